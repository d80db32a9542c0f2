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
    degree, balance = members.degree, members.balance
    present = degree > 0
    n_present = int(present.sum())
    most = min(k or most, n_present)
    nothing = one_block(members.n, balance)
    if most == 1:
        return LocalFit(nothing, degree, np.empty((members.n, 0), np.float32))
    summed = members.summed()
    scaled = normalised(members, centred=traits.centred)
    operator = scaled if scaled.centred else replace(summed, node_scale=scaled.node_scale)
    assert scaled.node_scale is not None
    if guess is not None:
        guess = guess / scaled.node_scale[:, None] * present[:, None]

    # The largest noise eigenvalue strays past the edge: further where hubs would need more than
    # the one edge that two nodes can have, and in correlation matrices, whose noise is skewed.
    saturated = degree.max() ** 2 > degree.sum() * members.layer_scale.sum()
    margin = (
        1 + n_present ** (-2 / 3) + 0.1 * (saturated and not traits.rough) + 0.3 * traits.signed
    )
    if traits.rough:
        most = most if k else min(most, 2 + int(np.sqrt(n_present)), 20)
        rank = 2 * most
    else:
        rank = most - 1 if k else min(most - 1, 4)
    while True:
        spectrum = leading_spectrum(operator, degree, balance, rank, rng, guess)
        inflation = _inflation(scaled, spectrum, rng) if traits.recurring else 1.0
        edge = noise_edge(degree) * np.sqrt(inflation) * margin
        if spectrum.count_above(edge) <= rank or rank >= most - 1:
            break
        rank, guess = min(most - 1, 2 * rank + 2), spectrum.vectors
    if patient and k and not traits.rough and spectrum.count_above(1.1 * edge) < rank:
        guess = spectrum.vectors
        spectrum = leading_spectrum(operator, degree, balance, rank + 2, rng, guess, fine=True)

    def fit(columns: Array, held: Array | None = None) -> Blocks:
        count = len(columns) + 1
        rows = np.hstack([spectrum.trivial, spectrum.vectors[:, columns]])[present]
        labels = kmeans(unit_rows(rows), count, rng, n_init=10 if traits.rough or count > 4 else 2)
        start = np.full((count, members.n), 1 / count, np.float32)
        start[:, present] = labels == np.arange(count)[:, None]
        return fit_blocks(
            summed,
            degree,
            start,
            balance=balance,
            signed=traits.signed,
            inflation=inflation,
            held=held,
        )

    values = spectrum.values
    if traits.rough and values.max() > 0.7 * -values.min():
        # Real networks have many weak patterns that are significant and are not communities.
        assortative = np.argsort(-values, kind="stable")
        sizes = [most] if k else range(2, 1 + min(most, 1 + int(np.sum(values > edge))))
        fits = (fit(assortative[: size - 1]) for size in sizes)
        best = max(fits, key=lambda blocks: _modularity(blocks, degree), default=nothing)
    elif k:
        likeliest = np.sort(spectrum.ranking(edge)[: most - 1])
        best = fit(likeliest)
        if likeliest[-1] >= len(likeliest):
            # A faint disassortative pattern is more often noise, so it must prove itself.
            largest = fit(np.arange(most - 1))
            if largest.evidence > max(best.evidence, 0):
                best = largest
        if patient and best.label_cost < FADED * n_present and best.evidence < 0:
            # Just past the Kesten-Stigum threshold, where the true blocks grow and noise does not.
            contrast = min(0.9, np.sqrt(1.3 * inflation / degree[present].mean()))
            held = balance + contrast * (most * np.eye(most) - 1)
            faint = fit(np.argsort(-values, kind="stable")[: most - 1], held)
            # The held matrix was a guess, so it sets the labels but not how sure they are.
            sureness = best.field.std(axis=0).mean() / max(faint.field.std(axis=0).mean(), 1e-12)
            field = faint.field * np.float32(np.clip(sureness, LEAST_SURENESS, 1))
            best = replace(best, field=field, log_prior=faint.log_prior, beliefs=softmax(field))
    else:
        best = nothing
        for rank in range(min(spectrum.count_above(edge), most - 1), 0, -1):
            blocks = fit(np.arange(rank))
            if blocks.evidence > best.evidence:
                best = blocks
                if abs(values[rank - 1]) > 1.3 * edge and _all_used(best, present):
                    break
            elif best is not nothing:
                break
    axes = scaled.scale_rows(spectrum.vectors[:, : max(best.k - 1, 1)])
    return LocalFit(best, degree, axes)


def _inflation(scaled: Tensor, spectrum: Spectrum, rng: np.random.Generator) -> float:
    vectors = spectrum.vectors[:, : scaled.n // 4]
    return overlap(scaled, np.linalg.qr(np.hstack([spectrum.trivial, vectors]))[0], rng).inflation


def _modularity(blocks: Blocks, degree: Array) -> float:
    share = blocks.beliefs @ degree / degree.sum()
    return float(share**2 @ (np.diag(blocks.affinity) - share @ blocks.affinity @ share))


def _all_used(blocks: Blocks, present: Array) -> bool:
    return bool((blocks.beliefs.max(axis=1, where=present, initial=0) > 0.9).all())
