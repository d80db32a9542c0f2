"""On a real cluster of worker processes, on loopback."""

import json
import os
import signal
import time
import warnings

import dask
import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from distributed import Client, LocalCluster, wait
from drift import drifting_labels, layer_of
from helpers import commute, contacts, easy, labels, reweighted
from networks import lifelike
from samples import RAIL, ROAD, VERTICES, labelled, saved, workbook
from sklearn.metrics import adjusted_rand_score

import nx_twist
from nx_twist import detect
from nx_twist.cli import main
from nx_twist.remote.store import RemoteStore

PLANTED = easy(300, 8, out_in=0.2, sparse=True)
COUNTS = {"r": 3, "m": 2, "n_local": 2, "n_communities": 4}


@pytest.fixture(scope="module")
def cluster():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster:
        yield cluster


def held_keys(client, expected=frozenset()):
    """What the scheduler knows, once releases have had time to reach it."""
    for _ in range(200):
        keys = client.run_on_scheduler(lambda dask_scheduler: set(dask_scheduler.tasks))
        if keys == expected:
            break
        time.sleep(0.05)
    return keys


@pytest.fixture
def client(cluster):
    with Client(cluster) as client:
        client.wait_for_workers(2)
        yield client


@pytest.fixture
def folder(tmp_path):
    for i, matrix in enumerate(PLANTED.graphs):
        graph = nx.relabel_nodes(nx.Graph(matrix), lambda v: f"n{v}")
        graph.remove_node(f"n{i}")
        nx.write_edgelist(graph, tmp_path / f"day{i}.txt", data=False)
    return tmp_path


def test_without_a_client_the_local_scheduler_runs_and_nothing_is_written():
    graphs = easy().graphs
    result = detect([dask.delayed(graph, traverse=False) for graph in graphs])
    assert graphs[0].nodes[0] == {}
    assert result == detect(graphs)


def test_futures_give_the_local_labels(client, method):
    rng = np.random.default_rng(0)
    layers = [reweighted(a, lambda k: rng.uniform(1, 2, k)) for a in PLANTED.graphs]
    remote, local = detect(client.scatter(layers), method=method), detect(layers, method=method)
    assert labels(remote) == labels(local)
    assert (remote.r, remote.m) == (3, 2)
    np.testing.assert_allclose(remote.node_embedding, local.node_embedding, atol=0.02)


def test_direction_counts_on_the_workers(client):
    layers = commute(4)[0]
    futures = client.scatter(layers)
    remote, local = (detect(x, directed=True) for x in (futures, layers))
    assert labels(remote) == labels(local) and len(remote.layer_classes) == 2
    np.testing.assert_allclose(remote.block_matrices, local.block_matrices, atol=1e-6)
    assert "directed=True" in detect(futures, m=1, n_communities=2).summary()


@pytest.mark.parametrize("ordered", [True, False])
def test_tracks_are_found_on_the_workers(client, ordered):
    rng = np.random.default_rng(0)
    layers = [layer_of(rng, x, 10, 0.2) for x in drifting_labels(rng, 90, 4, 3, 0.8, ordered)]
    result, futures = detect(layers, ordered=ordered), client.scatter(layers)
    remote, local = (nx_twist.track(x, result).table() for x in (futures, layers))
    assert adjusted_rand_score(remote.community, local.community) > 0.98
    assert remote[["node", "layer"]].equals(local[["node", "layer"]])


