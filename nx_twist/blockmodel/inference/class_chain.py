"""The prior on the layers' classes: a Markov chain if the layers are ordered."""

from typing import NamedTuple

import numpy as np

from ...tensor import Array
from ..model.order import Order
from ..model.probability import entropy, parameter_cost

# Chosen: the number of rates that are compared, from once in all the layers to at every layer.
N_RATES = 12


class ClassChain(NamedTuple):
    """Each layer draws its class afresh with some rate, or repeats the last (equation 8.7).

    A draw follows the classes' ``shares``, of shape (m,). Unless the layers are in time, the rate
    is 1 and they are independent. Otherwise it is the likeliest on a grid. A subject's first layer
    always draws.
    """

    shares: Array
    order: Order

    @classmethod
    def of(cls, classes: Array, order: Order) -> "ClassChain":
        """Return the chain with the shares of these (L,) classes."""
        return cls(np.bincount(classes) / len(classes), order)

    def posterior(self, log_likelihood: Array) -> Array:
        """Return each layer's probability of each class under equation 8.7. Both are (L, m)."""
        top = log_likelihood.max(axis=1, keepdims=True)
        likelihood = np.exp(log_likelihood - top) + np.finfo(float).tiny
        prior = np.broadcast_to(self.shares, likelihood.shape)
        if self.order.in_time:
            rates, penalty = candidate_rates(len(likelihood))
            sequence = self.order.sequence
            best = rates[[np.argmax(self._forward(likelihood, sequence, rates)[1] - penalty)]]
            # The chain is reversible, so the same filter run backwards tells what follows.
            from_earlier = self._forward(likelihood, sequence, best)[0]
            from_later = self._forward(likelihood, sequence[::-1], best)[0]
            prior = from_earlier * from_later / self.shares
        return likelihood * prior / np.sum(likelihood * prior, axis=1, keepdims=True)

    def cost(self, classes: Array) -> float:
        """Return the nats that it takes to state the (L,) ``classes`` (equation 8.8).

        That is their negative log-probability at the best rate, plus the cost of the rate and of
        two parameters for each class after the first.
        """
        nats = len(classes) * entropy(self.shares)
        if self.order.in_time:
            rates, penalty = candidate_rates(len(classes))
            previous = self.order.previous
            drawn = self.shares[classes]
            kept = np.where(previous < 0, drawn, classes == classes[previous])
            chances = np.outer(rates, drawn) + np.outer(1 - rates, kept)
            nats = float(np.min(penalty - np.log(chances).sum(axis=1)))
        return nats + parameter_cost(2 * (len(self.shares) - 1), len(classes))

    def _forward(self, likelihood: Array, sequence: Array, rates: Array) -> tuple[Array, Array]:
        """Run the forward algorithm on the (L, m) ``likelihood``, at all the ``rates`` at once.

        Return what the earlier layers in the ``sequence`` predict for each layer at the first rate,
        of shape (L, m), and the log-likelihood of each rate.
        """
        drawn = np.outer(rates, self.shares)
        stays = 1 - rates[:, None]
        belief = afresh = np.tile(self.shares, (len(rates), 1))
        predicted = np.empty(likelihood.shape)
        totals = np.empty((len(likelihood), len(rates), 1))
        starts = np.diff(self.order.subjects[sequence], prepend=-1) != 0
        for i, is_first in zip(sequence.tolist(), starts.tolist(), strict=True):
            if is_first:
                belief = afresh
            predicted[i] = belief[0]
            belief = belief * likelihood[i]
            totals[i] = belief.sum(axis=1, keepdims=True)
            belief = drawn + belief * (stays / totals[i])
        return predicted, np.log(totals).sum(axis=(0, 2))


def candidate_rates(n_layers: int) -> tuple[Array, Array]:
    """Return the rates, and the nats for naming each, so that a meaningless order is ignored."""
    rates = np.geomspace(1, 1 / n_layers, N_RATES)
    return rates, np.where(rates < 1, np.log(N_RATES), 0)
