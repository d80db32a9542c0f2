"""Files that Spark, Hadoop, Dask, DuckDB, Polars or Arrow wrote as the parts of one table."""

import re
from dataclasses import replace
from pathlib import Path

from ..runtime.validation import warn
from ..text.words import some
from .files import format_of
from .listing import differing
from .options import ReadOptions
from .partitions import NO_VALUE, partition_of, top_folder
from .paths import Source, start_of
from .tables.delimiters import DELIMITERS, fields_of
from .tables.header import header_test
from .tables.names import layer_columns, matching_columns
from .text import fault

_PARQUET_PART = re.compile(r"(part[-_.]?\d+|data_\d+|[0-9a-f]{32}(-\d+)?)([-_.].*)?\.parquet")
# part1.csv may as well be a participant's layer, so shorter numbers count only in a partition.
_TEXT_PART = re.compile(r"part-([mr]-)?\d{4,}([-.].*)?")
_PART_OF_PARTITION = re.compile(r"(part[-_.]?([mr]-)?|data_)\d+([-.].*)?")
# Other names that programs give to the first part, and people now and then to a layer.
_FIRST_PART = re.compile(
    r"((part|chunk)[-_.]?([mr]-)?0+|data_0+|0{5,}|(data_)?[0-9a-f-]{32,36})([-_.].*)?"
)


def with_parts_joined(
    sources: list[Source], options: ReadOptions, by_layer: bool = False
) -> list[Source]:
    """One source for the parts of each table; or ``by_layer``, as far as folders tell layers."""
    if options.join is False or any(source.config for source in sources):
        return sources
    folders: dict[Path, list[Source]] = {}
    for source in sources:
        folders.setdefault(source.path.parent, []).append(source)
    are_parquet = {source.path.suffix == ".parquet" for source in sources}
    if are_parquet == {True}:
        joined = _parquet_joined(folders, options, by_layer)
    elif are_parquet == {False}:
        joined = _text_joined(folders, options)
    elif options.join:
        raise fault(sources[0].path.parent, None, "Parquet and text cannot be parts of one table")
    else:
        joined = None
    if joined is None and options.time is None:
        _warn_of_parts(folders)
    return joined or sources


def _warn_of_parts(folders: dict[Path, list[Source]]) -> None:
    for folder, own in folders.items():
        names = [source.path.name for source in own]
        if len(names) > 1 and any(map(_FIRST_PART.fullmatch, names)):
            warn(
                f"{folder}: {some(names, 2)} are named like the parts of one table, but were kept "
                "apart; if they are parts, set join=True, and if not, join=False"
            )
            return


def _parquet_joined(
    folders: dict[Path, list[Source]], options: ReadOptions, by_layer: bool
) -> list[Source] | None:
    """A folder such as ``scan=rest`` is a partition only beside others, or if it has a role."""
    files = [source.path for own in folders.values() for source in own]
    tops = set(map(top_folder, files))
    partition = partition_of(files[0].parent)
    is_partitioned = all(map(partition_of, folders)) and (
        len(folders) > 1 or bool(_role_among(list(partition), options))
    )
    are_parts = all(_PARQUET_PART.fullmatch(file.name) for file in files)
    if len(tops) > 1 and options.join:
        raise fault(files[0].parent, None, "the parts of one table must lie in one folder")
    if len(tops) > 1 or not (options.join or is_partitioned or (are_parts and not by_layer)):
        return None
    crowded = [folder for folder, own in folders.items() if len(own) > 1]
    if crowded and not (options.join or are_parts):
        warn(
            f"{crowded[0]}: the files in this folder were read as parts of one table; if each is a "
            "layer, such as a subject, set join=False, and if not, join=True"
        )
    (top,) = tops
    if not by_layer:
        return [Source(top, parts=tuple(files))]
    labels = differing({folder: _steps(folder) for folder in folders})
    return [
        Source(top, label=labels[folder], parts=tuple(source.path for source in own))
        for folder, own in folders.items()
    ]


def _role_among(columns: list[str], options: ReadOptions) -> bool:
    """Whether one of these columns names the layer, or has been given a role."""
    roles = [("layer", None), *options.columns]
    return any(matching_columns(columns, role, name) for role, name in roles)


def _text_joined(folders: dict[Path, list[Source]], options: ReadOptions) -> list[Source] | None:
    """One source for each folder. The parts of a log stay apart, to be read in batches."""
    sources = [source for own in folders.values() for source in own]
    if not (options.join or all(_is_text_part(source.path) for source in sources)):
        return None
    for folder in folders:
        _refuse_hidden_columns(folder, options)
    if options.time is not None:
        return None
    lines = {folder: _first_lines(own, options) for folder, own in folders.items()}
    if len(folders) == 1 and not partition_of(*folders):
        (shared,) = lines.values()
        if len(sources) == 1 or not (options.join or _names_layers(shared, options)):
            return None
        return [_joined(sources, shared, None, options)]
    labels = differing({folder: _steps(folder) for folder in folders})
    return [_joined(own, lines[folder], labels[folder], options) for folder, own in folders.items()]


def _is_text_part(file: Path) -> bool:
    pattern = _PART_OF_PARTITION if partition_of(file.parent) else _TEXT_PART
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
    if options.join and (odd := [x for x in sources if format_of(x, options) != "table"]):
        raise fault(
            odd[0].path, None, "only tables in text or Parquet can be joined; leave out join"
        )
    rows = (fields_of(line, delimiter) for line in lines for delimiter in DELIMITERS)
    if len(lines) > 1 and any(map(header_test(options), rows)):
        raise fault(folder, None, "its files are named as parts of one table, but differ in header")
    parts = tuple(source.path for source in sources)
    return replace(sources[0], path=folder, parts=parts, label=label)
