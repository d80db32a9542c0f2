"""Each layer's edges, counted by the communities of one partition (equation 3.8).

A table has a row for each community, which says where its edges go. Each layer is measured against
a null model of its own, so that neither its density, nor its hubs, nor its absent nodes count.
"""

from typing import NamedTuple

import numpy as np

from ...tensor import Array, Tensor
from ...tensor.stack import MOST_DENSE_GROUPS, Stack
from .score import EPSILON
from .sums import Layers

# Budget: the cells of one table over all layers. Where there would be more, communities share rows.
MOST_CELLS = 2_000_000


class Table(NamedTuple):
    """The edges that were ``seen``, and that each layer's null model ``expected``.

    Both have shape (L, rows, columns), and the same sum in each row. An edge counts half at each
    end. Negative edges have rows of their own.
    """

    seen: Array
    expected: Array
    n_parameters: float

    @classmethod
    def of(cls, seen: Array, pairs: Array, n_parameters: float) -> "Table":
        """Return the table for weights and null ``pairs`` in any unit: (L, signs, K, columns)."""
        shape = len(seen), -1, seen.shape[-1]
        edges = np.maximum(seen, 0).reshape(shape) / 2
        # Activities in proportion to the degrees leave a few tiny cells without a pair.
        pairs = np.maximum(pairs.reshape(shape), 0)
        expected = with_rows_of(edges, np.where(pairs > 0, pairs, edges * EPSILON))
        return cls(edges, expected, n_parameters * seen.shape[1])

    def select(self, members: Array) -> "Table":
        """Return the table of the layers at these positions."""
        return Table(self.seen[members], self.expected[members], self.n_parameters)

    @property
    def edges(self) -> Array:
        """Each layer's weight, of shape (L,)."""
        return self.seen.sum(axis=(1, 2))


def with_rows_of(seen: Array, cells: Array) -> Array:
    """Return the ``cells`` scaled along the last axis to the sums of ``seen``."""
    totals = np.maximum(cells.sum(axis=-1, keepdims=True), np.finfo(float).tiny)
    return cells / totals * seen.sum(axis=-1, keepdims=True)


class Layout(NamedTuple):
    """What the cells of a network's tables depend on, whichever of its layers are counted."""

    side: Array
    signed: bool
    directed: bool
    n_layers: int

    @classmethod
    def of(cls, layers: Layers) -> "Layout":
        """Return the layout for these layers. Between two modes, direction is left out."""
        directed = layers.flows is not None and not layers.two_mode
        return cls(layers.side, layers.counts.signed, directed, len(layers))


