"""The default beside its peers, on real networks whose nodes or layers have known labels."""

import argparse
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from common import RESULTS, publish, table
from contenders import compete
from networks import labelled_sets
from sklearn.metrics import adjusted_mutual_info_score

import nx_twist

SEEDS = (0, 1)
TIMEOUT = 40
# task: (what is labelled, the argument that gives the count, the peers by their names here)
TASKS = {
    "Nodes": (
        "nodes",
        None,
        {"igraph_leiden": "Leiden", "leiden": "Multiplex", "infomap": "Infomap"},
    ),
    "Nodes, count given": ("nodes", "n_communities", {"igraph_leiden": "Leiden", "mase": "MASE"}),
    "Layers": ("layers", None, {"dendrogram": "Dendrogram"}),
    "Layers, count given": (
        "layers",
        "n_classes",
        {"dendrogram": "Dendrogram", "mase_layers": "MASE"},
    ),
}
METHOD = f"""\
Adjusted mutual information with the known labels, and in brackets the number of groups and the
seconds taken. The best of each row is in bold. nx_twist is the mean of {len(SEEDS)} seeds,
whose agreement with each other is in the last column. A peer that gave no answer in {TIMEOUT} s
has a dash, and its mean is over the other sets, with that of nx_twist on the same sets beside
it.

Peers get the roots of the weights, with each layer scaled to the same total. Leiden is
igraph's, on the sum; to meet a count, its resolution is raised until it has enough groups,
which are then merged by modularity. Multiplex is leidenalg's, and Infomap is the multilayer
one, with each node in its commonest module. MASE is graspologic's with k-means, on its node
embedding or on its scores. The dendrogram is Ward's on the cosines between layers of log
weights, cut by silhouette."""


def score(truth, labels):
    return adjusted_mutual_info_score(truth[truth != ""], np.asarray(labels)[truth != ""])


def ours(layers, what, counts):
    for seed in SEEDS:
        start = time.perf_counter()
        result = nx_twist.detect(layers, seed=seed, **counts)
        labels = list(result.node_labels.values()) if what == "nodes" else result.layer_labels
        yield {"labels": labels, "seconds": time.perf_counter() - start}


def one_task(sets, what, argument, peers, mase_python):
    rows, scores, steadiness = [], [], []
    for name, network in sets.items():
        truth = getattr(network, f"of_{what}")
        if truth is None:
            continue
        count = len(set(truth) - {""})
        counts = {argument: count} if argument else {}
        runs = list(ours(network.layers, what, counts))
        given = counts | {"r": max(count, 2) if what == "nodes" else 10}
        theirs = [
            compete(
                key,
                network.layers,
                given,
                mase_python if "mase" in key else sys.executable,
                TIMEOUT,
            )
            for key in peers
        ]
        own = [np.mean([score(truth, run["labels"]) for run in runs])]
        own += [score(truth, run["labels"]) if run else np.nan for run in theirs]
        cells = []
        for value, run in zip(own, [runs[0], *theirs], strict=True):
            bold = "**" if round(value, 2) == round(np.nanmax(own), 2) else ""
            extra = run and f"({len(set(run['labels']))}, {run['seconds']:.1f})"
            cells.append(f"{bold}{value:.2f}{bold} {extra}" if run else "-")
        steadiness.append(adjusted_mutual_info_score(*(run["labels"] for run in runs)))
        rows.append([name, count, *cells, f"{steadiness[-1]:.2f}"])
        scores.append(own)
    means = []
    for column in np.transpose(scores):
        done = ~np.isnan(column)
        beside = f" (nx_twist {np.array(scores)[done, 0].mean():.3f})" * (not done.all())
        means.append(f"{column[done].mean():.3f}{beside}")
    rows.append(["**Mean**", "", *means, f"{np.mean(steadiness):.2f}"])
    return table(["Set", "Groups", "nx_twist", *peers.values(), "Seeds"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of public data sets")
    parser.add_argument(
        "--mase-python", default=sys.executable, help="a Python with graspologic and psutil"
    )
    parser.add_argument("--out", type=Path, default=RESULTS)
    args = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    sets, parts = dict(labelled_sets(args.data)), []
    for title, task in TASKS.items():
        parts += [f"## {title}", one_task(sets, *task, args.mase_python)]
    publish(args.out, "labelled", "Labelled networks", "labelled.py", METHOD, *parts)


if __name__ == "__main__":
    main()
