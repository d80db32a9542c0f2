"""CSV files for Gephi's spreadsheet import, pandas, R and spreadsheets."""

import csv
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..appearance.palette import track_name
from ..cover import Cover
from ..describe.nesting import Levels
from ..details import details_of
from ..graphs.network import Graphs
from ..result import Result
from ..runtime.validation import PathLike, warn
from ..tracking import Tracks, inside_of
from .atomic import replacing
from .export import Attribute, Export, text_of
from .gephi_import import watched
from .identifiers import UniqueNames
from .label_columns import SHARE_DIGITS, community_ids

FILES = ("nodes.csv", "edges.csv", "layers.csv")
TRACK_FILES = ("tracks.csv", "moves.csv", "track_events.csv")
OVERLAP_FILE = "memberships.csv"
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_NUMBER = re.compile(r"-(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def write_tables(
    graphs: Graphs,
    result: Result,
    folder: PathLike,
    edges: str = "layers",
    *,
    tracks: Tracks | None = None,
    hierarchy: Levels | None = None,
    overlap: Cover | None = None,
) -> None:
    """Write ``nodes.csv``, ``edges.csv`` and ``layers.csv``, with the columns of `write_gexf`.

    ``Source`` and ``Target`` join ``Id`` in the nodes, and ``layer`` joins ``layer`` in the
    layers. Text that a spreadsheet would run as a formula gets an apostrophe in front. A warning
    tells of values that Gephi's spreadsheet import would garble; `write_gexf` has no such limits.

    Parameters
    ----------
    graphs, result, edges
        As in `write_gexf`.
    folder : str or path
        Made if it is missing. Its files are replaced only once all are whole.
    tracks : Tracks, optional
        Adds ``tracks.csv``, ``moves.csv`` and ``track_events.csv``, with the rows of
        `Tracks.table`, `Tracks.moves` and `Tracks.events`. Without it, a warning tells of earlier
        such files.
    hierarchy : list of partitions, optional
        What `nx_twist.hierarchy` returned. As in `write_gexf`.
    overlap : Cover, optional
        What `nx_twist.overlap` returned. Adds the columns of `write_gexf`, and ``memberships.csv``
        with the rows of `Cover.table`.

    See Also
    --------
    write_gexf : One file that Gephi opens with its layout and colours.
    Result.node_table : The labels as a DataFrame.

    Examples
    --------
    >>> import pathlib, tempfile, networkx as nx, nx_twist
    >>> graphs = {"friends": nx.barbell_graph(5, 0)}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     nx_twist.write_tables(graphs, nx_twist.detect(graphs), folder)
    ...     pathlib.Path(folder, "layers.csv").read_text("utf-8").split()
    ['layer,layer_class,nodes,edges,layer_confidence', 'friends,L0,10,21,1.0']
    """
    export = Export(graphs, result, edges, tracks, hierarchy, overlap)
    folder = Path(folder)
    tables = dict(zip(FILES, (_nodes(export), _edges(export), _layers(export)), strict=True))
    if tracks is not None:
        by_node = _tracked(export, tracks.table()), _tracked(export, tracks.moves())
        tables |= zip(TRACK_FILES, (*by_node, _events(export, tracks)), strict=True)
    if overlap is not None:
        tables[OVERLAP_FILE] = _memberships(export, overlap)
    for option, names in {"tracks= (--track)": TRACK_FILES, "overlap=": [OVERLAP_FILE]}.items():
        if stale := [name for name in names if name not in tables and (folder / name).exists()]:
            warn(
                f"{folder} still has {', '.join(stale)} from an earlier run, which may not fit the "
                f"new tables; delete them, or pass {option}"
            )
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with replacing(*(folder / name for name in tables)) as files:
            for (name, table), file in zip(tables.items(), files, strict=True):
                rows = iter(table)
                header = list(map(str, next(rows)))
                # Gephi splits on the commonest of these outside quotes in the header.
                risky = any(mark in title for title in header for mark in " ;\t")
                quoting: Any = csv.QUOTE_ALL if risky else csv.QUOTE_MINIMAL
                csv.writer(file, quoting=quoting).writerow(header)
                is_for_gephi = name in FILES[:2]
                csv.writer(file).writerows(watched(name, header, rows) if is_for_gephi else rows)
    except BaseException:
        if is_new:
            with suppress(OSError):
                folder.rmdir()
        raise


