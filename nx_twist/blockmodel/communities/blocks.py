"""A few blocks from the spectrum, which may be faint, disassortative, signed or directed.

K communities show as K - 1 eigenvalues beyond the noise. k-means on their eigenvectors gives a
start, and message passing polishes it (sections 4 and 5).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...tensor import Array
from ...tensor.pairs import uniform
from ...twist.linalg import unit_rows
from ..inference.message_passing import BlockFit, fit_blocks
from ..inference.spectrum import DISTINCT, Operands, Spectrum, leading_spectrum
from ..model.presence import without_presence
from ..model.probability import softmax
from ..model.sums import Sum
from .partition import Partition, fill_every_group

# Budget: the eigenvalues that are computed at first.
FIRST_RANK = 4
# Budget: beliefs take memory in nodes times blocks, so larger counts are left to Leiden.
MOST_BLOCKS = 24
# Budget: k-means only starts the message passing, so this many rows and steps will do.
CLUSTERED_ROWS = 5000
LLOYD_STEPS = 10
# Budget: steps of message passing. Blocks that leave structure unexplained never fit closely.
STEPS = 30
ROUGH_STEPS = 5
# Chosen: a faint block that avoids itself is only the hubs if its mean degree is this many times
# the usual.
HUB_BLOCK = 1.1


@dataclass(frozen=True, eq=False)
class SpectralFit:
    """A sum's spectrum, and the ``most`` blocks that are sought in it, or ``exact``ly so many."""

    summed: Sum
    spectrum: Spectrum
    most: int
    exact: bool
    fine: bool
    steps: int = STEPS

    @cached_property
    def blocks(self) -> BlockFit:
        """The best blocks. They are fitted on demand, since Leiden's groups often suffice."""
        blocks = self._best_blocks()
        labels = np.where(self.summed.present, blocks.logits.argmax(axis=0), -1)
        score = without_presence(blocks.score, self.summed, labels)
        if score.evidence <= 0 and not self.exact:
            return BlockFit.single(self.summed)
        return replace(blocks, score=score)

    def suits(self, most: int, exact: bool) -> bool:
        """Return whether this fit also answers a search for these counts."""
        if exact:
            return self.exact and self.blocks.n_blocks == most
        return not self.exact and self.blocks.n_blocks <= most

    def explains_all(self) -> bool:
        """Return whether the blocks are real, and leave no distinct eigenvalue unexplained."""
        if self.exact:
            whole = self.spectrum.outliers == self.most - 1
        else:
            whole = self.spectrum.exhausted and self.blocks.n_blocks > self._n_distinct
        return whole and self.blocks.score.evidence > 0

    @property
    def is_distinct(self) -> bool:
        """Whether each block has a distinct eigenvalue, so that no faint groups need be sought."""
        return self.blocks.n_blocks == self._n_distinct + 1

    def partition(self) -> Partition:
        """Return each node's likeliest block as a partition."""
        field = self.blocks.field
        log_prior = self.blocks.log_prior
        if self.blocks.score.evidence <= 0:
            # Beliefs that have faded still lean the right way, but any prior would overrule them.
            field = field - field[:, self.summed.present].mean(axis=1, keepdims=True)
            log_prior = np.zeros_like(log_prior)
        logits = field + log_prior[:, None]
        labels = np.where(self.summed.present, logits.argmax(axis=0), -1)
        if self.exact:
            labels = fill_every_group(labels, logits)
        prior = softmax(log_prior.astype(float))
        return Partition.from_dense(labels, field, prior, self.blocks.score).without_gaps()

    @property
    def _n_distinct(self) -> int:
        """The number of eigenvalues that are well beyond the noise edge."""
        return int(np.sum(np.abs(self.spectrum.values) > DISTINCT * self.spectrum.edge))

    def _best_blocks(self) -> BlockFit:
        """Return the given number of blocks, or the best number that the outliers allow."""
        # At low degrees a faint signal lies inside the predicted edge, so the evidence decides.
        rank = max(self.spectrum.outliers, 1) if self.fine else self.spectrum.outliers
        if self.most == 1 or not (rank or self.exact):
            return BlockFit.single(self.summed)
        operands = Operands.of(self.summed, self.spectrum.directed)
        fitter = _Fitter(self.summed, operands, self.spectrum, self.steps)
        if self.exact:
            return fitter.exactly(self.most)
        blocks = fitter.at_most(min(self.most, rank + 1, self.spectrum.rank + 1))
        if self.spectrum.directed and self.spectrum.exhausted and blocks.n_blocks > 1:
            return fitter.grown(blocks, self.most)
        return blocks


def fit_spectrum(
    summed: Sum,
    most: int,
    exact: bool,
    rng: np.random.Generator,
    *,
    guess: Array | None = None,
    rank: int = FIRST_RANK,
    fine: bool = False,
) -> SpectralFit:
    """Compute the spectrum for ``most`` blocks if ``exact``, and otherwise ``rank`` eigenvalues.

    A ``fine`` search looks for blocks at the limit of detection, at several times the cost.
    """
    most = min(most, summed.n_present, MOST_BLOCKS)
    if exact:
        rank = max(most - 1, 1)
    spectrum = leading_spectrum(summed, rank + 2 if fine else rank, rng, guess, fine=fine)
    return SpectralFit(summed, spectrum, most, exact, fine)


