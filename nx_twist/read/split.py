"""From one table or one graph with a layer attribute to a graph per layer."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from copy import deepcopy
from typing import Any

import networkx as nx

from ..graphs.build import LeftOut, check_weights, simplest_graph
from ..graphs.edges import settled
from .tables.events import Events, cut_events
from .tables.frames import EdgeFrame
from .tables.windows import Windows

Layers = dict[Hashable, nx.Graph]


def split_layers(
    graph_or_dataframe: Any,
    by: Hashable | list[Hashable] = "layer",
    *,
    source: Hashable = None,
    target: Hashable = None,
    weight: Hashable = None,
    directed: bool | None = None,
    time: Hashable = None,
    window: Any = None,
    dayfirst: bool | None = None,
    drop_between_layers: bool = False,
    drop_missing_weights: bool = False,
) -> Layers:
    """Split one graph, or a table of edges, into an independent graph for each layer.

    Parameters
    ----------
    graph_or_dataframe : NetworkX graph or pandas.DataFrame
    by : hashable or list, default "layer"
        The edge attribute or column that names the layer. With a list, layers are named by tuples.
        With ``time``, the default need not be there.
    time, window, dayfirst
        Cut the edges into windows of time, as in `read_layers`.
    source, target, weight, directed, drop_between_layers, drop_missing_weights
        For a table only, as in `read_layers`.

    Returns
    -------
    dict of name to graph
        Copies, in order of first appearance or of time. A layer has the nodes that its edges
        touch, with their attributes; nodes without any edge go to the first layer. A layer is a
        multigraph only if it has parallel edges. In windows, edges keep only their summed weight.

    Examples
    --------
    >>> import networkx as nx, nx_twist
    >>> G = nx.MultiGraph([(1, 2, {"layer": "work"}), (1, 2, {"layer": "lunch"})])
    >>> {name: list(layer.edges) for name, layer in nx_twist.split_layers(G).items()}
    {'work': [(1, 2)], 'lunch': [(1, 2)]}
    >>> G = nx.Graph([(1, 2, {"when": "2024-03-30 23:30"}), (2, 3, {"when": "2024-03-31 00:30"})])
    >>> list(nx_twist.split_layers(G, time="when", window="1d"))
    ['2024-03-30', '2024-03-31']
    """
    check_window(time, window)
    if isinstance(graph_or_dataframe, nx.Graph):
        graph = settled(graph_or_dataframe)
        if not graph.number_of_edges():
            raise ValueError("the graph has no edges, so it has no layers")
        if time is None:
            return with_nodes_of(graph, _split_graph(graph, by))
        events = [_graph_events(graph, by, time)]
        return with_nodes_of(
            graph, cut_events(lambda: events, window, dayfirst, graph.is_directed())
        )
    if not hasattr(graph_or_dataframe, "iloc"):
        kind = type(graph_or_dataframe).__name__
        raise TypeError(f"split_layers needs a NetworkX graph or a pandas DataFrame, not a {kind}")
    given = {"source": source, "target": target, "weight": weight}
    table = EdgeFrame(graph_or_dataframe, given, by, time)
    table.leave_out(LeftOut(drop_between_layers), drop_missing_weights)
    if time is not None:
        return cut_events(table.batches, window, dayfirst, directed)
    return table.split(directed)


def check_window(time: Any, window: Any) -> None:
    Windows.of(window)
    if window is not None and time is None:
        raise ValueError("window needs time: set it to the column or attribute with the times")


def with_nodes_of(graph: nx.Graph, layers: Layers) -> Layers:
    """Give the layers' nodes their attributes in ``graph``, and the first layer all the others."""
    placed = set().union(*layers.values())
    next(iter(layers.values())).add_nodes_from(node for node in graph if node not in placed)
    for layer in layers.values():
        for node, data in layer.nodes(data=True):
            data.update(_copied(graph.nodes[node]) if node in graph else {})
    return layers


def _attribute(u: Hashable, v: Hashable, data: Mapping[Any, Any], key: Any, purpose: str) -> Any:
    if isinstance(key, list):
        return tuple(_attribute(u, v, data, part, purpose) for part in key)
    value = data.get(key)
    if value is None or not isinstance(value, Hashable) or value != value:
        raise ValueError(
            f"the edge ({u!r}, {v!r}) has no usable attribute {key!r} to {purpose}; it has {data!r}"
        )
    return value


def _split_graph(graph: nx.Graph, by: Any) -> Layers:
    edges: dict[Hashable, list[Any]] = defaultdict(list)
    used = by if isinstance(by, list) else [by]
    for u, v, data in graph.edges(data=True):
        edges[_attribute(u, v, data, by, "name its layer")].append((u, v, _copied(data, used)))
    return {name: simplest_graph(own, graph.is_directed()) for name, own in edges.items()}


def _graph_events(graph: nx.Graph, by: Any, time: Hashable) -> Events:
    edges: list[tuple[Any, Any, Any]] = list(graph.edges(data=True))
    sources, targets, records = zip(*edges, strict=True)
    layered = by is not False and (by != "layer" or any(by in data for data in records))
    layers = [_attribute(*edge, by, "name its layer") for edge in edges] if layered else None
    weights = [data.get("weight", 1) for data in records]
    check_weights(sources, targets, layers, weights)

    def refuse(row: int, cause: str) -> Exception:
        return ValueError(f"the edge ({sources[row]!r}, {targets[row]!r}): {cause}")

    times = [_attribute(*edge, time, "give its time") for edge in edges]
    return Events(sources, targets, times, layers, weights, refuse)


def _copied(data: Mapping[Any, Any], without: Any = ()) -> dict[Any, Any]:
    return {
        key: deepcopy(value) if isinstance(value, list | dict | set) else value
        for key, value in data.items()
        if key not in without
    }
