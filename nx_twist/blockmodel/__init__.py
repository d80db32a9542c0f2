"""The default method. docs/algorithms.md specifies it, and has the equations that are named here.

`fit_block_model` is the whole pipeline, for layers that `model.weights` has made into counts:

1. `model` samples the pairs of nodes, and defines sums of layers, the null model and the score.
2. `classes` groups the layers.
3. `communities` groups the nodes, within each class and across them.

`embedding` then gives the Tucker factors, `tracks` follows nodes from layer to layer, and `levels`
finds communities within communities. All of them take their algorithms from `inference`.

The comment on each constant starts with where its value comes from. It is *derived* from the
mathematics, *tuned* on the data that is named, *chosen* by judgement, or a *budget* that bounds
time or memory.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..tensor import Array, Tensor
from ..tensor.store import Threads
from ..twist.clustering import by_size, with_absent
from ..twist.counts import Counts
from .classes.grouping import Grouping
from .classes.search import find_classes, given_classes
from .communities import NodeLabels, find_communities
from .communities.fitter import Fitter, members_of
from .communities.known import extended
from .communities.least_size import at_least
from .model.deviation import ClassFit
from .model.order import Order
from .model.sums import Layers


@dataclass(frozen=True)
class Question:
    """What the user has fixed. The first two arrays have shape (L,), and the last (n,)."""

    counts: Counts
    order: Order
    trials: int | None = None
    known_classes: Array | None = None
    layer_weights: Array | None = None
    known_communities: Array | None = None  # -1 for a node without a label
    min_size: int | None = None


@dataclass(frozen=True)
class BlockModel:
    """The fitted model, of the layers that are ``filled`` and the nodes that are ``present``."""

    present: Array  # whether each node has an edge or a known label: (n,)
    filled: Array  # whether each layer has an edge: (L,)
    classes: Array  # by decreasing size, and -1 without an edge: (L,)
    layers: Layers
    grouping: Grouping
    communities: NodeLabels

    def class_fits(self) -> list[ClassFit | None]:
        """Return the block matrix of each class that has communities, as fitted to its layers."""
        pairs = zip(self.communities.counted, members_of(self.classes[self.filled]), strict=True)
        return [None if counted is None else counted.fit(members) for counted, members in pairs]

    def of_all_nodes(self, values: Array, if_absent: float = -1) -> Array:
        """Return a value for each of the n nodes, from those of the nodes that are present."""
        everywhere = np.full(len(self.present), if_absent, values.dtype)
        everywhere[self.present] = values
        return everywhere


def fit_block_model(
    counts: Tensor,
    question: Question,
    rng: np.random.Generator,
    threads: Threads,
    stage: Callable[[str], None] = lambda name: None,
) -> BlockModel:
    """Find the layer classes, and then the local and global communities.

    ``stage`` is told the name of each step as it begins.
    """
    filled = counts.entries > 0
    # Isolated nodes would shift every random start and sample, and with them the others' labels.
    present = counts.degree > 0
    if question.known_communities is not None:
        present |= question.known_communities >= 0
        question = replace(question, known_communities=question.known_communities[present])
    layers = Layers.of(counts.among(present).select(np.flatnonzero(filled)))

    fitter = Fitter(layers, question.counts, rng, threads)

    stage("layer classes")
    order = question.order.select(filled)
    if question.known_classes is None:
        grouping = find_classes(fitter, order, question.trials)
    else:
        grouping = given_classes(layers, order, by_size(question.known_classes[filled]))
    classes = with_absent(grouping.classes, filled)

    stage("communities")
    weights = None if question.layer_weights is None else question.layer_weights[filled]
    communities = find_communities(fitter, classes[filled], weights)
    weighted = layers if weights is None else layers.weighted(weights)
    communities = _as_asked(communities, weighted, question)
    return BlockModel(present, filled, classes, layers, grouping, communities)


def _as_asked(found: NodeLabels, layers: Layers, question: Question) -> NodeLabels:
    """Return the communities with the least size, and the known labels, that the user gave."""
    if size := question.min_size:
        pairs = zip(found.searches, found.local, strict=True)
        found = found._replace(
            local=[at_least(search.summed, labels, size) for search, labels in pairs],
            nodes=at_least(layers.pooled, found.nodes, size),
        )
    if question.known_communities is not None:
        labels, confidence = extended(layers.pooled, question.known_communities, found.nodes)
        found = found._replace(nodes=by_size(labels), confidence=confidence, source=None)
    return found
