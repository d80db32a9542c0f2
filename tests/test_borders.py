"""Promises to other programs: old calls, scikit-learn, views, Gephi Lite, and the command."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import easy
from sklearn.metrics import roc_auc_score

import nx_twist
from nx_twist.cli import main
from nx_twist.runtime.memory import available_memory


def test_an_explanation_is_built_from_the_members_of_release_0_3():
    graphs = easy().graphs
    why = nx_twist.explain(graphs, nx_twist.detect(graphs))
    names = ["layers", "nodes", "edges", "communities", "attributes", "notes"]
    built = nx_twist.Explanation(**{name: getattr(why, name) for name in names})
    assert built.members.empty and "Class L1" in built.summary()


@pytest.mark.parametrize("labels", [[False, True], [0.0, 1.0]])
def test_a_classifier_can_be_scored_on_truth_values_and_floats(labels):
    graphs, y = easy().graphs, np.array(labels * 3)
    model = nx_twist.LayerClassifier().fit(graphs, y)
    assert model.classes_.dtype == y.dtype and model.score(graphs, y) == 1
    assert roc_auc_score(y, model.predict_proba(graphs)[:, 1]) == 1


def test_the_paths_of_one_class_are_not_written_to_views_that_others_share():
    whole = nx.MultiGraph([(*x, i, {}) for i, own in enumerate(easy().graphs) for x in own.edges])
    views = [nx.subgraph_view(whole, filter_edge=lambda u, v, key, i=i: key == i) for i in range(6)]
    result = nx_twist.detect(views, write=False)
    nx_twist.hierarchy(views, result)
    before = dict(whole.nodes(data="twist_path"))
    with pytest.warns(UserWarning, match="paths of one class were not written"):
        nx_twist.hierarchy(views, result, 1)
    assert dict(whole.nodes(data="twist_path")) == before and None not in before.values()


@pytest.mark.parametrize(
    ("names", "exported"),
    [
        (["1A", "2B"], {"1A", "2B"}),
        ([10, 20], {"C0 10", "C1 20"}),
        ([True, False], {"C0 True", "C1 False"}),
        (["Asia, East", "Oslo"], {"C0 Asia East", "C1 Oslo"}),
    ],
)
def test_known_communities_are_exported_as_categories(tmp_path, names, exported):
    graphs = [nx.barbell_graph(6, 0)]
    result = nx_twist.detect(graphs, known_communities={v: names[v // 6] for v in range(12)})
    nx_twist.write_gexf(graphs, result, tmp_path / "a.gexf")
    assert {
        x for _, x in nx.read_gexf(tmp_path / "a.gexf").nodes(data="twist_community")
    } == exported


@pytest.mark.parametrize("names", [[1, 2, 3], ["1.1", "1.10", "2"], ["ash", "elm", "fir"]])
@pytest.mark.parametrize("unknown", ["NA", "n/a", ""])
def test_the_command_takes_known_communities_from_any_table(tmp_path, capsys, names, unknown):
    np.save(tmp_path / "a.npy", nx.to_numpy_array(nx.ring_of_cliques(3, 6)))
    teams = pd.DataFrame(
        {"id": range(18), "team": [unknown if v % 2 else names[v // 6] for v in range(18)]}
    )
    teams.to_csv(tmp_path / "teams.csv", index=False)
    command = ["detect", str(tmp_path / "a.npy"), "--json", "--known-communities"]
    assert not main([*command, f"{tmp_path}/teams.csv:team", "-o", str(tmp_path / "out")])
    first = json.loads(capsys.readouterr().out)
    assert not main([*command, f"{tmp_path}/out/nodes.csv:twist_community"])
    again = json.loads(capsys.readouterr().out)
    assert first["community_names"] == names
    assert first["nodes"] == again["nodes"]


def test_the_limits_of_the_process_bound_its_memory(monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (2**20, -1))
    assert available_memory() == 2**20
