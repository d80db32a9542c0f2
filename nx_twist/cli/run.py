"""What ``nx-twist detect`` does: read, detect, write."""

import json
from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from typing import Any

from ..detection import detect
from ..read.layers import read_layers
from ..read.options import ReadOptions, stem_and_suffix
from ..read.paths import layer_files, name_files
from ..result import Result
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
    "method",
    "nodes",
    "seed",
    "n_jobs",
    "progress",
)


def run(arguments: Namespace) -> str:
    """Do the work, and return the text to print."""
    inputs = list(layer_files(arguments.files))
    outputs = [
        (Path(out), _output_kind(out, inputs + name_files(inputs))) for out in arguments.output
    ]
    reading = {field.name: getattr(arguments, field.name) for field in fields(ReadOptions)}
    with _cluster(arguments.scheduler):
        reader = (
            import_module("..distributed", __package__).read_layers
            if arguments.scheduler
            else read_layers
        )
        layers = reader(arguments.files, **reading)
        options = {name: getattr(arguments, name) for name in _DETECT_OPTIONS}
        weight = None if arguments.weight is False else "weight"
        result = detect(layers, weight=weight, write=False, **options)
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
        return json.dumps(_as_json(result), sort_keys=True)
    return "\n".join([result.summary(), *(f"Wrote {path}" for path, _ in outputs)])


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

    names = keys(result.nodes)

    def by_node(values: dict[Any, Any]) -> dict[str, Any]:
        return dict(zip(names, values.values(), strict=True))

    return {
        "nodes": by_node(result.node_labels),
        "layers": dict(zip(keys(result.layers), result.layer_labels, strict=True)),
        "local": list(map(by_node, result.local_labels)),
        "confidence": result.confidence
        and {k: round(p, 4) for k, p in by_node(result.confidence).items()},
        **{
            name: getattr(result, name)
            for name in ("r", "m", "method", "estimated", "n_iter", "converged")
        },
    }
