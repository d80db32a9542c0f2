"""Communities within communities."""

from collections.abc import Hashable

import numpy as np

from .blockmodel.levels import find_levels
from .describe.nesting import paths
from .fit.loading import layers_of_class, loaded_as_for, refined_options
from .graphs.annotate import PATH, annotate_class
from .graphs.network import Graphs
from .graphs.result_layers import in_order_of
from .result import Result, class_or_all, groups_of, label_array
from .runtime.threads import running
from .runtime.validation import Seed, check_prefix, generator


def hierarchy(
    graphs: Graphs,
    result: Result,
    layer_class: Hashable = None,
    *,
    write: bool = True,
    prefix: str | None = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> list[list[set[Hashable]]]:
    """Find a few nested levels of communities around the result's own.

    A finer level comes from the search of `detect` inside each community, and a coarser one groups
    the communities by the weight between them. Each is kept only if it beats chance given its
    neighbour, so flat groups and noise have a single level.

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
    seed, n_jobs, progress
        As in `detect`.

    Returns
    -------
    list of list of set
        Partitions from coarse to fine, each with its largest community first. One of them is the
        result's own. Nodes without an edge are in none.

    See Also
    --------
    nx_twist.plot.hierarchy : A picture of the levels.
    Result.node_table : The levels as a table, with ``hierarchy=``.
    overlap : Communities that share members, and do not nest.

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
    rng = generator(seed)
    with (
        running(n_jobs, progress, 2) as (threads, bar),
        loaded_as_for(result, layers, threads, bar) as network,
    ):
        bar.stage("levels")
        own = layers_of_class(result, network, chosen)
        asked = np.asarray(network.alignment.asked)
        labels = label_array(result, chosen)[np.argsort(asked)]
        found = find_levels(own, labels, options.min_size or 1, rng, threads)
    table = np.array(found)[:, asked]
    if write:
        is_member = [chosen in (None, label) for label in result.layer_labels]
        annotate_class(layers, is_member, prefix, {PATH: paths(table, result.nodes)})
    by_node = (dict(zip(result.nodes, level.tolist(), strict=True)) for level in table)
    return [list(map(set, groups_of(own))) for own in by_node]
