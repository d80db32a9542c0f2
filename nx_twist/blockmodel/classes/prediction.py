"""How well each class's block model predicts each layer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...tensor import Array
from ...tensor.stack import Stack
from ..certainty import softmax
from ..communities.beliefs import Blocks
from ..communities.spectral import SpectralFit
from ..sums import Layers

# Directions of the beliefs with less than this share of the largest variance are mostly rounding.
LEAST_VARIANCE = 1e-3


@dataclass(frozen=True)
class Predictions:
    """``gain[l, j]`` is the log-likelihood of layer l under class j, over its degrees alone.

    ``profiles[j]`` has a row for each layer of class j: its own block matrix in that class's
    communities, with noise of variance about ``2 / volume`` in each direction.
    """

    gain: Array
    profiles: list[Array]


def predict_layers(layers: Layers, classes: Array, fits: Sequence[SpectralFit]) -> Predictions:
    """Score every layer under every class, in one pass.

    A layer would favour the class that was fitted to it, so there its own votes are withdrawn.
    """
    models = [fit.blocks for fit in fits]
    beliefs = [softmax(x.field + x.log_prior[:, None]).T.copy() for x in models]
    heard = layers.say / np.array([fit.summed.dispersion for fit in fits])[classes]
    notes = layers.counts.sweep_stacks(_moments, models, beliefs, classes, heard)[1]
    order = np.argsort(np.concatenate([positions for positions, _ in notes]))
    volume = layers.counts.volume[:, None, None]
    gain, profiles = np.empty((len(classes), len(fits))), []
    for j, blocks in enumerate(models):
        pairs, spread = np.concatenate([moments[j] for _, moments in notes], axis=1)[:, order]
        # The Gaussian likelihood: unlike the Poisson one, it needs no logarithm per edge.
        expected = blocks.affinity @ spread
        gain[:, j] = np.einsum("lab,ab->l", pairs, blocks.affinity) / 2
        gain[:, j] -= np.einsum("lab,lba->l", expected, expected) / volume.ravel() / 4
        own = classes == j
        values, vectors = np.linalg.eigh(spread[own].sum(axis=0) / volume[own].sum())
        least = LEAST_VARIANCE * max(values[-1], LEAST_VARIANCE)
        whiten = (vectors / np.sqrt(np.maximum(values, least))) @ vectors.T
        profiles.append((whiten @ pairs[own] @ whiten / volume[own]).reshape(own.sum(), -1))
    return Predictions(gain, profiles)


def _moments(
    stack: Stack, models: list[Blocks], beliefs: list[Array], classes: Array, heard: Array
) -> tuple[None, tuple[Array, list[Array]]]:
    """For each class and layer, the centred beliefs' products over edges, and over degrees."""
    degree = stack.degree()[:, None]
    home, voice = (by_layer[stack.positions][stack.owner] for by_layer in (classes, heard))
    volume, centred = stack.totals(degree), []
    for j, blocks in enumerate(models):
        rows = beliefs[j].take(stack.nodes, axis=0)
        if (own := home == j).any():
            votes, offset, field = (
                x.take(stack.nodes, axis=1) for x in (blocks.votes, blocks.offset, blocks.field)
            )
            cast = stack.times(np.ascontiguousarray(votes.T)).T - degree.T * offset
            field += blocks.log_prior[:, None] - cast * voice.astype(np.float32)
            np.copyto(rows, softmax(field).T, where=own[:, None])
        rows -= (stack.totals(degree * rows) / volume).astype(np.float32).take(stack.owner, axis=0)
        centred.append(rows)
    # One wide product costs far less than several narrow ones.
    images = np.split(
        stack.times(np.hstack(centred)), np.cumsum([x.k for x in models])[:-1], axis=1
    )
    moments = [
        np.array([stack.inner(rows, image), stack.inner(rows, degree * rows)])
        for rows, image in zip(centred, images, strict=True)
    ]
    return None, (stack.positions, moments)
