"""Independent truth and small networks for the tests."""

import ast
import re

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import nx_twist
from nx_twist.graphs.network import build_network, name_layers

BRIDGES = [("person 0", "club 1"), ("person 1", "club 2")]


def tensor_of(layers, weight="weight", nodes="union", directed=False):
    return build_network(name_layers(layers), weight, nodes, directed=directed).tensor


def slices(layers, **options):
    """What the library makes of the layers, as dense arrays."""
    tensor = tensor_of(layers, **options)
    return tensor.forms(np.eye(tensor.n))


def easy(n=120, n_layers=6, m=2, **options):
    options = {"out_in": 0.1, "layer_labels": np.arange(n_layers) % m} | options
    return nx_twist.mmsbm_graphs(n, n_layers, m, **options)


def two_modes(kind=nx.Graph):
    """Thirty people, each in most of the four clubs of their own third of the town."""
    pairs = ((i, j) for i in range(30) for j in range(12) if i % 3 == j % 3 and (i + j) % 7)
    return kind([*((f"person {i}", f"club {j}") for i, j in pairs), *BRIDGES])


def turning_hub():
    """Node 0 receives from ten others in the even layers, and sends to them in the odd ones."""
    graphs = [nx.gnp_random_graph(30, 0.3, seed=i, directed=True) for i in range(20)]
    for i, graph in enumerate(graphs):
        graph.remove_node(0)
        graph.add_edges_from((0, other) if i % 2 else (other, 0) for other in range(1, 11))
    return graphs


def errors(planted, result):
    """The shares of misplaced nodes and layers."""
    return (
        nx_twist.misclustering_rate(planted.node_labels, result.node_labels),
        nx_twist.misclustering_rate(planted.layer_labels, result.layer_labels),
    )


def labels(result):
    return result.node_labels, result.layer_labels, result.local_labels


def reweighted(matrix, draw):
    upper = sp.triu(matrix).tocoo()
    half = sp.csr_array((draw(upper.nnz), (upper.row, upper.col)), shape=matrix.shape)
    return half + half.T


def projector(factor):
    return factor @ factor.T


def content(layers):
    """Layers as plain values, to compare whatever the order of edges and of their ends."""

    def edges(graph):
        ends = tuple if graph.is_directed() else lambda pair: tuple(sorted(pair, key=repr))
        listed = ((ends((u, v)), sorted(data.items())) for u, v, data in graph.edges(data=True))
        return sorted(listed, key=repr)

    return {name: (type(g), dict(g.nodes(data=True)), edges(g)) for name, g in layers.items()}


def awkward():
    """Layers with every kind of name, value and edge that an export could trip on."""
    plain = nx.barbell_graph(4, 0)
    plain.add_edges_from([(1, "1"), ("=1+1", "'=1+1"), ("", " "), ('<b>&"', (1, "a")), (2, 2)])
    plain.add_edges_from([("bell\x07", "two\nlines"), ("$\\bad{$", "Łódź"), (0, "=1+1")])
    plain.add_node("alone")
    plain.add_edge(0, 7, weight=0, key="k", Label="@cmd")
    plain.add_edge(1, 6, weight=1e300, since=np.int64(1999))
    plain.nodes[0].update(size=np.float32(1.5), role="hub", tags=["a", 1], nothing=None, ok=True)
    arcs = nx.DiGraph([(0, 1, {"weight": 2.0}), (1, 0, {"weight": -3.0}), (5, 4)])
    arcs.nodes[0]["role"] = "spoke"
    parallel = nx.MultiGraph([(0, 1), (0, 1), (1, 0, {"weight": 0.5})])
    return {"<plain>": plain, "=arcs": arcs, 3: parallel, "3": nx.empty_graph(2)}


def pairs_by_layer(layers):
    return {
        name: {tuple(sorted(map(str, edge))) for edge in g.edges()} for name, g in layers.items()
    }


def hints(path, **options):
    """The options for each reading that the error offers."""
    with pytest.raises(ValueError) as caught:
        nx_twist.read_layers(path, **options)
    found = {}
    for name, options in all_hints(str(caught.value)):
        found.setdefault(name, options)
    return found


def all_hints(message):
    found = re.findall(r"for '([a-z ]+)' set ([^;]+)", message)
    return [
        (name, {k: ast.literal_eval(v) for k, v in re.findall(r"(\w+)=('[^']*'|\w+)", text)})
        for name, text in found
    ]


def contacts(n_layers):
    """Five groups, within which some trios of friends meet in most layers; and the groups."""
    rng, groups, trios = np.random.default_rng(0), np.arange(150) % 5, np.arange(150) % 50
    rate = np.where(groups[:, None] == groups, 0.02, 0.002)
    rate += 0.7 * (trios[:, None] == trios) * (trios % 2)
    halves = np.triu(rng.random((n_layers, 150, 150)) < rate, 1)
    return [sp.csr_array(half | half.T, dtype=float) for half in halves], groups


def arcs(rng, chance):
    return sp.csr_array(1.0 * (rng.random(chance.shape) < chance) * (1 - np.eye(len(chance))))


def commute(n_layers=8, chance=0.15):
    """Groups 0 and 1 go to 2 and 3 in even layers, and back in odd ones; and the groups."""
    rng, groups = np.random.default_rng(0), np.arange(200) % 4
    out = np.where(groups[:, None] + 2 == groups, chance, chance / 30)
    return [arcs(rng, out.T if i % 2 else out) for i in range(n_layers)], groups


def ring():
    """Pairs meet at random, and each of three groups mostly beats the next; and the groups."""
    rng, groups, layers = np.random.default_rng(0), np.arange(150) % 3, []
    wins = np.array([0.5, 0.95, 0.05])[(groups - groups[:, None]) % 3]
    for _ in range(4):
        met, won = np.triu(rng.random(wins.shape) < 0.08, 1), rng.random(wins.shape) < wins
        layers.append(sp.csr_array((met & won) | (met & ~won).T, dtype=float))
    return layers, groups


def read_gexf(path):
    if "1.3" not in nx.readwrite.gexf.GEXF.versions:
        pytest.skip("this NetworkX reads no GEXF 1.3")
    return nx.read_gexf(path)
