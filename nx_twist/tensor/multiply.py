"""Products and sums by group of one matrix, sparse or dense. The compiled loops plug in here."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..compiled.blocks import sum_blocks, sum_few_blocks, sum_inside
from ..compiled.product import multiply
from .layer import Array, csr

# Up to this many groups, BLAS is the quickest way to sum a dense matrix by them.
MOST_BLAS_GROUPS = 64
# A dense table of so many sums stays in the processor's first cache.
MOST_CACHED_CELLS = 2048


def multiplied(matrix: Any, vectors: Array, scale: float = 1.0) -> Array:
    """Return ``scale * matrix @ vectors`` in the precision of the (columns, K) vectors."""
    if isinstance(matrix, np.ndarray):
        return ((matrix @ vectors) * scale).astype(vectors.dtype, copy=False)
    parts = triple(matrix)
    wide = np.ascontiguousarray(vectors, np.promote_types(parts[0].dtype, vectors.dtype))
    product = np.empty((matrix.shape[0], wide.shape[1]), wide.dtype)
    multiply(parts, float(scale), wide, product)
    return product.astype(vectors.dtype, copy=False)


def block_sums(
    matrix: Any, rows: Array, columns: Array, shape: tuple[int, int], factors: Array | None = None
) -> sp.csr_array:
    """Return the matrix summed by the groups of its ``rows`` and ``columns``, in this ``shape``.

    The group -1 is left out. Each row is first multiplied by its entry of the ``factors``.
    """
    if isinstance(matrix, np.ndarray) and shape[1] <= MOST_BLAS_GROUPS:
        matrix = matrix @ (columns[:, None] == np.arange(shape[1])).astype(matrix.dtype)
        columns = np.arange(shape[1])
    factors = np.ones(len(rows)) if factors is None else factors.astype(float, copy=False)
    return csr(*summed_triple(triple(matrix), factors, rows, columns, shape), shape[1])


def summed_triple(
    matrix: tuple[Array, Array, Array],
    factors: Array,
    rows: Array,
    columns: Array,
    shape: tuple[int, int],
) -> tuple[Array, Array, Array]:
    """Return what `block_sums` does, from and as the three arrays of a CSR matrix."""
    n_rows, width = map(int, shape)
    if n_rows * width <= MOST_CACHED_CELLS:
        sums = np.zeros((n_rows, width + 1))
        sum_few_blocks(matrix, factors, _as_groups(rows), _as_groups(columns), sums)
        row, column = np.nonzero(sums[:, :-1])
        pointers = np.searchsorted(row, np.arange(n_rows + 1)).astype(matrix[2].dtype)
        return sums[row, column], column.astype(np.int32), pointers
    most = min(len(matrix[0]), n_rows * width)
    out: Any = (
        np.empty(most),
        np.empty(most, np.int32),
        np.zeros(n_rows + 1, matrix[2].dtype),
    )
    sum_blocks(matrix, factors, _as_groups(rows), _as_groups(columns), width, out)
    # Memory that was never written to is given back without a copy.
    for i in range(2):
        out[i].resize(out[2][-1], refcheck=False)
    return out


def sums_inside(matrix: Any, groups: Array) -> Array:
    """Return each row's weight to the columns of its own group."""
    return sum_inside(triple(matrix), _as_groups(groups))


def triple(matrix: Any) -> tuple[Array, Array, Array]:
    """Return the data, indices and pointers of a CSR or dense matrix, as the loops take them.

    They are of few types, since each mixture of types is compiled anew.
    """
    if isinstance(matrix, np.ndarray):
        n_rows, width = matrix.shape
        parts = matrix.ravel(), np.tile(np.arange(width, dtype=np.int32), n_rows)
        data, indices, pointers = *parts, np.arange(n_rows + 1) * width
    else:
        data, indices, pointers = matrix.data, matrix.indices, matrix.indptr
    return (
        np.ascontiguousarray(data, np.float32 if data.dtype == np.float32 else float),
        np.ascontiguousarray(indices, np.int32),
        np.ascontiguousarray(pointers, np.int32 if len(data) < 2**31 else np.int64),
    )


def _as_groups(labels: Array) -> Array:
    return np.ascontiguousarray(labels, np.int32)
