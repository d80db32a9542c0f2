"""What other programs write: parts, codes, Gephi's tables, and edges between layers."""

import gzip

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from openpyxl import Workbook

import nx_twist
from nx_twist import detect, read_layers
from nx_twist.read.formats import delimited
from nx_twist.read.tables.values import as_names, values_in

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def rings(*layers):
    rows = [(f"n{i}", f"n{(i + 1) % 6}", layer) for layer in layers for i in range(6)]
    return pd.DataFrame(rows, columns=["source", "target", "layer"])


def sizes(layers):
    return {name: graph.number_of_edges() for name, graph in layers.items()}


def edges(graph):
    return {"".join(sorted(ends)): weight for *ends, weight in graph.edges(data="weight")}


def saved(table, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    (table.to_parquet if path.suffix == ".parquet" else table.to_csv)(path, index=False)


def test_subjects_stay_apart_in_a_folder_with_an_equals_sign(tmp_path):
    for subject in ("ann", "bo"):
        saved(rings("x").iloc[:, :2], tmp_path / "scan=rest" / f"{subject}.parquet")
    assert sizes(read_layers(tmp_path / "scan=rest")) == {"ann": 6, "bo": 6}
    for subject in ("ann", "bo"):
        saved(rings("x").iloc[:, :2], tmp_path / "scan=task" / f"{subject}.parquet")
    with pytest.warns(UserWarning, match=r"read as parts of one table.*join=False"):
        assert sizes(read_layers(tmp_path, layer="scan")) == {"rest": 6, "task": 6}
    assert len(read_layers(tmp_path, join=False)) == 4


def test_a_cluster_takes_each_partition_for_a_layer(tmp_path):
    rings("tea", "rice").to_parquet(tmp_path, partition_cols=["layer"])
    for given in (tmp_path, sorted(tmp_path.glob("*/*"))):
        layers = nx_twist.distributed.read_layers(given)
        assert sizes({name: x.compute() for name, x in layers.items()}) == {"rice": 6, "tea": 6}


@pytest.mark.parametrize("name", ["part-{}.csv", "data_{}.csv", "0000000{}.parquet", "00000{}_0"])
def test_names_that_may_be_parts_are_said_and_can_be_joined(tmp_path, name):
    for i in range(2):
        saved(rings("tea", "rice").iloc[i::2], tmp_path / name.format(i))
    with pytest.warns(UserWarning, match=r"named like the parts.*join=True"):
        assert len(read_layers(tmp_path)) == 4
    assert len(read_layers(tmp_path, join=False)) == 4
    assert sizes(read_layers(tmp_path, join=True)) == {"tea": 6, "rice": 6}


def test_only_tables_can_be_joined(tmp_path):
    for i in range(2):
        nx.write_gml(nx.path_graph(3), tmp_path / f"{i}.gml")
    with pytest.raises(ValueError, match="only tables"):
        read_layers(tmp_path, join=True)


def test_strays_do_not_hide_a_data_set(tmp_path):
    rings("1.1", "1.10").to_parquet(tmp_path, partition_cols=["layer"])
    (tmp_path / "desktop.ini").write_text("[.ShellClassInfo]")
    assert sizes(read_layers(tmp_path)) == {"1.1": 6, "1.10": 6}
    (tmp_path / "_delta_log").mkdir()
    with pytest.warns(UserWarning, match="Delta log was not read"):
        assert len(read_layers(tmp_path)) == 2


def test_all_parts_share_the_allowance_for_unpacking(write):
    packed = gzip.compress(b"source,target,layer\n" + b"\n" * 18_000_000 + b"a,b,c\n")
    paths = [write(f"part-0000{i}.csv.gz", packed) for i in range(3)]
    with pytest.raises(ValueError, match="with the files before it, it expands"):
        read_layers(paths)


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["1", "NA", "2", "null"], [1, None, 2, None]),
        (["1", "1.0", "2.5"], [1.0, 1.0, 2.5]),
        (["1.1", "1.10", "NA"], ["1.1", "1.10", None]),
        (["drug", "none", "NA", "n/a", ""], ["drug", "none", None, None, None]),
        (["EU", "NA", "#N/A"], ["EU", "NA", None]),
    ],
)
def test_one_rule_for_values(texts, values):
    assert values_in(texts, ",", None) == values


def test_names_are_numbers_only_if_nothing_is_lost():
    assert as_names(["2010", "-3"]) == [2010, -3] and as_names(["0.5", "2"]) == [0.5, 2.0]
    for texts in (["007", "8"], ["1.10", "2"], ["1e3", "2"], ["1", "1.0"]):
        assert as_names(texts) == texts


