"""Run either method on a tensor, estimating the counts that were not given."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..blockmodel import BlockModel, Question, fit_block_model
from ..blockmodel.classes.extending import extended_classes
from ..blockmodel.classes.search import find_classes
from ..blockmodel.communities import find_communities
from ..blockmodel.communities.fitter import Fitter, deviates
from ..blockmodel.embedding import embedding, ranks
from ..blockmodel.model.dispersion import per_dispersion
from ..blockmodel.model.order import Order
from ..blockmodel.model.sums import Layers
from ..blockmodel.model.tables import Layout
from ..blockmodel.model.weights import as_counts
from ..details import FittedModel
from ..graphs.known_labels import KnownLabels
from ..methods import Paper, Refined
from ..runtime.validation import warn
from ..tensor import Array, Tensor
from ..tensor.pairs import bootstrapped
from ..tensor.store import Threads
from ..text.found import title_of_class
from ..twist import steps
from ..twist.clustering import by_size, with_absent
from ..twist.counts import Counts
from ..twist.power import Factors
from .doubts import doubts_of
from .labels import Doubts, Labels
from .stability import drawn_layers

# k-means takes time in nodes times centres, so the paper's method estimates no more than this.
MOST_CENTRES = 1000


@dataclass(frozen=True)
class Task:
    """What the user asked for, and the means to do it."""

    counts: Counts
    method: Paper | Refined
    threads: Threads
    stage: Callable[[str], None]
    order: Order
    layer_weights: Array | None = None
    known_classes: Sequence[Hashable] | None = None
    known_communities: KnownLabels | None = None

    def class_names(self, classes: Array) -> list[Hashable]:
        """The user's name for each of the (L,) ``classes``; none unless they were given."""
        if self.known_classes is None:
            return []
        names = dict(zip(classes.tolist(), self.known_classes, strict=True))
        return [names[j] for j in sorted(names) if j >= 0]

    def titles(self, classes: Array) -> list[str]:
        names = self.class_names(classes)
        return [title_of_class(names, j) for j in range(classes.max() + 1)]


@dataclass(frozen=True)
class Fit:
    """``refit(rng)`` gives the labels for the same task on randomly reweighted edges."""

    labels: Labels
    factors: Factors
    refit: Callable[[np.random.Generator], Labels]
    doubts: Doubts = field(default_factory=Doubts)
    model: FittedModel | None = None


def fit(tensor: Tensor, task: Task, rng: np.random.Generator) -> Fit:
    if isinstance(task.method, Paper):
        found = _fit_paper(tensor, task, task.method, rng)
    else:
        found = _fit_refined(tensor, task, task.method, rng)
    _warn_of_unfilled(task, found.labels)
    return found


def classes_of_sample(
    tensor: Tensor, task: Task, classes: Array
) -> Callable[[np.random.Generator], Array] | None:
    """A function that finds classes in a sample of the layers and pairs, and places the rest.

    It is None if the (L,) ``classes`` were given, or are only one.
    """
    if task.known_classes is not None or classes.max() < 1:
        return None
    filled = np.flatnonzero(classes >= 0)
    order = task.order.select(filled)
    method = task.method
    counts = as_counts(tensor, method.weight_power if isinstance(method, Refined) else None)[0]

    def reclassify(rng: np.random.Generator) -> Array:
        drawn = drawn_layers(classes[filled], order, task.counts.m or 1, rng)
        seed = int(rng.integers(2**63))
        layers = Layers.of(per_dispersion(bootstrapped(counts, seed)).select(filled))
        local: list[Array] | None
        if isinstance(method, Paper):
            sample = bootstrapped(tensor, seed).select(filled[drawn])
            labels = _fit_paper(
                sample, replace(_quiet(task), order=order.select(drawn)), method, rng
            ).labels
            own, local = labels.layers, labels.local
        else:
            fitter = Fitter(layers.select(drawn), task.counts, rng, task.threads)
            grouping = find_classes(fitter, order.select(drawn), method.n_trials)
            own, local = by_size(grouping.classes), None
            if grouping.basis != "edges":
                local = [found.partition.labels for found in fitter.of_classes(own)]
        return with_absent(extended_classes(layers, order, drawn, own, local), classes >= 0)

    return reclassify


def _fit_refined(tensor: Tensor, task: Task, method: Refined, rng: np.random.Generator) -> Fit:
    counts = task.counts
    if counts.n_communities and counts.n_communities < (counts.largest_local or 0):
        raise ValueError(
            f"n_communities must be at least {counts.largest_local}, not {counts.n_communities}: "
            "each local community is made of whole global ones"
        )
    tensor, power = as_counts(tensor, method.weight_power)
    known = None
    if task.known_classes is not None:
        numbers = {name: j for j, name in enumerate(dict.fromkeys(task.known_classes))}
        known = np.array([numbers[name] for name in task.known_classes])
    given = None if task.known_communities is None else task.known_communities.labels
    question = Question(
        counts, task.order, method.n_trials, known, task.layer_weights, given, method.min_size
    )
    model = fit_block_model(tensor, question, rng, task.threads, task.stage)
    labels = _labels_of(model)
    doubts = doubts_of(model, question, power, task.titles(labels.layers), task.threads)
    kept = _kept(model, power, capped=method.weight_power is None)
    del model  # its sums and beliefs would add to the embedding's memory
    task.stage("embedding")
    factors = embedding(tensor, labels.local, *_ranks(counts, labels), rng)

    def refit(rng: np.random.Generator) -> Labels:
        drawn = per_dispersion(bootstrapped(tensor, int(rng.integers(2**63))))
        # The classes are kept, since `classes_of_sample` tests those.
        within = replace(question, known_classes=np.maximum(labels.layers, 0))
        return _labels_of(fit_block_model(drawn, within, rng, task.threads))

    return Fit(labels, factors, refit, doubts, kept)


