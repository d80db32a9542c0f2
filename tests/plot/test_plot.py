import io

import networkx as nx
import numpy as np
import pytest
from helpers import awkward, easy, turning_hub, two_modes
from lxml import etree
from matplotlib.figure import Figure

from nx_twist import detect, explain, hierarchy, overlap, plot, track, write_gexf
from nx_twist.graphs.network import name_layers
from nx_twist.text.times import short_times

pytestmark = pytest.mark.filterwarnings("ignore:node ids such as")


def new_axes():
    return Figure().add_subplot()


@pytest.mark.parametrize("name", plot.__all__)
@pytest.mark.parametrize(
    "graphs", [{**awkward(), "$\\bad{$": nx.path_graph(5)}, [nx.path_graph(2)]]
)
def test_every_plot_draws_on_the_given_axes(name, graphs):
    ax, result = new_axes(), detect(graphs)
    arguments = (graphs, result) if name in ("adjacency", "between", "network") else (result,)
    if name in ("tracks", "allegiance"):
        arguments = (track(graphs, result),)
    if name == "hierarchy":
        arguments = (hierarchy(graphs, result), result)
    if name == "overlap":
        arguments = (overlap(graphs, result), result)
    if name == "differences":
        twice = [*name_layers(graphs).values(), nx.path_graph(3)]
        known = ["$\\bad{$"] * (len(twice) - 1) + ["_b"]
        arguments = (explain(twice, detect(twice, known_classes=known)),)
    assert getattr(plot, name)(*arguments, ax=ax) is ax
    assert ax.has_data()
    ax.figure.savefig(io.BytesIO())


def test_colours_and_places_match_gephi(tmp_path):
    graphs = easy().graphs
    result = detect(graphs)
    write_gexf(graphs, result, tmp_path / "x.gexf")
    tree = etree.parse(tmp_path / "x.gexf")
    colours = [[int(e.get(part)) for part in "rgb"] for e in tree.iter("{*}color")]
    places = [[float(e.get(part)) for part in "xy"] for e in tree.iter("{*}position")]
    discs = plot.network(graphs, result, ax=new_axes()).collections[-1]
    for drawn in (discs, plot.node_embedding(result, ax=new_axes()).collections[0]):
        assert np.round(drawn.get_facecolors()[:, :3] * 255).tolist() == colours
    np.testing.assert_allclose(discs.get_offsets(), places, atol=0.01)


def test_the_heat_map_is_ordered_by_community():
    graph = nx.Graph((u, v) for u in range(11) for v in range(u) if (u - v) % 2 == 0)
    image = plot.adjacency([graph], detect([graph], n_local=2), ax=new_axes()).images[0].get_array()
    side = np.repeat([0, 1], [6, 5])
    assert (image == (side[:, None] == side) - np.eye(11)).all()


def test_large_networks_are_binned_and_sampled():
    graphs = easy(12_000, 2, 1, sparse=True).graphs
    result = detect(graphs, m=1, n_local=2)
    assert plot.adjacency(graphs, result, ax=new_axes()).images[0].get_array().shape == (300, 300)
    assert len(plot.node_embedding(result, ax=new_axes()).collections[0].get_offsets()) == 10_000
    lines, discs = plot.network(graphs, result, ax=new_axes()).collections
    assert len(lines.get_segments()) <= 4000 and len(discs.get_offsets()) == 3000


def test_a_group_has_one_colour_in_every_class():
    """The largest group of the first class is the smallest of the second."""
    groups = [[range(30), range(30, 50), range(50, 70)], [range(30), range(30, 70)]]
    graphs = [nx.compose_all(map(nx.complete_graph, groups[i % 2])) for i in range(6)]
    result = detect(graphs, known_classes=[0, 1] * 3)
    assert [labels[0] for labels in result.local_labels] == [0, 1]
    first, second = (
        plot.node_embedding(result, j, ax=new_axes()).collections[0].get_facecolors()
        for j in (0, 1)
    )
    assert (first[0] == second[0]).all() and (second[0] != second[69]).any()


def test_own_places_and_names_are_drawn():
    graph = nx.barbell_graph(4, 0)
    nx.set_node_attributes(graph, {v: f"town {v}" for v in graph}, "name")
    result, pos = detect([graph]), {v: (v, v**2) for v in range(7)}
    ax = plot.network([graph], result, pos=pos, ax=new_axes())
    assert ax.collections[-1].get_offsets().tolist() == list(map(list, pos.values()))
    assert "town 3" in [text.get_text() for text in ax.texts]
    with pytest.raises(ValueError, match="none of the nodes"):
        plot.network([graph], result, pos={"0": (0, 0)}, ax=new_axes())


