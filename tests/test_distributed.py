"""On a real cluster of worker processes, on loopback."""

import json
import os
import signal

import dask
import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from distributed import Client, LocalCluster
from helpers import easy, labels, reweighted

import nx_twist
from nx_twist import detect
from nx_twist.cli import main
from nx_twist.remote.store import RemoteStore

PLANTED = easy(300, 8, out_in=0.2, sparse=True)
COUNTS = {"r": 3, "m": 2, "n_local": 2, "n_communities": 4}


@pytest.fixture
def cluster():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with Client(cluster) as client:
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


def test_named_nodes_are_aligned_and_only_the_workers_read(client, folder, monkeypatch):
    local = detect(nx_twist.read_layers(folder), **COUNTS, nodes="intersection")
    # These patches hold in the driver alone.
    monkeypatch.setattr("nx_twist.read.text._read_bytes", None)
    monkeypatch.setattr("nx_twist.graphs.align.Layer", None)
    remote = detect(nx_twist.distributed.read_layers(folder), **COUNTS, nodes="intersection")
    assert labels(remote) == labels(local)
    assert remote.layers == local.layers and remote.nodes == local.nodes
    assert "n3" not in remote.nodes


def test_a_bad_file_is_named(client, folder):
    (folder / "day3.txt").write_text("a b\nc d e f\ng h\n")
    with pytest.raises(ValueError, match=r"day3\.txt, line 2"):
        detect(nx_twist.distributed.read_layers(folder))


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
