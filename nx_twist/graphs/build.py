"""Building graphs from edges, and counting the edges that are left out."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from ..runtime.validation import warn
from ..text.words import counted, printable, some

BETWEEN_LAYERS = (
    "this edge runs between two layers, which the model cannot hold; set drop_between_layers to "
    "leave such edges out, or keep_between_layers to make them layers of their own"
)
# The graph attribute in which one layer of a file tells `detect` what the reader left out.
LEFT_OUT = "twist_left_out"


def layer_between(layers: Iterable[Hashable]) -> str:
    """The name for the edges between two layers, whichever way they run."""
    return " + ".join(sorted(map(str, layers)))


@dataclass
class LeftOut:
    """Counts the edges that a model of layers has no place for, and notes what goes with them.

    ``layers`` and ``nodes`` are those of the edges between layers, in order of appearance.
    """

    couplings: int = 0
    between: int = 0
    weightless: int = 0
    layerless: int = 0
    layers: dict[Hashable, None] = field(default_factory=dict)
    nodes: dict[Hashable, None] = field(default_factory=dict)

    def crossing(self, ends: Sequence[Hashable], layers: Sequence[Hashable]) -> None:
        """Count one edge between two layers."""
        if ends[0] == ends[1]:
            self.couplings += 1
        else:
            self.between += 1
        self.nodes |= dict.fromkeys(ends)
        self.layers |= dict.fromkeys(layers)

    def report(self, where: object, kept: Mapping[Hashable, Any] | None = None) -> None:
        """Warn of what was left out. The first of the ``kept`` layers notes it for the summary."""
        counts = {
            "couplings between layers": self.couplings,
            "edges between layers": self.between,
            "edges without a weight": self.weightless,
            "edges without a layer": self.layerless,
        }
        for kind, count in counts.items():
            if count:
                warn(f"{where}: {count:,} {kind} were left out")
        if not kept:
            return
        said = [f"{self.between:,} edges between layers were left out."] if self.between else []
        if gone := self._gone(kept):
            warn(f"{where}: {gone} had no edges within a layer, and went too")
            said.append(f"With the edges between layers went {gone}, which had no others.")
        if said:
            next(iter(kept.values())).graph[LEFT_OUT] = " ".join(said)

    def _gone(self, kept: Mapping[Hashable, Any]) -> str:
        """The layers and nodes that are no longer there, in words."""
        # A layer in time is named by its own name and its window.
        names = {*kept, *(name[0] for name in kept if isinstance(name, tuple))}
        nodes = set().union(*kept.values()) if self.nodes else set()
        parts = []
        for kind, touched, left in (("layer", self.layers, names), ("node", self.nodes, nodes)):
            if gone := [printable(name, 28) for name in touched if name not in left]:
                parts.append(f"{counted(len(gone), kind)} ({some(gone, 5)})")
        return " and ".join(parts)


def simplest_graph(edges: list[Any], directed: bool) -> nx.Graph:
    """A multigraph only if some of the edges are parallel."""
    for kind in (nx.DiGraph, nx.MultiDiGraph) if directed else (nx.Graph, nx.MultiGraph):
        graph = kind()
        graph.add_edges_from(edges)
        if graph.number_of_edges() == len(edges):
            break
    return graph


def add_edges(graph: nx.Graph, more: nx.Graph) -> nx.Graph:
    """The sum of two weighted graphs; directed if either is."""
    total = nx.DiGraph() if graph.is_directed() or more.is_directed() else nx.Graph()
    total.graph.update(graph.graph)
    for part in (graph, more):
        total.add_nodes_from(part.nodes(data=True))
        for u, v, weight in part.edges(data="weight"):
            total.add_edge(u, v, weight=weight + total.get_edge_data(u, v, {"weight": 0})["weight"])
    return total
