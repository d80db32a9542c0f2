"""Matrices as text or in a sheet, with or without names along their sides.

The same names on both sides make an adjacency matrix. Other names on each make a two-mode layer.
"""

import io
import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import scipy.sparse as sp

from ...graphs.arrays import TO_BUILDERS, WIDEST_EDGE_LIST, looks_measured
from ...graphs.build import LeftOut
from ...graphs.matrix_graph import MatrixGraph
from ...runtime.validation import warn
from ...tensor import Array
from ..attributes import with_direction
from ..options import Reading, ReadOptions
from ..text import NotAnEdgeListError, shown
from .edges import weights_of
from .header import header_test
from .numbers import ERRORS, is_missing, is_number
from .table import Column, Table

# More than this share of a matrix's cells are numbers, as they are not in `layer u v weight`.
NUMERIC_SHARE = 0.75
MATRIX_OPTIONS = frozenset({"directed", "drop_missing_weights"})
_HEEDS = MATRIX_OPTIONS | {"delimiter", "decimal", "encoding", "comments"}
_INFINITE = ("inf", "-inf", "+inf", "infinity", "-infinity")
TOTAL = re.compile(r"(?i)(grand |row |column )?(totals?|sums?)|all|margin")


class _Matrix(NamedTuple):
    """The ``cells`` as a table; ``order`` has each row's own column, unless there are two modes."""

    cells: Table
    side: list[str] | None
    across: list[str] | None = None
    order: list[int] | None = None


def plain_matrix(text: str, name: Hashable, options: ReadOptions) -> Reading | None:
    """What `matrix_in` gives for a square of nothing but numbers, in a small part of the time."""
    delimiter = "," if "," in text[:1000] else None
    size = len(text.partition("\n")[0].split(delimiter))
    if size <= WIDEST_EDGE_LIST or text.strip().count("\n") + 1 != size:
        return None
    if set(options.given) - {"directed"} or re.search(r"[^-+.,0-9eE \t\n]", text):
        return None
    try:
        values = np.loadtxt(io.StringIO(text), delimiter=delimiter, ndmin=2)
    except ValueError:
        return None
    if values.shape != (size, size) or not np.isfinite(values).all():
        return None
    return Reading({name: graph_of_matrix(values, name, None, options)}, "adjacency matrix", _HEEDS)


def matrix_in(table: Table, name: Hashable, options: ReadOptions) -> Reading | None:
    """The one layer that the rows are, if they are a matrix."""
    if options.wide or any(column is not False for _, column in options.columns):
        return None
    # A title may stand above the matrix.
    table = table.take(slice(int(np.argmax(table.widths > 1)), None))
    if len(table) < 2 or header_test(options)(table.row(0)):
        return None
    end = _end_before_notes(table)
    above = table.take(slice(end))
    found = _unlabelled(above) or _labelled(above)
    if found is None:
        return None
    if end < len(table):
        table.warn(end, "this was taken for a note below the matrix")
    values = _values(found, options)
    if found.order is None:
        graph = two_mode_graph(values, found.side, found.across, options)
        kind = "two-mode matrix"
    else:
        graph = graph_of_matrix(values[:, found.order], name, found.side, options)
        kind = "adjacency matrix"
    return Reading({name: graph}, kind, _HEEDS)


def graph_of_matrix(
    matrix: Any, name: Hashable, labels: Sequence[Hashable] | None, options: ReadOptions
) -> nx.Graph:
    return with_direction(MatrixGraph(matrix, name, labels).to_networkx(), options.directed)


