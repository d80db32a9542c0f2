import networkx as nx
import numpy as np
import pytest

from nx_twist import mmsbm_graphs


def test_edges_are_bernoulli_with_the_stated_probabilities():
    z, activity = np.array([0, 0, 0, 1, 1, 1]), np.array([0.3, 1, 2.2, 0, 1.1, 1.4])
    blocks = np.array([[0.6, 0.1], [0.1, 0.4]])
    planted = mmsbm_graphs(
        6, 1500, 1, memberships=[z], block_matrices=[blocks], activity=activity, sparse=True
    )
    expected = np.minimum(1, np.outer(activity, activity) * blocks[z][:, z]) * (1 - np.eye(6))
    found = sum(planted.graphs).toarray() / 1500
    assert np.all(np.abs(found - expected) <= 4 * np.sqrt(expected * (1 - expected) / 1500))


def test_the_papers_parameters():
    planted = mmsbm_graphs(
        300,
        200,
        2,
        n_local=3,
        mean_degree=6,
        out_in=0.25,
        class_probabilities=[0.8, 0.2],
        sparse=True,
    )
    assert np.mean([a.nnz / 300 for a in planted.graphs]) == pytest.approx(6, rel=0.01)
    assert np.mean(planted.layer_labels) == pytest.approx(0.2, abs=0.08)
    z = np.array(list(planted.local_labels[0].values()))
    total = sum(
        a for a, j in zip(planted.graphs, planted.layer_labels, strict=True) if j == 0
    ).toarray()
    inside = (z[:, None] == z) & ~np.eye(300, dtype=bool)
    assert total[z[:, None] != z].mean() / total[inside].mean() == pytest.approx(0.25, rel=0.03)
    assert len(set(planted.node_labels.values())) == 9


def test_graphs_and_matrices_are_the_same_draw():
    graph, matrix = (mmsbm_graphs(50, 1, 1, sparse=sparse).graphs[0] for sparse in (False, True))
    assert (nx.to_numpy_array(graph) == matrix.toarray()).all()


def test_a_large_sparse_layer_needs_no_square():
    layer = mmsbm_graphs(300_000, 1, 1, mean_degree=0.1, sparse=True).graphs[0]
    assert layer.nnz == pytest.approx(30_000, rel=0.05)


@pytest.mark.parametrize(
    "options",
    [
        {"mean_degree": 30},
        {"out_in": -1},
        {"class_probabilities": [0.5, 0.6]},
        {"n_local": [2]},
        {"block_matrices": [[[2]], [[0]]]},
        {"memberships": [[0], [0]]},
        {"activity": [1]},
        {"layer_labels": [0, 2]},
    ],
)
def test_bad_parameters_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        mmsbm_graphs(20, 2, 2, **options)
