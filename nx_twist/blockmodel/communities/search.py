"""The communities of one sum of layers: a few blocks of any pattern, or assortative groups."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...tensor.store import Threads
from ..model.block_counts import BlockCounts
from ..model.recurrence import recurrence_beyond
from ..model.score import NO_STRUCTURE, Score
from ..model.sums import Sum
from .alternatives import equally_good, hidden_count
from .assortative import assortative_communities
from .blocks import MOST_BLOCKS, SpectralFit, closer_look, fit_spectrum
from .merging import coarser_scores
from .partition import Partition

# Chosen, and tested on the labelled networks: a full block matrix always explains a real network a
# little better than assortative groups do, which are easier to read. So it must win by this factor.
HEAD_START = 1.25


@dataclass(frozen=True, eq=False)
class Communities:
    """The chosen partition; and what Leiden ``tried``, the chosen first, if it came from there.

    If it was not found in this sum, ``own_scores`` has those of the search that it came from.
    """

    summed: Sum
    partition: Partition
    tried: list[BlockCounts] = field(default_factory=list)
    own_scores: list[Score] = field(default_factory=list)
    hidden: int | None = None  # a count that scores higher, but is more than was allowed

    @property
    def equally_good(self) -> list[int]:
        """Other numbers of communities that scored about as well as the chosen one."""
        return equally_good([x.planted_score() for x in self.tried]) if self.tried else []

    @cached_property
    def recurrence(self) -> float:
        """How far the layers share single edges, beyond what the communities explain."""
        return recurrence_beyond(self.summed, self.partition.labels)

    @cached_property
    def scores(self) -> list[Score]:
        """The chosen score, and then coarser and other ones, all with a full block matrix."""
        if self.own_scores:
            return [*self.own_scores, NO_STRUCTURE]
        if self.partition.k <= 2 and not self.tried:
            return [self.partition.score, NO_STRUCTURE]
        chosen, *others = self.tried or [BlockCounts.of(self.summed, self.partition.labels)]
        return [*coarser_scores(chosen), *(x.full_score() for x in others), NO_STRUCTURE]


def communities_of(
    summed: Sum,
    count: int | None,
    most: int | None,
    share: float,
    rng: np.random.Generator,
    threads: Threads,
    known: SpectralFit | None = None,
) -> Communities:
    """Find ``count`` communities, or the best number up to ``most`` (section 7).

    1. If the spectrum shows a few blocks and nothing else, those are the answer.
    2. If Leiden's groups beat noise, and the spectrum shows no other pattern, they are.
    3. Otherwise the blocks get a closer look, and the score chooses.

    ``share`` is this sum's part of the time for search, and ``known`` an earlier fit to it.
    """
    exact = count is not None
    most = min(count or most or summed.n_present, summed.n_present)
    if most == 1:
        return Communities(summed, Partition.whole(summed))

    runs: list[BlockCounts] = []

    def chosen(partition: Partition, tried: list[BlockCounts]) -> Communities:
        hidden = None if exact else hidden_count([x.planted_score() for x in runs], most)
        if not exact and partition.score.evidence <= 0:
            return Communities(summed, Partition.whole(summed), hidden=hidden)
        return Communities(summed, partition.calibrated(summed), tried, hidden=hidden)

    if exact and most > MOST_BLOCKS:
        return chosen(*assortative_communities(summed, most, exact, share, threads))
    fit = known
    if fit is None or not fit.suits(most, exact):
        fit = fit_spectrum(summed, most, exact, rng)
    if fit.explains_all() and (exact or fit.is_distinct):
        return chosen(fit.partition(), [])
    groups, tried = assortative_communities(summed, most, exact, share, threads)
    runs += tried
    if groups.score.evidence > 0 and fit.spectrum.assortative and not fit.explains_all():
        return chosen(groups, tried)
    if not fit.explains_all():
        fit = closer_look(fit, _to_beat(groups.score, exact), rng)
    if _blocks_win(fit, groups):
        return chosen(fit.partition(), [])
    return chosen(groups, tried)


def _blocks_win(fit: SpectralFit, groups: Partition) -> bool:
    """Return whether the blocks beat Leiden's ``groups``.

    Blocks that explain the whole spectrum yield only to more groups with a higher score.
    """
    blocks = fit.blocks.score
    if fit.explains_all():
        return groups.k <= blocks.n_groups or groups.score.value <= blocks.value
    return merit(blocks, fit.exact) >= _to_beat(groups.score, fit.exact)


def _to_beat(groups: Score, exact: bool) -> float:
    """Return what blocks must reach to beat assortative groups with this score."""
    level = merit(groups, exact)
    return HEAD_START * level if level > 0 else level


def merit(score: Score, exact: bool) -> float:
    """Return the score, or the evidence if the number of groups is fixed and needs no price."""
    return score.evidence if exact else score.value
