"""Put together what was read from several files, or several sheets."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import networkx as nx

from ..graphs.build import add_edges
from ..graphs.edge_list import as_networkx
from ..graphs.periods import START
from ..runtime.validation import warn
from ..text.words import some
from .attributes import add_node_attributes, named_by
from .options import Layers, Reading, ReadOptions
from .tables.events import cut_events
from .text import NotAnEdgeListError, fault

Key = TypeVar("Key", bound=Hashable)

# The node attributes by which programs tell who is who, when they number each file's nodes afresh.
_IDENTITIES = ("label", "name")


def read_each(
    parts: Mapping[Key, bool], read: Callable[[Key], Reading], spare: int = 0
) -> dict[Key, Reading]:
    """A part that is marked as optional may be something else, as long as most are layers.

    That many ``spare`` ones do not count against it.
    """
    readings = {}
    skipped = []
    for part, optional in parts.items():
        try:
            readings[part] = read(part)
        except NotAnEdgeListError as error:
            if not optional:
                raise
            skipped.append(error)
    if skipped and len(skipped) >= len(readings) + spare:
        raise skipped[0]
    for reason in skipped:
        warn(f"left out {reason}")
    return readings


def combined(readings: Mapping[Key, Reading], names: Mapping[Key, str]) -> Reading:
    """Layers of one name from several parts are told apart by the parts' ``names``."""
    _warn_of_mixed_direction(readings, names)
    counts = Counter(name for reading in readings.values() for name in reading.layers)
    layers: Layers = {}
    for part, reading in readings.items():
        for name, graph in reading.layers.items():
            if START in graph.graph and name in layers:  # a log that goes on in the next file
                layers[name] = add_edges(as_networkx(layers[name]), as_networkx(graph))
            elif counts[name] > 1 and START not in graph.graph:
                whole = len(reading.layers) == 1 and names[part].rpartition("/")[2].startswith(
                    f"{name}."
                )
                layers[names[part] if whole else f"{names[part]}/{name}"] = graph
            else:
                layers[name] = graph
    starts = [graph.graph.get(START) for graph in layers.values()]
    if len(readings) > 1 and len({isinstance(x, str) for x in starts}) == 1 and None not in starts:
        layers = dict(sorted(layers.items(), key=lambda item: item[1].graph[START]))
    formats = dict.fromkeys(reading.format for reading in readings.values())
    heeds = frozenset().union(*(reading.heeds for reading in readings.values()))
    roles = next((reading.roles for reading in readings.values() if reading.roles), {})
    logs = tuple(log for reading in readings.values() for log in reading.logs)
    tables = tuple(x for reading in readings.values() if reading.logs for x in reading.node_tables)
    guessed = all(reading.direction_guessed for reading in readings.values())
    kind = " and ".join(formats)
    return Reading(
        layers, kind, heeds, roles, logs=logs, node_tables=tables, direction_guessed=guessed
    )


def _warn_of_mixed_direction(readings: Mapping[Key, Reading], names: Mapping[Key, str]) -> None:
    """Beside directed parts, one without a mutual pair may hold arcs too, or another relation."""
    directed = []
    doubtful = []
    for part, reading in readings.items():
        if any(graph.is_directed() for graph in reading.layers.values()):
            directed.append(repr(names[part]))
        elif reading.direction_guessed:
            doubtful.append(repr(names[part]))
    if directed and doubtful:
        warn(
            f"no pair is listed both ways round in {some(doubtful, 3)}, so the edges there were "
            f"read as undirected, unlike those in {some(directed, 3)}; if all are arcs, "
            "pass directed=True"
        )


def with_windows(reading: Reading, options: ReadOptions, where: object) -> Reading:
    """Cut all parts of a log as one, so that direction, zones and open ends are decided once."""
    if not reading.logs:
        return reading
    layers = cut_events(
        lambda: (events for log in reading.logs for events in log()), options, where
    )
    if not layers:
        raise fault(where, None, "there are no edges left in this file")
    for table in reading.node_tables:
        add_node_attributes(layers, table)
    if reading.layers:  # of graph files, which were cut on their own
        log = Reading(layers, reading.format, reading.heeds)
        layers = combined({0: reading, 1: log}, {0: "graphs", 1: "log"}).layers
    return replace(reading, layers=layers, logs=(), node_tables=())


def identities(graph: nx.Graph) -> dict[str, dict[Hashable, Any]]:
    """Each node's label and name, where it has them."""
    found = ({v: str(x) for v, x in graph.nodes(data=key) if x is not None} for key in _IDENTITIES)
    return {
        key: own if len(set(own.values())) == len(graph) else own | {None: None}
        for key, own in zip(_IDENTITIES, found, strict=True)
    }


def matching_attribute(layers: Iterable[dict[str, dict[Hashable, Any]]]) -> str | None:
    """The attribute to match nodes by, if the files' `identities` show that their ids do not."""
    layers = list(layers)
    for key in _IDENTITIES:
        pairs = {pair for layer in layers for pair in layer[key].items() if pair[0] is not None}
        usable = not any(None in layer[key] for layer in layers)
        ids, names = ({pair[i] for pair in pairs} for i in (0, 1))
        if len(ids) < len(pairs) or (usable and len(names) < len(pairs)):
            if usable:
                warn(f"the files number their nodes differently, so nodes were matched by {key}")
                return key
            warn(
                f"the files give one node id different {key}s; "
                f"ids were trusted, since {key}s repeat"
            )
    return None


def matched(graph: nx.Graph, key: str | None) -> nx.Graph:
    renamed = None if key is None else named_by(graph, key)
    return graph if renamed is None else renamed
