"""Missing edges, beside MultiTensor's model and the simple scores."""

import argparse
import warnings
from pathlib import Path

import multitensor
import numpy as np
import scipy.sparse as sp
from common import RESULTS, measured, publish, table
from networks import labelled_set, lifelike
from sklearn.metrics import roc_auc_score

import nx_twist

SETS = [
    *("lazega-law-firm", "ckm-physicians", "karnataka-village", "celegans-connectome"),
    *("hospital-contacts-shifts", "twitter-football", "worm-wiring-types", "workplace-2013"),
    *("tcga-breast", "alliances-disputes"),
]
HIDDEN_SHARE = 0.2


def hide(stack, everywhere, rng):
    """Return the rest of a dense stack, its hidden edges, and two kinds of pairs without one."""
    draws = rng.random(stack.shape[1:] if everywhere else stack.shape)
    is_gone = np.triu(stack & (draws < HIDDEN_SHARE))
    seen = stack & ~is_gone & ~is_gone.transpose(0, 2, 1)
    degree = seen.sum(axis=2)
    are_there = np.triu((degree[:, :, None] > 0) & (degree[:, None] > 0), 1)
    hidden = np.array(np.nonzero(is_gone & are_there))
    at_random, matched = [], []
    for layer in np.unique(hidden[0]):
        u, v = hidden[1:, hidden[0] == layer]
        free = np.array(np.nonzero(are_there[layer] & ~stack[layer]))
        if not free.size:
            continue
        products = np.prod(degree[layer][free], axis=0) + rng.random(free.shape[1])
        order = np.argsort(products)
        wanted = degree[layer, u] * degree[layer, v] + rng.random(len(u))
        nearest = order[np.searchsorted(products[order], wanted).clip(max=len(order) - 1)]
        for found, picks in (
            (at_random, rng.integers(len(order), size=len(u))),
            (matched, nearest),
        ):
            found.append(np.vstack([np.full(len(u), layer), free[:, picks]]))
    return seen, hidden, np.hstack(at_random), np.hstack(matched)


def aucs(stack, everywhere, rng):
    """For each method, the AUC against random pairs and against pairs of like degrees."""
    seen, *parts = hide(stack, everywhere, rng)
    layers = [sp.csr_array(x, dtype=float) for x in seen]
    layer, u, v = triples = np.hstack(parts)
    total, degree = seen.sum(axis=0), seen.sum(axis=2)
    common = (total / np.maximum(total.sum(axis=0), 1) @ total)[u, v]
    k = max(len(nx_twist.detect(layers, m=1, n_jobs=1).communities), 3)
    scores = {
        "nx_twist": nx_twist.missing_edges(layers, pairs=triples.T.tolist()).score.to_numpy(),
        "MultiTensor's model": multitensor.scores(*multitensor.fit(layers, k, rng), triples),
        "Other layers, then common neighbours": total[u, v] + common / (1 + common),
        "Common neighbours": common,
        "Degrees": degree[layer, u] * degree[layer, v] / degree.sum(axis=1)[layer],
    }
    kind = np.repeat(range(3), [x.shape[1] for x in parts])
    return {
        name: [roc_auc_score(kind[kind != skip] == 0, own[kind != skip]) for skip in (2, 1)]
        for name, own in scores.items()
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--out", type=Path, default=RESULTS)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    found = []
    for name in SETS:
        stack = np.array(
            [x.toarray() != 0 for x in labelled_set(args.data / "labelled" / name).layers]
        )
        stack = (stack | stack.transpose(0, 2, 1)) & ~np.eye(stack.shape[1], dtype=bool)
        found.append([aucs(stack, everywhere, rng) for everywhere in (False, True)])
    rows = [
        [name, *(f"{x:.3f}" for x in np.mean([[y[name] for y in own] for own in found], 0).ravel())]
        for name in found[0][0]
    ]
    layers = lifelike(0, n=20_000, n_layers=5, m=1, recur=0.5)[0]
    with measured() as cost:
        nx_twist.missing_edges(layers)
    hidden = ("Hidden in one layer", "Hidden in every layer")
    publish(
        args.out,
        "missing",
        "Missing edges",
        "missing.py",
        f"The figures are the mean AUC on {len(SETS)} of the labelled networks, without weights or "
        "direction, of which a fifth of the edges were hidden. Each hidden edge is set against a "
        "random pair of its layer, or against one *matched* by the product of its ends' degrees. "
        "MultiTensor's model is our own code, with as many communities as `detect` finds.",
        table(["Method", *(f"{x}{y}" for x in hidden for y in ("", ", matched"))], rows),
        f"On 20,000 nodes with {sum(x.nnz for x in layers) // 2:,} edges in 5 layers, the best 100 "
        f"took {cost.seconds:.0f} s and {cost.megabytes:.0f} MB.",
    )


if __name__ == "__main__":
    main()
