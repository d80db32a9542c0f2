"""What a layer's edges say about the communities of its nodes.

Each layer is a degree-corrected block model. The expected weight from a node in community a to one
in b is what their degrees in that layer predict, times (equation 11.2)

    base[layer] * (1 + lift),    1 + lift = inside[layer] ** (a == b) * factor[class, a, b]

A factor is 1 unless the class's layers clearly ask for another. Negative weights, the two ways of
an arc and the two sides of a two-mode network are *kinds* of edges, each with a model of its own.
Tables of beliefs have a row for each state and a column for each of the K communities.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.special import kl_div

from ...tensor import Array, Tensor
from ...tensor.layer import csr
from ...tensor.stack import membership
from ...tensor.states import Part, StateMatrix, States
from ..inference.propagation import Messages, incoming, slopes_in_doubt
from ..inference.sparse_rows import at, filled, kept, owners, row_sum, summed_by
from ..model.probability import parameter_cost

# Chosen: a layer's density inside communities is drawn towards its class's, as by this much weight.
CLASS_WEIGHT = 200.0
# Budget: factors between communities are fitted in layers with at most this many.
MOST_PATTERNED = 24
_TINY = 1e-12


def kinds_of_edges(
    counts: Tensor, states: States, side: Array, draws: tuple[float, float]
) -> list[StateMatrix]:
    """Return a matrix for each kind, of the pairs whose random number lies within ``draws``."""
    signs = (1, -1) if counts.signed else (1,)
    ways = (1, -1) if counts.directed else (0,)
    sides = (side == 0, side == 1) if side.any() else (None,)
    counts = counts.scaled(layers=1 / len(ways))
    parts = (Part(sign, way, rows, draws) for sign, way, rows in product(signs, ways, sides))
    return [StateMatrix.of(counts, states, part) for part in parts]


class FieldTerms(NamedTuple):
    """The terms of equation 11.4, the log-likelihood of a state's edges in community c:

    ``messages[state, c] - degree[state] * (exposure[layer, c] - usual_exposure[layer])``
    """

    messages: sp.csr_array  # (states, K)
    degree: Array  # (states,)
    exposure: sp.csr_array  # (L, K)
    usual_exposure: Array  # (L,)


class _PairTotals(NamedTuple):
    """What the degrees of one kind of edges predict, by layer and community."""

    volume: Array  # (L,)
    senders: sp.csr_array  # the sums of the rows in each community: (L, K)
    receivers: sp.csr_array  # those of the columns
    scale: Array  # from a product of those two to an expected weight: (L,)
    within: sp.csr_array  # the expected weight within each community: (L, K)

    @classmethod
    def of(cls, matrix: StateMatrix, states: States, labels: Array, k: int) -> "_PairTotals":
        """Return the totals for the (states,) ``labels``, with no node linked to itself."""
        sent, received = matrix.degrees
        volume = np.maximum(np.bincount(states.layer, sent, states.n_layers), _TINY)
        senders, receivers, loops = (
            summed_by(states.layer, states.n_layers, membership(labels, k, weight))
            for weight in (sent, received, sent * received)
        )
        scale = volume / np.maximum(volume**2 - loops.sum(axis=1), _TINY * volume**2)
        within = sp.csr_array(senders.multiply(receivers) - loops)
        within.data = np.maximum(within.data, 0) * scale[owners(within)]
        return cls(volume, senders, receivers, scale, within)


@dataclass(frozen=True, eq=False)
class EdgeModel:
    """The model of one kind of edges. The factors of community b are in row ``class * K + b``."""

    matrix: StateMatrix
    states: States
    classes: Array  # (L,)
    inside: Array  # (L,)
    diagonal: Array  # each community's factor with itself: (m * K,)
    pattern: sp.csr_array  # the lift from each other community to it: (m * K, K)

    @classmethod
    def fit(
        cls, matrix: StateMatrix, states: States, classes: Array, labels: Array, k: int
    ) -> "EdgeModel":
        """Return the model for the (states,) ``labels``: first each layer's ratio, then factors."""
        totals = _PairTotals.of(matrix, states, labels, k)
        volume = totals.volume
        weights = matrix.times(membership(labels, k))
        predicted = np.minimum(totals.within.sum(axis=1), volume)
        own = row_sum(
            weights, np.where(weights.indices == labels[owners(weights)], weights.data, 0)
        )
        seen = np.bincount(states.layer, own, states.n_layers)
        inside = odds_ratios(seen, predicted, volume, classes)
        base = volume / (volume + (inside - 1) * predicted)

        size = (classes.max() + 1) * k
        between = summed_by(classes[states.layer] * k + labels, size, weights)
        cost = 2 * parameter_cost(1, volume.sum())  # each edge is seen from both ends
        diagonal = _diagonal_factors(between, totals, base * inside, classes, cost)
        pattern = _pattern(between, totals, base, classes, cost)
        return cls(matrix, states, classes, inside, diagonal, pattern)

    def field_terms(self, beliefs: sp.csr_array, earlier: sp.csr_array | None) -> FieldTerms:
        """Return one step of belief propagation (equation 11.4).

        The ``earlier`` beliefs are those of the step before, for the Onsager correction.
        """
        layer = self.states.layer
        sent, received = self.matrix.degrees
        lift = self._lift(beliefs, layer)
        own_lift = self._own_lift(beliefs, layer)
        slopes = slopes_in_doubt(beliefs, Messages.poisson(beliefs.data, own_lift).slopes)
        if earlier is not None:
            said = Messages.poisson(earlier.data, self._own_lift(earlier, layer)).values
            earlier = filled(earlier, said)
        messages = incoming(self.matrix.times, filled(lift, np.log1p(lift.data)), slopes, earlier)

        exposure, usual = self._exposure(beliefs, sent, received)
        base = 1 / np.maximum(1 + usual, _TINY)
        # The exposure counts each node with itself, which the model does not.
        volume = np.maximum(np.bincount(layer, sent), _TINY)
        loops = sent * received * (base / volume)[layer]
        itself = filled(beliefs, loops[owners(beliefs)] * own_lift * beliefs.data)
        exposure = filled(exposure, exposure.data * base[owners(exposure)])
        return FieldTerms(sp.csr_array(messages + itself), sent, exposure, usual * base)

    def ratios(self, beliefs: sp.csr_array, pairs: sp.csr_array) -> Array:
        """Return how much likelier than the degrees alone the model makes each further edge.

        ``pairs`` has those edges, (states, states), and this is their ratio in equation 11.7. They
        count in the degrees, and no node is linked to itself. So a layer's only edge gets 1.
        """
        rows = owners(pairs)
        layer = self.states.layer
        sent, received = self.matrix.degrees
        sent = sent + pairs.sum(axis=1)
        received = received + pairs.sum(axis=0)
        lift = self._lift(beliefs, layer)
        loops = sent * received / np.maximum(np.bincount(layer, sent), _TINY)[layer] ** 2
        mean = self._exposure(beliefs, sent, received)[1]
        mean -= np.bincount(layer, loops * beliefs.multiply(lift).sum(axis=1))
        mean /= np.maximum(1 - np.bincount(layer, loops), _TINY)
        own = beliefs[rows].multiply(lift[pairs.indices]).sum(axis=1)
        return (1 + own) / np.maximum(1 + mean, _TINY)[layer[rows]]

    def _exposure(
        self, beliefs: sp.csr_array, sent: Array, received: Array
    ) -> tuple[sp.csr_array, Array]:
        """Return each community's mean lift to the end of an edge, (L, K), and its mean, (L,)."""
        layer = self.states.layer
        n_layers = self.states.n_layers
        volume = np.maximum(np.bincount(layer, sent), _TINY)[layer]
        rows = owners(beliefs)
        senders, receivers = (
            summed_by(layer, n_layers, filled(beliefs, beliefs.data * (degree / volume)[rows]))
            for degree in (sent, received)
        )
        exposure = self._lift(receivers, np.arange(n_layers))
        return exposure, np.ravel(senders.multiply(exposure).sum(axis=1)).astype(float)

    def _own_lift(self, table: sp.csr_array, layer: Array) -> Array:
        """Return for each cell the lift from its community to itself, in its row's ``layer``."""
        layers = layer[owners(table)]
        cells = self.classes[layers] * table.shape[1] + table.indices
        return self.inside[layers] * self.diagonal[cells] - 1

    def _lift(self, table: sp.csr_array, layer: Array) -> sp.csr_array:
        """Return the lift from each community to each row, a mixture of those in its ``layer``."""
        lift = filled(table, table.data * self._own_lift(table, layer))
        if self.pattern.nnz:
            lift = lift + _by_class(table, self.classes[layer], len(self.diagonal)) @ self.pattern
        return sp.csr_array(lift)


