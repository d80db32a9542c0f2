"""The tests against chance: their level, their power, and what they say."""

from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from helpers import commute, easy
from scipy.stats import false_discovery_control
from studies import DESIGNS, KINDS, N_CHANGED, draw_study

import nx_twist
from nx_twist import detect, explain
from nx_twist.describe import significance
from nx_twist.describe.permutations import Design, combined_p_value, least_p_value, q_values

RNG = np.random.default_rng


def explained(study, **options):
    result = detect(study.layers, 1, n_local=1, n_communities=1, **study.for_detect)
    return explain(study.layers, result, **study.for_explain | options)


def test_classes_that_mean_nothing_have_even_p_values():
    cases = enumerate(product(KINDS, DESIGNS, range(2)))
    found = [explained(draw_study(i, *case[:2], 0), permutations=199) for i, case in cases]
    p = np.array([why.p_value for why in found])
    assert np.sum(p < 0.05) <= 6 and 0.38 < p.mean() < 0.62
    for why in found:
        assert why.nodes.q_value.min() >= why.p_value <= why.edges.q_value.min()
        assert why.p_value < 0.05 or "differs most" not in why.summary()


@pytest.mark.parametrize(("kind", "design"), list(zip(KINDS, DESIGNS[3::-1], strict=True)))
def test_weakened_nodes_are_found_with_their_sign(kind, design):
    why = explained(draw_study(1, kind, design, 0.7))
    first = why.nodes[why.nodes.class_name == "changed"].head(N_CHANGED)
    assert set(first.node) == set(range(N_CHANGED))
    assert first.q_value.max() < 0.05 and first.change.max() < -0.3
    assert why.summary().startswith("The classes differ by more than chance")


def test_repeated_scans_raise_false_alarms_only_without_their_groups():
    studies = [draw_study(seed, "counts", "repeated scans", 0) for seed in range(6)]
    assert np.median([explained(x, groups=None).p_value for x in studies]) < 0.05
    assert np.median([explained(x).p_value for x in studies]) > 0.2


def test_one_pair_among_thousands_is_found_when_few_labellings_are_pooled(monkeypatch):
    monkeypatch.setattr(significance, "BATCH", 5000)
    upper = np.triu(RNG(0).poisson(20, (24, 80, 80)), 1)
    upper[::2, 3, 7] += 40
    stack = upper + upper.transpose(0, 2, 1)
    edges = explain(stack, detect(stack, known_classes=[0, 1] * 12)).edges
    assert edges[edges.q_value < 0.05][["source", "target"]].to_numpy().tolist() == [[3, 7]] * 2


def test_a_class_that_is_only_heavier_is_said_to_be():
    layers = draw_study(0, "counts", "independent", 0).layers[:12]
    layers = [layer * (1 + i % 2) for i, layer in enumerate(layers)]
    why = explain(layers, detect(layers, known_classes=[0, 1] * 6))
    assert "only in the layers' total weight" in why.summary()


