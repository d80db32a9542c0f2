"""A short account of a result, as text and as HTML."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from html import escape
from itertools import pairwise
from typing import Any

from ..details import details_of
from .found import DOUBTFUL, Found, class_title, in_time, n_communities, typical_layers
from .steps import next_step
from .times import time_range, window_length
from .words import counted, listed, printable, some

MAX_CLASSES = 12
MAX_SEGMENTS = 6
# Below this mean overlap a group should not be trusted (Hennig, 2007).
UNSTABLE = 0.6
DIFFERENCES = {
    "communities": "differ in their communities.",
    "block matrices": "share their communities, and differ in how those are linked.",
    "edges": "differ in which pairs of nodes are linked, more than their communities explain.",
}
_COUNTS = {
    "n_classes": "layer classes",
    "n_local": "local communities",
    "n_communities": "global communities",
}
_ADVICE_TO_TRACK = re.compile(r" ?[A-Z][^.]*nx_twist\.track[^.]*\.")


def headline(result: Found) -> str:
    classes = counted(len(result.local_labels), "layer class", "layer classes")
    found = counted(n_communities(result), "global community", "global communities")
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
    return [*lines, *_on_method(result), *result.notes]


def _on_method(result: Found) -> Iterator[str]:
    is_paper = result.method == "paper"
    name = "the paper's method" if is_paper else "the default method"
    ranks = f"the ranks r={result.r} and m={result.m}"
    estimated = [words for count, words in _COUNTS.items() if count in result.estimated]
    what = [rank for rank in "rm" if rank in result.estimated]
    if estimated:
        what.append(f"how many {listed(estimated)} there are")
    how = f"It estimated {listed(what)}." if what else "You gave all counts."
    if {"r", "m", *_COUNTS} <= set(result.estimated):
        how = "It estimated all counts."
    yield f"This is {name}, with {ranks}. {how}"
    # The default method's labels do not come from these iterations.
    if is_paper and not result.converged:
        yield (
            f"The decomposition was still changing after {counted(result.n_iter, 'iteration')}. "
            "That often means that r or m is larger than the data needs."
        )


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
        yield f"The layer classes {DIFFERENCES[model.basis]}"
    if deviating := [class_title(result, j) for j, x in enumerate(model.deviating) if x]:
        where = "" if len(model.deviating) == 1 else f" of class {some(deviating, 6)}"
        yield (
            f"The layers{where} share their communities, but each links them in a way of its own, "
            "so block_matrices has only their mean."
        )


def _on_time(result: Found) -> Iterator[str]:
    yield from on_windows(result)
    if groups := details_of(result).groups:
        yield _on_subjects(result, groups)
    elif in_time(result) and len(result.local_labels) > 1:
        runs = [(label, names[0]) for label, names in result.segments if label >= 0]
        changes = [new for old, new in pairwise(runs) if old[0] != new[0]]
        shown = [
            f"{class_title(result, label)} from {time_range(first, first)}"
            for label, first in [runs[0], *changes][:MAX_SEGMENTS]
        ]
        more = " and so on" if len(changes) >= MAX_SEGMENTS else ""
        yield f"Timeline, with {counted(len(changes), 'change')}: {', '.join(shown)}{more}."


def _on_subjects(result: Found, groups: list[Hashable]) -> str:
    subjects = counted(len(set(groups)), "subject")
    if len(result.local_labels) == 1:
        return f"The layers are of {subjects}, and no states were found that they share."
    visits = Counter(label for label, _ in set(zip(result.layer_labels, groups, strict=True)))
    shown = range(len(result.local_labels))[:13]
    counts = [f"{visits[j]:,} in class {class_title(result, j)}" for j in shown]
    return f"The layers are of {subjects}, with {some(counts, 12).removesuffix('.')}."


def _on_trust(result: Found) -> Iterator[str]:
    """With a single group there is nothing to be sure of, so no figure is given for it."""
    n_classes = len(result.local_labels)
    nodes = result.confidence and result.confidence.values(), result.node_labels.values()
    layers = result.layer_confidence, result.layer_labels
    for title, unit, count, (shares, labels) in (
        ("confidence", "node", n_communities(result), nodes),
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
        local = counted(n_communities(result, j), "local community", "local communities")
        local += f", sizes {_sizes(labels.values())}"
        if len(result.local_labels) == 1 and labels == result.node_labels:
            local = ""  # the next line has the same sizes
        title = f"Class {class_title(result, j)}"
        rows.append((title, f"{layers}: {typical_layers(result, j, 4)}", local))
    if (rest := len(result.local_labels) - MAX_CLASSES) > 0:
        rows.append(("...", counted(rest, "more class", "more classes"), ""))
    return rows


def summary_lines(result: Found) -> list[str]:
    """All but the next step, which depends on the reader."""
    lines = [headline(result)]
    rows = _class_rows(result)
    width = max(len(row[0]) for row in rows) + 2
    for name, layers, communities in rows:
        lines.append(f"  {name:{width}}{layers}")
        if communities:
            lines.append(f"  {'':{width}}{communities}")
    return lines + remarks(result)


def text_summary(result: Found) -> str:
    return "\n".join(summary_lines(result) + next_step(result))


def html_summary(result: Found, picture: str = "") -> str:
    rows = "".join(
        "<tr>"
        + "".join(f'<td style="text-align:left">{escape(cell)}</td>' for cell in row)
        + "</tr>"
        for row in _class_rows(result)
    )
    notes = "<br>".join(map(escape, remarks(result) + next_step(result)))
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(headline(result))}</b></p>'
        f"{picture}<table>{rows}</table><p>{notes}</p></div>"
    )


def _sizes(labels: Iterable[int]) -> str:
    sizes = Counter(labels)
    return some([str(sizes[label]) for label in range(min(max(sizes) + 1, 13))], 12)
