"""Every way of multiplying gives the dense product. Only large inputs take them unprompted."""

import numpy as np
import pytest
import scipy.sparse as sp
from helpers import tensor_of
from numpy.testing import assert_allclose

from nx_twist.tensor import multiply

N = 60
WIDTHS = [1, 2, 3, 4, 7, 9]


@pytest.fixture(autouse=True, params=[0, 10**9], ids=["past the cache", "within the cache"])
def as_if_large(request, monkeypatch):
    monkeypatch.setattr(multiply, "SMALL_MATRIX", 0)
    monkeypatch.setattr(multiply, "CACHED_BYTES", request.param)


def arcs(seed):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(N, N)) * (rng.random((N, N)) < 0.05) * (1 - np.eye(N))


def vectors(width):
    return np.random.default_rng(width).standard_normal((N, width), np.float32)


@pytest.mark.parametrize("width", [0, *WIDTHS])
def test_one_matrix(width):
    matrix = arcs(0)
    found = multiply.multiplied(sp.csr_array(matrix), vectors(width))
    assert_allclose(found, matrix @ vectors(width), atol=1e-12)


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
