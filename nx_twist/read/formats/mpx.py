"""The multinet ``.mpx`` format: sections of comma-separated lines, with typed attributes."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any

import networkx as nx

from ...graphs.build import BETWEEN_LAYERS, LeftOut, layer_between
from ..attributes import choose_weight, with_nodes
from ..options import BETWEEN_OPTIONS, Reading, ReadOptions, stem_and_suffix
from ..tables.numbers import parse_numbers
from ..tables.text import load_text
from ..text import fault, shown, whole_text

_SYNONYMS = {"NODES": "VERTICES", "NODE ATTRIBUTES": "VERTEX ATTRIBUTES"}
_SECTIONS = {"VERSION", "TYPE", "LAYERS", "ACTORS", "VERTICES", "EDGES"} | {
    f"{owner} ATTRIBUTES" for owner in ("ACTOR", "VERTEX", "EDGE")
}
_LAYER_WORDS = {"DIRECTED", "UNDIRECTED", "LOOPS", "NO LOOPS"}
_NUMERIC = {"numeric", "double", "integer"}

# (the layer that it is declared for, or None for all; name; type)
Declaration = tuple[str | None, str, str]


def read_mpx(path: Path, options: ReadOptions) -> Reading:
    layers = _MpxReader(path, options).layers()
    weight = choose_weight(path, layers, options)
    heeds = {"weight", "directed", "delimiter", "decimal", "encoding", *BETWEEN_OPTIONS}
    return Reading(layers, "multinet", frozenset({*heeds, "drop_missing_weights"}), weight)


class _MpxReader:
    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.options = options
        self.name = stem_and_suffix(path)[0]
        text = re.sub(r"(?m)^[^\S\n]*--.*", "", whole_text(path, options.encoding))
        self.table = load_text(path, text, options.delimiter or ",", "")
        self.rows = self.table.rows()
        self.sections: dict[str, list[int]] = defaultdict(list)
        section = "EDGES"
        for row, fields in enumerate(self.rows):
            title = " ".join(fields[0][1:].upper().split())
            title = _SYNONYMS.get(title, title)
            if fields[0].startswith("#") and title.startswith(("TYPE ", "VERSION ")):
                section, fields[0] = title.split(" ", 1)
                self.sections[section].append(row)
            elif fields[0].startswith("#") and title in _SECTIONS:
                section = title
            elif fields[0].startswith("#") and len(fields) == 1 and title and fields[0][1] != " ":
                raise self.table.fault(row, f"{shown(fields[0])} is not a section of an mpx file")
            elif not fields[0].startswith("# ") and fields != ["#"]:
                self.sections[section].append(row)

    def section(self, name: str, least: int) -> Iterator[tuple[int, list[str]]]:
        for row in self.sections[name]:
            fields = self.rows[row]
            if len(fields) < least or not all(fields[:least]):
                raise self.table.fault(row, f"a line of #{name} needs {least} fields, none empty")
            yield row, fields

    def declared(self, owner: str, pair: tuple[str, str] | None = None) -> list[Declaration]:
        """Those for edges between two layers are left out, unless they are this ``pair``."""
        found = []
        for _, (*layers, name, kind) in self.section(f"{owner} ATTRIBUTES", 2):
            if len(set(layers)) < 2:
                found.append((next(iter(layers), None), name, kind.lower()))
            elif pair and set(layers) == set(pair):
                found.append((layer_between(pair), name, kind.lower()))
        return found

    def values(
        self, row: int, texts: list[str], declared: list[Declaration], layer: str | None
    ) -> dict[str, Any]:
        # A layer's own attributes come before those of all layers, in whatever order declared.
        scopes = dict.fromkeys([layer, None])
        own = [(name, kind) for scope in scopes for where, name, kind in declared if where == scope]
        if len(texts) > len(own):
            cause = f"{len(texts)} attribute values, but {len(own)} are declared"
            raise self.table.fault(row, cause)
        values: dict[str, Any] = {}
        for (name, kind), text in zip(own, texts, strict=False):
            if kind in _NUMERIC and text not in ("", "NA"):

                def refuse(_: int, cause: str, name: str = name) -> Exception:
                    return self.table.fault(row, cause.replace("weight", name, 1))

                number = parse_numbers([text], ",", self.options.decimal, refuse)[0]
                values[name] = int(number) if kind == "integer" else number
            elif kind not in _NUMERIC and text:
                values[name] = text
        return values

    def empty_layers(
        self, kind: str, only: Hashable
    ) -> tuple[dict[Hashable, nx.Graph], set[Hashable]]:
        """The declared layers, and the names of those between layers that are to have arcs."""
        directed = self.options.directed
        layers: dict[Hashable, nx.Graph] = defaultdict(nx.DiGraph if directed else nx.Graph)
        arcs_between: set[Hashable] = set()
        for row, fields in self.section("LAYERS", 2):
            words = [field.upper() for field in fields[1:]]
            if not _LAYER_WORDS.intersection(words):
                raise self.table.fault(row, "a layer must be DIRECTED or UNDIRECTED")
            if words[0] in _LAYER_WORDS or fields[0] == fields[1]:
                has_arcs = "DIRECTED" in words if directed is None else directed
                layers[fields[0]] = nx.DiGraph() if has_arcs else nx.Graph()
            elif "DIRECTED" in words and directed is None:
                arcs_between.add(layer_between(fields[:2]))
        if only is not None:
            layers[only] = nx.DiGraph() if kind == "directed" and directed is None else layers[only]
        return layers, arcs_between

    def layers(self) -> dict[Hashable, nx.Graph]:
        kind = next((fields[0].lower() for _, fields in self.section("TYPE", 1)), "multiplex")
        # A file of one graph says whether that is directed, and names no layer.
        only = self.name if kind in ("directed", "undirected") else None
        layers, arcs_between = self.empty_layers(kind, only)
        declared = self.declared("VERTEX")
        for row, fields in self.section("VERTICES", 2 if only is None else 1):
            actor, layer, *texts = fields if only is None else [fields[0], only, *fields[1:]]
            layers[layer].add_nodes_from([(actor, self.values(row, texts, declared, layer))])
        within = self.declared("EDGE")
        left = LeftOut()
        for row, fields in self.section("EDGES", {"multilayer": 4}.get(kind, 2 if only else 3)):
            if only is not None:
                fields = [*fields[:2], only, *fields[2:]]
            if kind != "multilayer":
                fields = [fields[0], fields[2], *fields[1:]]
            u, layer, v, other, *texts = fields
            declared = within
            if other != layer:
                if u != v and not self.options.expects_between_layers:
                    raise self.table.fault(row, BETWEEN_LAYERS)
                if u == v or self.options.drop_between_layers:
                    left.crossing((u, v), (layer, other))
                    continue
                declared = self.declared("EDGE", (layer, other))
                layer = layer_between((layer, other))
                if layer not in layers and layer in arcs_between:
                    layers[layer] = nx.DiGraph()
            values = self.values(row, texts, declared, layer)
            # An undirected edge is often listed from both ends, and is still one edge.
            if layers[layer].get_edge_data(u, v, values) != values:
                raise self.table.fault(row, f"the edge {u},{v} is listed twice, with other values")
            layers[layer].add_edges_from([(u, v, values)])
        if not any(graph.number_of_edges() for graph in layers.values()):
            raise fault(self.table.where, None, "there are no edges in this file")
        declared = self.declared("ACTOR")
        rows = self.section("ACTORS", 1)
        actors = {x[0]: self.values(row, x[1:], declared, None) for row, x in rows}
        found = with_nodes(dict(layers), actors)
        left.report(self.table.where, found)
        return found
