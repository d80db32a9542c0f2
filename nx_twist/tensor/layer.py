"""One slice of the tensor, stored in space proportional to its edges."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..compiled.product import add_rows

Array = NDArray[Any]

# From this share of filled cells on, BLAS beats a sparse product and needs no more memory.
DENSE_SHARE = 0.4
# Where two arcs cancel, this share of them stays in the symmetric part, which so lists every edge.
TRACE = 1e-12
# With up to so many rows, a call costs more than the work does. SciPy's checks of a new matrix are
# then skipped by copying an empty one, and NumPy adds rows up as quickly as a compiled loop.
FEW_ROWS = 5000


class LayerFacts(NamedTuple):
    """What the mathematics may know of a layer without seeing its edges."""

    entries: int
    peak: float
    signed: bool
    unit: bool
    asymmetric: bool = False  # as the user gave it
    directed: bool = False  # as it is stored


@dataclass(frozen=True, eq=False)
class Layer:
    """A symmetric matrix over some of the tensor's nodes.

    ``nodes`` lists the tensor's rows that ``matrix`` covers, and is None for all of them.
    ``matrix`` may share memory with the user's input, so it is never written to.

    A directed layer also has an antisymmetric ``flow`` in the same cells. The arc from i to j
    weighs ``matrix[i, j] + flow[i, j]``, so whatever ignores direction reads ``matrix`` alone.
    """

    nodes: Array | None
    matrix: Any
    facts: LayerFacts
    flow: Any = None

    @classmethod
    def pack(cls, matrix: Any, nodes: Array, n: int, directed: bool = False) -> "Layer":
        """Choose the storage for ``matrix``, whose rows are the increasing ``nodes`` out of n."""
        if isinstance(matrix, np.ndarray):
            return cls._full(matrix, None if len(nodes) == n else nodes.astype(np.int32))
        weights = matrix.data
        if directed:
            # As complex numbers, the two arcs of a pair stay together through the steps below.
            matrix = matrix + csr(1j * weights, matrix.indices, matrix.indptr, len(nodes)).T
        lengths = np.diff(matrix.indptr)
        used = np.flatnonzero(lengths)
        if len(used) < 0.8 * n or matrix.nnz >= DENSE_SHARE * len(used) ** 2:
            if len(used) < len(nodes):
                columns = (np.cumsum(lengths > 0) - 1).take(matrix.indices)
                matrix = csr(
                    matrix.data, columns, np.append(matrix.indptr[used], matrix.nnz), len(used)
                )
            nodes = nodes[used]
        elif len(nodes) < n:
            pointers = np.zeros(n + 1, matrix.indptr.dtype)
            pointers[nodes + 1] = lengths
            matrix = csr(matrix.data, nodes[matrix.indices], np.cumsum(pointers), n)
        size = matrix.shape[0]
        low, high = (weights.min(), weights.max()) if len(weights) else (1, 1)
        unit = bool(low == high == 1)
        directed = directed and len(weights) > 0
        facts = LayerFacts(matrix.nnz, float(max(-low, high)), bool(low < 0), unit, False, directed)

        def stored(data: Array) -> Any:
            data = data.astype(np.float32 if unit else np.float64, copy=False)
            is_as_given = data is matrix.data and matrix.indices.dtype == np.int32
            part = matrix if is_as_given else csr(data, matrix.indices, matrix.indptr, size)
            return part.toarray() if size and part.nnz >= DENSE_SHARE * size**2 else part

        own = None if size == n else nodes.astype(np.int32)
        if not directed:
            return cls(own, stored(matrix.data), facts)
        mean, flow = _mean_and_flow(matrix.data.real, matrix.data.imag)
        return cls(own, stored(mean), facts, stored(flow))

    @classmethod
    def _full(cls, matrix: Array, nodes: Array | None) -> "Layer":
        """The layer of a symmetric array that is worth keeping dense, and has no empty row."""
        low, high = float(matrix.min()), float(matrix.max())
        entries = int(np.count_nonzero(matrix))
        unit = high == 1 and np.count_nonzero(matrix == 1) == entries
        peak = max(-low, high)
        # Correlations that came in single precision stay so, which halves their memory.
        is_single = unit or (matrix.dtype == np.float32 and 1e-3 < peak <= 1)
        matrix = np.ascontiguousarray(matrix, np.float32 if is_single else float)
        return cls(nodes, matrix, LayerFacts(entries, peak, low < 0, bool(unit)))

    @property
    def is_dense(self) -> bool:
        return isinstance(self.matrix, np.ndarray)

    @property
    def values(self) -> Array:
        """The stored weights; a dense layer's include its zeros."""
        return cells_of(self.matrix)

    @property
    def arcs(self) -> Array:
        """The weight of each stored cell, from its row to its column."""
        if self.flow is None:
            return self.values
        arcs = self.values + cells_of(self.flow)
        return arcs if self.facts.signed else np.maximum(arcs, 0)  # against rounding

    @property
    def degree(self) -> Array:
        """The sum of absolute weights in each row of ``matrix``."""
        if self.facts.unit and self.flow is None and not self.is_dense:
            pointers = self.matrix.indptr  # np.diff costs thousands of sparse layers too much
            return (pointers[1:] - pointers[:-1]).astype(np.float32)
        return self._weighted_degree

    @cached_property
    def _weighted_degree(self) -> Array:
        sizes = self.matrix
        if self.facts.signed:
            sizes = self._filled(np.abs(self.arcs))
            if self.flow is not None:
                sizes = (sizes + sizes.T) / 2
        return sizes @ np.ones(sizes.shape[0], sizes.dtype)

    @property
    def nbytes(self) -> int:
        arrays = [self.values] if self.nodes is None else [self.values, self.nodes]
        if self.flow is not None:
            arrays.append(cells_of(self.flow))
        if not self.is_dense:
            arrays += [self.matrix.indices, self.matrix.indptr]
        return sum(array.nbytes for array in arrays)

    def rows_of(self, vectors: Array) -> Array:
        """Cut a matrix with one row per node of the tensor down to this layer's nodes."""
        return vectors if self.nodes is None else vectors.take(self.nodes, axis=0)

    def add_rows(self, total: Array, rows: Array) -> None:
        if self.nodes is None:
            total += rows
        elif len(rows) > FEW_ROWS and rows.ndim == 2:
            add_rows(total, self.nodes, np.ascontiguousarray(rows))
        else:
            total[self.nodes] = total.take(self.nodes, axis=0) + rows

    @property
    def edge_counts(self) -> Array:
        """How many edges each row has, whatever their weights."""
        if self.is_dense:
            return np.count_nonzero(self.matrix, axis=1)
        return np.diff(self.matrix.indptr).astype(np.intp)

    def cells(self) -> tuple[Array, Array]:
        """The row and the column of each of `values`."""
        size = self.matrix.shape[0]
        if self.is_dense:
            return np.divmod(np.arange(size * size), size)
        return np.repeat(np.arange(size), np.diff(self.matrix.indptr)), self.matrix.indices

    def row_entries(self) -> tuple[Array, Array, Array]:
        """The non-zero weights row by row, their columns, and how many each row has."""
        matrix = from_dense(self.matrix) if self.is_dense else self.matrix
        return matrix.data, matrix.indices, matrix.indptr[1:] - matrix.indptr[:-1]

    def with_values(self, values: Array, flow: Array | None = None) -> "Layer":
        """The same edges with other weights, of the same signs."""
        peak = float(np.abs(values).max(initial=0))
        facts = self.facts._replace(peak=peak, unit=False, directed=flow is not None)
        filled = None if flow is None else self._filled(flow)
        return Layer(self.nodes, self._filled(values), facts, filled)

    def with_arcs(self, change: Callable[[Array], Array]) -> "Layer":
        """The layer with ``change`` applied to `arcs`."""
        if self.flow is None:
            return self.with_values(change(self.values))
        backward = replace(self, flow=-self.flow).arcs
        return self.with_values(*_mean_and_flow(change(self.arcs), change(backward)))

    def flow_alone(self) -> "Layer":
        """The antisymmetric part as a layer, fit for products and for listing pairs."""
        flow = np.zeros_like(self.values) if self.flow is None else cells_of(self.flow)
        return self.with_values(flow)

    def renumbered(self, places: Array) -> "Layer":
        """The layer with node i as ``places[i]``. Those rise, and are -1 for isolated nodes."""
        nodes = self.rows_of(places)
        kept = np.flatnonzero(nodes >= 0)
        own = None if len(kept) == places.max() + 1 else nodes[kept].astype(np.int32)
        if len(kept) == len(nodes):
            return replace(self, nodes=own)
        if self.is_dense:
            cells = np.ix_(kept, kept)
            flow = None if self.flow is None else self.flow[cells]
            return Layer(own, self.matrix[cells], self.facts, flow)
        columns = (np.cumsum(nodes >= 0, dtype=np.int32) - 1).take(self.matrix.indices)
        pointers = self.matrix.indptr[np.append(kept, len(nodes))]
        flow = None if self.flow is None else csr(self.flow.data, columns, pointers, len(kept))
        return Layer(own, csr(self.values, columns, pointers, len(kept)), self.facts, flow)

    def _filled(self, values: Array) -> Any:
        if self.is_dense:
            return values.reshape(self.matrix.shape)
        return csr(values, self.matrix.indices, self.matrix.indptr, self.matrix.shape[0])


