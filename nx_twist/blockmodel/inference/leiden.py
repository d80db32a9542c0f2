"""The Leiden algorithm, and the graph that it is given. Its loops over the nodes are compiled."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...compiled.blocks import sum_inside
from ...compiled.leiden import Graph, move_nodes, refine
from ...tensor import Array
from ...tensor.layer import csr
from ...tensor.multiply import multiplied, summed_triple, triple
from .sparse_rows import filled, kept, per_cell

# Tuned on the labelled networks: a second cycle still moves nodes, and further ones do not.
CYCLES = 2
# Budget: nodes are sorted by their edges up to this many steps away, in graphs of so many entries.
SORTING_STEPS = 4
MOST_SORTED = 1_000_000


def leiden_graph(matrix: sp.csr_array) -> sp.csr_array:
    """Return the positive weights, each over ``sqrt((d[i] + mean d) * (d[j] + mean d))``.

    This is equation 6.2, for an (n, n) matrix with the degrees d. The total weight stays the same.
    Edges among hubs would otherwise decide the modularity.
    """
    if not matrix.data.min(initial=1) > 0:
        matrix = kept(matrix, matrix.data, matrix.data > 0)
    if not matrix.nnz:
        return matrix
    degree = row_totals(matrix)
    scale = 1 / np.sqrt(degree + degree[degree > 0].mean())
    scale *= np.sqrt(degree.sum() / (scale @ multiplied(matrix, scale[:, None])[:, 0]))
    weights = per_cell(matrix, scale.astype(np.float32))
    weights *= scale.astype(np.float32)[matrix.indices]
    weights *= matrix.data
    return filled(matrix, weights)


def row_totals(graph: sp.csr_array) -> Array:
    """Return the sum of each row in double precision, without a copy of the weights."""
    return multiplied(graph, np.ones((graph.shape[1], 1)))[:, 0]


class Leiden(NamedTuple):
    """A symmetric graph of positive weights without loops, whose row i is node ``order[i]``."""

    graph: Graph
    degree: Array
    order: Array

    @classmethod
    def of(cls, graph: sp.csr_array) -> "Leiden":
        """Shuffle the nodes from an order that follows from their edges, and not from their names.

        The shuffle is always the same, so that no seed can decide between partitions that score
        alike. Those are reported instead, and resampling shows how firm they are.
        """
        n = graph.shape[0]
        order = np.arange(n)
        if graph.nnz <= MOST_SORTED:
            key = np.ones((n, 1))
            for _ in range(SORTING_STEPS):
                key = np.sqrt(multiplied(graph, key)) + 1
            order = np.argsort(key[:, 0].astype(np.float32), kind="stable")
            order = order[np.random.default_rng(0).permutation(n)]
            graph = csr(
                *_joined(triple(graph), np.argsort(order), n), n
            ).T.tocsr()  # sorts the rows
        return cls(triple(graph), row_totals(graph), order)

    def labels(self, resolution: float, start: Array | None = None) -> Array:
        """Return (n,) labels of high modularity at this ``resolution``. Each group is connected.

        A ``start``, in which -1 is allowed for isolated nodes, takes the place of the first cycle.
        """
        n = len(self.order)
        labels = np.arange(n, dtype=np.int32)
        if start is not None:
            start = np.where(start < 0, n + labels, start)
            labels = _without_gaps(start[self.order])
        price = resolution / float(self.degree.sum() or 1)
        for _ in range(CYCLES if start is None else CYCLES - 1):
            labels = _cycle(self.graph, self.degree, price, labels)
        found = np.empty(n, int)
        found[self.order] = labels
        return found


def _cycle(graph: Graph, degree: Array, price: float, labels: Array) -> Array:
    """Move nodes, refine their groups into parts, and go on with those parts as the nodes.

    It ends when no two nodes form a part. Those of the last level are then the groups, and so are
    connected. Python runs between the levels, which lets Ctrl-C through.
    """
    node_of = np.arange(len(labels))
    loops = np.zeros(len(labels))
    while True:
        move_nodes(graph, degree, price, labels)
        parts = _without_gaps(
            refine(graph, degree, price, labels, sum_inside(graph, labels) - loops)
        )
        count = int(parts.max()) + 1
        if count == len(parts):
            return node_of.astype(np.int32)
        node_of = parts[node_of]
        coarse = np.empty(count, np.int32)
        coarse[parts] = labels
        labels = _without_gaps(coarse)
        graph = _joined(graph, parts, count)
        degree = np.bincount(parts, degree)
        loops = sum_inside(graph, np.arange(count, dtype=np.int32))


def _joined(graph: Graph, parts: Array, count: int) -> Graph:
    """Return the graph among ``count`` parts of the nodes."""
    weights, *cells = summed_triple(graph, np.ones(len(parts)), parts, parts, (count, count))
    return weights.astype(np.float32), cells[0], cells[1]


def _without_gaps(labels: Array) -> Array:
    """Return the labels numbered from 0 on, in their own order."""
    return (np.cumsum(np.bincount(labels) > 0, dtype=np.int32) - np.int32(1))[labels]
