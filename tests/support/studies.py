"""Random studies of two classes, with or without a difference in the edges of the first nodes."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from sequences import wandering

KINDS = ["counts", "correlations", "sparse", "directed"]
DESIGNS = [
    "independent",
    "repeated scans",
    "paired",
    "ordered",
    "before and after",
    "subjects in time",
]
IN_TIME = DESIGNS[3:]
N_CHANGED = 3


class Study(NamedTuple):
    layers: list
    for_detect: dict
    for_explain: dict


def draw_study(seed, kind, design, effect):
    """In the second class, `N_CHANGED` nodes keep only ``1 - effect`` of their weight."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(30, 70))
    size = int(rng.integers(12, 25))
    subjects = np.arange(size)
    labels = subjects < rng.integers(5, size - 4)
    if design == "repeated scans":
        subjects = np.repeat(subjects, rng.integers(1, 4, size))
        labels = labels[subjects]
    elif design == "paired":
        subjects = np.repeat(subjects, 2)
        labels = np.arange(2 * size) % 2 == 1
    elif design == "ordered":
        subjects = np.arange(4 * size)
        labels = np.repeat(rng.permutation(size) < size / 2, 4)
    elif design == "before and after":
        subjects = np.arange(4 * size)
        labels = subjects >= rng.integers(size, 3 * size)
    elif design == "subjects in time":
        subjects = np.repeat(np.arange(size // 2), 10)
        labels = np.arange(len(subjects)) % 10 >= 5
    # A subject's traits are each node's activity. In time, those of some or all nodes wander.
    traits = rng.normal(0, 0.2, (subjects.max() + 1, n))[subjects]
    if design in IN_TIME:
        memory = rng.choice([0.5, 0.8, 0.95]) * (rng.random(n) < rng.choice([0.1, 1]))
        traits = 0.2 * wandering(rng, traits.shape, memory)
    activity = np.exp(traits)
    activity[labels, :N_CHANGED] *= 1 - effect
    return Study(
        [_layer(rng, kind, own) for own in activity],
        {
            "known_classes": np.where(labels, "changed", "control"),
            "ordered": design in IN_TIME,
            "directed": kind == "directed",
        },
        {"groups": subjects} if design in ("repeated scans", "paired", "subjects in time") else {},
    )


def _layer(rng, kind, activity):
    module = np.arange(len(activity)) % 3
    if kind == "correlations":
        signal = activity[:, None] * rng.normal(size=(3, 150))[module]
        return np.corrcoef(signal + rng.normal(size=signal.shape))
    rate = np.outer(activity, activity) * np.where(module[:, None] == module, 4, 1)
    if kind == "directed":
        return rng.poisson(rate)
    upper = np.triu(rng.poisson(rate if kind == "counts" else 0.08 * rate), 1)
    return sp.csr_array(upper + upper.T)
