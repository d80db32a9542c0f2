"""Events and single moves, in scripted sequences; and how they are drawn and written."""

import pickle
import warnings

import matplotlib
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import easy
from lxml import etree
from matplotlib.figure import Figure

import nx_twist
from nx_twist import Tracks, detect, plot, track

TEAM = np.arange(60) // 15
MERGED = np.maximum(TEAM, 1)
LUNCH = 4 + np.arange(60) % 5


def scripted(acts, absent=0.0, seed=0, length=6):
    """Each act lasts for some layers, in each of which a random share of the nodes is absent."""
    labels = np.repeat(acts, length, axis=0)
    is_there = (np.random.default_rng(seed).random(labels.shape) >= absent) & (labels >= 0)
    layer, node = np.nonzero(is_there)
    names = {"nodes": list(range(60)), "layers": list(range(len(labels))), "_node_names": {}}
    columns = {"_node": node, "_layer": layer, "_community": labels[is_there]}
    return Tracks(ordered=True, prefix="", _confidence=np.ones(len(node)), **names, **columns)


def told(tracks):
    return [(x.layer, x.event, x.community, sorted(x.others)) for x in tracks.events().itertuples()]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("absent", [0, 0.3])
def test_a_merge_and_a_split_are_one_row_each_and_a_single_move_is_none(absent, seed):
    moved = np.where(np.arange(60) == 59, 2, TEAM)
    tracks = scripted([TEAM, MERGED, TEAM, moved], absent, seed)
    assert told(tracks) == [(6, "merge", 1, [0]), (12, "split", 1, [0])]
    moves = tracks.moves()
    assert moves.node[~moves.with_group].tolist() == [59] and moves.with_group.sum() == 30
    lines = tracks.summary().splitlines()
    assert "T1 takes in T0" in lines[1] and lines[-1].endswith("on their own, most often: 59.")


def test_groups_that_mix_die_and_are_born_again():
    tracks = scripted([TEAM, LUNCH, TEAM])
    counts = tracks.events().groupby(["layer", "event"]).size().to_dict()
    assert counts == {(6, "birth"): 5, (6, "death"): 4, (12, "birth"): 4, (12, "death"): 5}
    assert tracks.moves().with_group.all()


def test_a_whole_with_a_number_of_its_own_is_neither_born_nor_dies():
    tracks = scripted([TEAM, np.where(TEAM < 2, 9, TEAM), TEAM])
    assert told(tracks) == [(6, "merge", 9, [0, 1]), (12, "split", 9, [0, 1])]


def test_absence_is_no_event_but_arriving_and_leaving_for_good_are():
    away = np.where(TEAM == 0, -1, TEAM)
    assert told(scripted([TEAM, away, TEAM, away])) == []
    assert told(scripted([away, TEAM, away])) == [(6, "birth", 0, []), (12, "death", 0, [])]
    assert all(told(scripted([TEAM] * 3, 0.6, seed)) == [] for seed in range(10))


def test_steady_drift_is_all_single_moves():
    rng, acts = np.random.default_rng(0), [TEAM]
    for _ in range(20):
        acts.append(np.where(rng.random(60) < 0.05, rng.integers(4, size=60), acts[-1]))
    tracks = scripted(acts, length=1)
    assert told(tracks) == [] and len(tracks.moves()) > 20 and not tracks.moves().with_group.any()


@pytest.mark.parametrize("absent", [0, 0.6])
def test_where_nobody_moves_no_ribbons_cross(absent):
    ax = plot.tracks(scripted([TEAM] * 3, absent), "flow", ax=Figure().add_subplot())
    ends = np.array([path.vertices[[0, 11], 1] for path in ax.collections[0].get_paths()])
    assert len(ends) == 4 * 17 and (np.diff(ends.reshape(17, 4, 2), axis=1) > 0).all()
    assert ("hatched part" in ax.get_xlabel()) == (absent > 0)
    assert any(bar.get_hatch() for bar in ax.patches) == (absent > 0)


