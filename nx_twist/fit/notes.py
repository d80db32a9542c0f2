"""Sentences for the summary on what the data does not support, and what to try then."""

from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from ..blockmodel.classes.grouping import Grouping
from ..blockmodel.communities import NodeLabels
from ..blockmodel.communities.alternatives import distinct, is_forced
from ..blockmodel.communities.search import Communities
from ..blockmodel.model.block_counts import BlockCounts
from ..blockmodel.model.order import Order
from ..tensor import Array
from ..tensor.pairs import uniform
from ..text.found import DOUBTFUL
from ..text.words import counted, printable, some
from ..twist.counts import Counts

# Clear classes leave one layer in doubt at most, or this share of them.
IN_BETWEEN = 0.1
# The `NodeLabels.overlap` under which classes have little in common.
UNRELATED = 0.6
# The adjusted Rand index from which two partitions are the same.
ALIKE = 0.95
# Communities are ranges of degree if nodes of the next degree share them this far beyond chance
# (Cohen's kappa), and they are nothing more if their modularity is under this.
BY_DEGREE = 0.4
WEAK_MODULARITY = 0.1


def on_classes(grouping: Grouping, counts: Counts) -> Iterator[str]:
    found = int(grouping.classes.max()) + 1
    doubted = np.sum(grouping.confidence < DOUBTFUL)
    if counts.n_classes and not grouping.supported:
        yield (
            f"The data does not support {found} layer classes: fewer explain it as well, so some "
            "are arbitrary. Leave out m and n_classes to see how many it does support."
        )
    elif grouping.is_cloud:
        yield (
            "The layers differ, but fall into no distinct groups: any division of them is one that "
            "chance, or the absence of a few nodes, could give. To divide them anyway, pass one "
            "of the alternatives as n_classes."
        )
    if grouping.hidden:
        name = "m" if counts.m == counts.n_classes else "n_classes"
        yield (
            f"{name}={counts.n_classes} hides groups of layers: {grouping.hidden} classes are "
            f"clearer. Raise {name}, or leave it out."
        )
    if grouping.blurred and doubted > max(1, IN_BETWEEN * len(grouping.classes)):
        yield (
            "The layer classes are cuts through a continuum: many layers lie between them. "
            "Read layer_confidence and the hierarchy of layers beside the labels. If nodes drift "
            "between communities, nx_twist.track (--track) follows them."
        )
    if counts.n_classes is None and grouping.tied:
        yield f"{found} and {grouping.tied[0]} layer classes fit about equally well."


def on_memory(grouping: Grouping, order: Order) -> Iterator[str]:
    if grouping.drifts:
        what = (
            "Within their classes, the layers"
            if grouping.supported and grouping.n_classes > 1
            else "The layers"
        )
        advice = ""
        if grouping.alternatives:
            advice = " To cut them anyway, pass one of the alternatives as n_classes."
        yield (
            f"{what} only drift: each is like its neighbours, as with windows that overlap, edges "
            f"that last or a gradual change, and no state stands out from that.{advice} If nodes "
            "drift between communities, nx_twist.track (--track) follows them."
        )
    elif grouping.has_memory and not order.in_time:
        yield (
            "Layers that stand next to each other are more alike than their classes explain, but "
            "they were taken for independent, which can give false classes and p-values. If they "
            "are in time order, set ordered=True. If several are of one subject, give groups."
        )


def on_communities(
    found: NodeLabels, counts: Counts, global_are_found: bool, titles: Sequence[str]
) -> Iterator[str]:
    """``titles`` are the names of the classes."""
    yield from _on_global(found, counts)
    if global_are_found and found.overlap < UNRELATED:
        yield (
            "The classes have little in common, so no global communities fit them all. "
            "Read the local ones."
        )
    yield from _on_local(found, counts, titles)
    yield from _on_rank(found, counts, titles)
    yield from _on_roles(found, titles)
    if global_are_found and found.source and _rank_by_degree(found.source):
        yield (
            "The communities mostly rank the nodes by degree, and have hardly more edges inside "
            "than chance would give. Busy and quiet nodes need not be groups."
        )


def _on_global(found: NodeLabels, counts: Counts) -> Iterator[str]:
    source = found.source
    count = int(found.nodes.max()) + 1
    if source is None:
        return
    if counts.n_communities:
        if is_forced(source.scores):
            yield (
                f"The data does not support {count} global communities: chance or fewer "
                "explain it as well. Leave out n_communities, or check them with resamples."
            )
    elif source.partition.k == 1:
        beyond = "" if count == 1 else f" beyond the {count:,} connected components"
        why = ": the edges are no more clustered than chance would make them."
        if source.summed.tensor.n_layers > 1:
            why = " in the sum of the layers, nor any that they share."
        yield (
            f"No communities were found{beyond}{why} Sparse layers such as lines and trees, or too "
            "few edges, can hide real groups. Add layers or edges, or set n_communities to force a "
            "split, and check it with resamples."
        )
    elif others := distinct(source.equally_good, count):
        yield (
            f"{count:,} and {others[0]:,} global communities fit about "
            "equally well. Compare them with n_communities."
        )


