"""Polishing for a few blocks of any pattern: approximate message passing.

The expected weight between nodes i and j, of blocks a and b, is
``affinity[a, b] * degree[i] * degree[j] / volume``. Noise is Poisson, or Gaussian where weights
are signed. Arrays over nodes have shape (K, n), which makes sums over blocks fast.

Plain mean-field updates hear each node's own opinion echoed by its neighbours, and so find
communities in noise. The Onsager term takes that echo out, as belief propagation does (Decelle,
Krzakala, Moore and Zdeborova, 2011), but needs no message per edge.
"""

from dataclasses import dataclass

import numpy as np

from ...tensor import Array, Tensor
from ..certainty import softmax
from ..sums import Sum
from .score import NO_STRUCTURE, Level, level_of, parameter_cost

# Stop when the mean belief moves by less, or beliefs hold less than this share of what they could.
TOLERANCE, BLANK = 2e-3, 0.01
# A held block matrix is for faint signals, which grow slowly.
MAX_ITER, MAX_ITER_HELD = 30, 100
# The share of the last field that is kept, without which updates can swing to and fro.
DAMPING = 0.25
# The share of nodes spread evenly over the blocks, so that none dies of its prior.
EVEN_SHARE = 0.05
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Blocks:
    """A fitted block model."""

    field: Array  # each node's log-likelihood of each block, (K, n)
    log_prior: Array  # (K,)
    affinity: Array  # (K, K)
    votes: Array  # what each node adds to a neighbour's field, (K, n)
    offset: Array  # what each unit of its own degree takes off a node's field, (K, n)
    level: Level

    @classmethod
    def single(cls, summed: Sum) -> "Blocks":
        flat, affinity = np.zeros((1, summed.tensor.n), np.float32), [[summed.tensor.balance]]
        return cls(flat, flat[:, 0], np.array(affinity), flat, flat, NO_STRUCTURE)

    @property
    def k(self) -> int:
        return len(self.field)


def fit_blocks(summed: Sum, merged: Tensor, start: Array, held: Array | None = None) -> Blocks:
    """Update the beliefs ``start`` and the block matrix in turn until they settle.

    ``merged`` is the sum in the form that multiplies fastest. A block matrix that is ``held`` is
    not learned, so it cannot fade before the beliefs have found a faint structure.
    """
    k, volume, n = len(start), summed.volume, summed.n_present
    balance, signed = summed.tensor.balance, summed.tensor.signed
    present, degree = summed.present.astype(np.float32), summed.degree.astype(np.float32)

    def moments(beliefs: Array) -> tuple[Array, Array]:
        weighted = beliefs * (degree / np.float32(volume))
        share = weighted.sum(axis=1, dtype=float) + _TINY
        return share, np.diag(share) - weighted @ beliefs.T

    def estimate(pairs: Array, share: Array) -> Array:
        # One edge spread over the cells keeps every logarithm finite.
        chance = volume * np.outer(share, share) + 1 / k
        ratio = ((pairs + pairs.T) / 2 + balance / k) / chance
        return ratio if signed else np.maximum(ratio, 1 / k / chance)

    beliefs, (share, doubt) = start, moments(start)
    affinity = estimate(beliefs @ merged.sum_times(beliefs.T), share)
    field = earlier_votes = np.zeros_like(start)
    for step in range(MAX_ITER if held is None else MAX_ITER_HELD):
        affinity = affinity if held is None else held
        rates = affinity.astype(np.float32) @ beliefs
        votes = rates if signed else np.log(rates)
        heard = merged.sum_times(np.vstack([votes, beliefs]).T).T
        absent = (affinity**2 / 2 if signed else affinity) @ share
        echo = (affinity @ doubt).astype(np.float32) @ (votes if step == 0 else earlier_votes)
        offset = echo + absent.astype(np.float32)[:, None]
        update = np.ascontiguousarray(heard[:k]) - degree * offset
        if held is not None:
            # Exact for faint beliefs on sparse graphs, but it would let a learned matrix overfit.
            update += np.minimum(degree, 1) * echo
        field = update if step < 2 else (1 - DAMPING) * update + DAMPING * field
        # Soft beliefs hide the correlation between an edge's ends; the second term restores it.
        affinity = estimate(beliefs @ heard[k:].T + volume * doubt @ affinity @ doubt, share)
        sizes = beliefs @ present + EVEN_SHARE * n / k if held is None else np.ones(k)
        log_prior = np.log(sizes / sizes.sum()).astype(np.float32)[:, None]
        earlier, earlier_votes, beliefs = beliefs, votes, softmax(field + log_prior)
        share, doubt = moments(beliefs)
        resolved = 1 - np.trace(doubt) / max(1 - share @ share, _TINY)
        moved = float((np.abs(beliefs - earlier) @ present).sum()) / n
        if (moved < TOLERANCE and step > 0) or (resolved < BLANK and held is None):
            break
    cost = float(((beliefs * (np.log(beliefs + _TINY) - log_prior)) @ present).sum())
    gain = volume / 2 * _information(affinity, share, doubt, balance, signed)
    gain -= parameter_cost(k * (k - 1) / 2, volume / 2)
    level = level_of(beliefs @ present + _TINY, gain, cost)
    return Blocks(field, log_prior[:, 0], affinity, votes, offset, level)


def _information(
    affinity: Array, share: Array, doubt: Array, balance: float, signed: bool
) -> float:
    """Nats per edge in the TAP free energy: exact for certain beliefs, and 0 for blank ones."""
    chance, contrast = np.outer(share, share), affinity - balance
    if signed:
        certain = np.sum(chance * contrast**2) / 2
    else:
        certain = np.sum(chance * (affinity * np.log(affinity) - contrast))
    blank = np.diag(share) - chance
    unresolved = np.trace(doubt @ contrast @ doubt @ contrast)
    most = max(np.trace(blank @ contrast @ blank @ contrast), _TINY**2)
    return float(certain * (1 - unresolved / most))
