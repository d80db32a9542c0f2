"""A layer's matrix times a few vectors, in the way that SciPy does most quickly.

These products are over half of the time on a large network. Every way here adds up the same terms,
and the constants come from timing them on random layers of 300 to a million nodes.
"""

from typing import Any

import numpy as np

from .layer import Array

# Under this many entries, a product takes less time than any preparation for it.
SMALL_MATRIX = 100_000
# SciPy's loop for one vector is the tightest, so it is the quickest for up to this many.
FEW_VECTORS = 2
# Vectors of more bytes than this miss the processor's cache, while one alone may not. Up to so many
# of them are then two to three times as quick one at a time.
CACHED_BYTES = 8_000_000
MOST_SINGLY = 8
# The processor multiplies this many single-precision numbers at once, and a remainder one by one.
LANES = 4


def multiplied(matrix: Any, vectors: Array, mirror: int | None = None) -> Array:
    """Return ``matrix @ vectors``, for vectors of shape (rows, K).

    ``mirror`` is 1 for a symmetric matrix and -1 for an antisymmetric one. Its rows can then be
    read as columns, which SciPy multiplies about a fifth more quickly.
    """
    if isinstance(matrix, np.ndarray) or matrix.nnz < SMALL_MATRIX:
        return matrix @ vectors
    width = vectors.shape[1]
    if 0 < width <= FEW_VECTORS or (width <= MOST_SINGLY and vectors.nbytes > CACHED_BYTES):
        return np.array([matrix @ vector for vector in np.ascontiguousarray(vectors.T)]).T
    if mirror is None:
        return matrix @ vectors
    image = matrix.T @ vectors
    return image if mirror == 1 else np.negative(image, out=image)


def padded(vectors: Array, entries: int) -> Array:
    """Return (rows, K) vectors, with a column of zeros if that speeds up products: 4 beat 3.

    ``entries`` is the size of the largest matrix that will multiply them.
    """
    is_one_short = vectors.dtype == np.float32 and vectors.shape[1] % LANES == LANES - 1
    if entries < SMALL_MATRIX or not is_one_short or vectors.nbytes > CACHED_BYTES:
        return vectors
    return np.pad(vectors, [(0, 0), (0, 1)])
