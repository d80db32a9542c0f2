"""Write a result onto the graphs that it came from."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx

from ..result import Result
from ..validation import warn

NODE_ATTRIBUTES = ("community", "local_community", "confidence")


def annotate(layers: Mapping[Hashable, Any], result: Result) -> None:
    """Set the attributes on every NetworkX layer, or on none of them."""
    graphs = [
        (graph, label)
        for graph, label in zip(layers.values(), result.layer_labels, strict=True)
        if isinstance(graph, nx.Graph)
    ]
    shared = _share_attributes(graph for graph, _ in graphs)
    if shared:
        warn(
            "some layers are views of one graph, or the same graph, and share its attributes, so "
            "only the global labels were written; pass copies (see split_layers) to get the rest"
        )
    community, local, confidence = (result.prefix + name for name in NODE_ATTRIBUTES)
    layer_class = result.prefix + "layer_class"
    # Each step is (dict, key, old value), so that an interruption can be undone.
    replaced: list[tuple[dict[str, Any], str, Any]] = []
    touched: list[tuple[nx.Graph, list[dict[str, Any]]]] = []
    try:
        for graph, label in graphs:
            records = dict(graph.nodes(data=True))
            for key in (community, local, confidence):
                replaced += [(data, key, data.pop(key)) for data in records.values() if key in data]
            if layer_class in graph.graph:
                replaced.append((graph.graph, layer_class, graph.graph.pop(layer_class)))
            touched.append((graph, list(records.values())))
            columns: dict[str, Mapping[Hashable, Any]] = {community: result.node_labels}
            if result.confidence is not None:
                columns[confidence] = result.confidence
            if not shared:
                graph.graph[layer_class] = label
                columns[local] = (
                    result.local_labels[label]
                    if label >= 0
                    else {node: -1 for node in records if node in result.node_labels}
                )
            for key, values in columns.items():
                for data, value in zip(records.values(), map(values.get, records), strict=True):
                    if value is not None:
                        data[key] = value
    except BaseException:
        for graph, dicts in touched:
            graph.graph.pop(layer_class, None)
            for data in dicts:
                for key in (community, local, confidence):
                    data.pop(key, None)
        for data, key, value in reversed(replaced):
            data[key] = value
        raise


def _share_attributes(graphs: Iterable[nx.Graph]) -> bool:
    """Whether two layers rest on one graph; views keep their source in ``_graph``."""
    seen: set[int] = set()
    for graph in graphs:
        while hasattr(graph, "_graph"):
            graph = graph._graph
        owners = {id(graph.graph), id(graph._node)}
        if owners & seen:
            return True
        seen |= owners
    return False
