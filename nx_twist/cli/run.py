"""What ``nx-twist detect`` does: read, detect, write."""

import json
from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import networkx as nx

from ..appearance.palette import community_name
from ..cover import overlap
from ..details import details_of
from ..detection import detect
from ..explanation import explain
from ..graphs.edge_list import EdgeList, as_graphs
from ..levels import hierarchy
from ..methods import Refined
from ..read.files import WITHOUT_COLLECTION
from ..read.layers import read_files
from ..read.options import ReadOptions, stem_and_suffix
from ..read.paths import Source, find_sources
from ..read.tables.sidetables import (
    layer_attributes,
    read_layer_table,
    read_node_table,
    tables_beside,
)
from ..result import Result
from ..runtime.validation import check_integer, collecting_warnings
from ..text.steps import FOLLOW, NEST, REPORT, next_flag
from ..text.words import counted
from ..tracking import track
from ..write.gexf import write_gexf
from ..write.report import write_html
from ..write.tables import FILES, OVERLAP_FILE, TRACK_FILES, write_tables
from .building import Built, built, check_building
from .output import as_json, as_lines

_DETECT_OPTIONS = (
    "r",
    "m",
    "n_communities",
    "n_local",
    "n_classes",
    "ordered",
    "resamples",
    "method",
    "nodes",
    "seed",
    "n_jobs",
    "progress",
)


def run(arguments: Namespace) -> str:
    """Do the work, and return the text to print."""
    reading = ReadOptions.among(vars(arguments))
    check_building(arguments, reading)
    sources = find_sources(arguments.files, reading)
    inputs = [file for source in sources for file in source.files]
    for given in filter(None, (arguments.known_classes, arguments.groups)):
        table = _table_and_column(given)[0]
        inputs += tables_beside([source.path for source in sources]) if table is None else [table]
    if arguments.known_communities is not None:
        inputs += filter(None, _table_and_column(arguments.known_communities)[:1])
    outputs = [(Path(out), _output_kind(out, inputs)) for out in arguments.output]
    with _cluster(arguments.scheduler):
        # Only node attributes, and the files that are written, need graphs.
        needs_graphs = bool(outputs or arguments.known_communities)
        layers, account, subjects = _layers(arguments, reading, needs_graphs)
        options = {name: getattr(arguments, name) for name in _DETECT_OPTIONS}
        # The paper's method has no use for direction, so there the flag only says how to read.
        options["directed"] = bool(arguments.directed) and arguments.method != "paper"
        weight = None if arguments.weight is False else "weight"
        weights = _by_layer_name(arguments.layer_weights, layers)
        column = partial(_column, sources, layers, reading)
        options["known_classes"] = column(arguments.known_classes)
        options["known_communities"] = _node_column(arguments, reading)
        if arguments.min_size is not None:
            if arguments.method == "paper":
                raise ValueError("--min-size is not part of the paper's method")
            options["method"] = Refined(min_size=arguments.min_size)
        subjects = column(arguments.groups) or subjects
        if arguments.method != "paper":
            options["groups"] = subjects
            # Windows of signals are in time order by construction.
            options["ordered"] |= arguments.signals and reading.window is not None
        test = _test_options(arguments, subjects)
        result = detect(layers, layer_weights=weights, weight=weight, write=False, **options)
        threads = {"n_jobs": arguments.n_jobs, "progress": arguments.progress}
        why = None
        if len(result.class_names) > 1 and test["permutations"]:
            why = explain(layers, result, **test, **threads)
        running = {"write": False, **threads}
        tracks = track(layers, result, **running) if arguments.track else None
        levels = None
        if arguments.hierarchy:
            levels = hierarchy(layers, result, seed=arguments.seed, **running)
        cover = None
        if arguments.overlap or arguments.overlap_class is not None:
            cover = overlap(layers, result, arguments.overlap_class, **running)
        extras: dict[str, Any] = {"tracks": tracks, "hierarchy": levels, "overlap": cover}
        account = account or _cluster_account(result)
        for path, kind in outputs:
            if kind == "html":
                write_html(layers, result, path, title=_title(arguments.files), **extras, **test)
            else:
                write = write_gexf if kind == "gexf" else write_tables
                write(layers, result, path, arguments.edges, **extras)
    if arguments.json:
        found = as_json(result, tracks, why, levels, cover)
        return json.dumps(found | {"read": account}, sort_keys=True)
    lines = as_lines(result, tracks, why, levels, cover)
    lines += [account, *(f"Wrote {path}" for path, _ in outputs)]
    done = {FOLLOW.flag: arguments.track, NEST.flag: arguments.hierarchy, REPORT.flag: outputs}
    return "\n".join(lines + next_flag(result, [flag for flag, given in done.items() if given]))


