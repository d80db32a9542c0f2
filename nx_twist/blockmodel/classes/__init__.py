"""Layer classes: from the edges that layers share, or else from the blocks that explain them.

This is section 8 of docs/algorithms.md. `by_edges` and `by_blocks` each propose classes. Those by
edges must beat a single `cloud`, and not rest on the `absence` of a few nodes. `unrelated` then
splits any class whose layers have unrelated communities.
"""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from ...tensor import Array, Tensor
from ...tensor.store import Threads
from ...twist.counts import Counts
from ..by_edges.absence import rest_on_absence
from ..by_edges.cosines import EdgeSpace
from ..by_edges.cuts import propose_by_edges
from ..communities.alternatives import distinct
from ..model.sums import Layers
from .by_blocks import FEW_LAYERS, BlockSearch
from .proposal import Grouping
from .unrelated import split_unrelated

# Chosen: cosines whose variance is this many times their noise leave the blocks nothing to add.
AMPLE_SIGNAL = 8.0
# Chosen: so do edges that recur, in about this many layers each.
AMPLE_RECURRENCE = 2.0
# Budget: the search by blocks gets as many trials as there are passes in a second, within these
# bounds. A layer costs as much as so many entries.
FEWEST_TRIALS = 3
MOST_TRIALS = 12
ENTRIES_PER_SECOND = 30_000_000
ENTRIES_PER_LAYER = 20_000


def find_classes(
    layers: Layers,
    counts: Counts,
    ordered: bool,
    trials: int | None,
    rng: np.random.Generator,
    threads: Threads,
) -> Grouping:
    """Return the classes of the layers: as many as ``counts`` asks for, or as the data supports."""
    space = EdgeSpace.of(layers)
    found = _best_grouping(layers, space, counts, ordered, trials, rng)
    places = space.places
    if found.has_own_space and found.beats_noise:
        places = np.c_[found.points, np.zeros(len(layers))]
    if counts.n_classes is None:
        found = split_unrelated(layers, found, rng, threads) or found
    elif counts.n_classes > 1 and split_unrelated(layers, found, rng, threads):
        # The cut joined unrelated layers. The free search may give as many classes without that.
        free = find_classes(layers, replace(counts, n_classes=None), ordered, trials, rng, threads)
        if free.n_classes == counts.n_classes:
            return free
    confidence = found.confidence
    if found.n_classes > 1:
        # Any one edge may be an outlier, so it is worth at most one nat.
        confidence = np.minimum(confidence, expit(layers.counts.entries / 2))
    return replace(found, places=places, confidence=confidence)


def given_classes(layers: Layers, classes: Array) -> Grouping:
    """Return the user's own (L,) ``classes``, with the layers placed by their cosines."""
    space = EdgeSpace.of(layers)
    return replace(Grouping.certain(classes, space.points), places=space.places)


def edges_suffice(layers: Layers, space: EdgeSpace) -> bool:
    """Return whether the shared edges tell so much that the blocks need not be asked."""
    return space.signal > AMPLE_SIGNAL or layers.pooled.recurrence > AMPLE_RECURRENCE


def _best_grouping(
    layers: Layers,
    space: EdgeSpace,
    counts: Counts,
    ordered: bool,
    trials: int | None,
    rng: np.random.Generator,
) -> Grouping:
    """Ask the edges first, since that is quick; unless they leave no doubt, the blocks too."""
    size = len(layers)
    count = counts.n_classes
    if count == 1 or size == 1:
        return Grouping.certain(np.zeros(size, int), space.points)
    if count is not None and count >= size:
        return Grouping.certain(np.arange(size), space.points)
    cut = propose_by_edges(space, count, ordered)
    if cut and cut.beats_noise and rest_on_absence(layers, space, cut.classes):
        cut = replace(cut, beats_noise=False, supported=count is None)
    by_edges = cut if cut and (count or cut.beats_noise) else None
    if size <= FEW_LAYERS:
        # Of three cosines one is always the largest, so they count only where blocks see nothing.
        by_blocks = BlockSearch(layers, counts, ordered, 0, rng).propose()
        if by_edges and all(fit.blocks.n_blocks == 1 for fit in by_blocks.fits):
            return by_edges
        return replace(by_blocks, points=space.points, has_own_space=False)
    if by_edges and edges_suffice(layers, space):
        return by_edges
    if trials is None:
        # Where the edges tell much and show one cloud, only classes that are easy to see count.
        trials = 0 if cut and edges_suffice(layers, space) else _affordable_trials(layers.counts)
    by_blocks = BlockSearch(layers, counts, ordered, trials, rng).propose()
    if by_edges and _tells_more(by_edges, by_blocks, space):
        return by_edges
    if by_blocks.n_classes > 1:
        return by_blocks
    single = replace(by_blocks, points=space.points, has_own_space=False)
    if cut is None:
        return single
    best_cuts = distinct([cut.n_classes, *cut.alternatives], 1)
    return replace(single, scores=cut.scores, alternatives=best_cuts, is_cloud=True)


def _affordable_trials(tensor: Tensor) -> int:
    """Return the trials that the work allows. That is not timed, so a seed gives one result."""
    work = tensor.entries.sum() + ENTRIES_PER_LAYER * tensor.n_layers
    trials = int(np.clip(ENTRIES_PER_SECOND / work, FEWEST_TRIALS, MOST_TRIALS))
    return min(trials, tensor.n_layers - 1)


def _tells_more(by_edges: Grouping, by_blocks: Grouping, space: EdgeSpace) -> bool:
    """Return whether the classes by edges are to be preferred to those by blocks."""
    if not by_blocks.beats_noise:
        return True
    # Finer classes by edges are noise if, within those by blocks, no layers differ. That test is
    # the costly one, so it comes last.
    return by_edges.separation > by_blocks.separation and space.differs_within(by_blocks.classes)
