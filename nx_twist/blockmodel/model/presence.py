"""Discount the evidence that comes only from which nodes are active in which layer.

Nodes that happen to be absent from the same layers look like a community in the sum, however random
each layer's edges are. Being active together can be real structure, as for people who go to the
same meetings. But it is one observation for each node in each layer, and not one for each edge.
"""

import numpy as np
import scipy.sparse as sp
from scipy.special import xlogy

from ...tensor import Array
from ...tensor.stack import MOST_DENSE_GROUPS, Stack
from .block_counts import BlockCounts
from .null import activity_by_layer
from .score import Score, gain_of_cells, score_of
from .sums import Sum


def without_presence(score: Score, summed: Sum, labels: Array) -> Score:
    """Return the ``score`` of the (n,) ``labels``, with less evidence if it rests on presence.

    The gain has two parts: that of the layers' own null models over the sum's, and that of the
    groups over the layers' null models. Equation 3.6 divides the first by the mean degree of a node
    in a layer, unless the groups tell more than that about who is present. That is done if it takes
    off half of the gain, or all of the evidence. Each two groups are a cell if they are few;
    otherwise all the pairs across groups are one.
    """
    if summed.tensor.n_layers == 1 or score.evidence <= 0:
        return score
    mean_degree = summed.volume / summed.tensor.n_active.sum()
    if mean_degree <= 2:  # the discount could not reach half of the gain
        return score
    k = int(labels.max()) + 1
    are_few = k <= MOST_DENSE_GROUPS
    by_layer = summed.tensor.sweep_stacks(_predicted_by_layers, summed.null.side, labels)[0]
    unseen = BlockCounts.from_between(sp.csr_array((k, k)), summed.null, labels)
    pooled = unseen.predicted_between().ravel() if are_few else unseen.inside_and_across()[1]
    of_presence = gain_of_cells(by_layer, pooled)
    if of_presence * (1 - 1 / mean_degree) < min(score.gain / 2, score.evidence):
        return score
    counts = BlockCounts.of(summed, labels)
    seen = counts.between.toarray().ravel() if are_few else counts.inside_and_across()[0]
    active = sp.vstack(summed.tensor.sweep_stacks(_active_by_group, labels)[1])
    of_presence = max(of_presence / mean_degree, gain_of_presence(active, counts.sizes))
    gain = gain_of_cells(seen, by_layer) + of_presence
    evidence = score_of(counts.sizes[counts.sizes > 0], gain).evidence
    return score._replace(evidence=min(evidence, score.evidence))


def presence_gain(summed: Sum, labels: Array) -> float:
    """Return what the (n,) ``labels`` tell about who is present in the layers of a sum."""
    tensor = summed.tensor
    if tensor.n_active.min() == summed.n_present:
        return 0.0
    labels = np.where(summed.present, labels, -1)
    active = sp.vstack(tensor.sweep_stacks(_active_by_group, labels)[1])
    return gain_of_presence(active, np.bincount(labels + 1)[1:])


def gain_of_presence(active: sp.csr_array, sizes: Array) -> float:
    """Return the log-likelihood of a chance of presence for each group and layer (equation 3.7).

    It is relative to one chance for each layer, less a nat for each parameter (Akaike's criterion).
    ``active`` counts the nodes with an edge by layer and group, (L, K), and ``sizes`` all nodes by
    group. If nodes are absent independently, no labels can gain more than they cost.
    """

    def log_likelihood(count: Array, size: Array | float) -> float:
        return float(np.sum(xlogy(count, count / size) + xlogy(size - count, 1 - count / size)))

    cells = sp.coo_array(active)
    by_group = log_likelihood(cells.data, sizes[cells.col])
    counts = cells.sum(axis=1)
    n = sizes.sum()
    # A node that is absent from every layer has no label, so the others are a selection.
    by_layer = log_likelihood(counts, n) - n * np.log1p(-np.prod(1 - counts / n))
    return by_group - by_layer - active.shape[0] * (len(sizes) - 1)


def _predicted_by_layers(stack: Stack, side: Array, labels: Array) -> tuple[Array, None]:
    """Return the weight in each cell under the layers' own null models: (K * K,) or (K + 1,)."""
    k = int(labels.max()) + 1
    own = stack.columns_of(labels)
    by_side, loops = activity_by_layer(stack, side)
    by_group = [stack.totals_by(own, k, activity) for activity in by_side]
    facing = list(zip(by_group, by_group[::-1], strict=True))
    loops = np.bincount(own + 1, loops, k + 1)[1:]
    if k <= MOST_DENSE_GROUPS:
        cells = sum(one.T @ other for one, other in facing) - np.diag(loops)
        return np.maximum(cells, 0).ravel(), None
    inside = sum((one * other).sum(axis=0) for one, other in facing) - loops
    return np.maximum(np.append(inside, stack.degree().sum() - inside.sum()), 0), None


def _active_by_group(stack: Stack, labels: Array) -> tuple[None, sp.csr_array]:
    """Return how many nodes of each group have an edge in each layer: (layers, K)."""
    is_active = (stack.unscaled_degree > 0).astype(float)
    own = stack.columns_of(labels)
    return None, sp.csr_array(stack.totals_by(own, labels.max() + 1, is_active))
