"""Communities within communities."""

from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np

from .blockmodel.levels import find_levels
from .fit.loading import layers_of_class, loaded_as_for, refined_options
from .graphs.annotate import PATH, annotate_class
from .graphs.network import Graphs
from .graphs.result_layers import in_order_of
from .result import Result, class_or_all, groups_of, label_array
from .runtime.threads import running
from .runtime.validation import check_prefix
from .tensor import Array

Levels = Sequence[Sequence[set[Hashable]]]


def hierarchy(
    graphs: Graphs,
    result: Result,
    layer_class: Hashable = None,
    *,
    write: bool = True,
    prefix: str | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[list[set[Hashable]]]:
    """Find a few nested levels of communities around the result's own.

    A finer level comes from the search of `detect` inside each community, and a coarser one groups
    the communities by the weight between them. Each is kept only if it beats chance given its
    neighbour, so flat groups and noise have a single level. The same input gives the same levels.

    Parameters
    ----------
    graphs : iterable of layers, or mapping from name to layer
        The layers that were given to `detect`.
    result : Result
    layer_class : int or class name, optional
        Use only this class's layers, and its local communities.
    write : bool, default True
        Whether to set the node attribute ``path`` on each NetworkX layer, or on those of the class.
        The path ``"0:2:1"`` is part 1 of part 2 of the first community of the coarsest level.
    prefix : str, optional
        Put before the name of that attribute; by default the result's.
    n_jobs, progress
        As in `detect`.

    Returns
    -------
    list of list of set
        Partitions from coarse to fine, each with its largest community first. One of them is the
        result's own. Nodes without an edge are in none.

    Examples
    --------
    >>> import networkx as nx, nx_twist
    >>> graphs = [nx.ring_of_cliques(12, 6)]
    >>> levels = nx_twist.hierarchy(graphs, nx_twist.detect(graphs, n_communities=3))
    >>> [len(level) for level in levels]
    [3, 12]
    """
    layers = in_order_of(graphs, result)
    chosen = class_or_all(result, layer_class)
    prefix = result.prefix if prefix is None else prefix
    check_prefix(prefix)
    options = refined_options(result)
    with (
        running(n_jobs, progress, 2) as (threads, bar),
        loaded_as_for(result, layers, threads, bar) as network,
    ):
        bar.stage("levels")
        own = layers_of_class(result, network, chosen)
        asked = np.asarray(network.alignment.asked)
        labels = label_array(result, chosen)[np.argsort(asked)]
        found = find_levels(own, labels, options.min_size or 1, np.random.default_rng(0), threads)
    table = np.array(found)[:, asked]
    if write:
        is_member = [chosen in (None, label) for label in result.layer_labels]
        annotate_class(layers, is_member, prefix, {PATH: paths(table, result.nodes)})
    by_node = (dict(zip(result.nodes, level.tolist(), strict=True)) for level in table)
    return [list(map(set, groups_of(own))) for own in by_node]


def paths(table: Array, nodes: Sequence[Hashable]) -> dict[Hashable, str]:
    """Each node's place within its community of the level above, from (levels, n) labels."""
    has_label = table[0] >= 0
    table = table[:, has_label]
    steps = [table[0]]
    for coarse, fine in pairwise(table):
        pairs, place = np.unique(np.c_[coarse, fine], axis=0, return_inverse=True)
        steps.append(
            (np.arange(len(pairs)) - np.searchsorted(pairs[:, 0], pairs[:, 0]))[place.ravel()]
        )
    texts = (":".join(map(str, own)) for own in np.transpose(steps).tolist())
    return dict(zip((nodes[i] for i in np.flatnonzero(has_label).tolist()), texts, strict=True))


def level_table(levels: Levels, nodes: Sequence[Hashable]) -> Array:
    """The (levels, n) labels of what `hierarchy` returned, once that is checked."""
    index = {node: i for i, node in enumerate(nodes)}
    is_sets = isinstance(levels, Sequence) and all(
        isinstance(level, Sequence) and all(isinstance(x, set | frozenset) for x in level)
        for level in levels
    )
    if not is_sets or not levels:
        raise TypeError("hierarchy must be a list of partitions, as nx_twist.hierarchy returns")
    table = np.full((len(levels), len(nodes)), -1)
    for labels, level in zip(table, levels, strict=True):
        for label, group in enumerate(level):
            if strangers := [node for node in group if node not in index]:
                raise ValueError(f"hierarchy has the node {strangers[0]!r}, which the result lacks")
            labels[[index[node] for node in group]] = label
    for i, (coarse, fine) in enumerate(pairwise(table)):
        pairs = np.unique(np.c_[coarse, fine], axis=0)
        if len(pairs) > len(np.unique(fine)) or not np.array_equal(coarse < 0, fine < 0):
            raise ValueError(f"level {i + 1} of hierarchy does not lie within level {i}")
    return table
