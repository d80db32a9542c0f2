"""Nodes in two communities."""

import json
import pickle

import dense
import networkx as nx
import numpy as np
import overlapping
import pandas as pd
import pytest
import scipy.sparse as sp
from helpers import read_gexf
from numpy.testing import assert_allclose

import nx_twist
from nx_twist import detect, overlap
from nx_twist.blockmodel import overlap as model
from nx_twist.cli import main


def in_two(cover):
    return np.bincount(cover.table().node, minlength=len(cover.nodes)) > 1


def cliques():
    graph = nx.compose(nx.complete_graph(range(22)), nx.complete_graph(range(20, 42)))
    return {"only": nx.relabel_nodes(graph, {20: "<b>&", 21: "=1+1"})}


def test_15_1_a_node_follows_a_blend_of_profiles():
    stack, labels = dense.draw("binary")
    matrix = stack.sum(axis=0)
    beliefs = model.Beliefs(np.array([labels] * 2), np.full((2, 36), 0.5), np.ones(36))
    candidates = (labels + np.arange(3)[:, None]) % 3
    found = model.log_likelihoods(sp.csr_array(matrix), 0 * labels, beliefs, candidates, 3)

    between = np.eye(3)[labels].T @ matrix @ np.eye(3)[labels]
    volume = between.sum(axis=1) / between.sum()
    leaving = between.sum(axis=1) - between.diagonal()
    away = (between + 3 * volume / (1 - volume[:, None])) / (leaving[:, None] + 3) * (1 - np.eye(3))
    usual = (leaving + 0.5) / (between.sum(axis=1) + 1)
    for j, factor in enumerate(model.OUTGOING):
        out = (factor * usual / (factor * usual + 1 - usual))[:, None]
        profiles = ((1 - out) * np.eye(3) + out * away) / volume
        for way, fits in zip(model.WAYS, found[:, j], strict=True):
            ratios = np.einsum("c,cib->ib", way, profiles[candidates])[:, labels]
            assert_allclose(fits, np.sum(matrix * np.log(ratios), axis=1), atol=1e-3)


@pytest.mark.parametrize("options", [{}, {"two_mode": True, "degree": 20}], ids=str)
def test_planted_overlap_is_found(options):
    layers, truth = overlapping.draw(0, 0.2, **options)
    cover = overlap(layers, detect(layers))
    found, planted = in_two(cover), np.array(list(map(len, truth))) > 1
    assert np.mean(planted[found]) > 0.85 and np.mean(found[planted]) > 0.6
    assert_allclose(cover.table().groupby("node").share.sum(), 1)


@pytest.mark.parametrize("seed", range(10))
def test_outgoing_or_doubtful_nodes_are_no_overlap(seed):
    rng = np.random.default_rng(seed)
    shape = {"k": int(rng.integers(2, 9)), "degree": rng.uniform(2, 20), "two_mode": seed % 3 == 0}
    layers = overlapping.draw(seed, 0, outside=rng.uniform(0.1, 0.5), **shape)[0]
    assert in_two(overlap(layers, detect(layers))).mean() <= 0.015


def test_neither_noise_nor_the_crossing_of_classes_is_overlap():
    noise = [nx.gnp_random_graph(200, 0.05, seed) for seed in range(3)]
    for layers, counts in [(noise, {}), (nx_twist.mmsbm_graphs(300, 8, 2, seed=1).graphs, {})]:
        result = detect(layers, **counts)
        for layer_class in (None, 0):
            assert "No overlap beats chance" in overlap(layers, result, layer_class).summary()


def test_a_group_that_only_blends_two_others_is_given_to_those():
    graphs = [nx.compose(nx.complete_graph(range(40)), nx.complete_graph(range(30, 70)))]
    known = {node: "ABC"[(node >= 30) + (node >= 40)] for node in range(70)}
    cover = overlap(graphs, detect(graphs, known_communities=known))
    assert cover.communities == [set(range(40)), set(range(30, 70)), set()]
    assert "only blend two others, which got their members: B" in cover.summary()


def test_nearest_neighbours_get_a_warning():
    layers = nx_twist.neighbour_layers(np.random.default_rng(0).random((600, 2)), 20)
    with pytest.warns(UserWarning, match="far more triangles"):
        assert overlap(layers, detect(layers)).notes


def test_the_overlap_reaches_every_output(tmp_path):
    graphs = cliques()
    result = detect(graphs)
    cover = overlap(graphs, result)
    assert pickle.loads(pickle.dumps(cover)) == cover
    second = graphs["only"].nodes["=1+1"]["twist_second_community"]
    assert second == 1 - result.node_labels["=1+1"]
    assert graphs["only"].nodes[0]["twist_second_community"] == -1
    nx_twist.write_gexf(graphs, result, tmp_path / "a.gexf", overlap=cover)
    exported = read_gexf(tmp_path / "a.gexf").nodes["=1+1"]
    assert exported["twist_second_community"] == f"C{second}"
    assert exported["twist_second_share"] == pytest.approx(0.5, abs=0.1)
    nx_twist.write_tables(graphs, result, tmp_path, overlap=cover)
    assert pd.read_csv(tmp_path / "memberships.csv").Id.value_counts()["'=1+1"] == 2
    nx_twist.write_html(graphs, result, tmp_path / "a.html", overlap=cover)
    section = (tmp_path / "a.html").read_text("utf-8").partition("Nodes in two communities")[2]
    assert "&lt;b&gt;&amp;" in section and "<b>&" not in section
    with pytest.warns(UserWarning, match="still has memberships.csv"):
        nx_twist.write_tables(graphs, result, tmp_path)
    with pytest.raises(ValueError, match="other nodes or communities"):
        nx_twist.write_tables(graphs, detect(graphs, n_communities=3), tmp_path, overlap=cover)
    assert "twist_second_share" not in graphs["only"].nodes[0]  # a new result made it stale


def test_the_command(tmp_path, capsys):
    nx.to_pandas_edgelist(cliques()["only"]).to_csv(tmp_path / "a.csv", index=False)
    assert not main(["detect", str(tmp_path / "a.csv"), "--layer", "none", "--overlap", "--json"])
    assert len(json.loads(capsys.readouterr().out)["overlap"]) == 44
