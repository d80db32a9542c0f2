import dataclasses
import pickle
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import easy
from scipy.cluster.hierarchy import fcluster

import nx_twist
from nx_twist import detect
from nx_twist.runtime import progress
from nx_twist.tensor import store


def test_views_of_the_labels_agree(method):
    result = detect(easy(n_layers=7).graphs, method=method)
    sizes = list(map(len, result.communities))
    assert sizes == sorted(sizes, reverse=True) and sum(sizes) == 120
    assert all(
        result.node_labels[v] == k for k, group in enumerate(result.communities) for v in group
    )
    assert result.layer_classes == [[0, 2, 4, 6], [1, 3, 5]]
    assert (result.node_embedding.shape, result.layer_embedding.shape) == ((120, 3), (7, 2))
    cut = fcluster(result.layer_linkage(), 2, "maxclust")
    assert nx_twist.misclustering_rate(cut, result.layer_labels) == 0
    nodes = pd.DataFrame(result.node_table()).set_index("node")
    assert nodes["local_community_1"].to_dict() == result.local_labels[1]
    assert pd.DataFrame(result.layer_table())["layer_class"].tolist() == result.layer_labels


def test_frozen_and_picklable():
    result = detect(easy().graphs, weight=lambda u, v, data: 1)
    assert pickle.loads(pickle.dumps(result)) == result != detect(easy(seed=1).graphs)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.r = 1


def test_layer_names():
    a, b = nx.path_graph(3), nx.path_graph(3)
    a.name, b.name = "a", "b"
    assert detect(iter([a, b])).layers == ["a", "b"]
    assert detect({"y": a, "x": b}).layers == ["y", "x"]
    b.name = "a"
    assert detect([a, b]).layers == [0, 1]


def test_partition_fits_any_graph():
    graphs = easy().graphs
    result = detect(graphs)
    other = graphs[0].subgraph(range(60)).copy()
    other.add_edge("new", "newer")
    parts = result.partition(other, layer_class=0)
    assert nx.community.is_partition(other, parts)
    assert parts[2:] == [{"new"}, {"newer"}]
    with pytest.raises(ValueError, match="from 0 to 1"):
        result.partition(other, layer_class=2)


def test_accounts_are_short_and_escaped():
    layers = {f"<i>{i}\n" + "x" * 500: nx.gnm_random_graph(40, 60, seed=i) for i in range(30)}
    result = detect(layers, n_classes=30, n_local=1)
    assert len(result.summary()) < 2500 and len(repr(result)) < 100
    assert "<i>" not in result._repr_html_() and "&lt;i&gt;0\\n" in result._repr_html_()


def test_threads_do_not_change_a_bit(monkeypatch, method):
    monkeypatch.setattr(store, "SHARD_ENTRIES", 1)
    layers = easy(300, out_in=0.5, sparse=True).graphs
    one, *others = (detect(layers, method=method, n_jobs=n_jobs) for n_jobs in (1, 2, 5))
    assert others == [one, one]


@pytest.mark.parametrize("make", [int, np.random.default_rng, np.random.RandomState])
def test_seeds_repeat(make):
    layers = easy(out_in=1).graphs
    options = {"m": 2, "n_local": 3, "method": nx_twist.Refined(n_trials=0)}
    one, same, other = (detect(layers, **options, seed=make(seed)) for seed in (1, 1, 2))
    assert one == same != other


def test_progress_shows_only_when_asked_or_watched(capsys, monkeypatch):
    layers = easy().graphs
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    detect(layers)
    assert capsys.readouterr() == ("", "")
    detect(layers, progress=True)
    assert "reading layers" in capsys.readouterr().err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    detect(layers, progress=False)
    assert capsys.readouterr() == ("", "")
    detect(layers)
    assert "reading layers" in capsys.readouterr().err


def test_heavy_libraries_load_only_on_use():
    script = (
        "import sys, nx_twist.cli; assert 'numpy' not in sys.modules;"
        "from nx_twist import *; import networkx; detect([networkx.path_graph(4)]);"
        "assert not {'matplotlib', 'dask', 'distributed'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
