"""One flat network of typed columns, which the GEXF file and the tables both write out."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..appearance.palette import class_name
from ..cover import Cover, check_cover
from ..describe.nesting import Levels, level_table
from ..details import details_of
from ..graphs.align import canonical_order
from ..graphs.annotate import (
    LATER_ATTRIBUTES,
    NODE_ATTRIBUTES,
    OVERLAP_ATTRIBUTES,
    TRACK_ATTRIBUTES,
)
from ..graphs.edges import is_weight, refuse_weight
from ..graphs.matrix_graph import MatrixGraph
from ..graphs.network import Graphs
from ..graphs.result_layers import as_graph, check_layers, layers_of
from ..result import Result
from ..runtime.validation import check_choice
from ..text.words import printable
from ..tracking import Tracks, check_tracks
from .identifiers import UniqueNames, identifiers
from .label_columns import label_columns, not_boolean

# Names that Gephi, Gephi Lite or NetworkX's reader give a meaning of their own.
RESERVED = {
    *("id", "label", "weight", "kind", "color", "size", "x", "y", "z", "source", "target", "type"),
    *("timeset", "start", "end", "spells", "pid", "parents", "viz", "key", "networkx_key"),
    *("twist_layer_community", "self", "node_for_adding", "u_for_edge", "v_for_edge"),
}
# Gephi drops an edge whose weight is 0 as a float32.
LIGHTEST = 1e-30
HEAVIEST = 1e30
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Attribute:
    """``key`` is the user's own name for it, and ``layer`` the position of the one it is from."""

    title: str
    type: str
    key: Hashable = None
    layer: int | None = None


class Edge(NamedTuple):
    source: int
    target: int
    kind: str
    weight: float | None
    values: list[tuple[int, str]]  # (column, text)
    layer: int | None = None  # its position, unless the edge is a sum


def text_of(value: Any, column_type: str = "string") -> str:
    if column_type == "boolean":
        return "true" if value else "false"
    if column_type == "long":
        return str(int(value))
    if column_type == "double":
        return repr(float(value)).replace("inf", "Infinity").replace("nan", "NaN")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    return _NOT_XML.sub(lambda found: printable(found[0]), str(value))


