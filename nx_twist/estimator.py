"""`detect` as scikit-learn estimators whose samples are layers."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from inspect import signature
from typing import Any, Self

import numpy as np
from sklearn.base import (
    BaseEstimator,
    ClassifierMixin,
    ClassNamePrefixFeaturesOutMixin,
    TransformerMixin,
)
from sklearn.utils.validation import check_is_fitted

from .blockmodel.by_edges.cosines import EdgeSpace
from .blockmodel.classes.placing import ByBlocks, ByEdges, ByMatrices, Placed, placer_for
from .blockmodel.model.correlations import scatter_between
from .blockmodel.model.probability import softmax
from .blockmodel.model.sums import Layers
from .blockmodel.model.weights import at_power
from .describe.frames import as_index
from .details import FittedModel, details_of
from .detection import detect
from .fit.loading import layers_as_fitted, loaded, model_for, weight_power
from .graphs.align import FittedNodes, canonical_order
from .graphs.edges import Weight
from .graphs.network import Graphs, name_layers
from .graphs.per_layer import labels_per_layer, per_layer
from .methods import Paper, Refined
from .runtime.threads import running
from .runtime.validation import Seed, check_labels, collecting_warnings, generator, warn
from .tensor import Array
from .twist.counts import Counts


class _StoredEstimator(BaseEstimator):
    """An estimator that users pickle."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Arguments that an earlier release lacked get their defaults."""
        defaults = signature(type(self)).parameters.values()
        super().__setstate__({x.name: x.default for x in defaults} | state)


