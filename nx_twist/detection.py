"""The two entry points: validate, align, fit, annotate."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .blockmodel.model.order import Order
from .fit.loading import loaded
from .fit.result import make_embedding, make_result
from .fit.run import Task, classes_of_sample, fit
from .fit.settings import materialised, recorded
from .fit.stability import mean_overlaps
from .graphs.annotate import annotate
from .graphs.arrays import warn_of_measurements
from .graphs.edges import Weight
from .graphs.known_labels import KnownLabels, labels_per_node
from .graphs.network import Graphs, Network, name_layers
from .graphs.per_layer import labels_per_layer, per_layer
from .methods import Paper, Refined, resolve
from .result import Embedding, Result
from .runtime.threads import running
from .runtime.validation import (
    Seed,
    check_integer,
    check_known_classes,
    check_labels,
    check_layer_weights,
    check_prefix,
    generator,
)
from .twist.counts import check_counts, check_memory
from .twist.steps import decompose

# Reading, layer classes, communities and the embedding.
N_STAGES = 4


def detect(
    graphs: Graphs,
    r: int | None = None,
    m: int | None = None,
    *,
    n_communities: int | None = None,
    n_local: int | Sequence[int] | None = None,
    n_classes: int | None = None,
    known_classes: Iterable[Hashable] | Mapping[Any, Hashable] | None = None,
    known_communities: Mapping[Any, Hashable] | str | None = None,
    ordered: bool = False,
    groups: Iterable[Hashable] | Mapping[Any, Hashable] | None = None,
    directed: bool = False,
    layer_weights: Iterable[float] | Mapping[Any, float] | None = None,
    resamples: int = 0,
    method: str | Paper | Refined = "refined",
    weight: Weight = "weight",
    nodes: str | Iterable[Hashable] = "union",
    seed: Seed = 0,
    write: bool = True,
    prefix: str = "twist_",
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Find the layer classes, local communities and global communities of a multilayer network.

    The model is a mixture of block models [1]_: each layer belongs to a class, each class has
    its own (local) communities, and two nodes share a global community if they share a local
    one in every class. Where that would leave tiny communities, the global communities are those of
    all layers pooled. Every count left as None is estimated.

    Parameters
    ----------
    graphs : iterable of layers, or mapping from name to layer
        A layer is a NetworkX graph of any kind, a square SciPy sparse matrix or NumPy array
        (nodes ``0..n-1``), a square DataFrame (nodes by label), or a Dask delayed object or future
        that yields one. A 3-D array is a stack of layers, along its first or last axis. Parallel
        edges are summed and self-loops are dropped.
    r, m : int, optional
        The Tucker ranks ``(r, r, m)``. ``r`` bounds each class's local count; there may be more
        than ``r`` global communities. ``m`` is at most ``r(r+1)/2`` and the number of layers.
    n_communities : int, optional
        The number of global communities.
    n_local : int or sequence of int, optional
        The number of local communities: one for all classes, or one per class, largest first.
    n_classes : int, optional
        The number of layer classes; ``m`` by default.
    known_classes : iterable of labels, mapping from name to label, or str, optional
        Each layer's class, such as a diagnosis, or the graph attribute that holds it. Only
        communities are then sought, and `Result.class_names` keeps the labels. A pandas Series goes
        by its index if the layers have names, and otherwise by position. Not for the paper's
        method.
    known_communities : mapping from node to label, or str, optional
        The global community of all nodes or of some, such as a brain atlas, or the node attribute
        that holds it. These never change, and each other node joins one of them with a confidence.
        `Result.community_names` keeps the labels. Classes and local communities are found as
        before. Not for the paper's method.
    ordered : bool, default False
        Whether the layers are in time order. Neighbours then tend to share a class, at a rate that
        is learned from the data, and classes must stand out from the likeness of neighbours that
        overlapping windows or a drift would give. Not for the paper's method.
    groups : iterable of labels, mapping from name to label, or str, optional
        Each layer's subject, in any form that ``known_classes`` takes. Classes are then states that
        the subjects share, and not kinds of subject. Order holds within each subject. `track` and
        `explain` take the subjects from the result. Not for the paper's method.
    directed : bool, default False
        Whether ``u -> v`` and ``v -> u`` are different evidence; a matrix has the arc from its
        row to its column. Otherwise direction is ignored. Not for the paper's method.
    layer_weights : iterable of float, or mapping from name to float, optional
        Positive numbers: each layer's weight in the communities, 1 for a name that is left out.
        They do not change the classes. Not for the paper's method.
    resamples : int, default 0
        The number of refits on resampled data, for `Result.stability`; 20 is usually enough. Each
        takes up to twice as long as the first fit. The labels do not change.
    method : {"refined", "paper"}, Refined or Paper, default "refined"
        TWIST and multilevel search under a degree-corrected model, or TWIST as published.
    weight : str, callable or None, default "weight"
        The edge attribute (1 where it is missing), ``f(u, v, data)``, or None for unit weights.
    nodes : {"union", "intersection"} or iterable of nodes, default "union"
        The nodes to label. Edges to any others are left out.
    seed : int, Generator, RandomState or None, default 0
        The same seed gives the same labels, whatever the order of insertion and ``n_jobs``.
    write : bool, default True
        Whether to set the node attributes ``community``, ``local_community`` and
        ``confidence``, and the graph attributes ``layer_class`` and ``layer_confidence``, on each
        NetworkX layer; with ``resamples``, also ``stability`` and ``layer_stability``.
    prefix : str, default ``"twist_"``
        Put before the names of those attributes.
    n_jobs : int, optional
        The number of threads; by default the cores that this process may use.
    progress : bool, optional
        Whether to show a bar; by default only on long runs in a terminal or notebook.

    Returns
    -------
    Result

    Raises
    ------
    ValueError, TypeError
        For a bad weight, layer, rank or count. The graphs are then left as they were.
    MemoryError
        At once, if the ranks or counts cannot fit in memory.

    See Also
    --------
    explain : What sets the classes apart, and whether known ones differ.
    track : Who changes community from layer to layer.
    hierarchy : Communities within these communities.
    overlap : Nodes in two communities.
    write_html : A report with pictures.
    read_layers : Layers from files and tables.

    References
    ----------
    .. [1] B.-Y. Jing, T. Li, Z. Lyu and D. Xia, "Community detection on mixture multi-layer
       networks via regularized tensor decomposition", arXiv:2002.04457.

    Examples
    --------
    >>> import nx_twist
    >>> graphs = nx_twist.mmsbm_graphs(200, 8, 2, out_in=0.2, seed=1).graphs
    >>> result = nx_twist.detect(graphs)
    >>> len(result.layer_classes), len(result.communities)
    (2, 4)
    >>> graphs[0].nodes[5]["twist_community"] == result.node_labels[5]
    True
    """
    options = resolve(method)
    rng = generator(seed)
    check_prefix(prefix)
    for name, flag in (("ordered", ordered), ("directed", directed)):
        if not isinstance(flag, bool | np.bool_):
            raise TypeError(f"{name} must be True or False, not {flag!r}")
    extras = {
        "ordered": ordered,
        "groups": groups is not None,
        "directed": directed,
        "layer_weights": layer_weights is not None,
        "known_classes": known_classes is not None,
        "known_communities": known_communities is not None,
    }
    for name, given in extras.items():
        if given and isinstance(options, Paper):
            raise ValueError(
                f"{name} is not part of the paper's method; leave it out, or use the default method"
            )
    resamples = check_integer("resamples", resamples, 0)
    with running(n_jobs, progress, N_STAGES + resamples) as (threads, bar):
        layers = name_layers(graphs)
        warn_of_measurements(layers)
        n_local = materialised(n_local)
        nodes = materialised(nodes)
        layer_weights = per_layer("layer_weights", layer_weights, layers, graphs)
        classes = labels_per_layer("known_classes", known_classes, layers, graphs)
        subjects = labels_per_layer("groups", groups, layers, graphs)
        communities = labels_per_node(known_communities, layers, n_communities)
        settings = recorded(
            r=r,
            m=m,
            n_communities=n_communities,
            n_local=n_local,
            n_classes=n_classes,
            known_classes=known_classes if isinstance(known_classes, str) else classes,
            known_communities=known_communities
            if isinstance(known_communities, str)
            else communities,
            ordered=bool(ordered),
            groups=groups if isinstance(groups, str) else subjects,
            directed=bool(directed),
            layer_weights=layer_weights,
            resamples=resamples,
            method=method,
            weight=weight,
            nodes=nodes,
            seed=seed,
            prefix=prefix,
        )
        weights = check_layer_weights(layer_weights, list(layers))
        known = check_known_classes(classes, list(layers), n_classes)
        subjects = check_labels("groups", subjects, list(layers))
        order = Order.of(len(layers), bool(ordered), subjects)
        if known is not None:
            n_classes = len(set(known))
        with loaded(layers, weight, nodes, threads, bar, bool(directed)) as network:
            sought = n_communities if communities is None else None
            counts = check_counts(network.tensor, r, m, n_classes, n_local, sought)
            check_memory(counts, network.tensor, clusters_rows=isinstance(options, Paper))
            labelled = None
            if communities is not None:
                labelled = KnownLabels.of(communities, network.alignment.nodes, "known_communities")
            task = Task(
                counts,
                _aligned(options, network),
                threads,
                bar.stage,
                order,
                weights,
                known,
                labelled,
            )
            found = fit(network.tensor, task, rng)
            overlaps = None
            if resamples:
                refits = found.refit, classes_of_sample(network.tensor, task, found.labels.layers)
                overlaps = mean_overlaps(found.labels, *refits, resamples, rng, bar.stage)
            result = make_result(network, task, found, overlaps, settings, weight, subjects)
    if write:
        annotate(layers, result)
    return result


