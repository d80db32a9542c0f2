"""Coarser levels of a partition: join the groups whose union gains the most modularity."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from ...tensor import Array
from ...tensor.stack import membership
from ..sums import Sum
from .score import Groups

# Each round closes this share of the gap to the goal: single steps near it, log K rounds in all.
STRIDE = 1 / 8


def coarser(summed: Sum, groups: Groups, goal: int) -> Iterator[tuple[Array, Groups]]:
    """Ever fewer groups, down to ``goal``, each time with the new label of every first group."""
    mapping = np.arange(len(groups.sizes))
    while (k := len(groups.sizes)) > goal:
        joined = np.arange(k)
        for low, high in _best_pairs(summed, groups, 1 + int(STRIDE * (k - goal - 1))):
            joined[high] = low
        joined = np.unique(joined, return_inverse=True)[1]
        members = membership(joined, joined.max() + 1)
        between = sp.csr_array(members.T.tocsr() @ groups.between @ members)
        groups = Groups(between, *(np.bincount(joined, totals) for totals in groups[1:]))
        mapping = joined[mapping]
        yield mapping, groups


def _best_pairs(summed: Sum, groups: Groups, most: int) -> list[tuple[int, int]]:
    """Up to ``most`` pairs that share no group, and that no better pair is waiting for."""
    cells, degree = sp.coo_array(groups.between), groups.degree
    upper = cells.row < cells.col
    # Of the pairs without a tie, those of the smallest groups lose least.
    small = np.argsort(degree, kind="stable")[: 2 * most]
    low, high = np.r_[cells.row[upper], small[:-1]], np.r_[cells.col[upper], small[1:]]
    weight = np.r_[cells.data[upper], np.zeros(len(small) - 1)]
    gain = weight - summed.tensor.balance * degree[low] * degree[high] / summed.volume
    leading = np.flatnonzero(
        gain >= np.partition(gain, -min(2 * most, len(gain)))[-min(2 * most, len(gain))]
    )
    taken: set[int] = set()
    pairs = []
    for i in leading[np.argsort(-gain[leading], kind="stable")]:
        if taken.isdisjoint(pair := (int(low[i]), int(high[i]))):
            pairs.append(pair)
            taken.update(pair)
    return pairs[:most]
