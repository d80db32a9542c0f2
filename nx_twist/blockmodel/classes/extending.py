"""Classes for all layers, from a fit to some of them."""

from collections.abc import Sequence

import numpy as np

from ...tensor import Array
from ..by_edges.cosines import EdgeSpace
from ..by_edges.cuts import by_nearest_centre
from ..model.counted import Counted
from ..model.order import Order
from ..model.sums import Layers
from .mixture import likeliest_classes


def extended_classes(
    layers: Layers, order: Order, fitted: Array, own: Array, local: Sequence[Array] | None
) -> Array:
    """Return (L,) classes in which the layers at the positions ``fitted`` keep their ``own``.

    The others go where the ``local`` communities predict them best, or without those by edges.
    """
    if not own.any():
        return np.zeros(len(layers), int)
    if local is None:
        classes = by_nearest_centre(EdgeSpace.of(layers, order).points, fitted, own, order)[0]
    else:
        log_likelihood = np.zeros((len(layers), len(local)))
        for j, labels in enumerate(local):
            if labels.max() > 0:
                log_likelihood[:, j] = Counted(layers, labels).log_likelihood(fitted[own == j])
        classes = np.zeros(len(layers), int)
        classes[fitted] = own
        classes = likeliest_classes(log_likelihood, classes, order)
    classes[fitted] = own
    return classes
