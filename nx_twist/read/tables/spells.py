"""Edges that exist, or have a weight, for spells of time, as Gephi has them."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...graphs.edge_list import as_graphs
from ..options import Layers, ReadOptions
from ..text import fault
from .events import Totals, layers_by_window, suggest_window
from .times import Clock, until_settled
from .windows import Windows, lasting


class Spell(NamedTuple):
    """Times as written; None is no bound. Ends are included unless they are open."""

    start: str | None
    end: str | None
    open_start: bool = False
    open_end: bool = False


ALWAYS = Spell(None, None)


class TimedEdge(NamedTuple):
    source: str
    target: str
    spells: list[Spell]
    weights: list[tuple[Spell, float]]
    weight: float


def bound(text: str | None) -> str | None:
    """A time as it is written, or None for no bound."""
    return None if text is None or "inf" in text.lower() or not text.strip() else text.strip()


class Spells(NamedTuple):
    nodes: dict[Any, list[Spell]]
    edges: list[TimedEdge]

    def layers(
        self, path: object, names: list[Hashable], options: ReadOptions, directed: bool | None
    ) -> Layers:
        """``names`` has each edge's layer, or None.

        An edge is in every window that it and both its ends exist in. Separate spells in one window
        add up, and those that overlap are one. A weight that changes counts with its latest value.
        """
        spells = [x for edge in self.edges for x in (*edge.spells, *(y for y, _ in edge.weights))]
        line = _Timeline(path, [*chain.from_iterable(self.nodes.values()), *spells], options)
        line.covered(*spells)  # refuses too many at once
        lives = {v: list(map(line.span, own)) for v, own in self.nodes.items() if own != [ALWAYS]}
        nodes = dict[Hashable, int]()
        layers = dict[Hashable, int]()
        rows = []
        for name, edge in zip(names, self.edges, strict=True):
            ends = [nodes.setdefault(v, len(nodes)) for v in edge[:2]]
            layer = 0 if name is None else layers.setdefault(name, len(layers))
            for at, weight in _weights(edge, line).items():
                spans = (lives[v] for v in edge[:2] if v in lives)
                if all(any(first <= at <= last for first, last in own) for own in spans):
                    rows.append((at, layer, *ends, weight))
        if not rows:
            raise fault(path, None, "no edge exists at any time")
        if line.instants is not None:
            suggest_window(len(line.instants))
        frame = pd.DataFrame(rows, columns=["first", "layer", "source", "target", "weight"])
        totals = Totals(frame, list(nodes), list(layers))
        return as_graphs(layers_by_window(totals, line.windows, directed))


class _Timeline:
    """The moment and the window of each written time."""

    def __init__(self, path: object, spells: list[Spell], options: ReadOptions) -> None:
        texts = list(dict.fromkeys(x for spell in spells for x in spell[:2] if x is not None))
        if not texts:
            cause = "its spells have no times; set layer=False to read it as one layer"
            raise fault(path, None, cause)
        self.path = path
        self.windows = Windows.of(options)
        clock = Clock(options.dayfirst)

        def refuse(row: int, cause: str) -> Exception:
            return fault(path, None, cause)

        def read() -> Any:
            times = clock.read(np.array(texts, object), refuse)
            clock.finish()
            return times

        times = self.windows.dated(until_settled(read), refuse)
        moments = times.moments
        at, before = (self.windows.place(times, refuse, just_before=x) for x in (False, True))
        self.instants = None
        after = since = np.maximum(self.windows.earliest(times, refuse), at.min())
        if self.windows.are_instants:
            self.instants = np.unique(at)
            padded = np.r_[-np.inf, self.instants, np.inf]
            place = np.searchsorted(self.instants, at)
            before = padded[place]
            after = padded[place + 2]
        self._moment, self._at, self._since, self._before, self._after = (
            dict(zip(texts, x.tolist(), strict=True)) for x in (moments, at, since, before, after)
        )
        self._first = at.min()
        self._last = at.max()
        for spell in spells:
            if self.moments(spell)[0] > self.moments(spell)[1]:
                raise refuse(0, f"a spell starts at {spell.start} but ends earlier, at {spell.end}")

    def moments(self, spell: Spell) -> tuple[float, float]:
        start = -np.inf if spell.start is None else self._moment[spell.start]
        return start, np.inf if spell.end is None else self._moment[spell.end]

    def span(self, spell: Spell) -> tuple[Any, Any]:
        """Its first and its last window."""
        first = self._first
        last = self._last
        if spell.start is not None:
            first = (self._after if spell.open_start else self._since)[spell.start]
        if spell.end is not None:
            last = (self._before if spell.open_end else self._at)[spell.end]
        return first, last

    def covered(self, *spells: Spell) -> Any:
        first, last = np.reshape(list(map(self.span, spells)), (-1, 2)).T
        try:
            return lasting(first, last, self.instants)[1]
        except OverflowError as error:
            raise fault(self.path, None, str(error)) from None


def _weights(edge: TimedEdge, line: _Timeline) -> dict[Any, float]:
    changing: dict[Any, float] = defaultdict(float)
    for spell, value in sorted(edge.weights, key=lambda pair: line.moments(pair[0])):
        is_event = spell.start is not None and spell.start == spell.end
        for at in line.covered(spell).tolist():
            changing[at] = changing[at] + value if is_event else value
    if changing and edge.spells == [ALWAYS]:
        return changing
    counts = Counter(at for x in _joined(edge.spells, line) for at in line.covered(x).tolist())
    repeats = line.instants is None
    return {at: changing.get(at, edge.weight * (n if repeats else 1)) for at, n in counts.items()}


def _joined(spells: list[Spell], line: _Timeline) -> list[Spell]:
    """Spells that overlap become one. Those that only touch stay apart."""
    joined: list[Spell] = []
    for spell in sorted(spells, key=line.moments):
        (start, end) = line.moments(spell)
        until = line.moments(joined[-1])[1] if joined else None
        if until is None or start >= until:
            joined.append(spell)
        elif end > until:
            joined[-1] = joined[-1]._replace(end=spell.end, open_end=spell.open_end)
    return joined
