"""A layer's matrix times a few vectors, in the way that SciPy does most quickly.

These products are over half of the time on a large network. Both ways here add up the same terms,
and the constants come from timing them on random layers of 300 to a million nodes.
"""

from typing import Any

import numpy as np

from .layer import Array

# Under this many entries, a product takes less time than any preparation for it.
SMALL_MATRIX = 10_000
# SciPy's loop for one vector is the tightest, so it is the quickest for up to this many.
FEW_VECTORS = 3
# Vectors of more bytes than this miss the processor's cache, while one alone may not. Up to so many
# of them are then two to three times as quick one at a time.
CACHED_BYTES = 8_000_000
MOST_SINGLY = 8


def multiplied(matrix: Any, vectors: Array) -> Array:
    """Return ``matrix @ vectors``, for vectors of shape (rows, K)."""
    if isinstance(matrix, np.ndarray) or matrix.nnz < SMALL_MATRIX:
        return matrix @ vectors
    width = vectors.shape[1]
    if 0 < width <= FEW_VECTORS or (width <= MOST_SINGLY and vectors.nbytes > CACHED_BYTES):
        return np.array([matrix @ vector for vector in np.ascontiguousarray(vectors.T)]).T
    return matrix @ vectors
