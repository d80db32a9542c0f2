"""Approximate message passing for one class's degree-corrected block model.

The expected weight between nodes i and j, of blocks a and b, is
``affinity[a, b] * degree[i] * degree[j] / volume``. Noise is Poisson, or Gaussian where weights
are signed. Arrays over nodes have shape (K, n), which makes sums over blocks fast.

Plain mean-field updates hear each node's own opinion echoed by its neighbours, and so find
communities in noise. The Onsager term takes that echo out, as belief propagation does, but
needs no message per edge.
"""

from dataclasses import dataclass

import numpy as np

from ..tensor import Array, Tensor

TOLERANCE = 2e-3
MAX_ITER = 30
HELD_ITER = 100


def softmax(logits: Array) -> Array:
    """Over the first axis."""
    odds = np.exp(logits - logits.max(axis=0))
    odds /= odds.sum(axis=0)
    return odds


@dataclass(frozen=True)
class Blocks:
    """A fitted block model."""

    field: Array  # each node's log-likelihood of each block, (K, n)
    log_prior: Array  # (K, 1)
    beliefs: Array  # (K, n)
    affinity: Array  # (K, K)
    votes: Array  # what each node adds to a neighbour's field, (K, n)
    toll: Array  # what each unit of its own degree takes off a node's field, (K, n)
    inflation: float  # the factor by which recurring edges overstate the evidence
    evidence: float  # log marginal likelihood over that of one block, less a BIC penalty
    label_cost: float  # the part of the evidence spent on describing the partition

    @property
    def k(self) -> int:
        return len(self.field)


def one_block(n: int, balance: float) -> Blocks:
    flat = np.zeros((1, n), np.float32)
    return Blocks(flat, flat[:, :1], flat + 1, np.full((1, 1), balance), flat, flat, 1, 0, 0)


def fit_blocks(
    summed: Tensor,
    degree: Array,
    start: Array,
    *,
    balance: float,
    signed: bool,
    inflation: float,
    held: Array | None = None,
) -> Blocks:
    """Update the beliefs ``start`` and the block matrix in turn until they settle.

    A block matrix that is ``held`` is not learned, so it cannot fade before the beliefs have found
    a faint structure.
    """
    k, volume = len(start), float(degree.sum())
    present, weight = (degree > 0).astype(np.float32), degree.astype(np.float32)
    n_present = float(present.sum())
    beliefs, mass = start, np.float32(inflation)
    # A pseudo-count of one edge spread over the cells keeps every logarithm finite.
    pseudo = inflation / k

    def moments() -> tuple[Array, Array]:
        weighted = beliefs * (weight / np.float32(volume))
        share = weighted.sum(axis=1, dtype=float) + 1e-12
        return share, np.diag(share) - weighted @ beliefs.T

    def estimate(pairs: Array, share: Array) -> Array:
        chance = volume * np.outer(share, share)
        ratio = ((pairs + pairs.T) / 2 + balance * pseudo) / (chance + pseudo)
        return ratio if signed else np.maximum(ratio, pseudo / (chance + pseudo))

    share, doubt = moments()
    affinity = estimate(beliefs @ summed.sum_times(beliefs.T), share)
    field = earlier_votes = np.zeros_like(start)
    for step in range(MAX_ITER if held is None else HELD_ITER):
        affinity = affinity if held is None else held
        rates = affinity.astype(np.float32) @ beliefs
        votes = rates if signed else np.log(rates)
        heard = summed.sum_times(np.vstack([votes, beliefs]).T).T
        absent = (affinity**2 / 2 if signed else affinity) @ share
        echo = (affinity @ doubt).astype(np.float32) @ (votes if step == 0 else earlier_votes)
        toll = echo + absent.astype(np.float32)[:, None]
        update = (np.ascontiguousarray(heard[:k]) - weight * toll) / mass
        if held is not None:
            # Exact for faint beliefs on sparse graphs, but it would let a learned matrix overfit.
            update += np.minimum(weight / mass, 1) * echo
        field = update if step < 2 else 0.75 * update + 0.25 * field
        # Soft beliefs hide the correlation between an edge's ends; the second term restores it.
        affinity = estimate(beliefs @ heard[k:].T + volume * doubt @ affinity @ doubt, share)
        sizes = beliefs @ present + 0.05 * n_present / k
        sizes = sizes if held is None else np.ones(k)
        log_prior = np.log(sizes / sizes.sum()).astype(np.float32)[:, None]
        earlier, earlier_votes, beliefs = beliefs, votes, softmax(field + log_prior)
        share, doubt = moments()
        resolved = 1 - np.trace(doubt) / max(1 - share @ share, 1e-12)
        moved = float((np.abs(beliefs - earlier) @ present).sum()) / n_present
        if (moved < TOLERANCE and step > 0) or (resolved < 0.01 and held is None):
            break
    label_cost = float(((beliefs * (np.log(beliefs + 1e-30) - log_prior)) @ present).sum())
    edges = volume / 2 / inflation
    gain = edges * _information(affinity, share, doubt, balance, signed)
    penalty = k * (k - 1) / 4 * np.log(max(edges, 2)) + (k - 1) / 2 * np.log(n_present + 1)
    evidence = gain - label_cost - penalty
    return Blocks(field, log_prior, beliefs, affinity, votes, toll, inflation, evidence, label_cost)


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
    return float(
        certain * (1 - unresolved / max(np.trace(blank @ contrast @ blank @ contrast), 1e-30))
    )
