"""Pajek's networks and projects, and the multilayer sections that Infomap adds to that format."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...graphs.build import BETWEEN_LAYERS, LeftOut, layer_between
from ...runtime.validation import warn
from ..attributes import with_nodes
from ..options import BETWEEN_OPTIONS, Layers, Reading, ReadOptions, stem_and_suffix
from ..tables.edges import graphs_of_edges
from ..tables.numbers import parse_numbers
from ..text import fault, filled_lines, shown
from .muxviz import distinct_names

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_RELATION = re.compile(r'\s*:\s*(\d+)\s*(?:"([^"]*)"|(\S.*))?')
_NO_WEIGHT = re.compile(r"(?!NA$)[a-zA-Z]{1,2}\d?$|\[")
_PAJEK = {"arcs", "edges", "arcslist", "edgeslist", "matrix"}
# How many of a line's words are ids.
_INFOMAP = {"links": 2, "bipartite": 2, "intra": 3, "inter": 3, "multilayer": 4, "multiplex": 4}
# Values by node, each with a *Vertices line of its own.
_NO_NETWORK = {"partition", "vector", "permutation", "cluster", "hierarchy"}

Lines = list[tuple[int, str]]


@dataclass
class _LayerSection:
    edges: list[tuple[Any, Any, Any]] = field(default_factory=list)
    directed: bool | None = None


@dataclass
class _PajekNetwork:
    name: str
    size: int | None = None
    first_mode: int = 0
    labels: dict[str, str] = field(default_factory=dict)
    relations: dict[str | None, str] = field(default_factory=dict)
    layers: dict[str | None, _LayerSection] = field(default_factory=dict)


def read_pajek(path: Path, options: ReadOptions) -> Reading:
    reader = _PajekReader(path, options)
    lines = [x for x in filled_lines(path, options.encoding) if not x[1].startswith(("%", "#"))]
    starts = [i for i, (_, line) in enumerate(lines) if line.startswith("*")]
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        reader.line, title = lines[start]
        reader.section(title, lines[start + 1 : end])
    heeds = frozenset({"directed", "encoding", *BETWEEN_OPTIONS})
    return Reading(reader.layers(), "Infomap" if reader.infomap else "Pajek", heeds)


class _PajekReader:
    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path = path
        self.options = options
        self.left = LeftOut()
        self.networks = [_PajekNetwork(stem_and_suffix(path)[0])]
        self.line = 0
        self.skipping = self.infomap = self.timed = False

    def section(self, title: str, body: Lines) -> None:
        word, rest = re.findall(r"\*\s*([a-zA-Z]*)(.*)", title)[0]
        word = word.lower()
        network = self.networks[-1]
        if word == "network":
            self.networks.append(_PajekNetwork(rest.strip() or network.name))
        self.skipping = word in _NO_NETWORK or (self.skipping and word == "vertices")
        if word == "network" or self.skipping:
            return
        if word in ("vertices", "nodes"):
            self._vertices(rest.split(), body)
        elif word in _INFOMAP:
            self.infomap = True
            for text in self._each(body):
                self._link(word, text.partition("#")[0].split())
        elif word in _PAJEK:
            relation = _RELATION.match(rest)
            if relation and (relation[2] or relation[3]):
                network.relations[relation[1]] = relation[2] or relation[3]
            read = self._matrix if word == "matrix" else self._edges
            read(word, relation[1] if relation else None, body)
        else:
            raise self._fault(f"{shown(title)} is not a Pajek or Infomap section that holds layers")

    def _fault(self, cause: str) -> Exception:
        return fault(self.path, self.line, cause)

    def _each(self, body: Lines) -> Iterator[str]:
        """The texts, each while ``line`` has its number."""
        for self.line, text in body:
            yield text

    def _vertices(self, sizes: list[str], body: Lines) -> None:
        if self.networks[-1].layers:
            self.networks.append(_PajekNetwork(self.networks[-1].name))
        network = self.networks[-1]
        counts = [int(x) for x in sizes[:2] if _is_id(x)]
        network.size = (*counts, None)[0]
        network.first_mode = sum(counts[1:])
        for number, *rest in map(_words, self._each(body)):
            if not _is_id(number) or str(int(number)) in network.labels:
                raise self._fault(f"{shown(number)} is not a new number for a vertex")
            network.labels[str(int(number))] = "".join(rest[:1]) or number

    def _edges(self, kind: str, relation: str | None, body: Lines) -> None:
        for text in self._each(body):
            own = re.match(r"(\d+)\s*:(.*)", text)
            words = _words(own[2] if own else text)
            self.timed |= any(word.startswith("[") for word in words[2:])
            if kind.endswith("list"):
                edges: list[Any] = [(words[0], target.lstrip("-"), None) for target in words[1:]]
            else:
                edges = [self._edge(words, 2)]
            for u, v, weight in edges:
                self._add(own[1] if own else relation, u, v, weight, kind.startswith("arcs"))

    def _matrix(self, kind: str, relation: str | None, body: Lines) -> None:
        size = self.networks[-1].size or 0
        offset = self.networks[-1].first_mode
        shape = (offset or size, size - offset)
        texts = [word for _, text in body for word in text.split()]
        if len(texts) != shape[0] * shape[1] or not texts:
            raise self._fault(f"this matrix has {len(texts)} values, not {shape[0]} by {shape[1]}")
        cells = np.reshape(self._numbers(texts), shape)
        mirrored = not offset and np.array_equal(cells, cells.T)
        for row, column in np.argwhere(np.triu(cells) if mirrored else cells).tolist():
            ends = str(row + 1), str(column + 1 + offset)
            self._add(relation, *ends, float(cells[row, column]), is_arc=not (mirrored or offset))

    def _link(self, kind: str, words: list[str]) -> None:
        *ids, weight = self._edge(words, _INFOMAP[kind])
        if kind == "inter":
            ids.append(ids[1])
        if len(ids) == 4 and ids[0] != ids[2]:
            network = self.networks[-1]
            ends = ids[1], ids[3]
            layers = [network.relations.get(at, at) for at in ids[::2]]
            if ends[0] == ends[1] or self.options.drop_between_layers:
                self.left.crossing([network.labels.get(end, end) for end in ends], layers)
            elif self.options.keep_between_layers:
                self._add(layer_between(layers), *ends, weight)
            else:
                raise self._fault(BETWEEN_LAYERS)
        elif kind != "inter":
            layer = ids.pop(0) if len(ids) > 2 else None
            self._add(layer, ids[0], ids[-1], weight)

    def _edge(self, words: list[str], n_ids: int) -> list[Any]:
        """The ids and then the weight, which is None where drawing options or times follow."""
        if len(words) < n_ids:
            raise self._fault(f"expected {n_ids} numbers but found {len(words)}")
        if len(words) == n_ids or _NO_WEIGHT.match(words[n_ids]):
            return [*words[:n_ids], None]
        return [*words[:n_ids], *self._numbers([words[n_ids]])]

    def _numbers(self, texts: list[str]) -> list[float]:
        return parse_numbers(texts, " ", ".", lambda _, cause: self._fault(cause))

    def _add(
        self,
        relation: str | None,
        source: str,
        target: str,
        weight: Any,
        is_arc: bool | None = None,
    ) -> None:
        network = self.networks[-1]
        last = network.size or np.inf
        for end in (source, target):
            if not (_is_id(end) and (str(int(end)) in network.labels or int(end) <= last)):
                raise self._fault(f"{shown(end)} is not the number of a vertex")
        layer = network.layers.setdefault(relation, _LayerSection())
        layer.edges.append((str(int(source)), str(int(target)), weight))
        if is_arc is not None:
            layer.directed = layer.directed or is_arc

    def layers(self) -> Layers:
        networks = [network for network in self.networks if network.layers]
        if not networks:
            raise fault(self.path, None, "there are no edges in this file")
        if self.timed:
            warn(f"{self.path}: times in square brackets were not read, so all periods are merged")
        layers: Layers = {}
        seen: Counter[Hashable] = Counter()
        for network in networks:
            # A vertex without a label goes by its number, which another may have as its label.
            used = {end: end for own in network.layers.values() for x in own.edges for end in x[:2]}
            names = distinct_names(self.path, {**network.labels, **used, **network.labels})
            graphs: Layers = {}
            for relation, layer in network.layers.items():
                name = network.relations.get(relation, relation or network.name)
                name = f"{network.name}/{name}" if len(networks) > 1 and relation else name
                seen[name] += 1
                name = name if seen[name] == 1 else f"{name} ({seen[name]})"
                edges = [(names[u], names[v], name, weight) for u, v, weight in layer.edges]
                directed = self.options.directed
                graphs |= graphs_of_edges(edges, layer.directed if directed is None else directed)
            layers |= with_nodes(graphs, {name: {} for name in names.values()})
        self.left.report(self.path, layers)
        return layers


def _words(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(text)]


def _is_id(word: str) -> bool:
    return word.isascii() and word.isdecimal() and len(word) < 19
