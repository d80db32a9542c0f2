"""From one layer as the user has it to a clean matrix over its own nodes."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import chain, repeat
from numbers import Real
from typing import Any, NoReturn

import networkx as nx
import numpy as np
import scipy.sparse as sp

from ..tensor import Array
from ..tensor.layer import DENSE_SHARE, csr, from_dense
from .arrays import TO_BUILDERS, conversion_hint, named_cells, without_odd_diagonal
from .edge_list import EdgeList

Weight = Hashable | Callable[[Any, Any, dict[str, Any]], float] | None


@dataclass(frozen=True, eq=False)
class Edges:
    """A layer before alignment: row i of ``matrix`` is the node ``names[rows[i]]``.

    ``rows`` is None where the matrix has a row for every name. The layer was ``asymmetric`` if
    some arc differed from its reverse, and the matrix is ``directed`` if it still is.
    """

    names: Sequence[Hashable]
    rows: Array | None
    matrix: Any  # sparse, unless it is symmetric, dense and without an empty row
    asymmetric: bool = False
    directed: bool = False

    @property
    def entries(self) -> int:
        return int(self.matrix.nnz if sp.issparse(self.matrix) else np.count_nonzero(self.matrix))

    def __sizeof__(self) -> int:
        """What Dask weighs when it decides to spill."""
        arrays = [self.matrix]
        if sp.issparse(self.matrix):
            arrays = [self.matrix.data, self.matrix.indices, self.matrix.indptr]
        names = 0 if isinstance(self.names, range) else 64 * len(self.names)
        return names + sum(array.nbytes for array in arrays)


def extract(layer: Any, name: Hashable, weight: Weight, directed: bool = False) -> Edges:
    """Sum a layer's parallel edges, drop its self-loops, and symmetrise it unless ``directed``."""
    if isinstance(layer, nx.Graph):
        return _from_graph(settled(layer), name, weight, directed)
    if isinstance(layer, EdgeList):
        arcs, unit = layer.arcs(weighted=weight is not None)
        arcs = _without_loops(arcs)
        if layer.directed:
            return _from_arcs(Edges(layer.nodes, None, arcs), unit, directed)
        return Edges(layer.nodes, None, sp.csr_array(arcs + arcs.T))
    if named := named_cells(layer, name):
        names, cells = named
        return _from_matrix(cells, name, weight, directed, names)
    if sp.issparse(layer) or isinstance(layer, np.ndarray):
        return _from_matrix(layer, name, weight, directed)
    raise not_a_layer(layer, name)


def settled(graph: nx.Graph) -> nx.Graph:
    """A view's copy: its lengths can disagree with its contents, and its two halves differ."""
    return graph.copy() if hasattr(graph, "_graph") else graph


def not_a_layer(layer: Any, name: Hashable) -> TypeError:
    return TypeError(
        f"layer {name!r} is a {type(layer).__name__}, but a layer must be a NetworkX graph, "
        f"a SciPy sparse matrix, a NumPy array or a square DataFrame{conversion_hint(layer)}"
    )


def _from_graph(graph: nx.Graph, name: Hashable, weight: Weight, directed: bool) -> Edges:
    adjacency = dict(graph.adjacency())
    names = list(adjacency)
    neighbours = list(adjacency.values())
    size = len(names)
    pointers = np.cumsum([0, *map(len, neighbours)])
    ends: Iterable[Any] = chain.from_iterable(neighbours)
    if not (set(map(type, names)) <= {int} and names == list(range(size))):
        ends = map(dict(zip(names, range(size), strict=True)).__getitem__, ends)
    columns = np.fromiter(ends, np.int32, pointers[-1])

    def per_pair() -> Iterable[Any]:
        return chain.from_iterable(row.values() for row in neighbours)

    def per_edge() -> Iterable[Any]:
        if graph.is_multigraph():
            return chain.from_iterable(keyed.values() for keyed in per_pair())
        return per_pair()

    if graph.is_multigraph():
        parallel = np.fromiter(map(len, per_pair()), int, len(columns))
        columns = np.repeat(columns, parallel)
        pointers = np.cumsum(np.r_[0, parallel])[pointers]

    def refuse(entry: int, value: Any) -> NoReturn:
        row = int(np.searchsorted(pointers, entry, side="right")) - 1
        refuse_weight(name, names[row], names[columns[entry]], value)

    if callable(weight):
        sources = chain.from_iterable(map(repeat, names, np.diff(pointers).tolist()))
        targets = map(names.__getitem__, columns.tolist())
        values = _numbers(list(map(weight, sources, targets, per_edge())), refuse)
    elif weight is None or not any(per_edge()):
        values = np.ones(len(columns), np.float32)
    else:
        values = _numbers([data.get(weight, 1) for data in per_edge()], refuse)
    kind = np.int32 if len(columns) < 2**31 else np.int64
    matrix = sp.csr_array((values, columns, pointers.astype(kind)), shape=(size, size))
    unit = graph.is_directed() and _has_unit_weights(matrix)
    matrix.sum_duplicates()
    matrix = _without_loops(matrix)
    if graph.is_directed():
        return _from_arcs(Edges(names, None, matrix), unit, directed)
    if callable(weight):
        # Both orientations count, so the order in which an edge was added does not matter.
        matrix = matrix / 2 + matrix.T / 2
    return Edges(names, None, matrix)


