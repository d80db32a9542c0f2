"""Nested partitions around a given one (section 13).

1. Each community is searched as a network of its own, which gives a `finer` level.
2. Between each two levels, the finer one's communities are put into `coarser` groups.

A level is kept only where it beats chance given its neighbour.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...tensor import Array
from ...tensor.store import Threads
from ...twist.clustering import by_size
from ..model.sums import Layers, Sum
from .coarser import coarser_level
from .finer import finer_level

# Budget: the levels that are sought below the given one, and the rounds of those in between.
MOST_FINER = 2
MOST_ROUNDS = 2


def find_levels(
    layers: Layers, labels: Array, min_size: int, rng: np.random.Generator, threads: Threads
) -> list[Array]:
    """Return nested (n,) labels from coarse to fine, among which are the given ``labels``."""
    levels = [labels]
    is_open = np.ones(labels.max() + 1, bool)
    for _ in range(MOST_FINER):
        finer, is_open = finer_level(layers, levels[-1], is_open, min_size, rng, threads)
        if not is_open.any():
            break
        levels.append(finer)
    found = []
    for coarse, fine in pairwise([np.minimum(labels, 0), *levels]):
        found += [*levels_between(layers.pooled, coarse, fine, threads), fine]
    return [level if level is labels else by_size(level) for level in found]


def levels_between(
    summed: Sum, coarse: Array, fine: Array, threads: Threads, rounds: int = MOST_ROUNDS
) -> Iterator[Array]:
    """Yield the levels that lie between two nested (n,) labels, from coarse to fine."""
    if rounds and (middle := coarser_level(summed, coarse, fine, threads)) is not None:
        yield from levels_between(summed, coarse, middle, threads, rounds - 1)
        yield middle
        yield from levels_between(summed, middle, fine, threads, rounds - 1)
