"""`read_layers`: choose each file's reader, and put the layers together."""

import gc
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import networkx as nx
import scipy.sparse as sp

from ..graphs.listing import MatrixGraph
from ..graphs.split import find_column, split_layers
from ..validation import warn
from .edgelist import read_edge_list
from .graphfiles import named_by, read_graph_file
from .mpx import read_mpx
from .muxviz import read_muxviz
from .options import ColumnName, ReadOptions, stem_and_suffix
from .paths import GRAPH_SUFFIXES, layer_files, layer_names
from .text import NotAnEdgeListError, fault

Layers = dict[Hashable, nx.Graph]


def read_layers(
    path_or_paths: Any,
    *,
    source: ColumnName = None,
    target: ColumnName = None,
    layer: ColumnName = None,
    weight: ColumnName = None,
    directed: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    comments: str = "#%",
) -> Layers:
    """Read a multilayer network from a file, several files or a folder.

    It reads tables of edges (CSV, TSV or spaces), one edge list per layer, muxViz ``.edges``,
    multinet ``.mpx``, GraphML, GEXF, GML and SciPy ``.npz``; the text formats also gzipped. Ids
    stay the text that was typed. A DataFrame or a graph is passed on to `split_layers`.

    Parameters
    ----------
    path_or_paths : path, or iterable of paths
    source, target, layer, weight : str or int, optional
        A column's name, or its position from 0. By default the usual names are looked for.
        False, for ``layer`` or ``weight``, says that there is no such column.
    directed : bool, optional
        By default a table is directed if it lists some pair both ways round in one layer.
    delimiter : str, optional
        One character; a space stands for any run of blanks. Found from the file by default.
    decimal : {".", ","}, optional
        Needed only where a weight such as ``1,234`` can be read both ways.
    encoding : str, optional
        By default UTF-8, UTF-16 and UTF-32 are recognised, and any other text is read as
        Windows-1252 with a warning.
    comments : str, default "#%"
        The characters that start a comment line.

    Returns
    -------
    dict of name to networkx.Graph
        Ready for `detect`. Weights are in the edge attribute ``"weight"``.

    Raises
    ------
    ValueError
        For a broken or ambiguous file, with its name, the line and the cause.

    Examples
    --------
    >>> import pathlib, tempfile, nx_twist
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "trade.csv")
    ...     _ = path.write_text("From;To;Layer;Weight\\nNA;007;tea;1,5\\n")
    ...     layers = nx_twist.read_layers(path)
    >>> list(layers["tea"].edges(data="weight"))
    [('NA', '007', 1.5)]
    """
    if isinstance(path_or_paths, nx.Graph) or hasattr(path_or_paths, "iloc"):
        by = "layer" if layer is None else layer
        return split_layers(
            path_or_paths, by, source=source, target=target, weight=weight, directed=directed
        )
    options = ReadOptions(
        source=source,
        target=target,
        layer=layer,
        weight=weight,
        directed=directed,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        comments=comments,
    )
    files = layer_files(path_or_paths)
    parts: dict[Path, Layers] = {}
    skipped = []
    for file, in_folder in files.items():
        try:
            parts[file] = read_file(file, options, alone=len(files) == 1)
        except NotAnEdgeListError as error:
            if not in_folder:
                raise
            skipped.append(error)
    if skipped and len(skipped) >= len(parts):
        raise skipped[0]
    for reason in skipped:
        warn(f"left out {reason}")
    layers = _combined(parts)
    _warn_of_twins("layers", layers)
    _warn_of_twins("nodes", dict.fromkeys(chain.from_iterable(layers.values())))
    return layers


def read_file(path: Path, options: ReadOptions, *, alone: bool) -> Layers:
    stem, suffix = stem_and_suffix(path)
    with _without_collection():
        if suffix == ".npz":
            matrix = MatrixGraph(read_matrix(path), stem)
            graph = nx.empty_graph(len(matrix), nx.DiGraph if matrix.is_directed() else nx.Graph)
            graph.add_edges_from(matrix.edges())
            return {stem: graph}
        if suffix == ".mpx":
            return _weighted(path, read_mpx(path, options), options.weight)
        if suffix in GRAPH_SUFFIXES:
            return _weighted(path, read_graph_file(path, options), options.weight)
        return (read_muxviz if suffix == ".edges" else read_edge_list)(path, options, alone=alone)


def read_matrix(path: Path) -> Any:
    try:
        return sp.load_npz(path)
    except (ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile):
        raise fault(path, None, "this is not a matrix saved by scipy.sparse.save_npz") from None


@contextmanager
def _without_collection() -> Iterator[None]:
    """The collector would scan millions of new rows again and again, and find no garbage."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _weighted(path: Path, layers: Layers, weight: ColumnName) -> Layers:
    """Put the chosen edge attribute, or one spelled Weight, under ``"weight"``."""
    records = [data for graph in layers.values() for *_, data in graph.edges(data=True)]
    keys = list(dict.fromkeys(key for data in records for key in data))
    try:
        at = find_column(
            keys, "weight", "weight" if weight is None and "weight" in keys else weight
        )
    except ValueError as error:
        raise fault(path, None, str(error).replace("column", "edge attribute")) from None
    for data in records if at is None or keys[at] != "weight" else ():
        data.pop("weight", None)
        if at is not None and keys[at] in data:
            data["weight"] = data[keys[at]]
    return layers


def _combined(parts: dict[Path, Layers]) -> Layers:
    names = layer_names(parts)
    counts = Counter(name for layers in parts.values() for name in layers)
    combined: Layers = {}
    for file, layers in parts.items():
        for name, graph in layers.items():
            if list(layers) == [stem_and_suffix(file)[0]] and counts[name] > 1:
                name = file.as_posix()
            elif counts[name] > 1:
                name = f"{names[file]}/{name}"
            combined[name] = graph
    numbered = len(parts) > 1 and all(stem_and_suffix(file)[1] in GRAPH_SUFFIXES for file in parts)
    return _by_label(combined) if numbered else combined


def _warn_of_twins(what: str, names: Iterable[Hashable]) -> None:
    """Ids stay as typed, so a slip of the pen makes a second node or layer."""
    seen: dict[str, str] = {}
    for name in names:
        if isinstance(name, str):
            loose = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
            loose = loose.removesuffix(".0")  # a column of ids that passed through floats
            if seen.setdefault(loose, name) != name:
                warn(f"the {what} {seen[loose]!r} and {name!r} look alike, but are kept apart")
                return


def _by_label(layers: Layers) -> Layers:
    """Programs number each file's nodes afresh; if so, only the labels say who is who."""
    seen: dict[Hashable, Any] = {}
    labelled = (pair for graph in layers.values() for pair in graph.nodes(data="label"))
    if all(label is None or seen.setdefault(node, label) == label for node, label in labelled):
        return layers
    renamed = {name: named_by(graph, "label") for name, graph in layers.items()}
    if None in renamed.values():
        warn("the files give one node id different labels; ids were trusted, since labels repeat")
        return layers
    warn("the files give one node id different labels, so nodes were matched by label")
    return renamed
