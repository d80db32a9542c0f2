"""The spectrum of a sum of layers: how much is structure, and how much is noise."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...tensor import Array, Tensor
from ...twist.linalg import Operator, leading_eigenpairs
from ..model.null import Null
from ..model.sums import Sum

# Budget: a rough search only has to start the message passing. A fine one must tell a faint signal
# from the noise, and may take this many times the passes.
ROUGH_TOLERANCE = 0.05
FINE_TOLERANCE = 0.003
FINE_PASSES = 4
# Derived: so many passes lift a distinct eigenvalue past the noise edge among up to 100,000 nodes.
# Each one doubles its share of the start.
FEWEST_PASSES = 7
# Chosen: an eigenvalue this many times the noise edge is *distinct*, and a community beyond doubt.
DISTINCT = 1.3
# Derived: two independent noises, squared and added, reach (1 + sqrt 2) / 2 times as far as one.
BOTH_PARTS = 1.207
# Chosen: roots of additive weights, the most saturated kind that we tried, give a multiple of 1.1.
MOST_SATURATION = 1.5
# Budget: this many quantiles stand for the degrees in the noise edge.
N_DEGREES = 2000


class Operands(NamedTuple):
    """A sum's symmetric and antisymmetric parts, in the form that multiplies fastest."""

    mean: Tensor
    flow: Tensor | None

    @classmethod
    def of(cls, summed: Sum, directed: bool) -> "Operands":
        """Return the parts of the sum; without the flow, unless ``directed``."""
        merged = summed.merged()
        return cls(merged.tensor, merged.flow if directed else None)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The leading eigenpairs of the residual matrix R of equation 4.1, by decreasing size.

    The first ``rank`` have converged, and a few rougher ones follow. It is ``directed`` if the
    direction of the edges stands out from noise, and then has the singular values of equation 4.3.
    """

    values: Array  # (rank + 2,) at most
    vectors: Array  # (n, len(values))
    trivial: Array  # the direction of the null model, which R lacks: (n, 1)
    rank: int
    edge: float  # the size that the eigenvalues of noise reach
    directed: bool

    @property
    def assortative(self) -> bool:
        """Whether all that stands out is of groups with more weight inside than across."""
        return not self.directed and bool(np.all(self.values >= -self.edge))

    @property
    def outliers(self) -> int:
        """The number of eigenvalues beyond the noise edge. K blocks have K - 1."""
        return int(np.count_nonzero(np.abs(self.values) > self.edge))

    @property
    def exhausted(self) -> bool:
        """Whether the converged part reaches into the noise, so that nothing lies beyond it."""
        return self.outliers < self.rank

    def likeliest(self) -> Array:
        """Return the columns in the order of their chance of being structure.

        A negative eigenvalue that is not distinct is more often noise, and so comes last.
        """
        doubted = (self.values < 0) & (self.values > -DISTINCT * self.edge)
        return np.argsort(doubted, kind="stable")


def normalised(tensor: Tensor) -> Tensor:
    """Return the layers scaled by ``1 / sqrt(degree + mean degree)`` on both sides."""
    degree = tensor.degree
    return tensor.scaled(nodes=(1 / np.sqrt(degree + degree[degree > 0].mean())).astype(np.float32))


def lanczos_passes(n: int) -> int:
    """Return enough passes to lift a modest signal out of a random start among n nodes.

    The start's overlap with it is 1 / sqrt(n), and each pass multiplies that by a constant.
    """
    return int(3 + 0.75 * np.log(n))


def noise_edge(degree: Array) -> float:
    """Return the largest eigenvalue of R for Poisson counts with these (n,) degrees (equation 4.2).

    With ``s = degree / (degree + mean degree)``, cell (i, j) of R has the variance ``s[i] * s[j] /
    volume``. For such a matrix, a number z lies beyond the spectrum if the self-consistent equation
    of its resolvent, ``z ** 2 * t = mean(s / (1 - s * t)) / mean degree``, has a real solution t.
    So the edge is the least z that any t gives, which is found on a grid.
    """
    degree = degree[degree > 0]
    some = np.sort(degree)[::-1][:: 1 + len(degree) // N_DEGREES]
    share = some / (some + degree.mean())
    grid = np.linspace(0.3, 0.98, 18)[:, None] / share.max()
    squared = (share / (1 - share * grid) / grid).mean(axis=1).min() / degree.mean()
    # In a finite matrix, the largest eigenvalue varies on the scale of Tracy and Widom.
    return float(np.sqrt(squared)) * (1 + len(degree) ** (-2 / 3))


def leading_spectrum(
    summed: Sum,
    rank: int,
    rng: np.random.Generator,
    guess: Array | None = None,
    *,
    fine: bool = False,
) -> Spectrum:
    """Return the eigenpairs of R, the normalised sum less its null model (equation 4.1).

    If the flow F stands out from noise, they are those of ``R @ R.T + F @ F.T`` (equation 4.3).
    ``guess``, of shape (n, any), has orthonormal columns near whose span the answer lies.
    """
    null = summed.null
    scale = normalised(summed.tensor).node_scale
    assert scale is not None
    mean, flow = Operands.of(summed, directed=True)
    residual = _residual(mean.scaled(nodes=scale), null, scale)
    trivial = (scale * null.activity).astype(np.float32)[:, None]
    trivial /= np.linalg.norm(trivial)
    edge = noise_edge(null.degree)
    solve = _Solver(null, rng, fine)

    if flow is not None:
        flow_squared = _squared_flow(flow.scaled(nodes=scale), trivial)
        if solve(flow_squared, 1, None)[0][0] > edge**2:
            values, vectors = solve(lambda x: residual(residual(x)) + flow_squared(x), rank, guess)
            values = np.sqrt(np.maximum(values, 0))
            return Spectrum(values, vectors, trivial, rank, BOTH_PARTS * edge, directed=True)

    if guess is not None and guess.shape[1] > rank:
        # The solver starts from the first columns, so the best within the span are put there.
        values, rotation = np.linalg.eigh(guess.T @ residual(guess))
        guess = guess @ rotation[:, np.argsort(-np.abs(values))]
    values, vectors = solve(residual, rank, guess, None if fine else edge)
    if null.n_sides > 1:
        values = np.maximum(values, 0)
    order = np.argsort(-np.abs(values), kind="stable")
    for column in order[:rank]:
        value = values[column]
        if value < -edge and is_saturation(value, vectors[:, column], trivial[:, 0], null):
            order = order[order != column]
            break
    return Spectrum(values[order], vectors[:, order], trivial, rank, edge, directed=False)


def is_saturation(value: float, vector: Array, trivial: Array, null: Null) -> bool:
    """Return whether a negative eigenpair only says that hubs are less linked than predicted.

    That is so wherever weights are bounded, compressed, or additive in the nodes' sizes. The null
    model is then off by a factor of about ``1 - c * x[i] * x[j]``, where x is the centred logarithm
    of the activity. By equation 4.4, the (n,) ``vector`` then follows x more closely than it
    follows a split into two groups, and the ``value`` is within a multiple of the variance of x.
    """
    trivial = trivial.astype(float)

    def centred(by_node: Array) -> Array:
        return trivial * (by_node - trivial**2 @ by_node)

    def explained(direction: Array) -> float:
        return float((direction @ vector) ** 2 / max(direction @ direction, np.finfo(float).tiny))

    gradient = centred(np.log(np.where(null.activity > 0, null.activity, 1)))
    is_weak = -value < MOST_SATURATION * (gradient @ gradient)
    return bool(is_weak and explained(gradient) > explained(centred(np.sign(vector))))


class _Solver(NamedTuple):
    """Block Lanczos in single precision, with the passes and the tolerance of one search."""

    null: Null
    rng: np.random.Generator
    fine: bool

    def __call__(
        self, operator: Operator, rank: int, guess: Array | None, edge: float | None = None
    ) -> tuple[Array, Array]:
        """With the noise ``edge``, it ends early if all eigenvalues beyond that are distinct.

        From a random start, none may then be left within it, where a faint one could still rise.
        """
        n = len(self.null.degree)

        def is_enough(passes: int, values: Array) -> bool:
            if edge is None or passes < max(FEWEST_PASSES, np.log(n) / 2 + 1):
                return False
            outliers = np.abs(values[np.abs(values) > edge])
            is_informed = guess is not None or len(outliers) == rank
            return bool(is_informed and len(outliers) and outliers.min() > DISTINCT * edge)

        return leading_eigenpairs(
            operator,
            n,
            rank,
            self.rng,
            # Between two modes, each eigenvalue has a negative twin that says the same.
            by_magnitude=self.null.n_sides == 1,
            tol=FINE_TOLERANCE if self.fine else ROUGH_TOLERANCE,
            max_passes=lanczos_passes(n) * (FINE_PASSES if self.fine else 1),
            guess=guess,
            dtype=np.float32,
            is_enough=is_enough,
        )


def _residual(mean: Tensor, null: Null, scale: Array) -> Operator:
    """Return the product of R (equation 4.1) with (n, any) vectors, for the normalised ``mean``."""

    def times(vectors: Array) -> Array:
        predicted = null.times(np.multiply(vectors.T, scale, order="C"))
        predicted *= np.float32(null.balance) * scale
        return mean.sum_times(vectors) - predicted.T

    return times


def _squared_flow(flow: Tensor, trivial: Array) -> Operator:
    """Return the product with ``F @ F.T`` outside the ``trivial`` direction (equation 4.3)."""

    def outside(vectors: Array) -> Array:
        return vectors - trivial @ (trivial.T @ vectors)

    # The flow is antisymmetric, so its transpose is its negative.
    return lambda vectors: -outside(flow.sum_times(flow.sum_times(outside(vectors))))
