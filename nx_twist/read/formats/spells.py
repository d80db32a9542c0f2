"""Dynamic GEXF: when its nodes and edges exist, and what weights they have then."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ..tables.spells import Spell, Spells, TimedEdge, bound

_BOUNDS = ("start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals")


def is_dynamic(root: Element) -> bool:
    """Whether nodes, edges or weights come and go. Other attributes that change do not count."""
    timed = (x for x in root.iterfind("graph//*") if any(name in x.attrib for name in _BOUNDS))
    weight_ids = _weight_ids(root)
    return any(x.tag != "attvalue" or x.get("for") in weight_ids for x in timed)


def take_spells(root: Element) -> Spells:
    """Read when each node and edge exists, and take all times out of the tree."""
    weight_ids = _weight_ids(root)
    nodes = {node.get("id"): _spells(node) for node in root.iter("node")}
    edges = []
    for edge in root.iter("edge"):
        values = [x for x in edge.iter("attvalue") if x.get("for") in weight_ids]
        weights = [(spell, float(x.attrib["value"])) for x in values for spell in _spells(x)]
        ends = edge.attrib["source"], edge.attrib["target"]
        edges.append(TimedEdge(*ends, _spells(edge), weights, float(edge.get("weight", 1))))
    without_times(root)
    return Spells(nodes, edges)


def without_times(root: Element) -> None:
    for element in root.iterfind("graph//*"):
        for name in _BOUNDS:
            element.attrib.pop(name, None)
        for child in [*element.findall("spells"), *element.findall("slices")]:
            element.remove(child)
    for element in (*root.iter("graph"), *root.iter("attributes")):
        element.set("mode", "static")
        element.attrib.pop("timeformat", None)


def _weight_ids(root: Element) -> set[str | None]:
    declared = root.iterfind("graph/attributes[@class='edge']/attribute")
    return {"weight"} | {x.get("id") for x in declared if x.get("title", "").lower() == "weight"}


def _spells(element: Element) -> list[Spell]:
    parts = [*element.findall("spells/spell"), *element.findall("slices/slice")] or [element]
    return [spell for part in parts for spell in _written(part)]


def _written(element: Element) -> Iterator[Spell]:
    get = element.get
    if listed := get("timestamps", get("timestamp")):
        yield from (Spell(x, x) for x in map(str.strip, re.split("[,;]", listed.strip("<>[] "))))
    elif listed := get("intervals"):
        for start, end in re.findall(r"[\[(]([^,\]\[]*),([^,\])]*)", listed):
            yield Spell(bound(start), bound(end))
    else:
        start, end = (bound(get(name, get(f"{name}open"))) for name in ("start", "end"))
        yield Spell(start, end, "startopen" in element.attrib, "endopen" in element.attrib)
