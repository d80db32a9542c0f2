"""Numbers that follow the groups' members through the whole sequence of layers.

The labels of the hidden Markov chain are only names for each layer's groups: after a break, one
may go to other members. So each label's time is cut into *spells* without an abrupt change of
members. Spells are then joined into tracks, the most alike first, wherever in the sequence they
lie. Two that share a layer are never joined, so no group takes the number of one that still exists.
"""

import numpy as np
import scipy.sparse as sp
from scipy.cluster.hierarchy import DisjointSet

from ...tensor import Array
from ...tensor.states import States
from ..inference.sparse_rows import row_argmax

# Chosen: a group is unchanged if this Jaccard index of its members carries over.
UNCHANGED = 0.8
# Chosen: fewer nodes than this are individuals who move, whatever their share.
FEWEST_MOVERS = 3
# Chosen: a group at any other time is the same one from this Jaccard index on.
RETURNS = 0.5
# Derived: a merge of up to four equal groups carries one of them on.
CARRIES_ON = 0.25
# Budget: each node proposes only so many of its longest spells as the same group.
REMEMBERED = 8

Links = tuple[Array, Array, Array]  # two spells, and how alike they are


def lasting_labels(states: States, labels: Array) -> Array:
    """Return a track for each state, from its label in the chain. Both have shape (states,)."""
    spell = spells_of(states, labels)
    unchanged = _transitions(states, spell, adjacent_only=True)
    is_sure = unchanged[2] >= UNCHANGED
    others = np.hstack([_transitions(states, spell, adjacent_only=False), _returns(states, spell)])
    ranked = [
        np.array(unchanged)[:2, is_sure],
        others[:2, np.argsort(-others[2], kind="stable")],
    ]
    return _joined(states, spell, np.hstack(ranked).astype(int))[spell]


def usual_labels(cells: Array, labels: Array) -> Array:
    """Return for each state the commonest label among those in its cell, such as its node's."""
    counts = sp.csr_array((np.ones(len(cells)), (cells, labels)))
    return row_argmax(counts, counts.data)[cells]


def spells_of(states: States, labels: Array) -> Array:
    """Number the spells, and return that of each state.

    A label starts a new spell in a layer where ``stayed / (stayed + came + left)`` is under
    `UNCHANGED`. Only nodes that were seen in its current spell's time count, so that one change is
    not counted again as the absent nodes return.
    """
    k = int(labels.max()) + 1
    has_moved = (states.previous >= 0) & (labels != labels[states.previous])
    since = np.zeros(k, np.int64)
    starts = [np.arange(k, dtype=np.int64) * states.n_layers]
    for layer in np.flatnonzero(np.bincount(states.layer, has_moved) >= FEWEST_MOVERS):
        own = np.arange(states.starts[layer], states.starts[layer + 1])
        own = own[states.previous[own] >= 0]
        now = labels[own]
        before = labels[states.previous[own]]
        last_seen = states.layer[states.previous[own]]
        moved = now != before
        stayed = np.bincount(now, ~moved & (last_seen >= since[now]), k)
        came = np.bincount(now, moved & (last_seen >= since[now]), k)
        left = np.bincount(before, moved & (last_seen >= since[before]), k)
        is_cut = (came + left >= FEWEST_MOVERS) & (stayed < UNCHANGED * (stayed + came + left))
        since[is_cut] = layer
        starts.append(np.flatnonzero(is_cut) * states.n_layers + layer)
    when = labels.astype(np.int64) * states.n_layers + states.layer
    spell = np.searchsorted(np.sort(np.concatenate(starts)), when, side="right")
    return np.unique(spell, return_inverse=True)[1]


def _transitions(states: States, spell: Array, adjacent_only: bool) -> Links:
    """Return the Jaccard index (equation 11.8) of a spell before each layer and another in it.

    With ``adjacent_only``, the nodes are those with an edge in both this layer and the last one.
    Otherwise they are all that were seen before, and one more is added to the union, since a
    single node says little.
    """
    later = np.flatnonzero(states.previous >= 0)
    if adjacent_only:
        later = later[states.layer[states.previous[later]] == states.layer[later] - 1]
    layer = states.layer[later].astype(np.int64) * (spell.max() + 1)
    sources, source, n_left = _counted(layer + spell[states.previous[later]])
    targets, target, n_came = _counted(layer + spell[later])
    cells, _, shared = _counted(source * len(targets) + target)
    source, target = np.divmod(cells, max(len(targets), 1))
    union = n_left[source] + n_came[target] - shared
    one = sources[source] % (spell.max() + 1)
    other = targets[target] % (spell.max() + 1)
    if adjacent_only:
        index = np.where(shared >= FEWEST_MOVERS, shared / union, 0)
    else:
        index = shared / (union + 1)
    kept = (one != other) & (shared >= CARRIES_ON * union)
    return one[kept], other[kept], index[kept]


def _counted(values: Array) -> tuple[Array, Array, Array]:
    """Return the distinct values, each value's place among them, and how often each occurs."""
    return np.unique(values, return_inverse=True, return_counts=True)


def _returns(states: States, spell: Array) -> Links:
    """Return the Jaccard index (equation 11.8) of spells at any times, where it is high.

    A node is a member of a spell if it spends most of its layers there while that lasts.
    """
    n_spells = int(spell.max()) + 1
    first = np.full(n_spells, states.n_layers)
    last = np.zeros(n_spells, int)
    np.minimum.at(first, spell, states.layer)
    np.maximum.at(last, spell, states.layer)
    cells, _, n_inside = _counted(states.node.astype(np.int64) * n_spells + spell)
    node, own = np.divmod(cells, n_spells)
    timeline = np.sort(states.node.astype(np.int64) * states.n_layers + states.layer)
    n_meanwhile = np.searchsorted(timeline, node * states.n_layers + last[own], side="right")
    n_meanwhile -= np.searchsorted(timeline, node * states.n_layers + first[own])
    is_member = 2 * n_inside > n_meanwhile
    order = np.lexsort((-n_inside[is_member], node[is_member]))
    node = node[is_member][order]
    own = own[is_member][order]
    is_long = np.arange(len(node)) - np.searchsorted(node, node) < REMEMBERED

    shape = (n_spells, states.n)
    members = sp.csr_array((np.ones(len(node)), (own, node)), shape=shape)
    anchors = sp.csr_array((np.ones(is_long.sum()), (own[is_long], node[is_long])), shape=shape)
    shared = sp.coo_array(members @ anchors.T)
    sizes = np.bincount(own, minlength=n_spells)
    index = shared.data / (sizes[shared.row] + sizes[shared.col] - shared.data)
    kept = (shared.row != shared.col) & (index >= RETURNS)
    return shared.row[kept], shared.col[kept], index[kept]


def _joined(states: States, spell: Array, links: Array) -> Array:
    """Return the track of each spell, from (2, links) pairs of spells, the most alike first."""
    n_spells = int(spell.max()) + 1
    # Each track's layers are the bits of one integer.
    occupied = [0] * n_spells
    cells = np.unique(spell.astype(np.int64) * states.n_layers + states.layer)
    for own, layer in np.transpose(np.divmod(cells, states.n_layers)).tolist():
        occupied[own] |= 1 << layer
    tracks = DisjointSet(range(n_spells))
    for one, other in links.T.tolist():
        ours = occupied[tracks[one]]
        theirs = occupied[tracks[other]]
        if not ours & theirs:
            tracks.merge(one, other)
            occupied[tracks[one]] = ours | theirs
    return np.array([tracks[own] for own in range(n_spells)])
