"""One test or more for each kind of odd input that the interface promises to handle."""

import copy
import random

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from helpers import easy, errors, labels, reweighted, slices
from numpy.testing import assert_allclose, assert_array_equal

import nx_twist
from nx_twist import detect


def shuffled(graph, seed):
    rng, nodes, edges = random.Random(seed), list(graph), list(graph.edges(data=True))
    rng.shuffle(nodes)
    rng.shuffle(edges)
    other = nx.empty_graph(nodes)
    other.add_edges_from((v, u, data) for u, v, data in edges)
    return other


def test_insertion_order_and_mixed_ids(method):
    kinds = [
        int,
        lambda v: f"n{v}",
        lambda v: (v, "a"),
        lambda v: frozenset({v, "x"}),
        lambda v: v + 0.5,
    ]
    rng = np.random.default_rng(0)
    weighted = [reweighted(a, rng.random) for a in easy(out_in=0.6, sparse=True).graphs]
    graphs = [nx.relabel_nodes(nx.Graph(a), lambda v: kinds[v % 5](v)) for a in weighted]
    graphs[1].remove_nodes_from([0, 5, "n1"])
    first = detect(graphs, 3, 2, method=method, write=False)
    assert first == detect([shuffled(g, i) for i, g in enumerate(graphs)], 3, 2, method=method)


def test_union_intersection_and_given_nodes():
    layers = [nx.Graph([("a", "b"), ("b", "c")]), nx.Graph([("d", "c"), ("c", "b")])]
    assert detect(layers).nodes == ["a", "b", "c", "d"]
    assert detect(layers, nodes="intersection").nodes == ["b", "c"]
    assert detect(layers, nodes=iter("dcb")).nodes == ["d", "c", "b"]
    assert_array_equal(slices(layers, nodes="intersection"), [[[0, 1], [1, 0]]] * 2)
    with pytest.warns(UserWarning, match="such as 'z', are in no layer"):
        assert detect(layers, nodes=["a", "b", "z"]).node_labels["z"] == -1


def test_given_order_only_orders_the_rows():
    graphs, order = easy().graphs, list(range(120))[::-1]
    plain, ordered = detect(graphs), detect(graphs, nodes=order)
    assert labels(plain) == labels(ordered)
    assert_array_equal(plain.node_embedding[::-1], ordered.node_embedding)


def test_layers_that_share_no_node():
    layers = {"a": nx.path_graph(4), "b": nx.path_graph("wxyz")}
    with pytest.warns(UserWarning, match="share no node.*'a', 'b'"):
        detect(layers)
    with pytest.raises(ValueError, match="share no node"):
        detect(layers, nodes="intersection")


def test_ids_that_differ_only_in_type():
    layers = [nx.path_graph([1, 2, "x"]), nx.path_graph(["1", "2", "x"])]
    with pytest.warns(UserWarning, match="1 and '1' differ only in type"):
        detect(layers)
    with pytest.raises(ValueError, match="1 and '1' differ only in type"):
        detect([nx.path_graph([1, 2]), nx.path_graph("12")], nodes="intersection")


@pytest.mark.parametrize("form", [lambda g: g, nx.to_numpy_array, nx.to_scipy_sparse_array])
def test_direction_is_ignored(form):
    arcs = nx.DiGraph([(0, 1), (1, 0), (1, 2)])
    assert_array_equal(slices([form(arcs)]), [[[0, 1, 0], [1, 0, 1], [0, 1, 0]]])
    nx.set_edge_attributes(arcs, {(0, 1): 2, (1, 0): 3, (1, 2): 4}, "weight")
    assert_array_equal(slices([form(arcs)]), [[[0, 5, 0], [5, 0, 4], [0, 4, 0]]])
    assert_array_equal(slices([form(arcs)], weight=None), [[[0, 1, 0], [1, 0, 1], [0, 1, 0]]])
    doubled = slices([form(arcs)], weight=lambda u, v, data: 2 * data["weight"])
    assert_array_equal(doubled, [[[0, 10, 0], [10, 0, 8], [0, 8, 0]]])


