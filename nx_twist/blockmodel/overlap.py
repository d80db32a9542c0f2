"""Nodes that belong to two communities (section 15).

Each community has a *profile*, which says where its members' edges go. A node follows one profile,
or a blend of two. It may also be more or less outgoing than the others, so that many edges outside
are no overlap unless they go to one place. Expectation-maximisation learns the profiles, and how
many nodes are in two.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import logsumexp

from ..tensor import Array
from ..tensor.multiply import block_sums
from .inference.sparse_rows import at, filled, owners, row_argmax, row_sum
from .model.probability import parameter_cost
from .model.score import EPSILON, LOG_PRIOR_ODDS

# Chosen: the shares in which a node may divide its edges, and the factors on its edges outside.
SHARES = (0.3, 0.5, 0.7)
OUTGOING = (1 / 3, 1.0, 3.0)
# Budget: the communities that are weighed for each node, and the rounds.
N_CANDIDATES = 3
ROUNDS = 8
# Chosen: an even blend is as dense inside as towards either parent. Under this factor, it is one.
BLEND = 1.5

_ALONE = np.eye(N_CANDIDATES)
# Derived: each way to belong has a share for each candidate; first one alone, and then two.
WAYS = np.array(
    [*_ALONE, *(s * a + (1 - s) * b for a, b in combinations(_ALONE, 2) for s in SHARES)]
)


class Memberships(NamedTuple):
    """Each node's ``first`` community and its ``second``, or -1; all of shape (n,)."""

    first: Array
    second: Array
    share: Array  # of the second
    of_first: Array  # the probability that the node belongs to the first
    of_second: Array  # that it is in two, of which one is the second


class Beliefs(NamedTuple):
    """Each node's two main ``communities`` and its ``shares`` in them, (2, n)."""

    communities: Array
    shares: Array
    is_single: Array  # the probability of being in only one: (n,)


def find_overlap(matrix: sp.csr_array, side: Array, labels: Array) -> Memberships:
    """Return the memberships in an (n, n) matrix of positive counts, around the (n,) labels."""
    n, k = len(labels), int(labels.max()) + 1
    alone = Memberships(labels, np.full(n, -1), np.zeros(n), np.ones(n), np.zeros(n))
    if k < 2 or not matrix.nnz:
        return alone
    parents = parents_of_blends(matrix, labels)[:, np.maximum(labels, 0)]
    is_blend = parents[0] != parents[1]
    beliefs = Beliefs(parents, np.full((2, n), 0.5), np.where(is_blend, 0.0, 1.0))
    candidates = _candidates(matrix, beliefs, k)
    is_used = (labels >= 0) & (np.diff(matrix.indptr) > 0)
    prior = np.full((2, len(OUTGOING)), 1 / 2 / len(OUTGOING))
    for _ in range(ROUNDS):
        fits = log_likelihoods(matrix, side, beliefs, candidates, k)
        chances, prior, gain = _posterior(fits, prior, is_used, k)
        beliefs = _beliefs(chances, candidates)
    if gain < LOG_PRIOR_ODDS + parameter_cost(len(OUTGOING), is_used.sum()):
        return alone
    found = _decided(chances, candidates, is_blend)
    return Memberships(*(np.where(is_used, x, y) for x, y in zip(found, alone, strict=True)))


def parents_of_blends(matrix: sp.csr_array, labels: Array) -> Array:
    """Return (2, K) labels: twice its own for each community, or the two that it only blends.

    A blend is hardly denser inside than towards two larger communities, which keep apart.
    """
    k = labels.max() + 1
    each = np.arange(k)
    between = block_sums(matrix, labels, labels, (k, k))
    volume = between.sum(axis=1)
    density = between.data / volume[owners(between)] / volume[between.indices]
    is_larger = volume[between.indices] > volume[owners(between)]
    one, other = _leading(filled(between, density * is_larger), 2)

    def density_of(a: Array, b: Array) -> Array:
        return at(filled(between, density), np.maximum(a, 0), np.maximum(b, 0))

    towards = (density_of(each, one) + density_of(each, other)) / 2
    is_blend = (other >= 0) & (density_of(each, each) < BLEND * towards)
    is_blend &= BLEND * density_of(one, other) < density_of(each, other)
    is_blend &= towards < np.minimum(density_of(one, one), density_of(other, other))
    is_blend &= ~(is_blend[one] | is_blend[other])
    return np.where(is_blend, [one, other], each)


def _leading(table: sp.csr_array, count: int) -> Array:
    """Return the columns of each row's largest positive values, or -1: (count, rows)."""
    values = table.data.copy()
    found = []
    for _ in range(count):
        best = row_argmax(table, values)
        is_best = table.indices == best[owners(table)]
        found.append(np.where(row_sum(table, values * is_best) > 0, best, -1))
        values[is_best] = 0
    return np.array(found)


def _candidates(matrix: sp.csr_array, start: Beliefs, k: int) -> Array:
    """Return each node's own communities, and then those with most of its weight: (3, n)."""
    n = matrix.shape[0]
    one, other = (block_sums(matrix, np.arange(n), x, (n, k)) for x in start.communities)
    table = one + other
    for own, factor in zip(start.communities, (4, 2), strict=True):
        lead = np.full(n, factor * table.data.max())
        table = table + sp.csr_array((lead, own, np.arange(n + 1)), shape=(n, k))
    return _leading(table, N_CANDIDATES)


