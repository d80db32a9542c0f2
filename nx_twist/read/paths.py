"""Which files a path, a folder or a list of them stands for."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from ..write.atomic import PathLike
from .muxviz import name_file
from .options import stem_and_suffix

GRAPH_SUFFIXES = {".graphml", ".gexf", ".gml", ".xml"}
SUFFIXES = {
    ".csv",
    ".tsv",
    ".tab",
    ".txt",
    ".dat",
    ".el",
    ".ncol",
    ".edgelist",
    ".edges",
    ".mpx",
    ".npz",
    "",
}
_NOT_A_LAYER = re.compile(
    r"(readme|licen[cs]e|copying|citation|metadata).*|participants|(.*_)?(nodes|layers)"
)

Paths = PathLike | Iterable[PathLike]


def layer_files(paths: Paths) -> dict[Path, bool]:
    """Each file, and whether it was only found in a folder rather than named."""
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    if not isinstance(given, Iterable) or isinstance(given, bytes):
        raise TypeError(f"expected a path or several, not a {type(paths).__name__}")
    files: dict[Path, bool] = {}
    for path in map(Path, given):
        if not path.exists():
            raise FileNotFoundError(f"{path}: there is no such file or folder")
        for file in _listed(path) if path.is_dir() else [path]:
            if file in files:
                raise ValueError(f"{file} is given twice")
            files[file] = file != path
    if not files:
        raise ValueError("no files were given; at least 1 is needed")
    # A pattern such as data/* also matches the files that name muxViz's nodes and layers.
    helpers = set(name_files(files))
    return {file: found for file, found in files.items() if file not in helpers}


def name_files(files: Iterable[Path]) -> list[Path]:
    edges = [file for file in files if stem_and_suffix(file)[1] == ".edges"]
    beside = (name_file(file, what) for file in edges for what in ("nodes", "layers"))
    return [file for file in beside if file]


def layer_names(files: Iterable[Path]) -> dict[Path, str]:
    """Each file's name without its extension; or its path, where two would be the same."""
    stems = {file: stem_and_suffix(file)[0] for file in files}
    counts = Counter(stems.values())
    return {file: stem if counts[stem] == 1 else file.as_posix() for file, stem in stems.items()}


def _listed(folder: Path) -> list[Path]:
    def may_be_a_layer(file: Path) -> bool:
        stem, suffix = stem_and_suffix(file)
        hidden = file.name.startswith((".", "~$"))
        known = suffix in SUFFIXES | GRAPH_SUFFIXES or suffix[1:].isdigit()
        return file.is_file() and known and not hidden and not _NOT_A_LAYER.fullmatch(stem.lower())

    def natural(file: Path) -> list[object]:
        parts = re.split(r"([0-9]+)", file.name)
        return [int(part) if i % 2 else part for i, part in enumerate(parts)]

    files = sorted(filter(may_be_a_layer, folder.iterdir()), key=natural)
    if not files:
        raise ValueError(f"{folder}: this folder holds no edge lists or graph files")
    whole = [file.name for file in files if stem_and_suffix(file)[1] == ".mpx"]
    if len(whole) > 1:
        raise ValueError(
            f"{folder}: this folder holds several networks; name one of {', '.join(whole)}"
        )
    return files
