"""From one table or one graph with a layer attribute to a graph per layer."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from copy import deepcopy
from typing import Any

import networkx as nx

from .edges import is_weight, refuse_weight

# Earlier tuples win over later ones; two names from one tuple are ambiguous.
USUAL_NAMES = {
    "source": [
        ("source", "from"),
        (
            "src",
            "sourceid",
            "sourcenode",
            "fromnode",
            "fromnodeid",
            "fromid",
            "node1",
            "nodea",
            "actor1",
            "origin",
        ),
    ],
    "target": [
        ("target", "to"),
        (
            "dst",
            "targetid",
            "targetnode",
            "tonode",
            "tonodeid",
            "toid",
            "node2",
            "nodeb",
            "actor2",
            "destination",
            "dest",
        ),
    ],
    "layer": [("layer",), ("layers", "layername", "layerlabel"), ("layerid",)],
    "weight": [("weight",), ("weights", "edgeweight")],
}


def plain(name: object) -> str:
    return re.sub(r"[\s_.\-]", "", str(name).lower())


def matching_columns(header: Sequence[Hashable], role: str, given: Hashable = None) -> list[int]:
    """Where the column named ``given`` is, in any case, or else one of the role's usual names."""
    if given is not None and given in header:
        return [i for i, name in enumerate(header) if name == given]
    plains = list(map(plain, header))
    for names in USUAL_NAMES[role] if given is None else [(plain(given),)]:
        if found := [i for i, name in enumerate(plains) if name in names]:
            return found
    return []


def find_column(header: Sequence[Hashable], role: str, given: Hashable = None) -> int | None:
    """The one such column; an integer that is no column's name is a position."""
    if given is False:
        return None
    if isinstance(given, int) and given not in header:
        if not 0 <= given < len(header):
            raise ValueError(
                f"{role} is column {given}, but the columns are 0 to {len(header) - 1}"
            )
        return given
    found = matching_columns(header, role, given)
    if len(found) > 1:
        names = " and ".join(repr(header[i]) for i in found)
        raise ValueError(f"the columns {names} could each be the {role}; set {role} to one")
    if not found and (given is not None or role in ("source", "target")):
        what = f"no {role} column" if given is None else f"no column {given!r}"
        raise ValueError(
            f"there is {what} among {', '.join(map(repr, header[:20]))}; set {role} to one"
        )
    return found[0] if found else None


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


def split_layers(
    graph_or_dataframe: Any,
    by: Hashable = "layer",
    *,
    source: Hashable = None,
    target: Hashable = None,
    weight: Hashable = None,
    directed: bool | None = None,
) -> dict[Hashable, nx.Graph]:
    """Split one graph, or a table of edges, into an independent graph for each layer.

    Parameters
    ----------
    graph_or_dataframe : NetworkX graph or pandas.DataFrame
    by : hashable, default "layer"
        The edge attribute or column that names the layer.
    source, target, weight, directed
        For a table only, as in `read_layers`.

    Returns
    -------
    dict of name to graph
        Copies, in order of first appearance. A layer has the nodes that its edges touch, with
        their attributes; nodes without any edge go to the first layer. A layer is a multigraph
        only if it has parallel edges.

    Examples
    --------
    >>> import networkx as nx, nx_twist
    >>> G = nx.MultiGraph([(1, 2, {"layer": "work"}), (1, 2, {"layer": "lunch"})])
    >>> {name: list(layer.edges) for name, layer in nx_twist.split_layers(G).items()}
    {'work': [(1, 2)], 'lunch': [(1, 2)]}
    """
    if isinstance(graph_or_dataframe, nx.Graph):
        return _split_graph(graph_or_dataframe, by)
    if not hasattr(graph_or_dataframe, "iloc"):
        kind = type(graph_or_dataframe).__name__
        raise TypeError(f"split_layers needs a NetworkX graph or a pandas DataFrame, not a {kind}")
    given = {"source": source, "target": target, "layer": by, "weight": weight}
    return _split_table(graph_or_dataframe, given, directed)


def _split_graph(graph: nx.Graph, by: Hashable) -> dict[Hashable, nx.Graph]:
    edges: dict[Hashable, list[Any]] = defaultdict(list)
    for u, v, data in graph.edges(data=True):
        name = data.get(by)
        if name is None or not isinstance(name, Hashable) or name != name:
            raise ValueError(
                f"the edge ({u!r}, {v!r}) has no usable attribute {by!r} to name its layer; "
                f"it has {data!r}"
            )
        edges[name].append((u, v, _copied(data, without=by)))
    if not edges:
        raise ValueError("the graph has no edges, so it has no layers")
    layers = {}
    for name, own in edges.items():
        for kind in (
            (nx.DiGraph, nx.MultiDiGraph) if graph.is_directed() else (nx.Graph, nx.MultiGraph)
        ):
            layers[name] = layer = kind()
            layer.add_edges_from(own)
            if layer.number_of_edges() == len(own):
                break
    next(iter(layers.values())).add_nodes_from(nx.isolates(graph))
    for layer in layers.values():
        for node, data in layer.nodes(data=True):
            data.update(_copied(graph.nodes[node]))
    return layers


def _copied(data: Mapping[Any, Any], without: Hashable = None) -> dict[Any, Any]:
    return {
        key: deepcopy(value) if isinstance(value, list | dict | set) else value
        for key, value in data.items()
        if key != without
    }


def _split_table(
    table: Any, given: dict[str, Hashable], directed: bool | None
) -> dict[Hashable, nx.Graph]:
    header = list(table.columns)
    found = {role: find_column(header, role, name) for role, name in given.items()}
    if found["layer"] is None or not len(table):
        raise ValueError("the table has no rows or no layer column, so it has no layers")
    columns = {role: table.iloc[:, at] for role, at in found.items() if at is not None}
    for role, column in columns.items():
        if role != "weight" and column.isna().any():
            raise ValueError(
                f"row {column.isna().idxmax()!r} has no {role}; if it is a name such as NA, "
                "read the file with read_layers or with keep_default_na=False"
            )
    sources, targets, layers = (columns[role].tolist() for role in ("source", "target", "layer"))
    weights = columns["weight"].tolist() if "weight" in columns else None
    for row, value in enumerate(weights or []):
        if not is_weight(value):
            refuse_weight(layers[row], sources[row], targets[row], value)
    others = [i for i in range(len(header)) if i not in found.values() and header[i] != "weight"]
    extras = table.iloc[:, others].to_dict("records") if others else None
    return graphs_from_columns(sources, targets, layers, weights, extras, directed)
