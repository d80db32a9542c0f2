import numpy as np
from helpers import easy, errors, projector
from numpy.testing import assert_allclose
from sklearn.cluster import KMeans

from nx_twist import baselines, misclustering_rate

PLANTED = easy(150, out_in=0.15, sparse=True)
DENSE = np.array([layer.toarray() for layer in PLANTED.graphs])


def top(matrix, rank):
    return np.linalg.svd(matrix, full_matrices=False)[0][:, :rank]


def test_sum_adj():
    rows = np.linalg.eigh(DENSE.sum(0))[1][:, -3:]
    expected = KMeans(4, n_init=10, random_state=0).fit_predict(rows)
    assert misclustering_rate(expected, baselines.sum_adj(PLANTED.graphs, 4, r=3)) == 0


def test_m3_sc():
    dense = easy(60, mean_degree=25, sparse=True)
    assert baselines.m3_sc(dense.graphs, 2) == dense.layer_labels


def test_hosvd_tucker_is_plain_hooi():
    U, W = top(np.hstack(DENSE), 3), top(DENSE.reshape(6, -1), 2)
    for _ in range(25):
        U = top(np.einsum("lij,ja,lc->iac", DENSE, U, W).reshape(150, -1), 3)
        W = top((U.T @ DENSE @ U).reshape(6, -1), 2)
    result = baselines.hosvd_tucker(PLANTED.graphs, 3, 2, n_communities=4)
    assert_allclose(projector(result.node_embedding), projector(U), atol=1e-4)
    assert errors(PLANTED, result) == (0, 0)
