"""Linear algebra on tall matrices and on operators that cost a pass over the edges."""

from collections.abc import Callable

import numpy as np
import scipy.linalg

from ..tensor import Array

Operator = Callable[[Array], Array]

# Blocks kept before a restart. More would save passes, and cost memory in n.
MAX_BLOCKS = 10


def left_singular_vectors(matrix: Array, rank: int) -> Array:
    """The top ``rank`` left singular vectors, completed where the matrix has too few."""
    rows, columns = matrix.shape
    if rows > 4 * columns >= 4 * rank:
        # The Gram matrix is far quicker on tall input, but loses the small singular values.
        values, vectors = np.linalg.eigh((matrix.T @ matrix).astype(float))
        values = values[::-1][:rank]
        vectors = vectors[:, ::-1][:, :rank]
        if values[-1] > (1e-4 if matrix.dtype == np.float32 else 1e-6) * values[0]:
            return matrix @ (vectors / np.sqrt(values)).astype(matrix.dtype)
    if columns < rank:
        matrix = np.hstack([matrix, np.zeros((rows, rank - columns), matrix.dtype)])
    return scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")[0][:, :rank]


def subspace_distance(old: Array, new: Array) -> float:
    """The sine of the largest angle between the spans of two orthonormal matrices."""
    outside = new - old @ (old.T @ new)
    return float(np.sqrt(max(0.0, np.linalg.eigvalsh(outside.T @ outside)[-1])))


def row_norms(matrix: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->i", matrix, matrix))


def unit_rows(matrix: Array) -> Array:
    norms = row_norms(matrix)
    return matrix / np.where(norms > 0, norms, 1)[:, None]


def leading_eigenpairs(
    operator: Operator,
    n: int,
    rank: int,
    rng: np.random.Generator,
    *,
    by_magnitude: bool = False,
    tol: float = 1e-7,
    max_passes: int = 300,
    spare: int = 2,
    guess: Array | None = None,
    dtype: type = np.float64,
    is_enough: Callable[[int, Array], bool] | None = None,
) -> tuple[Array, Array]:
    """Eigenpairs of a symmetric operator, by block Lanczos with thick restarts.

    ARPACK would ask for one column at a time, and each request is a pass over every edge or a
    round on a cluster. A block gets the same accuracy from a few wide requests.

    Returns ``rank + spare`` pairs (at most n), best first. The first ``rank`` have a residual
    below ``tol`` times their eigenvalue, unless the passes ran out, or ``is_enough`` said so of
    the number of passes and those eigenvalues.
    """
    width = min(n, rank + spare)

    def ritz_pairs(projected: Array) -> tuple[Array, Array]:
        values, vectors = np.linalg.eigh(projected, UPLO="U")
        order = np.argsort(-np.abs(values) if by_magnitude else -values, kind="stable")
        return values[order], vectors[:, order]

    if n <= (MAX_BLOCKS + 2) * width:
        values, vectors = ritz_pairs(operator(np.eye(n, dtype=dtype)).astype(float))
        return values[:width], vectors[:, :width].astype(dtype)

    capacity = min(MAX_BLOCKS, max_passes) * width
    basis: Array = np.empty((capacity, n), dtype)
    projected = np.zeros((capacity, capacity))
    block: Array = rng.standard_normal((width, n), np.float32).astype(dtype, copy=False)
    if guess is not None:
        known = unit_rows(guess.T[:width])
        block[: len(known)] *= 1e-3 / np.sqrt(n)
        block[: len(known)] += known
    block = _orthonormal_rows(unit_rows(block), basis[:0], rng)
    size = 0
    for done in range(1, max_passes + 1):
        basis[size : size + width] = block
        size += width
        image = operator(np.ascontiguousarray(block.T)).T
        overlap = basis[:size] @ image.T
        projected[:size, size - width : size] = overlap
        image = image - overlap.T @ basis[:size]
        values, vectors = ritz_pairs(projected[:size, :size])
        last = vectors[-width:, :rank]
        residual = np.sqrt(np.abs(np.sum(last * ((image @ image.T) @ last), axis=0)))
        floor = 100 * np.finfo(dtype).eps * np.abs(values).max()
        if done == max_passes or np.all(residual <= tol * np.abs(values[:rank]) + floor):
            break
        if is_enough and is_enough(done, values[:rank]):
            break
        block = _orthonormal_rows(image, basis[:size], rng)
        if size == capacity:
            size = 3 * width
            basis[:size] = vectors[:, :size].T.astype(dtype) @ basis
            projected[:size, :size] = np.diag(values[:size])
    return values[:width], basis[:size].T @ vectors[:, :width].astype(dtype)


def _orthonormal_rows(block: Array, basis: Array, rng: np.random.Generator) -> Array:
    """Orthonormalise rows against each other and ``basis``; lost directions become random."""
    block, trouble = _whiten(block, rng)
    for _ in range(5):
        block -= (block @ basis.T) @ basis
        block, trouble = _whiten(block, rng)
        if not trouble:
            break
    return block


def _whiten(block: Array, rng: np.random.Generator) -> tuple[Array, bool]:
    values, vectors = np.linalg.eigh((block @ block.T).astype(float))
    lost = values <= 100 * np.finfo(block.dtype).eps * max(values[-1], 1e-25)
    block = (vectors / np.sqrt(np.where(lost, 1, values))).T.astype(block.dtype) @ block
    block[lost] = rng.standard_normal((lost.sum(), block.shape[1])) / np.sqrt(block.shape[1])
    return block, bool(values[0] < 0.25)
