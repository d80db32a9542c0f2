"""Adjacency matrices as text, with or without names along their sides."""

import re
from collections.abc import Hashable, Iterable, Sequence
from itertools import islice
from typing import Any

import networkx as nx
import numpy as np

from ...graphs.build import LeftOut
from ...graphs.listing import MatrixGraph
from ..attributes import with_direction
from ..options import Reading, ReadOptions
from ..text import NotAnEdgeListError, fault
from .header import header_test
from .numbers import is_missing, is_number, parse_numbers
from .rows import Rows

# A table of edges has at most this many columns of numbers, so a wider square is a matrix.
WIDEST_EDGE_LIST = 5
# More than this share of a matrix's cells are numbers, as they are not in `layer u v weight`.
NUMERIC_SHARE = 0.75
MATRIX_OPTIONS = frozenset({"directed", "drop_missing_weights"})
_INFINITE = ("inf", "-inf", "+inf", "infinity", "-infinity")


def matrix_in(rows: Rows, name: str, options: ReadOptions) -> Reading | None:
    """The one layer that the rows are, if they are a matrix."""
    named = options.wide or any(column is not False for _, column in options.columns)
    if (
        named
        or not rows.fields
        or len(rows.fields) > 2 * len(rows.fields[-1]) + len(rows.fields[0])
    ):
        return None
    # A title may stand above the matrix.
    start = next((i for i, fields in enumerate(rows.fields) if len(fields) > 1), 0)
    found = None if header_test(options)(rows.fields[start]) else _square(rows, start)
    if found is None:
        return None
    first, labels, order, cells = found
    size = len(cells)
    for row, texts in enumerate(cells):
        if len(texts) > size:
            raise rows.fault(
                first + row, f"this row of the matrix has {len(texts)} values, not {size}"
            )
    flat = [text for texts in cells for text in [*texts, *[""] * (size - len(texts))]]
    odd = [i for i, text in enumerate(flat) if is_missing(text) or text.lower() in _INFINITE]
    holes = [i for i in odd if flat[i] and order[i // size] != i % size]
    excused = set(odd) - {
        i for i in holes if not (options.drop_missing_weights and is_missing(flat[i]))
    }
    texts = ["0" if i in excused else text for i, text in enumerate(flat)]
    numbers = parse_numbers(
        texts,
        rows.delimiter,
        options.decimal,
        lambda i, cause: rows.fault(first + i // size, cause),
    )
    LeftOut(weightless=len(holes)).report(rows.path)
    graph = graph_of_matrix(np.reshape(numbers, (size, size))[:, order], name, labels, options)
    heeds = MATRIX_OPTIONS | {"delimiter", "decimal", "encoding", "comments"}
    return Reading({name: graph}, "adjacency matrix", heeds)


def graph_of_matrix(
    matrix: Any, name: Hashable, labels: Sequence[Hashable] | None, options: ReadOptions
) -> nx.Graph:
    return with_direction(MatrixGraph(matrix, name).to_networkx(labels), options.directed)


def _square(
    rows: Rows, start: int
) -> tuple[int, list[str] | None, list[int], list[list[str]]] | None:
    """The first row of numbers, the labels, each row's own column, and the cells."""
    top, body = rows.fields[start], rows.fields[start + 1 :]
    size, side = len(body), [fields[0] for fields in body]
    has_corner = len(top) == size + 1 and not is_number(top[0]) and top[0] not in side
    across = top[1:] if has_corner else top
    if size > 1 + bool(top[0]) and len(set(across)) == len(across) == size:
        # R writes "New York" and "7" as New.York and X7 in a header.
        place = {label: i for i, label in enumerate(across)}
        order = [place.get(label, place.get(_as_r_writes(label), -1)) for label in side]
        labelled = has_corner or any(len(fields) == size + 1 for fields in body)
        if labelled and sorted(order) == list(range(size)) and _numeric(x[1:] for x in body):
            return start + 1, side, order, [fields[1:] for fields in body]
        if not labelled and _is_matrix(body):
            return start + 1, top, list(range(size)), body
    whole = [top, *body]
    if _is_matrix(whole):
        return start, None, list(range(size + 1)), whole
    if len({top[0], *side}) == size + 1 and _is_matrix(unlabelled := [x[1:] for x in whole]):
        return start, [top[0], *side], list(range(size + 1)), unlabelled
    # With a column of row numbers, a table of edges has an empty corner too.
    numbered = all(map(str.isdigit, side)) and len(top) != size + 1
    if not (top[0] or numbered) and len(top) > 2 and _numeric(fields[1:] for fields in body):
        cause = "an adjacency matrix must have the same labels on its rows and its columns"
        raise fault(rows.path, rows.lines[start], cause, NotAnEdgeListError)
    return None


def _is_matrix(cells: list[list[str]]) -> bool:
    size = len(cells)
    if size < 3 or set(map(len, cells)) != {size} or not _numeric(cells):
        return False
    mirrored = cells == list(map(list, zip(*cells, strict=True)))
    diagonal = {cells[i][i] for i in range(size)}
    hollow = len(diagonal) == 1 and (mirrored or diagonal <= {"0", "0.0"})
    return size > WIDEST_EDGE_LIST or hollow or set().union(*cells) == {"0", "1"}


def _numeric(cells: Iterable[list[str]]) -> bool:
    """By the majority of the first rows, so that a bad value is reported as such."""
    texts = [text for row in islice(cells, WIDEST_EDGE_LIST) for text in row]
    numbers = sum(is_number(x) or is_missing(x) or x.lower() in _INFINITE for x in texts)
    return numbers > NUMERIC_SHARE * len(texts)


def _as_r_writes(label: str) -> str:
    return "X" * label[:1].isdigit() + re.sub(r"\W", ".", label)
