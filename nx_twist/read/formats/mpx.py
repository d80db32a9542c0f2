"""The multinet ``.mpx`` format: sections of comma-separated lines, with typed attributes."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any

import networkx as nx

from ...graphs.build import BETWEEN_LAYERS, LeftOut
from ..attributes import choose_weight, with_nodes
from ..options import Reading, ReadOptions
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
    heeds = {"weight", "directed", "delimiter", "decimal", "encoding", "drop_between_layers"}
    return Reading(layers, "multinet", frozenset({*heeds, "drop_missing_weights"}), weight)


class _MpxReader:
    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.options = options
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

    def declared(self, owner: str) -> list[Declaration]:
        """Those for edges between two layers are left out, as those edges are."""
        return [
            (fields[0] if len(fields) > 2 else None, fields[-2], fields[-1].lower())
            for _, fields in self.section(f"{owner} ATTRIBUTES", 2)
            if len(fields) < 4 or fields[0] == fields[1]
        ]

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

    def layers(self) -> dict[Hashable, nx.Graph]:
        extended = any(fields[0].lower() == "multilayer" for _, fields in self.section("TYPE", 1))
        directed = self.options.directed
        layers: dict[Hashable, nx.Graph] = defaultdict(nx.DiGraph if directed else nx.Graph)
        for row, fields in self.section("LAYERS", 2):
            words = [field.upper() for field in fields[1:]]
            if not _LAYER_WORDS.intersection(words):
                raise self.table.fault(row, "a layer must be DIRECTED or UNDIRECTED")
            if words[0] in _LAYER_WORDS or fields[0] == fields[1]:
                has_arcs = "DIRECTED" in words if directed is None else directed
                layers[fields[0]] = nx.DiGraph() if has_arcs else nx.Graph()
        declared = self.declared("VERTEX")
        for row, (actor, layer, *texts) in self.section("VERTICES", 2):
            layers[layer].add_nodes_from([(actor, self.values(row, texts, declared, layer))])
        declared = self.declared("EDGE")
        left = LeftOut(self.options.drop_between_layers)
        for row, fields in self.section("EDGES", 4 if extended else 3):
            if extended:
                u, layer, v, other, *texts = fields
                if other != layer:
                    if not left.crossing(u, v):
                        raise self.table.fault(row, BETWEEN_LAYERS)
                    continue
            else:
                u, v, layer, *texts = fields
            values = self.values(row, texts, declared, layer)
            # An undirected edge is often listed from both ends, and is still one edge.
            if layers[layer].get_edge_data(u, v, values) != values:
                raise self.table.fault(row, f"the edge {u},{v} is listed twice, with other values")
            layers[layer].add_edges_from([(u, v, values)])
        left.report(self.table.where)
        if not any(graph.number_of_edges() for graph in layers.values()):
            raise fault(self.table.where, None, "there are no edges in this file")
        declared = self.declared("ACTOR")
        rows = self.section("ACTORS", 1)
        actors = {x[0]: self.values(row, x[1:], declared, None) for row, x in rows}
        return with_nodes(dict(layers), actors)
