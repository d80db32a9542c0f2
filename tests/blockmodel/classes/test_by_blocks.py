import dense
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.linalg import sqrtm
from scipy.special import softmax

from nx_twist.blockmodel.classes.by_blocks import BlockSearch
from nx_twist.blockmodel.classes.patterns import pattern_strength
from nx_twist.blockmodel.classes.unrelated import cosines_beyond_null
from nx_twist.blockmodel.inference.class_chain import ClassChain
from nx_twist.blockmodel.inference.prediction import gains_of_new
from nx_twist.twist.counts import Counts

FORMS = pytest.mark.parametrize("form", dense.FORMS)
CLASSES = np.array([0, 0, 0, 1, 1])


def centred(beliefs, layer, side):
    degree, found = np.abs(layer).sum(axis=0), beliefs.copy()
    for own in (side == x for x in set(side)):
        found[own] -= degree[own] @ beliefs[own] / degree[own].sum()
    return found, degree


def literal_moments(beliefs, layer, side):
    x, degree = centred(beliefs, layer, side)
    return x.T @ (layer - dense.proportional_null(layer, side)) @ x, x.T @ np.diag(degree) @ x


def literal_gain(beliefs, omega, layer, side):
    over_edges, over_degrees = literal_moments(beliefs, layer, side)
    size = np.sum((omega @ over_degrees) * (over_degrees @ omega))
    return np.sum(over_edges * omega) / 2 - size / 4 / np.abs(layer).sum()


@pytest.fixture(scope="module")
def mixture():
    stack = np.r_[dense.draw("binary", n=60)[0], dense.draw("binary", n=60, k=2, n_layers=2)[0]]
    search = BlockSearch(dense.layers_of(stack), Counts(), False, 0, np.random.default_rng(0))
    return search.fitted(CLASSES)


def left_out(mixture, position):
    """The beliefs of a layer's class without that layer's part of the field."""
    fit, layer = mixture.fits[CLASSES[position]], dense.slices(mixture.layers.counts)[position]
    own = layer * mixture.layers.weight[position] / fit.summed.dispersion
    added = fit.blocks.messages.of_weight @ own - own.sum(axis=0) * fit.blocks.offset
    return softmax(fit.blocks.logits - added, axis=0).T, layer


@FORMS
def test_8_9_new_layers(form):
    stack, labels = dense.draw(form)
    layers, beliefs = dense.layers_of(stack), dense.soft_beliefs(labels, 3)
    omega = 0.5 + 1.5 * np.eye(3)
    found = gains_of_new(layers.counts, layers.side, [beliefs.astype("f")], [omega], hollow=True)
    expected = [literal_gain(beliefs, omega, x, layers.side) for x in dense.slices(layers.counts)]
    assert_allclose(found[:, 0], expected, rtol=1e-3)


def test_8_9_a_layer_is_left_out_of_its_own_class(mixture):
    for i, j in enumerate(CLASSES):
        beliefs, layer = left_out(mixture, i)
        expected = literal_gain(
            beliefs, mixture.fits[j].blocks.affinity, layer, mixture.layers.side
        )
        assert mixture.predictions.gain[i, j] == pytest.approx(expected, rel=1e-3)


def test_8_10_the_evidence_of_a_mixture(mixture):
    total = sum(fit.summed.dispersion * fit.blocks.score.evidence for fit in mixture.fits)
    cost = -np.log([0.6, 0.4])[CLASSES].sum() + np.log(5)
    assert cost == pytest.approx(ClassChain.of(CLASSES, False).cost(CLASSES))
    cost += np.log(mixture.chances.max(axis=1)).sum()
    evidence = (total - mixture.layers.weight.mean() * cost) / mixture.layers.pooled.dispersion
    assert mixture.score == pytest.approx(evidence / 1.1)


def test_8_11_unevenness(mixture):
    moments = [literal_moments(*left_out(mixture, i), mixture.layers.side) for i in range(3)]
    (over_edges, over_degrees), volume = (
        zip(*moments, strict=True),
        mixture.layers.counts.volume[:3],
    )
    whiten = sqrtm(np.linalg.pinv(sum(over_degrees) / volume.sum(), rcond=1e-3) + 1e-12 * np.eye(3))
    rows = (whiten @ np.array(over_edges) @ whiten).reshape(3, -1) / volume[:, None]
    rows = (rows - volume @ rows / volume.sum()) * np.sqrt(volume / 2)[:, None]
    expected = np.linalg.norm(rows, 2) ** 2 / (np.sqrt(3) + np.sqrt(4.5) + 1) ** 2
    assert mixture.unevenness(0)[0] == pytest.approx(expected, rel=1e-2)
    assert expected < 1


@pytest.mark.parametrize("k", [3, 30])
@FORMS
def test_8_12_the_strength_of_a_pattern(form, k):
    layers = dense.layers_of(dense.draw(form)[0])
    labels, pattern = np.arange(36) % (k + 1) - 1, np.random.default_rng(0).random((k, k))
    among, expected = np.ix_(labels >= 0, labels >= 0), []
    for layer in dense.slices(layers.counts):
        seen, mu = layer[among], dense.proportional_null(layer, layers.side)[among]
        excess = (seen - seen.sum() / mu.sum() * mu) * pattern[labels][:, labels][among]
        expected.append(excess.sum() / mu.sum())
    found = pattern_strength(layers.counts, layers.side, labels, sp.csr_array(pattern))
    assert_allclose(found, expected, atol=1e-5)


@FORMS
def test_8_13_cosines_beyond_the_null_model(form):
    layers = dense.layers_of(dense.draw(form, n_layers=4)[0])
    stack = dense.slices(layers.counts)[:3]
    rows = np.r_[stack, [dense.null(np.abs(stack).sum(axis=(0, 1)), layers.side)]].reshape(4, -1)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    along = rows[:3] @ rows[3]
    beyond = (rows[:3] @ rows[:3].T - np.outer(along, along)) * (1 - np.eye(3))
    assert_allclose(cosines_beyond_null(layers, np.arange(3)), beyond.sum(axis=1) / 2, atol=1e-5)
