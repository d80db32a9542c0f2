"""Building graphs from edges, and counting the edges that are left out."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import networkx as nx

from ..runtime.validation import warn

BETWEEN_LAYERS = (
    "this edge runs between two layers, which the model cannot hold; "
    "set drop_between_layers to leave such edges out"
)


@dataclass
class LeftOut:
    """Decides on the edges that a model of layers has no place for, and counts those that go."""

    drop_between_layers: bool = False
    couplings: int = 0
    between: int = 0
    weightless: int = 0

    def crossing(self, source: Hashable, target: Hashable) -> bool:
        """Count an edge between two layers, and say whether it may be left out."""
        if source == target:
            self.couplings += 1
        else:
            self.between += 1
        return source == target or self.drop_between_layers

    def report(self, where: object) -> None:
        kinds = ("couplings between layers", "edges between layers", "edges without a weight")
        for count, kind in zip((self.couplings, self.between, self.weightless), kinds, strict=True):
            if count:
                warn(f"{where}: {count:,} {kind} were left out")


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
