"""Layer classes from blocks: layers are alike if the same communities explain them.

TWIST gives a start. Each class then gets a block model, each layer moves to the class that predicts
it best, and classes are split and dropped while the score rises. This serves where layers are too
sparse, or too random, to share many edges.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, product, takewhile

import numpy as np
from scipy.spatial.distance import pdist

from ...tensor import Array
from ...twist.clustering import by_size, kmeans
from ...twist.counts import Counts
from ..communities.blocks import MOST_BLOCKS, SpectralFit, fit_spectrum
from ..inference.prediction import predict_layers
from ..model.sums import Layers
from ..propose.few_blocks import Mixture
from ..propose.twist import MOST_AXES, square_axes, sum_axes, twist_rows
from .proposal import Grouping, compared, ward_cuts

# Derived: so few layers can be grouped in five ways at most, which costs less than a search.
FEW_LAYERS = 3
# Budget: rounds of moving layers, from a start and after a split.
ROUNDS = 8
ROUNDS_AFTER_SPLIT = 3
# Chosen: TWIST's classes are the start if they are this well separated; a cut through noise is not.
CLEAR_SEPARATION = 0.7
# Chosen: with this mean probability of the layers' classes, no further search is needed.
SURE = 0.98
# Budget: where no class has communities, fits never settle. Such trials are slow, and seldom help.
MOST_BLANK_TRIALS = 3
# Budget: the classes that may be fitted for each trial. Among many classes, one could fit hundreds.
FITS_PER_TRIAL = 20


@dataclass
class BlockSearch:
    """Moves between mixtures, for as long as there are ``trials`` left."""

    layers: Layers
    counts: Counts
    ordered: bool
    trials: int
    rng: np.random.Generator
    _n_blank: int = 0
    _n_fits: int = 0
    _axes: Array | None = None  # of all layers, from which a class finds its own sooner
    _known: dict[bytes, SpectralFit] = field(default_factory=dict)
    _tried: set[bytes] = field(default_factory=set)
    _scores: dict[int, float] = field(default_factory=dict)

    def propose(self) -> Grouping:
        """Return as many classes as were asked for, or as the evidence supports."""
        best = self._best_of_all() if len(self.layers) <= FEW_LAYERS else self._searched()
        return best.grouping(self._scores)

    def fitted(self, classes: Array) -> Mixture:
        """Return the mixture with blocks fitted to each of these (L,) classes."""
        classes = by_size(classes)
        fits = []
        most = self.counts.most_local or MOST_BLOCKS
        exact = isinstance(self.counts.n_local, int)
        for j in range(classes.max() + 1):
            members = np.flatnonzero(classes == j)
            fit = self._known.pop(members.tobytes(), None)
            if fit is None:
                summed = self.layers.sum(members)
                fit = fit_spectrum(summed, most, exact, self.rng, guess=self._axes)
                self._n_fits += 1
            self._known[members.tobytes()] = fit
            fits.append(fit)
        # A move leaves most classes as they were, so the latest fits are kept.
        self._known = dict(list(self._known.items())[-3 * len(fits) :])
        predictions = predict_layers(self.layers, classes, fits)
        found = Mixture(self.layers, classes, fits, predictions, self.ordered)
        self._scores[len(fits)] = max(found.score, self._scores.get(len(fits), -np.inf))
        return found

    def _best_of_all(self) -> Mixture:
        """Return the best of all groupings; one class at once if each layer predicts the others."""
        size = len(self.layers)
        count = self.counts.n_classes
        ways = {tuple(by_size(np.array(way))) for way in product(range(size), repeat=size)}
        allowed = (way for way in sorted(ways) if count in (None, max(way) + 1))
        mixtures = (self.fitted(np.array(way)) for way in allowed)
        first = next(mixtures)
        if len(first) == 1 and _is_final(first) and first.is_predicted().all():
            return first
        if count is None:
            mixtures = (mixture for mixture in mixtures if mixture.redundant() is None)
        return max(chain([first], mixtures), key=lambda mixture: mixture.score)

    def _searched(self) -> Mixture:
        """Start from TWIST, take moves that raise the score, and drop classes that add nothing."""
        most_fits = FITS_PER_TRIAL * (self.trials + 1)
        best = self._first_mixture()
        while not _is_final(best):
            moves = takewhile(lambda _: self._n_fits < most_fits, self._moves(best))
            better = next((x for x in moves if x.beats(best)), None)
            if better is None:
                break
            best = better
        return best if self.counts.n_classes else self._pruned(best)

    def _first_mixture(self) -> Mixture:
        """Return the start, from the layers' sum or else their squares, with any given count."""
        pooled = self.layers.pooled
        self._axes = sum_axes(pooled, self._rank(), self.rng)
        best = self._from_twist(self._axes)
        if self.trials and not best.has_communities:
            self.trials -= 1
            other = self._from_twist(square_axes(pooled, self._axes.shape[1], self.rng))
            best = max(best, other, key=lambda mixture: mixture.score)
        while len(best) < (self.counts.n_classes or 0):
            best = self._settled(next(self._splits(best), _one_set_apart(best.classes)))
        return best

    def _pruned(self, best: Mixture) -> Mixture:
        """Return the mixture without redundant classes, or a single class if that is as good."""
        while (redundant := best.redundant()) is not None:
            best = self._settled(best.without(redundant))
        if len(best) == 1 or _is_final(best):
            return best
        # No series of moves need lead to a single class, which all others must beat.
        single = self.fitted(np.zeros(len(self.layers), int))
        return single if single.beats(best) else best

    def _rank(self) -> int | None:
        """Return the rank of the nodes, where it was given or follows from the counts."""
        rank = self.counts.r
        count = self.counts.n_classes
        local = self.counts.largest_local
        if rank is None and count and local:
            rank = count * (local - 1) + 1
        return None if rank is None else min(rank, MOST_AXES, self.layers.counts.n)

    def _from_twist(self, axes: Array) -> Mixture:
        """Return the settled classes of k-means on TWIST's layers, started from (n, r) axes."""
        tensor = self.layers.pooled.tensor
        count = self.counts.n_classes
        rows = twist_rows(tensor, axes, self.counts.m or count or axes.shape[1])
        if count is None:
            count = _clear_count(rows[compared(len(rows))])
        return self._settled(kmeans(rows, count, self.rng, weight=tensor.volume))

    def _settled(self, classes: Array, rounds: int = ROUNDS) -> Mixture:
        """Move each layer to the class that predicts it best, until none moves. Return the best."""
        best = current = self.fitted(classes)
        visited = {current.classes.tobytes()}
        for _ in range(rounds):
            moved = by_size(current.reassigned())
            if moved.tobytes() in visited:
                break
            visited.add(moved.tobytes())
            current = self.fitted(moved)
            best = max(current, best, key=lambda mixture: mixture.evidence)
        return best

    def _moves(self, mixture: Mixture) -> Iterator[Mixture]:
        """Drop a class, split one, or do both. Only the last keeps a given count."""
        size = len(mixture)
        free = self.counts.n_classes is None
        if free:
            for j in sorted(filter(mixture.is_spare, range(size)), key=mixture.loss_without):
                yield self._settled(mixture.without(j))
        splits = self._splits(mixture)
        while self.trials > 0 and (classes := next(splits, None)) is not None:
            if all(score.evidence <= 0 for score in mixture.block_scores):
                self._n_blank += 1
                if self._n_blank > MOST_BLANK_TRIALS:
                    return
            self.trials -= 1
            grown = self._settled(classes, ROUNDS_AFTER_SPLIT)
            if free:
                yield grown
            if size > 1:
                for spare in sorted(range(size + 1), key=grown.loss_without)[:2]:
                    yield self._settled(grown.without(spare))

    def _splits(self, mixture: Mixture) -> Iterator[Array]:
        """Yield (L,) labels with one more class that have not been tried, the likeliest first."""
        for leaving in self._leavers(mixture):
            classes = mixture.classes.copy()
            classes[leaving] = len(mixture)
            classes = by_size(classes)
            if classes.max() == len(mixture) and classes.tobytes() not in self._tried:
                self._tried.add(classes.tobytes())
                yield classes

    def _leavers(self, mixture: Mixture) -> Iterator[Array]:
        """Yield the positions of layers that might leave their class, the most uneven first.

        First come those at one end of their class's block matrices, and then those that TWIST sets
        apart within their class.
        """
        groups = [np.flatnonzero(mixture.classes == j) for j in range(len(mixture))]
        uneven = {j: mixture.unevenness(j) for j, own in enumerate(groups) if len(own) > 1}
        order = sorted(uneven, key=lambda j: -uneven[j][0])
        for j in order:
            if mixture.fits[j].blocks.n_blocks > 1:
                yield groups[j][kmeans(uneven[j][1][:, None], 2, self.rng, n_init=2) == 1]
        for axes_of in (sum_axes, square_axes):
            for j in order:
                summed = mixture.fits[j].summed
                rank = min(2 * max(mixture.fits[j].blocks.n_blocks, 2) - 1, summed.tensor.n)
                rows = twist_rows(summed.tensor, axes_of(summed, rank, self.rng), 2)
                yield groups[j][kmeans(rows, 2, self.rng, n_init=2) == 1]


def _is_final(mixture: Mixture) -> bool:
    """Return whether each class has communities, and none is spare or uneven.

    Faint communities may hide a better grouping, so then no layer may be in doubt either.
    """
    is_strong = all(score.evidence > score.cost for score in mixture.block_scores)
    classes = range(len(mixture))
    return (
        mixture.has_communities
        and (is_strong or mixture.chances.max(axis=1).mean() > SURE)
        and not any(map(mixture.is_spare, classes))
        and all(mixture.unevenness(j)[0] < 1 for j in classes)
    )


def _clear_count(rows: Array) -> int:
    """Return the number of classes that the (L, any) rows clearly fall into, or else 1."""
    cuts = ward_cuts(rows, min(len(rows) - 1, MOST_AXES), pdist(rows))
    clear = {k: cut.separation for k, cut in cuts.items() if cut.separation > CLEAR_SEPARATION}
    return max(clear, key=clear.__getitem__, default=1)


def _one_set_apart(classes: Array) -> Array:
    """Return the classes with one more, for a count that no split of the layers reaches."""
    more = classes.copy()
    more[np.flatnonzero(classes == 0)[-1]] = classes.max() + 1
    return more
