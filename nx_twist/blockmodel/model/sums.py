"""The layers that the method works on, and sums of them in units of independent edges."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...tensor import Array, Tensor
from ...tensor.connectivity import sides
from ...tensor.pairs import SMALL_SUM, between_groups
from ...tensor.sampling import Sample, design_for, sample_pairs
from .correlations import dispersion_of_mean
from .dispersion import dispersion_of_sum
from .null import Null

# Budget: edges that are enough to tell how layers overlap, and that sort in a tenth of a second.
SAMPLE_EDGES = 600_000
# Chosen: a node's edges in one layer share its quirks there, and with this many, each tells half as
# much.
SATURATING_DEGREE = 10.0


@dataclass(frozen=True, eq=False)
class Sum:
    """Some layers, scaled so that a unit of their summed weight is one independent edge.

    This is the matrix S of equation 2.6, held as the layers of ``tensor``. ``flow`` has their
    antisymmetric parts, where direction can tell communities apart.
    """

    tensor: Tensor
    dispersion: float  # what the layers were divided by
    recurrence: float  # that over what it would be if they shared no edges
    null: Null
    flow: Tensor | None = None

    @property
    def degree(self) -> Array:
        """Each node's absolute weight, of shape (n,)."""
        return self.null.degree

    @property
    def volume(self) -> float:
        """The sum of the degrees."""
        return self.null.volume

    @cached_property
    def present(self) -> Array:
        """Whether each node has an edge, of shape (n,)."""
        return self.degree > 0

    @cached_property
    def n_present(self) -> int:
        """The number of nodes with an edge."""
        return int(self.present.sum())

    @property
    def is_small(self) -> bool:
        """Whether the merged form takes little memory: the edges are few, or the nodes are."""
        return min(self.tensor.entries.sum(), self.tensor.n**2) <= SMALL_SUM

    def merged(self) -> "Sum":
        """Return the same sum with the layers added up, which multiplies fastest."""
        # A large one is not kept, since that would double the memory.
        return self._merged if self.is_small else self._merge()

    def between(self, labels: Array) -> sp.csr_array:
        """Return the net weight from each group to each, of shape (K, K), for (n,) labels."""
        summed = self.merged() if self.is_small else self
        between = between_groups(summed.tensor, labels, directed=False)
        if summed.flow is not None:
            between = between + between_groups(summed.flow, labels, directed=False)
        return between

    def _merge(self) -> "Sum":
        """Add up the layers, and their flows."""
        flow = None if self.flow is None else self.flow.summed()
        return replace(self, tensor=self.tensor.summed(), flow=flow)

    _merged = cached_property(_merge)


class Flows(NamedTuple):
    """The antisymmetric parts of directed layers, and their sample."""

    tensor: Tensor
    sample: Sample


@dataclass(frozen=True, eq=False)
class Layers:
    """The layers with edges as ``counts``, and what every step needs to know of them.

    ``weight`` has each layer's factor in a sum, of shape (L,). ``side`` is each node's side in a
    two-mode network, and otherwise 0.
    """

    counts: Tensor
    weight: Array
    sample: Sample
    side: Array
    flows: Flows | None

    @classmethod
    def of(cls, counts: Tensor, side: Array | None = None) -> "Layers":
        """Sample the pairs, look for two sides, and weigh the layers as in equation 2.6.

        A layer of mean degree d has the weight ``1 / (1 + d / 10)``, so that a dense one does not
        drown the others. A ``side`` that is known is not sought again.
        """
        sample = sample_pairs(counts, design_for(counts, SAMPLE_EDGES))
        flows = None
        if counts.directed:
            tensor = counts.flows()
            flows = Flows(tensor, sample_pairs(tensor, design_for(tensor, SAMPLE_EDGES)))
        weight = 1 / (1 + counts.volume / np.count_nonzero(counts.degree) / SATURATING_DEGREE)
        return cls(counts, weight, sample, sides(counts, sample) if side is None else side, flows)

    def __len__(self) -> int:
        return self.counts.n_layers

    @property
    def two_mode(self) -> bool:
        """Whether every edge runs between two sides."""
        return bool(self.side.any())

    def select(self, members: Array) -> "Layers":
        """Return the layers at these positions."""
        return replace(self, counts=self.counts.select(members), weight=self.weight[members])

    def weighted(self, factors: Array) -> "Layers":
        """Return the layers with their weights multiplied by the user's (L,) ``factors``."""
        return replace(self, weight=self.weight * factors / factors.max())

    def sum(self, members: Array) -> Sum:
        """Return the weighted sum of the layers at these positions, over its dispersion.

        That is equation 2.6. The dispersion is that of equation 2.7, and at least what independent
        layers would give: an edge that recurs in ten layers is not ten pieces of evidence.
        """
        factors = self.weight[members]
        volume = self.counts.volume[members]
        tensor = self.counts.select(members).scaled(layers=factors)
        independent = float(factors**2 @ volume / (factors @ volume))
        null = Null(tensor.degree, self.side, tensor.signed, tensor.balance)
        dispersion = max(independent, dispersion_of_sum(tensor, self.sample, null, null.balance))
        dispersion = max(dispersion, dispersion_of_mean(tensor))
        if self.flows:
            dispersion = max(dispersion, dispersion_of_sum(tensor, self.flows.sample, null, 0.0))
        tensor = tensor.divided(dispersion)
        flow = None
        # Between two modes, direction mostly tells the sides again.
        if self.flows and tensor.directed and not self.two_mode:
            flow = replace(tensor, store=self.flows.tensor.store)
        return Sum(tensor, dispersion, dispersion / independent, null.divided(dispersion), flow)

    @cached_property
    def pooled(self) -> Sum:
        """The sum of all layers."""
        return self.sum(np.arange(len(self)))
