"""Leiden's guarantees, and its modularity beside that of NetworkX's Louvain."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import nx_twist
from nx_twist.blockmodel.inference.leiden import Leiden


def draw(seed):
    rng = np.random.default_rng(seed)
    graph = [
        nx.gnp_random_graph(150, 0.015, seed),
        nx.barabasi_albert_graph(200, 2, seed),
        nx.planted_partition_graph(8, 20, 0.3, 0.03, seed),
        nx.random_geometric_graph(200, 0.12, seed=seed),
    ][seed % 4]
    nx.set_edge_attributes(graph, {x: rng.exponential() for x in graph.edges}, "weight")
    return graph, sp.csr_array(nx.to_scipy_sparse_array(graph, range(len(graph)), dtype=np.float32))


def groups(labels):
    return [set(np.flatnonzero(labels == k).tolist()) for k in np.unique(labels)]


@pytest.mark.parametrize("resolution", [0.2, 1, 4])
def test_communities_are_connected_and_no_two_gain_by_joining(resolution):
    for seed in range(16):
        graph, matrix = draw(seed)
        leiden = Leiden.of(matrix)
        start = np.arange(len(graph)) % 3  # far from connected
        for labels in (leiden.labels(resolution), leiden.labels(resolution, start)):
            assert all(nx.is_connected(graph.subgraph(x)) for x in groups(labels))
            members = 1.0 * (labels[:, None] == np.unique(labels))
            between = members.T @ matrix @ members
            expected = resolution * np.outer(*[between.sum(axis=0)] * 2) / between.sum()
            assert np.triu(between - expected, 1).max() < 1e-4


def test_modularity_is_at_least_that_of_louvain():
    leads = []
    for seed in range(12):
        graph, matrix = draw(seed)
        rivals = (
            groups(Leiden.of(matrix).labels(1)),
            nx.community.louvain_communities(graph, seed=0),
        )
        leads.append(np.subtract(*(nx.community.modularity(graph, x) for x in rivals)))
    assert np.mean(leads) > 0 and min(leads) > -0.01


def test_the_order_of_the_nodes_changes_nothing():
    matrix = draw(1)[1]
    order = np.random.default_rng(0).permutation(matrix.shape[0])
    labels = Leiden.of(matrix[order][:, order]).labels(1)
    assert np.array_equal(Leiden.of(matrix).labels(1)[order], labels)


def test_a_graph_without_edges_leaves_every_node_alone():
    assert len(set(Leiden.of(sp.csr_array((5, 5), dtype=np.float32)).labels(1))) == 5


@pytest.mark.parametrize("has_home", [True, False])
def test_loops_are_cached_for_the_user_if_the_package_cannot_be_written_to(tmp_path, has_home):
    folder = tmp_path / "compiled"
    source = Path(nx_twist.__file__).parent / "compiled"
    shutil.copytree(source, folder, ignore=shutil.ignore_patterns("__pycache__"))
    # A file in a folder's place stops even the superuser.
    (folder / "__pycache__").touch()
    home = tmp_path / "home"
    home.mkdir() if has_home else home.touch()
    code = "from compiled.product import add_rows; import numpy as np; x = np.zeros((1, 1))\n"
    code += "add_rows(x, np.zeros(1, int), x + 1); assert x[0, 0] == 1"
    places = {"HOME": str(home), "XDG_CACHE_HOME": str(home), "NUMBA_CACHE_DIR": ""}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=os.environ | places, check=True)
    assert any(tmp_path.rglob("*.nbc")) == has_home


def test_the_default_method_imports_nothing_slow():
    code = "import sys, nx_twist; nx_twist.detect(nx_twist.mmsbm_graphs(80, 8, 2).graphs)\n"
    code += "assert not {'sklearn', 'pandas', 'scipy.optimize'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
