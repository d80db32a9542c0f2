"""The search for layer classes: reassign layers, split and merge, and keep the best evidence."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..tensor import Array, Tensor
from ..twist.clustering import by_size, kmeans
from .beliefs import softmax
from .local import LocalFit, fit_class
from .scoring import Scores, score_layers
from .spectrum import normalised
from .starts import clearest_classes, layer_features, square_axes, sum_axes, twist
from .traits import Traits

MAX_REASSIGNMENTS = 8
# A trial that refits many classes counts for more, which bounds the time spent on pure noise.
FITS_PER_TRIAL = 8
# Nats that a reassignment may lose, since held-out scores see one layer more sharply.
SLACK = 2.0


@dataclass(frozen=True)
class Mixture:
    """Layer classes, with a block model for each."""

    classes: Array
    fits: list[LocalFit]
    scores: Scores

    @property
    def evidence(self) -> float:
        sizes = np.bincount(self.classes)
        naming = -sizes @ np.log(sizes / sizes.sum()) + (len(sizes) - 1) * np.log(sizes.sum())
        return float(sum(fit.blocks.evidence for fit in self.fits) - naming)

    def loss_without(self, dropped: int) -> float:
        """Roughly what evidence is lost if a class's layers join their next best class."""
        gain = self.scores.gain[self.classes == dropped]
        lost = gain[:, dropped] - np.delete(gain, dropped, axis=1).max(axis=1)
        blocks = self.fits[dropped].blocks
        if len(gain) == 1:  # with its own votes withdrawn, a lone layer scores nothing at home
            return float(lost.sum() + blocks.evidence)
        return float(lost.sum() - blocks.label_cost)

    def without(self, dropped: int) -> Array:
        gain = self.scores.gain.copy()
        gain[:, dropped] = -np.inf
        return np.where(self.classes == dropped, gain.argmax(axis=1), self.classes)


