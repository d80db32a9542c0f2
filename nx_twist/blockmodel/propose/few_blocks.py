"""Move layers between classes whose communities are faint.

Counted labels favour the layers that they were fitted to, and near the limit of detection that
would hold every layer in its class. So here each class has a few blocks with beliefs, and each
layer is left out of its own class to predict it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...tensor import Array
from ...twist.clustering import by_size
from ..classes.mixture import likeliest_classes
from ..communities.blocks import SpectralFit
from ..communities.fitter import Fitter
from ..inference.class_chain import ClassChain
from ..inference.prediction import predict_layers
from ..model.calibration import margins, overdispersion
from ..model.order import Order
from ..model.sums import Layers

# Budget: the rounds of moving layers.
ROUNDS = 8


@dataclass(frozen=True, eq=False)
class FewBlocks:
    """The (L,) ``classes``, and the blocks that were fitted to each."""

    layers: Layers
    classes: Array
    fits: list[SpectralFit]
    order: Order

    @classmethod
    def of(cls, fitter: Fitter, classes: Array, order: Order) -> "FewBlocks":
        """Fit blocks to each of the (L,) classes."""
        return cls(fitter.layers, classes, fitter.few_blocks(classes), order)

    @property
    def has_blocks(self) -> bool:
        """Whether any class has blocks that beat noise."""
        return any(fit.blocks.score.evidence > 0 for fit in self.fits)

    @cached_property
    def gain(self) -> Array:
        """The (L, m) predictions. A lone layer has none at home, so its evidence stands in."""
        gain = predict_layers(self.layers, self.classes, self.fits)
        for j in np.flatnonzero(np.bincount(self.classes) == 1):
            gain[self.classes == j, j] = self.fits[j].blocks.score.evidence
        return gain

    @cached_property
    def overdispersion(self) -> float:
        """How much the layers of a class differ beyond sampling: rho of equation 7.1."""
        if len(self.fits) == 1:
            return 0.0
        found = margins(self.gain, self.classes)
        return overdispersion(found, self.layers.counts.volume, self.classes)

    @cached_property
    def discounted_gain(self) -> Array:
        """The (L, m) gain, over each layer's ``1 + rho * volume`` (equation 7.1)."""
        return self.gain / (1 + self.overdispersion * self.layers.counts.volume)[:, None]

    @cached_property
    def confidence(self) -> Array:
        """The probability of each layer's class (equation 8.7), of shape (L,)."""
        chances = ClassChain.of(self.classes, self.order).posterior(self.discounted_gain)
        return chances[np.arange(len(chances)), self.classes]

    @property
    def evidence(self) -> float:
        """The sum of that of the classes' blocks, in the units of the layers."""
        return sum(fit.summed.dispersion * fit.blocks.score.evidence for fit in self.fits)


def settled(fitter: Fitter, classes: Array, order: Order) -> FewBlocks:
    """Move each layer to the class that predicts it best, until none moves. Return the best."""
    best = current = FewBlocks.of(fitter, by_size(classes), order)
    visited = {current.classes.tobytes()}
    for _ in range(ROUNDS):
        moved = by_size(likeliest_classes(current.discounted_gain, current.classes, order))
        if moved.tobytes() in visited:
            break
        visited.add(moved.tobytes())
        current = FewBlocks.of(fitter, moved, order)
        best = max(current, best, key=lambda found: found.evidence)
    return best
