"""Whether layers in time have states, or only a memory.

Windows that overlap, edges that last and slow drift all make neighbours alike. The layers then lie
on a smooth curve, which any method cuts into runs. But along such a curve, the distance between two
layers depends only on their *lag*. States add to it: at one lag, two layers are further apart if
their states differ. So pairs are compared only with those at a like lag, and the separation that
remains must beat that of a stationary process with the same memory.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import pdist, squareform
from scipy.special import ndtr, stdtrit

from ...tensor import Array
from ..classes.grouping import ward_cuts
from ..model.order import Order
from .cloud import N_CLOUDS
from .cosines import N_COORDINATES, ROUNDING, EdgeSpace

# Derived: a normal figure lies so many standard deviations above its mean once in 4,000 times.
LEAST_LEAD = 3.5
# Chosen: a blend of two classes explains a third if it leaves under this share of the difference.
BLEND = 0.5
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Memory:
    """The ``points`` of the layers at the positions ``tested``, and their condensed ``lags``."""

    tested: Array
    points: Array
    lags: Array

    @classmethod
    def of(cls, space: EdgeSpace, order: Order) -> "Memory":
        """Return the memory of the layers, as if they were in time order."""
        return cls(space.tested, space.points[space.tested], order.lags(space.tested))

    def remains_within(self, classes: Array) -> bool:
        """Return whether neighbours are more alike than their (L,) ``classes`` explain.

        Among the pairs of each two classes, the squared distance is regressed on 1 / lag (equation
        8.14). The slope's standard error is the usual one or, if that is larger, the one from
        shuffling the residuals' layers within their classes.
        """
        own = classes[self.tested]
        one, other = np.triu_indices(len(own), 1)
        low, high = np.sort([own[one], own[other]], axis=0)
        cells = low * (own.max() + 1) + high
        freedom = len(cells) - np.count_nonzero(np.bincount(cells)) - 1
        nearness, squares = (x - _means(cells, x) for x in (1 / self.lags, self._squares))
        if freedom < 1 or not nearness.any():
            return False
        residuals = squares - nearness * (nearness @ squares) / (nearness @ nearness)
        error = np.linalg.norm(nearness) * np.linalg.norm(residuals) / np.sqrt(freedom)
        limit = stdtrit(freedom, ndtr(LEAST_LEAD))
        if -nearness @ squares <= limit * error + ROUNDING:
            return False
        residuals = squareform(residuals)
        # The seed is fixed, so that the verdict depends on the layers alone.
        rng = np.random.default_rng(0)
        by_class = np.argsort(own, kind="stable")
        places = np.empty(len(own), int)
        by_chance = []
        for _ in range(N_CLOUDS):
            places[by_class] = np.lexsort((rng.random(len(own)), own))
            by_chance.append(nearness @ residuals[places[one], places[other]])
        return bool(-nearness @ squares > limit * np.std(by_chance))

    def is_beaten_by(self, classes: Array) -> bool:
        """Return whether the (L,) ``classes`` are better separated than a stationary process is."""
        observed = separations(self._squares, self.lags, classes[self.tested])
        lead = observed - self._by_chance.mean(axis=0)
        return bool(np.any(lead > LEAST_LEAD * self._by_chance.std(axis=0)))

    @cached_property
    def _squares(self) -> Array:
        """The squared distances between the layers, in condensed form."""
        return pdist(self.points, "sqeuclidean")

    @cached_property
    def _by_chance(self) -> Array:
        """The `separations` of the best cut in each of some stationary processes: (draws, 2)."""
        courses, n_axes = stationary_process(self._squares, self.lags)
        size = len(courses)
        rng = np.random.default_rng(0)
        found = []
        for _ in range(N_CLOUDS):
            points = courses @ rng.normal(size=(size, n_axes))
            squares = pdist(points, "sqeuclidean")
            cuts = ward_cuts(points, size // 2 + 1, squares, lag_bands(squares, self.lags))
            best = max(cuts.values(), key=lambda cut: cut.separation)
            found.append(separations(squares, self.lags, best.classes))
        return np.array(found)


def has_passage(points: Array, classes: Array, order: Order) -> bool:
    """Return whether a class only holds the layers that span a change between two others.

    Most of its layers then lie in runs between two longer ones, and a blend of those explains most
    of what sets it apart from either. All three arguments are for the same layers.
    """
    centres = np.array([points[classes == j].mean(axis=0) for j in range(classes.max() + 1)])
    in_time = classes[order.sequence]
    subjects = order.subjects[order.sequence]
    starts = np.flatnonzero(np.diff(in_time, prepend=-1) | np.diff(subjects, prepend=-1))
    runs = np.split(order.sequence, starts[1:])
    blended = np.zeros(len(centres))
    for before, own, after in zip(runs, runs[1:], runs[2:], strict=False):
        if order.subjects[before[0]] != order.subjects[after[0]]:
            continue
        ends = centres[classes[[before[0], after[0]]]]
        centre = centres[classes[own[0]]]
        left = centre - np.linalg.lstsq(ends.T, centre, rcond=None)[0] @ ends
        nearest = np.sum((ends - centre) ** 2, axis=1).min()
        if left @ left < BLEND * nearest and len(own) < min(len(before), len(after)):
            blended[classes[own[0]]] += len(own)
    return bool(np.any(blended > np.bincount(classes) / 2))


def lag_bands(distances: Array, lags: Array) -> Array:
    """Number the bands of lags over which the mean distance rises, and return that of each pair.

    Neighbouring lags are pooled wherever it falls, as in isotonic regression (equation 8.13). A
    memory only fades, so states that return at fixed times are not taken for one.
    """
    from scipy.optimize import isotonic_regression  # slow to import, and seldom needed

    lag, counts = np.unique(lags, return_inverse=True, return_counts=True)[1:]
    starts = isotonic_regression(np.bincount(lag, distances) / counts, weights=counts).blocks
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))[lag]


def separations(squares: Array, lags: Array, classes: Array) -> Array:
    """Return two correlations of the squared distances with being in different classes.

    Both are taken within bands of lags, and in Fisher's z (equation 8.15). The first counts all
    pairs alike, and shows states that return. The second weighs them by 1 / lag, and shows jumps.
    """
    bands = lag_bands(squares, lags)
    apart = pdist(classes[:, None], "hamming")
    one, other = (x - _means(bands, x) for x in (squares, apart))
    weights = np.array([np.ones(len(lags)), 1 / lags])
    scale = np.sqrt((weights @ one**2) * (weights @ other**2))
    return np.arctanh(weights @ (one * other) / (scale + _TINY) * (1 - _TINY))


def stationary_process(squares: Array, lags: Array) -> tuple[Array, int]:
    """Return an (L, L) root of the covariance that gives this memory, and a number of axes.

    The mean squared distances v in the bands give the covariance ``-J v J / 2``, where J centres
    (equation 8.16). Its median variance is the layers' own noise, and is taken off. Over d axes, a
    squared distance varies by ``sqrt(2 / d)`` of its mean, which tells d.
    """
    usual = _means(lag_bands(squares, lags), squares)
    between = squareform(usual)
    centring = np.eye(len(between)) - 1 / len(between)
    variances, courses = np.linalg.eigh(-centring @ between @ centring / 2)
    courses *= np.sqrt(np.maximum(variances - np.median(variances), _TINY))
    slow = pdist(courses, "sqeuclidean")
    n_axes = 2 * slow @ slow / max(np.sum((squares - usual) ** 2), _TINY)
    return courses, int(np.clip(n_axes, 1, N_COORDINATES))


def _means(cells: Array, values: Array) -> Array:
    """Return for each value the mean in its cell."""
    return (np.bincount(cells, values) / np.maximum(np.bincount(cells), 1))[cells]
