"""Find the communities of any set of layers, once. The search for classes asks for many sets."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ...tensor import Array
from ...tensor.store import Threads
from ...twist.counts import Counts
from ..model.block_counts import BlockCounts
from ..model.counted import Counted
from ..model.deviation import ClassFit
from ..model.recurrence import RECURRING
from ..model.score import LOG_PRIOR_ODDS
from ..model.sums import Layers, Sum
from . import own_matrices
from .blocks import MOST_BLOCKS, SpectralFit, fit_spectrum
from .partition import Partition
from .search import Communities, communities_of, merit

# Chosen: layers *deviate* if they owe this share of their gain to block matrices of their own.
DEVIATING = 0.25
# Budget: the fits of a few blocks that are kept, for each class of the latest proposal.
KEPT_PER_CLASS = 3


@dataclass(eq=False)
class Fitter:
    """The layers, the user's counts, and the communities that have been found so far."""

    layers: Layers
    counts: Counts
    rng: np.random.Generator
    threads: Threads
    axes: Array | None = None  # of all layers, from which a class finds its own sooner
    _blocks: dict[bytes, SpectralFit] = field(default_factory=dict)
    _found: dict[tuple[bytes, int | None, int | None], Communities] = field(default_factory=dict)
    _counted: dict[Communities, Counted] = field(default_factory=dict)

    def few_blocks(self, classes: Array) -> list[SpectralFit]:
        """Return a few blocks for each of the (L,) classes, which is quicker than `of_classes`."""
        most = self.counts.most_local or MOST_BLOCKS
        exact = isinstance(self.counts.n_local, int)
        fits = []
        for members in members_of(classes):
            fit = self._blocks.pop(members.tobytes(), None)
            if fit is None:
                fit = fit_spectrum(self._sum(members), most, exact, self.rng, guess=self.axes)
            self._blocks[members.tobytes()] = fit
            fits.append(fit)
        # A move leaves most classes as they were, so the latest fits are kept.
        self._blocks = dict(list(self._blocks.items())[-KEPT_PER_CLASS * len(fits) :])
        return fits

    def local_counts(self, n_classes: int) -> list[int | None]:
        """Return each class's number of communities, where the user's counts fix it."""
        counts = self.counts
        if isinstance(counts.n_local, tuple) and len(counts.n_local) != n_classes:
            return [None] * n_classes
        if n_classes == 1 and counts.n_local is None and counts.n_communities:
            # The communities of the only class are the global ones, as far as r allows.
            return [min(counts.n_communities, counts.r or counts.n_communities)]
        return [counts.local(j) for j in range(n_classes)]

    def of_classes(self, classes: Array) -> list[Communities]:
        """Return the local communities of each of the (L,) ``classes``."""
        groups = members_of(classes)
        pairs = zip(groups, self.local_counts(len(groups)), strict=True)
        return [self.communities(members, count, self.counts.r) for members, count in pairs]

    def communities(self, members: Array, count: int | None, most: int | None) -> Communities:
        """Return ``count`` communities of these layers, or the best number up to ``most``.

        They are sought in the sum. If that has none, or the layers deviate from its block matrix,
        they are also sought with a matrix for each layer (section 7).
        """
        key = members.tobytes(), count, None if count else most
        if key not in self._found:
            known = self._blocks.get(members.tobytes())
            summed = known.summed if known else self._sum(members)
            share = len(members) / len(self.layers)
            found = communities_of(summed, count, most, share, self.rng, self.threads, known)
            if len(members) > 1:
                found = self._layer_by_layer(found, members, count, most)
            self._found[key] = found
        return self._found[key]

    def lend(self, members: Array, counted: Counted) -> None:
        """Give these layers a partition from other ones, if it fits and they found none alone."""
        key = members.tobytes(), None, self.counts.r
        own = self._found.get(key)
        if own is None or own.partition.k > 1 or counted.gain(members, own.summed) < LOG_PRIOR_ODDS:
            return
        lent = next(found.partition for found, known in self._counted.items() if known is counted)
        labels = np.where(lent.labels < 0, lent.prior.argmax(), lent.labels)
        partition = replace(lent, labels=np.where(own.summed.present, labels, -1)).without_gaps()
        self._found[key] = Communities(own.summed, partition, [], [partition.score])

    def of_all(self, count: int | None) -> Communities:
        """Return communities of all layers: of their sum, unless they were sought as one class."""
        key = np.arange(len(self.layers)).tobytes(), count, None
        if key in self._found:
            return self._found[key]
        return communities_of(self.layers.pooled, count, None, 1 / 2, self.rng, self.threads)

    def counted(self, found: Communities) -> Counted | None:
        """Return the partition as the evidence for whole models needs it; None for one group."""
        partition = found.partition
        if partition.k == 1:
            return None
        if found not in self._counted:
            most = np.inf
            if 0 < partition.score.evidence < partition.score.cost and not found.own_scores:
                # Labels in doubt gain less and cost less than certain ones (equation 3.12).
                gain = BlockCounts.of(found.summed, partition.labels).full_gain()
                most = max(gain - partition.score.evidence, partition.score.cost)
            self._counted[found] = Counted(self.layers, partition.labels, most)
        return self._counted[found]

    def _sum(self, members: Array) -> Sum:
        """Return the sum of the layers at these positions."""
        return self.layers.pooled if len(members) == len(self.layers) else self.layers.sum(members)

    def _layer_by_layer(
        self, found: Communities, members: Array, count: int | None, most: int | None
    ) -> Communities:
        """Return the better of those ``found`` in the sum, and those of the single layers.

        Block matrices of their own cancel in the sum, and degrees of their own look like blocks.
        """
        summed = found.summed
        score = found.partition.score
        counted = self.counted(found)
        by_degrees = by_matrices = False
        if counted and score.evidence > 0:
            by_degrees = counted.gain(members, summed) < (1 - DEVIATING) * score.gain
            by_matrices = deviates(counted.fit(members))
        is_sound = score.evidence > score.cost and not (by_degrees or by_matrices)
        most = min(most or MOST_BLOCKS, summed.n_present, MOST_BLOCKS)
        if is_sound or count == 1 or most < (count or 2):
            return found
        if not by_degrees and found.recurrence > RECURRING:
            return found  # layers that share their edges do not cancel
        exact = count is not None
        to_beat = merit(counted.score(members, summed), exact) if counted else 0
        if not exact:
            to_beat = max(to_beat, 0)
        # A given count must be met somehow, so a sum without evidence is worth any try.
        is_forced = exact and score.evidence <= 0
        counts = range(count or 2, (count or most) + 1)
        starts = own_matrices.starts(
            summed, counts, by_degrees or by_matrices or is_forced, self.rng
        )
        tried = self._while_better(starts, members, summed, exact)
        if (by_degrees or by_matrices) and found.partition.k <= most:
            tried.append(self._polished(found.partition.labels, found.partition.k, members, summed))
        if not tried:
            return found
        tried.sort(key=lambda pair: -merit(pair[0].score, exact))
        best, counted = tried[0]
        if merit(best.score, exact) <= to_beat:
            return found
        # What the layers have in common, the sum has shown, or rightly refused as saturation.
        if not (by_degrees or deviates(counted.fit(members))):
            return found
        scores = [partition.score for partition, _ in tried]
        better = Communities(summed, best.calibrated(summed), [], scores, found.hidden)
        self._counted[better] = counted
        return better

    def _while_better(
        self, starts: Iterable[tuple[int, list[Array]]], members: Array, summed: Sum, exact: bool
    ) -> list[tuple[Partition, Counted]]:
        """Return the best start of each count, polished, until larger counts stop doing better."""

        def merit_of(labels: Array) -> float:
            return merit(Counted(self.layers, labels).score(members, summed), exact)

        tried = []
        for k, own in starts:
            best = max(own, key=merit_of) if len(own) > 1 else own[0]
            tried.append(self._polished(best, k, members, summed))
            values = [partition.score.value for partition, _ in tried]
            # One count that does worse may lie between two that do better.
            if np.argmax(values) < len(tried) - 2 or (len(tried) == 2 and max(values) <= 0):
                break
        return tried

    def _polished(
        self, labels: Array, k: int, members: Array, summed: Sum
    ) -> tuple[Partition, Counted]:
        """Return the labels after they have been fitted and scored with a matrix for each layer."""
        partition = own_matrices.polished(summed, labels, k)
        counted = Counted(self.layers, partition.labels)
        return replace(partition, score=counted.score(members, summed)), counted


def deviates(fit: ClassFit) -> bool:
    """Return whether the layers of a class owe much of their gain to matrices of their own."""
    return fit.deviating_share > DEVIATING


def members_of(classes: Array) -> list[Array]:
    """Return the positions of the layers of each of the (L,) classes."""
    return [np.flatnonzero(classes == j) for j in range(classes.max() + 1)]
