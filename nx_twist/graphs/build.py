"""From columns of edges to a graph per layer."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from ..runtime.validation import warn
from .edges import is_weight, refuse_weight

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
        self.couplings += source == target
        self.between += source != target
        return source == target or self.drop_between_layers

    def report(self, where: object) -> None:
        kinds = ("couplings between layers", "edges between layers", "edges without a weight")
        for count, kind in zip((self.couplings, self.between, self.weightless), kinds, strict=True):
            if count:
                warn(f"{where}: {count:,} {kind} were left out")


def graphs_from_columns(
    sources: Sequence[Hashable],
    targets: Sequence[Hashable],
    layers: Iterable[Hashable],
    weights: Sequence[float] | None,
    extras: Sequence[Mapping[Any, Any]] | None,
    directed: bool | None,
) -> dict[Hashable, nx.Graph]:
    """One graph per layer; directed, by default, if some pair is listed both ways round.

    Repeated rows are summed, unless they carry other values, which a multigraph then keeps.
    """
    rows: dict[Hashable, list[int]] = defaultdict(list)
    for row, layer in enumerate(layers):
        rows[layer].append(row)

    def ends(own: list[int]) -> Iterable[tuple[Any, Any]]:
        return zip(map(sources.__getitem__, own), map(targets.__getitem__, own), strict=True)

    def reciprocated(own: list[int]) -> bool:
        arcs = set(ends(own))
        return any(u != v and (v, u) in arcs for u, v in arcs)

    def filled(graph: nx.Graph, own: list[int]) -> nx.Graph:
        if extras is not None:
            weighted = ({} if weights is None else {"weight": weights[i]} for i in own)
            pairs = zip(own, weighted, strict=True)
            graph.add_edges_from((sources[i], targets[i], {**extras[i], **w}) for i, w in pairs)
        elif weights is not None:
            for i in own:  # quicker than add_weighted_edges_from
                graph.add_edge(sources[i], targets[i], weight=weights[i])
        else:
            graph.add_edges_from(ends(own))
        return graph

    if directed is None:
        directed = any(map(reciprocated, rows.values()))
    graphs = {}
    for layer, own in rows.items():
        graph = filled(nx.DiGraph() if directed else nx.Graph(), own)
        repeats = graph.number_of_edges() < len(own)
        if repeats and extras is not None:
            graph = filled(nx.MultiDiGraph() if directed else nx.MultiGraph(), own)
        elif repeats:
            nx.set_edge_attributes(graph, 0.0, "weight")
            for i in own:
                graph[sources[i]][targets[i]]["weight"] += 1 if weights is None else weights[i]
        graphs[layer] = graph
    return graphs


def simplest_graph(edges: list[Any], directed: bool) -> nx.Graph:
    """A multigraph only if some of the edges are parallel."""
    for kind in (nx.DiGraph, nx.MultiDiGraph) if directed else (nx.Graph, nx.MultiGraph):
        graph = kind()
        graph.add_edges_from(edges)
        if graph.number_of_edges() == len(edges):
            break
    return graph


def check_weights(sources: Any, targets: Any, layers: Any, weights: list[Any]) -> None:
    if set(map(type, weights)) <= {float} and np.isfinite(weights).all():
        return
    for row, value in enumerate(weights):
        if not (type(value) is int and abs(value) < 2**63) and not is_weight(value):
            refuse_weight(layers[row] if layers else 0, sources[row], targets[row], value)


def add_edges(graph: nx.Graph, more: nx.Graph) -> nx.Graph:
    """The sum of two weighted graphs; directed if either is."""
    total = nx.DiGraph() if graph.is_directed() or more.is_directed() else nx.Graph()
    total.graph.update(graph.graph)
    for part in (graph, more):
        total.add_nodes_from(part.nodes(data=True))
        for u, v, weight in part.edges(data="weight"):
            total.add_edge(u, v, weight=weight + total.get_edge_data(u, v, {"weight": 0})["weight"])
    return total
