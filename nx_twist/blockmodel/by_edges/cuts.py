"""Layer classes from single edges: layers are alike if they link the same pairs.

Ward's tree on the layers' cosines proposes cuts, and the best separated one is taken. This serves
wherever edges recur, or communities are many.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from ...tensor import Array
from ..classes.grouping import Grouping, WardCut, distances, other_peaks, ward_cuts
from ..communities.alternatives import ABOUT_EQUAL, distinct
from ..communities.partition import keep_every_group
from ..inference.class_chain import ClassChain
from ..model.calibration import margins, overdispersion
from ..model.order import Order
from ..model.probability import entropy
from ..model.sums import Layers
from .anova import FEWEST_LAYERS
from .chance import beats_chance
from .cosines import N_COORDINATES, EdgeSpace
from .memory import Memory, has_passage, lag_bands

# Chosen: below this signal, the cosines are too noisy to tell the number of classes by.
LEAST_SIGNAL = 0.5
# Tuned on the food trade: separation is divided by (1 + entropy of the classes) to this power. A
# continuum of layers scores about alike at every count, and a few classes describe it best.
PARSIMONY = 0.15
# Chosen: a count whose score is within this share of the best is offered, if its classes differ.
NEARLY_AS_GOOD = 0.05
_TINY = float(np.finfo(np.float32).eps)


def propose_by_edges(
    layers: Layers, space: EdgeSpace, count: int | None, order: Order, memory: Memory
) -> Grouping | None:
    """Return ``count`` classes, or those of the best cut. Return None if noise explains all.

    If layers in time have a memory beyond that cut, the best is chosen again among pairs at like
    lags. It must then beat the memory too, and the first choice is offered as an alternative.
    """
    some = space.compared
    if not space.signal or len(some) <= (count or 0):
        return None
    found = _best_cut(layers, space, count, order, None)
    if not (order.in_time and memory.remains_within(found.classes)):
        return found
    plain = found
    found = _best_cut(layers, space, count, order, order.lags(some))
    if not memory.is_beaten_by(found.classes):
        return replace(plain, beats_noise=False, supported=False, hidden=None, drifts=True)
    return replace(
        found,
        alternatives=distinct([plain.n_classes, *found.alternatives], found.n_classes),
        drifts=plain.n_classes > found.n_classes,
    )


def _best_cut(
    layers: Layers, space: EdgeSpace, count: int | None, order: Order, lags: Array | None
) -> Grouping:
    """Return the cut of Ward's tree, by its separation within bands of the ``lags`` if given."""
    some = space.compared
    points = space.points
    apart = distances(points[some])
    bands = None if lags is None else lag_bands(apart, lags)
    cuts = ward_cuts(points[some], max(count or 0, len(some) // 2 + 1), apart, bands)
    scores = {k: cut_score(cut) for k, cut in cuts.items()}
    best = max(scores, key=scores.__getitem__)
    while (
        lags is not None
        and best > 2
        and has_passage(points[some], cuts[best].classes, order.select(some))
    ):
        best = max((k for k in scores if k < best), key=scores.__getitem__)
    k = count or best
    is_precise = count is not None or space.signal > LEAST_SIGNAL
    beats_noise = is_precise and beats_chance(layers, space, cuts[k].classes)
    classes, confidence = by_nearest_centre(points, some, cuts[k].classes, order)
    is_hidden = best > k and (1 - NEARLY_AS_GOOD) * scores[best] > scores[k]
    return Grouping(
        classes,
        points[:, : max(N_COORDINATES, k)],
        confidence,
        space.places,
        scores=scores,
        beats_noise=beats_noise,
        supported=not count or (beats_noise and _last_split_is_real(space, cuts, k)),
        blurred=True,
        tied=distinct(
            sorted(
                (x for x in scores if scores[x] >= (1 - ABOUT_EQUAL) * scores[k] > 0),
                key=lambda x: -scores[x],
            ),
            k,
        ),
        hidden=best if is_hidden and beats_chance(layers, space, cuts[best].classes) else None,
        basis="edges",
        alternatives=_other_counts(space, cuts, scores, k),
    )


def cut_score(cut: WardCut) -> float:
    """Return the cut's separation over ``(1 + entropy) ** 0.15`` (equation 8.4)."""
    return cut.separation / (1 + entropy(np.bincount(cut.classes))) ** PARSIMONY


def by_nearest_centre(points: Array, some: Array, own: Array, order: Order) -> tuple[Array, Array]:
    """Return each layer's likeliest class, and its probability (equation 8.6): two of (L,).

    The layers at the positions ``some`` have the classes ``own``, which give the centres among the
    (L, axes) ``points``. Each of them is left out of its own centre.
    """
    sizes = np.bincount(own)
    centres = np.array([points[some][own == j].mean(axis=0) for j in range(len(sizes))])
    closeness = -cdist(points, centres, "sqeuclidean") / 2
    closeness[some, own] *= (sizes / np.maximum(sizes - 1, 1))[own] ** 2
    classes = closeness.argmax(axis=1)
    classes[some] = own
    ones = np.ones(len(points))
    variance = overdispersion(margins(closeness, classes), ones, classes, sampling=0)
    chances = ClassChain.of(classes, order).posterior(closeness / max(variance, _TINY))
    classes = keep_every_group(chances.argmax(axis=1), classes)
    return classes, chances[np.arange(len(classes)), classes]


def _last_split_is_real(space: EdgeSpace, cuts: dict[int, WardCut], k: int) -> bool:
    """Return whether the layers that the cut into k classes is the first to split differ at all."""
    if k == 2:
        return True
    finer = cuts[k].classes
    coarser = cuts[k - 1].classes
    split = next(coarser == j for j in range(k - 1) if np.ptp(finer[coarser == j]))
    return split.sum() < FEWEST_LAYERS or space.signal_among(space.compared[split]) > 0


def _other_counts(
    space: EdgeSpace, cuts: dict[int, WardCut], scores: dict[int, float], k: int
) -> list[int]:
    """Return the other peaks of the score, and a count next to k that scores nearly as well."""
    least = (1 - NEARLY_AS_GOOD) * scores.get(k, np.inf)
    close = [x for x in (k - 1, k + 1) if scores.get(x, -np.inf) >= least]
    close = [x for x in close if x < k or _last_split_is_real(space, cuts, x)]
    return distinct(sorted({*other_peaks(scores, k), *close}, key=lambda x: -scores[x]), k)
