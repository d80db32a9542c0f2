"""The pictures that a report may open with. Each is drawn once, in the first place that asks."""

from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

from ... import plot
from ...describe.groups import GroupWeights, group_weights
from ...describe.significance import SIGNIFICANCE
from ...details import sides_of
from ...plot._between import draw_between
from ...plot._common import MAX_LEGEND
from ...plot._finding import FLOW, LAYERS, TIMELINE, Picture, can_place_layers, picture_of_classes
from ...plot._html import LARGE, figure
from ...runtime.validation import collecting_warnings
from ...text.explained import comparisons, telling
from ...text.found import n_communities
from .study import Study

# With more nodes, a drawing of the network is a blob.
MOST_DRAWN = 600
# Moves are the main finding if this share of the nodes takes part in any.
MANY_MOVERS = 0.05

DIFFERENCES = Picture(plot.differences, "How the strength of the most telling nodes differs.")
MOVES = Picture(
    plot.tracks,
    "The communities from layer to layer. Point at a bar or a ribbon to see its members.",
    LARGE,
)
NETWORK = Picture(plot.network, "Larger nodes have more edges. Point at one to see its name.")
RECTANGLE = Picture(
    plot.adjacency, "The two kinds of node against each other. A frame is a community.", (11, 6.5)
)
BETWEEN = Picture(
    draw_between, "Where each community's weight goes. Rows are named by their central members."
)


class Gallery:
    """Each method returns a figure as HTML, or nothing if it was shown or would say nothing."""

    def __init__(self, study: Study, pos: Mapping[Hashable, Any] | None) -> None:
        self._study = study
        self._result = study.result
        self._pos = pos
        self._shown: set[tuple[str, int | None]] = set()

    def finding(self) -> str:
        """The first picture that there is, of those that fit what was found."""
        p_value = self._study.why.p_value
        candidates = [self.rectangle, self._classes]
        if p_value is not None:
            candidates = [self.differences if p_value < SIGNIFICANCE else self.layers, *candidates]
        elif picture_of_classes(self._result) is TIMELINE:
            candidates = [self.timeline]
        if self._study.n_movers / len(self._result.nodes) >= MANY_MOVERS:
            candidates.append(self.moves)
        candidates += [self.network, self.between]
        return next(filter(None, (picture() for picture in candidates)), "")

    def timeline(self) -> str:
        return self._once(TIMELINE, self._result)

    def flow(self) -> str:
        return self._once(FLOW, self._result)

    def layers(self) -> str:
        return self._once(LAYERS, self._result) if can_place_layers(self._result) else ""

    def differences(self) -> str:
        why = self._study.why
        against = comparisons(why)
        if len(against) > MAX_LEGEND or not any(len(telling(why.nodes, j)) for j in against):
            return ""
        return self._once(DIFFERENCES, why)

    def moves(self) -> str:
        return self._once(MOVES, self._study.tracks) if self._study.n_movers else ""

    def network(self) -> str:
        is_readable = n_communities(self._result) > 1 and len(self._result.nodes) <= MOST_DRAWN
        if self._pos is None and not is_readable:
            return ""
        picture = NETWORK._replace(draw=partial(plot.network, pos=self._pos))
        return self._once(picture, self._study.layers, self._result)

    def rectangle(self, layer_class: int = 0) -> str:
        if sides_of(self._result) is None or n_communities(self._result, layer_class) == 1:
            return ""
        return self._once(RECTANGLE, self._study.layers, self._result, layer_class, of=layer_class)

    def between(self, layer_class: int | None = None, groups: GroupWeights | None = None) -> str:
        if n_communities(self._result, layer_class) == 1:
            return ""
        if groups is None:
            groups = group_weights(self._study.edges, self._result, layer_class)
        return self._once(BETWEEN, groups, self._result, layer_class, of=layer_class)

    def _classes(self) -> str:
        picture = picture_of_classes(self._result)
        return "" if picture is None else self._once(picture, self._result)

    def _once(self, picture: Picture, *arguments: Any, of: int | None = None) -> str:
        if (picture.caption, of) in self._shown:
            return ""
        self._shown.add((picture.caption, of))
        with collecting_warnings():  # the first reading of the layers has given them
            return figure(picture.caption, picture.draw, *arguments, size=picture.size)
