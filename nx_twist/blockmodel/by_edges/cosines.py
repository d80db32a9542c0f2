"""The cosines between layers, and the space in which they place the layers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from ...tensor import Array
from ...tensor.layer import DENSE_SHARE
from ...tensor.pairs import uniform
from ...tensor.sampling import Sample, unit_layers
from ...twist.linalg import leading_eigenpairs, row_norms, unit_rows
from ..classes.grouping import MOST_COMPARED, compared
from ..model.order import Order
from ..model.sums import Layers
from .anova import FEWEST_LAYERS, signal_to_noise

# Chosen: pairs are dealt into this many parts, whose disagreement measures the noise in a cosine.
N_PARTS = 16
# Budget: the coordinates that are kept for each layer, or one for each class if there are more.
N_COORDINATES = 64
# Budget: more layers than these add little to a test against noise.
MOST_TESTED = 250
# Derived: a layer is outlying if it is this many standard deviations out on a leading axis. In a
# normal cloud, fewer than one in 100,000 are.
OUTLYING = 5.0
# Budget: the leading axes on which outlying layers are sought, and the passes that find them.
N_AXES = 12
AXIS_PASSES = 5
# Derived: cosines are summed in single precision, which leaves errors of up to this size.
ROUNDING = 1e-4
# Derived: this share of the largest cosine puts a layer's own axis among the last, yet above the
# rounding of the first eigenvalue of 1,000 layers.
OWN_AXIS = 1e-3
_TINY = float(np.finfo(np.float32).eps)


@dataclass(frozen=True, eq=False)
class EdgeSpace:
    """The layers as vectors of length 1, whose inner products are the cosines of equation 8.1."""

    shared: sp.csr_array  # the weights of the pairs that two or more layers have: (pairs, L)
    part: Array  # the random part of each of those pairs
    directed: bool  # whether the pairs' flows are among them
    sizes: Array  # the root of the number of equal edges that each layer is worth: (L,)
    order: Order | None = None  # if it has subjects, their traits are taken out of the space

    @classmethod
    def of(cls, layers: Layers, order: Order | None = None) -> "EdgeSpace":
        """Return the space, with direction if that tells layers apart; else it only adds noise."""
        samples = [layers.sample]
        if layers.flows and cls._of(layers, [layers.flows.sample]).signal > 0:
            samples.append(layers.flows.sample)
        return replace(
            cls._of(layers, samples), order=order if order and order.has_traits else None
        )

    @classmethod
    def _of(cls, layers: Layers, samples: Sequence[Sample]) -> "EdgeSpace":
        """Return the space of these samples of pairs, side by side."""
        rows = unit_layers(samples, layers.counts)
        # Only pairs that two layers have can make them alike.
        pairs = np.flatnonzero(np.bincount(rows.indices, minlength=rows.shape[1]) > 1)
        low, high = np.hstack([(x.low, x.high) for x in samples])[:, pairs]
        part = (N_PARTS * uniform(low, high)).astype(int)
        return cls(sp.csr_array(rows[:, pairs].T), part, len(samples) > 1, abs(rows).sum(axis=1))

    @property
    def n_layers(self) -> int:
        """L, the number of layers."""
        return self.shared.shape[1]

    @cached_property
    def compared(self) -> Array:
        """The positions of the layers among which all cosines are computed."""
        return self.sampled(np.arange(self.n_layers), MOST_COMPARED)

    @cached_property
    def cosines(self) -> Array:
        """The cosines among the `compared` layers (equation 8.1). The diagonal means nothing."""
        return _inner_products(self.shared[:, self.compared])

    @cached_property
    def tested(self) -> Array:
        """The positions of those `compared` layers on which classes are tested against chance."""
        return self.sampled(self.compared, MOST_TESTED)

    @cached_property
    def tested_cosines(self) -> Array:
        """The `cosines` among the `tested` layers; with subjects, those of their `points`."""
        if self.order:
            return self.points[self.tested] @ self.points[self.tested].T
        places = np.searchsorted(self.compared, self.tested)
        return self.cosines[np.ix_(places, places)]

    @cached_property
    def points(self) -> Array:
        """A row of length 1 for each layer, so that its density does not place it (equation 8.2).

        A layer's cosine with itself would count its own noise, so its largest with another stands
        in. A layer that shares no pair gets an axis of its own. The shape is (L, axes).
        """
        cosines = self.cosines.copy()
        np.fill_diagonal(cosines, 0)
        nearest = cosines.max(axis=1)
        np.fill_diagonal(cosines, np.where(cosines.any(axis=1), nearest, OWN_AXIS * nearest.max()))
        coordinates = self._coordinates(cosines)
        # Among very many layers only the leading axes are kept. Rounding must not give a direction.
        coordinates[row_norms(coordinates) < _TINY] = 0
        points = unit_rows(coordinates)
        return unit_rows(self.order.without_traits(points)) if self.order else points

    @cached_property
    def places(self) -> Array:
        """Coordinates that keep the true cosines, and last the length that they leave over."""
        cosines = self.cosines.copy()
        np.fill_diagonal(cosines, 1)
        places = self._coordinates(cosines)[:, :N_COORDINATES]
        left = 1 - np.sum(places**2, axis=1)
        if self.order:
            places = self.order.without_traits(places)
        return np.c_[places, np.sqrt(np.where(left > ROUNDING, left, 0))]

    @cached_property
    def signal(self) -> float:
        """The variance of all cosines over that of their noise (equation 8.3)."""
        return self.signal_among(np.arange(self.n_layers))

    def signal_among(self, layers: Array) -> float:
        """Return the `signal` among the layers at these positions; 0 unless it is significant."""
        if len(layers) < FEWEST_LAYERS:
            return 0.0
        tested = self.sampled(layers, MOST_TESTED)
        shared = self.shared[:, tested]
        parts = [_inner_products(shared[np.flatnonzero(self.part == i)]) for i in range(N_PARTS)]
        return signal_to_noise(np.array(parts), self.sizes[tested])

    def differs_within(self, classes: Array) -> bool:
        """Return whether the layers of any of the (L,) ``classes`` differ by more than noise."""
        return any(self.signal_among(np.flatnonzero(classes == j)) for j in np.unique(classes))

    def sampled(self, layers: Array, most: int) -> Array:
        """Return at ``most`` so many of the sorted positions, without losing a small class."""
        if len(layers) <= most:
            return layers
        outlying = self._outlying[np.isin(self._outlying, layers)]
        return layers[compared(len(layers), most, np.searchsorted(layers, outlying))]

    @cached_property
    def _outlying(self) -> Array:
        """The layers that stand out on a leading axis of all the cosines, the furthest first.

        A class of s layers has an axis with entries of 1 / sqrt(s). In a cloud they are normal.
        """
        own = self.shared.power(2).sum(axis=0)[:, None]

        def hollow_cosines(vectors: Array) -> Array:
            return self.shared.T @ (self.shared @ vectors) - own * vectors

        rng = np.random.default_rng(0)
        size = self.n_layers
        axes = leading_eigenpairs(hollow_cosines, size, N_AXES, rng, max_passes=AXIS_PASSES)[1]
        distance = np.abs(axes).max(axis=1) * np.sqrt(size)
        return np.argsort(-distance, kind="stable")[: np.sum(distance > OUTLYING)]

    def _coordinates(self, cosines: Array) -> Array:
        """Return (L, axes) coordinates whose inner products are the positive part of ``cosines``.

        Layers that were not compared are placed by their cosines with those that were, which is
        Nystrom's method.
        """
        values, vectors = np.linalg.eigh(cosines)
        kept = np.flatnonzero(values > _TINY * max(values[-1], _TINY))[::-1]
        if not len(kept):
            return np.zeros((self.n_layers, 1))
        if len(self.compared) == self.n_layers:
            return vectors[:, kept] * np.sqrt(values[kept])
        values = values[kept[:N_COORDINATES]]
        vectors = vectors[:, kept[:N_COORDINATES]]
        points = self.shared.T @ (self.shared[:, self.compared] @ (vectors / np.sqrt(values)))
        points[self.compared] = vectors * np.sqrt(values)
        return points


def _inner_products(columns: sp.csr_array) -> Array:
    """Return ``columns.T @ columns`` as a dense array, by whichever product is quicker."""
    if columns.nnz > DENSE_SHARE**2 * columns.shape[0] * columns.shape[1]:
        dense = columns.toarray().astype(float)
        return dense.T @ dense
    return (columns.T @ columns).toarray().astype(float)
