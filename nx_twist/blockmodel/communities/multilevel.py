"""Proposals from multilevel search: any number of assortative communities.

The Leiden algorithm (Traag, Waltman and van Eck, 2019) runs at several resolutions on a skeleton of
the summed layers, whose size is bounded by the nodes. The score and the polishing see every edge.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from graspologic_native import leiden_csr

from ...tensor import Array
from ...tensor.pairs import between_groups, skeleton, ties_to
from ...tensor.stack import membership
from ...tensor.store import Threads
from ..sums import Sum
from .merging import coarser
from .partition import Partition, keep_every_group
from .score import Groups, Level, level_of_groups

# More edges than these hardly change what the search finds.
SKELETON_DEGREE, SKELETON_ENTRIES = 64, 300_000
# Resolutions are 2 ** (step / 2). These steps are tried, nearest to the best first, as time allows.
STEPS = range(-4, 7)
# The entries that Leiden gets through in about a second: the time that all classes share.
BUDGET = 2_000_000
# What a run costs beside its entries, in entries.
OVERHEAD = 10_000
# Runs that start together. It is fixed, so that the number of threads changes no result.
AT_ONCE = 2
# How many of the partitions with too many groups are merged down.
N_MERGED = 3
# The communities that a node is weighed against, its own included.
N_OPTIONS = 4


class Cut(NamedTuple):
    """Labels that are not yet polished, with their figures."""

    labels: Array
    groups: Groups
    level: Level


def skeleton_size(summed: Sum) -> int:
    return max(SKELETON_ENTRIES, SKELETON_DEGREE * summed.n_present)


def cut_of(summed: Sum, labels: Array) -> Cut:
    labels = labels.copy()
    labels[labels >= 0] = np.unique(labels[labels >= 0], return_inverse=True)[1]
    return _scored(summed, labels, Groups.of(summed, labels, between_groups(summed.tensor, labels)))


def _scored(summed: Sum, labels: Array, groups: Groups) -> Cut:
    return Cut(labels, groups, level_of_groups(summed, groups))


def merged_to(summed: Sum, cut: Cut, count: int) -> Cut:
    mapping, groups = np.arange(cut.level.k), cut.groups
    for mapping, groups in coarser(summed, cut.groups, count):  # noqa: B007
        pass
    return _scored(summed, np.r_[mapping, -1][cut.labels], groups)


def coarser_levels(summed: Sum, cut: Cut) -> list[Level]:
    steps = coarser(summed, cut.groups, 2)
    return [level_of_groups(summed, groups) for _, groups in steps]


@dataclass(frozen=True)
class Multilevel:
    """The search on one sum, which has this ``share`` of the time."""

    summed: Sum
    share: float
    rng: np.random.Generator
    threads: Threads

    @cached_property
    def _skeleton(self) -> sp.csr_array:
        matrix = skeleton(self.summed.tensor, skeleton_size(self.summed))
        return sp.csr_array(matrix.maximum(0)) if self.summed.tensor.signed else matrix

    def propose(self, count: int | None, most: int) -> list[Cut]:
        """Partitions at several resolutions, and some of them merged to ``count`` or ``most``."""
        runs = int(np.clip(BUDGET * self.share / (self._skeleton.nnz + OVERHEAD), 2, len(STEPS)))
        cuts = self._run([0])
        while len(cuts) < runs:
            best = max(cuts, key=lambda step: (cuts[step].level.k > 1, cuts[step].level.score))
            nearest = sorted(
                {*STEPS, best - 1, best + 1}, key=lambda step: (abs(step - best), step)
            )
            wanted = [
                x
                for x in dict.fromkeys([self._natural_step(cuts[best]), *nearest])
                if x not in cuts
            ]
            cuts |= self._run(wanted[: min(AT_ONCE, runs - len(cuts))])
        while max(cut.level.k for cut in cuts.values()) < (count or 0):
            cuts |= self._run([max(cuts) + 2])
        finer = sorted(
            (cut for cut in cuts.values() if cut.level.k > most), key=lambda cut: cut.level
        )
        return [*cuts.values(), *(merged_to(self.summed, cut, most) for cut in finer[:N_MERGED])]

    def _run(self, steps: list[int]) -> dict[int, Cut]:
        matrix = self._skeleton
        arrays = matrix.indptr.astype(np.int64), matrix.indices, matrix.data.astype(float)
        seeds = self.rng.integers(1, 2**31, len(steps)).tolist()

        def leiden(job: tuple[int, int]) -> Array:
            options = {"resolution": 2 ** (job[0] / 2), "iterations": 2, "seed": job[1]}
            # Without positive ties, or at a resolution past all use, every node stays alone.
            alone = not matrix.nnz or options["resolution"] > matrix.shape[0] ** 2
            found = {} if alone else leiden_csr(*arrays, matrix.shape[0], **options)[1]
            labels = np.arange(matrix.shape[0]) + matrix.shape[0]
            labels[list(found)] = list(found.values())
            return np.where(self.summed.present, labels, -1)

        found = self.threads.map(leiden, list(zip(steps, seeds, strict=True)))
        return {step: cut_of(self.summed, x) for step, x in zip(steps, list(found), strict=True)}

    def _natural_step(self, cut: Cut) -> int:
        """Where modularity is the likelihood of a planted partition (Newman, 2016)."""
        inside, across = self._densities(cut.groups)
        if self.summed.tensor.signed or inside <= across:
            return 1
        return round(2 * np.log2((inside - across) / np.log(inside / across)))

    def _densities(self, groups: Groups) -> tuple[float, float]:
        """Within and across groups, relative to the degrees; one edge is added to each."""
        seen, predicted = groups.inside_and_across(self.summed.volume)
        return (seen[:-1].sum() + 1) / (predicted[:-1].sum() + 1), (seen[-1] + 1) / (
            predicted[-1] + 1
        )

    def polish(self, cut: Cut) -> Partition:
        """Move each node to the likeliest of the communities that it has the most ties to."""
        summed, degree = self.summed, self.summed.degree
        inside, across = self._densities(cut.groups)
        if summed.tensor.signed:
            reward, price = inside - across, (inside**2 - across**2) / 2
        else:
            reward, price = np.log(inside / across), inside - across
        options = self._options(cut.labels)
        reach = (cut.groups.degree[options] - degree * (options == cut.labels)) / summed.volume
        field = reward * ties_to(summed.tensor, cut.labels, options) - price * degree * reach
        floor = np.minimum(-price * degree / cut.level.k, field.min(axis=0))
        # An option that is repeated, for lack of others, counts once.
        field[1:][options[1:] == options[0]] = -np.inf
        log_prior = np.log(cut.groups.sizes / cut.groups.sizes.sum())
        best = np.take_along_axis(options, (field + log_prior[options]).argmax(axis=0)[None], 0)[0]
        labels = keep_every_group(np.where(summed.present, best, -1), cut.labels)
        field, floor = field.astype(np.float32), floor.astype(np.float32)
        return Partition(labels, options, field, floor, log_prior, cut.level)

    def _options(self, labels: Array) -> Array:
        own = np.maximum(labels, 0)
        ties = sp.csr_array(self._skeleton @ membership(labels, labels.max() + 1))
        ties.sort_indices()
        rows = np.repeat(np.arange(len(labels)), np.diff(ties.indptr))
        linked = np.flatnonzero(np.diff(ties.indptr))
        options = np.tile(own, (min(N_OPTIONS, labels.max() + 1), 1))
        # With few communities every one is an option, tied or not.
        if len(options) == labels.max() + 1:
            return (options + np.arange(len(options))[:, None]) % len(options)
        for earlier, option in pairwise(options):
            ties.data[ties.indices == earlier[rows]] = 0
            most = np.zeros(len(labels))
            most[linked] = np.maximum.reduceat(ties.data, ties.indptr[linked])
            winners = np.flatnonzero((ties.data == most[rows]) & (ties.data > 0))[::-1]
            option[rows[winners]] = ties.indices[winners]
        return options
