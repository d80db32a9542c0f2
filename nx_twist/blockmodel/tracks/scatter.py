"""In full layers, such as correlations, a move must stand out from the scatter between layers.

The errors of a node's correlations go together, and are as large as its signal is slow. So its
edges are far fewer observations than the model counts, and a node between two communities would
flicker at full confidence. How much nodes that stay vary from layer to layer shows the true noise.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from ...tensor import Array, Layer, Tensor
from ...tensor.stack import membership
from ...tensor.states import States
from ..communities.partition import combined, renumbered
from .identity import usual_labels

# Chosen: the false discovery rate among moves. It is low, since their times were sought too.
FALSE_MOVES = 0.01
# Budget: the noise is measured again around the moves that have beaten it, so many times in all.
ROUNDS = 3
_TINY = 1e-9


def are_full(counts: Tensor) -> bool:
    """Return whether all layers have weights on over half of their pairs, and no direction."""
    is_weighted = not any(counts.store.facts[i].unit for i in counts.layers.tolist())
    is_full = np.all(counts.entries > counts.n_active**2 / 2)
    return bool(is_weighted and is_full and not counts.directed)


def beyond_scatter(
    counts: Tensor, states: States, classes: Array, labels: Array, confidence: Array, ordered: bool
) -> tuple[Array, Array]:
    """Return the (states,) labels and confidence, without the moves that noise explains.

    First each stay away from the node's usual community in its class is tested, and then each
    class in which that is not its usual one. Where a move is taken back, the confidence is the
    share of the node's layers that had the label.
    """
    profiles = _profiles(counts, states, usual_labels(states.node, labels))
    in_subject = combined([states.node, states.subject])
    in_class = combined([in_subject, classes[states.layer]])
    previous = states.previous if ordered else np.full(len(states), -1)
    stays = _stays(in_subject, combined([in_class, labels]), previous)
    kept = usual_labels(in_class, labels)
    for _ in range(ROUNDS):
        noise = _Noise.of(profiles, combined([in_class, kept]), previous)
        if noise is None:
            return labels, confidence
        kept = noise.tested(labels, in_class, stays, len(states) / noise.persistence)
    assert noise
    parts = combined([in_class, kept])
    kept = noise.tested(kept, in_subject, parts, parts.max() + 1)
    same = combined([in_subject, kept])
    share = np.bincount(same, kept == labels) / np.bincount(same)
    return kept, np.where(share[same] < 1, share[same], confidence)


class _Noise(NamedTuple):
    """The (states, K) profiles in units of their noise, and the layers that are worth one."""

    profiles: Array
    persistence: float

    @classmethod
    def of(cls, profiles: Array, cells: Array, previous: Array) -> "_Noise | None":
        """Measure the noise within the (states,) ``cells``. Return None if they are too small."""
        residuals = profiles - _means(cells, profiles)[cells]
        freedom = len(cells) - cells.max() - 1
        if freedom <= profiles.shape[1]:
            return None
        variances, axes = np.linalg.eigh(residuals.T @ residuals / freedom)
        whitening = axes / np.sqrt(
            np.maximum(variances, 0) + _TINY * np.mean(profiles**2) + _TINY**2
        )
        persistence = _persistence(residuals @ whitening, cells, previous)
        # The cells' means have taken up that many layers' worth of the noise, and not just one.
        lost = min(persistence * (cells.max() + 1), len(cells) / 2)
        return cls(
            profiles @ whitening * np.sqrt(min((len(cells) - lost) / freedom, 1)), persistence
        )

    def tested(self, labels: Array, cells: Array, parts: Array, n_tests: float) -> Array:
        """Return the labels, with the usual one of its cell for each part that is like the rest.

        That is Hotelling's test of equation 11.10, at a false discovery rate among ``n_tests``.
        """
        usual = usual_labels(cells, labels)
        at_home = np.where(labels == usual, cells, -1)
        first = np.unique(parts, return_index=True)[1]
        away = np.flatnonzero(at_home[first] < 0)
        home = cells[first[away]]
        gaps = _means(parts, self.profiles)[away] - _means(at_home, self.profiles)[home]
        sizes = np.array([np.bincount(parts)[away], np.bincount(at_home + 1)[home + 1]])
        variance = np.minimum(self.persistence / sizes, 1).sum(axis=0)
        p_values = chdtrc(gaps.shape[1], np.sum(gaps**2, axis=1) / variance)
        bounds = FALSE_MOVES * np.arange(1, len(away) + 1) / n_tests
        bound = bounds[np.sort(p_values) <= bounds].max(initial=0)
        return np.where(np.isin(parts, away[p_values <= bound]), labels, usual)


def _persistence(residuals: Array, cells: Array, previous: Array) -> float:
    """Return 1 plus twice the sum of the autocorrelations, for as long as those are positive.

    The ``residuals`` have the variance 1. Their differences are used, which no cell's mean shrinks.
    """
    total = 1.0
    later = earlier = np.arange(len(cells))
    while True:
        later, earlier = later[previous[earlier] >= 0], previous[earlier[previous[earlier] >= 0]]
        is_inside = cells[later] == cells[earlier]
        later, earlier = later[is_inside], earlier[is_inside]
        steps = residuals[later] - residuals[earlier]
        if not len(later) or np.mean(steps**2) >= 2:
            return total
        total += 2 - float(np.mean(steps**2))


def _profiles(counts: Tensor, states: States, groups: Array) -> Array:
    """Return each state's mean weight to the nodes of each of the (states,) groups: (states, K)."""
    of_nodes = np.full(states.n, -1)
    of_nodes[states.node] = renumbered(groups)
    return np.vstack(counts.sweep(_mean_weights, of_nodes)[1])


def _mean_weights(layer: Layer, scale: float, groups: Array) -> tuple[None, Array]:
    """Return the rows of one layer for `_profiles`. They keep the unit of its weights."""
    is_active = layer.edge_counts > 0
    members = membership(np.where(is_active, layer.rows_of(groups), -1), groups.max() + 1).toarray()
    others = np.maximum(members.sum(axis=0) - members, 1)
    return None, (layer.matrix @ members / others)[is_active]


def _stays(owner: Array, kind: Array, previous: Array) -> Array:
    """Number the runs of consecutive states of one ``kind``, and return that of each state."""
    order = np.argsort(owner, kind="stable")
    is_new = (previous < 0) | (kind != kind[previous])
    stays = np.empty(len(owner), int)
    stays[order] = np.cumsum(is_new[order]) - 1
    return stays


def _means(cells: Array, rows: Array) -> Array:
    """Return the mean of the rows in each cell. The cell -1 is left out."""
    members = membership(cells, cells.max() + 1)
    return members.T @ rows / np.maximum(members.sum(axis=0), 1)[:, None]
