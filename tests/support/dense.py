"""Literal, dense versions of the quantities that many equations of docs/algorithms.md share."""

import numpy as np
from helpers import tensor_of

from nx_twist.blockmodel.communities.fitter import Fitter
from nx_twist.blockmodel.model.sums import Layers
from nx_twist.blockmodel.model.weights import as_counts
from nx_twist.graphs.network import build_network, name_layers
from nx_twist.tensor.store import Threads
from nx_twist.twist.counts import Counts

FORMS = ["binary", "weighted", "signed", "two-mode"]


def draw(form, n=36, n_layers=3, k=3, seed=0, inside=0.5):
    """A stack of layers with hubs and k groups, and the groups."""
    rng = np.random.default_rng(seed)
    labels = np.arange(n) % k
    together = labels[:, None] == labels
    activity = rng.uniform(0.7, 1.4, n)
    chance = np.where(together, inside, 0.15) * np.outer(activity, activity)
    if form == "two-mode":
        chance = chance * ((np.arange(n) < n // 3)[:, None] != (np.arange(n) < n // 3))
    stack = 1.0 * (rng.random((n_layers, n, n)) < chance)
    if form == "weighted":
        stack *= rng.uniform(1, 9, stack.shape)
    if form == "signed":
        stack *= np.where(rng.random(stack.shape) < np.where(together, 0.9, 0.3), 1, -1)
    if form == "directed":
        return stack * (
            rng.random(stack.shape) < np.where(labels[:, None] < labels, 1, 0.3)
        ), labels
    stack = np.triu(stack, 1)
    return stack + stack.transpose(0, 2, 1), labels


def layers_of(stack, directed=False):
    tensor = build_network(name_layers(list(stack)), "weight", "union", directed=directed).tensor
    return Layers.of(as_counts(tensor, None)[0])


def fitter_of(stack, directed=False, **counts):
    return Fitter(layers_of(stack, directed), Counts(**counts), np.random.default_rng(0), Threads())


def slices(tensor):
    """The scaled layers of a view, with their flows."""
    return tensor.forms(np.eye(tensor.n))


def stored(stack):
    return tensor_of(list(stack))


def allowed(side):
    """Which pairs an edge can join."""
    return side[:, None] != side if side.any() else ~np.eye(len(side), dtype=bool)


def null(degree, side=None):
    """Equation 2.3, by scaling the rows and columns of the allowed pairs in turn."""
    mu = 1.0 * allowed(np.zeros(len(degree), int) if side is None else side)
    for _ in range(400):
        mu = (mu * degree / np.maximum(mu.sum(axis=0), 1e-300)).T
    return mu


def proportional_null(layer, side=None):
    """The null model with activities in proportion to the degrees."""
    degree = np.abs(layer).sum(axis=0)
    mu = np.outer(degree, degree) * allowed(np.zeros(len(degree), int) if side is None else side)
    return mu * degree.sum() / mu.sum()


def poisson_gain(matrix, mu, cell):
    """The log-likelihood of a density for each cell, pair by pair, over that of mu."""
    seen, predicted = (np.bincount(cell.ravel(), x.ravel()) for x in (matrix, mu))
    rate = (seen / np.maximum(predicted, 1e-300))[cell]
    return np.sum(matrix * np.log(np.maximum(rate, 1e-300)) - mu * (rate - 1)) / 2


def soft_beliefs(labels, k, seed=0):
    """Beliefs of shape (n, k) that lean towards the labels."""
    noise = np.random.default_rng(seed).dirichlet(np.ones(k), len(labels))
    return 0.5 * np.eye(k)[labels] + 0.5 * noise
