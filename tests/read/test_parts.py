"""Parts are one table, and what was passed over is said."""

import warnings

import numpy as np
import pandas as pd
import pytest

from nx_twist import read_layers


def described(layers):
    return [
        (name, graph.is_directed(), graph.graph, sorted(graph.edges(data="weight")))
        for name, graph in layers.items()
    ]


def random_log(rng):
    size = int(rng.integers(4, 30))
    start = pd.Timestamp("2024-10-26", tz="UTC") + pd.to_timedelta(rng.integers(60, size=size), "h")
    end = start + pd.to_timedelta(rng.integers(1, 30, size), "h")
    zones = rng.choice(["Europe/Oslo", "America/Lima"][: rng.integers(1, 3)], size)
    return pd.DataFrame(
        {
            "source": rng.choice(list("abcde"), size),
            "target": rng.choice(list("defgh"), size),
            "t": [str(x.tz_convert(zone)) for x, zone in zip(start, zones, strict=True)],
            "e": [str(x.tz_convert("Europe/Oslo")) if rng.random() < 0.8 else "" for x in end],
        }
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(30))
def test_any_split_of_a_log_gives_the_same_layers(write, seed):
    rng = np.random.default_rng(seed)
    log = random_log(rng)
    options = {"time": "t", "window": rng.choice(["1h", "1d"]).item()}
    if rng.random() < 0.5:
        options["end"] = "e"
    cuts = np.unique(rng.integers(1, len(log), 3))
    parts = [
        write(f"{i}.csv", log.iloc[rows][rng.permutation(list(log))].to_csv(index=False))
        for i, rows in enumerate(np.split(np.arange(len(log)), cuts))
    ]
    whole = read_layers(write("whole.csv", log.to_csv(index=False)), **options)
    assert described(read_layers(parts, **options)) == described(whole)


@pytest.mark.parametrize("seed", range(12))
def test_any_split_of_a_text_table_gives_the_same_layers(write, seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.choice(list("abcde"), (12, 2)), columns=["source", "target"])
    table["layer"] = rng.choice(["tea", "rice"], 12)
    table["weight"] = rng.integers(1, 9, 12)
    has_header = seed % 2 == 0
    options = {} if has_header else {"source": 0, "target": 1, "layer": 2, "weight": 3}
    for i, rows in enumerate(np.split(np.arange(12), np.sort(rng.integers(12, size=3)))):
        text = table.iloc[rows].to_csv(index=False, header=has_header)
        folder = write(f"parts/part-0000{i}-c000.csv", text).parent
    whole = write("whole.csv", table.to_csv(index=False, header=has_header))
    assert described(read_layers(folder, **options)) == described(read_layers(whole, **options))


@pytest.mark.parametrize("text", ["source,target\na,b\n", "source,target,player\na,b,c\n"])
def test_parts_without_a_layer_column_stay_layers(write, text):
    files = [write(f"part-0000{i}.csv", text) for i in range(2)]
    with pytest.warns(UserWarning, match="named like the parts"):
        assert list(read_layers(files)) == ["part-00000", "part-00001"]


@pytest.mark.filterwarnings("ignore:no pair is listed both ways")
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("layer={}/part-0000{}-c000.csv", "out"),
        ("product={}/data_{}.csv", "out"),
        ("year=2010/layer={}/part-{}.csv", "out/*/*/*.csv"),
        ("{}/part-0000{}", "out/*"),
    ],
)
def test_each_folder_of_text_parts_is_one_layer(write, tmp_path, name, path, seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.choice(list("abcde"), (12, 2)), columns=["source", "target"])
    table["weight"] = rng.integers(1, 9, 12)
    for layer, own in table.groupby(np.repeat(["rice", "tea"], 6)):
        write(f"whole/{layer}.csv", own.to_csv(index=False, header=seed % 2 == 0))
        for i, rows in enumerate(np.split(np.arange(6), np.sort(rng.integers(7, size=2)))):
            text = own.iloc[rows].to_csv(index=False, header=seed % 2 == 0)
            write(f"out/{name.format(layer, i)}", text)
    assert described(read_layers(tmp_path / path)) == described(read_layers(tmp_path / "whole"))


def test_the_values_of_several_partitions_name_a_layer(write, tmp_path):
    for folder in ("year=1/layer=green%20tea", "year=2/layer=rice"):
        write(f"out/{folder}/part-0.csv", "source,target\na,b\n")
    assert list(read_layers(tmp_path / "out")) == ["1/green tea", "2/rice"]
    assert list(read_layers(tmp_path / "out/year=2")) == ["rice"]


@pytest.mark.parametrize(
    ("folder", "options", "cause"),
    [
        ("source=a", {}, "'source' is only in the folders' names"),
        ("layer=tea", {"time": "t", "window": 5}, "'layer' is only in the folders' names"),
        ("day=1", {"layer": "day"}, "'day' is only in the folders' names"),
        ("layer=__HIVE_DEFAULT_PARTITION__", {}, "no value in a column that partitions"),
        ("layer=tea", {}, "differ in header"),
    ],
)
def test_text_parts_that_would_be_misread_are_refused(write, tmp_path, folder, options, cause):
    write(f"out/{folder}/part-0.csv", "source,target,t\na,b,1\n")
    write(f"out/{folder}/part-1.csv", "target,source,t\na,c,2\n")
    with pytest.raises(ValueError, match=cause):
        read_layers(tmp_path / "out", **options)


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_a_table_of_layers_may_lie_beside_the_partitions(write, tmp_path, form):
    write("out/layers.csv", "layer,kind\nrice,food\ntea,drink\n")
    for layer in ("rice", "tea"):
        part = write(f"out/layer={layer}/part-0.{form}", "from,to\na,b\n")
        if form == "parquet":
            pytest.importorskip("pyarrow")
            pd.read_csv(part).to_parquet(part)
    kinds = {name: graph.graph["kind"] for name, graph in read_layers(tmp_path / "out").items()}
    assert kinds == {"rice": "food", "tea": "drink"}