def _numbers(values: list[Any], refuse: Callable[[int, Any], NoReturn]) -> Array:
    numeric = (Real, Decimal, np.bool_)
    # NumPy would read "3" as a number and None as NaN, so the types are checked first.
    if all(issubclass(kind, numeric) for kind in set(map(type, values))):
        try:
            numbers = np.array(values, dtype=float)
            if np.isfinite(numbers).all():
                return numbers
        except OverflowError:
            pass
    entry = next(i for i, value in enumerate(values) if not is_weight(value))
    refuse(entry, values[entry])


def is_weight(value: Any) -> bool:
    try:
        return isinstance(value, Real | Decimal | np.bool_) and math.isfinite(value)
    except OverflowError:
        return False


def refuse_weight(layer: Hashable, source: Any, target: Any, value: Any) -> NoReturn:
    raise ValueError(
        f"layer {layer!r}: the edge ({source!r}, {target!r}) has the weight {value!r}, "
        "but weights must be finite numbers"
    )


def checked_matrix(layer: Any, name: Hashable, names: Sequence[Hashable] | None = None) -> Any:
    """Refuse anything but a square matrix of real numbers."""
    if len(layer.shape) != 2 or layer.shape[0] != layer.shape[1]:
        raise ValueError(
            f"layer {name!r} must be a square matrix, not of shape {layer.shape}; {TO_BUILDERS}"
        )
    if np.ma.isMaskedArray(layer):
        layer = layer.filled(0)
    names = names or range(layer.shape[0])
    if layer.dtype.kind not in "biuf":
        cells = np.ndenumerate(layer) if isinstance(layer, np.ndarray) else layer.todok().items()
        for (row, column), value in cells:
            if not (is_weight(value) or (row == column and isinstance(value, float))):
                refuse_weight(name, names[row], names[column], value)
    native = layer.dtype in (np.float32, np.float64)
    return without_odd_diagonal(layer if native else layer.astype(float))


def _from_matrix(
    layer: Any,
    name: Hashable,
    weight: Weight,
    directed: bool,
    names: Sequence[Hashable] | None = None,
) -> Edges:
    layer = checked_matrix(layer, name, names)
    size = layer.shape[0]
    rows = None
    names = names or range(size)
    if not sp.issparse(layer):
        layer = np.asarray(layer)
        full = None if weight is None or callable(weight) else _as_full(layer)
        if full is not None:
            return Edges(names, None, full)
        matrix = from_dense(layer)
    elif 0 < layer.nnz < size / 2:
        # Row pointers for all n nodes would outweigh a sparse layer's edges.
        rows, matrix = among_linked(layer)
    else:
        matrix = sp.csr_array(layer)
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    if not np.isfinite(matrix.data).all():
        cells = matrix.tocoo()
        nodes = np.arange(size) if rows is None else rows
        entry = np.argmin(np.isfinite(cells.data))
        source, target = nodes[[cells.row[entry], cells.col[entry]]].tolist()
        refuse_weight(name, names[source], names[target], float(cells.data[entry]))
    matrix = _without_loops(matrix)
    symmetric = symmetrised(matrix)
    if callable(weight):
        graph = (nx.DiGraph if symmetric is None else nx.Graph)(matrix)
        kept = range(size) if rows is None else rows.tolist()
        graph = nx.relabel_nodes(graph, {i: names[row] for i, row in enumerate(kept)})
        return replace(_from_graph(graph, name, weight, directed), names=names, rows=rows)
    if symmetric is not None:
        matrix = symmetric
    if weight is None:
        ones = np.ones(matrix.nnz, np.float32)
        matrix = sp.csr_array((ones, matrix.indices, matrix.indptr), shape=matrix.shape)
    if symmetric is None:
        return _from_arcs(Edges(names, rows, matrix), _has_unit_weights(matrix), directed)
    if (matrix.data == 1).all():
        matrix = sp.csr_array(matrix, dtype=np.float32)
    return Edges(names, rows, matrix)


