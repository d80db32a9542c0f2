"""Dynamic GEXF: edges that exist, or have a weight, for spells of time."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ..options import Layers, ReadOptions
from ..tables.events import graphs_by_window, suggest_window
from ..tables.times import Clock, until_settled
from ..tables.windows import Windows
from ..text import fault

# An edge is copied into every layer that it lasts through. More copies would not fit in memory.
MAX_COPIES = 20_000_000
_BOUNDS = ("start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals")


class _Spell(NamedTuple):
    """Times as written; None is no bound. Ends are included unless they are open."""

    start: str | None
    end: str | None
    open_start: bool = False
    open_end: bool = False


def is_dynamic(root: Element) -> bool:
    timed = (x for x in root.iterfind("graph//*") if any(name in x.attrib for name in _BOUNDS))
    return any(x.tag != "attvalue" or x.get("for") in _weight_ids(root) for x in timed)


def take_spells(root: Element) -> "Spells":
    """Read when each node and edge exists, and take all times out of the tree."""
    weight_ids = _weight_ids(root)
    nodes = {node.get("id"): _spells(node) for node in root.iter("node")}
    edges = []
    for edge in root.iter("edge"):
        values = [x for x in edge.iter("attvalue") if x.get("for") in weight_ids]
        weights = [(spell, float(x.attrib["value"])) for x in values for spell in _spells(x)]
        ends = edge.attrib["source"], edge.attrib["target"]
        edges.append((*ends, _spells(edge), weights, float(edge.get("weight", 1))))
    for element in root.iterfind("graph//*"):
        for name in _BOUNDS:
            element.attrib.pop(name, None)
        for child in [*element.findall("spells"), *element.findall("slices")]:
            element.remove(child)
    for element in (*root.iter("graph"), *root.iter("attributes")):
        element.set("mode", "static")
    return Spells(nodes, edges)


class Spells(NamedTuple):
    nodes: dict[Any, list[_Spell]]
    edges: list[tuple[str, str, list[_Spell], list[tuple[_Spell, float]], float]]

    def layers(
        self, path: Path, names: list[Hashable], options: ReadOptions, directed: bool
    ) -> Layers:
        """``names`` has each edge's layer, or None.

        An edge is in every window that it and both its ends exist in. Where several of its spells
        fall in one window their weights add up, but a weight that changes replaces the earlier one.
        """
        windows, place = self._placed(path, options)
        instants = np.unique([at for at, _, _ in place.values()])
        low, high = instants[0], instants[-1]

        def covered(spell: _Spell) -> list[Any]:
            first = low if spell.start is None else place[spell.start][2 * spell.open_start]
            last = high if spell.end is None else place[spell.end][spell.open_end]
            if windows.are_instants:
                own = instants[
                    np.searchsorted(instants, first) : np.searchsorted(instants, last, "right")
                ]
                return own.tolist()
            if last - first > MAX_COPIES:
                raise _too_many(path)
            return np.arange(first, last + 1).tolist()

        alive = {
            v: {at for x in own for at in covered(x)}
            for v, own in self.nodes.items()
            if own != [_ALWAYS]
        }
        totals: dict[Any, float] = defaultdict(float)
        for name, (u, v, spells, weights, weight) in zip(names, self.edges, strict=True):
            changing: dict[Any, float] = defaultdict(float)
            for spell, value in weights:
                for at in covered(spell):
                    changing[at] = value + changing[at] * (spell.start == spell.end)
            lasting = Counter(at for spell in spells for at in covered(spell))
            for at, times in lasting.items():
                there = all(at in alive[end] for end in (u, v) if end in alive)
                if there and (at in changing or not weights or spells != [_ALWAYS]):
                    totals[at, name, u, v] += changing.get(
                        at, weight * (1 if windows.are_instants else times)
                    )
            if len(totals) > MAX_COPIES:
                raise _too_many(path)
        if not totals:
            raise fault(path, None, "no edge exists at any time")
        if windows.are_instants:
            suggest_window(len(instants))
        return graphs_by_window(totals, windows, directed)

    def _placed(
        self, path: Path, options: ReadOptions
    ) -> tuple[Windows, dict[str, tuple[Any, Any, Any]]]:
        """The window of each written time, and those of the moments just before and after it."""
        spells = [x for own in self.nodes.values() for x in own]
        spells += [x for edge in self.edges for x in (*edge[2], *(spell for spell, _ in edge[3]))]
        texts = list(dict.fromkeys(x for spell in spells for x in spell[:2] if x is not None))
        if not texts:
            raise fault(
                path, None, "its spells have no times; set layer=False to read it as one layer"
            )

        def refuse(row: int, cause: str) -> Exception:
            return fault(path, None, cause)

        clock, windows = Clock(options.dayfirst), Windows.of(options.window)
        times = until_settled(lambda: clock.read(texts, refuse))
        clock.finish()
        step = 1 if times.dated else 1e-6 * (windows.length or 1)
        near = [
            windows.place(times._replace(values=times.values + x), refuse).tolist()
            for x in (0, -step, step)
        ]
        return windows, dict(zip(texts, zip(*near, strict=True), strict=True))


_ALWAYS = _Spell(None, None)


def _too_many(path: Path) -> Exception:
    return fault(
        path, None, f"its layers would have over {MAX_COPIES:,} edges; set a longer window"
    )


def _weight_ids(root: Element) -> set[str | None]:
    declared = root.iterfind("graph/attributes[@class='edge']/attribute")
    return {"weight"} | {x.get("id") for x in declared if x.get("title", "").lower() == "weight"}


def _spells(element: Element) -> list[_Spell]:
    parts = [*element.findall("spells/spell"), *element.findall("slices/slice")] or [element]
    return [spell for part in parts for spell in _written(part)]


def _written(element: Element) -> Iterator[_Spell]:
    def bound(text: str | None) -> str | None:
        return None if text is None or "inf" in text.lower() or not text.strip() else text.strip()

    get = element.get
    if listed := get("timestamps", get("timestamp")):
        yield from (_Spell(x, x) for x in map(str.strip, re.split("[,;]", listed.strip("<>[] "))))
    elif listed := get("intervals"):
        for start, end in re.findall(r"[\[(]([^,\]\[]*),([^,\])]*)", listed):
            yield _Spell(bound(start), bound(end))
    else:
        start, end = (bound(get(name, get(f"{name}open"))) for name in ("start", "end"))
        yield _Spell(start, end, "startopen" in element.attrib, "endopen" in element.attrib)
