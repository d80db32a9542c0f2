"""GraphML, GEXF and GML, through NetworkX once the file is known to be within limits."""

import io
import re
from collections.abc import Hashable
from pathlib import Path
from xml.parsers import expat

import networkx as nx
from networkx.readwrite.graphml import GraphMLReader

from ..graphs.split import find_column, split_layers
from ..write import manifest
from .options import ReadOptions, stem_and_suffix
from .text import FileFormatError, fault, read_text

MAX_DEPTH = 100
_GML_TOKEN = re.compile(r'"[^"]*"|#[^\n]*|[\[\]]')


def read_graph_file(path: Path, options: ReadOptions) -> dict[Hashable, nx.Graph]:
    stem, suffix = stem_and_suffix(path)
    text = read_text(path, options.encoding, limit_lines=False)
    try:
        if suffix == ".gml":
            graphs = [_parse_gml(path, text)]
        else:
            text = re.sub(r"\A\s*<\?xml[^>]*>", lambda found: "\n" * found[0].count("\n"), text)
            root = _checked_xml(path, text)
            if root == "graphml":
                graphs = _parse_graphml(text)
            elif root != "gexf":
                raise ValueError(f"its root element is <{root}>, not <graphml> or <gexf>")
            elif ours := manifest.find(text):
                # Read as directed, so that the arcs of directed layers keep their direction.
                text = text.replace('defaultedgetype="undirected"', 'defaultedgetype="directed"', 1)
                return manifest.restore(_parse_gexf(text), ours)
            else:
                graphs = [_parse_gexf(text)]
        if not graphs:
            raise ValueError("it holds no graph")
        layers: dict[Hashable, nx.Graph] = {}
        for number, graph in enumerate(graphs, 1):
            own = _split(graph, stem if len(graphs) == 1 else f"{stem} {number}", options)
            layers |= {f"{name} {number}" if name in layers else name: g for name, g in own.items()}
        return layers
    except FileFormatError:
        raise
    except KeyError as error:
        raise fault(path, None, f"cannot be read: {error} is missing or unknown") from None
    except (
        nx.NetworkXException,
        ValueError,
        TypeError,
        AttributeError,
        IndexError,
        SyntaxError,
    ) as error:
        where = re.search(r" at \((\d+), \d+\)", str(error))
        raise fault(path, int(where[1]) if where else None, f"cannot be read: {error}") from None


def _checked_xml(path: Path, text: str) -> str:
    """The root's name, if the XML is well formed, shallow and free of entities."""
    parser = expat.ParserCreate()
    open_: list[str] = []
    roots: list[str] = []

    def start(name: str, attributes: object) -> None:
        if not open_:
            roots.append(name)
        open_.append(name)
        if len(open_) > MAX_DEPTH:
            raise _too_deep(path, parser.CurrentLineNumber)

    def declaration(*_: object) -> None:
        cause = (
            "it declares XML entities or defaults, which can expand without limit; none is allowed"
        )
        raise fault(path, parser.CurrentLineNumber, cause)

    parser.StartElementHandler, parser.EndElementHandler = start, lambda _: open_.pop()
    parser.EntityDeclHandler = parser.AttlistDeclHandler = declaration
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise fault(path, error.lineno, f"broken XML: {expat.ErrorString(error.code)}") from None
    return roots[0].rpartition(":")[2]


def _too_deep(path: Path, line: int) -> FileFormatError:
    return fault(path, line, f"it is nested deeper than the limit of {MAX_DEPTH} levels")


def _parse_gexf(text: str) -> nx.Graph:
    # Older NetworkX knows no GEXF 1.3, whose part that matters here is that of 1.2.
    spaces = r"""(xmlns(?::viz)?=["'])https?://(?:www\.)?gexf\.net/1\.[23](?:draft)?"""
    text = re.sub(spaces, r"\1http://www.gexf.net/1.2draft", text, count=2)
    return nx.read_gexf(io.StringIO(text))


def _parse_graphml(text: str) -> list[nx.Graph]:
    if "graphml.graphdrawing.org/xmlns" not in text[:10_000]:
        text = text.replace("<graphml", '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"', 1)
    graphs = list(GraphMLReader()(string=text))
    # igraph numbers the nodes of each file afresh, and keeps their identity in "name".
    numbered = (list(graph) == [f"n{i}" for i in range(len(graph))] for graph in graphs)
    return [named_by(g, "name") or g if is_ else g for g, is_ in zip(graphs, numbered, strict=True)]


def _parse_gml(path: Path, text: str) -> nx.Graph:
    depth = 0
    for token in _GML_TOKEN.finditer(text):
        depth += (token[0] == "[") - (token[0] == "]")
        if depth > MAX_DEPTH:
            raise _too_deep(path, text.count("\n", 0, token.start()) + 1)
    # One edge per layer between two nodes is usual here, even if the file does not declare it.
    if not re.search(r"^\s*multigraph\s+1", text, re.MULTILINE):
        text = re.sub(r"\bgraph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    graph = nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label=None)
    simple = (nx.DiGraph if graph.is_directed() else nx.Graph)(graph)
    graph = simple if simple.number_of_edges() == graph.number_of_edges() else graph
    return named_by(graph, "label") or named_by(graph, "name") or nx.relabel_nodes(graph, str)


def named_by(graph: nx.Graph, key: str) -> nx.Graph | None:
    """The graph with its nodes renamed to an attribute, if all have it and no two the same."""
    names = {node: str(name) for node, name in graph.nodes(data=key) if name is not None}
    if len(set(names.values())) < len(graph):
        return None
    renamed = nx.relabel_nodes(graph, names)
    for _, data in renamed.nodes(data=True):
        del data[key]
    return renamed


def _split(graph: nx.Graph, name: str, options: ReadOptions) -> dict[Hashable, nx.Graph]:
    defaults = graph.graph.get("edge_default", {})
    for *_, data in graph.edges(data=True) if defaults else ():
        data.update(defaults | data)
    keys = list(dict.fromkeys(key for *_, data in graph.edges(data=True) for key in data))
    at = find_column(keys, "layer", options.layer) if keys else None
    return {name: graph} if at is None else split_layers(graph, keys[at])
