"""Place new layers among known classes, by the same two kinds of evidence that find classes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ...tensor import Array, Tensor
from ...tensor.sampling import Design, sample_pairs, unit_layers
from ...tensor.stack import membership
from ...tensor.store import Threads
from ...twist.counts import Counts
from ..by_edges.cosines import ROUNDING, EdgeSpace
from ..communities.fitter import Fitter
from ..inference.prediction import gains_of_new
from ..model.calibration import temperature
from ..model.deviation import ClassMatrix
from ..model.order import Order
from ..model.probability import softmax
from ..model.sums import Layers
from ..model.tables import Layout, tables_of
from ..propose.few_blocks import FewBlocks

# Chosen: edges that recur in about this many layers each leave the blocks nothing to add.
AMPLE_RECURRENCE = 2.0
_TINY = float(np.finfo(np.float32).eps)


class Placed(NamedTuple):
    """Where new layers lie among the classes. Each array has shape (L, m)."""

    points: Array
    log_likelihood: Array  # calibrated on the known layers, each left out in turn
    fit: Array  # in standard deviations from that of the class's own layers


class _Usual(NamedTuple):
    """The mean fit of each class's layers, and their standard deviation around it."""

    mean: Array
    deviation: float

    @classmethod
    def of(cls, fit: Array, classes: Array) -> "_Usual":
        """Return the standards from the (L, m) ``fit`` of the known layers to each class."""
        own = fit[np.arange(len(classes)), classes]
        sizes = np.bincount(classes)
        mean = np.bincount(classes, own) / sizes
        # A lone layer has no others to be fitted to, so the other classes set its standard.
        if sizes.max() > 1:
            mean[sizes == 1] = own[sizes[classes] > 1].mean()
        residuals = (own - mean[classes])[sizes[classes] > 1]
        deviation = np.sqrt(residuals @ residuals / max(len(classes) - len(sizes), 1))
        return cls(mean, max(float(deviation), 0.01 * np.abs(mean).max(), _TINY))

    def scores(self, fit: Array) -> Array:
        """Return an (L, m) ``fit`` in standard deviations from each class's mean."""
        return (fit - self.mean) / self.deviation

    def scores_of_gain(self, gain: Array, volume: Array, usual_volume: float) -> Array:
        """Return the scores of the (L, m) ``gain`` per unit of the layers' (L, 1) ``volume``."""
        # A thinner layer's fit varies more by chance.
        return self.scores(gain / volume) * np.sqrt(np.minimum(volume / usual_volume, 1))


class _PairsOfNodes(Design):
    """The sample in the estimators that release 0.3.0 stored: all pairs of some nodes."""

    def keeps(self, low: Array, high: Array) -> Array:
        """Return the positions of the pairs whose lower end was chosen."""
        return np.flatnonzero(self.keys[low])


@dataclass(frozen=True, eq=False)
class ByEdges:
    """A layer is placed by its cosines with the known ones, as in `EdgeSpace`."""

    designs: list[Design]  # of the sample of the pairs, and of their flows if direction counts
    cells: Array
    known: sp.csr_array  # a row of length 1 for each known layer, over the cells
    nearest: Array  # each known layer's largest cosine with another
    to_classes: Array  # from cosines to inner products with the centres
    centres: Array  # their inner products with one another
    temperature: float
    usual: _Usual

    @classmethod
    def of(cls, layers: Layers, space: EdgeSpace, classes: Array) -> "ByEdges":
        """Return the centres of the (L,) ``classes``, calibrated on layers left out of them."""
        designs = [layers.sample.design]
        if layers.flows and space.directed:
            designs.append(layers.flows.sample.design)
        sizes = np.bincount(classes)
        cells, known = _unit_rows(layers.counts, designs)
        nearest = np.concatenate(
            [_others(cosines).max(axis=1) for cosines in _cosines(known, known)]
        )
        nearest = np.where(nearest > _TINY, nearest, 1)
        length = np.sqrt(nearest)[:, None]
        to_classes = membership(classes, len(sizes)).toarray() / (length * sizes)
        inner = (known @ (known.T @ to_classes) - (1 - length**2) * to_classes) / length
        centres = to_classes.T @ (inner * length)
        left_out, squares = _without_own(inner, centres.diagonal(), classes)
        divisor = temperature(left_out - squares / 2, classes)
        usual = _Usual.of(left_out * length, classes)
        return cls(designs, cells, known, nearest, to_classes, centres, divisor, usual)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.3.0 sampled the pairs of some nodes, the same with and without direction."""
        if "chosen" in state:
            design = _PairsOfNodes(state.pop("chosen"), 1.0, np.zeros(1, bool))
            state["designs"] = [design, design] if state.pop("directed") else [design]
            state["temperature"] = max(state.pop("spread"), _TINY)
        vars(self).update(state)

    def place(self, counts: Tensor) -> Placed:
        """Return each layer's place by its inner products with the centres (equation 12.1)."""
        cells, rows = _unit_rows(counts, self.designs)
        _, ours, theirs = np.intersect1d(cells, self.cells, assume_unique=True, return_indices=True)
        raw = []
        nearest = []
        for cosines in _cosines(rows[:, ours], self.known[:, theirs]):
            # A layer that is one of the known ones must not count its own noise.
            cosines = np.where(cosines > 1 - ROUNDING, self.nearest, cosines)
            raw.append(cosines @ self.to_classes)
            nearest.append(cosines.max(axis=1))
        inner = np.vstack(raw) / np.sqrt(np.maximum(np.concatenate(nearest), _TINY))[:, None]
        values, vectors = np.linalg.eigh(self.centres)
        basis = (vectors / np.sqrt(np.maximum(values, ROUNDING))) @ vectors.T
        gain = (inner - self.centres.diagonal() / 2) / self.temperature
        return Placed(inner @ basis, gain, self.usual.scores(np.vstack(raw)))


