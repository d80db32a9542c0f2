"""One proposal for the layer classes, and the cuts of a tree that lead to one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist, squareform

from ...tensor import Array
from ...twist.linalg import unit_rows
from ..communities.alternatives import LEAST_SHARE, distinct

# Chosen: a peak stands this share above the valley beside it; less is the jitter of single layers.
PROMINENCE = 0.02
# Budget: pairs of layers grow as the square, so distances are taken among this many at most.
MOST_COMPARED = 1000
# Chosen: outlying layers take at most this share of the places in a sample.
OUTLYING_SHARE = 0.1
_TINY = float(np.finfo(np.float32).eps)


@dataclass(frozen=True, eq=False)
class Grouping:
    """Classes of the layers, and what the search that found them knows."""

    classes: Array  # (L,)
    points: Array  # where the layers lie in the space of the search: (L, axes)
    confidence: Array  # the probability of each layer's class: (L,)
    places: Array  # the layers at their true distances, for a dendrogram
    scores: dict[int, float] = field(default_factory=dict)  # by count, on the search's own scale
    beats_noise: bool = True
    supported: bool = True  # False if fewer classes explain as much
    blurred: bool = False  # whether the layers of a class differ by more than sampling
    is_cloud: bool = False  # whether the layers differ, but no cut of them beats chance
    drifts: bool = False  # whether they change in time, in more ways than the classes tell
    has_memory: bool = False  # whether neighbours are more alike than the classes explain
    alternatives: list[int] = field(default_factory=list)
    tied: list[int] = field(default_factory=list)  # other counts that fit about equally well
    copies: dict[int, int] = field(default_factory=dict)  # the layer that each copy repeats
    hidden: int | None = None  # a count that is clearly better, but more than was asked for
    won: str | None = None  # the proposer of the classes
    basis: str | None = None  # what they differ in: "communities", "block matrices" or "edges"

    @property
    def n_classes(self) -> int:
        """The number of classes."""
        return int(self.classes.max()) + 1


class WardCut(NamedTuple):
    """The (L,) classes at one height of Ward's tree, and their separation."""

    classes: Array
    separation: float


def compared(n_layers: int, most: int = MOST_COMPARED, outlying: Array | None = None) -> Array:
    """Return the positions of at ``most`` so many layers: some ``outlying``, the rest at random."""
    order = np.random.default_rng(0).permutation(n_layers)
    if outlying is not None:
        first = outlying[: int(OUTLYING_SHARE * most)]
        order = np.r_[first, order[~np.isin(order, first)]]
    return np.sort(order[:most])


def distances(points: Array) -> Array:
    """Return the distances among the (L, axes) ``points`` for equation 8.4, in condensed form.

    Each is that between two layers, plus that between their directions from the centre, both in
    standard deviations. By the first alone, a few outlying layers dwarf all other differences. By
    the second alone, the noise among layers near the centre is magnified.
    """
    parts = pdist(points), pdist(unit_rows(points - points.mean(axis=0)))
    return np.sum([part / max(part.std(), _TINY) for part in parts], axis=0)


def ward_cuts(
    points: Array, most: int, distances: Array, bands: Array | None = None
) -> dict[int, WardCut]:
    """Return the cuts of Ward's tree on (L, axes) ``points`` into 2 to ``most`` classes, by count.

    A cut's *separation* is the correlation, over pairs, between their condensed ``distances`` and
    their being in different classes: the point-biserial index of equation 8.4. If the pairs have
    ``bands``, both are centred within those. The numerator is the sum of the centred distances
    within classes, which each join adds to.
    """
    size = len(points)
    if bands is None:
        bands = np.zeros(len(distances), int)
    n_pairs = np.bincount(bands)
    centred = distances - (np.bincount(bands, distances) / n_pairs)[bands]
    length = np.linalg.norm(centred)
    centred, bands = squareform(centred), squareform(bands)
    members = {i: [i] for i in range(size)}
    classes = np.arange(size)
    n_together = np.zeros(len(n_pairs))
    within = 0.0
    cuts = {}
    for step, (left, right) in enumerate(linkage(pdist(points), "ward")[:, :2].astype(int)):
        if size - step <= most:
            scale = length * np.sqrt(n_together @ (1 - n_together / n_pairs))
            separation = float(-within / scale) if scale else 0.0
            cuts[size - step] = WardCut(np.unique(classes, return_inverse=True)[1], separation)
        one = members.pop(left)
        other = members.pop(right)
        joined = np.ix_(one, other)
        n_together += np.bincount(bands[joined].ravel(), minlength=len(n_pairs))
        within += centred[joined].sum()
        members[size + step] = one + other
        classes[other] = classes[one[0]]
    return dict(sorted(cuts.items()))


def other_peaks(scores: Mapping[int, float], chosen: int) -> list[int]:
    """Return the counts that a valley separates from every better one, best first.

    The ``chosen`` count is left out.
    """
    counts = np.array(sorted(scores))
    values = np.array([scores[k] for k in sorted(scores)])
    peaks = []
    for i in np.argsort(-values, kind="stable"):
        better = np.flatnonzero(values > values[i])
        nearest = [*better[better < i][-1:], *better[better > i][:1]]
        floors = [values[min(i, j) : max(i, j) + 1].min() for j in nearest]
        is_apart = max(floors, default=-np.inf) < (1 - PROMINENCE) * values[i]
        if is_apart and values[i] > max(0, LEAST_SHARE * values.max()):
            peaks.append(int(counts[i]))
    return distinct(peaks, chosen)
