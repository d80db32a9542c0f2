import numpy as np
import pytest
from helpers import easy, errors
from sklearn.cluster import DBSCAN, AgglomerativeClustering
from sklearn.mixture import GaussianMixture

import nx_twist
from nx_twist import Paper, misclustering_rate
from nx_twist.twist.clustering import by_size, sup_norm_clusters

COUNTS = {"r": 3, "m": 2, "n_local": 2, "n_communities": 4}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"start": "hosvd"},
        {"layer_clustering": "supnorm"},
        {"layer_clustering": AgglomerativeClustering()},
        {"local": "subtensor"},
        {"clusterer": "score"},
        {"clusterer": GaussianMixture()},
        {"clusterer": DBSCAN(eps=0.4)},
    ],
    ids=str,
)
def test_every_choice_recovers_an_easy_network(options):
    planted = easy(200, mean_degree=25)
    result = nx_twist.detect(planted.graphs, **COUNTS, method=Paper(**options))
    assert errors(planted, result) == (0, 0)
    assert list(map(misclustering_rate, planted.local_labels, result.local_labels)) == [0, 0]
    assert result.confidence is None


def test_score_sees_through_degrees():
    planted = easy(300, activity=np.tile([1, 6], 150), mean_degree=30)
    score, plain = (
        errors(planted, nx_twist.detect(planted.graphs, **COUNTS, method=Paper(clusterer=name)))[0]
        for name in ("score", "kmeans")
    )
    assert score < 0.02 < 0.2 < plain


def test_hosvd_start_serves_disassortative_layers():
    planted = easy(200, out_in=10)
    result = nx_twist.detect(planted.graphs, **COUNTS, method=Paper(start="hosvd"))
    assert errors(planted, result) == (0, 0)
    assert misclustering_rate(planted.local_labels[0], result.local_labels[0]) == 0


def test_algorithm_2_ends_where_no_radius_gives_the_count():
    simplex = np.eye(4)  # any radius gives 1 group or 4
    assert [len(set(sup_norm_clusters(simplex, k))) for k in (1, 2, 3, 4)] == [1, 2, 3, 4]
    assert len(set(sup_norm_clusters(np.ones((5, 2)), 3))) == 1


@pytest.mark.parametrize("seed", range(10))
def test_algorithm_2_reaches_any_count(seed):
    rows = np.random.default_rng(seed).normal(size=(12, 3)) * 10.0 ** (seed - 5)
    assert [len(set(sup_norm_clusters(rows, k))) for k in range(1, 13)] == list(range(1, 13))


def test_labels_are_numbered_by_size_then_first_member():
    assert by_size(np.array([7, 3, 3, -1, 5, 9, 9])).tolist() == [2, 0, 0, -1, 3, 1, 1]


@pytest.mark.parametrize(
    "options",
    [
        {"start": "random"},
        {"delta": -1},
        {"delta": (1, 2, 3)},
        {"tol": -1},
        {"local": "both"},
        {"clusterer": DBSCAN},
        {"layer_clustering": "score"},
        {"max_iter": -1},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        Paper(**options)
