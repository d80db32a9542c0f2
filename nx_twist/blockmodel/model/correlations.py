"""The noise of correlation matrices, and the number of time steps that they are worth.

The errors of correlations over T steps each have the variance 1 / T, but are not independent, and
so reach further than that suggests. T is not known, and for a slow signal it is far below the
number of rows, so it is taken from the matrices.
"""

import numpy as np
from scipy.linalg.lapack import spotrf

from ...tensor import Array, Layer, Tensor
from ...tensor.layer import DENSE_SHARE

# Chosen: negative correlations beyond the noise of so few time steps are taken for structure,
# unless they vary as much between the layers.
FEWEST_STEPS = 20
# Chosen: correlations that were rounded or transformed may have eigenvalues this far below 0.
ROUNDED = 0.1
# Derived: these two quantiles of a normal distribution lie one standard deviation apart.
LOWER_TAIL = (0.047, 0.25)
# Budget: enough weights to judge a layer's tails by.
TAIL_WEIGHTS = 20_000


def may_be_correlations(layer: Layer) -> bool:
    """Return whether the layer is dense and signed, with weights from -1 to 1."""
    return layer.facts.signed and layer.is_dense and layer.facts.peak <= 1


def noise_of_correlations(matrix: Array, size: int, scatter: float = 0.0) -> float:
    """Return the squared weight that independent noise needs to reach as far as this matrix's.

    Among ``size`` nodes, the errors' largest eigenvalue is ``1 + sqrt(size / T) / 2`` times that of
    independent ones, by the law of Marchenko and Pastur (equation 2.5). The negative weights give
    T. So do the spread of the lowest weights and the ``scatter`` between layers, if both are
    larger; either alone may be structure. A matrix that holds no correlations has 0.
    """
    shifted = matrix.astype(np.float32)
    np.fill_diagonal(shifted, 1 + ROUNDED)
    if spotrf(shifted.T, lower=True, overwrite_a=True, clean=False)[1]:
        return 0.0  # Cholesky's method has met a negative eigenvalue
    negative = np.minimum(matrix, 0).ravel()
    squares = float(np.einsum("i,i->", negative, negative, dtype=float))
    variance = min(squares / max(int(np.count_nonzero(negative < 0)), 1), 1 / FEWEST_STEPS)
    if scatter > variance:
        some = matrix[matrix != 0][:: 1 + matrix.size // TAIL_WEIGHTS]
        variance = max(variance, min(np.ptp(np.quantile(some, LOWER_TAIL)) ** 2, scatter))
    return float(size * (size - 1) * variance * (1 + np.sqrt(size * variance) / 2) ** 2)


def scatter_between(tensor: Tensor) -> float:
    """Return the mean variance of a pair's weight over the layers; 0 but for correlations."""
    if tensor.n_layers < 2 or not _are_dense_and_signed(tensor):
        return 0.0
    total, squares = tensor.sweep(_spread_out, tensor.n, own=np.ones(tensor.n_layers))
    spread = sum(squares) - np.sum(total**2) / tensor.n_layers
    # Single precision hides the order of summation, which differs on a cluster.
    return float(np.float32(spread / (tensor.n_layers - 1) / tensor.entries.max()))


def have_few_steps(tensor: Tensor, classes: Array) -> bool:
    """Return whether the layers are correlations over so few steps that errors are not normal.

    The scatter within the (L,) ``classes`` tells that.
    """
    freedom = np.bincount(classes) - 1
    within = [scatter_between(tensor.select(classes == j)) for j in range(len(freedom))]
    return bool(freedom @ within > freedom.sum() / FEWEST_STEPS)


def dispersion_of_mean(members: Tensor) -> float:
    """Return the least dispersion of the summed layers, whose mean may be a correlation matrix.

    Windows that overlap are worth few more time steps together than each is alone.
    """
    if members.n_layers < 2 or not _are_dense_and_signed(members):
        return 0.0
    weight = members.layer_scale.sum()
    mean = (members.sweep(_spread_out, members.n)[0] / weight).astype(np.float32)
    noise = noise_of_correlations(mean, int(np.count_nonzero(members.degree)))
    return float(weight**2 * noise / members.volume.sum())


def _are_dense_and_signed(tensor: Tensor) -> bool:
    """Return whether the layers may be correlations among most of the nodes."""
    peak = max(tensor.store.facts[i].peak for i in tensor.layers.tolist())
    is_dense = tensor.entries.mean() >= DENSE_SHARE * tensor.n**2
    return bool(tensor.signed and is_dense and peak <= 1 and not tensor.directed)


def _spread_out(layer: Layer, scale: float, n: int) -> tuple[Array, float]:
    """Return the layer's rows with a column for each of the n nodes, and their sum of squares."""
    matrix = layer.matrix if layer.is_dense else layer.matrix.toarray()
    rows = np.multiply(matrix, scale, dtype=float)
    if layer.nodes is not None:
        rows, own = np.zeros((len(rows), n)), rows
        rows[:, layer.nodes] = own
    return rows, float(np.vdot(rows, rows))
