"""The edges that are most likely to be missing."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .absent.features import Features
from .absent.observed import Observed, Triples
from .blockmodel.model.sums import SAMPLE_EDGES
from .describe.frames import as_index
from .graphs.arrays import is_frame
from .graphs.edges import Weight
from .graphs.network import Graphs, Network, build_network, fetched, name_layers
from .runtime.threads import running
from .runtime.validation import Seed, check_integer, generator
from .tensor import Array, Layer
from .tensor.connectivity import sides
from .tensor.sampling import design_for, sample_pairs

if TYPE_CHECKING:
    from pandas import DataFrame

COLUMNS = ["layer", "source", "target"]


def missing_edges(
    graphs: Graphs,
    top: int = 100,
    *,
    pairs: Iterable[Sequence[Hashable]] | None = None,
    directed: bool | None = None,
    weight: Weight = "weight",
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> "DataFrame":
    """Rank the pairs without an edge by how much they look like edges, or score the given ones.

    Some edges are hidden, and a classifier learns to tell them from other pairs by the degrees, the
    common neighbours, the same pair in like layers, and the spectrum of the summed layers. Only
    presence counts: any weight but 0 is an edge, whatever its size or sign.

    Parameters
    ----------
    graphs : iterable of layers, or mapping from name to layer
        As in `detect`. Layers on a cluster are fetched.
    top : int, default 100
        The number of pairs to return. Both ends have other edges in their layer, and in a two-mode
        network they lie on different sides.
    pairs : iterable of (layer, source, target), or DataFrame with those columns, optional
        Score these instead. One that is an edge already gets a score too, which its own presence
        inflates.
    directed : bool, optional
        Whether ``u -> v`` and ``v -> u`` are different edges; by default, if the layers differ so.
    weight, seed, n_jobs, progress
        As in `detect`.

    Returns
    -------
    DataFrame
        It has the columns ``layer, source, target, score``, with the best first or in the order of
        ``pairs``. Higher is likelier, but a score is no probability. ``.attrs["auc"]`` is the
        chance that an edge which was hidden from the fit outranks a random pair of its layer, and
        ``.attrs["auc_degrees"]`` is that for the product of the degrees alone.

    Raises
    ------
    ValueError
        If there are under 100 edges or pairs without one, or a given layer or node is unknown.

    See Also
    --------
    detect : The communities, which this function does not need.

    Examples
    --------
    >>> import networkx as nx, nx_twist
    >>> graphs = {"work": nx.ring_of_cliques(8, 8), "lunch": nx.ring_of_cliques(8, 8)}
    >>> graphs["lunch"].remove_edge(2, 5)
    >>> nx_twist.missing_edges(graphs, top=1).iloc[:, :3]
       layer  source  target
    0  lunch       2       5
    """
    import pandas as pd

    from .absent.learning import learn  # needs scikit-learn, which must be loaded to be limited

    top = check_integer("top", top, 1)
    if not (directed is None or isinstance(directed, bool | np.bool_)):
        raise TypeError(f"directed must be True, False or None, not {directed!r}")
    rng = generator(seed)
    layers = name_layers(graphs)
    layers = dict(zip(layers, fetched(list(layers.values())), strict=True))
    with running(n_jobs, progress, 3) as (threads, bar):
        network = build_network(
            layers, weight, "union", threads, bar.tick, directed is None or bool(directed)
        )
        seen = _observed(network, bool(directed) or network.tensor.directed)
        asked = None if pairs is None else _positions(pairs, network)
        bar.stage("learning")
        predictor = learn(seen, rng)
        bar.stage("scores")
        features = Features(seen)
        triples = features.candidates(3 * top) if asked is None else asked
        scores = predictor.scores(features, seen.in_order(triples))
    if asked is None:
        best = np.argsort(-scores, kind="stable")[:top]
        triples, scores = triples[:, best], scores[best]
    nodes = as_index(network.alignment.nodes)
    names = as_index(list(layers))[triples[0]], nodes[triples[1]], nodes[triples[2]]
    table = pd.DataFrame({**dict(zip(COLUMNS, names, strict=True)), "score": scores})
    table.attrs.update(auc=predictor.auc, auc_degrees=predictor.auc_of_degrees)
    return table


def _observed(network: Network, directed: bool) -> Observed:
    tensor = network.tensor
    if not tensor.entries.any():
        raise ValueError("graphs has no edge to learn from")
    ends = tensor.sweep(_ends, directed)[1]
    layers = np.arange(tensor.n_layers).repeat([own.shape[1] for own in ends])
    side = sides(tensor, sample_pairs(tensor, design_for(tensor, SAMPLE_EDGES)))
    return Observed(np.vstack([layers, np.hstack(ends)]), tensor.n_layers, side, directed)


def _ends(layer: Layer, scale: float, directed: bool) -> tuple[None, Array]:
    ends = np.array(layer.cells(), np.int64)
    ends = ends[:, (layer.arcs != 0) & (directed | (ends[0] < ends[1]))]
    return None, ends if layer.nodes is None else layer.nodes[ends]


def _positions(pairs: Any, network: Network) -> Triples:
    if is_frame(pairs):
        if lacking := [name for name in COLUMNS if name not in pairs.columns]:
            raise ValueError(f"pairs has no column {lacking[0]!r}")
        pairs = zip(*(pairs[name] for name in COLUMNS), strict=True)
    layers = {name: i for i, name in enumerate(network.layers)}
    nodes = {node: i for i, node in enumerate(network.alignment.nodes)}
    found = []
    for triple in pairs:
        if isinstance(triple, str) or not hasattr(triple, "__len__") or len(triple) != 3:
            raise ValueError(f"each of pairs must be (layer, source, target), not {triple!r}")
        for name, known in zip(triple, (layers, nodes, nodes), strict=True):
            if name not in known:
                what = "layer" if known is layers else "node"
                raise ValueError(
                    f"pairs has the {what} {name!r}, which the graphs lack; "
                    f"they have {what}s such as {next(iter(known))!r}"
                )
            found.append(known[name])
        if found[-1] == found[-2]:
            raise ValueError(f"pairs has {tuple(triple)!r}, but no edge joins a node to itself")
    return np.array(found, np.int64).reshape(-1, 3).T
