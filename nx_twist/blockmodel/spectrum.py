"""What the spectrum says of a set of layers: how much is structure, and how much is noise."""

from dataclasses import dataclass, replace

import numpy as np

from ..tensor import Array, Layer, Tensor
from ..tensor.products import Slice, product
from ..twist.linalg import leading_eigenpairs

# The most dimensions, and so local communities, that are ever estimated.
MAX_RANK = 64


def normalised(tensor: Tensor, *, centred: bool = False) -> Tensor:
    """Scale by ``1 / sqrt(degree + mean degree)`` on both sides, so that hubs do not rule."""
    degree = tensor.degree
    scale = 1 / np.sqrt(degree + degree[degree > 0].mean())
    return replace(tensor, node_scale=scale.astype(np.float32), centred=centred)


def lanczos_passes(n: int) -> int:
    """Enough to lift a modest signal out of a random start, whose overlap is 1 / sqrt(n)."""
    return int(3 + 0.75 * np.log(n))


def noise_edge(degree: Array) -> float:
    """The largest eigenvalue of the `normalised` sum when counts follow the degrees alone."""
    degree = degree[degree > 0]
    some = degree[:: max(1, len(degree) // 2000)]
    share = some / (some + degree.mean())
    # Cell variances are share_i share_j / volume, and the self-consistent equation for such a
    # profile has a solution down to this minimum.
    grid = np.linspace(0.3, 0.98, 18)[:, None] / share.max()
    squared = (share / (1 - share * grid) / grid).mean(axis=1).min() / degree.mean()
    return float(np.sqrt(squared))


@dataclass(frozen=True)
class Spectrum:
    """Eigenpairs of a normalised sum past the one that reflects degrees, largest in size first."""

    values: Array
    vectors: Array
    trivial: Array

    def ranking(self, edge: float) -> Array:
        """Columns by size; near the noise, though, positive ones are more often structure."""
        doubted = (self.values < 0) & (self.values > -1.2 * edge)
        return np.argsort(doubted, kind="stable")

    def count_above(self, edge: float) -> int:
        return int(np.count_nonzero(np.abs(self.values) > edge))


def leading_spectrum(
    summed: Tensor,
    degree: Array,
    mean: float,
    rank: int,
    rng: np.random.Generator,
    guess: Array | None = None,
    *,
    fine: bool = False,
) -> Spectrum:
    """The ``rank`` leading eigenpairs, and a few rougher ones, of a `normalised` sum.

    ``mean`` is the total weight over the total absolute weight: 1 unless weights are signed.
    A ``fine`` search takes several times the passes, to part a faint signal from the noise.
    """
    trivial = summed.scale_rows(degree.astype(np.float32)[:, None])
    null = trivial / np.float32(np.sqrt(degree.sum()))

    def operator(thin: Array) -> Array:
        image = summed.sum_times(thin)
        if not summed.centred:
            image -= null * (mean * (null.T @ thin))
        return image

    values, vectors = leading_eigenpairs(
        operator,
        summed.n,
        rank,
        rng,
        by_magnitude=True,
        tol=0.003 if fine else 0.05,
        max_passes=lanczos_passes(summed.n) * (4 if fine else 1),
        guess=guess,
        dtype=np.float32,
    )
    # Two hubs can share one edge at most, where their degrees call for several. That shows as a
    # negative eigenvalue that leans on the hubs, which is no community.
    trivial /= np.linalg.norm(trivial)
    on_hubs = degree @ vectors**2 > 1.25 * (degree @ trivial**2)
    values = np.where((values < 0) & on_hubs, 0, values)
    order = np.argsort(-np.abs(values), kind="stable")
    return Spectrum(values[order], vectors[:, order], trivial)


@dataclass(frozen=True)
class Overlap:
    """How far the layers' noise is the same noise, as when edges recur from layer to layer."""

    inflation: float  # the variance of the sum, over that of independent layers
    correlation: float  # between two layers, on average


def overlap(scaled: Tensor, structure: Array, rng: np.random.Generator) -> Overlap:
    """Probe the layers with random vectors, outside the orthonormal columns ``structure``."""
    if scaled.n_layers == 1 or structure.shape[1] >= scaled.n:
        return Overlap(1.0, 0.0)
    probe = rng.standard_normal((scaled.n, int(np.clip(8000 / scaled.n, 1, 64))), np.float32)
    probe -= structure @ (structure.T @ probe)
    assert scaled.node_scale is not None
    total, energies = scaled.sweep(
        _probe, scaled.scale_rows(probe), scaled.scale_rows(structure), scaled.node_scale
    )
    total = scaled.scale_rows(total)
    together = float(np.sum(total**2) - np.sum((structure.T @ total) ** 2))
    apart = float(np.sum(energies))
    pairs = float(np.sum(np.sqrt(energies)) ** 2) - apart
    if pairs <= 1e-6 * np.sum(total**2):
        return Overlap(1.0, 0.0)
    return Overlap(max(together / apart, 1.0), (together - apart) / pairs)


def _probe(
    layer: Layer, view: Slice, probe: Array, structure: Array, node_scale: Array
) -> tuple[Array, float]:
    image = product(layer, view, layer.rows_of(probe))
    inside = layer.rows_of(structure).T @ image
    energy = np.sum((image * layer.rows_of(node_scale)[:, None]) ** 2) - np.sum(inside**2)
    return image, max(float(energy), 0.0)
