"""Run either method on a tensor, estimating the counts that were not given."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .blockmodel.refine import Labels, Refinement, indicator, ranks
from .counts import Counts
from .methods import Paper, Refined
from .tensor import Array, Tensor
from .twist import steps
from .twist.power import Factors
from .validation import warn

Stage = Callable[[str], None]


@dataclass(frozen=True)
class Fit:
    labels: Labels
    factors: Factors
    notes: tuple[str, ...] = ()


def fit(
    tensor: Tensor, counts: Counts, method: Paper | Refined, rng: np.random.Generator, stage: Stage
) -> Fit:
    if isinstance(method, Paper):
        found = _fit_paper(tensor, counts, method, rng, stage)
    else:
        found = _fit_refined(tensor, counts, method, rng, stage)
    _warn_of_unfilled(counts, found.labels)
    return found


def _fit_refined(
    tensor: Tensor, counts: Counts, method: Refined, rng: np.random.Generator, stage: Stage
) -> Fit:
    if counts.n_communities and counts.n_communities < (counts.largest_local or 0):
        raise ValueError(
            f"n_communities must be at least {counts.largest_local}, not {counts.n_communities}: "
            "each local community is made of whole global ones"
        )
    stage("layer classes")
    refinement = Refinement(tensor, counts, method, rng)
    classes = refinement.layer_classes()
    stage("communities")
    labels = refinement.communities(classes)
    stage("embedding")
    notes = []
    if refinement.weight_power != 1:
        notes.append(f"Weights were raised to the power {refinement.weight_power:g}.")
    if refinement.traits.rough:
        notes.append(
            "The layers are far from a block model, so classes come from the TWIST embedding, "
            "and estimated counts and confidences are a guide only."
        )
    return Fit(labels, refinement.embedding(labels, *ranks(counts, labels)), tuple(notes))


def _fit_paper(
    tensor: Tensor, counts: Counts, paper: Paper, rng: np.random.Generator, stage: Stage
) -> Fit:
    # Estimates draw from their own stream: the paper's steps are the same with or without them.
    side = np.random.default_rng(rng.integers(2**63))
    stage("layer classes")
    r, m, n_classes = counts.r, counts.m, counts.n_classes
    if not isinstance(paper.start, str):
        r, m = r or np.shape(paper.start[0])[-1], m or np.shape(paper.start[1])[-1]
        n_classes = n_classes or m
    refinement = None
    if not (r and m and counts.n_local and counts.n_communities):
        # The paper does not tie global to local communities, so neither may bind the other.
        loose = counts.n_communities and counts.n_communities < (counts.largest_local or 0)
        given = replace(counts, n_communities=None) if loose else counts
        refinement = Refinement(tensor, given, Refined(), side)
    if refinement and not (r and m):
        estimate = refinement.communities(refinement.layer_classes())
        r, m = ranks(counts, estimate)
        n_classes = n_classes or int(estimate.layers.max()) + 1
    assert r and m and n_classes
    factors = steps.decompose(tensor, r, m, paper, rng)
    classes = steps.cluster_layers(tensor, factors.layers, n_classes, paper.layer_clustering, rng)
    found = int(classes.max()) + 1
    if isinstance(counts.n_local, tuple) and found > len(counts.n_local):
        raise ValueError(f"n_local has {len(counts.n_local)} counts, but there are {found} classes")
    stage("communities")
    n_communities, n_local = counts.n_communities, [counts.local(j) for j in range(found)]
    if refinement:
        estimate = refinement.communities(classes)
        n_communities = n_communities or int(estimate.nodes.max()) + 1
        n_local = [k or int(own.max()) + 1 for k, own in zip(n_local, estimate.local, strict=True)]
    assert n_communities
    nodes = steps.cluster_nodes(tensor, factors.nodes, n_communities, paper.clusterer, rng)
    local = [
        steps.local_communities(
            tensor.select(np.flatnonzero(classes == j)), min(k or r, r), paper, rng
        )
        for j, k in enumerate(n_local)
    ]
    return Fit(Labels(classes, local, nodes), factors)


def block_matrices(tensor: Tensor, labels: Labels) -> list[Array]:
    """For each class, the mean weight per layer of a pair of nodes, by their local communities."""
    matrices = []
    for j, local in enumerate(labels.local):
        members = tensor.select(np.flatnonzero(labels.layers == j))
        sizes = np.bincount(local[local >= 0]).astype(float)
        pairs = np.outer(sizes, sizes) - np.diag(sizes)
        exact = all(members.store.facts[index].unit for index in members.layers)
        image = members.sum_times(indicator(local).astype(np.float32 if exact else float))
        totals = np.array([np.bincount(local + 1, column)[1:] for column in image.T])
        matrices.append((totals + totals.T) / 2 / np.maximum(pairs, 1) / members.n_layers)
    return matrices


def _warn_of_unfilled(counts: Counts, labels: Labels) -> None:
    asked = [("layer classes", counts.n_classes, labels.layers)]
    asked += [("global communities", counts.n_communities, labels.nodes)]
    asked += [
        (f"local communities in class {j}", counts.local(j), local)
        for j, local in enumerate(labels.local)
    ]
    for what, count, found in asked:
        if count and found.max() + 1 != count:
            warn(
                f"{count} {what} were asked for, "
                f"but the data and the other counts give {found.max() + 1}"
            )
