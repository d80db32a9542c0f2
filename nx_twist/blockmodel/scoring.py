"""How well each class's communities explain each layer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..tensor import Array, Layer, Tensor
from ..tensor.products import Slice, product
from .beliefs import softmax
from .local import LocalFit


@dataclass(frozen=True)
class Scores:
    """``gain[l, j]`` is the log-likelihood of layer l under class j, over its degrees alone.

    ``profiles[l]`` is the layer's own block matrix, in its class's communities, with noise of
    variance about ``2 / volume`` in each direction.
    """

    gain: Array
    profiles: list[Array]


def score_layers(tensor: Tensor, classes: Array, fits: Sequence[LocalFit]) -> Scores:
    """Score every layer under every class, in one pass.

    A layer would favour the class that was fitted to it, so there its own votes are withdrawn.
    """
    models = [fit.blocks for fit in fits]
    own = list(zip(tensor.slices, classes.tolist(), strict=True))
    beliefs = np.vstack([blocks.beliefs for blocks in models]).T.copy()
    affinities = [blocks.affinity for blocks in models]
    ballots = [
        (blocks.votes.T.copy(), blocks.toll, blocks.field + blocks.log_prior, blocks.inflation)
        for blocks in models
    ]
    gain, profiles = zip(
        *tensor.sweep(_score, beliefs, affinities, ballots, own=own)[1], strict=True
    )
    return Scores(np.array(gain), list(profiles))


def _score(
    layer: Layer,
    own: tuple[Slice, int],
    beliefs: Array,
    affinities: list[Array],
    ballots: list[tuple[Array, Array, Array, float]],
) -> tuple[None, tuple[Array, Array]]:
    view, home = own
    degree = layer.degree * np.float32(view.scale)
    volume = float(degree.sum(dtype=float))
    ends = np.cumsum([0, *map(len, affinities)])
    votes, toll, logits, inflation = ballots[home]
    if layer.nodes is not None:
        toll, logits = toll.take(layer.nodes, axis=1), logits.take(layer.nodes, axis=1)
    cast = product(layer, view, layer.rows_of(votes)).T - degree * toll
    rows = beliefs.copy() if layer.nodes is None else layer.rows_of(beliefs)
    rows[:, ends[home] : ends[home + 1]] = softmax(
        np.subtract(logits, cast / np.float32(inflation), order="C")
    ).T
    share = degree @ rows / np.float32(volume)
    rows -= share
    pairs = (rows.T @ product(layer, view, rows)).astype(float)
    spread = ((rows.T * degree) @ rows).astype(float) / volume
    gain = np.empty(len(affinities))
    for j, affinity in enumerate(affinities):
        block = (slice(ends[j], ends[j + 1]),) * 2
        # The Gaussian likelihood: unlike the Poisson one, it needs no logarithm per edge.
        expected = affinity @ spread[block]
        gain[j] = np.sum(pairs[block] * affinity) / 2 - volume * np.sum(expected * expected.T) / 4
    block = (slice(ends[home], ends[home + 1]),) * 2
    values, vectors = np.linalg.eigh(spread[block])
    whiten = (vectors / np.sqrt(np.maximum(values, 1e-3 * values[-1] + 1e-6))) @ vectors.T
    return None, (gain, (whiten @ pairs[block] @ whiten).ravel() / volume)
