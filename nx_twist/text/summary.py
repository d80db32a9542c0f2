"""A short account of a result, as text and as HTML."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from itertools import pairwise
from typing import Any, Protocol

from ..appearance.palette import class_name, community_name
from ..describe.layers import typicality
from ..details import details_of
from .times import time_range, window_length
from .words import counted, printable, some

MAX_CLASSES = 12
MAX_SEGMENTS = 6
# A label with less than this probability is called doubtful.
DOUBTFUL = 0.9
# Below this mean overlap a group should not be trusted (Hennig, 2007).
UNSTABLE = 0.6
DIFFERENCES = {
    "communities": "differ in their communities.",
    "block matrices": "share their communities, and differ in how those are linked.",
    "edges": "differ in which pairs of nodes are linked, more than their communities explain.",
}
_ADVICE_TO_TRACK = re.compile(r" ?[A-Z][^.]*nx_twist\.track[^.]*\.")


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


def headline(result: Found) -> str:
    classes = counted(len(result.local_labels), "layer class", "layer classes")
    found = counted(max(result.node_labels.values()) + 1, "global community", "global communities")
    size = f"{counted(len(result.nodes), 'node')} in {counted(len(result.layers), 'layer')}"
    return f"{size}: {classes}, {found}"


def remarks(result: Found) -> list[str]:
    """Sentences on the global communities, the method and the estimates."""
    sizes = _sizes(result.node_labels.values())
    lines = [f"Global community sizes: {sizes.removesuffix('.')}."]
    if result.community_names:
        names = some([printable(name, 28) for name in result.community_names[:13]], 12)
        lines.append(f"They were given, and are in that order: {names.removesuffix('.')}.")
    nodes = Counter(result.node_labels.values())[-1]
    layers = result.layer_labels.count(-1)
    if nodes or layers:
        lines.append(
            f"Without edges (label -1): {counted(nodes, 'node')}, {counted(layers, 'layer')}."
        )
    lines += [*_on_classes(result), *_on_time(result), *_on_trust(result)]
    ending = "converged after" if result.converged else "stopped at"
    lines.append(
        f"Method {result.method}, r={result.r}, m={result.m}; "
        f"the embedding {ending} {counted(result.n_iter, 'iteration')}."
    )
    lines.append(f"Estimated: {', '.join(result.estimated) or 'nothing, all counts were given'}.")
    return lines + list(result.notes)


def class_title(result: Found, label: int) -> str:
    """The user's own name for the class, if there is one."""
    if result.class_names and label >= 0:
        return printable(result.class_names[label], 28)
    return class_name(label)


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


def on_windows(result: Found) -> Iterator[str]:
    """How long a layer lasts, if the layers were cut from time."""
    periods = details_of(result).periods
    if not periods:
        return
    if length := window_length(periods):
        span = time_range(periods[0][0], periods[-1][1])
        yield f"Each layer is a window of {length}, from {span}."
    if str(periods[0][0]).startswith("1970-01"):
        yield (
            "The times begin in January 1970, as plain seconds do when they are taken for Unix "
            "times. To get the true dates, give origin (--origin), from which they count."
        )


def without_advice_to_track(lines: Iterable[str]) -> list[str]:
    """For a reader who has the tracks already."""
    kept = (_ADVICE_TO_TRACK.sub("", line) for line in lines)
    return [line for line in kept if line]


def _on_classes(result: Found) -> Iterator[str]:
    model = details_of(result).model
    if model is None:
        return
    if model.basis:
        yield f"The layer classes {DIFFERENCES[model.basis]} They came from {model.proposer}."
    if deviating := [str(j) for j, deviates in enumerate(model.deviating) if deviates]:
        where = "" if len(model.deviating) == 1 else f" of class {some(deviating, 6)}"
        yield (
            f"The layers{where} share their communities, but each links them in a way of its own, "
            "so block_matrices has only their mean."
        )


def _on_time(result: Found) -> Iterator[str]:
    yield from on_windows(result)
    if groups := details_of(result).groups:
        yield _on_subjects(result, groups)
    elif in_time(result):
        runs = [(label, names) for label, names in result.segments if label >= 0]
        changes = [new for old, new in pairwise(runs) if old[0] != new[0]]
        shown = [
            f"class {label} from {printable(names[0], 40)}"
            for label, names in [runs[0], *changes][: MAX_SEGMENTS + 1]
        ]
        listed = ", ".join(shown[:MAX_SEGMENTS])
        if len(shown) > MAX_SEGMENTS:
            listed += " and so on"
        yield f"Timeline, with {counted(len(changes), 'change')}: {listed}."
    if details_of(result).ordered and len(result.layers) > 1:
        yield "A class has one partition; to see who changes community, use nx_twist.track."


