"""Random sequences of layers that depend on their neighbours, with true states or without.

A seed draws a form, and whether there are states. Each form has a memory of its own: windows that
overlap, edges that last, activities or a contrast that wander, or nodes that move one by one.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from random_networks import RIGHT, log_uniform
from sklearn.metrics import adjusted_mutual_info_score

MIXED = -1  # the state of a layer that spans a change


class Sequence(NamedTuple):
    shape: dict
    layers: list
    states: np.ndarray


def wandering(rng, shape, memory):
    """Stationary noise of variance 1, with this correlation between consecutive rows."""
    noise = rng.normal(size=shape)
    for t in range(1, len(noise)):
        noise[t] = memory * noise[t - 1] + np.sqrt(1 - memory**2) * noise[t]
    return noise


def signals(rng, labels, memory=0.0, loading=0.8):
    """A column for each node, which follows the community that it has in each row of labels."""
    shared = wandering(rng, (len(labels), labels.max() + 1), memory)
    return wandering(rng, labels.shape, memory) + loading * np.take_along_axis(shared, labels, 1)


def symmetric(weights):
    upper = np.triu(weights, 1).astype(float)
    return sp.csr_array(upper + upper.T)


def rates(labels, degree, contrast=8.0):
    rate = np.where(labels[:, None] == labels, contrast, 1.0)
    return rate * degree / rate.sum(axis=1).mean()


def sliding_correlations(rng, labels, width):
    steps = max(int(rng.choice([40, 60, 120])) // width, 1)
    series = signals(rng, labels.repeat(steps, axis=0), rng.choice([0, 0.3, 0.6]))
    starts = range(len(labels) - width + 1)
    return [np.corrcoef(series[i * steps : (i + width) * steps].T) for i in starts]


def sliding_events(rng, labels, width):
    degree = rng.uniform(8, 25) / width
    counts = np.cumsum(
        [0 * rates(labels[0], 1)] + [rng.poisson(rates(x, degree)) for x in labels], 0
    )
    return list(map(symmetric, counts[width:] - counts[:-width]))


def lasting_edges(rng, labels, width):
    """Each pair is drawn afresh once in ``width`` layers, or when the state changes."""
    degree = rng.uniform(8, 16)
    draws = rng.random((labels.shape[1],) * 2)
    layers = []
    for own in labels:
        draws = np.where(rng.random(draws.shape) < 1 / width, rng.random(draws.shape), draws)
        layers.append(symmetric(draws < rates(own, degree)))
    return layers


def wandering_activity(rng, labels, width):
    activity = np.exp(0.3 * wandering(rng, labels.shape, 1 - 1 / width))
    pairs = zip(labels, activity, strict=True)
    return [symmetric(rng.poisson(rates(own, 30) * np.outer(x, x))) for own, x in pairs]


def wandering_contrast(rng, labels, width):
    contrasts = 8 * np.exp(0.5 * wandering(rng, len(labels), 1 - 1 / width))
    pairs = zip(labels, contrasts, strict=True)
    return [symmetric(rng.poisson(rates(own, 30, contrast))) for own, contrast in pairs]


def moving_nodes(rng, labels, width):
    """A node draws a new community about once in four times ``width`` layers."""
    k = labels.max() + 1
    offsets = np.zeros(labels.shape[1], int)
    layers = []
    for own in labels:
        moves = rng.random(len(own)) < 1 / (4 * width)
        offsets = np.where(moves, rng.integers(k, size=len(own)), offsets)
        layers.append(symmetric(rng.poisson(rates((own + offsets) % k, 20))))
    return layers


FORMS = {
    "sliding correlations": sliding_correlations,
    "sliding windows of events": sliding_events,
    "lasting edges": lasting_edges,
    "wandering activity": wandering_activity,
    "wandering contrast": wandering_contrast,
    "moving nodes": moving_nodes,
}


def draw(seed):
    """Even seeds have no states. Otherwise a run of one lasts two to six times the memory."""
    rng = np.random.default_rng([seed, 38])
    form = list(FORMS)[seed // 2 % len(FORMS)]
    n = log_uniform(rng, 40, 150)
    width = log_uniform(rng, 2, 20)
    n_states = 1
    path = np.zeros(log_uniform(rng, 10, 120) + width, int)
    if seed % 2:
        width = log_uniform(rng, 2, 7)
        n_states = int(rng.integers(2, 5))
        n_runs = n_states * int(rng.integers(1, 4))
        if form == "moving nodes":
            n_runs = n_states  # a state that came back would have drifted into another
        lengths = rng.integers(2 * width + 1, 6 * width, n_runs)
        path = np.repeat(np.arange(n_runs) % n_states, lengths)
    local = np.array([rng.permutation(n) % rng.integers(2, 6) for _ in range(n_states)])
    layers = FORMS[form](rng, local[path], width)
    first, last = path[: len(layers)], path[-len(layers) :]
    shape = {"form": form, "n": n, "layers": len(layers), "memory": width, "states": n_states}
    return Sequence(shape, layers, np.where(first == last, first, MIXED))


def verdict(found, labels):
    """Return "right", "false states" or "missed states"."""
    is_pure = found.states != MIXED
    labels = np.asarray(labels)
    excess = len(set(labels)) - found.shape["states"]
    if not excess and adjusted_mutual_info_score(found.states[is_pure], labels[is_pure]) > RIGHT:
        return "right"
    return "false states" if excess > 0 else "missed states"
