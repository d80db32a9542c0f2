"""The communities of one sum of layers: both searches propose, and the score chooses."""

from dataclasses import dataclass

import numpy as np

from ...tensor.store import Threads
from ..sums import Sum
from . import spectral
from .multilevel import Multilevel, coarser_levels, cut_of, merged_to
from .partition import Partition
from .score import NO_STRUCTURE, Level
from .spectral import MOST_BLOCKS, SpectralFit

# A full block matrix always explains a real network a little better than plain groups do, which are
# easier to read. So it must win by this factor. From 1.1 to 1.6 scored alike on labelled networks.
HEAD_START = 1.25
# Evidence within this factor is a tie, which goes to the spectrum: it hardly depends on the seed.
TIE = 1.05


@dataclass(frozen=True, eq=False)
class Communities:
    """The chosen partition, and the figures of all that were weighed."""

    summed: Sum
    partition: Partition
    levels: list[Level]


def find_communities(
    summed: Sum,
    count: int | None,
    most: int | None,
    share: float,
    rng: np.random.Generator,
    threads: Threads,
    known: SpectralFit | None = None,
) -> Communities:
    """Find ``count`` communities, or the best number up to ``most``.

    ``share`` is this sum's part of the time for search, and ``known`` an earlier fit to it.
    """
    count = count and min(count, summed.n_present)
    most = min(count or most or summed.n_present, summed.n_present)
    if most == 1:
        return Communities(summed, Partition.whole(summed), [NO_STRUCTURE])

    def merit(level: Level) -> float:
        """With the count fixed there is no level to choose, and the evidence alone decides."""
        if level.k > most or level.k != (count or level.k):
            return -np.inf
        return level.evidence if count else level.score

    # Propose.
    fit = None
    if (count or 0) <= MOST_BLOCKS:
        usable = known and count in (None, known.blocks.k) and known.blocks.k <= most
        fit = known if usable else spectral.propose(summed, count, most, rng)
    multilevel = Multilevel(summed, share, rng, threads)
    cuts = [] if fit and fit.explains_all(count) else multilevel.propose(count, most)
    levels = [NO_STRUCTURE, *(cut.level for cut in cuts)]
    cut = max(cuts, key=lambda cut: merit(cut.level), default=None)
    if count and fit and cut:
        steady = cut_of(
            summed, multilevel.polish(cut_of(summed, fit.plain_groups(count, rng))).labels
        )
        cut = steady if TIE * merit(steady.level) > max(merit(cut.level), 0) else cut
    to_beat = max(merit(cut.level), HEAD_START * merit(cut.level)) if cut else -np.inf
    fit = fit and _second_look(fit, to_beat, count, most, rng)

    # Choose, and see whether the winner is a finer level of something better.
    partition = Partition.whole(summed)
    if fit and merit(fit.blocks.level) >= to_beat:
        partition = fit.partition(filled=bool(count))
        cut = cut_of(summed, partition.labels) if partition.k > 2 else None
        levels.append(partition.level)
    elif cut and merit(cut.level) > merit(NO_STRUCTURE):
        partition = multilevel.polish(cut)
    if cut:
        merges = [cut.level, *coarser_levels(summed, cut)]
        levels += merges
        best = max(merges, key=merit)
        if best.k < partition.k and merit(best) > merit(partition.level):
            partition = multilevel.polish(merged_to(summed, cut, best.k))
    return Communities(summed, partition.calibrated(summed.degree), levels)


def _second_look(
    fit: SpectralFit, to_beat: float, count: int | None, most: int, rng: np.random.Generator
) -> SpectralFit:
    """While no other proposal is ahead, look closer at the spectrum's edge, or further along it."""
    summed, spectrum = fit.summed, fit.spectrum
    evidence = fit.blocks.level.evidence
    faint = spectrum.outliers < (count or 2) - (evidence > 0)
    if faint and to_beat <= max(evidence, 0):
        closer = spectral.propose(summed, count, most, rng, axes=spectrum.vectors, fine=True)
        return fit if evidence > max(closer.blocks.level.evidence, 0) else closer
    limit = min(most, MOST_BLOCKS) - 1
    while not (count or fit.spectrum.exhausted) and fit.blocks.level.score >= to_beat:
        rank = min(2 * fit.spectrum.rank + 2, limit)
        if rank <= fit.spectrum.rank:
            break
        wider = spectral.propose(summed, None, most, rng, axes=fit.axes, rank=rank)
        if wider.blocks.level.score < fit.blocks.level.score:
            break
        fit = wider
    return fit
