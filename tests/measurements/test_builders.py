"""Layers from signals, from features and from sliding windows."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import read_gexf
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist
from sequences import signals, wandering

import nx_twist
from nx_twist import correlation_layers, detect, neighbour_layers
from nx_twist.cli import main
from nx_twist.read.measured import read_measured
from nx_twist.read.options import ReadOptions

RNG = np.random.default_rng(0)
SERIES = wandering(RNG, (90, 6), 0.7) @ RNG.normal(size=(6, 6))
FEATURES = RNG.normal(size=(40, 3)) * [1, 100, 0.01]


def pairs(graph):
    return set(map(frozenset, graph.edges))


def test_windows_hold_pearsons_correlations():
    layers = correlation_layers(SERIES, window=40, step=25)
    assert list(layers) == [0, 25, 50]
    for first, layer in layers.items():
        assert_allclose(layer, np.corrcoef(SERIES[first : first + 40].T) - np.eye(6), atol=1e-6)


def test_missing_values_are_left_out_pair_by_pair_and_constant_signals_get_no_edge():
    frame = pd.DataFrame(SERIES, columns=list("abcdef")).mask(RNG.random(SERIES.shape) < 0.1)
    frame["f"] = 3.3
    with pytest.warns(UserWarning) as caught:
        (layer,) = correlation_layers(frame).values()
    assert ["lacks" in str(caught[0].message), "'f'" in str(caught[1].message)] == [True, True]
    assert_allclose(layer.iloc[:5, :5], frame.iloc[:, :5].corr() - np.eye(5), atol=1e-6)
    assert not layer["f"].any()


def test_subjects_may_differ_in_length_and_in_the_order_of_their_columns():
    frame = pd.DataFrame(SERIES, columns=list("abcdef"))
    layers = correlation_layers({"ann": frame, "bo": frame.iloc[:50, ::-1]}, window=45)
    assert list(layers) == [("ann", 0), ("ann", 45), ("bo", 0)]
    assert_allclose(layers["bo", 0].loc[frame.columns, frame.columns], layers["ann", 0], atol=1e-6)


def test_a_surrogate_keeps_the_whole_correlations_but_not_those_of_windows():
    def both(**options):
        return (correlation_layers(SERIES, surrogate=x, **options)[0] for x in (None, 1))

    assert_allclose(*both(), atol=1e-5)
    assert not np.allclose(*both(window=30), atol=0.05)


@pytest.mark.parametrize(
    ("series", "options", "cause"),
    [
        (SERIES, {"step": 5}, "step needs a window"),
        (SERIES, {"window": 91}, "90 rows"),
        ([SERIES, SERIES[:, :5]], {}, "cannot be matched"),
        (np.where(SERIES > 3, np.inf, SERIES), {}, "infinite in row"),
        (pd.DataFrame({"a": [1, 2, 3], "b": list("xyz")}), {}, "'b'"),
    ],
)
def test_bad_signals_are_refused(series, options, cause):
    with pytest.raises(ValueError, match=cause):
        correlation_layers(series, **options)


@pytest.mark.parametrize("standardise", [True, False])
def test_each_node_is_linked_to_its_nearest_whatever_the_order_of_the_rows(standardise):
    scaled = FEATURES / FEATURES.std(axis=0) if standardise else FEATURES
    nearest = np.argsort(cdist(scaled, scaled))[:, 1:5]
    expected = {frozenset((u, int(v))) for u in range(40) for v in nearest[u]}
    tables = {"array": pd.DataFrame(FEATURES), "shuffled": pd.DataFrame(FEATURES).sample(frac=1)}
    layers = neighbour_layers(tables, 4, standardise=standardise)
    assert pairs(layers["array"]) == pairs(layers["shuffled"]) == expected


def test_a_view_may_lack_whole_nodes_but_not_single_values():
    table = pd.DataFrame(FEATURES.copy())
    table.iloc[3] = np.nan
    assert 3 not in neighbour_layers({"a": table})["a"]
    table.iloc[5, 1] = np.nan
    with pytest.raises(ValueError, match="row 5, column 1"):
        neighbour_layers({"a": table})


def test_raw_measurements_get_a_pointer_to_the_builders():
    with pytest.raises(ValueError, match="correlation_layers"):
        detect([SERIES, SERIES[:80]])


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
def test_sliding_windows_hold_the_events_within_them(zone):
    start = pd.Timestamp("2024-03-01 09:00", tz=zone)
    log = pd.DataFrame({"source": RNG.integers(5, size=300), "target": RNG.integers(5, 9, 300)})
    log["when"] = start + pd.to_timedelta(RNG.integers(5 * 3600, size=300), "s")
    layers = nx_twist.read_layers(log, time="when", window="1h", step="20min")
    assert len(layers) > 10
    for graph in layers.values():
        first, last = (pd.Timestamp(graph.graph[f"window_{x}"]) for x in ("start", "end"))
        assert last - first == pd.Timedelta("1h")
        assert graph.size("weight") == log.when.between(first, last, inclusive="left").sum()


def test_an_edge_that_lasts_is_in_every_sliding_window_that_it_touches():
    log = pd.DataFrame({"source": ["a", "a"], "target": ["b", "c"], "t": [0, 22], "to": [59, 28]})
    layers = nx_twist.read_layers(log, time="t", end="to", window=20, step=10)
    assert [name for name, graph in layers.items() if graph.has_edge("a", "c")] == [10, 20]


def test_the_command_builds_layers_from_signals_and_from_features(tmp_path, capsys):
    labels = np.arange(18) % 3
    for name in ("ann", "bo"):
        series = signals(RNG, np.tile(labels, (200, 1)), loading=1.5)
        pd.DataFrame(series).add_prefix("r").to_csv(tmp_path / f"{name}.csv", index=False)
    main(["detect", str(tmp_path), "--signals", "--window", "100", "--ordered", "--json"])
    found = json.loads(capsys.readouterr().out)
    assert len(found["layers"]) == 4
    assert not nx_twist.misclustering_rate(labels, [found["nodes"][f"r{i}"] for i in range(18)])

    points = 9 * np.eye(3)[np.arange(60) % 3] + RNG.normal(size=(60, 3))
    pd.DataFrame(points, [f"n{i}" for i in range(60)], list("xyz")).to_csv(tmp_path / "view.txt")
    main(["detect", str(tmp_path / "view.txt"), "--features", "-o", str(tmp_path / "out.gexf")])
    assert "3 global communities" in capsys.readouterr().out
    assert len(read_gexf(tmp_path / "out.gexf")) == 60


def test_a_row_of_totals_is_no_item(write):
    rows = "id,height,mass\nAnn,1.5,60\nBo,1.75,70\nTotal,3.25,{}\n"
    with pytest.warns(UserWarning, match="line 4: this row has the totals"):
        (table,) = read_measured(write("a.csv", rows.format(130)), ReadOptions()).values()
    assert list(table.index) == ["Ann", "Bo"]
    (table,) = read_measured(write("b.csv", rows.format(55)), ReadOptions()).values()
    assert len(table) == 3
