"""Two modes, pieces, faint groups, few edges and ties: where an answer could be badly wrong."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from helpers import easy, reweighted
from networks import grouped, lifelike
from sklearn.metrics import adjusted_mutual_info_score as agreement

from nx_twist import detect, misclustering_rate


def nodes_of(result):
    return np.array(list(result.node_labels.values()))


def two_mode(cells):
    cells = sp.csr_array(cells, dtype=float)
    return sp.block_array([[None, cells], [cells.T, None]], format="csr")


@pytest.mark.parametrize(("k", "ratio"), [(2, 2), (3, 4), (12, 40)])
def test_communities_within_two_modes(k, ratio):
    rng, rows, columns = np.random.default_rng(0), np.arange(300) % k, np.arange(120) % k
    chance = np.where(rows[:, None] == columns, ratio, 1) * 0.1 * k / (ratio + k - 1)
    result = detect([two_mode(rng.random(chance.shape) < chance) for _ in range(4)])
    assert misclustering_rate(np.r_[rows, columns], nodes_of(result)) < 0.03
    assert "one of 300 nodes such as 0, 1, 2 to one of 120 nodes such as 300" in result.summary()


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("density", [0.05, 0.9])
def test_the_sides_alone_are_no_finding(density, directed):
    rng = np.random.default_rng(1)
    layers = [sp.triu(two_mode(rng.random((140, 60)) < density)) for _ in range(4)]
    result = detect(layers, directed=directed)
    assert (len(result.layer_classes), len(result.communities)) == (1, 1)
    assert "No communities were found" in result.summary() and "two modes" in result.summary()


def test_votes_that_cancel_in_the_sum_give_the_parties():
    rng, party, sponsor = np.random.default_rng(2), np.arange(60) % 2, np.arange(200) % 2
    absent = rng.random((60, 200)) < 0.05
    yes = (rng.random((60, 200)) < 0.9) == (party[:, None] == sponsor)
    result = detect([two_mode(x) for x in (yes & ~absent, ~yes & ~absent, absent)])
    assert misclustering_rate(party, nodes_of(result)[:60]) == 0


@pytest.mark.parametrize(("piece", "count"), [(nx.complete_graph(3), 2), (nx.path_graph(9), 7)])
def test_pieces_are_not_one_community(piece, count):
    graph = nx.disjoint_union_all([piece] * count)
    result = detect([graph, graph.copy()])
    assert result.communities == result.local_communities[0] == list(nx.connected_components(graph))
    assert f"beyond the {count} connected components" in result.summary()
    assert len(detect([graph], n_communities=1).communities) == 1


def test_many_faint_groups_are_not_merged_into_a_few():
    layers, _, (truth,) = lifelike(0, n=1000, n_layers=4, m=1, mixing=0.78)
    result = detect(layers)
    assert len(result.communities) >= 15 and agreement(truth, nodes_of(result)) > 0.5


def test_unrelated_classes_leave_no_crumbs_and_say_so():
    result = detect(lifelike(0, n=400, n_layers=12, m=3, size=25, mixing=0.1)[0])
    assert list(map(len, result.local_communities)) == [16] * 3
    assert len(result.communities) < 40 and "little in common" in result.summary()


def test_slips_invent_no_global_communities():
    together = np.random.default_rng(0).integers(4, size=3000)
    local = np.array([[0, 1, 1, 2], [0, 1, 2, 2]])[:, together]
    planted = easy(3000, 20, memberships=local, mean_degree=3, out_in=0.3, sparse=True)
    assert len(detect(planted.graphs).communities) == 4


def test_three_layers_of_groups_too_small_for_blocks():
    layers, classes, _ = lifelike(0, n=1000, n_layers=3, m=2, size=10, mixing=0.6)
    assert detect(layers).layer_labels == classes


def test_classes_over_one_partition_are_said_to_share_it():
    blocks = np.array([[0.1, 0.01], [0.01, 0.1]])
    planted = easy(memberships=[np.arange(120) % 2] * 2, block_matrices=[blocks, blocks[::-1]])
    assert "same communities" in detect(planted.graphs).summary()


def test_one_heavy_edge_is_not_certainty():
    layers = lifelike(0, n=300, n_layers=8, m=1, size=30, mixing=0.35)[0]
    rng = np.random.default_rng(0)
    graphs = [nx.Graph(reweighted(x, lambda k: rng.lognormal(0, 1, k))) for x in layers]
    graphs[0].add_weighted_edges_from((300 + i, 30 * i, 10.0**i) for i in range(10))
    sure = np.array(list(detect(graphs).confidence.values()))
    assert sure[300:].max() < 0.75 and sure[:300].mean() > 0.99


@pytest.mark.parametrize("heavy", [1e2, 1e6])
def test_one_outsized_edge_is_no_community(heavy):
    rng = np.random.default_rng(0)
    noise = easy(400, 4, 1, n_local=1, sparse=True).graphs
    layers = [reweighted(x, lambda k: np.r_[heavy, rng.uniform(1, 2, k - 1)]) for x in noise]
    assert len(detect(layers).communities) == 1


def test_a_dense_layer_does_not_drown_a_sparse_one():
    (sparse,), _, (truth,) = lifelike(0, n=400, n_layers=1, m=1, size=40, mixing=0.1)
    dense = nx.to_scipy_sparse_array(nx.gnp_random_graph(400, 0.4, seed=0))
    assert agreement(truth, nodes_of(detect([sparse, dense], m=1))) > 0.8


def test_seeds_and_names_do_not_change_a_level_that_is_open():
    """Points in a square have no natural number of groups."""
    graph = nx.random_geometric_graph(400, 0.12, seed=0)
    expected = nodes_of(detect([graph]))
    for seed in range(3):
        names = np.random.default_rng(seed).permutation(400)
        result = detect([nx.relabel_nodes(graph, dict(enumerate(names.tolist())))], seed=seed)
        assert len(result.communities) == expected.max() + 1
        assert agreement(expected, nodes_of(result)[names]) > 0.95


def test_a_tie_is_said_and_a_clear_level_has_no_rival():
    assert "about equally well" in detect([nx.watts_strogatz_graph(400, 10, 0, seed=0)]).summary()
    for size in (25, 100):
        result = detect(lifelike(0, n=500, n_layers=4, m=1, size=size)[0])
        assert result.notes == () and result.alternatives["n_communities"] == []


def test_local_communities_have_their_own_stability():
    clear = easy(200, 4, 1, sparse=True).graphs
    noise = lifelike(0, n=200, n_layers=4, m=1, mixing=1, recur=0.9)[0]
    result = detect(clear + noise, m=2, n_local=2, resamples=4)
    firm, forced = (result.stability.local_communities[result.layer_labels[i]] for i in (0, 4))
    assert min(firm) > 0.95 and max(forced) < 0.7
    assert "Stability of the local communities" in result.summary()


def test_a_layer_of_negative_weights_beside_many_groups():
    """Leiden's library panics on a stored zero, and on 32-bit pointers."""
    friends = nx.to_scipy_sparse_array(nx.ring_of_cliques(30, 6), dtype=float)
    foes = -nx.to_scipy_sparse_array(nx.gnm_random_graph(180, 300, seed=0), dtype=float)
    assert len(detect([friends, friends, foes], n_classes=1).communities) == 30
    assert len(detect([foes]).node_labels) == 180


