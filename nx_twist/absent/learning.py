"""Learn which pairs are edges, by hiding some and describing them from the rest.

A tenth of the edges is set aside to measure the result, and takes no part in the learning.
"""

from typing import Any, NamedTuple

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import roc_auc_score

from ..tensor import Array
from .features import Features
from .observed import Observed, Triples

HIDDEN_SHARE = 0.1
# Edges are hidden in further rounds until there are enough examples. More than the most add little.
MOST_ROUNDS = 5
ENOUGH_HIDDEN = 4000
MOST_HIDDEN = 20_000
# For each hidden edge, the examples of pairs at random, and of candidates that are no edges.
RANDOM_PER_EDGE = 3
CANDIDATES_PER_EDGE = 3
# With fewer edges or open pairs, under ten would be left to measure on.
FEWEST = 100
# The pairs that are described at a time.
BATCH = 200_000


class Predictor(NamedTuple):
    """The classifier, its AUC on the edges that were set aside, and that of the degrees alone."""

    model: Any
    auc: float
    auc_of_degrees: float

    def scores(self, features: Features, triples: Triples) -> Array:
        parts = (triples[:, i : i + BATCH] for i in range(0, triples.shape[1], BATCH))
        return np.concatenate([[], *(self.model.decision_function(features.of(x)) for x in parts)])


def learn(seen: Observed, rng: np.random.Generator) -> Predictor:
    """Return a predictor, or raise ValueError if there is too little to learn from."""
    n_edges = seen.edges.shape[1]
    n_open = _n_pairs(seen) - n_edges
    if min(n_edges, n_open) < FEWEST:
        raise ValueError(
            f"the network is too small or too full to learn from: it has {n_edges:,} edges and "
            f"{n_open:,} pairs without one, and {FEWEST} of each are needed"
        )
    rest, tested, others = _hide(seen, rng, 1)
    rounds = int(np.clip(ENOUGH_HIDDEN / HIDDEN_SHARE / n_edges, 1, MOST_ROUNDS))
    examples = [_examples(rest, seen, rng) for _ in range(rounds)]
    rows, is_edge = map(np.concatenate, zip(*examples, strict=True))
    if not (tested.size and others.size and 0 < is_edge.mean() < 1):
        raise ValueError(
            "there is too little to learn from: most nodes have only one edge in a layer, or "
            "are linked to all others"
        )
    model = HistGradientBoostingClassifier(
        learning_rate=0.08,
        max_iter=120,
        max_leaf_nodes=int(np.clip(is_edge.sum() // 100, 4, 31)),
        l2_regularization=10,
        early_stopping=False,
        random_state=int(rng.integers(2**31)),
    ).fit(rows, is_edge)
    features = Features(rest)
    both = np.hstack([tested, others])
    truth = np.arange(both.shape[1]) < tested.shape[1]
    scores = model.decision_function(features.of(both)), features.by_degrees(both)
    return Predictor(model, *(float(roc_auc_score(truth, x)) for x in scores))


def _n_pairs(seen: Observed) -> int:
    """The pairs that could be edges, among the nodes that each layer has."""
    sizes = np.diff(seen.starts)
    pairs = sizes * (sizes - 1) // 2
    if seen.side.any():
        second = np.bincount(seen.slots // seen.n, seen.side[seen.slots % seen.n], seen.n_layers)
        pairs = second * (sizes - second)
    return int(pairs.sum()) * (2 if seen.directed else 1)


def _hide(
    seen: Observed, rng: np.random.Generator, per_edge: int
) -> tuple[Observed, Triples, Triples]:
    """Return the rest, some hidden edges, and for each so many open pairs of the same layer."""
    size = seen.edges.shape[1]
    gone = rng.choice(size, min(int(HIDDEN_SHARE * size), MOST_HIDDEN), replace=False)
    rest = seen.without(gone)
    hidden = seen.edges[:, gone]
    hidden = hidden[:, rest.are_open(hidden)]
    found = []
    layers = hidden[0].repeat(per_edge)
    for _ in range(20):  # a full layer has no open pair to draw
        slots = rng.integers(rest.starts[layers], rest.starts[layers + 1], (2, len(layers)))
        drawn = seen.in_order(np.vstack([layers, rest.slots[slots] % seen.n]))
        is_open = seen.are_open(drawn)
        found.append(drawn[:, is_open])
        layers = layers[~is_open]
    return rest, hidden, np.hstack(found)


def _examples(seen: Observed, whole: Observed, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return the features of some hidden edges and open pairs, and which of them are the edges.

    Pairs at random teach the bulk of the ranking, and candidates teach its top.
    """
    rest, hidden, others = _hide(seen, rng, RANDOM_PER_EDGE)
    features = Features(rest)
    near = features.candidates(0)
    near = near[:, rng.permutation(near.shape[1])[: CANDIDATES_PER_EDGE * hidden.shape[1]]]
    others = np.hstack([others, near])
    triples = np.hstack([hidden, others[:, ~whole.has(others)], seen.edges[:, :1]])
    # The last triple only keeps the list from being empty.
    return features.of(triples)[:-1], np.arange(triples.shape[1] - 1) < hidden.shape[1]
