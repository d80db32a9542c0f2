import dense
import numpy as np
import pytest
from networks import lifelike
from numpy.testing import assert_allclose
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import pdist
from scipy.special import softmax
from scipy.stats import entropy, pointbiserialr

from nx_twist import detect, misclustering_rate
from nx_twist.blockmodel.by_edges import cloud
from nx_twist.blockmodel.by_edges import cosines as cosines_module
from nx_twist.blockmodel.by_edges.anova import main_effects, signal_to_noise
from nx_twist.blockmodel.by_edges.cosines import EdgeSpace
from nx_twist.blockmodel.by_edges.cuts import by_nearest_centre, cut_score
from nx_twist.blockmodel.classes.grouping import other_peaks, ward_cuts
from nx_twist.blockmodel.model.order import Order


@pytest.mark.parametrize("form", dense.FORMS)
def test_8_1_and_8_2_cosines_and_points(form):
    layers = dense.layers_of(dense.draw(form, n_layers=6)[0])
    flat = dense.slices(layers.counts).reshape(6, -1)
    cosines = 1 - pdist(flat, "cosine")
    space, upper = EdgeSpace.of(layers), np.triu_indices(6, 1)
    assert_allclose(space.cosines[upper], cosines, atol=1e-5)
    matrix = np.zeros((6, 6))
    matrix[upper] = matrix.T[upper] = cosines
    values, vectors = np.linalg.eigh(matrix + np.diag(matrix.max(axis=1)))
    points = vectors * np.sqrt(np.maximum(values, 0))
    assert_allclose(pdist(space.points, "cosine"), pdist(points, "cosine"), atol=1e-4)


def with_unshared_layers(rng, n_shared, n_unshared, n=40):
    """Layers of two classes, and then some that have no pair in common with any other."""
    pairs = rng.permutation(np.transpose(np.triu_indices(n, 1)))
    pool, private = pairs[:400], np.array_split(pairs[400:], n_unshared)
    kinds = [pool[rng.random(400) < 0.3] for _ in range(2)]
    shared = [kinds[i % 2][rng.random(len(kinds[i % 2])) < 0.7] for i in range(n_shared)]
    arcs = np.zeros((n_shared + n_unshared, n, n))
    for layer, edges in zip(arcs, shared + private, strict=True):
        layer[tuple(edges.T)] = 1
    return arcs + arcs.transpose(0, 2, 1)


@pytest.mark.parametrize("seed", range(6))
def test_8_2_a_layer_that_shares_no_pair_is_not_placed_by_rounding(seed):
    rng = np.random.default_rng(seed)
    n_shared = rng.integers(6, 14)
    layers = with_unshared_layers(rng, n_shared, rng.integers(1, 4))
    order = rng.permutation(len(layers))
    points = EdgeSpace.of(dense.layers_of(list(layers[order]))).points[np.argsort(order)]
    assert_allclose(points[n_shared:] @ points.T, np.eye(len(layers))[n_shared:], atol=1e-8)
    labels = np.array(detect(list(layers)).layer_labels)
    assert misclustering_rate(labels[order], detect(list(layers[order])).layer_labels) == 0


def test_8_2_nor_is_it_where_only_the_leading_axes_are_kept(monkeypatch):
    monkeypatch.setattr(cosines_module, "MOST_COMPARED", 30)
    monkeypatch.setattr(cosines_module, "N_COORDINATES", 3)
    rng = np.random.default_rng(0)
    order = rng.permutation(40)
    space = EdgeSpace.of(dense.layers_of(list(with_unshared_layers(rng, 32, 8)[order])))
    assert_allclose(np.linalg.norm(space.points, axis=1), order < 32)


def test_8_3_the_analysis_of_variance():
    rng, effect, kind = np.random.default_rng(0), np.linspace(0.5, 1, 8), np.arange(8) % 2
    noise = rng.normal(0, 0.01, (16, 8, 8))
    noise = np.outer(effect, effect) + noise + noise.transpose(0, 2, 1)
    assert signal_to_noise(noise, effect) == 0
    parts, (low, high) = noise + 0.05 * (kind[:, None] == kind), np.triu_indices(8, 1)
    fitted = main_effects(parts.sum(axis=0) * (1 - np.eye(8)))
    design = np.eye(8)[low] * fitted[high, None] + np.eye(8)[high] * fitted[low, None]
    cells = parts[:, low, high].T
    left = cells - design @ np.linalg.lstsq(design, cells, rcond=None)[0]
    ratio = 16 * np.sum(left.mean(axis=1) ** 2) / left.var(axis=1, ddof=1).sum()
    assert signal_to_noise(parts, effect) == pytest.approx(ratio - 1)
    assert_allclose(main_effects(np.outer(effect, effect) * (1 - np.eye(8))), effect, rtol=1e-3)


