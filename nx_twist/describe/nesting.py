"""Nested partitions as a table of labels, and as each node's path through them."""

from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np

from ..tensor import Array

Levels = Sequence[Sequence[set[Hashable]]]


def paths(table: Array, nodes: Sequence[Hashable]) -> dict[Hashable, str]:
    """Each node's place within its community of the level above, from (levels, n) labels."""
    has_label = table[0] >= 0
    table = table[:, has_label]
    steps = [table[0]]
    for coarse, fine in pairwise(table):
        pairs, place = np.unique(np.c_[coarse, fine], axis=0, return_inverse=True)
        steps.append(
            (np.arange(len(pairs)) - np.searchsorted(pairs[:, 0], pairs[:, 0]))[place.ravel()]
        )
    texts = (":".join(map(str, own)) for own in np.transpose(steps).tolist())
    return dict(zip((nodes[i] for i in np.flatnonzero(has_label).tolist()), texts, strict=True))


def level_table(levels: Levels, nodes: Sequence[Hashable]) -> Array:
    """The (levels, n) labels of what `hierarchy` returned, once that is checked."""
    index = {node: i for i, node in enumerate(nodes)}
    is_sets = isinstance(levels, Sequence) and all(
        isinstance(level, Sequence) and all(isinstance(x, set | frozenset) for x in level)
        for level in levels
    )
    if not is_sets or not levels:
        raise TypeError("hierarchy must be a list of partitions, as nx_twist.hierarchy returns")
    table = np.full((len(levels), len(nodes)), -1)
    for labels, level in zip(table, levels, strict=True):
        for label, group in enumerate(level):
            if strangers := [node for node in group if node not in index]:
                raise ValueError(f"hierarchy has the node {strangers[0]!r}, which the result lacks")
            labels[[index[node] for node in group]] = label
    for i, (coarse, fine) in enumerate(pairwise(table)):
        pairs = np.unique(np.c_[coarse, fine], axis=0)
        if len(pairs) > len(np.unique(fine)) or not np.array_equal(coarse < 0, fine < 0):
            raise ValueError(f"level {i + 1} of hierarchy does not lie within level {i}")
    return table
