"""The default method, from the tensor to labels."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..counts import Counts, largest_m
from ..methods import Refined
from ..tensor import Array, Tensor
from ..twist.clustering import spread
from ..twist.linalg import left_singular_vectors, unit_rows
from ..twist.power import Factors, fix_signs, layer_factor, power_iterations
from .classes import Search
from .joint import join, likeliest_combinations
from .local import LocalFit, fit_class
from .spectrum import MAX_RANK, normalised
from .starts import ROUGH_RANK, embedded_classes, sum_axes
from .traits import Traits, degree_traits, with_overlap
from .weights import as_counts


@dataclass(frozen=True)
class Labels:
    """Labels by decreasing group size, and -1 where there is no edge."""

    layers: Array
    local: list[Array]
    nodes: Array
    confidence: Array | None = None


class Refinement:
    """One network, prepared once for the steps of the refined method."""

    def __init__(
        self, tensor: Tensor, counts: Counts, options: Refined, rng: np.random.Generator
    ) -> None:
        self.counts, self.options, self.rng = counts, options, rng
        self.filled = tensor.entries > 0
        self.everything, self.weight_power = as_counts(tensor, options.weight_power)
        self.tensor = self.everything.select(np.flatnonzero(self.filled))
        traits = degree_traits(self.tensor)
        rank = counts.r
        if rank is None and counts.n_classes and counts.largest_local:
            rank = min(counts.n_classes * (counts.largest_local - 1) + 1, ROUGH_RANK, tensor.n)
        self.axes = sum_axes(self.tensor, rank, traits.centred, rng)
        self.traits: Traits = with_overlap(self.tensor, traits, self.axes, rng)
        self.most = min(counts.r or MAX_RANK, counts.n_communities or MAX_RANK)
        self._fits: dict[bytes, LocalFit] = {}

    def layer_classes(self) -> Array:
        counts, tensor = self.counts, self.tensor
        count = counts.n_classes and min(counts.n_classes, tensor.n_layers)
        if count == 1 or tensor.n_layers in (1, count):
            classes = np.arange(tensor.n_layers) * (count != 1)
        elif self.traits.rough:
            classes, self.axes = embedded_classes(tensor, count, self.rng)
        else:
            trials = self.options.n_trials
            if trials is None:
                trials = int(np.clip(3e7 / _pass_cost(tensor), 3, 24))
            k = counts.n_local if isinstance(counts.n_local, int) else None
            most = counts.largest_local or self.most
            search = Search(tensor, self.traits, k, most, self.rng, trials)
            mixture = search.run(self.axes, count, counts.m)
            classes = mixture.classes
            self._fits = {(classes == j).tobytes(): fit for j, fit in enumerate(mixture.fits)}
        return spread(classes, self.filled)

    def communities(self, layer_labels: Array) -> Labels:
        """Local and global communities, given the classes."""
        counts, classes = self.counts, layer_labels[self.filled]
        n_classes = classes.max() + 1

        def fit(j: int, k: int | None) -> LocalFit:
            known = self._fits.get((classes == j).tobytes())
            # A class that showed no structure in the search gets a second, patient look.
            if known and known.blocks.evidence > 0 and k in (None, known.blocks.k):
                return known
            members = self.tensor.select(np.flatnonzero(classes == j))
            guess = normalised(self.tensor).scale_rows(self.axes[:, 1:])
            return fit_class(
                members, self.traits, self.rng, k=k, most=self.most, guess=guess, patient=True
            )

        if n_classes == 1 and counts.n_communities and not counts.n_local:
            fits = [fit(0, min(counts.n_communities, counts.r or counts.n_communities))]
        else:
            fits = [fit(j, counts.local(j)) for j in range(n_classes)]
        if counts.n_communities and not counts.n_local:
            _make_room(fits, counts.n_communities, counts.r or counts.n_communities, fit)
        present = [fit.degree > 0 for fit in fits]
        anywhere = np.any(present, axis=0)
        crumb = max(3, round(np.sqrt(anywhere.sum()) / 2)) if self.traits.rough else 1
        joint = join(
            [fit.blocks for fit in fits],
            present,
            counts.n_communities,
            self.rng,
            keep_blocks=counts.n_local is not None,
            smallest=crumb,
        )
        local = [
            spread(blocks[joint.labels][mask[anywhere]], mask)
            for blocks, mask in zip(joint.combinations.T, present, strict=True)
        ]
        confidence = np.zeros(self.tensor.n)
        confidence[anywhere] = joint.confidence
        return Labels(layer_labels, local, spread(joint.labels, anywhere), confidence)

    def embedding(self, labels: Labels, r: int, m: int) -> Factors:
        """TWIST on the normalised tensor, with layers of equal noise, started from the labels."""
        volume = np.ones(len(self.filled))
        volume[self.filled] = self.tensor.volume
        even = normalised(self.everything.scaled(layers=np.sqrt(volume.mean() / volume)))
        members = np.hstack([indicator(local) for local in labels.local])
        members = even.scale_rows(members * even.degree.astype(np.float32)[:, None])
        start = [unit_rows(members.T).T]
        if r > membership_rank(labels):
            spare = self.rng.standard_normal((even.n, r), np.float32) / np.float32(even.n**0.5)
            start += [self.axes * np.float32(0.1), spare * np.float32(0.02)]
        nodes = left_singular_vectors(np.hstack(start), r)
        max_iter = int(np.clip(3e7 / _pass_cost(even), 8, 50))
        factors = power_iterations(even, nodes, m, max_iter=max_iter, tol=0.05)
        # Each slice is then scaled to a form of length 1, so that density does not place a layer.
        forms = unit_rows(factors.forms.reshape(len(volume), -1)).reshape(factors.forms.shape)
        return replace(factors, layers=fix_signs(layer_factor(forms, m)), forms=forms)


def _pass_cost(tensor: Tensor) -> int:
    """In entries, with each layer's overhead."""
    return int(tensor.entries.sum()) + 20_000 * tensor.n_layers


