import networkx as nx
import pandas as pd
import pytest
from helpers import content

from nx_twist import read_layers, split_layers


def test_a_multigraph_splits_into_copies():
    graph = nx.MultiGraph(
        [(1, 2, {"layer": "a", "weight": 2}), (1, 2, {"layer": "b"}), (2, 1, {"layer": "b"})]
    )
    graph.add_node(1, tags=["x"])
    graph.add_node("alone")
    layers = split_layers(graph)
    assert content(layers) == {
        "a": (nx.Graph, {1: {"tags": ["x"]}, 2: {}, "alone": {}}, [((1, 2), [("weight", 2)])]),
        "b": (nx.MultiGraph, {1: {"tags": ["x"]}, 2: {}}, [((1, 2), [])] * 2),
    }
    layers["a"].nodes[1]["tags"].append("y")
    assert graph.nodes[1]["tags"] == layers["b"].nodes[1]["tags"] == ["x"]


def test_an_edge_without_a_layer_is_named():
    with pytest.raises(ValueError, match=r"edge \(2, 3\) has no usable attribute 'layer'"):
        split_layers(nx.Graph([(1, 2, {"layer": 0}), (2, 3)]))


def test_a_dataframe_keeps_its_types():
    table = pd.DataFrame(
        {"To": [2, 2, 1], "From": [1, 1, 2], "year": [2000, 2000, 2001], "Weight": [1.5, 2, 4]}
    )
    layers = split_layers(table, by="year")
    assert {year: list(g.edges(data="weight")) for year, g in layers.items()} == {
        2000: [(1, 2, 3.5)],
        2001: [(2, 1, 4)],
    }
    assert {type(node) for node in layers[2000]} == {int}
    assert content(read_layers(table, layer="year")) == content(layers)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"source": [None]}, "row 0: the source is missing"),
        ({"weight": ["x"]}, "weight 'x'"),
        ({"from": [1]}, "could each be the source"),
    ],
)
def test_bad_dataframes(change, message):
    with pytest.raises(ValueError, match=message):
        split_layers(pd.DataFrame({"source": [1], "target": [2], "layer": ["a"]} | change))
