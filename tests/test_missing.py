"""Edges that are missing."""

import json

import networkx as nx
import numpy as np
import overlapping
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from nx_twist import missing_edges
from nx_twist.absent import features
from nx_twist.absent.observed import Observed
from nx_twist.cli import main


def echoes(kind=nx.Graph):
    """Three layers with the same random edges, of which the first lacks ten."""
    base = nx.gnp_random_graph(80, 0.1, 0, directed=kind is nx.DiGraph)
    graphs = {name: nx.relabel_nodes(base, "n{}".format) for name in ("tea", "rice", "salt")}
    gone = list(graphs["tea"].edges)[::25][:10]
    graphs["tea"].remove_edges_from(gone)
    return graphs, gone


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_edges_that_like_layers_have_come_first(kind):
    graphs, gone = echoes(kind)
    top = missing_edges(graphs, 10)
    as_pair = tuple if kind is nx.DiGraph else frozenset
    assert set(map(as_pair, zip(top.source, top.target, strict=True))) == set(map(as_pair, gone))
    assert set(top.layer) == {"tea"} and top.score.is_monotonic_decreasing
    assert top.attrs["auc"] > 0.95 and top.attrs["auc_degrees"] < 0.65

    again = missing_edges(graphs, pairs=top[::-1])
    assert_allclose(again.score, top.score[::-1])
    back = missing_edges(graphs, pairs=zip(top.layer, top.target, top.source, strict=True))
    assert np.allclose(back.score, top.score) == (kind is nx.Graph)


def test_weights_signs_threads_and_the_order_of_edges_change_nothing():
    graphs = echoes()[0]
    others = {name: nx.Graph() for name in graphs}
    for name, graph in graphs.items():
        others[name].add_weighted_edges_from(
            (v, u, (-3) ** (i % 4)) for i, (u, v) in enumerate(list(graph.edges)[::-1])
        )
    pd.testing.assert_frame_equal(missing_edges(graphs, n_jobs=1), missing_edges(others, n_jobs=2))


def test_two_modes_get_only_open_pairs_across_their_sides():
    layers = overlapping.draw(0, 0, n=200, degree=16, two_mode=True)[0]
    top = missing_edges(layers, 3000)
    assert len(top.drop_duplicates(["layer", "source", "target"])) == 3000
    assert (top.source // 5 % 2 != top.target // 5 % 2).all()
    assert not any(layers[i][u, v] for i, u, v, _ in top.itertuples(index=False))
    assert top.attrs["auc"] > top.attrs["auc_degrees"] + 0.05


def test_in_noise_the_auc_is_that_of_chance():
    found = [
        missing_edges([nx.gnp_random_graph(300, 0.05, 2 * i + j) for j in (0, 1)]) for i in (0, 1)
    ]
    assert all(abs(table.attrs["auc"] - 0.5) < 0.06 for table in found)


def test_features_are_those_of_dense_matrices(monkeypatch):
    monkeypatch.setattr(features, "BATCH", 200)
    stack = np.triu(np.random.default_rng(0).random((3, 30, 30)) < 0.2, 1)
    seen = Observed(np.array(np.nonzero(stack)), 3, np.zeros(30, int), False)
    triples = features.Features(seen).candidates(0)
    stack = 1.0 * (stack | stack.transpose(0, 2, 1))
    assert triples.shape[1] == (3 * 30 * 29 - stack.sum()) / 2  # so small a network lists all
    found = features.Features(seen).of(triples)
    rare = stack / stack.sum(axis=1)[:, None] @ stack
    assert_allclose(found[:, 11], rare[tuple(triples)], 1e-5)
    assert_allclose(found[:, 15], stack.sum(axis=0)[tuple(triples[1:])])


@pytest.mark.parametrize(
    ("graphs", "options", "cause"),
    [
        ([nx.karate_club_graph()], {}, "too small or too full.*78 edges"),
        ([nx.complete_graph(30)], {}, "0 pairs without"),
        ([nx.empty_graph(5)], {}, "no edge"),
        ([nx.Graph((i, -i) for i in range(1, 200))], {}, "too little to learn"),
        (echoes()[0], {"pairs": [("tee", "n1", "n2")]}, "the layer 'tee'"),
        (echoes()[0], {"pairs": [("tea", 1, "n2")]}, "the node 1"),
        (echoes()[0], {"pairs": [("n1", "n2")]}, r"\(layer, source, target\)"),
        (echoes()[0], {"pairs": [("tea", "n1", "n1")]}, "to itself"),
    ],
)
def test_refusals(graphs, options, cause):
    with pytest.raises(ValueError, match=cause):
        missing_edges(graphs, **options)


def test_the_command(tmp_path, capsys):
    graphs, gone = echoes()
    rows = [(u, v, name) for name, graph in graphs.items() for u, v in graph.edges]
    source, out = str(tmp_path / "a.csv"), str(tmp_path / "likely.csv")
    pd.DataFrame(rows, columns=["source", "target", "layer"]).to_csv(source, index=False)
    assert not main(["missing", source, "--top", "10", "-o", out])
    assert "the AUC is" in capsys.readouterr().out
    table = pd.read_csv(out)
    assert set(map(frozenset, table[["source", "target"]].to_numpy())) == set(map(frozenset, gone))
    assert not main(["missing", source, "--pairs", out, "--json"])
    assert [
        x["score"] for x in json.loads(capsys.readouterr().out)["edges"]
    ] == table.score.tolist()
    assert main(["missing", source, "-o", source]) == 1
    (tmp_path / "excel.csv").write_text("Source;Target;Layer\n n1 ;n2;tea\n", "utf-16")
    assert not main(["missing", source, "--pairs", str(tmp_path / "excel.csv")])
    assert "tea\tn1\tn2\t" in capsys.readouterr().out