def two_mode_graph(
    matrix: Any, rows: Sequence[str] | None, columns: Sequence[str] | None, options: ReadOptions
) -> nx.Graph:
    """Without names, or if the sides share some, they start with "row" and "column"."""
    if looks_measured(matrix):
        warn(
            f"a full table of numbers was read as edges between its rows and columns; {TO_BUILDERS}"
        )
    sides = [
        list(map(str, range(1, size + 1))) if names is None else names
        for names, size in zip((rows, columns), matrix.shape, strict=True)
    ]
    if not set(sides[0]).isdisjoint(sides[1]):
        sides = [
            [f"{x} {name}" for name in own] for x, own in zip(("row", "column"), sides, strict=True)
        ]
    cells = sp.coo_array(matrix, dtype=float)
    ends = cells.row, cells.col + len(sides[0])
    square = sp.coo_array((cells.data, ends), shape=(sum(cells.shape),) * 2)
    return graph_of_matrix(square + square.T, "two modes", [*sides[0], *sides[1]], options)


def _end_before_notes(table: Table) -> int:
    """Lone cells at the end are notes, unless rows with empty cells show that they may be nodes."""
    end = len(table) - int(np.argmax(table.widths[::-1] > 1))
    if end < 3 or end == len(table) or np.any(table.widths[1:end] != table.widths[1]):
        return len(table)
    return len(table) if table.row(end)[0] in table.row(0) else end