def _on_subjects(result: Found, groups: list[Hashable]) -> str:
    subjects = counted(len(set(groups)), "subject")
    if len(result.local_labels) == 1:
        return f"The layers are of {subjects}, and no states were found that they share."
    visits = Counter(label for label, _ in set(zip(result.layer_labels, groups, strict=True)))
    counts = [f"class {j} in {visits[j]:,}" for j in range(len(result.local_labels))[:13]]
    return (
        f"The layers are of {subjects}. Of those, they show {some(counts, 12).removesuffix('.')}."
    )


def _on_trust(result: Found) -> Iterator[str]:
    """With a single group there is nothing to be sure of, so no figure is given for it."""
    n_communities = max(result.node_labels.values()) + 1
    n_classes = len(result.local_labels)
    nodes = result.confidence and result.confidence.values(), result.node_labels.values()
    layers = result.layer_confidence, result.layer_labels
    for title, unit, count, (shares, labels) in (
        ("confidence", "node", n_communities, nodes),
        ("layer confidence", "layer", n_classes, layers),
    ):
        if shares and count > 1:
            sure = [share for share, label in zip(shares, labels, strict=True) if label >= 0]
            doubtful = counted(sum(share < DOUBTFUL for share in sure), unit)
            yield f"Mean {title} {sum(sure) / len(sure):.2f}; {doubtful} below {DOUBTFUL}."
    if result.stability:
        yield from _on_stability(result.stability, bool(result.class_names))
    others = [f"{name}={' or '.join(map(str, x))}" for name, x in result.alternatives.items() if x]
    if others:
        yield f"Other counts that are worth comparing: {'; '.join(others)}."


def _on_stability(stability: Any, classes_are_given: bool) -> Iterator[str]:
    classes = [] if classes_are_given else stability.classes
    for title, own in (("communities", stability.communities), ("classes", classes)):
        if len(own) > 1:
            listed = some([f"{share:.2f}" for share in own[:13]], 12)
            unstable = sum(share < UNSTABLE for share in own)
            yield f"Stability of the {title}: {listed}; {unstable:,} below {UNSTABLE}."
    local = [share for own in stability.local_communities if len(own) > 1 for share in own]
    if local and len(stability.local_communities) > 1:
        unstable = sum(share < UNSTABLE for share in local)
        yield (
            f"Stability of the local communities: {sum(local) / len(local):.2f} on average; "
            f"{unstable:,} of {len(local):,} below {UNSTABLE}."
        )


def _class_rows(result: Found) -> list[tuple[str, str, str]]:
    rows = []
    for j, labels in enumerate(result.local_labels[:MAX_CLASSES]):
        layers = counted(len(result.layer_classes[j]), "layer")
        if result.class_names:
            layers = f"{printable(result.class_names[j], 28)}, {layers}"
        local = counted(max(labels.values()) + 1, "local community", "local communities")
        sizes = _sizes(labels.values())
        rows.append(
            (f"Class {j}", f"{layers}: {typical_layers(result, j, 4)}", f"{local}, sizes {sizes}")
        )
    if (rest := len(result.local_labels) - MAX_CLASSES) > 0:
        rows.append(("...", counted(rest, "more class", "more classes"), ""))
    return rows


def text_summary(result: Found) -> str:
    lines = [headline(result)]
    for name, layers, communities in _class_rows(result):
        lines.append(f"  {name:9}{layers}")
        if communities:
            lines.append(f"  {'':9}{communities}")
    return "\n".join(lines + remarks(result))


def html_summary(result: Found) -> str:
    rows = "".join(
        "<tr>"
        + "".join(f'<td style="text-align:left">{escape(cell)}</td>' for cell in row)
        + "</tr>"
        for row in _class_rows(result)
    )
    notes = "<br>".join(map(escape, remarks(result)))
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><b>{escape(headline(result))}</b></p><table>{rows}</table><p>{notes}</p></div>"
    )


def _sizes(labels: Iterable[int]) -> str:
    sizes = Counter(labels)
    return some([str(sizes[label]) for label in range(min(max(sizes) + 1, 13))], 12)
