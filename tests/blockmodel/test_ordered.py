"""Layers in time order, and how the result shows them."""

import json

import matplotlib.dates
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import easy, tensor_of
from matplotlib.figure import Figure

import nx_twist
from nx_twist import detect, misclustering_rate
from nx_twist.blockmodel.by_edges.cosines import EdgeSpace
from nx_twist.blockmodel.by_edges.cuts import propose_by_edges
from nx_twist.blockmodel.by_edges.memory import Memory
from nx_twist.blockmodel.model.order import Order
from nx_twist.blockmodel.model.sums import Layers
from nx_twist.blockmodel.model.weights import as_counts
from nx_twist.cli import main


def error(classes, **options):
    planted = easy(
        150, len(classes), out_in=0.3, mean_degree=0.14, layer_labels=classes, sparse=True
    )
    return misclustering_rate(classes, detect(planted.graphs, **options).layer_labels)


@pytest.mark.parametrize("given", [{}, {"n_classes": 2}], ids=str)
def test_order_places_thin_layers(given):
    classes = np.repeat(np.arange(12) % 2, 35)
    assert error(classes, ordered=True, **given) < 0.03 < 0.07 < error(classes, **given)


def test_a_meaningless_order_does_no_harm():
    classes = np.random.default_rng(0).integers(2, size=420)
    assert error(classes, n_classes=2, ordered=True) <= error(classes, n_classes=2) + 0.01


def test_a_clear_state_of_one_layer_survives():
    classes = [0] * 10 + [1] + [0] * 9
    result = detect(easy(150, 20, mean_degree=12, layer_labels=classes).graphs, ordered=True)
    runs = [(run.layer_class, run.layers) for run in result.segments]
    assert runs == [(0, list(range(10))), (1, [10]), (0, list(range(11, 20)))]
    assert "Timeline, with 2 changes: L0 from 0, L1 from 10, L0 from 11." in result.summary()


@pytest.fixture(scope="module")
def events():
    """Three hours of one kind, a night without events, and three of another."""
    hours = [
        "2024-05-01 08",
        "2024-05-01 09",
        "2024-05-01 10",
        "2024-05-02 08",
        "2024-05-02 09",
        "2024-05-02 10",
    ]
    graphs = easy(layer_labels=[0, 0, 0, 1, 1, 1]).graphs
    rows = [
        (*edge, f"{hour}:30") for hour, g in zip(hours, graphs, strict=True) for edge in g.edges
    ]
    return pd.DataFrame(rows, columns=["source", "target", "when"])


def test_the_timeline_has_real_dates_and_closes_up_the_night(events):
    layers = nx_twist.split_layers(events, time="when", window="1h")
    result = detect(layers, ordered=True)
    ax = nx_twist.plot.timeline(result, ax=Figure().add_subplot())
    boxes = [path.get_extents() for path in ax.collections[0].get_paths()]
    starts = [f"{matplotlib.dates.num2date(box.x0):%F %H:%M}" for box in boxes]
    assert starts[:3] == list(layers)[:3]
    assert boxes[3].x0 - boxes[2].x1 == pytest.approx(1 / 24)
    named = dict(zip(ax.get_xticks(), ax.get_xticklabels(), strict=True))
    assert named[boxes[3].x0].get_text() == "08:00\n2 May"
    assert result.layer_table()["end"][0] == "2024-05-01 09:00"
    assert [box.width for box in boxes] == pytest.approx([1 / 24] * 6)
    sizes = np.array(list(map(nx.number_of_edges, layers.values())))
    assert [box.height for box in boxes] == pytest.approx(sizes * result.layer_confidence)


def test_layers_named_by_dates_stand_at_them():
    days = dict(
        zip(["2024-05-01", "2024-05-02", "2024-05-06"], easy(n_layers=3).graphs, strict=True)
    )
    ax = nx_twist.plot.timeline(detect(days), ax=Figure().add_subplot())
    starts = [path.get_extents().x0 for path in ax.collections[0].get_paths()]
    assert np.diff(starts).tolist() == [1, 4]


def test_from_a_log_to_the_report(events, tmp_path, capsys):
    events.to_csv(tmp_path / "log.csv", index=False)
    flags = [
        "--time",
        "when",
        "--window",
        "1h",
        "--ordered",
        "--json",
        "-o",
        str(tmp_path / "a.html"),
    ]
    assert main(["detect", str(tmp_path / "log.csv"), *flags]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [run["layers"][0] for run in found["segments"]] == [
        "2024-05-01 08:00",
        "2024-05-02 08:00",
    ]
    assert found["read"].startswith("Read table (source 'source', target 'target', time 'when')")
    assert "2024-05-02 08:00 to 11:00" in (tmp_path / "a.html").read_text("utf-8")


def test_order_places_layers_that_share_edges():
    """Each layer draws a few edges from its class's own set, which mostly is the other's too."""
    rng, classes = np.random.default_rng(0), np.repeat(np.arange(6) % 2, 20)
    pairs = rng.permutation(list(nx.gnm_random_graph(300, 640, seed=0).edges))
    own = pairs[:400], pairs[80:480]
    graphs = [nx.Graph(map(tuple, rng.permutation(own[j])[:60])) for j in classes]
    errors = []
    for ordered in (True, False):
        layers = Layers.of(as_counts(tensor_of(graphs), None)[0])
        space, order = EdgeSpace.of(layers), Order.of(len(layers), ordered)
        found = propose_by_edges(layers, space, 2, order, Memory.of(space, order))
        errors.append(misclustering_rate(classes, found.classes))
        errors.append(np.mean(1 - found.confidence))
    assert errors[0] <= errors[2] and errors[1] < errors[3] / 2
