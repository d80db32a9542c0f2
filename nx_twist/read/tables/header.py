"""Where a table's header is, if it has one, and what else stands above its edges."""

import re
from collections import Counter

from ...runtime.validation import warn
from ..options import ReadOptions
from ..text import NotAnEdgeListError
from .names import matching_columns, plain
from .numbers import is_number
from .rows import SAMPLE_LINES, SPACES, IsHeader, Rows, shown_row
from .times import CLOCK, DATE

# How far down a header is looked for.
TITLE_ROWS = 30
_PAIRED = re.compile(
    r"(\w{3,}?)[_.]?(1 \1[_.]?2|a \1[_.]?b)|(\w{2,})[_.]x \3[_.]y|u v|i j", re.IGNORECASE
)


class NodeTableError(NotAnEdgeListError):
    """A table lists nodes, not edges."""


def header_test(options: ReadOptions) -> IsHeader:
    named = [(role, name) for role, name in options.columns if isinstance(name, str)]

    def is_header(fields: list[str]) -> bool:
        usual = all(matching_columns(fields, role) for role in ("source", "target"))
        asked = bool(named) and all(matching_columns(fields, *column) for column in named)
        return len(fields) > 1 and options.header is not False and (usual or asked)

    return is_header


def is_node_header(fields: list[str]) -> bool:
    """As Gephi, Netzschleuder and muxViz head their tables of nodes."""
    names = set(map(plain, fields))
    ends = any(matching_columns(fields, role) for role in ("source", "target"))
    return (
        bool(names & {"id", "index", "nodeid"} and names & {"label", "name", "nodelabel"})
        and not ends
    )


def take_header(rows: Rows, options: ReadOptions) -> list[str] | None:
    """Remove the header and what is above it from the rows, and return it."""
    top, is_header = rows.fields[:TITLE_ROWS], header_test(options)
    # A title such as "Trade from A to B" has both words too, but not the width of the rows.
    found = [i for i, fields in enumerate(top) if is_header(fields)]
    fitting = [i for i in found if len(top[i]) - rows.usual_width() in (-1, 0)]
    at = next(iter(fitting or found), 0 if options.header and top else None)
    if at is None:
        named = [name for _, name in options.columns if isinstance(name, str)]
        if top and options.header is None and is_node_header(top[0]):
            cause = "this is a table of nodes, not of edges; read the folder that has both"
            raise rows.fault(0, cause, NodeTableError)
        if named and top:
            wanted = ", ".join(map(repr, named))
            raise rows.fault(
                0, f"no header has the columns {wanted}; this row is {shown_row(top[0])}"
            )
        return None
    header = top[at]
    if any(len(fields) == len(header) for fields in top[:at]):
        warn(
            f"{rows.path}, line {rows.lines[at]}: this is the header; "
            "the rows above it were left out"
        )
    rows.drop(at + 1)
    fit_to_header(rows, header)
    if rows.fields and set(map(len, rows.fields)) == {len(header) + 1}:
        names = rows.column(0)
        # R's row names are distinct, and have no heading.
        decimal_commas = rows.delimiter == "," and all(x[-1].isdigit() for x in rows.fields)
        numbered = len(set(names)) == len(names) and all(map(str.isdigit, names))
        if numbered and (not decimal_commas or names[0] == "1"):
            header = ["", *header]
    return header


def fit_to_header(rows: Rows, header: list[str]) -> None:
    """Drop the header where files were joined end to end, and join a date with its time of day."""
    if header in rows.fields:
        rows.keep([i for i, fields in enumerate(rows.fields) if fields != header])
    if rows.delimiter == SPACES and rows.fields and len(rows.fields[0]) == len(header) + 1:
        for at in range(len(header)):
            if is_date_and_clock(*rows.fields[0][at : at + 2]):
                for fields in rows.fields:
                    fields[at : at + 2] = [" ".join(fields[at : at + 2])]
                break


def is_date_and_clock(date: str, clock: str = "") -> bool:
    return bool(re.fullmatch(DATE, date) and re.match(CLOCK, clock))


def drop_title(rows: Rows) -> None:
    """Drop a first row of words that is no edge, since it has another number of fields."""
    width, first = rows.usual_width(), rows.fields[0]
    words = " ".join(first).split()
    if len(first) != width and len(words) > 1 and sum(map(is_number, words)) < len(words) / 2:
        ends = {field for fields in rows.fields[1:] for field in fields[:2]}
        if ends.isdisjoint(first):
            warn(f"{rows.path}, line {rows.lines[0]}: {shown_row(first)} was taken for a title")
            rows.drop(1)


def warn_of_size_line(rows: Rows) -> None:
    """Some edge lists open with their numbers of nodes and edges, which read like an edge."""
    first, edges = rows.fields[0], len(rows.fields) - 1
    if len(first) in (2, 3) and first[-1] == str(edges) and all(map(str.isdecimal, first)):
        nodes = {name for fields in rows.fields[1:] for name in fields[:2]}
        if 2 < len(nodes) <= float(first[0]):
            warn(
                f"{rows.path}, line {rows.lines[0]}: this was read as an edge, but may be the "
                "numbers of nodes and edges; if so, put # before it"
            )


def check_for_unknown_header(rows: Rows, width: int) -> None:
    """A first row that names its columns in other words must not silently become an edge."""
    first, rest = rows.fields[0], [f for f in rows.fields[1:SAMPLE_LINES] if len(f) == width]
    if len(first) != width or not rest or any(map(is_number, first)):
        return
    columns = list(zip(*rest, strict=True))
    over_numbers = sum(all(map(is_number, column)) for column in columns)
    if over_numbers < 2 and any(x in fields for fields in rows.fields[1:] for x in first[:2]):
        return
    roles = any(matching_columns(first, role) for role in ("source", "target", "layer", "weight"))
    lone_layer = width > 2 and first[2] not in columns[2] and len(set(columns[2])) < len(rest)
    advice = "set source and target to two of its names, or header=False if it is an edge"
    if width == 2 or (width == 3 and not over_numbers):
        named = zip(("source", "target", "layer"), first, strict=False)
        advice = f"if it is, set {', '.join(f'{role}={name!r}' for role, name in named)}"
        advice += "; if it is an edge, set header=False"
    if over_numbers or roles or lone_layer or _PAIRED.fullmatch(" ".join(first[:2])):
        raise rows.fault(0, f"{shown_row(first)} looks like a header; {advice}")
    counts = Counter(name for fields in rest for name in fields[:2])
    if all(counts[fields[0]] + counts[fields[1]] > 2 for fields in rest):
        warn(
            f"{rows.path}, line {rows.lines[0]}: {shown_row(first)} was read as an edge, but its "
            f"names never recur, so it may be a header; {advice}"
        )
