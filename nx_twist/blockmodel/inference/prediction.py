"""How well each class's block model predicts each layer."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...tensor import Array, Tensor
from ...tensor.stack import Stack
from ..communities.blocks import SpectralFit
from ..model.null import activity_by_layer
from ..model.probability import softmax
from ..model.sums import Layers
from .message_passing import BlockFit

# The positions of some layers, and for each class their two moments, of shape (2, layers, K, K).
_Note = tuple[Array, list[Array]]


class _LayerMoments(NamedTuple):
    """For each layer A and one class's centred (K, n) beliefs x, two arrays of (L, K, K)."""

    over_edges: Array  # x @ (A - mu) @ x.T
    over_degrees: Array  # x @ diag(degree) @ x.T

    @classmethod
    def of_classes(cls, notes: Sequence[_Note]) -> list["_LayerMoments"]:
        """Return each class's moments in the order of the layers, from the notes of a pass."""
        order = np.argsort(np.concatenate([positions for positions, _ in notes]))
        by_class = zip(*(moments for _, moments in notes), strict=True)
        return [cls(*np.concatenate(parts, axis=1)[:, order]) for parts in by_class]

    def gain(self, affinity: Array, volume: Array) -> Array:
        """Return the (L,) log-likelihoods under the (K, K) ``affinity`` (equation 8.9).

        They are Gaussian, since unlike Poisson ones those need no logarithm for each edge.
        """
        fit = np.einsum("lab,ab->l", self.over_edges, affinity)
        size = np.einsum("lab,lab->l", affinity @ self.over_degrees, self.over_degrees @ affinity)
        return fit / 2 - size / (4 * volume)


def predict_layers(layers: Layers, classes: Array, fits: Sequence[SpectralFit]) -> Array:
    """Return the (L, m) log-likelihood of every layer under every class (equation 8.9).

    A layer would favour the class that was fitted to it, so there its own messages are withdrawn.
    """
    models = [fit.blocks for fit in fits]
    beliefs = [softmax(blocks.logits) for blocks in models]
    in_sum = layers.weight / np.array([fit.summed.dispersion for fit in fits])[classes]
    notes = layers.counts.sweep_stacks(_left_out, models, beliefs, classes, in_sum, layers.side)[1]
    moments = _LayerMoments.of_classes(notes)
    volume = layers.counts.volume
    gain = [own.gain(x.affinity, volume) for own, x in zip(moments, models, strict=True)]
    return np.column_stack(gain)


def gains_of_new(
    counts: Tensor, side: Array, beliefs: list[Array], affinities: Sequence[Array], hollow: bool
) -> Array:
    """Return the (L, m) gain of layers that no class was fitted to (equation 8.9).

    Each class has (n, K) ``beliefs`` and (K, K) affinities. See `_moments` for ``hollow``.
    """
    moments = _LayerMoments.of_classes(counts.sweep_stacks(_new, beliefs, side, hollow)[1])
    pairs = zip(moments, affinities, strict=True)
    return np.column_stack([own.gain(affinity, counts.volume) for own, affinity in pairs])


def _new(stack: Stack, beliefs: list[Array], side: Array, hollow: bool) -> tuple[None, _Note]:
    """Return the moments of the stack's layers under each class's (n, K) beliefs as they are."""
    columns = [stack.columns_of(own.T) for own in beliefs]
    return None, (stack.positions, _moments(stack, columns, side, hollow))


def _left_out(
    stack: Stack,
    models: list[BlockFit],
    beliefs: list[Array],
    classes: Array,
    in_sum: Array,
    side: Array,
) -> tuple[None, _Note]:
    """Return the moments of the stack's layers, each left out of its own class's beliefs.

    A layer added its part of equation 5.2 to the field, times its (L,) factor ``in_sum``.
    """
    home = stack.by_row(classes[stack.positions])
    factor = stack.by_row(in_sum[stack.positions].astype(np.float32))
    degree = stack.degree()
    columns = []
    for j, blocks in enumerate(models):
        own = stack.columns_of(beliefs[j])
        if np.any(home == j):
            added = stack.times(stack.columns_of(blocks.messages.of_weight))
            added -= degree * stack.columns_of(blocks.offset)
            if stack.directed and blocks.messages.of_flow is not None:
                added += stack.flows().times(stack.columns_of(blocks.messages.of_flow))
            field = stack.columns_of(blocks.field) - added * factor
            own = np.where(home == j, softmax(field + blocks.log_prior[:, None]), own)
        columns.append(own)
    return None, (stack.positions, _moments(stack, columns, side, hollow=True))


def _moments(stack: Stack, beliefs: list[Array], side: Array, hollow: bool) -> list[Array]:
    """Return for each class's (K, rows) beliefs the two `_LayerMoments`, as (2, layers, K, K).

    Centring the beliefs takes out the null model as if nodes could be linked to themselves. If
    ``hollow``, that diagonal is put back.
    """
    degree = stack.degree()
    # One wide product costs far less than several narrow ones.
    wide = _centred(stack, np.vstack(beliefs), degree, side)
    image = stack.times(wide)
    if stack.directed:
        image += stack.flows().times(wide)
    if hollow:
        image += activity_by_layer(stack, side)[1].astype(np.float32) * wide
    bounds = np.cumsum(list(map(len, beliefs)))[:-1]
    return [
        np.array([stack.inner(centred, own), stack.inner(centred, degree * centred)])
        for centred, own in zip(np.split(wide, bounds), np.split(image, bounds), strict=True)
    ]


def _centred(stack: Stack, beliefs: Array, degree: Array, side: Array) -> Array:
    """Subtract from (K, rows) beliefs their mean over the ends of each layer's edges, by side."""
    for own in range(side.max() + 1):
        members = stack.columns_of(side) == own
        weight = degree * members
        mean = stack.totals(weight * beliefs) / np.maximum(stack.totals(weight), 1e-30)
        beliefs -= stack.by_row(mean.astype(np.float32)) * members
    return beliefs
