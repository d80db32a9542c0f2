"""How far the layers of a class share single edges, beyond what their communities explain."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from ...tensor import Array
from .block_counts import BlockCounts
from .dispersion import pairs_per_freedom
from .score import EPSILON
from .sums import Sum


def recurrence_beyond(classes: Sequence[tuple[Sum, Array]]) -> float | None:
    """Return the mean recurrence that is left by each class's sum and (n,) labels (equation 3.13).

    It is 1 under the block model. A class counts by its layers after the first, so that lone
    layers tell nothing.
    """
    several = [(summed, labels) for summed, labels in classes if summed.tensor.n_layers > 1]
    if not several:
        return None
    left = [_left_by(summed, labels) for summed, labels in several]
    return float(np.average(left, weights=[x.tensor.n_layers - 1 for x, _ in several]))


def _left_by(summed: Sum, labels: Array) -> float:
    """Return the sum's recurrence, less the part of equation 2.7 that the blocks explain."""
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
