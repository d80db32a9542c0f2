"""Groups part when they lose contact, moves beat the noise, and subjects are followed alone."""

import dense
import networkx as nx
import numpy as np
import pytest
from scipy.stats import chi2
from sequences import signals

from nx_twist import correlation_layers, detect, track
from nx_twist.blockmodel.tracks import parting, scatter
from nx_twist.blockmodel.tracks.chain import NodeChain
from nx_twist.blockmodel.tracks.edge_model import kinds_of_edges
from nx_twist.blockmodel.tracks.rounds import Beliefs
from nx_twist.tensor.states import States


def test_11_9_parting_gains_the_likelihood_of_two_groups_over_one():
    stack, usual = dense.draw("binary", n_layers=1)
    layers = dense.layers_of(stack)
    states = States.of(layers.counts, np.zeros(1, int))
    (matrix,) = kinds_of_edges(layers.counts, states, layers.side, (0, 1))
    labels = np.minimum(usual, 1)
    beliefs = Beliefs.of(states, np.zeros(1, int), NodeChain.of(states, labels, True), labels)
    alpha = beliefs.edge_model(matrix).inside[0]

    inside = matrix.fetched().toarray()[labels == 1][:, labels == 1]
    together = usual[labels == 1, None] == usual[labels == 1]
    merged = np.outer(*[inside.sum(axis=0)] * 2)
    apart = merged * np.where(together, alpha, 1)
    expected = np.sum(inside * np.log(apart / apart.sum() / (merged / merged.sum()))) / 2
    assert parting.gains_of_parting(beliefs, matrix, usual, usual)[2] == pytest.approx(
        expected, 1e-4
    )


@pytest.mark.parametrize(("factor", "is_kept"), [(0.99, False), (1.01, True)])
def test_11_10_a_stay_is_kept_if_its_profile_is_far_enough_from_home(factor, is_kept):
    labels = np.repeat([0, 1], [30, 10])
    variance = 2 / 30 + 2 / 10  # two layers are worth one
    gap = np.sqrt(factor * variance * chi2.isf(0.01 / 20, 3))
    noise = scatter._Noise(np.outer(labels, [gap, 0, 0]), persistence=2)
    assert noise.tested(labels, np.zeros(40, int), labels, 20).any() == is_kept


@pytest.mark.parametrize("memory", [0, 0.8, 0.9])
def test_stationary_signals_keep_their_communities_and_nobody_moves(memory):
    series = signals(np.random.default_rng(0), np.tile(np.arange(40) % 3, (600, 1)), memory, 1.5)
    layers = correlation_layers(series, window=30, step=15)
    tracks = track(layers, detect(layers, ordered=True))
    assert tracks.table().community.nunique() == 3 and tracks.moves().empty


def test_a_signal_that_changes_its_community_moves():
    labels = np.tile(np.arange(40) % 3, (1200, 1))
    labels[600:, 0] = 1
    layers = correlation_layers(signals(np.random.default_rng(0), labels, 0.5, 1.2), window=60)
    moves = track(layers, detect(layers, ordered=True)).moves()
    assert moves[["node", "layer"]].to_numpy().tolist() == [[0, 600]]


def test_nobody_moves_from_one_subject_to_the_next():
    layers = [nx.barbell_graph(8, 0) for _ in range(12)]
    for graph in layers[4:10]:
        graph.remove_node(0)
        graph.add_edges_from((0, other) for other in range(8, 16))
    tracks = track(layers, detect(layers, ordered=True, groups=[*"aaaabbbbcccc"]))
    assert tracks.moves()[["node", "layer"]].to_numpy().tolist() == [[0, 10]]
    assert [x.flexibility[0] for x in tracks.by_group.values()] == [0, 0, pytest.approx(1 / 3)]
    systems = {node: node // 8 for node in range(16)}
    assert tracks.recruitment(systems).loc[0].tolist() == [0, 0.5, 0.5]
    assert tracks.by_group["b"].recruitment(systems).loc[0].tolist() == [0, 0, 1]
