"""What users stored with earlier releases still opens.

Commit da3339c wrote the GEXF file and the pickle of 0.1.0, and commit bbce747 that of 0.2.0.
"""

import pickle
from pathlib import Path

import networkx as nx
import pytest
from helpers import content

import nx_twist

FOLDER = Path(__file__).with_name("released")


def layers():
    friends = nx.barbell_graph(5, 0)
    friends.nodes[0]["role"] = "hub"
    calls = nx.DiGraph()
    calls.add_weighted_edges_from([(0, 9, 2.5), (9, 0, 1.0), (3, 4, 4.0)])
    return {"friends": friends, ("calls", 2024): calls}


@pytest.fixture(params=["0.1.0", "0.2.0"])
def stored(request):
    return pickle.loads((FOLDER / f"objects-{request.param}.pickle").read_bytes())


def test_gexf_with_manifest_1():
    expected = layers()
    expected["calls", 2024].nodes[0]["role"] = "hub"  # one column serves all layers
    assert content(nx_twist.read_layers(FOLDER / "manifest-1.gexf")) == content(expected)


@pytest.mark.parametrize("name", ["result", "paper_result"])
def test_pickled_results_work(stored, name, tmp_path):
    result = stored[name]
    assert result.communities == [set(range(5)), set(range(5, 10))]
    assert result.layer_table()["layer_class"] == [0, 0]
    assert result.layer_linkage().shape == (1, 4)
    assert result.summary().startswith("10 nodes in 2 layers")
    assert pickle.loads(pickle.dumps(result)) == result
    nx_twist.write_gexf(layers(), result, tmp_path / "a.gexf")
    nx_twist.write_tables(layers(), result, tmp_path)
    tracks = nx_twist.track(layers(), result)
    nx_twist.write_html(layers(), result, tmp_path / "a.html", tracks=tracks)
    assert result.settings == {} and result.class_names == []
    assert result.layer_linkage(constrained=False).shape == (1, 4)
    assert nx_twist.explain(layers(), result).communities["size"].tolist()[:2] == [5, 5]


def test_pickled_options_and_embedding(stored):
    assert stored["refined"] == nx_twist.Refined(n_trials=3, weight_power=0.5)
    assert stored["paper"] == nx_twist.Paper(start="hosvd", delta=(1.0, 2.0))
    assert stored["embedding"].node_embedding.shape == (10, 2)
    assert len(stored["planted"].graphs) == 2


@pytest.mark.parametrize("stored", ["0.2.0"], indirect=True)
def test_measures_of_trust_are_kept(stored):
    result = stored["result"]
    assert len(result.stability.nodes) == 10 and len(result.layer_confidence) == 2
    assert "Stability of the communities" in result.summary()


@pytest.mark.parametrize("stored", ["0.1.0"], indirect=True)
def test_newer_members_are_empty(stored):
    result = stored["result"]
    assert result.layer_confidence is None and result.stability is None
    assert result.alternatives == {"n_classes": [], "n_communities": []}
    assert result.segments == [(0, ["friends", ("calls", 2024)])]
    assert nx_twist.plot.timeline(result).get_legend()