def test_rows_of_tracks_show_the_move():
    graphs = [nx.barbell_graph(8, 0) for _ in range(6)]
    for graph in graphs[3:]:
        graph.remove_node(0)
        graph.add_edges_from((0, other) for other in range(8, 16))
    ax = plot.tracks(track(graphs, detect(graphs, ordered=True)), ax=new_axes())
    changes = np.abs(np.diff(ax.images[0].get_array(), axis=1)).max(axis=2) > 0.2
    (row,), (step,) = np.nonzero(changes)
    assert (ax.get_yticklabels()[row].get_text(), step) == ("0", 2)


def test_layers_are_coloured_by_an_attribute_or_a_scale():
    graphs = easy(n_layers=14).graphs
    for i, graph in enumerate(graphs):
        graph.graph["site"] = "north" if i < 4 else "south"
    result = detect(graphs)
    ax = plot.layer_embedding(result, color="site", graphs=graphs, ax=new_axes())
    assert [x.get_text() for x in ax.get_legend().get_texts()] == ["north (4)", "south (10)"]
    ax = plot.layer_embedding(result, color=np.arange(14) / 2, ax=new_axes())
    assert ax.collections[0].get_array().tolist() == list(np.arange(14) / 2)
    with pytest.raises(ValueError, match="also pass graphs="):
        plot.layer_embedding(result, color="site")


def test_the_tree_of_many_layers_has_a_mark_for_each():
    result = detect(easy(60, 100, sparse=True).graphs)
    marks = plot.layer_dendrogram(result, ax=new_axes()).collections[1]
    assert np.unique(marks.get_colors(), axis=0, return_counts=True)[1].tolist() == [50, 50]


@pytest.mark.parametrize("name", ["adjacency", "between", "network"])
def test_saved_figures_do_not_clip_long_names(name):
    graphs = [nx.relabel_nodes(g, "{} with a very long name".format) for g in easy().graphs]
    figure = getattr(plot, name)(graphs, detect(graphs)).figure
    figure.savefig(io.BytesIO())
    box = figure.get_tightbbox()
    assert box.min.min() >= 0 and (box.max <= figure.get_size_inches()).all()


@pytest.mark.parametrize("directed", [False, True])
def test_two_modes_are_a_rectangle_with_names_on_both_sides(directed):
    graph = two_modes(nx.DiGraph if directed else nx.Graph)
    ax = plot.adjacency([graph], detect([graph], directed=directed), ax=new_axes())
    rows, columns = ([x.get_text() for x in axis.get_ticklabels()] for axis in (ax.yaxis, ax.xaxis))
    assert len(rows) == 12 and len(columns) == 30 and rows[0].startswith("club")
    linked = [[graph.has_edge(person, club) for person in columns] for club in rows]
    assert (ax.images[0].get_array() == linked).all()


def test_a_gain_one_way_does_not_hide_a_loss_the_other_way():
    graphs = turning_hub()
    why = explain(graphs, detect(graphs, directed=True, known_classes=["am", "pm"] * 10))
    assert "Against am, node 0 receives nothing here and sends only here" in why.summary()
    assert "Against pm" not in why.summary()
    ax = plot.differences(why, ax=new_axes())
    assert ax.get_xlabel() == "strength in pm against am (%)"
    assert [line.get_xdata()[0] for line in ax.lines[:2]] == [-100, 300]
    names = [x.get_text() for x in ax.get_yticklabels()]
    assert len(set(names)) == len(names)


@pytest.mark.parametrize(
    ("names", "short"),
    [
        (["2009-10-01T08:40", "2009-10-01 09:00"], ["08:40\n1 Oct\n2009", "09:00"]),
        (["2023-12-31", "2024-01-01"], ["31 Dec\n2023", "1 Jan\n2024"]),
        (["2024-01-01 10:00:01", "2024-01-01 10:00:02"], None),
        (["2024-01-01", "2024-01-01 b"], None),
        (["20240101", "2024-01"], None),
    ],
)
def test_times_on_an_axis_are_short_but_never_alike(names, short):
    assert short_times(names) == (short or names)
