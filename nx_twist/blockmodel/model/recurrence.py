"""How far the layers of a class share single edges, beyond what their communities explain."""

import numpy as np
import scipy.sparse as sp

from ...tensor import Array
from .block_counts import BlockCounts
from .dispersion import pairs_per_freedom
from .score import EPSILON
from .sums import Sum

# Tuned between planted networks, which reach 1.1, and the labelled ones: edges *recur* if the
# layers of a class have this many times the dispersion that its blocks explain.
RECURRING = 1.15


def recurrence_beyond(summed: Sum, labels: Array) -> float:
    """Return the sum's recurrence, less what the blocks of the (n,) ``labels`` explain.

    That is equation 3.13, which is 1 under the block model.
    """
    if labels.max() < 1 or summed.recurrence == 1:
        return summed.recurrence
    counts = BlockCounts.of(summed, labels)
    null = summed.null
    damping = 1 / (null.degree + summed.volume / summed.n_present)
    damped = null.by_side * damping
    present = labels >= 0

    def by_group(by_node: Array) -> Array:
        return np.bincount(labels[present], by_node[present], len(counts.sizes))

    squares = np.array([by_group(own) for own in damped * null.by_side])
    loops = by_group((damping * null.loops) ** 2)
    cells = sp.coo_array(counts.between / 2 + counts.between.T / 2)
    pairs = np.sum(squares[:, cells.row] * squares[::-1, cells.col], axis=0)
    pairs -= np.where(cells.row == cells.col, loops[cells.row], 0)
    affinity = cells.data / np.maximum(counts.predicted(cells.row, cells.col), EPSILON)
    all_pairs = squares.sum(axis=1) @ squares.sum(axis=1)[::-1] - loops.sum()
    explained = (affinity - null.balance) ** 2 @ pairs + null.balance**2 * (all_pairs - pairs.sum())
    totals = damped.sum(axis=1)
    explained /= totals @ totals[::-1] - null.loops @ damping**2
    explained *= pairs_per_freedom(*np.count_nonzero(null.by_side, axis=1).tolist())
    return max(summed.recurrence * (1 - float(explained)), 1.0)
