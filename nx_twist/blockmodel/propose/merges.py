"""Fewer classes: all layers in one, or the layers of one class each in its next best."""

from collections.abc import Iterator

import numpy as np

from ...tensor import Array
from ..classes.mixture import Mixture
from .proposal import Problem, Proposal

# Budget: so many classes are tried for dissolving, those that would lose least.
MOST_DISSOLVED = 3


def proposals(problem: Problem, best: Mixture) -> Iterator[Proposal]:
    """Yield a single class, which all others must beat, and then those of `one_fewer`."""
    if len(best) == 1:
        return
    # Faint or like partitions may each be a poor view of one that all layers would show.
    is_faint = any(map(best.is_faint, range(len(best))))
    are_alike = any(x.cost_given(best.distinct[0]) < x.cost for x in best.distinct[1:])
    yield Proposal(np.zeros_like(best.classes), bold=is_faint or are_alike)
    if not best.recurs:
        yield from map(Proposal, one_fewer(best))


def one_fewer(mixture: Mixture) -> Iterator[Array]:
    """Yield (L,) classes in which the layers of one class have joined their next best."""
    is_own = mixture.classes[:, None] == np.arange(len(mixture))
    others = np.where(is_own, -np.inf, mixture.log_likelihood)
    lost = np.bincount(mixture.classes, mixture.log_likelihood[is_own] - others.max(axis=1))
    for j in np.argsort(lost, kind="stable")[:MOST_DISSOLVED]:
        yield np.where(mixture.classes == j, others.argmax(axis=1), mixture.classes)
