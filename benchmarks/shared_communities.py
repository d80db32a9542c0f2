"""Layers that share their communities, on the design of Agterberg, Lubberts and Arroyo."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
from common import RESULTS, publish, table
from networks import shared_communities
from sklearn.cluster import KMeans
from sklearn.preprocessing import normalize

import nx_twist

K = 3
N_LAYERS = (5, 10, 20)
DESIGNS = list(product(["same", "own"], ["same", "own", "alternating"]))


def leading(matrix):
    """The K eigenvectors of largest size, each times the root of that."""
    values, vectors = np.linalg.eigh(matrix)
    top = np.argsort(-np.abs(values))[:K]
    return vectors[:, top] * np.sqrt(np.abs(values[top]))


def clustered(rows):
    return KMeans(K, n_init=10, random_state=0).fit_predict(rows)


def dc_mase(layers):
    """Embed each layer, scale its rows to length 1, and take the singular vectors of them all."""
    side_by_side = np.hstack([normalize(leading(layer.toarray())) for layer in layers])
    return clustered(np.linalg.svd(side_by_side, full_matrices=False)[0][:, :K])


def sum_of_squares(layers):
    """Spectral clustering of the summed squares without their diagonal, after Lei and Lin."""
    total = sum(layer @ layer for layer in layers).toarray()
    np.fill_diagonal(total, 0)
    return clustered(normalize(np.linalg.eigh(total)[1][:, -K:]))


def default(layers):
    return list(nx_twist.detect(layers, n_communities=K).node_labels.values())


METHODS = {"nx_twist": default, "DC-MASE": dc_mase, "Sum of squares": sum_of_squares}


def errors(job):
    warnings.simplefilter("ignore", UserWarning)
    (blocks, degrees), n_layers, seed = job
    rng = np.random.default_rng([seed, n_layers, DESIGNS.index((blocks, degrees))])
    layers, truth = shared_communities(rng, n_layers, blocks, degrees)
    return [nx_twist.misclustering_rate(truth, method(layers)) for method in METHODS.values()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--out", type=Path, default=RESULTS)
    args = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(errors, product(DESIGNS, N_LAYERS, range(args.runs))))
    found = np.reshape(found, (-1, args.runs, len(METHODS)))
    rows = []
    for (design, n_layers), runs in zip(product(DESIGNS, N_LAYERS), found, strict=True):
        cells = zip(runs.mean(axis=0), runs.std(axis=0, ddof=1) / args.runs**0.5, strict=True)
        rows.append([*design, n_layers, *(f"{mean:.3f} +/- {error:.3f}" for mean, error in cells)])
    method = (
        'The design is that of Agterberg, Lubberts and Arroyo, "Joint spectral clustering in '
        'multilayer degree-corrected stochastic blockmodels": 150 nodes in three communities, at a '
        "mean degree of 10. All layers have the *same* block matrix, or each draws its *own*. The "
        "same goes for the degrees, which can also *alternate* between two halves of each "
        "community. Every method is told that there are three communities. The figures are the "
        f"mean share of misplaced nodes in {args.runs} runs, with its standard error. DC-MASE and "
        "the sum of squares are our own versions, in the benchmark's file."
    )
    header = ["Block matrices", "Degrees", "Layers", *METHODS]
    title = "Layers that share only their communities"
    publish(args.out, "shared", title, "shared_communities.py", method, table(header, rows))


if __name__ == "__main__":
    main()
