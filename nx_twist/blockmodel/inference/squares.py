"""The sum of the layers' squared residuals, in which no layer can cancel another (equation 4.5)."""

from typing import NamedTuple

import numpy as np

from ...tensor import Array
from ...tensor.stack import Stack
from ...twist.linalg import Operator, leading_eigenpairs
from ..model.null import activity_by_layer
from ..model.sums import Sum
from ..model.tables import in_layer_order
from .spectrum import ROUGH_TOLERANCE, lanczos_passes

# Tuned on noise, whose rough eigenvalues reach 0.72 of the edge that theory gives.
ROUGH_EDGE = 0.75


class SquareAxes(NamedTuple):
    """The (n, rank) leading eigenvectors, and how many of them lie beyond the noise."""

    vectors: Array
    outliers: int


def square_axes(summed: Sum, rank: int, rng: np.random.Generator) -> SquareAxes:
    """Return the leading eigenvectors of ``sum(R @ R.T)`` over the layers (equation 4.5).

    Its diagonal is left out, since in sparse layers that is all noise. If that diagonal is about v
    in each layer, noise reaches ``2 * sqrt(sum(v ** 2)) + max(v)``, after Marchenko and Pastur.
    """
    tensor = summed.tensor
    shared = summed.null.side, summed.flow is not None
    diagonal, notes = tensor.sweep_stacks(_diagonal, *shared)
    noise = np.concatenate(notes)

    def times(vectors: Array) -> Array:
        squared = tensor.sweep_stacks(_squared, *shared, np.ascontiguousarray(vectors.T))[0]
        return (squared.T - diagonal[:, None] * vectors).astype(np.float32)

    values, vectors = _leading(times, tensor.n, rank, rng)
    edge = ROUGH_EDGE * (2 * np.linalg.norm(noise) + noise.max())
    return SquareAxes(vectors, int(np.sum(values > edge)))


def residual_axes(summed: Sum, rank: int, rng: np.random.Generator) -> Array:
    """Return the same for ``sum(R)``, which has less noise if the layers' blocks are alike."""

    def times(vectors: Array) -> Array:
        rows = np.ascontiguousarray(vectors.T)
        return summed.tensor.sweep_stacks(_summed, summed.null.side, rows)[0].T.astype(np.float32)

    return _leading(times, summed.tensor.n, rank, rng)[1]


def _leading(
    operator: Operator, n: int, rank: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return roughly the highest eigenvalues, and their (n, rank) eigenvectors."""
    values, vectors = leading_eigenpairs(
        operator, n, rank, rng, tol=ROUGH_TOLERANCE, max_passes=lanczos_passes(n), dtype=np.float32
    )
    return values[:rank], vectors[:, :rank]


def squared_cores(summed: Sum, axes: Array) -> Array:
    """Return ``C @ C.T`` for each layer's core ``C = axes.T @ R @ axes``: (L, rank, rank)."""
    rows = np.ascontiguousarray(axes.T)
    notes = summed.tensor.sweep_stacks(_cores, summed.null.side, summed.flow is not None, rows)[1]
    cores = in_layer_order(notes)[0]
    return cores @ cores.swapaxes(1, 2)


def by_node(stack: Stack, by_row: Array, n: int) -> Array:
    """Return the sums over each node's rows in the stack: (K, n) from (K, rows)."""
    return np.array([np.bincount(stack.nodes, values, n) for values in by_row])


class _Residuals(NamedTuple):
    """Each layer less its own null model, with ``sqrt(mean d / (d + mean d))`` on both sides."""

    stack: Stack
    scale: Array
    by_side: Array
    loops: Array
    balance: Array

    @classmethod
    def of(cls, stack: Stack, side: Array) -> "_Residuals":
        """Return the residuals of the stack's layers."""
        degree = stack.degree()
        volume = stack.totals(degree)
        usual = stack.by_row(volume / stack.totals(degree > 0))
        balance = np.ones(1)
        if any(layer.facts.signed for layer in stack.layers):
            net = stack.times(np.ones((1, len(degree)), np.float32))[0]
            balance = stack.by_row(stack.totals(net) / volume)
        parts = np.sqrt(usual / (degree + usual)), *activity_by_layer(stack, side), balance
        return cls(stack, *(part.astype(np.float32) for part in parts))

    def times(self, vectors: Array) -> Array:
        """Return each layer's residual times its part of the (K, rows) ``vectors``."""
        scaled = vectors * self.scale
        expected = -self.loops * scaled
        for one, other in zip(self.by_side, self.by_side[::-1], strict=True):
            totals = self.stack.totals(other * scaled).astype(np.float32)
            expected += one * self.stack.by_row(totals)
        return (self.stack.times(scaled) - self.balance * expected) * self.scale

    def flow_times(self, vectors: Array) -> Array:
        """Return the same for the layers' flows."""
        return self.stack.flows().times(vectors * self.scale) * self.scale


def _summed(stack: Stack, side: Array, vectors: Array) -> tuple[Array, None]:
    """Return the sum of the residuals times the (K, n) ``vectors``."""
    image = _Residuals.of(stack, side).times(stack.columns_of(vectors))
    return by_node(stack, image, len(side)), None


def _squared(stack: Stack, side: Array, directed: bool, vectors: Array) -> tuple[Array, None]:
    """Return the sum of the squared residuals times the (K, n) ``vectors``."""
    residuals = _Residuals.of(stack, side)
    own = stack.columns_of(vectors)
    image = residuals.times(residuals.times(own))
    if directed and stack.directed:
        image -= residuals.flow_times(residuals.flow_times(own))
    return by_node(stack, image, len(side)), None


def _diagonal(stack: Stack, side: Array, directed: bool) -> tuple[Array, Array]:
    """Return the (n,) diagonal of the summed squares of the edges, and each layer's usual entry."""
    middle = _Residuals.of(stack, side).scale ** 2
    parts = [stack, stack.flows()] if directed and stack.directed else [stack]
    squares = sum((part.matrix * part.matrix) @ middle for part in parts)
    squares = (squares * middle * stack.row_scale**2).astype(float)
    usual = stack.totals(squares**2) / stack.totals(squares)
    return np.bincount(stack.nodes, squares, len(side)), usual


def _cores(
    stack: Stack, side: Array, directed: bool, axes: Array
) -> tuple[None, tuple[Array, Array]]:
    """Return the positions of the stack's layers, and their cores for the (rank, n) ``axes``."""
    residuals = _Residuals.of(stack, side)
    own = stack.columns_of(axes)
    image = residuals.times(own)
    if directed and stack.directed:
        image += residuals.flow_times(own)
    return None, (stack.positions, stack.inner(own, image))
