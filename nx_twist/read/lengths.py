"""The options ``window``, ``step`` and ``origin``, as users write them."""

import datetime as dt
import re
from contextlib import suppress
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

DAY = 86_400_000_000
_MICROSECOND = dt.timedelta(microseconds=1)
_UNITS = {
    **dict.fromkeys(("s", "sec", "second"), 10**6),
    **dict.fromkeys(("min", "minute"), 60 * 10**6),
    **dict.fromkeys(("h", "hr", "hour"), DAY // 24),
    **dict.fromkeys(("d", "day"), DAY),
    **dict.fromkeys(("w", "week"), 7 * DAY),
}
_MONTHS = {"mo": 1, "month": 1, "q": 3, "quarter": 3, "y": 12, "year": 12}
_LONGEST = 100 * 365 * DAY


class Length(NamedTuple):
    """A ``number`` in the column's own unit, or ``microseconds``, or ``months``; or none."""

    number: float | None = None
    microseconds: int | None = None
    months: int | None = None

    @classmethod
    def of(cls, window: Any, option: str = "window") -> "Length":
        found: Any = window
        if isinstance(window, str) and (
            text := re.fullmatch(
                r"\s*(\d+\.?\d*)?\s*(?:([a-z]{2,}?)s?|([a-z]))?\s*", window.lower()
            )
        ):
            count = float(text[1] or 1)
            unit = text[2] or text[3]
            if unit in _MONTHS and count.is_integer() and 0 < count * _MONTHS[unit] <= 1200:
                return cls(months=int(count) * _MONTHS[unit])
            if unit in _UNITS and count * _UNITS[unit] <= _LONGEST:
                found = count * _UNITS[unit] * _MICROSECOND
            elif text[1] and not unit:
                found = count
        if isinstance(found, np.timedelta64):
            found = found.astype("timedelta64[us]").item()
        if isinstance(found, dt.timedelta) and 0 < found // _MICROSECOND <= _LONGEST:
            return cls(microseconds=found // _MICROSECOND)
        if isinstance(found, Real) and not isinstance(found, bool) and 0 < float(found) < np.inf:
            return cls(number=float(found))
        if window is None:
            return cls()
        raise ValueError(
            f"{option} must be a positive number, a timedelta, or a count and one of s, min, h, d, "
            f"w, mo and y, such as '15min'; not {window!r}"
        )


def check_step(step: Any, window: Any) -> None:
    """Windows can be counted in steps only if both have the same kind of unit."""
    length, stride = Length.of(window), Length.of(step, "step")
    if step is None:
        return
    if window is None:
        raise ValueError("step needs a window: set window to the length of a layer")
    if [x is None for x in length] != [x is None for x in stride]:
        raise ValueError(
            f"window={window!r} and step={step!r} do not fit: both must be plain numbers, or both "
            "in months or years, or both in shorter units"
        )


def moment_of(origin: Any) -> dt.datetime:
    """On its own clock."""
    with suppress(ValueError):
        return dt.datetime.fromisoformat(str(origin)).replace(tzinfo=None)
    raise ValueError(
        f"origin must be a date such as '2024-03-31' or '2024-03-31 08:00', not {origin!r}"
    )
