"""Run one method on saved layers, and print its labels, time and memory as JSON.

Each function converts the layers to its library's own input, off the clock, and returns the call
that is timed. Only the library in question is imported, so this also runs in a peer's own venv.
"""

import json
import pickle
import sys
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from common import measured


def pairs(layer):
    upper = sp.triu(layer).tocoo()
    return list(zip(upper.row.tolist(), upper.col.tolist(), strict=True))


def default(layers, counts):
    import networkx as nx

    from nx_twist import detect

    graphs = [nx.empty_graph(layer.shape[0]) for layer in layers]
    for graph, layer in zip(graphs, layers, strict=True):
        graph.add_edges_from(pairs(layer))
    return lambda: list(detect(graphs, **counts).node_labels.values())


def automatic(layers, counts):
    return default(layers, {})


def clustered(embed, counts):
    from sklearn.cluster import KMeans

    return lambda: KMeans(counts["n_communities"], n_init=10, random_state=0).fit_predict(embed())


def tensorly(layers, counts):
    from tensorly.decomposition import tucker

    dense, ranks = np.array([a.toarray() for a in layers]), [counts["m"], counts["r"], counts["r"]]
    options = {"n_iter_max": 25, "svd": "randomized_svd", "random_state": 0}
    return clustered(lambda: tucker(dense, ranks, **options).factors[1], counts)


def mase(layers, counts):
    from graspologic.embed import MultipleASE

    dense = [layer.toarray() for layer in layers]
    return clustered(lambda: MultipleASE(counts["r"], svd_seed=0).fit_transform(dense), counts)


def leiden(layers, counts):
    import igraph
    import leidenalg

    graphs = [igraph.Graph(n=layer.shape[0], edges=pairs(layer)) for layer in layers]
    quality = leidenalg.ModularityVertexPartition
    return lambda: leidenalg.find_partition_multiplex(graphs, quality, seed=0)[0]


def infomap(layers, counts):
    from infomap import Infomap

    model = Infomap(silent=True, two_level=True, seed=1)
    for number, layer in enumerate(layers):
        for u, v in pairs(layer):
            model.add_multilayer_intra_link(number, u, v, 1.0)

    def run():
        model.run()
        # A node has a module in each layer; its commonest is taken.
        modules = defaultdict(Counter)
        for state in model.nodes:
            modules[state.node_id][state.module_id] += 1
        return [modules[v].most_common(1)[0][0] for v in range(layers[0].shape[0])]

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
            (np.ones(len(columns)), np.int32(columns), np.int32(pointers)),
            shape=(len(pointers) - 1,) * 2,
        )
        for columns, pointers in parts
    ]
    call = globals()[sys.argv[1]](layers, counts)
    with measured() as cost:
        labels = call()
    print(json.dumps({"labels": list(map(int, labels)), **vars(cost)}))
