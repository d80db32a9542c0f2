"""Wide tables: a row for each pair of nodes, and a column of weights for each layer."""

from collections.abc import Hashable, Sequence

import numpy as np

from ...graphs.build import LeftOut
from ...graphs.edge_list import as_graphs
from ...runtime.validation import warn
from ..options import Reading, ReadOptions
from .delimiters import SPACES
from .edges import checked_rows, edges_of, listed_layers
from .header import Header
from .names import find_column, is_named, matching_columns
from .numbers import is_missing
from .profile import Profile, is_absent
from .readings import Roles
from .table import Column, Table, shown_row

WIDE_OPTIONS = frozenset(
    {
        *("wide", "source", "target", "directed", "header", "drop_missing_weights"),
        *("delimiter", "decimal", "encoding", "comments"),
    }
)
_LONG = Roles(0, 1, (2,), weight=3)


def read_wide(table: Table, header: Header, options: ReadOptions) -> Reading:
    """A cell that is 0 or empty is no edge."""
    width = len(table.columns) if header.names is None else len(header.names)
    names = header.names or [f"column {at}" for at in range(width)]
    source, target = _ends(table, names, options)
    others = [at for at in range(width) if at not in (source, target) and is_named(names[at])]
    columns = [at for at in others if _holds_weights(table.column(at))]
    if isinstance(options.wide, list):
        others = columns = [_column(table, names, "wide", given) for given in options.wide]
        if {source, target} & set(columns):
            raise table.fault(0, "wide must not list the source or the target")
    if len({names[at] for at in columns}) < max(len(columns), 1):
        raise table.fault(0, "a wide table needs a column of numbers, with its own name, per layer")
    if header.names and (texts := [names[at] for at in others if at not in columns]):
        warn(f"{table.where}: {shown_row(texts)} hold no weights, and were left out")
    # Blanks cannot part empty cells, so there a short row has lost one, and it is not known which.
    fewest = width if table.delimiter == SPACES else max(source, target) + 1
    left = LeftOut()
    table = checked_rows(table, header.names, Roles(source, target), (fewest, width), options, left)
    filled = np.array([~table.column(at).where(is_absent, blank=True) for at in columns])
    rows, layer = np.nonzero(filled.T)
    cells = Column.joined([table.column(at) for at in columns]).take(layer * len(table) + rows)
    if not table.typed:
        cells = cells.recoded(Column.of(["1" if x.lower() == "true" else x for x in cells.listed]))
    layers = Column(layer, np.fromiter((names[at] for at in columns), object))
    ends = [table.column(at).take(rows) for at in (source, target)]
    long = Table(
        table.where, [*ends, layers, cells], table.lines[rows], table.delimiter, table.typed
    )
    long = checked_rows(long, None, _LONG, (4, 4), options, left)
    left.report(table.where)
    if not len(long):
        raise table.fault(0, "there are no edges in this table")
    edges = edges_of(long, _LONG, options)
    found = listed_layers(edges.ends, long.columns[2], edges.weights, None, options.directed)
    guessed = options.directed is None
    return Reading(as_graphs(found), "wide table", WIDE_OPTIONS, direction_guessed=guessed)


def _ends(table: Table, names: Sequence[Hashable], options: ReadOptions) -> list[int]:
    """As given or named, or else the first two columns."""
    ends = []
    usual = [at for at, name in enumerate(names) if is_named(name)]
    for place, role in enumerate(("source", "target")):
        given = getattr(options, role)
        if given is None and not matching_columns(names, role):
            ends += usual[place : place + 1]
        else:
            ends.append(_column(table, names, role, given))
    if len(set(ends)) < 2:
        raise table.fault(0, "source and target must be two different columns")
    return ends


def _column(table: Table, names: Sequence[Hashable], role: str, given: Hashable) -> int:
    try:
        at = find_column(names, role, given)
    except ValueError as error:
        raise table.fault(0, str(error)) from None
    if at is None:
        raise table.fault(0, f"{role} must be a column, not {given!r}")
    return at


def _holds_weights(column: Column) -> bool:
    profile = Profile(column.used())
    is_flags = all(is_missing(text) or text.lower() in ("true", "false") for text in profile.texts)
    return profile.is_numeric or is_flags
