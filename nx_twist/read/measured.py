"""Files of signals or features, for the command: one table of numbers in each."""

from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .listing import Paths, find_files
from .options import ReadOptions, stem_and_suffix
from .paths import Source, source_names
from .tables.matrices import TOTAL
from .tables.names import comparable, is_named
from .tables.numbers import is_missing, is_number, parse_numbers
from .tables.table import Table
from .tables.text import load_text
from .text import blaming, fault, shown, whole_text

HEEDS = frozenset({"header", "delimiter", "decimal", "encoding", "comments", "window", "step"})
# A first column with such a title names the rows, even if it holds numbers.
_ROW_TITLES = ("id", "node", "name", "index", "sample", "subject", "time", "t", "date", "timestamp")


def read_measured(paths: Paths, options: ReadOptions) -> dict[Hashable, Any]:
    """Each file's DataFrame or array, by the file's name."""
    files, labels = find_files(paths)
    names = source_names([Source(file, label=labels.get(file)) for file in files])
    return {name: _read(source.path, options) for source, name in names.items()}


def _read(path: Path, options: ReadOptions) -> Any:
    if path.suffix.lower() == ".npy":
        with blaming(path, "NumPy array"):
            return np.load(path, allow_pickle=False)
    if stem_and_suffix(path)[1] in (".npz", ".mat", ".xlsx", ".parquet"):
        raise fault(path, None, "signals and features are read from text tables and .npy files")
    text = whole_text(path, options.encoding)
    table = load_text(path, text, options.delimiter, options.comments, counts_empty=True)
    if len(table) < 2:
        raise fault(path, None, "a table of signals or features needs at least 2 rows")
    width = int(table.widths.max())
    titles: list[str] | None = None
    if _has_header(table, options):
        titles = table.row(0)
        # R writes no title above the names of the rows.
        titles = [""] * (width - len(titles)) + titles
        table = table.take(slice(1, None))
    columns = [table.column(at).items("") for at in range(width)]
    rows = None
    is_titled = titles is not None and (
        not is_named(titles[0]) or comparable(titles[0]) in _ROW_TITLES
    )
    if is_titled or not any(map(is_number, columns[0])):
        rows = columns.pop(0)
        titles = titles and titles[1:]
    values = np.transpose([_numbers(texts, table, options) for texts in columns])
    if rows is not None and TOTAL.fullmatch(rows[-1]) and _sums_the_rest(values):
        table.warn(len(rows) - 1, "this row has the totals of the others, and was left out")
        rows, values = rows[:-1], values[:-1]
    return values if rows is None and titles is None else pd.DataFrame(values, rows, titles)


def _sums_the_rest(values: Any) -> bool:
    """Whether the last row does so, up to rounding, wherever it has a value."""
    is_total = np.isclose(values[-1], np.nansum(values[:-1], axis=0), rtol=0.01)
    return bool(np.all(is_total | np.isnan(values[-1])))


def _has_header(table: Table, options: ReadOptions) -> bool:
    if options.header is not None:
        return options.header
    first = table.row(0)
    if not all(is_number(text) or is_missing(text) for text in first[1:]):
        return True
    numbers = first[1:]
    if len(set(numbers)) == len(numbers) > 1 and all(text.isdecimal() for text in numbers):
        raise table.fault(
            0, "this row may number the columns or hold values; set header=True or header=False"
        )
    return False


def _numbers(texts: Sequence[str], table: Table, options: ReadOptions) -> Any:
    known = [row for row, text in enumerate(texts) if not is_missing(text)]

    def refuse(i: int, cause: str) -> Exception:
        if not is_number(texts[known[i]]):
            cause = (
                f"{shown(texts[known[i]])} is no number, but only the first column may hold names"
            )
        return table.fault(known[i], cause.replace("the weight", "the value"))

    values = np.full(len(texts), np.nan)
    values[known] = parse_numbers(
        [texts[i] for i in known], table.delimiter, options.decimal, refuse
    )
    return values