@dataclass
class Search:
    """Moves between mixtures. ``k`` is each class's count of blocks, or None for up to ``most``."""

    tensor: Tensor
    traits: Traits
    k: int | None
    most: int
    rng: np.random.Generator
    trials: float
    n_fits: int = 0
    fitted: dict[bytes, LocalFit] = field(default_factory=dict)
    seen: set[bytes] = field(default_factory=set)

    def run(self, axes: Array, count: int | None, m: int | None) -> Mixture:
        """Find ``count`` classes, or as many as the evidence supports, from the sum's ``axes``."""
        best = self._start(axes, count, m)
        if self.trials and not self.is_clear(best):
            self.trials -= 1
            squares = square_axes(self.tensor, axes.shape[1], self.traits.centred, self.rng)
            other = self._start(squares, count, m)
            if other.evidence > best.evidence:
                best = other
        return self.improve(best, count)

    def _start(self, axes: Array, count: int | None, m: int | None) -> Mixture:
        tensor, centred = self.tensor, self.traits.centred
        factors = twist(tensor, axes, m or count or axes.shape[1], centred)
        features = layer_features(factors, tensor.volume, centred=centred)
        if count:
            classes = kmeans(features, count, self.rng, n_init=5, weight=tensor.volume)
        else:
            classes, silhouette = clearest_classes(features, tensor.volume, self.rng)
            classes = classes * (silhouette > 0.4)
        guess = normalised(tensor).scale_rows(factors.nodes)
        guesses: list[Array | None] = [None] * tensor.n_layers
        trivial = factors.nodes.T @ normalised(tensor).scale_rows(tensor.degree[:, None])
        outside = np.eye(len(trivial)) - trivial @ trivial.T / max(np.sum(trivial**2), 1e-30)
        for j in np.unique(classes):
            # Within the factor, the directions that this class's layers use most.
            form = outside @ factors.forms[classes == j].sum(axis=0) @ outside
            values, vectors = np.linalg.eigh(form)
            own = guess @ vectors[:, np.argsort(-np.abs(values))[:-1]].astype(np.float32)
            for i in np.flatnonzero(classes == j):
                guesses[i] = own
        return self.settle(classes, guesses)

    def fit(self, classes: Array, guesses: list[Array | None]) -> Mixture:
        """Fit each class, from the axes that most of its layers were last fitted with."""
        classes = by_size(classes)
        fits = []
        for j in range(classes.max() + 1):
            members = np.flatnonzero(classes == j)
            if members.tobytes() not in self.fitted:
                self.n_fits += 1
                votes = Counter(id(guesses[i]) for i in members)
                guess = max((guesses[i] for i in members), key=lambda axes: votes[id(axes)])
                self.fitted[members.tobytes()] = fit_class(
                    self.tensor.select(members),
                    self.traits,
                    self.rng,
                    k=self.k,
                    most=self.most,
                    guess=guess,
                )
            fits.append(self.fitted[members.tobytes()])
        # The cache is bounded in bytes, which matters only where n is in the millions.
        while len(self.fitted) > max(2 * len(fits), 2e6 / self.tensor.n):
            del self.fitted[next(iter(self.fitted))]
        return Mixture(classes, fits, score_layers(self.tensor, classes, fits))

    def settle(
        self, classes: Array, guesses: list[Array | None], rounds: int = MAX_REASSIGNMENTS
    ) -> Mixture:
        """Move each layer to the class that explains it best until none moves."""
        best = current = self.fit(classes, guesses)
        visited, peak, stalled = {current.classes.tobytes()}, current.evidence, 0
        for _ in range(rounds):
            moved = by_size(_reassigned(current))
            if moved.tobytes() in visited:
                break
            visited.add(moved.tobytes())
            current = self.fit(moved, _axes(current))
            if current.evidence > best.evidence - SLACK:
                best = current
            peak, stalled = (
                max(peak, current.evidence),
                (stalled + 1) * (current.evidence < peak + 1),
            )
            if stalled == 3:
                break
        return best

    def is_clear(self, mixture: Mixture) -> bool:
        """Whether no layer is in doubt, no class is spare, and none hides two."""
        count = len(mixture.fits)
        if any(fit.blocks.evidence <= 0 for fit in mixture.fits):
            return False
        if count > 1:
            sure = softmax(mixture.scores.gain.T).max(axis=0).mean()
            if sure < 0.98 or min(map(mixture.loss_without, range(count))) <= 0:
                return False
        return all(self._unevenness(mixture, j)[0] < 1 for j in range(count))

    def improve(self, best: Mixture, count: int | None) -> Mixture:
        """Split and merge while that raises the evidence; ``count`` fixes the classes."""
        while count and len(best.fits) < count:
            grown = next(self._splits(best, forced=True), None)
            if grown is None:
                break
            best = self.settle(grown, _axes(best))
        while self.trials > 0 and not self.is_clear(best):
            better = next(
                (m for m in self._moves(best, count) if m.evidence > best.evidence + 1), None
            )
            if better is None:
                break
            best = better
        return best

    def _moves(self, mixture: Mixture, count: int | None) -> Iterator[Mixture]:
        size = len(mixture.fits)
        if not count and size > 1:
            for j in sorted(range(size), key=mixture.loss_without):
                if mixture.loss_without(j) <= 0:
                    yield self.settle(mixture.without(j), _axes(mixture))
        if count in (1, self.tensor.n_layers):
            return
        for classes in self._splits(mixture):
            if self.trials <= 0:
                return
            # With no structure in any class so far, hope is given up sooner.
            self.trials -= 1 if any(fit.blocks.evidence > 0 for fit in mixture.fits) else 4
            before = self.n_fits
            grown = self.settle(classes, _axes(mixture), rounds=3)
            if not count:
                yield grown
            if len(grown.fits) > size > 1:
                for spare in sorted(range(size + 1), key=grown.loss_without)[:2]:
                    yield self.settle(grown.without(spare), _axes(grown))
            self.trials -= max(0, (self.n_fits - before) / FITS_PER_TRIAL - 1)

    def _splits(self, mixture: Mixture, forced: bool = False) -> Iterator[Array]:
        """Labels with one more class: the likeliest splits first."""
        size = len(mixture.fits)
        groups = [np.flatnonzero(mixture.classes == j) for j in range(size)]
        uneven = {j: self._unevenness(mixture, j) for j in range(size) if len(groups[j]) > 1}
        order = sorted(uneven, key=lambda j: -uneven[j][0])

        def leavers() -> Iterator[Array]:
            for j in order:
                if mixture.fits[j].blocks.k > 1:
                    yield groups[j][kmeans(uneven[j][1][:, None], 2, self.rng, n_init=3) == 1]
            if size > 1:
                per_edge = mixture.scores.gain.max(axis=1) / self.tensor.volume
                yield np.argsort(per_edge)[: max(1, len(per_edge) // (2 * size + 1))]
            for axes in (sum_axes, square_axes):
                for j in order:
                    members, centred = self.tensor.select(groups[j]), self.traits.centred
                    rank = min(2 * max(mixture.fits[j].blocks.k, 2) - 1, members.n)
                    factors = twist(members, axes(members, rank, centred, self.rng), 2, centred)
                    features = layer_features(factors, members.volume, centred=centred)
                    yield groups[j][kmeans(features, 2, self.rng, n_init=3) == 1]

        for leaving in leavers():
            classes = mixture.classes.copy()
            classes[leaving] = size
            classes = by_size(classes)
            if classes.max() == size and (forced or classes.tobytes() not in self.seen):
                self.seen.add(classes.tobytes())
                yield classes

    def _unevenness(self, mixture: Mixture, j: int) -> tuple[float, Array]:
        """How much a class's layers differ (under 1 is too little to split), and their places."""
        members = np.flatnonzero(mixture.classes == j)
        blocks, volume = mixture.fits[j].blocks, self.tensor.volume[members]
        profiles = np.array([mixture.scores.profiles[i] for i in members])
        profiles -= volume @ profiles / volume.sum()
        _, strengths, axes = np.linalg.svd(profiles * np.sqrt(volume / 2)[:, None], False)
        chance = (np.sqrt(len(members)) + blocks.k / np.sqrt(2) + 1) ** 2
        return strengths[0] ** 2 / (chance + 0.05 * blocks.label_cost), profiles @ axes[0]


def _axes(mixture: Mixture) -> list[Array | None]:
    return [mixture.fits[j].axes for j in mixture.classes]


def _reassigned(mixture: Mixture) -> Array:
    """Each layer's best class. A class that all would leave keeps its most loyal layer."""
    gain, classes = mixture.scores.gain, mixture.classes
    regret = gain.max(axis=1) - gain[np.arange(len(gain)), classes]
    moved = np.where(regret > 1e-6, gain.argmax(axis=1), classes)
    while len(empty := np.setdiff1d(classes, moved)):
        members = np.flatnonzero(classes == empty[0])
        moved[members[regret[members].argmin()]] = empty[0]
    return moved
