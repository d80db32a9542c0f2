"""Where a table's header is, if it has one, and what else stands above its edges."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..options import ReadOptions
from ..text import NotAnEdgeListError
from .dates import is_date_and_clock, is_written_time
from .delimiters import SPACES
from .names import comparable, matching_columns
from .numbers import is_missing, is_number
from .table import TITLE_ROWS, TOP_ROWS, Column, IsHeader, Table, shown_row

_PAIRED = re.compile(
    r"(\w{3,}?)[_.]?(1 \1[_.]?2|a \1[_.]?b)|(\w{2,})[_.]x \3[_.]y|u v|i j", re.IGNORECASE
)
# A column with this share of numbers or times is one of values.
MOSTLY_VALUES = 0.75


class NodeTableError(NotAnEdgeListError):
    """A table lists nodes, not edges."""


class Header(NamedTuple):
    """The columns' ``names``, if any, which may have been ``guessed`` or still be ``doubted``."""

    names: Sequence[Hashable] | None = None
    line: int | None = None
    guessed: bool = False
    doubted: bool = False


def header_test(options: ReadOptions) -> IsHeader:
    named = [(role, name) for role, name in options.columns if isinstance(name, str)]

    def is_header(fields: list[str]) -> bool:
        usual = all(matching_columns(fields, role) for role in ("source", "target"))
        asked = bool(named) and all(matching_columns(fields, *column) for column in named)
        return len(fields) > 1 and options.header is not False and (usual or asked)

    return is_header


def is_node_header(fields: list[str]) -> bool:
    """As Gephi, Netzschleuder and muxViz head their tables of nodes."""
    names = set(map(comparable, fields))
    has_ends = any(matching_columns(fields, role) for role in ("source", "target"))
    has_id = names & {"id", "index", "nodeid"}
    has_name = names & {"label", "name", "nodelabel"}
    return bool(has_id and has_name) and not has_ends


def take_header(table: Table, options: ReadOptions) -> tuple[Header, Table]:
    """The header, and the rows below it."""
    top = table.rows(TITLE_ROWS)
    found = table.headers(header_test(options))
    # A title such as "Trade from A to B" has both words too, but not the width of the rows.
    fitting = [i for i in found if len(top[i]) - table.usual_width in (-1, 0)]
    if table.delimiter == SPACES:
        found = [i for i in found if len(top[i]) <= table.usual_width + 1 or _leads(top[i])]
    if found or options.header:
        at = [*fitting, *found, 0][0]
        if any(len(fields) == len(top[at]) for fields in top[:at]):
            table.warn(at, "this is the header; the rows above it were left out")
        return split_header(table.take(slice(at, None)))
    if options.header is None and is_node_header(top[0]):
        cause = "this is a table of nodes, not of edges; read the folder that has both"
        raise table.fault(0, cause, NodeTableError)
    if named := [name for _, name in options.columns if isinstance(name, str)]:
        wanted = ", ".join(map(repr, named))
        raise table.fault(0, f"no header has the columns {wanted}; this row is {shown_row(top[0])}")
    table = _without_title(table)
    if options.header is None and (is_certain := _is_unknown_header(table)) is not None:
        header, table = split_header(table)
        return header._replace(guessed=True, doubted=not is_certain), table
    _warn_of_size_line(table)
    return Header(), table


def _leads(words: list[str]) -> bool:
    """Whether the ends come first, as in a header whose last columns most rows lack."""
    return all(matching_columns(words[:2], role) for role in ("source", "target"))


def split_header(table: Table) -> tuple[Header, Table]:
    """The first row as the header, and the rest."""
    names = table.row(0)
    line = int(table.lines[0])
    table = fitted_to(table.take(slice(1, None)), names)
    if len(table) and np.all(table.widths == len(names) + 1):
        # R's row names are distinct, and have no heading.
        first = table.columns[0].used().listed
        last = table.columns[len(names)].used().listed
        numbered = len(first) == len(table) and all(map(str.isdigit, first))
        decimal_commas = table.delimiter == "," and all(map(str.isdigit, last))
        if numbered and (not decimal_commas or first[0] == "1"):
            names = ["", *names]
    return Header(names, line), table


