"""Published results and known labels, on the public data sets."""

import csv
import runpy
from pathlib import Path

import contacts
import food_trade
import malaria
import mice
import pandas as pd
import pytest
import school
from sklearn.metrics import adjusted_rand_score

from nx_twist import detect, read_layers


def test_malaria_study(data):
    result = malaria.study(data / "malaria")
    assert len(result.nodes) == 212
    assert result.layer_labels == [0, 0, 0, 0, 0, 0, 1, 2, 3]
    # The paper's hierarchy: regions 1 to 5 join before region 6 does.
    assert set(result.layer_linkage()[:4, :2].ravel()) & set(range(9)) == set(range(5))


def test_food_trade_study(data):
    result = food_trade.study(data / "fao")
    assert (len(result.layers), len(result.nodes)) == (30, 99)
    assert sorted(name.split("_")[0].strip(",") for name in result.layer_classes[1]) == [
        *("Beverages", "Beverages", "Chocolate", "Coffee", "Crude", "Food", "Fruit", "Pastry"),
        *("Sugar", "Tobacco", "Wine"),
    ]
    assert list(map(len, result.local_communities)) == [4, 4]
    hubs = ["China", "Canada", "United_Kingdom", "United_States_of_America", "France", "Germany"]
    assert len({result.local_labels[1][country] for country in hubs}) == 1
    regional = result.local_labels[0]
    assert regional["Mexico"] == regional["Chile"] != regional["Japan"] == regional["Thailand"]


@pytest.mark.parametrize(
    ("name", "layers", "nodes", "edges"),
    [
        ("malaria", 9, 307, 35_306),
        ("eu-air", 37, 417, 3588),
        ("mpx/aucs.mpx", 5, 61, 620),
        ("mpx/bankwiring.mpx", 6, 14, 110),
        ("mpx/monastery.mpx", 10, 18, 510),
    ],
)
@pytest.mark.filterwarnings("error")
def test_small_sets_load_and_give_few_groups(data, name, layers, nodes, edges):
    graphs = read_layers(data / name)
    assert (len(graphs), sum(g.number_of_edges() for g in graphs.values())) == (layers, edges)
    result = detect(graphs)
    assert len(result.nodes) == nodes
    assert 2 <= len(result.communities) <= 2 * nodes**0.5


def test_raw_food_trade_gives_regions(data):
    graphs = read_layers(data / "fao")
    assert (len(graphs), sum(g.number_of_edges() for g in graphs.values())) == (364, 318_346)
    result = detect(graphs)
    label = result.node_labels
    neighbours = [("Estonia", "Latvia"), ("Brazil", "Argentina"), ("Japan", "Republic_of_Korea")]
    assert all(label[one] == label[other] for one, other in neighbours)
    assert len({label[one] for one, _ in neighbours}) == 3
    assert len(result.communities) < 15 and 2 <= len(result.layer_classes) < 10


def test_mice_classes_are_genotypes(data):
    with (data / "mice/participants.csv").open() as file:
        genotype = {row["participant_id"]: row["genotype"] for row in csv.DictReader(file)}
    result = detect(read_layers(data / "mice"), m=4)
    assert (
        adjusted_rand_score([genotype[name] for name in result.layers], result.layer_labels) > 0.9
    )


def test_aucs_communities_are_research_groups(data):
    graphs = read_layers(data / "mpx/aucs.mpx")
    known = {f"G{i}" for i in range(1, 8)}
    group = {v: g for graph in graphs.values() for v, g in graph.nodes(data="group") if g in known}
    label = detect(graphs, m=1, n_communities=7).node_labels
    assert adjusted_rand_score(list(group.values()), [label[v] for v in group]) > 0.85


def test_office_contacts_from_the_raw_log(data, tmp_path):
    result = contacts.study(data / "contacts/workplace_2013.dat.gz", tmp_path / "a.html")
    department = pd.read_csv(
        data / "labelled/workplace-2013/nodes.csv", dtype=str, index_col=0
    ).label
    assert adjusted_rand_score(department[result.nodes], list(result.node_labels.values())) > 0.8
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "The 108 layers show no change of state" in page and "colour of its class" not in page


def test_children_mix_at_lunch_and_come_back(data, tmp_path):
    folder = data / "labelled/primary-school-timetable"
    tracks = school.study(folder, tmp_path / "a.html")
    form = pd.read_csv(folder / "nodes.csv", dtype=str, index_col=0).label.dropna()
    morning, afternoon = (
        tracks.labels[tracks.layers.index(f"2009-10-01T{time}")] for time in ("09:30", "15:00")
    )
    both = [child for child in form.index if child in morning and child in afternoon]
    assert adjusted_rand_score(form[both], [morning[child] for child in both]) > 0.8
    assert sum(morning[child] == afternoon[child] for child in both) > 0.7 * len(both)
    mornings = [tracks.labels[tracks.layers.index(f"2009-10-0{day}T11:00")] for day in (1, 2)]
    both = mornings[0].keys() & mornings[1].keys()
    assert sum(mornings[0][child] == mornings[1][child] for child in both) > 0.9 * len(both)
    # Most children move as the forms begin or cease to mix, which is at lunch and in the breaks.
    edges = pd.read_csv(folder / "edges.csv.gz", dtype=str)
    mixing = (edges.source.map(form) != edges.target.map(form)).groupby(edges.layer).mean()
    busiest = tracks.moves().layer.value_counts().index[:5]
    assert (mixing.rolling(2).max()[busiest] > mixing.median()).all()


def test_a_held_out_mouse_gets_its_genotype(data):
    regions, predicted, genotype, fit = mice.study(data / "mice")
    assert predicted == genotype and fit > -3
    # BTBR mice lack the corpus callosum, which is region 120 and its mirror image.
    assert regions[regions.class_name == "BTBR"].node.iloc[0] in ("120", "286")


@pytest.mark.parametrize(
    ("name", "what", "least"),
    [
        ("kki-dti", "layers", 0.99),
        ("worm-wiring-types", "layers", 0.99),
        ("ckm-physicians", "nodes", 0.99),
        ("twitter-politics-uk", "nodes", 0.9),
    ],
)
def test_known_labels_without_any_count(data, name, what, least):
    folder = data / "labelled" / name
    result = detect(read_layers(folder / "edges.csv.gz"))
    truth = pd.read_csv(folder / f"{what}.csv", dtype=str, index_col=0).label.dropna()
    found = (
        result.node_labels
        if what == "nodes"
        else dict(zip(result.layers, result.layer_labels, strict=True))
    )
    known = truth.index.intersection(list(found))
    assert adjusted_rand_score(truth[known], [found[item] for item in known]) > least


def test_quickstart(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(Path(malaria.__file__).with_name("quickstart.py").as_posix())
    assert "2 layer classes, 6 global communities" in capsys.readouterr().out
    assert len(read_layers("quickstart.gexf")) == 12
    assert Path("quickstart.png").stat().st_size > 10_000
