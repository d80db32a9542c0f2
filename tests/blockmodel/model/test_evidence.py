"""The evidence for whole models, against dense and literal versions."""

import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import gammaln, xlogy
from scipy.stats import multivariate_normal

from nx_twist.blockmodel.classes.mixture import Mixture
from nx_twist.blockmodel.model import tables
from nx_twist.blockmodel.model.block_counts import BlockCounts
from nx_twist.blockmodel.model.counted import Counted
from nx_twist.blockmodel.model.deviation import ClassMatrix, Residuals, class_affinity, fit_class
from nx_twist.blockmodel.model.order import Order
from nx_twist.blockmodel.model.recurrence import recurrence_beyond
from nx_twist.blockmodel.model.tables import Layout, Table, tables_of


def tables_for(layers, labels):
    return tables_of(layers.counts, labels, Layout.of(layers))


def literal_rows(layer, side, labels, signed):
    """The edges seen and the null pairs between groups, with a block of rows for each sign."""
    members = np.eye(labels.max() + 2)[labels]
    for arcs in [np.maximum(layer, 0), np.maximum(-layer, 0)][: 1 + signed]:
        degree = (arcs + arcs.T).sum(axis=0)
        pairs = np.outer(degree, degree) * dense.allowed(side)
        yield members.T @ arcs @ members / 2, members.T @ pairs @ members


def scaled_to(seen, cells):
    return cells * seen.sum(axis=-1, keepdims=True) / (cells.sum(axis=-1, keepdims=True) + 1e-300)


@pytest.mark.parametrize("unlabelled", [0, 5])
@pytest.mark.parametrize("form", [*dense.FORMS, "directed"])
def test_3_8_the_tables_of_each_layer(form, unlabelled):
    stack, labels = dense.draw(form, n=40, k=4)
    labels[:unlabelled] = -1
    layers = dense.layers_of(stack, form == "directed")
    full, planted, *directed = tables_for(layers, labels)
    for i, layer in enumerate(dense.slices(layers.counts)):
        arcs, pairs = map(
            np.array, zip(*literal_rows(layer, layers.side, labels, form == "signed"), strict=True)
        )
        seen = np.vstack((arcs + arcs.transpose(0, 2, 1)) / 2)
        expected = scaled_to(seen, np.vstack(pairs))
        assert_allclose([full.seen[i], full.expected[i]], [seen, expected], atol=1e-3)
        inside = expected[np.arange(len(seen)), np.arange(len(seen)) % 5]
        assert_allclose(planted.expected[i], np.c_[inside, seen.sum(axis=1) - inside], atol=1e-3)
        if form == "directed":
            assert_allclose(directed[0].seen[i], np.c_[arcs[0], arcs[0].T] / 2, atol=1e-3)
    assert len(directed) == (form == "directed")


@pytest.mark.parametrize("form", dense.FORMS)
def test_3_8_many_groups_have_the_same_planted_table(form, monkeypatch):
    stack, labels = dense.draw(form, n=120, k=4)
    layers = dense.layers_of(stack)
    expected = tables_for(layers, labels)[1]
    monkeypatch.setattr(tables, "MOST_DENSE_GROUPS", 2)
    [found] = tables_for(layers, labels)
    assert_allclose(found.seen, expected.seen, atol=1e-3)
    assert_allclose(found.expected, expected.expected, rtol=0.02)


def test_3_9_one_matrix_fits_layers_whose_groups_differ_in_activity():
    rng = np.random.default_rng(0)
    omega = np.array([[6.0, 1, 2], [1, 4, 1], [2, 1, 5]])
    expected = rng.uniform(500, 2000, (8, 3, 1)) * rng.dirichlet([9, 9, 9], 8)[:, None]
    table = Table(scaled_to(expected, expected * omega), expected, 3)
    affinity = class_affinity(table)
    assert_allclose(affinity / affinity[:, :1], omega / omega[:, :1], rtol=0.01)
    fitted = scaled_to(expected, expected * omega.T[::-1])
    deviance = 2 * xlogy(table.seen, table.seen / fitted).sum(axis=(1, 2))
    assert_allclose(Residuals.of(table, omega.T[::-1]).squares, deviance)


def test_3_10_deviations_are_a_normal_random_effect():
    rng = np.random.default_rng(0)
    residuals = Residuals(
        rng.normal(size=(4, 5)), rng.random(4), rng.uniform(5, 9, 4), np.full(4, 5)
    )
    directions = np.linalg.qr(rng.normal(size=(5, 2)))[0]
    matrix = ClassMatrix(0, np.ones(1), 0.1, directions, np.array([3.0, 0.7]))
    spread = 0.1 * np.eye(5) + directions @ np.diag([2.9, 0.6]) @ directions.T
    expected = [
        multivariate_normal(cov=np.eye(5) + edges * spread).logpdf(cells) + 2.5 * np.log(2 * np.pi)
        for cells, edges in zip(residuals.cells, residuals.edges, strict=True)
    ]
    assert_allclose(matrix.log_likelihood(residuals), residuals.own_gain + expected)


