"""How often a global label is right, against the confidence that detect states."""

import argparse
from itertools import pairwise
from pathlib import Path

import numpy as np
from common import RESULTS, publish, table
from scipy.optimize import linear_sum_assignment
from sklearn.metrics.cluster import contingency_matrix

import nx_twist

BANDS = [0, 0.5, 0.7, 0.9, 0.99, 1.0001]
MODELS = {
    "degree 4": {"mean_degree": 4},
    "out-in 0.6": {"out_in": 0.6},
    "3 local communities": {"n_local": 3, "out_in": 0.6, "mean_degree": 15},
    "hubs, degree 6": {
        "mean_degree": 6,
        "activity": np.minimum(1 + np.random.default_rng(0).pareto(1.5, 600), 30),
    },
}


def stated_and_right(model, seed):
    planted = nx_twist.mmsbm_graphs(600, 20, 3, **model, sparse=True, seed=seed)
    truth = np.array(list(planted.node_labels.values()))
    result = nx_twist.detect(
        planted.graphs, m=3, n_local=model.get("n_local", 2), n_communities=int(truth.max()) + 1
    )
    found = np.array(list(result.node_labels.values()))
    labels, matches = linear_sum_assignment(-contingency_matrix(np.maximum(found, 0), truth))
    meaning = dict(zip(labels, matches, strict=True))
    return list(result.confidence.values()), [meaning.get(k) for k in found] == truth


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=20)
    parser.add_argument("--out", type=Path, default=RESULTS)
    args = parser.parse_args()
    rows = []
    for name, model in MODELS.items():
        stated, right = np.hstack(
            [stated_and_right(model, seed) for seed in range(args.replications)]
        )
        bands = [(stated >= low) & (stated < high) for low, high in pairwise(BANDS)]
        cells = [
            f"{stated[b].mean():.3f} / {right[b].mean():.3f}" if b.any() else "" for b in bands
        ]
        gap = sum(abs(np.sum(stated[b] - right[b])) for b in bands) / len(stated)
        rows.append([name, *cells, f"{gap:.3f}"])
    header = ["Network", *(f"{low:g} to {high:.2g}" for low, high in pairwise(BANDS)), "Mean gap"]
    method = (
        f"{args.replications} planted networks per row, of 600 nodes in 20 layers of 3 classes, "
        "with the true counts given. Nodes are grouped by confidence; each cell has their mean "
        "confidence / the share of them that is right."
    )
    publish(args.out, "calibration", "Calibration", "calibration.py", method, table(header, rows))


if __name__ == "__main__":
    main()
