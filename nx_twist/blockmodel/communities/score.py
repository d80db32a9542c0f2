"""The one score that chooses among partitions of the nodes.

The *gain* of a partition is the log-likelihood, in nats, of a degree-corrected block model with
these communities over that of the degrees alone, less the cost of its parameters. Its *evidence* is
what is left after paying for the labels as well, which is negative for whatever noise explains.

    score = gain / (1 + H) ** 0.7  if the evidence is positive; "no structure" scores 0

H is the entropy of the community sizes. Real networks repay ever finer partitions, so the gain
alone would end in hundreds of crumbs. Dividing by H asks a finer level to be about as clear as the
coarser one, which the true level of a block model is.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import gammaln, xlogy

from ...tensor import Array
from ..sums import Sum

# A finer level must gain about this share of what the coarser one gains per nat of entropy. Values
# near it scored alike on labelled networks; at 1, many small and clear groups begin to be merged.
CLARITY = 0.7
# Nats of prior odds for "no structure", since the best of many searches flatters itself.
DOUBT = 3.0
_EPSILON = 1e-14


class Level(NamedTuple):
    """One partition in figures; ``cost`` is what stating its labels takes from the ``evidence``.

    ``full_evidence`` allows any pattern of ties between the groups, such as that of a hierarchy.
    """

    k: int
    entropy: float
    evidence: float
    full_evidence: float
    cost: float

    @property
    def score(self) -> float:
        if self.evidence <= 0:
            return self.evidence
        return (self.evidence + self.cost) / (1 + self.entropy) ** CLARITY


NO_STRUCTURE = Level(1, 0.0, 0.0, 0.0, 0.0)


def entropy(sizes: Array) -> float:
    shares = sizes / sizes.sum()
    return float(-xlogy(shares, shares).sum())


def parameter_cost(count: float, observations: float) -> float:
    """Schwarz's criterion."""
    return float(count / 2 * np.log(max(observations, 2)))


def level_of(sizes: Array, gain: float, cost: float | None = None) -> Level:
    """For groups of these ``sizes``. Without a ``cost``, every label is taken as certain."""
    k, nats, n = len(sizes), entropy(sizes), float(sizes.sum())
    if k == 1:
        return NO_STRUCTURE
    cost = n * nats if cost is None else cost
    # Beyond n H: the sizes must be stated, which then fix the last labels. Names need no stating.
    extra = gammaln(n) - gammaln(k) - gammaln(max(n - k, 0) + 1) - gammaln(k + 1)
    extra += gammaln(n + 1) - gammaln(sizes + 1).sum() - n * nats
    evidence = float(gain - cost - max(extra, -cost) - DOUBT)
    return Level(k, nats, evidence, evidence, cost)


class Groups(NamedTuple):
    """All that the likelihood needs to know of a partition of a `Sum`."""

    between: sp.csr_array  # the weight between each two groups
    sizes: Array
    degree: Array
    squares: Array  # the sum of each group's squared degrees

    @classmethod
    def of(cls, summed: Sum, labels: Array, between: sp.csr_array) -> "Groups":
        grouped, k = labels >= 0, between.shape[0]
        degree = summed.degree[grouped]
        totals = (np.bincount(labels[grouped], x, k) for x in (None, degree, degree**2))
        return cls(between, *totals)

    def inside_and_across(self, volume: float) -> tuple[Array, Array]:
        """The weight within each group and then across all, as seen and as the degrees predict."""
        seen, pairs = self.between.diagonal(), self.degree**2 - self.squares
        everywhere = max(self.degree.sum() ** 2 - self.squares.sum(), _EPSILON)
        predicted = np.maximum(np.r_[pairs, everywhere - pairs.sum()], 0) * volume / everywhere
        return np.r_[seen, self.between.sum() - seen.sum()], predicted


def level_of_groups(summed: Sum, groups: Groups) -> Level:
    """A partition's level as plain groups, with more ties within than across or the reverse."""
    plain, full = assortative_gain(summed, groups), general_gain(summed, groups)
    level = level_of(groups.sizes, plain)
    if level.k == 1:
        return level
    # A density comes with each group, so it is part of what stating the groups costs.
    cost = level.cost + parameter_cost(level.k - 1, summed.volume / 2)
    return level._replace(full_evidence=level.evidence + full - plain, cost=cost)


def assortative_gain(summed: Sum, groups: Groups) -> float:
    """The likelihood gained by a density for each group and one for all ties across groups.

    This is the planted partition model of Zhang and Peixoto (2020), less its parameters' cost.
    """
    volume = _volume(summed, groups)
    seen, predicted = groups.inside_and_across(volume)
    return _gain(summed, seen, predicted, volume) - parameter_cost(len(seen) - 2, volume / 2)


def general_gain(summed: Sum, groups: Groups) -> float:
    """The better of `assortative_gain` and the gain of a density for each two groups."""
    cells, volume = sp.coo_array(groups.between), _volume(summed, groups)
    pairs = groups.degree[cells.row] * groups.degree[cells.col]
    pairs -= groups.squares[cells.row] * (cells.row == cells.col)
    predicted = pairs * volume / max(groups.degree.sum() ** 2 - groups.squares.sum(), _EPSILON)
    empty = max(volume - predicted.sum(), 0)
    gain = _gain(summed, np.r_[cells.data, 0], np.r_[predicted, empty], volume)
    k = np.count_nonzero(groups.degree)
    return max(gain - parameter_cost(k * (k - 1) / 2, volume / 2), assortative_gain(summed, groups))


def _volume(summed: Sum, groups: Groups) -> float:
    return summed.volume if summed.tensor.signed else float(groups.between.sum())


def _gain(summed: Sum, seen: Array, predicted: Array, volume: float) -> float:
    """The deviance of cells whose net weight is a difference of two Poisson counts.

    Without negative weights that is ``seen * log(seen / predicted)``. It is halved, since every
    edge is seen from both ends.
    """
    possible = predicted > _EPSILON * volume
    seen, predicted = seen[possible], predicted[possible]
    balance = np.clip(seen.sum() / max(volume, _EPSILON), _EPSILON - 1, 1 - _EPSILON)
    total = np.sqrt(seen**2 + (1 - balance**2) * predicted**2)
    ratio = (total + np.abs(seen)) / (predicted * (1 + np.sign(seen) * balance))
    return float(np.sum(xlogy(np.abs(seen), ratio) - total + predicted) / 2)