def test_like_layers_gain_what_their_sum_does_and_opposite_ones_keep_theirs():
    stack, labels = dense.draw("binary", n=90, n_layers=6)
    alike = dense.layers_of(stack)
    fit = fit_class(tables_for(alike, labels))
    in_sum = BlockCounts.of(alike.pooled, labels).full_gain() * alike.pooled.recurrence
    assert fit.gain == pytest.approx(in_sum, rel=0.05)
    assert abs(fit.deviating_share) < 0.02
    opposite = dense.layers_of(np.r_[stack, (1 - stack) * (1 - np.eye(90))])
    mixed = fit_class(tables_for(opposite, labels))
    assert mixed.gain > fit.gain and mixed.deviating_share > 0.8


def test_3_11_labels_cost_little_given_finer_ones_and_as_much_given_unrelated_ones():
    layers = dense.layers_of(dense.draw("binary")[0])
    nodes = np.arange(36)
    fine, coarse, other = (Counted(layers, x) for x in (nodes % 6, nodes % 3, nodes // 18))
    assert coarse.cost_given(fine) == pytest.approx(6 * np.log(3) - np.log(6))
    assert fine.cost_given(coarse) == pytest.approx(
        36 * np.log(2) + 6 * np.log(6) - np.log(720) + 1.5 * np.log(36)
    )
    assert coarse.cost_given(other) == coarse.cost


def test_3_12_faint_labels_cost_what_leaves_the_evidence_of_their_beliefs():
    fitter = dense.fitter_of(dense.draw("binary", n=200, k=2, n_layers=1, inside=0.25)[0])
    found = fitter.communities(np.array([0]), None, None)
    counted = fitter.counted(found)
    certain = BlockCounts.of(found.summed, counted.labels).full_gain()
    assert counted.cost < Counted(fitter.layers, counted.labels).cost
    assert certain - counted.cost == pytest.approx(found.partition.score.evidence)


@pytest.mark.parametrize("form", ["binary", "signed", "two-mode"])
def test_3_13_blocks_explain_all_recurrence_unless_edges_repeat(form):
    stack, labels = dense.draw(form, n=90, n_layers=12)
    independent, repeated = (dense.layers_of(x).pooled for x in (stack, stack[np.arange(12) % 4]))
    assert independent.recurrence > 1.5
    assert recurrence_beyond(independent, labels) == pytest.approx(1, abs=0.12)
    assert recurrence_beyond(repeated, labels) == pytest.approx(2.5, abs=0.5)


def test_3_14_repeated_layers_gain_no_more_and_presence_gains_once():
    stack, labels = dense.draw("binary", n=90, n_layers=1)

    def gain(stack):
        layers = dense.layers_of(stack)
        return Counted(layers, labels).gain(np.arange(len(stack)), layers.pooled)

    assert gain(stack) / 2 < gain(np.repeat(stack, 8, axis=0)) < gain(stack)
    noise = dense.draw("binary", n=90, n_layers=3, k=1)[0]
    there = labels != np.arange(3)[:, None]
    by_layer = 3 * (60 * np.log(2 / 3) + 30 * np.log(1 / 3)) - 90 * np.log(1 - 1 / 27)
    assert gain(noise * there[:, None] * there[:, :, None]) == pytest.approx(-by_layer - 6, abs=12)


def test_8_10_a_shared_partition_is_paid_for_once():
    stack, labels = dense.draw("binary", n=60, n_layers=5)
    counted = Counted(dense.layers_of(stack), labels)
    classes = np.array([0, 0, 0, 1, 1])
    of_classes = -np.log([0.6, 0.4])[classes].sum() + np.log(5)
    of_labels = np.log(59 * 58 / 2) + gammaln(61) - 3 * gammaln(21) - np.log(6) + 3
    first, second = (counted.fit(np.flatnonzero(classes == j)).gain for j in (0, 1))
    shared = Mixture(classes, [counted, counted], Order.of(len(classes)), recurs=False)
    assert shared.evidence == pytest.approx(first + second - of_labels - 1.5 * of_classes - 3)
    blank = Mixture(classes, [counted, None], Order.of(len(classes)), recurs=False)
    assert blank.evidence == pytest.approx(first - of_labels - of_classes)
    assert blank.with_shared([counted]).partitions == (counted, counted)