def embed(
    graphs: Graphs,
    r: int,
    m: int,
    *,
    method: str | Paper | Refined = "paper",
    weight: Weight = "weight",
    nodes: str | Iterable[Hashable] = "union",
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Embedding:
    """Compute the Tucker factors alone: ``A ~ core x_1 U x_2 U x_3 W``. Nothing is written.

    Parameters
    ----------
    graphs, r, m, weight, nodes, seed, n_jobs, progress
        As in `detect`, but both ranks are needed.
    method : {"paper", "refined"}, Paper or Refined, default "paper"
        ``"paper"`` decomposes the adjacency tensor itself, by Algorithm 1. ``"refined"`` gives
        the factors that `detect` does, which are those of the degree-normalised tensor.

    Returns
    -------
    Embedding

    See Also
    --------
    detect : The classes and communities, together with these factors.

    Examples
    --------
    >>> import nx_twist
    >>> graphs = nx_twist.mmsbm_graphs(100, 6, 2, seed=1).graphs
    >>> embedding = nx_twist.embed(graphs, r=3, m=2)
    >>> embedding.node_embedding.shape, embedding.layer_embedding.shape, embedding.core.shape
    ((100, 3), (6, 2), (3, 3, 2))
    """
    options = resolve(method)
    rng = generator(seed)
    r = check_integer("r", r, 1)
    m = check_integer("m", m, 1)
    with (
        running(n_jobs, progress, N_STAGES) as (threads, bar),
        loaded(name_layers(graphs), weight, nodes, threads, bar) as network,
    ):
        counts = check_counts(network.tensor, r, m)
        check_memory(counts, network.tensor)
        options = _aligned(options, network)
        if isinstance(options, Paper):
            bar.stage("embedding")
            factors = decompose(network.tensor, r, m, options, rng)
        else:
            task = Task(counts, options, threads, bar.stage, Order.of(len(network.layers)))
            factors = fit(network.tensor, task, rng).factors
        return make_embedding(network, factors)


def _aligned(options: Paper | Refined, network: Network) -> Paper | Refined:
    """Put a given start's rows, which follow the user's order of nodes, in the tensor's."""
    asked = network.alignment.asked
    if isinstance(options, Refined) or isinstance(options.start, str) or asked is None:
        return options
    nodes, layers = map(np.asarray, options.start)
    if len(nodes) != len(asked):
        return options
    return replace(options, start=(nodes[np.argsort(asked)], layers))
