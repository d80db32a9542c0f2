"""Fit a few blocks of any pattern, by expectation-maximisation with approximate message passing.

The expected weight from a node of block a to one of block b is ``affinity[a, b]`` times what the
null model predicts. Noise is Poisson, or Gaussian where weights are signed. A *belief* is a node's
probability of a block. Arrays over nodes have shape (K, n), which makes sums over blocks fast.

In mean-field updates each node's own belief comes back to it from its neighbours, and so they find
communities in noise. The Onsager correction takes that out, as belief propagation does, but needs
no message for each edge.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...tensor import Array
from ..model.null import Null
from ..model.probability import parameter_cost, softmax
from ..model.score import NO_STRUCTURE, Score, gain_of_cells, score_of
from ..model.sums import Sum
from .spectrum import Operands

# Chosen: the fit ends once the mean belief moves by less than this, or once the beliefs resolve
# less than this share of the variance of the labels.
TOLERANCE = 2e-3
BLANK = 0.01
# Chosen: the share of the last field that is kept, without which updates can swing to and fro.
DAMPING = 0.25
# Chosen: the share of nodes that is added evenly to the blocks, so that none dies of its prior.
EVEN_SHARE = 0.05
_TINY = 1e-12


class BlockMessages(NamedTuple):
    """What a unit of weight to each node adds to its neighbour's field for each block: (K, n).

    ``of_flow`` is the same for a unit of flow from the neighbour, and None without direction.
    """

    of_weight: Array
    of_flow: Array | None


@dataclass(frozen=True, eq=False)
class BlockFit:
    """A fitted block model."""

    field: Array  # each node's log-likelihood of each block, (K, n)
    log_prior: Array  # (K,)
    affinity: Array  # (K, K)
    messages: BlockMessages
    offset: Array  # what each unit of its own degree takes off a node's field, (K, n)
    score: Score

    @classmethod
    def single(cls, summed: Sum) -> "BlockFit":
        """Return the model of one block, which is the null model."""
        flat = np.zeros((1, summed.tensor.n), np.float32)
        affinity = np.array([[summed.tensor.balance]])
        return cls(flat, flat[:, 0], affinity, BlockMessages(flat, None), flat, NO_STRUCTURE)

    @property
    def n_blocks(self) -> int:
        """K, the number of blocks."""
        return len(self.field)

    @property
    def logits(self) -> Array:
        """Each node's log-probability of each block, up to a constant: (K, n)."""
        return self.field + self.log_prior[:, None]


class Moments(NamedTuple):
    """What the beliefs q imply under the null model."""

    exposure: Array  # q @ mu, the weight that each node is expected to have to each block: (K, n)
    expected: Array  # q @ mu @ q.T, the weight that is expected between each two blocks: (K, K)
    covariance: Array  # that of the label at the end of an edge, given the beliefs: (K, K)
    prior_covariance: Array  # the same if no node differed from the others on its side

    @classmethod
    def of(cls, null: Null, reach: Array, beliefs: Array) -> "Moments":
        """Return the moments of the (K, n) ``beliefs``, as equations 5.2 to 5.5 use them.

        ``reach[s, i]`` is the chance that an edge which ends on side s ends at node i.
        """
        exposure = null.times(beliefs)
        expected = np.maximum(beliefs @ exposure.T, 0).astype(float)
        shares = (reach @ beliefs.T).astype(float) + _TINY
        marginal = np.diag(shares.mean(axis=0))
        covariance = marginal - (beliefs * reach.mean(axis=0)) @ beliefs.T
        return cls(exposure, expected, covariance, marginal - shares.T @ shares / len(shares))

    @property
    def resolved(self) -> float:
        """The share of the labels' variance that the beliefs resolve: 1 if they are certain."""
        return 1 - np.trace(self.covariance) / max(np.trace(self.prior_covariance), _TINY)


def fit_blocks(summed: Sum, operands: Operands, start: Array, most_steps: int) -> BlockFit:
    """Update the (K, n) beliefs ``start`` and the affinities in turn, until they settle.

    The E-step is equations 5.1 to 5.3, the M-step equation 5.4, and the bound equation 5.5.
    """
    null = summed.null
    present = summed.present.astype(np.float32)
    degree = null.degree.astype(np.float32)
    per_degree = 1 / np.where(summed.present, degree, 1)
    reach = np.where(null.by_side > 0, degree, 0)
    reach /= reach.sum(axis=1, keepdims=True)

    beliefs = start
    moments = Moments.of(null, reach, beliefs)
    seen = receive(operands, BlockMessages(start[:0], start[:0]), beliefs)[1]  # none is sent yet
    affinity = estimate_affinity(seen, moments, null)
    field = np.zeros_like(start)
    earlier_messages = None
    for step in range(most_steps):
        # E-step: each node's field from its neighbours' messages.
        messages = messages_of(affinity, beliefs, null.signed, operands.flow is not None)
        received, seen = receive(operands, messages, beliefs)
        offset = onsager_correction(affinity, moments.covariance, earlier_messages or messages)
        offset = offset + _price_of_exposure(affinity, null.signed) @ moments.exposure * per_degree
        update = received - degree * offset
        field = update if step < 2 else (1 - DAMPING) * update + DAMPING * field
        earlier_messages = messages

        # M-step. Soft beliefs hide the correlation between an edge's ends, which is added back.
        hidden = null.volume * moments.covariance @ affinity @ moments.covariance
        affinity = estimate_affinity(seen + hidden, moments, null)
        sizes = beliefs @ present + EVEN_SHARE * summed.n_present / len(beliefs)
        log_prior = np.log(sizes / sizes.sum()).astype(np.float32)[:, None]

        earlier_beliefs = beliefs
        beliefs = softmax(field + log_prior)
        moments = Moments.of(null, reach, beliefs)
        moved = float((np.abs(beliefs - earlier_beliefs) @ present).sum()) / summed.n_present
        if (moved < TOLERANCE and step > 0) or moments.resolved < BLANK:
            break
    gain = soft_gain(affinity, moments, null.balance)
    score = _soft_score(summed, gain, beliefs, log_prior, operands.flow is not None)
    return BlockFit(field, log_prior[:, 0], affinity, messages, offset, score)


