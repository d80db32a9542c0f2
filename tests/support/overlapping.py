"""Planted networks in which some nodes divide their edges between two communities."""

import numpy as np
import scipy.sparse as sp


def draw(seed, share, n=400, k=5, n_layers=3, degree=10, outside=0.2, two_mode=False):
    """Return the layers, and each node's communities. Nodes differ in how outgoing they are."""
    rng = np.random.default_rng([seed, 40])
    first = np.arange(n) % k
    second = np.where(rng.random(n) < share, (first + rng.integers(1, k, n)) % k, first)
    kept = rng.uniform(0.3, 0.7, n)
    outgoing = rng.beta(8 * outside, 8 * (1 - outside), n)
    activity = rng.lognormal(0, 0.5, n)
    side = np.arange(n) // k % 2 * two_mode
    layers = []
    for _ in range(n_layers):
        # Each end of an edge picks a pool, and the ends in a pool are paired at random.
        ends = rng.permutation(np.repeat(np.arange(n), rng.poisson(degree * activity)))
        pool = np.where(rng.random(len(ends)) < kept[ends], first[ends], second[ends])
        pool[rng.random(len(ends)) < outgoing[ends]] = k
        ends = ends[np.argsort(pool, kind="stable")]
        u, v = ends[: len(ends) // 2 * 2].reshape(-1, 2).T
        is_edge = side[u] != side[v] if two_mode else u != v
        half = sp.csr_array((np.ones(is_edge.sum()), (u[is_edge], v[is_edge])), shape=(n, n))
        layers.append(sp.csr_array(half + half.T > 0, dtype=float))
    return layers, [{a, b} for a, b in zip(first.tolist(), second.tolist(), strict=True)]
