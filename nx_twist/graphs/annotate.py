"""Write a result onto the graphs that it came from."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import networkx as nx

from ..result import Result
from ..runtime.validation import warn

NODE_ATTRIBUTES = ("community", "local_community", "confidence", "stability")
GRAPH_ATTRIBUTES = ("layer_class", "layer_confidence", "layer_stability")

Record = dict[str, Any]


def annotate(layers: Mapping[Hashable, Any], result: Result) -> None:
    """Set the attributes on every NetworkX layer, or on none of them."""
    graphs = {i: graph for i, graph in enumerate(layers.values()) if isinstance(graph, nx.Graph)}
    shared, table = _share_attributes(graphs.values()), result.layer_table()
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
        for i, graph in graphs.items():
            nodes = dict(graph.nodes(data=True))
            local = {} if shared else _local_labels(result, result.layer_labels[i], nodes)
            stability = result.stability.nodes if result.stability else {}
            columns: list[Mapping[Hashable, Any]]
            columns = [result.node_labels, local, result.confidence or {}, stability]
            for name, values in zip(NODE_ATTRIBUTES, columns, strict=True):
                assign(list(nodes.values()), result.prefix + name, map(values.get, nodes))
            for name in GRAPH_ATTRIBUTES:
                value = table[name][i] if name in table and not shared else None
                assign([graph.graph], result.prefix + name, [value])
    except BaseException:
        for step in reversed(undo):
            _assign(*step)
        raise
    finally:
        # NetworkX keeps converted copies of a graph for its backends, which are now stale.
        for graph in graphs.values():
            for source in _sources(graph):
                getattr(source, "__networkx_cache__", {}).clear()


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


def _sources(graph: nx.Graph) -> list[nx.Graph]:
    """The graph and, if it is a view, all that it rests on."""
    return [graph, *(_sources(graph._graph) if hasattr(graph, "_graph") else [])]


def _share_attributes(graphs: Iterable[nx.Graph]) -> bool:
    """Whether two layers rest on one graph."""
    seen: set[int] = set()
    for graph in graphs:
        source = _sources(graph)[-1]
        owners = {id(source.graph), id(source._node)}
        if owners & seen:
            return True
        seen |= owners
    return False
