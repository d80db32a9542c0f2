import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax

from nx_twist.blockmodel.inference.prediction import gains_of_new
from nx_twist.blockmodel.model.order import Order
from nx_twist.blockmodel.propose.few_blocks import FewBlocks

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
    return FewBlocks.of(dense.fitter_of(stack), CLASSES, Order.of(len(CLASSES)))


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
        assert mixture.gain[i, j] == pytest.approx(expected, rel=1e-3)
