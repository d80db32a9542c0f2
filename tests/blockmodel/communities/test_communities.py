from itertools import combinations

import dense
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.special import softmax

import nx_twist
from nx_twist.blockmodel.communities import agreement, joint_score
from nx_twist.blockmodel.communities.alternatives import natural_counts
from nx_twist.blockmodel.communities.intersection import Intersection, completed, decided_among
from nx_twist.blockmodel.communities.merging import merged_once
from nx_twist.blockmodel.communities.partition import Partition
from nx_twist.blockmodel.communities.resolutions import natural_resolution
from nx_twist.blockmodel.embedding import embedding
from nx_twist.blockmodel.inference.propagation import Densities
from nx_twist.blockmodel.model.block_counts import BlockCounts
from nx_twist.blockmodel.model.counted import Counted
from nx_twist.blockmodel.model.score import NO_STRUCTURE, Score, score_of
from nx_twist.tensor.pairs import skeleton


def partition_of(field, prior):
    return Partition.from_dense(field.argmax(axis=1), field.T, prior, NO_STRUCTURE)


def test_6_1_an_edge_is_kept_in_proportion_to_its_weaker_ends_share():
    matrix = dense.draw("weighted", n=300, n_layers=1)[0][0]
    degree = matrix.sum(axis=0)
    chance = np.minimum(1, 40 * matrix / np.minimum.outer(degree, degree))
    found = skeleton(dense.stored([matrix]), 40).toarray()
    kept = found > 0
    assert_allclose(found[kept], matrix[kept] / chance[kept], rtol=1e-5)
    for band in ((chance > 0) & (chance < 0.3), chance >= 0.3):
        assert kept[band].mean() == pytest.approx(chance[band].mean(), abs=0.03)


def test_6_3_at_the_natural_resolution_modularity_is_the_likelihood():
    matrix = dense.draw("binary", n_layers=1)[0][0]
    mu, gamma = dense.null(matrix.sum(axis=0)), natural_resolution(Densities(3.0, 0.5, False))
    found = []
    for labels in np.random.default_rng(0).integers(3, size=(4, 36)):
        together = labels[:, None] == labels
        rate = np.where(together, 3, 0.5)
        likelihood = np.sum(matrix * np.log(rate) - mu * rate)
        found.append(likelihood - np.log(6) * np.sum((matrix - gamma * mu)[together]))
    assert np.ptp(found) < 1e-8


@pytest.mark.parametrize("form", dense.FORMS)
def test_6_4_the_pair_that_gains_most_is_joined(form):
    summed, labels = dense.layers_of(dense.draw(form)[0]).pooled, np.arange(36) % 6
    mu = summed.null.balance * dense.null(summed.degree, summed.null.side)
    excess = dense.slices(summed.tensor).sum(axis=0) - mu
    a, b = max(
        combinations(range(6), 2), key=lambda x: excess[labels == x[0]][:, labels == x[1]].sum()
    )
    joined = merged_once(BlockCounts.of(summed, labels), 5)
    assert joined[a] == joined[b] and joined.max() == 4


def test_7_3_natural_counts_are_best_over_a_wide_range_of_prices():
    evidence = {1: 0, 2: 450, 4: 1000, 8: 1200, 16: 1400, 32: 1410, 64: 1300}
    scores = [Score(k, np.log(k), x, 10) for k, x in evidence.items()]
    prices = np.geomspace(1, 2000, 3000)
    best = np.argmax([[x.evidence - p * x.entropy for x in scores] for p in prices], axis=1)
    wide = {
        x.n_groups
        for i, x in enumerate(scores)
        if np.ptp(np.log(prices[best == i]) if i in best else [0]) > np.log(2)
    }
    assert set(natural_counts(scores, chosen=1)) == wide - {1} == {4, 16, 32}


def test_9_1_peers_are_the_prior():
    rng, prior = np.random.default_rng(0), np.array([0.5, 0.3, 0.2])
    field, peers = rng.normal(size=(20, 3)), np.arange(20) % 4
    beliefs = softmax(field + np.log(prior), axis=1)
    others = ((peers[:, None] == peers) & ~np.eye(20, dtype=bool)) @ beliefs
    found = decided_among(partition_of(field, prior), beliefs.ravel(), peers)[1]
    assert_allclose(found.reshape(20, 3), softmax(field + np.log(prior + others), axis=1))


def test_9_2_classes_add_their_gains_and_pay_for_the_labels_once():
    (one, labels), (other, _) = dense.draw("binary"), dense.draw("binary", inside=0.15, seed=1)
    fitter = dense.fitter_of(np.r_[one, other])
    counted = Counted(fitter.layers, labels)
    groups = map(np.array, ([0, 1], [2], [3, 4, 5]))
    gains = [counted.gain(members, fitter.layers.sum(members)) for members in groups]
    found = joint_score(fitter, np.array([0, 0, 1, 2, 2, 2]), np.array([1, 0.5, 1]), labels)
    assert gains[2] < 0
    assert found == pytest.approx(score_of(np.bincount(labels), gains[0] + gains[1] / 2))


def test_9_3_outliers_join_their_likeliest_combination():
    fields = np.random.default_rng(0).normal(size=(2, 12, 2))
    parts = [partition_of(field, np.full(2, 0.5)) for field in fields]
    rows, labels = np.array([[0, 0], [1, 0], [1, 1]]), np.array([0, 0, 0, 1, 1, 2] + [-1] * 6)
    logits = np.log([3, 2, 1]) + fields[0][:, rows[:, 0]] + fields[1][:, rows[:, 1]]
    found, sure = completed(
        Intersection([0, 1], rows, labels), parts, np.ones(2), np.ones(12, bool)
    )
    assert found[6:].tolist() == logits[6:].argmax(axis=1).tolist()
    assert_allclose(sure[6:], softmax(logits[6:], axis=1).max(axis=1))


def test_9_4_an_unusual_local_label_is_doubted():
    labels, local = np.array([0] * 5 + [1] * 3), np.array([0, 0, 0, 0, 1, 1, 1, 1])
    usual = agreement(labels, [partition_of(np.eye(2)[local], np.full(2, 0.5))], np.ones(1))[0]
    assert_allclose(usual, [1, 1, 1, 1, 1 / 3, 1, 1, 1])


def test_10_1_the_core_is_that_of_the_normalised_layers():
    stack, labels = dense.draw("weighted")
    counts = dense.layers_of(list(map(sp.csr_array, stack))).counts
    factors = embedding(counts, [labels], 3, 1, np.random.default_rng(0))
    scaled = factors.nodes / np.sqrt(counts.degree + counts.degree.mean())[:, None]
    forms = scaled.T @ dense.slices(counts) @ scaled
    expected = forms / np.linalg.norm(forms, axis=(1, 2), keepdims=True)
    assert_allclose(factors.forms, expected, atol=1e-5)


@pytest.mark.parametrize("n_layers", [(5, 2), (12, 2), (3, 3)])
def test_a_split_that_only_a_small_class_shows_is_global_too(n_layers):
    sizes = [[30, 15, 15]] * n_layers[0] + [[15, 15, 30]] * n_layers[1]
    graphs = [nx.random_partition_graph(x, 0.5, 0.03, seed=i) for i, x in enumerate(sizes)]
    assert sorted(map(min, nx_twist.detect(graphs).communities)) == [0, 15, 30, 45]
