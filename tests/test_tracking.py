"""What `Tracks` computes, writes and exports."""

import pickle
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from drift import drifting_labels, layer_of
from helpers import awkward, content, read_gexf
from lxml import etree

from nx_twist import detect, read_layers, track, write_gexf, write_tables


@pytest.fixture(params=[True, False], ids=["ordered", "unordered"], scope="module")
def study(request):
    rng, graphs = np.random.default_rng(0), {}
    for i, own in enumerate(drifting_labels(rng, 60, 6, 3, 0.8, request.param)):
        graph = nx.relabel_nodes(nx.Graph(layer_of(rng, own, 14, 0.1)), lambda v: f"n{v}")
        graph.remove_edges_from(list(graph.edges(f"n{i}")))
        graphs[f"day {i}"] = graph
    result = detect(graphs, ordered=request.param, nodes=[f"n{v}" for v in rng.permutation(60)])
    return graphs, result, track(graphs, result)


def test_measures_follow_from_the_labels(study):
    tracks, moves = study[2], set()
    for node in tracks.nodes:
        seen = [
            (x, own[node])
            for x, own in zip(tracks.layers, tracks.labels, strict=True)
            if node in own
        ]
        steps = list(pairwise(seen) if tracks.ordered else combinations(seen, 2))
        assert tracks.flexibility[node] == pytest.approx(np.mean([a[1] != b[1] for a, b in steps]))
        moves |= {(node, b[0], a[1], b[1]) for a, b in pairwise(seen) if a[1] != b[1]}
    found = tracks.moves()
    assert len(moves) > 10 and set(found.iloc[:, :4].itertuples(index=False)) == moves
    assert found.layer.is_monotonic_increasing
    some = ["n0", "n1", "n20", "n33"]
    for u, v in combinations(some, 2):
        shared = [own[u] == own[v] for own in tracks.labels if u in own and v in own]
        assert tracks.allegiance(some).loc[u, v] == pytest.approx(np.mean(shared))


def test_attributes_are_written(study):
    graphs, _, tracks = study
    nodes = graphs["day 2"].nodes
    assert nodes["n2"]["twist_layer_community"] == -1
    assert nodes["n9"]["twist_layer_community"] == tracks.labels[2]["n9"]
    assert nodes["n9"]["twist_flexibility"] == tracks.flexibility["n9"]
    assert pickle.loads(pickle.dumps(tracks)).table().equals(tracks.table())


def test_gephi_gets_each_label_at_its_time(study, tmp_path):
    graphs, result, tracks = study
    write_gexf(graphs, result, tmp_path / "a.gexf", tracks=tracks)
    played = read_gexf(tmp_path / "a.gexf")
    for i, own in enumerate(tracks.labels):
        for node, data in played.nodes(data=True):
            there = any(start <= i + 0.5 <= end for start, end in data["spells"])
            now = [x for x, start, end in data["twist_layer_community"] if start <= i + 0.5 <= end]
            assert there == (node in own) and (not there or now == [f"T{own[node]}"])
    assert {(x["layer"], x["start"]) for *_, x in played.edges(data=True)} == {
        (name, i) for i, name in enumerate(graphs)
    }
    back = read_layers(tmp_path / "a.gexf")
    assert all(nx.utils.edges_equal(back[x].edges, graphs[x].edges) for x in graphs)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("mode", ["layers", "classes", "sum"])
def test_the_schema_accepts_the_dynamic_file(data, tmp_path, mode):
    graphs = awkward()
    result = detect(graphs)
    write_gexf(graphs, result, tmp_path / "plain.gexf", mode)
    write_gexf(graphs, result, tmp_path / "a.gexf", mode, tracks=track(graphs, result))
    schema = etree.RelaxNG(file=str(data / "gexf-1.3/gexf.rng"))
    schema.assertValid(etree.parse(tmp_path / "a.gexf"))
    assert content(read_layers(tmp_path / "a.gexf")) == content(
        read_layers(tmp_path / "plain.gexf")
    )


def test_the_tables_join(study, tmp_path):
    graphs, result, tracks = study
    write_tables(graphs, result, tmp_path, tracks=tracks)
    nodes, table, moves = (pd.read_csv(tmp_path / f"{x}.csv") for x in ("nodes", "tracks", "moves"))
    assert table.community.tolist() == [f"T{x}" for x in tracks.table().community]
    assert set(moves.Id) == set(nodes.Id[nodes.twist_flexibility > 0.001])


def test_other_networks_are_refused(study, tmp_path):
    graphs, result, tracks = study
    with pytest.raises(ValueError, match="none of the given nodes"):
        track([nx.path_graph(3) for _ in graphs], result)
    other = [nx.path_graph(3)]
    with pytest.raises(ValueError, match="other nodes or layers"):
        write_gexf(other, detect(other), tmp_path / "a.gexf", tracks=tracks)
    with pytest.raises(ValueError, match="0 is not a node"):
        tracks.allegiance([0])


def test_a_function_for_the_weights_is_used_again_or_missed():
    graph = nx.complete_graph(12)
    result = detect([graph], weight=lambda u, v, data: float(u % 2 == v % 2))
    assert track([graph], result).labels[0] == result.node_labels
    with pytest.raises(ValueError, match="a pickle or copy does not keep"):
        track([graph], pickle.loads(pickle.dumps(result)))
