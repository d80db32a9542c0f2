"""`read_layers`: find the files, read each, and put the layers together."""

import re
import unicodedata
from collections.abc import Collection, Hashable, Iterable
from dataclasses import replace
from itertools import chain
from typing import Any

import networkx as nx

from ..graphs.arrays import TO_BUILDERS
from ..graphs.edge_list import as_graphs
from ..runtime.validation import warn
from .data_sets import with_parts_joined
from .files import WITHOUT_COLLECTION, read_source, refuse_unheeded
from .listing import Paths
from .options import ColumnName, Layers, Reading, ReadOptions
from .parts import combined, identities, matched, matching_attribute, read_each, with_windows
from .paths import find_sources, source_names
from .split import GRAPH_OPTIONS, split
from .tables.frames import is_table
from .tables.layers import TYPED_OPTIONS
from .tables.sidetables import layer_attributes
from .tables.wide import WIDE_OPTIONS
from .text import fault, one_input

_FRACTION = re.compile(r"-?\d*\.\d+(e[-+]?\d+)?|-?\de[-+]?\d+", re.IGNORECASE)


def read_layers(
    path_or_paths: Any,
    *,
    source: ColumnName = None,
    target: ColumnName = None,
    layer: Any = None,
    weight: ColumnName = None,
    time: Any = None,
    window: Any = None,
    step: Any = None,
    dayfirst: bool | None = None,
    end: ColumnName = None,
    origin: Any = None,
    sheet: Any = None,
    directed: bool | None = None,
    header: bool | None = None,
    wide: bool | Iterable[ColumnName] = False,
    join: bool | None = None,
    drop_between_layers: bool = False,
    keep_between_layers: bool = False,
    drop_missing_layers: bool = False,
    drop_missing_weights: bool = False,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    comments: str = "#%",
) -> dict[Hashable, nx.Graph]:
    """Read a multilayer network from a file, several files or a folder.

    It reads tables of edges or events (CSV, TSV, spaces, ``.xlsx`` or Parquet), one edge list or
    matrix per layer, stacks in ``.npy``, ``.npz`` and ``.mat``, and the formats of muxViz,
    multinet, Pajek, Infomap, UCINET and KONECT, GraphML, GEXF, GML and node-link JSON; all also
    gzipped. The content tells the format. Ids in text stay the text that was typed. A graph, or a
    table of pandas, polars or Arrow, is split as by `split_layers`.

    Parameters
    ----------
    path_or_paths : path, or iterable of paths
        A pattern such as ``"subjects/*/net.csv"`` names each layer by the part of its path that
        differs. The files of a log or of a Parquet data set, and parts such as ``part-0000.csv``
        with a layer column, are read as one table.
    source, target, layer, weight : str or int, optional
        A column's name, or its position from 0. By default the usual names are looked for.
        False, for ``layer`` or ``weight``, says that there is no such column. With a list for
        ``layer``, layers are named by tuples.
    time : str or int, optional
        The column of times, or a list of a date's and a time of day's. Layers then come in time
        order and are named by their start, and repeated events add up to the weight.
    window : number, timedelta or str, optional
        The length of a layer: a number in the column's own unit, or a count and one of ``s``,
        ``min``, ``h``, ``d``, ``w``, ``mo`` and ``y``, for which plain numbers are Unix times. By
        default each distinct time is a layer.
    step : number, timedelta or str, optional
        Windows start this far apart, and so may overlap. By default it is the window.
    dayfirst : bool, optional
        Needed only where a date such as ``01/02/2024`` can be read both ways.
    end : str or int, optional
        The column in which an edge ends; it is then in every window that it lasts through. An empty
        cell means that it goes on.
    origin : date or str, optional
        The moment from which plain numbers of seconds, durations and times of day count.
    sheet : str, int or list, optional
        The sheets of a workbook to read, by name or position. By default all that are not hidden
        and are not notes.
    directed : bool, optional
        By default a table is directed if it lists some pair both ways round in one layer. Each
        file and sheet is judged on its own, so pass True if you know that the rows are arcs.
    header : bool, optional
        Whether the first row names the columns; needed only where that cannot be told.
    wide : bool or list of columns, default False
        Each column beside the two ends, or each of these, has one layer's weights, with 0, False or
        nothing for no edge.
    join : bool, optional
        Whether several text or Parquet files are parts of one table. By default their names tell,
        and a warning says where they do not.
    drop_between_layers, drop_missing_layers, drop_missing_weights : bool, default False
        Leave out edges between two layers, without a layer or without a weight, and warn of what
        went.
    keep_between_layers : bool, default False
        Keep the edges between two layers as a layer of their own, such as ``"rail + road"``.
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
        For a broken or ambiguous file, with its name, the line and the cause; and for an option
        that has no effect on the format.

    See Also
    --------
    split_layers : Layers from one graph or DataFrame.
    correlation_layers, neighbour_layers : Layers from signals and from features.
    detect : The next step.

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
    options = ReadOptions.among(locals())
    is_graph = isinstance(path_or_paths, nx.Graph)
    if not (is_graph or is_table(path_or_paths)):
        with WITHOUT_COLLECTION:
            return as_graphs(read_files(path_or_paths, options).layers)
    kind = type(path_or_paths).__name__
    heeds = GRAPH_OPTIONS if is_graph else TYPED_OPTIONS | {"wide"}
    refuse_unheeded(f"the {kind}", Reading({}, kind, heeds), options)
    if options.wide:
        refuse_unheeded(f"the {kind}", Reading({}, "wide table", WIDE_OPTIONS), options)
    return split(path_or_paths, "layer" if layer is None else options.layer, options)


def read_files(paths: Paths, options: ReadOptions) -> Reading:
    files = find_sources(paths, options)
    sources = with_parts_joined(files, options)
    options = replace(options, join=None)
    optional = {source: source.in_folder for source in sources}
    with one_input():
        readings = read_each(optional, lambda x: read_source(x, options, len(sources) == 1))
        reading = combined(readings, source_names(readings))
        refuse_unheeded(sources[0].config or sources[0].path, reading, options)
        with WITHOUT_COLLECTION:
            reading = with_windows(reading, options, sources[0].path)
    layers = reading.layers
    if not layers:
        raise fault(sources[0].path, None, "there are no edges in these files")
    if len(readings) > 1 and all(x.own_ids for x in readings.values()):
        key = matching_attribute(map(identities, layers.values()))
        layers = {name: matched(graph, key) for name, graph in layers.items()}
    for name, attributes in layer_attributes([x.path for x in files], layers, options).items():
        layers[name].graph.update(attributes | layers[name].graph)
    _warn_of_twins("layers", layers)
    nodes = dict.fromkeys(chain.from_iterable(layers.values()))
    _warn_of_twins("nodes", nodes)
    _warn_of_fractions(nodes, layers)
    return replace(reading, layers=layers)


def _warn_of_fractions(nodes: Collection[Hashable], layers: Layers) -> None:
    """Two or three columns of measurements pass for an edge list, in which no node recurs."""
    if not all(_FRACTION.fullmatch(str(x)) for x in nodes):
        return
    if len(nodes) > sum(layer.number_of_edges() for layer in layers.values()) > 2:
        warn(f"the nodes are called by numbers such as {next(iter(nodes))}; {TO_BUILDERS}")


def _warn_of_twins(what: str, names: Iterable[Hashable]) -> None:
    """Ids stay as typed, so a typing error makes a second node or layer."""
    seen: dict[str, str] = {}
    for name in names:
        if isinstance(name, str):
            loose = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
            loose = loose.removesuffix(".0")  # a column of ids that passed through floats
            if seen.setdefault(loose, name) != name:
                warn(f"the {what} {seen[loose]!r} and {name!r} look alike, but are kept apart")
                return
