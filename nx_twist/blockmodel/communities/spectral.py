"""Proposals from the spectrum: a few communities, which may be faint, disassortative or signed.

k communities show as k - 1 eigenvalues outside the noise. k-means on their eigenvectors gives a
start, and message passing polishes it.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...tensor import Array, Tensor
from ...twist.clustering import kmeans
from ...twist.linalg import unit_rows
from ..certainty import softmax
from ..sums import Sum
from .beliefs import Blocks, fit_blocks
from .partition import Partition, fill_every_group
from .spectrum import ON_HUBS, Spectrum, leading_spectrum, normalised

FIRST_RANK = 4
# Beliefs take memory in nodes times blocks, so larger counts are left to the multilevel search.
MOST_BLOCKS = 24
# k-means needs more starts for more groups, up to this many.
MOST_STARTS = 10
# An eigenvalue this many times the edge of the noise is a community beyond doubt.
PLAIN = 1.3
# Within the noise, this excess of degree in a block already explains its avoiding itself.
FAINTLY_ON_HUBS = 1.1
# Nats per node below which beliefs have faded to nothing.
FADED = 0.05
# Fainter fields than this share would be overruled by chance differences in community sizes.
LEAST_SURENESS = 0.15


@dataclass(frozen=True, eq=False)
class SpectralFit:
    """The best block model that a spectrum led to."""

    summed: Sum
    spectrum: Spectrum
    blocks: Blocks

    def explains_all(self, count: int | None) -> bool:
        """Whether the blocks are real, and no eigenvalue is left for another search to explain."""
        whole = self.blocks.k == self.spectrum.outliers + 1
        return whole and bool(count or self.spectrum.exhausted) and self.blocks.level.evidence > 0

    @property
    def axes(self) -> Array:
        """The leading eigenvectors without their degree factor, to start a similar sum from."""
        vectors = self.spectrum.vectors[:, : max(self.blocks.k - 1, 1)]
        return normalised(self.summed.tensor).scale_rows(vectors)

    def plain_groups(self, k: int, rng: np.random.Generator) -> Array:
        """Spectral clustering into ``k`` assortative groups, without any polishing."""
        return _clustered(self.summed, self.spectrum, self.spectrum.most_assortative(k - 1), k, rng)

    def partition(self, filled: bool) -> Partition:
        """``filled`` demands that every block has a node."""
        field, log_prior = self.blocks.field, self.blocks.log_prior
        found = Partition.of_all_options(self.summed, field, log_prior, self.blocks.level)
        if not filled:
            return found
        return replace(found, labels=fill_every_group(found.labels, field + log_prior[:, None]))


def propose(
    summed: Sum,
    count: int | None,
    most: int,
    rng: np.random.Generator,
    *,
    axes: Array | None = None,
    rank: int = FIRST_RANK,
    fine: bool = False,
) -> SpectralFit:
    """Fit ``count`` blocks, or else as many as ``rank`` eigenvalues support, up to ``most``.

    A ``fine`` search looks for blocks at the limit of detection, at several times the cost.
    """
    merged = summed.tensor.summed()
    if axes is not None:
        scale = normalised(summed.tensor).node_scale
        axes = axes * (summed.present / scale).astype(np.float32)[:, None]
    rank = max(count - 1, 1) if count else rank
    spectrum = leading_spectrum(summed.tensor, merged, rank + 2 * fine, rng, axes, fine=fine)
    fitter = _Fitter(summed, merged, spectrum, rng)
    most = min(count or most, summed.n_present)
    if most == 1:
        blocks = Blocks.single(summed)
    elif count:
        blocks = fitter.exactly(most, fine)
    else:
        # At low degrees a faint signal lies inside the predicted edge, so the evidence decides.
        blocks = fitter.at_most(most, min(max(spectrum.outliers, fine), rank))
    return SpectralFit(summed, spectrum, blocks)


@dataclass(frozen=True)
class _Fitter:
    summed: Sum
    merged: Tensor
    spectrum: Spectrum
    rng: np.random.Generator

    def exactly(self, k: int, fine: bool) -> Blocks:
        likeliest = np.sort(self.spectrum.likeliest()[: k - 1])
        best = self._fit(likeliest, k)
        if likeliest[-1] >= len(likeliest):
            # A faint disassortative pattern is more often noise, so it must prove itself.
            largest = self._fit(np.arange(k - 1), k)
            if largest.level.evidence > max(best.level.evidence, 0):
                best = largest
        faded = best.level.cost < FADED * self.summed.n_present and best.level.evidence < 0
        return self._held_at_threshold(best) if fine and faded else best

    def at_most(self, most: int, rank: int) -> Blocks:
        best = Blocks.single(self.summed)
        # Signs do not follow the degrees, so their eigenvalues can tell one more block apart.
        spare = bool(rank) and self.summed.tensor.signed
        for k in range(min(most, rank + 1 + spare), 1, -1):
            blocks = self._fit(np.arange(min(k - 1, rank)), k)
            plain = abs(self.spectrum.values[min(k - 1, rank) - 1]) > PLAIN * self.spectrum.edge
            if blocks.level.score > best.level.score and (plain or not self._parts_hubs(blocks)):
                best = blocks
                if plain and k - 1 <= rank:
                    break
            elif best.k > 1:
                break
        return best

    def _parts_hubs(self, blocks: Blocks) -> bool:
        """Whether a block is just the hubs, which cannot be as linked as their degrees call for."""
        beliefs = softmax(blocks.field + blocks.log_prior[:, None]) * self.summed.present
        degree = beliefs @ self.summed.degree / (beliefs.sum(axis=1) + 1)
        hubs, usual = degree.argmax(), self.summed.volume / self.summed.n_present
        avoid_each_other = blocks.affinity[hubs].argmax() != hubs and not self.summed.tensor.signed
        excess = ON_HUBS if self.spectrum.outliers else FAINTLY_ON_HUBS
        return bool(degree[hubs] > excess * usual and avoid_each_other)

    def _fit(self, columns: Array, k: int, held: Array | None = None) -> Blocks:
        labels = _clustered(self.summed, self.spectrum, columns, k, self.rng)
        start = np.where(labels < 0, 1 / k, labels == np.arange(k)[:, None]).astype(np.float32)
        return fit_blocks(self.summed, self.merged, start, held)

    def _held_at_threshold(self, faded: Blocks) -> Blocks:
        """Refit just past the Kesten-Stigum threshold, where true blocks grow and noise fades."""
        k, degree = faded.k, self.summed.volume / self.summed.n_present
        contrast = min(np.sqrt(PLAIN / degree), 1 - FADED)
        held = self.summed.tensor.balance + contrast * (k * np.eye(k) - 1)
        faint = self._fit(self.spectrum.most_assortative(k - 1), k, held)
        # The held matrix was a guess, so it sets the labels but not how sure they are.
        spreads = [max(float(fit.field.std(axis=0).mean()), 1e-12) for fit in (faded, faint)]
        sureness = np.float32(np.clip(spreads[0] / spreads[1], LEAST_SURENESS, 1))
        return replace(faded, field=faint.field * sureness, log_prior=faint.log_prior)


def _clustered(
    summed: Sum, spectrum: Spectrum, columns: Array, k: int, rng: np.random.Generator
) -> Array:
    """k-means on the directions of the rows, which takes the degrees out."""
    rows = np.hstack([spectrum.trivial, spectrum.vectors[:, columns]])[summed.present]
    labels = np.full(len(summed.present), -1)
    labels[summed.present] = kmeans(unit_rows(rows), k, rng, n_init=min(k, MOST_STARTS))
    return labels