def tables_of(tensor: Tensor, labels: Array, layout: Layout) -> list[Table]:
    """Count the (n,) ``labels`` in each layer, in one pass. Return a table for each block model.

    Those are the planted partition and, if the groups are few, the full model without and with
    direction. Nodes without a label are one more group.
    """
    k = int(labels.max()) + 1
    shared = layout.side, np.where(labels < 0, k, labels), layout.signed
    n_pairs = k * (k - 1) / 2
    if k > MOST_DENSE_GROUPS or layout.n_layers * (k + 1) ** 2 > MOST_CELLS:
        n_rows = min(k + 1, max(MOST_CELLS // layout.n_layers // 2, 2))
        notes = tensor.sweep_stacks(_inside, *shared, n_rows)[1]
        seen, pairs = in_layer_order(notes)
        return [Table.of(seen, pairs, min(k, n_rows, n_pairs))]
    arcs, pairs = in_layer_order(tensor.sweep_stacks(_between, *shared)[1])
    if labels.min() >= 0:
        arcs, pairs = (np.pad(x, [(0, 0), (0, 0), (0, 1), (0, 1)]) for x in (arcs, pairs))
    back = arcs.swapaxes(-1, -2)
    tables = [Table.of((arcs + back) / 2, pairs, n_pairs)]
    if k > 3:  # with fewer groups, the planted partition has as many parameters
        tables.append(Table.of(_planted((arcs + back) / 2), _planted(pairs), k))
    if layout.directed:
        both_ways = np.concatenate([arcs, back], axis=-1) / 2
        tables.append(Table.of(both_ways, np.tile(pairs, 2), 2 * n_pairs))
    return tables


def in_layer_order(notes: list[tuple[Array, ...]]) -> list[Array]:
    """Return the arrays from a pass over stacks, whose notes start with the layers' positions."""
    positions, *arrays = (np.concatenate(parts) for parts in zip(*notes, strict=True))
    return [array[np.argsort(positions)] for array in arrays]


def by_sign(stack: Stack, signed: bool) -> list[Stack]:
    """Return the positive and the negative edges as stacks of their own, if there are signs."""
    return [stack.of_sign(1), stack.of_sign(-1)] if signed else [stack]


def _planted(cells: Array) -> Array:
    """Return each group's own cell and the sum of its others: (..., K, 2) from (..., K, K)."""
    inside = cells.diagonal(axis1=-2, axis2=-1)
    return np.stack([inside, cells.sum(axis=-1) - inside], axis=-1)


def _between(
    stack: Stack, side: Array, labels: Array, signed: bool
) -> tuple[None, tuple[Array, Array, Array]]:
    """Return the positions, and the arcs and null pairs between groups: (layers, signs, K, K)."""
    k = int(labels.max()) + 1
    groups = stack.owner * k + stack.columns_of(labels)
    shape = len(stack.positions) * k, k

    def by_group(by_row: Array) -> Array:
        return np.bincount(groups, by_row, shape[0]).reshape(-1, k)

    arcs = []
    pairs = []
    for part in by_sign(stack, signed):
        between = part.between(groups, labels, shape).toarray()
        if part.directed:
            between += part.flows().between(groups, labels, shape).toarray()
        arcs.append(between.reshape(-1, k, k))
        degree = part.degree().astype(float)
        sides = stack.columns_of(side) == np.arange(side.max() + 1)[:, None]
        totals = np.array([by_group(degree * is_on) for is_on in sides])
        pairs.append(np.einsum("sla,slb->lab", totals, totals[::-1]))
        if not side.any():
            pairs[-1] -= by_group(degree**2)[:, :, None] * np.eye(k)
    return None, (stack.positions, np.stack(arcs, axis=1), np.stack(pairs, axis=1))


def _inside(
    stack: Stack, side: Array, labels: Array, signed: bool, n_rows: int
) -> tuple[None, tuple[Array, Array, Array]]:
    """Return the positions, and the weight inside and leaving: two of (layers, signs, rows, 2)."""
    own = stack.columns_of(labels)
    sides = stack.columns_of(side).astype(np.int64)
    group = stack.owner * np.int64(labels.max() + 1) + own
    if group.max() > 4 * len(group):
        group = np.unique(group, return_inverse=True)[1]
    cells = stack.owner * n_rows + own % n_rows

    def by_cell(inside: Array, degree: Array) -> Array:
        size = len(stack.positions) * n_rows
        columns = [np.bincount(cells, x, size) for x in (inside, degree - inside)]
        return np.stack(columns, axis=-1).reshape(-1, n_rows, 2)

    def reachable(within: Array, degree: Array) -> Array:
        """Return the degrees of the nodes that each row can link to, among those ``within``."""
        totals = np.bincount(2 * within + sides, degree, 2 * within.max() + 2)
        return totals[2 * within + 1 - sides] if side.any() else totals[2 * within] - degree

    seen = []
    expected = []
    for part in by_sign(stack, signed):
        degree = part.degree().astype(float)
        share = reachable(group, degree) / np.maximum(reachable(stack.owner, degree), EPSILON)
        seen.append(by_cell(part.weight_inside(labels), degree))
        expected.append(by_cell(degree * share, degree))
    return None, (stack.positions, np.stack(seen, axis=1), np.stack(expected, axis=1))
