import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from helpers import easy, errors, reweighted
from numpy.testing import assert_allclose

import nx_twist

SEEDS = pytest.mark.parametrize("seed", [31, 32])


def counts(result):
    return sorted(map(len, result.local_communities)), len(result.communities)


def network(seed, n=400, n_layers=10, m=2, **options):
    return easy(n, n_layers, m, sparse=True, seed=seed, **{"out_in": 0.25} | options)


def toy(seed):
    """The paper's first figure: three local communities in each class, and four global ones."""
    together = np.random.default_rng(seed).integers(4, size=400)
    return network(seed, memberships=np.array([[0, 1, 1, 2], [0, 1, 2, 2]])[:, together])


@SEEDS
def test_beats_the_paper_on_sparse_layers(seed):
    planted = network(seed, 600, 21, 3, mean_degree=4, out_in=0.4)
    given = {"r": 4, "m": 3, "n_local": 2, "n_communities": 8}
    refined, paper = (
        errors(planted, nx_twist.detect(planted.graphs, **given, method=method))
        for method in ("refined", "paper")
    )
    assert refined[0] < min(0.07, paper[0])
    assert refined[1] == 0


@SEEDS
@pytest.mark.parametrize(
    "given",
    [
        {},
        {"r": 4, "m": 2},
        {"r": 4},
        {"m": 2},
        {"n_classes": 2},
        {"n_local": 3},
        {"n_communities": 4},
    ],
    ids=str,
)
def test_any_subset_of_counts_will_do(seed, given, method):
    planted = toy(seed)
    result = nx_twist.detect(planted.graphs, **given, method=method)
    assert counts(result) == ([3, 3], 4)
    assert (result.r, result.m) == (4, 2)
    assert max(errors(planted, result)) < 0.03
    assert set(result.estimated) == {"r", "m", "n_classes", "n_local", "n_communities"} - set(
        given
    ) - ({"n_classes"} if "m" in given else set())
    told = result.summary().partition("It estimated ")[2].splitlines()[0]
    assert (told == "all counts.") == (not given)
    assert not given or ("local communities" in told) == ("n_local" not in given)


@SEEDS
def test_classes_may_have_different_local_counts(seed):
    planted = network(seed, n_local=[2, 4], out_in=0.15)
    assert counts(nx_twist.detect(planted.graphs)) == ([2, 4], 8)
    given = nx_twist.detect(planted.graphs, n_local=[2, 4])
    assert list(map(len, given.local_communities)) == [2, 4]
    assert max(errors(planted, given)) < 0.01


@SEEDS
@pytest.mark.parametrize("kind", ["plain", "hubs", "weighted", "signed"])
def test_noise_has_one_class_and_one_community(seed, kind, method):
    rng = np.random.default_rng(seed)
    activity = np.minimum(1 + rng.pareto(1.5, 400), 30) if kind == "hubs" else None
    layers = network(seed, m=1, n_local=1, activity=activity).graphs
    draws = {"weighted": lambda k: rng.lognormal(0, 2, k), "signed": lambda k: rng.normal(size=k)}
    if kind in draws:
        layers = [reweighted(layer, draws[kind]) for layer in layers]
    assert counts(nx_twist.detect(layers, method=method)) == ([1], 1)


def faint(seed, n, signal, out_in):
    """One class of two communities, at ``signal`` times the threshold of detection."""
    degree = signal * ((1 + out_in) / (1 - out_in)) ** 2
    blocks = np.array([[1, out_in], [out_in, 1]]) * degree / (1 + out_in) / n
    return nx_twist.mmsbm_graphs(n, 2, 1, block_matrices=[blocks], sparse=True, seed=seed)


@pytest.mark.parametrize("out_in", [0.4, 2.5])
def test_faint_communities_are_found_when_their_count_is_given(out_in):
    for seed in range(10):
        planted = faint(seed, 600, 2.6, out_in)
        assert errors(planted, nx_twist.detect(planted.graphs, m=1, n_local=2))[0] < 0.15


@pytest.mark.parametrize("out_in", [0.4, 2.5])
def test_faint_communities_in_a_large_network_need_no_count(out_in):
    planted = faint(31, 10_000, 1.8, out_in)
    result = nx_twist.detect(planted.graphs)
    assert counts(result) == ([2], 2)
    assert errors(planted, result)[0] < 0.2


def test_two_faint_classes_do_not_fall_into_one():
    planted = nx_twist.mmsbm_graphs(600, 20, 3, mean_degree=2, out_in=0.4, sparse=True, seed=113)
    assert errors(planted, nx_twist.detect(planted.graphs, r=4, m=3, n_local=2))[1] == 0


@pytest.mark.parametrize(("groups", "size"), [(20, 10), (50, 12)])
def test_many_clear_groups_are_kept_apart_where_edges_recur(groups, size):
    layers = [nx.relaxed_caveman_graph(groups, size, 0.1, seed=seed) for seed in range(4)]
    found = nx_twist.detect(layers).communities
    assert sorted(map(sorted, found)) == np.arange(groups * size).reshape(groups, size).tolist()


def hubs(seed, rng):
    return network(seed, activity=np.minimum(1 + rng.pareto(1.5, 400), 30))


