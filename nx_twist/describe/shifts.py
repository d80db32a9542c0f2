"""What makes shifts in time a fair test of layers that have a memory.

A shift moves the labels around a ring, and so joins the two ends of the sequence, which are the
least alike. The true labels alone never span that seam. Where the layers wander slowly, they then
differ most under those labels by chance: before against after would always be significant.

So each shift gets a handicap. For a contrast c, and the mean squared difference v(t) between layers
that are t apart, a stationary process gives the contrast the variance

    V(c) = -1/2 * sum over l, m of c[l] * c[m] * v(|l - m|)

A shift whose V is below that of the true labels is scaled up to it.
"""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..tensor import Array

# The lags at which the differences are measured. Those in between are interpolated.
N_LAGS = 16


def handicaps(contrasts: Array, features: Any, blocks: Array, slowest: bool = False) -> Array:
    """Return ``max(V(first) / V(row), 1)`` for the rows of (kinds, labellings, L) ``contrasts``.

    Their V is summed over the kinds. ``features`` has shape (any, L), and time runs within each of
    the (L,) ``blocks``. A test of the largest difference must allow for the ``slowest`` features.
    """
    runs = [np.flatnonzero(blocks == block) for block in range(blocks.max() + 1)]
    differences = mean_differences(features, runs, slowest)
    variance = np.zeros(contrasts.shape[1])
    for run in runs:
        spectrum = np.fft.rfft(contrasts[:, :, run], 2 * len(run))
        products = np.fft.irfft(np.sum(np.abs(spectrum) ** 2, axis=0))[:, : len(run)]
        variance -= products @ differences[: len(run)]
    if variance[0] <= 0:
        return np.ones(len(variance))
    # No memory that fades makes one labelling vary more than another does by the number of layers.
    return np.clip(
        variance[0] / np.maximum(variance, np.finfo(float).eps * variance[0]), 1, len(blocks)
    )


def mean_differences(features: Any, runs: list[Array], slowest: bool) -> Array:
    """Return v(t) for each lag from 0 on. It never falls, since a memory only fades.

    For the ``slowest``, a feature counts by the square of its correlation from one layer to the
    next, so that a few with a memory are not lost among many without.
    """
    longest = max(map(len, runs))
    lags = np.unique(np.geomspace(1, max(longest - 1, 1), N_LAGS).round().astype(int))
    if sp.issparse(features):
        features = sp.csc_array(features)

    def squares(lag: int) -> Array:
        later = np.concatenate([run[lag:] for run in runs])
        earlier = np.concatenate([run[:-lag] for run in runs])
        steps = features[:, later] - features[:, earlier]
        return (steps * steps).sum(axis=1, dtype=float) / max(len(later), 1)

    weights = np.ones(features.shape[0])
    if slowest:
        far = squares(max(longest // 4, 1))
        weights = np.maximum(1 - np.divide(squares(1), far, out=weights, where=far > 0), 0) ** 2
    measured = np.maximum.accumulate([weights @ squares(lag) for lag in lags])
    return np.interp(np.arange(longest), np.r_[0, lags], np.r_[0, measured])