def test_polishing_finds_groups_that_leiden_only_hints_at():
    layers, _, (truth,) = lifelike(0, n=1500, n_layers=4, m=1, size=50, mixing=0.81)
    found = list(detect(layers, n_classes=1).node_labels.values())
    assert agreement(truth, found) > 0.6


@pytest.mark.parametrize(("giant", "n_layers"), [(600, 1), (3000, 2)])
def test_6_8_a_giant_community_stays_whole_and_small_ones_apart(giant, n_layers):
    rng = np.random.default_rng(giant)
    truth = np.repeat(np.arange(9), [giant] + [16] * 8)
    result = detect([grouped(rng, truth, 12, 0.5) for _ in range(n_layers)])
    assert misclustering_rate(truth, nodes_of(result)) == 0


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("share_filled", [0.04, 0.6])
def test_isolated_nodes_change_no_other_label(directed, share_filled):
    rng = np.random.default_rng(0)
    points = rng.random((120, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    chance = 0.8 * (distance < np.quantile(distance, share_filled / 0.8))
    arcs = [(rng.random(chance.shape) < chance) * (1 - np.eye(120)) for _ in range(3)]
    layers = arcs if directed else [np.triu(x) + np.triu(x).T for x in arcs]
    places = np.sort(rng.choice(140, 120, replace=False))
    spread = sp.csr_array((np.ones(120), (places, np.arange(120))), shape=(140, 120))
    plain = detect([sp.csr_array(x) for x in layers], directed=directed)
    padded = detect([spread @ sp.csr_array(x) @ spread.T for x in layers], directed=directed)
    assert len(plain.communities) > 1
    assert np.array_equal(nodes_of(padded)[places], nodes_of(plain))
    assert np.all(np.delete(nodes_of(padded), places) == -1)
