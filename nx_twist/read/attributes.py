"""Weights and direction, for the formats whose edges come with named attributes."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from typing import Any

import networkx as nx

from ..graphs.build import LeftOut, simplest_graph
from ..graphs.edge_list import EdgeList
from ..graphs.edges import is_weight
from .options import Layers, ReadOptions
from .tables.names import find_column
from .text import fault


def edge_attributes(graphs: Iterable[nx.Graph]) -> tuple[list[dict[Any, Any]], list[Any]]:
    """Each edge's own dict, and all their keys."""
    records = [data for graph in graphs for *_, data in graph.edges(data=True)]
    return records, list(dict.fromkeys(key for data in records for key in data))


def find_attribute(path: Path, find: Callable[..., Any], *arguments: Any) -> Any:
    """Look among attributes as ``find`` does among columns."""
    try:
        return find(*arguments)
    except ValueError as error:
        raise fault(path, None, str(error).replace("column", "edge attribute")) from None


def choose_weight(path: Path, layers: Layers, options: ReadOptions) -> dict[str, str]:
    """Put the chosen edge attribute, or one spelled Weight, under ``"weight"``; and say which."""
    records, keys = edge_attributes(layers.values())
    given = "weight" if options.weight is None and "weight" in keys else options.weight
    at = find_attribute(path, find_column, keys, "weight", given)
    for data in records:
        if at is not None and keys[at] in data:
            data["weight"] = _as_number(data[keys[at]])
        else:
            data.pop("weight", None)
    if at is None:
        return {}
    if options.drop_missing_weights:
        LeftOut(weightless=sum(map(_drop_weightless, layers.values()))).report(path)
    return {"weight": repr(keys[at])}


def _as_number(value: Any) -> Any:
    """D3 has its weights as text after loading a CSV file."""
    if isinstance(value, str):
        with suppress(ValueError):
            return float(value)
    return value


def _drop_weightless(graph: nx.Graph) -> int:
    edges = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    missing = [edge[:-1] for edge in edges if not is_weight(edge[-1].get("weight"))]
    graph.remove_edges_from(missing)
    return len(missing)


def with_direction(graph: nx.Graph, directed: bool | None) -> nx.Graph:
    """The same edges, each still once, as arcs or not."""
    if directed is None or directed == graph.is_directed():
        return graph
    other = simplest_graph(list(graph.edges(data=True)), directed)
    other.add_nodes_from(graph.nodes(data=True))
    other.graph.update(graph.graph)
    return other


def named_by(graph: nx.Graph, key: str) -> nx.Graph | None:
    """The graph with its nodes renamed to an attribute, if all have it and no two the same."""
    names = {node: str(name) for node, name in graph.nodes(data=key) if name is not None}
    if len(set(names.values())) < len(graph):
        return None
    renamed = nx.relabel_nodes(graph, names)
    for _, data in renamed.nodes(data=True):
        del data[key]
    return renamed


def add_node_attributes(layers: Layers, attributes: dict[Hashable, dict[str, Any]]) -> None:
    if not attributes:
        return
    for graph in layers.values():
        if isinstance(graph, EdgeList):
            graph.node_tables.append(attributes)
        else:
            for node, data in graph.nodes(data=True):
                data.update(attributes.get(node, {}))


def with_nodes(layers: Layers, nodes: Mapping[Any, Mapping[Any, Any]]) -> Layers:
    """Give the layers' ``nodes`` the attributes that they lack, and the first layer all others."""
    placed = set().union(*layers.values())
    next(iter(layers.values())).add_nodes_from(node for node in nodes if node not in placed)
    for layer in layers.values():
        for node, data in layer.nodes(data=True):
            data.update(copied(nodes.get(node, {})) | data)
    return layers


def copied(data: Mapping[Any, Any], without: Any = ()) -> dict[Any, Any]:
    kept = ((key, value) for key, value in data.items() if key not in without)
    return {key: deepcopy(x) if isinstance(x, list | dict | set) else x for key, x in kept}
