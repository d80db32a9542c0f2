"""Stability: how well each group and item comes back when the data is drawn again.

A group's stability is its mean best Jaccard overlap with the groups of a refit (Hennig, 2007). An
item's is the mean overlap between its own group and the one that it has in the refit.

Communities are groups of nodes, so for them the pairs of nodes are drawn again. Classes are groups
of layers, so they are also fitted to a sample of the layers, and the rest are placed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..blockmodel.model.order import Order
from ..tensor import Array
from ..tensor.stack import membership
from .labels import Labels

# A bootstrap draws this share of the items at least once.
DRAWN_SHARE = 1 - np.exp(-1)
# Neighbours in time are no independent draws, so a sequence is drawn in so many runs.
N_RUNS = 10


class Overlaps(NamedTuple):
    nodes: Array
    communities: Array
    layers: Array
    classes: Array
    local: list[Array]


def mean_overlaps(
    labels: Labels,
    refit: Callable[[np.random.Generator], Labels],
    reclassify: Callable[[np.random.Generator], Array] | None,
    resamples: int,
    rng: np.random.Generator,
    stage: Callable[[str], None],
) -> Overlaps:
    totals: list[Array] = [np.zeros(1)] * (4 + len(labels.local))
    for number, own in enumerate(rng.spawn(resamples), 1):
        stage(f"resample {number} of {resamples}")
        other = refit(own)
        classes = other.layers if reclassify is None else reclassify(own)
        found = [*overlaps(labels.nodes, other.nodes), *overlaps(labels.layers, classes)]
        for j, local in enumerate(labels.local):
            # A class lives on in the one that took most of its layers.
            heir = np.bincount(other.layers[labels.layers == j]).argmax()
            found.append(overlaps(local, other.local[heir])[1])
        totals = [total + part for total, part in zip(totals, found, strict=True)]
    nodes, communities, layers, classes, *rest = (total / resamples for total in totals)
    return Overlaps(nodes, communities, layers, classes, rest)


def drawn_layers(classes: Array, order: Order, fewest: int, rng: np.random.Generator) -> Array:
    """The positions of a sample of the layers: whole subjects, runs of time, or single layers.

    It has a layer of each of the (L,) ``classes``, and ``fewest`` in all.
    """
    units = np.arange(len(classes))
    if order.subjects.max() >= 2:
        units = order.subjects
    elif order.in_time:
        units[order.sequence] = units * min(N_RUNS, len(units)) // len(units)
    turn = rng.permutation(units.max() + 1)[units]
    is_drawn = turn < round(DRAWN_SHARE * (units.max() + 1))
    for j in np.setdiff1d(classes, classes[is_drawn]):
        is_drawn |= turn == turn[classes == j].min()
    while is_drawn.sum() < min(fewest, len(classes)):
        is_drawn |= turn == turn[~is_drawn].min()
    return np.flatnonzero(is_drawn)


def overlaps(labels: Array, other: Array) -> tuple[Array, Array]:
    """The Jaccard overlap for each item, 0 without a label, and the best for each group."""
    ours, theirs = (membership(x, x.max() + 1) for x in (labels, other))
    shared = sp.coo_array(ours.T @ theirs)
    union = ours.sum(axis=0)[shared.row] + theirs.sum(axis=0)[shared.col] - shared.data
    jaccard = sp.csr_array((shared.data / union, (shared.row, shared.col)), shape=shared.shape)
    both = (labels >= 0) & (other >= 0)
    items = np.zeros(len(labels))
    if both.any():
        items[both] = np.ravel(jaccard[labels[both], other[both]])
    return items, np.ravel(jaccard.max(axis=1).toarray())