@pytest.mark.parametrize(
    ("n_layers", "options", "least"),
    [(6, {}, 2 / 20), (8, {}, 2 / 70), (12, {"ordered": True}, 1)],
)
def test_few_layers_are_tested_exactly_and_too_few_are_said_to_be(n_layers, options, least):
    graphs = easy(n_layers=n_layers).graphs
    why = explain(graphs, detect(graphs, known_classes=[0, 1] * (n_layers // 2), **options))
    assert why.p_value == pytest.approx(least)
    assert ("too few layers" in why.summary()) == (least > 0.05)


def test_labellings_respect_subjects_and_time():
    subjects = np.repeat(np.arange(4), [1, 2, 3, 4])
    whole = Design(subjects, False).labellings(subjects % 2, 999, RNG(0))
    true = {tuple(np.isin(subjects, two)) for two in combinations(range(4), 2)}
    assert set(map(tuple, whole == 1)) == true and least_p_value(whole) == 2 / 6
    labels = np.array([0, 0, 1, 0, 0, 1, 0, 0, 1, 1])
    for ordered, count in ((False, 2 * 3 * 6), (True, 2 * 3 * 4)):
        within = Design(subjects, ordered).labellings(labels, 999, RNG(0))
        assert len(within) == count and (within[0] == labels).all()
        assert all(np.bincount(subjects, row).tolist() == [0, 1, 1, 2] for row in within)
    shifted = Design(None, True).labellings(labels, 999, RNG(0))
    assert set(map(tuple, shifted)) == {tuple(np.roll(labels, i)) for i in range(10)}


def test_q_values_are_those_of_benjamini_and_hochberg_on_pooled_p_values():
    observed = np.r_[RNG(0).normal(3, 1, 20), RNG(1).normal(size=80)].round(2)
    by_chance = RNG(2).normal(size=100 * 50).round(2)
    p = np.minimum((np.sum(by_chance >= observed[:, None], axis=1) + 1) / len(by_chance), 1)
    assert q_values(observed, by_chance, 50) == pytest.approx(false_discovery_control(p))


def test_several_statistics_make_one_test_of_the_right_level():
    statistics = RNG(0).normal(size=(100, 4))
    p = [combined_p_value(np.roll(statistics, -i, axis=0)) for i in range(100)]
    assert (np.sort(p) >= np.arange(1, 101) / 100 - 1e-9).all() and np.mean(p) < 0.52


def test_found_classes_are_not_tested_but_their_attributes_are():
    graphs = easy(n_layers=12).graphs
    for i, graph in enumerate(graphs):
        graph.graph.update(kind=i % 2, site=i // 6, subject=f"s{i // 2}")
    result = detect(graphs)
    why = explain(graphs, result)
    p = why.attributes.set_index("attribute").p_value
    assert why.p_value is None and why.nodes.q_value.isna().all()
    assert p["kind"] < 0.01 and p["site"] == 1
    paired = explain(graphs, result, groups="subject").attributes.set_index("attribute")
    assert paired.p_value["kind"] == pytest.approx(2 / 2**6)
    assert explain(graphs, result, permutations=0).attributes.p_value.isna().all()


@pytest.mark.parametrize("directed", [False, True])
def test_modularity_members_and_changes_are_those_of_networkx(directed):
    kind = nx.DiGraph if directed else nx.Graph
    graphs = [kind(layer) for layer in commute(4)[0]]
    for graph in graphs:
        graph.remove_edges_from(list(nx.selfloop_edges(graph)))
        nx.set_edge_attributes(graph, {(u, v): 1 + (u + v) % 3 for u, v in graph.edges}, "weight")
    result = detect(graphs, known_classes=[0, 1] * 2, n_local=2, directed=directed)
    why = explain(graphs, result, top=None)
    for row in why.layers.itertuples():
        graph = graphs[row.layer]
        true = nx.community.modularity(graph, result.partition(graph, row.layer_class))
        assert row.modularity == pytest.approx(true)
    stack = np.array([nx.to_numpy_array(graph, result.nodes) for graph in graphs])
    labels = np.array(list(result.node_labels.values()))
    own = np.eye(labels.max() + 1, dtype=bool)[labels]
    shares = (stack.sum(axis=0) + stack.sum(axis=0).T) @ own
    shares /= shares.sum(axis=1, keepdims=True)
    assert why.members.inside.to_numpy() == pytest.approx(shares[own])
    assert why.members.participation.to_numpy() == pytest.approx(1 - np.sum(shares**2, axis=1))
    second = np.where(own, 0, shares).max(axis=1)
    assert why.members.second_share.to_numpy() == pytest.approx(second)
    nodes = why.nodes[why.nodes.layer_class == 0].sort_values("node")
    column = "change_out" if directed else "change"
    with np.errstate(all="ignore"):
        true = stack[::2].sum(axis=(0, 2)) / stack[1::2].sum(axis=(0, 2)) - 1
    np.testing.assert_allclose(nodes[column], true, atol=1e-12)
    cells = nx_twist.plot.between(graphs, result).images[0].get_array()
    inside = why.communities.inside[: len(cells)]
    np.testing.assert_allclose(cells.diagonal(), 100 * inside)


@pytest.mark.parametrize("effect", [0, 0.7])
def test_the_report_leads_with_the_verdict(effect, tmp_path):
    study = draw_study(2, "counts", "repeated scans", effect)
    result = detect(study.layers, **study.for_detect)
    nx_twist.write_html(study.layers, result, tmp_path / "a.html", **study.for_explain)
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "permutations of whole subjects" in page.partition("<h2>")[0]
    assert ("Edges that differ most" in page) == (effect > 0)


def test_before_against_after_is_no_finding_in_a_drift_and_is_called_weak():
    studies = (draw_study(seed, "counts", "before and after", 0) for seed in range(20))
    found = [explained(study, permutations=99) for study in studies]
    assert sum(why.p_value < 0.05 for why in found) <= 2
    assert "weak evidence" in max(found, key=lambda why: why.p_value).summary()


def test_the_false_discovery_rate_holds_when_some_pairs_really_differ():
    rng = np.random.default_rng(0)
    shares = []
    for _ in range(12):
        rates = np.full((24, 30, 30), 20.0)
        rates[12:, :3, 3:9], rates[12:, :3, 9:15] = 28, 13  # the layers' totals hardly change
        layers = [x + x.T for x in np.triu(rng.poisson(rates), 1)]
        result = detect(layers, known_classes=np.arange(24) // 12, n_local=1, n_communities=1)
        found = explain(layers, result, top=None, permutations=199).edges
        found = found[(found.layer_class == 0) & (found.q_value < 0.2)]
        is_true = (found.source < 3) & found.target.between(3, 14)
        assert is_true.sum() > 25
        shares.append(1 - is_true.mean())
    assert 0.08 < np.mean(shares) < 0.25
