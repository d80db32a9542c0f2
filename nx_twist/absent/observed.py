"""The edges that a prediction may look at. Only their presence counts.

A *slot* is a node in a layer in which it has an edge. Tables have a row for each slot, so they grow
with the edges and not with nodes times layers.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ..tensor import Array

# Triples are arrays of shape (3, any), with the positions of a layer, a source and a target.
Triples = Array


@dataclass(frozen=True, eq=False)
class Observed:
    """Without direction, each of the ``edges`` is listed once, from its lower to its higher end."""

    edges: Triples
    n_layers: int
    side: Array  # of each node: 0 or 1 in a two-mode network, and otherwise 0
    directed: bool

    @property
    def n(self) -> int:
        return len(self.side)

    def without(self, positions: Array) -> "Observed":
        return replace(self, edges=np.delete(self.edges, positions, axis=1))

    def keys(self, triples: Triples) -> Array:
        return (triples[0] * self.n + triples[1]) * self.n + triples[2]

    def has(self, triples: Triples) -> Array:
        return places_in(self._keys, self.keys(triples)) >= 0

    def slot_of(self, layers: Array, nodes: Array) -> Array:
        """-1 for a node without an edge in the layer, which gives a table's last, empty row."""
        return places_in(self.slots, layers * self.n + nodes)

    def are_open(self, triples: Triples) -> Array:
        """Whether each could be an edge between two nodes that its layer has, but is none."""
        layer, source, target = triples
        is_possible = (
            self.side[source] != self.side[target] if self.side.any() else source != target
        )
        are_there = np.minimum(self.slot_of(layer, source), self.slot_of(layer, target)) >= 0
        return is_possible & are_there & ~self.has(triples)

    def in_order(self, triples: Triples) -> Triples:
        """The triples with their ends as `edges` would list them."""
        return triples if self.directed else np.vstack([triples[0], np.sort(triples[1:], axis=0)])

    def distinct_open(self, triples: Triples) -> Triples:
        keys = np.sort(self.keys(self.in_order(triples)))
        keys = keys[np.diff(keys, prepend=-1) > 0]
        triples = np.array(np.unravel_index(keys, (self.n_layers, self.n, self.n)))
        return triples[:, self.are_open(triples)]

    @cached_property
    def slots(self) -> Array:
        """Each is ``layer * n + node``, and they are sorted."""
        return np.unique(self.edges[0] * self.n + self.edges[1:])

    @cached_property
    def starts(self) -> Array:
        """The first slot of each layer, and last their number."""
        return np.searchsorted(self.slots, np.arange(self.n_layers + 1) * self.n)

    @cached_property
    def leaving(self) -> sp.csr_array:
        """The nodes that each slot has an arc to: (slots + 1, n). An edge is an arc each way."""
        return self._table(*self.edges) if self.directed else self.linked

    @cached_property
    def entering(self) -> sp.csr_array:
        return self._table(*self.edges[[0, 2, 1]]) if self.directed else self.linked

    @cached_property
    def linked(self) -> sp.csr_array:
        """The nodes that each slot is linked to in either direction."""
        return self._table(*np.hstack([self.edges, self.edges[[0, 2, 1]]]))

    @cached_property
    def summed(self) -> sp.csr_array:
        """The root of the number of edges between each two nodes, over all layers: (n, n)."""
        ends = np.hstack([self.edges[1:], self.edges[:0:-1]])
        ones = np.ones(ends.shape[1], np.float32)
        return sp.csr_array((ones, tuple(ends)), shape=(self.n, self.n)).sqrt()

    @cached_property
    def by_pair(self) -> tuple[Array, sp.csr_array]:
        """The sorted pairs ``source * n + target``, and the layers of each: (pairs + 1, L)."""
        pairs, rows = np.unique(self.edges[1] * self.n + self.edges[2], return_inverse=True)
        cells = np.ones(len(rows), np.float32), (rows, self.edges[0])
        return pairs, sp.csr_array(cells, shape=(len(pairs) + 1, self.n_layers))

    @cached_property
    def _keys(self) -> Array:
        return np.sort(self.keys(self.edges))

    def _table(self, layer: Array, source: Array, target: Array) -> sp.csr_array:
        cells = np.ones(len(layer), np.float32), (self.slot_of(layer, source), target)
        table = sp.csr_array(cells, shape=(len(self.slots) + 1, self.n))
        table.data[:] = 1
        return table


def places_in(known: Array, keys: Array) -> Array:
    """The place of each key among the sorted ``known`` ones, or -1."""
    places = np.minimum(np.searchsorted(known, keys), len(known) - 1)
    return np.where(known[places] == keys, places, -1)
