"""Ranges and lengths of time in words."""

import datetime as dt
import re
from collections.abc import Hashable, Sequence
from itertools import pairwise
from statistics import median_low
from typing import Any

from .words import counted, printable

_DATE_AND_CLOCK = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d(?::\d\d|$))(?::00)?(.*)")

_DATE = re.compile(r"\d{4}-\d\d-\d\d")
# In English whatever the locale, like all our text.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

_DAY = 86400
# Each unit's seconds, and the share by which the calendar or a change of clocks may alter them.
_UNITS = {
    "year": (365.25 * _DAY, 0.005),
    "month": (30.44 * _DAY, 0.03),
    "week": (7 * _DAY, 0),
    "day": (_DAY, 0),
    "hour": (3600, 0),
    "minute": (60, 0),
}


def window_length(periods: Sequence[tuple[Any, Any]]) -> str | None:
    """The usual length of the periods, whose bounds are numbers or ISO text; None for instants."""
    if not isinstance(periods[0][0], str):
        length = median_low(end - start for start, end in periods)
        return f"length {length:.6g}" if length else None
    try:
        clocks = [
            [dt.datetime.fromisoformat(x).replace(tzinfo=None) for x in own] for own in periods
        ]
    except ValueError:
        return None
    seconds = median_low((end - start).total_seconds() for start, end in clocks)
    for unit, (size, slack) in _UNITS.items():
        count = round(seconds / size)
        is_whole_days = seconds % _DAY == 0 and (unit != "month" or seconds % (7 * _DAY))
        if count and abs(seconds - count * size) <= (slack * size if is_whole_days else 0):
            return counted(count, unit)
    return f"{seconds:g} seconds" if seconds else None


def time_range(start: object, end: object) -> str:
    """Seconds of 0, and a date that both share, are not repeated."""
    (day, first) = _parts(start)
    (last_day, last) = _parts(end)
    if (day, first) == (last_day, last):
        return f"{day} {first}".strip()
    if first == last == "00:00":
        return f"{day} to {last_day}"
    until = last if day == last_day else f"{last_day} {last}".strip()
    return f"{day} {first}".strip() + f" to {until}"


def _parts(time: object) -> tuple[str, str]:
    text = printable(time, 40)
    found = _DATE_AND_CLOCK.fullmatch(text)
    if not found:
        return text, ""
    return found[1], f"{found[2]}:00"[:5] + found[3]


def short_times(names: Sequence[object], width: int = 20) -> list[str]:
    """Names for an axis. ISO times are cut to what has changed since the one before.

    Any other names are only cut to the ``width``.
    """
    times = _moments(names)
    if not times:
        return [printable(name, width) for name in names]
    has_clock = any(x.time() != dt.time() for x in times)
    short = []
    for before, time in pairwise([dt.datetime.min, *times]):
        lines = [f"{time:%H:%M}"] if has_clock else []
        if time.date() != before.date():
            lines.append(f"{time.day} {_MONTHS[time.month - 1]}")
        if time.year != before.year:
            lines.append(str(time.year))
        short.append("\n".join(lines))
    return short


def brief_times(names: Sequence[Hashable]) -> Sequence[Hashable]:
    """Names that stand alone. ISO times lose their year if all share it; other names stay."""
    times = _moments(names)
    if len({time.year for time in times}) != 1:
        return names
    clock = " %H:%M" if any(x.time() != dt.time() for x in times) else ""
    return [f"{x.day} {_MONTHS[x.month - 1]}{x.strftime(clock)}" for x in times]


def _moments(names: Sequence[object]) -> list[dt.datetime]:
    """None at all, unless each name is an ISO date, or a time in whole minutes."""
    if not all(isinstance(name, str) and _DATE.match(name) for name in names):
        return []
    try:
        times = [dt.datetime.fromisoformat(str(name)) for name in names]
    except ValueError:
        return []
    return [] if any(x.second or x.microsecond for x in times) else times
