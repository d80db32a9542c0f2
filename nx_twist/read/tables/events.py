"""From timed events to a layer for each window, in memory that follows the distinct edges."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...graphs.build import LeftOut
from ...graphs.edge_list import EdgeList
from ...graphs.periods import END, START
from ...runtime.validation import warn
from ...tensor import Array
from ..lengths import DAY
from ..options import ReadOptions
from .edges import EdgeColumns, listed_layers
from .numbers import Refuse, is_missing
from .table import Column
from .times import NUMBERS, Clock, Times, until_settled
from .windows import Windows, lasting

# More layers than this, one for each distinct time, were hardly meant.
MANY_INSTANTS = 500
_KEYS = ["first", "last", "is_open", "layer", "source", "target"]


class Events(NamedTuple):
    """Some edges with their ``times``, and with the times at which they end if they last."""

    edges: EdgeColumns
    times: Column
    ends: Column | None
    refuse: Refuse
    directed: bool = False  # whether the table says so
    left: LeftOut | None = None  # of the whole file, once that has been read


class Totals(NamedTuple):
    """The summed weight by `_KEYS`, which number the ``nodes`` and ``layers``."""

    frame: Any
    nodes: list[Hashable]
    layers: list[Hashable]


def cut_events(
    batches: Callable[[], Iterable[Events]], options: ReadOptions, where: object
) -> dict[Hashable, EdgeList]:
    """``batches()`` reads the events from the start, which may be needed more than once."""
    clock = Clock(options.dayfirst)

    declared = []
    left_out: dict[object, LeftOut] = {}

    def noted(events: Events) -> Events:
        declared.append(events.directed)
        if events.left:
            left_out[events.edges.table.where] = events.left
        return events

    def read() -> tuple[Totals, Windows]:
        windows = Windows.of(options)
        totals = _totals(map(noted, batches()), clock, windows)
        clock.finish()
        return totals, windows

    totals, windows = until_settled(read)
    directed = options.directed
    if directed is None and any(declared):
        directed = True
    layers = {}
    if totals.frame is not None:
        layers = _layers(totals, windows, clock, replace(options, directed=directed), where)
    for file, left in left_out.items():
        left.report(file, layers)
    return layers


def _layers(
    totals: Totals, windows: Windows, clock: Clock, options: ReadOptions, where: object
) -> dict[Hashable, EdgeList]:
    if clock.in_utc:
        warn("the times are in several zones, so the windows follow UTC")
    if "last" in totals.frame:
        totals = totals._replace(frame=_in_each_window(totals.frame, windows, where))
    if totals.frame.empty:
        return {}
    n_windows = totals.frame["first"].nunique()
    if windows.are_instants:
        suggest_window(n_windows)
    elif n_windows == 1 and windows.are_unix:
        warn(
            f"all events fall in one window of {options.window}. Plain numbers are taken for Unix "
            "seconds; if they are years or days, give window as a number in that unit"
        )
    return layers_by_window(totals, windows, options.directed)


def suggest_window(n_times: int, also: str = "") -> None:
    if n_times > MANY_INSTANTS:
        warn(
            f"each of {n_times:,} distinct times became a layer; to cut the events into windows, "
            f"set {also}a window, such as '1h' or a number in the column's own unit"
        )


def _totals(batches: Iterable[Events], clock: Clock, windows: Windows) -> Totals:
    nodes: dict[Hashable, int] = {}
    layers: dict[Hashable, int] = {}
    parts: list[Any] = []

    def numbered(column: Column, known: dict[Hashable, int]) -> Array:
        numbers = [known.setdefault(value, len(known)) for value in column.listed]
        return np.array(numbers, np.int32).take(column.codes)

    for events in batches:
        ends, names, weights, table = events.edges
        if len(table):
            if parts and (names is None) == bool(layers):
                raise table.fault(
                    0, "some parts of this log have a layer column, and some have none"
                )
            source, target = numbered(ends, nodes).reshape(2, -1)
            columns = {"layer": 0 if names is None else numbered(names, layers)}
            columns |= {"source": source, "target": target, **_windows_of(events, clock, windows)}
            columns["weight"] = 1 if weights is None else weights
            parts.append(_summed(pd.DataFrame(columns, copy=False)))
            # Summing anew whenever the parts have doubled keeps both time and memory linear.
            if sum(map(len, parts)) > 2 * len(parts[0]):
                parts = [_summed(pd.concat(parts))]
    return Totals(_summed(pd.concat(parts)) if parts else None, list(nodes), list(layers))


def _summed(frame: Any) -> Any:
    """One row for each combination of the keys, in order of first appearance."""
    groups = np.zeros(len(frame), np.int64)
    size = 1
    for key in (key for key in _KEYS if key in frame):
        codes = frame[key].to_numpy()
        if codes.dtype.kind != "i" or np.ptp(codes) > len(frame):
            codes = pd.factorize(codes)[0]
        span = int(np.ptp(codes)) + 1
        groups *= span
        groups += codes - codes.min()
        size *= span
        if size > len(frame):
            groups, distinct = pd.factorize(groups)
            size = len(distinct)
    firsts = np.full(size, len(frame))
    np.minimum.at(firsts, groups, np.arange(len(frame)))
    firsts = np.sort(firsts[firsts < len(frame)])
    weights = frame["weight"].to_numpy()
    totals = np.bincount(groups, weights.astype(float))[groups[firsts]]
    return frame.take(firsts).assign(
        weight=totals.astype(int) if weights.dtype.kind in "biu" else totals
    )


def _windows_of(events: Events, clock: Clock, windows: Windows) -> dict[str, Any]:
    def read(column: Column) -> tuple[Times, Refuse]:
        def refuse(value: int, cause: str) -> Exception:
            return events.refuse(column.first_row(value), cause)

        return windows.dated(clock.read(column.values, refuse), refuse), refuse

    starts = events.times.used()
    times, refuse = read(starts)
    latest = windows.place(times, refuse)[starts.codes]
    if events.ends is None and windows.step == windows.length:
        return {"first": latest}
    first = windows.earliest(times, refuse)[starts.codes]
    if events.ends is None:
        return {"first": first, "last": latest, "is_open": False}
    is_open = events.ends.where(lambda value: is_missing(str(value)), blank=True)
    ends = Column(np.where(is_open, -1, events.ends.codes), events.ends.values).used()
    last = latest
    if not is_open.all():
        stops, refuse = read(ends)
        # A last day or year is part of the edge, but a meeting until 9:00 is over by then.
        after, has_clock = windows.period_ends(ends.values, stops)
        begins_at_midnight = (times.values % DAY == 0)[starts.codes]
        is_whole = (after > stops.values)[ends.codes] & (
            ~has_clock[ends.codes] | begins_at_midnight
        )
        lasts = stops.moments[ends.codes] - times.moments[starts.codes]
        lasts = lasts + np.where(is_whole, (after - stops.values - 1)[ends.codes], 0)
        if np.any(backwards := (lasts < 0) & ~is_open):
            raise events.refuse(int(backwards.argmax()), "the edge ends before it starts")
        placed = windows.place(stops, refuse, just_before=times.kind != NUMBERS)[ends.codes]
        if is_whole.any() and not windows.are_instants:
            whole = windows.place(stops._replace(values=after), refuse, just_before=True)
            placed = np.where(is_whole, whole[ends.codes], placed)
        last = np.where(is_open, latest, np.maximum(placed, latest))
    return {"first": first, "last": last, "is_open": is_open}


def _in_each_window(frame: Any, windows: Windows, where: object) -> Any:
    """An edge without an end lasts as long as the data does."""
    first = frame["first"].to_numpy()
    first = np.maximum(first, windows.opening).astype(first.dtype)
    last = frame["last"].to_numpy()
    instants = np.union1d(first, last) if windows.are_instants else None
    try:
        edges, each = lasting(first, np.where(frame.is_open, last.max(), last), instants)
    except OverflowError as error:
        raise ValueError(f"{where}: {error}") from None
    frame = frame.drop(columns=["last", "is_open"]).iloc[edges].assign(first=each)
    return _summed(frame) if len(frame) else frame


def layers_by_window(
    totals: Totals, windows: Windows, directed: bool | None
) -> dict[Hashable, EdgeList]:
    """In time order. With ``totals.layers``, a layer is named by a pair."""
    if windows.leave_gaps:
        warn("step is longer than window, so what happens between two windows is in no layer")
    frame = totals.frame
    groups = frame.groupby(["first", "layer"], sort=True)
    keys = groups.size().index.tolist()
    periods = windows.periods([window for window, _ in keys])
    names = [name for name, *_ in periods]
    if totals.layers:
        names = [(totals.layers[key[1]], name) for key, name in zip(keys, names, strict=True)]
    ends = Column(np.r_[frame.source, frame.target], np.fromiter(totals.nodes, object))
    layers = Column(groups.ngroup().to_numpy(), np.fromiter(names, object))
    found = listed_layers(ends, layers, frame.weight.to_numpy(), None, directed)
    for layer, (_, start, end) in zip(found.values(), periods, strict=True):
        layer.graph.update({START: start, END: end})
    return found