def cells_of(matrix: Any) -> Array:
    return matrix.ravel() if isinstance(matrix, np.ndarray) else matrix.data


def _mean_and_flow(forward: Array, backward: Array) -> tuple[Array, Array]:
    mean = forward / 2 + backward / 2
    flow = forward / 2 - backward / 2
    return np.where(mean == 0, TRACE * np.abs(flow), mean), flow


def dense_sum(layers: Sequence[Layer], weights: Sequence[float], n: int) -> Layer:
    """The weighted sum of dense layers as one layer, fit for products only."""
    total = np.zeros((n, n), np.result_type(*{layer.matrix.dtype for layer in layers}))
    for layer, weight in zip(layers, weights, strict=True):
        cells = ... if layer.nodes is None else np.ix_(layer.nodes, layer.nodes)
        total[cells] += total.dtype.type(weight) * layer.matrix
    return Layer(None, total, LayerFacts(n * n, np.nan, False, False))


def from_dense(matrix: Array) -> sp.csr_array:
    """The same as ``csr_array(matrix)``, in a fraction of the time."""
    n_rows, width = matrix.shape
    cells = np.flatnonzero(matrix != 0)
    starts = np.arange(n_rows + 1) * width
    pointers = np.searchsorted(cells, starts)
    columns = cells - starts[:-1].repeat(pointers[1:] - pointers[:-1])
    return csr(matrix.take(cells), columns, pointers, width)


def csr(data: Array, indices: Array, pointers: Array, width: int) -> sp.csr_array:
    kind = np.int32 if len(data) < 2**31 else np.int64
    parts = data, indices.astype(kind, copy=False), pointers.astype(kind, copy=False)
    shape = len(pointers) - 1, int(width)
    if shape[0] > FEW_ROWS:
        return sp.csr_array(parts, shape=shape)
    matrix = copy(_empty(shape))
    matrix.data, matrix.indices, matrix.indptr = parts
    return matrix


@lru_cache(256)
def _empty(shape: tuple[int, int]) -> sp.csr_array:
    return sp.csr_array(shape)
