"""The sections of the report on the global and on the local communities."""

from collections.abc import Iterator
from html import escape

import numpy as np

from ...blockmodel.communities.partition import combined
from ...describe.groups import GroupWeights, group_weights
from ...plot._common import colour_numbers, names_of
from ...plot._html import row
from ...result import Result, label_array
from ...text.found import DOUBTFUL, class_title, community_title, n_communities, typical_layers
from ...text.words import counted
from .parts import MAX_ROWS, aside, badge, folded, long_table, members
from .pictures import Gallery
from .study import Study

MAX_PICTURED = 16
MAX_OPEN = 3


def global_communities(study: Study, gallery: Gallery) -> Iterator[str]:
    result = study.result
    if n_communities(result) == 1:
        return
    is_mixed = len(result.local_labels) > 1
    yield f"<h2>{'Global communities' if is_mixed else 'Communities'}</h2>"
    sentence = "The most central members come first."
    if result.community_names:
        sentence = f"These communities were given. {sentence}"
    elif is_mixed:
        sentence = (
            f"One partition for all layers. Of the pairs within these communities, "
            f"{int(100 * _always_together(result))}% are also together in every class. {sentence}"
        )
    if result.confidence:
        sentence += f" Names in <i>grey italics</i> are less than {DOUBTFUL:.0%} sure to belong."
    yield aside(sentence)
    groups = group_weights(study.edges, result, None)
    yield _communities(study, groups, None)
    yield row(gallery.between(None, groups), gallery.network())


def _always_together(result: Result) -> float:
    """Among the pairs of a global community. A node without an edge in a class is with no other."""
    overall = label_array(result, None)
    local = [label_array(result, j) for j in range(len(result.local_labels))]
    everywhere = np.min(local, axis=0) >= 0
    cells = np.bincount(combined([overall, *local])[everywhere])
    groups = np.bincount(overall + 1)[1:]
    return int(cells @ (cells - 1)) / max(int(groups @ (groups - 1)), 1)


def local_communities(study: Study, gallery: Gallery) -> Iterator[str]:
    result = study.result
    shown = [j for j in range(len(result.local_labels))[:MAX_ROWS] if n_communities(result, j) > 1]
    if not shown:
        return
    yield "<h2>Communities within each class</h2>"
    yield aside("They are numbered afresh in each class. The same group keeps its colour.")
    yield gallery.flow()
    for j in shown:
        layers = result.layer_classes[j]
        yield "<details open>" if j < MAX_OPEN else "<details>"
        yield f"<summary><h3>Class {escape(class_title(result, j))}</h3></summary>"
        yield aside(f"{counted(len(layers), 'layer')}: {escape(typical_layers(result, j, 4))}")
        groups = group_weights(study.edges, result, j)
        yield _communities(study, groups, j)
        if j < MAX_PICTURED:
            yield gallery.rectangle(j) + gallery.between(j, groups)
        yield "</details>"


def _communities(study: Study, groups: GroupWeights, layer_class: int | None) -> str:
    result = study.result
    labels = label_array(study.result, layer_class)
    colours = colour_numbers(result, layer_class)
    sure = np.ones(len(labels))
    firm = []
    if layer_class is None and result.confidence:
        sure = np.fromiter(result.confidence.values(), float)
    if result.stability and layer_class is None:
        firm = result.stability.communities
    elif result.stability and result.stability.local_communities and layer_class is not None:
        firm = result.stability.local_communities[layer_class]
    rows = []
    inside = groups.inside
    for label, own in enumerate(groups.members(labels)[:MAX_ROWS]):
        size = counted(len(own), "node")
        if firm:
            size += f"<br>stability {firm[label]:.2f}"
        names = members(names_of(result, own), (sure[own] < DOUBTFUL).tolist())
        rows.append(
            [
                badge(colours[label], community_title(result, label, layer_class)),
                size,
                f"{inside[label]:.0%}",
                names,
            ]
        )
    page = long_table(["Community", "Size", "Weight inside", "Members"], rows, 3, "communities")
    if labels.max() >= MAX_ROWS:
        page += aside(f"write_tables lists all {labels.max() + 1:,} communities.")
    if len(absent := np.flatnonzero(labels < 0)):
        names = members(names_of(result, absent), [False] * len(absent))
        page += folded(f"{counted(len(absent), 'node')} without edges", names)
    return page
