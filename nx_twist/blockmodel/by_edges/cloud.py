"""Whether the layers fall into clusters, or form a single cloud.

Layers from one model differ by more than independent noise: they have their own density, absent
nodes and sampling errors. Ward's method cuts any such cloud. So its cuts are compared with those of
clouds that have the same shape and no clusters, as in SigClust and the gap statistic.
"""

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from ...tensor import Array
from .anova import main_effects

# Budget: the reference clouds. After the first few, a lead of this many times the limit is enough.
N_CLOUDS = 40
FIRST_CLOUDS = 8
DECISIVE = 3.0
# Tuned on 1,400 random networks of one class, of which 0.6% exceed it, and on the labelled ones:
# the standard deviations by which some cut must beat the clouds'.
LEAST_LEAD = 5.0
# Derived: the main effects of fewer layers leave no shape to compare.
FEWEST_LAYERS = 4


def is_clustered(cosines: Array) -> bool:
    """Return whether a cut of Ward's tree on the (L, L) ``cosines`` is tighter than in a cloud.

    For each number of classes k up to L / 2 + 1, let W(k) be the sum of squares within them. The
    lead of equation 8.5 is the largest ``(mean log W(k) in the clouds - log W(k)) / deviation``. A
    cloud has the variances of the layers' principal axes, in random directions.
    """
    size = len(cosines)
    if size < FEWEST_LAYERS:
        return False
    variances, axes = _principal_axes(cosines)
    observed = _log_sums_of_squares(_squared_distances(axes, variances))
    # The seed is fixed, so that the verdict depends on the layers alone.
    rng = np.random.default_rng(0)
    clouds = []
    for drawn in range(N_CLOUDS):
        # Dealing the variances out anew is quicker than drawing new axes, if there are many.
        if drawn % (1 + size // 20) == 0:
            axes = _centred_basis(rng.normal(size=(size, size - 1)))
        clouds.append(_log_sums_of_squares(_squared_distances(axes, rng.permutation(variances))))
        if len(clouds) == FIRST_CLOUDS and _lead(observed, clouds) > DECISIVE * LEAST_LEAD:
            return True
    return _lead(observed, clouds) > LEAST_LEAD


def _principal_axes(cosines: Array) -> tuple[Array, Array]:
    """Return the (L - 1,) variances and (L, L - 1) axes of the layers, without main effects.

    A layer's cosine with itself counts its own noise, so all get the least value that leaves no
    variance negative. That adds one constant to all squared distances, and changes no cut.
    """
    hollow = cosines - np.diag(cosines.diagonal())
    effect = main_effects(hollow)
    relative = hollow / np.outer(effect, effect) + np.eye(len(effect))
    basis = _centred_basis(np.eye(len(effect))[:, 1:])
    variances, axes = np.linalg.eigh(basis.T @ relative @ basis)
    return variances - variances[0], basis @ axes


def _centred_basis(columns: Array) -> Array:
    """Return orthonormal columns that span these, less their means."""
    return np.linalg.qr(columns - columns.mean(axis=0))[0]


def _squared_distances(axes: Array, variances: Array) -> Array:
    """Return the squared distances, in condensed form, of points with these (L, L - 1) ``axes``.

    Every point is given the mean length, as cosines give the layers. That draws the two ends of a
    long cloud together, and must do so in the reference too.
    """
    inner = (axes * variances) @ axes.T
    return np.maximum(2 * (inner.diagonal().mean() - squareform(inner, checks=False)), 0)


def _log_sums_of_squares(squared_distances: Array) -> Array:
    """Return log W(k) of equation 8.5 for k from 2 to L / 2 + 1."""
    heights = linkage(np.sqrt(squared_distances), "ward")[:, 2]
    # A join at height h adds h ** 2 / 2. The floor hides rounding among layers that are the same.
    within = np.cumsum(heights**2 / 2)[::-1]
    floor = 1e-9 * within[0] + np.finfo(float).tiny
    return np.log(within[1 : (len(heights) + 1) // 2 + 1] + floor)


def _lead(observed: Array, clouds: list[Array]) -> float:
    """Return the most standard deviations by which a cut is tighter than the clouds'."""
    deviation = np.maximum(np.std(clouds, axis=0), np.finfo(float).eps)
    return float(np.max((np.mean(clouds, axis=0) - observed) / deviation))
