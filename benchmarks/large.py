"""Time and memory on large networks: beside igraph's Leiden, and at the paper's own scale."""

import argparse
import logging
import tempfile
import warnings
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from common import RESULTS, measured, publish, table
from contenders import compete
from networks import lifelike
from sklearn.metrics import adjusted_rand_score
from speed import in_fresh_process

import nx_twist


def many_communities():
    return lifelike(0, n=100_000, n_layers=6, m=2, size=200, recur=0.5)


def thin_layers(n=1_000_000, n_layers=1000, edges=8000):
    """Two classes, each of four communities. A layer covers under 2% of the nodes."""
    rng = np.random.default_rng(0)
    orders = [rng.permutation(n).astype(np.int32) for _ in range(2)]
    size, layers = n // 4, []
    for i in range(n_layers):
        u, v = rng.integers(n, size=(2, edges))
        v = np.where(rng.random(edges) < 0.1, v, u - u % size + v % size)
        ends = orders[i % 2][np.array([np.r_[u, v], np.r_[v, u]])]
        layers.append(sp.coo_array((np.ones(2 * edges, np.float32), tuple(ends)), shape=(n, n)))
    return layers, np.arange(n_layers) % 2, [np.argsort(order) // size for order in orders]


def subjects(n=400, count=1000):
    rng = np.random.default_rng(0)
    local = rng.integers(7, size=(2, n))
    local[1, :320] = local[0, :320]
    series = (
        0.7 * rng.normal(size=(200, 7))[:, local[i % 2]] + rng.normal(size=(200, n))
        for i in range(count)
    )
    layers = [nx_twist.correlation_layers(x)[0] for x in series]
    return layers, np.arange(count) % 2, local


def warm_up():
    warnings.simplefilter("ignore", UserWarning)
    nx_twist.detect(lifelike(0, n=2000, n_layers=4, m=2)[0])


def figures(cost, result, classes, local):
    found = list(result.local_labels[result.layer_labels[0]].values())
    scores = (
        adjusted_rand_score(classes, result.layer_labels),
        adjusted_rand_score(local[classes[0]], found),
    )
    return [f"{cost.seconds:.1f}", f"{cost.megabytes:,.0f}", *(f"{x:.3f}" for x in scores)]


def here(draw, n_jobs):
    layers, *truth = draw()
    warm_up()
    with measured() as cost:
        result = nx_twist.detect(layers, n_jobs=n_jobs)
    return figures(cost, result, *truth)


def on_dask(draw):
    import dask
    from distributed import Client

    layers, *truth = draw()
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.ERROR}
    with (
        tempfile.TemporaryDirectory() as folder,
        dask.config.set({"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None}),
        Client(n_workers=1, threads_per_worker=2, **options) as client,
    ):
        files = [Path(folder, f"{i}.npz") for i in range(len(layers))]
        for file, layer in zip(files, layers, strict=True):
            sp.save_npz(file, layer, compressed=False)
        warm_up()
        client.run(warm_up)
        with measured() as cost:
            result = nx_twist.detect([dask.delayed(sp.load_npz)(file) for file in files])
    return figures(cost, result, *truth)


def leiden():
    layers, classes, local = many_communities()
    run = compete("igraph_leiden", layers, {})
    score = adjusted_rand_score(local[classes[0]], run["labels"])
    return [f"{run['seconds']:.1f}", f"{run['megabytes']:,.0f}", "", f"{score:.3f}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=RESULTS)
    args = parser.parse_args()
    many = "100,000 nodes in 6 layers, with 500 communities in each of 2 classes"
    thin = "1,000,000 nodes in 1,000 layers of 8,000 edges"
    runs = [
        (many, "nx_twist, one thread", here, many_communities, 1),
        ("The same", "nx_twist, two threads", here, many_communities, 2),
        ("The same", "igraph's Leiden on the sum, which has one thread", leiden),
        ("400 regions in 1,000 subjects", "nx_twist, two threads", here, subjects, 2),
        (thin, "nx_twist, two threads", here, thin_layers, 2),
        ("The same", "nx_twist, a Dask worker with two threads", on_dask, thin_layers),
    ]
    rows = []
    for network, method, *call in runs:
        rows.append([network, method, *in_fresh_process(*call)])
        print(rows[-1], flush=True)
    publish(
        args.out,
        "large",
        "Large networks",
        "large.py",
        "One run each, in a fresh process, with no counts given. Memory is the peak on top of the "
        "input; with Dask, it is that of the calling process. The scores are adjusted Rand "
        "indices, of the classes and of the first layer's communities.",
        table(["Network", "Method", "Seconds", "MB", "Classes", "Communities"], rows),
    )


if __name__ == "__main__":
    main()
