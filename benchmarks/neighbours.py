"""How the number of nearest neighbours changes the communities of real tables of features."""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import RESULTS, publish, table
from joblib import Parallel, delayed
from sklearn import datasets
from sklearn.metrics import adjusted_mutual_info_score

import nx_twist

COUNTS = [3, 5, 10, 15, 20, 30, 50]


def data_sets(folder):
    """Yield a name, the views and the true labels. ``folder`` has the data sets of mvlearn."""
    tables = [pd.read_csv(path) for path in sorted((folder / "UCImultifeature").glob("*.csv"))]
    order = np.random.default_rng(0).permutation(len(tables[0]))
    for size in (150, 500, 2000):
        rows = order[:size]
        views = [x.to_numpy()[rows, :-1] for x in tables]
        yield "Numerals", views, tables[0].to_numpy()[rows, -1]
    mice = {x.stem: pd.read_csv(x) for x in (folder / "nutrimouse").glob("*.csv")}
    kinds = mice["genotype"].iloc[:, 0] + mice["diet"].iloc[:, 0]
    yield "Mice", [mice["gene"], mice["lipid"]], kinds
    for name, load, n_views in (
        ("Tumours", datasets.load_breast_cancer, 3),
        ("Digits", datasets.load_digits, 2),
        ("Wines", datasets.load_wine, 2),
        ("Irises", datasets.load_iris, 2),
    ):
        features, truth = load(return_X_y=True)
        yield name, np.array_split(features, n_views, axis=1), truth


def score(views, truth, k):
    warnings.simplefilter("ignore", UserWarning)
    layers = nx_twist.neighbour_layers(views, k and min(k, len(truth) - 1))
    labels = nx_twist.detect(layers, n_jobs=1).node_labels
    return adjusted_mutual_info_score(truth, [labels[i] for i in range(len(truth))])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="mvlearn/datasets, from the package mvlearn")
    parser.add_argument("--out", type=Path, default=RESULTS)
    parser.add_argument("--n-jobs", type=int, default=-1)
    args = parser.parse_args()
    sets = list(data_sets(args.folder))
    jobs = (delayed(score)(*own[1:], k) for own in sets for k in [*COUNTS, None])
    scores = np.reshape(Parallel(args.n_jobs)(jobs), (len(sets), -1))
    rows = [
        [name, f"{len(truth):,}", len(views), len(set(truth)), *(f"{x:.2f}" for x in own)]
        for (name, views, truth), own in zip(sets, scores, strict=True)
    ]
    rows.append(["Mean", "", "", "", *(f"{x:.2f}" for x in scores.mean(axis=0))])
    header = ["Data", "Nodes", "Views", "Groups", *(f"k = {k}" for k in COUNTS), "Default"]
    publish(
        args.out,
        "neighbours",
        "The number of neighbours",
        "neighbours.py",
        "The score is the adjusted mutual information of the global communities with the known "
        "groups, with no counts given. The default was chosen on these same sets.",
        table(header, rows),
        "The numerals are UCI's Multiple Features (van Breukelen, Duin, Tax and den Hartog, 1998), "
        "whole and in two samples. The mice are those of Martin and others (Hepatology, 2007), by "
        "genotype and diet. The other sets come with scikit-learn, and their columns were cut into "
        "views: for the tumours, these are the means, errors and worst values.",
    )


if __name__ == "__main__":
    main()