def test_a_log_may_be_partitioned_by_day(write, tmp_path):
    write("out/day=1/part-0.csv", "source,target,t\na,b,1\n")
    write("out/day=2/part-0.csv", "source,target,t\na,c,2\n")
    (window,) = read_layers(tmp_path / "out", time="t", window=10).values()
    assert sorted(window.edges) == [("a", "b"), ("a", "c")]


@pytest.mark.parametrize("seed", range(6))
def test_any_split_of_a_parquet_data_set_gives_the_same_layers(tmp_path, seed):
    pytest.importorskip("pyarrow")
    rng = np.random.default_rng(seed)
    ids = pd.array(2**60 + rng.integers(6, size=(2, 20)).ravel(), "Int64")
    table = pd.DataFrame({"source": ids[:20], "target": ids[20:], "weight": 1.5})
    table["layer"] = np.sort(rng.choice([2019, 2020] if seed % 2 else ["a b", "c/d"], 20))
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/_SUCCESS").touch()
    for i, rows in enumerate(np.split(np.arange(20), np.sort(rng.integers(20, size=3)))):
        table.iloc[rows].to_parquet(tmp_path / f"parts/part-0000{i}.snappy.parquet")
    table.to_parquet(tmp_path / "keyed", partition_cols=["layer"])
    with warnings.catch_warnings(action="error"):
        for name in ("parts", "keyed", "keyed/*/*.parquet"):
            assert described(read_layers(tmp_path / name)) == described(read_layers(table))


def test_repeated_text_in_parquet_is_held_once(tmp_path):
    pytest.importorskip("pyarrow")
    table = pd.DataFrame({"source": ["a"] * 50, "target": "b", "layer": "x", "note": "n" * 999})
    table.to_parquet(tmp_path / "a.parquet")
    notes = read_layers(tmp_path / "a.parquet")["x"].edges(data="note")
    assert len(notes) == 50 and len({id(note) for *_, note in notes}) == 1


def test_a_pattern_names_layers_by_what_differs_and_a_folder_says_what_it_skipped(write, tmp_path):
    for subject in ("s10", "s2"):
        write(f"study/{subject}/net.csv", "a,b\nb,c\n")
    assert list(read_layers(tmp_path / "study/*/net.csv")) == ["s2", "s10"]
    with pytest.raises(ValueError, match=r"subfolders s2, s10, give a pattern"):
        read_layers(tmp_path / "study")
    write("study/extra.gr", "a b\n")
    write("study/[a].csv", "x,y\ny,z\n")
    with pytest.warns(UserWarning, match=r"subfolders s2, s10.*end in \.gr"):
        assert list(read_layers(tmp_path / "study")) == ["[a]"]
    assert list(read_layers(tmp_path / "study/[a].csv")) == ["[a]"]
    with pytest.raises(FileNotFoundError):
        read_layers(tmp_path / "study/*/none.csv")


def test_a_lookup_sheet_does_not_stand_in_for_an_unclear_one(tmp_path):
    rng = np.random.default_rng(0)
    codes = np.array([f"c{i}" for i in range(90)])
    flows = {
        "a": rng.choice(codes[:9], 40),
        "b": rng.choice(codes[:9], 40),
        "good": ["x", "y"] * 20,
    }
    flows |= {"tons": rng.integers(99, size=40), "price": rng.integers(99, size=40)}
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame(flows).to_excel(book, sheet_name="flows", index=False)
        pd.DataFrame({"code": codes, "zone": 2}).to_excel(book, sheet_name="codes", index=False)
    with pytest.raises(ValueError, match="sheet 'flows'"):
        read_layers(tmp_path / "a.xlsx")


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("form", ["files", "sheets"])
def test_parts_lose_no_direction_in_silence(tmp_path, form, seed):
    rng = np.random.default_rng(seed)
    ends = [rng.choice(list("abcde"), 2, replace=False) for _ in range(12)]
    table = pd.DataFrame(ends, columns=["source", "target"]).assign(layer=list("xyz") * 4)
    parts = {name: own.drop(columns="layer") for name, own in table.groupby("layer")}
    if form == "sheets":
        pytest.importorskip("openpyxl")
        with pd.ExcelWriter(tmp_path / "all.xlsx") as book:
            for name, own in parts.items():
                own.to_excel(book, sheet_name=name, index=False)
    else:
        for name, own in parts.items():
            own.to_csv(tmp_path / f"{name}.csv", index=False)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        layers = read_layers(tmp_path)
        arcs = read_layers(tmp_path, directed=True)
    lost = [x for x, whole in read_layers(table).items() if type(whole) is not type(layers[x])]
    assert len(said) == min(len(lost), 1)
    assert all(repr(name) in str(said[0].message).partition("unlike")[0] for name in lost)
    assert described(arcs) == described(read_layers(table, directed=True))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "directed"),
    [
        ("Source,Target,Type\na,b,Undirected\nb,c,Undirected\n", False),
        ("Source,Target,Type\na,b,Directed\nb,c,Directed\n", True),
        ("% sym unweighted\n1 2\n2 3\n", False),
        ("% asym unweighted\n1 2\n2 3\n", True),
    ],
)
def test_a_table_that_declares_its_direction_is_believed(write, text, directed):
    files = [write("own.txt", text), write("mutual.csv", "source,target\na,b\nb,a\n")]
    assert read_layers(files)["own"].is_directed() == directed
