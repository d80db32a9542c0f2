"""The layers that their class explains worst, as a class of their own."""

from collections.abc import Iterator

import numpy as np

from ...tensor import Array
from ..classes.mixture import Mixture
from ..model.deviation import leading_directions
from .proposal import Problem, Proposal, split


def proposals(problem: Problem, best: Mixture) -> Iterator[Proposal]:
    """Cut each class along its largest deviation, and by what its layers gain per edge."""
    for j, (partition, members) in enumerate(zip(best.partitions, best.members, strict=True)):
        if partition is None or len(members) == 1:
            continue
        is_open = best.is_open(j)
        faint = is_open and best.is_faint(j)
        fit = partition.fit(members)
        residuals = fit.residuals
        edges = residuals.edges
        cuts = [fit.by_layer / edges]
        if is_open or not best.recurs:
            direction = leading_directions(residuals, fit.matrix.variance, 1)[:, 0]
            cuts.insert(0, residuals.cells @ direction / np.sqrt(edges))
        for values in cuts:
            parts = in_two(values, edges)
            low, high = np.sort(np.bincount(parts, fit.by_layer) / np.bincount(parts, edges))
            if best.recurs and len(best) > 2 and not is_open and low > high / 2:
                continue  # only layers that lack the communities could pay equation 8.11
            yield Proposal(split(best.classes, members, parts), is_open, faint)


def in_two(values: Array, weights: Array) -> Array:
    """Return labels 0 and 1 for the cut of the ``values`` that leaves the least variance."""
    order = np.argsort(values, kind="stable")
    centred = values - weights @ values / weights.sum()
    below = np.cumsum(weights[order])[:-1]
    between = np.cumsum((weights * centred)[order])[:-1] ** 2 / (below * (weights.sum() - below))
    parts = np.zeros(len(values), int)
    parts[order[: between.argmax() + 1]] = 1
    return parts
