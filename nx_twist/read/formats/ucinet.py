"""UCINET's DL language: full or half matrices, edge lists and node lists, for several relations."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...graphs.build import LeftOut, graphs_from_columns
from ..options import Layers, Reading, ReadOptions, stem_and_suffix
from ..tables.matrices import graph_of_matrix
from ..tables.numbers import is_missing, parse_numbers
from ..text import fault, read_lines, shown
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
    **dict.fromkeys(("edgelist1", "edgelist", "el1"), "edges"),
    **dict.fromkeys(("nodelist1", "nodelist", "nl1"), "nodes"),
}


def read_ucinet(path: Path, options: ReadOptions) -> Reading:
    text = "\n".join(read_lines(path, options.encoding))
    data = re.search(r"(?<![^\s,])data\s*:", text, re.IGNORECASE)
    if data is None:
        raise fault(path, None, "this DL file has no 'data:'")
    head = _Head.of(path, text[: data.start()])
    first = text.count("\n", 0, data.end()) + 1
    lines = [(i, _tokens(line)) for i, line in enumerate(text[data.end() :].split("\n"), first)]
    read = _lists if head.format in ("edges", "nodes") else _matrices
    left = LeftOut()
    layers = read(head, [(i, words) for i, words in lines if words], options, left)
    left.report(path)
    return Reading(layers, "UCINET DL", frozenset({"directed", "encoding", "drop_missing_weights"}))


@dataclass
class _Head:
    path: Path
    n: int
    format: str
    has_diagonal: bool
    embedded: set[str]
    labels: list[str]
    layers: list[str]
    n_layers: int

    @classmethod
    def of(cls, path: Path, text: str) -> "_Head":
        settings = list(_SETTING.finditer(text))
        sizes = {x["size"].lower(): int(x["count"]) for x in reversed(settings) if x["size"]}
        n, n_layers = sizes.get("n", sizes.get("nr")), sizes.get("nm", 1)
        written = next((x["format"].lower() for x in settings if x["format"]), "fullmatrix")
        if not n or not n_layers:
            raise fault(path, None, "this DL file does not give n, its number of nodes")
        if sizes.get("nc", n) != n or written not in _FORMATS:
            raise fault(
                path,
                None,
                f"DL files that are two-mode or in the format {written} are not read; "
                "export an edge list",
            )
        lists, embedded = {}, set[str]()
        for setting, end in zip(
            settings, [*(x.start() for x in settings[1:]), len(text)], strict=True
        ):
            side = (setting["side"] or "").lower()[:3]
            if setting["embedded"]:
                embedded |= {side} if side else {"row", "col"}
            elif "labels" in setting[0].lower():
                layered = side in ("mat", "lev")
                lists["layers" if layered else side] = _labels(
                    path, text[setting.end() : end], n_layers if layered else n
                )
        layers = lists.pop("layers", [])
        if len(set(map(tuple, lists.values()))) > 1:
            raise fault(
                path, None, "its rows and columns have different labels, so it is no network"
            )
        absent = any((x["diagonal"] or "").lower() == "absent" for x in settings)
        return cls(
            path,
            n,
            _FORMATS[written],
            not absent,
            embedded,
            next(iter(lists.values()), []),
            layers,
            n_layers,
        )

    def layer_name(self, position: int) -> str:
        stem = stem_and_suffix(self.path)[0]
        return (
            self.layers[position]
            if self.layers
            else stem
            if self.n_layers == 1
            else f"{stem} {position + 1}"
        )


def _tokens(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _TOKEN.findall(text)]


def _labels(path: Path, text: str, count: int) -> list[str]:
    by_line = [line.strip().strip('"') for line in text.split("\n") if line.strip()]
    by_comma = [part.strip().strip('"') for part in re.split("[,\n]", text) if part.strip()]
    for labels in (_tokens(text), by_line, by_comma):
        if len(labels) == count:
            return list(distinct_names(path, {str(i): x for i, x in enumerate(labels, 1)}).values())
    raise fault(path, None, f"expected {count} labels but found {len(_tokens(text))}")


def _matrices(
    head: _Head, lines: list[tuple[int, list[str]]], options: ReadOptions, left: LeftOut
) -> Layers:
    words, n = [(line, word) for line, own in lines for word in own], head.n
    cells = {"full": n * n, "upper": n * (n + 1) // 2, "lower": n * (n + 1) // 2}[
        head.format
    ] - n * (not head.has_diagonal)
    each = cells + n * len(head.embedded & {"row", "col"})
    if len(words) != each * head.n_layers or not cells:
        raise fault(
            head.path,
            None,
            f"expected {each * head.n_layers:,} values after 'data:' but found {len(words):,}",
        )
    filled = {
        "full": np.ones((n, n), bool),
        "upper": np.tri(n, dtype=bool).T,
        "lower": np.tri(n, dtype=bool),
    }[head.format]
    np.fill_diagonal(filled, head.has_diagonal)
    layers: Layers = {}
    for position in range(head.n_layers):
        own: Iterator[tuple[int, str]] = iter(words[position * each : (position + 1) * each])
        across = [next(own)[1] for _ in range(n * ("col" in head.embedded))]
        side, values = [], []
        for length in filled.sum(axis=1).tolist():
            side += [next(own)[1] for _ in range("row" in head.embedded)]
            values += [next(own) for _ in range(length)]
        labels = side or across or head.labels or list(map(str, range(1, n + 1)))
        if len(set(labels)) < n or (across and set(across) != set(labels)):
            raise fault(
                head.path, values[0][0], "the rows and columns need the same, distinct labels"
            )
        loops = np.eye(n, dtype=bool)[filled].tolist()
        missing = [
            is_missing(text) and (loop or options.drop_missing_weights)
            for (_, text), loop in zip(values, loops, strict=True)
        ]
        left.weightless += sum(gone and not loop for gone, loop in zip(missing, loops, strict=True))
        texts = ["0" if gone else text for gone, (_, text) in zip(missing, values, strict=True)]
        matrix = np.zeros((n, n))
        matrix[filled] = _numbers(head.path, texts, [line for line, _ in values])
        matrix = matrix if head.format == "full" else matrix + matrix.T - np.diag(matrix.diagonal())
        order = [across.index(label) for label in labels] if across else slice(None)
        name = head.layer_name(position)
        layers[name] = graph_of_matrix(matrix[:, order], name, labels, options)
    return layers


def _lists(
    head: _Head, lines: list[tuple[int, list[str]]], options: ReadOptions, left: LeftOut
) -> Layers:
    def node(line: int, word: str) -> str:
        if head.embedded or (word in head.labels and not word.isdecimal()):
            return word
        if not (word.isdecimal() and len(word) < 10 and 1 <= int(word) <= head.n):
            raise fault(head.path, line, f"{shown(word)} is not a node from 1 to {head.n}")
        return head.labels[int(word) - 1] if head.labels else str(int(word))

    edges, position = [], 0
    for line, words in lines:
        if words in (["!"], ["|"]):
            position += 1
            continue
        if position >= head.n_layers:
            raise fault(
                head.path, line, f"there are more relations than the {head.n_layers} that nm gives"
            )
        if head.format == "edges" and len(words) > 3:
            raise fault(
                head.path, line, f"expected two nodes and a weight but found {len(words)} values"
            )
        targets, weight = (
            (words[1:], "1") if head.format == "nodes" else (words[1:2], [*words, "1", "1"][2])
        )
        if options.drop_missing_weights and is_missing(weight):
            left.weightless += 1
        else:
            edges += [
                (node(line, words[0]), node(line, x), head.layer_name(position), weight, line)
                for x in targets
            ]
    if not edges:
        raise fault(head.path, None, "there are no edges in this file")
    if position + 1 < head.n_layers:
        raise fault(
            head.path, None, f"nm gives {head.n_layers} relations, but there are {position + 1}"
        )
    sources, targets, names, texts, numbers = map(list, zip(*edges, strict=True))
    weights = None if set(texts) == {"1"} else _numbers(head.path, texts, numbers)
    return graphs_from_columns(sources, targets, names, weights, None, options.directed)


def _numbers(path: Path, texts: list[str], lines: list[int]) -> list[float]:
    return parse_numbers(texts, " ", ".", lambda i, cause: fault(path, lines[i], cause))