def fitted_to(table: Table, names: Sequence[Hashable]) -> Table:
    """Without the header where files were joined end to end; a date joins its time of day."""
    repeats = table.widths == len(names)
    for at, name in enumerate(names):
        if repeats.any():
            column = table.columns[at]
            repeats &= np.append(column.values == name, not name).take(column.codes)
    table = table.take(~repeats)
    if table.delimiter == SPACES and len(table) and len(first := table.row(0)) == len(names) + 1:
        for at in range(len(names)):
            if is_date_and_clock(*first[at : at + 2]):
                columns = list(table.columns)
                columns[at : at + 2] = [Column.zipped(columns[at : at + 2], " ".join)]
                return replace(table, columns=columns)
    return table


def _recurs(names: list[str], columns: list[Column]) -> bool:
    return any(not set(names).isdisjoint(x.take(slice(1, None)).used().listed) for x in columns)


def _without_title(table: Table) -> Table:
    """A first row of words is no edge if it has another number of fields."""
    first = table.row(0)
    words = " ".join(first).split()
    is_wordy = len(words) > 1 and sum(map(is_number, words)) < len(words) / 2
    fits = len(first) == table.usual_width or (table.n_fields is not None and len(first) > 1)
    if fits or not is_wordy or _recurs(first, table.columns[:2]):
        return table
    table.warn(0, f"{shown_row(first)} was taken for a title")
    return table.take(slice(1, None))


def _warn_of_size_line(table: Table) -> None:
    """Some edge lists open with their numbers of nodes and edges, which read like an edge."""
    first = table.row(0)
    if len(first) in (2, 3) and first[-1] == str(len(table) - 1) and all(map(str.isdecimal, first)):
        nodes = Column.joined([x.take(slice(1, None)).used() for x in table.columns[:2]])
        if 2 < len(nodes.values) <= float(first[0]):
            doubt = "may be the numbers of nodes and edges; if so, put # before it"
            table.warn(0, f"this was read as an edge, but {doubt}")


def _is_unknown_header(table: Table) -> bool | None:
    """True if the first row heads the columns in its own words, False if it may, else None."""
    first, *rest = table.rows(TOP_ROWS)
    if table.n_fields is not None:
        rest = [(fields + [""] * len(first))[: len(first)] for fields in rest]
    rest = [fields for fields in rest if len(fields) == len(first)]
    if (table.n_fields is None and len(first) != table.usual_width) or len(first) < 2 or not rest:
        return None
    columns = list(zip(*rest, strict=True))
    # With the ends given, a bad value is to be reported as such, and not as doubt of the header.
    least = 1 if table.n_fields is None else MOSTLY_VALUES
    over_values = sum(
        np.mean(list(map(_is_value, column))) >= least and not (_is_value(word) or is_missing(word))
        for word, column in zip(first, columns, strict=True)
    )
    unnamed = columns[first.index("")] if "" in first else ()
    if over_values >= 2 and any(unnamed) and not all(map(_is_value, unnamed)):
        cause = "this looks like a matrix, but has more than labels and numbers; remove the rest"
        raise table.fault(0, cause, NotAnEdgeListError)
    if over_values >= 2:
        return not _recurs([word for word in first if not _is_value(word)], table.columns)
    if any(map(_is_value, first)) or _recurs(first[:2], table.columns):
        return None
    if over_values:
        return True
    has_role = any(matching_columns(first, x) for x in ("source", "target", "layer", "weight"))
    heads_kinds = len(first) > 2 and any(
        word not in column and len(set(column)) < len(rest)
        for word, column in zip(first[2:], columns[2:], strict=True)
    )
    if has_role or heads_kinds or _PAIRED.fullmatch(" ".join(first[:2])):
        return False
    counts = Counter(name for fields in rest for name in fields[:2])
    are_letters = all(len(word) == 1 for word in first[:2]) and min(map(len, counts)) > 1
    if are_letters or all(counts[fields[0]] + counts[fields[1]] > 2 for fields in rest):
        doubt = "its names never recur, so it may be a header; if so, set header=True"
        table.warn(0, f"{shown_row(first)} was read as an edge, but {doubt}")
    return None


def _is_value(text: str) -> bool:
    return is_number(text) or is_written_time(text)
