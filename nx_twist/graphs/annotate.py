"""Write a result onto the graphs that it came from."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from operator import methodcaller
from typing import Any

import networkx as nx

from ..result import Result
from ..runtime.validation import warn

NODE_ATTRIBUTES = ("community", "local_community", "confidence", "stability", "community_name")
GRAPH_ATTRIBUTES = ("layer_class", "layer_confidence", "layer_stability", "class_name")
TRACK_ATTRIBUTES = ("layer_community", "layer_community_confidence", "flexibility")
PATH = "path"
OVERLAP_ATTRIBUTES = ("second_community", "second_share")
# What later steps write, and a new result makes stale.
LATER_ATTRIBUTES = (*TRACK_ATTRIBUTES, PATH, *OVERLAP_ATTRIBUTES)

_SHARED = "some layers are views of one graph, or the same graph, and share its attributes, so"
_COPIES = "pass copies (see split_layers) to get"

Record = dict[str, Any]
Column = Mapping[Hashable, Any]


def annotate(layers: Mapping[Hashable, Any], result: Result) -> None:
    """Set the attributes on every NetworkX layer, or on none of them."""
    graphs = _graphs(layers)
    table = result.layer_table()
    shared = _share_attributes(graphs.values())
    if shared:
        warn(f"{_SHARED} only the global labels were written; {_COPIES} the rest")
    names = {}
    if result.community_names:
        names = {v: result.community_names[k] for v, k in result.node_labels.items() if k >= 0}
    stability = result.stability.nodes if result.stability else {}
    with _assigning(graphs.values(), result.prefix) as assign:
        for i, graph in graphs.items():
            nodes = dict(graph.nodes(data=True))
            local = {} if shared else _local_labels(result, result.layer_labels[i], nodes)
            columns: list[Column]
            columns = [result.node_labels, local, result.confidence or {}, stability, names]
            stale: list[tuple[str, Column]] = [(name, {}) for name in LATER_ATTRIBUTES]
            assign(nodes, [*zip(NODE_ATTRIBUTES, columns, strict=True), *stale])
            for name in GRAPH_ATTRIBUTES:
                value = table[name][i] if name in table and not shared else None
                assign({i: graph.graph}, [(name, {i: value})])


def annotate_tracks(
    layers: Mapping[Hashable, Any],
    prefix: str,
    labels: Sequence[Mapping[Hashable, int]],
    confidence: Sequence[Mapping[Hashable, float]],
    flexibility: Mapping[Hashable, float],
) -> None:
    """Likewise for the columns of `Tracks`."""
    graphs = _graphs(layers)
    shared = _share_attributes(graphs.values())
    if shared:
        warn(f"{_SHARED} only the flexibility was written; {_COPIES} each layer's labels")
    with _assigning(graphs.values(), prefix) as assign:
        for i, graph in graphs.items():
            nodes = dict(graph.nodes(data=True))
            known = [] if shared else [node for node in nodes if node in flexibility]
            columns: list[Column] = [
                {node: labels[i].get(node, -1) for node in known},
                {node: confidence[i].get(node, 0.0) for node in known},
                flexibility,
            ]
            assign(nodes, zip(TRACK_ATTRIBUTES, columns, strict=True))


def annotate_class(
    layers: Mapping[Hashable, Any],
    is_member: Sequence[bool],
    prefix: str,
    columns: Mapping[str, Column],
) -> None:
    """Likewise for named columns that hold for some of the layers, such as those of one class."""
    found = _graphs(layers)
    graphs = [graph for i, graph in found.items() if is_member[i]]
    others = {id(_sources(graph)[-1]._node) for i, graph in found.items() if not is_member[i]}
    if any(id(_sources(graph)[-1]._node) in others for graph in graphs):
        what = "paths" if PATH in columns else "second communities"
        warn(f"{_SHARED} the {what} of one class were not written; {_COPIES} them")
        return
    with _assigning(graphs, prefix) as assign:
        for graph in graphs:
            assign(dict(graph.nodes(data=True)), columns.items())


def _graphs(layers: Mapping[Hashable, Any]) -> dict[int, nx.Graph]:
    return {i: graph for i, graph in enumerate(layers.values()) if isinstance(graph, nx.Graph)}


@contextmanager
def _assigning(graphs: Iterable[nx.Graph], prefix: str) -> Iterator[Callable[..., None]]:
    """A function that writes named columns to records, and is taken back if the block fails."""
    undo: list[tuple[list[Record], str, list[Any]]] = []

    def assign(owned: Mapping[Hashable, Record], columns: Iterable[tuple[str, Column]]) -> None:
        records = list(owned.values())
        in_use = set().union(*records)
        for name, column in columns:
            key = prefix + name
            # Most columns are empty, and have nothing to remove either.
            if column or key in in_use:
                before = [None] * len(records)
                if key in in_use:
                    before = list(map(methodcaller("get", key), records))
                undo.append((records, key, before))
                _assign(records, key, map(column.get, owned))

    try:
        yield assign
    except BaseException:
        for step in reversed(undo):
            _assign(*step)
        raise
    finally:
        # NetworkX keeps converted copies of a graph for its backends, which are now stale.
        for graph in graphs:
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
