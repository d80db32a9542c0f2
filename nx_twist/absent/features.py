"""What the other edges say about a pair in a layer, and the pairs that are worth asking about."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from ..blockmodel.inference.sparse_rows import filled, kept, owners
from ..tensor import Array
from ..tensor.multiply import multiplied
from ..tensor.pairs import uniform
from ..twist.linalg import leading_eigenpairs
from .observed import Observed, Triples, places_in

# The eigenvectors of the summed layers, and the passes that find them.
N_AXES = 24
N_PASSES = 6
# The nodes that are kept as most like each one, and the neighbours through which they are sought.
N_ALIKE = 20
# The entries of sparse tables that are held at a time.
BATCH = 4_000_000
# Each source of candidates gives a layer about this many for each of its edges, and at least this
# many in all layers.
PER_EDGE = 2
FEWEST_CANDIDATES = 30_000


@dataclass(frozen=True, eq=False)
class Features:
    seen: Observed

    def of(self, triples: Triples) -> Array:
        """A row of features for each triple. Without direction, swapped ends change nothing."""
        seen = self.seen
        layer, u, v = triples
        from_u, from_v = seen.slot_of(layer, u), seen.slot_of(layer, v)
        sent, received = (np.diff(x.indptr) for x in (seen.leaving, seen.entering))
        n_edges = np.bincount(seen.edges[0], minlength=seen.n_layers)[layer]
        by_end = [
            (sent[from_u], received[from_v]),
            (self._degree[u], self._degree[v]),
            (
                _dots(self.alike, u, seen.entering, from_v),
                _dots(self.alike, v, seen.leaving, from_u),
            ),
            (self._reconstructed(0, from_u, v), self._reconstructed(1, from_v, u)),
        ]
        if seen.directed:
            by_end.append((received[from_u], sent[from_v]))
        columns = [x for both in by_end for x in (both if seen.directed else np.sort(both, axis=0))]
        common = _dots(seen.linked, from_u, seen.linked, from_v)
        columns += [
            n_edges / np.maximum(np.diff(seen.starts)[layer], 1) ** 2,
            self.by_degrees(triples),
            common / np.sqrt(np.maximum(sent[from_u] * received[from_v], 1)),
            _dots(self._rare_neighbours, from_u, seen.linked, from_v),
            *self._in_sum(u, v),
            *self._recurrence(triples),
        ]
        if seen.directed:
            back = triples[[0, 2, 1]]
            columns += [seen.has(back), *self._recurrence(back)]
        return np.column_stack(columns).astype(np.float32)

    def by_degrees(self, triples: Triples) -> Array:
        """The edges that the ends' degrees in the layer predict, up to a constant."""
        seen = self.seen
        layer, u, v = triples
        sent = np.diff(seen.leaving.indptr)[seen.slot_of(layer, u)].astype(float)
        received = np.diff(seen.entering.indptr)[seen.slot_of(layer, v)]
        return sent * received / (1 + np.bincount(seen.edges[0], minlength=seen.n_layers)[layer])

    def candidates(self, at_least: int) -> Triples:
        """Open pairs that other layers have, that have like neighbours, or that join two hubs."""
        seen = self.seen
        n_edges = np.bincount(seen.edges[0], minlength=seen.n_layers)
        quotas = n_edges * max(PER_EDGE, max(at_least, FEWEST_CANDIDATES) / n_edges.sum())
        near = self.alike
        if seen.side.any():
            near = _strongest_products(near, seen.summed)
        found = []
        for layer in np.flatnonzero(n_edges):
            own = slice(*seen.starts[layer : layer + 2])
            nodes, degree = (
                seen.slots[own] % seen.n,
                np.diff(seen.linked.indptr[own.start : own.stop + 1]),
            )
            room = int(quotas[layer] + 2 * n_edges[layer])
            ends = [_best_among(x, nodes, degree, 2 * room) for x in (seen.summed, near)]
            ends.append(_hub_pairs(nodes, degree, seen.side[nodes], room))
            pairs = np.hstack(ends)
            if seen.directed:
                pairs = np.hstack([pairs, pairs[::-1]])
            found.append(seen.distinct_open(np.vstack([np.full(pairs.shape[1], layer), pairs])))
        back = seen.edges[[0, 2, 1]]
        return seen.distinct_open(np.hstack([*found, back]))

    @cached_property
    def alike(self) -> sp.csr_array:
        """For each node, those that share most of its neighbours in the sum: (n, n)."""
        return _strongest_products(self._normalised, self._normalised)

    @cached_property
    def _degree(self) -> Array:
        return self.seen.summed.sum(axis=1)

    @cached_property
    def _normalised(self) -> sp.csr_array:
        summed = self.seen.summed
        scale = (1 / np.sqrt(self._degree + self._degree.mean())).astype(np.float32)
        return filled(summed, summed.data * scale[owners(summed)] * scale[summed.indices])

    @cached_property
    def _spectrum(self) -> tuple[Array, Array]:
        product = partial(multiplied, self._normalised)
        rng = np.random.default_rng(0)
        rank = min(N_AXES, max(self.seen.n // 5, 2))
        return leading_eigenpairs(
            product,
            self.seen.n,
            rank,
            rng,
            by_magnitude=True,
            max_passes=N_PASSES,
            dtype=np.float32,
        )

    @cached_property
    def _projected(self) -> list[Array]:
        """Each slot's arcs out and in, in the coordinates of the eigenvectors."""
        tables = [self.seen.leaving, self.seen.entering][: 1 + self.seen.directed]
        return [multiplied(table, self._spectrum[1]) for table in tables] * 2

    def _reconstructed(self, way: int, slots: Array, others: Array) -> Array:
        """What is left of each slot's row at the other node, when it is cut down to those axes."""
        return np.einsum("ij,ij->i", self._projected[way][slots], self._spectrum[1][others])

    @cached_property
    def _rare_neighbours(self) -> sp.csr_array:
        """The slots' neighbours, each over its degree in the layer."""
        seen = self.seen
        linked = seen.linked
        others = seen.slot_of(seen.slots[owners(linked)] // seen.n, linked.indices)
        return filled(linked, (1 / np.diff(linked.indptr)[others]).astype(np.float32))

    def _in_sum(self, u: Array, v: Array) -> list[Array]:
        """The common neighbours, their cosine, and the entry of the sum's leading part."""
        pairs, place = np.unique(u * self.seen.n + v, return_inverse=True)
        u, v = np.divmod(pairs, self.seen.n)
        normalised = self._normalised
        common = _dots(normalised, u, normalised, v)
        lengths = np.sqrt(normalised.power(2).sum(axis=1)) + np.finfo(np.float32).eps
        values, vectors = self._spectrum
        leading = (vectors[u] * vectors[v]) @ values
        return [x[place] for x in (common, common / lengths[u] / lengths[v], leading)]

    @cached_property
    def _overlaps(self) -> Array:
        """The number of pairs that each two layers share: (L, L)."""
        layers = self.seen.by_pair[1]
        return (layers.T @ layers).toarray()

    def _recurrence(self, triples: Triples) -> list[Array]:
        """The other layers that have the pair: their number, and two sums by their likeness."""
        seen = self.seen
        pairs, layers = seen.by_pair
        sizes = np.maximum(self._overlaps.diagonal(), 1)
        likeness = (self._overlaps**2 / np.outer(sizes, sizes)) ** 2
        np.fill_diagonal(likeness, 0)
        likeness /= likeness.sum(axis=1, keepdims=True) + np.finfo(np.float32).tiny
        rows = places_in(pairs, triples[1] * seen.n + triples[2])
        counts = np.diff(layers.indptr)[rows]
        sums = np.zeros((2, len(rows)))
        for some in _batches(counts):
            cells = layers[rows[some]]
            own, other = triples[0, some][owners(cells)], cells.indices
            weights = self._overlaps[own, other] / sizes[other], likeness[own, other]
            sums[:, some] = [
                np.bincount(owners(cells), x * (own != other), cells.shape[0]) for x in weights
            ]
        return [counts - seen.has(triples), *sums]


def _batches(sizes: Array) -> Iterator[slice]:
    """Runs of items whose ``sizes`` add up to about `BATCH`."""
    ends = np.cumsum(sizes + 1)
    bounds = np.searchsorted(ends, np.arange(0, ends[-1] + BATCH, BATCH), side="right")
    return (slice(a, b) for a, b in pairwise(bounds) if a < b)


def _dots(left: sp.csr_array, rows: Array, right: sp.csr_array, others: Array) -> Array:
    """The inner product of each of the ``rows`` of one table with that of the ``others``."""
    sizes = np.diff(left.indptr)[rows] + np.diff(right.indptr)[others]
    parts = (left[rows[some]].multiply(right[others[some]]).sum(axis=1) for some in _batches(sizes))
    return np.concatenate(list(parts))


def _strongest(table: sp.csr_array) -> sp.csr_array:
    """The `N_ALIKE` largest entries of each row. A hash breaks ties."""
    rows = owners(table)
    values = table.data * (1 + 1e-3 * uniform(rows, table.indices))
    order = np.argsort(rows - values / (2 * values.max(initial=1e-30)))
    is_kept = np.empty(table.nnz, bool)
    is_kept[order] = np.arange(table.nnz) - table.indptr[rows] < N_ALIKE
    return kept(table, table.data, is_kept)


def _strongest_products(left: sp.csr_array, right: sp.csr_array) -> sp.csr_array:
    """The `_strongest` of ``left @ right`` off its diagonal. Hubs do not make this quadratic."""
    right = _strongest(right)
    parts = []
    for some in _batches(N_ALIKE * np.diff(left.indptr)):
        product = left[some] @ right
        is_other = product.indices != owners(product) + some.start
        parts.append(_strongest(kept(product, product.data, is_other)))
    return sp.csr_array(sp.vstack(parts)).sorted_indices()


def _best_among(table: sp.csr_array, nodes: Array, degree: Array, count: int) -> Array:
    """The ends of the largest cells among a layer's nodes, where hubs count for more."""
    rows = table[nodes]
    other = places_in(nodes, rows.indices)
    one, values, other = (x[other >= 0] for x in (owners(rows), rows.data, other))
    best = np.argsort(-values * np.sqrt(degree[one] * 1.0 * degree[other]), kind="stable")[:count]
    return nodes[np.array([one[best], other[best]])]


def _hub_pairs(nodes: Array, degree: Array, side: Array, count: int) -> Array:
    """The ends of about ``count`` pairs among a layer's busiest nodes, or of all its pairs."""
    order = np.argsort(-degree, kind="stable")
    one, other = nodes[order], nodes[order]
    if side.any():
        one, other = sorted((nodes[order[side[order] == x]] for x in (0, 1)), key=len)
    one = one[: int(np.sqrt(2 * count)) + 1]
    other = other[: 2 * count // len(one) + 1]
    return np.array([one.repeat(len(other)), np.tile(other, len(one))])
