"""Whole models compete: the shapes that only their evidence tells apart, and the notes."""

import pickle

import dense
import numpy as np
import pytest
import scipy.sparse as sp
from networks import grouped, lifelike, shared_communities
from sklearn.metrics import adjusted_mutual_info_score as agreement
from sklearn.neighbors import kneighbors_graph

import nx_twist
from nx_twist import detect, misclustering_rate
from nx_twist.blockmodel import choose
from nx_twist.blockmodel.classes.mixture import Mixture
from nx_twist.blockmodel.model import sums, weights
from nx_twist.blockmodel.model.counted import Counted
from nx_twist.blockmodel.model.order import Order
from nx_twist.blockmodel.propose.proposal import Problem, Proposal

SEEDS = pytest.mark.parametrize("seed", [41, 42])


def with_own_matrix(rng, labels, density=0.3):
    k = labels.max() + 1
    blocks = np.triu(rng.random((k, k)) ** 2)
    rate = (blocks + np.triu(blocks, 1).T)[labels][:, labels]
    upper = np.triu(rng.random(rate.shape) < density * rate / rate.mean(), 1)
    return sp.csr_array(upper | upper.T, dtype=float)


def said(result):
    return " ".join(result.notes)


@SEEDS
def test_layers_that_share_only_their_communities_are_one_class(seed):
    rng, labels = np.random.default_rng(seed), np.arange(200) % 3
    result = detect([with_own_matrix(rng, labels, 0.03) for _ in range(24)])
    assert len(result.layer_classes) == 1
    assert misclustering_rate(labels, result.node_labels) < 0.02
    assert "The layers share their communities, but each" in result.summary()


@SEEDS
def test_classes_of_such_layers_are_found_and_new_layers_placed(seed):
    rng, classes = np.random.default_rng(seed), np.arange(42) % 2
    local = rng.integers(3, size=(2, 80))
    layers = [with_own_matrix(rng, local[j]) for j in classes]
    model = nx_twist.LayerClustering().fit(layers[:30])
    assert misclustering_rate(classes[:30], model.labels_) == 0
    again = pickle.loads(pickle.dumps(model))
    assert misclustering_rate(classes, np.r_[model.labels_, again.predict(layers[30:])]) == 0


@SEEDS
@pytest.mark.parametrize("blocks", ["same", "own"])
def test_nodes_that_are_busy_in_the_same_layers_are_no_community(blocks, seed):
    layers, truth = shared_communities(np.random.default_rng(seed), 10, blocks, "alternating")
    assert misclustering_rate(truth, detect(layers, n_communities=3).node_labels) < 0.05


