import dense
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform
from scipy.stats import entropy

from nx_twist.blockmodel.tracks.chain import NodeChain, persistence
from nx_twist.blockmodel.tracks.edge_model import EdgeModel, kinds_of_edges
from nx_twist.blockmodel.tracks.held_out import TRUST, HeldOut
from nx_twist.blockmodel.tracks.rounds import Beliefs
from nx_twist.tensor.states import States

N = 90


@pytest.fixture(scope="module")
def network():
    """One layer in which two of three groups are also linked, so that factors are needed."""
    labels = np.arange(N) % 3
    chance = np.array([[0.5, 0.4, 0.03], [0.4, 0.5, 0.03], [0.03, 0.03, 0.9]])[labels][:, labels]
    upper = np.triu(np.random.default_rng(0).random((N, N)) < chance, 1)
    layers = dense.layers_of([1.0 * (upper + upper.T)])
    return layers, States.of(layers.counts), labels


def fitted(network, draws=(0, 1)):
    layers, states, labels = network
    (matrix,) = kinds_of_edges(layers.counts, states, layers.side, draws)
    model = EdgeModel.fit(matrix, states, np.zeros(1, int), labels, 3)
    lift = model.pattern.toarray().T + np.diag(model.inside * model.diagonal - 1)
    return model, matrix.fetched().toarray(), lift


def test_11_1_edges_that_last_count_less():
    stack = dense.draw("binary", n_layers=4)[0].repeat(3, axis=0)
    cosines = 1 - squareform(pdist(stack.reshape(12, -1), "cosine"))
    near, far = np.diag(cosines, 1).mean(), cosines[np.triu_indices(12, 1)].mean()
    r = (near - far) / (1 - far)
    assert persistence(dense.layers_of(stack), np.zeros(len(stack), int)) == pytest.approx(
        (1 + r) / (1 - r), rel=1e-4
    )


def test_11_2_and_11_3_the_model_of_a_layer(network):
    _, matrix, lift = fitted(network)
    members, mu, volume = np.eye(3)[network[2]], dense.proportional_null(matrix), matrix.sum()
    seen, predicted = members.T @ matrix @ members, members.T @ mu @ members
    x, y = np.trace(seen), np.trace(predicted)
    inside, across = (
        t + 200 * (t + 0.5) / (volume + 1)
        for t in (x * (1 - y / volume), (volume - x) * y / volume)
    )
    ratio = np.where(np.eye(3) > 0, inside / across, 1)
    expected = predicted * ratio * volume / np.sum(predicted * ratio)
    is_clear = seen * np.log(seen / expected) - seen + expected > np.log(volume)
    assert is_clear.any()
    assert_allclose(1 + lift, ratio * np.where(is_clear, (seen + 1) / (expected + 1), 1), rtol=1e-4)


def test_11_4_the_field_of_a_state(network):
    model, matrix, lift = fitted(network)
    beliefs, earlier = (dense.soft_beliefs(network[2], 3, seed) for seed in (0, 1))
    degree, own = matrix.sum(axis=0), lift.diagonal()
    slopes = own * beliefs * (1 - beliefs) / (1 + own * beliefs)
    onsager = np.log1p(own * earlier) * (matrix * np.minimum(matrix, 1) @ slopes)
    shares = degree @ beliefs / degree.sum()
    usual = shares @ lift @ shares
    exposure = shares @ lift.T - (degree / degree.sum())[:, None] * own * beliefs
    expected = matrix @ np.log1p(beliefs @ lift.T) - onsager
    expected -= degree[:, None] / (1 + usual) * (exposure - usual)
    terms = model.field_terms(sp.csr_array(beliefs), sp.csr_array(earlier))
    found = terms.messages.toarray() - degree[:, None] * (
        terms.exposure.toarray() - terms.usual_exposure
    )
    assert_allclose(found, expected, atol=1e-3)


def test_11_7_held_out_edges_are_scored_by_their_ratio(network):
    layers, states, labels = network
    model, seen, lift = fitted(network, (0.2, 1))
    held = HeldOut.of(
        kinds_of_edges(layers.counts, states, layers.side, (0, 0.2)), states, np.ones(N, bool)
    )
    hidden = held.kinds[0].toarray()
    mu, rate = dense.proportional_null(seen + hidden), 1 + lift[labels][:, labels]
    ratio = rate * mu.sum() / np.sum(rate * mu)
    gain = max(np.sum(hidden * np.log1p(trust * (ratio - 1))) for trust in TRUST)
    beliefs = Beliefs.of(states, np.zeros(1, int), NodeChain.of(states, labels, True), labels)
    found = held.scores(beliefs, [model.matrix]).sum()
    assert found == pytest.approx(gain / (1 + entropy(np.bincount(labels))) ** 0.6, rel=1e-4)
