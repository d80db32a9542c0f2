"""One HTML file with the summary, the pictures and every group's members."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from .. import __version__
from ..graphs.listing import layers_of
from ..graphs.network import Graphs
from ..result import Result
from ..runtime.validation import PathLike
from ..style.palette import class_name, community_name, hex_colour
from ..style.summary import DOUBTFUL, headline, in_time, remarks, span
from ..style.text import counted, printable
from .atomic import replacing
from .figures import LOW, WIDE, figure, row

SHOWN_MEMBERS = 30
MAX_MEMBERS = 2000
MAX_GROUPS = 200
MAX_PICTURED = 16
MAX_OPEN = 3
MAX_CHANGES = 200

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 1100px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { margin-bottom: 0 } h2 { margin-top: 2em; border-bottom: 1px solid #ccc }
.lead { font-size: 1.2em; margin-top: .3em }
figcaption, footer, .aside { color: #555; font-size: .9em }
.row { display: grid; gap: 1em;
       grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)) }
figure { margin: 1em 0; max-width: 640px } img { width: 100% }
figure.wide { max-width: none } summary h3 { display: inline-block; margin: .5em 0 }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .4em .6em; border-top: 1px solid #e3e3e3 }
th, .fit { white-space: nowrap; width: 1% }
.dot { display: inline-block; width: .8em; height: .8em; border-radius: 50%; margin-right: .4em }
i { color: #777 } summary { cursor: pointer; color: #2a5d8f } footer { margin-top: 3em }
"""


def write_html(
    graphs: Graphs, result: Result, path: PathLike, *, title: str = "Multilayer communities"
) -> None:
    """Write a report that needs no other file, script or connection. Needs the extra ``[plot]``.

    Parameters
    ----------
    graphs : iterable of layers, or mapping from name to layer
        The layers that were given to `detect`.
    result : Result
    path : str or path
        Replaced only once the new file is whole.
    title : str, optional

    Examples
    --------
    >>> import pathlib, tempfile, networkx as nx, nx_twist
    >>> graphs = {"friends": nx.barbell_graph(5, 0)}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "report.html")
    ...     nx_twist.write_html(graphs, nx_twist.detect(graphs), path, title="Two cliques")
    ...     "<h1>Two cliques</h1>" in path.read_text("utf-8")
    True
    """
    layers = layers_of(graphs, result)
    with replacing(path) as (file,):
        file.writelines(_page(layers, result, escape(printable(title))))


def _page(layers: dict[Hashable, Any], result: Result, title: str) -> Iterator[str]:
    from .. import plot
    from ..plot._levels import scores

    yield (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}</title><style>{_STYLE}</style></head><body>\n"
        f'<h1>{title}</h1><p class="lead">{escape(headline(result))}</p>\n'
        "<p>Layers that connect the nodes in a similar way form a <b>layer class</b> (L0, L1, "
        "...). Within a class, nodes with similar ties form a <b>local community</b>. Nodes that "
        "stay together in every class form a <b>global community</b>. Communities are numbered by "
        "size (C0, C1, ...), afresh in each class.</p>\n"
        f'<ul class="aside"><li>{"<li>".join(map(escape, remarks(result)))}</ul>\n'
    )
    stability = result.stability
    if in_time(result):
        caption = "One bar per layer, coloured by its class and as tall as its number of edges."
        yield "<h2>Timeline</h2>" + figure(caption, plot.timeline, result, size=WIDE)
        yield _changes(result)
    yield "<h2>Layer classes</h2>"
    sure = result.layer_confidence and dict(
        zip(result.layers, result.layer_confidence, strict=True)
    )
    yield _groups(
        result.layers,
        result.layer_labels,
        class_name,
        "layer",
        sure or None,
        stability.classes if stability else None,
    )
    if len(result.layers) > 1:
        yield row(
            figure("Layers that lie close together are alike.", plot.layer_embedding, result),
            figure(
                "Layers that join early are alike. Grey branches mix classes.",
                plot.layer_dendrogram,
                result,
            ),
        )
    # A node's row in the embedding grows with its degree.
    order = np.argsort(-np.linalg.norm(result.node_embedding, axis=1), kind="stable")
    nodes = [result.nodes[i] for i in order]
    yield '<h2>Global communities</h2><p class="aside">The most central members come first.'
    if result.confidence:
        yield f" Names in <i>grey italics</i> have a probability below {DOUBTFUL} of belonging."
    yield "</p>"
    labels = [result.node_labels[node] for node in nodes]
    yield _groups(
        nodes,
        labels,
        community_name,
        "node",
        result.confidence,
        stability.communities if stability else None,
    )
    yield row(
        figure(
            "One disc per community; larger nodes have more ties.", plot.network, layers, result
        ),
        figure("Nodes that lie close together have similar ties.", plot.node_embedding, result),
    )
    curves = [
        name
        for name, own in result._scores.items()
        if max(own.values(), default=0) > 0 and len(own) > 1
    ]
    if curves:
        yield "<h2>Other counts</h2>"
        caption = "The score for each {} that was tried. A flat top means that no count stands out."
        yield row(*(figure(caption.format(x), scores, result, x, size=LOW) for x in curves))
    yield "<h2>Local communities</h2>"
    if len(result.local_labels) > 1:
        caption = "Each ribbon is a set of nodes, followed from one class to the next."
        yield figure(caption, plot.community_flow, result)
    classes = list(zip(result.local_labels, result.layer_classes, strict=True))
    for j, (local, names) in enumerate(classes[:MAX_GROUPS]):
        examples = escape("; ".join(printable(name, 40) for name in names[:4])) + "; ..." * (
            len(names) > 4
        )
        # Further classes are folded, to keep the page short.
        yield "<details open>" if j < MAX_OPEN else "<details>"
        yield f"<summary><h3>Class {class_name(j)}</h3></summary>"
        yield f'<p class="aside">{counted(len(names), "layer")}: {examples}</p>'
        firm = stability.local_communities[j] if stability and stability.local_communities else None
        yield _groups(nodes, [local[node] for node in nodes], community_name, "node", None, firm)
        if j < MAX_PICTURED:
            caption = (
                "Rows and columns are nodes. Dark boxes are communities with strong inner ties."
            )
            yield figure(caption, plot.adjacency, layers, result, j)
        yield "</details>"
    yield (
        f"<footer>Made with nx_twist {__version__}. The method builds on Jing, Li, Lyu and Xia, "
        "arXiv:2002.04457.</footer></body></html>\n"
    )


