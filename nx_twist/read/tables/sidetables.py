"""Tables beside the edges: of nodes, as Gephi writes them, and of layers, as BIDS has them."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...runtime.validation import warn
from ..options import ReadOptions, stem_and_suffix
from ..partitions import top_folder
from ..text import FileFormatError, whole_text
from .header import split_header
from .names import comparable, is_named
from .table import Table
from .text import load_text
from .values import values_in

Attributes = dict[Hashable, dict[str, Any]]
NamedRow = tuple[Hashable, list[str]]

_NODE_KEYS = ("id", "nodeid", "index", "node", "name")
_STEMS = ("participants", "layers", "metadata")
_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz")
# What `write_tables` heads its own table of layers with, whose labels go stale.
_OURS = ["layer", "layer_class", "nodes", "edges"]


def attributes_in(
    rows: Sequence[NamedRow], titles: Mapping[int, str], table: Table, options: ReadOptions
) -> Attributes:
    """For each name, the filled cells of its row, under the ``titles`` of their positions."""
    attributes: Attributes = {}
    for at, title in titles.items():
        cells = {name: row[at] for name, row in rows if any(row[at : at + 1])}
        values = values_in(list(cells.values()), table.delimiter, options.decimal)
        for name, value in zip(cells, values, strict=True):
            if value is not None:
                attributes.setdefault(name, {})[title] = value
    return attributes


def read_node_table(path: Path, options: ReadOptions, wanted: str | None = None) -> Attributes:
    text = whole_text(path, options.encoding)
    table = load_text(path, text, options.delimiter, "#%", _heads_nodes)
    return node_attributes(table, options, wanted)


def node_attributes(table: Table, options: ReadOptions, wanted: str | None = None) -> Attributes:
    """The other columns by id. Those from `write_tables` go stale, so they must be ``wanted``."""
    if not (headers := table.headers(_heads_nodes)):
        return {}
    header, body = split_header(table.take(slice(headers[0], None)))
    names = list(map(str, header.names or ()))
    plains = list(map(comparable, names))
    key = next(plains.index(name) for name in _NODE_KEYS if name in plains)
    stale = {name for name in names if name.startswith("twist_") and name != wanted}
    titles = {at: name for at, name in enumerate(names) if is_named(name) and name not in stale}
    del titles[key]
    rows = [(str(row[key]), row) for row in body.rows() if len(row) > key]
    return attributes_in(rows, titles, table, options)


def _heads_nodes(fields: list[str]) -> bool:
    return len(fields) > 1 and any(comparable(field) in _NODE_KEYS for field in fields)


def tables_beside(paths: Sequence[Path]) -> list[Path]:
    # Those of a partitioned table lie in its top folder, which is the path of a Parquet data set.
    tops = (x if x.is_dir() else top_folder(x) for x in paths)
    folders = sorted({*(path.parent for path in paths), *tops})
    files = (x / f"{stem}{suffix}" for x in folders for stem in _STEMS for suffix in _SUFFIXES)
    return [file for file in files if file.is_file() and file not in paths]


def layer_attributes(
    paths: Sequence[Path], layers: Iterable[Hashable], options: ReadOptions
) -> Attributes:
    """From the tables that lie beside the files."""
    found: Attributes = {}
    for table in tables_beside(paths):
        try:
            for layer, attributes in read_layer_table(table, layers, options).items():
                found.setdefault(layer, {}).update(attributes)
        except FileFormatError as error:
            warn(f"left out {error}")
    return found


def read_layer_table(path: Path, layers: Iterable[Hashable], options: ReadOptions) -> Attributes:
    """The other columns by layer. The column that names the most layers is the key.

    ``sub-01`` names the layer of the file ``sub-01.csv``, or else of ``sub-01_rest.csv``.
    """
    table = load_text(path, whole_text(path, options.encoding), None, "")
    layers = list(layers)
    if len(table) < 2 or table.row(0)[: len(_OURS)] == _OURS:
        return {}
    # Titles are narrower than the rows. So is R's header, which has no name for the first column.
    start = int(np.argmax(table.widths >= table.usual_width))
    header = table.row(start)
    if start and any(_rows_of(layers, [text]) for text in header):
        start -= 1
        header = ["", *table.row(start)]
    table = table.take(slice(start + 1, None))
    columns = [table.column(at).items("") for at in range(len(header))]
    matches = [_rows_of(layers, column) for column in columns]
    key = max(range(len(header)), key=lambda at: len(matches[at]))
    attributes: Attributes = {layer: {} for layer in matches[key]}
    for at, (title, column) in enumerate(zip(header, columns, strict=True)):
        if at != key and is_named(title):
            values = values_in(column, table.delimiter, options.decimal)
            for layer, row in matches[key].items():
                if values[row] is not None:
                    attributes[layer][title] = values[row]
    return attributes


def _rows_of(layers: list[Hashable], column: list[str]) -> dict[Hashable, int]:
    """A column in which a name repeats cannot be the key."""
    place = {text: row for row, text in enumerate(column)}
    if len(place) < len(column):
        return {}
    place = {stem_and_suffix(Path(x))[0]: row for x, row in place.items() if _is_file(x)} | place
    found = {}
    for layer in layers:
        name = str(layer)
        starts = (name[: mark.start()] for mark in reversed(list(re.finditer("_", name))))
        if (known := next((x for x in (name, *starts) if x in place), None)) is not None:
            found[layer] = place[known]
    return found


def _is_file(text: str) -> bool:
    return bool(re.fullmatch(r"[^\0]*\w\.[A-Za-z]\w*", text))
