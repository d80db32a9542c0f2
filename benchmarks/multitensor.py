"""The model of MultiTensor (De Bacco, Power, Larremore and Moore, 2017), for undirected layers.

The expected weight between i and j in layer l is ``u[i] @ w[l] @ u[j]``. It is fitted by
multiplicative updates, from a few random starts.
"""

import numpy as np
import scipy.sparse as sp

STARTS = 3
STEPS = 100
TINY = 1e-12


def fit(layers, k, rng):
    """Return the (n, k) memberships and (L, k, k) affinities of the likeliest start."""
    layers = [sp.csr_array(layer, dtype=float) for layer in layers]
    return max((_from_random(layers, k, rng) for _ in range(STARTS)), key=lambda x: x[0])[1:]


def _from_random(layers, k, rng):
    u = rng.random((layers[0].shape[0], k))
    w = np.array([np.eye(k) + 0.1 * rng.random((k, k)) for _ in layers])
    w += w.transpose(0, 2, 1)
    rows = [np.repeat(np.arange(len(u)), np.diff(layer.indptr)) for layer in layers]
    for _ in range(STEPS):
        pull = np.zeros_like(u)
        expected = np.outer(u.sum(axis=0), u.sum(axis=0)) + TINY
        log_likelihood = 0
        for layer, own, affinity in zip(layers, rows, w, strict=True):
            rates = np.einsum("ij,ij->i", (u @ affinity)[own], u[layer.indices]) + TINY
            log_likelihood += layer.data @ np.log(rates) - np.sum(affinity * expected)
            image = sp.csr_array((layer.data / rates, layer.indices, layer.indptr), layer.shape) @ u
            pull += image @ affinity
            affinity *= u.T @ image / expected
        # Both ends of an edge move at once, so each takes half the step.
        u *= np.sqrt(pull / (w.sum(axis=0) @ u.sum(axis=0) + TINY))
    return log_likelihood, u, w


def scores(u, w, triples):
    layer, source, target = triples
    return np.einsum("ia,iab,ib->i", u[source], w[layer], u[target])


def shares(u, w):
    """The part of each node's expected weight that it owes to each community."""
    weight = u * (w.sum(axis=0) @ u.sum(axis=0))
    return weight / (weight.sum(axis=1, keepdims=True) + TINY)