def _on_local(found: NodeLabels, counts: Counts, titles: Sequence[str]) -> Iterator[str]:
    searches = list(enumerate(found.searches))
    if forced := [j for j, own in searches if counts.local(j) and is_forced(own.scores)]:
        yield (
            f"The data does not support n_local in {_classes(forced, titles)}: chance or fewer "
            "communities explain it as well. Leave out n_local, or check them with resamples."
        )
    if len(searches) == 1:
        return
    rivals = [distinct(own.equally_good, found.local[j].max() + 1) for j, own in searches]
    if open_ := [j for j, own in searches if rivals[j] and not (counts.local(j) or own.hidden)]:
        yield (
            f"In {_classes(open_, titles)}, another number of local communities fits about "
            "equally well. Compare them with n_local."
        )
    if all(_is_alike(found.nodes, labels) for labels in found.local):
        yield (
            "The classes have the same communities. They differ in the pattern or strength of the "
            "edges, or in which nodes and pairs are active."
        )


def _on_rank(found: NodeLabels, counts: Counts, titles: Sequence[str]) -> Iterator[str]:
    hidden = {j: own.hidden for j, own in enumerate(found.searches) if own.hidden}
    if counts.r and hidden:
        yield (
            f"r={counts.r} hides communities: it allows no more than {counts.r} in a class, but in "
            f"{_classes(list(hidden), titles)}, {next(iter(hidden.values())):,} are clearer. "
            "Raise r, or leave it out."
        )


def _rank_by_degree(search: Communities) -> bool:
    labels = search.partition.labels
    if search.partition.k == 1 or search.summed.null.signed:
        return False
    degree = search.summed.degree[labels >= 0]
    # Ties are broken by a hash, since the nodes may be listed by community.
    ranked = labels[labels >= 0][np.lexsort((uniform(np.arange(len(degree))), degree))]
    by_chance = np.sum((np.bincount(ranked) / len(ranked)) ** 2)
    if np.mean(ranked[1:] == ranked[:-1]) - by_chance < BY_DEGREE * (1 - by_chance):
        return False
    seen, predicted = BlockCounts.of(search.summed, labels).inside_and_across()
    return bool(np.sum(seen[:-1] - predicted[:-1]) < WEAK_MODULARITY * seen.sum())


def _on_roles(found: NodeLabels, titles: Sequence[str]) -> Iterator[str]:
    def are_roles(search: Communities) -> bool:
        if search.summed.flow is None or search.partition.k == 1:
            return False
        return BlockCounts.of(search.summed, search.partition.labels).are_roles()

    which = []
    classes = [
        j for j, own in enumerate(found.searches) if own is not found.source and are_roles(own)
    ]
    if classes:
        which.append(f"local communities of {_classes(classes, titles)}")
    if found.source and are_roles(found.source):
        which.insert(0, "global communities")
    if which:
        yield (
            f"The {' and the '.join(which)} are roles rather than blocs. Their members are alike "
            "in whom they send to and receive from, as exporters and importers are, and need not "
            "be linked to each other. To look for blocs, run again without direction."
        )


def _is_alike(one: Array, other: Array) -> bool:
    """Whether the adjusted Rand index, (shared pairs - chance) / (most - chance), is high."""
    one, other = np.array([one, other])[:, (one >= 0) & (other >= 0)]

    def together(labels: Array) -> float:
        sizes = np.unique(labels, return_counts=True)[1].astype(float)
        return float(sizes @ (sizes - 1))

    if not np.ptp(other):
        return False
    first, second = together(one), together(other)
    by_chance = first * second / together(0 * one)
    shared = together(one * (other.max() + 1) + other)
    return shared - by_chance >= ALIKE * ((first + second) / 2 - by_chance)


def _classes(labels: list[int], titles: Sequence[str]) -> str:
    others = f" and {len(labels) - 1} more" if len(labels) > 1 else ""
    return f"class {titles[labels[0]]}{others}"


def on_weights(power: float) -> str:
    return f"Weights were raised to the power {power:g}, so that a few heavy edges do not decide."


def on_copies(originals: Mapping[Hashable, Hashable]) -> str:
    pairs = [f"{printable(x, 28)} repeats {printable(y, 28)}" for x, y in originals.items()]
    return (
        f"Some layers are exact copies: {some(pairs, 3, '; ').removesuffix('.')}. A copy is no new "
        "observation, so leave it out unless you meant it."
    )


def on_blank_layers(layers: Sequence[Hashable]) -> str:
    names = some([printable(name, 28) for name in layers[:4]], 3)
    return (
        f"No communities beat chance in {counted(len(layers), 'layer')} ({names}), though the "
        "other layers have some. If a measurement failed, leave that layer out."
    )


def on_sides(side: Array, present: Array, nodes: Sequence[Hashable]) -> str:
    def named(members: Array) -> str:
        examples = ", ".join(printable(nodes[i], 28) for i in members[:3].tolist())
        return f"{counted(len(members), 'node')} such as {examples}"

    one, other = (named(np.flatnonzero(present & (side == own))) for own in (0, 1))
    return (
        f"The network has two modes: every edge joins one of {one} to one of {other}. "
        "These sides are taken as given, so a community may have members of both."
    )


def on_unused_direction(is_paper: bool) -> str:
    how = "the default method with directed=True" if is_paper else "directed=True"
    return f"The layers have direction, which was ignored; use {how} to let it count."


def on_missing_direction(layers: Sequence[Hashable]) -> str:
    names = some([printable(name, 28) for name in layers[:4]], 3)
    return (
        "Direction was asked for, but every edge counts both ways in "
        f"{counted(len(layers), 'layer')} ({names}). If you read arcs from a file, "
        "pass directed=True to read_layers as well."
    )
