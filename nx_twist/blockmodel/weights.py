"""Make any weights behave like counts: tame their tails, and scale variance to the mean."""

from functools import partial

import numpy as np

from ..tensor import Array, Layer, Tensor
from ..tensor.products import Slice

POWERS = np.array([1, 0.75, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0])

# The weights should be worth at least this share of as many equal ones. Exponential weights,
# which need no taming, are worth a half.
EFFECTIVE_SHARE = 0.45
CAP_QUANTILE = 0.99


def as_counts(tensor: Tensor, power: float | None) -> tuple[Tensor, float]:
    """A view in which each layer's noise has the variance of Poisson counts, and the power used."""
    weighted = [i for i, facts in enumerate(tensor.store.facts) if not facts.unit]
    if weighted:
        capped = power is None
        if power is None:
            shares = np.median(tensor.select(np.array(weighted)).sweep(_effective_share)[1], axis=0)
            power = float(POWERS[np.argmax(shares >= EFFECTIVE_SHARE)])
        tensor = tensor.transform(partial(_tamed, power=power, capped=capped))
    dispersion = np.array(tensor.sweep(_dispersion)[1])
    return tensor.scaled(layers=1 / dispersion), 1.0 if power is None else power


def _effective_share(layer: Layer, view: Slice) -> tuple[None, Array]:
    sizes = np.abs(layer.values[layer.values != 0]) / layer.facts.peak
    # A sample, and the largest weight at its true share so that a lone outlier is not missed.
    step = max(1, len(sizes) // 20_000)
    powered = sizes[::step] ** POWERS[:, None]
    extra = (step > 1) / len(sizes)
    return None, powered.mean(axis=1) ** 2 / ((powered**2).mean(axis=1) + extra)


def _tamed(layer: Layer, power: float, capped: bool) -> Layer:
    if layer.facts.unit:
        return layer
    values = layer.values / layer.facts.peak
    if capped:
        # One outsized edge is an eigenvector of its own, and would pass for a community.
        sizes = np.abs(values[values != 0])
        cap = np.quantile(sizes[:: max(1, len(sizes) // 20_000)], CAP_QUANTILE, method="higher")
        values = np.clip(values / cap, -1, 1)
    if power != 1:
        values = np.sign(values) * np.abs(values) ** power
    if layer.is_dense and len(layer.matrix) >= 20:
        # Among precise weights an empty diagonal stands out, so it gets what the degrees predict.
        cells = values.reshape(layer.matrix.shape)
        degree = np.abs(cells).sum(axis=1)
        np.fill_diagonal(cells, cells.sum(axis=1) * degree / degree.sum())
    return layer.with_values(values.astype(np.float32))


def _dispersion(layer: Layer, view: Slice) -> tuple[None, float]:
    """The variance left by the degrees alone, per unit of weight."""
    if not layer.facts.entries:
        return None, 1.0
    degree = layer.degree.astype(float)
    volume = squares = total = degree.sum()
    if not layer.facts.unit:
        squares = np.einsum("i,i->", layer.values, layer.values, dtype=float)
        total = layer.values.sum(dtype=float)
    explained = (total / volume * (degree @ degree) / volume) ** 2
    # Tiny or star-like layers are all degree; that is no sign of precise weights.
    least = 0.002 if layer.is_dense and not layer.facts.unit else 0.25
    return None, float(max(squares - explained, least * squares) / volume)
