import dense
import numpy as np
import pytest
from numpy.testing import assert_allclose

from nx_twist import detect, misclustering_rate
from nx_twist.blockmodel.by_edges.absence import contrast, presence_in, worth_in_nodes


def counts_among(present, rng, hubs=3, rate=10):
    """Dense random counts among the nodes that are present, of which the first are hubs."""
    size = present.shape[1]
    activity = np.where(np.arange(size) < hubs, 5, 1) * present
    upper = np.triu(rng.poisson(rate * activity[:, :, None] * activity[:, None]), 1)
    return upper + upper.transpose(0, 2, 1)


def test_8_12_presence_predicts_the_cosines_of_layers_that_differ_in_nothing_else():
    rng = np.random.default_rng(0)
    present = rng.random((20, 80)) < 0.8
    layers = dense.layers_of(counts_among(present, rng))
    found, weight = presence_in(layers, np.arange(20))
    assert np.array_equal(found.toarray(), present)
    flat = dense.slices(layers.counts).reshape(20, -1)
    flat /= np.linalg.norm(flat, axis=1, keepdims=True)
    predicted = ((present * weight) @ present.T) ** 2
    classes = 1 * present[:, 0]
    assert_allclose(contrast(predicted, classes), contrast(flat @ flat.T, classes), rtol=0.2)
    assert contrast(predicted, classes) > 0.005


@pytest.mark.parametrize("n_following", [1, 6])
def test_the_worth_of_presence_counts_the_nodes_that_follow_the_classes(n_following):
    classes = np.arange(60) % 2
    present = np.ones((60, 30), bool)
    present[classes == 1, :n_following] = False
    layers = dense.layers_of(counts_among(present, np.random.default_rng(0)))
    worth = worth_in_nodes(presence_in(layers, np.arange(60))[0], classes)
    assert worth == pytest.approx(n_following, rel=0.05)


@pytest.mark.parametrize("seed", range(6))
def test_hubs_that_are_absent_at_random_make_no_classes(seed):
    rng = np.random.default_rng(seed)
    result = detect(counts_among(rng.random((40, 40)) < 0.8, rng))
    assert len(result.layer_classes) == 1


def test_nodes_that_are_absent_together_make_classes():
    classes = np.arange(40) % 2
    present = np.ones((40, 40), bool)
    present[classes == 1, 30:] = False
    result = detect(counts_among(present, np.random.default_rng(0)))
    assert misclustering_rate(classes, result.layer_labels) == 0


def test_two_layers_that_lack_other_nodes_have_no_communities():
    for seed in range(25):
        rng = np.random.default_rng(seed)
        layers = counts_among(rng.random((2, 150)) < 0.8, rng, hubs=10, rate=0.6)
        assert len(detect(layers).communities) == 1


def test_a_node_with_much_of_the_weight_does_make_classes():
    classes = np.arange(20) % 2
    activity = np.ones((20, 12))
    activity[:, 0] = 100 * classes
    rates = 10 * activity[:, :, None] * activity[:, None]
    upper = np.triu(np.random.default_rng(0).poisson(rates), 1)
    result = detect(upper + upper.transpose(0, 2, 1))
    assert misclustering_rate(classes, result.layer_labels) == 0
