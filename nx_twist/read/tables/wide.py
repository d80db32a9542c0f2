"""Wide tables: a row for each pair of nodes, and a column of weights for each layer."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ...runtime.validation import warn
from ..options import ReadOptions
from .names import find_column, matching_columns
from .numbers import is_missing, is_number
from .rows import SAMPLE_LINES, SPACES, Rows, shown_row

LONG_HEADER = ["source", "target", "layer", "weight"]
WIDE_OPTIONS = frozenset(
    {
        *("wide", "source", "target", "directed", "header", "drop_missing_weights"),
        *("delimiter", "decimal", "encoding", "comments"),
    }
)
_ZERO = re.compile(r"(-?0+([.,]0*)?([eE][+-]?0+)?)?")


def looks_wide(rows: Rows, columns: Sequence[int], headings: Sequence[str] = ()) -> bool:
    """Whether these columns are numbered alike, or each lacks some pairs that another has."""
    if len(columns) < 2 or not all(_holds_weights(rows, at) for at in columns):
        return False
    if headings and len({re.sub(r"\d+", "", headings[at]) for at in columns}) == 1:
        return True
    absent = [{i for i, x in enumerate(rows.fields) if _is_absent(x, at)} for at in columns]
    return all(absent) and not set.intersection(*absent)


def lengthened(
    rows: Rows, header: list[str] | None, options: ReadOptions
) -> tuple[Rows, list[str]]:
    """A row of `LONG_HEADER` for each cell that is neither 0 nor empty, and the layers' names."""
    width = len(header) if header else max(map(len, rows.fields))
    ends = _ends(rows, header or [""] * width, options)
    names = header or [f"column {at}" for at in range(width)]
    others = [at for at in range(width) if at not in ends and names[at]]
    columns = [at for at in others if _holds_weights(rows, at)]
    if len({names[at] for at in columns}) < max(len(columns), 1):
        raise rows.fault(0, "a wide table needs a column of numbers, with its own name, per layer")
    if header and (texts := [names[at] for at in others if at not in columns]):
        warn(f"{rows.path}: {shown_row(texts)} hold no weights, and were left out")
    long = replace(rows, fields=[], lines=[])
    # Blanks cannot part empty cells, so there a short row has lost one, and it is not known which.
    fewest = width if rows.delimiter == SPACES else max(ends) + 1
    for row, cells in enumerate(rows.fields):
        if not fewest <= len(cells) <= width:
            raise rows.fault(row, f"expected {width} fields but found {len(cells)}")
        for at in columns:
            if not _is_absent(cells, at):
                long.fields.append([cells[ends[0]], cells[ends[1]], names[at], cells[at]])
                long.lines.append(rows.lines[row])
    return long, [names[at] for at in columns]


def _ends(rows: Rows, header: list[str], options: ReadOptions) -> list[int]:
    """As given or named, or else the first two columns."""
    ends = []
    for usual, role in enumerate(("source", "target")):
        given = getattr(options, role)
        if given is None and not matching_columns(header, role):
            given = usual
        try:
            ends.append(find_column(header, role, given))
        except ValueError as error:
            raise rows.fault(0, str(error)) from None
    if len(found := [at for at in dict.fromkeys(ends) if at is not None]) < 2:
        raise rows.fault(0, "source and target must be two different columns")
    return found


def _holds_weights(rows: Rows, at: int) -> bool:
    texts = ["".join(cells[at : at + 1]) for cells in rows.fields[:SAMPLE_LINES]]
    return sum(is_number(text) or is_missing(text) for text in texts) > len(texts) / 2


def _is_absent(cells: list[str], at: int) -> bool:
    return at >= len(cells) or bool(_ZERO.fullmatch(cells[at]))
