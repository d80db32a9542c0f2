"""What ``nx-twist detect`` does: read, detect, write."""

import json
from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from typing import Any

from ..detection import detect
from ..read.layers import read_files
from ..read.options import ReadOptions, stem_and_suffix
from ..read.paths import find_sources
from ..result import Result
from ..style.text import counted
from ..write.export import identifiers
from ..write.gexf import write_gexf
from ..write.report import write_html
from ..write.tables import FILES, write_tables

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
    reading = {field.name: getattr(arguments, field.name) for field in fields(ReadOptions)}
    sources = find_sources(arguments.files, ReadOptions(**reading))
    inputs = [file for source in sources for file in source.files]
    outputs = [(Path(out), _output_kind(out, inputs)) for out in arguments.output]
    with _cluster(arguments.scheduler):
        if arguments.scheduler:
            distributed = import_module("..distributed", __package__)
            layers, account = distributed.read_layers(arguments.files, **reading), None
        else:
            found = read_files(arguments.files, ReadOptions(**reading))
            layers, account = found.layers, found.account()
        options = {name: getattr(arguments, name) for name in _DETECT_OPTIONS}
        # The paper's method has no use for direction, so there the flag only says how to read.
        options["directed"] = bool(arguments.directed) and arguments.method != "paper"
        weight = None if arguments.weight is False else "weight"
        says = _by_layer_name(arguments.layer_weights, layers)
        result = detect(layers, layer_weights=says, weight=weight, write=False, **options)
        account = account or _cluster_account(result)
        for path, kind in outputs:
            if kind == "html":
                first = Path(arguments.files[0]).absolute()
                subject = (
                    stem_and_suffix(first)[0] if len(arguments.files) == 1 else first.parent.name
                )
                write_html(layers, result, path, title=f"Communities in {subject}")
            else:
                (write_gexf if kind == "gexf" else write_tables)(
                    layers, result, path, arguments.edges
                )
    if arguments.json:
        return json.dumps(_as_json(result) | {"read": account}, sort_keys=True)
    return "\n".join([result.summary(), account, *(f"Wrote {path}" for path, _ in outputs)])


def _by_layer_name(weights: Any, layers: dict[Any, Any]) -> Any:
    """On the command line every name is text."""
    if not isinstance(weights, dict):
        return weights
    names = {str(name): name for name in layers}
    return {names.get(text, text): weight for text, weight in weights.items()}


def _cluster_account(result: Result) -> str:
    sizes = {
        "node": len(result.nodes),
        "edge": sum(result._layer_edges or []),
        "layer": len(result.layers),
    }
    counts = ", ".join(counted(count, what) for what, count in sizes.items())
    return f"Read one file per layer on the cluster: {counts}."


def _output_kind(given: str, inputs: list[Path]) -> str:
    """Find out, before any long work, whether an output can be written."""
    path = Path(given)
    is_folder = path.is_dir() or given.endswith(("/", "\\")) or not path.suffix
    for target in [path, *(path / name for name in FILES if is_folder)]:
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


def _as_json(result: Result) -> dict[str, Any]:
    def keys(items: list[Any]) -> list[str]:
        texts = list(map(str, items))
        return texts if len(set(texts)) == len(texts) else identifiers(items)

    nodes, layers = keys(result.nodes), keys(result.layers)

    def named(names: list[str], values: Any) -> dict[str, Any] | None:
        return None if values is None else dict(zip(names, _rounded(values), strict=True))

    name_of, stability = dict(zip(result.layers, layers, strict=True)), result.stability
    return {
        "nodes": named(nodes, result.node_labels),
        "layers": named(layers, result.layer_labels),
        "local": [named(nodes, labels) for labels in result.local_labels],
        "confidence": named(nodes, result.confidence),
        "layer_confidence": named(layers, result.layer_confidence),
        "stability": stability
        and {
            "nodes": named(nodes, stability.nodes),
            "layers": named(layers, stability.layers),
            "communities": _rounded(stability.communities),
            "classes": _rounded(stability.classes),
            "local_communities": list(map(_rounded, stability.local_communities)),
        },
        "segments": [
            {"layer_class": label, "layers": [name_of[name] for name in names]}
            for label, names in result.segments
        ],
        **{
            name: getattr(result, name)
            for name in (
                "r",
                "m",
                "method",
                "estimated",
                "n_iter",
                "converged",
                "alternatives",
                "notes",
            )
        },
    }


def _rounded(values: Any) -> list[Any]:
    return [round(value, 4) for value in (values.values() if isinstance(values, dict) else values)]