def test_gephis_type_gives_direction_on_every_route(write):
    path = write("a.csv", "Source,Target,Type,Year\nash,elm,Directed,2010\nelm,fir,Directed,2011\n")
    for given in (path, pd.read_csv(path)):
        for options in ({"time": "Year"}, {"layer": "Year"}):
            assert all(map(nx.is_directed, read_layers(given, **options).values()))
            assert not any(
                map(nx.is_directed, read_layers(given, directed=False, **options).values())
            )


def test_a_mistyped_direction_is_said(write):
    path = write("a.csv", 'Source,Target,Type,Weight\na,b,Directed,"<[1, 4]>"\nb,c,Direkted,2\n')
    with pytest.warns(UserWarning, match="line 3: the type 'Direkted' is not Directed"):
        read_layers(path)


def test_timed_edges_without_a_weight_can_be_dropped(write):
    path = write("a.csv", 'Source,Target,Weight\na,b,"<[2010, 4]>"\nb,c,NA\n')
    with pytest.warns(UserWarning, match="1 edges without a weight"):
        assert sizes(read_layers(path, drop_missing_weights=True)) == {2010: 1}


def test_gephis_intervals_and_moments(write):
    rows = 'a,b,"<[1, 3]>",2\nb,c,"<[1, 1]; [4, Infinity]>",5\nc,d,"<(1, 3)>",1\n'
    path = write("a.csv", "Source,Target,timeset,Weight\n" + rows)
    for given in (path, pd.read_csv(path)):
        found = {name: edges(x) for name, x in read_layers(given, time="timeset").items()}
        assert found == {1: {"ab": 2, "bc": 5}, 3: {"ab": 2}, 4: {"bc": 5}}
    path = write("b.csv", 'Source,Target,timeset\na,b,"<[1, 3]>"\nb,c,"<[1, 2, 3]>"\n')
    assert sizes(read_layers(path, time="timeset")) == {1: 2, 2: 1, 3: 2}
    with pytest.warns(UserWarning, match="were read as intervals"):
        read_layers(write("c.csv", 'Source,Target,timeset\na,b,"<[1, 3]>"\n'), time="timeset")


def test_gephis_weights_through_time(write):
    rows = 'a,b,"<[2010, 4]; [2011, 6]>"\nb,c,"<[2010, 2012, 1.5]>"\n'
    found = read_layers(write("a.csv", "Source,Target,Weight\n" + rows))
    expected = {2010: {"ab": 4, "bc": 1.5}, 2011: {"ab": 6, "bc": 1.5}, 2012: {"bc": 1.5}}
    assert {name: edges(graph) for name, graph in found.items()} == expected
    with pytest.raises(ValueError, match=r"line 4.*not in Gephi's form"):
        read_layers(write("b.csv", "Source,Target,Weight\n" + rows + "c,d,<[2010\n"))


BETWEEN = {
    "a.csv": "from,from_layer,to,to_layer\na,rail,b,rail\nb,rail,hub,air\nhub,air,a,rail\n",
    "a.mpx": "#TYPE\nmultilayer\n#EDGES\na,rail,b,rail\nb,rail,hub,air\nhub,air,a,rail\n",
    "a.net": '*Vertices 3\n1 "a"\n2 "b"\n3 "hub"\n*Multilayer\n1 1 1 2 1\n1 2 2 3 1\n2 3 1 1 1\n',
}


@pytest.mark.parametrize("name", BETWEEN)
def test_edges_between_layers_are_refused_kept_or_named(write, name):
    path = write(name, BETWEEN[name])
    with pytest.raises(ValueError, match=r"drop_between_layers.*keep_between_layers"):
        read_layers(path)
    within, between = ("1", "1 + 2") if name == "a.net" else ("rail", "air + rail")
    kept = read_layers(path, keep_between_layers=True)
    assert sizes(kept) == {within: 1, between: 2} and kept[between].degree("hub") == 2
    with pytest.warns(UserWarning) as said:
        dropped = read_layers(path, drop_between_layers=True)
    gone = "1 layer (2)" if name == "a.net" else "1 layer (air) and 1 node (hub)"
    assert sizes(dropped) == {within: 1} and gone in str(said[-1].message)
    assert gone in detect(dropped).summary()


@pytest.mark.parametrize("weighted", [False, True])
def test_nearly_all_edges_may_run_between_layers(write, weighted):
    rng = np.random.default_rng(0)
    rows = np.c_[rng.integers(1, 30, 90), rng.integers(1, 7, 90), rng.integers(1, 30, 90)]
    rows = np.c_[rows, rng.integers(1, 7, 90), rng.integers(1, 4, 90)][:, : 4 + weighted]
    path = write("a.edges", "".join(" ".join(map(str, row)) + "\n" for row in rows))
    with pytest.raises(ValueError, match="between two layers"):
        read_layers(path)
    with pytest.warns(UserWarning):
        layers = read_layers(path, drop_between_layers=True)
    within = {(str(a), frozenset(map(str, (u, v)))) for u, a, v, b, *_ in rows if a == b}
    assert {(name, frozenset(x)) for name, graph in layers.items() for x in graph.edges} == within