def inert(text: str) -> str:
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _inert_ids(ids: list[str]) -> list[str]:
    """Still distinct, even where one id is another with an apostrophe."""
    names = UniqueNames(ids)
    return [id_ if inert(id_) == id_ else names.claim(inert(id_)) for id_ in ids]


def _titles(columns: list[Attribute]) -> list[str]:
    return _inert_ids([column.title for column in columns])


def _cells(columns: list[Attribute], values: list[tuple[int, str]]) -> list[str]:
    cells = [""] * len(columns)
    for position, text in values:
        cells[position] = inert(text)
    return cells


def _nodes(export: Export) -> Iterable[list[object]]:
    yield ["Id", "Label", *_titles(export.node_columns)]
    for id_, node, values in zip(
        _inert_ids(export.ids), export.nodes, export.node_values, strict=True
    ):
        yield [id_, inert(text_of(node)), *_cells(export.node_columns, values)]


def _edges(export: Export) -> Iterable[list[object]]:
    ids = _inert_ids(export.ids)
    direction = "Directed" if export.directed else "Undirected"
    layers = dict(zip(export.layer_ids, _inert_ids(export.layer_ids), strict=True))
    yield ["Source", "Target", "Type", "Kind", "Weight", *_titles(export.edge_columns)]
    for u, v, kind, weight, values, _ in export.edges():
        cells = _cells(export.edge_columns, values)
        cells[0] = layers.get(values[0][1], cells[0])
        kind = layers.get(kind) or inert(kind)
        yield [ids[u], ids[v], direction, kind, 1.0 if weight is None else weight, *cells]


def _layers(export: Export) -> Iterable[list[object]]:
    periods = details_of(export.result).periods
    times = () if periods is None else ("start", "end")
    yield ["layer", "layer_class", "nodes", "edges", *export.layer_shares, *times]
    for i, name in enumerate(_inert_ids(export.layer_ids)):
        label = inert(export.class_ids[export.result.layer_labels[i]])
        shares = (round(own[i], SHARE_DIGITS) for own in export.layer_shares.values())
        period = () if periods is None else (inert(str(bound)) for bound in periods[i])
        yield [name, label, len(export.layers[i]), export.edge_counts[i], *shares, *period]


def _tracked(export: Export, frame: Any) -> Iterable[list[object]]:
    """``frame`` has a node and a layer in each row, and then the columns of `Tracks.moves`."""
    ids = dict(zip(export.nodes, _inert_ids(export.ids), strict=True))
    layers = dict(zip(export.result.layers, _inert_ids(export.layer_ids), strict=True))
    forms: dict[str, Callable[[Any], object]] = {
        "node": ids.__getitem__,
        "layer": layers.__getitem__,
        "confidence": lambda share: round(share, SHARE_DIGITS),
        "with_group": lambda flag: text_of(flag, "boolean"),
    }
    yield ["Id", *frame.columns[1:]]
    columns = (map(forms.get(name, track_name), frame[name].tolist()) for name in frame.columns)
    yield from map(list, zip(*columns, strict=True))


def _memberships(export: Export, cover: Cover) -> Iterable[list[object]]:
    ids = dict(zip(export.nodes, _inert_ids(export.ids), strict=True))
    names = community_ids(export.result, cover.layer_class)
    yield ["Id", "community", "share", "probability"]
    for node, label, *shares in cover.table().itertuples(index=False):
        yield [ids[node], inert(names[label]), *(round(x, SHARE_DIGITS) for x in shares)]


def _events(export: Export, tracks: Tracks) -> Iterable[list[object]]:
    layers = _inert_ids(export.layer_ids)
    yield ["layer", "event", "community", "others"]
    for layer, event, community, others in inside_of(tracks).history.events:
        yield [layers[layer], event, track_name(community), " ".join(map(track_name, others))]
