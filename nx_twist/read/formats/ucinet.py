"""UCINET's DL language: full or half matrices, edge lists and node lists, for several relations."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, islice, zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...graphs.build import LeftOut
from ...tensor import Array
from ..options import Layers, Reading, ReadOptions, stem_and_suffix
from ..tables.edges import graphs_of_edges
from ..tables.matrices import graph_of_matrix, two_mode_graph
from ..tables.numbers import is_missing, parse_numbers
from ..text import fault, shown, whole_text
from .muxviz import distinct_names

_TOKEN = re.compile(r'"([^"\n]*)"|([^\s,"]+)')
_SETTING = re.compile(
    r"(?<![^\s,])(?:(?P<size>n[mrc]?)(?:\s*=\s*|\s+)(?P<count>\d{1,9})\b"
    r"|format(?:\s*=\s*|\s+)(?P<format>\w+)"
    r"|diagonal(?:\s*=\s*|\s+)(?P<diagonal>absent|present)"
    r"|(?:(?P<side>row|col|column|matrix|level)\s+)?labels(?:\s*(?P<embedded>embedded)\s*:?|\s*:))",
    re.IGNORECASE,
)
_FORMATS = {
    **dict.fromkeys(("fullmatrix", "fm"), "full"),
    **dict.fromkeys(("upperhalf", "uh"), "upper"),
    **dict.fromkeys(("lowerhalf", "lh"), "lower"),
    **dict.fromkeys(("edgelist", "edgelist1", "edgelist2", "el1", "el2"), "edges"),
    **dict.fromkeys(("nodelist", "nodelist1", "nodelist2", "nl1", "nl2"), "nodes"),
}
_SIDES = {"row": "row", "col": "col", "column": "col", "matrix": "layers", "level": "layers"}


class _Word(NamedTuple):
    line: int
    text: str


def read_ucinet(path: Path, options: ReadOptions) -> Reading:
    text = whole_text(path, options.encoding)
    data = re.search(r"(?<![^\s,])data\s*:", text, re.IGNORECASE)
    if data is None:
        raise fault(path, None, "this DL file has no 'data:'")
    head = _Head.of(path, text[: data.start()])
    lines = enumerate(text[data.end() :].split("\n"), text.count("\n", 0, data.end()) + 1)
    words = [_Word(number, word) for number, line in lines for word in _tokens(line)]
    read = _lists if head.format in ("edges", "nodes") else _matrices
    left = LeftOut()
    layers = read(head, words, options, left)
    left.report(path)
    return Reading(layers, "UCINET DL", frozenset({"directed", "encoding", "drop_missing_weights"}))


@dataclass
class _Head:
    path: Path
    format: str
    n_layers: int
    sizes: dict[str, int]  # of "row" and "col"
    labels: dict[str, list[str]]  # of those, and of "layers"; each may be empty
    embedded: set[str]
    has_diagonal: bool
    two_mode: bool

    @classmethod
    def of(cls, path: Path, text: str) -> "_Head":
        settings = list(_SETTING.finditer(text))
        given = {x["size"].lower(): int(x["count"]) for x in reversed(settings) if x["size"]}
        n = given.get("n", given.get("nr"))
        n_layers = given.get("nm", 1)
        written = next((x["format"].lower() for x in settings if x["format"]), "fullmatrix")
        if not n or not n_layers:
            raise fault(path, None, "this DL file does not give n, its number of nodes")
        if written not in _FORMATS:
            raise fault(path, None, f"the DL format {written} is not read; export an edge list")
        sizes = {"row": n, "col": given.get("nc", n), "layers": n_layers}
        lists: dict[str, list[str]] = {}
        embedded = set[str]()
        for setting, following in zip_longest(settings, settings[1:]):
            side = _SIDES.get((setting["side"] or "").lower(), "")
            if setting["embedded"]:
                embedded |= {side} if side else {"row", "col"}
            elif "labels" in setting[0].lower():
                listed = text[setting.end() : following.start() if following else None]
                lists[side] = _labels(path, listed, sizes[side or "row"])
        # Labels without a side are also the columns', if there are as many of those.
        rows = lists.get("row", lists.get("", []))
        columns = lists.get("col", lists.get("", []) if sizes["col"] == n else [])
        absent = any((x["diagonal"] or "").lower() == "absent" for x in settings)
        # A square with nr and nc has one mode only if its labels say so.
        are_same = rows == columns and bool(rows or embedded)
        is_square = sizes["col"] == n and ("nc" not in given or are_same or absent)
        differ = bool(rows and columns) and rows != columns
        two_mode = not is_square or written.endswith("2") or differ
        if not two_mode:
            rows = columns = rows or columns
        labels = {"row": rows, "col": columns, "layers": lists.get("layers", [])}
        kind = _FORMATS[written]
        return cls(path, kind, n_layers, sizes, labels, embedded, two_mode or not absent, two_mode)

    def layer_name(self, position: int) -> str:
        if self.labels["layers"]:
            return self.labels["layers"][position]
        stem = stem_and_suffix(self.path)[0]
        return stem if self.n_layers == 1 else f"{stem} {position + 1}"

    def node(self, word: _Word, side: str) -> str:
        """The name of the node that a list gives by its number or its label."""
        line, name = word
        labels = self.labels[side]
        if not (self.embedded or (name in labels and not name.isdecimal())):
            if not (name.isdecimal() and len(name) < 10 and 1 <= int(name) <= self.sizes[side]):
                cause = f"{shown(name)} is not a node from 1 to {self.sizes[side]}"
                raise fault(self.path, line, cause)
            name = labels[int(name) - 1] if labels else str(int(name))
        if self.two_mode and name.isdecimal():  # both modes count from 1
            return f"row {name}" if side == "row" else f"column {name}"
        return name

    def numbers(self, words: Sequence[_Word]) -> list[float]:
        texts = [word.text for word in words]
        return parse_numbers(texts, " ", ".", lambda i, why: fault(self.path, words[i].line, why))


def _tokens(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _TOKEN.findall(text)]


def _labels(path: Path, text: str, count: int) -> list[str]:
    by_line = [line.strip().strip('"') for line in text.split("\n") if line.strip()]
    by_comma = [part.strip().strip('"') for part in re.split("[,\n]", text) if part.strip()]
    for labels in (_tokens(text), by_line, by_comma):
        if len(labels) == count:
            return list(distinct_names(path, {str(i): x for i, x in enumerate(labels, 1)}).values())
    raise fault(path, None, f"expected {count} labels but found {len(_tokens(text))}")


def _filled_cells(head: _Head, n_words: int) -> Array:
    """Which cells of a matrix have a value, if that accounts for so many words."""
    height = head.sizes["row"]
    width = head.sizes["col"]
    if head.two_mode and head.format != "full":
        raise fault(head.path, None, "two modes need full matrices, and not halves")
    n_cells = height * width if head.format == "full" else height * (height + 1) // 2
    n_cells -= 0 if head.has_diagonal else height
    expected = head.n_layers * (n_cells + sum(head.sizes[x] for x in head.embedded - {"layers"}))
    if n_words != expected or not n_cells:
        cause = f"expected {expected:,} values after 'data:' but found {n_words:,}"
        raise fault(head.path, None, cause)
    filled = np.ones((height, width), bool)
    if head.format != "full":
        filled = np.triu(filled) if head.format == "upper" else np.tril(filled)
    np.fill_diagonal(filled, head.has_diagonal)
    return filled


def _matrices(head: _Head, words: list[_Word], options: ReadOptions, left: LeftOut) -> Layers:
    filled = _filled_cells(head, len(words))
    height, width = filled.shape
    rest = iter(words)
    layers: Layers = {}
    for name in map(head.layer_name, range(head.n_layers)):
        across = [word.text for word in islice(rest, width if "col" in head.embedded else 0)]
        side = []
        cells: list[_Word] = []
        for length in filled.sum(axis=1).tolist():
            side += [next(rest).text] if "row" in head.embedded else []
            cells += islice(rest, length)
        are_apart = bool(side and across) and set(side).isdisjoint(across)
        two_mode = head.two_mode or (are_apart and filled.all())
        if two_mode:
            rows = side or head.labels["row"]
            columns = across or head.labels["col"]
        else:
            rows = side or across or head.labels["row"] or list(map(str, range(1, height + 1)))
            columns = across or rows
        if any(len(set(labels)) < len(labels) for labels in (rows, columns)):
            raise fault(head.path, cells[0].line, "the rows, and the columns, need distinct labels")
        if not two_mode and set(rows) != set(columns):
            raise fault(head.path, cells[0].line, "the rows and columns need the same labels")
        is_loop = np.eye(height, width, dtype=bool)[filled] & (not two_mode)
        excused = np.array([is_missing(word.text) for word in cells])
        if not options.drop_missing_weights:
            excused &= is_loop
        left.weightless += int(np.sum(excused & ~is_loop))
        known = [
            x._replace(text="0") if gone else x for x, gone in zip(cells, excused, strict=True)
        ]
        matrix = np.zeros(filled.shape)
        matrix[filled] = head.numbers(known)
        if head.format != "full":
            matrix += matrix.T - np.diag(matrix.diagonal())
        if two_mode:
            layers[name] = two_mode_graph(matrix, rows or None, columns or None, options)
        else:
            order = list(map(columns.index, rows))
            layers[name] = graph_of_matrix(matrix[:, order], name, rows, options)
    return layers


def _lists(head: _Head, words: list[_Word], options: ReadOptions, left: LeftOut) -> Layers:
    edges = []
    position = 0
    for line, own in groupby(words, lambda word: word.line):
        source, *targets = own
        if source.text in ("!", "|") and not targets:
            position += 1
            continue
        if position >= head.n_layers:
            raise fault(head.path, line, f"there are more relations than nm, {head.n_layers}")
        if head.format == "edges" and len(targets) > 2:
            cause = f"expected two nodes and a weight but found {len(targets) + 1} values"
            raise fault(head.path, line, cause)
        weight = targets.pop() if head.format == "edges" and targets[1:] else _Word(line, "1")
        if options.drop_missing_weights and is_missing(weight.text):
            left.weightless += 1
            continue
        for target in targets:
            ends = head.node(source, "row"), head.node(target, "col")
            edges.append((*ends, head.layer_name(position), weight))
    if not edges:
        raise fault(head.path, None, "there are no edges in this file")
    if position + 1 < head.n_layers:
        raise fault(head.path, None, f"nm gives {head.n_layers} relations, not {position + 1}")
    given = [edge[3] for edge in edges]
    weights = [None] * len(edges) if {x.text for x in given} == {"1"} else head.numbers(given)
    weighed = [(*edge[:3], weight) for edge, weight in zip(edges, weights, strict=True)]
    return graphs_of_edges(weighed, options.directed)
