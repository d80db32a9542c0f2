"""The events and moves of tracks in words."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import groupby

from ..describe.events import Event
from .words import counted, printable, some

MAX_TOLD = 5
# The name of a community, as it is in an event of some layer.
Title = Callable[[int, int], str]
_PHRASES = {
    "merge": "{} takes in {}",
    "split": "{} splits off {}",
    "birth": "{} forms",
    "death": "{} ends",
}


def event_text(event: Event, name: Title) -> str:
    others = some([name(other, event.layer) for other in event.others[:4]], 3)
    return _PHRASES[event.event].format(name(event.community, event.layer), others)


def event_lines(events: Sequence[Event], layers: Sequence[Hashable], name: Title) -> list[str]:
    """A line for each of the first layers in which something happens."""
    by_layer = [(layer, list(own)) for layer, own in groupby(events, key=lambda x: x.layer)]
    lines = []
    for layer, own in by_layer[:MAX_TOLD]:
        told = (
            "; ".join(event_text(event, name) for event in own) if len(own) <= 3 else _counts(own)
        )
        lines.append(f"  In layer {printable(layers[layer], 28)}: {told}.")
    if len(by_layer) > MAX_TOLD:
        lines.append(f"  In all: {_counts(events)}, which events() lists.")
    return lines


def subject_lines(flexibility: Mapping[Hashable, Mapping[Hashable, float]]) -> list[str]:
    """The range of the subjects' mean flexibility, if there are several."""
    if len(flexibility) < 2:
        return []
    means = {name: sum(own.values()) / len(own) for name, own in flexibility.items()}
    low, high = (
        f"{means[name]:.3f} ({printable(name, 28)})"
        for name in (min(means, key=means.__getitem__), max(means, key=means.__getitem__))
    )
    return [f"Among {len(means):,} subjects, it runs from {low} to {high}; see by_group."]


def _counts(events: Sequence[Event]) -> str:
    kinds = Counter(event.event for event in events)
    return ", ".join(counted(kinds[kind], kind) for kind in _PHRASES if kinds[kind])
