"""Write a result onto the graphs that it came from."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx

from ..result import Result
from ..validation import warn

NODE_ATTRIBUTES = ("community", "local_community", "confidence")

Record = dict[str, Any]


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
    undo: list[tuple[list[Record], str, list[Any]]] = []

    def assign(records: list[Record], key: str, values: Iterable[Any]) -> None:
        undo.append((records, key, [record.get(key) for record in records]))
        _assign(records, key, values)

    try:
        for graph, label in graphs:
            nodes = dict(graph.nodes(data=True))
            local = {} if shared else _local_labels(result, label, nodes)
            columns: list[Mapping[Hashable, Any]]
            columns = [result.node_labels, local, result.confidence or {}]
            for name, values in zip(NODE_ATTRIBUTES, columns, strict=True):
                assign(list(nodes.values()), result.prefix + name, map(values.get, nodes))
            assign([graph.graph], result.prefix + "layer_class", [None if shared else label])
    except BaseException:
        for step in reversed(undo):
            _assign(*step)
        raise


def _assign(records: list[Record], key: str, values: Iterable[Any]) -> None:
    """None removes the attribute, so that a rerun leaves nothing stale."""
    for record, value in zip(records, values, strict=True):
        if value is None:
            record.pop(key, None)
        else:
            record[key] = value


def _local_labels(result: Result, label: int, nodes: Iterable[Hashable]) -> dict[Hashable, int]:
    if label >= 0:
        return result.local_labels[label]
    return {node: -1 for node in nodes if node in result.node_labels}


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
