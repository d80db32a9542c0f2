"""Make any weights behave like counts, so that one Poisson likelihood serves all networks.

Heavy tails are compressed, and each layer is then divided by its dispersion.
"""

from functools import partial

import numpy as np

from ...tensor import Array, Layer, Tensor
from .correlations import TAIL_WEIGHTS, may_be_correlations
from .dispersion import per_dispersion

# Chosen: the root evens out the variance of counts, and lower powers are for heavier tails.
POWERS = np.array([1, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0])
# Chosen: the weights should be worth this share of as many equal ones. Exponential ones have 0.5.
EFFECTIVE_SHARE = 0.45
# Tuned on planted correlation matrices, whose clear groups make their weights look heavy-tailed.
# Down to this share they keep the power 1, since a root would magnify their noise around 0.
EFFECTIVE_SHARE_OF_CORRELATIONS = 0.25
# Chosen: one outsized edge would pass for a community, so weights are capped at
# this multiple of this quantile.
CAP = 4
CAP_QUANTILE = 0.99
# Budget: enough layers for the median of their tails.
TAIL_LAYERS = 64
# Chosen: the largest of any real correlations exceeds this.
SMALLEST_CORRELATION = 1e-3


def as_counts(tensor: Tensor, power: float | None) -> tuple[Tensor, float]:
    """Return a view whose noise has the variance of Poisson counts, and the power that was used.

    Without a ``power``, it is chosen from the data, and outsized weights are capped.
    """
    if power is not None:
        return at_power(tensor, power, capped=False), power
    power = _chosen_power(tensor)
    return at_power(tensor, power, capped=True), power


def at_power(tensor: Tensor, power: float, capped: bool, scatter: float | None = None) -> Tensor:
    """Return the layers compressed by equation 2.2, each over its dispersion of equation 2.4."""
    if not all(facts.unit for facts in tensor.store.facts):
        tensor = tensor.transform(partial(compressed, power=power, capped=capped))
    return per_dispersion(tensor, scatter)


def _chosen_power(tensor: Tensor) -> float:
    """Return the highest power at which the median layer's weights are even enough."""
    weighted = [i for i, facts in enumerate(tensor.store.facts) if not facts.unit]
    if not weighted:
        return 1.0
    some = np.sort(np.random.default_rng(0).permutation(weighted)[:TAIL_LAYERS])
    shares = np.median(tensor.select(some).sweep(effective_shares)[1], axis=0)
    is_even = shares >= EFFECTIVE_SHARE
    is_even[0] = shares[0] >= EFFECTIVE_SHARE_OF_CORRELATIONS
    return float(POWERS[is_even.argmax()])


def effective_shares(layer: Layer, scale: float) -> tuple[None, Array]:
    """Return ``mean(x) ** 2 / mean(x ** 2)`` for ``x = |weight| ** power`` (equation 2.1).

    There is one for each of the `POWERS`. It is the share of equal edges that would be as precise.
    The power 1 gets the share 0, unless the layer may be a correlation matrix.
    """
    sizes, count = _relative_sizes(layer)
    powered = sizes ** POWERS[:, None]
    # A sample could miss a lone outlier, so the largest weight, which is 1, is added at its share.
    largest = 1 / count if len(sizes) < count else 0
    shares = powered.mean(axis=1) ** 2 / ((powered**2).mean(axis=1) + largest)
    if not may_be_correlations(layer):
        shares[0] = 0
    return None, shares


def compressed(layer: Layer, power: float, capped: bool) -> Layer:
    """Return the layer with the weights ``sign(w) * min(|w| / cap, 1) ** power`` (equation 2.2)."""
    if layer.facts.unit:
        return layer
    cap = layer.facts.peak
    if capped:
        sizes = np.sort(_relative_sizes(layer)[0])
        cap *= min(CAP * sizes[int(CAP_QUANTILE * (len(sizes) - 1))], 1)
    # Correlations keep their unit. Any other weights are brought into the range of float32.
    unit = cap if power == 1 and SMALLEST_CORRELATION < cap <= 1 else 1

    def compress(arcs: Array) -> Array:
        sizes = np.abs(arcs) / cap
        np.minimum(sizes, 1, out=sizes)
        sizes **= power
        sizes *= unit
        sizes *= np.sign(arcs)
        return sizes.astype(np.float32, copy=False)

    return layer.with_arcs(compress)


def _relative_sizes(layer: Layer) -> tuple[Array, int]:
    """Return a sample of the absolute weights over the largest one, and the number of all."""
    arcs = layer.arcs
    arcs = arcs[arcs != 0]
    return np.abs(arcs[:: max(1, len(arcs) // TAIL_WEIGHTS)]) / layer.facts.peak, len(arcs)
