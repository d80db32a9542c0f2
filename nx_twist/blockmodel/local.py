"""The local communities of one class of layers, and how many there are."""

from dataclasses import dataclass, replace

import numpy as np

from ..tensor import Array, Tensor
from ..twist.clustering import kmeans
from ..twist.linalg import unit_rows
from .beliefs import Blocks, fit_blocks, one_block, softmax
from .spectrum import MAX_RANK, Spectrum, leading_spectrum, noise_edge, normalised, overlap
from .traits import Traits

# Nats per node below which beliefs have faded to nothing.
FADED = 0.05
# Fainter fields than this share would be overruled by chance differences in community sizes.
LEAST_SURENESS = 0.15
# Nats of evidence asked of blocks that the spectrum only hints at.
DECISIVE = 10.0
# The ratio of two successive eigenvalues that marks the end of a network's groups.
CLEAR_GAP = 1.3


@dataclass(frozen=True)
class LocalFit:
    blocks: Blocks
    degree: Array
    axes: Array  # leading eigenvectors, unscaled, to start a similar class from


def fit_class(
    members: Tensor,
    traits: Traits,
    rng: np.random.Generator,
    *,
    k: int | None,
    most: int = MAX_RANK,
    guess: Array | None = None,
    patient: bool = False,
) -> LocalFit:
    """Fit ``k`` blocks to the summed ``members``; or, if ``k`` is None, up to ``most``.

    A ``patient`` fit looks harder for blocks that are at the limit of detection.
    """
    n_present = np.count_nonzero(members.degree)
    most = min(k or most, int(n_present))
    if most == 1:
        nothing = one_block(members.n, members.balance)
        return LocalFit(nothing, members.degree, np.empty((members.n, 0), np.float32))
    usual = min(most, 2 + int(np.sqrt(n_present)), 20) if traits.rough and not k else most
    fitter = _Fitter(members, traits, rng)
    rank = 2 * usual if traits.rough else most - 1 if k else min(most - 1, 4)
    fitter.find_spectrum(rank, usual - 1, guess)
    values, patient = fitter.spectrum.values, patient and not traits.rough
    if traits.rough and values.max() > 0.7 * -values.min():
        best = fitter.most_modular(usual, most, exactly=bool(k))
    elif k:
        best = fitter.exactly(most, patient)
    else:
        best = fitter.at_most(usual, patient)
    axes = fitter.scaled.scale_rows(fitter.spectrum.vectors[:, : max(best.k - 1, 1)])
    return LocalFit(best, members.degree, axes)


