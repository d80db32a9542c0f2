"""One proposal for the communities of a sum of layers, in the form that every search returns."""

from dataclasses import dataclass, replace

import numpy as np

from ...tensor import Array
from ..certainty import softmax, spread_within
from ..sums import Sum
from .score import NO_STRUCTURE, Level


@dataclass(frozen=True, eq=False)
class Partition:
    """Labels, and how well each node's edges fit a few communities.

    ``field[c, i]`` is the log-likelihood of node i's edges if it is in community ``options[c, i]``,
    and ``floor[i]`` that for any other community. Memory so does not grow with the count.
    """

    labels: Array  # -1 without an edge
    options: Array
    field: Array
    floor: Array
    log_prior: Array
    level: Level

    @classmethod
    def of_all_options(
        cls, summed: Sum, field: Array, log_prior: Array, level: Level
    ) -> "Partition":
        """From a ``field`` with one row for every community."""
        labels = np.where(summed.present, (field + log_prior[:, None]).argmax(axis=0), -1)
        options = np.broadcast_to(np.arange(len(field))[:, None], field.shape)
        return cls(labels, options, field, field.min(axis=0), log_prior, level)

    @classmethod
    def whole(cls, summed: Sum) -> "Partition":
        flat = np.zeros((1, summed.tensor.n), np.float32)
        return cls.of_all_options(summed, flat, np.zeros(1), NO_STRUCTURE)

    @property
    def k(self) -> int:
        return len(self.log_prior)

    def own_field(self) -> Array:
        """Each node's log-likelihood in its own community, or in any if it has no edge."""
        return np.where(self._own, self.field, self.floor).max(axis=0)

    def confidence(self) -> Array:
        """The probability of each node's label."""
        chances = softmax(np.add(self.field, self.log_prior[self.options], dtype=float))
        return np.where(self.labels >= 0, np.sum(chances, axis=0, where=self._own), 1.0)

    def calibrated(self, degree: Array) -> "Partition":
        """With the likelihoods discounted by how much the members of a community really differ."""
        margins = self.own_field() - np.where(self._own, self.floor, self.field).max(axis=0)
        nodes = self.labels >= 0
        spread = spread_within(margins[nodes], degree[nodes], self.labels[nodes])
        discount = (1 + spread * degree).astype(np.float32)
        return replace(self, field=self.field / discount, floor=self.floor / discount)

    @property
    def _own(self) -> Array:
        return self.options == self.labels

    def field_of(self, communities: Array, nodes: Array) -> Array:
        """The log-likelihood of each of the ``communities`` (rows) for each of the ``nodes``."""
        wanted, rows = np.unique(communities, return_inverse=True)
        place = np.full(self.k, len(wanted))
        place[wanted] = np.arange(len(wanted))
        table = np.tile(self.floor[nodes], (len(wanted) + 1, 1))
        for options, field in zip(self.options[::-1], self.field[::-1], strict=True):
            table[place[options[nodes]], np.arange(len(nodes))] = field[nodes]
        return table[rows]


def keep_every_group(labels: Array, before: Array) -> Array:
    """Take back moves until every group of ``before`` has a member again."""
    labels = labels.copy()
    while len(emptied := np.setdiff1d(before, labels)):
        members = np.flatnonzero(np.isin(before, emptied))
        stayers = members[np.unique(before[members], return_index=True)[1]]
        labels[stayers] = before[stayers]
    return labels


def fill_every_group(labels: Array, logits: Array) -> Array:
    """Give each empty group, of one per row of ``logits``, the node that loses least by moving."""
    labels, everyone = labels.copy(), np.arange(len(labels))
    for empty in np.setdiff1d(np.arange(len(logits)), labels):
        spare = (labels >= 0) & (np.bincount(labels + 1)[labels + 1] > 1)
        if spare.any():
            loss = logits[labels, everyone] - logits[empty]
            labels[np.argmin(np.where(spare, loss, np.inf))] = empty
    return labels
