"""Ordered layers: each node's communities are a hidden Markov chain (equation 11.5).

On the step into layer l a node draws its community afresh with chance ``rate[l]``, and otherwise
keeps it. A draw gives its *home*, the community that it has in the layer's class, with chance
``homing``, and otherwise any in proportion to their sizes. Both are learned by
expectation-maximisation.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import scipy.sparse as sp
from scipy.special import rel_entr

from ...tensor import Array
from ...tensor.sampling import unit_layers
from ...tensor.stack import membership
from ...tensor.states import States
from ..inference.sparse_rows import at, filled, owners, row_sum
from ..model.sums import Layers
from .coupling import LEAST_RATE, Likelihoods, price_of_own_rate

# Chosen: learning starts with nodes that move seldom, but often enough to be seen to, and that
# mostly go home.
FIRST_RATE = 0.02
FIRST_HOMING = 0.9


@dataclass(frozen=True, eq=False)
class NodeChain:
    """The chains of all nodes, with the (L,) ``rate`` of each step and the (states,) homes."""

    states: States
    rate: Array
    home: Array | None
    homing: float

    @classmethod
    def of(cls, states: States, labels: Array, is_home: bool) -> "NodeChain":
        """Start at the rates at which the ``labels`` change. Those of windows do so at any step."""
        later = states.previous >= 0
        changed = later & (labels != labels[states.previous])
        if not is_home:
            rate = max(changed.sum() / max(later.sum(), 1), FIRST_RATE)
            return cls(states, np.full(states.n_layers, min(rate, 1 - FIRST_RATE)), None, 0.0)
        rate = pooled_rates(*(np.bincount(states.layer, x) for x in (changed, later)))
        return cls(states, np.clip(rate, FIRST_RATE, 1 - FIRST_RATE), labels, FIRST_HOMING)

    def proposals(self, beliefs: sp.csr_array) -> sp.csr_array:
        """Return for each state the communities of the one before and after it, and its home."""
        n_states, k = beliefs.shape
        steps = membership(self.states.previous, n_states)
        near = (steps + steps.T) @ beliefs
        return near if self.home is None else near + membership(self.home, k)

    def infer(self, likelihoods: Likelihoods) -> tuple[Array, "NodeChain"]:
        """Return each cell's probability under equation 11.5, and the chain with new rates.

        This is the forward-backward algorithm, for all nodes of a layer at a time. A node that was
        absent from some layers has taken all their steps.
        """
        states = self.states
        is_first = states.previous < 0
        since = np.where(is_first, states.layer, states.layer[states.previous])
        elapsed = np.cumsum(np.log1p(-self.rate))
        stay = np.where(is_first, 0, np.exp(elapsed[states.layer] - elapsed[since]))
        homeward = np.zeros(likelihoods.cells.nnz)
        if self.home is not None:
            homeward[likelihoods.cells.indices == likelihoods.per_cell(self.home)] = self.homing
        drawn = homeward + (1 - self.homing) * likelihoods.shares

        # E-step.
        before, after = _neighbouring_cells(states, likelihoods.cells)
        filtered, normaliser = self._forward(likelihoods, before, stay, drawn)
        scaled = likelihoods._replace(
            listed=likelihoods.listed / likelihoods.per_cell(normaliser),
            unlisted=likelihoods.unlisted / normaliser,
        )
        future, after_draw = self._backward(scaled, after, stay, drawn)

        # M-step: the expected draws that went home over all draws, and the draws over the steps.
        homing = self.homing
        if self.home is not None:
            went_home = (1 - stay) * row_sum(scaled.cells, homeward * scaled.listed * future)
            draws = (1 - stay) * after_draw
            homing = (went_home[~is_first].sum() + 0.5) / (draws[~is_first].sum() + 1)
        n_steps = self._by_step(np.ones(len(states)), since)
        rate = pooled_rates(self.rate * self._by_step(after_draw, since), n_steps)
        return filtered * future, replace(self, rate=rate, homing=homing)

    def _by_step(self, values: Array, since: Array) -> Array:
        """Return (L,) sums of the states' values over those that took the step into each layer.

        A state took all steps after the layer ``since``, up to its own.
        """
        size = self.states.n_layers + 1
        starts, ends = (np.bincount(x + 1, values, size) for x in (since, self.states.layer))
        return np.maximum(np.cumsum(starts - ends)[:-1], 0)

    def _forward(
        self, likelihoods: Likelihoods, before: Array, stay: Array, drawn: Array
    ) -> tuple[Array, Array]:
        """Return each cell's probability given the layers so far, and each state's likelihood.

        ``stay`` is each state's chance of having made no draw, and ``drawn`` each cell's in a draw.
        """
        pointers = likelihoods.cells.indptr
        lengths = np.diff(pointers)
        stays = likelihoods.per_cell(stay)
        drawn = (1 - stays) * drawn
        # The last place stands for a community that the previous state does not list.
        filtered = np.zeros(len(before) + 1)
        normaliser = np.empty(len(stay))
        for low, high in pairwise(self.states.starts.tolist()):
            own = slice(pointers[low], pointers[high])
            starts = pointers[low:high] - pointers[low]
            prior = stays[own] * filtered[before[own]] + drawn[own]
            joint = prior * likelihoods.listed[own]
            rest = np.maximum(1 - np.add.reduceat(prior, starts), 0)
            total = np.add.reduceat(joint, starts) + rest * likelihoods.unlisted[low:high]
            filtered[own] = joint / total.repeat(lengths[low:high])
            normaliser[low:high] = total
        return filtered[:-1], normaliser

    def _backward(
        self, scaled: Likelihoods, after: Array, stay: Array, drawn: Array
    ) -> tuple[Array, Array]:
        """Return the likelihood of the later layers for each cell, and one for each state.

        The second is that of the state's own and later layers, if it has just made a draw.
        """
        states = self.states
        pointers = scaled.cells.indptr
        lengths = np.diff(pointers)
        rest = np.maximum(1 - row_sum(scaled.cells, drawn), 0)
        future = np.empty(len(after))
        onward = np.zeros(len(after) + 1)
        # The last place stands for the end of the chain.
        stay = np.append(stay, 0)
        after_draw = np.ones(len(states) + 1)
        unlisted = np.ones(len(states) + 1)
        for low, high in reversed(list(pairwise(states.starts.tolist()))):
            own = slice(pointers[low], pointers[high])
            starts = pointers[low:high] - pointers[low]
            following = states.following[low:high]
            counts = lengths[low:high]
            stays = stay[following]
            moves = (1 - stays) * after_draw[following]
            later = np.where(after[own] < 0, unlisted[following].repeat(counts), onward[after[own]])
            future[own] = stays.repeat(counts) * later + moves.repeat(counts)
            onward[own] = future[own] * scaled.listed[own]
            unlisted[low:high] = (stays * unlisted[following] + moves) * scaled.unlisted[low:high]
            listed = np.add.reduceat(drawn[own] * onward[own], starts)
            after_draw[low:high] = listed + rest[low:high] * unlisted[low:high]
        return future, after_draw[:-1]


def pooled_rates(events: Array, trials: Array) -> Array:
    """Return one rate for all layers, but their own for those that clearly have a higher one.

    Clearly means that the binomial log-likelihood pays `price_of_own_rate`. All shapes are (L,).
    """
    own = np.clip(events / np.maximum(trials, 1), LEAST_RATE, 1 - LEAST_RATE)
    apart = np.zeros(len(events), bool)
    while True:
        common = (events[~apart].sum() + LEAST_RATE) / (trials[~apart].sum() + 1)
        common = np.clip(common, LEAST_RATE, 1 - LEAST_RATE)
        gain = trials * (rel_entr(own, common) + rel_entr(1 - own, 1 - common))
        clear = (own > common) & (gain > price_of_own_rate(trials))
        if not np.any(clear & ~apart):
            return np.where(apart, own, common)
        apart |= clear


def persistence(layers: Layers, subjects: Array) -> float:
    """Return how many consecutive layers tell as much as one fresh one, since edges last.

    It is ``(1 + r) / (1 - r)`` (equation 11.1), where r is how far the cosine of consecutive layers
    exceeds that of any two of one of the (L,) ``subjects``, as a share of what it could.
    """
    sizes = np.bincount(subjects)
    if sizes.max() < 3:
        return 1.0
    rows = unit_layers([layers.sample], layers.counts).astype(float)
    near = rows[1:].multiply(rows[:-1]).sum(axis=1)[np.diff(subjects) == 0].mean()
    totals = membership(subjects, len(sizes)).T @ rows
    far = (totals.power(2).sum() - len(layers)) / (sizes @ (sizes - 1))
    correlation = np.clip((near - far) / max(1 - far, LEAST_RATE), 0, 1 - 1 / sizes.max())
    return float((1 + correlation) / (1 - correlation))


def _neighbouring_cells(states: States, cells: sp.csr_array) -> tuple[Array, Array]:
    """Return for each cell the same community's in the node's previous and next state, or -1."""
    places = filled(cells, np.arange(1, cells.nnz + 1))
    previous = states.previous[owners(cells)]
    before = np.where(previous < 0, -1, at(places, np.maximum(previous, 0), cells.indices) - 1)
    after = np.full(cells.nnz, -1)
    linked = np.flatnonzero(before >= 0)
    after[before[linked]] = linked
    return before, after
