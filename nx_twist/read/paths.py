"""Which files a path, a folder or a list of them stands for, and what goes with each."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ..runtime.validation import warn
from .formats.muxviz import NameFiles, is_config, lists_files, name_files, read_config
from .listing import Paths, find_files, several
from .options import ReadOptions, stem_and_suffix
from .tables.header import is_node_header
from .text import FileFormatError, first_text

# As in year1-nodes.csv and year1-edges.csv, or Gephi's "year1 [Nodes].csv".
_NODES = re.compile(r"(|.*[-_ .\[])(?:nodes|vertices|nodelist)\]?")


@dataclass(frozen=True)
class Source:
    """A file of edges, and the other files that are read with it."""

    path: Path
    in_folder: bool = False  # and not named, so that it may be something else
    label: str | None = None  # from a pattern or, as are the next two, a configuration
    config: Path | None = None
    names: NameFiles | None = None
    node_tables: tuple[Path, ...] = ()
    parts: tuple[Path, ...] = ()  # of one table, whose folder is the path

    @property
    def files(self) -> list[Path]:
        others = self.config, *(self.names or name_files(self.path)), *self.node_tables
        return [self.path, *filter(None, others), *self.parts]


def find_sources(paths: Paths, options: ReadOptions) -> list[Source]:
    files, labels = find_files(paths)
    starts = {file: start_of(file, options) for file in files}
    configs = [file for file in files if is_config(file, starts[file])]
    if len(found := [file for file in configs if files[file]]) > 1:
        raise several(found)
    for file in files:
        if file not in configs and lists_files(file, starts[file]):
            warn(f"{file} was read as edges, but lists files; to read those, give their paths")
    sources = [
        Source(edges, label=label, config=config, names=names)
        for config in configs
        for edges, label, names in read_config(config, options)
    ]
    # A folder is what its configuration says, and data/* also matches the files of names.
    folders = {config.parent for config in configs}
    rest = [
        Source(x, found, labels.get(x))
        for x, found in files.items()
        if not (found and x.parent in folders)
    ]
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


def start_of(file: Path, options: ReadOptions) -> str:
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
