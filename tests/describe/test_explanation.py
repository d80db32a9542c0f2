"""`explain`, known classes, and the claims that a result makes."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import easy
from scipy.cluster.hierarchy import cophenet, fcluster
from scipy.spatial.distance import pdist
from sklearn.metrics import adjusted_mutual_info_score

import nx_twist
from nx_twist import detect, explain


@pytest.fixture(scope="module")
def shifts():
    """At night, nodes 0 to 3 are in another of three teams."""
    rng, team, graphs = np.random.default_rng(0), np.arange(60) % 3, {}
    for i in range(12):
        own = np.where((np.arange(60) < 4) & (i % 3 == 2), (team + 1) % 3, team)
        linked = np.triu(rng.random((60, 60)) < np.where(own[:, None] == own, 0.8, 0.03), 1)
        graph = nx.Graph(linked * rng.uniform(1, 2, linked.shape))
        for node, data in graph.nodes(data=True):
            data.update(team=f"team {team[node]}", floor=node // 30, age=node + 0.5)
        graph.graph["shift"] = "night" if i % 3 == 2 else "day"
        graphs[f"log {i}"] = graph
    known = pd.Series({name: graph.graph["shift"] for name, graph in graphs.items()})
    return graphs, detect(graphs, known_classes=known[::-1])


def test_known_classes_keep_their_names(shifts, tmp_path):
    graphs, result = shifts
    assert result.class_names == ["day", "night"] and result.layer_labels == [0, 0, 1] * 4
    assert result.layer_confidence is None and "n_classes" not in result.estimated
    assert graphs["log 2"].graph["twist_class_name"] == "night" and "night" in result.summary()
    nx_twist.write_tables(graphs, result, tmp_path)
    assert set(pd.read_csv(tmp_path / "edges.csv").layer_class) == {"day", "night"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"known_classes": "ab"}, "graph attribute"),
        ({"known_classes": ["a"]}, "1 labels, but there are 2"),
        ({"known_classes": ["a", np.nan]}, "cannot be a label"),
        ({"known_classes": ["a", pd.NA]}, "cannot be a label"),
        ({"known_classes": {0: "a"}}, "no label for the layer 1"),
        ({"known_classes": ["a", "b"], "n_classes": 1}, "leave n_classes out"),
        ({"known_classes": ["a", "b"], "method": "paper"}, "not part of the paper"),
    ],
)
def test_bad_known_classes_are_refused(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        detect([nx.path_graph(4), nx.path_graph(4)], **options)


def test_effects_match_a_dense_computation(shifts):
    graphs, result = shifts
    upper = np.triu_indices(60, 1)
    raw = np.array([nx.to_numpy_array(graph)[upper] for graph in graphs.values()])
    shares, linked = np.sqrt(raw) / np.sqrt(raw).sum(axis=1, keepdims=True), raw.any(axis=0)
    night = np.array(result.layer_labels) == 1
    variance = (4 * shares[night].var(axis=0) + 8 * shares[~night].var(axis=0)) / 10
    effect = shares[night].mean(axis=0) - shares[~night].mean(axis=0)
    effect /= np.sqrt(variance + np.median(variance[linked]))
    edges = explain(graphs, result, top=None).edges.query("class_name == 'night'")
    assert edges.effect.abs().is_monotonic_decreasing
    edges = edges.sort_values(["source", "target"])
    np.testing.assert_allclose(edges.effect, effect[linked], atol=1e-9)
    np.testing.assert_allclose(edges.in_class, raw[night].mean(axis=0)[linked])


def test_the_movers_and_the_attributes_stand_out(shifts):
    why = explain(*shifts)
    assert set(why.nodes[why.nodes.layer_class == 1].node[:4]) == {0, 1, 2, 3}
    found = why.attributes.set_index(["attribute", "labels"]).agreement
    assert found["team", "local 0"] == found["shift", "layer classes"] == pytest.approx(1)
    assert found["floor"].max() < 0.05 and set(why.attributes.attribute) == {
        "team",
        "floor",
        "shift",
    }
    assert "Class night" in why.summary() and not why.notes


def test_communities_have_their_share_core_and_match(shifts):
    graphs, result = shifts
    table = explain(graphs, result).communities
    total = nx.Graph(sum(map(nx.to_numpy_array, list(graphs.values())[2::3])))
    for row in table[table.layer_class == 1].itertuples():
        members = result.local_communities[1][row.community]
        inner = total.subgraph(members)
        assert row.inside == pytest.approx(
            2 * inner.size("weight") / nx.volume(total, members, "weight")
        )
        assert row.core[0] == max(members, key=lambda v: inner.degree(v, "weight"))
        assert row.matches == [(0, result.local_labels[0][max(members)])]


def test_an_odd_layer_is_the_least_typical():
    graphs = easy(n_layers=6, m=1, mean_degree=30).graphs
    graphs[3] = nx.relabel_nodes(graphs[3], lambda v: (7 * v + 1) % 120)
    result = detect(graphs, n_classes=1)
    why = explain(graphs, result)
    assert why.layers.layer.iloc[-1] == 3 and why.nodes.empty and why.edges.empty


def test_classes_that_follow_a_global_signal_are_called_so():
    rng, layers = np.random.default_rng(0), []
    for strength in [0.5, 2] * 6:
        series = rng.normal(size=(4, 300))[np.arange(40) % 4] + rng.normal(size=(40, 300))
        layers.append(np.corrcoef(series + strength * rng.normal(size=300)))
    result = detect(layers)
    assert "follow the layers' overall strength" in result.summary()
    assert "overall strength" in explain(layers, result).notes[0]


def test_the_plain_tree_has_the_true_distances():
    graphs = [nx.gnp_random_graph(40, 0.4, seed=i) for i in range(2)]
    rows = np.array([nx.to_numpy_array(graph).ravel() for graph in graphs])
    tree = detect(graphs).layer_linkage(constrained=False)
    np.testing.assert_allclose(cophenet(tree), np.sqrt(2 * pdist(rows, "cosine")), atol=1e-4)


def test_classes_forced_on_noise_are_no_branches():
    result = detect([nx.gnp_random_graph(100, 0.08, seed=i) for i in range(24)], n_classes=3)
    plain, forced = (
        fcluster(result.layer_linkage(constrained=x), 3, "maxclust") for x in (False, True)
    )
    assert adjusted_mutual_info_score(result.layer_labels, plain) < 0.5
    assert adjusted_mutual_info_score(result.layer_labels, forced) == pytest.approx(1)


def test_the_settings_repeat_the_run():
    graphs = easy().graphs
    result = detect(graphs, n_local=iter([2, 2]), seed=7, nodes=iter(range(100)), ordered=True)
    settings = dict(result.settings)
    assert settings.pop("version") == nx_twist.__version__ and settings["seed"] == 7
    assert detect(graphs, **settings) == result


def test_a_partition_of_strangers_warns():
    with pytest.warns(UserWarning, match="none of these nodes is in the result"):
        detect([nx.path_graph(3)]).partition(["0", "1"])


def test_a_summary_shows_as_lines():
    summary = detect(easy().graphs).summary()
    assert repr(summary) == str(summary) and "<table>" in summary._repr_html_()
