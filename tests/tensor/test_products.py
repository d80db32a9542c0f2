
import numpy as np
import pytest
import scipy.sparse as sp
from helpers import tensor_of
from numpy.testing import assert_allclose

from nx_twist.tensor import store

N = 40


@pytest.fixture(params=[1, 10**6], ids=["many shards", "one shard"])
def view(request, monkeypatch):
    """A scaled tensor with every kind of storage, and the dense array that it stands for."""
    monkeypatch.setattr(store, "SHARD_ENTRIES", request.param)
    rng = np.random.default_rng(0)
    layers = []
    for density, size in [(0.15, N), (0.9, N), (0.01, N), (0, N), (0.9, 8), (0.2, N - 3)]:
        upper = np.zeros((N, N))
        upper[-size:, -size:] = rng.normal(size=(size, size)) * (rng.random((size, size)) < density)
        layers.append(np.triu(upper, 1) + np.triu(upper, 1).T)
    layers.append(1.0 * (layers[0] != 0))
    by_layer, by_node = rng.uniform(1, 2, len(layers)), rng.uniform(1, 2, N)
    tensor = tensor_of(map(sp.coo_array, layers)).scaled(layers=by_layer, nodes=by_node)
    return tensor, np.einsum("l,i,lij,j->lij", by_layer, by_node, layers, by_node)


THIN = np.random.default_rng(1).normal(size=(N, 3))


def test_sums(view):
    tensor, dense = view
    assert_allclose(tensor.sum_times(THIN), dense.sum(0) @ THIN, atol=1e-10)
    assert_allclose(tensor.summed().sum_times(THIN), dense.sum(0) @ THIN, atol=1e-5)
    some = np.array([2, 3, 4])
    assert_allclose(
        tensor.select(some).summed().sum_times(THIN), dense[some].sum(0) @ THIN, atol=1e-10
    )


def test_squares(view):
    tensor, dense = view
    unfolded = np.hstack(dense)
    assert_allclose(tensor.square_times(THIN), unfolded @ unfolded.T @ THIN, atol=1e-8)
    assert_allclose(tensor.square_diagonal(), np.diag(unfolded @ unfolded.T), rtol=1e-6)


def test_contraction_and_forms(view):
    tensor, dense = view
    mixing = np.random.default_rng(2).normal(size=(len(dense), 2))
    unfolded, forms = tensor.contract(THIN, mixing)
    assert_allclose(unfolded, np.einsum("lij,ja,lc->ica", dense, THIN, mixing).reshape(N, -1))
    assert_allclose(forms, THIN.T @ dense @ THIN)
    assert_allclose(tensor.forms(THIN), forms)


def test_degrees_and_gram(view):
    tensor, dense = view
    unscaled = np.abs(dense / np.outer(tensor.node_scale, tensor.node_scale))
    assert_allclose(tensor.degree, unscaled.sum((0, 1)))
    assert_allclose(tensor.volume, unscaled.sum((1, 2)))
    flat = (dense / np.outer(tensor.node_scale, tensor.node_scale)).reshape(len(dense), -1)
    assert_allclose(tensor.gram(width=100), flat @ flat.T, atol=1e-10)


def test_thin_layers_are_stored_by_their_edges():
    layer = sp.coo_array(([1.0, 1.0], ([5, 999_999], [999_999, 5])), shape=(10**6, 10**6))
    assert sum(stored.nbytes for stored in tensor_of([layer] * 10).store.layers) < 1000
