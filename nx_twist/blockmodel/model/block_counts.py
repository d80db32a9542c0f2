"""The weights between the groups of a partition, and the block models that they support."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...tensor import Array
from ...tensor.multiply import block_sums
from .null import Null
from .probability import parameter_cost
from .score import EPSILON, Score, gain_of_cells, score_of
from .sums import Sum


class BlockCounts(NamedTuple):
    """The sufficient statistics of a partition into K groups: all that the likelihood needs."""

    between: sp.csr_array  # the net weight from each group to each, (K, K)
    sizes: Array  # (K,)
    activity: Array  # the sum of `Null.by_side` in each group, (sides, K)
    loops: Array  # the sum of `Null.loops` in each group, (K,)
    null: Null
    directed: bool = False

    @classmethod
    def of(cls, summed: Sum, labels: Array) -> "BlockCounts":
        """Count the (n,) ``labels`` in a sum of layers, in one pass. The label -1 is left out."""
        counts = cls.from_between(summed.between(labels), summed.null, labels)
        return counts._replace(directed=summed.flow is not None)

    @classmethod
    def in_matrix(cls, matrix: sp.csr_array, null: Null, labels: Array) -> "BlockCounts":
        """Count the (n,) ``labels`` in an (n, n) matrix."""
        between = block_sums(matrix, labels, labels, (labels.max() + 1,) * 2)
        return cls.from_between(between, null, labels)

    @classmethod
    def from_between(cls, between: sp.csr_array, null: Null, labels: Array) -> "BlockCounts":
        """Add the null model's totals for the (n,) ``labels`` to their (K, K) weights."""
        grouped = labels >= 0
        k = between.shape[0]
        own = labels[grouped]
        cells = null.side[grouped].astype(int) * k + own
        activity = np.bincount(cells, null.activity[grouped], null.n_sides * k).reshape(-1, k)
        loops = np.bincount(own, null.loops[grouped], k)
        return cls(between, np.bincount(own, minlength=k), activity, loops, null)

    def joined(self, mapping: Array) -> "BlockCounts":
        """Return the counts with each group a as part of the new group ``mapping[a]``."""
        k = mapping.max() + 1
        return self._replace(
            between=block_sums(self.between, mapping, mapping, (k, k)),
            sizes=np.bincount(mapping, self.sizes),
            activity=np.array([np.bincount(mapping, side) for side in self.activity]),
            loops=np.bincount(mapping, self.loops),
        )

    @property
    def volume(self) -> float:
        """The absolute weight among the groups, which a sample of edges has only roughly right."""
        if self.null.signed or not self.between.nnz:
            return self.null.volume
        return float(self.between.data.sum())

    def predicted(self, one: Array, other: Array) -> Array:
        """Return the sum of ``mu`` (equation 2.3) from each group ``one`` to the group ``other``.

        All three have the same shape. The values are scaled so that all cells add up to `volume`.
        """
        pairs = np.sum(self.activity[:, one] * self.activity[::-1, other], axis=0)
        pairs -= np.where(one == other, self.loops[one], 0)
        totals = self.activity.sum(axis=1)
        everywhere = max(totals @ totals[::-1] - self.loops.sum(), EPSILON)
        return np.maximum(pairs, 0) * (self.volume / everywhere)

    def predicted_between(self) -> Array:
        """Return what `predicted` gives from each group to each, of shape (K, K)."""
        shape = self.between.shape
        return self.predicted(*np.indices(shape).reshape(2, -1)).reshape(shape)

    def inside_and_across(self) -> tuple[Array, Array]:
        """Return the weight within each group and last across all, seen and predicted: (K + 1,)."""
        each = np.arange(len(self.sizes))
        seen = self.between.diagonal()
        predicted = self.predicted(each, each)
        return (
            np.append(seen, self.between.data.sum() - seen.sum()),
            np.append(predicted, max(self.volume - predicted.sum(), 0)),
        )

    def planted_gain(self) -> float:
        """Return the gain (equations 3.1 and 3.2) of the planted partition model.

        It has a density for each group, and one for all pairs across groups.
        """
        return gain_of_cells(*self.inside_and_across()) - self._cost(len(self.sizes) - 1)

    def full_gain(self) -> float:
        """Return the best gain (equations 3.1 and 3.2) of up to three block models.

        They are the planted partition, a density for each two groups, and one for each way between
        two groups.
        """
        return max(gain - self._cost(n_parameters) for gain, n_parameters in self._models())

    def _models(self) -> list[tuple[float, float]]:
        """Return the gain (equation 3.1) and the number of parameters of each block model."""
        k = int(np.count_nonzero(self.activity.sum(axis=0)))
        models = [(gain_of_cells(*self.inside_and_across()), len(self.sizes) - 1.0)]
        n_pairs = k * (k - 1) / 2
        # No edge gains much more than log k, which may be too little to pay for so many densities.
        if self._cost(n_pairs) > self.volume / 2 * np.log(max(k, 1)):
            return models
        matrices = [(self.between / 2 + self.between.T / 2, n_pairs)]
        if self.directed:
            matrices.append((self.between, 2 * n_pairs))
        for between, n_parameters in matrices:
            cells = sp.coo_array(between)
            predicted = self.predicted(cells.row, cells.col)
            # All cells without an edge have the density 0, and so count as one.
            empty = max(self.volume - predicted.sum(), 0)
            gain = gain_of_cells(np.append(cells.data, 0), np.append(predicted, empty))
            models.append((gain, n_parameters))
        return models

    def planted_score(self) -> Score:
        """Return the score (equation 3.4) under the planted partition model."""
        return score_of(self.sizes, self.planted_gain())

    def full_score(self) -> Score:
        """Return the score (equation 3.4) under the best block model."""
        models = self._models()
        best = max(gain - self._cost(n_parameters) for gain, n_parameters in models)
        # By chance, each parameter gains half a nat.
        unbiased = max(gain - n_parameters / 2 for gain, n_parameters in models)
        return score_of(self.sizes, best)._replace(parsimony=unbiased - best)

    def are_roles(self) -> bool:
        """Return whether the groups avoid themselves, or owe most of their gain to edges across."""
        seen, predicted = self.inside_and_across()
        excess = seen[:-1].sum() - self.null.balance * predicted[:-1].sum()
        return bool(excess <= 0 or self.planted_gain() < self.full_gain() / 2)

    def _cost(self, n_parameters: float) -> float:
        """Return the cost of so many densities (equation 3.2)."""
        return parameter_cost(n_parameters, self.volume / 2)
