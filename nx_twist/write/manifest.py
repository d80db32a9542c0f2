"""What GEXF cannot say about the layers, kept in a processing instruction for reading back."""

import json
import re
from collections.abc import Hashable
from numbers import Integral
from typing import Any

import networkx as nx

from .export import Column, Export

VERSION = 1
_INSTRUCTION = re.compile(r"<\?nx-twist (.*?)\?>", re.DOTALL)


def instruction(export: Export) -> str:
    def layer(position: int) -> dict[str, Any]:
        graph = export.layers[position]
        entry = {
            "id": export.layer_ids[position],
            "name": _plain(export.result.layers[position], export.layer_ids[position]),
            "directed": graph.is_directed(),
            "multigraph": graph.is_multigraph(),
        }
        if len(graph) < len(export.nodes):
            linked = {node for edge in graph.edges(data=True) for node in edge[:2]}
            entry["isolated"] = [export.ids[export.index[v]] for v in graph if v not in linked]
        return entry

    def columns(found: list[Column]) -> dict[str, Any]:
        return {c.title: [_plain(c.key, c.title), c.layer] for c in found if c.key is not None}

    pairs = list(zip(export.ids, export.nodes, strict=True))
    integers = all(isinstance(node, Integral) and str(node) == id_ for id_, node in pairs)
    manifest = {
        "version": VERSION,
        "integer_ids": integers,
        "names": {} if integers else {i: _plain(node, i) for i, node in pairs if node != i},
        "node_columns": columns(export.node_columns),
        "edge_columns": columns(export.edge_columns),
        "weight": _plain(export.result.weight, "weight") if export.result.weight else "weight",
        "layers": list(map(layer, range(len(export.layers)))) if export.mode == "layers" else None,
    }
    text = json.dumps(manifest, separators=(",", ":"))
    return "<?nx-twist " + text.replace(">", "\\u003e").replace("<", "\\u003c") + "?>"


def find(text: str) -> dict[str, Any] | None:
    found = _INSTRUCTION.match(text, max(text.find("<?nx-twist "), 0))
    manifest = json.loads(found[1]) if found else None
    if manifest and manifest["version"] > VERSION:
        raise ValueError("it was written by a newer nx_twist; upgrade to read it")
    return manifest


def restore(flat: nx.Graph, manifest: dict[str, Any]) -> dict[Hashable, nx.Graph]:
    """The layers that were exported, from the file read as one directed graph."""
    names = {
        id_: int(id_) if manifest["integer_ids"] else _hashable(manifest["names"].get(id_, id_))
        for id_ in flat
    }

    def own(data: dict[str, Any], columns: dict[str, Any], position: int) -> dict[Any, Any]:
        kept = ((columns[title], value) for title, value in data.items() if title in columns)
        return {_hashable(key): value for (key, layer), value in kept if layer in (None, position)}

    summed = dict.fromkeys(layer for _, _, layer in flat.edges(data="layer"))
    entries = manifest["layers"] or [{"id": name, "name": name} for name in summed]
    edges: dict[str, list[Any]] = {entry["id"]: [] for entry in entries}
    for u, v, data in flat.edges(data=True):
        values = own(data, manifest["edge_columns"], -1)
        if "weight" in data:
            values[_hashable(manifest["weight"])] = data.get("exact_weight", data["weight"])
        edges[data["layer"]].append((u, v, values))
    layers = {}
    for position, entry in enumerate(entries):
        kinds = (
            (nx.MultiGraph, nx.MultiDiGraph) if entry.get("multigraph") else (nx.Graph, nx.DiGraph)
        )
        graph, listed = kinds[entry.get("directed", False)](), edges[entry["id"]]
        ends = (end for edge in listed for end in edge[:2])
        ids = dict.fromkeys([*ends, *entry["isolated"]]) if "isolated" in entry else flat
        graph.add_nodes_from(
            (names[id_], own(flat.nodes[id_], manifest["node_columns"], position)) for id_ in ids
        )
        graph.add_edges_from((names[u], names[v], values) for u, v, values in listed)
        layers[_hashable(entry["name"])] = graph
    return layers


def _plain(name: Any, otherwise: str) -> Any:
    """A name as JSON can hold it: text, a number, or a tuple of those."""
    if isinstance(name, tuple):
        parts = [_plain(part, "") for part in name]
        return parts if _hashable(parts) == name else otherwise
    if isinstance(name, str | float | bool):
        return name
    return int(name) if isinstance(name, Integral) else otherwise


def _hashable(value: Any) -> Hashable:
    return tuple(map(_hashable, value)) if isinstance(value, list) else value