def closer_look(fit: SpectralFit, to_beat: float, rng: np.random.Generator) -> SpectralFit:
    """Look closer at the noise edge, or further along the spectrum, while the blocks are ahead.

    They are ahead if their score is at least ``to_beat``.
    """
    summed = fit.summed
    spectrum = fit.spectrum
    evidence = fit.blocks.score.evidence
    needed = fit.most - 1 if fit.exact else 1
    faint = spectrum.outliers < needed or (spectrum.outliers == needed and evidence <= 0)
    if faint and to_beat <= max(evidence, 0):
        closer = fit_spectrum(summed, fit.most, fit.exact, rng, guess=spectrum.vectors, fine=True)
        return fit if evidence > max(closer.blocks.score.evidence, 0) else closer
    while not (fit.exact or fit.spectrum.exhausted) and fit.blocks.score.value >= to_beat:
        rank = min(2 * fit.spectrum.rank + 2, fit.most - 1)
        if rank <= fit.spectrum.rank:
            break
        wider = fit_spectrum(summed, fit.most, False, rng, guess=fit.spectrum.vectors, rank=rank)
        if wider.blocks.score.value < fit.blocks.score.value:
            break
        fit = wider
    return fit


@dataclass(frozen=True)
class _Fitter:
    """Fits blocks to one sum, each time from some of its eigenvectors."""

    summed: Sum
    operands: Operands
    spectrum: Spectrum
    steps: int

    def exactly(self, k: int) -> BlockFit:
        """Return k blocks from the k - 1 eigenvectors that are likeliest to be structure."""
        likeliest = np.sort(self.spectrum.likeliest()[: k - 1])
        best = self._fit(likeliest, k)
        if likeliest[-1] >= len(likeliest):
            # A faint disassortative pattern is more often noise, so it must prove itself.
            largest = self._fit(np.arange(k - 1), k)
            if largest.score.evidence > max(best.score.evidence, 0):
                best = largest
        return best

    def at_most(self, most: int) -> BlockFit:
        """Try ``most`` blocks and fewer, until the score falls or an eigenvalue is distinct."""
        is_distinct = np.abs(self.spectrum.values) > DISTINCT * self.spectrum.edge
        best = BlockFit.single(self.summed)
        for k in range(most, 1, -1):
            blocks = self._fit(np.arange(k - 1), k)
            is_spurious = not is_distinct[0] and self._has_hub_block(blocks)
            if blocks.score.value > best.score.value and not is_spurious:
                best = blocks
                if is_distinct[k - 2]:
                    break
            elif best.n_blocks > 1:
                break
        return best

    def grown(self, best: BlockFit, most: int) -> BlockFit:
        """Add blocks while the score rises: a ring of any number shows as two singular values."""
        columns = np.arange(max(self.spectrum.outliers, 1))
        while best.n_blocks < most:
            blocks = self._fit(columns, best.n_blocks + 1)
            if blocks.score.value <= best.score.value:
                break
            best = blocks
        return best

    def _has_hub_block(self, blocks: BlockFit) -> bool:
        """Return whether a block is just the hubs, which cannot be as linked as is predicted."""
        beliefs = softmax(blocks.logits) * self.summed.present
        degree = beliefs @ self.summed.degree / (beliefs.sum(axis=1) + 1)
        hubs = degree.argmax()
        usual = self.summed.volume / self.summed.n_present
        avoid_each_other = blocks.affinity[hubs].argmax() != hubs and not self.summed.null.signed
        return bool(degree[hubs] > HUB_BLOCK * usual and avoid_each_other)

    def _fit(self, columns: Array, k: int) -> BlockFit:
        """Return k blocks, started from the trivial direction and these eigenvectors."""
        present = self.summed.present
        rows = np.hstack([self.spectrum.trivial, self.spectrum.vectors[:, columns]])[present]
        start = np.full((k, len(present)), 1 / k, np.float32)
        start[:, present] = spherical_kmeans(rows, k) == np.arange(k)[:, None]
        rough = self.spectrum.outliers > max(self.spectrum.rank, k - 1)
        return fit_blocks(self.summed, self.operands, start, ROUGH_STEPS if rough else self.steps)


def spherical_kmeans(rows: Array, k: int) -> Array:
    """Return (n,) labels from k-means on the directions of the (n, d) ``rows``.

    It starts from the rows that a pivoted QR decomposition picks, which needs no seed and no
    restarts. The centres are fitted on a sample, but the pivots are picked among all rows, so that
    no small block is lost.
    """
    pivots = []
    remainder = np.ascontiguousarray(rows.T)
    for _ in range(min(k, *rows.shape)):
        pivots.append(int(np.einsum("ij,ij->j", remainder, remainder).argmax()))
        axis = unit_rows(remainder[None, :, pivots[-1]])
        remainder = remainder - axis.T * (axis @ remainder)
    directions = unit_rows(rows)
    centres = directions[pivots]
    drawn = uniform(np.arange(len(rows))) < CLUSTERED_ROWS / len(rows)
    drawn[pivots] = True
    some = directions[drawn]
    while len(centres) < k:  # past the rank, each is the row furthest from the others
        centres = np.vstack([centres, some[(some @ centres.T).max(axis=1).argmin()]])
    for _ in range(LLOYD_STEPS):
        members = (some @ centres.T).argmax(axis=1) == np.arange(len(centres))[:, None]
        centres = unit_rows(members.astype(some.dtype) @ some)
    return (directions @ centres.T).argmax(axis=1)