@dataclass(frozen=True, eq=False)
class ByBlocks:
    """A layer is placed by how well each class's blocks predict it, as in `FewBlocks`."""

    beliefs: list[Array]
    affinities: list[Array]
    side: Array
    volume: float  # the median of the known layers
    spread: float  # the overdispersion of the classes
    usual: _Usual
    # These defaults serve the estimators that release 0.3.0 stored. It measured `usual` under a
    # null model with self-loops.
    hollow: bool = False
    temperature: float = 1.0

    @classmethod
    def of(cls, mixture: FewBlocks) -> "ByBlocks":
        """Return what it takes to predict a layer from each class of the ``mixture``."""
        models = [fit.blocks for fit in mixture.fits]
        volume = mixture.layers.counts.volume[:, None]
        return cls(
            [softmax(x.logits).T.copy() for x in models],
            [x.affinity for x in models],
            mixture.layers.side,
            float(np.median(volume)),
            mixture.overdispersion,
            _Usual.of(mixture.gain / volume, mixture.classes),
            hollow=True,
            temperature=temperature(mixture.discounted_gain, mixture.classes),
        )

    def place(self, counts: Tensor) -> Placed:
        """Return each layer's place by how well each class predicts it (equation 8.9)."""
        gain = gains_of_new(counts, self.side, self.beliefs, self.affinities, self.hollow)
        volume = counts.volume[:, None]
        fit = self.usual.scores_of_gain(gain, volume, self.volume)
        discounted = gain / (1 + self.spread * volume)
        return Placed(gain / (volume + self.volume), discounted / self.temperature, fit)


@dataclass(frozen=True, eq=False)
class ByMatrices:
    """A layer is placed by its log-likelihood under each class of the fitted model."""

    layout: Layout
    partitions: list[Array | None]
    matrices: list[ClassMatrix | None]
    volume: float = 1.0  # the median of the known layers
    usual: _Usual | None = None
    temperature: float = 1.0

    def calibrated(self, counts: Tensor, classes: Array) -> "ByMatrices":
        """Return the placer with the standards of the known layers, which have (L,) ``classes``."""
        gain = self._gain(counts)
        usual = _Usual.of(gain / counts.volume[:, None], classes)
        divisor = max(temperature(gain, classes), 1)
        return replace(self, volume=np.median(counts.volume), usual=usual, temperature=divisor)

    def place(self, counts: Tensor) -> Placed:
        """Return each layer's place by equation 3.10."""
        assert self.usual
        gain = self._gain(counts)
        volume = counts.volume[:, None]
        fit = self.usual.scores_of_gain(gain, volume, self.volume)
        return Placed(gain / (volume + self.volume), gain / self.temperature, fit)

    def _gain(self, counts: Tensor) -> Array:
        """Return the (L, m) log-likelihoods, which are 0 under a class without communities."""
        gain = np.zeros((counts.n_layers, len(self.matrices)))
        for j, (labels, matrix) in enumerate(zip(self.partitions, self.matrices, strict=True)):
            if labels is not None and matrix:
                gain[:, j] = matrix.predict(tables_of(counts, labels, self.layout))
        return gain


def placer_for(
    layers: Layers, classes: Array, counts: Counts, rng: np.random.Generator
) -> ByEdges | ByBlocks:
    """Return a placer for classes that the fitted model cannot place by itself.

    That is a few blocks where the edges do not suffice, unless those tell the classes better.
    """
    space = EdgeSpace.of(layers)
    by_edges = ByEdges.of(layers, space, classes)
    if layers.pooled.recurrence > AMPLE_RECURRENCE:
        return by_edges
    mixture = FewBlocks.of(Fitter(layers, counts, rng, Threads()), classes, Order.of(len(layers)))
    if not mixture.has_blocks or (
        space.signal > 0 and np.any(mixture.gain.argmax(axis=1) != classes)
    ):
        return by_edges
    return ByBlocks.of(mixture)


def _without_own(inner: Array, squares: Array, classes: Array) -> tuple[Array, Array]:
    """Return the terms of equation 12.1, with each layer left out of its own class's centre.

    ``inner`` has the (L, m) inner products of points of length 1 with the centres, and ``squares``
    the (m,) squared lengths of those. Both results have shape (L, m). A lone layer stays in.
    """
    size = np.bincount(classes)
    others = np.maximum(size - 1, 1)
    own = (classes[:, None] == np.arange(len(size))) & (size > 1)
    return (
        np.where(own, (size * inner - 1) / others, inner),
        np.where(own, (size**2 * squares - 2 * size * inner + 1) / others**2, squares),
    )


def _unit_rows(counts: Tensor, designs: list[Design]) -> tuple[Array, sp.csr_array]:
    """Return a number for each sampled pair and its flow, and the layers' rows over them."""
    parts = (counts, counts.flows()) if len(designs) > 1 else (counts,)
    samples = list(map(sample_pairs, parts, designs))
    n = np.int64(counts.n)
    cells = np.concatenate([(i * n + x.low) * n + x.high for i, x in enumerate(samples)])
    return cells, unit_layers(samples, counts).astype(float)


def _cosines(rows: sp.csr_array, known: sp.csr_array) -> Iterator[Array]:
    """Yield the cosines of a few rows at a time, since all would take memory in layers squared."""
    columns = known.T.tocsr()
    step = max(1, 2**22 // known.shape[0])
    for first in range(0, rows.shape[0], step):
        yield (rows[first : first + step] @ columns).toarray()


def _others(cosines: Array) -> Array:
    """Return the cosines without each row's largest, which is that with itself."""
    cosines[np.arange(len(cosines)), cosines.argmax(axis=1)] = 0
    return cosines
