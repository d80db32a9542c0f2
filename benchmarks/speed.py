"""Time, peak memory and error: beside the peers, across sizes, and in special cases."""

import argparse
import sys
import tempfile
import timeit
from concurrent.futures import ProcessPoolExecutor
from itertools import chain
from multiprocessing import get_context
from pathlib import Path

import networkx as nx
import numpy as np
import scipy.sparse as sp
from common import COUNTS, RESULTS, measured, publish, table
from contenders import compete
from matplotlib.figure import Figure
from networks import lifelike

import nx_twist
from nx_twist import detect, misclustering_rate, mmsbm_graphs, write_gexf

CONTENDERS = {
    "default": "nx_twist, counts given",
    "automatic": "nx_twist, no counts",
    "tensorly": "TensorLy Tucker, counts given",
    "mase": "graspologic MASE, counts given",
    "igraph_leiden": "igraph Leiden on the sum",
    "leiden": "leidenalg multiplex",
    "infomap": "Infomap multilayer",
    "louvain": "NetworkX Louvain on the sum",
}
ONE_CLASS = {"r": 5, "m": 1, "n_local": 5, "n_communities": 5}
CONTESTS = {
    "2,000 nodes, 20 layers of 3 classes, out-in ratio 0.4": (
        {"n": 2000, "n_layers": 20, "m": 3},
        COUNTS,
    ),
    "2,000 nodes, 5 layers of 1 class with 5 communities, out-in ratio 0.05": (
        {"n": 2000, "n_layers": 5, "m": 1, "n_local": 5, "out_in": 0.05},
        ONE_CLASS,
    ),
    "100 nodes, 3 layers of 1 class with 5 communities, out-in ratio 0.05": (
        {"n": 100, "n_layers": 3, "m": 1, "n_local": 5, "out_in": 0.05},
        ONE_CLASS,
    ),
}


def peers(args):
    parts = [
        "Planted networks of mean degree 10. One run each, in a fresh process, from the library's "
        "own input type (NetworkX graphs for nx_twist). Memory is the peak on top of that input; "
        "the dense input of TensorLy and MASE is 8 bytes per cell more. The error is the share of "
        "nodes outside their global community."
    ]
    for title, (model, counts) in CONTESTS.items():
        planted, rows = mmsbm_graphs(**model, sparse=True, seed=1), []
        for key, name in CONTENDERS.items():
            python = args.mase_python if key == "mase" else sys.executable
            found = compete(key, planted.graphs, counts if "given" in name else {}, python)
            error = misclustering_rate(planted.node_labels, found["labels"])
            rows.append(
                [name, f"{found['seconds']:.3f}", f"{found['megabytes']:.0f}", f"{error:.3f}"]
            )
        parts += [f"## {title}", table(["Method", "Seconds", "MB", "Error"], rows)]
    publish(args.out, "peers", "Beside the peers", "speed.py", *parts)


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def one_size(n, n_layers, export):
    planted = mmsbm_graphs(n, n_layers, 3, layer_labels=np.arange(n_layers) % 3, sparse=True)
    layers = planted.graphs
    detect(mmsbm_graphs(100, 4, 2).graphs)  # imports are not part of the cost
    block = np.ones((n, 4))
    one_pass = min(timeit.repeat(lambda: [(a @ block).shape for a in layers], number=1, repeat=2))
    with measured() as cost:
        result = detect(layers, **COUNTS)
    found = {
        "edges": sum(a.nnz for a in layers) // 2,
        "input": sum(a.data.nbytes + a.indices.nbytes + a.indptr.nbytes for a in layers) / 1e6,
        "detect": cost,
        "passes": cost.seconds / one_pass,
        "error": misclustering_rate(planted.node_labels, result.node_labels),
    }
    if export:
        with tempfile.TemporaryDirectory() as folder, measured() as found["write_gexf"]:
            write_gexf(layers, result, Path(folder, "network.gexf"))
    return found


