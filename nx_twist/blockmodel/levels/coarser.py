"""A level in between: groups of the fine communities, by the weight between them.

The fine communities are the nodes of a small network, without the weight inside each. In real
networks any two of them differ from the null model a little, so a grouping must also stand out from
those differences.
"""

import numpy as np
import scipy.sparse as sp

from ...tensor import Array
from ...tensor.store import Threads
from ..communities.assortative import ranked_candidates
from ..inference.sparse_rows import filled, kept, owners
from ..model.block_counts import BlockCounts
from ..model.null import Null
from ..model.probability import parameter_cost
from ..model.score import EPSILON, NO_STRUCTURE, Score, gain_of_cells, score_of
from ..model.sums import Sum

# Derived: the degrees of three communities fix every weight between them.
FEWEST_PARTS = 4


def coarser_level(summed: Sum, coarse: Array, fine: Array, threads: Threads) -> Array | None:
    """Return (n,) labels that lie between two nested ones, or None if none beat chance."""
    parent = np.zeros(fine.max() + 1, int)
    parent[fine[fine >= 0]] = coarse[fine >= 0]
    tried = np.flatnonzero(np.bincount(parent) >= FEWEST_PARTS)
    if not len(tried):
        return None
    counts = BlockCounts.of(summed, fine)
    middle = parent.copy()
    for community in tried:
        parts = np.flatnonzero(parent == community)
        graph, null = _network_of_parts(counts, parts)
        linked = null.degree > 0
        if linked.sum() < FEWEST_PARTS or graph.max() <= 0:
            continue
        best, *others = ranked_candidates(graph, null.side, linked, len(parts), False, 0, threads)
        others.append(best.at_most(2))  # no resolution need give just two halves
        scores = [score_of_grouping(graph, null, x.labels) for x in (best, *others)]
        chosen = int(np.argmax([score.value for score in scores]))
        if scores[chosen].evidence > np.log(len(tried)):
            groups = (best, *others)[chosen].labels.copy()
            groups[~linked] = groups.max() + 1 + np.arange(np.sum(~linked))
            middle[parts] = np.where(groups == 0, community, middle.max() + groups)
    if not parent.max() < middle.max() < fine.max():
        return None
    return np.append(middle, -1)[fine]


def score_of_grouping(graph: sp.csr_array, null: Null, labels: Array) -> Score:
    """Return the score of (K,) ``labels`` for the nodes of a (K, K) ``graph`` (equation 13.2).

    Both the null model and the planted partition may take the noise to be larger than Poisson's, by
    whichever factor suits them best.
    """
    counts = BlockCounts.in_matrix(graph, null, labels)
    seen, predicted = counts.inside_and_across()
    if seen[:-1].sum() <= null.balance * predicted[:-1].sum():
        return NO_STRUCTURE
    each = BlockCounts.from_between(graph, null, np.arange(len(labels)))
    by_pair = each.predicted(owners(graph), graph.indices)
    empty = max(each.volume - by_pair.sum(), 0)
    deviance = 2 * gain_of_cells(np.append(graph.data, 0), np.append(by_pair, empty))
    k = counts.sizes.sum()
    freedom = k * (k - 3) / 2

    def log_likelihood(deviance: float) -> float:
        dispersion = max(deviance / freedom, 1)
        return float(-(deviance / dispersion + freedom * np.log(dispersion)) / 2)

    gain = log_likelihood(deviance - 2 * gain_of_cells(seen, predicted)) - log_likelihood(deviance)
    return score_of(counts.sizes, gain - parameter_cost(len(counts.sizes) - 1, freedom))


def _network_of_parts(counts: BlockCounts, parts: Array) -> tuple[sp.csr_array, Null]:
    """Return the weights between these communities, and a null model for them as nodes."""
    between = counts.between[parts][:, parts]
    both = sp.csr_array(between / 2 + between.T / 2)
    graph = kept(both, both.data.astype(float), owners(both) != both.indices)
    one, other = parts[owners(graph)], parts[graph.indices]
    predicted = np.maximum(counts.predicted(one, other), EPSILON)
    if counts.null.n_sides == 2:
        # Their shares of the two sides are not a reason for communities to be linked.
        activity = counts.activity.sum(axis=0)
        graph = filled(graph, graph.data * activity[one] * activity[other] / (2 * predicted))
    sizes = np.abs(graph.data)
    if counts.null.signed:
        # Positive and negative weights have cancelled, but their noise has not.
        sizes = np.maximum(sizes, predicted)
    degree = filled(graph, sizes).sum(axis=1)
    balance = graph.data.sum() / max(degree.sum(), EPSILON)
    return graph, Null(degree, np.zeros(len(parts), np.int8), counts.null.signed, balance)
