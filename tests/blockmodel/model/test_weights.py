import dense
import numpy as np
import pytest
from networks import lifelike
from numpy.testing import assert_allclose
from sequences import wandering

from nx_twist import mmsbm_graphs
from nx_twist.blockmodel.model import correlations, dispersion, weights
from nx_twist.blockmodel.model.null import Null, fit_activity
from nx_twist.tensor.sampling import design_for, sample_pairs

FORMS = pytest.mark.parametrize("form", dense.FORMS)


def test_1_1_the_generator_draws_the_model():
    z, blocks = np.arange(30) % 2, np.array([[0.5, 0.1], [0.1, 0.3]])
    drawn = mmsbm_graphs(30, 600, 1, memberships=[z], block_matrices=[blocks], sparse=True, seed=0)
    assert_allclose(
        sum(drawn.graphs).toarray() / 600, blocks[z][:, z] * (1 - np.eye(30)), atol=0.08
    )


def test_2_1_the_power_is_the_highest_with_even_weights():
    upper = np.triu(np.random.default_rng(0).lognormal(0, 3, (60, 60)), 1)
    sizes = upper[upper > 0]
    shares = {p: np.mean(sizes**p) ** 2 / np.mean(sizes ** (2 * p)) for p in weights.POWERS[1:]}
    tensor = dense.stored([upper + upper.T])
    assert_allclose(tensor.sweep(weights.effective_shares)[1][0][1:], list(shares.values()))
    assert (
        weights.as_counts(tensor, None)[1] == max(p for p, x in shares.items() if x >= 0.45) < 0.5
    )


def test_2_2_weights_are_capped_and_compressed():
    stack = dense.draw("signed", n=60)[0][:1] * (1 + np.add.outer(np.arange(60), np.arange(60)))
    i, j = np.argwhere(stack[0])[0]
    stack[0, i, j] = stack[0, j, i] = 1e6
    cap = 4 * np.quantile(np.abs(stack[stack != 0]), 0.99, method="lower")
    found = dense.stored(stack).transform(lambda layer: weights.compressed(layer, 0.3, True))
    expected = np.sign(stack) * np.minimum(np.abs(stack) / cap, 1) ** 0.3
    assert_allclose(dense.slices(found), expected, rtol=1e-5)


@FORMS
def test_2_3_the_null_model_gives_each_node_its_degree(form):
    layers = dense.layers_of(dense.draw(form)[0])
    null = layers.pooled.null
    assert layers.two_mode == (form == "two-mode")
    assert_allclose(
        null.times(np.eye(36, dtype="f")), dense.null(null.degree, null.side), atol=1e-4
    )


def test_2_3_a_star_and_several_networks_at_once():
    star, ring = np.r_[9.0, np.ones(9)], np.full(5, 2.0)
    activity = fit_activity(np.r_[star, ring], np.repeat([0, 1], [10, 5]))
    assert_allclose(activity[0] * activity[1:10], 1, atol=0.035)
    assert_allclose(activity[10:] ** 2, 0.5)


@pytest.mark.parametrize("form", ["binary", "weighted", "signed"])
def test_2_4_each_layer_is_divided_by_its_dispersion(form):
    stack = 2 * dense.draw(form, inside=0.9)[0]
    found = dispersion.per_dispersion(dense.stored(stack)).layer_scale
    for layer, scale in zip(stack, found, strict=True):
        degree, squares = np.abs(layer).sum(axis=0), np.sum(layer**2)
        left = squares - (layer.sum() / degree.sum()) ** 2 * np.sum(dense.null(degree) ** 2)
        expected = np.clip(left * 35 / 33, squares / 4, squares) / degree.sum()
        assert 1 / scale == pytest.approx(expected, 1e-4)


@pytest.mark.parametrize("steps", [60, 400])
def test_2_5_the_noise_of_correlations_reaches_as_far_as_is_allowed_for(steps):
    matrix = np.corrcoef(np.random.default_rng(0).normal(size=(300, steps)))
    np.fill_diagonal(matrix, 0)
    allowed = correlations.noise_of_correlations(matrix, 300)
    variance = np.mean(matrix[matrix < 0] ** 2)
    assert allowed == pytest.approx(300 * 299 * variance * (1 + np.sqrt(300 * variance) / 2) ** 2)
    # In a finite matrix, the largest eigenvalue lies a few per cent inside its limit.
    assert 0.9 < np.linalg.eigvalsh(matrix)[-1] / (2 * np.sqrt(allowed / 300)) < 1
    signs = np.triu(np.random.default_rng(1).choice([-1, 1], matrix.shape) * matrix)
    assert correlations.noise_of_correlations(signs + signs.T, 300) == 0


def test_the_scatter_between_layers_shows_how_few_steps_a_slow_signal_is_worth():
    rng = np.random.default_rng(0)
    windows = [np.corrcoef(wandering(rng, (60, 50), 0.9).T) - np.eye(50) for _ in range(12)]
    scatter = correlations.scatter_between(dense.stored(windows))
    assert scatter == pytest.approx(np.var(windows, axis=0, ddof=1).sum() / (50 * 49), 1e-4)
    alone, together = (correlations.noise_of_correlations(windows[0], 50, x) for x in (0, scatter))
    assert together > 2 * alone


def literal_dispersion(total, degree, side):
    mu, damping = dense.null(degree, side), 1 / (degree + degree.mean())
    left = damping @ (total - total.sum() / degree.sum() * mu) ** 2 @ damping
    pairs = dense.allowed(side).sum() / 2
    return left / (damping @ mu @ damping) * pairs / (pairs - len(degree) + side.max())


@FORMS
def test_2_6_and_2_7_a_sum_is_in_units_of_independent_edges(form):
    layers = dense.layers_of(dense.draw(form)[0][[0, 1, 1]])
    counts = dense.slices(layers.counts)
    volume = np.abs(counts).sum(axis=(1, 2))
    factors = 1 / (1 + volume / 360)
    total, degree = np.tensordot(factors, counts, 1), factors @ np.abs(counts).sum(axis=1)
    expected = literal_dispersion(total, degree, layers.side)
    assert expected > factors**2 @ volume / (factors @ volume)
    assert_allclose(dense.slices(layers.pooled.tensor).sum(axis=0), total / expected, atol=1e-4)


def test_2_7_from_a_sample_of_precise_weights():
    upper = np.triu(np.random.default_rng(0).normal(1, 0.01, (4, 400, 400)), 1)
    tensor = dense.stored(upper + upper.transpose(0, 2, 1))
    sample = sample_pairs(tensor, design_for(tensor, 50_000))
    null = Null(tensor.degree, np.zeros(400, int))
    expected = literal_dispersion(dense.slices(tensor).sum(axis=0), tensor.degree, null.side)
    assert not sample.is_complete
    assert dispersion.dispersion_of_sum(tensor, sample, null, 1) == pytest.approx(expected, rel=0.1)


def test_copies_of_a_layer_are_no_new_evidence():
    one = lifelike(0, n=500, n_layers=1, m=1, mixing=1)[0]
    fresh = lifelike(0, n=500, n_layers=5, m=1, mixing=1)[0]
    once, copied, five = (dense.layers_of(x).pooled for x in (one, one * 5, fresh))
    assert copied.recurrence == pytest.approx(5, 0.03)
    assert copied.volume == pytest.approx(once.volume, 0.03)
    assert five.volume == pytest.approx(5 * once.volume, 0.05)
