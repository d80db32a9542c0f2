import networkx as nx
import pytest
import scipy.sparse as sp
from helpers import content

from nx_twist import read_layers


def test_muxviz_names(write, tmp_path):
    path = write("net_multiplex.edges", "2 1 2 1.5\n1 2 3 2\n")
    write("net_layers.txt", "layerID layerLabel\n1 Beer,_dark\n2 Green tea\n")
    nodes = write("net_nodes.txt", "nodeID nodeLabel lat\n1 A 0.5\n2 New York 1\n3 C 2\n")
    layers = read_layers(path)
    assert list(layers) == ["Beer,_dark", "Green tea"]
    assert list(layers["Green tea"].edges(data="weight")) == [("A", "New York", 1.5)]
    assert layers["Green tea"].nodes["A"] == {"lat": 0.5}
    assert (
        content(read_layers(tmp_path))
        == content(read_layers(tmp_path.iterdir()))
        == content(layers)
    )
    nodes.write_text("1 A 3.5 4\n2 B 1 2\n3 B 0 0\n")
    with pytest.warns(UserWarning, match="repeated"):
        assert list(read_layers(path)["Beer,_dark"]) == ["B (2)", "B (3)"]
    nodes.write_text("1 A\n2 B\n")
    with pytest.raises(ValueError, match=r"edges, line 2: the id '3' is not in net_nodes\.txt"):
        read_layers(path)


def test_muxviz_extended(write):
    with pytest.warns(UserWarning, match="1 couplings"):
        layers = read_layers(write("a.edges", "1 x 2 x 3\n1 x 1 y 1\n2 y 3 y 1\n"))
    assert {name: list(g.edges) for name, g in layers.items()} == {
        "x": [("1", "2")],
        "y": [("2", "3")],
    }
    with pytest.raises(ValueError, match="line 2: this edge runs between two layers"):
        read_layers(write("b.edges", "1 x 2 x 3\n1 x 2 y 1\n"))


MPX = """-- a comment
#TYPE multiplex
#LAYERS
work,UNDIRECTED
likes,DIRECTED
#ACTOR ATTRIBUTES
role,STRING
#NODE ATTRIBUTES
work,desk,INTEGER
#EDGE ATTRIBUTES
likes,rank,NUMERIC
#ACTORS
a,boss
hermit,NA
#VERTICES
c,work,4
#EDGES
a,b,work
b,a,work
b,a,likes,2.5
"""


def test_mpx(write):
    path = write("net.mpx", MPX)
    boss = {"role": "boss"}
    assert content(read_layers(path)) == {
        "work": (
            nx.Graph,
            {"a": boss, "b": {}, "c": {"desk": 4}, "hermit": {"role": "NA"}},
            [(("a", "b"), [])],
        ),
        "likes": (nx.DiGraph, {"a": boss, "b": {}}, [(("b", "a"), [("rank", 2.5)])]),
    }
    assert read_layers(path, weight="rank")["likes"]["b"]["a"]["weight"] == 2.5


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a,b", "needs 3 fields"),
        ("a,c,likes,high", "rank 'high'"),
        ("a,c,work,1", "0 are declared"),
        ("b,a,likes,1", "listed twice"),
        ("#EGDES", "not a section"),
    ],
)
def test_broken_mpx(write, line, message):
    with pytest.raises(ValueError, match=f"net.mpx, line 21: .*{message}"):
        read_layers(write("net.mpx", MPX + line))


@pytest.mark.parametrize("suffix", ["graphml", "gexf", "gml", "graphml.gz"])
def test_graph_files(tmp_path, suffix):
    writer = getattr(nx, f"write_{suffix.removesuffix('.gz')}")
    edges = {"x": [("007", "Łódź", 2.0)], "y": [("007", "Łódź", 3.0)]}
    flat = nx.MultiGraph()
    for name, own in edges.items():
        flat.add_weighted_edges_from(own, Layer=name)
        writer(nx.Graph((u, v, {"weight": w}) for u, v, w in own), tmp_path / f"{name}.{suffix}")
    separate = read_layers(tmp_path)
    writer(flat, tmp_path / f"flat.{suffix}")
    for layers in (separate, read_layers(tmp_path / f"flat.{suffix}")):
        assert {name: list(g.edges(data="weight")) for name, g in layers.items()} == edges


def test_nodes_numbered_afresh_in_each_file(tmp_path):
    for name, order in (("x", "ab"), ("y", "bc")):
        graph = nx.path_graph(2)
        nx.set_node_attributes(graph, dict(enumerate(order)), "label")
        nx.write_gexf(graph, tmp_path / f"{name}.gexf")
    with pytest.warns(UserWarning, match="matched by label"):
        assert [list(g) for g in read_layers(tmp_path).values()] == [["a", "b"], ["b", "c"]]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "a.graphml",
            '<!DOCTYPE g [\n<!ENTITY a "aaaa">]><graphml>&a;</graphml>',
            "line 2: it declares XML entities",
        ),
        ("a.gexf", "<gexf>" + "<a>" * 200, "line 1: it is nested deeper than the limit"),
        ("a.gml", "graph [\n" + "a [ " * 200, "line 2: it is nested deeper than the limit"),
        ("a.gexf", "<gexf>\n<graph>\n</gexf>", "line 3: broken XML"),
        ("a.xml", "<html/>", "root element is <html>"),
        ("a.gml", "graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "undefined target"),
        ("a.npz", "text", "not a matrix"),
    ],
)
def test_broken_graph_files(write, name, text, message):
    with pytest.raises(ValueError, match=f"{name}.*{message}"):
        read_layers(write(name, text))


def test_npz(tmp_path):
    sp.save_npz(tmp_path / "a.npz", sp.csr_array([[0, 2, 0], [2, 0, 0], [0, 0, 0]]))
    assert content(read_layers(tmp_path)) == {
        "a": (nx.Graph, {0: {}, 1: {}, 2: {}}, [((0, 1), [("weight", 2)])])
    }


def test_one_list_of_labels_names_the_rows_of_a_rectangle(write):
    path = write("a.dl", "dl nr=2 nc=3\nlabels:\na,b\ndata:\n1 0 0\n0 0 1\n")
    assert list(read_layers(path)["a"].edges) == [("a", "1"), ("b", "3")]
