"""All that the sections of a report draw on."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...describe.edges import EdgeTable
from ...describe.significance import Work
from ...details import details_of
from ...explanation import ChanceOptions, Explanation, explanation_of
from ...graphs.result_layers import pairs_of
from ...result import Result
from ...runtime.threads import running
from ...text.found import class_title
from ...text.summary import without_advice_to_track
from ...tracking import Tracks
from .parts import badge, text

# The nodes and edges of each class that are kept for the tables and pictures.
N_TELLING = 20


@dataclass(frozen=True, eq=False)
class Study:
    layers: dict[Hashable, Any]
    result: Result
    edges: EdgeTable
    why: Explanation
    tracks: Tracks | None

    @classmethod
    def of(
        cls, layers: dict[Hashable, Any], result: Result, test: ChanceOptions, tracks: Tracks | None
    ) -> "Study":
        with running(None) as (threads, bar):
            edges = EdgeTable.of(pairs_of(layers, result), len(result.nodes))
            why = explanation_of(layers, edges, result, N_TELLING, test, Work(threads, bar.tick))
        return cls(layers, result, edges, why, tracks)

    @cached_property
    def n_movers(self) -> int:
        """The nodes that ever change their community; 0 without tracks."""
        if self.tracks is None:
            return 0
        return sum(share > 0 for share in self.tracks.flexibility.values())

    def worth_saying(self, lines: Iterable[str]) -> list[str]:
        return list(lines) if self.tracks is None else without_advice_to_track(lines)

    def name(self, node: Hashable) -> str:
        return text(details_of(self.result).node_names.get(node, node), 40)

    def class_badge(self, label: int) -> str:
        return badge(label, class_title(self.result, label) if label >= 0 else "no edges")