def messages_of(affinity: Array, beliefs: Array, signed: bool, directed: bool) -> BlockMessages:
    """Return ``log(affinity @ beliefs)``, or that without the logarithm if signed (equation 5.1).

    It is the log-likelihood that one edge to the node gives each block at the other end. An arc is
    a weight plus a flow, so with direction they get the mean and half the difference of both ways.
    """

    def one_way(matrix: Array) -> Array:
        rates = matrix.astype(np.float32) @ beliefs
        return rates if signed else np.log(rates)

    to_sources = one_way(affinity)
    if not directed:
        return BlockMessages(to_sources, None)
    to_targets = one_way(affinity.T)
    return BlockMessages((to_sources + to_targets) / 2, (to_sources - to_targets) / 2)


def receive(operands: Operands, messages: BlockMessages, beliefs: Array) -> tuple[Array, Array]:
    """Return the sum of the messages at each node, (K, n), and the weight between blocks, (K, K).

    They are the first term of equation 5.2 and ``q @ S @ q.T``, both from one pass over the edges.
    """
    k = len(messages.of_weight)
    received = operands.mean.sum_times(np.vstack([messages.of_weight, beliefs]).T).T
    if operands.flow is not None and messages.of_flow is not None:
        received += operands.flow.sum_times(np.vstack([messages.of_flow, beliefs]).T).T
    seen = beliefs @ received[k:].T
    if operands.flow is None:
        seen = (seen + seen.T) / 2
    return np.ascontiguousarray(received[:k]), seen


def onsager_correction(affinity: Array, covariance: Array, earlier: BlockMessages) -> Array:
    """Return what a node's neighbours only repeat of its ``earlier`` messages (equation 5.3).

    It is ``affinity @ covariance @ earlier`` per unit of degree, of shape (K, n). The message moved
    each neighbour's beliefs by the covariance times it, and those come back times the affinity.
    """
    correction = ((affinity + affinity.T) / 2 @ covariance).astype(np.float32) @ earlier.of_weight
    if earlier.of_flow is not None:
        of_flow = ((affinity - affinity.T) / 2 @ covariance).astype(np.float32)
        correction -= of_flow @ earlier.of_flow
    return correction


def estimate_affinity(seen: Array, moments: Moments, null: Null) -> Array:
    """Return the (K, K) weight that was ``seen`` over what the null model expects (equation 5.4).

    Each cell gets 1 / K of an edge more in both, which keeps every logarithm finite.
    """
    k = len(seen)
    expected = moments.expected + 1 / k
    ratio = (seen + null.balance / k) / expected
    return ratio if null.signed else np.maximum(ratio, 1 / k / expected)


def soft_gain(affinity: Array, moments: Moments, balance: float) -> float:
    """Return the gain of blocks whose labels are in doubt (equation 5.5).

    It is the gain that certain labels would have (equation 3.1), times the share of the contrast
    ``affinity - balance`` that the beliefs resolve. So it is exact for certain beliefs and 0 for
    blank ones. For faint contrasts it is the energy of Thouless, Anderson and Palmer.
    """
    contrast = affinity - balance

    def seen_through(covariance: Array) -> float:
        return np.trace(covariance @ contrast @ covariance @ contrast.T)

    if_certain = gain_of_cells(affinity * moments.expected, moments.expected)
    most = max(seen_through(moments.prior_covariance), _TINY**2)
    return float(if_certain * (1 - seen_through(moments.covariance) / most))


def _price_of_exposure(affinity: Array, signed: bool) -> Array:
    """Return the (K, K) nats that a unit of expected weight to each block costs (equation 5.2)."""
    rates = affinity**2 / 2 if signed else affinity
    return ((rates + rates.T) / 2).astype(np.float32)


def _soft_score(
    summed: Sum, gain: float, beliefs: Array, log_prior: Array, directed: bool
) -> Score:
    """Return the score (equation 3.4), where labels cost their divergence from the prior."""
    k = len(beliefs)
    present = summed.present.astype(np.float32)
    cost = float(((beliefs * (np.log(beliefs + _TINY) - log_prior)) @ present).sum())
    n_parameters = k * (k - 1) if directed else k * (k - 1) / 2
    gain -= parameter_cost(n_parameters, summed.volume / 2)
    return score_of(beliefs @ present + _TINY, gain, cost)
