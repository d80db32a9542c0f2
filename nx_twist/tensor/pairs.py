"""What the default method asks of single edges. No answer grows with the number of edges."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from .layer import Array, Layer
from .products import Tensor
from .stack import Stack, membership


def uniform(*keys: Any) -> Array:
    """A number in (0, 1) that depends on the integer ``keys`` alone, in whichever process.

    The constants are those of the SplitMix64 generator.
    """
    state: Any = np.zeros(1, np.uint64)
    for key in keys:
        state = (state + np.asarray(key).astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        state ^= state >> np.uint64(27)
    return ((state >> np.uint64(12)) + 0.5) / 2**52


@dataclass(frozen=True, eq=False)
class Sample:
    """The same pairs of nodes in every layer: those whose lower end is ``chosen``.

    ``weights[l, p]`` is the unscaled weight of the pair ``(low[p], high[p])`` in stored layer l.
    Pairs that no layer links have no column.
    """

    chosen: Array
    low: Array
    high: Array
    weights: sp.csr_array


def sample_pairs(tensor: Tensor, most: int) -> Sample:
    """About ``most`` edges, or all if there are no more."""
    chosen = uniform(np.arange(tensor.n)) < 2 * most / tensor.entries.sum()
    parts = tensor.sweep_stacks(_sampled, chosen)[1]
    positions, cells, values = (np.concatenate(column) for column in zip(*parts, strict=True))
    del parts
    cells, columns = np.unique(cells, return_inverse=True)
    weights = sp.csr_array(
        (values, (tensor.layers.astype(np.int32)[positions], columns.astype(np.int32))),
        shape=(len(tensor.store.facts), len(cells)),
    )
    low, high = (ends.astype(np.int32) for ends in np.divmod(cells, tensor.n))
    return Sample(chosen, low, high, weights)


def _sampled(stack: Stack, chosen: Array) -> tuple[None, tuple[Array, Array, Array]]:
    owner, low, high, values = stack.pairs(chosen)
    cells = low.astype(np.int64) * len(chosen) + high
    return None, (stack.positions.astype(np.int32)[owner], cells, values.astype(np.float32))


def fits_in(tensor: Tensor, most: int) -> bool:
    """Whether the sum of the layers is sure to have at most this many entries."""
    return bool(min(tensor.entries.sum(), tensor.n**2) <= most)


def skeleton(tensor: Tensor, most: int) -> sp.csr_array:
    """The sum of the layers as one matrix, thinned to about ``most`` entries if it may have more.

    A light edge is kept with a chance in proportion to its weight, and then weighs more, so that
    the expected matrix is the sum itself.
    """
    least = 0.0 if fits_in(tensor, most) else float(np.float32(tensor.volume.sum() / most))
    upper = tensor.sweep_stacks(_thinned, tensor.n, least)[0]
    # Single precision hides the order of summation, which differs on a cluster.
    return sp.csr_array(upper + upper.T, dtype=np.float32)


def _thinned(stack: Stack, n: int, least: float) -> tuple[sp.csr_array, None]:
    owner, low, high, values = stack.pairs()
    values = values * stack.scales[owner]
    if least:
        kept = np.abs(values) > least * uniform(stack.positions[owner], low, high)
        low, high, values = low[kept], high[kept], values[kept]
        values = np.sign(values) * np.maximum(np.abs(values), least)
    return sp.csr_array((values, (low, high)), shape=(n, n)), None


def between_groups(tensor: Tensor, labels: Array) -> sp.csr_array:
    """The total weight between each two groups; that within a group counts twice."""
    return sp.csr_array(tensor.sweep_stacks(_between, labels.astype(np.int32))[0])


def _between(stack: Stack, labels: Array) -> tuple[sp.csr_array, None]:
    ties = stack.ties(labels)
    return sp.csr_array(membership(labels[stack.nodes], ties.shape[1]).T.tocsr() @ ties), None


def ties_to(tensor: Tensor, labels: Array, options: Array) -> Array:
    """The weight from each node i to each of the groups ``options[:, i]``."""
    return tensor.sweep_stacks(_ties_to, labels.astype(np.int32), options.astype(np.int32))[0]


def _ties_to(stack: Stack, labels: Array, options: Array) -> tuple[Array, None]:
    ties, rows = stack.ties(labels), np.arange(len(stack.nodes))
    found = (np.ravel(ties[rows, groups[stack.nodes]]) for groups in options)
    return np.array([np.bincount(stack.nodes, own, len(labels)) for own in found]), None


def bootstrapped(tensor: Tensor, seed: int) -> Tensor:
    """The Bayesian bootstrap over pairs of nodes: one random factor per pair, in all layers.

    Factors drawn per layer would cancel where edges recur, and make noise look stable.
    """
    return tensor.transform(partial(_reweighted, seed=seed))


def _reweighted(layer: Layer, seed: int) -> Layer:
    if not layer.facts.entries:
        return layer
    size = layer.matrix.shape[0]
    if layer.is_dense:
        rows, columns = np.divmod(np.arange(size * size), size)
    else:
        rows = np.repeat(np.arange(size), np.diff(layer.matrix.indptr))
        columns = layer.matrix.indices
    values, centre = layer.values.astype(float), np.zeros(1)
    if layer.is_dense:
        # A full matrix is random only in how it departs from its degrees.
        share = layer.degree / layer.degree.sum()
        centre = values.sum() * share[rows] * share[columns]
    if layer.nodes is not None:
        rows, columns = layer.nodes[rows], layer.nodes[columns]
    factor = -np.log(uniform(seed, np.minimum(rows, columns), np.maximum(rows, columns)))
    drawn = centre + factor * (values - centre)
    drawn = drawn if layer.facts.signed else np.maximum(drawn, 0)
    # A layer must keep an edge, or it would lose its label.
    values = drawn if drawn.any() else values
    return layer.with_values(values, peak=float(np.abs(values).max()))