def test_rounding_does_not_make_a_matrix_directed():
    matrix = np.array([[0, 0.3], [0.1 + 0.2, 0]])
    assert_allclose(slices([matrix]), [[[0, 0.3], [0.3, 0]]])


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_parallel_edges_are_summed_and_loops_ignored(kind):
    graph = kind([(0, 1, {"w": 2}), (0, 1, {"w": 0.5}), (0, 1), (1, 1, {"w": 9})])
    assert_array_equal(slices([graph], weight="w"), [[[0, 3.5], [3.5, 0]]])
    assert_array_equal(slices([graph], weight=None), [[[0, 3], [3, 0]]])


@pytest.mark.parametrize(
    "form", [sp.csr_array, sp.csc_matrix, sp.coo_array, sp.lil_matrix, sp.dok_array, np.array]
)
@pytest.mark.parametrize("dtype", [bool, np.int8, np.float32, float])
def test_matrices_are_read_like_graphs_and_left_alone(form, dtype):
    graph = nx.gnp_random_graph(30, 0.1, seed=0)
    dense = nx.to_numpy_array(graph) + np.eye(30)
    matrix = form(dense.astype(dtype))
    assert labels(detect([matrix], n_communities=2)) == labels(detect([graph], n_communities=2))
    assert_array_equal(sp.csr_array(matrix).toarray(), dense)


def test_unsorted_matrices_are_not_sorted_in_place():
    matrix = sp.csr_array(([1.0, 2, 3, 2, 4], [2, 1, 2, 0, 0], [0, 3, 4, 5]), shape=(3, 3))
    assert_array_equal(slices([matrix]), [[[0, 2, 4], [2, 0, 0], [4, 0, 0]]])
    assert matrix.indices.tolist() == [2, 1, 2, 0, 0]


def test_negative_weights(method):
    planted = easy(sparse=True, out_in=1, mean_degree=30)
    sides = [2 * np.array(list(z.values())) - 1 for z in planted.local_labels]
    signed = [
        a * np.outer(sides[j], sides[j])
        for a, j in zip(planted.graphs, planted.layer_labels, strict=True)
    ]
    assert errors(planted, detect(signed, 2, 2, n_local=2, n_communities=4, method=method)) == (
        0,
        0,
    )


@pytest.mark.parametrize("factor", [1e-200, 0.37, 1e200])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_unit_of_weight_does_not_matter(factor, weighted, method):
    rng, layers = np.random.default_rng(0), easy(out_in=0.4, sparse=True).graphs
    if weighted:
        layers = [reweighted(a, lambda k: rng.lognormal(size=k)) for a in layers]
    scaled = [factor * layer for layer in layers]
    assert labels(detect(scaled, 3, 2, method=method)) == labels(
        detect(layers, 3, 2, method=method)
    )


@pytest.mark.parametrize("bad", [np.nan, -np.inf, "3", None, 1j, [1], 10**400])
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
def test_bad_weights_name_the_layer_and_the_edge(bad, kind):
    layers = {"good": nx.path_graph("abc"), "bad": kind([("a", "b"), ("b", "c", {"weight": bad})])}
    with pytest.raises(ValueError, match=r"layer 'bad': the edge \('b', 'c'\)"):
        detect(layers)
    assert not any(layers["good"].nodes["a"]) and not layers["good"].graph


@pytest.mark.parametrize("bad", [np.nan, "3"])
def test_bad_cells_name_the_layer_and_the_edge(bad):
    matrix = np.zeros((9, 9), type(bad) if bad != "3" else object)
    matrix[4, 7] = bad
    with pytest.raises(ValueError, match=r"layer 1: the edge \(4, 7\)"):
        detect([np.ones((9, 9)), matrix])


def test_one_layer(method):
    assert detect([nx.barbell_graph(8, 0)], method=method).communities == [
        set(range(8)),
        set(range(8, 16)),
    ]


def test_empty_tiny_and_disconnected_layers(method):
    cliques = nx.caveman_graph(2, 10)
    cliques.add_node("alone")
    layers = [cliques, nx.Graph(), cliques.copy(), nx.Graph([(0, 0)]), nx.Graph([(0, 1)])]
    result = detect(layers, r=2, m=1, n_communities=2, method=method)
    assert result.layer_labels == [0, -1, 0, -1, 0]
    assert result.communities == [set(range(10)), set(range(10, 20))]
    assert result.node_labels["alone"] == result.local_labels[0]["alone"] == -1


