"""A short account of a result, as text and as HTML."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .result import Result

MAX_CLASSES = 12
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(name: object, width: int | None = None) -> str:
    """A name on one line, with control characters spelled out."""
    text = _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(name))
    return text if width is None or len(text) <= width else text[: width - 3] + "..."


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def headline(result: "Result") -> str:
    classes = counted(len(result.local_labels), "layer class", "layer classes")
    found = counted(max(result.node_labels.values()) + 1, "global community", "global communities")
    size = f"{counted(len(result.nodes), 'node')} in {counted(len(result.layers), 'layer')}"
    return f"{size}: {classes}, {found}"


def remarks(result: "Result") -> list[str]:
    """Sentences on the global communities, the method and the estimates."""
    lines = [f"Global community sizes: {_sizes(result.node_labels.values())}."]
    nodes, layers = Counter(result.node_labels.values())[-1], result.layer_labels.count(-1)
    if nodes or layers:
        lines.append(
            f"Without edges (label -1): {counted(nodes, 'node')}, {counted(layers, 'layer')}."
        )
    if result.confidence is not None:
        sure = [p for node, p in result.confidence.items() if result.node_labels[node] >= 0]
        doubtful = counted(sum(p < 0.9 for p in sure), "node")
        lines.append(f"Mean confidence {sum(sure) / len(sure):.2f}; {doubtful} below 0.9.")
    ending = "converged after" if result.converged else "stopped at"
    lines.append(
        f"Method {result.method}, r={result.r}, m={result.m}; "
        f"the embedding {ending} {counted(result.n_iter, 'iteration')}."
    )
    lines.append(f"Estimated: {', '.join(result.estimated) or 'nothing, all counts were given'}.")
    return lines + list(result.notes)


def _class_rows(result: "Result") -> list[tuple[str, str, str]]:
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


def text_summary(result: "Result") -> str:
    lines = [headline(result)]
    for name, layers, communities in _class_rows(result):
        lines += [f"  {name:9}{layers}", f"  {'':9}{communities}"][: 2 if communities else 1]
    return "\n".join(lines + remarks(result))


def html_summary(result: "Result") -> str:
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
