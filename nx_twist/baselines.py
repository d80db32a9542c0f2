"""The three methods that the paper compares TWIST with."""

from collections.abc import Hashable, Iterable

import numpy as np

from .detection import detect
from .graphs.edges import Weight
from .graphs.network import Graphs, build_network, name_layers
from .methods import Paper
from .result import Result
from .runtime.threads import running
from .runtime.validation import Seed, check_integer, generator
from .twist import steps
from .twist.counts import check_counts
from .twist.power import hosvd_start, sum_start

__all__ = ["hosvd_tucker", "m3_sc", "sum_adj"]


def hosvd_tucker(
    graphs: Graphs,
    r: int,
    m: int,
    *,
    n_communities: int | None = None,
    n_local: int | None = None,
    n_classes: int | None = None,
    weight: Weight = "weight",
    nodes: str | Iterable[Hashable] = "union",
    seed: Seed = 0,
) -> Result:
    """HOSVD-Tucker: 25 unregularised power iterations from the HOSVD of both modes.

    Parameters
    ----------
    graphs, r, m, n_communities, n_local, n_classes, weight, nodes, seed
        As in `nx_twist.detect`. Nothing is written to the graphs.

    Returns
    -------
    Result

    See Also
    --------
    nx_twist.detect : TWIST itself, with ``method="paper"``.

    Examples
    --------
    >>> import nx_twist
    >>> planted = nx_twist.mmsbm_graphs(100, 6, 2, out_in=0.1, seed=1)
    >>> result = nx_twist.baselines.hosvd_tucker(planted.graphs, r=3, m=2, n_communities=4)
    >>> nx_twist.misclustering_rate(planted.node_labels, result.node_labels)
    0.0
    """
    layers = name_layers(graphs)
    rng = generator(seed)
    nodes = nodes if isinstance(nodes, str) else list(nodes)
    with running(None) as (threads, _):
        network = build_network(layers, weight, nodes, threads)
        check_counts(network.tensor, check_integer("r", r, 1), check_integer("m", m, 1))
        tensor = steps.unit_peak(network.tensor)
        asked = network.alignment.asked
        rows = hosvd_start(tensor, r, rng, tol=1e-4)
        mode_3 = np.linalg.eigh(tensor.gram())[1][:, ::-1][:, :m]
    method = Paper(
        start=(rows if asked is None else rows[asked], mode_3), delta=np.inf, max_iter=25
    )
    return detect(
        layers,
        r,
        m,
        n_communities=n_communities,
        n_local=n_local,
        n_classes=n_classes,
        method=method,
        weight=weight,
        nodes=nodes,
        seed=rng,
        write=False,
    )


def sum_adj(
    graphs: Graphs,
    n_communities: int,
    *,
    r: int | None = None,
    weight: Weight = "weight",
    nodes: str | Iterable[Hashable] = "union",
    seed: Seed = 0,
) -> dict[Hashable, int]:
    """Sum-Adj: k-means on the leading eigenvectors of the summed layers.

    Parameters
    ----------
    graphs, n_communities, weight, nodes, seed
        As in `nx_twist.detect`.
    r : int, optional
        The number of eigenvectors; ``n_communities`` by default.

    Returns
    -------
    dict of node to int
        Global communities.

    See Also
    --------
    hosvd_tucker : The paper's other baseline for nodes.

    Examples
    --------
    >>> import networkx as nx, nx_twist
    >>> nx_twist.baselines.sum_adj([nx.barbell_graph(3, 0)], 2)
    {0: 0, 1: 0, 2: 0, 3: 1, 4: 1, 5: 1}
    """
    rng = generator(seed)
    k = check_integer("n_communities", n_communities, 1)
    with running(None) as (threads, _):
        network = build_network(name_layers(graphs), weight, nodes, threads)
        check_counts(network.tensor, n_communities=k)
        check_counts(network.tensor, r=k if r is None else r)
        rows = sum_start(steps.unit_peak(network.tensor), r or k, rng)
        labels = steps.cluster_nodes(network.tensor, rows, k, "kmeans", rng)
    return dict(zip(network.alignment.nodes, labels.tolist(), strict=True))


def m3_sc(
    graphs: Graphs,
    m: int,
    *,
    weight: Weight = "weight",
    nodes: str | Iterable[Hashable] = "union",
    seed: Seed = 0,
) -> list[int]:
    """M3-SC: k-means on the leading singular vectors of the layers, each read as one long row.

    Parameters
    ----------
    graphs, m, weight, nodes, seed
        As in `nx_twist.detect`.

    Returns
    -------
    list of int
        Layer classes.

    See Also
    --------
    hosvd_tucker : The paper's other baseline for layers.

    Examples
    --------
    >>> import networkx as nx, nx_twist
    >>> nx_twist.baselines.m3_sc([nx.path_graph(9), nx.star_graph(8), nx.path_graph(9)], 2)
    [0, 1, 0]
    """
    rng = generator(seed)
    m = check_integer("m", m, 1)
    with running(None) as (threads, _):
        tensor = build_network(name_layers(graphs), weight, nodes, threads).tensor
        check_counts(tensor, m=m)
        rows = np.linalg.eigh(steps.unit_peak(tensor).gram())[1][:, ::-1][:, :m]
        return steps.cluster_layers(tensor, rows, m, "kmeans", rng).tolist()
