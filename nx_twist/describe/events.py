"""Births, deaths, merges and splits of tracked communities, and which moves belong to them.

A *step* leads from one layer in which a node has an edge to the subject's next, and is a *move* if
the community changes. A node that is absent for a while has moved at some time in between. So each
move is dated to the layer in that span at which the most members leave its community, and absence
alone is never taken for a change.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..blockmodel.tracks.identity import CARRIES_ON, FEWEST_MOVERS, UNCHANGED
from ..tensor import Array


class Memberships(NamedTuple):
    """One entry for each node in each layer where it has an edge, layer by layer."""

    node: Array
    layer: Array
    community: Array
    confidence: Array
    subject: Array

    def among(self, entries: Array, layers: Array) -> "Memberships":
        """Return these entries, each with its layer's place among the sorted ``layers``."""
        own = Memberships(*(column[entries] for column in self))
        return own._replace(layer=np.searchsorted(layers, own.layer))

    def by_subject(self) -> list[Array]:
        """Return the entries of each subject that has any."""
        order = np.argsort(self.subject, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(self.subject[order])) + 1)

    def steps(self) -> tuple[Array, Array]:
        """Return the entries at which each step starts and ends, in the order of the ends."""
        order = np.lexsort((self.subject, self.node))
        same = np.flatnonzero(
            (np.diff(self.node[order]) == 0) & (np.diff(self.subject[order]) == 0)
        )
        same = same[np.argsort(order[same + 1])]
        return order[same], order[same + 1]

    def moves(self) -> tuple[Array, Array]:
        """Return those of the `steps` in which the community changes."""
        starts, ends = self.steps()
        moved = self.community[starts] != self.community[ends]
        return starts[moved], ends[moved]


class Event(NamedTuple):
    layer: int
    event: str
    community: int
    others: list[int]


class History(NamedTuple):
    """The events in order, and for each move whether the node went with its companions."""

    events: list[Event]
    with_group: Array


class _Flows(NamedTuple):
    """For each layer, source and target with a move: how many moved, and what became of both."""

    layer: Array
    source: Array
    target: Array
    size: Array
    share_of_source: Array
    share_of_target: Array
    source_ends: Array
    target_begins: Array
    source_is_kept: Array  # whether its own stayers are most of it afterwards
    target_was_there: Array  # whether most of its earlier members stay in it


def history_of(seen: Memberships) -> History:
    """Each subject has a history of its own."""
    if not np.ptp(seen.subject):
        return _history_of_one(seen)
    events = []
    with_group = np.zeros(len(seen.node), bool)
    for entries in seen.by_subject():
        layers = np.unique(seen.layer[entries])
        own = seen.among(entries, layers)
        history = _history_of_one(own)
        events += [x._replace(layer=int(layers[x.layer])) for x in history.events]
        with_group[entries[own.moves()[1]]] = history.with_group
    return History(sorted(events), with_group[seen.moves()[1]])


def _history_of_one(seen: Memberships) -> History:
    starts, ends = seen.steps()
    first = seen.layer[starts].astype(np.int64) + 1
    last = seen.layer[ends].astype(np.int64)
    source = seen.community[starts].astype(np.int64)
    target = seen.community[ends].astype(np.int64)
    moved = source != target
    span = int(seen.layer.max()) + 1
    dated = _dates(source[moved], first[moved], last[moved], span)
    cells, flow, size = np.unique(
        np.c_[dated, source[moved], target[moved]], axis=0, return_inverse=True, return_counts=True
    )
    stays = [np.sort((source * span + bound)[~moved]) for bound in (first, last)]
    flows = _flows(cells, size, stays, span)
    is_large = (size >= FEWEST_MOVERS) & (flows.share_of_source >= CARRIES_ON)
    with_group = is_large | flows.source_ends | flows.target_begins
    events = list(_abrupt_events(flows))
    events += _gradual_events(seen, events)
    return History(sorted(events), with_group[flow.ravel()])


def _dates(source: Array, first: Array, last: Array, span: int) -> Array:
    """Return for each move the latest of its layers at which the most could leave its source."""
    dates = last.copy()
    order = np.argsort(source, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(source[order])) + 1):
        opened = np.bincount(first[own], minlength=span + 1)
        possible = np.cumsum(opened - np.bincount(last[own] + 1, minlength=span + 1))
        vague = own[first[own] < last[own]]
        spans, which = np.unique(first[vague] * span + last[vague], return_inverse=True)
        bounds = zip(*np.divmod(spans, span), strict=True)
        dates[vague] = np.array([b - possible[a : b + 1][::-1].argmax() for a, b in bounds])[which]
    return dates