class _Fitter:
    """Block models of one class, each started from some of its eigenvectors."""

    def __init__(self, members: Tensor, traits: Traits, rng: np.random.Generator) -> None:
        self.traits, self.rng = traits, rng
        self.degree, self.balance = members.degree, members.balance
        self.present = self.degree > 0
        self.nothing = one_block(members.n, self.balance)
        self.summed = members.summed()
        self.scaled = normalised(members, centred=traits.centred)
        # The largest noise eigenvalue strays past the edge: further where hubs would need more
        # than the one edge that two nodes can have, and in correlations, whose noise is skewed.
        self.saturated = self.degree.max() ** 2 > self.degree.sum() * members.layer_scale.sum()
        self.margin = (
            1
            + int(self.present.sum()) ** (-2 / 3)
            + 0.1 * (self.saturated and not traits.rough)
            + 0.3 * traits.signed
        )

    def find_spectrum(self, rank: int, largest: int, guess: Array | None) -> None:
        """Widen ``rank``, up to ``largest``, until the spectrum reaches into the noise."""
        assert self.scaled.node_scale is not None
        if guess is not None:
            guess = guess / self.scaled.node_scale[:, None] * self.present[:, None]
        while True:
            self._solve(rank, guess)
            self.inflation = (
                _inflation(self.scaled, self.spectrum, self.rng) if self.traits.recurring else 1.0
            )
            self.edge = noise_edge(self.degree) * np.sqrt(self.inflation) * self.margin
            if self.spectrum.count_above(self.edge) <= rank or rank >= largest:
                return
            rank, guess = min(largest, 2 * rank + 2), self.spectrum.vectors

    def most_modular(self, usual: int, most: int, *, exactly: bool) -> Blocks:
        """For real networks, which have many weak patterns that are no communities.

        There are more than the ``usual`` blocks only where a gap in the spectrum marks their count.
        """
        values = self.spectrum.values
        significant = int(np.sum(values > self.edge))
        sizes = [most] if exactly else list(range(2, 1 + min(usual, 1 + significant)))
        if significant >= usual < most:
            if values[: self.rank].min() > max(self.edge, values.max() / 2) and self.rank < most:
                # Many groups of like strength, whose end is not yet in sight.
                self._solve(most, self.spectrum.vectors)
            sizes += [k for k in self._counts_at_gaps() if usual < k <= most]
        fits = (self._fit(self._assortative(size)) for size in sizes)
        return max(fits, key=lambda blocks: _modularity(blocks, self.degree), default=self.nothing)

    def exactly(self, k: int, patient: bool) -> Blocks:
        if patient and self.spectrum.count_above(1.1 * self.edge) < k - 1:
            self._sharpen()
        likeliest = np.sort(self.spectrum.ranking(self.edge)[: k - 1])
        best = self._fit(likeliest)
        if likeliest[-1] >= len(likeliest):
            # A faint disassortative pattern is more often noise, so it must prove itself.
            largest = self._fit(np.arange(k - 1))
            if largest.evidence > max(best.evidence, 0):
                best = largest
        if patient and best.label_cost < FADED * self.present.sum() and best.evidence < 0:
            return self._revived(best)
        return best

    def at_most(self, most: int, patient: bool) -> Blocks:
        outliers, needed = self.spectrum.count_above(self.edge), 0.0
        if patient and not outliers and not self.saturated:
            self._sharpen()
            outliers = self.spectrum.count_above(self.edge)
            if not outliers:
                # At low degrees the noise ends short of its predicted edge, so see where it does.
                seen = 1.015 * self.margin * abs(self.spectrum.values[: self.rank][-1])
                outliers, needed = self.spectrum.count_above(max(seen, 0.9 * self.edge)), DECISIVE
        best = self.nothing
        for rank in range(min(outliers, most - 1), 0, -1):
            blocks = self._fit(np.arange(rank))
            if blocks.evidence > max(best.evidence, needed):
                best = blocks
                plain = abs(self.spectrum.values[rank - 1]) > 1.3 * self.edge
                if plain and _all_used(best, self.present):
                    break
            elif best is not self.nothing:
                break
        return best

    def _solve(self, rank: int, guess: Array | None, fine: bool = False) -> None:
        scaled = self.scaled
        operator = scaled if scaled.centred else replace(self.summed, node_scale=scaled.node_scale)
        self.rank = rank
        self.spectrum: Spectrum = leading_spectrum(
            operator, self.degree, self.balance, rank, self.rng, guess, fine=fine
        )

    def _sharpen(self) -> None:
        self._solve(self.rank + 2, self.spectrum.vectors, fine=True)

    def _counts_at_gaps(self) -> list[int]:
        values, sizes = np.sort(self.spectrum.values)[::-1], np.abs(self.spectrum.values)
        gaps = (values[:-1] > self.edge) & (values[:-1] > CLEAR_GAP * sizes[1:])
        return (np.flatnonzero(gaps) + 2).tolist()

    def _assortative(self, k: int) -> Array:
        return np.argsort(-self.spectrum.values, kind="stable")[: k - 1]

    def _fit(self, columns: Array, held: Array | None = None) -> Blocks:
        k = len(columns) + 1
        rows = np.hstack([self.spectrum.trivial, self.spectrum.vectors[:, columns]])[self.present]
        labels = kmeans(
            unit_rows(rows), k, self.rng, n_init=10 if self.traits.rough or k > 4 else 2
        )
        start = np.full((k, len(self.degree)), 1 / k, np.float32)
        start[:, self.present] = labels == np.arange(k)[:, None]
        return fit_blocks(
            self.summed,
            self.degree,
            start,
            balance=self.balance,
            signed=self.traits.signed,
            inflation=self.inflation,
            held=held,
        )

    def _revived(self, faded: Blocks) -> Blocks:
        """Refit just past the Kesten-Stigum threshold, where true blocks grow and noise fades."""
        contrast = min(0.9, np.sqrt(1.3 * self.inflation / self.degree[self.present].mean()))
        held = self.balance + contrast * (faded.k * np.eye(faded.k) - 1)
        faint = self._fit(self._assortative(faded.k), held)
        # The held matrix was a guess, so it sets the labels but not how sure they are.
        sureness = faded.field.std(axis=0).mean() / max(faint.field.std(axis=0).mean(), 1e-12)
        field = faint.field * np.float32(np.clip(sureness, LEAST_SURENESS, 1))
        return replace(faded, field=field, log_prior=faint.log_prior, beliefs=softmax(field))


def _inflation(scaled: Tensor, spectrum: Spectrum, rng: np.random.Generator) -> float:
    vectors = spectrum.vectors[:, : scaled.n // 4]
    return overlap(scaled, np.linalg.qr(np.hstack([spectrum.trivial, vectors]))[0], rng).inflation


def _modularity(blocks: Blocks, degree: Array) -> float:
    share = blocks.beliefs @ degree / degree.sum()
    return float(share**2 @ (np.diag(blocks.affinity) - share @ blocks.affinity @ share))


def _all_used(blocks: Blocks, present: Array) -> bool:
    return bool((blocks.beliefs.max(axis=1, where=present, initial=0) > 0.9).all())
