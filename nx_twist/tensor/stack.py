"""Several layers as one block-diagonal matrix, so that sparse layers do not cost a call each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from .layer import Array, Layer, LayerFacts, csr, from_dense
from .multiply import block_sums, multiplied, sums_inside

# Up to this many entries, copying layers together costs less than visiting them one by one.
STACK_ENTRIES = 100_000
# Up to this many groups, a table of layers by groups is dense.
MOST_DENSE_GROUPS = 24


class Stacked(NamedTuple):
    """Marks ``visit(stack, *shared) -> (a total to add up or None, a note)`` for a sweep."""

    visit: Callable[..., tuple[Any, Any]]


@dataclass(frozen=True, eq=False)
class Stack:
    """Row i of ``matrix`` is the node ``nodes[i]`` in layer ``owner[i]`` of the stack.

    ``positions`` are those layers' places in the tensor, and ``scales`` their factors, which
    ``matrix`` does not include.
    """

    nodes: Array
    owner: Array
    positions: Array
    scales: Array
    layers: Sequence[Layer]

    @classmethod
    def of(cls, layers: Sequence[Layer], jobs: Sequence[tuple[int, float]], n: int) -> "Stack":
        everyone = np.arange(n, dtype=np.int32) if any(x.nodes is None for x in layers) else None
        rows: list[Any] = [everyone if x.nodes is None else x.nodes for x in layers]
        sizes = list(map(len, rows))
        positions, scales = map(np.array, zip(*jobs, strict=True))
        owner = np.repeat(np.arange(len(layers), dtype=np.int32), sizes)
        return cls(np.concatenate(rows), owner, positions, scales, layers)

    @cached_property
    def matrix(self) -> Any:
        """The layers along the diagonal; a single one as it is stored, which may be dense."""
        if len(self.layers) == 1:
            return self.layers[0].matrix
        data, columns, lengths = zip(*(layer.row_entries() for layer in self.layers), strict=True)
        shift = np.repeat(self._starts.astype(np.int32), list(map(len, data)))
        pointers = np.cumsum(np.concatenate([[0], *lengths]))
        return csr(np.concatenate(data), np.concatenate(columns) + shift, pointers, len(self.nodes))

    def select(self, members: Sequence[int], jobs: Sequence[tuple[int, float]]) -> "Stack":
        """The stack of some of these layers, cut out without a call for each."""
        bounds = np.append(self._starts, len(self.nodes))
        sizes = np.diff(bounds)[members]
        owner = np.repeat(np.arange(len(members), dtype=np.int32), sizes)
        shift = (bounds[members] - (np.cumsum(sizes) - sizes))[owner]
        rows = np.arange(len(owner)) + shift

        def cut(matrix: sp.csr_array) -> sp.csr_array:
            part = matrix[rows]
            columns = part.indices - np.repeat(shift, np.diff(part.indptr))
            return csr(part.data, columns, part.indptr, len(rows))

        positions, scales = map(np.array, zip(*jobs, strict=True))
        layers = [self.layers[i] for i in members]
        stack = Stack(self.nodes[rows], owner, positions, scales, layers)
        vars(stack).update(
            matrix=cut(self.matrix),
            unscaled_degree=self.unscaled_degree[rows],
            directed=self.directed,
        )
        if self.directed:
            vars(stack)["_flow"] = cut(self._flow)
        return stack

    def rescaled(self, jobs: Sequence[tuple[int, float]]) -> "Stack":
        """The same layers at other positions and scales, with what has been built for them."""
        positions, scales = map(np.array, zip(*jobs, strict=True))
        stack = replace(self, positions=positions, scales=scales)
        built = ("matrix", "unscaled_degree", "directed", "_flow", "_sparse", "_starts")
        vars(stack).update({name: vars(self)[name] for name in built if name in vars(self)})
        return stack

    def by_row(self, by_layer: Array) -> Array:
        """From a last axis over the layers, one over the rows; or one that broadcasts to that."""
        if len(self.layers) == 1:
            return by_layer
        return by_layer.take(self.owner, axis=-1)

    def columns_of(self, by_node: Array) -> Array:
        """From a last axis over the tensor's nodes, one over the rows. It may be no copy."""
        if len(self.layers) == 1 and self.layers[0].nodes is None:
            return by_node
        return by_node.take(self.nodes, axis=-1)

    @cached_property
    def row_scale(self) -> Array:
        return self.scales.astype(np.float32)[self.owner]

    def times(self, vectors: Array) -> Array:
        """Each scaled layer times its own part of the ``vectors``, of shape (K, rows)."""
        image = multiplied(self.matrix, vectors.T).T
        return np.multiply(image, self.row_scale, dtype=vectors.dtype, order="C")

    @cached_property
    def directed(self) -> bool:
        return any(layer.flow is not None for layer in self.layers)

    def flows(self) -> "Stack":
        """The same stack of the layers' antisymmetric parts, fit for products only."""
        stack = replace(self)
        vars(stack)["matrix"] = self._flow
        return stack

    def arcs(self, way: int) -> "Stack":
        """The same stack with the arcs from each row, or for -1 into it; fit for listing pairs."""
        stack = replace(self)
        arcs = self.matrix + way * self._flow
        if not any(layer.facts.signed for layer in self.layers):
            arcs = (arcs + abs(arcs)) / 2  # against rounding
        vars(stack)["matrix"] = arcs
        return stack

    def of_sign(self, sign: int) -> "Stack":
        """The same stack with the absolute weights of the arcs of one sign, which is 1 or -1."""

        def part(arcs: Any) -> Any:
            if isinstance(arcs, np.ndarray):
                signed = sign * arcs
                return np.maximum(signed, 0, out=signed)
            return csr(np.maximum(sign * arcs.data, 0), arcs.indices, arcs.indptr, arcs.shape[1])

        stack = replace(self)
        if self.directed:
            forward = part(self.matrix + self._flow)
            backward = part(self.matrix - self._flow)
            vars(stack).update(matrix=(forward + backward) / 2, _flow=(forward - backward) / 2)
        else:
            vars(stack)["matrix"] = part(self.matrix)
        vars(stack)["unscaled_degree"] = stack.matrix @ np.ones(len(self.nodes), stack.matrix.dtype)
        return stack

    @cached_property
    def _flow(self) -> Any:
        jobs = list(zip(self.positions, self.scales, strict=True))
        flows = [layer.flow_alone() for layer in self.layers]
        return Stack.of(flows, jobs, self.nodes.max() + 1).matrix

    @cached_property
    def unscaled_degree(self) -> Array:
        """The sum of absolute weights in each row."""
        return np.concatenate([layer.degree for layer in self.layers])

    def degree(self) -> Array:
        """The sum of scaled absolute weights in each row."""
        return self.unscaled_degree * self.row_scale

    def summed(self, n: int) -> Layer:
        """The sum of the scaled layers as one layer of n nodes, fit for products only.

        Repeated pairs stay apart: adding them up would cost a sort, and products do not need it.
        """
        weights = self.scales.astype(self.matrix.dtype)[self.owner]
        # A counting sort of the rows by their node.
        by_node = csr(weights, self.nodes, np.arange(len(self.nodes) + 1), n).tocsc()
        rows = self._sparse[by_node.indices]
        rows.data *= np.repeat(by_node.data, np.diff(rows.indptr))
        matrix = csr(rows.data, self.nodes.take(rows.indices), rows.indptr[by_node.indptr], n)
        facts = LayerFacts(matrix.nnz, np.nan, False, False)
        return Layer(None, matrix.toarray() if matrix.nnz >= n * n else matrix, facts)

    def totals(self, by_row: Array) -> Array:
        """The sums over each layer's rows, along the last axis."""
        if len(self.layers) == 1:
            return by_row.sum(axis=-1, keepdims=True).astype(float)
        return np.add.reduceat(by_row, self._starts, axis=-1, dtype=float)

    def totals_by(self, labels: Array, k: int, by_row: Array) -> Any:
        """The sums by layer and by the rows' ``labels``: (layers, k), sparse for many groups."""
        shape = (len(self.layers), k + 1)
        if k > MOST_DENSE_GROUPS:
            return sp.csr_array((by_row, (self.owner, labels + 1)), shape=shape)[:, 1:]
        cells = self.by_row(np.arange(shape[0]) * shape[1] + 1) + labels
        return np.bincount(cells, by_row, shape[0] * shape[1]).reshape(shape)[:, 1:]

    def inner(self, left: Array, right: Array) -> Array:
        """``left @ right.T`` over each layer's rows: (layers, K, K) from two of (K, rows)."""
        if len(self.scales) * 100 < len(self.nodes):
            parts = (np.split(x, self._starts[1:], axis=1) for x in (left, right))
            return np.array([a @ b.T for a, b in zip(*parts, strict=True)], dtype=float)
        return self.totals(left[:, None] * right).transpose(2, 0, 1)

    def pairs(self) -> tuple[Array, Array, Array, Array]:
        """The owner, the lower and the higher end, and the unscaled weight of each edge."""
        matrix = self.matrix
        each = np.arange(len(self.nodes), dtype=np.int32)
        if isinstance(matrix, np.ndarray):
            is_edge = (each[:, None] < each) & (matrix != 0)
            low, high = (np.broadcast_to(x, matrix.shape)[is_edge] for x in (each[:, None], each))
            values = matrix[is_edge]
        else:
            rows = np.repeat(each, np.diff(matrix.indptr))
            upper = np.flatnonzero(rows < matrix.indices)
            low, high, values = (x.take(upper) for x in (rows, matrix.indices, matrix.data))
        owner = self.owner.take(low) if len(self.layers) > 1 else np.zeros(len(low), np.int32)
        if len(self.layers) > 1 or self.layers[0].nodes is not None:
            low = self.nodes.take(low)
            high = self.nodes.take(high)
        return owner, low, high, values

    def between(self, rows: Array, labels: Array, shape: tuple[int, int]) -> sp.csr_array:
        """The scaled weight from each group of the stack's ``rows`` to each of the nodes."""
        factors = self.scales[self.owner]
        return block_sums(self.matrix, rows, self.columns_of(labels), shape, factors)

    def weight_inside(self, labels: Array) -> Array:
        """Each row's scaled weight to the nodes that have its own label."""
        return sums_inside(self.matrix, self.columns_of(labels)) * self.row_scale

    @cached_property
    def _sparse(self) -> sp.csr_array:
        return from_dense(self.matrix) if isinstance(self.matrix, np.ndarray) else self.matrix

    @cached_property
    def _starts(self) -> Array:
        return np.searchsorted(self.owner, np.arange(len(self.scales), dtype=self.owner.dtype))


def membership(labels: Array, k: int, weight: Array | None = None) -> sp.csr_array:
    """One row per item with a 1, or its ``weight``, in its group's column; none for -1."""
    grouped = labels >= 0
    values = np.ones(grouped.sum()) if weight is None else weight[grouped].astype(float)
    return csr(values, labels[grouped], np.append(0, grouped.cumsum()), k)
