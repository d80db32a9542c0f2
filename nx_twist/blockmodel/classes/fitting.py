"""From classes of the layers to a whole model: by a new search for communities, or without one."""

from dataclasses import replace

import numpy as np

from ...tensor import Array
from ...twist.clustering import by_size
from ..classes.grouping import MOST_COMPARED
from ..communities.fitter import members_of
from ..model.counted import Counted
from ..model.recurrence import RECURRING
from ..propose import few_blocks, merges
from ..propose.proposal import Problem
from .mixture import Mixture, Partitions, evidence_of


def fitted(
    problem: Problem, classes: Array, known: Mixture | None = None, confidence: Array | None = None
) -> Mixture:
    """Return the best model for the (L,) classes, with communities sought for each.

    They may also keep the partitions of a ``known`` model.
    """
    fitter = problem.fitter
    searches = fitter.of_classes(classes)
    own = [fitter.counted(found) for found in searches]
    # A class counts by its layers after the first, so that lone layers tell nothing.
    weights = np.bincount(classes) - 1
    recurs = bool(known and known.recurs)
    if weights.any():
        # The excess grows with the layers, and the edges can only show that of those compared.
        excess = np.array([x.recurrence - 1 for x in searches])
        excess *= np.minimum(MOST_COMPARED / (weights + 1), 1)
        recurs = bool(1 + np.average(excess, weights=weights) > RECURRING)
    found = Mixture(classes, own, problem.order, recurs, confidence)
    if known is None:
        return found.with_shared(_likely_shared(own))
    found = found.with_shared([*_likely_shared(own), *_likely_shared(known.partitions)])
    kept = replace(found, partitions=with_known_partitions(classes, known).partitions)
    return max(found, kept, key=evidence_of)


def settled(
    problem: Problem, classes: Array, known: Mixture | None = None, screened: bool = False
) -> Mixture:
    """Return the same as `fitted`, once the layers have settled among a few blocks.

    If ``screened``, the ``known`` model comes back unless those blocks have more evidence.
    """
    if not classes.any():
        return fitted(problem, classes, known)
    found = few_blocks.settled(problem.fitter, classes, problem.order)
    if known and screened:
        # The few blocks are quick, and tell whether a full search is worth its time.
        to_beat = few_blocks.FewBlocks.of(problem.fitter, known.classes, problem.order).evidence
        if found.evidence <= max(to_beat, 0):
            return known
    return fitted(problem, found.classes, known, found.confidence)


def with_known_partitions(classes: Array, known: Mixture) -> Mixture:
    """Return the best model for the (L,) classes that needs no new search for communities."""
    usual = (int(np.bincount(known.classes[members]).argmax()) for members in members_of(classes))
    found = Mixture(classes, [known.partitions[j] for j in usual], known.order, known.recurs)
    return found.with_shared(_likely_shared(known.partitions))


def best_of_one_fewer(mixture: Mixture) -> Mixture:
    """Return the best model in which one class has been dissolved."""
    fewer = map(by_size, merges.one_fewer(mixture))
    return max((with_known_partitions(classes, mixture) for classes in fewer), key=evidence_of)


def _likely_shared(partitions: Partitions) -> list[Counted]:
    """Return the partitions that might serve all classes: the largest class's, and the finest."""
    known = list(filter(None, partitions))
    return [known[0], max(known, key=lambda x: x.cost)] if known else []
