"""The layers that the method works on, and sums of them in units of independent edges."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..tensor import Array, Tensor
from ..tensor.pairs import Sample, sample_pairs
from .weights import dispersion_of_sum, say

# Edges that are enough to tell how layers overlap, and that sort in a tenth of a second.
SAMPLE_EDGES = 600_000


@dataclass(frozen=True, eq=False)
class Sum:
    """Some layers, scaled so that a unit of their summed weight is worth one independent edge."""

    tensor: Tensor
    dispersion: float  # what they were divided by

    @property
    def degree(self) -> Array:
        return self.tensor.degree

    @cached_property
    def present(self) -> Array:
        return self.degree > 0

    @cached_property
    def n_present(self) -> int:
        return int(self.present.sum())

    @cached_property
    def volume(self) -> float:
        return float(self.degree.sum())


@dataclass(frozen=True, eq=False)
class Layers:
    """The layers with edges as ``counts``, each one's ``say`` in a sum, and a sample of pairs."""

    counts: Tensor
    say: Array
    sample: Sample

    @classmethod
    def of(cls, counts: Tensor) -> "Layers":
        return cls(counts, say(counts), sample_pairs(counts, SAMPLE_EDGES))

    def __len__(self) -> int:
        return self.counts.n_layers

    def weighted(self, factors: Array) -> "Layers":
        return replace(self, say=self.say * factors / factors.max())

    def sum(self, members: Array) -> Sum:
        """The sum of the layers at these positions."""
        factors, volume = self.say[members], self.counts.volume[members]
        tensor = self.counts.select(members).scaled(layers=factors)
        independent = float(factors**2 @ volume / (factors @ volume))
        dispersion = dispersion_of_sum(tensor, self.sample, independent)
        return Sum(tensor.divided(dispersion), dispersion)

    @cached_property
    def pooled(self) -> Sum:
        return self.sum(np.arange(len(self)))
