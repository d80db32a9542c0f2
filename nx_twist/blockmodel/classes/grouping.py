"""One proposal for the layer classes, and the cuts of a tree that lead to one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist, squareform

from ...tensor import Array
from ..communities.alternatives import LEAST_SHARE, distinct

# Chosen: a peak stands this share above the valley beside it; less is the jitter of single layers.
PROMINENCE = 0.02
# Budget: pairs of layers grow as the square, so distances are taken among this many at most.
MOST_COMPARED = 1000
# Chosen: outlying layers take at most this share of the places in a sample.
OUTLYING_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Grouping:
    """Classes of the layers, and what the search that found them knows."""

    classes: Array  # (L,)
    points: Array  # where the layers lie in the space of the search: (L, axes)
    confidence: Array  # the probability of each layer's class: (L,)
    scores: dict[int, float] = field(default_factory=dict)  # by count, on the search's own scale
    beats_noise: bool = True
    supported: bool = True  # False if fewer classes explain as much
    blurred: bool = False  # whether the layers of a class differ by more than sampling
    is_cloud: bool = False  # whether the layers differ, but no cut of them beats chance
    alternatives: list[int] = field(default_factory=list)
    tied: list[int] = field(default_factory=list)  # other counts that fit about equally well
    places: Array | None = None  # the layers at their true distances, for a dendrogram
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


def ward_cuts(points: Array, most: int, distances: Array) -> dict[int, WardCut]:
    """Return the cuts of Ward's tree on (L, axes) ``points`` into 2 to ``most`` classes, by count.

    A cut's *separation* is the correlation, over pairs, between their condensed ``distances`` and
    their being in different classes: the point-biserial index of equation 8.4. Its numerator is the
    sum of the centred distances within classes, which each join adds to.
    """
    size = len(points)
    deviation = distances.std()
    centred = squareform(distances - distances.mean())
    members = {i: [i] for i in range(size)}
    classes = np.arange(size)
    n_together = 0
    within = 0.0
    cuts = {}
    for step, (left, right) in enumerate(linkage(pdist(points), "ward")[:, :2].astype(int)):
        if size - step <= most:
            share = n_together / len(distances)
            scale = len(distances) * deviation * np.sqrt(share * (1 - share))
            separation = float(-within / scale) if scale else 0.0
            cuts[size - step] = WardCut(np.unique(classes, return_inverse=True)[1], separation)
        one = members.pop(left)
        other = members.pop(right)
        n_together += len(one) * len(other)
        within += centred[np.ix_(one, other)].sum()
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
