"""What Gephi's importers make of the exports, and sets of files that stay whole."""

import re
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from helpers import read_gexf

from nx_twist import detect, write_gexf, write_tables

pytestmark = pytest.mark.filterwarnings("error")


def cliques(*names):
    return {name: nx.barbell_graph(7, 0) for name in names}


def test_a_header_with_spaces_is_quoted(tmp_path):
    graphs = cliques("in Jan 2024", "in Feb 2024")
    for i, graph in enumerate(graphs.values()):
        nx.set_node_attributes(graph, i, "the best score")
    write_tables(graphs, detect(graphs), tmp_path)
    header = (tmp_path / "nodes.csv").read_text("utf-8").splitlines()[0]
    assert set(re.sub('"[^"]*"', "", header)) == {","}
    assert "the best score (in Jan 2024)" in pd.read_csv(tmp_path / "nodes.csv")


@pytest.mark.parametrize(
    ("names", "attribute", "message"),
    [
        (["CORP\\a", "b"], {}, "backslash"),
        ([2019, 2020, "2021b"], {}, "'layer' gets its type from the first 25 rows, which '2021b'"),
        ([0, 0.5], {}, "which '0.5' does not fit"),
        (["a"], {"timestamp": "noon"}, "'timestamp' is taken for a time set"),
    ],
)
def test_what_cannot_be_cured_is_warned_of(tmp_path, names, attribute, message):
    graphs = cliques(*names)
    graphs[names[0]].add_edge(0, 1, **attribute)
    with pytest.warns(UserWarning, match=f"edges.csv .*{message}.*GEXF"):
        write_tables(graphs, detect(graphs), tmp_path)


def test_harmless_tables_draw_no_warning(tmp_path):
    graphs = cliques("2021b", 2019, 0.5)
    graphs[2019].add_edge(0, 1, timestamp=5, weight=0.5)
    write_tables(graphs, detect(graphs), tmp_path)


def test_the_description_and_the_confidence_survive(tmp_path):
    graphs = cliques("salt & <tea>")
    write_gexf(graphs, detect(graphs), tmp_path / "a.gexf")
    description = re.search(
        "<description>(.*)</description>", (tmp_path / "a.gexf").read_text("utf-8")
    )[1]
    assert "&" not in description and "salt" in description and "r=2" in description
    shares = nx.get_node_attributes(read_gexf(tmp_path / "a.gexf"), "twist_confidence").values()
    assert 0.999 < min(shares) <= max(shares) < 1


@pytest.mark.parametrize("failure", [PermissionError, KeyboardInterrupt])
def test_the_three_tables_change_together_or_not_at_all(tmp_path, monkeypatch, failure):
    (tmp_path / "nodes.csv").write_text("old nodes")
    (tmp_path / "layers.csv").write_text("old layers")
    rename = Path.replace

    def locked(self, target):
        if target.name == "layers.csv":
            raise failure
        return rename(self, target)

    monkeypatch.setattr(Path, "replace", locked)
    graphs = cliques("a")
    with pytest.raises(failure):
        write_tables(graphs, detect(graphs), tmp_path)
    left = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert left == {"nodes.csv": "old nodes", "layers.csv": "old layers"}
