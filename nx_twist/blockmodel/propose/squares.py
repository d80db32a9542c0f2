"""Classes of layers that share their communities, whatever their block matrices.

A layer's squared core spans its communities, and has lost the signs of its block matrix.
"""

from collections.abc import Iterator

from ...twist.linalg import unit_rows
from ..classes.mixture import Mixture
from ..inference.squares import square_axes, squared_cores
from .kmeans import kmeans
from .proposal import Problem, Proposal, clear_count, split
from .twist import MOST_AXES


def proposals(problem: Problem, best: Mixture) -> Iterator[Proposal]:
    """Cut each open class by k-means on its layers' squared cores."""
    fitter = problem.fitter
    for j, members in enumerate(best.members):
        if len(members) <= 2 or not (
            best.is_open(j) and (best.deviates(j) or not best.partitions[j])
        ):
            continue
        summed = fitter.layers.sum(members)
        axes = square_axes(summed, min(MOST_AXES, summed.tensor.n - 1), fitter.rng)
        if not axes.outliers:
            continue
        cores = squared_cores(summed, axes.vectors[:, : axes.outliers + 1])
        rows = unit_rows(cores.reshape(len(members), -1))
        parts = kmeans(rows, clear_count(rows) or 2, fitter.rng, n_init=2)
        yield Proposal(split(best.classes, members, parts), bold=True)
