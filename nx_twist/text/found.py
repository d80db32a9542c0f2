"""The names of a result's classes, communities and runs, the same in all text and pictures."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from ..appearance.palette import class_name, community_name
from ..describe.layers import typicality
from ..details import details_of
from .times import time_range
from .words import printable, some

# A label with less than this probability is called doubtful.
DOUBTFUL = 0.9


@dataclass(frozen=True, match_args=False)
class Found(Protocol):
    """What a summary reads of a `Result`."""

    nodes: list[Hashable]
    layers: list[Hashable]
    node_labels: dict[Hashable, int]
    layer_labels: list[int]
    local_labels: list[dict[Hashable, int]]
    confidence: dict[Hashable, float] | None
    layer_confidence: list[float] | None
    alternatives: dict[str, list[int]]
    stability: Any
    r: int
    m: int
    n_iter: int
    converged: bool
    method: str
    estimated: tuple[str, ...]
    notes: tuple[str, ...]
    class_names: list[Hashable]
    community_names: list[Hashable]

    @property
    def layer_classes(self) -> list[list[Hashable]]: ...

    @property
    def segments(self) -> Sequence[tuple[int, list[Hashable]]]: ...


def n_communities(result: Found, layer_class: int | None = None) -> int:
    labels = result.node_labels if layer_class is None else result.local_labels[layer_class]
    return max(labels.values()) + 1


def title_of_class(names: Sequence[Hashable], label: int) -> str:
    """The user's own name for the class, if there are any ``names``."""
    return printable(names[label], 28) if names and label >= 0 else class_name(label)


def class_title(result: Found, label: int) -> str:
    return title_of_class(result.class_names, label)


def community_title(result: Found, label: int, layer_class: int | None = None) -> str:
    """The user's own name for a global community, if there is one."""
    if result.community_names and label >= 0 and layer_class is None:
        return printable(result.community_names[label], 28)
    return community_name(label)


def in_time(result: Found) -> bool:
    return len(result.layers) > 1 and (
        details_of(result).ordered or details_of(result).periods is not None
    )


def runs_of(result: Found) -> Iterator[tuple[int, int, str]]:
    """The class and the number of layers of each run, and from when to when it lasts."""
    place = {name: i for i, name in enumerate(result.layers)}
    for label, names in result.segments:
        bounds = names[0], names[-1]
        if periods := details_of(result).periods:
            bounds = periods[place[names[0]]][0], periods[place[names[-1]]][1]
        yield label, len(names), time_range(*bounds)


def typical_layers(result: Found, layer_class: int, most: int) -> str:
    """The most typical first; in time, the longest runs in their order."""
    if in_time(result) and not details_of(result).groups:
        runs = [(size, when) for label, size, when in runs_of(result) if label == layer_class]
        longest = sorted(sorted(range(len(runs)), key=lambda i: -runs[i][0])[: most - 1])
        more = ["..."] if len(runs) > len(longest) else []
        return "; ".join([*(runs[i][1] for i in longest), *more])
    members = [i for i, label in enumerate(result.layer_labels) if label == layer_class]
    if len(members) > most:
        typical = typicality(result).round(6)
        members.sort(key=lambda i: -typical[i])
    return some([printable(result.layers[i], 28) for i in members[: most + 1]], most)
