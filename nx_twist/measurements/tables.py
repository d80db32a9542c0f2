"""Tables of numbers, in the forms in which people have them."""

from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ..graphs.arrays import conversion_hint, is_frame
from ..tensor import Array


class Measured(NamedTuple):
    """The ``values``, with NaN where one is missing. An array has no labels but positions."""

    values: Any
    rows: list[Hashable] | None
    columns: list[Hashable] | None
    title: str  # what errors call the table

    def cell(self, row: int, column: int) -> str:
        row_name = row if self.rows is None else self.rows[row]
        column_name = column if self.columns is None else self.columns[column]
        return f"row {row_name!r}, column {column_name!r}"


def named_tables(argument: str, given: Any) -> dict[Hashable, Measured] | Measured:
    """One table, or several by their key in a mapping or their place in a list or stack."""
    if isinstance(given, list | tuple) and given and np.ndim(given[0]) == 2:
        given = dict(enumerate(given))
    if isinstance(given, np.ndarray) and given.ndim == 3:
        given = dict(enumerate(given))
    if not isinstance(given, Mapping):
        return measured(given, argument)
    if not given:
        raise ValueError(f"{argument} is empty; at least 1 table is needed")
    return {name: measured(table, f"{argument}[{name!r}]") for name, table in given.items()}


def measured(table: Any, title: str) -> Measured:
    rows = columns = None
    if hasattr(table, "columns") and not is_frame(table):  # polars or Arrow
        import pandas as pd

        names = getattr(table, "column_names", table.columns)
        table = pd.DataFrame({name: table[name].to_numpy() for name in names})
    if is_frame(table):
        rows, columns = table.index.tolist(), table.columns.tolist()
        for name, kind in zip(columns, table.dtypes, strict=True):
            if kind.kind not in "biuf":
                raise ValueError(
                    f"{title} has the column {name!r}, which does not hold numbers; "
                    "drop it, or make it the index"
                )
        values = table.to_numpy(float, na_value=np.nan)
    elif sp.issparse(table):
        values = sp.csr_array(table, dtype=float)
    else:
        values = _as_array(table, title)
    if values.ndim != 2 or 0 in values.shape:
        raise ValueError(f"{title} must have rows and columns, but its shape is {values.shape}")
    found = Measured(values, rows, columns, title)
    if np.isinf(values.data if sp.issparse(values) else values).any():
        row, column = np.transpose((abs(values) == np.inf).nonzero())[0].tolist()
        raise ValueError(f"{title} is infinite in {found.cell(row, column)}")
    return found


def check_distinct(labels: list[Hashable] | None, title: str, what: str) -> None:
    seen = set()
    for label in labels or []:
        if label in seen:
            raise ValueError(f"{title} has the {what} {label!r} twice, but each names one node")
        seen.add(label)


def _as_array(table: Any, title: str) -> Array:
    if not isinstance(table, np.ndarray | list | tuple):
        hint = (
            "; load it with pandas or NumPy" if isinstance(table, str) else conversion_hint(table)
        )
        raise TypeError(
            f"{title} must be an array or a DataFrame, or a dict of them, "
            f"not a {type(table).__name__}{hint}"
        )
    values = np.ma.asanyarray(table)
    if values.dtype.kind not in "biuf":
        raise TypeError(f"{title} must hold real numbers, not {values.dtype}")
    return np.asarray(np.ma.filled(values.astype(float), np.nan))
