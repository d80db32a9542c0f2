"""Columns in which each distinct value is kept once, so that it is parsed only once."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...runtime.validation import warn
from ...tensor import Array
from ..text import Fault, FileFormatError, shown

# Rows that are looked at one by one, for a header, a title or the usual number of fields.
TOP_ROWS = 300
# How far down a header is looked for.
TITLE_ROWS = 30

IsHeader = Callable[[list[str]], bool]


@dataclass(frozen=True, eq=False)
class Column:
    """Row i holds ``values[codes[i]]``, and nothing where its code is -1."""

    codes: Array
    values: Any  # an array or a pandas Index
    is_tight: bool = False  # whether it is as `used` returns it

    @classmethod
    def of(cls, items: Any) -> "Column":
        """From an array, a Series or a list. The values come in order of first appearance."""
        if isinstance(items, list | tuple):
            items = np.fromiter(items, object, len(items))
        try:
            codes, values = pd.factorize(items)
        except (TypeError, NotImplementedError):  # cells such as lists
            codes = np.arange(len(items))
            values = np.asarray(items, object)
        return cls(codes.astype(np.int32), values, is_tight=True)

    @classmethod
    def of_text(cls, texts: Any) -> "Column":
        """Without blanks around the texts; an empty one is nothing."""
        column = cls.of(texts)
        values = np.asarray(column.values, object)
        stripped = np.fromiter(map(str.strip, values), object, len(values))
        empty = stripped == ""
        if not empty.any() and np.all(stripped == values):
            return replace(column, values=values)
        stripped[empty] = None
        return column.recoded(cls.of(stripped))

    @classmethod
    def joined(cls, columns: Sequence["Column"]) -> "Column":
        """One after the other."""
        values = Column.of([value for column in columns for value in column.listed])
        starts = np.cumsum([0, *(len(column.values) for column in columns)])
        owns = (values.take(slice(*bounds)) for bounds in pairwise(starts))
        codes = [column.recoded(own).codes for column, own in zip(columns, owns, strict=True)]
        return cls(np.concatenate(codes), values.values)

    @classmethod
    def zipped(cls, columns: Sequence["Column"], join: Callable[[Any], Hashable]) -> "Column":
        """``join`` makes one value of each row's."""
        codes = combinations_in(columns)
        firsts = np.unique(codes, return_index=True)[1]
        rows = zip(*(column.take(firsts).items("") for column in columns), strict=True)
        return cls(codes, None).recoded(cls.of(list(map(join, rows))))

    @cached_property
    def listed(self) -> list[Any]:
        return list(self.values.tolist())

    def items(self, blank: Any = None) -> list[Any]:
        values = [*self.used().listed, blank]
        return [values[code] for code in self.used().codes.tolist()]

    def take(self, rows: Any) -> "Column":
        return Column(self.codes[rows], self.values)

    def used(self) -> "Column":
        """With only the values that some row has, in order of first appearance."""
        return self if self.is_tight else self._used

    @cached_property
    def _used(self) -> "Column":
        codes, kept = pd.factorize(self.codes, size_hint=len(self.values) + 1)
        if len(blank := np.flatnonzero(kept < 0)):
            codes = np.insert(np.arange(len(kept) - 1), blank[0], -1)[codes]
        return Column(codes.astype(np.int32), self.values[kept[kept >= 0]], is_tight=True)

    def recoded(self, values: "Column") -> "Column":
        """With each of its values replaced by that row of ``values``."""
        return Column(np.append(values.codes, -1).astype(np.int32).take(self.codes), values.values)

    def where(self, test: Callable[[Any], bool], blank: bool = False) -> Array:
        """For each row, whether its value passes the ``test``."""
        return np.array([*map(test, self.listed), blank], bool).take(self.codes)

    def agrees_with(self, other: "Column") -> Array:
        """For each row, whether both have the same value."""
        return np.equal(*Column.joined([self, other]).codes.reshape(2, -1))

    def first_row(self, value: int) -> int:
        return int(np.argmax(self.codes == value))


@dataclass(frozen=True, eq=False)
class Table:
    """``lines`` has each row's line in a file; or for a ``typed`` table, its label.

    ``n_fields`` is the number of fields in a row, where empty ones at its end are known to count.
    """

    where: object  # as messages name it
    columns: list[Column]
    lines: Any
    delimiter: str = "\t"
    typed: bool = False
    n_fields: int | None = None

    def __len__(self) -> int:
        return len(self.lines)

    def fault(self, row: int, cause: str, kind: Fault = FileFormatError) -> FileFormatError:
        return kind(f"{self._place(row)}: {cause}")

    def warn(self, row: int, text: str) -> None:
        warn(f"{self._place(row)}: {text}")

    def _place(self, row: int) -> str:
        line = self.lines[row : row + 1].tolist()[0]
        return f"{self.where}, row {line!r}" if self.typed else f"{self.where}, line {line}"

    def take(self, rows: Any) -> "Table":
        if isinstance(rows, np.ndarray) and rows.dtype == bool and rows.all():
            return self
        return replace(self, columns=[x.take(rows) for x in self.columns], lines=self.lines[rows])

    def column(self, at: int) -> Column:
        if at < len(self.columns):
            return self.columns[at]
        return Column(np.full(len(self), -1, np.int32), np.empty(0, object))

    @cached_property
    def widths(self) -> Array:
        """The number of fields in each row, up to the last that is not empty."""
        widths = np.zeros(len(self), np.int32)
        for width, column in enumerate(self.columns, 1):
            np.copyto(widths, width, where=column.codes >= 0)
        return widths

    @cached_property
    def usual_width(self) -> int:
        """Of two equally common widths the later wins, since titles come first."""
        if self.n_fields is not None:
            return self.n_fields
        widths = self.widths[:TOP_ROWS][::-1]
        return int(widths[np.bincount(widths)[widths].argmax()])

    def rows(self, most: int | None = None) -> list[list[str]]:
        """The first rows, field by field."""
        part = self if most is None else self.take(slice(most))
        cells = zip(*(column.items("") for column in part.columns), strict=True)
        return [list(row[:width]) for row, width in zip(cells, part.widths.tolist(), strict=True)]

    def headers(self, is_header: IsHeader) -> list[int]:
        """The rows near the top that may be the header."""
        return [at for at, fields in enumerate(self.rows(TITLE_ROWS)) if is_header(fields)]

    def row(self, row: int) -> list[str]:
        return self.take([row]).rows()[0]


def combinations_in(columns: Sequence[Column]) -> Array:
    """For each row, a number from 0 that it shares with the rows that have the same values."""
    codes = np.zeros(len(columns[0].codes), np.int64)
    for column in columns:
        codes = pd.factorize(codes * (len(column.values) + 1) + column.codes + 1)[0]
    return codes


def shown_row(fields: Iterable[object]) -> str:
    return shown(" | ".join(map(str, fields)))
