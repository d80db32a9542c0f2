"""A partition of the nodes that is counted in the layers, so that any class can be fitted to it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import gammaln, xlogy

from ...tensor import Array
from .deviation import ClassFit, fit_class
from .presence import presence_gain
from .probability import parameter_cost
from .score import Score, description_length, score_of
from .sums import Layers, Sum
from .tables import Layout, Table, tables_of


@dataclass(frozen=True, eq=False)
class Counted:
    """The (n,) ``labels`` of two or more groups. Labels in doubt cost at ``most`` so many nats."""

    layers: Layers
    labels: Array
    most: float = np.inf
    _fits: dict[bytes, ClassFit] = field(default_factory=dict)
    _costs: dict["Counted", float] = field(default_factory=dict)

    @cached_property
    def sizes(self) -> Array:
        """The number of nodes in each group."""
        return np.bincount(self.labels[self.labels >= 0])

    @cached_property
    def cost(self) -> float:
        """The nats that it takes to state the labels (equation 3.3)."""
        return min(description_length(self.sizes), self.most)

    def cost_given(self, other: "Counted") -> float:
        """Return the nats that the labels take once the ``other`` ones are known (equation 3.11).

        Within each of the other's groups, that names the labels which occur there, their numbers,
        and who has which. As in equation 3.3, the groups have no names.
        """
        if other not in self._costs:
            nodes = self.labels >= 0
            k = len(self.sizes)
            known = other.labels[nodes].astype(np.int64) + 1
            cells, sizes = np.unique(known * k + self.labels[nodes], return_counts=True)
            totals = np.bincount(known)
            nats = len(cells) * np.log(k) - gammaln(k + 1)
            nats -= xlogy(sizes, sizes / totals[cells // k]).sum()
            nats += parameter_cost(len(cells) - int(np.count_nonzero(totals)), nodes.sum())
            self._costs[other] = min(float(nats), self.cost)
        return self._costs[other]

    def fit(self, members: Array) -> ClassFit:
        """Return the block matrix of the class of the layers at these positions."""
        key = members.tobytes()
        if key not in self._fits:
            if "_tables" in vars(self) or 2 * len(members) > len(self.layers):
                tables = [table.select(members) for table in self._tables]
            else:
                tables = tables_of(
                    self.layers.counts.select(members), self.labels, Layout.of(self.layers)
                )
            self._fits[key] = fit_class(tables)
        return self._fits[key]

    def log_likelihood(self, members: Array) -> Array:
        """Return that of every layer, of shape (L,), under the class of these ``members``."""
        return self.fit(members).matrix.predict(self._tables)

    def gain(self, members: Array, summed: Sum) -> float:
        """Return the gain on these layers, each counted as it is in their sum (equation 3.14).

        Who is present in which layer is evidence too, which a layer's own degrees would hide.
        """
        fit = self.fit(members)
        shares = np.minimum(self.layers.weight[members] / summed.dispersion, 1)
        gain = float(fit.by_layer @ shares - fit.cost)
        return gain + max(presence_gain(summed, self.labels), 0)

    def score(self, members: Array, summed: Sum) -> Score:
        """Return the score (equation 3.4) that goes with `gain`."""
        return score_of(self.sizes, self.gain(members, summed))

    @cached_property
    def _tables(self) -> list[Table]:
        """The tables of all layers."""
        return tables_of(self.layers.counts, self.labels, Layout.of(self.layers))
