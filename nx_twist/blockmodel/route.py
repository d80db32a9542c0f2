"""The default method from top to bottom: classes, then local communities, then global ones.

At each step several searches propose, and one score chooses: `grouping` states it for layers and
`score` for nodes. docs/method.md gives the reasons.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..tensor import Array, Tensor
from ..tensor.store import Threads
from ..twist.clustering import by_size
from ..twist.counts import Counts
from .classes.by_blocks import BlockSearch
from .classes.by_edges import EdgeSpace
from .classes.proposal import Grouping
from .communities.joint import find_global, lend_strength
from .communities.score import Level
from .communities.search import find_communities
from .communities.spectral import SpectralFit
from .recurrence import tamed
from .sums import Layers

# Similarities whose variance is this many times their noise leave blocks nothing to add.
AMPLE_SIGNAL = 12.0
# Trials of the block search: as many as take about a second, within these bounds.
FEWEST_TRIALS, MOST_TRIALS = 3, 24


class NodeLabels(NamedTuple):
    """Labels by decreasing size, -1 without an edge; and the levels that were weighed."""

    local: list[Array]
    nodes: Array
    confidence: Array
    level: Level
    levels: list[Level]
    local_levels: list[tuple[Level, list[Level]]]


@dataclass
class Route:
    """One run on ``layers``, which all have edges."""

    layers: Layers
    counts: Counts
    rng: np.random.Generator
    threads: Threads
    _fitted: dict[bytes, SpectralFit] = field(default_factory=dict)

    def classes(self, ordered: bool, trials: int | None) -> Grouping:
        size, space = len(self.layers), EdgeSpace.of(self.layers)
        count = self.counts.n_classes and min(self.counts.n_classes, size)
        if count == 1 or size in (1, count):
            return Grouping.certain(np.arange(size) * (count != 1), space.points)
        by_edges = space.propose(count, ordered)
        if by_edges and space.signal > AMPLE_SIGNAL:
            return by_edges
        if trials is None:
            # Where single edges tell the classes, blocks are either plain at once or of no use.
            most = FEWEST_TRIALS if by_edges else MOST_TRIALS
            trials = int(np.clip(passes_per_second(self.layers.counts), FEWEST_TRIALS, most))
        search = BlockSearch(self.layers, self.counts, ordered, trials, self.rng, self._fitted)
        by_blocks = search.propose(count)
        # Finer classes by edges are noise if, within those by blocks, no layers differ.
        if by_edges and by_blocks.beats_noise and not space.differs_within(by_blocks.classes):
            by_edges = None
        if by_edges and by_edges.separation > by_blocks.separation:
            return by_edges
        # One class has no space of its own to show.
        return by_blocks if by_blocks.classes.any() else replace(by_blocks, points=space.points)

    def communities(self, classes: Array, layer_weights: Array | None = None) -> NodeLabels:
        layers, counts, known = self.layers, self.counts, self._fitted
        weights = np.ones(classes.max() + 1)
        if layer_weights is not None:
            layers, known = layers.weighted(layer_weights), {}
            weights = np.bincount(classes, layer_weights) / np.bincount(classes)
        # The communities of the only class are the global ones, as far as r allows.
        implied = counts.n_communities if len(weights) == 1 else None
        implied = implied and min(implied, counts.r or implied)
        local = []
        for j in range(len(weights)):
            members = np.flatnonzero(classes == j)
            fit = known.pop(members.tobytes(), None)
            summed = tamed(layers, fit.summed if fit else layers.sum(members))
            fit = fit if fit and fit.summed is summed else None
            count, share = counts.local(j) or implied, 1 / len(weights)
            local.append(
                find_communities(summed, count, counts.r, share, self.rng, self.threads, fit)
            )
        known.clear()
        weights /= weights.max()
        joint, levels = find_global(layers, classes, local, weights, counts, self.rng, self.threads)
        labels, confidence = lend_strength(local, joint, weights, counts)
        return NodeLabels(
            list(map(by_size, labels)),
            by_size(joint.labels),
            np.where(joint.labels >= 0, confidence, 0),
            joint.level,
            levels,
            [(x.partition.level, x.levels) for x in local],
        )


def passes_per_second(tensor: Tensor) -> float:
    """A rough rate of work that depends on the data alone, so that a seed gives one result."""
    entries_per_second, entries_per_layer = 30_000_000, 20_000
    return entries_per_second / (tensor.entries.sum() + entries_per_layer * tensor.n_layers)
