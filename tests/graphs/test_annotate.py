import copy
import io

import networkx as nx
import pytest
from helpers import easy

from nx_twist import detect


def test_attributes_are_plain_and_nothing_else_changes():
    graphs = easy().graphs
    graphs[0].nodes[3]["own"] = "kept"
    graphs[1].remove_node(7)
    before = copy.deepcopy(graphs)
    result = detect(graphs)
    for graph, old, label in zip(graphs, before, result.layer_labels, strict=True):
        assert graph.graph == {
            "twist_layer_class": label,
            "twist_layer_confidence": pytest.approx(1),
        }
        assert graph.adj == old.adj
        for node, data in graph.nodes(data=True):
            assert data == old.nodes[node] | {
                "twist_community": result.node_labels[node],
                "twist_local_community": result.local_labels[label][node],
                "twist_confidence": result.confidence[node],
            }
    assert set(map(type, graphs[2].nodes[0].values())) == {int, float}
    for writer in (nx.write_graphml, nx.write_gexf, nx.write_gml):
        writer(graphs[0], io.BytesIO())


def test_a_rerun_leaves_nothing_stale():
    graphs = easy().graphs
    detect(graphs)
    detect(graphs, method="paper", nodes=range(100))
    assert set(graphs[0].nodes[0]) == {"twist_community", "twist_local_community"}
    assert graphs[0].nodes[110] == {}


def test_write_and_prefix():
    graphs = easy().graphs
    detect(graphs, write=False)
    assert graphs[0].nodes[0] == graphs[0].graph == {}
    detect(graphs, prefix="")
    assert set(graphs[0].nodes[0]) == {"community", "local_community", "confidence"}


@pytest.mark.parametrize("kind", ["subgraph", "edge_subgraph", "itself"])
def test_views_of_one_graph_get_global_labels_only(kind):
    graph = nx.barbell_graph(6, 0)
    detect([graph])
    other = {
        "subgraph": graph.subgraph(range(9)),
        "edge_subgraph": graph.edge_subgraph(graph.edges),
        "itself": graph,
    }
    with pytest.warns(UserWarning, match="only the global labels"):
        detect([graph, other[kind]])
    assert set(graph.nodes[0]) == {"twist_community", "twist_confidence"}
    assert graph.graph == {}


def test_an_interruption_while_writing_is_undone():
    class Trap(dict):
        def __setitem__(self, key, value):
            raise KeyboardInterrupt

    graphs = easy().graphs
    graphs[0].nodes[0]["twist_community"] = "earlier"
    graphs[-1].graph = Trap()
    before = copy.deepcopy([dict(graph.nodes(data=True)) for graph in graphs])
    with pytest.raises(KeyboardInterrupt):
        detect(graphs)
    assert [dict(graph.nodes(data=True)) for graph in graphs] == before
    assert not any(graph.graph for graph in graphs)
