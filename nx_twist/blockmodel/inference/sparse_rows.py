"""Row by row arithmetic on sparse tables of nodes by communities.

Each node lists only the communities that it has an edge to, so memory does not grow with their
number. ``values`` always has an entry for each stored cell of the ``table``, in its order.
"""

import numpy as np
import scipy.sparse as sp

from ...tensor import Array
from ...tensor.layer import csr
from ...tensor.multiply import block_sums


def owners(table: sp.csr_array) -> Array:
    """Return the row of each stored cell."""
    return np.repeat(np.arange(table.shape[0], dtype=table.indices.dtype), _lengths(table))


def per_cell(table: sp.csr_array, by_row: Array) -> Array:
    """Return for each stored cell the value of its row."""
    return np.repeat(by_row, _lengths(table))


def filled(table: sp.csr_array, values: Array) -> sp.csr_array:
    """Return the same cells with other ``values``. The two tables share their index arrays."""
    return csr(values, table.indices, table.indptr, table.shape[1])


def kept(table: sp.csr_array, values: Array, wanted: Array) -> sp.csr_array:
    """Return the ``wanted`` cells alone, with their ``values``."""
    places = np.flatnonzero(wanted)
    pointers = np.searchsorted(places, table.indptr).astype(table.indptr.dtype)
    return csr(values[places], table.indices[places], pointers, table.shape[1])


def row_sum(table: sp.csr_array, values: Array) -> Array:
    """Return the sum of each row's values; 0 for an empty row."""
    return _reduced(np.add, table, values, 0.0)


def row_max(table: sp.csr_array, values: Array) -> Array:
    """Return the largest of each row's values; minus infinity for an empty row."""
    return _reduced(np.maximum, table, values, -np.inf)


def row_argmax(table: sp.csr_array, values: Array) -> Array:
    """Return the column of each row's largest value, the lowest of equals; -1 for an empty row."""
    best = values == per_cell(table, row_max(table, values))
    return _reduced(np.minimum, table, np.where(best, table.indices, table.shape[1]), -1)


def posterior(field: sp.csr_array, prior: Array) -> tuple[Array, Array]:
    """Return the probability of each stored cell, and the logarithm of each row's normaliser.

    ``field``, of shape (n, K), has log-likelihoods relative to that of the communities which a row
    does not list. So by equation 6.7 the normaliser is the sum of ``prior * exp(field)`` over the
    listed ones, plus the (K,) ``prior`` of the others.
    """
    listed = prior.take(field.indices)
    unlisted = np.log(np.maximum(1 - row_sum(field, listed), np.finfo(float).tiny))
    unlisted[_lengths(field) == len(prior)] = -np.inf
    # One array serves in turn for the logits, the odds and the chances, since it may be large.
    cells = np.log(listed, out=listed).astype(float, copy=False)
    cells += field.data
    top = np.maximum(row_max(field, cells), unlisted)
    cells -= per_cell(field, top)
    total = row_sum(field, np.exp(cells, out=cells)) + np.exp(unlisted - top)
    cells /= per_cell(field, total)
    return cells, top + np.log(total)


def at(table: sp.csr_array, rows: Array, columns: Array) -> Array:
    """Return the value in each of these cells, and 0 where none is stored."""
    if table.shape[0] * table.shape[1] <= len(rows):
        return table.toarray()[rows, columns]
    if not len(rows):
        return np.zeros(0)
    if not table.has_sorted_indices:
        # A copy, since other tables may share the index arrays.
        table = table.sorted_indices()
    return np.ravel(table[rows, columns])


def summed_by(groups: Array, count: int, table: sp.csr_array) -> sp.csr_array:
    """Return a row for each of ``count`` groups, with the sum of the rows that belong to it."""
    return block_sums(table, groups, np.arange(table.shape[1]), (count, table.shape[1]))


def _lengths(table: sp.csr_array) -> Array:
    """Return the number of stored cells in each row."""
    return table.indptr[1:] - table.indptr[:-1]


def _reduced(operation: np.ufunc, table: sp.csr_array, values: Array, empty: float) -> Array:
    """Return the ``operation`` over each row's values, and ``empty`` where there are none."""
    result = np.full(table.shape[0], empty)
    used = table.indptr[1:] > table.indptr[:-1]
    result[used] = operation.reduceat(values, table.indptr[:-1][used])
    return result
