"""Text files that Spark, Hadoop, DuckDB or Arrow wrote as the parts of one table."""

import re
from dataclasses import replace
from pathlib import Path

from .listing import differing
from .options import ReadOptions
from .partitions import NO_VALUE, partition_of
from .paths import Source, start_of
from .tables.delimiters import DELIMITERS, fields_of
from .tables.header import header_test
from .tables.names import layer_columns, matching_columns
from .text import fault

# part1.csv may as well be a participant's layer, so shorter numbers count only in a partition.
_PART = re.compile(r"part-\d{4,}([-.].*)?(?<!\.parquet)")
_PART_OF_PARTITION = re.compile(r"(part[-_.]?|data_)\d+([-.].*)?(?<!\.parquet)")


def with_parts_joined(sources: list[Source], options: ReadOptions) -> list[Source]:
    """One source for each folder of parts. Those of a log stay apart, to be read in batches."""
    if not all(_is_part(source.path) for source in sources):
        return sources
    folders: dict[Path, list[Source]] = {}
    for source in sources:
        folders.setdefault(source.path.parent, []).append(source)
    for folder in folders:
        _refuse_hidden_columns(folder, options)
    if options.time is not None:
        return sources
    lines = {folder: _first_lines(own, options) for folder, own in folders.items()}
    if len(folders) == 1 and not partition_of(*folders):
        (shared,) = lines.values()
        if len(sources) == 1 or not _names_layers(shared, options):
            return sources
        return [_joined(sources, shared, None, options)]
    labels = differing({folder: _steps(folder) for folder in folders})
    return [_joined(own, lines[folder], labels[folder], options) for folder, own in folders.items()]


def _is_part(file: Path) -> bool:
    pattern = _PART_OF_PARTITION if partition_of(file.parent) else _PART
    return bool(pattern.fullmatch(file.name))


def _steps(folder: Path) -> list[str]:
    values = partition_of(folder).values()
    return [*folder.parts[: len(folder.parts) - len(values)], *values] or ["."]


def _refuse_hidden_columns(folder: Path, options: ReadOptions) -> None:
    """A column that is kept in the folders' names can only name a layer of edges."""
    partition = partition_of(folder)
    if NO_VALUE in partition.values():
        raise fault(folder, None, "these rows have no value in a column that partitions the table")
    for role in ("source", "target", "weight", "layer", "time", "end"):
        given = getattr(options, role)
        if role == "layer" and given is None and options.time is None:
            continue
        for name in given if isinstance(given, list) else [given]:
            if found := matching_columns(list(partition), role, name):
                cause = (
                    f"the column {list(partition)[found[0]]!r} is only in the folders' names, so "
                    f"it cannot be chosen as the {role}. Without time, each folder of text files "
                    "is a layer by itself; for any other use, save the table as Parquet"
                )
                raise fault(folder, None, cause)


def _first_lines(sources: list[Source], options: ReadOptions) -> set[str]:
    return {start_of(source.path, options).partition("\n")[0] for source in sources} - {""}


def _names_layers(lines: set[str], options: ReadOptions) -> bool:
    """Whether parts with these first lines share a layer column."""
    if options.layer is False:
        return False
    if isinstance(options.layer, int):
        return True
    if len(lines) != 1:
        return False
    rows = (fields_of(min(lines), delimiter) for delimiter in DELIMITERS)
    # matching_columns keeps two layer columns from raising here; the table's reader names them.
    return options.layer is not None or any(
        matching_columns(row, "layer") or layer_columns(row, None) for row in rows
    )


def _joined(
    sources: list[Source], lines: set[str], label: str | None, options: ReadOptions
) -> Source:
    folder = sources[0].path.parent
    rows = (fields_of(line, delimiter) for line in lines for delimiter in DELIMITERS)
    if len(lines) > 1 and any(map(header_test(options), rows)):
        raise fault(folder, None, "its files are named as parts of one table, but differ in header")
    parts = tuple(source.path for source in sources)
    return replace(sources[0], path=folder, parts=parts, label=label)