def _flows(cells: Array, size: Array, stays: list[Array], span: int) -> _Flows:
    """``stays`` has the sorted first and last layers of the other steps, keyed by community."""
    layer, source, target = cells.T

    def n_staying(community: Array) -> Array:
        key = community * span + layer
        return np.searchsorted(stays[0], key, side="right") - np.searchsorted(stays[1], key)

    def n_moving(end: Array, community: Array) -> Array:
        order = np.argsort(end * span + layer)
        keys = (end * span + layer)[order]
        totals = np.r_[0, np.cumsum(size[order])]
        key = community * span + layer
        return totals[np.searchsorted(keys, key, side="right")] - totals[np.searchsorted(keys, key)]

    left = n_moving(source, source)
    came = n_moving(target, target)
    in_source = n_staying(source)
    in_target = n_staying(target)
    return _Flows(
        layer,
        source,
        target,
        size,
        share_of_source=size / (left + in_source),
        share_of_target=size / (came + in_target),
        source_ends=(left >= FEWEST_MOVERS) & (left >= UNCHANGED * (left + in_source)),
        target_begins=(came >= FEWEST_MOVERS) & (came >= UNCHANGED * (came + in_target)),
        source_is_kept=in_source > n_moving(target, source),
        target_was_there=in_target > n_moving(source, target),
    )


def _abrupt_events(flows: _Flows) -> Iterator[Event]:
    """Yield the events in which many members move at once.

    A community that ends by giving most of its members to one other has merged into that, and one
    that begins with most of its members from one other has split from it. Either needs two parts.
    """
    is_group = flows.size >= FEWEST_MOVERS
    joins = is_group & flows.source_ends & (flows.share_of_source > 0.5)
    parts = is_group & flows.target_begins & (flows.share_of_target > 0.5)
    ended = set()
    begun = set()
    for (layer, whole), rows in _grouped(flows, joins, flows.target).items():
        if len(rows) > 1 or flows.target_was_there[rows[0]]:
            others = flows.source[rows].tolist()
            yield Event(layer, "merge", whole, others)
            ended |= {(layer, other) for other in others}
            begun.add((layer, whole))
    for (layer, whole), rows in _grouped(flows, parts, flows.source).items():
        if len(rows) > 1 or flows.source_is_kept[rows[0]]:
            others = flows.target[rows].tolist()
            yield Event(layer, "split", whole, others)
            begun |= {(layer, other) for other in others}
            ended.add((layer, whole))
    for event, happens, own, other, told in (
        ("death", flows.source_ends, flows.source, flows.target, ended),
        ("birth", flows.target_begins, flows.target, flows.source, begun),
    ):
        for (layer, community), rows in _grouped(flows, happens, own).items():
            if (layer, community) not in told:
                yield Event(layer, event, community, other[rows].tolist())


def _grouped(flows: _Flows, chosen: Array, community: Array) -> dict[tuple[int, int], list[int]]:
    """Return the chosen flows by their layer and community, the largest first."""
    groups = defaultdict(list)
    rows = np.flatnonzero(chosen)
    for row in rows[np.argsort(-flows.size[rows], kind="stable")].tolist():
        groups[int(flows.layer[row]), int(community[row])].append(row)
    return groups


def _gradual_events(seen: Memberships, abrupt: list[Event]) -> list[Event]:
    """Return the births and deaths in which members arrive or leave one by one, or from outside.

    The time before or after must be longer than any for which the community was otherwise unseen.
    """
    # By community, in order: True where it came into being, and False where it ceased to be.
    changes = defaultdict(list)
    for _, event, community, others in sorted(abrupt):
        if event in ("birth", "death"):
            changes[community].append(event == "birth")
        else:
            for other in others:
                changes[other].append(event == "split")
    # The whole that a merge forms or a split ends may have a number of its own.
    told = {(x.community, x.layer) for x in abrupt}
    span = int(seen.layer.max()) + 1
    cells, sizes = np.unique(seen.community * np.int64(span) + seen.layer, return_counts=True)
    communities, layers = np.divmod(cells, span)
    found = []
    for own in np.split(np.arange(len(cells)), np.flatnonzero(np.diff(communities)) + 1):
        community = int(communities[own[0]])
        first, last = layers[own[[0, -1]]].tolist()
        if sizes[own].max() < FEWEST_MOVERS:
            continue
        pause = np.diff(layers[own]).max(initial=1) - 1
        is_born = changes[community][:1] == [True] or (community, first) in told
        is_gone = changes[community][-1:] == [False] or (community, last + 1) in told
        if first - seen.layer[0] > pause and not is_born:
            found.append(Event(first, "birth", community, []))
        if span - 1 - last > pause and not is_gone:
            found.append(Event(last + 1, "death", community, []))
    return found
