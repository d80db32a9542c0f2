"""From one table or one graph with a layer attribute to a graph per layer."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np

from ..graphs.arrays import is_two_mode_frame, warn_of_measurements
from ..graphs.build import simplest_graph
from ..graphs.edge_list import as_graphs
from ..graphs.edges import is_weight, refuse_weight, settled
from ..graphs.result_layers import as_graph
from ..runtime.validation import warn
from .attributes import copied, with_nodes
from .options import Layers, ReadOptions
from .parts import with_windows
from .tables.edges import EdgeColumns
from .tables.events import Events, cut_events
from .tables.frames import is_table, load_frame
from .tables.layers import TIMING, table_layers
from .tables.readings import Origin
from .tables.table import Column, Table

GRAPH_OPTIONS = TIMING | {"layer", "time", "weight"}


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
    step: Any = None,
    dayfirst: bool | None = None,
    end: Hashable = None,
    origin: Any = None,
    drop_between_layers: bool = False,
    keep_between_layers: bool = False,
    drop_missing_layers: bool = False,
    drop_missing_weights: bool = False,
) -> dict[Hashable, nx.Graph]:
    """Split one graph, or a table of edges, into an independent graph for each layer.

    Parameters
    ----------
    graph_or_dataframe : NetworkX graph, or table of pandas, polars or Arrow
    by : hashable or list, default "layer"
        The edge attribute or column that names the layer. With a list, layers are named by tuples.
        With ``time``, the default need not be there.
    time, window, step, dayfirst, end, origin
        Cut the edges into windows of time, as in `read_layers`.
    weight : hashable, optional
        The column or edge attribute that has the weights, or False for none.
    source, target, directed, drop_between_layers, keep_between_layers, drop_missing_layers, \
drop_missing_weights
        For a table only, as in `read_layers`.

    Returns
    -------
    dict of name to graph
        Copies, in order of first appearance or of time. A layer has the nodes that its edges
        touch, with their attributes; nodes without any edge go to the first layer. A layer is a
        multigraph only if it has parallel edges. In windows, edges keep only their summed weight.

    See Also
    --------
    read_layers : Layers from files.
    detect : The next step.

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
    return split(graph_or_dataframe, by, ReadOptions.among(locals()))


def split(given: Any, by: Any, options: ReadOptions) -> Layers:
    for name in sorted(TIMING - {"dayfirst"}):
        if options.time is None and getattr(options, name) is not None:
            raise ValueError(f"{name} needs time: set it to the column or attribute with the times")
    if isinstance(given, nx.Graph):
        graph = settled(given)
        if not graph.number_of_edges():
            raise ValueError("the graph has no edges, so it has no layers")
        if unused := [x for x in options.given if x not in GRAPH_OPTIONS]:
            warn(f"{unused[0]} is for tables, and has no effect on a graph")
        if options.weight not in (None, "weight"):
            graph = _weighted_by(graph, options.weight)
        if options.time is None:
            return with_nodes(_split_graph(graph, by), graph.nodes)
        events = [_graph_events(graph, by, options)]
        options = replace(options, directed=graph.is_directed())
        return with_nodes(as_graphs(cut_events(lambda: events, options, "the graph")), graph.nodes)
    if not is_table(given):
        kind = type(given).__name__
        raise TypeError(f"split_layers needs a NetworkX graph or a DataFrame, not a {kind}")
    is_plain = by == "layer" and not options.given
    if is_plain and is_two_mode_frame(given) and given.index.dtype.kind not in "iu":
        warn_of_measurements({"table": given})
        return {"table": as_graph(given, "table").to_networkx()}
    table, names = load_frame(given)
    if not len(table):
        raise ValueError("the table has no rows, so it has no layers")
    # A tuple may be the name of one column, so it is set past the check that would make it a list.
    options = replace(options)
    object.__setattr__(options, "layer", None if by == "layer" and by not in names else by)
    reading = table_layers(table, "table", options, Origin(), names=names)
    return as_graphs(with_windows(reading, options, table.where).layers)


def _attribute(u: Hashable, v: Hashable, data: Mapping[Any, Any], key: Any, purpose: str) -> Any:
    if isinstance(key, list):
        return tuple(_attribute(u, v, data, part, purpose) for part in key)
    value = data.get(key)
    if value is None or not isinstance(value, Hashable) or value != value:
        raise ValueError(
            f"the edge ({u!r}, {v!r}) has no usable attribute {key!r} to {purpose}; it has {data!r}"
        )
    return value


def _weighted_by(graph: nx.Graph, key: Hashable) -> nx.Graph:
    """A copy with this attribute as the weight; for False, without weights."""
    graph = graph.copy()
    for u, v, data in graph.edges(data=True):
        if key is False:
            data.pop("weight", None)
        else:
            data["weight"] = _attribute(u, v, data, key, "give its weight")
    return graph


def _split_graph(graph: nx.Graph, by: Any) -> Layers:
    edges: dict[Hashable, list[Any]] = defaultdict(list)
    used = by if isinstance(by, list) else [by]
    for u, v, data in graph.edges(data=True):
        edges[_attribute(u, v, data, by, "name its layer")].append((u, v, copied(data, used)))
    return {name: simplest_graph(own, graph.is_directed()) for name, own in edges.items()}


def _graph_events(graph: nx.Graph, by: Any, options: ReadOptions) -> Events:
    edges: list[tuple[Any, Any, Any]] = list(graph.edges(data=True))
    sources, targets, records = zip(*edges, strict=True)
    layers = None
    if by is not False and (by != "layer" or any(by in data for data in records)):
        layers = Column.of([_attribute(*edge, by, "name its layer") for edge in edges])
    weights = [data.get("weight", 1) for data in records]
    for u, v, weight in zip(sources, targets, weights, strict=True):
        if not is_weight(weight):
            refuse_weight(0, u, v, weight)

    def refuse(row: int, cause: str) -> Exception:
        return ValueError(f"the edge ({sources[row]!r}, {targets[row]!r}): {cause}")

    times = Column.of([_attribute(*edge, options.time, "give its time") for edge in edges])
    ends = None
    if options.end is not None:
        ends = Column.of([data.get(options.end) for data in records])
        if not len(ends.values):
            raise ValueError(f"no edge has the attribute {options.end!r} to give its end")
    table = Table("the graph", [], edges)
    columns = EdgeColumns(Column.of(sources + targets), layers, np.array(weights), table)
    return Events(columns, times, ends, refuse)
