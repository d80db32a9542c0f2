"""A finer level: the communities that `detect`'s own search finds inside each community."""

import numpy as np
import scipy.sparse as sp

from ...tensor import Array, Layer, LocalStore, Tensor
from ...tensor.pairs import arcs_within
from ...tensor.store import Threads
from ...twist.clustering import by_size
from ..communities.assortative import SKELETON_DEGREE
from ..communities.blocks import fit_spectrum
from ..communities.intersection import OUTLIERS, SMALLEST
from ..communities.least_size import at_least
from ..communities.search import communities_of
from ..model.dispersion import per_dispersion
from ..model.sums import Layers

# Budget: consecutive layers are added up into so many, which still show who is absent together.
MOST_LAYERS = 8
# Budget: the entries that are fetched, unless Leiden's number for each node is more.
ENTRIES = 2_400_000


def finer_level(
    layers: Layers,
    labels: Array,
    is_open: Array,
    min_size: int,
    rng: np.random.Generator,
    threads: Threads,
) -> tuple[Array, Array]:
    """Split the communities that are open, of shape (K,), wherever that beats chance.

    Return the (n,) new labels, and for each whether it is a new part. The evidence must also pay
    for naming one of the communities that were tried (equation 13.1).
    """
    sizes = np.bincount(labels[labels >= 0])
    tried = np.flatnonzero(is_open & (sizes >= 2 * max(min_size, SMALLEST)))
    if not len(tried):
        return labels, np.zeros(len(sizes), bool)
    order = np.argsort(labels, kind="stable")
    starts = np.searchsorted(labels[order], np.arange(len(sizes) + 1))
    matrices = _inside(layers, np.where(np.isin(labels, tried), labels, -1), order)
    finer = labels.copy()
    is_new = [False] * len(sizes)
    for community in tried.tolist():
        own = slice(starts[community], starts[community + 1])
        network = _network([matrix[own, own] for matrix in matrices], layers, order[own])
        if network is None:
            continue
        summed = network.pooled
        fit = fit_spectrum(summed, summed.n_present, False, rng)
        if not fit.spectrum.outliers:
            continue  # most of a search's time would go into parts that are too faint to show
        found = communities_of(summed, None, None, 0, rng, Threads(), fit).partition
        if found.score.evidence <= np.log(len(tried)):
            continue
        parts = np.maximum(at_least(summed, by_size(found.labels), min_size), 0)
        if parts.any():
            finer[order[own]] = np.where(parts == 0, community, len(is_new) - 1 + parts)
            is_new[community] = True
            is_new += [True] * int(parts.max())
    return finer, np.array(is_new)


def _inside(layers: Layers, labels: Array, order: Array) -> list[sp.csr_array]:
    """Return a few (n, n) sums of the arcs within communities, with the nodes in ``order``."""
    counts = layers.counts.scaled(layers=layers.weight)
    groups = np.array_split(np.arange(len(layers)), min(len(layers), MOST_LAYERS))
    per_node = max(SKELETON_DEGREE, ENTRIES / np.sum(labels >= 0)) / len(groups)
    matrices = []
    for own in groups:
        some = counts.select(own)
        independent = layers.weight[own] @ some.volume / some.volume.sum()  # as in equation 2.6
        matrices.append(arcs_within(some.divided(independent), labels, per_node)[order][:, order])
    return matrices


def _network(matrices: list[sp.csr_array], whole: Layers, nodes: Array) -> Layers | None:
    """Return one community as layers of counts; None if too many nodes have no edge in it."""
    rows = np.arange(len(nodes))
    directed = whole.counts.directed
    packed = [Layer.pack(matrix, rows, len(rows), directed) for matrix in matrices if matrix.nnz]
    if not packed:
        return None
    tensor = Tensor.of(LocalStore(len(rows), packed))
    if np.mean(tensor.degree == 0) > OUTLIERS:
        return None
    # The weights are counts already, so a community is never taken to be less noisy than the whole.
    tensor = tensor.scaled(layers=np.minimum(per_dispersion(tensor).layer_scale, 1))
    return Layers.of(tensor, whole.side[nodes])
