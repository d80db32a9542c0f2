"""The section of the report on the classes of layers, and on what tells them apart."""

from collections.abc import Iterator
from html import escape

from ... import plot
from ...describe.significance import SIGNIFICANCE
from ...details import details_of
from ...plot._finding import can_place_layers
from ...plot._html import figure, row
from ...text.explained import change_text, comparisons, edge_text, p_text, telling
from ...text.found import DOUBTFUL, class_title, in_time, runs_of, typical_layers
from ...text.words import counted
from .parts import MAX_ROWS, aside, folded, long_table, members, table
from .pictures import Gallery
from .study import Study

N_TYPICAL = 4
_TESTED = "The nodes and edges that are listed have a false discovery rate under 5%."
_UNTESTED = "The classes were not tested against chance, so this only describes them."


def section(study: Study, gallery: Gallery) -> Iterator[str]:
    result = study.result
    yield "<h2>The classes of layers</h2>"
    header = ["Class", "Size", "When" if in_time(result) else "Typical layers"]
    rows = [_class_row(study, j) for j in range(min(len(result.local_labels), MAX_ROWS))]
    yield long_table(header, rows, 2, "classes")
    if in_time(result):
        yield gallery.timeline()
        runs = [
            (study.class_badge(j), counted(size, "layer"), escape(when))
            for j, size, when in runs_of(result)
        ]
        listed = table(["Class", "Size", "When"], runs[:MAX_ROWS], 2)
        yield folded(f"{counted(len(runs), 'run')} of one class", listed)
    elif len(result.layer_classes[0]) > N_TYPICAL:
        yield folded("All layers, the most typical first", _layer_table(study))
    if can_place_layers(result):
        tree = "Layers that join early are alike. Grey branches mix classes."
        yield row(gallery.layers(), figure(tree, plot.layer_dendrogram, result))
    yield from _differences(study, gallery)


def _class_row(study: Study, j: int) -> list[str]:
    result = study.result
    size = counted(len(result.layer_classes[j]), "layer")
    if result.stability and not result.class_names:
        size += f"<br>stability {result.stability.classes[j]:.2f}"
    p_value = study.why.p_value
    if p_value is not None and p_value < SIGNIFICANCE and len(result.local_labels) > 2:
        size += f"<br>{p_text(study.why.classes.p_value[j])}"
    return [study.class_badge(j), size, escape(typical_layers(result, j, N_TYPICAL))]


def _layer_table(study: Study) -> str:
    result = study.result
    rows = []
    sure = dict(zip(result.layers, result.layer_confidence or (), strict=False))
    for j, own in list(study.why.layers.groupby("layer_class"))[:MAX_ROWS]:
        names = own.layer.tolist()
        doubtful = [sure.get(name, 1) < DOUBTFUL for name in names]
        rows.append([study.class_badge(j), members(names, doubtful)])
    return table(["Class", "Layers"], rows, 1)


def _differences(study: Study, gallery: Gallery) -> Iterator[str]:
    """Only the classes and the columns in which something stands out."""
    against = comparisons(study.why)
    found = {j: (_nodes(study, j), _edges(study, j)) for j in list(against)[:MAX_ROWS]}
    found = {j: cells for j, cells in found.items() if any(cells)}
    if not found:
        return
    title = "What sets each class apart from the others"
    if len(against) == 1:
        ((j, other),) = against.items()
        title = f"How {class_title(study.result, j)} differs from {other}"
    yield f"<h3>{escape(title)}</h3>"
    yield aside(_UNTESTED if study.why.p_value is None else _TESTED)
    titles = "Nodes that differ most", "Edges that differ most"
    used = [i for i in (0, 1) if any(cells[i] for cells in found.values())]
    rows = [[study.class_badge(j), *(cells[i] for i in used)] for j, cells in found.items()]
    yield long_table(["In class", *(titles[i] for i in used)], rows, 1, "classes")
    yield gallery.differences()


def _nodes(study: Study, j: int) -> str:
    rows = telling(study.why.nodes, j).itertuples()
    return "<br>".join(f"<b>{study.name(x.node)}</b> {change_text(x)}" for x in rows)


def _edges(study: Study, j: int) -> str:
    link = " &rarr; " if details_of(study.result).directed else " &ndash; "
    return "<br>".join(
        f"<b>{study.name(x.source)}{link}{study.name(x.target)}</b> {edge_text(x)}"
        for x in telling(study.why.edges, j).itertuples()
    )
