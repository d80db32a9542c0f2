"""Networks with known labels: the public ones, and planted ones that look like them."""

import json
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp


class Labelled(NamedTuple):
    """Matrices, and the labels of nodes and of layers: None, or "" for single ones."""

    layers: list
    directed: bool
    of_nodes: np.ndarray | None
    of_layers: np.ndarray | None
    nodes: list
    names: list


def labelled_sets(data, part="labelled"):
    return [(folder.name, labelled_set(folder)) for folder in sorted((data / part).iterdir())]


def labelled_set(folder):
    """The folder has edges.csv.gz, and may have nodes.csv or layers.csv with a column "label"."""
    import pandas as pd

    edges = pd.read_csv(folder / "edges.csv.gz", dtype=str, keep_default_na=False)
    directed = json.loads((folder / "about.json").read_text("utf-8")).get("directed", False)
    ends, nodes = pd.factorize(pd.concat([edges.source, edges.target]), sort=True)
    which, names = pd.factorize(edges.layer)
    ends, weights, layers = ends.reshape(2, -1), edges.weight.to_numpy(float), []
    for own in (which == i for i in range(len(names))):
        arcs = sp.csr_array((weights[own], ends[:, own]), shape=(len(nodes),) * 2)
        layers.append(arcs if directed else both_ways(arcs))

    def labels(file, order):
        if file.exists():
            table = pd.read_csv(file, dtype=str, keep_default_na=False, index_col=0)
            return table.label.reindex(order).fillna("").to_numpy(str)

    truth = labels(folder / "nodes.csv", nodes), labels(folder / "layers.csv", names)
    return Labelled(layers, directed, *truth, list(nodes), list(names))


def both_ways(arcs):
    return arcs.maximum(arcs.T) if (arcs.data == 1).all() else arcs + arcs.T


def lifelike(seed, *, n, n_layers, m, size=50, mixing=0.3, recur=0.0, share=0.0):
    """Layers of mean degree 8 with uneven nodes, their classes, and each class's labels.

    ``recur`` is the chance that a layer has each of its class's standing edges, and ``share`` that
    a node is in the same community as in class 0.
    """
    rng = np.random.default_rng(seed)
    first, activity = np.arange(n) // size, rng.uniform(1, 3, n)
    local = [first]
    local += [np.where(rng.random(n) < share, first, rng.permutation(first)) for _ in range(m - 1)]

    def edges(labels, count):
        u, anywhere = rng.choice(n, (2, count), p=activity / activity.sum())
        sizes = np.bincount(labels)
        place = (np.cumsum(sizes) - sizes)[labels[u]] + rng.integers(sizes[labels[u]])
        v = np.where(rng.random(count) < mixing, anywhere, np.argsort(labels, kind="stable")[place])
        return np.c_[u, v][u != v]

    standing = [edges(labels, 4 * n) for labels in local]
    classes, layers = [i % m for i in range(n_layers)], []
    for j in classes:
        kept = standing[j][rng.random(len(standing[j])) < recur]
        ends = np.r_[kept, edges(local[j], int(4 * n * (1 - recur)))].astype(np.int32)
        half = sp.csr_array((np.ones(len(ends)), ends.T), shape=(n, n))
        layers.append(((half + half.T) > 0).astype(float))
    return layers, classes, local


def grouped(rng, labels, inside, across):
    """A binary layer of about these mean degrees within groups and at random; -1 is no group."""
    n = len(labels)
    sizes = np.bincount(labels + 1)[labels + 1]
    density = np.minimum(inside / np.maximum(sizes - 1, 1), 0.9) * (labels >= 0)
    # Pairs are drawn with replacement, so dense groups need more draws than edges.
    sources = np.repeat(np.arange(n), rng.poisson(-np.log1p(-density) * sizes / 2))
    order = np.argsort(labels, kind="stable")
    first = np.searchsorted(labels[order], labels[sources])
    targets = order[first + rng.integers(sizes[sources])]
    one, other = np.c_[[sources, targets], rng.integers(n, size=(2, round(n * across / 2)))]
    arcs = sp.csr_array((one != other, (one, other)), shape=(n, n))
    return sp.csr_array((arcs + arcs.T) > 0, dtype=float)


def shared_communities(rng, n_layers, blocks, degrees):
    """The design of Agterberg, Lubberts and Arroyo: 150 nodes in three groups, at a degree of 10.

    The ``blocks`` are the "same" in all layers or their "own". So are the ``degrees``, unless they
    are "alternating": half of each group is then busy in even layers, and the rest in odd ones.
    """
    labels = np.repeat(np.arange(3), 50)
    usual = 0.2 + rng.exponential(size=150)
    layers = []
    for position in range(n_layers):
        activity = usual
        if degrees == "own":
            activity = 0.2 + rng.exponential(size=150)
        if degrees == "alternating":
            activity = np.tile(np.repeat(np.roll([0.8, 0.15], position), 25), 3)
        shares = activity / np.repeat(activity.reshape(3, 50).sum(axis=1), 50)
        within, between = (0.1, 0.04) if blocks == "same" else rng.random(2)
        expected = (
            np.outer(shares, shares) * (between + (within - between) * np.eye(3))[labels][:, labels]
        )
        upper = np.triu(rng.random((150, 150)) < 10 * 150 * expected / expected.sum(), 1)
        layers.append(sp.csr_array(upper | upper.T, dtype=float))
    return layers, labels
