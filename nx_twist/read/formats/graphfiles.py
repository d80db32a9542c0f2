"""GraphML, GEXF, GML and JSON: from the one graph in such a file to layers."""

import re
from collections import defaultdict
from collections.abc import Hashable
from itertools import chain, islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import networkx as nx

from ...runtime.validation import warn
from ..attributes import (
    choose_weight,
    edge_attributes,
    find_attribute,
    named_by,
    with_direction,
    with_nodes,
)
from ..options import Layers, Reading, ReadOptions, stem_and_suffix
from ..split import split_layers
from ..tables.dates import looks_like_times
from ..tables.layers import TIMING
from ..tables.names import LAYER_LIKE, comparable, layer_columns
from ..tables.table import TOP_ROWS
from ..text import blaming, whole_text
from . import manifest
from .gexf import parse_gexf
from .graphml import parse_graphml
from .nodelink import parse_node_link
from .safexml import MAX_DEPTH, UNDIRECTED, parse_xml, too_deep
from .spells import is_dynamic, take_spells, without_times

GRAPH_FORMATS = {"xml": "GraphML or GEXF", "gml": "GML", "json": "node-link JSON"}
_HEEDS = frozenset({"layer", "weight", "time", "directed", "encoding", "drop_missing_weights"})
_GML_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]]')
_GML_PRIVATE = re.compile(r'"[^"]*"|#[^\n]*|(?<![\w.+-])(_\w+)|(?<![\w.])(-?0x[0-9a-f.]+p[+-]?\d+)')
# NetworkX takes no key that starts with an underscore, so such keys get this before them.
_GML_MASK = "private0"


def read_graph_file(path: Path, kind: str, options: ReadOptions) -> Reading:
    text = whole_text(path, options.encoding, in_lines=False)
    with blaming(path, GRAPH_FORMATS[kind]):
        if kind == "gml":
            return _read(path, "GML", [_parse_gml(path, text)], options)
        if kind == "json":
            return _read(path, GRAPH_FORMATS[kind], [parse_node_link(path, text)], options)
        root = parse_xml(path, text)
        if root.tag == "graphml":
            return _read(path, "GraphML", parse_graphml(root), options)
        if root.tag != "gexf":
            raise ValueError(f"its root element is <{root.tag}>, not <graphml> or <gexf>")
        if ours := manifest.find(text):
            return _restored(path, root, ours, options)
        if is_dynamic(root) and options.layer is not False and options.time is None:
            return _read_dynamic(path, root, options)
        without_times(root)
        return _read(path, "GEXF", [parse_gexf(root)], options)


def _restored(path: Path, root: Element, ours: dict[str, Any], options: ReadOptions) -> Reading:
    # Read as directed, so that the arcs of directed layers keep their direction.
    without_times(root)
    for graph in root.iter("graph"):
        graph.set("defaultedgetype", "directed")
    for edge in root.iter("edge"):
        edge.attrib.pop("kind", None)
    layers = manifest.restore(parse_gexf(root), ours)
    weight = choose_weight(path, layers, options)
    layers = {name: with_direction(graph, options.directed) for name, graph in layers.items()}
    heeds = _HEEDS - {"time"} - ({"layer"} if options.layer != "layer" else set())
    return Reading(layers, "GEXF from nx_twist", heeds, weight, own_ids=True)


def _read_dynamic(path: Path, root: Element, options: ReadOptions) -> Reading:
    spells = take_spells(root)
    edges = list(root.iter("edge"))
    for number, edge in enumerate(edges):
        edge.set("id", str(number))
    graph = parse_gexf(root)
    records = sorted((data for *_, data in graph.edges(data=True)), key=lambda x: int(x["id"]))
    by = _layer_attributes(path, graph, options)
    names: list[Hashable] = [None] * len(records)
    if by:
        names = [tuple(x[key] for key in by) if isinstance(by, list) else x[by] for x in records]
    directed = graph.is_directed() if options.directed is None else options.directed
    layers = with_nodes(spells.layers(path, names, options, directed), graph.nodes)
    roles = {"layer": repr(by)} if by else {}
    heeds = (_HEEDS | TIMING) - {"weight", "drop_missing_weights", "end"}
    return Reading(layers, "dynamic GEXF", heeds, roles)


