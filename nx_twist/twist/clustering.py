"""From the rows of a factor to labels: k-means, SCORE and the paper's Algorithm 2."""

from typing import Any

import numpy as np

from ..tensor import Array

# k-means is fitted on this many rows, or 100 per cluster, and then applied to all.
SAMPLE_ROWS = 5000
# The error in a squared distance between rows, in units of the last place.
ROUNDING = 16


def by_size(labels: Array) -> Array:
    """Renumber groups from 0 by decreasing size, then by first member. Negatives become -1."""
    grouped = labels >= 0
    _, first, inverse, sizes = np.unique(
        labels[grouped], return_index=True, return_inverse=True, return_counts=True
    )
    result = np.full(len(labels), -1)
    result[grouped] = np.argsort(np.lexsort((first, -sizes)))[inverse]
    return result


def with_absent(labels: Array, present: Array) -> Array:
    """Place labels at the ``present`` positions, with -1 elsewhere, and number them by size."""
    result = np.full(len(present), -1)
    result[present] = labels
    return by_size(result)


def kmeans(rows: Array, k: int, rng: np.random.Generator, *, weight: Array | None = None) -> Array:
    """At most ``k`` groups of the rows: fewer only where there are too few distinct rows."""
    if min(k, len(rows)) == 1:
        return np.zeros(len(rows), int)
    from sklearn.cluster import KMeans  # slow to import, and only the paper's method needs it

    size = max(SAMPLE_ROWS, 100 * k)
    sample: Array | slice = slice(None)
    if len(rows) > size:
        # Far rows are drawn more often and weigh less, so that a small group is not lost.
        distance = np.sum((rows - rows.mean(axis=0)) ** 2, axis=1, dtype=float)
        chance = 1 + distance / max(distance.mean(), np.finfo(float).tiny)
        chance = np.minimum(size * chance / chance.sum(), 1)
        sample = np.flatnonzero(rng.random(len(rows)) < chance)
        weight = 1 / chance if weight is None else weight / chance
    # scikit-learn would warn of more groups than distinct rows, which `detect` reports itself.
    k = _distinct_rows(rows[sample], k)
    model = KMeans(k, n_init=10, random_state=int(rng.integers(2**31)))
    model.fit(rows[sample], sample_weight=None if weight is None else weight[sample])
    return model.predict(rows) if len(rows) > size else model.labels_


def _distinct_rows(rows: Array, most: int) -> int:
    """How many rows differ by more than the rounding of a squared distance, up to ``most``."""
    centred = rows - rows.mean(axis=0)
    least = ROUNDING * np.finfo(rows.dtype).eps * np.sum(centred**2, axis=1).max()
    count = 0
    while len(centred) and count < most:
        centred = centred[np.sum((centred - centred[0]) ** 2, axis=1) > least]
        count = count + 1
    return count


def score_ratios(rows: Array) -> Array:
    """SCORE (Jin, 2015): divide by the leading column, to cancel degrees, and cap at log n."""
    if rows.shape[1] == 1:
        return rows
    leading = np.maximum(np.abs(rows[:, :1]), 1e-12)
    cap = np.log(max(len(rows), 3))
    return np.clip(rows[:, 1:] / leading, -cap, cap)


def cluster_rows(rows: Array, k: int, clusterer: Any, rng: np.random.Generator) -> Array:
    """Cluster with ``"kmeans"``, ``"score"`` or a copy of a scikit-learn estimator."""
    if isinstance(clusterer, str):
        return kmeans(score_ratios(rows) if clusterer == "score" else rows, k, rng)
    from sklearn.base import clone

    model = clone(clusterer)
    options = model.get_params()
    if "random_state" in options and options["random_state"] is None:
        model.set_params(random_state=int(rng.integers(2**31)))
    # Spectral clustering has both, and only mixtures mean groups by `n_components`.
    count = next((name for name in ("n_clusters", "n_components") if name in options), None)
    if count and options[count] is not None:
        if min(k, len(rows)) == 1:
            return np.zeros(len(rows), int)
        model.set_params(**{count: min(k, len(rows))})
    # Orthonormal columns shrink with n, which would defeat any default radius or variance floor.
    labels = np.array(model.fit_predict(rows * np.sqrt(len(rows))))
    return _adopt_outliers(rows, labels)


def _adopt_outliers(rows: Array, labels: Array) -> Array:
    """Give rows that a clusterer calls noise their nearest group, since -1 means no edges."""
    noise = labels < 0
    if noise.all():
        raise ValueError("the clusterer took every row for noise; widen its radius")
    if noise.any():
        from sklearn.metrics import pairwise_distances_argmin

        labels[noise] = labels[~noise][pairwise_distances_argmin(rows[noise], rows[~noise])]
    return labels


def sup_norm_clusters(rows: Array, k: int) -> Array:
    """Algorithm 2: screen the rows with a radius that leaves ``k`` groups.

    The paper doubles and halves the radius, which can cycle for ever. Here that only brackets
    it, and bisection follows. Where no radius gives ``k``, the closest centres of the next
    larger count are joined.
    """
    radius = 0.5 * np.sqrt(k / len(rows))
    low = 0.0
    high = np.inf
    finer = None
    for _ in range(60):
        labels, centres = _screen(rows, radius)
        if len(centres) == k:
            return labels
        if len(centres) > k:
            low = radius
            finer = (labels, centres)
        else:
            high = radius
        radius = 2 * radius if high == np.inf else (low + high) / 2
    if finer is None:
        return labels
    labels, centres = finer
    while len(centres) > k:
        gaps = np.linalg.norm(rows[centres][:, None] - rows[centres], axis=2)
        gaps[np.tril_indices(len(centres))] = np.inf
        keep, drop = np.unravel_index(gaps.argmin(), gaps.shape)
        labels[labels == centres[drop]] = centres[keep]
        del centres[drop]
    return labels


def _screen(rows: Array, radius: float) -> tuple[Array, list[int]]:
    """Label each row by its nearest earlier centre, or make it a centre itself."""
    labels = np.zeros(len(rows), int)
    centres = [0]
    for index in range(1, len(rows)):
        distances = np.linalg.norm(rows[centres] - rows[index], axis=1)
        if distances.min() > radius:
            centres.append(index)
            labels[index] = index
        else:
            labels[index] = centres[distances.argmin()]
    return labels, centres
