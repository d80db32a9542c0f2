"""The weight between groups of rows and groups of columns, in one pass over a sparse matrix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import compiled, compiled_in_place

Array = NDArray[Any]


@compiled
def _by_group(groups: Array, count: int) -> tuple[Array, Array]:
    """Return the items with a group, sorted by it, and where each group starts among them."""
    starts = np.zeros(count + 2, np.int64)
    for group in groups:
        if group >= 0:
            starts[group + 2] += 1
    for group in range(count):
        starts[group + 2] += starts[group + 1]
    items = np.empty(starts[-1], np.int32)
    for item in range(len(groups)):
        if groups[item] >= 0:
            items[starts[groups[item] + 1]] = item
            starts[groups[item] + 1] += 1
    return items, starts


@compiled
def sum_blocks(
    matrix: tuple[Array, Array, Array],
    factors: Array,
    rows: Array,
    columns: Array,
    width: int,
    out: tuple[Array, Array, Array],
) -> None:
    """Write into ``out`` the sums over the groups ``rows[i]`` and ``columns[j]``, without zeros.

    Both matrices are CSR triples of data, indices and pointers. Row i is multiplied by its factor.
    The group -1 is left out, and the columns of a row need not be sorted.
    """
    weights, neighbours, pointers = matrix
    values, indices, bounds = out
    members, starts = _by_group(rows, len(bounds) - 1)
    sums = np.zeros(width + 1)  # the last takes the group -1
    seen_in = np.full(width + 1, -1, np.int32)
    met = np.empty(width + 2, np.uint32)
    group_of = np.empty(len(columns), np.uint32)
    for j in range(len(columns)):
        group_of[j] = columns[j] if columns[j] >= 0 else width
    size = 0
    # Where the groups of columns are few, it is quicker to look at them all than to list them.
    are_few = width * (len(bounds) - 1) <= len(weights)
    for other in range(width + 1):
        met[other] = other
    for group in range(len(bounds) - 1):
        n_met = width if are_few else 0
        for i in members[starts[group] : starts[group + 1]]:
            factor = factors[i]
            for entry in range(np.uint64(pointers[i]), np.uint64(pointers[i + 1])):
                other = group_of[np.uint32(neighbours[entry])]
                sums[other] += factor * weights[entry]
                if not are_few:
                    # The slot is kept only for a new group. A branch would often be mispredicted.
                    met[n_met] = other
                    n_met += seen_in[other] != group
                    seen_in[other] = group
        for other in met[:n_met]:
            if other < width and sums[other] != 0:
                indices[size] = other
                values[size] = sums[other]
                size += 1
            sums[other] = 0
        bounds[group + 1] = size


@compiled_in_place
def sum_few_blocks(
    matrix: tuple[Array, Array, Array], factors: Array, rows: Array, columns: Array, out: Array
) -> None:
    """Add the same sums to a dense ``out``, whose last column takes the group -1.

    The rows are read in their own order, which is far quicker than group by group.
    """
    weights, neighbours, pointers = matrix
    for i in range(len(rows)):
        if rows[i] >= 0:
            sums, factor = out[rows[i]], factors[i]
            for entry in range(np.uint64(pointers[i]), np.uint64(pointers[i + 1])):
                sums[columns[np.uint32(neighbours[entry])]] += factor * weights[entry]


@compiled
def sum_inside(matrix: tuple[Array, Array, Array], groups: Array) -> Array:
    """Return each row's weight to the columns of its own group, for a CSR triple."""
    weights, neighbours, pointers = matrix
    sums = np.zeros(len(groups))
    for i in range(len(groups)):
        total = 0.0
        for entry in range(np.uint64(pointers[i]), np.uint64(pointers[i + 1])):
            weight = np.float64(weights[entry])
            total += weight if groups[np.uint32(neighbours[entry])] == groups[i] else 0.0
        sums[i] = total
    return sums
