"""The section of the report on tracks: the events, who moves alone, and each track's members."""

from collections.abc import Hashable, Iterator
from html import escape
from typing import Any

import numpy as np

from ...appearance.palette import track_name
from ...describe.track_names import members_of
from ...plot._common import names_of
from ...text.explained import MAX_LISTED
from ...text.found import DOUBTFUL
from ...text.times import time_range
from ...text.tracked import event_text
from ...text.words import counted
from ...tracking import Tracks, inside_of
from .parts import MAX_ROWS, aside, badge, long_table, members
from .pictures import Gallery
from .study import Study


def section(study: Study, tracks: Tracks, gallery: Gallery) -> Iterator[str]:
    if not study.n_movers:
        return
    yield f"<h2>Who moves</h2><p>{escape(tracks.summary().splitlines()[0])}. "
    yield "Their names T0, T1, ... hold in every layer.</p>"
    yield gallery.moves()
    moves = tracks.moves()
    if tracks.ordered:
        yield from _events(tracks)
        moves = moves[~moves.with_group]
    if len(moves):
        yield from _movers(study, tracks, moves)
    yield from _members(study, tracks)


def _badge(number: int) -> str:
    return badge(number, track_name(number))


def _when(layer: Hashable) -> str:
    return escape(time_range(layer, layer))


def _events(tracks: Tracks) -> Iterator[str]:
    inside = inside_of(tracks)
    events = inside.history.events
    rows = [
        [_when(tracks.layers[x.layer]), x.event, escape(event_text(x, inside.title))]
        for x in events[:MAX_ROWS]
    ]
    if rows:
        yield "<h3>What happens to the communities</h3>"
        yield long_table(["Layer", "Event", "Communities"], rows, 2, "events")
    if len(events) > MAX_ROWS:
        yield aside(f"write_tables lists all {len(events):,} events.")


def _movers(study: Study, tracks: Tracks, moves: Any) -> Iterator[str]:
    by_node: dict[Hashable, list[Any]] = {}
    for move in moves.itertuples():
        by_node.setdefault(move.node, []).append(move)
    rows = []
    for node in sorted(by_node, key=lambda node: -len(by_node[node]))[:MAX_ROWS]:
        told = []
        for move in by_node[node][:MAX_LISTED]:
            step = f"{_badge(move.before)} &rarr; {_badge(move.after)} in {_when(move.layer)}"
            told.append(f"<i>{step}</i>" if move.confidence < DOUBTFUL else step)
        if len(by_node[node]) > MAX_LISTED:
            told.append(f"{len(by_node[node]) - MAX_LISTED:,} more")
        rows.append([study.name(node), f"{tracks.flexibility[node]:.2f}", "; ".join(told)])
    yield f"<h3>{'Who moves on their own' if tracks.ordered else 'Who changes community'}</h3>"
    yield aside(
        f"The most frequent movers come first. <i>Grey</i> moves are less than {DOUBTFUL:.0%} sure."
    )
    yield long_table(["Node", "Flexibility", "Moves"], rows, 2, "nodes")


def _members(study: Study, tracks: Tracks) -> Iterator[str]:
    inside = inside_of(tracks)
    seen = inside.seen
    everyone = members_of(seen, np.ones(len(seen.node)))
    rows = []
    for number in sorted(
        np.argsort(-np.bincount(seen.community), kind="stable")[:MAX_ROWS].tolist()
    ):
        if number not in everyone:
            continue
        own = seen.community == number
        layers = np.unique(seen.layer[own])
        meanwhile = np.bincount(seen.node, np.isin(seen.layer, layers))
        is_guest = 2 * np.bincount(seen.node, own) <= meanwhile
        when = counted(len(layers), "layer")
        if tracks.ordered:
            when += f": {escape(time_range(*(tracks.layers[i] for i in layers[[0, -1]])))}"
        names = members(
            names_of(study.result, everyone[number]), is_guest[everyone[number]].tolist()
        )
        rows.append([badge(number, inside.title(number)), when, names])
    yield "<h3>Who is in each community</h3>"
    yield aside(
        "The longest members come first. Those in <i>grey italics</i> spent at most half of their "
        "layers there while it existed."
    )
    yield long_table(["Community", "Seen in", "Members"], rows, 1, "communities")
