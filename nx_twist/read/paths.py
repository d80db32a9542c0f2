"""Which files a path, a folder or a list of them stands for, and what goes with each."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from .formats.muxviz import NameFiles, is_config, name_files, read_config
from .listing import Paths, data_set_of, find_files, several
from .options import ReadOptions, stem_and_suffix
from .tables.delimiters import DELIMITERS, fields_of
from .tables.header import is_node_header
from .tables.names import layer_columns, matching_columns
from .text import FileFormatError, first_text

# As in year1-nodes.csv and year1-edges.csv, or Gephi's "year1 [Nodes].csv".
_NODES = re.compile(r"(|.*[-_ .\[])(?:nodes|vertices|nodelist)\]?")
# How Spark and Hadoop name the parts of a table. part1.csv may as well be a participant's layer.
_TEXT_PART = re.compile(r"part-\d{4,}([-.].*)?(?<!\.parquet)")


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
    if (folder := data_set_of(files)) is not None:
        return [Source(folder, parts=tuple(files))]
    starts = {file: _start(file, options) for file in files}
    configs = [file for file in files if is_config(file, starts[file])]
    if len(found := [file for file in configs if files[file]]) > 1:
        raise several(found)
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


def with_parts_joined(sources: list[Source], options: ReadOptions) -> list[Source]:
    """One source for text files that are named as parts of a table, if that has a layer column."""
    files = tuple(source.path for source in sources)
    are_parts = all(_TEXT_PART.fullmatch(x.name) and x.parent == files[0].parent for x in files)
    if not are_parts or len(files) == 1 or options.time is not None or options.layer is False:
        return sources
    headers = {_start(file, options).partition("\n")[0] for file in files} - {""}
    is_named = len(headers) == 1 and (options.layer is not None or _has_layer_column(min(headers)))
    if is_named or isinstance(options.layer, int):
        return [replace(sources[0], path=files[0].parent, parts=files, label=None)]
    return sources


def source_names(sources: Iterable[Source]) -> dict[Source, str]:
    """Each file's name without its extension; or its path, where two would be the same."""
    stems = {x: x.label or stem_and_suffix(x.path)[0] for x in sources}
    counts = Counter(stems.values())
    return {x: stem if counts[stem] == 1 else x.path.as_posix() for x, stem in stems.items()}


def _start(file: Path, options: ReadOptions) -> str:
    with suppress(FileFormatError):  # its reader will say what is wrong
        return first_text(file, options.encoding)
    return ""


def _has_layer_column(header: str) -> bool:
    rows = (fields_of(header, delimiter) for delimiter in DELIMITERS)
    # The first test keeps two layer columns from raising here; the table's reader names them.
    return any(matching_columns(row, "layer") or layer_columns(row, None) for row in rows)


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
