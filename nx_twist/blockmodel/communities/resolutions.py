"""Leiden's partitions of one graph, at the resolutions around the best one."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components
from scipy.special import kl_div, xlogy

from ...tensor import Array
from ...tensor.store import Threads
from ..inference.leiden import Leiden
from ..inference.propagation import Densities
from ..inference.sparse_rows import kept, owners
from ..model.block_counts import BlockCounts
from ..model.null import Null
from ..model.probability import parameter_cost
from ..model.score import EPSILON, Score
from .merging import merged_once, merged_to
from .partition import combined, renumbered

# Budget: the entries that get further resolutions, which all classes share. Past so many, the fine
# resolution runs first, and resolution 1 starts from its groups, if it has any chance.
QUICK_ENTRIES = 1_000_000
# Budget: groups that fall short of their cost by this share get no further resolutions.
HOPELESS = 0.3
# Budget: the steps below resolution 1, which are 1/2 and 1/8. Others seldom give other groups.
LOW_STEPS = [-2, -6]


class Candidate(NamedTuple):
    """Labels of shape (n,) that are not yet polished, with their figures in Leiden's graph."""

    labels: Array
    counts: BlockCounts
    score: Score

    @classmethod
    def of(cls, labels: Array, counts: BlockCounts) -> "Candidate":
        """Return the candidate with its score under the planted partition model."""
        return cls(labels, counts, counts.planted_score())

    @property
    def k(self) -> int:
        """The number of groups."""
        return self.score.n_groups

    @property
    def rank(self) -> tuple[float, float]:
        """What candidates are sorted by. If none has evidence, polishing may find some."""
        return max(self.score.value, 0), self.score.per_entropy

    def at_most(self, most: int) -> "Candidate":
        """Return the candidate with groups joined until at ``most`` so many are left."""
        return self if self.k <= most else self.joined(merged_to(self.counts, most))

    def better_coarser(self) -> "Candidate | None":
        """Return the candidate after one round of joining groups, if that ranks higher."""
        if self.k <= 2:
            return None
        coarser = self.joined(merged_once(self.counts, 2))
        return coarser if coarser.rank > self.rank else None

    def is_final(self) -> bool:
        """Return whether the groups repay their cost twice over, and none are better joined."""
        return self.k > 2 and self.score.evidence > self.score.cost and not self.better_coarser()

    def joined(self, mapping: Array) -> "Candidate":
        """Return the candidate with each group a as part of the new group ``mapping[a]``."""
        return Candidate.of(np.append(mapping, -1)[self.labels], self.counts.joined(mapping))


def candidates_of(
    graph: sp.csr_array, null: Null, present: Array, count: int, share: float, threads: Threads
) -> list[Candidate]:
    """Run Leiden on the (n, n) ``graph`` at several resolutions, each ``2 ** (step / 2)``.

    There are two runs, two more if this ``share`` of the time allows, and more until one has
    ``count`` groups. Two below 1 follow if they are promising. They start in pairs however
    many threads there are, so that changes nothing.
    """
    leiden = Leiden.of(graph)

    def at_step(step: int, start: Array | None = None) -> Candidate:
        labels = renumbered(np.where(present, leiden.labels(2 ** (step / 2), start), -1))
        return Candidate.of(labels, BlockCounts.in_matrix(graph, null, labels))

    def run(steps: list[int]) -> dict[int, Candidate]:
        return dict(zip(steps, threads.map(at_step, steps), strict=True))

    # Resolution 1 merges small groups, the more so the larger the network; sqrt(n) / 10 does not.
    fine = max(2, round(np.log2(present.sum() / 100)))
    if graph.nnz <= QUICK_ENTRIES:
        runs = run([0, fine])
    else:
        runs = run([fine])
        if not runs[fine].is_final():
            runs = {0: at_step(0, runs[fine].labels)} | runs
    best = max(runs, key=lambda step: runs[step].rank)
    score = runs[best].score
    if graph.nnz <= QUICK_ENTRIES * share and score.evidence > -HOPELESS * score.cost:
        natural = round(2 * np.log2(natural_resolution(Densities.of(runs[best].counts))))
        wanted = dict.fromkeys([natural, best + 4, best + 1, best - 1])
        runs |= run([step for step in wanted if step not in runs][:2])
    while max(found.k for found in runs.values()) < count:
        runs |= run([max(runs) + 1, max(runs) + 2])
    if 0 not in runs or not _hides_a_giant(runs[0], max(x.rank for x in runs.values())):
        return list(runs.values())
    low = run(LOW_STEPS)
    coarse = max(low.values(), key=lambda x: x.rank)
    return [*runs.values(), *low.values(), _split_where_better(coarse, runs[fine], graph)]


def _hides_a_giant(start: Candidate, to_beat: tuple[float, float]) -> bool:
    """Return whether resolution 1 has cut a community of most of the weight into pieces.

    Its pieces have over half the weight between them that the null model predicts. Joining all such
    groups takes no time, and tells whether runs below resolution 1 are worth theirs.
    """
    between = start.counts.between
    predicted = start.counts.predicted(owners(between), between.indices)
    linked = kept(between, between.data, between.data > predicted / 2)
    joined = start.joined(connected_components(linked, directed=False)[1])
    weights = joined.counts.between.sum(axis=1)
    return bool(weights.max() > weights.sum() / 2) and joined.rank > to_beat


def _split_where_better(coarse: Candidate, fine: Candidate, graph: sp.csr_array) -> Candidate:
    """Return the ``coarse`` groups, each cut along the ``fine`` ones if that repays its labels.

    A resolution that keeps a giant community whole also joins small ones. By equation 6.8, a cut
    gives each part a density of its own, and the edges between the parts that of all edges across.
    """
    present = coarse.labels >= 0
    labels = np.full(len(present), -1)
    labels[present] = combined([coarse.labels[present], fine.labels[present]])
    parts = BlockCounts.in_matrix(graph, coarse.counts.null, labels)
    parent = np.zeros(len(parts.sizes), int)
    parent[labels[present]] = coarse.labels[present]
    across = max(Densities.of(coarse.counts).across, EPSILON)

    def evidence(counts: BlockCounts) -> Array:
        seen, predicted = (cells[:-1] for cells in counts.inside_and_across())
        expected = np.maximum(across * predicted, EPSILON)
        gain = kl_div(seen, expected) / 2 - parameter_cost(1, counts.volume / 2)
        return gain + xlogy(counts.sizes, counts.sizes / counts.sizes.sum())

    is_cut = np.bincount(parent, evidence(parts)) > evidence(coarse.counts)
    groups = np.where(is_cut[parent], coarse.k + np.arange(len(parent)), parent)
    return Candidate.of(labels, parts).joined(renumbered(groups))


def natural_resolution(model: Densities) -> float:
    """Return the resolution at which modularity is the likelihood of this model (equation 6.3).

    That is the logarithmic mean of its two densities. Groups that are not assortative have none,
    and get the next step above 1.
    """
    if model.inside <= model.across:
        return float(np.sqrt(2))
    return float((model.inside - model.across) / np.log(model.inside / model.across))
