"""Three CSV files for Gephi's spreadsheet import, pandas, R and spreadsheets."""

import csv
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..graphs.network import Graphs
from ..result import Result
from ..runtime.validation import PathLike
from ..style.palette import class_name
from .atomic import replacing
from .export import SHARE_DIGITS, Column, Export, Names, text_of
from .gephi_import import watched

FILES = ("nodes.csv", "edges.csv", "layers.csv")
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_NUMBER = re.compile(r"-(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def write_tables(graphs: Graphs, result: Result, folder: PathLike, edges: str = "layers") -> None:
    """Write ``nodes.csv``, ``edges.csv`` and ``layers.csv``, with the columns of `write_gexf`.

    ``Source`` and ``Target`` join ``Id`` in the nodes, and ``layer`` joins ``layer`` in the
    layers. Text that a spreadsheet would run as a formula gets an apostrophe in front. A warning
    tells of values that Gephi's spreadsheet import would garble; `write_gexf` has no such limits.

    Parameters
    ----------
    graphs, result, edges
        As in `write_gexf`.
    folder : str or path
        Made if it is missing. Its files are replaced only once all three are whole.

    Examples
    --------
    >>> import pathlib, tempfile, networkx as nx, nx_twist
    >>> graphs = {"friends": nx.barbell_graph(5, 0)}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     nx_twist.write_tables(graphs, nx_twist.detect(graphs), folder)
    ...     pathlib.Path(folder, "layers.csv").read_text("utf-8").split()
    ['layer,layer_class,nodes,edges,layer_confidence', 'friends,L0,10,21,1.0']
    """
    export, folder = Export(graphs, result, edges), Path(folder)
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with replacing(*(folder / name for name in FILES)) as files:
            for name, file, table in zip(FILES, files, (_nodes, _edges, _layers), strict=True):
                rows = iter(table(export))
                header = list(map(str, next(rows)))
                # Gephi splits on the commonest of these outside quotes in the header.
                risky = any(mark in title for title in header for mark in " ;\t")
                csv.writer(file, quoting=csv.QUOTE_ALL if risky else csv.QUOTE_MINIMAL).writerow(
                    header
                )
                # Gephi does not import the table of layers.
                csv.writer(file).writerows(
                    rows if table is _layers else watched(name, header, rows)
                )
    except BaseException:
        if is_new:
            with suppress(OSError):
                folder.rmdir()
        raise


def _inert(text: str) -> str:
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _inert_ids(ids: list[str]) -> list[str]:
    """Still distinct, even where one id is another with an apostrophe."""
    names = Names(ids)
    return [id_ if _inert(id_) == id_ else names.claim(_inert(id_)) for id_ in ids]


def _titles(columns: list[Column]) -> list[str]:
    return _inert_ids([column.title for column in columns])


def _cells(columns: list[Column], values: list[tuple[int, str]]) -> list[str]:
    cells = [""] * len(columns)
    for position, text in values:
        cells[position] = _inert(text)
    return cells


def _nodes(export: Export) -> Iterable[list[object]]:
    yield ["Id", "Label", *_titles(export.node_columns)]
    for id_, node, values in zip(
        _inert_ids(export.ids), export.nodes, export.node_values, strict=True
    ):
        yield [id_, _inert(text_of(node)), *_cells(export.node_columns, values)]


def _edges(export: Export) -> Iterable[list[object]]:
    ids, direction = _inert_ids(export.ids), "Directed" if export.directed else "Undirected"
    layers = dict(zip(export.layer_ids, _inert_ids(export.layer_ids), strict=True))
    yield ["Source", "Target", "Type", "Kind", "Weight", *_titles(export.edge_columns)]
    for u, v, kind, weight, values in export.edges():
        cells = _cells(export.edge_columns, values)
        cells[0] = layers.get(values[0][1], cells[0])
        kind = layers.get(kind) or _inert(kind)
        yield [ids[u], ids[v], direction, kind, 1.0 if weight is None else weight, *cells]


def _layers(export: Export) -> Iterable[list[object]]:
    yield ["layer", "layer_class", "nodes", "edges", *export.layer_shares]
    for i, name in enumerate(_inert_ids(export.layer_ids)):
        label = class_name(export.result.layer_labels[i])
        shares = (round(own[i], SHARE_DIGITS) for own in export.layer_shares.values())
        yield [name, label, len(export.layers[i]), export.edge_counts[i], *shares]