class LayerClustering(ClassNamePrefixFeaturesOutMixin, TransformerMixin, _StoredEstimator):
    """Find classes of layers, and place new layers in them.

    A sample is a layer: ``X`` is a list or dict of graphs or matrices, or a stack. New layers are
    aligned by node, and nodes that the fit has not seen are left out. Each is judged alone, by the
    evidence that `detect` uses: the edges that it shares with the known layers or, where those are
    too few, how well each class's blocks predict it. Nothing is written onto graphs.

    Parameters
    ----------
    r, m, n_communities, n_local, n_classes, known_classes, known_communities, ordered, \
directed, layer_weights, resamples, method, weight, nodes, seed, n_jobs, progress
        As in `detect`. ``known_classes`` and ``layer_weights`` belong to the fitted layers, so they
        do not suit cross-validation; use `LayerClassifier` for that.

    Attributes
    ----------
    result_ : Result
    labels_ : ndarray of shape (L,)
        The classes of the fitted layers; ``result_.class_names`` names known ones.

    See Also
    --------
    LayerClassifier : Learns classes that you know.
    detect : The same fit, as a function.

    Examples
    --------
    >>> import nx_twist
    >>> planted = nx_twist.mmsbm_graphs(200, 10, 2, out_in=0.2, layer_labels=[0, 1] * 5, seed=1)
    >>> model = nx_twist.LayerClustering().fit(planted.graphs[:8])
    >>> model.labels_.tolist(), model.predict(planted.graphs[8:]).tolist()
    ([0, 1, 0, 1, 0, 1, 0, 1], [0, 1])
    """

    _scatter = 0.0  # between the fitted layers, which release 0.4.0 did not store

    def __init__(
        self,
        r: int | None = None,
        m: int | None = None,
        *,
        n_communities: int | None = None,
        n_local: int | Sequence[int] | None = None,
        n_classes: int | None = None,
        known_classes: Iterable[Hashable] | Mapping[Any, Hashable] | None = None,
        known_communities: Mapping[Any, Hashable] | str | None = None,
        ordered: bool = False,
        directed: bool = False,
        layer_weights: Iterable[float] | Mapping[Any, float] | None = None,
        resamples: int = 0,
        method: str | Paper | Refined = "refined",
        weight: Weight = "weight",
        nodes: str | Iterable[Hashable] = "union",
        seed: Seed = 0,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        self.r = r
        self.m = m
        self.n_communities = n_communities
        self.n_local = n_local
        self.n_classes = n_classes
        self.known_classes = known_classes
        self.known_communities = known_communities
        self.ordered = ordered
        self.directed = directed
        self.layer_weights = layer_weights
        self.resamples = resamples
        self.method = method
        self.weight = weight
        self.nodes = nodes
        self.seed = seed
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: Graphs, y: object = None) -> Self:
        """Run `detect` on the layers ``X``, and return the estimator. ``y`` is ignored."""
        layers = name_layers(X)
        options = self.get_params(deep=False)
        for name in ("known_classes", "layer_weights"):
            options[name] = per_layer(name, options[name], layers, X)
        result = detect(layers, write=False, **options)
        labels = np.array(result.layer_labels)
        with (
            collecting_warnings(),  # detect has given them
            running(self.n_jobs) as (threads, bar),
            loaded(layers, self.weight, result.nodes, threads, bar, self.directed) as network,
        ):
            known, power = layers_as_fitted(result, network, np.flatnonzero(labels >= 0))
            scatter = scatter_between(known.counts)
            placer = self._placer_for(known, labels[labels >= 0], model_for(result, network))
        self.result_ = result
        self.labels_ = labels
        self._placer = placer
        self._power = power
        self._scatter = scatter
        self._n_features_out = len(result.local_labels)
        return self

    def _placer_for(
        self, layers: Layers, classes: Array, model: FittedModel | None
    ) -> ByEdges | ByBlocks | ByMatrices:
        """New layers are placed by the evidence that the classes rest on."""
        if model and model.basis == "edges":
            return ByEdges.of(layers, EdgeSpace.of(layers), classes)
        if model and model.is_clear and (model.basis or any(model.deviating)):
            placer = ByMatrices(model.layout, model.partitions, model.matrices)
            return placer.calibrated(layers.counts, classes)
        return placer_for(layers, classes, Counts(self.r), generator(self.seed))

    def fit_predict(self, X: Graphs, y: object = None) -> Array:
        """Fit, and return `labels_`."""
        return self.fit(X).labels_

    def fit_transform(self, X: Graphs, y: object = None) -> Array:
        """Fit, and return the layers' coordinates."""
        layers = list(X) if isinstance(X, Iterator) else X  # it can be read only once
        return self.fit(layers).transform(layers)

    def predict(self, X: Graphs) -> Array:
        """Return each layer's likeliest class; -1 without an edge between known nodes."""
        placed, filled = self._place(X)
        return np.where(filled, self._chances(placed).argmax(axis=1), -1)

    def predict_proba(self, X: Graphs) -> Array:
        """Return each layer's probability of each class, of shape (L, classes).

        They are calibrated on the fitted layers, each left out in turn, so they stay near the
        classes' shares if those do not differ. They add up to 1 even for a layer that fits no
        class: `score_samples` tells that.
        """
        return self._chances(self._place(X)[0])

    def transform(self, X: Graphs) -> Array:
        """Return each layer's coordinates in the space of the classes, of shape (L, classes)."""
        return self._place(X)[0].points

    def score_samples(self, X: Graphs) -> Array:
        """Return how well each layer fits its likeliest class, in standard deviations.

        The class's own layers score about 0. Below -3 is low: such a layer fits no class, or has
        far fewer edges than the fitted ones. Without an edge between known nodes the score is
        ``-inf``. It catches layers that are much unlike every class, and misses those of a new
        kind that is as close to a known class as that class's own layers are to each other. With
        few layers in each class the unit is rough: compare with layers you trust.
        """
        placed, filled = self._place(X)
        best = self._chances(placed).argmax(axis=1)
        return np.where(filled, placed.fit[np.arange(len(best)), best], -np.inf)

    def _chances(self, placed: Placed) -> Array:
        sizes = np.bincount(self.labels_[self.labels_ >= 0])
        return softmax((placed.log_likelihood + np.log(sizes)).T).T

    def _place(self, X: Graphs) -> tuple[Placed, Array]:
        """With rows of 0 for the layers that are not filled."""
        check_is_fitted(self, "result_")
        layers = name_layers(X)
        result = self.result_
        with (
            running(self.n_jobs) as (threads, bar),
            loaded(
                layers,
                self.weight,
                FittedNodes(result.nodes),
                threads,
                bar,
                details_of(result).directed,
            ) as network,
        ):
            filled = network.tensor.entries > 0
            parts = np.zeros((3, len(filled), len(result.local_labels)))
            if filled.any():
                capped = weight_power(result) is None
                counts = at_power(network.tensor, self._power, capped, self._scatter)
                parts[:, filled] = self._placer.place(counts.select(np.flatnonzero(filled)))
        if empty := [name for name, has_edges in zip(layers, filled, strict=True) if not has_edges]:
            others = f" (and {len(empty) - 1:,} more)" if len(empty) > 1 else ""
            warn(
                f"the layer {empty[0]!r}{others} has no edge between the fitted nodes, which have "
                f"ids such as {result.nodes[0]!r}, so nothing tells its class"
            )
        return Placed(*parts), filled


