"""`LayerClustering` on layers that it has not seen."""

import pickle

import networkx as nx
import numpy as np
import pytest
from helpers import commute, easy
from networks import lifelike
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from nx_twist import LayerClassifier, LayerClustering, detect, misclustering_rate

CLASSES = np.arange(36) % 3


def thin():
    return easy(400, 36, 3, mean_degree=2, sparse=True).graphs


def faint():
    return easy(400, 36, 3, mean_degree=0.8, sparse=True).graphs


def recurring():
    return lifelike(0, n=200, n_layers=36, m=3, recur=0.6)[0]


@pytest.mark.parametrize(
    ("make", "kind"), [(thin, "ByMatrices"), (faint, "ByBlocks"), (recurring, "ByEdges")]
)
def test_new_layers_get_their_class_and_strangers_stand_out(make, kind):
    layers = make()
    old, new = ([layers[i] for i in part if CLASSES[i] < 2] for part in (range(24), range(24, 36)))
    model = pickle.loads(pickle.dumps(LayerClustering().fit(old)))
    assert type(model._placer).__name__ == kind
    assert model.result_ == detect(old) and (model.predict(old) == model.labels_).all()
    assert misclustering_rate([0, 1] * 12, [*model.labels_, *model.predict(new)]) == 0
    assert model.predict_proba(new).sum(axis=1) == pytest.approx(1)
    assert model.score_samples(layers[2::3]).max() < -3 < model.score_samples(new).min()
    together, alone = model.transform(new), np.vstack([model.transform([x]) for x in new])
    np.testing.assert_allclose(together, alone, atol=1e-5)
    # A classifier that is trained on the fitted layers must find the new ones in the same places.
    known = model.transform(old)[::2].mean(axis=0)
    assert np.linalg.norm(known - together[::2].mean(axis=0)) < 0.2 * np.linalg.norm(known)


def test_it_works_in_a_cross_validated_pipeline_on_a_stack():
    stack = np.array([layer.toarray() for layer in recurring()[:18]])
    pipeline = make_pipeline(LayerClustering(n_classes=3), StandardScaler(), LogisticRegression())
    assert cross_val_score(clone(pipeline), stack, CLASSES[:18], cv=3).min() == 1


def test_direction_counts():
    layers = commute(12)[0]
    assert LayerClustering(directed=True).fit(layers[:8]).predict(layers[8:]).tolist() == [0, 1] * 2


def test_graphs_are_aligned_by_node_and_not_written_on():
    graphs = [nx.relabel_nodes(g, lambda v: f"n{v}") for g in easy(n_layers=8).graphs]
    model = LayerClustering(known_classes=["a", "b"] * 3).fit(graphs[:6])
    new = nx.Graph(reversed([*graphs[7].edges, ("n1", "stranger")]))
    with pytest.warns(UserWarning, match=r"layer 1 \(and 1 more\) has no edge between the fitted"):
        assert model.predict([new, nx.Graph(), nx.path_graph(4)]).tolist() == [1, -1, -1]
    assert graphs[0].nodes["n0"] == {} and new.nodes["n0"] == {}
    with pytest.warns(UserWarning, match="such as 'n0'"):
        assert model.predict([nx.path_graph(4)]).tolist() == [-1]
    with pytest.raises(NotFittedError):
        LayerClustering().predict(graphs)


def test_one_class_still_tells_an_unusual_layer():
    layers = recurring()
    scores = LayerClustering().fit(layers[:24:3]).score_samples(layers[24:26])
    assert scores[0] > -3 > scores[1]


def test_a_matrix_of_another_size_draws_a_warning():
    layers = recurring()[:9]
    with pytest.warns(UserWarning, match="199 rows, but the fit had 200"):
        LayerClustering().fit(layers).predict([layers[0][1:][:, 1:]])


@pytest.mark.parametrize("names", [["z", "a", "m"], [7, -1, 3], [(1, 2), (0, 5), "other"]])
def test_the_classifier_predicts_in_the_users_labels(names):
    layers, y = recurring(), [names[j] for j in CLASSES]
    model = pickle.loads(pickle.dumps(clone(LayerClassifier()).fit(layers[:20], y[:20])))
    assert model.predict(layers[20:]).tolist() == y[20:]
    chances = model.predict_proba(layers[20:])
    assert model.classes_[chances.argmax(axis=1)].tolist() == y[20:]
    assert np.median(chances.max(axis=1)) == pytest.approx(21 / 22, abs=0.03)


@pytest.mark.parametrize("make", [thin, recurring])
def test_probabilities_stay_near_a_half_where_classes_do_not_differ(make):
    layers = make()[::3]
    model = LayerClassifier().fit(layers[:8], ["a", "b"] * 4)
    assert np.median(model.predict_proba(layers[8:]).max(axis=1)) < 0.75
