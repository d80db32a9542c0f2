"""Nested communities, known communities and a least size."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from helpers import easy
from random_networks import detected, draw
from scipy.optimize import minimize_scalar
from scipy.special import xlogy
from sklearn.metrics import adjusted_mutual_info_score

import nx_twist
from nx_twist import Refined, detect, explain, hierarchy
from nx_twist.blockmodel.communities import known
from nx_twist.blockmodel.levels.coarser import score_of_grouping
from nx_twist.blockmodel.model.null import Null
from nx_twist.blockmodel.model.score import score_of
from nx_twist.cli import main
from nx_twist.describe.nesting import level_table

NODE = np.arange(320)
COARSE, FINE = NODE // 80, NODE // 20


def together(labels):
    return labels[:, None] == labels


def nested(form="counts", seed=0):
    """Four groups of four."""
    rng = np.random.default_rng(seed)
    rate = 0.005 + 0.05 * together(COARSE) + 0.4 * together(FINE)
    if form == "two-mode":
        rate = 2 * rate * ~together(NODE % 2)
    if form == "directed":
        # Only direction tells the parts: each sends to the next in a ring of four.
        ring = together(COARSE) & ((FINE[:, None] + 1) % 4 == FINE % 4)
        return list(rng.poisson(0.005 + 0.5 * ring, (3, 320, 320)))
    upper = rng.poisson(rate, (3, 320, 320)).astype(float)
    if form == "signed":
        upper -= rng.poisson(0.03 * ~together(FINE), upper.shape)
    upper = np.triu(upper, 1)
    return list(upper + upper.transpose(0, 2, 1))


@pytest.mark.parametrize("form", ["counts", "signed", "two-mode", "directed"])
@pytest.mark.parametrize("start", [COARSE, FINE], ids=["down", "up"])
def test_both_levels_are_found_from_either(form, start):
    layers = nested(form)
    given = dict(enumerate(start))
    order = NODE[::-1].tolist()
    result = detect(layers, known_communities=given, directed=form == "directed", nodes=order)
    table = level_table(hierarchy(layers, result), NODE.tolist())
    assert len(table) == 2
    assert min(map(adjusted_mutual_info_score, table, (COARSE, FINE))) > 0.95


# The last two have hubs in dense binary communities, which are less noisy than counts would be.
FLAT = [x for x in range(500, 524) if x % 3 < 2 and x // 3 % 10 != 8] + [300151, 300163]


@pytest.mark.parametrize("seed", FLAT)
def test_13_1_flat_groups_and_noise_have_one_level(seed):
    network = draw(seed)
    assert len(hierarchy(network.layers, detected(network))) == 1


def test_13_2_a_grouping_gains_its_likelihood_at_the_best_dispersion():
    labels = np.arange(12) // 4
    upper = np.triu(np.random.default_rng(0).gamma(20, 1 + 4 * together(labels)), 1)
    seen = upper + upper.T
    null = Null(seen.sum(axis=1), np.zeros(12, np.int8))
    mu = np.outer(null.activity, null.activity) * (1 - np.eye(12))
    cell = np.where(together(labels), labels, 3).ravel()
    fitted = mu * (np.bincount(cell, seen.ravel()) / np.bincount(cell, mu.ravel()))[cell].reshape(
        12, 12
    )

    def best(expected):
        deviance = np.sum(xlogy(seen, seen / (expected + np.eye(12))) - seen + expected)
        return -minimize_scalar(lambda x: deviance / x + 54 * np.log(x), bounds=(1, 1e3)).fun / 2

    true = score_of(np.full(3, 4), best(fitted) - best(mu) - np.log(54))
    found = score_of_grouping(sp.csr_array(seen), null, labels)
    assert found.evidence == pytest.approx(true.evidence, rel=1e-3) and true.evidence > 0


def test_alternatives_lie_on_the_levels():
    node = np.arange(240)
    rate = 0.005 + 0.05 * together(node // 60) + 0.3 * together(node // 15)
    for seed in range(8):
        upper = np.triu(np.random.default_rng(seed).poisson(rate, (5, 240, 240)), 1)
        result = detect(upper + upper.transpose(0, 2, 1))
        assert {len(result.communities), *result.alternatives["n_communities"]} <= {4, 16}


def test_paths_and_columns_reach_the_graphs_the_files_and_the_report(tmp_path):
    graphs = [nx.Graph(layer) for layer in nested()]
    graphs[0].add_node("alone")
    result = detect(graphs)
    levels = hierarchy(graphs, result)
    paths = nx.get_node_attributes(graphs[0], "twist_path")
    assert set(paths.values()) == {f"{a}:{b}" for a in range(4) for b in range(4)}
    assert all(len({paths[v] for v in group}) == 1 for group in levels[1]) and "alone" not in paths
    nx_twist.write_tables(graphs, result, tmp_path, hierarchy=levels)
    nodes = pd.read_csv(tmp_path / "nodes.csv")
    assert nodes[["twist_level_0", "twist_level_1"]].nunique().tolist() == [5, 17]
    nx_twist.write_html(graphs, result, tmp_path / "a.html", hierarchy=levels)
    assert "Level 1: 16 communities" in (tmp_path / "a.html").read_text("utf-8")
    with pytest.raises(ValueError, match="does not lie within"):
        nx_twist.write_gexf(graphs, result, tmp_path / "a.gexf", hierarchy=levels[::-1])
    detect(graphs)
    assert not nx.get_node_attributes(graphs[0], "twist_path")


def test_a_class_has_levels_of_its_own():
    graphs = [nx.Graph(x) for x in (*nested(), *easy(320, 2, 1).graphs)]
    result = detect(graphs, known_classes=["nested"] * 3 + ["flat"] * 2)
    assert list(map(len, hierarchy(graphs, result, "nested"))) == [4, 16]
    assert "twist_path" in graphs[0].nodes[0] and "twist_path" not in graphs[3].nodes[0]
    assert hierarchy(graphs, result, "flat") == [result.local_communities[1]]


def test_14_1_labels_spread_as_in_a_dense_iteration(monkeypatch):
    monkeypatch.setattr(known, "LEAST_BELIEF", 0)
    matrix = nested()[0]
    start = np.eye(4)[COARSE] * (NODE % 7 == 0)[:, None]
    mass = start / start.sum(axis=0)
    for _ in range(10):
        walk = matrix / np.sqrt(np.outer(matrix.sum(axis=0), matrix.sum(axis=0)))
        mass = 0.8 * walk @ mass + 0.2 * start / start.sum(axis=0)
    found = known.spread_labels(known._walk(sp.csr_array(matrix)), sp.csr_array(start))
    np.testing.assert_allclose(found.toarray(), mass / mass.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("form", ["counts", "signed", "two-mode"])
def test_14_2_unknown_nodes_join_the_given_communities_and_are_sure(form):
    given = {v: f"part {FINE[v]}" for v in range(0, 320, 5)} | {1: "part 15"}
    result = detect(nested(form), known_communities=given)
    names = np.array([result.community_names[k] for k in result.node_labels.values()])
    assert all(names[v] == name and result.confidence[v] == 1 for v, name in given.items())
    is_right = names == [f"part {k}" for k in FINE]
    assert is_right.mean() > 0.93 and np.mean(list(result.confidence.values())) > 0.85


def test_given_roles_are_extended_although_they_link_only_to_other_roles():
    layers = [layer[:80, :80] for layer in nested("directed")]
    result = detect(layers, known_communities={v: FINE[v] for v in range(0, 80, 5)}, directed=True)
    assert [result.community_names[k] for k in result.node_labels.values()] == FINE[:80].tolist()


def test_labels_that_mean_nothing_give_no_confidence():
    given = dict(enumerate(np.random.default_rng(0).integers(2, size=320)))
    result = detect(
        [nx.cycle_graph(320)], known_communities={v: given[v] for v in range(0, 320, 2)}
    )
    assert np.mean([result.confidence[v] for v in range(1, 320, 2)]) < 0.62


def test_the_users_names_are_used_everywhere(tmp_path):
    graphs = easy().graphs
    plain = detect(graphs)
    for graph in graphs[1:]:
        nx.set_node_attributes(graph, {v: ["<b>", "=c", "=c"][v % 3] for v in graph}, "lobe")
    result = detect(graphs, known_communities="lobe")
    assert result.community_names == ["=c", "<b>"] and "n_communities" not in result.estimated
    assert (result.local_labels, result.layer_labels) == (plain.local_labels, plain.layer_labels)
    assert graphs[0].nodes[0]["twist_community_name"] == "<b>" and "=c, <b>" in result.summary()
    assert explain(graphs, result).members.community_name[0] == "<b>"
    legend = nx_twist.plot.network(graphs, result).get_legend()
    assert [x.get_text() for x in legend.get_texts()] == ["=c (80)", "<b> (40)"]
    nx_twist.write_tables(graphs, result, tmp_path)
    assert set(pd.read_csv(tmp_path / "nodes.csv").twist_community) == {"'=c", "<b>"}
    nx_twist.write_html(graphs, result, tmp_path / "a.html")
    assert "</span>&lt;b&gt;" in (tmp_path / "a.html").read_text("utf-8")
    graphs[0].nodes[3]["lobe"] = "other"
    with pytest.raises(ValueError, match="node 3 the label '<b>' in the layer 1, but 'other'"):
        detect(graphs, known_communities="lobe")


def test_strange_labels_are_refused_or_warned_of():
    graphs = [nx.barbell_graph(6, 0)]
    graphs[0].add_node("alone")
    with pytest.warns(UserWarning, match="in no layer.*'Oslo'"):
        given = pd.Series({0: "a", 11: "b", 5: None, "alone": "c", "Oslo": "d"})
        result = detect(graphs, known_communities=given)
    assert result.communities == [set(range(6)), set(range(6, 12)), {"alone"}]
    assert len(explain(graphs, result).members) == 13 and len(hierarchy(graphs, result)) == 1
    for options, message in [
        ({"known_communities": {"zero": 1}}, "none of the nodes"),
        ({"known_communities": "lobe"}, "no node has the attribute"),
        ({"known_communities": {0: 1}, "n_communities": 2}, "leave n_communities out"),
        ({"known_communities": {0: 1}, "method": "paper"}, "paper's method"),
    ]:
        with pytest.raises(ValueError, match=message):
            detect(graphs, **options)


@pytest.mark.parametrize("seed", range(6))
def test_no_community_is_under_the_least_size_unless_it_is_a_component(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(4, 14, 15).tolist()
    graph = nx.disjoint_union(nx.random_partition_graph(sizes, 0.9, 0.01, seed), nx.path_graph(3))
    least = int(rng.integers(8, 30))
    result = detect([graph], method=Refined(min_size=least))
    components = list(nx.connected_components(graph))
    for partition in (result.communities, *result.local_communities, *hierarchy([graph], result)):
        assert all(len(group) >= least or group in components for group in partition)
    assert len(result.communities) > 2


def test_the_command(tmp_path, capsys):
    edges = pd.DataFrame(nx.ring_of_cliques(12, 6).edges, columns=["source", "target"])
    edges.to_csv(tmp_path / "ring.csv", index=False)
    (tmp_path / "atlas.txt").write_text(
        "id,side\n" + "".join(f"{v},{'ab'[v // 36]}\n" for v in range(72))
    )
    flags = ["--known-communities", f"{tmp_path}/atlas.txt:side", "--hierarchy", "--min-size", "6"]
    main(["detect", str(tmp_path / "ring.csv"), "--json", "-o", str(tmp_path / "a.gexf"), *flags])
    found = json.loads(capsys.readouterr().out)
    assert sorted(found["community_names"]) == ["a", "b"] and found["settings"]["min_size"] == 6
    assert [len(set(level.values())) for level in found["hierarchy"]] == [2, 12]
    assert "twist_level_1" in nx.read_gexf(tmp_path / "a.gexf").nodes["0"]
