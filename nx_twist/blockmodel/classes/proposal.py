"""One proposal for the layer classes, and the score that chooses among them.

A proposal places the layers in a space. Its *separation* is the correlation, over pairs of layers,
between their distance and their being in different classes: the point-biserial index (Milligan,
1981). One class has separation 0, and so has any proposal that noise explains.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist

from ...tensor import Array

# Pairs of layers grow as the square, so distances are taken among this many at most.
MOST_COMPARED = 1000


@dataclass(frozen=True, eq=False)
class Grouping:
    """Classes of the layers, which lie at ``points``.

    ``chances[l, j]`` is the probability that layer l is of class j. ``scores`` rates other counts,
    on a scale of the proposer's own. ``supported`` is False if fewer classes explain as much, and
    ``blurred`` is True if the layers of a class differ by more than sampling.
    """

    classes: Array
    points: Array
    chances: Array
    scores: dict[int, float] = field(default_factory=dict)
    beats_noise: bool = True
    supported: bool = True
    blurred: bool = False

    @classmethod
    def certain(cls, classes: Array, points: Array) -> "Grouping":
        return cls(classes, points, np.ones((len(classes), 1)))

    @property
    def confidence(self) -> Array:
        columns = np.minimum(self.classes, self.chances.shape[1] - 1)
        return self.chances[np.arange(len(columns)), columns]

    @property
    def separation(self) -> float:
        some = compared(len(self.classes))
        return separation(pdist(self.points[some]), self.classes[some]) if self.beats_noise else 0.0


def compared(n_layers: int, most: int = MOST_COMPARED) -> Array:
    """The positions of the layers that distances are taken among, with no period to them."""
    return np.sort(np.random.default_rng(0).permutation(n_layers)[:most])


def separation(distances: Array, classes: Array) -> float:
    apart = pdist(classes[:, None], "hamming")
    if not len(apart) or apart.std() == 0 or distances.std() == 0:
        return 0.0
    return float(np.corrcoef(distances, apart)[0, 1])


def ward_cuts(distances: Array, most: int) -> Iterator[tuple[Array, float]]:
    """The cuts of Ward's tree from ``most`` classes down to 2, each with its `separation`."""
    tree = linkage(distances, "ward")[:, :2].astype(int)
    size = len(tree) + 1
    square = np.zeros((size, size))
    square[np.triu_indices(size, 1)] = distances - distances.mean()
    square += square.T
    members = {i: [i] for i in range(size)}
    classes, together, total = np.arange(size), 0, 0.0
    for step, (left, right) in enumerate([*tree[:-1], (None, None)]):
        if size - step <= most:
            share = together / len(distances)
            spread = len(distances) * distances.std() * np.sqrt(share * (1 - share))
            yield np.unique(classes, return_inverse=True)[1], -total / spread if spread else 0.0
        if left is not None:
            one, other = members.pop(left), members.pop(right)
            together, total = (
                together + len(one) * len(other),
                total + square[np.ix_(one, other)].sum(),
            )
            members[size + step] = one + other
            classes[other] = classes[one[0]]