def indicator(labels: Array) -> Array:
    """One column per group."""
    return (labels[:, None] == np.arange(labels.max() + 1)).astype(np.float32)


def membership_rank(labels: Labels) -> int:
    """The paper's r: the rank of all classes' membership matrices side by side."""
    local = np.array(labels.local)
    complete = (local >= 0).all(axis=0)
    # One node per community will do: if possible, one that every class has.
    order = np.argsort(~complete, kind="stable")
    examples = order[np.unique(labels.nodes[order], return_index=True)[1]]
    rank = np.linalg.matrix_rank(np.hstack([indicator(row[examples]) for row in local]))
    return int(max(rank, local.max() + 1))


def ranks(counts: Counts, labels: Labels) -> tuple[int, int]:
    """The Tucker ranks: as given, or else those that the labels imply."""
    n, n_layers = len(labels.nodes), len(labels.layers)
    m = counts.m or counts.n_classes or int(labels.layers.max()) + 1
    fewest = int(np.ceil((np.sqrt(8 * m + 1) - 1) / 2))
    r = counts.r or min(n, max(membership_rank(labels), fewest, counts.largest_local or 1))
    return r, min(m, largest_m(r, n_layers))


def _make_room(
    fits: list[LocalFit], count: int, most: int, fit: Callable[[int, int], LocalFit]
) -> None:
    """Add blocks to the coarsest classes until ``count`` combinations occur."""
    while True:
        found = len(likeliest_combinations([f.blocks.beliefs for f in fits])[0])
        open_ = [
            j for j, f in enumerate(fits) if f.blocks.k < min(most, int(np.count_nonzero(f.degree)))
        ]
        if found >= count or not open_:
            return
        j = min(open_, key=lambda j: fits[j].blocks.k)
        k = fits[j].blocks.k
        fits[j] = fit(j, min(most, max(k + 1, int(k * (count / found) ** (1 / len(fits))))))