def _groups(
    items: Sequence[Hashable],
    labels: Sequence[int],
    name: Callable[[int], str],
    unit: str,
    confidence: Mapping[Hashable, float] | None = None,
    stability: Sequence[float] | None = None,
) -> str:
    groups: dict[int, list[Hashable]] = {}
    for item, label in zip(items, labels, strict=True):
        groups.setdefault(label, []).append(item)

    def spelled(members: list[Hashable]) -> str:
        texts = (
            (escape(printable(item, 200)), confidence and confidence[item] < DOUBTFUL)
            for item in members
        )
        return " &middot; ".join(f"<i>{text}</i>" if doubtful else text for text, doubtful in texts)

    rows = []
    for label in sorted(groups, key=lambda label: (label < 0, label))[:MAX_GROUPS]:
        members = groups[label]
        shown = SHOWN_MEMBERS if label >= 0 else 5
        cell = spelled(members[:shown])
        if len(members) > shown:
            cut = f" and {len(members) - MAX_MEMBERS:,} that write_tables lists" * (
                len(members) > MAX_MEMBERS
            )
            cell += f"<details><summary>{len(members) - shown:,} more</summary>"
            cell += f"{spelled(members[shown:MAX_MEMBERS])}{cut}</details>"
        size = counted(len(members), unit)
        size += f"<br>stability {stability[label]:.2f}" if stability and label >= 0 else ""
        rows.append(
            f'<tr><th>{_badge(label, name)}</th><td class="fit">{size}</td><td>{cell}</td></tr>'
        )
    if len(groups) > MAX_GROUPS:
        rows.append(f'<tr><td colspan="3">write_tables lists all {len(groups):,} groups.</td></tr>')
    return f"<table>{''.join(rows)}</table>\n"


def _badge(label: int, name: Callable[[int], str]) -> str:
    dot = f'<span class="dot" style="background:{hex_colour(label)}"></span>'
    return dot + (name(label) if label >= 0 else "no edges")


def _changes(result: Result) -> str:
    rows = [
        f"<tr><th>{_badge(label, class_name)}</th>"
        f'<td class="fit">{counted(len(names), "layer")}</td>'
        f"<td>{escape(span(names))}</td></tr>"
        for label, names in result.segments[:MAX_CHANGES]
    ]
    rest = len(result.segments) - len(rows)
    rows += [f'<tr><td colspan="3">Result.segments has {rest:,} more.</td></tr>'] * bool(rest)
    runs = counted(len(result.segments), "run")
    return (
        f"<details><summary>{runs} of one class</summary><table>{''.join(rows)}</table></details>\n"
    )
