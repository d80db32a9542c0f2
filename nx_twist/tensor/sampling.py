"""A sample of the pairs of nodes, the same in every layer, that misses no outstanding pair.

Each node has a random 32-bit key, and each pair the sum of its nodes' keys, modulo 2**32. The high
bits of that sum draw a uniform sample. That alone would miss a difference between layers that lies
in a few pairs. So the low bits deal all pairs into buckets, and the buckets whose weight varies
most from layer to layer are kept whole (equation 2.8).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from .layer import Array, csr
from .pairs import uniform
from .products import Tensor
from .stack import Stack

N_KEYS = 2**32
# However many layers there are, this many of the possible pairs are drawn. Otherwise more layers
# would hide a difference that fewer show.
FEWEST_PAIRS = 10_000
# As many buckets as fit in a processor's cache.
N_BUCKETS = 2**18
# The buckets that are kept whole add at most this share to the uniform sample.
EXTRA_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Design:
    """Keeps this ``share`` of the pairs, and all that fall into a bucket that is ``whole``."""

    keys: Array  # of each node
    share: float
    whole: Array  # of each bucket; their number is a power of 2

    @classmethod
    def uniform(cls, n: int, share: float) -> "Design":
        keys = (uniform(np.arange(n)) * N_KEYS).astype(np.uint32)
        return cls(keys, min(share, 1.0), np.zeros(1, bool))

    def key_of(self, low: Array, high: Array) -> Array:
        return self.keys.take(low) + self.keys.take(high)

    def is_drawn(self, key: Array) -> Array:
        """Whether the pairs with these keys are in the uniform sample."""
        return key <= np.uint32(self._n_drawn - 1)

    def inflation(self, low: Array, high: Array) -> Array:
        """For pairs that are kept, 1 over the chance of that."""
        if self.share == 1:
            return np.ones(len(low), np.float32)
        return np.where(self._is_whole(self.key_of(low, high)), 1, 1 / self.share).astype(
            np.float32
        )

    def keeps(self, low: Array, high: Array) -> Array | slice:
        """The places of those pairs that are kept."""
        if self.share == 1:
            return slice(None)
        key = self.key_of(low, high)
        return np.flatnonzero(self.is_drawn(key) | self._is_whole(key))

    def _is_whole(self, key: Array) -> Array:
        return self.whole.take(key & np.uint32(len(self.whole) - 1))

    def sum_over_drawn(self, one: Array, other: Array) -> float:
        """The sum of ``one[i] * other[j]`` over all drawn pairs, linked or not, in both orders."""
        if self.share == 1:
            return float(one.sum() * other.sum() - one @ other)
        order, first, last = self._partners
        totals = np.cumsum(np.r_[0, other[order], other[order]])
        itself = self.is_drawn(self.keys + self.keys)
        return float(one[order] @ (totals[last] - totals[first]) - one[itself] @ other[itself])

    @cached_property
    def _partners(self) -> tuple[Array, Array, Array]:
        """The nodes by key, and the range of each one's partners in two rounds of that order."""
        order = np.argsort(self.keys)
        keys = self.keys[order].astype(np.int64)
        twice = np.r_[keys, keys + N_KEYS]
        first = np.searchsorted(twice, N_KEYS - keys)
        last = np.searchsorted(twice, N_KEYS - keys + self._n_drawn)
        return order.astype(np.int32), first.astype(np.int32), last.astype(np.int32)

    def __reduce__(self) -> tuple[Any, ...]:
        """Without what is cached, since a design goes to the workers with each pass."""
        return type(self), (self.keys, self.share, self.whole)

    @property
    def _n_drawn(self) -> int:
        return max(round(self.share * N_KEYS), 1)


@dataclass(frozen=True, eq=False)
class Sample:
    """``weights[l, p]`` is the unscaled weight of the pair ``(low[p], high[p])`` in stored layer l.

    Pairs that no layer links have no column. A sum over the pairs, each times its ``inflation``,
    is an unbiased estimate of the sum over all pairs (Horvitz and Thompson).
    """

    design: Design
    low: Array
    high: Array
    weights: sp.csr_array

    @cached_property
    def inflation(self) -> Array:
        return self.design.inflation(self.low, self.high)

    @property
    def is_complete(self) -> bool:
        return self.design.share == 1

    def ends(self, tensor: Tensor) -> tuple[Array, Array]:
        """The pairs that some layer of this view links."""
        linked = np.zeros(len(self.low), bool)
        linked[self.weights[tensor.layers].indices] = True
        return self.low[linked], self.high[linked]


