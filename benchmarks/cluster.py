"""detect on a LocalCluster: against the local run, and on twice the workers' memory."""

import argparse
import logging
import os
import tempfile
from pathlib import Path
from unittest import mock

import dask
import numpy as np
import psutil
import scipy.sparse as sp
from common import COUNTS, RESULTS, measured, publish, table
from distributed import Client, LocalCluster
from joblib import Parallel, delayed

import nx_twist
from nx_twist.remote.store import RemoteStore

N, CORES = 200_000, 2
# layers: the clusters to run them on, as (workers, bytes for each, whether Dask trims their heap)
RUNS = {
    21: [(1, 12e9, True), (1, 12e9, False), (2, 6e9, True), (2, 6e9, False)],
    99: [(1, 12e9, False)],
    201: [(2, 750e6, True)],
}


def memberships():
    return np.random.default_rng(0).integers(2, size=(3, N))


def save_layer(folder, index):
    options = {"memberships": [memberships()[index % 3]], "sparse": True, "seed": index + 1}
    layer = nx_twist.mmsbm_graphs(N, 1, 1, **options).graphs[0].astype(np.float32)
    sp.save_npz(folder / f"{index}.npz", layer, compressed=False)
    return layer.nnz // 2


def errors(result):
    nodes = nx_twist.misclustering_rate([4, 2, 1] @ memberships(), result.node_labels)
    layers = nx_twist.misclustering_rate(np.arange(len(result.layers)) % 3, result.layer_labels)
    return f"{nodes:.4f} / {layers:.3f}"


def loopback_bytes():
    counters = psutil.net_io_counters(pernic=True)
    return next(counter.bytes_sent for name, counter in counters.items() if name.startswith("lo"))


def warm_up():
    nx_twist.detect(nx_twist.mmsbm_graphs(100, 4, 2).graphs)
    nx_twist.distributed  # noqa: B018


def on_cluster(files, workers, limit, trimming):
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.ERROR}
    threshold = "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_"
    # Dask puts the setting in this process's environment, where later workers would find it.
    os.environ.pop("MALLOC_TRIM_THRESHOLD_", None)
    with (
        dask.config.set({} if trimming else {threshold: None}),
        LocalCluster(
            n_workers=workers, threads_per_worker=CORES // workers, memory_limit=limit, **options
        ) as cluster,
        Client(cluster) as client,
        mock.patch.object(RemoteStore, "sweep", counting(RemoteStore.sweep, rounds := [])),
    ):
        client.run(warm_up)
        before = loopback_bytes()
        with measured() as cost:
            result = nx_twist.detect(nx_twist.distributed.read_layers(files), **COUNTS)
        return result, cost, len(rounds), (loopback_bytes() - before) / len(rounds) / 1e6


def counting(function, calls):
    def counted(*arguments):
        calls.append(None)
        return function(*arguments)

    return counted


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=RESULTS)
    args = parser.parse_args()
    warm_up()
    rows = []
    with tempfile.TemporaryDirectory() as name:
        edges = Parallel(CORES)(delayed(save_layer)(Path(name), index) for index in range(201))
        files = [Path(name, f"{index}.npz") for index in range(201)]

        def row(where, count, result, cost, rounds="", moved=""):
            size = sum(file.stat().st_size for file in files[:count]) / 1e9
            return [
                where,
                count,
                f"{sum(edges[:count]) / 1e6:.0f}",
                f"{size:.2f}",
                f"{cost.seconds:.1f}",
                f"{cost.megabytes:.0f}",
                rounds,
                f"{moved:.1f}" if moved else "",
                errors(result),
            ]

        for count, clusters in RUNS.items():
            runs = [on_cluster(files[:count], *cluster) for cluster in clusters]
            with measured() as base:
                local = nx_twist.detect(map(sp.load_npz, files[:count]), **COUNTS, n_jobs=CORES)
            rows.append([*row("local", count, local, base), "", ""])
            for (workers, limit, trims), (result, cost, *traffic) in zip(
                clusters, runs, strict=True
            ):
                unlike = sum(local.node_labels[v] != k for v, k in result.node_labels.items())
                cells = row(
                    f"{workers} x {limit / 1e9:g} GB{'' if trims else ', untrimmed'}",
                    count,
                    result,
                    cost,
                    *traffic,
                )
                rows.append([*cells, unlike, f"{cost.seconds / base.seconds:.2f}"])
            print(*rows[-1 - len(runs) :], sep="\n", flush=True)
    header = [
        "Workers",
        "Layers",
        "Million edges",
        "GB",
        "Seconds",
        "Driver peak MB",
        "Rounds",
        "MB per round",
        "Error, nodes / layers",
        "Labels unlike local",
        "Time over local",
    ]
    method = (
        f"{N:,} nodes, mean degree 10, 3 classes, true counts given; one run each, reading the "
        f"`.npz` files included. Each run has {CORES} threads in all. "
        "GB is the size of the files, which is also that of the layers in "
        "memory. The driver's process also holds the scheduler; its peak is the growth during the "
        "call. MB per round is all loopback traffic over the number of rounds. Untrimmed workers "
        "run without Dask's `MALLOC_TRIM_THRESHOLD_`."
    )
    publish(args.out, "cluster", "On a Dask cluster", "cluster.py", method, table(header, rows))


if __name__ == "__main__":
    main()