def scaling(args):
    series = {
        "nodes": [(1000, 20), (10_000, 20), (100_000, 20), (1_000_000, 20)],
        "layers": [(5000, 20), (5000, 200), (5000, 2000)],
    }
    figure, rows = Figure(figsize=(10, 4), layout="constrained"), []
    axes = figure.subplots(1, 2)
    for varied, sizes in series.items():
        runs = [in_fresh_process(one_size, n, count, n * count <= 2e6) for n, count in sizes]
        for (n, count), run in zip(sizes, runs, strict=True):
            cost, export = run["detect"], run.get("write_gexf")
            rows.append(
                [
                    f"{n:,}",
                    f"{count:,}",
                    f"{run['edges'] / 1e6:.1f}",
                    f"{run['input']:.0f}",
                    f"{cost.seconds:.2f}",
                    f"{run['passes']:.0f}",
                    f"{cost.megabytes:.0f}",
                    f"{run['error']:.4f}",
                ]
                + ([f"{export.seconds:.1f}", f"{export.megabytes:.0f}"] if export else ["", ""])
            )
        for call, style in (("detect", "o-"), ("write_gexf", "s--")):
            done = [run for run in runs if call in run]
            for ax, quantity in zip(axes, ("seconds", "megabytes"), strict=True):
                values = [max(getattr(run[call], quantity), 0.01) for run in done]
                ax.loglog(
                    [run["edges"] for run in done], values, style, label=f"{call}, more {varied}"
                )
                ax.set(xlabel="edges", ylabel=quantity)
    axes[0].legend(frameon=False)
    header = [
        "Nodes",
        "Layers",
        "Million edges",
        "Input MB",
        "Seconds",
        "Passes",
        "Peak MB",
        "Error",
        "GEXF seconds",
        "GEXF MB",
    ]
    method = (
        "`detect` with the true counts, on sparse matrices of mean degree 10 in 3 classes; one run "
        "per size, in a fresh process. Peak memory is on top of the input. A pass is one "
        "single-threaded float64 product of every layer with an n x 4 matrix."
    )
    publish(
        args.out,
        "scaling",
        "Scaling",
        "speed.py",
        method,
        table(header, rows),
        "![Scaling](scaling.png)",
    )
    figure.savefig(args.out / "scaling.png", dpi=90)


def many_groups(n, size):
    layers, _, (truth,) = lifelike(0, n=n, n_layers=3, m=1, size=size, mixing=0.4, recur=0.5)
    with measured() as cost:
        found = list(detect(layers).node_labels.values())
    edges = sum(a.nnz for a in layers) / 2e6
    runs = {"nx_twist": {"labels": found, **vars(cost)}}
    if n <= 100_000:
        runs["igraph Leiden"] = compete("igraph_leiden", layers, {})
    return [
        [
            *(f"{n:,}", f"{n // size:,}", f"{edges:.1f}", name, f"{run['seconds']:.1f}"),
            *(f"{run['megabytes']:.0f}", f"{max(run['labels']) + 1:,}"),
            f"{np.mean(commonest(run['labels'], truth) == truth):.3f}",
        ]
        for name, run in runs.items()
    ]


def commonest(labels, truth):
    """For each node, the commonest true label in its group."""
    table = sp.csr_array((np.ones(len(truth)), (np.add(labels, 1), truth)))
    return np.ravel(table.argmax(axis=1))[np.add(labels, 1)]


def thin_layers(count):
    classes = np.arange(count) // 30 % 2
    planted = mmsbm_graphs(
        200, count, 2, out_in=0.3, mean_degree=0.1, layer_labels=classes, sparse=True
    )
    detect(mmsbm_graphs(100, 4, 2).graphs)  # imports are not part of the cost
    rows = []
    for ordered in (False, True):
        with measured() as cost:
            found = detect(planted.graphs, ordered=ordered).layer_labels
        error = misclustering_rate(classes, found)
        rows.append(
            [f"{count:,}", ordered, f"{cost.seconds:.2f}", f"{cost.megabytes:.0f}", f"{error:.3f}"]
        )
    return rows


