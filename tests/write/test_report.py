"""The report opens with the finding, and lists nothing that is none."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from helpers import easy, two_modes
from lxml import html

from nx_twist import detect, track, write_html

pytest.importorskip("matplotlib")


@pytest.fixture
def report(tmp_path):
    def written(graphs, tracked=False, **options):
        result = detect(graphs, **options)
        tracks = track(graphs, result) if tracked else None
        write_html(graphs, result, tmp_path / "a.html", tracks=tracks)
        return html.fromstring((tmp_path / "a.html").read_text("utf-8"))

    return written


def with_movers(count):
    graphs = [nx.ring_of_cliques(4, 20) for _ in range(6)]
    for graph in graphs[3:]:
        graph.remove_nodes_from(range(2, 2 + count))
        graph.add_edges_from((u, v) for u in range(2, 2 + count) for v in range(20, 40))
    return graphs


@pytest.mark.parametrize(
    ("graphs", "options", "sentence", "picture"),
    [
        (easy().graphs, {}, "fall into 2 classes", "The communities of each class"),
        (
            easy(layer_labels=[0, 0, 0, 1, 1, 1]).graphs,
            {"ordered": True},
            "with 1 change",
            "colour of its class",
        ),
        (easy(m=1).graphs, {"ordered": True}, "no change of state", "Larger nodes"),
        (easy(m=1).graphs, {"m": 1}, "as you asked", "Larger nodes"),
        (easy(n_layers=12).graphs, {"known_classes": [0, 1] * 6}, "you gave", "telling nodes"),
        (easy(n_layers=12, m=1).graphs, {"known_classes": [0, 1] * 6}, "you gave", "is a layer"),
        ([two_modes()], {}, "form 3 communities", "two kinds of node"),
        (with_movers(5), {"ordered": True, "m": 1, "tracked": True}, "5 nodes change", "ribbon"),
    ],
)
def test_it_opens_with_the_finding_and_its_picture(report, graphs, options, sentence, picture):
    page = report(graphs, **options)
    assert sentence in " ".join(page.xpath("//p[@class='lead']/text()"))
    (first,) = page.xpath("//h2[1]/preceding-sibling::figure//@alt")
    assert picture in first and page.xpath("//@alt").count(first) == 1


def test_noise_has_no_picture_and_no_table(report):
    page = report([nx.gnp_random_graph(60, 0.15, seed=i) for i in range(5)], ordered=True)
    assert "form no communities that beat chance" in page.text_content()
    assert not page.xpath("//table | //img")


def test_two_classes_are_compared_once(report):
    page = report(easy(n_layers=12).graphs, known_classes=["day", "night"] * 6)
    assert page.xpath("//h3/text()")[0] == "How night differs from day"
    assert len(page.xpath("//td[@data-title='Nodes that differ most']")) == 1


def test_edges_that_differ_equally_are_not_listed(report):
    page = report(easy(n_layers=2).graphs, m=2)
    assert "The classes of layers" in page.xpath("//h2/text()")
    assert "Edges that differ most" not in page.text_content()


def test_pointing_at_a_ribbon_or_a_node_names_its_members(report):
    page = report(with_movers(2), tracked=True, ordered=True, m=1)
    (moving,) = page.xpath("//polygon/title[starts-with(., 'From')]/text()")
    assert moving.endswith(": 2, 3")
    assert len(page.xpath("//circle/title")) == 80 and not page.xpath("//script")


def test_it_is_self_contained_and_names_stay_text(tmp_path):
    evil = '<script>alert("x")</script>'
    graphs = {f"{evil}{i}": nx.relabel_nodes(g, {0: evil}) for i, g in enumerate(easy().graphs)}
    write_html(graphs, detect(graphs), tmp_path / "r.html", title=evil)
    page = html.fromstring((tmp_path / "r.html").read_text("utf-8"))
    assert not page.xpath("//script | //link | //*[@href]")
    assert {source[:11] for source in page.xpath("//@src")} == {"data:image/"}
    assert page.xpath("//@src")[0].startswith("data:image/svg+xml;")
    words = {word for text in page.xpath("//td//text()") for word in text.split(" · ")}
    assert {evil, *map(str, range(1, 120))} <= words
    assert any(evil in text for text in page.xpath("//polygon/title/text()"))


def test_it_answers_first_and_is_the_same_each_time(tmp_path):
    graphs = easy(n_layers=8).graphs
    result = detect(graphs, known_classes=["<day>", "$night"] * 4)
    for name in "ab":
        write_html(graphs, result, tmp_path / name, tracks=track(graphs, result))
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    page = html.fromstring((tmp_path / "a").read_text("utf-8"))
    assert page.xpath("//h2/text()") == [
        "The classes of layers",
        "Who moves",
        "Global communities",
        "Communities within each class",
        "How this was found",
    ]
    assert "Class <day>" in page.xpath("//h3/text()") and "seed=0" in page.text_content()


def test_it_drops_what_says_nothing(tmp_path):
    graphs = easy(700, 2, 1, sparse=True).graphs
    write_html(graphs, detect(graphs), tmp_path / "a.html")
    page = html.fromstring((tmp_path / "a.html").read_text("utf-8"))
    assert page.xpath("//h2/text()") == ["Communities", "How this was found"]
    assert not any("Larger nodes" in x or "join early" in x for x in page.xpath("//@alt"))


def test_it_counts_the_pairs_that_stay_together(tmp_path):
    graphs = easy().graphs
    result = detect(graphs, n_communities=2)
    write_html(graphs, result, tmp_path / "a.html")
    pairs = [pair for group in result.communities for pair in combinations(group, 2)]
    kept = [all(own[u] == own[v] for own in result.local_labels) for u, v in pairs]
    assert np.mean(kept) < 0.9
    assert f" {int(100 * np.mean(kept))}% are also" in (tmp_path / "a.html").read_text("utf-8")


def test_it_states_the_window(tmp_path):
    graphs = easy().graphs
    for hour, graph in enumerate(graphs):
        start, end = (f"1970-01-01T{x:02}:00" for x in (hour, hour + 1))
        graph.graph.update(window_start=start, window_end=end)
    result = detect(graphs, ordered=True)
    write_html(graphs, result, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "a window of 1 hour" in page and "give origin" in page
