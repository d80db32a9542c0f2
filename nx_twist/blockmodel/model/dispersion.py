"""The dispersion of weights: the variance that the null model leaves, over their mean.

Poisson counts have the dispersion 1. Dividing any weights by theirs gives the Poisson likelihood
the right scale, which is known as quasi-likelihood. It is done for each layer, and again for each
sum.
"""

from functools import partial

import numpy as np

from ...tensor import Array, Layer, Tensor
from ...tensor.layer import cells_of
from ...tensor.sampling import Sample
from ...tensor.stack import Stack
from .correlations import may_be_correlations, noise_of_correlations, scatter_between
from .null import Null, fit_activity

# Chosen: the least shares of the squared weights that count as noise, in any layer and in a full
# weighted one. Tiny or star-like layers are explained by their degrees, but are not precise.
LEAST_NOISE = 0.25
LEAST_NOISE_IF_FULL = 0.0005
# Derived: from this many nodes on, the degrees take at most a quarter of a full matrix's freedom.
FULL_SIZE = 9


def per_dispersion(tensor: Tensor, scatter: float | None = None) -> Tensor:
    """Return a view with each layer over its dispersion (equation 2.4), whatever its scale was.

    The ``scatter`` of correlations is that between these layers, unless it is given.
    """
    if scatter is None:
        scatter = scatter_between(tensor)
    scales = np.ones(tensor.n_layers)
    for positions, dispersions in tensor.sweep_stacks(_layer_dispersions, scatter)[1]:
        scales[positions] = 1 / dispersions
    return Tensor(tensor.store, tensor.layers, scales)


def dispersion_of_sum(members: Tensor, sample: Sample, null: Null, balance: float) -> float:
    """Return the variance that the null model leaves in the summed layers, per unit of weight.

    For their sum S, that is (equation 2.7)

        sum_ij g[i] g[j] (S[i, j] - balance * mu[i, j]) ** 2  /  sum_ij g[i] g[j] mu[i, j],

    times the pairs per degree of freedom. With ``g = 1 / (degree + mean degree)``, pairs count as
    in the normalised matrix, so that hubs do not decide. The ``sample`` estimates the numerator.
    """
    summed = members.layer_scale.astype(np.float32) @ sample.weights[members.layers]
    linked = np.flatnonzero(summed)
    low = sample.low[linked]
    high = sample.high[linked]
    damping = 1 / (null.degree + null.degree[null.degree > 0].mean())
    damped = damping[low] * damping[high]
    expected = balance * null.activity[low] * null.activity[high]
    of_linked = ((summed[linked] - expected) ** 2 * damped) @ sample.inflation[linked]

    # The sample does not list the pairs without an edge: they are all that were drawn, less these.
    design = sample.design
    squared = balance * null.by_side**2 * damping
    drawn = design.is_drawn(design.key_of(low, high))
    of_drawn = design.sum_over_drawn(squared[0], squared[-1]) * null.n_sides / 2
    of_unlinked = (of_drawn - (expected**2 * damped) @ drawn) / design.share

    totals = null.by_side @ damping
    weight = (totals @ totals[::-1] - null.loops @ damping**2) / 2
    sizes = np.count_nonzero(null.by_side, axis=1)
    return float((of_linked + of_unlinked) / weight) * pairs_per_freedom(*sizes.tolist())


def _layer_dispersions(stack: Stack, scatter: float) -> tuple[None, tuple[Array, Array]]:
    """Return the positions of the stack's layers, and their dispersions (equation 2.4)."""
    linked = stack.unscaled_degree > 0
    degree = stack.unscaled_degree[linked]
    owner = stack.owner[linked]
    activity = fit_activity(degree, owner)
    volume = np.bincount(owner, degree)
    squared = activity**2
    null_squares = np.bincount(owner, squared) ** 2 - np.bincount(owner, squared**2)
    sizes = np.bincount(owner).tolist()
    found = map(
        partial(_dispersion, scatter=scatter),
        stack.layers,
        sizes,
        volume.tolist(),
        null_squares.tolist(),
    )
    return None, (stack.positions, np.array(list(found)))


def _dispersion(
    layer: Layer, size: int, volume: float, null_squares: float, scatter: float
) -> float:
    """Return ``(sum(A ** 2) - balance ** 2 * sum(mu ** 2)) / volume``, bounded (equation 2.4).

    ``size`` is the number of nodes with an edge, and ``null_squares`` is ``sum(mu ** 2)``.
    """
    squares = net_weight = volume
    if not layer.facts.unit or layer.flow is not None:
        squares = _squares(layer.values)
        net_weight = layer.values.sum(dtype=float)
    noise = squares
    # The degrees of up to three nodes fix every weight, and so say nothing of the noise.
    if size > 3:
        least = LEAST_NOISE_IF_FULL if _is_full(layer) else LEAST_NOISE
        left = (squares - (net_weight / volume) ** 2 * null_squares) * pairs_per_freedom(size)
        noise = min(max(left, least * squares), squares)
    if layer.flow is not None:
        noise = max(noise, _squares(cells_of(layer.flow)))
    if may_be_correlations(layer):
        noise = max(noise, noise_of_correlations(layer.matrix, size, scatter))
    return noise / volume


def pairs_per_freedom(size: int, other_side: int = 0) -> float:
    """Return the pairs among so many nodes, over the freedom that the activities leave them."""
    if other_side:
        return size * other_side / max((size - 1) * (other_side - 1), 1)
    return max(size - 1, 1) / max(size - 3, 1)


def _is_full(layer: Layer) -> bool:
    """Return whether the layer is weighted, not tiny, and has an edge in over half its pairs."""
    size = layer.matrix.shape[0]
    return size >= FULL_SIZE and layer.facts.entries > size**2 / 2 and not layer.facts.unit


def _squares(values: Array) -> float:
    """Return the sum of the squared values, added up in double precision."""
    return float(np.einsum("i,i->", values, values, dtype=float))