def long_log(spelling, count=10_000_000):
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        with path.open("w") as file:
            for day in range(100):
                times = (
                    1_600_000_000 + day * 86_400 + np.sort(rng.integers(86_400, size=count // 100))
                )
                times = (
                    times
                    if spelling == "Unix seconds"
                    else times.astype("datetime64[s]").astype(str)
                )
                sources = rng.integers(200, size=len(times))
                targets = sources + rng.integers(1, 11, len(times))
                file.writelines(
                    map("{},{},{}\n".format, times.tolist(), sources.tolist(), targets.tolist())
                )
        with measured() as cost:
            layers = nx_twist.read_layers(path, time=0, window="1d")
    edges = sum(graph.number_of_edges() for graph in layers.values())
    return [f"{count:,}", spelling, f"{edges:,}", f"{cost.seconds:.1f}", f"{cost.megabytes:.0f}"]


def many(args):
    groups = [in_fresh_process(many_groups, n, 200) for n in (100_000, 1_000_000)]
    thin = [in_fresh_process(thin_layers, count) for count in (600, 10_000)]
    logs = [in_fresh_process(long_log, spelling) for spelling in ("Unix seconds", "ISO dates")]
    parts = [
        "One run each, in a fresh process, with no counts given. Memory is the peak on top of the "
        "input.",
        "## Many communities",
        "3 layers of mean degree 8, in which half the edges recur and 40% ignore the communities. "
        "Purity is the share of nodes whose true community is the commonest in their group.",
        table(
            ["Nodes", "Communities", "Million edges", "Method", "Seconds", "MB", "Found", "Purity"],
            chain(*groups),
        ),
        "## Many thin layers",
        "200 nodes and about ten edges per layer, with two classes in runs of 30 layers.",
        table(["Layers", "`ordered`", "Seconds", "MB", "Misplaced layers"], chain(*thin)),
        "## Many events",
        "`read_layers` cuts a CSV file into 101 days.",
        table(["Events", "Times", "Edges in the windows", "Seconds", "MB"], logs),
    ]
    publish(args.out, "many", "Many communities, layers and events", "speed.py", *parts)


def special(args):
    def seconds(call):
        return f"{min(timeit.repeat(call, 'gc.enable()', number=1, repeat=3)):.3f}"

    rng = np.random.default_rng(0)
    small = mmsbm_graphs(200, 6, 2, out_in=0.2).graphs
    halves = [
        np.triu(rng.exponential(size=(332, 332)) * a.toarray())
        for a in mmsbm_graphs(332, 32, 4, mean_degree=200, sparse=True).graphs
    ]
    dense = [half + half.T for half in halves]
    stored = list(map(sp.csr_array, dense))
    rows = [
        ["200 nodes, 6 layers, one thread", seconds(lambda: detect(small, n_jobs=1))],
        ["the same, all threads", seconds(lambda: detect(small))],
        ["32 dense weighted layers of 332 nodes, as arrays", seconds(lambda: detect(dense, m=4))],
        ["the same, as sparse matrices", seconds(lambda: detect(stored, m=4))],
    ]
    if args.data:
        path = args.data / "fao" / "fao_trade_multiplex.edges"
        lines = [line.split() for line in path.read_text().splitlines()]
        edges = [(layer, u, v, float(weight)) for layer, u, v, weight in lines]

        def add_edges():
            graphs = {layer: nx.DiGraph() for layer in {edge[0] for edge in edges}}
            for layer, u, v, weight in edges:
                graphs[layer].add_edge(u, v, weight=weight)

        rows += [
            [
                f"`read_layers` on the {len(edges):,} food-trade edges",
                seconds(lambda: nx_twist.read_layers(path)),
            ],
            ["adding those edges, already parsed, to NetworkX graphs", seconds(add_edges)],
        ]
    publish(
        args.out,
        "special",
        "Small, dense and read",
        "speed.py",
        "The best of 3 runs.",
        table(["Case", "Seconds"], rows),
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (peers, scaling, many, special)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument(
        "--mase-python", default=sys.executable, help="a Python with graspologic and psutil"
    )
    parser.add_argument("--data", type=Path, help="the folder of public data sets")
    parser.add_argument("--out", type=Path, default=RESULTS)
    arguments = parser.parse_args()
    for part in [parts[arguments.only]] if arguments.only else parts.values():
        part(arguments)
