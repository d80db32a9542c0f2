"""First guesses at the layer classes, from TWIST on the degree-normalised tensor."""

from dataclasses import replace

import numpy as np
import scipy.linalg
from sklearn.metrics import silhouette_score

from ..counts import largest_m
from ..tensor import Array, Tensor
from ..twist.clustering import kmeans
from ..twist.linalg import unit_rows
from ..twist.power import Factors, hosvd_start, power_iterations
from .spectrum import lanczos_passes, leading_spectrum, noise_edge, normalised

ROUGH_RANK = 24
# Above this, a grouping is plainly the one, and no finer is considered.
CLEAR_SILHOUETTE = 0.7


def sum_axes(tensor: Tensor, rank: int | None, centred: bool, rng: np.random.Generator) -> Array:
    """Orthonormal leading axes of the normalised sum; if ``rank`` is None, all above the noise."""
    scaled, edge = normalised(tensor, centred=centred), 1.03 * noise_edge(tensor.degree)
    summed, guess = scaled.summed(), None
    width = min(max(rank - 1, 1) if rank else 5, tensor.n)
    while True:
        spectrum = leading_spectrum(summed, tensor.degree, tensor.balance, width, rng, guess)
        found = spectrum.count_above(edge)
        if rank or found < width + 2 or width >= min(ROUGH_RANK, tensor.n):
            break
        width, guess = min(2 * width + 2, ROUGH_RANK, tensor.n), spectrum.vectors
    axes = np.hstack([spectrum.trivial, spectrum.vectors[:, spectrum.ranking(edge)]])
    rank = min(rank or max(found + 2, 4), *axes.shape)
    return scipy.linalg.qr(axes[:, :rank], mode="economic")[0]


def square_axes(tensor: Tensor, rank: int, centred: bool, rng: np.random.Generator) -> Array:
    """Leading axes of the summed squares, which survive layers that cancel in the sum."""
    options = {"tol": 0.05, "max_passes": lanczos_passes(tensor.n), "dtype": np.float32}
    return hosvd_start(normalised(tensor, centred=centred), rank, rng, hollow=True, **options)


def twist(tensor: Tensor, axes: Array, m: int, centred: bool) -> Factors:
    """Two power iterations, with the layers scaled to equal noise."""
    volume = tensor.volume
    scaled = normalised(tensor, centred=centred)
    scaled = replace(scaled, layer_scale=scaled.layer_scale * np.sqrt(volume.mean() / volume))
    m = min(m, largest_m(axes.shape[1], tensor.n_layers))
    return power_iterations(scaled, axes, m, deltas=(1.0, 1.0), max_iter=2, tol=0.05)


def layer_features(factors: Factors, volume: Array, *, centred: bool) -> Array:
    """One row per layer that does not depend on its density."""
    rows = factors.forms.reshape(len(volume), -1)
    # A centred layer without structure has no direction to keep.
    return rows * np.sqrt(volume.mean() / volume)[:, None] if centred else unit_rows(rows)


def clearest_classes(
    features: Array,
    weight: Array,
    rng: np.random.Generator,
    *,
    slack: float = 1.0,
    most: int | None = None,
) -> tuple[Array, float]:
    """The finest k-means grouping within ``slack`` of the best silhouette, and that best.

    Only a clear grouping may have more than ``most`` classes.
    """
    found = [(np.zeros(len(features), int), 0.0)]
    some = rng.permutation(len(features))[:1000]
    for k in range(2, len(features)):
        if k > np.argmax([score for _, score in found]) + 5:
            break
        labels = kmeans(features, k, rng, n_init=5, weight=weight)
        scorable = 1 < len(np.unique(labels[some])) < len(some)
        found.append((labels, silhouette_score(features[some], labels[some]) if scorable else -1))
    best = max(score for _, score in found)
    enough = best
    if best <= CLEAR_SILHOUETTE:
        found = found[:most]
        enough = slack * max(score for _, score in found)
    return next(labels for labels, score in reversed(found) if score >= enough), best


def embedded_classes(
    tensor: Tensor, count: int | None, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Classes from a fine TWIST embedding alone, and its axes.

    Real layers differ in details that a handful of blocks cannot hold, so the rank is high.
    """
    volume = tensor.volume
    axes = sum_axes(tensor, min(ROUGH_RANK, max(tensor.n // 3, 2)), False, rng)
    factors = twist(tensor, axes, max(count or 0, 8), False)
    features = layer_features(factors, volume, centred=False)
    weight = np.sqrt(volume / volume.mean())
    features = features - weight @ features / weight.sum()
    _, strengths, directions = np.linalg.svd(features * np.sqrt(weight)[:, None], False)
    if count:
        return kmeans(features, count, rng, n_init=30, weight=weight), factors.nodes
    if not _layers_differ(tensor, factors):
        return np.zeros(len(volume), int), factors.nodes
    if len(volume) == 2:
        return np.arange(2), factors.nodes
    # Silhouettes fade in many dimensions, so only the leading ones are judged.
    leading = max(2, np.count_nonzero(strengths > 0.4 * strengths[0]))
    reduced = features @ directions[:leading].T
    labels = clearest_classes(reduced, weight, rng, slack=0.9, most=1 + int(len(volume) ** 0.5))[0]
    return kmeans(features, labels.max() + 1, rng, n_init=30, weight=weight), factors.nodes


def _layers_differ(tensor: Tensor, factors: Factors) -> bool:
    """Whether the layers' forms vary by clearly more than independent noise would make them."""
    share = np.sqrt(tensor.volume / tensor.volume.sum())
    forms = factors.forms.reshape(len(share), -1)
    residual = forms - np.outer(share, share @ forms)
    noise = noise_edge(tensor.degree) / np.sqrt(2 * len(share) * np.count_nonzero(tensor.degree))
    chance = noise * (np.sqrt(len(share)) + factors.nodes.shape[1] / np.sqrt(2))
    return bool(np.linalg.norm(residual, 2) > 2.5 * chance)