def test_rows_without_a_layer_are_named_or_dropped(write):
    path = write("a.csv", "source,target,site,weight\na,b,north,1\nb,c,,2\nc,d,,\n")
    with pytest.raises(ValueError, match=r"line 3.*'site' is empty; set drop_missing_layers"):
        read_layers(path, layer="site")
    with pytest.warns(UserWarning, match="2 edges without a layer"):
        assert sizes(read_layers(path, layer="site", drop_missing_layers=True)) == {"north": 1}


def test_doubtful_headers(write, tmp_path):
    body = "p53\tmdm2\nrb1\te2f1\nmdm2\trb1\n"
    with pytest.warns(UserWarning, match="may be a header"):
        read_layers(write("a.tsv", "A\tB\n" + body))
    write("two/a.tsv", "gene1\tgene2\n" + body)
    write("two/b.tsv", "protein_a\tprotein_b\n" + body)
    with pytest.raises(ValueError, match="header=True, source=0, target=1"):
        read_layers(tmp_path / "two")
    assert sizes(read_layers(tmp_path / "two", header=True, source=0, target=1)) == {"a": 3, "b": 3}


def test_a_list_of_files_is_read_as_one_or_said_to_be_one(write):
    write("x.edg", "a b\nb c\n")
    write("y.edg", "a c\n")
    assert sizes(read_layers(write("l.txt", "x.edg;road;\ny.edg;rail;\n"))) == {
        "road": 2,
        "rail": 1,
    }
    with pytest.warns(UserWarning, match="lists files"):
        read_layers(write("m.txt", "x.edg,road\ny.edg,rail\n"))


@pytest.mark.parametrize("kind", ["directed", "undirected"])
def test_one_graph_in_multinets_format(write, kind):
    text = f"#TYPE\n{kind}\n#EDGE ATTRIBUTES\nweight,numeric\n#VERTICES\nyew\n#EDGES\nash,elm,2\n"
    (graph,) = read_layers(write("a.mpx", text)).values()
    assert (graph.is_directed(), len(graph), graph["ash"]["elm"]) == (
        kind == "directed",
        3,
        {"weight": 2},
    )


def test_an_object_beside_a_stack_is_passed_over(tmp_path, monkeypatch):
    scipy.io.savemat(tmp_path / "a.mat", {"flows": np.ones((6, 6, 2))})
    thing = scipy.io.matlab.MatlabOpaque(np.array([(b"string",)], [("s0", object)]))
    found = scipy.io.loadmat(tmp_path / "a.mat") | {"None": thing}
    monkeypatch.setattr(scipy.io, "loadmat", lambda _: found)
    assert len(read_layers(tmp_path / "a.mat")) == 2


def test_a_sheet_of_numbers_under_a_header_is_no_notes(tmp_path):
    book = Workbook()
    for sheet, first in ((book.active, 0), (book.create_sheet("more"), 1)):
        sheet.append([f"gene{first} a", f"gene{first} b"])
        for i in range(6):
            sheet.append([i, (i + 1) % 6])
    book.create_sheet("names").append(["source", "target"])
    book.save(tmp_path / "a.xlsx")
    assert sizes(read_layers(tmp_path / "a.xlsx")) == {"Sheet": 6, "more": 6, "names": 0}


def test_rectangles_are_two_modes_in_memory_as_in_files(tmp_path):
    blocks = 1.0 * (np.arange(12)[:, None] % 2 == np.arange(8) % 2)
    result = detect([blocks, blocks])
    np.savez(tmp_path / "a.npz", one=blocks, two=blocks)
    with pytest.warns(UserWarning, match="two modes"):
        assert detect(read_layers(tmp_path / "a.npz")).node_labels == result.node_labels
    assert (
        result.node_labels["row 1"] == result.node_labels["column 1"] != result.node_labels["row 2"]
    )
    assert len(nx_twist.explain([blocks, blocks], result).members) == 20
    with pytest.raises(ValueError, match="unless all layers have that shape"):
        detect([blocks, blocks[:10]])


@pytest.mark.parametrize("delimiter", [" ", "\t", ",", ", "])
def test_the_quick_route_for_a_matrix_reads_what_the_usual_one_does(
    tmp_path, monkeypatch, delimiter
):
    rng = np.random.default_rng(0)
    np.savetxt(
        tmp_path / "a.txt",
        rng.normal(size=(7, 7)) * (rng.random((7, 7)) < 0.5),
        delimiter=delimiter,
    )
    with monkeypatch.context() as patch:
        patch.delattr(delimited, "load_text")
        quick = read_layers(tmp_path / "a.txt")["a"]
    monkeypatch.setattr(delimited, "plain_matrix", lambda *_: None)
    assert nx.utils.graphs_equal(quick, read_layers(tmp_path / "a.txt")["a"])