def _labels_of(model: BlockModel) -> Labels:
    local = [model.of_all_nodes(labels) for labels in model.communities.local]
    return Labels(model.classes, local, model.of_all_nodes(model.communities.nodes))


def _kept(model: BlockModel, power: float, capped: bool) -> FittedModel:
    """What the result keeps of the model: nothing that grows with the edges."""
    found = model.communities
    fits = model.class_fits()
    scores = [search.partition.score for search in found.searches if search.partition.k > 1]
    return FittedModel(
        power=power,
        capped=capped,
        layout=Layout.of(model.layers)._replace(side=model.of_all_nodes(model.layers.side, 0)),
        partitions=[model.of_all_nodes(x.labels) if x else None for x in found.counted],
        matrices=[None if fit is None else fit.matrix for fit in fits],
        deviating=[fit is not None and deviates(fit) for fit in fits],
        is_clear=bool(scores) and all(score.evidence > score.cost for score in scores),
        proposer=model.grouping.won,
        basis=model.grouping.basis if model.grouping.supported else None,
    )


def _ranks(counts: Counts, labels: Labels) -> tuple[int, int]:
    return ranks(
        counts, int(labels.layers.max()) + 1, len(labels.layers), labels.local, labels.nodes
    )


def _quiet(task: Task) -> Task:
    return replace(task, stage=lambda name: None)


def _fit_paper(tensor: Tensor, task: Task, paper: Paper, rng: np.random.Generator) -> Fit:
    # Estimates draw from their own stream: the paper's steps are the same with or without them.
    counts = task.counts
    side = np.random.default_rng(rng.integers(2**63))
    task.stage("layer classes")
    r = counts.r
    m = counts.m
    n_classes = counts.n_classes
    if not isinstance(paper.start, str):
        r = r or np.shape(paper.start[0])[-1]
        m = m or np.shape(paper.start[1])[-1]
        n_classes = n_classes or m
    as_counted = None
    if not (r and m and counts.n_local and counts.n_communities):
        as_counted = as_counts(tensor, None)[0]
    given = counts
    if counts.n_communities and counts.n_communities < (counts.largest_local or 0):
        # The paper does not bind global to local communities, so neither may limit the other.
        given = replace(counts, n_communities=None)
    if as_counted and not (r and m):
        question = Question(given, task.order)
        estimate = _labels_of(fit_block_model(as_counted, question, side, task.threads))
        r, m = _ranks(counts, estimate)
        n_classes = n_classes or int(estimate.layers.max()) + 1
    assert r and m and n_classes
    factors = steps.decompose(tensor, r, m, paper, rng)
    classes = steps.cluster_layers(tensor, factors.layers, n_classes, paper.layer_clustering, rng)
    found = int(classes.max()) + 1
    if isinstance(counts.n_local, tuple) and found > len(counts.n_local):
        raise ValueError(f"n_local has {len(counts.n_local)} counts, but there are {found} classes")
    task.stage("communities")
    n_communities = counts.n_communities
    n_local = [counts.local(j) for j in range(found)]
    if as_counted:
        filled = tensor.entries > 0
        layers = Layers.of(as_counted.select(np.flatnonzero(filled)))
        groups = find_communities(Fitter(layers, given, side, task.threads), classes[filled])
        n_communities = n_communities or min(int(groups.nodes.max()) + 1, MOST_CENTRES)
        n_local = [k or int(own.max()) + 1 for k, own in zip(n_local, groups.local, strict=True)]
    assert n_communities
    nodes = steps.cluster_nodes(tensor, factors.nodes, n_communities, paper.clusterer, rng)
    local = [
        steps.local_communities(
            tensor.select(np.flatnonzero(classes == j)), min(k or r, r), paper, rng
        )
        for j, k in enumerate(n_local)
    ]

    def refit(rng: np.random.Generator) -> Labels:
        drawn = bootstrapped(tensor, int(rng.integers(2**63)))
        return _fit_paper(drawn, _quiet(task), paper, rng).labels

    return Fit(Labels(classes, local, nodes), factors, refit)


def _warn_of_unfilled(task: Task, labels: Labels) -> None:
    counts = task.counts
    titles = task.titles(labels.layers)
    asked = [("layer classes", counts.n_classes, labels.layers)]
    asked += [("global communities", counts.n_communities, labels.nodes)]
    asked += [
        (f"local communities in class {titles[j]}", counts.local(j), local)
        for j, local in enumerate(labels.local)
    ]
    for what, count, found in asked:
        if count and found.max() + 1 != count:
            warn(
                f"{count} {what} were asked for, "
                f"but the data and the other counts give {found.max() + 1}"
            )