def test_8_4_cuts_and_their_separation():
    points = np.random.default_rng(0).normal(size=(15, 3))
    distances = pdist(points, "cityblock")
    cuts = ward_cuts(points, 12, distances)
    assert list(cuts) == list(range(2, 13))
    for count, cut in cuts.items():
        expected = fcluster(linkage(points, "ward"), count, "maxclust")
        assert misclustering_rate(expected, cut.classes) == 0
        separation = pointbiserialr(pdist(expected[:, None]) > 0, distances).statistic
        price = (1 + entropy(np.bincount(expected))) ** 0.15
        assert cut_score(cut) == pytest.approx(separation / price)


def test_8_5_the_sums_of_squares_are_wards():
    points = np.random.default_rng(0).normal(size=(12, 4))
    expected = []
    for k in range(2, 8):
        cut = fcluster(linkage(points, "ward"), k, "maxclust")
        expected.append(sum(points[cut == j].var(axis=0).sum() * sum(cut == j) for j in set(cut)))
    assert_allclose(cloud._log_sums_of_squares(pdist(points) ** 2), np.log(expected), atol=1e-6)


@pytest.mark.parametrize("n_layers", [20, 40, 150])
def test_8_5_an_elongated_cloud_has_no_clusters_but_two_clouds_have(n_layers):
    def verdict(seed, gap):
        points = np.random.default_rng(seed).normal(size=(n_layers, 20)) / np.arange(1, 21)
        points[::2, 1] += gap
        points = np.c_[points, np.full(n_layers, 30)]
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        return cloud.is_clustered(points @ points.T)

    assert not any(verdict(seed, 0) for seed in range(6))
    assert all(verdict(seed, 25) for seed in range(3))


def test_subjects_that_vary_along_one_main_trait_are_one_class():
    module = np.arange(60) % 3
    for seed in range(3):
        rng = np.random.default_rng(seed)
        traits = rng.normal(size=(60, 5)) / np.arange(1, 6)
        factor = np.exp(0.2 * np.tensordot(traits, rng.normal(size=(5, 60, 60)), 1))
        upper = np.triu(rng.poisson(np.where(module[:, None] == module, 20, 5) * factor), 1)
        assert len(detect(upper + upper.transpose(0, 2, 1)).layer_classes) == 1


def test_8_6_layers_are_left_out_of_their_own_centre():
    own = np.arange(12) % 2
    points = np.random.default_rng(0).normal(size=(12, 3)) + 2 * own[:, None]
    closeness = np.zeros((12, 2))
    for i, j in np.ndindex(12, 2):
        centre = points[(own == j) & (np.arange(12) != i)].mean(axis=0)
        closeness[i, j] = -np.sum((points[i] - centre) ** 2) / 2
    margin = closeness[range(12), own] - closeness[range(12), 1 - own]
    mean = np.array([margin[own == j].mean() for j in own])
    variance = np.sum((margin - mean) ** 2) / np.sum(2 * mean * 5 / 6)
    found = by_nearest_centre(points, np.arange(12), own, Order.of(len(points)))[1]
    assert_allclose(found, softmax(closeness / variance, axis=1).max(axis=1))


def test_only_a_peak_is_another_count_of_classes():
    assert other_peaks({15: 0.4, 16: 0.5, 17: 0.4, 42: 0.6, 43: 0.7, 44: 0.6}, 43) == [16]
    assert other_peaks({2: 0.7, 3: 0.6, 4: 0.5}, 2) == []
    assert other_peaks({2: 0.7, 3: 0.6, 4: 0.601, 5: 0.5}, 2) == []


def test_layers_beyond_those_compared_are_placed_by_their_cosines():
    rng, kind = np.random.default_rng(0), np.arange(1100) % 3
    upper = np.triu(rng.uniform(1, 4, (3, 12, 12))[kind] * rng.uniform(0.9, 1.1, (1100, 12, 12)), 1)
    stack = upper + upper.transpose(0, 2, 1)
    space = EdgeSpace.of(dense.layers_of(stack))
    rest = np.setdiff1d(np.arange(1100), space.compared)
    true = pdist(np.sqrt(stack[rest]).reshape(100, -1), "cosine")
    assert_allclose(pdist(space.places[rest, :-1], "cosine"), true, atol=1e-3)
    assert misclustering_rate(kind, detect(stack).layer_labels) == 0


@pytest.mark.parametrize(
    ("options", "difference"),
    [
        ({"m": 4}, "differ in their communities"),
        ({"m": 3, "share": 1, "recur": 0.2}, "differ in which pairs of nodes are linked"),
    ],
)
def test_the_summary_says_what_the_classes_rest_on(options, difference):
    layers, truth, _ = lifelike(0, n=300, n_layers=12, size=100, mixing=0.2, **options)
    result = detect(layers)
    assert misclustering_rate(truth, result.layer_labels) == 0
    assert difference in result.summary()