def _as_full(layer: Array) -> Array | None:
    """A copy without loops if the array is finite, dense and symmetric up to rounding."""
    if np.count_nonzero(layer) - len(layer) < max(DENSE_SHARE * layer.size, 1):
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        full = np.add(layer, layer.T, order="C")
        gaps = np.subtract(layer, layer.T, order="C")
    np.fill_diagonal(full, 0)
    full /= 2
    peak = np.maximum(full.max(), -full.min())
    if not (np.isfinite(peak) and full.any(axis=1).all()):
        return None
    # The limits are those of `symmetrised`. Gaps are antisymmetric, so they need no absolute value.
    return full if gaps.max() <= 1e-14 * peak or np.all(gaps <= 2e-6 * np.abs(full)) else None


def among_linked(layer: Any) -> tuple[Array, sp.csr_array]:
    """The rows that a sparse matrix has an entry in or for, and the matrix cut down to those."""
    # Making a SciPy matrix costs more than a thin layer's entries do, so only one is made.
    if layer.format == "csr":
        sources = np.repeat(np.arange(layer.shape[0]), np.diff(layer.indptr))
        targets = layer.indices[: layer.nnz]
    else:
        layer = layer.tocoo()
        sources = layer.row
        targets = layer.col
    is_linked = np.zeros(layer.shape[0], bool)
    is_linked[sources] = is_linked[targets] = True
    rows = np.flatnonzero(is_linked)
    place = np.empty(layer.shape[0], np.int32)  # only the linked rows' cells are ever touched
    place[rows] = np.arange(len(rows))
    sources, targets = place[sources], place[targets]
    order = np.argsort(sources.astype(np.int64) * len(rows) + targets, kind="stable")
    pointers = np.append(0, np.cumsum(np.bincount(sources, minlength=len(rows))))
    return rows, csr(layer.data[order], targets[order], pointers, len(rows))


def symmetrised(matrix: sp.csr_array) -> sp.csr_array | None:
    """The matrix if it is symmetric up to rounding, as correlation matrices are; else None."""
    probe = 2 + np.sin(np.arange(matrix.shape[0]))  # no two alike, and no pattern to cancel by
    difference = np.abs(matrix @ probe - probe @ matrix)
    if not difference.any():
        return matrix
    # Rounding cannot move a row's sum this far, and telling so saves a transposition.
    if difference.max() > 1e-5 * np.abs(matrix.data).max() * len(probe):
        return None
    sizes = abs(matrix)
    excess = abs(matrix - matrix.T) - 1e-6 * (sizes + sizes.T)
    return matrix / 2 + matrix.T / 2 if excess.max() <= 1e-14 * sizes.max() else None


def _without_loops(matrix: sp.csr_array) -> sp.csr_array:
    if matrix.data.all() and not matrix.diagonal().any():
        return matrix
    cells = matrix.tocoo()
    keep = (cells.row != cells.col) & (cells.data != 0)
    return sp.csr_array((cells.data[keep], (cells.row[keep], cells.col[keep])), shape=matrix.shape)


def _has_unit_weights(matrix: sp.csr_array) -> bool:
    cells = matrix.tocoo()
    return bool(np.isin(cells.data[cells.row != cells.col], (0, 1)).all())


def _from_arcs(edges: Edges, unit: bool, directed: bool) -> Edges:
    """Without direction a pair's arcs are summed, or count once if all of them weigh 1."""
    arcs = edges.matrix
    symmetric = symmetrised(arcs) if arcs.nnz else arcs
    asymmetric = symmetric is None
    if directed:
        matrix = arcs if asymmetric else symmetric
    else:
        matrix = sp.csr_array(arcs.maximum(arcs.T) if unit else arcs + arcs.T)
    return replace(edges, matrix=matrix, asymmetric=asymmetric, directed=directed and asymmetric)
