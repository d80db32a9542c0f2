from itertools import product

import dense
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.special import expit, logit

from nx_twist.blockmodel.inference import class_chain, sparse_rows
from nx_twist.blockmodel.inference.class_chain import ClassChain
from nx_twist.blockmodel.inference.leiden import leiden_graph
from nx_twist.blockmodel.inference.matching import matched, same_groups
from nx_twist.blockmodel.inference.propagation import Densities, propagate
from nx_twist.blockmodel.model.order import Order


def test_6_2_leiden_sees_the_normalised_positive_weights():
    matrix = dense.draw("signed")[0].sum(axis=0)
    positive = np.maximum(matrix, 0)
    degree = positive.sum(axis=0) + positive.sum(axis=0).mean()
    expected = positive / np.sqrt(np.outer(degree, degree))
    found = leiden_graph(sp.csr_array(matrix)).toarray()
    assert_allclose(found, expected * positive.sum() / expected.sum(), 1e-6)


@pytest.mark.parametrize("signed", [False, True])
def test_6_5_slopes_are_the_derivatives_of_the_messages(signed):
    model, beliefs = Densities(3.0, 0.5, signed), np.linspace(0.05, 0.95, 7)
    values, slopes = model.messages(beliefs)
    assert_allclose(
        values, 2.5 * beliefs if signed else np.log((3 * beliefs + 0.5 * (1 - beliefs)) / 0.5)
    )
    nudged = model.messages(expit(logit(beliefs) + 1e-6)).values
    assert_allclose(slopes, (nudged - values) / 1e-6, rtol=1e-4)


@pytest.mark.parametrize("form", dense.FORMS)
def test_6_6_the_sparse_field_is_the_dense_one(form):
    stack, labels = dense.draw(form, inside=0.9)
    summed = dense.layers_of(stack).pooled
    matrix, null = dense.slices(summed.tensor).sum(axis=0), summed.null
    model = Densities(2.0, 0.5, null.signed)
    beliefs, earlier = (dense.soft_beliefs(labels, 3, seed) for seed in (0, 1))
    sent, slopes = model.messages(beliefs)
    squared = np.abs(matrix) * np.minimum(np.abs(matrix), 1)
    expected = matrix @ sent - model.messages(earlier).values * (squared @ slopes)
    expected -= (1.875 if null.signed else 1.5) * dense.null(null.degree, null.side) @ beliefs
    found = propagate(sp.csr_array(matrix), null, model, *map(sp.csr_array, (beliefs, earlier)))
    # A field is only defined up to a constant for each node.
    assert_allclose(np.diff(found.toarray()), np.diff(expected), atol=1e-4)


def test_6_7_sparse_beliefs_are_the_dense_ones():
    rng = np.random.default_rng(0)
    field = rng.normal(0, 3, (50, 6)) * (rng.random((50, 6)) < np.linspace(0, 1.2, 50)[:, None])
    prior, table = rng.dirichlet(np.ones(6)), sp.csr_array(field)
    odds = prior * np.exp(field)
    chances, log_total = sparse_rows.posterior(table, prior)
    assert_allclose(np.exp(log_total), odds.sum(axis=1))
    assert_allclose(chances, (odds / odds.sum(axis=1, keepdims=True))[field != 0])
    best = np.where(field.any(axis=1), np.where(field != 0, odds, -1).argmax(axis=1), -1)
    assert sparse_rows.row_argmax(table, chances).tolist() == best.tolist()


def test_looking_up_cells_leaves_a_table_that_shares_its_arrays_alone():
    table = sp.csr_array(([1.0, 2.0, 3.0], [2, 0, 1], [0, 3]), shape=(1, 3))
    twin = sparse_rows.filled(table, np.array([10.0, 20.0, 30.0]))
    assert sparse_rows.at(twin, np.array([0]), np.array([2])) == [10]
    assert table.toarray().tolist() == [[2, 3, 1]]


def test_8_7_and_8_8_the_chain_of_classes_sums_over_all_paths(monkeypatch):
    monkeypatch.setattr(class_chain, "candidate_rates", lambda _: (np.array([0.3]), np.ones(1)))
    gain, shares = np.random.default_rng(0).normal(size=(6, 3)), np.array([0.5, 0.3, 0.2])
    step, total = 0.7 * np.eye(3) + 0.3 * shares, np.zeros((6, 3))
    for path in map(np.array, product(range(3), repeat=6)):
        chance = shares[path[0]] * step[path[:-1], path[1:]].prod()
        total[range(6), path] += chance * np.exp(gain[range(6), path].sum())
    chain = ClassChain(shares, Order.of(6, in_time=True))
    assert_allclose(chain.posterior(gain), total / total.sum(axis=1, keepdims=True))
    path = np.array([0, 0, 1, 1, 1, 2])
    chance = shares[0] * step[path[:-1], path[1:]].prod()
    assert chain.cost(path) == pytest.approx(1 - np.log(chance) + 2 * np.log(6))


def test_each_subject_has_a_chain_of_its_own_however_the_layers_are_mixed(monkeypatch):
    monkeypatch.setattr(class_chain, "candidate_rates", lambda _: (np.array([0.3]), np.zeros(1)))
    gain, shares = np.random.default_rng(0).normal(size=(7, 2)), np.array([0.6, 0.4])
    subjects, path = np.array(list("abababa")), np.array([0, 1, 0, 1, 1, 1, 1])
    both = ClassChain(shares, Order.of(7, True, subjects.tolist()))
    nats = np.log(7)
    for own in (subjects == "a", subjects == "b"):
        alone = ClassChain(shares, Order.of(own.sum(), True))
        assert_allclose(both.posterior(gain)[own], alone.posterior(gain[own]))
        nats += alone.cost(path[own]) - np.log(own.sum())
    assert both.cost(path) == pytest.approx(nats)


def test_only_the_same_group_gets_the_same_number():
    thirds, other = np.arange(300) // 100, np.arange(300) % 3
    found = matched([thirds, 2 - thirds, other, np.minimum(thirds, 1), thirds])
    assert [x.tolist() for x in found] == [[0, 1, 2], [2, 1, 0], [3, 4, 5], [0, 1], [0, 1, 2]]


@pytest.mark.parametrize("seed", range(5))
def test_communities_with_one_colour_mostly_overlap(seed):
    rng = np.random.default_rng(seed)
    partitions = [np.sort(rng.integers(k, size=90)) for k in rng.integers(2, 6, 8)]
    numbers = same_groups([*partitions, partitions[0]])
    assert numbers[0].tolist() == numbers[-1].tolist() == list(range(partitions[0].max() + 1))
    shown = [own[labels] for own, labels in zip(numbers, partitions, strict=False)]
    for number in np.unique(shown):
        members = np.array([own == number for own in shown if number in own], int)
        assert (2 * members @ members.T > members.sum(axis=1)).all()
