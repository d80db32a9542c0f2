"""Entropy, the cost of parameters, and probabilities from log-likelihoods."""

import numpy as np
from scipy.special import xlogy

from ...tensor import Array

# Derived: the square of a smaller chance is subnormal in single precision, and very slow to use.
LEAST_LOGIT = -35.0


def entropy(sizes: Array) -> float:
    """Return ``H = -sum(p * log(p))`` in nats, for the shares p of groups of these (K,) sizes."""
    shares = sizes / sizes.sum()
    return float(-xlogy(shares, shares).sum())


def parameter_cost(count: float, observations: float) -> float:
    """Return the nats that it takes to state ``count`` parameters (equation 3.2).

    This is the penalty of the Bayesian information criterion, ``count / 2 * log(observations)``.
    """
    return float(count / 2 * np.log(max(observations, 2)))


def softmax(logits: Array) -> Array:
    """Return probabilities in proportion to ``exp(logits)``. Each column of (K, n) adds up to 1."""
    odds = logits - logits.max(axis=0)
    np.exp(np.maximum(odds, LEAST_LOGIT, out=odds), out=odds)
    odds /= odds.sum(axis=0)
    return odds
