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
from scipy.stats import sem
from sklearn.metrics import adjusted_mutual_info_score

import nx_twist

SEEDS = (0, 1)
TIMEOUT = 30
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
Scores are adjusted mutual information with the known labels; nx_twist's is the mean of
{len(SEEDS)} seeds. A peer that gave no answer in {TIMEOUT} s is left out on that set. A lead is
nx_twist's score less the peer's on the sets that both answered, with its standard error.

Peers get the roots of the weights, with each layer scaled to the same total, and direction and
signs where they can use them. Leiden is igraph's, on the symmetric sum of positive weights; to meet
a count, its resolution is raised until it has enough groups, which are then merged by modularity.
Multiplex is leidenalg's, and Infomap is the multilayer one, with each node in its commonest module;
both get direction. MASE is graspologic's with k-means, on its node embedding or on its scores, and
gets both. So does the dendrogram, which is Ward's on the cosines between layers of log weights, cut
by silhouette."""
PARTS = {
    "held-out": "Held-out sets, which did not shape the method",
    "labelled": "Sets that the method was developed on",
}
BY_SET = (
    "In brackets are the number of groups and the seconds taken. The best of each row is in bold."
)


def score(truth, labels):
    return adjusted_mutual_info_score(truth[truth != ""], np.asarray(labels)[truth != ""])


def ours(network, what, counts):
    for seed in SEEDS:
        start = time.perf_counter()
        result = nx_twist.detect(network.layers, directed=network.directed, seed=seed, **counts)
        labels = list(result.node_labels.values()) if what == "nodes" else result.layer_labels
        yield {"labels": labels, "seconds": time.perf_counter() - start}


def one_task(sets, what, argument, peers, mase_python):
    """A row of cells and one of scores for each set, with nx_twist first."""
    rows, scores = [], []
    for name, network in sets.items():
        truth = getattr(network, f"of_{what}")
        if truth is None:
            continue
        count = len(set(truth) - {""})
        counts = {argument: count} if argument else {}
        runs = list(ours(network, what, counts))
        given = counts | {"r": max(count, 2) if what == "nodes" else 10}
        pythons = [mase_python if "mase" in key else sys.executable for key in peers]
        theirs = [
            compete(key, network.layers, given, python, TIMEOUT)
            for key, python in zip(peers, pythons, strict=True)
        ]
        own = [np.mean([score(truth, run["labels"]) for run in runs])]
        own += [score(truth, run["labels"]) if run else np.nan for run in theirs]
        cells = [
            cell(x, np.nanmax(own), run) for x, run in zip(own, [runs[0], *theirs], strict=True)
        ]
        rows.append([name, count, *cells])
        scores.append(own)
    return rows, np.array(scores)


def cell(value, best, run):
    if run is None:
        return "-"
    bold = "**" if round(value, 2) == round(best, 2) else ""
    return f"{bold}{value:.2f}{bold} ({len(set(run['labels']))}, {run['seconds']:.1f})"


def means(task, peers, scores):
    for peer, column in zip(peers.values(), scores.T[1:], strict=True):
        done = ~np.isnan(column)
        own, theirs = scores[done, 0], column[done]
        figures = [f"{x.mean():.3f} +/- {sem(x):.3f}" for x in (own, theirs)]
        lead = f"{np.mean(own - theirs):+.3f} +/- {sem(own - theirs):.3f}"
        yield [task, peer, done.sum(), *figures, lead]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of public data sets")
    parser.add_argument(
        "--mase-python", default=sys.executable, help="a Python with graspologic and psutil"
    )
    parser.add_argument("--out", type=Path, default=RESULTS)
    args = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    parts, by_set = [], []
    for folder, heading in PARTS.items():
        sets, summary = dict(labelled_sets(args.data, folder)), []
        for title, (what, argument, peers) in TASKS.items():
            rows, scores = one_task(sets, what, argument, peers, args.mase_python)
            summary += means(title, peers, scores)
            # Whoever sees the held-out sets one by one begins to fit them.
            if folder == "labelled":
                by_set += [
                    f"### {title}",
                    table(["Set", "Groups", "nx_twist", *peers.values()], rows),
                ]
        parts += [
            f"## {heading}",
            table(["Task", "Peer", "Sets", "nx_twist", "The peer", "Lead"], summary),
        ]
    parts += [BY_SET, *by_set]
    publish(args.out, "labelled", "Labelled networks", "labelled.py", METHOD, *parts)


if __name__ == "__main__":
    main()
