"""Belief propagation for any number of assortative groups, with sparse beliefs.

In the planted partition model, the expected weight between two nodes is what the null model
predicts, times ``inside`` if they share a community and ``across`` if not. Tables have a row for
each node and a column for each community. `detect` and `track` both sum their messages here.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...tensor import Array
from ..model.block_counts import BlockCounts
from ..model.null import Null
from .sparse_rows import filled, kept, owners, per_cell

# Chosen: beliefs below this are dropped. That bounds a node's list, and lets spurious groups die.
LEAST_BELIEF = 0.05

# multiply(table, squared) is the adjacency matrix times a table. If squared, weights w count as
# |w| * min(|w|, 1), which is the square for a fraction of an edge and else the number of edges.
Multiply = Callable[[sp.csr_array, bool], sp.csr_array]


class Messages(NamedTuple):
    """What a unit of weight to a node tells, and how fast that changes with the node's own field.

    Both have an entry for each of some beliefs.
    """

    values: Array
    slopes: Array

    @classmethod
    def poisson(cls, beliefs: Array, excess: Array | float) -> "Messages":
        """Return ``log(1 + excess * q)`` and its derivative by ``logit(q)`` (equation 6.5).

        ``excess`` is the density inside a community over that across, less 1.
        """
        slopes = excess * (beliefs * (1 - beliefs)) / (1 + excess * beliefs)
        return cls(np.log1p(excess * beliefs), slopes)

    @classmethod
    def gaussian(cls, beliefs: Array, difference: float) -> "Messages":
        """Return ``difference * q`` and its derivative, for signed weights (equation 6.5)."""
        return cls(difference * beliefs, difference * (beliefs * (1 - beliefs)))


def incoming(
    multiply: Multiply, sent: sp.csr_array, slopes: sp.csr_array, earlier: sp.csr_array | None
) -> sp.csr_array:
    """Return the sum of the messages that reach each node, less the Onsager correction.

        sum_j A[i, j] * sent[j, c]  -  earlier[i, c] * sum_j A[i, j] ** 2 * slopes[j, c]

    These are the first two terms of equation 6.6. The second is what the neighbours only repeat of
    the node's own ``earlier`` messages. Without it, noise would confirm itself.
    """
    received = multiply(sent, False)
    if earlier is None:
        return received
    return received - multiply(slopes, True).multiply(earlier)


def slopes_in_doubt(beliefs: sp.csr_array, slopes: Array) -> sp.csr_array:
    """Return the table of the ``slopes``, without those of certain beliefs, which are nearly 0."""
    return kept(beliefs, slopes, beliefs.data < 1 - LEAST_BELIEF / 10)


class Densities(NamedTuple):
    """The planted partition model. Noise is Poisson, or Gaussian where weights are ``signed``."""

    inside: float
    across: float
    signed: bool

    @classmethod
    def of(cls, counts: BlockCounts) -> "Densities":
        """Return seen over predicted weight, with one edge added to each so that neither is 0."""
        seen, predicted = counts.inside_and_across()
        inside = (seen[:-1].sum() + 1) / (predicted[:-1].sum() + 1)
        return cls(inside, (seen[-1] + 1) / (predicted[-1] + 1), counts.null.signed)

    @property
    def price(self) -> float:
        """The nats that a unit of expected weight within a community costs (equation 6.6)."""
        if self.signed:
            return (self.inside**2 - self.across**2) / 2
        return self.inside - self.across

    def messages(self, beliefs: Array) -> Messages:
        """Return the messages of nodes with these beliefs (equation 6.5)."""
        if self.signed:
            return Messages.gaussian(beliefs, self.inside - self.across)
        return Messages.poisson(beliefs, self.inside / self.across - 1)


def propagate(
    matrix: sp.csr_array,
    null: Null,
    model: Densities,
    beliefs: sp.csr_array,
    earlier: sp.csr_array | None = None,
) -> sp.csr_array:
    """Return each node's field: the log-likelihood of its edges in each community (equation 6.6).

        field[i, c] = incoming[i, c]  -  price * sum_j mu[i, j] * beliefs[j, c]

    ``matrix`` is (n, n), and the ``beliefs``, the ``earlier`` ones and the field are (n, K). The
    field lists the communities that a node has an edge to, relative to one of the usual size.
    """
    values, slopes = model.messages(beliefs.data)
    if earlier is not None:
        earlier = filled(earlier, model.messages(earlier.data).values)
    sent = filled(beliefs, values)
    field = incoming(partial(_multiply, matrix), sent, slopes_in_doubt(beliefs, slopes), earlier)
    if null.n_sides == 1:
        # The totals below count each node with itself, which the null model does not.
        own = model.price * null.loops
        field = field + filled(beliefs, own[owners(beliefs)] * beliefs.data)
    field = sp.csr_array(field)
    totals = null.by_side.sum(axis=1, keepdims=True)
    shares = null.by_side @ beliefs / totals
    usual = np.sum(shares**2, axis=1, keepdims=True)
    excess = (totals * (shares - usual))[::-1]
    for side, activity in enumerate(null.by_side):
        expected = per_cell(field, model.price * activity)
        expected *= excess[side].take(field.indices)
        field.data -= expected
    return field


def pruned(field: sp.csr_array, chances: Array) -> sp.csr_array:
    """Return the ``chances`` of the field's cells as a table, without the negligible ones."""
    return kept(field, chances, chances >= LEAST_BELIEF)


def _multiply(matrix: sp.csr_array, table: sp.csr_array, squared: bool) -> sp.csr_array:
    """Multiply by a matrix in memory, as `Multiply` describes."""
    if not table.nnz:
        return table
    if squared:
        sizes = np.abs(matrix.data)
        matrix = filled(matrix, sizes * np.minimum(sizes, 1))
    return matrix @ table
