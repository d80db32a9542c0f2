"""Nodes in two communities, beside MultiTensor's model, Infomap and a simple rule."""

import argparse
import warnings
from pathlib import Path

import multitensor
import numpy as np
import scipy.sparse as sp
from common import RESULTS, measured, publish, table
from infomap import Infomap
from networks import labelled_set
from overlapping import draw

import nx_twist

# The rivals give a node a second community from this share on, just under the least planted one.
LEAST_SHARE = 0.25
REAL = ["twitter-politics-uk", "twitter-football", "workplace-2013", "karnataka-village"]


def in_two(layers, k, rng):
    """For each method, whether it puts each node in several communities."""
    n = layers[0].shape[0]
    result = nx_twist.detect(layers, n_jobs=1)
    ours = nx_twist.overlap(layers, result, n_jobs=1).table().node
    labels = np.array(list(result.node_labels.values()))
    weights = sum(layers) @ (labels[:, None] == np.arange(max(labels.max() + 1, 2)))
    by_edges = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-12)
    mixed = multitensor.shares(*multitensor.fit(layers, k or len(result.communities), rng))
    flow = Infomap("--two-level --silent --seed 1")
    for i, layer in enumerate(layers):
        for u, v in zip(*sp.triu(layer).nonzero(), strict=True):
            flow.add_multilayer_intra_link(i, int(u), int(v), 1.0)
    flow.run()
    modules = {(x.node_id, x.module_id) for x in flow.nodes}
    return {
        "nx_twist": np.bincount(ours, minlength=n) > 1,
        "MultiTensor's model": np.sum(mixed > LEAST_SHARE, axis=1) > 1,
        "Infomap": np.bincount([node for node, _ in modules], minlength=n) > 1,
        "Shares of edges": np.sum(by_edges > LEAST_SHARE, axis=1) > 1,
    }


def planted(seed, share):
    rng = np.random.default_rng(seed)
    k = int(rng.integers(3, 9))
    shape = {"degree": rng.uniform(4, 16), "outside": rng.uniform(0.1, 0.4)}
    layers, truth = draw(seed, share, 500, k, **shape)
    return in_two(layers, k, rng), np.array(list(map(len, truth))) > 1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--draws", type=int, default=20)
    parser.add_argument("--out", type=Path, default=RESULTS)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    some = [planted(1000 + i, (0.1, 0.2, 0.3)[i % 3]) for i in range(args.draws)]
    none = [planted(2000 + i, 0)[0] for i in range(args.draws)]
    truth = np.concatenate([own for _, own in some])
    rows = []
    for name in none[0]:
        found = np.concatenate([own[name] for own, _ in some])
        hits = np.sum(found & truth)
        rates = (
            hits / max(found.sum(), 1),
            hits / truth.sum(),
            2 * hits / (found.sum() + truth.sum()),
        )
        rows.append([name, *(f"{x:.2f}" for x in rates), f"{np.mean([x[name] for x in none]):.2%}"])
    real = []
    for name in REAL:
        layers = [1.0 * (x + x.T != 0) for x in labelled_set(args.data / "labelled" / name).layers]
        found = in_two(layers, None, np.random.default_rng(0))
        real.append([f"`{name}`", *(f"{x.mean():.0%}" for x in found.values())])
    layers = draw(0, 0.1, 100_000, 500)[0]
    result = nx_twist.detect(
        layers, known_communities=dict(enumerate(np.arange(100_000) % 500)), m=1, n_local=1
    )
    with measured() as cost:
        nx_twist.overlap(layers, result)
    publish(
        args.out,
        "overlap",
        "Nodes in two communities",
        "overlap.py",
        f"There are {args.draws} planted networks in which 10 to 30% of 500 nodes are in two of 3 "
        "to 8 communities, and as many without any overlap. MultiTensor's model is our own code, "
        "and is told the true count. The last rule counts each node's edges to the communities of "
        f"`detect`. Both take a share over {LEAST_SHARE} for a membership. The generator resembles "
        "our model, which flatters it.",
        table(["Method", "Precision", "Recall", "F1", "Flagged without overlap"], rows),
        "## Real networks",
        "These have no known overlap, so the table has the share of nodes that each method flags.",
        table(["Network", *none[0]], real),
        f"On 100,000 nodes in 500 communities, `overlap` took {cost.seconds:.0f} s and "
        f"{cost.megabytes:.0f} MB.",
    )


if __name__ == "__main__":
    main()
