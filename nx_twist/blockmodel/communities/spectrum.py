"""The spectrum of a sum of layers: how much is structure, and how much is noise."""

from dataclasses import dataclass

import numpy as np

from ...tensor import Array, Tensor
from ...twist.linalg import leading_eigenpairs

# A rough search only has to start the polishing. A fine one parts a faint signal from the noise.
ROUGH_TOLERANCE, FINE_TOLERANCE, FINE_PASSES = 0.05, 0.003, 4
# Noise is likelier than structure to give a negative eigenvalue within this factor of the edge.
DOUBTED_NEGATIVE = 1.2
# An eigenvector leans on the hubs if its nodes' mean degree is this many times the usual one.
ON_HUBS = 1.25


def normalised(tensor: Tensor) -> Tensor:
    """Scale by ``1 / sqrt(degree + mean degree)`` on both sides (Qin and Rohe, 2013)."""
    degree = tensor.degree
    return tensor.scaled(nodes=(1 / np.sqrt(degree + degree[degree > 0].mean())).astype(np.float32))


def lanczos_passes(n: int) -> int:
    """Enough to lift a modest signal out of a random start, whose overlap is 1 / sqrt(n)."""
    return int(3 + 0.75 * np.log(n))


def noise_edge(degree: Array) -> float:
    """The largest eigenvalue of the `normalised` sum when counts follow the degrees alone."""
    degree = degree[degree > 0]
    some = degree[:: 1 + len(degree) // 2000]
    share = some / (some + degree.mean())
    # Cell variances are share_i share_j / volume, and the self-consistent equation for such a
    # profile has a solution down to this minimum.
    grid = np.linspace(0.3, 0.98, 18)[:, None] / share.max()
    squared = (share / (1 - share * grid) / grid).mean(axis=1).min() / degree.mean()
    # The largest eigenvalue strays past the edge on the scale of Tracy and Widom.
    return float(np.sqrt(squared)) * (1 + len(degree) ** (-2 / 3))


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Eigenpairs of a normalised sum past the ``trivial`` one of the degrees, largest first.

    The first ``rank`` have converged, and a few rougher ones follow.
    """

    values: Array
    vectors: Array
    trivial: Array
    rank: int
    edge: float

    @property
    def outliers(self) -> int:
        return int(np.count_nonzero(np.abs(self.values) > self.edge))

    @property
    def exhausted(self) -> bool:
        """Whether the converged part reaches into the noise, so that nothing lies beyond it."""
        return self.outliers < self.rank

    def most_assortative(self, count: int) -> Array:
        return np.argsort(-self.values, kind="stable")[:count]

    def likeliest(self) -> Array:
        """Columns in the order of their chance of being structure."""
        doubted = (self.values < 0) & (self.values > -DOUBTED_NEGATIVE * self.edge)
        return np.argsort(doubted, kind="stable")


def leading_spectrum(
    tensor: Tensor,
    merged: Tensor,
    rank: int,
    rng: np.random.Generator,
    guess: Array | None = None,
    *,
    fine: bool = False,
) -> Spectrum:
    """The spectrum of the summed ``tensor``, which ``merged`` multiplies quickly."""
    degree, operand = tensor.degree, merged.scaled(nodes=normalised(tensor).node_scale)
    trivial = operand.scale_rows(degree.astype(np.float32)[:, None])
    null = trivial / np.float32(np.sqrt(degree.sum()))
    values, vectors = leading_eigenpairs(
        lambda thin: operand.sum_times(thin) - null * (tensor.balance * (null.T @ thin)),
        tensor.n,
        rank,
        rng,
        by_magnitude=True,
        tol=FINE_TOLERANCE if fine else ROUGH_TOLERANCE,
        max_passes=lanczos_passes(tensor.n) * (FINE_PASSES if fine else 1),
        guess=guess,
        dtype=np.float32,
    )
    # Two hubs can share one edge at most, where their degrees call for several. That shows as a
    # negative eigenvalue that leans on the hubs, which is no community.
    trivial /= np.linalg.norm(trivial)
    on_hubs = degree @ vectors**2 > ON_HUBS * (degree @ trivial**2)
    values = np.where((values < 0) & on_hubs, 0, values)
    order = np.argsort(-np.abs(values), kind="stable")
    return Spectrum(values[order], vectors[:, order], trivial, rank, noise_edge(degree))
