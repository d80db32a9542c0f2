"""A column of numbers, written with decimal points or decimal commas."""

import math
import re
from collections.abc import Callable, Sequence

from ..text import shown

Refuse = Callable[[int, str], Exception]

# What a sheet's formula without a value is read as, and the errors that spreadsheets show.
UNCOMPUTED = "#FORMULA!"
ERRORS = frozenset({"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", UNCOMPUTED})

_SPELLINGS = {
    point: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}([{group} '\u00a0\u202f\u2019]\d{{3}})+|(?=[{point}]\d))"
        rf"([{point}]\d*)?([eE][+-]?\d+)?",
        re.ASCII,
    )
    for point, group in (".,", ",.")
}


class Exact(str):
    """A number in a sheet's cell, which has a decimal point whatever the texts beside it have."""


def parse_numbers(
    texts: Sequence[str], delimiter: str, decimal: str | None, refuse: Refuse
) -> list[float]:
    """Read finite numbers. ``refuse(row, cause)`` makes the error for one that is not."""
    european = delimiter == ";"
    if decimal == "." or (decimal is None and not european):
        try:
            numbers = list(map(float, texts))
            if all(map(math.isfinite, numbers)) and "_" not in "".join(texts):
                return numbers
        except ValueError:
            pass
    readings = {
        point: [_read(text, point) for text in texts] for point in ([decimal] if decimal else ".,")
    }
    whole = [numbers for numbers in readings.values() if None not in numbers]
    if not whole:
        row = min(readings.values(), key=lambda reading: reading.count(None)).index(None)
        cause = f"{shown(texts[row])} is not a finite number" if texts[row] else "is missing"
        if any(other[row] is not None for other in readings.values()):
            cause += " as the other rows write them"
        if is_missing(texts[row]):
            cause += "; set drop_missing_weights to leave such edges out"
        raise refuse(row, f"the weight {cause}")
    # Semicolons are there because the comma is the decimal mark.
    if whole[0] != whole[-1] and not (european and "." not in "".join(texts)):
        row = next(i for i, pair in enumerate(zip(*whole, strict=True)) if pair[0] != pair[1])
        raise refuse(
            row,
            f"the weight {shown(texts[row])} may mean {whole[0][row]:g} or {whole[1][row]:g}; "
            "set decimal to '.' or ','",
        )
    return [number for number in whole[-1] if number is not None]


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in _SPELLINGS.values())


def _read(text: str, point: str) -> float | None:
    if isinstance(text, Exact):
        return float(text)
    text = text.replace("\u2212", "-")
    if not _SPELLINGS[point].fullmatch(text):
        return None
    number = float(re.sub(rf"[^\d{point}eE+-]", "", text).replace(",", "."))
    return number if math.isfinite(number) else None


def is_missing(text: str) -> bool:
    """As R, pandas, MATLAB and spreadsheets write a missing number."""
    return text.lower() in ("", "na", "nan", "n/a", "#n/a", "null", "none", ".")