def cancelling(seed, rng):
    blocks = np.array([[0.04, 0.01], [0.01, 0.04]])
    return network(
        seed, memberships=[rng.integers(2, size=400)] * 2, block_matrices=[blocks, blocks[::-1]]
    )


def thin(seed, rng):
    return network(seed, n_layers=120, mean_degree=0.4, out_in=0.15)


def changed(planted, change):
    planted.graphs[:] = map(change, planted.graphs)
    return planted


def uneven(seed, rng):
    def thinned(layer):
        share = 0.1 ** rng.random()
        return reweighted(layer, lambda k: 1.0 * (rng.random(k) < share))

    return changed(network(seed, mean_degree=30), thinned)


def heavy_tailed(seed, rng):
    return changed(network(seed), lambda layer: reweighted(layer, lambda k: 1 + rng.pareto(0.5, k)))


def mostly_absent(seed, rng):
    def part(layer):
        keep = sp.diags(1.0 * (rng.random(400) < 0.35))
        return keep @ layer @ keep

    return changed(network(seed, n_layers=36, mean_degree=40), part)


def same_edges_again(seed, rng):
    planted = network(seed, mean_degree=30, out_in=0.15)
    originals = planted.graphs[:2] * 5
    planted.graphs[:] = [reweighted(a, lambda k: 1.0 * (rng.random(k) < 0.5)) for a in originals]
    return planted


def from_memberships(seed, draw):
    planted = network(seed, 100, n_local=3)
    local = [np.array(list(z.values())) for z in planted.local_labels]
    planted.graphs[:] = [draw(local[j]) for j in planted.layer_labels]
    return planted


def correlations(seed, rng):
    def draw(z):
        return np.corrcoef(0.6 * rng.normal(size=(3, 150))[z] + rng.normal(size=(100, 150)))

    return from_memberships(seed, draw)


def weights_alone(seed, rng):
    def draw(z):
        upper = np.triu(rng.normal(1 + 0.06 * (z[:, None] == z), 0.1), 1)
        return upper + upper.T

    return from_memberships(seed, draw)


@SEEDS
@pytest.mark.parametrize(
    "make",
    [
        hubs,
        cancelling,
        thin,
        uneven,
        heavy_tailed,
        mostly_absent,
        same_edges_again,
        correlations,
        weights_alone,
    ],
)
def test_hard_networks_need_no_counts(seed, make):
    planted = make(seed, np.random.default_rng(seed))
    result = nx_twist.detect(planted.graphs)
    assert max(errors(planted, result)) <= 0.02
    assert len(result.communities) == len(set(planted.node_labels.values()))
    assert len(result.layer_classes) == 2


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"n_communities": 3},
        {"n_communities": 7},
        {"n_local": 4},
        {"n_local": 3, "n_communities": 3},
    ],
    ids=str,
)
def test_given_counts_are_obeyed(given):
    result = nx_twist.detect(network(1, out_in=0.4).graphs, m=2, **given)
    assert len(result.communities) == given.get("n_communities", len(result.communities))
    for local in result.local_communities:
        assert len(local) == given.get("n_local", len(local))


def test_counts_are_obeyed_even_in_noise():
    result = nx_twist.detect(network(1, m=1, n_local=1).graphs, m=2, n_local=2, n_communities=4)
    assert counts(result) == ([2, 2], 4)
    assert np.mean(list(result.confidence.values())) < 0.5


def test_confidence_is_calibrated():
    stated, right = [], []
    for seed in range(5):
        planted = network(seed, 600, mean_degree=3.5, out_in=0.4)
        result = nx_twist.detect(planted.graphs, m=2, n_local=2, n_communities=4)
        for group in result.communities:
            truth = [planted.node_labels[v] for v in group]
            right += list(np.equal(truth, np.bincount(truth).argmax()))
            stated += [result.confidence[v] for v in group]
    stated, right = np.array(stated), np.array(right)
    for band in (stated < 0.7, (stated >= 0.7) & (stated < 0.95), stated >= 0.95):
        assert band.sum() > 100
        assert abs(stated[band].mean() - right[band].mean()) < 0.06


def test_block_matrices_are_the_planted_probabilities(method):
    z, blocks = np.repeat([0, 1], [250, 150]), np.array([[0.2, 0.02], [0.02, 0.1]])
    planted = network(0, m=1, memberships=[z], block_matrices=[blocks])
    assert_allclose(
        nx_twist.detect(planted.graphs, method=method).block_matrices, [blocks], rtol=0.05
    )
    tripled = nx_twist.detect([3 * layer for layer in planted.graphs], method=method)
    assert_allclose(tripled.block_matrices, [3 * blocks], rtol=0.05)


def test_weight_power_can_be_set():
    layers = heavy_tailed(0, np.random.default_rng(0)).graphs
    flat = nx_twist.detect(layers, method=nx_twist.Refined(weight_power=0))
    assert flat.node_labels == nx_twist.detect(layers, weight=None).node_labels
    assert "raised to the power 0," in flat.summary()
    with pytest.raises(ValueError, match="weight_power must be"):
        nx_twist.Refined(weight_power=2)
