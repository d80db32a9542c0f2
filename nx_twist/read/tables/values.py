"""What texts stand for, by one rule for cells, side tables and the names of folders."""

import re
from collections.abc import Sequence
from typing import Any

from .numbers import ERRORS, is_missing, is_number, parse_numbers

_CODE = re.compile(r"[A-Z]{2,5}")


def as_names(texts: Sequence[str]) -> Sequence[Any]:
    """Numbers only if each is written as Python writes it, so that ``1.10`` and ``007`` stay."""
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,14}", text) for text in texts):
        return list(map(int, texts))
    if all(re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]+)?", text) for text in texts):
        numbers = list(map(float, texts))
        spelled = ({repr(x), repr(x).removesuffix(".0")} for x in numbers)
        are_exact = all(text in own for text, own in zip(texts, spelled, strict=True))
        if are_exact and len(set(numbers)) == len(set(texts)):
            return numbers
    return list(map(str, texts))


def typed(texts: Sequence[str], delimiter: str, decimal: str | None) -> Sequence[Any]:
    """An attribute's values: numbers if they all are, unless they are codes.

    Codes start with 0, as ``007`` does, or differ only in a last 0, as ``1.1`` and ``1.10`` do.
    """
    if any(re.match(r"0\d|\d{16}", text) for text in texts):
        return list(map(str, texts))
    if all(re.fullmatch(r"-?[0-9]{1,15}", text) for text in texts):
        return list(map(int, texts))
    try:
        numbers = parse_numbers(texts, delimiter, decimal, lambda *_: ValueError())
    except ValueError:
        return list(map(str, texts))
    fractions = {text: x for text, x in zip(texts, numbers, strict=True) if x % 1}
    return numbers if len(set(fractions.values())) == len(fractions) else list(map(str, texts))


def values_in(texts: Sequence[str], delimiter: str, decimal: str | None) -> list[Any]:
    """Each cell's value as in `typed`, and None where it is missing.

    Among numbers, every spelling of that counts. Among words, "none" may be a treatment, and so
    may "NA" be a region among other codes such as "EU".
    """
    known = [text for text in texts if not (is_missing(text) or text in ERRORS)]
    values = dict(zip(known, typed(known, delimiter, decimal), strict=True))
    if not known or not all(map(is_number, known)):
        missing = {"", "n/a", "N/A", "NaN", "nan", *ERRORS}
        if not (known and all(map(_CODE.fullmatch, known))):
            missing.add("NA")
        values = {text: str(text) for text in texts if text not in missing}
    return [values.get(text) for text in texts]
