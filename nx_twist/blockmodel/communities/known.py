"""Communities that the user gives for some nodes, extended to the others (section 14).

Two things tell a node's community: the labels that spread to it along the edges, and those of the
known nodes in the community that the search found for it. The second also serves signed, directed
and disassortative networks. How much each counts is learned from known nodes that are left out.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...tensor import Array
from ...tensor.pairs import skeleton, uniform
from ...tensor.stack import membership
from ..inference.propagation import LEAST_BELIEF
from ..inference.sparse_rows import (
    at,
    filled,
    kept,
    owners,
    posterior,
    row_argmax,
    row_max,
    row_sum,
    summed_by,
)
from ..model.sums import Sum
from .assortative import entries_per_node

# Tuned on the labelled networks, where 0.5 to 0.8, and 3 to 10 steps, scored alike. The larger
# values reach further where few labels are known.
ONWARD = 0.8
STEPS = 10
# Budget: the known nodes are left out in so many parts, until so many have been.
N_FOLDS = 5
ENOUGH_LEFT_OUT = 500


class _Clues(NamedTuple):
    """The two terms of equation 14.2, with a value for each stored cell of the (n, K) table."""

    cells: sp.csr_array
    terms: Array  # (2, cells)

    @classmethod
    def of(cls, spread: sp.csr_array, votes: sp.csr_array) -> "_Clues":
        """Return the two tables on the same cells."""
        cells = sp.csr_array(spread + votes)
        return cls(cells, np.array([at(x, owners(cells), cells.indices) for x in (spread, votes)]))

    def field(self, weights: Array) -> sp.csr_array:
        """Return the log-likelihoods for these two ``weights`` of the terms."""
        return filled(self.cells, weights @ self.terms)


def extended(summed: Sum, known: Array, found: Array) -> tuple[Array, Array]:
    """Return (n,) labels that keep the ``known`` ones, and their probability (equation 14.2).

    ``known`` is -1 for a node without a label, and ``found`` has the communities of the search.
    """
    is_open = (known < 0) & summed.present
    if not is_open.any():
        return known, np.where(known >= 0, 1.0, 0.0)
    prior = np.bincount(known[known >= 0]) / np.sum(known >= 0)
    walk = _walk(skeleton(summed.tensor, entries_per_node(summed.n_present)))
    weights = _learned_weights(walk, known, found, prior)
    field = _Clues.of(*_terms(walk, known, found, prior)).field(weights)
    chances, normaliser = posterior(field, prior)
    # A community that a node does not list has its prior alone, and the largest may still win.
    best = row_max(field, chances)
    of_largest = prior.max() * np.exp(-normaliser)
    labels = np.where(best >= of_largest, row_argmax(field, chances), prior.argmax())
    confidence = np.where(is_open, np.minimum(np.maximum(best, of_largest), 1), known >= 0)
    return np.where(is_open, labels, known), confidence


def spread_labels(walk: sp.csr_array, members: sp.csr_array) -> sp.csr_array:
    """Return each node's shares of the labels that reach it from the (n, K) ``members``.

    This is label spreading (equation 14.1). Each label starts with the same total, so a common one
    does not drown the others, and small shares are dropped, so each node lists few.
    """
    start = filled(members, members.data / members.sum(axis=0)[members.indices])
    mass = start
    for _ in range(STEPS):
        mass = _without_small_shares(sp.csr_array(ONWARD * (walk @ mass) + (1 - ONWARD) * start))
    return filled(mass, mass.data / row_sum(mass, mass.data)[owners(mass)])


def _without_small_shares(table: sp.csr_array) -> sp.csr_array:
    """Return the cells that have `LEAST_BELIEF` of their row's total, and the largest of each."""
    least = np.minimum(LEAST_BELIEF * row_sum(table, table.data), row_max(table, table.data))
    return kept(table, table.data, table.data >= least[owners(table)])


def _walk(matrix: sp.csr_array) -> sp.csr_array:
    """Return the positive weights, each over the root of the degrees of both its ends."""
    graph = kept(matrix, matrix.data.astype(float), matrix.data > 0)
    degree = graph.sum(axis=1)
    return filled(graph, graph.data / np.sqrt(degree[owners(graph)] * degree[graph.indices]))


def _terms(
    walk: sp.csr_array, known: Array, found: Array, prior: Array
) -> tuple[sp.csr_array, sp.csr_array]:
    """Return the two logarithms in equation 14.2, each as an (n, K) table."""
    members = membership(known, len(prior))
    spread = spread_labels(walk, members)
    votes = _without_small_shares(summed_by(found, found.max() + 1, members))
    votes = filled(votes, np.log1p(votes.data / prior[votes.indices]))
    by_node = sp.csr_array(membership(found, found.max() + 1) @ votes)
    return filled(spread, np.log1p(spread.data / LEAST_BELIEF)), by_node


def _learned_weights(walk: sp.csr_array, known: Array, found: Array, prior: Array) -> Array:
    """Return the two weights that best predict known nodes which were left out.

    They have a standard normal prior around 1, which decides where the known nodes are few.
    """
    fold = (N_FOLDS * uniform(np.arange(len(known)))).astype(int)
    parts = []
    truth = np.zeros(0, int)
    for i in range(N_FOLDS):
        seen = np.where(fold == i, -1, known)
        # A label of which no other node is left cannot be predicted.
        left_out = np.flatnonzero((known > seen) & np.isin(known, seen) & (found >= 0))
        if len(left_out) and len(truth) < ENOUGH_LEFT_OUT:
            parts.append([x[left_out] for x in _terms(walk, seen, found, prior)])
            truth = np.r_[truth, known[left_out]]
    if not parts:
        return np.ones(2)
    clues = _Clues.of(*(sp.csr_array(sp.vstack(tables)) for tables in zip(*parts, strict=True)))
    of_truth = clues.terms[:, clues.cells.indices == truth[owners(clues.cells)]].sum(axis=1)

    def loss(weights: Array) -> float:
        normaliser = posterior(clues.field(weights), prior)[1]
        return float(normaliser.sum() - weights @ of_truth + np.sum((weights - 1) ** 2) / 2)

    from scipy.optimize import minimize  # slow to import, and seldom needed

    return minimize(loss, np.ones(2), bounds=[(0, None)] * 2).x
