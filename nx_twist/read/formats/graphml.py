"""GraphML, put into the dialect that NetworkX reads."""

from xml.etree.ElementTree import Element, SubElement

import networkx as nx
from networkx.readwrite.graphml import GraphMLReader

from ..attributes import named_by
from .safexml import UNDIRECTED, as_text

_STANDARD = {"boolean", "int", "integer", "long", "float", "double", "string"}
# graph-tool's own. Its vectors and pickled objects stay text.
_TYPES = {"short": "int", "byte": "int", "bool": "boolean", "long double": "double"}


def parse_graphml(root: Element) -> list[nx.Graph]:
    floats = set()
    for key in root.findall("key"):
        kind = key.get("attr.type", "string")
        key.set("attr.type", kind if kind in _STANDARD else _TYPES.get(kind, "string"))
        if key.get("yfiles.type") is None:
            key.set("attr.name", key.get("attr.name", key.get("id", "")))
        if key.get("attr.type") in ("float", "double"):
            floats.add(key.get("id"))
            for default in key.findall("default"):
                _in_decimal(default)
    for data in root.iter("data"):
        if data.get("key") in floats:
            _in_decimal(data)
    for graph in root.findall("graph"):
        _one_direction(root, graph)
    text = as_text(root, {"xmlns": GraphMLReader.NS_GRAPHML})
    graphs = list(GraphMLReader()(string=text))
    # igraph numbers the nodes of each file afresh, and keeps their identity in "name".
    numbered = (list(graph) == [f"n{i}" for i in range(len(graph))] for graph in graphs)
    return [named_by(g, "name") or g if is_ else g for g, is_ in zip(graphs, numbered, strict=True)]


def _in_decimal(element: Element) -> None:
    if element.text and "0x" in element.text:
        element.text = repr(float.fromhex(element.text))


def _one_direction(root: Element, graph: Element) -> None:
    usual = "true" if graph.get("edgedefault") == "directed" else "false"
    edges = {
        edge: edge.attrib.pop("directed", usual) in ("true", "1") for edge in graph.iter("edge")
    }
    if edges:
        graph.set("edgedefault", "directed" if any(edges.values()) else "undirected")
    if len(set(edges.values())) > 1:
        declared = {"id": UNDIRECTED, "for": "edge", "attr.name": UNDIRECTED, "attr.type": "string"}
        root.insert(0, Element("key", declared))
        for edge in (edge for edge, directed in edges.items() if not directed):
            SubElement(edge, "data", key=UNDIRECTED).text = "yes"
