"""Assortative communities: any number of groups with more weight inside than across (section 6).

The Leiden algorithm proposes a partition at each of several resolutions, the score picks one, and
belief propagation polishes it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ...tensor import Array
from ...tensor.pairs import skeleton
from ...tensor.stack import membership
from ...tensor.store import Threads
from ..inference.leiden import leiden_graph, row_totals
from ..inference.propagation import Densities, propagate, pruned
from ..inference.sparse_rows import posterior, row_argmax
from ..model.block_counts import BlockCounts
from ..model.null import Null
from ..model.presence import without_presence
from ..model.sums import Sum
from .partition import Partition, renumbered
from .resolutions import Candidate, candidates_of

# Budget: the search sees a sample of so many entries, or of so many per node if that is more.
SKELETON_ENTRIES = 120_000
SKELETON_DEGREE = 40
# Chosen: labels whose evidence is this share of their cost need no polishing.
NEEDS_NO_POLISH = 0.2
# Budget: polishing stops after this many rounds, or once a smaller share of the nodes moves.
ROUNDS = 20
SETTLED = 0.005


def assortative_communities(
    summed: Sum, most: int, exact: bool, share: float, threads: Threads
) -> tuple[Partition, list[BlockCounts]]:
    """Return the best partition into at ``most`` groups, or ``exact``ly so many; and all tried.

    The chosen groups come first among those. ``share`` is this sum's part of the time for search.
    """
    tensor = summed.merged().tensor if summed.is_small else summed.tensor
    matrix = skeleton(tensor, entries_per_node(summed.n_present))
    found = ranked_candidates(matrix, summed.null.side, summed.present, most, exact, share, threads)
    best = found[0]
    tried = [candidate.counts for candidate in found]
    if best.k == 1:
        return Partition.whole(summed), tried
    rounds = _polishing(matrix, summed.null, best.labels, best.k if exact else 2)
    partition = next(rounds)
    for later in rounds:
        if later.score.lenient().evidence > 0:
            partition = later
    del matrix, rounds
    partition = partition.without_gaps()
    # A sample flatters the labels that were found in it, so the evidence is taken from every edge.
    score = BlockCounts.of(summed, partition.labels).planted_score()
    return replace(partition, score=without_presence(score, summed, partition.labels)), tried


def entries_per_node(n: int) -> float:
    """Return how many entries of each row the skeleton of n nodes keeps (equation 6.1)."""
    return max(SKELETON_DEGREE, SKELETON_ENTRIES / n)


def ranked_candidates(
    matrix: sp.csr_array,
    side: Array,
    present: Array,
    most: int,
    exact: bool,
    share: float,
    threads: Threads,
) -> list[Candidate]:
    """Return the best partition of the (n, n) ``matrix``, not yet polished; then Leiden's own."""
    graph = leiden_graph(matrix)
    null = Null(row_totals(graph), side)
    tried = candidates_of(graph, null, present, most if exact else 1, share, threads)
    if exact:
        merged = [candidate.at_most(most) for candidate in tried if candidate.k >= most]
        return [max(merged, key=lambda candidate: candidate.score.evidence), *tried]
    best = max((candidate.at_most(most) for candidate in tried), key=lambda x: x.rank)
    while coarser := best.better_coarser():
        best = coarser
    return [best, *tried]


def _polishing(matrix: sp.csr_array, null: Null, labels: Array, fewest: int) -> Iterator[Partition]:
    """Yield the ``labels``, and those after each round of propagation (equation 6.6).

    It sharpens faint labels and dissolves groups that noise made, but blurs those of real networks
    that the model fits loosely. So clear labels are left as Leiden gave them. It also ends if fewer
    than ``fewest`` groups would be left.
    """
    k = labels.max() + 1
    n = np.count_nonzero(labels >= 0)
    beliefs = membership(labels, k)
    earlier = None
    for _ in range(ROUNDS):
        counts = BlockCounts.in_matrix(matrix, null, renumbered(labels))
        model = Densities.of(counts)
        if earlier is not None and model.inside <= model.across:
            return  # the labels have drifted to groups that are not assortative
        field = propagate(matrix, null, model, beliefs, earlier)
        prior = (beliefs.sum(axis=0) + 1 / k) / (beliefs.data.sum() + 1)
        score = counts.planted_score()
        yield Partition(labels, field, prior, score)
        if score.evidence > NEEDS_NO_POLISH * score.cost:
            return
        chances = posterior(field, prior)[0]
        moved = row_argmax(field, chances)
        moved = np.where(moved < 0, labels, moved)
        settled = earlier is not None and np.sum(moved != labels) <= SETTLED * n
        if settled or renumbered(moved).max() + 1 < fewest:
            return
        labels = moved
        earlier = beliefs
        beliefs = pruned(field, chances)
