"""What all public names have in common, and how a result leads on to the next step."""

import inspect
import pickle

import networkx as nx
import pandas as pd
import pytest
from helpers import easy

import nx_twist
from nx_twist import baselines, detect, distributed, explain, hierarchy, plot
from nx_twist.cli import main

FUNCTIONS = [
    (module, getattr(module, name))
    for module in (nx_twist, plot, baselines, distributed)
    for name in module.__all__
    if inspect.isfunction(getattr(module, name))
]


@pytest.mark.parametrize(("module", "function"), FUNCTIONS)
def test_every_function_leads_to_others_that_exist(module, function):
    lines = inspect.getdoc(function).split("See Also\n--------\n")[1].split("\n\n")[0].splitlines()
    for line in lines:
        for name in line.partition(" : ")[0].split(", "):
            found = nx_twist if name.startswith("nx_twist.") else module
            for part in name.removeprefix("nx_twist.").split("."):
                found = getattr(found, part)
            assert callable(found) and found is not function


def test_completion_offers_the_pictures():
    assert {"plot", *nx_twist.__all__} <= set(dir(nx_twist))


@pytest.mark.parametrize(
    ("graphs", "options", "step"),
    [
        (easy().graphs, {}, "explain(graphs, result) says"),
        (easy().graphs, {"known_classes": [0, 1] * 3}, "explain(graphs, result) tests"),
        (easy().graphs, {"ordered": True}, "track(graphs, result) shows"),
        (easy(m=1).graphs, {}, "write_html("),
        (easy(m=1).graphs, {"n_communities": 6}, "resamples=20"),
        ([nx.gnp_random_graph(60, 0.15, seed=i) for i in range(3)], {}, "result) looks for"),
    ],
)
def test_the_summary_ends_with_the_step_that_fits(graphs, options, step):
    last = detect(graphs, **options).summary().splitlines()[-1]
    assert last.startswith("Next, ") and step in last


def test_the_command_names_a_flag_that_was_not_given(tmp_path, capsys):
    graphs = easy().graphs
    path = str(tmp_path / "a.gexf")
    nx_twist.write_gexf(graphs, detect(graphs), path)
    for flags, step in (([], "--track"), (["--track"], "-o report.html")):
        assert not main(["detect", path, "--ordered", *flags])
        assert capsys.readouterr().out.splitlines()[-1].startswith(f"Next, {step} ")


def test_a_notebook_shows_the_summary_with_a_picture():
    result = detect(easy().graphs)
    summary = result.summary()
    assert summary._repr_html_() == result._repr_html_() and "<img" in summary._repr_html_()
    assert len(pickle.dumps(summary)) < 2000 and pickle.loads(pickle.dumps(summary)) == summary
    assert "<img" not in detect([nx.complete_graph(9)])._repr_html_()


def test_a_class_has_one_name_in_the_summary_and_its_notes():
    graphs = easy(n_layers=4).graphs
    result = detect(graphs, known_classes=["day", "night"] * 2, n_local=[2, 6])
    assert "n_local in class night" in result.summary() and "Class day" in result.summary()
    assert "n_local in class L1" in detect(graphs, m=2, n_local=[2, 6]).summary()


def test_tables_come_as_frames_and_keep_the_names():
    graph = nx.relabel_nodes(nx.ring_of_cliques(12, 6), {0: ("a", 1), 1: "2", 2: 2.5})
    graph.add_node("alone")
    graphs = {("wave", 1): graph}
    result = detect(graphs, n_communities=3)
    levels = hierarchy(graphs, result)
    nodes = result.node_table(as_frame=True, hierarchy=levels)
    assert nodes.node.tolist() == result.nodes and nodes.confidence.dtype == float
    assert [set(own) for _, own in nodes.groupby("level_1").node] == [{"alone"}, *levels[1]]
    assert nodes.path.dropna().tolist() == [
        graph.nodes[x]["twist_path"] for x in result.nodes if x != "alone"
    ]
    assert result.layer_table(as_frame=True).to_dict("list") == result.layer_table()
    assert type(result.node_table()) is dict


def test_threads_change_no_explanation_and_the_bar_shows(monkeypatch, capsys):
    monkeypatch.setattr("nx_twist.describe.significance.BATCH", 50_000)
    graphs = easy(n_layers=10).graphs
    result = detect(graphs, known_classes=[0, 1] * 5)
    one, two = (explain(graphs, result, n_jobs=count, progress=True) for count in (1, 2))
    pd.testing.assert_frame_equal(one.nodes, two.nodes, check_exact=True)
    assert one.p_value == two.p_value and "differences" in capsys.readouterr().err


def test_hierarchy_takes_a_seed():
    graphs = [nx.ring_of_cliques(12, 6)]
    result = detect(graphs, n_communities=3)
    assert hierarchy(graphs, result, seed=5) == hierarchy(graphs, result)
    with pytest.raises((TypeError, ValueError), match="seed"):
        hierarchy(graphs, result, seed="five")


def test_classes_that_were_forced_on_noise_are_not_said_to_differ():
    summary = detect([nx.gnp_random_graph(60, 0.15, seed=i) for i in range(6)], m=2).summary()
    assert "does not support 2 layer classes" in summary and "The layer classes" not in summary
