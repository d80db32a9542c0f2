"""k-means on the rows of the layers. Importing scikit-learn's takes longer than most whole fits."""

import numpy as np
from scipy.spatial.distance import cdist

from ...tensor import Array

# Budget: the steps of Lloyd's algorithm from one start.
STEPS = 30


def kmeans(
    rows: Array, k: int, rng: np.random.Generator, *, n_init: int = 10, weight: Array | None = None
) -> Array:
    """Return the (L,) labels of at most ``k`` groups: the tightest from some k-means++ starts."""
    if k == 1:
        return np.zeros(len(rows), int)
    rows = rows.astype(float)
    weight = np.ones(len(rows)) if weight is None else weight
    found = (_lloyd(rows, weight, _spread_centres(rows, weight, k, rng)) for _ in range(n_init))
    return min(found, key=lambda own: own[0])[1]


def _spread_centres(rows: Array, weight: Array, k: int, rng: np.random.Generator) -> Array:
    """Return rows that are each the best of a few, drawn by their squared distances."""
    chosen = [rng.choice(len(rows), p=weight / weight.sum())]
    costs = weight * cdist(rows[chosen], rows, "sqeuclidean")[0]
    rounding = np.finfo(np.float32).eps * costs.sum()
    while len(chosen) < k and costs.sum() > rounding:
        drawn = rng.choice(len(rows), 2 + int(np.log(k)), p=costs / costs.sum())
        left = np.minimum(costs, weight * cdist(rows[drawn], rows, "sqeuclidean"))
        best = left.sum(axis=1).argmin()
        chosen.append(drawn[best])
        costs = left[best]
    return rows[chosen]


def _lloyd(rows: Array, weight: Array, centres: Array) -> tuple[float, Array]:
    """Return the weighted sum of squares within the groups, and their labels."""
    labels = np.full(len(rows), -1)
    for _ in range(STEPS):
        squares = cdist(rows, centres, "sqeuclidean")
        before, labels = labels, squares.argmin(axis=1)
        if np.array_equal(before, labels):
            break
        members = weight * (np.unique(labels)[:, None] == labels)
        centres = members @ rows / members.sum(axis=1, keepdims=True)
    return float(weight @ squares.min(axis=1)), np.unique(labels, return_inverse=True)[1]
