"""How far the default method's labels can be trusted, from the model that it fitted."""

import numpy as np

from ..blockmodel import BlockModel, Question
from ..blockmodel.communities.alternatives import best_scores, distinct, natural_counts
from ..blockmodel.communities.fitter import deviates, members_of
from ..blockmodel.levels import levels_between
from ..tensor import Array
from ..tensor.store import Threads
from . import notes
from .labels import Doubts

# A layer shows nothing of its class's communities if it gains under this share of what its edges
# should, and that would be at least so many nats.
BLANK_SHARE = 0.05
CLEAR_GAIN = 30.0


def doubts_of(
    model: BlockModel, question: Question, power: float, titles: list[str], threads: Threads
) -> Doubts:
    """``titles`` are the names of the classes, for the notes."""
    grouping = model.grouping
    found = model.communities
    positions = np.flatnonzero(model.filled).tolist()

    def of_all_layers(values: Array, if_empty: Array | float) -> Array:
        everywhere = np.full((len(model.filled), *values.shape[1:]), if_empty, float)
        everywhere[model.filled] = values
        return everywhere

    # A layer without edges has no place of its own, and is put amid the largest class.
    amid = grouping.points[model.classes[model.filled] == 0].mean(axis=0)
    is_found = question.known_classes is None
    are_sought = question.known_communities is None
    return Doubts(
        confidence=model.of_all_nodes(found.confidence, 0),
        layer_confidence=of_all_layers(grouping.confidence, 0) if is_found else None,
        layer_points=of_all_layers(grouping.points, amid),
        layer_places=of_all_layers(grouping.places, 0),
        scores={
            "n_classes": dict(sorted(grouping.scores.items())),
            "n_communities": best_scores(found.source.scores if found.source else []),
        },
        alternatives={
            "n_classes": grouping.alternatives,
            "n_communities": _other_counts(model, question, threads),
        },
        notes=(
            *notes.on_communities(found, question.counts, are_sought, titles),
            *notes.on_classes(grouping, question.counts),
            *notes.on_memory(grouping, question.order),
        ),
        has_memory=grouping.has_memory,
        method_notes=() if power == 1 else (notes.on_weights(power),),
        copies={positions[i]: positions[j] for i, j in grouping.copies.items()},
        blank_layers=tuple(positions[i] for i in _blank_layers(model)),
    )


def _other_counts(model: BlockModel, question: Question, threads: Threads) -> list[int]:
    """Those that score about as well, the coarser levels of `hierarchy`, and natural ones."""
    if question.known_communities is not None:
        return []
    found = model.communities
    layers = model.layers
    if question.layer_weights is not None:
        layers = layers.weighted(question.layer_weights[model.filled])
    coarser = levels_between(layers.pooled, np.minimum(found.nodes, 0), found.nodes, threads)
    counts = [len(np.unique(level[level >= 0])) for level in coarser]
    if source := found.source:
        natural = natural_counts(source.scores, source.partition.k)
        counts = [*source.equally_good, *counts, *natural]
    fitting = (k for k in counts if k * (question.min_size or 1) <= len(found.nodes))
    return distinct(fitting, int(found.nodes.max()) + 1)


def _blank_layers(model: BlockModel) -> list[int]:
    """The layers that have no communities, though their edges would show those of the others."""
    fits = model.class_fits()
    known = [fit for fit in fits if fit]
    if not known:
        return []
    rate = sum(fit.by_layer.sum() for fit in known) / sum(x.residuals.edges.sum() for x in known)
    edges = model.layers.counts.volume / 2
    is_blank = np.zeros(len(edges), bool)
    for fit, members in zip(fits, members_of(model.classes[model.filled]), strict=True):
        if fit is None:
            # Stating labels of their own would have cost these layers about a nat for each node.
            is_blank[members] = rate * edges[members].sum() > 2 * model.layers.counts.n
        elif not deviates(fit):
            usual = fit.by_layer.sum() * edges[members] / edges[members].sum()
            shown = fit.residuals.own_gain - fit.residuals.freedom / 2
            is_blank[members] = (shown < BLANK_SHARE * usual) & (usual > CLEAR_GAIN)
    return np.flatnonzero(is_blank).tolist()
