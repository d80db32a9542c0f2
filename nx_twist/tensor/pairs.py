"""What the default method asks of single edges. No answer grows with the number of edges."""

from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from .layer import Array, Layer
from .products import Tensor
from .stack import Stack

# A sum of up to this many entries takes a few megabytes, and so may be held whole.
SMALL_SUM = 600_000


def uniform(*keys: Any) -> Array:
    """A number in (0, 1) that depends on the integer ``keys`` alone, in whichever process.

    The constants are those of the SplitMix64 generator.
    """
    state: Any = np.zeros(1, np.uint64)
    for key in keys:
        state = (state + np.asarray(key).astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        state ^= state >> np.uint64(27)
    return ((state >> np.uint64(12)) + 0.5) / 2**52


def skeleton(tensor: Tensor, per_node: float) -> sp.csr_array:
    """The sum of the layers as one matrix, with about ``per_node`` entries in a row at most.

    An edge is kept with a chance in proportion to its share of its weaker end's weight, and then
    weighs more. So the expected matrix is the sum itself, and nodes with few edges keep them.

    A small sum is formed first and then sampled, so that noise can cancel between the layers.
    """
    most = per_node * np.count_nonzero(tensor.degree)
    if min(tensor.entries.sum(), tensor.n**2) > max(most, SMALL_SUM):
        least = (tensor.degree / per_node).astype(np.float32)
        return _symmetric(tensor.sweep_stacks(_upper_sum, tensor.n, least)[0])
    matrix = _symmetric(tensor.sweep_stacks(_upper_sum, tensor.n, None)[0])
    if matrix.nnz <= most:
        return matrix
    upper = sp.coo_array(sp.triu(matrix))
    least = abs(matrix).sum(axis=1) / per_node
    return _symmetric(_thinned(upper.row, upper.col, upper.data, least, 0))


def _symmetric(upper: sp.csr_array) -> sp.csr_array:
    # Single precision hides the order of summation, which differs on a cluster.
    upper = upper.astype(np.float32)
    return sp.csr_array(upper + upper.T)


def _upper_sum(stack: Stack, n: int, least: Array | None) -> tuple[sp.csr_array, None]:
    owner, low, high, values = stack.pairs()
    values = values * stack.scales[owner]
    if least is None:
        return sp.csr_array((values, (low, high)), shape=(n, n)), None
    return _thinned(low, high, values, least, stack.positions[owner]), None


def _thinned(low: Array, high: Array, values: Array, least: Array, layer: Any) -> sp.csr_array:
    """The edges that are drawn, where one that weighs ``least`` at either end is sure to be."""
    sure = np.minimum(least[low], least[high])
    kept = np.abs(values) > sure * uniform(layer, low, high)
    values = np.sign(values[kept]) * np.maximum(np.abs(values[kept]), sure[kept])
    return sp.csr_array((values, (low[kept], high[kept])), shape=(len(least), len(least)))


def arcs_within(tensor: Tensor, labels: Array, per_node: float) -> sp.csr_array:
    """The sum of the layers' arcs between nodes of one label, thinned as in `skeleton` if large."""
    least = None
    if tensor.entries.sum() > per_node * np.sum(labels >= 0):
        least = tensor.sweep_stacks(_degree_within, labels)[0] / per_node
    upper, lower = (sp.csr_array(x) for x in _halves(tensor, labels, least))
    return sp.csr_array(upper + lower.T, dtype=np.float32)


def _halves(tensor: Tensor, labels: Array, least: Array | None) -> tuple[Any, Any]:
    """The arcs from the lower to the higher end of each pair, and those back."""
    forward = tensor.sweep_stacks(_arcs_within, labels, least, 1)[0]
    if not tensor.directed:
        return forward, forward
    return forward, tensor.sweep_stacks(_arcs_within, labels, least, -1)[0]


def _degree_within(stack: Stack, labels: Array) -> tuple[Array, None]:
    owner, low, high, values = stack.pairs()
    is_inside = (labels[low] == labels[high]) & (labels[low] >= 0)
    sizes = np.where(is_inside, np.abs(values) * stack.scales[owner], 0)
    return np.bincount(low, sizes, len(labels)) + np.bincount(high, sizes, len(labels)), None


def _arcs_within(
    stack: Stack, labels: Array, least: Array | None, way: int
) -> tuple[sp.csr_array, None]:
    if stack.directed:
        stack = stack.arcs(way)
    owner, low, high, values = stack.pairs()
    inside = np.flatnonzero((labels[low] == labels[high]) & (labels[low] >= 0) & (values != 0))
    owner, low, high = owner[inside], low[inside], high[inside]
    values = values[inside] * stack.scales[owner]
    if least is None:
        return sp.csr_array((values, (low, high)), shape=(len(labels),) * 2), None
    return _thinned(low, high, values, least, stack.positions[owner]), None


def edge_counts(tensor: Tensor) -> Array:
    """How many edges each node has in all layers together, whatever their weights."""
    return tensor.sweep(_edge_counts)[0]


def _edge_counts(layer: Layer, scale: float) -> tuple[Array, None]:
    return layer.edge_counts, None


def between_groups(tensor: Tensor, labels: Array, directed: bool = True) -> sp.csr_array:
    """The total weight from each group to each; an undirected edge counts both ways.

    Unless ``directed``, the layers' flows are left out.
    """
    return sp.csr_array(tensor.sweep_stacks(_between, labels.astype(np.int32), directed)[0])


def _between(stack: Stack, labels: Array, directed: bool) -> tuple[sp.csr_array, None]:
    rows = stack.columns_of(labels)
    shape = (int(labels.max()) + 1,) * 2
    weights = stack.between(rows, labels, shape)
    if directed and stack.directed:
        weights = weights + stack.flows().between(rows, labels, shape)
    return weights, None


def bootstrapped(tensor: Tensor, seed: int) -> Tensor:
    """The Bayesian bootstrap over pairs of nodes: one random factor per pair, in all layers.

    Factors drawn per layer would cancel where edges recur, and make noise look stable.
    """
    return tensor.transform(partial(_reweighted, seed=seed))


def _reweighted(layer: Layer, seed: int) -> Layer:
    if not layer.facts.entries:
        return layer
    size = layer.matrix.shape[0]
    rows, columns = layer.cells()
    centre = np.zeros(1)
    if layer.facts.entries > size**2 / 2:
        # A full matrix is random only in how it departs from its degrees.
        share = layer.degree / layer.degree.sum()
        centre = layer.values.sum(dtype=float) * share[rows] * share[columns]
    if layer.nodes is not None:
        rows = layer.nodes[rows]
        columns = layer.nodes[columns]
    factor = -np.log(uniform(seed, np.minimum(rows, columns), np.maximum(rows, columns)))

    def draw(arcs: Array) -> Array:
        drawn = centre + factor * (arcs - centre)
        return drawn if layer.facts.signed else np.maximum(drawn, 0)

    drawn = layer.with_arcs(draw)
    # A layer must keep an edge, or it would lose its label.
    return drawn if drawn.values.any() else layer
