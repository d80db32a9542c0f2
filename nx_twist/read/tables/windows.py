"""Windows of time: which one a time falls in, and when each starts."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...tensor import Array
from ..lengths import DAY, Length, moment_of
from ..options import ReadOptions
from .dates import EPOCH, HOUR, MICROSECOND, months_in, read_compact
from .numbers import Refuse
from .times import DATES, DURATIONS, NUMBERS, Times

# Weeks start on a Monday, and 1970 began on a Thursday.
_FIRST_MONDAY = 4 * DAY
# In seconds this is past the year 5000, so such Unix times are in a finer unit.
_TOO_MANY_SECONDS = 1e11
# Python's dates end with the years 1 and 9999; a century is left for the windows' ends.
_EARLIEST, _LATEST = ((dt.datetime(year, 1, 1) - EPOCH) // MICROSECOND for year in (101, 9899))
# Keeps 0.3 in the window that starts there, although 0.3 / 0.1 is just below 3.
_NUDGE = 1e-9
# The digits that make 2024 and 202403 into a day such as 20240301.
_AS_DAYS = {"days": "", "months": "01", "years": "0101"}
_MONTHS_IN = {"unix": 0, "days": 0, "months": 1, "years": 12}
# An edge is copied into each window that it lasts through. A file may ask for this many copies,
# plus these for each edge, up to the most that fit in memory; and for this many layers.
FREE_COPIES = 500_000
COPIES_PER_EDGE = 2000
MAX_COPIES = 20_000_000
MAX_WINDOWS = 100_000


@dataclass
class Windows:
    """A window is known by a number that grows with time.

    Without a length, each distinct time is a window. One starts at each multiple of the ``step``.
    Plain numbers count from the ``origin``.
    """

    length: Length
    step: Length
    origin: Any = None
    _kind: str = NUMBERS
    _reading: str | None = None  # of plain numbers: "unix", or one of _AS_DAYS
    _per_second: float = 1.0
    _first_offset: int | None = None
    opening: float = np.inf  # the first window: the last to start by the earliest time so far
    _offsets: dict[float, int] = field(default_factory=dict)

    @classmethod
    def of(cls, options: ReadOptions) -> "Windows":
        length = Length.of(options.window)
        step = length if options.step is None else Length.of(options.step)
        return cls(length, step, options.origin)

    @property
    def are_instants(self) -> bool:
        return self.length == Length()

    @property
    def are_unix(self) -> bool:
        return self._reading == "unix"

    @property
    def leave_gaps(self) -> bool:
        return any(x and y and x > y for x, y in zip(self.step, self.length, strict=True))

    def dated(self, times: Times, refuse: Refuse) -> Times:
        """Numbers become dates if the window has a unit, or if there is an origin."""
        if self.origin is not None:
            if times.kind == DATES:
                raise refuse(0, "these times are dates already, so origin has no effect")
            since = (
                times.values if times.kind == DURATIONS else times.values.clip(-1e12, 1e12) * 1e6
            )
            return Times(np.round(since) + (moment_of(self.origin) - EPOCH) // MICROSECOND, DATES)
        if times.kind != NUMBERS or not (self.length.microseconds or self.length.months):
            return times
        return Times(self._as_dates(times.values, refuse), DATES)

    def place(self, times: Times, refuse: Refuse, *, just_before: bool = False) -> Array:
        """The last window to start by each `dated` time, or by the moment ``just_before`` it."""
        windows = self._started(times, refuse, just_before, Length(0, 0, 0))
        if not just_before:
            self.opening = min(self.opening, windows.min())
        if times.offsets is not None and self._first_offset is not None:
            distinct, first = np.unique(windows, return_index=True)
            self._offsets.update(zip(distinct.tolist(), times.offsets[first].tolist(), strict=True))
        return windows

    def earliest(self, times: Times, refuse: Refuse) -> Array:
        """The first window that ends after each time. It may come before the `opening`."""
        if self.step == self.length:
            return self.place(times, refuse)
        return self._started(times, refuse, False, self.length) + 1

    def _started(self, times: Times, refuse: Refuse, just_before: bool, ago: Length) -> Array:
        """The last window that had started so long ``ago`` at each time."""
        number, microseconds, months = self.step
        if times.kind == NUMBERS:
            if number is None:
                return times.values
            return np.floor(
                (times.values - (ago.number or 0)) / number + (-_NUDGE if just_before else _NUDGE)
            )
        if number is not None:
            raise refuse(
                0, f"these times are {times.kind}, so window needs a unit, as in '1d' or '15min'"
            )
        if months and times.kind == DURATIONS:
            raise refuse(0, "months and years need dates; set origin, or a window in days")
        outside = (times.values < _EARLIEST) | (times.values > _LATEST)
        if outside.any():
            raise refuse(int(outside.argmax()), "this time is outside the years 101 to 9899")
        self._kind = times.kind
        wall = times.values.astype(np.int64) - (ago.microseconds or 0)
        if just_before and not self.are_instants:
            wall = wall - 1
        if months:
            elapsed = wall.astype("datetime64[us]").astype("datetime64[M]").astype(np.int64)
            return (elapsed - (ago.months or 0) + 12 * EPOCH.year) // months
        length = microseconds or 1
        if times.offsets is None or (self.length.microseconds or 1) > HOUR:
            return (wall - self._start) // length
        # Short windows follow the sun, or the hour that is repeated in autumn would count as one.
        if self._first_offset is None:
            self._first_offset = int(times.offsets[0]) % length
        return (wall - times.offsets + self._first_offset) // length

    def period_ends(self, written: Any, times: Times) -> tuple[Array, Array]:
        """The end of the day, month or year that each `dated` time may stand for, or else itself.

        The second array says whether it was ``written`` with a time of day, if only midnight.
        """
        after = times.values.copy()
        has_clock = np.ones(len(after), bool)
        if times.kind != DATES or self.origin is not None:
            return after, has_clock
        for i in np.flatnonzero((after % DAY == 0) & (after > _EARLIEST) & (after < _LATEST)):
            start = pd.Timestamp(int(after[i]), unit="us")
            text = str(written[i])
            has_clock[i] = self.are_unix or ":" in text
            months = _MONTHS_IN.get(self._reading or "", months_in(text))
            end = start + (pd.DateOffset(months=months) if months else pd.DateOffset(days=1))
            after[i] += (end - start) // MICROSECOND
        return after, has_clock

    def periods(self, windows: list[Any]) -> list[tuple[Any, Any, Any]]:
        """Each window's name, start and end: numbers, or ISO dates with no needless digits."""
        bounds = [(self._bound(x, Length(0, 0, 0)), self._bound(x, self.length)) for x in windows]
        if self._kind == NUMBERS:
            return [(start, start, end) for start, end in bounds]
        moments = [moment for pair in bounds for moment in pair]
        digits = "auto" if any(x.second or x.microsecond for x in moments) else "minutes"
        if self._kind == DURATIONS:
            return [
                (_elapsed(x, digits), *((y - EPOCH).total_seconds() for y in (x, end)))
                for x, end in bounds
            ]
        if any(moment.tzinfo or moment.time() != dt.time() for moment in moments):
            texts = [
                (start.isoformat(" ", digits), end.isoformat(" ", digits)) for start, end in bounds
            ]
        else:
            texts = [(start.date().isoformat(), end.date().isoformat()) for start, end in bounds]
        return [(start, start, end) for start, end in texts]

    @property
    def _start(self) -> int:
        length = self.step.microseconds
        return _FIRST_MONDAY if self._kind == DATES and length and length % (7 * DAY) == 0 else 0

    def _as_dates(self, numbers: Array, refuse: Refuse) -> Array:
        """The first part of a column settles how all of it is read."""
        if self._reading is None:
            forms = _AS_DAYS if self.length.months else ["days"]
            fitting = (form for form in forms if _read_as(form, numbers) is not None)
            self._reading = next(fitting, "unix")
            while (
                np.abs(numbers).max() / self._per_second > _TOO_MANY_SECONDS
                and self._per_second < 1e9
            ):
                self._per_second *= 1000
        if self._reading == "unix":
            return np.round(numbers.clip(-1e30, 1e30) * (1e6 / self._per_second))
        found = _read_as(self._reading, numbers)
        if found is None:
            raise refuse(0, "from here on, not all the times are dates as the first ones are")
        return found

    def _bound(self, window: Any, later: Length) -> Any:
        """The time that is so much ``later`` than the window's start."""
        number, microseconds, months = self.step
        if self._kind == NUMBERS:
            bound = float(window if number is None else f"{window * number + later.number:.15g}")
            return int(bound) if bound.is_integer() else bound
        if months:
            year, month = divmod(window * months + later.months, 12)
            return dt.datetime(year, month + 1, 1)
        elapsed = window * (microseconds or 1) + (later.microseconds or 0)
        moment = EPOCH + (elapsed + self._start) * MICROSECOND
        if self._first_offset is None:
            return moment
        # A window within a lasting edge has no time of its own, and takes the last one's offset.
        known = window if window in self._offsets else max(x for x in self._offsets if x < window)
        first, own = (
            dt.timezone(x * MICROSECOND) for x in (self._first_offset, self._offsets[known])
        )
        return moment.replace(tzinfo=first).astimezone(own)


