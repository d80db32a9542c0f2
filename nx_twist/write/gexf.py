"""GEXF 1.3 for Gephi and Gephi Lite, streamed: NetworkX's writer cannot keep layers apart."""

from collections.abc import Generator, Iterator

from .. import __version__
from ..appearance.layout import community_layout
from ..appearance.palette import rgb
from ..cover import Cover
from ..describe.nesting import Levels
from ..graphs.network import Graphs
from ..result import Result
from ..runtime.validation import PathLike
from ..text.summary import summary_lines
from ..tracking import Tracks
from . import manifest, timing
from .atomic import replacing
from .export import Attribute, Export, text_of

_ESCAPES = str.maketrans(
    {
        "&": "&amp;",
        "<": "&lt;",
        ">": "&gt;",
        '"': "&quot;",
        "\n": "&#10;",
        "\r": "&#13;",
        "\t": "&#9;",
    }
)
_FULL_WIDTH = str.maketrans("&<>", "\uff06\uff1c\uff1e")


def write_gexf(
    graphs: Graphs,
    result: Result,
    path: PathLike,
    edges: str = "layers",
    *,
    tracks: Tracks | None = None,
    hierarchy: Levels | None = None,
    overlap: Cover | None = None,
) -> None:
    """Write a GEXF file that opens in Gephi coloured by community, sized and laid out.

    Nodes have the columns ``twist_community``, ``twist_local_community_j`` for each class j
    (``twist_local_track_j`` in one numbering) and ``twist_confidence``;
    edges have ``layer``, ``layer_class`` and ``layer_confidence``. After
    resampling there are ``twist_stability`` and ``layer_stability``. The graphs' own attributes
    come along. `read_layers` reads the file back.

    Parameters
    ----------
    graphs : iterable of layers, or mapping from name to layer
        The layers that were given to `detect`.
    result : Result
    path : str or path
        Replaced only once the new file is whole.
    edges : {"layers", "classes", "sum"}, default "layers"
        Every edge of every layer; one edge per pair and class; or one per pair. The last two
        sum the weights and leave out the edges' own attributes; they keep direction only if
        `detect` had ``directed=True``.
    tracks : Tracks, optional
        Makes the file dynamic, for Gephi's timeline: layer i lasts from time i to i + 1, and
        ``twist_layer_community`` changes with it. Adds the column ``twist_flexibility``.
    hierarchy : list of partitions, optional
        What `nx_twist.hierarchy` returned. Adds the columns ``twist_level_0``, ``twist_level_1``
        and so on, and ``twist_path``.
    overlap : Cover, optional
        What `nx_twist.overlap` returned. Adds the columns ``twist_second_community`` and
        ``twist_second_share``.

    See Also
    --------
    write_tables : The same as CSV files.
    write_html : A report for a browser.
    read_layers : Reads the layers back.

    Examples
    --------
    >>> import pathlib, tempfile, networkx as nx, nx_twist
    >>> graphs = [nx.barbell_graph(5, 0), nx.path_graph(10)]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "network.gexf")
    ...     nx_twist.write_gexf(graphs, nx_twist.detect(graphs), path)
    ...     [layer.number_of_edges() for layer in nx_twist.read_layers(path).values()]
    [21, 9]
    """
    export = Export(graphs, result, edges, tracks, hierarchy, overlap)
    with replacing(path) as (file,):
        file.writelines(_lines(export))


def _lines(export: Export) -> Iterator[str]:
    direction = "directed" if export.directed else "undirected"
    timed = {} if export.tracks is None else timing.node_times(export, export.tracks)
    yield (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3">\n'
        f"<meta><creator>nx_twist {__version__}</creator>\n"
        f"<description>{_description(export.result)}</description></meta>\n"
        f'<graph defaultedgetype="{direction}"{timing.GRAPH if timed else ""}>\n'
    )
    if timed:
        yield timing.DECLARATION  # first, since Gephi Lite keeps only the last block
    node_ids = yield from _declare("node", export.node_columns)
    edge_ids = yield from _declare("edge", export.edge_columns)
    ids = list(map(_escape, export.ids))
    positions, sizes = community_layout(export.labels, export.degree, export.result.node_embedding)
    colours = {
        label: '<viz:color r="{}" g="{}" b="{}"/>'.format(*rgb(label))
        for label in set(export.labels.tolist())
    }
    yield "<nodes>\n"
    drawn = zip(export.labels.tolist(), positions.tolist(), sizes.tolist(), strict=True)
    for i, (label, (x, y), size) in enumerate(drawn):
        stays, spells = timed.get(i, ("", ""))
        yield (
            f'<node id="{ids[i]}" label="{_escape(text_of(export.nodes[i]))}">'
            f"{_values(node_ids, export.node_values[i], stays)}{spells}{colours[label]}"
            f'<viz:position x="{x:.3f}" y="{y:.3f}" z="0.0"/>'
            f'<viz:size value="{size:.4f}"/></node>\n'
        )
    yield "</nodes>\n<edges>\n"
    # Most edges repeat the kind and values of the one before.
    last = None
    tail = ""
    for number, (u, v, kind, weight, values, layer) in enumerate(export.edges()):
        if (kind, values) != last:
            last = (kind, values)
            tail = f'kind="{_escape(kind)}">{_values(edge_ids, values)}'
            if timed and layer is not None:
                tail = f"{timing.interval(layer, layer)} {tail}"
        heavy = "" if weight is None else f'weight="{weight!r}" '
        yield f'<edge id="{number}" source="{ids[u]}" target="{ids[v]}" {heavy}{tail}</edge>\n'
    yield f"</edges>\n</graph>\n{manifest.instruction(export)}\n</gexf>\n"


def _description(result: Result) -> str:
    """The summary without character references, since Gephi drops all before the last of them."""
    lines = (" ".join(line.split()) for line in summary_lines(result))
    return " ".join(x if x.endswith(".") else f"{x}." for x in lines).translate(_FULL_WIDTH)


def _declare(kind: str, columns: list[Attribute]) -> Generator[str, None, list[str]]:
    ids = [_escape(column.title.lower()) for column in columns]
    yield f'<attributes class="{kind}">\n'
    for id_, column in zip(ids, columns, strict=True):
        yield f'<attribute id="{id_}" title="{_escape(column.title)}" type="{column.type}"/>\n'
    yield "</attributes>\n"
    return ids


def _values(ids: list[str], values: list[tuple[int, str]], timed: str = "") -> str:
    cells = "".join(f'<attvalue for="{ids[i]}" value="{_escape(text)}"/>' for i, text in values)
    return f"<attvalues>{cells}{timed}</attvalues>"


def _escape(text: str) -> str:
    return text.translate(_ESCAPES)
