"""The compiled products and sums give what dense arrays do."""

import numpy as np
import pytest
import scipy.sparse as sp
from helpers import tensor_of
from numpy.testing import assert_allclose

from nx_twist.tensor import multiply

N = 60
WIDTHS = [1, 2, 3, 4, 7, 8, 9, 16, 20, 33]


def arcs(seed):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(N, N)) * (rng.random((N, N)) < 0.05) * (1 - np.eye(N))


def vectors(width):
    return np.random.default_rng(width).standard_normal((N, width), np.float32)


@pytest.mark.parametrize("of_vectors", [np.float32, float])
@pytest.mark.parametrize("of_matrix", [np.float32, float])
def test_one_matrix(of_matrix, of_vectors):
    matrix = arcs(0)[:45].astype(of_matrix)
    for width in [0, *WIDTHS]:
        thin = np.asfortranarray(vectors(width), of_vectors)
        found = multiply.multiplied(sp.csr_array(matrix), thin, 0.5)
        assert found.dtype == of_vectors
        assert_allclose(found, matrix @ thin / 2, atol=1e-5)


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("k", [1, 3, 50, 90])
def test_sums_between_groups_and_inside_them(form, k):
    rng = np.random.default_rng(k)
    matrix, factors = arcs(k), rng.random(N)
    rows, columns = rng.integers(-1, k, (2, N))
    left, right = (x[:, None] == np.arange(k) for x in (rows, columns))
    found = multiply.block_sums(form(matrix), rows, columns, (k, k), factors)
    assert_allclose(found.toarray(), left.T @ (factors[:, None] * matrix) @ right, atol=1e-12)
    assert found.data.all()
    inside = np.sum(matrix * (rows[:, None] == rows), axis=1)
    assert_allclose(multiply.sums_inside(form(matrix), rows), inside, atol=1e-12)


def test_many_rows_are_added_at_their_nodes():
    matrix = sp.random(20_000, 20_000, 2e-5, "csr", random_state=np.random.default_rng(0))
    matrix = sp.csr_array(sp.triu(matrix, 1) + sp.triu(matrix, 1).T)
    thin = np.random.default_rng(0).random((20_000, 3))
    assert_allclose(tensor_of([matrix, matrix]).sum_times(thin), 2 * matrix @ thin)


@pytest.mark.parametrize("width", WIDTHS)
def test_directed_layers(width):
    dense = np.array([arcs(seed) for seed in range(3)])
    tensor = tensor_of(map(sp.csr_array, dense), directed=True)
    total = dense.sum(axis=0)
    thin = vectors(width)
    for part, expected in [(tensor, total + total.T), (tensor.flows(), total - total.T)]:
        assert_allclose(part.sum_times(thin), expected / 2 @ thin, atol=1e-5)
        assert_allclose(part.summed().sum_times(thin), expected / 2 @ thin, atol=1e-5)
    assert_allclose(tensor.forms(thin), thin.T @ dense @ thin, atol=1e-4)
    squares = sum(layer @ layer.T + layer.T @ layer for layer in dense)
    assert_allclose(tensor.square_times(thin), squares / 2 @ thin, atol=1e-4)