def unit_layers(samples: Sequence[Sample], tensor: Tensor) -> sp.csr_array:
    """Return a row of length 1 for each layer of this view, over the samples' pairs side by side.

    The rows' inner products estimate the cosines between the layers (equation 8.1).
    """
    rows = sp.csr_array(sp.hstack([x.weights[tensor.layers] for x in samples], format="csr"))
    if not all(sample.is_complete for sample in samples):
        rows.data *= np.sqrt(np.concatenate([x.inflation for x in samples]))[rows.indices]
    lengths = np.sqrt(rows.power(2).sum(axis=1))
    lengths[lengths == 0] = 1
    rows.data *= np.repeat(1 / lengths, np.diff(rows.indptr))
    return rows


def design_for(tensor: Tensor, most: int) -> Design:
    """A design that keeps about ``most`` edges, or all if there are no more."""
    n_edges = tensor.entries.sum() / 2
    n_possible = tensor.n * (tensor.n - 1) / 2
    design = Design.uniform(tensor.n, max(most / n_edges, FEWEST_PAIRS / n_possible))
    if design.share == 1:
        return design
    sums, squares = tensor.sweep_stacks(_bucket_moments, design)[0]
    # Single precision hides the order of summation, which differs on a cluster.
    scatter = (squares - sums**2 / tensor.n_layers).astype(np.float32)
    edges_per_bucket = max(tensor.n_layers, n_edges / N_BUCKETS)
    count = int(EXTRA_SHARE * design.share * n_edges / edges_per_bucket)
    whole = scatter > np.partition(scatter, -count - 1)[-count - 1]
    return Design(design.keys, design.share, whole)


def _bucket_moments(stack: Stack, design: Design) -> tuple[Array, None]:
    """Over layers of length 1, the sums of each bucket's weight and of its square: (2, buckets)."""
    owner, low, high, values = stack.pairs()
    buckets = (design.key_of(low, high) & np.uint32(N_BUCKETS - 1)).astype(np.intp)
    starts = np.searchsorted(owner, np.arange(1, len(stack.layers), dtype=owner.dtype))
    moments = np.zeros((2, N_BUCKETS))
    in_layer = moments[0] if len(stack.layers) == 1 else np.zeros(N_BUCKETS)
    for own, weights in zip(np.split(buckets, starts), np.split(values, starts), strict=True):
        weights = weights / np.float64(np.linalg.norm(weights) or 1)
        np.add.at(in_layer, own, weights)
        if len(stack.layers) == 1:
            np.square(in_layer, out=moments[1])
        else:
            np.add.at(moments[0], own, weights)
            np.add.at(moments[1], own, weights * in_layer[own])
            in_layer[own] = 0
    return moments, None


def sample_pairs(tensor: Tensor, design: Design) -> Sample:
    """The edges of the pairs that the ``design`` keeps."""
    parts = tensor.sweep_stacks(_sampled, design, tensor.n)[1]
    positions, cells, values = (np.concatenate(column) for column in zip(*parts, strict=True))
    del parts
    cells, columns = _numbered(cells, tensor.n**2)
    layers = tensor.layers.astype(np.int32)[positions]
    order = np.argsort(layers, kind="stable")
    pointers = np.cumsum(np.r_[0, np.bincount(layers, minlength=len(tensor.store.facts))])
    weights = csr(values[order], columns[order], pointers, len(cells))
    low, high = (ends.astype(np.int32) for ends in np.divmod(cells, tensor.n))
    return Sample(design, low, high, weights)


def _sampled(stack: Stack, design: Design, n: int) -> tuple[None, tuple[Array, Array, Array]]:
    owner, low, high, values = stack.pairs()
    kept = design.keeps(low, high)
    positions = stack.positions.astype(np.int32)[owner[kept]]
    cells = low[kept].astype(np.int64) * n + high[kept]
    return None, (positions, cells, values[kept].astype(np.float32))


def _numbered(cells: Array, n_possible: int) -> tuple[Array, Array]:
    """The distinct cells in order, and each one's place among them; by a table if that is small."""
    if n_possible > 4 * len(cells):
        # With return_index NumPy uses a merge sort, which is quickest on each layer's sorted run.
        distinct, _, places = np.unique(cells, return_index=True, return_inverse=True)
        return distinct, places
    used = np.zeros(n_possible, bool)
    used[cells] = True
    return np.flatnonzero(used), (np.cumsum(used, dtype=np.int32) - 1)[cells]
