"""How often a label is right, against the confidence and stability that detect states."""

import argparse
import warnings
from itertools import pairwise
from pathlib import Path

import numpy as np
from common import RESULTS, publish, table
from joblib import Parallel, delayed
from networks import labelled_sets, lifelike
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import roc_auc_score
from sklearn.metrics.cluster import contingency_matrix

import nx_twist

BANDS = [0, 0.5, 0.7, 0.9, 0.99, 1.0001]
RESAMPLES = 10
HUBS = np.minimum(1 + np.random.default_rng(0).pareto(1.5, 600), 30)
RUNS_OF_30 = np.repeat(np.arange(20) % 2, 30)


def planted_nodes(seed, **model):
    planted = nx_twist.mmsbm_graphs(600, 20, 3, **model, sparse=True, seed=seed)
    truth = list(planted.node_labels.values())
    counts = {"m": 3, "n_local": model.get("n_local", 2), "n_communities": max(truth) + 1}
    return of_nodes(nx_twist.detect(planted.graphs, **counts, n_jobs=1)), truth


def recurring_nodes(seed, **model):
    layers, _, (truth,) = lifelike(seed, n=600, n_layers=4, m=1, recur=0.8, **model)
    return of_nodes(nx_twist.detect(layers, n_communities=truth.max() + 1, n_jobs=1)), truth


def planted_layers(seed, ordered=False, **model):
    model = {"n": 200, "n_layers": 600, "m": 2, "out_in": 0.3, "mean_degree": 0.1} | model
    planted = nx_twist.mmsbm_graphs(**model, sparse=True, seed=seed)
    result = nx_twist.detect(planted.graphs, n_classes=model["m"], ordered=ordered, n_jobs=1)
    return (result.layer_labels, result.layer_confidence), planted.layer_labels


def recurring_layers(seed):
    layers, classes, _ = lifelike(seed, n=100, n_layers=60, m=4, share=1, recur=0.15)
    result = nx_twist.detect(layers, n_classes=4, n_jobs=1)
    return (result.layer_labels, result.layer_confidence), classes


def of_nodes(result):
    return list(result.node_labels.values()), list(result.confidence.values())


PLANTED = {
    "Nodes: degree 4": (planted_nodes, {"mean_degree": 4}),
    "Nodes: out-in 0.6": (planted_nodes, {"out_in": 0.6}),
    "Nodes: 3 local communities": (planted_nodes, {"n_local": 3, "out_in": 0.6, "mean_degree": 15}),
    "Nodes: hubs, degree 6": (planted_nodes, {"mean_degree": 6, "activity": HUBS}),
    "Nodes: 3 groups, edges recur": (recurring_nodes, {"size": 200, "mixing": 0.5}),
    "Nodes: 20 groups, edges recur": (recurring_nodes, {"size": 30, "mixing": 0.55}),
    "Layers: ten edges each": (planted_layers, {}),
    "Layers: the same, in runs of 30": (
        planted_layers,
        {"ordered": True, "layer_labels": RUNS_OF_30},
    ),
    "Layers: 3 classes, 20 edges": (planted_layers, {"m": 3, "mean_degree": 0.2}),
    "Layers: only recurring edges differ": (recurring_layers, {}),
}


def stated_and_right(run, model, seed):
    warnings.simplefilter("ignore", UserWarning)
    (found, stated), truth = run(seed, **model)
    known = np.array(found) >= 0
    found, truth = np.array(found)[known], np.array(truth)[known]
    labels, matches = linear_sum_assignment(-contingency_matrix(found, truth))
    meaning = dict(zip(labels, matches, strict=True))
    return np.array(stated)[known], [meaning.get(k) for k in found] == truth


def planted_table(replications):
    rows = []
    for name, (run, model) in PLANTED.items():
        jobs = (delayed(stated_and_right)(run, model, seed) for seed in range(replications))
        stated, right = np.hstack(Parallel(-1)(jobs))
        bands = [(stated >= low) & (stated < high) for low, high in pairwise(BANDS)]
        cells = [
            f"{stated[b].mean():.3f} / {right[b].mean():.3f}" if b.sum() >= 20 else ""
            for b in bands
        ]
        gap = sum(abs(np.sum(stated[b] - right[b])) for b in bands) / len(stated)
        rows.append([name, *cells, f"{gap:.3f}"])
    bands = (f"{low:g} to {high:.2g}" for low, high in pairwise(BANDS))
    return table(["Network", *bands, "Mean gap"], rows)


def on_real_network(network, truth, what):
    """The share that is with its own kind, the mean confidence, and both AUCs."""
    warnings.simplefilter("ignore", UserWarning)
    known, argument = truth != "", "n_communities" if what == "nodes" else "n_classes"
    count = {argument: len(set(truth[known]))}
    result = nx_twist.detect(
        network.layers, **count, directed=network.directed, resamples=RESAMPLES, n_jobs=1
    )
    columns = result.layer_labels, result.layer_confidence, result.stability.layers
    if what == "nodes":
        columns = *of_nodes(result), list(result.stability.nodes.values())
    found, stated, stable = (np.array(column)[known] for column in columns)
    kinds, found = (np.unique(x, return_inverse=True)[1] for x in (truth[known], found))
    right = contingency_matrix(found, kinds).argmax(axis=1)[found] == kinds
    aucs = [np.nan if right.all() else roc_auc_score(right, x) for x in (stated, stable)]
    return [right.mean(), stated.mean(), *aucs]


def real_table(sets, what):
    truths = {name: getattr(network, f"of_{what}") for name, network in sets.items()}
    names = [name for name, truth in truths.items() if truth is not None]
    found = Parallel(-1)(delayed(on_real_network)(sets[x], truths[x], what) for x in names)
    rows = zip([*names, "**Mean**"], [*found, np.nanmean(found, axis=0)], strict=True)
    header = ["Set", "With own kind", "Mean confidence", "AUC of confidence", "AUC of stability"]
    return table(
        header, [[name, *(f"{x:.2f}".replace("nan", "") for x in row)] for name, row in rows]
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=10)
    parser.add_argument("--data", type=Path, help="the folder of public data sets")
    parser.add_argument("--out", type=Path, default=RESULTS)
    args = parser.parse_args()
    parts = [
        "## Planted networks",
        f"{args.replications} networks per row, with the true counts given. Nodes or layers are "
        "grouped by confidence; each cell with 20 or more has their mean confidence / the share of "
        "them that is right.",
        planted_table(args.replications),
    ]
    if args.data:
        sets = dict(labelled_sets(args.data))
        parts += [
            "## Labelled nodes",
            f"With the true count given, and {RESAMPLES} resamples. An item is with its own kind "
            "if its label is the commonest in its group. The AUC is the chance that such an item "
            "has a higher figure than one that is not; it is blank where all are.",
            real_table(sets, "nodes"),
            "## Labelled layers",
            real_table(sets, "layers"),
        ]
    publish(args.out, "calibration", "Calibration", "calibration.py", *parts)


if __name__ == "__main__":
    main()
