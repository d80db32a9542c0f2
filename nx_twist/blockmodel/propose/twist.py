"""Classes from TWIST on the degree-normalised tensor: of all layers, and within each class."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy.linalg

from ...tensor import Array, Tensor
from ...twist.counts import largest_m
from ...twist.linalg import unit_rows
from ...twist.power import hosvd_start, power_iterations
from ..by_edges.cloud import FEWEST_LAYERS
from ..classes.mixture import Mixture
from ..communities.blocks import FIRST_RANK
from ..inference.spectrum import ROUGH_TOLERANCE, lanczos_passes, leading_spectrum, normalised
from ..model.sums import Sum
from .kmeans import kmeans
from .proposal import Problem, Proposal, clear_count, split

# Chosen: more axes than these add more noise than they tell about the layers.
MOST_AXES = 12


def first_classes(problem: Problem) -> Array:
    """Return the (L,) classes of k-means on TWIST's layers, at the user's r and m if given."""
    fitter = problem.fitter
    counts = fitter.counts
    pooled = fitter.layers.pooled
    rank = counts.r
    if rank is None and counts.n_classes and counts.largest_local:
        rank = counts.n_classes * (counts.largest_local - 1) + 1
    if rank is None and problem.cut and problem.cut.beats_noise:
        rank = FIRST_RANK  # the edges show classes already, so a quick look will do
    fitter.axes = sum_axes(pooled, rank and min(rank, MOST_AXES, pooled.tensor.n), fitter.rng)
    count = counts.n_classes
    rows = twist_rows(pooled.tensor, fitter.axes, counts.m or count or fitter.axes.shape[1])
    if count is None and len(rows) >= FEWEST_LAYERS:  # of three, some two always stand together
        count = clear_count(rows)
    count = count or 1
    return kmeans(rows, count, fitter.rng, weight=pooled.tensor.volume)


def proposals(problem: Problem, best: Mixture) -> Iterator[Proposal]:
    """Cut each class with faint communities in two, from its sum and from its squares."""
    fitter = problem.fitter
    for j, members in enumerate(best.members):
        if not (best.is_open(j) and best.is_faint(j)):
            continue
        summed = fitter.layers.sum(members)
        partition = best.partitions[j]
        k = len(partition.sizes) if partition else 2
        rank = min(max(2 * k - 1, FIRST_RANK), MOST_AXES, summed.tensor.n)
        for axes_of in (sum_axes, square_axes):
            rows = twist_rows(summed.tensor, axes_of(summed, rank, fitter.rng), 2)
            halves = kmeans(rows, 2, fitter.rng, n_init=2)
            yield Proposal(split(best.classes, members, halves), bold=True, faint=True)


def sum_axes(summed: Sum, rank: int | None, rng: np.random.Generator) -> Array:
    """Return (n, rank) orthonormal leading axes of the normalised sum (equation 4.1).

    The first is the trivial one. If ``rank`` is None, they are all that stand above the noise.
    """
    spectrum = leading_spectrum(summed, max(rank - 1, 1) if rank else FIRST_RANK + 1, rng)
    if not rank and spectrum.outliers == len(spectrum.values):
        spectrum = leading_spectrum(summed, MOST_AXES, rng, spectrum.vectors)
    axes = np.hstack([spectrum.trivial, spectrum.vectors[:, spectrum.likeliest()]])
    rank = min(rank or int(np.clip(spectrum.outliers + 2, FIRST_RANK, MOST_AXES)), *axes.shape)
    return scipy.linalg.qr(axes[:, :rank], mode="economic")[0]


def square_axes(summed: Sum, rank: int, rng: np.random.Generator) -> Array:
    """Return (n, rank) leading axes of the summed squares, which survive layers that cancel."""
    tensor = summed.tensor
    options = {"tol": ROUGH_TOLERANCE, "max_passes": lanczos_passes(tensor.n), "dtype": np.float32}
    return hosvd_start(normalised(tensor), rank, rng, hollow=True, **options)


def of_equal_noise(tensor: Tensor) -> Tensor:
    """Return the normalised tensor, with each layer over the root of its volume (equation 10.1)."""
    volume = np.where(tensor.volume > 0, tensor.volume, 1)
    even = normalised(tensor)
    return replace(even, layer_scale=even.layer_scale * np.sqrt(volume.mean() / volume))


def twist_rows(tensor: Tensor, axes: Array, m: int) -> Array:
    """Return a row for each layer after one iteration of TWIST from the (n, r) ``axes``.

    It is ``U.T @ A @ U`` for the new node factor U, flattened and of length 1, so that the layer's
    density does not matter.
    """
    m = min(m, largest_m(axes.shape[1], tensor.n_layers))
    even = of_equal_noise(tensor)
    factors = power_iterations(even, axes, m, deltas=(1.0, 1.0), max_iter=1, tol=ROUGH_TOLERANCE)
    return unit_rows(factors.forms.reshape(tensor.n_layers, -1))
