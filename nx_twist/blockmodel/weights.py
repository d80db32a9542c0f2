"""Make any weights behave like counts, so that one Poisson likelihood serves all networks.

This is quasi-likelihood (Wedderburn, 1974): weights are divided by their dispersion, the ratio of
their variance to their mean, once for each layer and again for each sum of layers.
"""

from functools import partial

import numpy as np

from ..tensor import Array, Layer, Tensor
from ..tensor.layer import cells_of
from ..tensor.pairs import Sample

# The root evens out the variance of counts. Lower powers are for heavier tails.
POWERS = np.array([0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0])
# The weights should be worth this share of as many equal ones; exponential weights are worth 0.5.
EFFECTIVE_SHARE = 0.45
# One outsized edge is an eigenvector of its own, and would pass for a community. Weights are capped
# at this multiple of this quantile.
CAP, CAP_QUANTILE = 4, 0.99
# Enough weights to judge a layer's tail by.
TAIL_SAMPLE = 20_000
# Tiny or star-like layers are explained by their degrees, which is no sign of precise weights.
# These are the least shares of the squared weights that count as noise.
LEAST_NOISE, LEAST_NOISE_IF_FULL = 0.25, 0.0005
# In smaller matrices the diagonal is too large a part to be filled in.
FULL_SIZE = 20
# A node's ties in one layer share its quirks there. With this many, each tells half as much.
SATURATING_DEGREE = 10.0


def as_counts(tensor: Tensor, power: float | None) -> tuple[Tensor, float]:
    """A view in which each layer's noise has the variance of Poisson counts, and the power used."""
    weighted = [i for i, facts in enumerate(tensor.store.facts) if not facts.unit]
    capped = power is None
    if power is None:
        power = 1.0
        if weighted:
            shares = np.median(tensor.select(np.array(weighted)).sweep(_effective_share)[1], axis=0)
            power = float(POWERS[np.argmax(shares >= EFFECTIVE_SHARE)])
    return at_power(tensor, power, capped), power


def at_power(tensor: Tensor, power: float, capped: bool) -> Tensor:
    if not all(facts.unit for facts in tensor.store.facts):
        tensor = tensor.transform(partial(_compressed, power=power, capped=capped))
    return per_dispersion(tensor)


def per_dispersion(tensor: Tensor) -> Tensor:
    """Scale each layer, whatever its scale was, so that its variance equals its mean."""
    scales = 1 / np.array(tensor.sweep(_dispersion)[1])
    return Tensor(tensor.store, tensor.layers, scales)


def weights_in_sum(counts: Tensor) -> Array:
    """The factor on each layer in a sum: 1 over the design effect of its mean degree."""
    return 1 / (1 + counts.volume / np.count_nonzero(counts.degree) / SATURATING_DEGREE)


def dispersion_of_sum(members: Tensor, sample: Sample, balance: float) -> float:
    """The variance that the degrees leave in the summed layers, per unit of weight.

    ``balance`` is the share of the weight that the degrees predict. Pairs count as they do in the
    normalised matrix, so that hubs do not decide it.
    """
    degree, scales = members.degree, np.zeros(sample.weights.shape[0], np.float32)
    scales[members.layers] = members.layer_scale
    summed = scales @ sample.weights
    linked = np.flatnonzero(summed)
    summed, low, high = summed[linked], sample.low[linked], sample.high[linked]
    reach, damping = degree / np.sqrt(degree.sum()), 1 / (degree + degree[degree > 0].mean())

    def over_pairs(by_node: Array) -> float:
        return float((by_node * sample.chosen) @ (by_node.sum() - np.cumsum(by_node)))

    expected = balance * reach[low] * reach[high]
    squares = (summed * (summed - 2 * expected)) @ (damping[low] * damping[high])
    squares += balance**2 * over_pairs(reach**2 * damping)
    weight = over_pairs(reach * damping)
    return float(squares / weight) if weight > 0 else 0.0


def _effective_share(layer: Layer, scale: float) -> tuple[None, Array]:
    sizes = _sizes(layer)
    # A sample, and the largest weight at its true share so that a lone outlier is not missed.
    step = max(1, len(sizes) // TAIL_SAMPLE)
    powered = sizes[::step] ** POWERS[:, None]
    extra = 1 / len(sizes) if step > 1 else 0
    return None, powered.mean(axis=1) ** 2 / ((powered**2).mean(axis=1) + extra)


def _sizes(layer: Layer) -> Array:
    """The absolute weights, of which the largest is 1."""
    arcs = layer.arcs
    return np.abs(arcs[arcs != 0]) / layer.facts.peak


def _compressed(layer: Layer, power: float, capped: bool) -> Layer:
    if layer.facts.unit:
        return layer
    cap = layer.facts.peak
    if capped:
        sizes = _sizes(layer)
        sizes = np.sort(sizes[:: max(1, len(sizes) // TAIL_SAMPLE)])
        cap *= min(CAP * sizes[int(CAP_QUANTILE * (len(sizes) - 1))], 1)

    def compress(arcs: Array) -> Array:
        return (np.sign(arcs) * np.minimum(np.abs(arcs) / cap, 1) ** power).astype(np.float32)

    layer = layer.with_arcs(compress)
    if _is_full(layer):
        # Among precise weights an empty diagonal stands out, so it gets what the degrees predict.
        degree = np.abs(layer.matrix).sum(axis=1)
        np.fill_diagonal(layer.matrix, layer.matrix.sum(axis=1) * degree / degree.sum())
    return layer


def _is_full(layer: Layer) -> bool:
    size = layer.matrix.shape[0]
    return size >= FULL_SIZE and layer.facts.entries > size**2 / 2 and not layer.facts.unit


def _dispersion(layer: Layer, scale: float) -> tuple[None, float]:
    if not layer.facts.entries:
        return None, 1.0
    degree = layer.degree.astype(float)
    volume = squares = total = degree.sum()
    if not layer.facts.unit or layer.flow is not None:
        squares, total = _squares(layer.values), layer.values.sum(dtype=float)
    explained = (total / volume * (degree @ degree) / volume) ** 2
    least = LEAST_NOISE_IF_FULL if _is_full(layer) else LEAST_NOISE
    noise = max(squares - explained, least * squares)
    if layer.flow is not None:
        noise = max(noise, _squares(cells_of(layer.flow)))
    return None, float(noise / volume)


def _squares(values: Array) -> float:
    return float(np.einsum("i,i->", values, values, dtype=float))
