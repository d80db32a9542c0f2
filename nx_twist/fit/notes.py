"""Sentences for the summary on what the data does not support, and what to try then."""

from collections.abc import Iterator

import numpy as np

from ..blockmodel.classes.proposal import Grouping
from ..blockmodel.communities.joint import CRUMB
from ..blockmodel.communities.score import Level
from ..blockmodel.route import NodeLabels
from ..style.summary import DOUBTFUL
from ..twist.counts import Counts

# Clear classes leave one layer in doubt at most, or this share of them.
IN_BETWEEN = 0.1


def on_classes(grouping: Grouping, counts: Counts) -> Iterator[str]:
    found = int(grouping.classes.max()) + 1
    doubted = np.sum(grouping.confidence < DOUBTFUL)
    if counts.n_classes and not grouping.supported:
        yield (
            f"The data does not support {found} layer classes: fewer explain it as well, so some "
            "are arbitrary. Leave out m and n_classes to see how many it does support."
        )
    elif grouping.blurred and doubted > max(1, IN_BETWEEN * len(grouping.classes)):
        yield (
            "The layer classes are cuts through a continuum: many layers lie between them. "
            "Read layer_confidence and the hierarchy of layers beside the labels."
        )


def on_communities(found: NodeLabels, counts: Counts) -> Iterator[str]:
    if found.nodes.max() == 0 and not counts.n_communities:
        yield (
            "No communities were found: the ties are no more clustered than chance would make "
            "them. Sparse layers such as lines and trees, or too few edges, can hide real groups. "
            "Add layers or edges, or set n_communities to force a split, and check it with "
            "resamples."
        )
    if len(found.local) > 1 and (found.nodes.max() + 1) * CRUMB > np.sum(found.nodes >= 0):
        yield (
            "The classes have little in common, so the global communities are tiny. Read the local "
            "ones, or set m=1 for the communities of all layers together."
        )
    if counts.n_communities and _is_forced(found.level, found.levels):
        yield (
            f"The data does not support {found.level.k} global communities: chance or fewer "
            "explain it as well. Leave out n_communities, or check them with resamples."
        )
    forced = [j for j, own in enumerate(found.local_levels) if counts.local(j) and _is_forced(*own)]
    if forced:
        yield (
            f"The data does not support n_local in class {forced[0]}"
            f"{f' and {len(forced) - 1} more' * (len(forced) > 1)}: chance or fewer communities "
            "explain it as well. Leave out n_local, or check them with resamples."
        )


def _is_forced(chosen: Level, levels: list[Level]) -> bool:
    return any(x.k < chosen.k and x.full_evidence >= chosen.full_evidence for x in levels)
