"""Groups that have merged part again when they lose contact.

Beliefs move one node at a time, and no node gains by leaving alone for a community that is empty.
So whole groups are proposed: in each community, those members who are usually in one other.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...tensor import Array
from ...tensor.stack import membership
from ...tensor.states import StateMatrix
from ..communities.partition import combined
from ..model.score import EPSILON, LOG_PRIOR_ODDS
from .chain import NodeChain
from .identity import FEWEST_MOVERS, usual_labels
from .rounds import Beliefs


def parted(beliefs: Beliefs, kinds: Sequence[StateMatrix]) -> Beliefs | None:
    """Return certain beliefs with such groups in their usual communities; None if none should be.

    Leaving and coming back each cost the group the nats that name a layer and a community.
    """
    states, labels = beliefs.states, beliefs.labels
    usual = usual_labels(states.node, labels)
    group = combined([states.subject, labels, usual])
    cell = combined([group, states.layer])
    first = np.unique(cell, return_index=True)[1]
    is_guest = (labels != usual)[first] & (np.bincount(cell) >= FEWEST_MOVERS)
    if not is_guest.any():
        return None
    gains = np.sum([gains_of_parting(beliefs, matrix, usual, cell) for matrix in kinds], axis=0)
    price = np.log(states.n_layers * (labels.max() + 1.0)) + LOG_PRIOR_ODDS
    guests = np.flatnonzero(is_guest)
    runs = np.split(guests, np.flatnonzero(np.diff(group[first[guests]])) + 1)
    leaving = np.concatenate([own[_best_runs(gains[own], price)] for own in runs])
    if not len(leaving):
        return None
    labels = np.where(np.isin(cell, leaving), usual, labels)
    assert isinstance(beliefs.coupling, NodeChain)
    chain = replace(beliefs.coupling, rate=NodeChain.of(states, labels, is_home=True).rate)
    return replace(
        beliefs,
        coupling=chain,
        labels=labels,
        earlier=None,
        table=membership(labels, beliefs.table.shape[1]),
    )


def gains_of_parting(beliefs: Beliefs, matrix: StateMatrix, usual: Array, cell: Array) -> Array:
    """Return the log-likelihood that each ``cell`` of states gains by leaving its community.

    The community has the weight w inside it, of which the degrees put the share p between the cell
    and the rest. If x lies there, and pairs inside are alpha times as dense as those across, the
    gain is ``-x log(alpha) - w log(1 - p + p / alpha)`` (equation 11.9).
    """
    states, labels = beliefs.states, beliefs.labels
    first = np.unique(cell, return_index=True)[1]
    whole = combined([states.layer, labels])
    inside = matrix.within(labels)
    across = np.bincount(cell, inside - matrix.within(combined([labels, usual])))
    total = np.bincount(whole, inside)[whole[first]]
    share = np.bincount(cell, inside) / np.maximum(total, EPSILON)
    share = 2 * share * (1 - share)
    ratio = beliefs.edge_model(matrix).inside[states.layer[first]]
    return -across * np.log(ratio) - total / 2 * np.log1p(share / ratio - share)


def _best_runs(gains: Array, price: float) -> Array:
    """Return which of the layers to take, for the most gain at a ``price`` for each switch.

    This is Viterbi's algorithm for two states, which only needs the lead of one over the other.
    """
    leads = []
    lead = -price
    for gain in gains.tolist():
        lead = min(max(lead, -price), price) + gain
        leads.append(lead)
    taken = [leads.pop() > 0]
    for lead in reversed(leads):
        taken.append(lead > (-price if taken[-1] else price))
    return np.array(taken[::-1])
