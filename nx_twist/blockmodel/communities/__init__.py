"""Local communities, and the global ones that follow from them (sections 7 and 9).

1. Each class's layers are summed, and `search` finds the communities of the sum.
2. The global communities are the `intersection` of the local ones, as in the paper, if the classes
   are independent or it leaves no node over. Otherwise they may only differ at the borders, so it
   competes with the communities of all layers pooled, and the score chooses.
3. Communities are split by connected component, unless their number was given.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...tensor import Array, Tensor
from ...tensor.connectivity import connected_components
from ...tensor.stack import membership
from ...twist.clustering import by_size
from ..model.counted import Counted
from ..model.score import NO_STRUCTURE, Score, score_of
from ..model.sums import Layers
from .fitter import Fitter, members_of
from .intersection import completed, intersections_of, relabelled_jointly
from .partition import Partition
from .search import Communities

# Chosen: in the paper's model, under this share of the nodes are mislabelled into tiny communities.
# An intersection with more has fitted the noise of each class, and its score is divided by this.
MISLABELLED = 0.005
RAGGED = 1.1
# Budget: each intersection costs a pass to score, so only those of the most classes are.
MOST_INTERSECTIONS = 4


class NodeLabels(NamedTuple):
    """Labels by decreasing size, -1 without an edge; and the searches that they came from.

    ``source`` is the search behind the global labels, and None if they are an intersection.
    ``overlap`` is the mean share of a node's global or local community, whichever is the smaller,
    that lies in the other.
    """

    local: list[Array]
    nodes: Array
    confidence: Array
    searches: list[Communities]
    source: Communities | None
    overlap: float
    counted: list[Counted | None]  # the partition of each search, unless it has one group


class _Global(NamedTuple):
    """A candidate for the global communities: (n,) labels, their probabilities and their search."""

    labels: Array
    confidence: Array
    source: Communities | None = None

    @classmethod
    def of(cls, found: Communities) -> "_Global":
        """Return the candidate that a search for communities gave."""
        return cls(found.partition.labels, found.partition.confidence(), found)


def find_communities(
    fitter: Fitter, classes: Array, layer_weights: Array | None = None
) -> NodeLabels:
    """Return the local communities of the (L,) ``classes``, and the global communities."""
    n_classes = int(classes.max()) + 1
    weights = np.ones(n_classes)
    if layer_weights is not None:
        weighted = fitter.layers.weighted(layer_weights)
        fitter = Fitter(weighted, fitter.counts, fitter.rng, fitter.threads)
        weights = np.bincount(classes, layer_weights) / np.bincount(classes)
    layers = fitter.layers
    counts = fitter.counts
    count = counts.n_communities
    local_counts = fitter.local_counts(n_classes)
    searches = fitter.of_classes(classes)
    parts = relabelled_jointly([found.partition for found in searches], count)

    if n_classes == 1 and count in (None, parts[0].k):
        joint = _Global.of(searches[0])
    else:
        joint = _global(fitter, classes, parts, weights / weights.max())
    usual, overlap = agreement(joint.labels, parts, weights)

    local = [
        by_size(part.labels) if k else by_component(part.labels, x.summed.tensor, layers, counts.r)
        for part, x, k in zip(parts, searches, local_counts, strict=True)
    ]
    nodes = by_size(joint.labels)
    if count is None:
        nodes = by_component(joint.labels, layers.counts, layers, None)
    confidence = np.where(nodes >= 0, joint.confidence * usual, 0)
    counted = [fitter.counted(found) for found in searches]
    return NodeLabels(local, nodes, confidence, searches, joint.source, overlap, counted)


def joint_score(fitter: Fitter, classes: Array, weights: Array, labels: Array) -> Score:
    """Return how well one partition, of (n,) ``labels``, explains all classes (equation 9.2).

    Each class has a block matrix of its own, and adds its gain times its weight if that is
    positive. The labels are paid for once.
    """
    if labels.max() < 1:
        return NO_STRUCTURE
    counted = Counted(fitter.layers, labels)
    pairs = zip(members_of(classes), fitter.of_classes(classes), strict=True)
    gains = [max(counted.gain(members, found.summed), 0) for members, found in pairs]
    return score_of(counted.sizes, float(weights @ gains))


def agreement(labels: Array, parts: Sequence[Partition], weights: Array) -> tuple[Array, float]:
    """Return how usual each node's local labels are in its global community, and the overlap.

    In one class, that is the number of nodes with both of its labels, over the largest such number
    for either label, whichever is smaller (equation 9.4). The (n,) result is the weighted mean
    over the classes. `NodeLabels` describes the overlap.
    """
    usual = np.zeros(len(labels))
    total = np.zeros(len(labels))
    overlaps = []
    for part, weight in zip(parts, weights, strict=True):
        if part.k == 1:
            continue
        nodes = np.flatnonzero(part.labels >= 0)
        one = labels[nodes]
        other = part.labels[nodes]
        table = sp.csr_array(membership(one, one.max() + 1).T @ membership(other, part.k))
        shared = np.ravel(table[one, other])
        by_row, by_column = (np.ravel(table.max(axis=axis).toarray()) for axis in (1, 0))
        usual[nodes] += weight * shared / np.minimum(by_row[one], by_column[other])
        total[nodes] += weight
        smaller = np.minimum(np.bincount(one)[one], np.bincount(other)[other])
        overlaps.append(np.mean(shared / smaller))
    usual = np.divide(usual, total, out=np.ones(len(labels)), where=total > 0)
    return usual, float(np.mean(overlaps)) if overlaps else 1.0


def by_component(labels: Array, tensor: Tensor, layers: Layers, most: int | None) -> Array:
    """Return the (n,) labels split by connected component, if that leaves at ``most`` so many."""
    component = connected_components(tensor, layers.sample).astype(np.int64)
    split = by_size(np.where(labels >= 0, component * (labels.max() + 1) + labels, -1))
    return split if most is None or split.max() < most else by_size(labels)


def _global(fitter: Fitter, classes: Array, parts: Sequence[Partition], weights: Array) -> _Global:
    """Return an exact or independent intersection, or else the best by `joint_score`."""
    count = fitter.counts.n_communities
    present = fitter.layers.counts.degree > 0
    candidates = intersections_of(parts, count, present)
    if candidates and weights.min() == 1:
        last = candidates[-1]
        if last.is_independent(parts) or last.is_exact(parts, present):
            return _Global(*completed(last, parts, weights, present))
    best = _Global.of(fitter.of_all(count))
    if not candidates:
        return best
    highest = max(joint_score(fitter, classes, weights, best.labels).value, 0)
    for found in candidates[-MOST_INTERSECTIONS:]:
        rival = _Global(*completed(found, parts, weights, present))
        score = joint_score(fitter, classes, weights, rival.labels).value
        if np.mean(found.labels[present] < 0) > MISLABELLED:
            score /= RAGGED
        if score > highest:
            best = rival
            highest = score
    return best