def _type_of(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "boolean"
    if isinstance(value, Integral):
        return "long" if abs(int(value)) <= 2**53 else "string"
    return "double" if isinstance(value, Real) else "string"


def _common_type(types: set[str]) -> str:
    if len(types) == 1:
        return next(iter(types))
    return "double" if types == {"long", "double"} else "string"


class Export:
    """Every node and edge of the layers, with the result's labels and the user's attributes."""

    def __init__(
        self,
        graphs: Graphs,
        result: Result,
        edges: str = "layers",
        tracks: Tracks | None = None,
        hierarchy: Levels | None = None,
        cover: Cover | None = None,
    ) -> None:
        check_choice("edges", edges, ["layers", "classes", "sum"])
        check_tracks(tracks, result)
        check_cover(cover, result)
        self.cover = cover
        self.result = result
        self.mode = edges
        self.tracks = tracks
        self.levels = None if hierarchy is None else level_table(hierarchy, result.nodes)
        layers = layers_of(graphs, result)
        self.layers = [as_graph(layer, name) for name, layer in layers.items()]
        self.layer_ids = identifiers(result.layers)
        names = result.class_names or list(map(class_name, range(len(result.local_labels))))
        self.class_ids = identifiers([*names, class_name(-1)])
        self.directed = details_of(result).directed or (
            edges == "layers" and all(layer.is_directed() for layer in self.layers)
        )
        # Many matrices have the same range of nodes, which is listed once.
        ranges = {g.nodes for g in self.layers if isinstance(g.nodes, range)}
        present = set().union(*ranges, *(g for g in self.layers if not isinstance(g.nodes, range)))
        if present.isdisjoint(result.nodes):
            raise ValueError("graphs has none of the result's nodes; is it the same network?")
        check_layers(layers, result)
        self.nodes = result.nodes + canonical_order(present.difference(result.nodes))
        self.ids = identifiers(self.nodes)
        self.index = {node: position for position, node in enumerate(self.nodes)}
        self.labels = np.array([result.node_labels.get(node, -1) for node in self.nodes])
        self.layer_shares = {
            name: shares
            for name, shares in result.layer_table().items()
            if name in ("layer_confidence", "layer_stability")
        }
        self._survey_edges()
        self._survey_nodes()

    def _weighted(
        self, position: int
    ) -> Iterator[tuple[int, int, float | None, Mapping[Any, Any]]]:
        layer = self.layers[position]
        index = self.index
        key = self._weight_key(layer)
        for u, v, data in layer.edges(data=True):
            weight = None
            if key is not None and key in data:
                weight = data[key]
                if not is_weight(weight):
                    refuse_weight(self.result.layers[position], u, v, weight)
                weight = float(weight)
            yield index[u], index[v], weight, data

    def _arcs(self, position: int) -> Iterator[tuple[int, int, float | None, Mapping[Any, Any]]]:
        """In a directed file, an edge of an undirected layer is an arc each way."""
        both_ways = self.directed and not self.layers[position].is_directed()
        for u, v, weight, data in self._weighted(position):
            yield u, v, weight, data
            if both_ways and u != v:
                yield v, u, weight, data

    def linked_nodes(self, position: int) -> set[int]:
        """The positions of the nodes that have an exported edge in this layer."""
        return {end for u, v, _, _ in self._weighted(position) for end in (u, v)}

    def _weight_key(self, layer: Any) -> Hashable:
        key = self.result.weight
        return "weight" if isinstance(layer, MatrixGraph) and key is not None else key

    def _survey_edges(self) -> None:
        degree = [0] * len(self.nodes)
        types: dict[Hashable, set[str]] = defaultdict(set)
        self.edge_counts = []
        self._clamped = self.mode != "layers"
        for position, layer in enumerate(self.layers):
            count = 0
            weight_key = self._weight_key(layer)
            for u, v, weight, data in self._weighted(position):
                count += 1
                degree[u] += 1
                degree[v] += 1
                if weight is not None and not LIGHTEST <= abs(weight) <= HEAVIEST:
                    self._clamped = True
                for key, value in data.items():
                    if key != weight_key and value is not None:
                        types[key].add(_type_of(value))
            self.edge_counts.append(count)
        self.degree = np.array(degree)
        self.edge_columns = [Attribute("layer", "string"), Attribute("layer_class", "string")]
        if self._clamped:
            self.edge_columns.append(Attribute("exact_weight", "double"))
        if self.mode == "layers":
            self.edge_columns += [Attribute(name, "double") for name in self.layer_shares]
            found = [(key, None, kinds) for key, kinds in types.items()]
            self.edge_columns += self._user_columns(self.edge_columns, found)
        else:
            self.edge_columns.append(Attribute("n_edges", "long"))

    def _survey_nodes(self) -> None:
        result = self.result
        columns = list(label_columns(self.nodes, result, self.levels, self.tracks, self.cover))
        self.node_columns = [Attribute(column.title, column.type) for column in columns]
        values = [column.values for column in columns]
        ours = {result.prefix + name for name in (*NODE_ATTRIBUTES, *LATER_ATTRIBUTES)}
        if self.tracks is not None:
            ours |= {self.tracks.prefix + name for name in TRACK_ATTRIBUTES}
        if self.cover is not None:
            ours |= {self.cover.prefix + name for name in OVERLAP_ATTRIBUTES}
        by_layer: dict[Hashable, dict[int, dict[Hashable, Any]]] = defaultdict(dict)
        for position, graph in enumerate(self.layers):
            if not isinstance(graph, nx.Graph):
                continue
            for node, data in graph.nodes(data=True):
                for key, value in data.items():
                    if key not in ours and value is not None:
                        by_layer[key].setdefault(position, {})[node] = value
        found: list[tuple[Hashable, int | None, set[str]]] = []
        for key, parts in by_layer.items():
            merged = _merged(parts.values())
            # An attribute that differs between layers gets a column for each.
            for layer, part in parts.items() if merged is None else [(None, merged)]:
                found.append((key, layer, set(map(_type_of, part.values()))))
                values.append(part)
        self.node_columns += self._user_columns(self.node_columns, found)
        self.node_values: list[list[tuple[int, str]]] = [[] for _ in self.nodes]
        for position, (column, part) in enumerate(zip(self.node_columns, values, strict=True)):
            for node, value in part.items():
                self.node_values[self.index[node]].append((position, text_of(value, column.type)))

    def _user_columns(
        self, ours: list[Attribute], found: Iterable[tuple[Hashable, int | None, set[str]]]
    ) -> list[Attribute]:
        reserved = RESERVED | {column.title for column in ours}
        names = UniqueNames(reserved, str.lower)
        columns = []
        for key, layer, kinds in found:
            title = identifiers([key])[0] + ("" if layer is None else f" ({self.layer_ids[layer]})")
            title = names.claim(f"user_{title}" if title.lower() in reserved else title)
            columns.append(Attribute(title, _common_type(kinds), key, layer))
        return columns

    def edges(self) -> Iterator[Edge]:
        return self._layer_edges() if self.mode == "layers" else self._summed_edges()

    def _layer_edges(self) -> Iterator[Edge]:
        own = {c.key: (i, c.type) for i, c in enumerate(self.edge_columns) if c.key is not None}
        kinds = UniqueNames(self.layer_ids)
        for position, (layer, name) in enumerate(zip(self.layers, self.layer_ids, strict=True)):
            constant = [(0, name), (1, self.class_ids[self.result.layer_labels[position]])]
            shares = (repr(not_boolean(own[position])) for own in self.layer_shares.values())
            constant += enumerate(shares, 3 if self._clamped else 2)
            # Gephi merges edges of one kind between the same ends, so repeats get further kinds.
            repeats = layer.is_multigraph() or layer.is_directed() != self.directed
            seen: Counter[tuple[int, int]] = Counter()
            kind_of_copy = [name]
            weight_key = self._weight_key(layer)
            for u, v, weight, data in self._arcs(position):
                copy = 0
                if repeats:
                    pair = (u, v) if self.directed or u < v else (v, u)
                    copy = seen[pair]
                    seen[pair] += 1
                    if copy == len(kind_of_copy):
                        kind_of_copy.append(kinds.claim(name))
                values = constant + [
                    (own[key][0], text_of(value, own[key][1]))
                    for key, value in data.items()
                    if key != weight_key and value is not None
                ]
                yield _drawable(Edge(u, v, kind_of_copy[copy], weight, values, position))

    def _summed_edges(self) -> Iterator[Edge]:
        groups: dict[str, list[int]] = defaultdict(list)
        for position, label in sorted(
            enumerate(self.result.layer_labels), key=lambda pair: pair[1]
        ):
            groups[self.class_ids[label] if self.mode == "classes" else "all"].append(position)
        for name, positions in groups.items():
            totals: dict[tuple[int, int], float] = defaultdict(float)
            counts: Counter[tuple[int, int]] = Counter()
            for position in positions:
                for u, v, weight, _ in self._arcs(position):
                    pair = (u, v) if self.directed or u < v else (v, u)
                    totals[pair] += 1 if weight is None else weight
                    counts[pair] += 1
            for pair, total in totals.items():
                values = [(0, name), (1, name), (3, str(counts[pair]))]
                yield _drawable(Edge(*pair, name, total, values))


def _drawable(edge: Edge) -> Edge:
    weight = edge.weight
    if weight is None or LIGHTEST <= abs(weight) <= HEAVIEST:
        return edge
    clamped = float(np.copysign(min(max(abs(weight), LIGHTEST), HEAVIEST), weight))
    return edge._replace(weight=clamped, values=[*edge.values, (2, text_of(weight, "double"))])


def _merged(parts: Iterable[dict[Hashable, Any]]) -> dict[Hashable, Any] | None:
    merged: dict[Hashable, Any] = {}
    for part in parts:
        for node, value in part.items():
            known = merged.setdefault(node, value)
            if known is not value and text_of(known) != text_of(value):
                return None
    return merged
