"""Layer classes from blocks: layers are alike if the same communities explain them.

TWIST gives a start. Each class then gets a block model, each layer moves to the class that predicts
it best, and classes are split and merged while the evidence rises. This serves where layers are too
thin, or too random, to share many edges.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.distance import pdist

from ...tensor import Array
from ...twist.clustering import by_size, kmeans
from ...twist.counts import Counts
from ..communities import spectral
from ..communities.spectral import MOST_BLOCKS, SpectralFit
from ..sums import Layers
from .mixture import Mixture
from .prediction import predict_layers
from .proposal import Grouping, compared, ward_cuts
from .twist_start import MOST_AXES, class_axes, square_axes, sum_axes, twist

# Rounds of moving layers: from a start, after a split, and without any gain.
ROUNDS, ROUNDS_AFTER_SPLIT = 8, 3
# A move that refits many classes counts as more trials, which bounds the time spent wandering.
FREE_FITS, FITS_PER_TRIAL = 8, 8
# What a trial counts for while no class has shown any structure.
HOPELESS_TRIAL = 4
# Nats that moving layers may lose, since held-out predictions see one layer more sharply.
SLACK = 2.0
# TWIST's classes are the start if they are this well separated; a cut through noise is not.
CLEAR_SEPARATION = 0.7
# With this mean probability, the classes need no further search.
SURE = 0.98
# With this many layers in a class, doubt comes from their being thin and not from a poor fit.
PLENTY = 50
# The nodes of all fits that are kept for reuse.
CACHED_NODES = 2_000_000


@dataclass
class BlockSearch:
    """Moves between mixtures, for as long as there are ``trials`` left."""

    layers: Layers
    counts: Counts
    ordered: bool
    trials: float
    rng: np.random.Generator
    fitted: dict[bytes, SpectralFit] = field(default_factory=dict)
    _tried: set[bytes] = field(default_factory=set)
    _scores: dict[int, float] = field(default_factory=dict)
    _n_fits: int = 0

    def propose(self, count: int | None) -> Grouping:
        """``count`` classes, or as many as the evidence supports."""
        tensor, rank = self.layers.pooled.tensor, self.counts.r
        if rank is None and count and self.counts.largest_local:
            rank = count * (self.counts.largest_local - 1) + 1
        axes = sum_axes(tensor, rank and min(rank, MOST_AXES, tensor.n), self.rng)
        best = self._start(axes, count)
        if self.trials and not self._is_clear(best, count):
            self.trials -= 1
            other = self._start(square_axes(tensor, axes.shape[1], self.rng), count)
            best = max(best, other, key=lambda mixture: mixture.score)
        while count and len(best) < count:
            best = self._settle(next(self._splits(best, forced=True)), _axes(best))
        while not self._is_clear(best, count):
            better = next((x for x in self._moves(best, count) if x.beats(best)), None)
            if better is None:
                break
            best = better
        # Gain per unit of weight, drawn toward no preference for the thinnest layers.
        volume = self.layers.counts.volume
        points = best.gain / (volume + np.median(volume))[:, None]
        losses = [best.loss_without(j) for j in range(len(best))] if len(best) > 1 else [np.inf]
        return Grouping(
            best.classes,
            points,
            best.chances,
            self._scores,
            beats_noise=bool(np.median(losses) > 0),
            supported=min(losses) > 0,
            blurred=best.spread * np.median(volume) > 1,
        )

    def _start(self, axes: Array, count: int | None) -> Mixture:
        tensor = self.layers.pooled.tensor
        factors, rows = twist(tensor, axes, self.counts.m or count or axes.shape[1])
        if not count and len(rows) > 2:
            cuts = ward_cuts(pdist(rows[compared(len(rows))]), min(len(rows) - 1, MOST_AXES))
            classes, separation = max(cuts, key=lambda cut: cut[1])
            count = int(classes.max()) + 1 if separation > CLEAR_SEPARATION else 1
        classes = kmeans(rows, count or 1, self.rng, weight=tensor.volume)
        axes_of = {j: class_axes(tensor, factors, classes == j) for j in np.unique(classes)}
        return self._settle(classes, [axes_of[j] for j in classes])

    def _fit(self, classes: Array, axes: Sequence[Array]) -> Mixture:
        """Fit each class, from the ``axes`` that most of its layers were last fitted with."""
        classes, fits = by_size(classes), []
        k = self.counts.n_local if isinstance(self.counts.n_local, int) else None
        most = self.counts.most_local or MOST_BLOCKS
        for j in range(classes.max() + 1):
            members = np.flatnonzero(classes == j)
            if members.tobytes() not in self.fitted:
                self._n_fits += 1
                votes = Counter(id(axes[i]) for i in members.tolist())
                start = max((axes[i] for i in members.tolist()), key=lambda own: votes[id(own)])
                self.fitted[members.tobytes()] = spectral.propose(
                    self.layers.sum(members), k and min(k, MOST_BLOCKS), most, self.rng, axes=start
                )
            fits.append(self.fitted[members.tobytes()])
        while len(self.fitted) > max(2 * len(fits), CACHED_NODES / self.layers.counts.n):
            del self.fitted[next(iter(self.fitted))]
        predictions = predict_layers(self.layers, classes, fits)
        found = Mixture(self.layers, classes, fits, predictions, self.ordered)
        self._scores[len(fits)] = max(found.score, self._scores.get(len(fits), -np.inf))
        return found

    def _settle(self, classes: Array, axes: Sequence[Array], rounds: int = ROUNDS) -> Mixture:
        """Move each layer to the class that predicts it best, until none moves."""
        best = current = self._fit(classes, axes)
        visited, history = {current.classes.tobytes()}, [current.evidence]
        for _ in range(rounds):
            moved = by_size(current.reassigned())
            stalled = (
                len(history) - np.argmax(np.array(history) > max(history) - 1) > ROUNDS_AFTER_SPLIT
            )
            if stalled or moved.tobytes() in visited:
                break
            visited.add(moved.tobytes())
            current = self._fit(moved, _axes(current))
            history.append(current.evidence)
            if current.evidence > best.evidence - SLACK:
                best = current
        return best

    def _is_clear(self, mixture: Mixture, count: int | None) -> bool:
        """Whether no layer is in doubt, no class is spare, and none hides two."""
        classes = range(len(mixture))
        return (
            not mixture.has_faint_class
            and (
                mixture.chances.max(axis=1).mean() > SURE
                or len(self.layers) > PLENTY * len(mixture)
            )
            and not (len(mixture) > 1 and any(map(mixture.is_spare, classes)))
            and all(mixture.unevenness(j)[0] < 1 for j in classes)
        )

    def _moves(self, mixture: Mixture, count: int | None) -> Iterator[Mixture]:
        """Drop a class, split one, or do both; only the last keeps a ``count``."""
        size = len(mixture)
        if not count and size > 1:
            for j in sorted(filter(mixture.is_spare, range(size)), key=mixture.loss_without):
                yield self._try(mixture.without(j), mixture, ROUNDS)
                if self.trials <= 0:
                    return
        hopeful = any(fit.blocks.level.evidence > 0 for fit in mixture.fits)
        splits = self._splits(mixture)
        while self.trials > 0 and (classes := next(splits, None)) is not None:
            self.trials -= 1 if hopeful else HOPELESS_TRIAL
            grown = self._try(classes, mixture, ROUNDS_AFTER_SPLIT)
            if not count:
                yield grown
            if size > 1:
                for spare in sorted(range(size + 1), key=grown.loss_without)[:2]:
                    yield self._try(grown.without(spare), grown, ROUNDS)

    def _try(self, classes: Array, start: Mixture, rounds: int) -> Mixture:
        """Settle from ``classes``, and pay for the fits that this takes beyond the usual."""
        before = self._n_fits
        settled = self._settle(classes, _axes(start), rounds)
        self.trials -= max(0, self._n_fits - before - FREE_FITS) / FITS_PER_TRIAL
        return settled

    def _splits(self, mixture: Mixture, forced: bool = False) -> Iterator[Array]:
        """Labels with one more class, the likeliest first."""
        for leaving in self._leavers(mixture):
            classes = mixture.classes.copy()
            classes[leaving] = len(mixture)
            classes = by_size(classes)
            if classes.max() == len(mixture) and (forced or classes.tobytes() not in self._tried):
                self._tried.add(classes.tobytes())
                yield classes
        if forced:  # layers that nothing tells apart
            classes = mixture.classes.copy()
            classes[np.flatnonzero(classes == 0)[-1]] = len(mixture)
            yield classes

    def _leavers(self, mixture: Mixture) -> Iterator[Array]:
        groups = [np.flatnonzero(mixture.classes == j) for j in range(len(mixture))]
        uneven = {j: mixture.unevenness(j) for j, own in enumerate(groups) if len(own) > 1}
        order = sorted(uneven, key=lambda j: -uneven[j][0])
        # Those at one end of their class's block matrices,
        for j in order:
            if mixture.fits[j].blocks.k > 1:
                yield groups[j][kmeans(uneven[j][1][:, None], 2, self.rng, n_init=2) == 1]
        # those that no class predicts,
        if len(groups) > 1:
            per_edge = mixture.predictions.gain.max(axis=1) / self.layers.counts.volume
            yield np.argsort(per_edge)[: max(1, len(per_edge) // (2 * len(groups) + 1))]
        # and those that TWIST sets apart within their class.
        for axes_of in (sum_axes, square_axes):
            for j in order:
                tensor = mixture.fits[j].summed.tensor
                rank = min(2 * max(mixture.fits[j].blocks.k, 2) - 1, tensor.n)
                rows = twist(tensor, axes_of(tensor, rank, self.rng), 2)[1]
                yield groups[j][kmeans(rows, 2, self.rng, n_init=2) == 1]


def _axes(mixture: Mixture) -> list[Array]:
    axes = [fit.axes for fit in mixture.fits]
    return [axes[j] for j in mixture.classes]
