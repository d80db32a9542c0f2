"""Tables in Parquet: one file, or a data set in parts. Needs the extra ``[parquet]``."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from ..options import Reading, ReadOptions, stem_and_suffix
from ..partitions import NO_VALUE, partition_of
from ..tables.frames import load_frame
from ..tables.layers import TYPED_OPTIONS, table_layers
from ..tables.readings import Origin
from ..tables.table import Table
from ..tables.values import as_names
from ..text import blaming, check_expansion, fault, read_binary

BATCH_ROWS = 500_000
# In memory, a cell is at least the number of its distinct value.
CELL_BYTES = 4


def read_parquet(path: Path, parts: Sequence[Path], options: ReadOptions, alone: bool) -> Reading:
    """``parts`` are the files of the data set in the folder ``path``, if it is one."""
    try:
        import pyarrow as pa
    except ImportError:
        raise ImportError(
            f"{path}: Parquet needs pyarrow: in the checkout, run pip install '.[parquet]'"
        ) from None
    pa.array(pd.array([], "period[D]"))  # makes pandas tell Arrow of its periods
    keys = _partition_keys(path, parts)
    names: list[str] = []

    def frames() -> Iterator[pd.DataFrame]:
        for i, file in enumerate(parts or [path]):
            for frame in _frames(file, None if options.time is None else BATCH_ROWS):
                frame = frame.assign(**{key: x[i] for key, x in keys.items() if key not in frame})
                names[:] = names or list(frame)
                if set(frame) != set(names):
                    raise fault(file, None, f"its columns are not those of {parts[0].name}")
                yield frame if list(frame) == names else frame[names]

    def batches() -> Iterator[Table]:
        first = 0
        found = frames()
        if options.time is None and (whole := list(found)):
            found = iter([pd.concat(whole)])
        for frame in found:
            frame.index = range(first, first + len(frame))
            first += len(frame)
            yield load_frame(frame, path)[0]

    reading = table_layers(
        next(batches(), Table(path, [], [], typed=True)),
        stem_and_suffix(path)[0],
        options,
        Origin(alone),
        names=list(names),
        later=lambda timed: islice(batches(), 1, None),
    )
    return replace(reading, format="Parquet", heeds=reading.heeds & (TYPED_OPTIONS | {"wide"}))


def _partition_keys(folder: Path, parts: Sequence[Path]) -> dict[str, Sequence[Any]]:
    """The columns that are stored in the names of folders such as ``layer=tea``."""
    rows = [partition_of(file.relative_to(folder).parent) for file in parts]
    if any(row.keys() != rows[0].keys() for row in rows):
        raise fault(folder, None, "its parts are not all partitioned by the same columns")
    if any(NO_VALUE in row.values() for row in rows):
        raise fault(folder, None, "some rows have no value in a column that partitions it")
    return {key: as_names([row[key] for row in rows]) for key in (rows or [{}])[0]}


def _frames(path: Path, n_rows: int | None) -> Iterator[pd.DataFrame]:
    """Text stays a list of its distinct values, since a few bytes can repeat it without end."""
    from pyarrow.parquet import ParquetFile

    with blaming(path, "Parquet"):
        data = io.BytesIO(read_binary(path))
        about = ParquetFile(data).metadata
        size = 0
        # Arrow cannot give the distinct values of text that is stored by its differences.
        listed = {column.path for column in about.schema if column.physical_type == "BYTE_ARRAY"}
        for group in map(about.row_group, range(about.num_row_groups)):
            for at, column in enumerate(about.schema):
                cells = group.column(at)
                n_held = min(cells.num_values, n_rows or cells.num_values)
                size += cells.total_uncompressed_size + n_held * max(column.length, CELL_BYTES)
                if any(name.startswith("DELTA") for name in cells.encodings):
                    listed.discard(column.path)
        check_expansion(path, max(size, about.num_rows * about.num_columns))
        file = ParquetFile(data, read_dictionary=sorted(listed))
        for batch in file.iter_batches(n_rows) if n_rows else [file.read()]:
            frame = batch.to_pandas(ignore_metadata=True, integer_object_nulls=True)
            if len(frame):
                yield frame.loc[:, ~frame.columns.str.startswith("__index_level_")]
