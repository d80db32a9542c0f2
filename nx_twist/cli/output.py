"""What ``nx-twist detect`` prints, with ``--json`` and without."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from ..cover import Cover
from ..describe.nesting import Levels, level_table
from ..explanation import Explanation
from ..methods import Refined
from ..result import Result
from ..text.summary import summary_lines, without_advice_to_track
from ..tracking import Tracks
from ..write.identifiers import identifiers

_AS_THEY_ARE = (
    "r",
    "m",
    "method",
    "estimated",
    "n_iter",
    "converged",
    "alternatives",
    "notes",
    "class_names",
    "community_names",
)


def as_lines(
    result: Result,
    tracks: Tracks | None,
    why: Explanation | None,
    levels: Levels | None,
    cover: Cover | None,
) -> list[str]:
    lines = summary_lines(result)
    if why is not None:
        lines += [line for line in why.summary().splitlines() if line not in why.notes]
    if levels is not None:
        counts = ", ".join(f"{len(level):,}" for level in levels)
        lines.append(f"Communities in each level of the hierarchy: {counts}.")
    if cover is not None:
        lines.append(cover.summary())
    if tracks is not None:
        lines = [*without_advice_to_track(lines), tracks.summary()]
    return lines


def as_json(
    result: Result,
    tracks: Tracks | None,
    why: Explanation | None,
    levels: Levels | None,
    cover: Cover | None,
) -> dict[str, Any]:
    nodes = _keys(result.nodes)
    layers = _keys(result.layers)
    found: dict[str, Any] = {
        "nodes": _named(nodes, result.node_labels),
        "layers": _named(layers, result.layer_labels),
        "local": [_named(nodes, labels) for labels in result.local_labels],
        "local_tracks": result.local_tracks,
        "confidence": _named(nodes, result.confidence),
        "layer_confidence": _named(layers, result.layer_confidence),
        "stability": None,
        "segments": [
            {"layer_class": label, "layers": [layers[name] for name in names]}
            for label, names in result.segments
        ],
        "settings": result.settings,
        **{name: getattr(result, name) for name in _AS_THEY_ARE},
    }
    if isinstance(weights := result.settings["layer_weights"], dict):
        found["settings"] = result.settings | {"layer_weights": _named(layers, weights)}
    if isinstance(method := result.settings["method"], Refined):
        found["settings"] = found["settings"] | {"method": "refined", "min_size": method.min_size}
    if levels is not None:
        found["hierarchy"] = [_named(nodes, x) for x in level_table(levels, result.nodes).tolist()]
    if stability := result.stability:
        found["stability"] = {
            "nodes": _named(nodes, stability.nodes),
            "layers": _named(layers, stability.layers),
            "communities": _rounded(stability.communities),
            "classes": _rounded(stability.classes),
            "local_communities": list(map(_rounded, stability.local_communities)),
        }
    if cover is not None:
        rows = cover.table().round(4).to_dict("records")
        found["overlap"] = [row | {"node": nodes[row["node"]]} for row in rows]
    if why is not None:
        found |= {"p_value": why.p_value, "class_p_values": why.classes.p_value.tolist()}
    if tracks is not None:
        found["tracks"] = {
            name: {key: _named(nodes, own) for key, own in zip(layers.values(), rows, strict=True)}
            for name, rows in (("labels", tracks.labels), ("confidence", tracks.confidence))
        }
        found["tracks"]["flexibility"] = _named(nodes, tracks.flexibility)
        if tracks.by_group:
            subjects = _keys(list(tracks.by_group))
            found["tracks"]["flexibility_by_group"] = {
                subjects[name]: _named(nodes, own.flexibility)
                for name, own in tracks.by_group.items()
            }
        found["tracks"]["events"] = [
            row | {"layer": layers[row["layer"]]} for row in tracks.events().to_dict("records")
        ]
        found["tracks"]["moves"] = [
            row
            | {"node": nodes[row["node"]], "layer": layers[row["layer"]]}
            | {"confidence": round(row["confidence"], 4)}
            for row in tracks.moves().to_dict("records")
        ]
    return found


def _keys(items: Sequence[Hashable]) -> dict[Hashable, str]:
    texts = list(map(str, items))
    distinct = texts if len(set(texts)) == len(texts) else identifiers(items)
    return dict(zip(items, distinct, strict=True))


def _named(keys: dict[Hashable, str], values: Any) -> dict[str, Any] | None:
    """From a dict by item, or a list in the items' order."""
    if values is None:
        return None
    pairs = values.items() if isinstance(values, dict) else zip(keys, values, strict=True)
    return {keys[item]: round(value, 4) for item, value in pairs}


def _rounded(values: Iterable[float]) -> list[float]:
    return [round(value, 4) for value in values]
