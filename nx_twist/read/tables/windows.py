"""Windows of time: which one a time falls in, and when each starts."""

import datetime as dt
import re
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from ...tensor import Array
from .times import EPOCH, HOUR, MICROSECOND, Refuse, Times

DAY = 24 * HOUR
_MICROSECONDS = {"s": 10**6, "min": HOUR // 60, "h": HOUR, "d": DAY, "w": 7 * DAY}
_MONTHS = {"mo": 1, "y": 12}
# Weeks start on a Monday, and 1970 began on a Thursday.
_FIRST_MONDAY = 4 * DAY
# In seconds this is past the year 5000, so such Unix times are in a finer unit.
_TOO_MANY_SECONDS = 1e11
# Python's dates end with the years 1 and 9999; a century is left for the windows' ends.
_EARLIEST, _LATEST = ((dt.datetime(year, 1, 1) - EPOCH) // MICROSECOND for year in (101, 9899))
_LONGEST = 100 * 365 * DAY
# Keeps 0.3 in the window that starts there, although 0.3 / 0.1 is just below 3.
_NUDGE = 1e-9


@dataclass
class Windows:
    """Of a ``length`` in the column's own unit, in ``microseconds`` or in ``months``.

    With none of them, each distinct time is a window. A window is known by a number that grows
    with time.
    """

    length: float | None = None
    microseconds: int | None = None
    months: int | None = None
    _dated: bool = False
    _per_second: float | None = None
    _first_offset: int | None = None
    _offsets: dict[float, int] = field(default_factory=dict)

    @classmethod
    def of(cls, window: Any) -> "Windows":
        found: Any = window
        if isinstance(window, str) and (
            text := re.fullmatch(r"\s*(\d+\.?\d*)?\s*([a-z]*)\s*", window)
        ):
            count, unit = float(text[1] or 1), text[2]
            if unit in _MONTHS and count.is_integer() and 0 < count * _MONTHS[unit] <= 1200:
                return cls(months=int(count) * _MONTHS[unit])
            if unit in _MICROSECONDS and count * _MICROSECONDS[unit] <= _LONGEST:
                found = count * _MICROSECONDS[unit] * MICROSECOND
            elif text[1] and not unit:
                found = count
        if isinstance(found, np.timedelta64):
            found = found.astype("timedelta64[us]").item()
        if isinstance(found, dt.timedelta) and 0 < found // MICROSECOND <= _LONGEST:
            return cls(microseconds=found // MICROSECOND)
        if isinstance(found, Real) and not isinstance(found, bool) and 0 < float(found) < np.inf:
            return cls(length=float(found))
        if window is None:
            return cls()
        raise ValueError(
            "window must be a positive number, a timedelta, or a count and one of s, min, h, d, w, "
            f"mo and y, such as '15min'; not {window!r}"
        )

    @property
    def are_instants(self) -> bool:
        return not (self.length or self.microseconds or self.months)

    def place(self, times: Times, refuse: Refuse) -> Array:
        """The window of each time."""
        if self.length and times.dated:
            raise refuse(0, "these times are dates, so window needs a unit, as in '1d' or '15min'")
        if self.length:
            return np.floor(times.values / self.length + _NUDGE)
        if not times.dated and self.are_instants:
            return times.values
        self._dated, wall = True, times.values if times.dated else self._unix(times.values)
        outside = (wall < _EARLIEST) | (wall > _LATEST)
        if outside.any():
            raise refuse(int(outside.argmax()), "this time is outside the years 101 to 9899")
        wall = wall.astype(np.int64)
        if self.months:
            months = wall.astype("datetime64[us]").astype("datetime64[M]").astype(np.int64)
            return (months + 12 * EPOCH.year) // self.months
        length = self.microseconds or 1
        if times.offsets is None or length > HOUR:
            return (wall - self._origin) // length
        # Short windows follow the sun, or the hour that is repeated in autumn would count as one.
        if self._first_offset is None:
            self._first_offset = int(times.offsets[0])
        windows = (wall - times.offsets + self._first_offset) // length
        distinct, first = np.unique(windows, return_index=True)
        self._offsets.update(zip(distinct.tolist(), times.offsets[first].tolist(), strict=True))
        return windows

    def periods(self, windows: list[Any]) -> list[tuple[Any, Any]]:
        """The start and end of each window: numbers, or ISO dates with no needless digits."""
        bounds = [(self._bound(x, 0), self._bound(x, not self.are_instants)) for x in windows]
        if not self._dated:
            return bounds
        moments = [moment for pair in bounds for moment in pair]
        if not any(moment.tzinfo or moment.time() != dt.time() for moment in moments):
            return [(start.date().isoformat(), end.date().isoformat()) for start, end in bounds]
        digits = "auto" if any(x.second or x.microsecond for x in moments) else "minutes"
        return [(start.isoformat(" ", digits), end.isoformat(" ", digits)) for start, end in bounds]

    @property
    def _origin(self) -> int:
        return _FIRST_MONDAY if self.microseconds and self.microseconds % (7 * DAY) == 0 else 0

    def _unix(self, numbers: Array) -> Array:
        if self._per_second is None:
            self._per_second = 1.0
            while (
                np.abs(numbers).max() / self._per_second > _TOO_MANY_SECONDS
                and self._per_second < 1e9
            ):
                self._per_second *= 1000
        return np.round(numbers.clip(-1e30, 1e30) * (1e6 / self._per_second))

    def _bound(self, window: Any, later: int) -> Any:
        if not self._dated:
            number = float(f"{(window + later) * self.length:.15g}") if self.length else window
            return int(number) if number.is_integer() else number
        if self.months:
            year, month = divmod((window + later) * self.months, 12)
            return dt.datetime(year, month + 1, 1)
        moment = EPOCH + ((window + later) * (self.microseconds or 1) + self._origin) * MICROSECOND
        if self._first_offset is None:
            return moment
        first, own = (
            dt.timezone(x * MICROSECOND)
            for x in (self._first_offset, self._offsets.get(window, self._first_offset))
        )
        return moment.replace(tzinfo=first).astimezone(own)
