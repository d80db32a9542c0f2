import networkx as nx
import numpy as np
import pytest
from helpers import easy, projector, tensor_of
from numpy.testing import assert_allclose

import nx_twist
from nx_twist import Paper
from nx_twist.tensor import Layer, LocalStore, Tensor
from nx_twist.tensor.layer import LayerFacts
from nx_twist.twist import steps
from nx_twist.twist.linalg import leading_eigenpairs
from nx_twist.twist.power import regularise, suggested_deltas


def top(matrix, rank):
    return np.linalg.svd(matrix, full_matrices=False)[0][:, :rank]


def dense_algorithm_1(A, r, m, deltas, start, iterations):
    def clipped(factor, delta):
        rows = [row * min(1, delta / (np.linalg.norm(row) or 1)) for row in factor]
        return top(np.array(rows), factor.shape[1])

    def mode_3(U):
        return top((U.T @ A @ U).reshape(len(A), -1), m)

    U = np.linalg.eigh(A.sum(0))[1][:, -r:] if start == "sum" else top(np.hstack(A), r)
    W = mode_3(clipped(U, deltas[0]))
    for _ in range(iterations):
        U, W = clipped(U, deltas[0]), clipped(W, deltas[1])
        U, W = top(np.einsum("lij,ja,lc->iac", A, U, W).reshape(len(U), -1), r), mode_3(U)
    return U, W


@pytest.fixture(scope="module")
def hubs():
    activity = np.r_[np.full(5, 8), np.ones(94), 0]  # the last node's row is zero
    return np.array([a.toarray() for a in easy(100, sparse=True, activity=activity).graphs])


@pytest.mark.parametrize("start", ["sum", "hosvd"])
@pytest.mark.parametrize("deltas", [(np.inf, np.inf), (0.15, 0.5)])
@pytest.mark.parametrize("iterations", [0, 1, 6])
def test_algorithm_1_matches_a_dense_computation(hubs, start, deltas, iterations):
    method = Paper(start=start, delta=deltas, max_iter=iterations, tol=0)
    found = nx_twist.embed(hubs, 3, 2, method=method)
    U, W = dense_algorithm_1(hubs, 3, 2, deltas, start, iterations)
    assert found.n_iter == iterations
    assert_allclose(projector(found.node_embedding), projector(U), atol=1e-5)
    assert_allclose(projector(found.layer_embedding), projector(W), atol=1e-5)
    U, W = found.node_embedding, found.layer_embedding
    assert_allclose(found.core, np.einsum("lij,ia,jb,lc->abc", hubs, U, U, W), atol=1e-9)


def test_regularisation_bites_on_hubs(hubs):
    free = nx_twist.embed(hubs, 3, 2, method=Paper(delta=np.inf)).node_embedding
    longest = np.linalg.norm(free, axis=1).max()
    clipped = regularise(free, longest / 3)
    assert np.linalg.norm(clipped, axis=1).max() < 0.7 * longest
    assert_allclose(clipped.T @ clipped, np.eye(3), atol=1e-10)
    assert_allclose(clipped[-1], 0, atol=1e-12)


def test_suggested_deltas_follow_the_paper(hubs):
    node, layer = hubs.sum((0, 1)), hubs.sum((1, 2))
    expected = [2 * np.sqrt(k) * d.max() / np.linalg.norm(d) for k, d in ((3, node), (2, layer))]
    assert_allclose(suggested_deltas(tensor_of(hubs), 3, 2), expected)


@pytest.mark.parametrize("start", ["sum", "hosvd"])
def test_exact_recovery_on_the_expected_tensor(start):
    together = np.repeat(np.arange(4), [30, 25, 20, 15])
    local, classes = np.array([[0, 1, 1, 2], [0, 1, 2, 2]])[:, together], [0, 1, 0, 0, 1]
    expected = np.array([0.1 + 0.5 * (local[j][:, None] == local[j]) for j in classes])
    # Built by hand, since the expectation has a diagonal, which input layers lose.
    layers = [
        Layer(None, matrix, LayerFacts(matrix.size, 0.6, False, False)) for matrix in expected
    ]
    tensor, rng = Tensor.of(LocalStore(90, layers)), np.random.default_rng(0)
    found = steps.decompose(tensor, 4, 2, Paper(start=start), rng)
    U, W = found.nodes, found.layers
    assert found.converged
    assert_allclose(np.einsum("abc,ia,jb,lc->lij", found.core, U, U, W), expected, atol=1e-9)
    assert steps.cluster_nodes(tensor, U, 4, "kmeans", rng).tolist() == together.tolist()
    assert steps.cluster_layers(tensor, W, 2, "supnorm", rng).tolist() == classes


def test_given_factors_follow_the_order_of_nodes():
    graphs, order = easy().graphs, list(range(120))[::-1]
    first = nx_twist.embed(graphs, 3, 2, nodes=order)
    start = Paper(start=(first.node_embedding, first.layer_embedding), max_iter=0)
    again = nx_twist.embed(graphs, 3, 2, nodes=order, method=start)
    assert_allclose(again.node_embedding, first.node_embedding)
    with pytest.raises(ValueError, match=r"node factor.*\(120, 2\)"):
        nx_twist.embed(graphs, 2, 2, method=start)


def test_signs_are_fixed_and_convergence_is_reported():
    graphs = easy().graphs
    one, other = (nx_twist.embed(graphs, 3, 2, seed=seed) for seed in (1, 2))
    assert_allclose(one.node_embedding, other.node_embedding, atol=1e-4)
    assert one.converged
    assert not nx_twist.embed(graphs, 3, 2, method=Paper(max_iter=1)).converged


@pytest.mark.parametrize("by_magnitude", [False, True])
@pytest.mark.parametrize(
    "graph", [nx.gnp_random_graph(200, 0.05, seed=0), nx.caveman_graph(40, 5), nx.star_graph(150)]
)
def test_eigenpairs_match_lapack(graph, by_magnitude):
    A = nx.to_numpy_array(graph)
    rng = np.random.default_rng(0)
    values, vectors = leading_eigenpairs(A.__matmul__, len(A), 4, rng, by_magnitude=by_magnitude)
    size = np.abs if by_magnitude else np.asarray
    assert_allclose(size(values[:4]), np.sort(size(np.linalg.eigvalsh(A)))[::-1][:4], atol=1e-6)
    assert_allclose((A @ vectors - vectors * values)[:, :4], 0, atol=1e-5)
