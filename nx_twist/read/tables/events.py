"""From timed events to a graph for each window, in memory that follows the distinct edges."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import repeat
from typing import Any, NamedTuple

import networkx as nx

from ...graphs.periods import END, START
from ...runtime.validation import warn
from .times import Clock, Refuse, until_settled
from .windows import Windows

# Events are read this many at a time.
BATCH = 200_000
# More layers than this, one for each distinct time, were hardly meant.
MANY_INSTANTS = 500

# The total weight by window, layer (None if there are none), source and target.
Totals = Mapping[tuple[Any, Hashable, Hashable, Hashable], float]


class Events(NamedTuple):
    """Some rows of a table; ``refuse(row, cause)`` makes the error for one of them."""

    sources: Sequence[Hashable]
    targets: Sequence[Hashable]
    times: Any
    layers: Sequence[Hashable] | None
    weights: Sequence[float] | None
    refuse: Refuse


def cut_events(
    batches: Callable[[], Iterable[Events]],
    window: Any,
    dayfirst: bool | None,
    directed: bool | None,
) -> dict[Hashable, nx.Graph]:
    """``batches()`` reads the events from the start, which may be needed more than once."""
    clock = Clock(dayfirst)
    totals, windows = until_settled(lambda: _totals(batches(), clock, Windows.of(window)))
    clock.finish()
    if clock.in_utc:
        warn("the times are in several zones, so the windows follow UTC")
    layers = graphs_by_window(totals, windows, directed)
    n_windows = len({graph.graph[START] for graph in layers.values()})
    if windows.are_instants:
        suggest_window(n_windows)
    elif n_windows == 1 and not windows.length:
        warn(
            f"all events fall in one window of {window}. Plain numbers are taken for Unix seconds; "
            "if they are years or days, give window as a number in that unit"
        )
    return layers


def suggest_window(n_times: int, also: str = "") -> None:
    if n_times > MANY_INSTANTS:
        warn(
            f"each of {n_times:,} distinct times became a layer; to cut the events into windows, "
            f"set {also}a window, such as '1h' or a number in the column's own unit"
        )


def _totals(batches: Iterable[Events], clock: Clock, windows: Windows) -> tuple[Totals, Windows]:
    totals: Any = Counter()
    names: dict[Hashable, Hashable] = {}
    for events in batches:
        if not len(events.sources):
            continue
        placed = windows.place(clock.read(events.times, events.refuse), events.refuse).tolist()
        # One object for each name, however often it is read.
        sources, targets = (map(names.setdefault, x, x) for x in (events.sources, events.targets))
        keys = zip(placed, events.layers or repeat(None), sources, targets, strict=False)
        if events.weights is None:
            totals.update(keys)
        else:
            for key, weight in zip(keys, events.weights, strict=True):
                totals[key] += weight
    return totals, windows


def graphs_by_window(
    totals: Totals, windows: Windows, directed: bool | None
) -> dict[Hashable, nx.Graph]:
    """In time order; directed, by default, if some pair is listed both ways round in a layer."""
    if directed is None:
        directed = any(u != v and (at, layer, v, u) in totals for at, layer, u, v in totals)
    graphs: dict[Any, nx.Graph] = defaultdict(nx.DiGraph if directed else nx.Graph)
    for (at, layer, u, v), weight in totals.items():
        graph = graphs[at, layer]
        earlier = None if directed else graph.get_edge_data(u, v)
        graph.add_edge(u, v, weight=weight + earlier["weight"] if earlier else weight)
    place = {layer: i for i, layer in enumerate(dict.fromkeys(layer for _, layer in graphs))}
    order = sorted(graphs, key=lambda key: (key[0], place[key[1]]))
    named = {}
    for (at, layer), (start, end) in zip(
        order, windows.periods([at for at, _ in order]), strict=True
    ):
        graphs[at, layer].graph.update({START: start, END: end})
        named[start if layer is None else (layer, start)] = graphs[at, layer]
    return named