def test_full_ranks(method):
    layers = [nx.gnp_random_graph(7, 0.6, seed=seed) for seed in range(3)]
    result = detect(layers, r=7, m=3, method=method)
    assert result.core.shape == (7, 7, 3)
    assert sorted(result.layer_labels) == [0, 1, 2]
    assert_allclose(result.node_embedding.T @ result.node_embedding, np.eye(7), atol=1e-5)


def test_a_node_without_edges_in_a_class_has_no_local_label(method):
    planted = easy()
    for graph in planted.graphs[1::2]:
        graph.remove_edges_from(list(graph.edges(5)))
    result = detect(planted.graphs, 3, 2, method=method)
    assert result.local_labels[1][5] == -1 < min(result.local_labels[0][5], result.node_labels[5])
    assert 5 not in set().union(*result.local_communities[1])


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"r": 0}, ValueError, "r must be an integer from 1 to 6"),
        ({"r": 7}, ValueError, "from 1 to 6"),
        ({"r": 2.0}, TypeError, "from 1 to 6"),
        ({"r": True}, TypeError, "from 1 to 6"),
        ({"m": 5}, ValueError, "m must be an integer from 1 to 4"),
        ({"r": 2, "m": 4}, ValueError, r"from 1 to 3 \(r\(r\+1\)/2"),
        ({"n_classes": 5}, ValueError, "from 1 to 4"),
        ({"n_communities": "2"}, TypeError, "from 1 to 6"),
        ({"r": 2, "n_local": 3}, ValueError, "from 1 to 2"),
        ({"m": 2, "n_local": [2, 2, 2]}, ValueError, "each of the 2 layer classes"),
        ({"n_local": 3, "n_communities": 2}, ValueError, "at least 3"),
        ({"method": "best"}, ValueError, "'refined' or 'paper'"),
        ({"nodes": "all"}, ValueError, "'union' or 'intersection'"),
        ({"nodes": ["0"]}, ValueError, "none of the given nodes"),
        ({"nodes": [0, 1, 1]}, ValueError, "more than once"),
        ({"seed": 0.5}, TypeError, "seed must be"),
        ({"n_jobs": 0}, ValueError, "n_jobs must be"),
        ({"prefix": None}, TypeError, "prefix must be"),
    ],
)
def test_impossible_arguments_give_the_range(options, error, message):
    layers = [nx.path_graph(6) for _ in range(4)]
    before = copy.deepcopy(layers)
    with pytest.raises(error, match=message):
        detect(layers, **options)
    assert all(map(nx.utils.graphs_equal, layers, before))


@pytest.mark.parametrize(
    ("graphs", "error", "message"),
    [
        ([], ValueError, "no layers"),
        ([nx.empty_graph(3)], ValueError, "no edges"),
        ([nx.Graph()], ValueError, "no edges"),
        ([np.eye(3), sp.coo_array((3, 3))], ValueError, "no edges"),
        (nx.path_graph(3), TypeError, "split_layers"),
        (np.ones((3, 3)), TypeError, "split_layers"),
        ("edges.csv", TypeError, "read_layers"),
        ([np.ones((2, 3))], ValueError, "square"),
        ([[(0, 1)]], TypeError, "layer 0 is a list"),
    ],
)
def test_things_that_are_no_network(graphs, error, message):
    with pytest.raises(error, match=message):
        detect(graphs)


def test_a_count_that_cannot_be_filled_warns(method):
    graph = nx.path_graph(3)
    graph.add_nodes_from(range(6))
    with pytest.warns(UserWarning, match="5 global communities were asked for") as caught:
        detect([graph], n_communities=5, method=method)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("options", [{"r": 10**6}, {"n_communities": 10**6}, {"n_local": 10**6}])
def test_work_that_cannot_fit_is_refused(options):
    layer = sp.coo_array(([1.0], ([0], [1])), shape=(2 * 10**6,) * 2)
    with pytest.raises(MemoryError, match=r"would need about [\d,.]+ GB"):
        nx_twist.detect([layer], method="refined" if "r" in options else "paper", **options)