def test_levels_and_known_communities_are_found_on_the_workers(client):
    layers = [nx.to_scipy_sparse_array(nx.ring_of_cliques(12, 6))] * 2
    futures = client.scatter(layers, hash=False)
    given = {v: v // 24 for v in range(0, 72, 3)}
    result = detect(futures, known_communities=given)
    assert result.node_labels == detect(layers, known_communities=given).node_labels
    assert list(map(len, nx_twist.hierarchy(futures, result))) == [3, 12]


def test_named_nodes_are_aligned_and_only_the_workers_read(client, folder, monkeypatch):
    local = detect(nx_twist.read_layers(folder), **COUNTS, nodes="intersection")
    # These patches hold in the driver alone.
    monkeypatch.setattr("nx_twist.read.text.read_binary", None)
    monkeypatch.setattr("nx_twist.graphs.align.Layer", None)
    remote = detect(nx_twist.distributed.read_layers(folder), **COUNTS, nodes="intersection")
    assert labels(remote) == labels(local)
    assert remote.layers == local.layers and remote.nodes == local.nodes
    assert "n3" not in remote.nodes


def test_files_that_share_a_window_are_refused(write, tmp_path):
    write("a.txt", "15 a b\n16 b c\n")
    write("b.txt", "17 a c\n18 c d\n")
    with pytest.raises(ValueError, match="both have events in the window 10"):
        detect(nx_twist.distributed.read_layers(tmp_path, time=0, window=10))


def test_a_folder_of_parts_is_one_layer(write, tmp_path):
    for layer in ("rice", "tea"):
        write(f"out/layer={layer}/part-0.csv", "source,target\na,b\n")
        write(f"out/layer={layer}/part-1.csv", f"source,target\na,{layer}\n")
    layers = nx_twist.distributed.read_layers(tmp_path / "out")
    edges = {name: list(layer.compute(scheduler="sync").edges) for name, layer in layers.items()}
    assert edges == {name: [("a", "b"), ("a", name)] for name in ("rice", "tea")}


def test_a_bad_file_is_named_and_can_be_repaired(client, folder):
    good, layers = (folder / "day3.txt").read_text(), nx_twist.distributed.read_layers(folder)
    (folder / "day3.txt").write_text("a b\nc d e f\ng h\n")
    with pytest.raises(ValueError, match=r"day3\.txt, line 2") as kept:
        detect(layers)
    assert held_keys(client) == set() and kept.traceback
    (folder / "day3.txt").write_text(good)
    assert len(detect(layers, **COUNTS).nodes) == 300


def test_ctrl_c_releases_our_futures_and_not_the_users(client, monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    futures = client.scatter(PLANTED.graphs)
    monkeypatch.setattr("nx_twist.fit.run.embedding", interrupted)
    with pytest.raises(KeyboardInterrupt) as kept:
        detect(futures, **COUNTS)
    theirs = {future.key for future in futures}
    assert held_keys(client, theirs) == theirs and kept.traceback
    assert futures[0].result().nnz == PLANTED.graphs[0].nnz


def test_tasks_that_take_every_thread_can_detect(client, folder):
    def count(seed, folder):
        import nx_twist

        layers = nx_twist.distributed.read_layers(folder)
        return len(nx_twist.detect(layers, r=3, m=2, n_local=2, seed=seed).communities)

    futures = client.map(count, [0, 1], folder=folder)
    wait(futures, 120)
    assert client.gather(futures) == [4, 4]


def test_many_communities_order_and_stability_give_the_local_result(client):
    layers = lifelike(0, n=400, n_layers=6, m=2, size=20, mixing=0.2, recur=0.5, share=0.8)[0]
    options = {"ordered": True, "resamples": 1, "layer_weights": [1, 2] * 3}
    remote, local = detect(client.scatter(layers), **options), detect(layers, **options)
    assert labels(remote) == labels(local) and len(local.communities) == 20
    assert remote.stability.communities == pytest.approx(local.stability.communities, abs=0.1)


def test_a_tamed_sum_gives_the_local_result(client):
    layers, groups = contacts(40)
    assert list(detect(client.scatter(layers), m=1).node_labels.values()) == groups.tolist()


def test_every_format_with_one_file_per_layer(client, write, tmp_path):
    write("a/a.net", VERTICES + "*Edges\n1 2 2\n2 3 1.5\n")
    write("a/b.dl", "dl n=3 format=edgelist1 labels embedded\ndata:\nash cedar\n")
    write("a/c.xlsx", workbook(road=labelled(ROAD)))
    write("a/d.csv", ",ash,cedar\nash,0,1\ncedar,1,0\n")
    write("a/e.mpx", "#EDGES\nash,cedar,e\n")
    write("b/a.npy", saved(np.save, ROAD))
    write("b/b.mat", saved(scipy.io.savemat, {"rail": RAIL}))
    write("c/a.edges", "1 2 1\n")
    write("c/layout.txt", "nodeID nodeLabel\n1 ash\n2 elm\n")
    write("c/config.txt", "a.edges;road;layout.txt\n")
    for first in (70, 90):
        graph = nx.path_graph([first, first + 1])
        nx.set_node_attributes(graph, {first: "ash", first + 1: "elm"}, "name")
        write(f"d/{first}.graphml", "".join(nx.generate_graphml(graph)))
    for name in "abcd":
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*matched by name")
            remote, local = (
                detect(read(tmp_path / name))
                for read in (nx_twist.distributed.read_layers, nx_twist.read_layers)
            )
        assert (remote.nodes, remote.layers) == (local.nodes, local.layers)
        assert remote.block_matrices[0] == pytest.approx(local.block_matrices[0])


def test_the_command_line(cluster, tmp_path, capsys):
    for i, matrix in enumerate(PLANTED.graphs):
        sp.save_npz(tmp_path / f"{i}.npz", matrix)
    out = tmp_path / "out.gexf"
    assert (
        main(
            [
                "detect",
                str(tmp_path),
                "--json",
                "--scheduler",
                cluster.scheduler_address,
                "-o",
                str(out),
            ]
        )
        == 0
    )
    found = json.loads(capsys.readouterr().out)["nodes"]
    assert found == {str(v): label for v, label in detect(PLANTED.graphs).node_labels.items()}
    assert nx_twist.read_layers(out)["0"].number_of_edges() == PLANTED.graphs[0].nnz / 2


@pytest.mark.parametrize("when", ["between rounds", "after sending"])
def test_a_killed_worker_costs_time_but_not_the_result(client, folder, monkeypatch, when):
    layers = nx_twist.distributed.read_layers(folder)
    owner, name = (RemoteStore, "sweep") if when == "between rounds" else (Client, "scatter")
    original, calls = getattr(owner, name), []
    pids = client.run(os.getpid)

    def deadly(*arguments, **options):
        result = original(*arguments, **options)
        calls.append(None)
        if len(calls) == 6:
            holders = client.has_what()
            os.kill(pids[max(holders, key=lambda worker: len(holders[worker]))], signal.SIGKILL)
        return result

    monkeypatch.setattr(owner, name, deadly)
    remote = detect(layers, **COUNTS)
    assert len(calls) > 6
    assert labels(remote) == labels(detect(nx_twist.read_layers(folder), **COUNTS))
    assert held_keys(client) == set()
