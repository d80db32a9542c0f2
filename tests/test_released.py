"""What users stored with earlier releases still opens.

Commit da3339c wrote manifest-1.gexf and the pickle of 0.1.0, commit bbce747 that of 0.2.0, commit
2fd502c manifest-2.gexf and the pickles of 0.3.0, and commit 840c97f those of 0.4.0.
"""

import copy
import pickle
from itertools import combinations
from pathlib import Path
from zlib import crc32

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import content, pairs_by_layer
from sklearn.base import BaseEstimator, clone

import nx_twist

FOLDER = Path(__file__).with_name("released")


def layers():
    friends = nx.barbell_graph(5, 0)
    friends.nodes[0]["role"] = "hub"
    calls = nx.DiGraph()
    calls.add_weighted_edges_from([(0, 9, 2.5), (9, 0, 1.0), (3, 4, 4.0)])
    return {"friends": friends, ("calls", 2024): calls}


def unpickled(name):
    if name.startswith("explanation") and int(pd.__version__.split(".")[0]) < 3:
        pytest.skip("pandas 3 wrote its tables, and older versions cannot open those")
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


@pytest.fixture(params=["0.1.0", "0.2.0", "0.3.0", "0.4.0"])
def stored(request):
    return unpickled(f"objects-{request.param}")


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
    assert nx_twist.hierarchy(layers(), result) == [result.communities]
    assert result.class_names == []
    assert result.layer_linkage(constrained=False).shape == (1, 4)
    assert nx_twist.explain(layers(), result).communities["size"].tolist()[:2] == [5, 5]


def test_pickled_options_and_embedding(stored):
    assert stored["refined"] == nx_twist.Refined(n_trials=3, weight_power=0.5)
    assert stored["paper"] == nx_twist.Paper(start="hosvd", delta=(1.0, 2.0))
    assert stored["embedding"].node_embedding.shape == (10, 2)
    assert len(stored["planted"].graphs) == 2


@pytest.mark.parametrize("stored", ["0.2.0", "0.3.0", "0.4.0"], indirect=True)
def test_measures_of_trust_are_kept(stored):
    result = stored["result"]
    assert len(result.stability.nodes) == 10 and len(result.layer_confidence) == 2
    assert "Stability of the communities" in result.summary()


@pytest.mark.parametrize("stored", ["0.1.0"], indirect=True)
def test_newer_members_are_empty(stored):
    result = stored["result"]
    assert result.settings == {}
    assert result.layer_confidence is None and result.stability is None
    assert result.alternatives == {"n_classes": [], "n_communities": []}
    assert result.segments == [(0, ["friends", ("calls", 2024)])]
    assert nx_twist.plot.timeline(result).get_legend()


def subjects(first, degree, count=8):
    """Layers of two classes over 40 nodes. Integer arithmetic draws them, so they never change."""
    graphs = []
    for i in range(first, first + count):
        graph = nx.empty_graph(40)
        for u, v in combinations(range(40), 2):
            together = u // 20 == v // 20 if i % 2 else u % 2 == v % 2
            chance = degree / 20 if together else degree / 400
            if crc32(f"{i * i} {u * v + u} {v}".encode()) % 1000 < 1000 * chance:
                graph.add_edge(u, v)
        graphs.append(graph)
    return graphs


@pytest.fixture(params=["0.3.0", "0.4.0"])
def latest(request):
    return unpickled(f"objects-{request.param}")


def test_gexf_with_manifest_2():
    found = nx_twist.read_layers(FOLDER / "manifest-2.gexf")
    assert pairs_by_layer(found) == pairs_by_layer(layers())
    assert found["calls", 2024].edges[0, 9]["weight"] == 2.5
    assert found["friends"].nodes[0]["role"] == "hub"


def test_pickled_tracks_work(latest, tmp_path):
    tracks = latest["tracks"]
    assert tracks.labels[0] == {node: node // 5 for node in range(10)}
    assert len(tracks.table()) == 14 and tracks.moves().empty
    nx_twist.write_gexf(layers(), latest["result"], tmp_path / "a.gexf", tracks=tracks)
    nx_twist.write_html(layers(), latest["result"], tmp_path / "a.html", tracks=tracks)


@pytest.mark.parametrize("release", ["0.3.0", "0.4.0"])
def test_pickled_explanations_work(release):
    why = unpickled(f"explanation-{release}")
    assert why.layers.class_name.tolist() == ["even"] * 4 + ["odd"] * 4
    assert why.summary().count("typical layers") == 2 and len(why.edges) == 6


@pytest.mark.parametrize(("name", "degree"), [("by_edges", 16), ("by_blocks", 4)])
def test_pickled_estimators_predict_as_they_did(latest, name, degree):
    model, expected = latest[name]
    new = subjects(8, degree, 4)
    assert model.predict(new).tolist() == [0, 1, 0, 1]
    for call, values in expected.items():
        np.testing.assert_allclose(getattr(model, call)(new), values, atol=0.1, rtol=0.1)


def test_a_pickled_classifier_predicts_as_it_did():
    model, expected = unpickled("objects-0.4.0")["classifier"]
    new = subjects(8, 4, 4)
    assert model.predict(new).tolist() == ["even", "odd"] * 2
    for call, values in expected.items():
        np.testing.assert_allclose(getattr(model, call)(new), values, atol=0.01, rtol=0.01)


def test_a_pickled_result_in_time_is_tracked_as_it_was():
    objects = unpickled("objects-0.4.0")
    tracks = nx_twist.track(subjects(0, 8), objects["ordered_result"])
    assert tracks.labels == objects["ordered_tracks"].labels


def arguments_for(name, stored):
    """What each public method needs. A new one with a required argument fails until it is here."""
    if name in ("fit", "fit_predict", "fit_transform", "score"):
        return subjects(0, 16), ["even", "odd"] * 4
    if name in ("predict", "predict_proba", "transform", "score_samples"):
        return (subjects(8, 16, 2),)
    if name in ("partition", "allegiance"):
        return (stored.nodes[:3],)
    if name == "recruitment":
        return ({node: i % 2 for i, node in enumerate(stored.nodes)},)
    return ()


def use_every_public_member(stored):
    assert repr(stored) and repr(copy.deepcopy(stored)) == repr(stored)
    assert repr(pickle.loads(pickle.dumps(stored))) == repr(stored)
    if isinstance(stored, BaseEstimator):
        assert clone(stored).get_params() == stored.get_params()
    # These belong to scikit-learn's routing of metadata, which is off by default.
    names = [x for x in dir(stored) if not x.startswith("_") and not x.endswith("_request")]
    for name in [*names, "_repr_html_"] if hasattr(stored, "_repr_html_") else names:
        own = copy.deepcopy(stored)
        member = getattr(own, name)
        if callable(member):
            assert member(*arguments_for(name, own)) is not None, name


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.pickle")), ids=lambda path: path.stem)
def test_every_public_member_of_every_stored_object_works(path):
    objects = unpickled(path.stem)
    for stored in objects.values() if isinstance(objects, dict) else [objects]:
        use_every_public_member(stored[0] if isinstance(stored, tuple) else stored)
