"""Which character parts the fields of a table."""

import csv
import re
from collections import Counter

from .numbers import is_number
from .table import TITLE_ROWS, TOP_ROWS, IsHeader

SPACES = " "
DELIMITERS = ("\t", ";", ",", "|", SPACES)
_DECIMAL_COMMA_LAST = re.compile(r"[^,;|\s]+\s[^,;|]+\s-?\d+(,\d+)?")


def all_fields(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        line = " ".join(line.split())
    try:
        fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [field.strip() for field in fields]


def fields_of(line: str, delimiter: str) -> list[str]:
    """One line's fields, up to the last that is not empty."""
    fields = all_fields(line, delimiter)
    while fields and not fields[-1]:
        fields.pop()
    return fields


def guess_delimiter(lines: list[str], marks: tuple[str, ...], is_header: IsHeader) -> str:
    filled = (line for line in lines if line.strip(" \t,;"))
    sample = [line for line in filled if not line.lstrip().startswith(marks)][:TOP_ROWS]
    for delimiter in DELIMITERS:
        rows = [fields_of(line, delimiter) for line in sample[: TITLE_ROWS + 1]]
        # The words of a header fit the row below, and those of a title with "from" and "to" do not.
        for row, below in zip(rows, [*rows[1:], *rows[-1:]], strict=True):
            fits = len(below) > 1 and abs(len(row) - len(below)) <= 1
            if is_header(row) and (delimiter != SPACES or fits):
                return delimiter
    if all(re.match(r"[^\s,;]+ [^\s,;]+ \{.*\}\s*$", line) for line in sample):
        return SPACES
    if all("\t" not in x and _DECIMAL_COMMA_LAST.fullmatch(x.strip()) for x in sample):
        return SPACES

    def regularity(delimiter: str) -> float:
        widths = Counter(len(fields_of(line, delimiter)) for line in sample)
        if delimiter == SPACES:
            return max((count for width, count in widths.items() if width > 1), default=0) * 0.9
        return sum(count for width, count in widths.items() if width > 1)

    best = max(DELIMITERS, key=regularity)
    return best if regularity(best) and not (best == "\t" and _mixes_blanks(sample)) else SPACES


def _mixes_blanks(sample: list[str]) -> bool:
    """Whether spaces part fields as tabs do, and are not within names such as New York."""
    by_blank = [line.split() for line in sample]
    by_tab = [fields_of(line, "\t") for line in sample]
    if len(set(map(len, by_blank))) > 1 or '"' in "".join(sample):
        return False
    if len(set(map(len, by_tab))) > 1:
        return True
    if not any(" " in field for fields in by_tab for field in fields[:2]):
        return False
    if all(is_number(word) for words in by_blank for word in words):
        return True
    # The two ends of edges have names in common.
    shared = ({x[0] for x in rows} & {x[1] for x in rows if x[1:]} for rows in (by_blank, by_tab))
    return bool(next(shared) and not next(shared))
