import io

import networkx as nx
import numpy as np
import pytest
from helpers import awkward, easy
from lxml import etree, html
from matplotlib.figure import Figure

from nx_twist import detect, plot, write_gexf, write_html

pytestmark = pytest.mark.filterwarnings("ignore:node ids such as")


def new_axes():
    return Figure().add_subplot()


@pytest.mark.parametrize("name", plot.__all__)
@pytest.mark.parametrize(
    "graphs", [{**awkward(), "$\\bad{$": nx.path_graph(5)}, [nx.path_graph(2)]]
)
def test_every_plot_draws_on_the_given_axes(name, graphs):
    ax, result = new_axes(), detect(graphs)
    arguments = (graphs, result) if name in ("adjacency", "network") else (result,)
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


def test_the_report_is_self_contained_and_names_stay_text(tmp_path):
    evil = '<script>alert("x")</script>'
    graphs = {f"{evil}{i}": nx.relabel_nodes(g, {0: evil}) for i, g in enumerate(easy().graphs)}
    write_html(graphs, detect(graphs), tmp_path / "r.html", title=evil)
    page = html.fromstring((tmp_path / "r.html").read_text("utf-8"))
    assert not page.xpath("//script | //link | //*[@href]")
    assert [source[:15] for source in page.xpath("//@src")] == ["data:image/png;"] * 7
    words = {word for text in page.xpath("//td//text()") for word in text.split(" · ")}
    assert {evil, *graphs, *map(str, range(1, 120))} <= words
