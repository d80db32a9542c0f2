"""The one picture that shows a result, of those that need no edges."""

from collections.abc import Callable
from html import escape
from typing import Any, NamedTuple

from ..details import details_of
from ..result import Result
from ..text.found import in_time, n_communities
from ._embeddings import layer_embedding, node_embedding
from ._flow import community_flow
from ._html import LARGE, SQUARE, WIDE, drawn
from ._timeline import timeline

# With fewer layers, their places in a plane or a tree say nothing.
FEWEST_PLACED = 4


class Picture(NamedTuple):
    draw: Callable[..., Any]
    caption: str
    size: tuple[float, float] = SQUARE


TIMELINE = Picture(timeline, "Each layer has the colour of its class.", WIDE)
FLOW = Picture(
    community_flow,
    "The communities of each class. A ribbon is a set of nodes, followed from one to the next.",
    LARGE,
)
LAYERS = Picture(layer_embedding, "Each point is a layer. Those that lie close together are alike.")
NODES = Picture(node_embedding, "Each point is a node, in the colour of its community.")


def can_place_layers(result: Result) -> bool:
    return sum(label >= 0 for label in result.layer_labels) >= FEWEST_PLACED


def picture_of_classes(result: Result) -> Picture | None:
    """When the classes occur, or else what they differ in."""
    if len(result.local_labels) == 1:
        return None
    if in_time(result):
        return TIMELINE
    model = details_of(result).model
    if not can_place_layers(result) or (model is not None and model.basis == "communities"):
        return FLOW
    return LAYERS


def picture_for_notebook(result: Result) -> str:
    picture = picture_of_classes(result)
    if picture is None and n_communities(result) > 1:
        picture = NODES
    if picture is None:
        return ""
    source = drawn(picture.draw, result, size=picture.size).source
    caption = escape(picture.caption)
    return f'<img alt="{caption}" src="{source}" style="max-height:24em"><p>{caption}</p>'
