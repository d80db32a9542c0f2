"""Labels to start from: those of the classes, or Leiden's in windows of a few layers."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ...tensor import Array, Tensor
from ...tensor.pairs import skeleton
from ...tensor.states import States
from ...tensor.store import Threads
from ..communities.assortative import entries_per_node, ranked_candidates
from ..inference.matching import Numbering

# Budget: each window is this many times as wide as the last.
WIDENING = 4
# Chosen: with fewer edges per node, Leiden finds only the connected components of a window.
LEAST_DEGREE = 3
# Chosen: labels of single windows are noisy, so this correlation is enough to carry a number on.
CARRIES_ON = 0.25
# Chosen: in time, what a node held one window earlier counts this much.
FADING = 0.5


def from_classes(
    states: States,
    classes: Array,
    local: Sequence[Array],
    nodes: Array,
    numbering: Callable[[Sequence[Array]], list[Array]],
) -> Array:
    """Return each state's community in its class, in one ``numbering``.

    A class without communities is no sign that anyone moved, so it has those of the largest
    class with any. Nodes that have no edge there keep their global community.
    """
    partitions = [*local, nodes]
    numbered = np.array(
        [
            np.append(numbers, -1)[labels]
            for numbers, labels in zip(numbering(partitions), partitions, strict=True)
        ]
    )
    numbered = np.where(numbered < 0, np.maximum(numbered[-1], 0), numbered)
    is_split = np.array([labels.max() > 0 for labels in partitions])
    source = np.where(is_split, np.arange(len(partitions)), is_split.argmax())
    return numbered[source[classes[states.layer]], states.node]


def widths(states: States, ordered: bool) -> list[int]:
    """Return the numbers of layers in a window that are worth a try."""
    found = []
    width = 1
    longest = np.diff(_subject_bounds(states)).max()
    while width == 1 or (ordered and width <= longest / 2):
        windows = (states.layer // width).astype(np.int64)
        if states.n_edges.sum() >= LEAST_DEGREE * len(np.unique(windows * states.n + states.node)):
            found.append(width)
        width *= WIDENING
    return found


def from_windows(
    positive: Tensor,
    states: States,
    side: Array,
    width: int,
    most: int | None,
    ordered: bool,
    threads: Threads,
) -> Array:
    """Return each state's community, of at ``most`` so many, in the sum of its window's layers."""
    cuts = [
        np.linspace(first, last, max(round((last - first) / width), 1) + 1)
        for first, last in pairwise(_subject_bounds(states))
    ]
    bounds = np.unique(np.concatenate(cuts).round().astype(int))
    numbering = Numbering(states.n, FADING if ordered else 1)
    labels = np.empty(len(states), int)
    for first, last in pairwise(bounds):
        own = slice(states.starts[first], states.starts[last])
        nodes, place = np.unique(states.node[own], return_inverse=True)
        window = positive.select(np.arange(first, last))
        matrix = skeleton(window, entries_per_node(len(nodes)))[nodes][:, nodes]
        found = np.zeros(len(nodes), int)
        present = np.diff(matrix.indptr) > 0
        if present.any():
            limit = most or len(nodes)
            best = ranked_candidates(matrix, side[nodes], present, limit, False, 0, threads)[0]
            found = np.maximum(best.labels, 0)
        labels[own] = numbering.number(nodes, found, CARRIES_ON)[found[place]]
    return labels


def _subject_bounds(states: States) -> Array:
    """Return the first layer of each subject, and last the number of layers."""
    return np.flatnonzero(np.diff(states.subject[states.starts[:-1]], prepend=-1, append=-1))
