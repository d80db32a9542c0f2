"""Global communities, and the strength that they lend the local ones.

In the model, the global communities are the intersection of the local ones. That stands wherever it
is tidy. Where it falls into crumbs, its coarser versions compete with the communities of all layers
pooled, and the score chooses. Local labels are never read back from the outcome.
"""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp
from sklearn.metrics import pair_confusion_matrix

from ...tensor import Array
from ...tensor.pairs import between_groups
from ...tensor.stack import membership
from ...tensor.store import Threads
from ...twist.clustering import by_size
from ...twist.counts import Counts
from ..recurrence import tamed
from ..sums import Layers, Sum
from .combinations import MOST_COMBINATIONS, Combinations, Joint
from .partition import Partition, keep_every_group
from .score import DOUBT, NO_STRUCTURE, Groups, Level, general_gain, level_of
from .search import HEAD_START, Communities, find_communities

# A crumb has fewer nodes than this, or than this share of the mean community.
CRUMB, CRUMB_SHARE = 5, 0.25
# The share of nodes that may lose their own combination in a tidy intersection.
STRAYS = 0.1
# Below this `_kinship` two classes have nothing in common, and pooling them is in vain.
UNRELATED = 0.02
# The least say in the pool of a class that showed no communities: mostly noise, but it may add up.
UNSHOWN_SAY = 0.1


def find_global(
    layers: Layers,
    classes: Array,
    local: Sequence[Communities],
    weights: Array,
    counts: Counts,
    rng: np.random.Generator,
    threads: Threads,
) -> tuple[Joint, list[Level]]:
    """The choice, and the levels around it. ``weights`` has each class's say, at most 1."""
    count, parts = counts.n_communities, [own.partition for own in local]
    if len(parts) == 1 and count in (None, parts[0].k):
        return Joint(parts[0].labels, parts[0].confidence(), parts[0].level), local[0].levels

    combinations = Combinations(parts, weights, rng)
    weighable = (count or 0) <= MOST_COMBINATIONS
    steps = list(combinations.ever_fewer(count)) if weighable else []
    weighed = weighable and (count or combinations.are_few)
    if weighed:
        proposals = [combinations.assign(*steps[0], filled=bool(count))]
    else:
        proposals = [combinations.all_that_occur()]
    levels = [NO_STRUCTURE, proposals[0].level, *(level for _, level in steps)]
    sizes = np.bincount(by_size(proposals[0].labels) + 1)[1:]
    # If a class showed nothing, or has less say, the intersection is not the whole story.
    whole = all(part.k > 1 for part in parts) and weights.min() == 1
    crumbs = sizes.min() < max(CRUMB, CRUMB_SHARE * sizes.mean())
    tidy = whole and not crumbs and (not weighed or combinations.share_in(steps[0][0]) > 1 - STRAYS)
    if count in (None, len(sizes)) and (tidy or (count and counts.n_local)):
        return proposals[0], levels

    if not count:
        rows, level = max(steps, key=lambda step: step[1].score)
        proposals.append(combinations.assign(rows, level, filled=False))
        agreement = (_kinship(parts[0].labels, part.labels) for part in parts[1:])
        if whole and all(index < UNRELATED for index in agreement):
            return max(proposals, key=lambda joint: joint.level.score), levels

    summed = tamed(layers, layers.weighted(_says_in_pool(local)[classes]).pooled)
    pooled = find_communities(summed, count, None, 1 / 2, rng, threads)
    labels = by_size(pooled.partition.labels)
    gain = float(weights @ [max(_gain_in(own.summed, labels), 0) for own in local])
    level = level_of(np.bincount(labels + 1)[1:], HEAD_START * gain)
    proposals.append(Joint(labels, pooled.partition.confidence(), level))
    if count:
        best = max(proposals, key=lambda joint: (joint.level.k == count, joint.level.evidence))
    else:
        best = max(proposals, key=lambda joint: joint.level.score)
    if best is proposals[-1]:
        return best._replace(level=pooled.partition.level), pooled.levels
    return best, levels


def lend_strength(
    local: Sequence[Communities], joint: Joint, weights: Array, counts: Counts
) -> tuple[list[Array], Array]:
    """Each class's final labels, and the confidence in the global ones.

    That is lower for a node whose local labels are unusual in its global community.
    """
    if len(local) == 1:
        return [local[0].partition.labels], joint.confidence
    labels, usual = [], []
    for j, own in enumerate(local):
        decided, how_usual = _decided_again(own.partition, joint.labels)
        free = not counts.local(j) and joint.level.k <= (counts.r or np.inf)
        # Too faint to pay for labels of its own, a class may still follow the global ones.
        if own.partition.k == 1 < joint.level.k and free:
            borrowed = by_size(np.where(own.summed.present, joint.labels, -1))
            decided = borrowed if _gain_in(own.summed, borrowed) > DOUBT else decided
        labels.append(decided)
        usual.append(how_usual)
    # A class with little structure has little to object with.
    voices = weights * [max(own.partition.level.score, 0) + DOUBT for own in local]
    return labels, joint.confidence * np.average(usual, axis=0, weights=voices)


def _says_in_pool(local: Sequence[Communities]) -> Array:
    """A class that showed nothing loses its say, as far as it had the edges to show something."""
    shown = np.array([own.partition.k > 1 for own in local])
    volume = np.array([own.summed.volume for own in local])
    excuse = 1 - volume / volume[shown].sum() if shown.any() else 1
    return np.where(shown, 1, np.maximum(excuse, UNSHOWN_SAY))


def _kinship(one: Array, other: Array) -> float:
    """The share of the finer partition's pairs that the coarser keeps together, beyond chance.

    This is the adjusted Wallace index. Rand's would call a nested partition unrelated.
    """
    both = (one >= 0) & (other >= 0)
    pairs = pair_confusion_matrix(one[both], other[both]) / max(both.sum() * (both.sum() - 1), 1)
    finer, coarser = sorted([pairs[1].sum(), pairs[:, 1].sum()])
    room = finer * (1 - coarser)
    return float((pairs[1, 1] - finer * coarser) / room) if room else 0.0


def _gain_in(summed: Sum, labels: Array) -> float:
    return general_gain(summed, Groups.of(summed, labels, between_groups(summed.tensor, labels)))


def _decided_again(part: Partition, communities: Array) -> tuple[Array, Array]:
    """With the labels of the rest of a node's global community as its prior.

    Its own edges still decide wherever they are clear. Also returns how usual each node's label is
    in its global community, from 0 to 1.
    """
    nodes = np.flatnonzero(part.labels >= 0)
    own, groups, options = part.labels[nodes], communities[nodes], part.options[:, nodes]
    table = sp.csr_array(membership(groups, groups.max() + 1).T @ membership(own, part.k))
    others = np.array([np.ravel(table[groups, row]) - (row == own) for row in options])
    logits = part.field[:, nodes] + np.log(others + np.exp(part.log_prior)[options])
    labels, usual = part.labels.copy(), np.ones(len(communities))
    labels[nodes] = keep_every_group(options[logits.argmax(axis=0), np.arange(len(nodes))], own)
    commonest = np.ravel(table.max(axis=1).toarray())
    usual[nodes] = np.ravel(table[groups, labels[nodes]]) / commonest[groups]
    return labels, usual
