"""How the layers were collected: whether in time order, and from which subjects."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, count

import numpy as np
from scipy.spatial.distance import pdist
from scipy.special import entr

from ...tensor import Array
from ...tensor.stack import membership

# Derived: no axis of even noise has over 4 times the mean variance (Marchenko and Pastur).
STANDS_OUT = 4.0


@dataclass(frozen=True, eq=False)
class Order:
    """The (L,) ``subjects`` count from 0. If ``in_time``, each one's layers are in time order.

    Layers without subjects all have the subject 0. Those of several may lie in any mixture.
    """

    in_time: bool
    subjects: Array
    times: Array  # each layer's place among those of its subject

    @classmethod
    def of(
        cls, n_layers: int, in_time: bool = False, names: Sequence[Hashable] | None = None
    ) -> "Order":
        """Return the order of layers whose subjects have these ``names``, or that have none."""
        if names is None:
            return cls(in_time, np.zeros(n_layers, int), np.arange(n_layers))
        clocks = {name: (i, count()) for i, name in enumerate(dict.fromkeys(names))}
        subjects, times = np.transpose([(clocks[x][0], next(clocks[x][1])) for x in names])
        return cls(in_time, subjects, times)

    def select(self, layers: Array) -> "Order":
        """Return the order of the layers at these positions."""
        subjects = np.unique(self.subjects[layers], return_inverse=True)[1]
        return Order(self.in_time, subjects, self.times[layers])

    @property
    def has_traits(self) -> bool:
        """Whether there are subjects, and layers enough to tell their traits from their states."""
        return bool(np.sum(np.bincount(self.subjects) > 1) > 1)

    @cached_property
    def sequence(self) -> Array:
        """The positions of the layers, subject by subject: (L,)."""
        return np.argsort(self.subjects, kind="stable")

    @cached_property
    def previous(self) -> Array:
        """The position of the same subject's last layer, and -1 for its first: (L,)."""
        previous = np.full(len(self.subjects), -1)
        same = np.flatnonzero(np.diff(self.subjects[self.sequence]) == 0)
        previous[self.sequence[same + 1]] = self.sequence[same]
        return previous

    def without_traits(self, points: Array) -> Array:
        """Return the (L, axes) points less each subject's traits (equation 8.17).

        Those are its mean's distance from that of all, except along the axes on which subjects vary
        most in themselves. There it only tells which state the subject prefers. A subject's only
        layer stays where it is.
        """
        members = membership(self.subjects, self.subjects.max() + 1)
        sizes = members.sum(axis=0)[:, None]
        means = members.T @ points / sizes
        spread, axes = np.linalg.svd(points - means[self.subjects], full_matrices=False)[1:]
        axes = axes[spread**2 > STANDS_OUT * np.mean(spread[: len(points) - len(means)] ** 2)]
        traits = np.where(sizes > 1, means - points.mean(axis=0), 0)
        return points - (traits - traits @ axes.T @ axes)[self.subjects]

    def are_shared(self, classes: Array) -> bool:
        """Return whether the (L,) ``classes`` are states of the subjects, and no kinds of subject.

        For each two classes, the subject must tell under half of which one a layer is in.
        """
        if not self.has_traits:
            return True
        counts = np.zeros((classes.max() + 1, self.subjects.max() + 1))
        np.add.at(counts, (classes, self.subjects), 1)

        def nats(pair: Array) -> float:
            return float(entr(pair).sum() - entr(pair.sum(axis=0)).sum())

        pairs = map(np.array, combinations(counts, 2))
        return all(2 * nats(pair) > nats(pair.sum(axis=1)) for pair in pairs)

    def lags(self, layers: Array) -> Array:
        """Return the steps between each two of these layers, in condensed form.

        Layers of different subjects are infinitely far apart.
        """
        are_strangers = pdist(self.subjects[layers, None], "hamming") > 0
        return np.where(are_strangers, np.inf, pdist(self.times[layers, None], "cityblock"))
