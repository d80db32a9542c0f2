"""A column of times, in whatever form, as numbers or as microseconds on the wall clock."""

import datetime as dt
import zoneinfo
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ...tensor import Array
from . import dates
from .dates import HOUR, MICROSECOND
from .numbers import Refuse, is_number
from .table import Column

T = TypeVar("T")

NUMBERS = "plain numbers"
DURATIONS = "durations or times of day"
DATES = "dates"


class Times(NamedTuple):
    """Of one ``kind``. Dates may have ``offsets`` from UTC; all but numbers are microseconds."""

    values: Array
    kind: str = NUMBERS
    offsets: Array | None = None

    @property
    def moments(self) -> Array:
        """Values that can be compared: in UTC, if there are offsets."""
        return self.values if self.offsets is None else self.values - self.offsets


class StartAgain(Exception):
    """A later value has shown that the `Clock` read the earlier ones wrongly."""


def until_settled(read: Callable[[], T]) -> T:
    """Call ``read`` until its `Clock` has no more cause to start again, which is twice at most."""
    while True:
        with suppress(StartAgain):
            return read()


@dataclass
class Clock:
    """Reads the distinct values of a column, a part at a time, and remembers what they showed."""

    dayfirst: bool | None = None
    in_utc: bool = False
    _kind: str | None = None
    _doubt: Exception | None = None
    # For each day and offset from UTC, its first and its last moment.
    _spans: dict[tuple[int, int], tuple[int, int]] = field(default_factory=dict)

    def read(self, values: Any, refuse: Refuse) -> Times:
        """From text, numbers, or the dates, periods and durations of Python, NumPy or pandas."""
        times = self._times(values, refuse)
        kind = times.kind if times.offsets is None else f"{DATES} with a zone"
        self._kind = self._kind or kind
        if kind != self._kind:
            raise refuse(0, f"the times change from {self._kind} to {kind}")
        if times.offsets is None:
            return times
        utc = times.moments
        if self.in_utc:
            return Times(utc, DATES, np.zeros_like(utc))
        spans = pd.Series(utc).groupby([utc // (24 * HOUR), times.offsets]).agg(["min", "max"])
        for key, first, last in spans.itertuples():
            earlier = self._spans.get(key, (first, last))
            self._spans[key] = min(first, earlier[0]), max(last, earlier[1])
        return times

    def finish(self) -> None:
        """The data's own clock counts only if one place on earth has all its offsets."""
        if self._doubt and self.dayfirst is None:
            raise self._doubt
        if not self.in_utc and len({offset for _, offset in self._spans}) > 1:
            seen = [(at, offset) for (_, offset), own in self._spans.items() for at in own]
            if not any(_has_offsets(name, seen) for name in sorted(zoneinfo.available_timezones())):
                self.in_utc = True
                raise StartAgain

    def _times(self, values: Any, refuse: Refuse) -> Times:
        if isinstance(values, pd.CategoricalIndex):
            values = values.astype(values.categories.dtype)
        if isinstance(values, pd.PeriodIndex):
            values = values.to_timestamp()
        if isinstance(values, pd.TimedeltaIndex):
            return Times(values.as_unit("us").asi8, DURATIONS)
        if isinstance(values, pd.DatetimeIndex):
            wall = values.tz_localize(None).as_unit("us").asi8
            return Times(
                wall, DATES, None if values.tz is None else wall - values.as_unit("us").asi8
            )
        values = np.asarray(values)
        first = values[0]
        is_plain = is_number(first) if isinstance(first, str) else isinstance(first, Real | Decimal)
        if is_plain and not isinstance(first, np.timedelta64):
            return Times(_numbers(values, refuse))
        texts = values
        if pd.api.types.infer_dtype(values) != "string":
            texts = np.array(list(map(_as_text, values)), object)
        wall = dates.read_iso(texts)
        return self._written(texts.tolist(), refuse) if wall is None else Times(wall, DATES)

    def _written(self, texts: list[str], refuse: Refuse) -> Times:
        days, clocks, zones = map(Column.of, zip(*map(dates.split, texts), strict=True))

        def each(column: Column, read: Callable[[str], Any]) -> Array:
            found = []
            for value, text in enumerate(column.listed):
                try:
                    found.append(read(text))
                except (ValueError, OverflowError):
                    row = column.first_row(value)
                    cause = "is not a time; write a number, or a date such as 2024-03-31 08:00"
                    raise refuse(row, f"{texts[row]!r} {cause}") from None
            return np.array(found)[column.codes]

        self._learn_order(days, refuse)
        wall = each(days, lambda x: dates.read_date(x, self.dayfirst is not False))
        wall = wall + each(clocks, dates.read_clock)
        is_duration = days.where(dates.is_duration)
        has_zone = zones.where(bool)
        for what, rows in (("date", is_duration), ("zone", has_zone)):
            if rows.any() and not rows.all():
                raise refuse(
                    int(np.argmax(rows != rows[0])), f"some times have a {what} and some have none"
                )
        if is_duration[0]:
            return Times(wall, DURATIONS)
        return Times(wall, DATES, each(zones, dates.read_zone) if has_zone[0] else None)

    def _learn_order(self, days: Column, refuse: Refuse) -> None:
        """A day past 12 tells whether days come before months."""
        for value, date in enumerate(days.listed if self.dayfirst is None else ()):
            first, second = dates.day_and_month(date) or (1, 1)
            if max(first, second) > 12:
                self.dayfirst = first > 12
                if self._doubt and not self.dayfirst:
                    raise StartAgain
                return
            if first != second and not self._doubt:
                self._doubt = refuse(
                    days.first_row(value),
                    f"the day and month in {date!r} can be read both ways; "
                    "set dayfirst to True or False",
                )


def _numbers(values: Array, refuse: Refuse) -> Array:
    if isinstance(values[0], np.float32 | np.float16):
        values = values.astype(str).astype(object)  # as written: 0.7, and not 0.699999988
    numbers = pd.to_numeric(values, errors="coerce").astype(float)
    if np.isnan(numbers).any():
        pointed = [str(value).replace(",", ".") for value in values]
        numbers = pd.to_numeric(np.array(pointed, object), errors="coerce").astype(float)
    if not np.isfinite(numbers).all():
        row = int(np.isfinite(numbers).argmin())
        raise refuse(row, f"the time {values[row]!r} is not a number, as the first one is")
    return numbers


def _as_text(value: Any) -> str:
    if isinstance(value, pd.Period):
        return str(value.to_timestamp())
    return str(pd.Timedelta(value) if isinstance(value, dt.timedelta | np.timedelta64) else value)


def _has_offsets(name: str, seen: list[tuple[int, int]]) -> bool:
    zone = zoneinfo.ZoneInfo(name)
    start = dates.EPOCH.replace(tzinfo=dt.UTC)
    moments = ((start + at * MICROSECOND, offset * MICROSECOND) for at, offset in seen)
    return all(moment.astimezone(zone).utcoffset() == offset for moment, offset in moments)