def _values(matrix: _Matrix, options: ReadOptions) -> Array:
    """An empty cell is 0, and so is anything on the diagonal that is no number."""
    table = matrix.cells
    n_rows = len(table)
    width = len(matrix.across or matrix.order or ())
    if np.any(table.widths > width):
        row = int(np.argmax(table.widths > width))
        raise table.fault(
            row, f"this row of the matrix has {table.widths[row]} values, not {width}"
        )
    cells = Column.joined([*map(table.column, range(width)), Column.of(["0"])])
    zero = cells.codes[-1]
    cells = cells.take(np.arange(width * n_rows).reshape(width, n_rows).T.ravel())
    excused = cells.codes < 0
    if matrix.order is not None:
        diagonal = np.arange(n_rows) * width + matrix.order
        excused[diagonal] |= cells.take(diagonal).used().where(_is_no_number)
    if options.drop_missing_weights:
        holes = cells.where(is_missing) & ~excused
        LeftOut(weightless=int(holes.sum())).report(table.where)
        excused |= holes
    cells = Column(np.where(excused, zero, cells.codes), cells.values)
    numbers = weights_of(
        cells, table, options.decimal, lambda i, cause: table.fault(i // width, cause)
    )
    return numbers.reshape(n_rows, width)


def _unlabelled(table: Table) -> _Matrix | None:
    """A square of numbers, perhaps with names above it or beside it, but not both."""
    top = table.row(0)
    size = len(table)
    if len(top) == size and _is_square(table):
        return _Matrix(table, None, None, list(range(size)))
    body = table.take(slice(1, None))
    if len(set(top)) == len(top) == size - 1 and top[0] and _is_square(body):
        return _Matrix(body, top, None, list(range(size - 1)))
    if len(top) == size + 1 and top[0] and _is_square(cells := _from_column(table, 1)):
        side = table.columns[0].items("")
        if len(set(side)) == size:
            return _Matrix(cells, side, None, list(range(size)))
    return None


def _labelled(table: Table) -> _Matrix | None:
    top = table.row(0)
    body = table.take(slice(1, None))
    if len(body.columns[0].used().values) < len(body) or np.any(body.columns[0].codes < 0):
        return None
    # The corner may be empty, have a heading, be left out as by R, or span two columns of labels.
    is_short = bool(top[0]) and int(body.widths.max()) == len(top) + 1
    n_labels = 2 if not _is_numeric(_from_column(body, 1, 2)) or top[:2] == ["", ""] else 1
    across = top if is_short else top[n_labels:]
    cells = _from_column(body, n_labels)
    if (
        len(set(across)) < max(len(across), 2)
        or "" in across
        or len(body) < 2
        or not _is_numeric(cells)
    ):
        return None
    sides = [column.items("") for column in body.columns[:n_labels]]
    names = sides[-1] if len(set(sides[-1])) == len(body) else sides[0]
    is_marked = not top[0] or is_short
    key = max(sides, key=lambda side: sum(x is not None for x in _places(side, across)))
    is_shared = 2 * sum(at is not None for at in _places(key, across)) > min(len(key), len(across))
    if not is_marked and (is_number(top[0]) or top[0] in key or (len(body) < 3 and not is_shared)):
        return None
    # Row numbers beside a table of edges look like this too.
    is_counted = key in ([str(i + start) for i in range(len(key))] for start in (0, 1))
    is_narrow = len(across) <= WIDEST_EDGE_LIST
    is_square = is_shared and abs(len(key) - len(across)) <= max(1, len(key) // 10)
    if not is_square and is_narrow and (is_counted or not is_marked or n_labels == 2):
        return None
    if not is_square and not is_marked and n_labels == 2 and len(set(sides[1]) & set(sides[0])) > 1:
        return None  # the two ends of a wide table
    kept, across, cells = _without_totals(names, across, cells)
    names = names[:kept]
    key = key[:kept]
    if not is_shared or (len(key) != len(across) and all(map(str.isdecimal, across))):
        return _Matrix(cells, names, across)
    return _Matrix(cells, names, None, _order(key, across, cells))


def _without_totals(
    side: list[str], across: list[str], cells: Table
) -> tuple[int, list[str], Table]:
    """The number of rows that are kept, and the columns' names and the cells."""
    is_row, is_column = (bool(TOTAL.fullmatch(names[-1])) for names in (side, across))
    if is_row:
        cells = cells.take(slice(-1))
    if is_column:
        across, cells = across[:-1], _from_column(cells, 0, len(across) - 1)
    if is_row or is_column:
        warn(f"{cells.where}: the totals at the edge of the matrix were left out")
    return len(cells), across, cells


def _places(side: list[str], across: list[str]) -> list[int | None]:
    """Each row's column, by its label as it is, or else whatever its case and as R rewrites it."""
    exact = {label: i for i, label in enumerate(across)}
    loose = {label.casefold(): i for i, label in enumerate(across)}
    return [
        exact.get(x, loose.get(x.casefold(), loose.get(_as_r_writes(x).casefold()))) for x in side
    ]


def _order(side: list[str], across: list[str], cells: Table) -> list[int]:
    places = _places(side, across)
    order = [at for at in places if at is not None]
    if len(side) == len(across) and sorted(order) == list(range(len(across))):
        return order
    cause = "an adjacency matrix must have the same labels on its rows and its columns"
    if None in places:
        row = places.index(None)
        raise cells.fault(row, f"{cause}, but no column is {shown(side[row])}", NotAnEdgeListError)
    odd = next((label for at, label in enumerate(across) if order.count(at) != 1), "")
    raise cells.fault(0, f"{cause}, but not one row is {shown(odd)}", NotAnEdgeListError)


def _from_column(table: Table, first: int, last: int | None = None) -> Table:
    return Table(table.where, table.columns[first:last], table.lines, table.delimiter)


def _is_square(table: Table) -> bool:
    size = len(table)
    if size < 3 or np.any(table.widths != size) or not _is_numeric(table):
        return False
    if size > WIDEST_EDGE_LIST:
        first = _from_column(table, 0, 1)
        return _is_numeric(first) and bool(first.widths.any())
    cells = np.array(table.rows())
    diagonal = set(cells.diagonal())
    hollow = len(diagonal) == 1 and (np.all(cells == cells.T) or diagonal <= {"0", "0.0"})
    return bool(hollow or set(cells.ravel()) == {"0", "1"})


def _is_numeric(table: Table) -> bool:
    """By the majority of the first rows, so that a bad value is reported as such."""
    top = table.take(slice(WIDEST_EDGE_LIST))
    texts = [text for column in top.columns for text in column.items("")]
    numbers = sum(is_number(text) or _is_no_number(text) or text in ERRORS for text in texts)
    return numbers > NUMERIC_SHARE * len(texts)


def _is_no_number(text: str) -> bool:
    return is_missing(text) or text.lower() in _INFINITE


def _as_r_writes(label: str) -> str:
    """R writes "New York" and "7" as New.York and X7 in a header."""
    return ("X" if label[:1].isdigit() else "") + re.sub(r"\W", ".", label)
