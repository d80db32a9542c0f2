"""Communities that the layers share, while each has a block matrix of its own (section 5).

Such layers cancel in their sum. Their squares do not, and give a start. Expectation-maximisation
then estimates each layer's matrix and the nodes' beliefs in turn.
"""

from collections.abc import Iterator

import numpy as np

from ...tensor import Array
from ...tensor.stack import Stack
from ...twist.linalg import unit_rows
from ..inference.message_passing import DAMPING, EVEN_SHARE, TOLERANCE
from ..inference.squares import by_node, residual_axes, square_axes
from ..model.probability import softmax
from ..model.score import EPSILON, NO_STRUCTURE
from ..model.sums import Sum
from ..model.tables import by_sign
from .blocks import FIRST_RANK, LLOYD_STEPS, spherical_kmeans
from .partition import Partition, fill_every_group, renumbered


def starts(
    summed: Sum, counts: range, of_residuals: bool, rng: np.random.Generator
) -> Iterator[tuple[int, list[Array]]]:
    """Yield each of these counts with (n,) labels to start from, as far as the squares show any.

    They come from the squared residuals, and with ``of_residuals`` also from their plain sum.
    """
    present = summed.present
    trivial = unit_rows(np.sqrt(summed.degree)[None]).T.astype(np.float32)

    def clustered(axes: Array, k: int) -> Array:
        rows = np.hstack([trivial, axes[:, : k - 1]])[present]
        labels = np.full(len(present), -1)
        labels[present] = renumbered(spherical_kmeans(rows, k))
        return labels

    rank = 0
    for k in counts:
        if rank < k - 1:
            rank = min(max(FIRST_RANK, 2 * k - 2), counts[-1] - 1)
            squares = square_axes(summed, rank, rng)
            both = [squares.vectors]
            if of_residuals:
                both.append(residual_axes(summed, rank, rng))
        # One more than stands out is tried, unless none does.
        if not (of_residuals or squares.outliers) or (k > counts[0] and k > squares.outliers + 2):
            return
        yield k, [clustered(axes, k) for axes in both]


def polished(summed: Sum, labels: Array, k: int) -> Partition:
    """Return k groups, without a score, to which equation 5.6 leads from the (n,) labels."""
    present = summed.present
    beliefs = (labels == np.arange(k)[:, None]).astype(np.float32)
    shared = summed.null.side, summed.null.signed, summed.flow is not None
    field = np.zeros(beliefs.shape)
    for step in range(LLOYD_STEPS):
        update = summed.tensor.sweep_stacks(_field, *shared, beliefs)[0]
        field = (1 - DAMPING) * update + DAMPING * field if step else update
        sizes = beliefs @ present + EVEN_SHARE * summed.n_present / k
        logits = field + np.log(sizes)[:, None]
        earlier = beliefs
        beliefs = softmax(logits).astype(np.float32)
        if (np.abs(beliefs - earlier) @ present).sum() < TOLERANCE * summed.n_present:
            break
    labels = fill_every_group(np.where(present, logits.argmax(axis=0), -1), logits)
    return Partition.from_dense(labels, field, sizes / sizes.sum(), NO_STRUCTURE)


def _field(
    stack: Stack, side: Array, signed: bool, directed: bool, beliefs: Array
) -> tuple[Array, None]:
    """Return what the stack's layers add to the (K, n) field, by equation 5.6."""
    own = stack.columns_of(beliefs)
    field = np.zeros(own.shape)
    for part in by_sign(stack, signed):
        exposure = _exposure(part, side, own)
        expected = np.maximum(part.inner(own, exposure), 0)
        weights = part.times(own)
        ways = [1, -1] if directed and part.directed else [0]
        for way in ways:
            arcs = weights + way * part.flows().times(own) if way else weights
            prior = 1 / len(own)
            affinity = (np.maximum(part.inner(own, arcs), 0) + prior) / (expected + prior)
            gained = _by_layer(part, np.log(affinity), arcs) - _by_layer(part, affinity, exposure)
            field += gained / len(ways)
    return by_node(stack, field, len(side)), None


def _exposure(stack: Stack, side: Array, beliefs: Array) -> Array:
    """Return each row's weight to each block under its layer's null model: (K, rows)."""
    degree = stack.degree()
    if side.any():
        is_on = stack.columns_of(side) == 1
        ends = (stack.by_row(stack.totals(beliefs * degree * x)) for x in (~is_on, is_on))
        reached = np.where(is_on, *ends)
    else:
        reached = stack.by_row(stack.totals(beliefs * degree)) - beliefs * degree
    return (degree * reached / np.maximum(reached.sum(axis=0), EPSILON)).astype(np.float32)


def _by_layer(stack: Stack, matrices: Array, vectors: Array) -> Array:
    """Return each of the (layers, K, K) ``matrices`` times its part of the (K, rows) vectors."""
    if len(matrices) == 1:
        return matrices[0] @ vectors
    columns = matrices.astype(np.float32).transpose(2, 1, 0)
    terms = (stack.by_row(column) * own for column, own in zip(columns, vectors, strict=True))
    return sum(terms, np.zeros_like(vectors, np.float32))