def log_likelihoods(
    matrix: sp.csr_array, side: Array, beliefs: Beliefs, candidates: Array, k: int
) -> Array:
    """Return that of each node's edges for each way and factor (equation 15.1): (ways, 3, n)."""
    rows, ends = owners(matrix), matrix.indices
    size = k * (int(side.max()) + 1)
    offset = k * side.astype(int)  # each side of a community has a profile of its own
    degree = matrix.sum(axis=1)
    cells = (beliefs.communities + offset).ravel()
    volume = np.bincount(cells, (beliefs.shares * degree).ravel(), size).reshape(-1, k) + EPSILON
    # The share of the volume that each community has on the other side from each profile.
    reach = (volume / volume.sum(axis=1, keepdims=True))[::-1].ravel()

    # Profiles are those of the nodes in one community, drawn towards the volumes by K edges.
    main = beliefs.communities[0]
    single = filled(matrix, matrix.data * beliefs.is_single[ends])
    between = block_sums(single, main + offset, main, (size, k), beliefs.is_single)
    staying = at(between, np.arange(size), np.arange(size) % k)
    leaving = between.sum(axis=1) - staying
    outside = (leaving + 0.5) / (leaving + staying + 1)

    inner = np.zeros((N_CANDIDATES, matrix.nnz), np.float32)
    outer = np.zeros_like(inner)
    for i, own in enumerate(np.maximum(candidates, 0)):
        profile = (own + offset)[rows]
        for theirs, share in zip(
            beliefs.communities[:, ends], beliefs.shares[:, ends], strict=True
        ):
            by_volume = reach[theirs + offset[rows]]
            drawn = k * by_volume / np.maximum(1 - reach[profile], EPSILON)
            chance = (at(between, profile, theirs) + drawn) / (leaving[profile] + k)
            is_inside = theirs == own[rows]
            inner[i] += np.where(is_inside, share / by_volume, 0)
            outer[i] += np.where(is_inside, 0, share * chance / by_volume)

    fits = np.empty((len(WAYS), len(OUTGOING), len(side)), np.float32)
    usual = outside[np.maximum(candidates, 0) + offset]
    for j, factor in enumerate(OUTGOING):
        out = (factor * usual / (factor * usual + 1 - usual)).astype(np.float32)[:, rows]
        ratios = inner + out * (outer - inner)
        for i, way in enumerate(WAYS.astype(np.float32)):
            fits[i, j] = row_sum(matrix, matrix.data * np.log(way @ ratios + EPSILON))
    return np.where((WAYS @ (candidates < 0) > 0)[:, None], -np.inf, fits)


def _posterior(fits: Array, prior: Array, is_used: Array, k: int) -> tuple[Array, Array, float]:
    """Return the (ways, n) probabilities, the learned (2, 3) prior, and what overlap gains.

    The prior is over being in one or two communities, and over the factors. It is spread evenly
    over all K communities or all their pairs, and not only over the candidates.
    """
    is_two = (np.arange(len(WAYS)) >= N_CANDIDATES).astype(int)
    n_ways = np.array([k, len(SHARES) * k * (k - 1) / 2])
    top = fits.max(axis=(0, 1))
    odds = np.exp(fits - top) / n_ways[is_two, None, None]
    by_kind = np.array([odds[is_two == x].sum(axis=0) for x in (0, 1)])[:, :, is_used] + EPSILON**3

    def learned(odds: Array, prior: Array) -> tuple[Array, float]:
        for _ in range(4 * ROUNDS):
            totals = np.tensordot(prior, odds, prior.ndim)
            prior = (prior * (odds @ (1 / totals)) + 1 / prior.size) / (len(totals) + 1)
        return prior, float(np.log(totals).sum())

    prior, with_overlap = learned(by_kind, prior)
    without = learned(by_kind[0], prior[0] / prior[0].sum())[1]
    logits = logsumexp(fits + np.log(prior / n_ways[:, None])[is_two, :, None], axis=1)
    return np.exp(logits - logsumexp(logits, axis=0)), prior, with_overlap - without


def _beliefs(chances: Array, candidates: Array) -> Beliefs:
    """Return each node's two largest expected shares."""
    shares = WAYS.T @ chances
    order = np.argsort(-shares, axis=0, kind="stable")[:2]
    shares, communities = (np.take_along_axis(x, order, 0) for x in (shares, candidates))
    is_single = chances[:N_CANDIDATES].sum(axis=0)
    return Beliefs(np.maximum(communities, 0), shares / shares.sum(axis=0), is_single)


def _decided(chances: Array, candidates: Array, is_blend: Array) -> Memberships:
    """Return the likeliest second community of each node where that is likelier than not."""
    everyone = np.arange(candidates.shape[1])
    # The result's label stays first. A member of a blend has two, and takes the likelier.
    first = np.where(is_blend, (WAYS.T @ chances)[:2].argmax(axis=0), 0)
    is_member = WAYS > 0
    together = chances * (is_member[:, first] & (WAYS.max(axis=1) < 1)[:, None])
    with_first = is_member.T @ together
    with_first[first, everyone] = 0
    second = with_first.argmax(axis=0)
    chance = with_first[second, everyone]
    share = (WAYS.T @ together)[second, everyone] / np.maximum(chance, EPSILON)
    is_two = chance > 0.5
    return Memberships(
        candidates[first, everyone],
        np.where(is_two, candidates[second, everyone], -1),
        np.where(is_two, share, 0),
        np.minimum((is_member.T @ chances)[first, everyone], 1),
        np.minimum(chance, 1),
    )