def _title(files: list[str]) -> str:
    first = Path(files[0]).absolute()
    return f"Communities in {stem_and_suffix(first)[0] if len(files) == 1 else first.parent.name}"


def _layers(arguments: Namespace, reading: ReadOptions, needs_graphs: bool) -> Built:
    if arguments.signals or arguments.features:
        return built(arguments, reading)
    if arguments.scheduler:
        distributed = import_module("..distributed", __package__)
        return Built(distributed.read_layers(arguments.files, **vars(reading)), "")
    found = read_files(arguments.files, reading)
    account = found.account()
    with WITHOUT_COLLECTION:
        return Built(as_graphs(found.layers) if needs_graphs else found.layers, account)


def _test_options(arguments: Namespace, groups: list[Any] | None) -> dict[str, Any]:
    permutations = arguments.permutations
    if permutations is None:
        # The test would fetch the layers from a cluster.
        permutations = 0 if arguments.scheduler else 999
    permutations = check_integer("--permutations", permutations, 0)
    return {"permutations": permutations, "groups": groups, "seed": arguments.seed}


def _table_and_column(given: str) -> tuple[Path | None, str]:
    file, _, column = given.rpartition(":")
    return (Path(file), column) if Path(file).is_file() else (None, given)


def _column(
    sources: list[Source], layers: dict[Any, Any], options: ReadOptions, given: str | None
) -> list[Any] | None:
    """Each layer's value in ``[FILE:]COLUMN``."""
    if given is None:
        return None
    table, column = _table_and_column(given)
    if table is None:
        with collecting_warnings():  # reading has given them
            found = layer_attributes([source.path for source in sources], layers, options)
        # A graph file may carry the attribute itself.
        found |= {name: x.graph for name, x in layers.items() if isinstance(x, nx.Graph | EdgeList)}
    else:
        found = read_layer_table(table, layers, options)
    columns = list(dict.fromkeys(key for own in found.values() for key in own))
    if column not in columns:
        hint = (
            "put participants.csv beside them, or give FILE:COLUMN; "
            f"one of its columns must have names such as {next(iter(layers))!r}"
        )
        if columns:
            hint = f"they have {', '.join(map(repr, columns[:20]))}"
        raise ValueError(f"the layers have no attribute {column!r}; {hint}")
    return [found.get(name, {}).get(column) for name in layers]


def _node_column(arguments: Namespace, options: ReadOptions) -> str | dict[Any, Any] | None:
    """The name of a node attribute, or the values in a table of nodes."""
    if arguments.known_communities is None:
        return None
    table, column = _table_and_column(arguments.known_communities)
    if table is None:
        return column
    rows = read_node_table(table, replace(options, delimiter=None), column)
    unlabelled = [None, community_name(-1)] if column.startswith("twist_") else [None]
    if found := {x: own[column] for x, own in rows.items() if own.get(column) not in unlabelled}:
        return found
    raise ValueError(f"{table} needs a column {column!r}, and one called id, node or name")


def _by_layer_name(weights: Any, layers: dict[Any, Any]) -> Any:
    """On the command line every name is text."""
    if not isinstance(weights, dict):
        return weights
    names = {str(name): name for name in layers}
    return {names.get(text, text): weight for text, weight in weights.items()}


def _cluster_account(result: Result) -> str:
    sizes = {
        "node": len(result.nodes),
        "edge": sum(details_of(result).layer_edges or []),
        "layer": len(result.layers),
    }
    counts = ", ".join(counted(count, what) for what, count in sizes.items())
    return f"Read one file per layer on the cluster: {counts}."


def _output_kind(given: str, inputs: list[Path]) -> str:
    """Find out, before any long work, whether an output can be written."""
    path = Path(given)
    is_folder = path.is_dir() or given.endswith(("/", "\\")) or not path.suffix
    for target in [
        path,
        *(path / name for name in (*FILES, *TRACK_FILES, OVERLAP_FILE) if is_folder),
    ]:
        if target.exists() and any(map(target.samefile, inputs)):
            raise ValueError(f"{target} is an input file and will not be overwritten")
    if is_folder:
        if path.is_file():
            raise ValueError(f"cannot write tables to {given}: it is a file, not a folder")
        return "tables"
    kind = {".gexf": "gexf", ".html": "html", ".htm": "html"}.get(path.suffix.lower())
    if kind is None:
        raise ValueError(
            f"cannot write {given}: give a .gexf or .html file, or a folder such as out/"
        )
    if not path.parent.is_dir():
        raise ValueError(f"cannot write {given}: its folder does not exist")
    if kind == "html":
        import_module("..plot", __package__)
    return kind


def _cluster(address: str | None) -> AbstractContextManager[Any]:
    if address is None:
        return nullcontext()
    import_module("..distributed", __package__)  # says how to install Dask, if it is missing
    from distributed import Client

    return Client(address, timeout=10)
