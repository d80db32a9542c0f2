"""Layers as stacks, DataFrames and NetworkX's views."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from helpers import easy, labels, slices
from numpy.testing import assert_array_equal

import nx_twist
from nx_twist import detect

STACK = np.array([layer.toarray() for layer in easy(40, 4, sparse=True).graphs], float)


def test_a_stack_has_its_layers_first_or_last():
    assert_array_equal(slices(STACK), STACK)
    assert_array_equal(slices(np.moveaxis(STACK, 0, -1)), STACK)
    cube = STACK[:, :4, :4] + 1 - np.eye(4) * np.arange(1, 2)
    cube *= np.arange(1, 5)[:, None, None]
    assert_array_equal(slices(np.moveaxis(cube, 0, -1)), cube)
    with pytest.raises(ValueError, match=r"\(L, n, n\) or \(n, n, L\), not \(4, 40, 3\)"):
        detect(STACK[:, :, :3])


@pytest.mark.parametrize("odd", [np.nan, np.inf])
@pytest.mark.parametrize("form", [np.array, sp.csr_array, pd.DataFrame])
def test_the_diagonal_may_be_anything(odd, form):
    assert_array_equal(slices([form(np.where(np.eye(40), odd, x)) for x in STACK]), STACK)


def test_data_frames_are_aligned_by_their_labels(tmp_path):
    names, rng = [f"r{i:02}" for i in range(40)], np.random.default_rng(0)
    frames = [
        pd.DataFrame(x, names, names).loc[rng.permutation(names), rng.permutation(names)]
        for x in STACK
    ]
    assert_array_equal(slices(frames), STACK)
    result = detect(frames)
    assert result.nodes == names
    nx_twist.write_gexf(frames, result, tmp_path / "a.gexf")
    assert labels(detect(nx_twist.read_layers(tmp_path / "a.gexf"))) == labels(result)
    with pytest.raises(ValueError, match="'r00' is on one side only"):
        detect([frames[0].drop(columns="r00")])
    frames[0].loc["r01", "r02"] = np.nan
    with pytest.raises(ValueError, match=r"the edge \('r01', 'r02'\)"):
        detect(frames)


def test_arrays_of_unequal_size_draw_a_warning():
    with pytest.warns(UserWarning, match="from 39 to 40 rows"):
        detect([STACK[0], STACK[1, 1:, 1:]])


@pytest.mark.parametrize(
    ("module", "hint"), [("igraph", "to_networkx"), ("xarray.core", "to_numpy")]
)
def test_objects_of_other_libraries_are_named(module, hint):
    stranger = type("Stranger", (), {"__module__": module})()
    for graphs in (stranger, [stranger]):
        with pytest.raises(TypeError, match=f"{module[:6]}.*{hint}"):
            detect(graphs)


def some_edges(graph):
    return list(graph.edges)[::3]


VIEWS = {
    "subgraph": lambda g: g.subgraph(range(8)),
    "edge_subgraph": lambda g: g.edge_subgraph(some_edges(g)),
    "restricted": lambda g: nx.restricted_view(g, [0], some_edges(g)),
    "filtered": lambda g: nx.subgraph_view(
        g, filter_edge=lambda u, v, *key: (u + v + sum(key)) % 2
    ),
    "undirected": lambda g: g.to_undirected(as_view=True),
    "directed": lambda g: g.to_directed(as_view=True),
    "reversed": lambda g: nx.reverse_view(g.to_directed(as_view=True)),
    "nested": lambda g: (
        g.edge_subgraph(some_edges(g)).subgraph(range(9)).to_undirected(as_view=True)
    ),
}


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_a_view_is_read_as_its_copy(kind, view, tmp_path):
    graph = kind()
    graph.add_weighted_edges_from(np.random.default_rng(0).integers(1, 11, (120, 3)).tolist())
    graph.add_edge(0, 1)
    layer = VIEWS[view](graph)
    (seen,) = slices([layer])
    assert_array_equal(seen, seen.T)
    assert_array_equal([seen], slices([layer.copy()]))
    result = detect([layer], write=False)
    for name, own in (("view", layer), ("copy", layer.copy())):
        nx_twist.write_gexf([own], result, tmp_path / name)
    assert (tmp_path / "view").read_bytes() == (tmp_path / "copy").read_bytes()


def test_writing_attributes_clears_the_cache():
    graph = nx.barbell_graph(5, 0)
    view = graph.subgraph(range(9))
    graph.__networkx_cache__, view.__networkx_cache__ = {"stale": 1}, {"stale": 1}
    detect([view])
    assert graph.__networkx_cache__ == view.__networkx_cache__ == {}
