"""The paper's simulations 1 to 8, for the default method, the paper's TWIST and its baselines."""

import argparse
import warnings
from pathlib import Path

import numpy as np
from common import RESULTS, publish, table
from joblib import Parallel, delayed
from matplotlib.figure import Figure

import nx_twist
from nx_twist import baselines, misclustering_rate

BASE = {"n": 600, "n_layers": 20, "m": 3, "n_local": 2, "mean_degree": 10, "out_in": 0.4}
HARDER = {"n_local": 3, "out_in": 0.6}
SIZES = [100, 200, 400, 600, 800, 1200]

# number: (what differs from BASE, the parameter that varies, its values)
SIMULATIONS = {
    1: ({}, "mean_degree", [2, 4, 6, 8, 12, 20]),
    2: ({}, "out_in", [0.1, 0.4, 0.5, 0.6, 0.7, 0.8]),
    3: ({"out_in": 0.6}, "n_layers", [10, 20, 30, 40, 50, 60]),
    4: ({"out_in": 0.6}, "n", SIZES),
    5: (HARDER, "mean_degree", [3, 6, 10, 15, 20, 30]),
    6: (HARDER | {"n_layers": 30}, "out_in", [0.1, 0.4, 0.5, 0.6, 0.7, 0.9]),
    7: (HARDER, "n_layers", [20, 30, 40, 50, 60, 80]),
    8: (HARDER | {"n_layers": 30}, "n", SIZES),
}


COLOURS = {"default": "C0", "TWIST": "C1", "HOSVD-Tucker": "C2", "Sum-Adj": "C3", "M3-SC": "C4"}


def methods(number):
    return ["default", "TWIST", "HOSVD-Tucker", "Sum-Adj" if number <= 4 else "M3-SC"]


def replicate(number, value, seed):
    """Each method's error on one network: over nodes in simulations 1 to 4, else over layers."""
    changes, varied, _ = SIMULATIONS[number]
    model = BASE | changes | {varied: value}
    if number == 8:
        model["mean_degree"] = 0.02 * value
    planted = nx_twist.mmsbm_graphs(**model, sparse=True, seed=1000 * number + seed)
    layers, k = planted.graphs, model["n_local"]
    r, communities = 3 * k - 2, len(set(planted.node_labels.values()))
    counts = {"r": r, "m": 3, "n_local": k, "n_communities": communities}
    warnings.simplefilter("ignore", UserWarning)
    results = [
        nx_twist.detect(layers, **counts, n_jobs=1),
        nx_twist.detect(layers, **counts, n_jobs=1, method="paper"),
        baselines.hosvd_tucker(layers, **counts),
    ]
    if number <= 4:
        found = [*(x.node_labels for x in results), baselines.sum_adj(layers, communities, r=r)]
        return [misclustering_rate(planted.node_labels, labels) for labels in found]
    found = [*(x.layer_labels for x in results), baselines.m3_sc(layers, 3)]
    return [misclustering_rate(planted.layer_labels, labels) for labels in found]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=100)
    parser.add_argument("--quick", action="store_true", help="2 replications of every other point")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--out", type=Path, default=RESULTS)
    args = parser.parse_args()
    runs = 2 if args.quick else args.replications
    figure, parts = Figure(figsize=(14, 6.5), layout="constrained"), []
    lines = {}
    for (number, (_, varied, values)), ax in zip(
        SIMULATIONS.items(), figure.subplots(2, 4).flat, strict=True
    ):
        values = values[:: 2 if args.quick else 1]
        jobs = (delayed(replicate)(number, value, seed) for value in values for seed in range(runs))
        errors = np.reshape(Parallel(args.jobs)(jobs), (len(values), runs, -1))
        mean, spread = errors.mean(axis=1).T, errors.std(axis=1).T / np.sqrt(runs)
        for name, curve, bars in zip(methods(number), mean, spread, strict=True):
            lines[name] = ax.errorbar(values, curve, bars, color=COLOURS[name], marker=".")
        what = f"Simulation {number}: misplaced {'nodes' if number <= 4 else 'layers'}"
        ax.set(title=what, xlabel=varied, ylim=(-0.02, None))
        rows = [
            [name, *(f"{x:.3f}" for x in curve)]
            for name, curve in zip(methods(number), mean, strict=True)
        ]
        parts += [f"## {what}", table([f"`{varied}`", *values], rows)]
        print(*parts[-2:], sep="\n", flush=True)
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=5, frameon=False)
    method = f"Means of {runs} replications; the bars in the picture are standard errors."
    command = f"simulations.py {'--quick' if args.quick else f'--replications {runs}'}"
    publish(args.out, "simulations", "The paper's simulations", command, method, *parts)
    figure.savefig(args.out / "simulations.png", dpi=90)


if __name__ == "__main__":
    main()
