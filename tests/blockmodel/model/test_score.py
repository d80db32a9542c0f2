from itertools import product
from math import comb, log

import dense
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import minimize_scalar
from scipy.stats import binom, entropy

from nx_twist.blockmodel.model import calibration
from nx_twist.blockmodel.model.block_counts import BlockCounts
from nx_twist.blockmodel.model.presence import gain_of_presence, without_presence
from nx_twist.blockmodel.model.score import description_length, gain_of_cells, score_of


@pytest.mark.parametrize("form", ["binary", "weighted", "two-mode"])
def test_3_1_and_3_2_the_gain_is_a_poisson_likelihood_ratio(form):
    stack, labels = dense.draw(form)
    summed = dense.layers_of(stack).pooled
    total, mu = dense.slices(summed.tensor).sum(axis=0), dense.null(summed.degree, summed.null.side)
    price = np.log(total.sum() / 2) / 2
    planted = dense.poisson_gain(total, mu, np.where(labels[:, None] == labels, labels, 3))
    full = dense.poisson_gain(total, mu, 3 * labels[:, None] + labels)
    counts = BlockCounts.of(summed, labels)
    assert counts.planted_gain() == pytest.approx(planted - 2 * price, 1e-4)
    assert counts.full_gain() == pytest.approx(max(planted - 2 * price, full - 3 * price), 1e-4)


def test_3_1_with_signs_it_is_that_of_the_two_counts_that_fit_best():
    seen, predicted = np.array([30.0, -12.0, 2.0]), np.array([20.0, 25.0, 35.0])
    balance = seen.sum() / predicted.sum()

    def least_deviance(x, y):
        means = y * np.array([1 + balance, 1 - balance]) / 2

        def deviance(negative):
            counts = np.array([x + negative, negative])
            return np.sum(counts * np.log(counts / means) - counts + means)

        return minimize_scalar(deviance, bounds=(max(-x, 0) + 1e-9, 100)).fun

    expected = sum(map(least_deviance, seen, predicted)) / 2
    assert gain_of_cells(seen, predicted) == pytest.approx(expected)


def test_3_3_the_description_length_counts_the_partitions():
    sizes = [3, 2, 1]
    n_labellings = sum(np.bincount(x).tolist() == sizes for x in product(range(3), repeat=6))
    assert description_length(np.array(sizes)) == pytest.approx(log(comb(5, 2) * n_labellings / 6))


@pytest.mark.parametrize("cost", [None, 20.0])
def test_3_4_and_3_5_evidence_and_score(cost):
    sizes = np.array([30, 20, 10])
    nats = entropy(sizes)
    of_labels = cost or 60 * nats
    evidence = 100 - of_labels - (description_length(sizes) - 60 * nats) - 3
    score = score_of(sizes, 100, cost)
    assert score.evidence == pytest.approx(evidence)
    assert score.value == pytest.approx((evidence + of_labels / 2) / (1 + nats) ** 0.6)
    assert score_of(sizes, 10, cost).value == pytest.approx(evidence - 90)
    assert score_of(np.array([60]), 100).value == 0


def presence_gain(present, labels):
    def best(flags):
        return binom.logpmf(flags, 1, flags.mean()).sum()

    gains = [sum(best(row[labels == a]) for a in set(labels)) - best(row) for row in present]
    is_seen = 1 - np.prod([1 - row.mean() for row in present])
    return sum(gains) + len(labels) * np.log(is_seen) - len(present) * labels.max()


@pytest.mark.parametrize("seed", range(5))
def test_3_7_nodes_that_only_one_of_two_layers_has_are_no_evidence(seed):
    present = np.random.default_rng(seed).random((2, 250)) < 0.8
    present = present[:, present.any(axis=0)]
    labels = 1 * present[0]
    sizes = np.bincount(labels)
    gain = gain_of_presence(sp.csr_array(present @ np.eye(2)[labels]), sizes)
    assert score_of(sizes, gain).evidence < 0


def test_3_7_what_groups_tell_about_presence():
    labels = np.arange(40) % 3
    present = np.random.default_rng(0).random((5, 40)) < np.array([0, 0.5, 0.9])[labels]
    active = sp.csr_array(present @ np.eye(3)[labels])
    found = gain_of_presence(active, np.bincount(labels))
    assert found == pytest.approx(presence_gain(present, labels))


def test_3_6_presence_counts_once_for_each_node_in_each_layer():
    rng = np.random.default_rng(0)
    present = np.c_[np.ones(90, bool), rng.random((90, 2)) < 0.6].T
    upper = np.triu(rng.poisson(20, (3, 90, 90)) * present[:, :, None] * present[:, None], 1)
    summed, labels = dense.layers_of(upper + upper.transpose(0, 2, 1)).pooled, 1 * present[1]
    stack, cell = dense.slices(summed.tensor), 2 * labels[:, None] + labels
    by_layers = sum(map(dense.proportional_null, stack))
    first = dense.poisson_gain(by_layers, dense.null(summed.degree), cell)
    first = max(first / (stack.sum() / present.sum()), presence_gain(present, labels))
    gain = dense.poisson_gain(stack.sum(axis=0), by_layers, cell) + first
    naive = BlockCounts.of(summed, labels).full_score()
    found = without_presence(naive, summed, labels).evidence
    assert found == pytest.approx(score_of(np.bincount(labels), gain).evidence, abs=0.01)
    assert naive.evidence > 0 > found


@pytest.mark.parametrize("rho", [0, 0.05])
def test_7_1_the_overdispersion_is_recovered(rho):
    rng = np.random.default_rng(0)
    sizes = rng.uniform(10, 100, 20_000)
    margins = rng.normal(0.2 * sizes, np.sqrt(0.4 * sizes * (1 + rho * sizes)))
    found = calibration.overdispersion(margins, sizes, np.arange(20_000) % 3)
    assert found == pytest.approx(rho, abs=0.002)


def test_7_2_a_nodes_only_edge_is_one_observation():
    found = calibration.overcount(np.array([50, 40, 40, 20, 0.5]), np.array([1, 10, 10, 5, 1]))
    np.testing.assert_allclose(found, [50, 40 / 37, 40 / 37, 20 / 17, 1])