@pytest.mark.parametrize("k", [6, 30])
def test_one_class_joins_the_communities_of_another_in_pairs(k):
    rng, labels, classes = np.random.default_rng(k), np.arange(600) % k, np.arange(10) % 2
    result = detect([grouped(rng, labels // (1 + j), 8, 1) for j in classes])
    assert misclustering_rate(classes, result.layer_labels) == 0
    assert misclustering_rate(labels, result.node_labels) == 0
    assert sorted(map(len, result.local_communities)) == [k // 2, k]


@SEEDS
def test_a_continuum_of_strengths_is_one_class_and_two_strengths_are_two(seed):
    rng, labels = np.random.default_rng(seed), np.arange(300) % 4
    assert (
        len(detect([grouped(rng, labels, x, 14 - x) for x in rng.uniform(4, 13, 30)]).layer_classes)
        == 1
    )
    result = detect([grouped(rng, labels, x, 14 - x) for x in [5, 12] * 15])
    assert result.layer_labels == [0, 1] * 15
    assert "share their communities, and differ in how" in result.summary()


@pytest.mark.parametrize("recur", [0, 0.6])
def test_a_failed_layer_is_set_apart_and_named(recur):
    scans = lifelike(1, n=150, n_layers=60, m=1, size=30, mixing=0.2, recur=recur)[0]
    failed = grouped(np.random.default_rng(0), np.full(150, -1), 0, scans[0].nnz / 150)
    layers = dict(enumerate(scans)) | {"failed": failed}
    result = detect(layers)
    assert result.layer_classes[1:] == [["failed"]]
    for own in (result, detect(layers, m=1)):
        assert "beat chance in 1 layer (failed)" in said(own)
    assert "beat chance in" not in said(detect(scans))


@pytest.mark.parametrize("place", [0, 3, 6])
def test_a_copy_is_named_and_makes_no_class(place):
    rng = np.random.default_rng(place)
    layers = [(f"day {i}", grouped(rng, np.arange(90) % 3, 9, 2)) for i in range(6)]
    layers.insert(place, ("again", 3 * layers[1][1]))
    result = detect(dict(layers))
    assert len(result.layer_classes) == 1
    assert ("again repeats day 1" if place > 1 else "day 1 repeats again") in said(result)


def test_ranks_that_hide_groups_are_named():
    rng = np.random.default_rng(0)
    local = [rng.permutation(240) % 8 for _ in range(3)]
    layers = [grouped(rng, local[i % 3], 10, 2) for i in range(12)]
    assert "r=4 hides communities" in said(detect(layers, r=4, m=3))
    for m in (1, 2):
        assert f"m={m} hides groups of layers: 3 classes" in said(detect(layers, r=22, m=m))
    assert "hides" not in said(detect(layers, r=22, m=3))


def test_groups_that_only_rank_nodes_by_degree_are_named_and_real_ones_are_not():
    rng, n_found = np.random.default_rng(0), 0
    for _ in range(4):
        fitness = rng.normal(-1, 4, 150)
        upper = np.triu(rng.logistic(size=(6, 150, 150)) < fitness[:, None] + fitness, 1)
        result = detect(upper | upper.transpose(0, 2, 1))
        n_found += len(result.communities) > 1
        assert ("by degree" in said(result)) == (len(result.communities) > 1)
    assert n_found
    labels = np.repeat([0, 1], [40, 110])
    upper = np.triu(rng.random((3, 150, 150)) < np.where(labels[:, None] == labels, 0.5, 0.02), 1)
    assert "by degree" not in said(detect(upper | upper.transpose(0, 2, 1)))


@SEEDS
def test_a_coarser_level_of_the_hierarchy_is_an_alternative(seed):
    rng, cloud = np.random.default_rng(seed), np.arange(600) % 2
    points = rng.normal(size=(600, 2)) + 4 * cloud[:, None] * [1, 0]
    views = [kneighbors_graph(points + 0.2 * rng.normal(size=(600, 2)), 10) for _ in range(2)]
    views = [view.maximum(view.T) for view in views]
    result = detect(views)
    coarsest = nx_twist.hierarchy(views, result)[0]
    assert len(coarsest) < len(result.communities)
    assert len(coarsest) in result.alternatives["n_communities"]


def test_a_new_proposer_competes_and_the_winner_is_recorded(monkeypatch):
    rng, labels, classes = np.random.default_rng(0), np.arange(240) % 8, np.arange(20) % 2
    layers = [grouped(rng, np.where(labels * j == 7, -1, labels), 10, 2) for j in classes]
    assert detect(layers, m=1).proposed_by is None
    monkeypatch.setattr(choose.twist, "first_classes", lambda _: 0 * classes)
    monkeypatch.setattr(choose, "PROPOSERS", {"an oracle": lambda *_: [Proposal(classes)]})
    result = detect(layers)
    assert result.proposed_by == "an oracle" and agreement(classes, result.layer_labels) == 1
    wrong = Proposal(np.arange(20) // 10, bold=True)
    monkeypatch.setattr(choose, "PROPOSERS", {"a guess": lambda *_: [wrong]})
    assert agreement(wrong.classes, detect(layers).layer_labels) < 0.1


@pytest.mark.parametrize("recurs", [False, True])
def test_8_11_where_edges_recur_a_small_gain_makes_no_class(recurs):
    strong, labels = dense.draw("binary", n=90, n_layers=6)
    fitter = dense.fitter_of(np.r_[strong, dense.draw("binary", n=90, n_layers=6, inside=0.2)[0]])
    counted, classes = Counted(fitter.layers, labels), np.arange(12) // 6
    order = Order.of(len(classes))
    one = Mixture(0 * classes, [counted], order, recurs)
    two = Mixture(classes, [counted] * 2, order, recurs)
    choice = choose.Choice(Problem(fitter, order, None, None, None), one.classes, one, "TWIST", 0)
    assert one.evidence + 1 < two.evidence < 1.1 * one.evidence
    assert choice._priced(two) == pytest.approx(two.evidence / 1.1)
    assert choice._is_better(two) is not recurs


def test_later_steps_use_the_fitted_model_and_choose_nothing_again(monkeypatch):
    rng = np.random.default_rng(0)
    layers = [grouped(rng, np.arange(90) % 3, 9, 2) * 2.5 for _ in range(4)]
    result = pickle.loads(pickle.dumps(detect(layers)))
    monkeypatch.delattr(weights, "_chosen_power")
    monkeypatch.delattr(sums, "sides")
    assert len(nx_twist.hierarchy(layers, result)[0]) == 3
    assert nx_twist.track(layers, result).layers == result.layers
