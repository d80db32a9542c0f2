"""Right where the answer is beyond doubt, and silent where there is nothing to find."""

import networkx as nx
import numpy as np
import pytest
import random_networks
import scipy.sparse as sp
from helpers import commute, easy
from networks import lifelike
from sklearn.neighbors import kneighbors_graph

from nx_twist import detect, explain, misclustering_rate


def symmetric(matrix):
    upper = np.triu(matrix, 1)
    return upper + np.swapaxes(upper, -1, -2)


def shape_of(result):
    return len(result.layer_classes), len(result.communities)


def test_a_small_sweep():
    """Each truth in each form but that of thousands of layers. The benchmark has 1,050 draws."""
    drawn = map(random_networks.draw, [*range(4200, 4224), *range(4227, 4242)])
    clear = list(filter(random_networks.is_beyond_doubt, drawn))
    verdicts = [random_networks.verdict(x, random_networks.detected(x)) for x in clear]
    assert len(verdicts) >= 36 and verdicts.count("right") >= len(verdicts) - 1


@pytest.mark.parametrize("n", [10, 16, 40])
@pytest.mark.parametrize("rate", [5, 500])
def test_the_empty_diagonal_is_no_structure(n, rate):
    layers = symmetric(np.random.default_rng(n).poisson(rate, (25, n, n)))
    assert shape_of(detect(layers)) == (1, 1)


@pytest.mark.parametrize("n", [20, 90])
def test_weights_that_add_the_nodes_sizes_are_no_structure(n):
    sizes = np.linspace(0.1, 1, n) * np.random.default_rng(0).uniform(0.8, 1.2, (12, 1, n))
    assert shape_of(detect(symmetric(sizes + sizes.transpose(0, 2, 1)))) == (1, 1)


def test_few_hubs_that_avoid_each_other_are_still_a_group():
    is_hub = np.arange(150) < 15
    chance = np.where(is_hub[:, None] == is_hub, 0.02, 0.25)
    layers = symmetric(1.0 * (np.random.default_rng(0).random((8, 150, 150)) < chance))
    assert misclustering_rate(is_hub, detect(layers).node_labels) == 0


@pytest.mark.parametrize("seed", range(3))
def test_absent_nodes_make_no_communities(seed):
    rng = np.random.default_rng(seed)
    present = rng.random((4, 150, 1)) > 0.2
    layers = symmetric(rng.poisson(20, (4, 150, 150)) * present * present.transpose(0, 2, 1))
    assert shape_of(detect(layers)) == (1, 1)


def test_groups_that_are_present_together_are_communities():
    rng = np.random.default_rng(0)
    meetings = [rng.choice(25, 6, replace=False) + 25 * (i % 3) for i in range(60)]
    graphs = [nx.complete_graph(members.tolist()) for members in meetings]
    graphs.append(nx.path_graph([0, 25, 50]))
    assert list(map(len, detect(graphs, m=1).communities)) == [25] * 3


@pytest.mark.parametrize("n_layers", [1, 6])
def test_correlations_of_white_noise_are_no_structure(n_layers):
    series = np.random.default_rng(0).normal(size=(n_layers, 200, 100))
    assert shape_of(detect(list(map(np.corrcoef, series)))) == (1, 1)


def test_a_cloud_of_subjects_is_one_class_and_its_cuts_are_offered():
    rng = np.random.default_rng(5)
    series = rng.normal(size=(30, 3, 120))[:, np.arange(48) % 3] + rng.normal(size=(30, 48, 120))
    layers = list(map(np.corrcoef, series))
    result = detect(layers)
    assert shape_of(result) == (1, 3) and "no distinct groups" in result.summary()
    forced = detect(layers, n_classes=result.alternatives["n_classes"][0])
    assert "does not support" in forced.summary()


def test_two_views_are_two_classes_and_give_all_the_types():
    rng, kind = np.random.default_rng(0), np.arange(480) % 6
    views = [7 * np.eye(8)[own] + rng.normal(size=(480, 8)) for own in (kind // 2, kind % 2)]
    result = detect([kneighbors_graph(view, 12) for view in views])
    assert shape_of(result) == (2, 6) and misclustering_rate(kind, result.node_labels) == 0


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("classes", [[0, 0, 1, 2, 3], [0] * 12 + [1], list(range(9))], ids=len)
def test_a_class_may_have_one_layer(classes, given):
    m = max(classes) + 1
    planted = easy(150, len(classes), m, layer_labels=classes, mean_degree=14, sparse=True)
    result = detect(planted.graphs, n_classes=m if given else None)
    assert misclustering_rate(classes, result.layer_labels) == 0


def test_two_layers_of_many_unrelated_groups():
    layers = lifelike(0, n=1200, n_layers=2, m=2, size=12, mixing=0.2)[0]
    assert detect(layers).layer_labels == [0, 1]


def test_renaming_the_nodes_of_a_large_input_keeps_the_classes():
    """A quarter of the edges is sampled, and the classes differ in six pairs."""
    rng, classes = np.random.default_rng(0), np.arange(40) % 2
    stack = rng.lognormal(0, 0.03, (40, 350, 350)).astype(np.float32)
    stack[1::2, :4, :4] *= 4
    stack = symmetric(stack)
    for _ in range(3):
        names = rng.permutation(350)
        assert misclustering_rate(classes, detect(stack[:, names][:, :, names]).layer_labels) == 0


def test_a_few_layers_among_more_than_are_compared():
    rng, classes = np.random.default_rng(0), np.arange(1500) % 400 == 399
    stack = rng.lognormal(0, 0.1, (1500, 16, 16))
    stack[classes, :5, :5] *= 6
    assert misclustering_rate(classes, detect(symmetric(stack)).layer_labels) == 0


def test_more_thin_layers_do_not_hide_the_classes_that_fewer_show():
    classes = np.arange(10_000) // 30 % 2
    layers = easy(200, 10_000, out_in=0.3, mean_degree=0.1, layer_labels=classes, sparse=True)
    assert misclustering_rate(classes, detect(layers.graphs).layer_labels) < 0.15


def test_labels_with_the_period_of_a_sample_of_the_nodes():
    labels = np.arange(12_000) % 3
    planted = easy(12_000, 1, 1, memberships=[labels], out_in=8, mean_degree=30, sparse=True)
    assert misclustering_rate(labels, detect(planted.graphs, n_local=3).node_labels) < 0.02


def test_a_layer_of_one_edge_is_neither_sure_nor_typical():
    layers = lifelike(0, n=200, n_layers=10, m=2, recur=0.9)[0]
    first = sp.triu(layers[0]).tocoo()
    layers.append(sp.csr_array(([1.0], (first.row[:1], first.col[:1])), shape=(200, 200)))
    result = detect(layers)
    assert result.layer_confidence[-1] < 0.75 < min(result.layer_confidence[:-1])
    assert explain(layers, result).layers.set_index("layer").typicality[10] < 0.2


def test_roles_are_called_roles_and_blocs_are_not():
    assert "roles rather than blocs" in detect(commute()[0], directed=True).summary()
    rng, bloc = np.random.default_rng(0), np.arange(120) % 3
    arcs = 1.0 * (rng.random((4, 120, 120)) < np.where(bloc[:, None] == bloc, 0.2, 0.02))
    assert "roles" not in detect(arcs, directed=True).summary()
