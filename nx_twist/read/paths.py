"""Which files a path, a folder or a list of them stands for, and what goes with each."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ..runtime.validation import PathLike
from .formats.muxviz import is_config, name_files, read_config
from .formats.signatures import CLAIMS
from .options import ReadOptions, stem_and_suffix
from .tables.header import is_node_header
from .text import FileFormatError, first_text

SUFFIXES = {
    *("", ".csv", ".tsv", ".tab", ".txt", ".dat", ".el", ".ncol", ".edgelist", ".edges"),
    *(".mpx", ".net", ".paj", ".dl", ".json", *CLAIMS),
}
_NOT_A_LAYER = re.compile(
    r"(readme|licen[cs]e|copying|citation|metadata).*|participants|gprops|(.*_)?(layers|layout)"
)
# As in year1-nodes.csv and year1-edges.csv, or Gephi's "year1 [Nodes].csv".
_NODES = re.compile(r"(|.*[-_ .\[])(?:nodes|vertices|nodelist)\]?")

Paths = PathLike | Iterable[PathLike]


@dataclass(frozen=True)
class Source:
    """A file of edges, and the other files that are read with it."""

    path: Path
    in_folder: bool = False  # and not named, so that it may be something else
    label: str | None = None  # from a configuration, as are the next two
    config: Path | None = None
    names: tuple[Path | None, Path | None] | None = None
    node_tables: tuple[Path, ...] = ()

    @property
    def files(self) -> list[Path]:
        others = self.config, *(self.names or name_files(self.path)), *self.node_tables
        return [self.path, *filter(None, others)]


def find_sources(paths: Paths, options: ReadOptions) -> list[Source]:
    files = _files(paths)
    starts = {file: _start(file, options) for file in files}
    configs = [file for file in files if is_config(file, starts[file])]
    if len(found := [file for file in configs if files[file]]) > 1:
        raise _several(found)
    sources = [
        Source(entry.edges, label=entry.label, config=config, names=(entry.layout, entry.layers))
        for config in configs
        for entry in read_config(config, options)
    ]
    # A folder is what its configuration says, and data/* also matches the files of names.
    folders = {config.parent for config in configs}
    rest = [Source(x, found) for x, found in files.items() if not (found and x.parent in folders)]
    taken = {file for source in sources for file in source.files}
    taken |= {file for source in rest for file in source.files[1:]}
    rest = [source for source in rest if source.path not in taken]
    tables = [x.path for x in rest if _is_node_table(x, starts[x.path]) and options.header is None]
    if len(tables) == len(rest) and not sources:
        tables = []
    rest = [source for source in rest if source.path not in tables]
    return sources + [replace(x, node_tables=_tables_of(x.path, tables, rest)) for x in rest]


def source_names(sources: Iterable[Source]) -> dict[Source, str]:
    """Each file's name without its extension; or its path, where two would be the same."""
    stems = {x: x.label or stem_and_suffix(x.path)[0] for x in sources}
    counts = Counter(stems.values())
    return {x: stem if counts[stem] == 1 else x.path.as_posix() for x, stem in stems.items()}


def _files(paths: Paths) -> dict[Path, bool]:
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
    return files


def _start(file: Path, options: ReadOptions) -> str:
    with suppress(FileFormatError):  # its reader will say what is wrong
        return first_text(file, options.encoding)
    return ""


def _is_node_table(source: Source, start: str) -> bool:
    first = re.split("[,;\t]", start.lstrip("#% \n").partition("\n")[0].replace('"', ""))
    named = _NODES.fullmatch(stem_and_suffix(source.path)[0].lower())
    return is_node_header(first) or bool(named and source.in_folder)


def _tables_of(file: Path, tables: list[Path], sources: list[Source]) -> tuple[Path, ...]:
    """A table of nodes goes with the edges whose name starts the same, or else with all."""

    def fits(table: Path, edges: Path) -> bool:
        named = _NODES.fullmatch(stem_and_suffix(table)[0].lower())
        return bool(named and named[1] and edges.name.lower().startswith(named[1]))

    beside = [table for table in tables if table.parent == file.parent]
    return tuple(x for x in beside if fits(x, file) or not any(fits(x, y.path) for y in sources))


def _listed(folder: Path) -> list[Path]:
    def may_be_read(file: Path) -> bool:
        stem, suffix = stem_and_suffix(file)
        hidden = file.name.startswith((".", "~$"))
        known = suffix in SUFFIXES or suffix[1:].isdigit() or stem == "out"  # KONECT's out.name
        return file.is_file() and known and not hidden and not _NOT_A_LAYER.fullmatch(stem.lower())

    def natural(file: Path) -> list[object]:
        parts = re.split(r"([0-9]+)", file.name)
        return [int(part) if i % 2 else part for i, part in enumerate(parts)]

    files = sorted(filter(may_be_read, folder.iterdir()), key=natural)
    # Beside other layers, JSON describes them and Parquet repeats them.
    files = [x for x in files if stem_and_suffix(x)[1] not in (".json", ".parquet")] or files
    files = [x for x in files if stem_and_suffix(x)[1] != ".json"] or files
    if not files:
        raise ValueError(f"{folder}: this folder holds no edge lists or graph files")
    if len(whole := [file for file in files if stem_and_suffix(file)[1] == ".mpx"]) > 1:
        raise _several(whole)
    return files


def _several(files: list[Path]) -> ValueError:
    names = ", ".join(file.name for file in files)
    return ValueError(f"{files[0].parent}: this folder holds several networks; name one of {names}")