def test_passing_groups_are_grey_and_names_stay_off_the_bars():
    visit = np.where(np.arange(60) % 15 == 0, 4, TEAM)
    tracks = scripted([TEAM] * 5 + [visit] + [TEAM] * 6, length=1)
    ax = plot.tracks(tracks, "flow", ax=Figure().add_subplot())
    assert sorted(x.get_text() for x in ax.get_legend().get_texts()) == ["T0", "T1", "T2", "T3"]
    assert "passing groups" in ax.get_xlabel()
    ax.figure.draw_without_rendering()
    names, bars = ([x.get_window_extent() for x in own] for own in (ax.texts, ax.patches))
    assert len(names) == 4 and not any(name.count_overlaps(bars) for name in names)


@pytest.fixture
def office():
    """Three days of ten hours, in which two departments keep to themselves."""
    graphs = {}
    for day, hour in np.ndindex(3, 10):
        graph = nx.Graph(nx.planted_partition_graph(2, 12, 0.5, 0.02, seed=10 * day + hour).edges)
        nx.set_node_attributes(graph, {v: ["sales", "lab"][v // 12] for v in graph}, "unit")
        graphs[f"2024-03-0{day + 1}T{8 + hour:02}:00"] = graph
    return graphs


def test_bands_are_named_and_gaps_and_pooling_are_marked(office):
    tracks = track(office, detect(office, ordered=True))
    ax = plot.tracks(tracks, "flow", ax=Figure().add_subplot())
    assert {x.get_text()[3:] for x in ax.get_legend().get_texts()} == {"(sales)", "(lab)"}
    assert [line.get_xdata()[0] for line in ax.lines] == [4.5, 9.5]
    assert "pools up to 2 layers" in ax.get_xlabel().replace("\n", " ")


def test_every_exported_edge_has_both_ends_in_its_layer(office, tmp_path):
    next(iter(office.values())).add_edges_from([("loop", "loop"), (0, "zero", {"weight": 0})])
    result = detect(office, ordered=True, nodes=range(20))
    nx_twist.write_gexf(office, result, tmp_path / "a.gexf", tracks=track(office, result))
    root = etree.parse(tmp_path / "a.gexf")
    there = {
        (node.get("id"), layer)
        for node in root.iter("{*}node")
        for spell in node.iter("{*}spell")
        for layer in range(int(float(spell.get("start"))), 1 + int(float(spell.get("end"))))
    }
    edges = list(root.iter("{*}edge"))
    assert there == {
        (x.get(end), float(x.get("start"))) for x in edges for end in ("source", "target")
    }
    assert root.find(".//{*}attributes").get("mode") == "dynamic"


def test_tables_warn_of_dates_and_of_earlier_tracks(office, tmp_path):
    with pytest.warns(UserWarning, match="'layer' has dates"):
        nx_twist.write_tables(office, detect(office), tmp_path)
    graphs = easy().graphs
    result = detect(graphs, ordered=True)
    tracks = track(graphs, result)
    with warnings.catch_warnings(action="error"):
        nx_twist.write_tables(graphs, result, tmp_path, tracks=tracks)
    assert (
        pd.read_csv(tmp_path / "track_events.csv").event.tolist() == tracks.events().event.tolist()
    )
    assert pd.read_csv(tmp_path / "moves.csv").with_group.equals(tracks.moves().with_group)
    with pytest.warns(UserWarning, match="still has tracks.csv"):
        nx_twist.write_tables(graphs, result, tmp_path)


def test_tracks_equal_their_pickle_and_a_new_result_removes_them(office):
    tracks = track(office, detect(office, ordered=True))
    assert {pickle.loads(pickle.dumps(tracks))} == {tracks} and tracks != scripted([TEAM])
    detect(office)
    assert all("twist_flexibility" not in graph.nodes[0] for graph in office.values())
    morning = detect(dict(list(office.items())[:5]))
    with matplotlib.rc_context({"timezone": "Asia/Tokyo"}):
        ticks = plot.timeline(morning, ax=Figure().add_subplot()).get_xticklabels()
        assert "09:00" in [tick.get_text() for tick in ticks]
