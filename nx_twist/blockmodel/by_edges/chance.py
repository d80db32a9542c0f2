"""The test of classes by edges against chance."""

import numpy as np
from scipy.spatial.distance import pdist, squareform

from ...tensor import Array
from ..model.sums import Layers
from .absence import contrast, rest_on_absence
from .cloud import FEWEST_LAYERS, is_clustered
from .cosines import EdgeSpace

# Tuned on 1,400 random networks of one class, whose lowest had 0.74: classes need no test against
# a cloud if the cosines across them are under this share of those within.
FAR_APART = 0.7


def beats_chance(layers: Layers, space: EdgeSpace, classes: Array) -> bool:
    """Return whether layers of one kind would not give these classes of the compared layers.

    Such layers form one cloud, in which none is far from the others. Tight clusters in it come only
    from the absence of a few nodes.
    """
    points = space.points[space.compared]
    similarity = squareform(points @ points.T, checks=False)
    apart = pdist(classes[:, None], "hamming") > 0
    across, within = similarity[apart].mean(), similarity[~apart].mean()
    if len(classes) < FEWEST_LAYERS:
        # Of three cosines one is always the largest, so the others must be twice as far below it.
        return bool(across < FAR_APART / 2 * within)
    if across >= FAR_APART * within and not is_clustered(space.tested_cosines):
        return False
    own = np.unique(classes[np.searchsorted(space.compared, space.tested)], return_inverse=True)[1]
    if not 1 < own.max() + 1 < len(own) or contrast(space.tested_cosines, own) > 1 - FAR_APART:
        return True
    return not rest_on_absence(layers, space, own)
