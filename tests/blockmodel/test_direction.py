"""Layers whose direction counts."""

import json

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from helpers import arcs, commute, content, easy, errors, labels, read_gexf, ring
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import nx_twist
from nx_twist import detect, misclustering_rate
from nx_twist.cli import main
from nx_twist.graphs.network import build_network, name_layers


def nodes_of(result):
    return list(result.node_labels.values())


@pytest.mark.parametrize("density", [0.1, 0.9])
def test_products_are_those_of_the_arcs(density):
    rng = np.random.default_rng(0)
    dense = (
        rng.integers(-2, 3, (3, 30, 30)) * (rng.random((3, 30, 30)) < density) * (1 - np.eye(30))
    )
    dense[2] += dense[2].T
    tensor = build_network(name_layers(list(dense)), "weight", "union", directed=True).tensor
    assert_allclose(tensor.forms(np.eye(30)), dense, atol=1e-9)
    assert_allclose(tensor.degree, (abs(dense).sum((0, 1)) + abs(dense).sum((0, 2))) / 2)
    gram = sum(a @ a.T + a.T @ a for a in dense) / 2
    assert_allclose(tensor.square_times(np.eye(30)), gram, atol=1e-8)
    assert_allclose(tensor.square_diagonal(), gram.diagonal())


@pytest.mark.parametrize("chance", [0.15, 0.01], ids=["by edges", "by blocks"])
def test_morning_and_evening_are_two_classes(chance):
    layers, groups = commute(n_layers=8 if chance > 0.1 else 40, chance=chance)
    result = detect(layers, directed=True)
    assert misclustering_rate(np.arange(len(layers)) % 2, result.layer_labels) == 0
    assert misclustering_rate(groups, nodes_of(result)) < 0.02
    assert len(detect(layers).layer_classes) == 1


def test_block_matrices_and_the_embedding_go_from_rows_to_columns():
    layers, groups = commute()
    result = detect(layers, directed=True)
    morning = result.layer_labels[0]
    home, work = (result.local_labels[morning][int(np.argmax(groups == g))] for g in (0, 2))
    blocks = result.block_matrices[morning]
    assert blocks[home, work] == pytest.approx(0.15, abs=0.01) and blocks[work, home] < 0.02
    factor = result.node_embedding
    first = factor @ (result.core @ result.layer_embedding[0]) @ factor.T
    assert first[groups == 0][:, groups == 2].mean() > 5 * first[groups == 2][:, groups == 0].mean()
    image = nx_twist.plot.adjacency(layers, result, morning, ax=Figure().add_subplot()).images[0]
    assert image.get_array().sum() == pytest.approx(np.mean([a.sum() for a in layers[::2]]))


@pytest.mark.parametrize("net", [False, True], ids=["arcs", "antisymmetric"])
def test_a_ring_that_only_direction_shows(net):
    layers, groups = ring()
    assert len(detect(layers).communities) == 1
    result = detect([a - a.T for a in layers] if net else layers, directed=True)
    assert misclustering_rate(groups, nodes_of(result)) < 0.03


def turned(layer, rng):
    upper = sp.triu(layer).tocoo()
    ends = rng.permuted(np.c_[upper.row, upper.col], axis=1).T
    return sp.csr_array((upper.data, tuple(ends)), shape=layer.shape)


def test_meaningless_direction_does_no_harm():
    found = []
    for seed in range(4):
        planted, rng = (
            easy(400, 12, mean_degree=4, out_in=0.4, sparse=True, seed=seed),
            np.random.default_rng(seed),
        )
        layers = [turned(layer, rng) for layer in planted.graphs]
        found.append([errors(planted, detect(layers, directed=x)) for x in (True, False)])
    with_direction, without = np.mean(found, axis=0)
    assert np.all(with_direction <= without + 0.005) and without[0] < 0.1


@pytest.mark.parametrize("density", [0.05, 1])
def test_random_tournaments_have_no_structure(density):
    rng = np.random.default_rng(0)
    layers = [turned(arcs(rng, np.full((100, 100), density)), rng) for _ in range(5)]
    result = detect(layers, directed=True)
    assert (len(result.layer_classes), len(result.communities)) == (1, 1)


def test_unused_direction_is_said(method):
    layers = ring()[0]
    assert "directed=True" in detect(layers, method=method).summary()
    assert "directed=True" not in detect(layers, directed=True).summary()
    mutual = nx.DiGraph(nx.barbell_graph(5, 0))
    assert "directed=True" not in detect([mutual], method=method).summary()


def test_missing_direction_is_said():
    layers = dict(enumerate(ring()[0]))
    layers |= {"mutual": layers[0] + layers[0].T, "empty": layers[0] * 0}
    assert "both ways in 1 layer (mutual)" in detect(layers, directed=True).summary()
    assert "both ways" not in detect(layers).summary()


def test_the_option_is_checked_and_harmless_on_undirected_layers():
    layers = easy().graphs
    assert labels(detect(layers, directed=True)) == labels(detect(layers))
    with pytest.raises(ValueError, match="directed is not part of the paper's method"):
        detect(layers, directed=True, method="paper")
    with pytest.raises(TypeError, match="directed must be True or False"):
        detect(layers, directed="yes")


def test_resampling_keeps_the_direction():
    assert min(detect(ring()[0], directed=True, resamples=2).stability.communities) > 0.8


def test_exports_keep_the_direction(tmp_path):
    layers = {
        "calls": nx.DiGraph(
            [(0, 1, {"weight": 2.0}), (1, 0, {"weight": 3.0}), (2, 1, {"weight": 1.0})]
        ),
        "friends": nx.MultiGraph([(0, 2), (0, 2), (1, 1)]),
    }
    layers["friends"].add_nodes_from(layers["calls"])
    result, path = detect(layers, m=1, directed=True, write=False), tmp_path / "a.gexf"
    nx_twist.write_gexf(layers, result, path)
    assert read_gexf(path).is_directed()
    assert content(nx_twist.read_layers(path)) == content(layers)
    nx_twist.write_gexf(layers, result, path, edges="sum")
    summed = nx_twist.read_layers(path)["all"]
    expected = [(0, 1, 2), (0, 2, 2), (1, 0, 3), (1, 1, 1), (2, 0, 2), (2, 1, 1)]
    assert sorted(summed.edges(data="weight")) == expected


def test_the_flag_reads_and_fits_with_direction(write, capsys):
    rows = [
        f"{u},{v},day{i}" for i, a in enumerate(ring()[0]) for u, v in np.transpose(a.nonzero())
    ]
    path = str(write("wins.csv", "\n".join(["source,target,layer", *rows])))
    assert main(["detect", path, "--directed", "--json"]) == 0
    assert set(json.loads(capsys.readouterr().out)["nodes"].values()) == {0, 1, 2}
    assert main(["detect", path, "--directed", "--method", "paper"]) == 0


def test_a_ring_has_more_groups_than_its_rank():
    rng, groups = np.random.default_rng(0), np.arange(120) % 4
    chance = np.array([0.1, 0.2, 0.1, 0.0])[(groups - groups[:, None]) % 4]
    result = detect([arcs(rng, chance) for _ in range(6)], directed=True)
    assert misclustering_rate(groups, list(result.node_labels.values())) == 0