def _read(path: Path, format_: str, graphs: list[nx.Graph], options: ReadOptions) -> Reading:
    if not graphs:
        raise ValueError("it holds no graph")
    stem = stem_and_suffix(path)[0]
    roles = {}
    for graph in graphs:
        if defaults := graph.graph.get("edge_default"):
            for *_, data in graph.edges(data=True):
                data.update(defaults | data)
    weight = choose_weight(path, dict(enumerate(graphs)), options)
    if not weight and options.weight is None:
        _warn_of_numbers(path, graphs, options)
    layers: Layers = {}
    for number, graph in enumerate(graphs, 1):
        by = _layer_attributes(path, graph, options)
        own: Layers = {stem if len(graphs) == 1 else f"{stem} {number}": graph}
        if by or options.time is not None:
            timing = {name: getattr(options, name) for name in ("time", *TIMING)}
            own = split_layers(graph, by or False, **(timing if options.time is not None else {}))
            roles = {role: repr(x) for role, x in (("layer", by), ("time", options.time)) if x}
        for name, layer in own.items():
            layers[f"{name} {number}" if name in layers else name] = _directed(layer, options)
    heeds = _HEEDS if options.time is None else _HEEDS | TIMING
    return Reading(
        layers, format_, heeds, roles | weight, own_ids=format_ in ("GraphML", "GEXF", "GML")
    )


def _warn_of_numbers(path: Path, graphs: list[nx.Graph], options: ReadOptions) -> None:
    values = defaultdict(set)
    for *_, data in chain.from_iterable(islice(x.edges(data=True), TOP_ROWS) for x in graphs):
        for key, value in data.items():
            if isinstance(value, float | int) and not isinstance(value, bool):
                values[key].add(str(value))
    taken = {"id", "key", "suid", "layer", *(comparable(name) for _, name in options.columns)}
    for key, texts in values.items():
        if len(texts) > 1 and comparable(key) not in taken and not looks_like_times(list(texts)):
            _warn_of_unused(path, key, f"if it is the weight, set weight={key!r}")
            return


def _directed(layer: nx.Graph, options: ReadOptions) -> nx.Graph:
    """A layer of a file of mixed direction is undirected if all its edges are."""
    marks = [data.pop(UNDIRECTED, None) for *_, data in layer.edges(data=True)]
    return with_direction(
        layer, False if options.directed is None and marks and all(marks) else options.directed
    )


def _layer_attributes(path: Path, graph: nx.Graph, options: ReadOptions) -> Any:
    """The edge attribute that names the layer, a list of them, or None."""
    records, keys = edge_attributes([graph])
    if not records:
        return None
    found = [keys[at] for at in find_attribute(path, layer_columns, keys, options.layer)]
    if found or options.layer is False:
        return found if isinstance(options.layer, list) else next(iter(found), None)
    values = {
        key: [str(data[key]) for data in records if key in data] for key in keys if key != "weight"
    }
    if len(set(values.get("kind", ()))) > 1 and len(values["kind"]) == len(records):
        return "kind"
    for key in (key for key, texts in values.items() if len(set(texts)) > 1):
        if comparable(key) in LAYER_LIKE:
            _warn_of_unused(path, key, f"if it names the layer, set layer={key!r}")
        elif options.time is None and key != "id" and looks_like_times(values[key][:TOP_ROWS]):
            _warn_of_unused(path, key, f"for layers in time, set time={key!r} and a window")
    return None


def _warn_of_unused(path: Path, key: Hashable, advice: str) -> None:
    warn(f"{path}: the edge attribute {key!r} was not used; {advice}")


def _parse_gml(path: Path, text: str) -> nx.Graph:
    depth = 0
    for token in _GML_TOKEN.finditer(text):
        depth += {"[": 1, "]": -1}.get(token[0], 0)
        if depth > MAX_DEPTH:
            raise too_deep(path, text.count("\n", 0, token.start()) + 1)
    # One edge per layer between two nodes is usual here, even if the file does not declare it.
    if not re.search(r"^\s*multigraph\s+1", text, re.MULTILINE):
        text = re.sub(r"\bgraph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    # graph-tool writes keys such as _pos, and numbers in hexadecimal.
    text = _GML_PRIVATE.sub(_as_networkx_reads, text)
    graph = nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label=None)
    if _GML_MASK in text:
        for *_, data in chain(graph.nodes(data=True), graph.edges(data=True)):
            data.update({key.removeprefix(_GML_MASK): data.pop(key) for key in list(data)})
    simple = (nx.DiGraph if graph.is_directed() else nx.Graph)(graph)
    graph = simple if simple.number_of_edges() == graph.number_of_edges() else graph
    return named_by(graph, "label") or named_by(graph, "name") or nx.relabel_nodes(graph, str)


def _as_networkx_reads(token: re.Match[str]) -> str:
    key, hexadecimal = token.groups()
    if key:
        return _GML_MASK + key
    return f"{float.fromhex(hexadecimal):.17e}" if hexadecimal else token[0]