def odds_ratios(seen: Array, predicted: Array, volume: Array, classes: Array) -> Array:
    """Return each layer's density inside communities over that across (equation 11.3).

    ``seen`` and ``predicted`` are weights inside, and all shapes are (L,). Both sides of the ratio
    are drawn towards the class's, which pools the layers as Mantel and Haenszel's estimator does.
    """

    def drawn_to_class(part: Array) -> Array:
        # Half an edge keeps the ratio finite where no edge, or every edge, lies inside.
        mean = (np.bincount(classes, part) + 0.5) / (np.bincount(classes, volume) + 1)
        return part + CLASS_WEIGHT * mean[classes]

    inside = seen * (1 - predicted / volume)
    across = np.maximum(volume - seen, 0) * predicted / volume
    return drawn_to_class(inside) / drawn_to_class(across)


def _diagonal_factors(
    between: sp.csr_array, totals: _PairTotals, density: Array, classes: Array, cost: float
) -> Array:
    """Return the (m * K,) factors within communities, given each layer's ``density`` there."""
    size, k = between.shape
    layers = owners(totals.within)
    cells = classes[layers] * k + totals.within.indices
    expected = np.bincount(cells, totals.within.data * density[layers], size)
    return _factors(at(between, np.arange(size), np.arange(size) % k), expected, cost)


def _pattern(
    between: sp.csr_array, totals: _PairTotals, density: Array, classes: Array, cost: float
) -> sp.csr_array:
    """Return the (m * K, K) lifts between communities, given each layer's ``density`` across."""
    size, k = between.shape
    receivers = totals.receivers
    rows = owners(receivers)
    has_few = np.diff(receivers.indptr) <= MOST_PATTERNED
    receivers = kept(receivers, receivers.data * (density * totals.scale)[rows], has_few[rows])
    expected = sp.csr_array(_by_class(receivers, classes, size).T.tocsr() @ totals.senders)
    layer_class, target = np.divmod(owners(expected), k)
    seen = at(between, layer_class * k + expected.indices, target)
    lift = _factors(seen, expected.data, cost) - 1
    return kept(expected, lift, (lift != 0) & (target != expected.indices))


def _by_class(table: sp.csr_array, classes: Array, size: int) -> sp.csr_array:
    """Return the table with the columns ``class * K + community``, for each row's class."""
    columns = classes[owners(table)] * table.shape[1] + table.indices
    return csr(table.data, columns, table.indptr, size)


def _factors(seen: Array, expected: Array, cost: float) -> Array:
    """Return seen over expected weight where its Poisson gain pays the ``cost``, and else 1."""
    return np.where(kl_div(seen, expected) > cost, (seen + 1) / (expected + 1), 1.0)
