"""Networks drawn from the mixture multilayer stochastic block model (MMSBM)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .runtime.validation import Seed, check_integer, generator
from .tensor import Array
from .twist.clustering import by_size


@dataclass(frozen=True, eq=False, repr=False)
class Planted:
    """Layers and the truth planted in them, named as in `Result`.

    Attributes
    ----------
    graphs : list of networkx.Graph, or of scipy.sparse.csr_array
    layer_labels : list of int
    local_labels : list of dict of node to int
    node_labels : dict of node to int
        Nodes share a label if they do so in every class that has a layer.
    block_matrices : list of ndarray
        Each class's edge probabilities, in the order of its local labels.

    Examples
    --------
    >>> import nx_twist
    >>> nx_twist.mmsbm_graphs(50, 4, 2, seed=1)
    <Planted network of 50 nodes and 4 layers>
    """

    graphs: list[Any]
    layer_labels: list[int]
    local_labels: list[dict[int, int]]
    node_labels: dict[int, int]
    block_matrices: list[Array]

    def __repr__(self) -> str:
        return f"<Planted network of {len(self.node_labels)} nodes and {len(self.graphs)} layers>"


def mmsbm_graphs(
    n: int,
    n_layers: int,
    m: int,
    *,
    n_local: int | Sequence[int] = 2,
    mean_degree: float = 10.0,
    out_in: float = 0.4,
    class_probabilities: ArrayLike | None = None,
    layer_labels: ArrayLike | None = None,
    memberships: Sequence[ArrayLike] | None = None,
    block_matrices: Sequence[ArrayLike] | None = None,
    activity: ArrayLike | None = None,
    sparse: bool = False,
    seed: Seed = 0,
) -> Planted:
    """Draw layers from a mixture of ``m`` block models, in time proportional to the edges.

    In a layer of class j, nodes u and v are linked independently with probability
    ``min(1, activity[u] * activity[v] * B_j[z_j[u], z_j[v]])``. The defaults are those of the
    paper's first simulation.

    Parameters
    ----------
    n, n_layers, m : int
        The numbers of nodes, layers and layer classes.
    n_local : int or sequence of int, default 2
        Communities per class. Each node joins one uniformly at random.
    mean_degree : float, default 10
        The expected degree in one layer.
    out_in : float, default 0.4
        The probability of an edge between communities over that within one.
    class_probabilities : array of shape (m,), optional
        The chance of each class; equal by default. A class may end up without a layer.
    layer_labels : array of shape (n_layers,), optional
        The classes themselves, in place of a draw.
    memberships : sequence of m arrays of shape (n,), optional
        The local labels ``z_j``, in place of ``n_local``.
    block_matrices : sequence of m symmetric arrays, optional
        The probabilities ``B_j``, in place of ``n_local``, ``mean_degree`` and ``out_in``.
    activity : array of shape (n,), optional
        Degree heterogeneity: each node's propensity for edges, rescaled to a mean of 1.
    sparse : bool, default False
        Return SciPy matrices instead of graphs, which is far lighter at scale.
    seed : int, Generator, RandomState or None, default 0

    Returns
    -------
    Planted

    See Also
    --------
    detect : Finds the planted labels.
    misclustering_rate : The share of them that are wrong.

    Examples
    --------
    >>> import nx_twist
    >>> planted = nx_twist.mmsbm_graphs(300, 10, 2, out_in=0.2, seed=1)
    >>> result = nx_twist.detect(planted.graphs)
    >>> nx_twist.misclustering_rate(planted.node_labels, result.node_labels)
    0.0
    """
    rng = generator(seed)
    n = check_integer("n", n, 2)
    n_layers = check_integer("n_layers", n_layers, 1)
    m = check_integer("m", m, 1)
    if layer_labels is None:
        chances = np.ones(m) / m if class_probabilities is None else class_probabilities
        chances = _amounts("class_probabilities", chances, m)
        if not np.isclose(chances.sum(), 1):
            raise ValueError(f"class_probabilities must sum to 1, not {chances.sum():g}")
        layer_labels = rng.choice(m, n_layers, p=chances / chances.sum())
    classes = _labels("layer_labels", layer_labels, n_layers, m)
    sizes = [n_local] * m if np.ndim(n_local) == 0 else n_local
    blocks = None if block_matrices is None else [_block_matrix(b) for b in block_matrices]
    counts = (
        [len(b) for b in blocks]
        if blocks
        else [check_integer("n_local", k, 1, n) for k in np.array(sizes, object)]
    )
    if len(counts) != m or (memberships is not None and len(memberships) != m):
        raise ValueError(f"n_local, memberships and block_matrices need one entry per class: {m}")
    if memberships is None:
        local = [rng.integers(k, size=n) for k in counts]
    else:
        bounds = counts if blocks else [n] * m
        local = [_labels("memberships", z, n, k) for z, k in zip(memberships, bounds, strict=True)]
        counts = [int(z.max()) + 1 for z in local]
    theta = np.ones(n) if activity is None else _amounts("activity", activity, n)
    theta = theta / theta.mean()
    if blocks is None:
        blocks = [
            _planted_partition(z, k, theta, mean_degree, out_in)
            for z, k in zip(local, counts, strict=True)
        ]
    bands = [_bands(z, theta) for z in local]
    layers = []
    for j in classes:
        u, v = _draw_edges(bands[j], local[j], blocks[j], theta, rng)
        if sparse:
            ends = np.concatenate([u, v]), np.concatenate([v, u])
            layers.append(sp.csr_array((np.ones(2 * len(u)), ends), shape=(n, n)))
        else:
            layers.append(nx.empty_graph(n))
            layers[-1].add_edges_from(zip(u.tolist(), v.tolist(), strict=True))
    together = np.zeros(n, int)
    for j in np.unique(classes):
        together = by_size(together * (local[j].max() + 1) + local[j])
    local_labels = [dict(enumerate(z.tolist())) for z in local]
    return Planted(
        layers, classes.tolist(), local_labels, dict(enumerate(together.tolist())), blocks
    )


def _amounts(name: str, values: ArrayLike, length: int) -> Array:
    array = np.asarray(values, float)
    if (
        array.shape != (length,)
        or not np.isfinite(array).all()
        or array.min() < 0
        or not array.any()
    ):
        raise ValueError(f"{name} must be {length} finite numbers of at least 0, not all 0")
    return array


def _labels(name: str, values: ArrayLike, length: int, count: int) -> Array:
    array = np.asarray(values)
    integers = array.shape == (length,) and array.dtype.kind in "iu"
    if not integers or array.min() < 0 or array.max() >= count:
        raise ValueError(f"{name} must be {length} integers from 0 to {count - 1}")
    return array.astype(int)


def _block_matrix(values: ArrayLike) -> Array:
    block = np.array(values, float)
    square = block.ndim == 2 and block.shape[0] == block.shape[1]
    if not (square and np.allclose(block, block.T) and np.all((block >= 0) & (block <= 1))):
        raise ValueError("block_matrices must be symmetric matrices of probabilities from 0 to 1")
    return block


def _planted_partition(z: Array, k: int, theta: Array, mean_degree: float, out_in: float) -> Array:
    if not (0 <= mean_degree < np.inf and 0 <= out_in < np.inf):
        raise ValueError("mean_degree and out_in must be finite numbers of at least 0")
    shape = np.where(np.eye(k), 1.0, out_in)
    mass = np.bincount(z, theta, k)
    most = (mass @ shape @ mass - theta @ theta) / len(z) / shape.max()
    if mean_degree > most * (1 + 1e-9) or most <= 0:
        raise ValueError(f"mean_degree must be from 0 to {most:.4g} here, not {mean_degree}")
    return np.minimum(shape / shape.max() * mean_degree / most, 1)


def _bands(z: Array, theta: Array) -> list[Array]:
    """Nodes of one community whose activities are within a factor of 2."""
    active = np.flatnonzero(theta).astype(np.int32)
    level = np.maximum(np.floor(np.log2(theta[active] / theta.max())), -30).astype(int)
    key = z[active] * 64 - level
    order = np.argsort(key, kind="stable")
    return np.split(active[order], np.flatnonzero(np.diff(key[order])) + 1)


def _draw_edges(
    bands: list[Array], z: Array, block: Array, theta: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Exact Bernoulli edges: draw at each pair of bands' highest probability, then thin."""
    sizes = np.array([len(band) for band in bands])
    tops = np.array([theta[band].max() for band in bands])
    labels = z[[band[0] for band in bands]]
    ceiling = np.triu(np.minimum(1, np.outer(tops, tops) * block[np.ix_(labels, labels)]))
    tries = rng.binomial(np.outer(sizes, sizes), ceiling)
    found = [np.empty((2, 0), np.int32)]
    for a, b in np.argwhere(tries):
        cells = rng.choice(sizes[a] * sizes[b], tries[a, b], replace=False, shuffle=False)
        u = bands[a][cells // sizes[b]]
        v = bands[b][cells % sizes[b]]
        keep = (
            rng.random(len(u)) * ceiling[a, b] < theta[u] * theta[v] * block[labels[a], labels[b]]
        )
        found.append(np.array([u, v])[:, keep & ((u < v) | (a != b))])
    u, v = np.hstack(found)
    return u, v
