"""Sums in which a few pairs recur in layer after layer, as they do in logs of contacts.

Each layer's weights are tamed on their own, so the shorter the windows, the more such pairs would
outweigh the rest, and pass for tiny communities. The sum is then tamed in turn.
"""

import numpy as np

from ..tensor import Array, Layer, Tensor
from ..tensor.pairs import fits_in, skeleton
from ..tensor.store import LocalStore
from .communities.multilevel import skeleton_size
from .sums import Layers, Sum
from .weights import as_counts

# Summing has made a tail if it leaves the weights less than this share of their evenness.
LEAST_EVENNESS = 2 / 3
# Milder than the root, which the layers have had already.
POWER = 0.7


def tamed(layers: Layers, summed: Sum) -> Sum:
    """The sum itself, or one layer with a power of its weights if that fits in this process."""
    tensor, most = summed.tensor, skeleton_size(summed)
    if not fits_in(tensor, most):
        return summed
    rows = layers.sample.weights[tensor.layers]
    entries = rows.data * np.repeat(tensor.layer_scale, np.diff(rows.indptr))
    if _evenness(tensor.layer_scale @ rows) >= LEAST_EVENNESS * _evenness(entries):
        return summed
    layer = Layer.pack(skeleton(tensor, most), np.arange(tensor.n), tensor.n)
    return Layers.of(as_counts(Tensor.of(LocalStore(tensor.n, [layer])), POWER)[0]).pooled


def _evenness(weights: Array) -> float:
    """As a share of their number, how many equal weights these are worth."""
    sizes = np.abs(weights[weights != 0])
    return float(sizes.mean() ** 2 / np.mean(sizes**2)) if len(sizes) else 1.0