class LayerClassifier(ClassifierMixin, _StoredEstimator):
    """Learn your own classes of layers, such as diagnoses, and predict those of new layers.

    A sample is a layer, and is judged as in `LayerClustering`. In cross-validation, keep the scans
    of one subject in one fold, as `sklearn.model_selection.GroupKFold` does.

    Parameters
    ----------
    r, m, n_communities, n_local, n_classes, known_communities, ordered, directed, \
layer_weights, resamples, method, weight, nodes, seed, n_jobs, progress
        As in `detect`, whose ``known_classes`` are the ``y`` of `fit`.

    Attributes
    ----------
    classes_ : ndarray
        Your labels, sorted. The columns of `predict_proba` follow them.
    result_ : Result

    See Also
    --------
    LayerClustering : Finds the classes by itself.
    explain : Tests whether your classes differ, and says where.

    Examples
    --------
    >>> import nx_twist
    >>> planted = nx_twist.mmsbm_graphs(200, 10, 2, out_in=0.2, layer_labels=[0, 1] * 5, seed=1)
    >>> model = nx_twist.LayerClassifier().fit(planted.graphs[:8], ["well", "ill"] * 4)
    >>> model.predict(planted.graphs[8:]).tolist()
    ['well', 'ill']
    """

    def __init__(
        self,
        r: int | None = None,
        m: int | None = None,
        *,
        n_communities: int | None = None,
        n_local: int | Sequence[int] | None = None,
        n_classes: int | None = None,
        known_communities: Mapping[Any, Hashable] | str | None = None,
        ordered: bool = False,
        directed: bool = False,
        layer_weights: Iterable[float] | Mapping[Any, float] | None = None,
        resamples: int = 0,
        method: str | Paper | Refined = "refined",
        weight: Weight = "weight",
        nodes: str | Iterable[Hashable] = "union",
        seed: Seed = 0,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        self.r = r
        self.m = m
        self.n_communities = n_communities
        self.n_local = n_local
        self.n_classes = n_classes
        self.known_communities = known_communities
        self.ordered = ordered
        self.directed = directed
        self.layer_weights = layer_weights
        self.resamples = resamples
        self.method = method
        self.weight = weight
        self.nodes = nodes
        self.seed = seed
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: Graphs, y: Iterable[Hashable] | Mapping[Any, Hashable]) -> Self:
        """Learn the classes ``y`` of the layers ``X``, and return the estimator."""
        layers = name_layers(X)
        # In scikit-learn, a Series of labels goes with a list of samples by position.
        given = y if isinstance(X, Mapping) or not hasattr(y, "tolist") else y.tolist()
        labels = check_labels("y", labels_per_layer("y", given, layers, X), list(layers))
        if labels is None:
            raise ValueError("y is needed; to find classes without it, use LayerClustering")
        self._model = LayerClustering(known_classes=labels, **self.get_params(deep=False))
        self.result_ = self._model.fit(layers).result_
        names = canonical_order(set(labels))
        # scikit-learn's metrics refuse booleans and floats that are held as objects.
        are_numbers = set(map(type, names)) in ({bool}, {float})
        self.classes_ = np.array(names) if are_numbers else as_index(names).to_numpy()
        return self

    def predict(self, X: Graphs) -> Array:
        """Return each layer's likeliest class, in your own labels.

        A layer without an edge between known nodes gets the commonest class, and a warning.
        """
        likeliest = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likeliest]

    def predict_proba(self, X: Graphs) -> Array:
        """Return each layer's probability of each of `classes_`, of shape (L, classes).

        They are calibrated as in `LayerClustering.predict_proba`.
        """
        check_is_fitted(self, "result_")
        found = self._model.predict_proba(X)
        chances = np.zeros((len(found), len(self.classes_)))
        columns = list(map(self.classes_.tolist().index, self.result_.class_names))
        chances[:, columns] = found
        return chances

    def score_samples(self, X: Graphs) -> Array:
        """Return how well each layer fits its likeliest class, as `LayerClustering` does."""
        check_is_fitted(self, "result_")
        return self._model.score_samples(X)
