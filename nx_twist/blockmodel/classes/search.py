"""Find the classes of the layers, and say how sure they are and what they rest on."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from ...tensor import Array
from ...twist.clustering import by_size
from ..by_edges.copies import originals
from ..by_edges.cosines import EdgeSpace
from ..by_edges.cuts import LEAST_SIGNAL, propose_by_edges
from ..by_edges.memory import Memory
from ..choose import Choice
from ..communities.alternatives import distinct
from ..communities.fitter import Fitter
from ..inference.class_chain import ClassChain
from ..model.calibration import margins, overdispersion
from ..model.order import Order
from ..model.score import LOG_PRIOR_ODDS
from ..model.sums import Layers
from ..propose.proposal import Problem
from .grouping import Grouping
from .mixture import Mixture


def find_classes(fitter: Fitter, order: Order, trials: int | None) -> Grouping:
    """Return the classes of the layers: as many as were asked for, or as the data supports.

    Copies follow their originals. If most layers are copies, they were meant, and count as any do.
    """
    layers = fitter.layers
    space = EdgeSpace.of(layers, order)
    first = originals(space, layers.counts.entries // 2)
    kept, place = np.unique(first, return_inverse=True)
    copies = {i: int(first[i]) for i in np.flatnonzero(first != np.arange(len(first))).tolist()}
    if not 0 < len(copies) < len(kept) or len(kept) < (fitter.counts.n_classes or 0):
        return replace(_classes_of(fitter, space, order, trials), copies=copies)
    fewer = Fitter(layers.select(kept), fitter.counts, fitter.rng, fitter.threads)
    order = order.select(kept)
    found = _classes_of(fewer, EdgeSpace.of(fewer.layers, order), order, trials)
    return replace(
        found,
        classes=found.classes[place],
        points=found.points[place],
        confidence=found.confidence[place],
        places=found.places[place],
        copies=copies,
    )


def given_classes(layers: Layers, order: Order, classes: Array) -> Grouping:
    """Return the user's own (L,) ``classes``, with the layers placed by their cosines."""
    space = EdgeSpace.of(layers)
    has_memory = Memory.of(space, order).remains_within(classes)
    return replace(_by_cosines(space, classes), has_memory=has_memory)


def _by_cosines(space: EdgeSpace, classes: Array) -> Grouping:
    """Return these (L,) classes as certain, with the layers placed by their cosines."""
    return Grouping(classes, space.points, np.ones(len(classes)), space.places)


def _classes_of(fitter: Fitter, space: EdgeSpace, order: Order, trials: int | None) -> Grouping:
    """Return the classes that the search chooses, in the space that tells them apart."""
    layers = fitter.layers
    size = len(layers)
    count = fitter.counts.n_classes
    if size <= (count or 1):
        return _by_cosines(space, np.arange(size))
    memory = Memory.of(space, order)
    if count == 1:
        cut = propose_by_edges(layers, space, None, order, memory)
        hidden = cut.n_classes if cut and cut.beats_noise else None
        found = replace(_by_cosines(space, np.zeros(size, int)), hidden=hidden)
    else:
        cut = propose_by_edges(layers, space, count, order, memory)
        choice = Choice.of(Problem(fitter, order, space, cut, memory), trials)
        found = _with_what_was_refused(_as_chosen(choice), choice)
    return replace(found, has_memory=memory.remains_within(found.classes))


def _with_what_was_refused(found: Grouping, choice: Choice) -> Grouping:
    """Return the grouping with the counts that only cut a drift among its alternatives."""
    cut = choice.problem.cut
    if choice.refused and choice.problem.fitter.counts.n_classes and not cut:
        found = replace(found, supported=False)
    counts = []
    if cut and cut.drifts and found.n_classes == 1:
        counts += [cut.n_classes, *cut.alternatives]
        found = replace(found, scores=cut.scores, is_cloud=False)
    if choice.refused and choice.drifts:
        counts.append(choice.refused)
    if not counts:
        return found
    others = distinct([*found.alternatives, *counts], found.n_classes)
    return replace(found, alternatives=others, drifts=True)


def _as_chosen(choice: Choice) -> Grouping:
    """Return the classes of the best model, with what is known of them."""
    problem = choice.problem
    layers, space, cut = problem.fitter.layers, problem.space, problem.cut
    count = problem.fitter.counts.n_classes
    best = choice.best
    found = replace(_by_cosines(space, best.classes), scores=choice.evidence)
    if len(best) == 1:
        if cut and not cut.beats_noise and space.signal > LEAST_SIGNAL and not best.deviates(0):
            best_cuts = distinct([cut.n_classes, *cut.alternatives], 1)
            found = replace(found, scores=cut.scores, alternatives=best_cuts, is_cloud=True)
        return replace(found, won=choice.won)
    if cut and choice.rests_on_edges:
        found = cut
    else:
        found = _by_blocks(found, best, layers.counts.volume)
        if found.supported and not (cut and np.array_equal(by_size(cut.classes), best.classes)):
            # Gain per unit of weight, drawn toward no preference for the sparsest layers.
            volume = layers.counts.volume
            points = best.log_likelihood / (volume + np.median(volume))[:, None]
            found = replace(found, points=points, places=np.c_[points, np.zeros(len(points))])
    # Any one edge may be an outlier, so it is worth at most one nat.
    confidence = np.minimum(found.confidence, expit(layers.counts.entries / 2))
    hidden = cut.hidden if cut else None
    most_evident = max(choice.evidence, key=choice.evidence.__getitem__)
    if not (hidden or best.recurs) and most_evident > len(best) and most_evident not in found.tied:
        hidden = most_evident
    return replace(found, confidence=confidence, won=choice.won, hidden=hidden if count else None)


def _by_blocks(found: Grouping, best: Mixture, volume: Array) -> Grouping:
    """Return the grouping with what the evidence says of its two or more classes."""
    classes = best.classes
    rho = overdispersion(margins(best.log_likelihood, classes), volume, classes)
    # Where the layers have matrices of their own, the model knows that their margins vary.
    if all(map(best.deviates, range(len(best)))):
        rho = 0
    confidence = best.confidence
    if confidence is None:
        discounted = best.log_likelihood / (1 + rho * volume)[:, None]
        chances = ClassChain.of(classes, best.order).posterior(discounted)
        confidence = chances[np.arange(len(classes)), classes]
    evidence = found.scores
    ranked = sorted(evidence, key=lambda k: -evidence[k])
    close = distinct(
        (k for k in ranked if abs(evidence[k] - best.evidence) < LOG_PRIOR_ODDS), len(best)
    )
    return replace(
        found,
        confidence=confidence,
        blurred=bool(rho * np.median(volume) > 1),
        supported=not any(k < len(best) and evidence[k] > best.evidence for k in evidence),
        alternatives=close,
        tied=close,
        basis="communities" if best.kinds.any() else "block matrices",
    )
