"""Run one method on saved layers, and print its labels, time and memory as JSON.

Each function converts the layers to its library's own input, off the clock, and returns the call
that is timed. Only the library in question is imported, so this also runs in a peer's own venv.
"""

import json
import pickle
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from common import measured


def compete(method, layers, counts, python=sys.executable, timeout=None):
    """What a fresh process of this script prints, or None if it runs out of time."""
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "layers.pickle")
        # Plain lists, which any version of NumPy can load.
        lists = [(a.data.tolist(), a.indices.tolist(), a.indptr.tolist()) for a in layers]
        saved.write_bytes(pickle.dumps((lists, counts)))
        try:
            printed = subprocess.check_output([python, __file__, method, saved], timeout=timeout)
        except subprocess.TimeoutExpired:
            return None
    return json.loads(printed.splitlines()[-1])


def is_directed(layers):
    return any((layer != layer.T).nnz for layer in layers)


def cells(layer, directed=False):
    return (layer if directed else sp.triu(layer)).tocoo()


def pairs(layer, directed=False):
    found = cells(layer, directed)
    return list(zip(found.row.tolist(), found.col.tolist(), strict=True))


def weights(layer, directed=False):
    return cells(layer, directed).data.tolist()


def evened(layers, signed=False):
    """Root weights, with the same total in every layer and a mean of 1; negative ones if asked."""
    roots = [sp.csr_array(layer if signed else layer.maximum(0)) for layer in layers]
    for root in roots:
        root.eliminate_zeros()
        root.data = np.sign(root.data) * np.sqrt(np.abs(root.data))
    total = np.mean([root.nnz for root in roots])
    return [root * (total / abs(root).sum()) for root in roots if root.nnz or signed]


def default(layers, counts):
    import networkx as nx

    from nx_twist import detect

    graphs = [nx.empty_graph(layer.shape[0]) for layer in layers]
    for graph, layer in zip(graphs, layers, strict=True):
        graph.add_edges_from(pairs(layer))
    return lambda: list(detect(graphs, **counts).node_labels.values())


def automatic(layers, counts):
    return default(layers, {})


def clustered(embed, count):
    from sklearn.cluster import KMeans

    return lambda: KMeans(count, n_init=10, random_state=0).fit_predict(embed())


def tensorly(layers, counts):
    from tensorly.decomposition import tucker

    dense, ranks = np.array([a.toarray() for a in layers]), [counts["m"], counts["r"], counts["r"]]
    options = {"n_iter_max": 25, "svd": "randomized_svd", "random_state": 0}
    return clustered(lambda: tucker(dense, ranks, **options).factors[1], counts["n_communities"])


def mase(layers, counts):
    from graspologic.embed import MultipleASE

    dense, model = (
        [a.toarray() for a in evened(layers, signed=True)],
        MultipleASE(counts["r"], svd_seed=0),
    )

    def embed():
        # Directed layers give one embedding for the sources and one for the targets.
        found = model.fit_transform(dense)
        return np.hstack(found) if isinstance(found, tuple) else found

    return clustered(embed, counts["n_communities"])


def mase_layers(layers, counts):
    from graspologic.embed import MultipleASE

    dense, model = (
        [a.toarray() for a in evened(layers, signed=True)],
        MultipleASE(counts["r"], svd_seed=0),
    )
    return clustered(lambda: model.fit(dense).scores_.reshape(len(dense), -1), counts["n_classes"])


def dendrogram(layers, counts):
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import squareform
    from sklearn.metrics import silhouette_score
    from sklearn.metrics.pairwise import cosine_distances

    def run():
        flat = sp.vstack([layer.reshape((1, -1)) for layer in layers], format="csr")
        flat.data = np.sign(flat.data) * np.log1p(np.abs(flat.data))
        distances = np.sqrt(2 * squareform(cosine_distances(flat), checks=False))
        tree, square = linkage(distances, "ward"), squareform(distances)
        tried = [counts["n_classes"]] if "n_classes" in counts else range(2, len(layers) // 2 + 2)
        cuts = [fcluster(tree, count, "maxclust") for count in tried]
        cuts = [cut for cut in cuts if 1 < cut.max() < len(layers)] or cuts[:1]
        if len(cuts) == 1:
            return cuts[0]
        return max(cuts, key=lambda cut: silhouette_score(square, cut, metric="precomputed"))

    return run


def igraph_leiden(layers, counts):
    import random

    import igraph

    total, count = sum(evened(layers)), counts.get("n_communities")
    if is_directed(layers):
        total = total + total.T  # igraph's Leiden is for undirected graphs
    graph = igraph.Graph(n=total.shape[0], edges=pairs(total), edge_attrs={"w": weights(total)})

    def run():
        random.seed(0)
        resolution, sizes = 1.0, []
        while not len(sizes) or (count and np.sum(sizes > 1) < count and resolution < 16):
            labels = np.array(graph.community_leiden("modularity", "w", resolution).membership)
            resolution, sizes = resolution * 2**0.25, np.bincount(labels)
        while count and labels.max() >= count:
            members = sp.csr_array((np.ones(len(labels)), (range(len(labels)), labels)))
            ties = (members.T @ total @ members).toarray()
            gain = ties - np.outer(ties.sum(0), ties.sum(0)) / ties.sum()
            gain[np.tril_indices(len(gain))] = -np.inf
            kept, gone = divmod(gain.argmax(), len(gain))
            labels = np.where(labels == gone, kept, labels - (labels > gone))
        return labels

    return run


def leiden(layers, counts):
    import igraph
    import leidenalg

    directed = is_directed(layers)
    graphs = [
        igraph.Graph(
            a.shape[0], pairs(a, directed), directed, edge_attrs={"w": weights(a, directed)}
        )
        for a in evened(layers)
    ]
    quality = leidenalg.ModularityVertexPartition
    return lambda: leidenalg.find_partition_multiplex(graphs, quality, seed=0, weights="w")[0]


def infomap(layers, counts):
    from infomap import Infomap

    directed = is_directed(layers)
    model = Infomap(silent=True, two_level=True, seed=1, directed=directed)
    for number, layer in enumerate(evened(layers)):
        for (u, v), weight in zip(pairs(layer, directed), weights(layer, directed), strict=True):
            model.add_multilayer_intra_link(number, u, v, weight)

    def run():
        model.run()
        # A node has a module in each layer; its commonest is taken.
        modules = defaultdict(Counter)
        for state in model.nodes:
            modules[state.node_id][state.module_id] += 1
        return [max(modules[v], key=modules[v].get, default=-1) for v in range(layers[0].shape[0])]

    return run


def louvain(layers, counts):
    import networkx as nx

    graph = nx.from_scipy_sparse_array(sum(layers))

    def run():
        groups = nx.community.louvain_communities(graph, seed=0)
        labels = {v: k for k, group in enumerate(groups) for v in group}
        return [labels[v] for v in graph]

    return run


if __name__ == "__main__":
    parts, counts = pickle.loads(Path(sys.argv[2]).read_bytes())
    layers = [
        sp.csr_array(
            (np.float64(values), np.int32(columns), np.int32(pointers)),
            shape=(len(pointers) - 1,) * 2,
        )
        for values, columns, pointers in parts
    ]
    call = globals()[sys.argv[1]](layers, counts)
    with measured() as cost:
        labels = call()
    print(json.dumps({"labels": list(map(int, labels)), **vars(cost)}))
