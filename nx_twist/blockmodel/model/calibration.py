"""Discounts on log-likelihoods, so that probabilities allow for what the model leaves out."""

import numpy as np
from scipy.special import log_softmax

from ...tensor import Array

# Chosen: a temperature is sought within this factor of the log-likelihoods' own spread. Beyond it,
# the probabilities are the prior or certainty.
TEMPERATURE_RANGE = 1e3


def margins(log_likelihood: Array, groups: Array) -> Array:
    """Return each item's log-likelihood in its own group, less that in the best other.

    ``log_likelihood`` has shape (items, K), and ``groups`` and the result have shape (items,).
    """
    own = np.arange(log_likelihood.shape[1]) == groups[:, None]
    return log_likelihood[own] - np.where(own, -np.inf, log_likelihood).max(axis=1)


def overdispersion(margins: Array, sizes: Array, groups: Array, sampling: float = 1.0) -> float:
    """Return how much more the members of a group differ than sampling explains (equation 7.1).

    If members differ by sampling alone, an item's margin has a mean m in proportion to its size,
    and the variance 2 m. Real members also differ in kind, which multiplies that variance by
    ``sampling + rho * size``. This is the estimate of rho by the method of moments. Dividing the
    log-likelihoods by the same factor leaves an item halfway between two groups in doubt, however
    many edges it has. All three arrays have shape (items,).
    """
    groups = np.unique(groups, return_inverse=True)[1]
    rate = np.maximum(np.bincount(groups, margins), 0) / np.bincount(groups, sizes)
    mean = rate[groups] * sizes
    n_members = np.bincount(groups)[groups]
    # A group's own mean takes up one degree of freedom.
    variance = 2 * mean * (n_members - 1) / n_members
    if not variance.any():
        return 0.0
    excess = np.sum((margins - mean)[variance > 0] ** 2) - sampling * variance.sum()
    return float(max(excess, 0) / (variance @ sizes))


def overcount(degree: Array, n_edges: Array) -> Array:
    """Return the factor by which each node's weight overstates its edges (equation 7.2).

    It is ``degree / (1 + w * (n_edges - 1))`` and at least 1, where w is the median weight of an
    edge. Precise weights make each edge worth more than one count, but never a node's only edge.
    All arrays have shape (nodes,).
    """
    linked = n_edges > 0
    usual_weight = max(float(np.median(degree[linked] / n_edges[linked])), 1)
    return np.maximum(degree / (1 + usual_weight * np.maximum(n_edges - 1, 0)), 1)


def temperature(log_likelihood: Array, groups: Array) -> float:
    """Return the divisor under which log-likelihoods best predict the groups (equation 12.2).

    Each row of the (items, K) ``log_likelihood`` must come from a model that has not seen that
    item. The targets are smoothed by Laplace's rule of succession, so that a few items which are
    all right do not make for certainty. Where the groups do not differ, the divisor is large.
    """
    sizes = np.bincount(groups)
    tested = sizes[groups] > 1  # the only member of a group cannot be left out of it
    centred = log_likelihood - log_likelihood.mean(axis=1, keepdims=True)
    spread = float(centred.std())
    if not tested.any() or not spread:
        return 1.0
    doubt = 1 / (tested.sum() + 2)
    own = groups[tested, None] == np.arange(len(sizes))
    targets = np.where(own, 1 - doubt, doubt / (len(sizes) - 1))

    def loss(log_factor: float) -> float:
        logits = centred[tested] / (spread * np.exp(log_factor)) + np.log(sizes)
        return -float(np.sum(targets * log_softmax(logits, axis=1)))

    from scipy.optimize import minimize_scalar  # slow to import, and seldom needed

    bound = np.log(TEMPERATURE_RANGE)
    return spread * float(np.exp(minimize_scalar(loss, bounds=(-bound, bound)).x))