def _read_as(form: str, numbers: Array) -> Array | None:
    digits = _AS_DAYS[form]
    return read_compact(numbers * 10 ** len(digits) + int(digits or 0))


def _elapsed(moment: dt.datetime, digits: str) -> str:
    """As a clock whose hours go past 24."""
    since = moment - EPOCH
    days = abs(since).days
    clock = (EPOCH + abs(since)).time().isoformat(digits)
    return f"{'-' if since.days < 0 else ''}{24 * days + int(clock[:2]):02}{clock[2:]}"


def lasting(first: Array, last: Array, instants: Array | None) -> tuple[Array, Array]:
    """Each edge's position, once for each of its windows, and those windows.

    Raises OverflowError at once if they are too many. With ``instants``, only those are windows.
    """
    if instants is not None:
        first = np.searchsorted(instants, first)
        last = np.searchsorted(instants, last, "right") - 1
    counts = np.maximum(last.astype(float) - first + 1, 0)
    most = min(FREE_COPIES + COPIES_PER_EDGE * len(first), MAX_COPIES)
    if counts.sum() > most or counts.max(initial=0) > MAX_WINDOWS:
        raise OverflowError(
            f"its layers would be over {MAX_WINDOWS:,} or have over {most:,} edges; "
            "set a longer window or step"
        )
    counts = counts.astype(np.int64)
    edges = np.repeat(np.arange(len(first)), counts)
    windows = first[edges] + np.arange(len(edges)) - np.repeat(np.cumsum(counts) - counts, counts)
    return edges, windows if instants is None else instants[windows]
