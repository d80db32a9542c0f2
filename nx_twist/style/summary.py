"""A short account of a result, as text and as HTML."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from itertools import pairwise
from typing import Any, Protocol

from .text import counted, printable

MAX_CLASSES = 12
MAX_SEGMENTS = 6
# A label with less than this probability is called doubtful.
DOUBTFUL = 0.9
# Below this mean overlap a group should not be trusted (Hennig, 2007).
UNSTABLE = 0.6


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
    _ordered: bool
    _periods: list[tuple[Any, Any]] | None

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
    nodes, layers = Counter(result.node_labels.values())[-1], result.layer_labels.count(-1)
    if nodes or layers:
        lines.append(
            f"Without edges (label -1): {counted(nodes, 'node')}, {counted(layers, 'layer')}."
        )
    lines += [*_on_time(result), *_on_trust(result)]
    ending = "converged after" if result.converged else "stopped at"
    lines.append(
        f"Method {result.method}, r={result.r}, m={result.m}; "
        f"the embedding {ending} {counted(result.n_iter, 'iteration')}."
    )
    lines.append(f"Estimated: {', '.join(result.estimated) or 'nothing, all counts were given'}.")
    return lines + list(result.notes)


def in_time(result: Found) -> bool:
    return len(result.layers) > 1 and (result._ordered or result._periods is not None)


def span(layers: Sequence[object]) -> str:
    return " to ".join(printable(name, 40) for name in dict.fromkeys([layers[0], layers[-1]]))


def _on_time(result: Found) -> Iterator[str]:
    if in_time(result):
        runs = [(label, names) for label, names in result.segments if label >= 0]
        changes = [new for old, new in pairwise(runs) if old[0] != new[0]]
        shown = [
            f"class {label} from {printable(names[0], 40)}"
            for label, names in [runs[0], *changes][: MAX_SEGMENTS + 1]
        ]
        listed = ", ".join(shown[:MAX_SEGMENTS]) + " and so on" * (len(shown) > MAX_SEGMENTS)
        yield f"Timeline, with {counted(len(changes), 'change')}: {listed}."


def _on_trust(result: Found) -> Iterator[str]:
    """With a single group there is nothing to be sure of, so no figure is given for it."""
    n_communities, n_classes = max(result.node_labels.values()) + 1, len(result.local_labels)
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
        yield from _on_stability(result.stability)
    others = [f"{name}={' or '.join(map(str, x))}" for name, x in result.alternatives.items() if x]
    if others:
        yield f"Other levels that the data supports: {'; '.join(others)}."


def _on_stability(stability: Any) -> Iterator[str]:
    for title, own in (("communities", stability.communities), ("classes", stability.classes)):
        if len(own) > 1:
            listed = _some([f"{share:.2f}" for share in own[:13]], 12)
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
    rows = [
        (
            f"Class {j}",
            f"{counted(len(layers), 'layer')}: {_some([printable(x, 28) for x in layers[:5]], 4)}",
            counted(max(labels.values()) + 1, "local community", "local communities")
            + f", sizes {_sizes(labels.values())}",
        )
        for j, (layers, labels) in enumerate(
            zip(result.layer_classes[:MAX_CLASSES], result.local_labels, strict=False)
        )
    ]
    rest = len(result.local_labels) - MAX_CLASSES
    return rows + [("...", counted(rest, "more class", "more classes"), "")] * (rest > 0)


def text_summary(result: Found) -> str:
    lines = [headline(result)]
    for name, layers, communities in _class_rows(result):
        lines += [f"  {name:9}{layers}", f"  {'':9}{communities}"][: 2 if communities else 1]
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
    return _some([str(sizes[label]) for label in range(min(max(sizes) + 1, 13))], 12)


def _some(items: Sequence[str], most: int) -> str:
    return ", ".join([*items[:most], *["..."] * (len(items) > most)])
