"""The layers side by side, as one block-diagonal matrix with a row for each node in each layer.

Such a row is a *state*. Only nodes with an edge in the layer have one, so there are never more
states than ends of edges.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from .layer import Array, Layer, csr
from .pairs import uniform
from .products import Tensor
from .stack import Stack, membership


@dataclass(frozen=True, eq=False)
class States:
    """Layer l has the states ``starts[l]`` up to ``starts[l + 1]``, by increasing ``node``.

    If the layers have ``subjects``, of shape (L,), those of each one are consecutive.
    """

    node: Array
    n_edges: Array
    starts: Array
    n: int
    subjects: Array | None = None

    @classmethod
    def of(cls, tensor: Tensor, subjects: Array | None = None) -> "States":
        nodes, n_edges = zip(*tensor.sweep(_with_edges)[1], strict=True)
        starts = np.cumsum([0, *map(len, nodes)])
        return cls(np.concatenate(nodes), np.concatenate(n_edges), starts, tensor.n, subjects)

    def __len__(self) -> int:
        return len(self.node)

    @property
    def n_layers(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def layer(self) -> Array:
        return np.repeat(np.arange(self.n_layers, dtype=np.int32), np.diff(self.starts))

    @cached_property
    def subject(self) -> Array:
        """The subject of each state."""
        if self.subjects is None:
            return np.zeros(len(self), np.int8)
        return self.subjects[self.layer]

    @cached_property
    def previous(self) -> Array:
        """The node's state in the subject's last layer where it had an edge; -1 for its first."""
        order = np.argsort(self.node, kind="stable")
        same = np.flatnonzero(
            (np.diff(self.node[order]) == 0) & (np.diff(self.subject[order]) == 0)
        )
        previous = np.full(len(self), -1)
        previous[order[same + 1]] = order[same]
        return previous

    @cached_property
    def following(self) -> Array:
        following = np.full(len(self), -1)
        later = np.flatnonzero(self.previous >= 0)
        following[self.previous[later]] = later
        return following


class Part(NamedTuple):
    """Which of a layer's weights to take, as a matrix without negative entries.

    ``way`` is 1 for the arcs that leave a row's node, -1 for those that reach it, and 0 for their
    mean. ``rows`` masks the nodes whose rows are filled. Each pair of nodes has a random number,
    the same in every layer, and is taken if that lies within ``draws``.
    """

    sign: int = 1
    way: int = 0
    rows: Array | None = None
    draws: tuple[float, float] = (0.0, 1.0)


@dataclass(frozen=True, eq=False)
class StateMatrix:
    """One `Part` of every layer. The edges stay where the layers are."""

    tensor: Tensor
    starts: Array

    @classmethod
    def of(cls, tensor: Tensor, states: States, part: Part) -> "StateMatrix":
        return cls(tensor.transform(partial(_taken, part=part)), states.starts)

    @cached_property
    def degrees(self) -> tuple[Array, Array]:
        """The sums of the rows, and those of the columns."""
        sums = np.zeros((2, self.starts[-1]))
        for rows, own in self.tensor.sweep_stacks(_sums, self.starts)[1]:
            sums[:, rows] = own
        return sums[0], sums[1]

    def times(self, table: sp.csr_array, squared: bool = False) -> sp.csr_array:
        """The product with a row for each state; ``squared`` squares the weights below 1 first."""
        return _joined(self.tensor.sweep_stacks(_times, self.starts, table, squared)[1])

    def within(self, labels: Array) -> Array:
        """Each state's weight to those that have its label."""
        weights = sp.coo_array(self.times(membership(labels, labels.max() + 1)))
        is_own = weights.col == labels[weights.row]
        return np.bincount(weights.row[is_own], weights.data[is_own], len(labels))

    def fetched(self) -> sp.csr_array:
        """The matrix itself, which is for small parts."""
        return self.times(sp.csr_array(sp.identity(self.starts[-1], np.float32, "csr")))


def _with_edges(layer: Layer, scale: float) -> tuple[None, tuple[Array, Array]]:
    counts = layer.edge_counts
    rows = np.flatnonzero(counts)
    nodes = rows if layer.nodes is None else layer.nodes[rows]
    return None, (nodes.astype(np.int32), counts[rows].astype(np.int32))


def _taken(layer: Layer, part: Part) -> Layer:
    weights = layer.values
    if part.way and layer.flow is not None:
        weights = replace(layer, flow=part.way * layer.flow).arcs
    rows, columns = layer.cells()
    nodes = np.arange(layer.matrix.shape[0]) if layer.nodes is None else layer.nodes
    wanted = (part.sign * weights > 0) & (rows != columns)
    if part.rows is not None:
        wanted &= part.rows[nodes[rows]]
    if part.draws != (0, 1):
        drawn = uniform(nodes[np.minimum(rows, columns)], nodes[np.maximum(rows, columns)])
        wanted &= drawn < part.draws[1]
        hidden = drawn < part.draws[0]
        if wanted.sum() > len(nodes) ** 2 / 2:
            # A hole in a full matrix would stand out, so it gets what the degrees predict.
            sizes = np.abs(weights) * wanted
            sent, received = (np.bincount(ends, sizes) for ends in (rows, columns))
            weights = np.where(hidden, sent[rows] * received[columns] / sent.sum(), weights)
        else:
            wanted &= ~hidden
    used = layer.edge_counts > 0
    place = np.cumsum(used) - 1
    size = int(used.sum())
    pointers = np.searchsorted(place[rows[wanted]], np.arange(size + 1))
    matrix = csr(np.abs(weights[wanted]).astype(np.float32), place[columns[wanted]], pointers, size)
    facts = layer.facts._replace(signed=False, unit=False, directed=False)
    return Layer(nodes[used].astype(np.int32), matrix, facts)


def _rows(stack: Stack, starts: Array) -> Array:
    """The state of each row of the stack."""
    first = np.searchsorted(stack.owner, np.arange(len(stack.positions)))
    return np.arange(len(stack.owner)) + (starts[stack.positions] - first)[stack.owner]


def _sums(stack: Stack, starts: Array) -> tuple[None, tuple[Array, Array]]:
    ones = np.ones(len(stack.owner))
    sums = np.array([stack.matrix @ ones, ones @ stack.matrix]) * stack.row_scale
    return None, (_rows(stack, starts), sums)


def _times(
    stack: Stack, starts: Array, table: sp.csr_array, squared: bool
) -> tuple[None, tuple[Array, sp.csr_array]]:
    rows = _rows(stack, starts)
    matrix = stack.matrix
    weights = matrix.data * np.repeat(stack.row_scale, np.diff(matrix.indptr))
    if squared:
        weights *= np.minimum(weights, 1)
    return None, (rows, csr(weights, matrix.indices, matrix.indptr, len(rows)) @ table[rows])


def _joined(parts: Sequence[tuple[Array, sp.csr_array]]) -> sp.csr_array:
    rows = np.concatenate([rows for rows, _ in parts])
    table = sp.csr_array(sp.vstack([table for _, table in parts], format="csr"))
    if np.any(rows[1:] < rows[:-1]):  # a worker's layers need not be consecutive
        table = table[np.argsort(rows)]
    return table
