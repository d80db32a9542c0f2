"""Each node's community in each layer: track beside leidenalg's temporal method and Leiden."""

import argparse
import json
import warnings
from functools import partial
from pathlib import Path

import igraph
import leidenalg
import numpy as np
import pandas as pd
from common import RESULTS, publish, table, timed
from contenders import cells, igraph_leiden
from joblib import Parallel, delayed
from networks import labelled_set
from sklearn.metrics import adjusted_mutual_info_score

import nx_twist

COUPLINGS = (1, 2, 4, 8)
CONTACTS = ("primary-school-timetable", "workplace-2013", "hospital-ward", "ant-colony")
METHOD = f"""\
Adjusted mutual information with the known labels, averaged over the layers; in brackets, the
seconds of one run. After the slash is the *identity*: the same measure over all layers at
once, which is high only if a group keeps its number through time.
`detect` is each layer's class's communities. `track` is timed without `detect`.
Leiden is igraph's on each layer alone. leidenalg's temporal method runs on the ordered sets, with
roots of the weights at a mean of 1 and the couplings {", ".join(map(str, COUPLINGS))}; the table
has its best, which only the known labels can pick. Only nx_twist uses direction. The contacts'
labels do not change in time, so they favour a method that lets nobody move."""


def truth_of(folder, network):
    """For each layer, each node's label, or "" if it has none."""
    if not (folder / "members.csv.gz").exists():
        return [network.of_nodes] * len(network.layers)
    members = pd.read_csv(folder / "members.csv.gz", dtype=str)
    known = members.pivot(index="layer", columns="node", values="label")
    return known.reindex(index=network.names, columns=network.nodes).fillna("").to_numpy(str)


def agreement(network, truth, labels):
    scores = []
    for layer, known, found in zip(network.layers, truth, labels, strict=True):
        nodes = np.flatnonzero((abs(layer + layer.T).sum(axis=1) > 0) & (known != ""))
        if len(nodes):
            scores.append(adjusted_mutual_info_score(known[nodes], [found[v] for v in nodes]))
    return np.mean(scores)


def identity(network, truth, labels):
    pairs = []
    for layer, known, found in zip(network.layers, truth, labels, strict=True):
        nodes = np.flatnonzero((abs(layer + layer.T).sum(axis=1) > 0) & (known != ""))
        pairs += [(known[v], found[v]) for v in nodes]
    return adjusted_mutual_info_score(*zip(*pairs, strict=True))


def temporal(layers, coupling):
    graphs = []
    for layer in layers:
        edges = cells(layer.maximum(layer.T).maximum(0))
        graph = igraph.Graph(layer.shape[0], np.c_[edges.row, edges.col].tolist())
        graph.es["weight"] = np.sqrt(edges.data) / np.sqrt(edges.data).mean()
        graph.vs["id"] = range(layer.shape[0])
        graphs.append(graph)
    # Modularity without its divisor, beside which any coupling would be vast.
    quality = leidenalg.RBConfigurationVertexPartition
    return leidenalg.find_partition_temporal(graphs, quality, coupling, seed=0)[0]


def row(folder, ordered):
    network = labelled_set(folder)
    layers, truth = network.layers, truth_of(folder, network)

    def cell(labels, seconds, is_tracked=False):
        score = f"{agreement(network, truth, labels):.2f}"
        if is_tracked:
            score += f" / {identity(network, truth, labels):.2f}"
        return f"{score} ({seconds:.1f})"

    result, first = timed(
        lambda: nx_twist.detect(layers, ordered=ordered, directed=network.directed)
    )
    tracks, second = timed(lambda: nx_twist.track(layers, result))
    found = [
        cell([result.local_labels[j] for j in result.layer_labels], first),
        cell(tracks.labels, second, ordered),
        cell(*timed(lambda: [igraph_leiden([layer], {})() for layer in layers])),
    ]
    if not ordered:
        return [folder.name, *found, "", ""]
    runs = Parallel(-1)(delayed(timed)(partial(temporal, layers, x)) for x in COUPLINGS)
    best = np.argmax([agreement(network, truth, labels) for labels, _ in runs])
    return [folder.name, *found, cell(*runs[best], True), COUPLINGS[best]]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of public data sets")
    parser.add_argument("--out", type=Path, default=RESULTS)
    args = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    generated = [
        row(folder, json.loads((folder / "about.json").read_text("utf-8"))["ordered"])
        for folder in sorted((args.data / "generated").iterdir())
    ]
    contacts = [row(args.data / "labelled" / name, True) for name in CONTACTS]
    header = [
        "Set",
        "`detect`",
        "`track`",
        "Leiden per layer",
        "leidenalg, temporal",
        "Its coupling",
    ]
    parts = "## Planted networks", table(header, generated), "## Contacts", table(header, contacts)
    publish(args.out, "tracks", "Each layer's communities", "tracks.py", METHOD, *parts)


if __name__ == "__main__":
    main()
