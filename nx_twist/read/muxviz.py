"""muxViz ``.edges`` files, named by the ``_nodes.txt`` and ``_layers.txt`` beside them."""

from collections import Counter
from collections.abc import Hashable
from pathlib import Path
from typing import Any

import networkx as nx

from ..graphs.split import plain
from ..validation import warn
from .edgelist import Roles, drop_title, layers_from_rows, table_rows, typed
from .numbers import is_number
from .options import ReadOptions, stem_and_suffix
from .rows import Rows, split_rows
from .text import read_lines, shown


def name_file(path: Path, what: str) -> Path | None:
    """The ``nodes`` or ``layers`` file that belongs to an edges file."""
    stem = stem_and_suffix(path)[0]
    bases = (stem, stem.removesuffix("_multiplex"))
    beside = (path.with_name(f"{base}_{what}.txt{gz}") for base in bases for gz in ("", ".gz"))
    return next((file for file in beside if file.is_file()), None)


def read_muxviz(path: Path, options: ReadOptions, *, alone: bool) -> dict[Hashable, nx.Graph]:
    rows, header = table_rows(path, options)
    node_file, layer_file = name_file(path, "nodes"), name_file(path, "layers")
    if (
        header
        or not rows.fields
        or any(name is not None for name in (options.source, options.target, options.layer))
    ):
        return layers_from_rows(rows, header, options, alone=alone)
    drop_title(rows)
    width = rows.usual_width()
    roles: Roles
    if width == 5:
        _drop_couplings(rows)
        roles = {"source": 0, "layer": 1, "target": 2, "weight": 4}
    elif width == 4 or (width == 3 and (layer_file or "multiplex" in path.name)):
        roles = {"layer": 0, "source": 1, "target": 2, "weight": 3 if width == 4 else None}
    elif width in (2, 3) and (node_file or not alone):
        roles = {"source": 0, "target": 1, "weight": 2 if width == 3 else None}
    else:
        return layers_from_rows(rows, None, options, alone=alone)
    if options.weight is False:
        roles["weight"] = None
    attributes: dict[str, dict[str, Any]] = {}
    if node_file:
        names, attributes = _names(node_file, options)
        _rename(rows, [roles["source"], roles["target"]], names, node_file)
    order: list[str] = []
    if layer_file and "layer" in roles:
        names = _names(layer_file, options)[0]
        _rename(rows, [roles["layer"]], names, layer_file)
        order = list(names.values())
    layers = layers_from_rows(rows, None, options, alone=alone, roles=roles)
    for graph in layers.values() if attributes else ():
        for node, data in graph.nodes(data=True):
            data.update(attributes.get(node, {}))
    return {name: layers[name] for name in order if name in layers} or layers


def _drop_couplings(rows: Rows) -> None:
    """The extended format also links a node to itself in another layer, which says nothing."""
    kept = []
    for row, fields in enumerate(rows.fields):
        if len(fields) != 5 or fields[1] == fields[3]:
            kept.append(row)
        elif fields[0] != fields[2]:
            raise rows.fault(row, "this edge runs between two layers, which the model cannot hold")
    if len(kept) < len(rows.fields):
        warn(f"{rows.path}: {len(rows.fields) - len(kept)} couplings between layers were left out")
    rows.fields, rows.lines = [rows.fields[i] for i in kept], [rows.lines[i] for i in kept]


def _rename(rows: Rows, columns: list[Any], names: dict[str, str], file: Path) -> None:
    for at in columns:
        try:
            for fields in rows.fields:
                fields[at] = names[fields[at]]
        except IndexError:
            return  # a short row, which is reported with the other faults of width
        except KeyError:
            row = next(i for i, other in enumerate(rows.fields) if other is fields)
            raise rows.fault(row, f"the id {shown(fields[at])} is not in {file.name}") from None


def _names(path: Path, options: ReadOptions) -> tuple[dict[str, str], dict[str, dict[str, Any]]]:
    """Each id's name, and each name's further columns."""

    def is_header(fields: list[str]) -> bool:
        return bool(fields) and plain(fields[0]) in ("nodeid", "layerid", "id")

    lines = read_lines(path, options.encoding)
    rows = split_rows(path, lines, None, options.comments, is_header)
    at = next((i for i, fields in enumerate(rows.fields[:30]) if is_header(fields)), -1)
    header = rows.fields[at] if at >= 0 else []
    rows.drop(at + 1)
    # Without a header, the columns of numbers at the end are coordinates, not part of the name.
    after = max(len(header) - 2, 0) if header else _trailing_numbers(rows)
    labelled = not header[1:] or plain(header[1]).endswith(("label", "name"))
    names: dict[str, str] = {}
    for row, fields in enumerate(rows.fields):
        if fields[0] in names:
            raise rows.fault(row, f"the id {shown(fields[0])} is listed twice")
        if len(fields) < len(header):
            raise rows.fault(row, f"expected {len(header)} fields but found {len(fields)}")
        names[fields[0]] = (
            " ".join(fields[1 : len(fields) - after] if labelled else []) or fields[0]
        )
    repeated = {name for name, count in Counter(names.values()).items() if count > 1}
    if repeated:
        warn(f"{path}: names such as {shown(min(repeated))} are repeated, so their ids were added")
        names = {
            id_: f"{name} ({id_})" if name in repeated else name for id_, name in names.items()
        }
    attributes: dict[str, dict[str, Any]] = {}
    for back, title in enumerate(header[2 if labelled else 1 :][::-1], 1):
        values = typed([fields[-back] for fields in rows.fields], rows.delimiter, options)
        for name, value in zip(names.values(), values, strict=True):
            attributes.setdefault(name, {})[title] = value
    return names, attributes


def _trailing_numbers(rows: Rows) -> int:
    count = 0
    while rows.fields and all(len(f) > count + 2 and is_number(f[-1 - count]) for f in rows.fields):
        count += 1
    return count
