"""States in time must stand out from the layers' memory, and from their subjects' traits."""

from itertools import combinations

import numpy as np
import pytest
import sequences
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform
from sequences import signals, wandering
from sklearn.isotonic import IsotonicRegression

from nx_twist import correlation_layers, detect, misclustering_rate
from nx_twist.blockmodel.by_edges import memory
from nx_twist.blockmodel.model.order import Order
from nx_twist.fit.stability import drawn_layers

LAGS = pdist(np.arange(30)[:, None])
HALVES = np.arange(30) // 15


def path(seed, memory):
    return wandering(np.random.default_rng(seed), (30, 40), memory)


def test_8_13_bands_pool_the_lags_at_which_the_distance_falls():
    distances = pdist(path(0, 0.7))
    bands = memory.lag_bands(distances, LAGS)
    means = np.bincount(bands, distances) / np.bincount(bands)
    assert_allclose(means[bands], IsotonicRegression().fit_transform(LAGS, distances))


@pytest.mark.parametrize("seed", range(5))
def test_8_14_a_memory_is_found_but_runs_of_states_are_none(seed):
    def remains(points):
        return memory.Memory(np.arange(30), points, LAGS).remains_within(HALVES)

    assert remains(path(seed, 0.6))
    assert not remains(path(seed, 0) + 3 * HALVES[:, None])


def test_8_15_separation_is_a_correlation_within_bands():
    squares = pdist(path(0, 0.7) + HALVES[:, None], "sqeuclidean")
    bands = memory.lag_bands(squares, LAGS)
    apart = np.array([a != b for a, b in combinations(HALVES, 2)], float)
    one, other = (
        [x[i] - x[bands == b].mean() for i, b in enumerate(bands)] for x in (squares, apart)
    )
    found = memory.separations(squares, LAGS, HALVES)
    assert np.tanh(found[0]) == pytest.approx(np.corrcoef(one, other)[0, 1])
    cross = np.sum(np.multiply(one, other) / LAGS)
    scale = np.sqrt(np.sum(np.square(one) / LAGS) * np.sum(np.square(other) / LAGS))
    assert np.tanh(found[1]) == pytest.approx(cross / scale)


def test_8_16_the_stationary_process_has_the_covariance_of_the_memory():
    squares = 2 * (1 - 0.8**LAGS)
    centring = np.eye(30) - 1 / 30
    variances = np.linalg.eigvalsh(centring @ (1 - squareform(squares) / 2) @ centring)
    courses = memory.stationary_process(squares, LAGS)[0]
    expected = np.maximum(variances - np.median(variances), 0)
    assert_allclose(np.linalg.eigvalsh(courses @ courses.T), expected, atol=1e-9)


def test_8_17_traits_go_but_a_preference_for_a_state_stays():
    subjects = np.arange(40) // 10
    states = np.r_[np.zeros(10), np.arange(30) % 2]
    points = np.c_[states, 5 * np.eye(4)[subjects], np.zeros((40, 30))]
    left = Order.of(40, True, subjects.tolist()).without_traits(points)
    assert_allclose(left[:, 0], states, atol=1e-9)
    assert_allclose(np.ptp(left[:, 1:], axis=0), 0, atol=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_sequences_of_every_form_get_their_true_states_and_no_others(seed):
    found = sequences.draw(seed)
    assert sequences.verdict(found, detect(found.layers, ordered=True).layer_labels) == "right"


def test_a_drift_is_named_and_so_is_a_memory_in_layers_without_an_order():
    layers = sequences.lasting_edges(np.random.default_rng(0), np.tile(HALVES, (30, 2)), 10)
    result = detect(layers, ordered=True)
    assert len(result.layer_classes) == 1 and result.alternatives["n_classes"]
    assert "only drift" in result.summary()
    assert "set ordered=True" in detect(layers).summary()


@pytest.mark.parametrize("n_states", [1, 3])
def test_subjects_share_states_however_unevenly_and_in_any_order_of_layers(n_states):
    rng = np.random.default_rng(n_states)
    local = np.array([rng.permutation(40) % 4 for _ in range(n_states)])
    paths = [rng.choice(n_states, 4, p=rng.dirichlet([2] * n_states)).repeat(2) for _ in range(6)]
    series = [signals(rng, local[own].repeat(60, axis=0)) for own in paths]
    series = [x + rng.normal(size=(len(x), 2)) @ rng.normal(0, 0.5, (2, 40)) for x in series]
    layers = correlation_layers(series, window=60)
    layers = {name: layers[name] for name in sorted(layers, key=lambda name: name[1])}
    result = detect(layers, ordered=True, groups=[subject for subject, _ in layers])
    assert not misclustering_rate(np.transpose(paths).ravel(), result.layer_labels)


def test_resamples_draw_whole_subjects_or_runs_of_time():
    rng = np.random.default_rng(0)
    classes = np.zeros(60, int)
    subjects = np.arange(60) % 10
    drawn = drawn_layers(classes, Order.of(60, names=subjects.tolist()), 2, rng)
    assert sorted(np.bincount(subjects[drawn], minlength=10)) == [0] * 4 + [6] * 6
    drawn = drawn_layers(classes, Order.of(60, in_time=True), 2, rng)
    assert sorted(np.bincount(drawn // 6, minlength=10)) == [0] * 4 + [6] * 6
