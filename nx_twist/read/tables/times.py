"""A column of times, however it is written, as numbers or as microseconds on the wall clock."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from numbers import Real
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...tensor import Array

EPOCH = dt.datetime(1970, 1, 1)
MICROSECOND = dt.timedelta(microseconds=1)
HOUR = 3_600_000_000
# Unix times from 1979 to 2096, and years; weights would hardly all fall in so narrow a range.
UNIX_RANGE, YEARS = (3e8, 4e9), (1800, 2100)

CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?"
DATE = r"\d{4}-\d\d|\d{4}[-/.]\d{1,2}[-/.]\d{1,2}|\d{1,2}[-/.]\d{1,2}[-/.](?:\d{4}|\d\d)"
ZONE = r"Z|UTC|GMT|[+-]\d\d(?::?\d\d)?"
_WRITTEN = re.compile(rf"({DATE})(?:[T ,]+({CLOCK}) ?([ap]m)? ?({ZONE})?)?", re.IGNORECASE)

T = TypeVar("T")
Refuse = Callable[[int, str], Exception]


class Times(NamedTuple):
    """Plain numbers, or ``dated`` ones, which may have ``offsets`` from UTC in microseconds."""

    values: Array
    dated: bool = False
    offsets: Array | None = None


class StartAgain(Exception):
    """A later value has shown that the `Clock` read the earlier ones wrongly."""


def until_settled(read: Callable[[], T]) -> T:
    """Call ``read`` until its `Clock` has no more cause to start again, which is twice at most."""
    while True:
        with suppress(StartAgain):
            return read()


def looks_like_times(texts: Sequence[str]) -> bool:
    """Whether these are dates, Unix times or years, all of which are no weights."""
    if all(map(_WRITTEN.fullmatch, texts)):
        return bool(texts)
    try:
        numbers = np.array(texts, float)
    except ValueError:
        return False
    low, high = numbers.min(), numbers.max()
    years = YEARS[0] <= low and high <= YEARS[1] and all(len(text) == 4 for text in texts)
    return years or any(
        UNIX_RANGE[0] <= low / unit <= high / unit <= UNIX_RANGE[1] for unit in (1, 1e3)
    )


@dataclass
class Clock:
    """Reads one column, a part at a time, and remembers what the parts have shown."""

    dayfirst: bool | None = None
    in_utc: bool = False
    _kind: str | None = None
    _offset: int | None = None
    _doubt: Exception | None = None

    def read(self, values: Any, refuse: Refuse) -> Times:
        """From text, numbers, or dates of Python, NumPy or pandas."""
        times = self._times(values, refuse)
        kind = (
            "plain numbers"
            if not times.dated
            else f"dates with{'out' * (times.offsets is None)} a zone"
        )
        self._kind = self._kind or kind
        if kind != self._kind:
            raise refuse(0, f"the times change from {self._kind} to {kind}")
        if times.offsets is None:
            return times
        self._offset = int(times.offsets[0]) if self._offset is None else self._offset
        # An hour's change is summer time. More than that, and the data has no one calendar.
        if not self.in_utc and np.abs(times.offsets - self._offset).max() > HOUR:
            self.in_utc = True
            raise StartAgain
        return (
            Times(times.values - times.offsets, True, 0 * times.offsets) if self.in_utc else times
        )

    def finish(self) -> None:
        if self._doubt and self.dayfirst is None:
            raise self._doubt

    def _times(self, values: Any, refuse: Refuse) -> Times:
        zone = getattr(getattr(values, "dtype", None), "tz", None)
        if zone is not None:
            wall, utc = (
                self._times(x.to_numpy(), refuse).values
                for x in (values.dt.tz_localize(None), values.dt.tz_convert(None))
            )
            return Times(wall, True, wall - utc)
        values = values.to_numpy() if hasattr(values, "to_numpy") else values
        if getattr(values, "dtype", np.dtype(object)).kind == "M":
            if np.isnat(values).any():
                raise refuse(int(np.isnat(values).argmax()), "the time is missing")
            return Times(values.astype("datetime64[us]").astype(np.int64), True)
        if isinstance(values[0], Real) or (isinstance(values[0], str) and _is_float(values[0])):
            try:
                numbers = np.array(values, float)
            except (ValueError, TypeError):
                numbers = np.array([x if _is_float(x) else np.nan for x in values], float)
            if not np.isfinite(numbers).all():
                row = int(np.isfinite(numbers).argmin())
                raise refuse(row, f"the time {values[row]!r} is not a number, as the first one is")
            return Times(numbers)
        return self._dates(values, refuse)

    def _dates(self, values: Any, refuse: Refuse) -> Times:
        wall, offsets = [], []
        for row, value in enumerate(values):
            try:
                moment = dt.datetime.fromisoformat(value)
            except (ValueError, TypeError):
                moment = self._moment(value, row, refuse)
            offset = moment.utcoffset()
            if offset is not None:
                moment = moment.replace(tzinfo=None)
                offsets.append(offset // MICROSECOND)
            wall.append((moment - EPOCH) // MICROSECOND)
            if 0 < len(offsets) <= row:
                raise refuse(row, "some times have a zone and some have none")
        return Times(np.array(wall), True, np.array(offsets) if offsets else None)

    def _moment(self, value: Any, row: int, refuse: Refuse) -> dt.datetime:
        if isinstance(value, np.datetime64):
            value = value.astype("datetime64[us]").item()
        if isinstance(value, dt.date) and value == value:
            return (
                value if isinstance(value, dt.datetime) else dt.datetime.combine(value, dt.time())
            )
        found = _WRITTEN.fullmatch(value.strip()) if isinstance(value, str) else None
        if found:
            date, clock, half, zone = found.groups()
            year, month, day = self._ordered(date, row, refuse)
            hour, _, rest = (clock or "0:00").partition(":")
            hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
            zone = "Z" if zone and zone.isalpha() else zone or ""
            try:
                return dt.datetime.fromisoformat(
                    f"{year:04}-{month:02}-{day:02}T{hours:02}:{rest}{zone}"
                )
            except ValueError:
                pass
        elif isinstance(value, str):
            with suppress(ValueError, OverflowError):  # as in mail: Tue, 14 May 2024 16:39 -0700
                return parsedate_to_datetime(value if ":" in value else f"{value} 00:00")
        raise refuse(
            row, f"{value!r} is no time; write a number, or a date such as 2024-03-31 08:00"
        )

    def _ordered(self, date: str, row: int, refuse: Refuse) -> tuple[int, int, int]:
        parts = re.split("[-/.]", date)
        first, second, third = map(int, [*parts, "1"][:3])
        if len(parts[0]) == 4:
            return first, second, third
        year = third if len(parts[2]) == 4 else dt.datetime.strptime(parts[2], "%y").year
        if self.dayfirst is None and max(first, second) > 12:
            self.dayfirst = first > 12
            if self._doubt and not self.dayfirst:
                raise StartAgain
        elif self.dayfirst is None and first != second and not self._doubt:
            self._doubt = refuse(
                row,
                f"the day and month in {date!r} can be read both ways; "
                "set dayfirst to True or False",
            )
        return (year, first, second) if self.dayfirst is False else (year, second, first)


def _is_float(value: Any) -> bool:
    try:
        float(value)
    except (ValueError, TypeError):
        return False
    return True
