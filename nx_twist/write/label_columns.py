"""The columns that an export gives the nodes for a result, its levels and its tracks."""

import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ..appearance.palette import community_name, track_name
from ..cover import Cover, second_columns
from ..describe.nesting import paths
from ..result import Result, label_array
from ..tensor import Array
from ..tracking import Tracks
from .identifiers import identifiers

SHARE_DIGITS = 6
_NO_CATEGORY = re.compile(r"(?i)^(true|false|[-+.\d][-+.:/\d eT]*)$|[,;|]")


class LabelColumn(NamedTuple):
    title: str
    type: str
    values: dict[Hashable, Any]


def label_columns(
    nodes: Sequence[Hashable],
    result: Result,
    levels: Array | None,
    tracks: Tracks | None,
    cover: Cover | None,
) -> Iterator[LabelColumn]:
    """``nodes`` are all that are exported, of which the result may lack some."""

    def named(title: str, labels: Mapping[Hashable, int], names: Sequence[str]) -> LabelColumn:
        """The last name is that of the label -1."""
        return LabelColumn(title, "string", {node: names[labels.get(node, -1)] for node in nodes})

    def numbered(title: str, labels: Mapping[Hashable, int]) -> LabelColumn:
        names = list(map(community_name, [*range(max(labels.values()) + 1), -1]))
        return named(title, labels, names)

    yield named("twist_community", result.node_labels, community_ids(result, None))
    for j, labels in enumerate(result.local_labels):
        yield numbered(f"twist_local_community_{j}", labels)
    if result.confidence:
        yield _shares("twist_confidence", result.confidence)
    if result.stability:
        yield _shares("twist_stability", result.stability.nodes)
    if len(result.local_labels) > 1:
        for j, numbers in enumerate(result.local_tracks):
            names = list(map(track_name, [*numbers, -1]))
            yield named(f"twist_local_track_{j}", result.local_labels[j], names)
    if levels is not None:
        for depth, level in enumerate(levels.tolist()):
            yield numbered(f"twist_level_{depth}", dict(zip(result.nodes, level, strict=True)))
        yield LabelColumn("twist_path", "string", paths(levels, result.nodes))
    if tracks is not None:
        yield _shares("twist_flexibility", tracks.flexibility)
    if cover is not None:
        second, share = second_columns(cover).values()
        yield named("twist_second_community", second, community_ids(result, cover.layer_class))
        yield _shares("twist_second_share", share)


def _shares(title: str, values: Mapping[Hashable, float]) -> LabelColumn:
    return LabelColumn(title, "double", {node: not_boolean(x) for node, x in values.items()})


def community_ids(result: Result, layer_class: int | None) -> list[str]:
    """The name in an export of each global or local community, and last that of the label -1."""
    if result.community_names and layer_class is None:
        return identifiers([*_as_categories(result.community_names), community_name(-1)])
    return list(map(community_name, [*range(label_array(result, layer_class).max() + 1), -1]))


def _as_categories(names: Sequence[Hashable]) -> Sequence[Hashable]:
    """Gephi Lite takes other texts for numbers, dates, truth values or lists of keywords."""
    if not any(_NO_CATEGORY.search(str(name)) for name in names):
        return names
    return [f"{community_name(i)} {re.sub('[,;|]', ' ', str(x))}" for i, x in enumerate(names)]


def not_boolean(share: float) -> float:
    """Gephi Lite will not colour by a column that is nearly all exactly 0 or 1."""
    return min(max(round(share, SHARE_DIGITS), 10**-SHARE_DIGITS), 1 - 10**-SHARE_DIGITS)
