"""Layer classes with a block model for each, and what the evidence says of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...tensor import Array
from ..classes.proposal import Grouping, other_peaks
from ..communities.blocks import SpectralFit
from ..communities.partition import keep_every_group
from ..inference.class_chain import ClassChain
from ..inference.prediction import Predictions
from ..model.calibration import margins, overdispersion
from ..model.score import Score
from ..model.sums import Layers

# Chosen: layers of one kind are never quite alike, so twice the classes must raise the evidence by
# a tenth. The evidence is divided by the number of classes to this power.
PRICE_OF_CLASSES = np.log2(1.1)
# Chosen: a layer that gains this share of what is usual in its class has no communities of its own.
WELL_PREDICTED = 0.5
# Derived: two equal classes that repay their price predict each other with under 0.64 of their own
# gain. This leaves a margin.
REDUNDANT = 0.7


@dataclass(frozen=True, eq=False)
class Mixture:
    """The (L,) ``classes``, the blocks that were fitted to each, and what those predict."""

    layers: Layers
    classes: Array
    fits: list[SpectralFit]
    predictions: Predictions
    ordered: bool

    def __len__(self) -> int:
        return len(self.fits)

    @cached_property
    def block_scores(self) -> list[Score]:
        """The score of each class's blocks."""
        return [fit.blocks.score for fit in self.fits]

    @cached_property
    def evidence(self) -> float:
        """The evidence of all classes' blocks, less the cost of the classes (equation 8.10).

        It is counted in edges of the pooled layers, or a split would count recurring ones twice.
        A class that is left in doubt need not be stated in full.
        """
        dispersions = np.array([fit.summed.dispersion for fit in self.fits])
        total = dispersions @ [score.evidence for score in self.block_scores]
        cost = self._cost_of(self.classes) + np.log(self.chances.max(axis=1)).sum()
        evidence = float(total - self.layers.weight.mean() * max(cost, 0))
        return evidence / self.layers.pooled.dispersion

    @property
    def score(self) -> float:
        """The evidence at the price of this many classes (equation 8.10)."""
        return self.evidence / len(self) ** PRICE_OF_CLASSES if self.evidence > 0 else self.evidence

    @property
    def has_communities(self) -> bool:
        """Whether each class has communities that beat noise."""
        return all(score.evidence > 0 for score in self.block_scores)

    def beats(self, other: "Mixture") -> bool:
        """Return whether this scores a nat more, which keeps a search from circling.

        With fewer classes, an equal score is enough.
        """
        margin = 0 if len(self) < len(other) else 1
        return self.score >= other.score + margin

    @cached_property
    def gain(self) -> Array:
        """The (L, m) predictions. A lone layer has none at home, so its evidence stands in."""
        gain = self.predictions.gain.copy()
        for j in np.flatnonzero(np.bincount(self.classes) == 1):
            gain[self.classes == j, j] = self.block_scores[j].evidence
        return gain

    @cached_property
    def overdispersion(self) -> float:
        """How much the layers of a class differ beyond sampling: rho of equation 7.1."""
        if len(self) == 1:
            return 0.0
        found = margins(self.gain, self.classes)
        return overdispersion(found, self.layers.counts.volume, self.classes)

    @cached_property
    def chances(self) -> Array:
        """Each layer's probability of each class (equation 8.7), of shape (L, m)."""
        return ClassChain.of(self.classes, self.ordered).posterior(self._discounted_gain)

    def grouping(self, scores: dict[int, float]) -> Grouping:
        """Return the classes as a proposal, with the best ``scores`` by number of classes."""
        # Gain per unit of weight, drawn toward no preference for the sparsest layers.
        volume = self.layers.counts.volume
        points = self.gain / (volume + np.median(volume))[:, None]
        losses = [self.loss_without(j) for j in range(len(self))] if len(self) > 1 else [np.inf]
        return Grouping(
            self.classes,
            points,
            self.chances[np.arange(len(volume)), self.classes],
            self.is_predicted(),
            scores,
            self.fits,
            has_own_space=True,
            beats_noise=bool(np.median(losses) > 0),
            supported=min(losses) > 0,
            blurred=self.overdispersion * np.median(volume) > 1,
            alternatives=other_peaks(scores, len(self)),
        )

    def is_predicted(self) -> Array:
        """Return whether each layer gains from the others' blocks about what those gain: (L,)."""
        usual = np.array([fit.blocks.score.gain / fit.summed.volume for fit in self.fits])
        own = self.predictions.gain[np.arange(len(self.classes)), self.classes]
        return own > WELL_PREDICTED * usual[self.classes] * self.layers.counts.volume

    def reassigned(self) -> Array:
        """Return each layer's likeliest class. It stays where its own is as likely as any."""
        # Faint classes predict so little that their sizes would decide, and the largest take all.
        even = ClassChain(np.full(len(self), 1 / len(self)), self.ordered)
        chances = even.posterior(self._discounted_gain)
        own = chances[np.arange(len(self.classes)), self.classes]
        stays = np.isclose(own, chances.max(axis=1))
        moved = np.where(stays, self.classes, chances.argmax(axis=1))
        return keep_every_group(moved, self.classes)

    def without(self, dropped: int) -> Array:
        """Return the (L,) classes after the layers of one have joined their next best."""
        gain = self.predictions.gain.copy()
        gain[:, dropped] = -np.inf
        return np.where(self.classes == dropped, gain.argmax(axis=1), self.classes)

    def loss_without(self, dropped: int) -> float:
        """Return roughly the evidence that is lost if a class's layers join their next best.

        They lose gain, but the class's communities and the class itself need no longer be stated.
        """
        gain = self.gain[self.classes == dropped]
        lost = gain[:, dropped] - np.delete(gain, dropped, axis=1).max(axis=1)
        rest = np.unique(self.without(dropped), return_inverse=True)[1]
        of_class = self._cost_of(self.classes) - self._cost_of(rest)
        # A lone layer's gain has paid for its communities already.
        of_communities = self.block_scores[dropped].cost if len(gain) > 1 else 0.0
        return float(lost.sum() - of_communities - of_class)

    def is_spare(self, j: int) -> bool:
        """Return whether dropping class j is expected to raise the score."""
        if len(self) == 1:
            return False
        return self.loss_without(j) <= PRICE_OF_CLASSES * max(self.evidence, 0) / (len(self) - 1)

    def redundant(self) -> int | None:
        """Return a class whose layers another class's blocks predict nearly as well as its own do.

        Its evidence then comes from the luck of a fit, such as which of many groups it resolved.
        """
        if len(self) == 1:
            return None
        for j in reversed(range(len(self))):
            gain = self.gain[self.classes == j].sum(axis=0)
            if np.delete(gain, j).max() > REDUNDANT * gain[j] > 0:
                return j
        return None

    def unevenness(self, j: int) -> tuple[float, Array]:
        """Return how much the block matrices of class j's layers differ (equation 8.11).

        That is their leading squared singular value over that of noise, so under 1 is too little to
        split. Also return each of those layers' place along that direction.
        """
        k = self.fits[j].blocks.n_blocks
        volume = self.layers.counts.volume[self.classes == j]
        profiles = self.predictions.profiles[j]
        profiles = profiles - volume @ profiles / volume.sum()
        _, strengths, axes = np.linalg.svd(profiles * np.sqrt(volume / 2)[:, None], False)
        # The largest singular value of noise, with a margin of one standard deviation.
        cells = k**2 if self.layers.flows else k**2 / 2
        chance = (np.sqrt(len(volume)) + np.sqrt(cells) + 1) ** 2
        return strengths[0] ** 2 / chance, profiles @ axes[0]

    @cached_property
    def _discounted_gain(self) -> Array:
        """The (L, m) gain, over each layer's ``1 + rho * volume`` (equation 7.1)."""
        return self.gain / (1 + self.overdispersion * self.layers.counts.volume)[:, None]

    def _cost_of(self, classes: Array) -> float:
        """Return the nats that it takes to state these (L,) classes (equation 8.8)."""
        return ClassChain.of(classes, self.ordered).cost(classes)
