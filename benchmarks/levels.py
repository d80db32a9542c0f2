"""Levels beside Infomap's, levels where there are none, and known labels beside label spreading."""

import argparse
import warnings
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from common import RESULTS, publish, table, timed
from contenders import evened, pairs, weights
from infomap import Infomap
from joblib import Parallel, delayed
from networks import labelled_sets, lifelike
from random_networks import detected, draw, is_beyond_doubt, verdict
from scipy.stats import sem
from sklearn.metrics import adjusted_mutual_info_score
from sklearn.semi_supervised import LabelSpreading

import nx_twist
from nx_twist.describe.nesting import level_table

FLAT_SEEDS = range(400_000, 400_600)


def infomap_levels(network):
    total = sum(evened(network.layers))
    model = Infomap(silent=True, seed=1, directed=network.directed)
    links = zip(pairs(total, network.directed), weights(total, network.directed), strict=True)
    for (u, v), weight in links:
        model.add_link(u, v, weight)
    model.run()
    modules = model.get_multilevel_modules()
    depth = max(map(len, modules.values()))
    return np.transpose([modules.get(v, (-1,) * depth) for v in range(total.shape[0])])


def label_spreading(network, known):
    """scikit-learn's, with each label's total evened out afterwards."""
    total = sum(evened(network.layers))
    graph = sp.csr_array(total + total.T)
    model = LabelSpreading(kernel=lambda *_: graph.toarray(), alpha=0.8, max_iter=30)
    mass = model.fit(np.zeros((len(known), 1)), known).label_distributions_
    return model.classes_[np.argmax(mass / mass.sum(axis=0), axis=1)]


def measured(network):
    truth = network.of_nodes
    has_label = truth != ""

    def best(levels):
        return max(adjusted_mutual_info_score(truth[has_label], x[has_label]) for x in levels)

    result, first = timed(lambda: nx_twist.detect(network.layers, directed=network.directed))
    levels, second = timed(lambda: nx_twist.hierarchy(network.layers, result))
    theirs = infomap_levels(network)
    codes = np.unique(truth, return_inverse=True)[1]
    is_seen = has_label & (np.random.default_rng(0).random(len(truth)) < 0.2)
    rest = has_label & ~is_seen
    given = {int(v): codes[v] for v in np.flatnonzero(is_seen)}
    extended = nx_twist.detect(network.layers, directed=network.directed, known_communities=given)
    found = np.append(extended.community_names, -1)[list(extended.node_labels.values())]
    spread = label_spreading(network, np.where(is_seen, codes, -1))
    return {
        "`detect`'s level": best([np.array(list(result.node_labels.values()))]),
        "The best level of `hierarchy`": best(level_table(levels, result.nodes)),
        "The best level of Infomap": best(theirs),
        "Levels of `hierarchy`": len(levels),
        "Levels of Infomap": len(theirs),
        "Time of `hierarchy` over that of `detect`": second / first,
        "With a fifth of the labels: accuracy": np.mean((found == codes)[rest]),
        "Their mean confidence": np.mean(np.array(list(extended.confidence.values()))[rest]),
        "Accuracy of label spreading": np.mean((spread == codes)[rest]),
    }


def has_false_level(seed):
    """None unless the network has one class of flat groups, or none, and detect found that."""
    warnings.simplefilter("ignore", UserWarning)
    network = draw(seed)
    if len(network.local) > 1 or not is_beyond_doubt(network):
        return None
    result = detected(network)
    if verdict(network, result) != "right":
        return None
    return len(nx_twist.hierarchy(network.layers, result)) > 1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder of public data sets")
    parser.add_argument("--out", type=Path, default=RESULTS)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    columns = {}
    for folder, title in (("labelled", "developed on"), ("held-out", "held out")):
        sets = [x for _, x in labelled_sets(args.data, folder) if x.of_nodes is not None]
        columns[f"{len(sets)} sets {title}"] = list(map(measured, sets))
    rows = []
    for name in next(iter(columns.values()))[0]:
        figures = ([found[name] for found in column] for column in columns.values())
        rows.append([name, *(f"{np.mean(x):.3f} +/- {sem(x):.3f}" for x in figures)])
    layers = lifelike(0, n=100_000, n_layers=3, m=1, size=200, mixing=0.4, recur=0.5)[0]
    result, first = timed(lambda: nx_twist.detect(layers))
    levels, second = timed(lambda: nx_twist.hierarchy(layers, result))
    flat = Parallel(-1)(map(delayed(has_false_level), FLAT_SEEDS))
    flat = [found for found in flat if found is not None]
    publish(
        args.out,
        "levels",
        "Levels and known communities",
        "levels.py",
        "Levels are scored by adjusted mutual information with the known labels, which also pick "
        "the best one. Infomap runs on the sum of the layers' root weights, and so does "
        "scikit-learn's label spreading. Figures are means with their standard errors.",
        table(["Measure", *columns], rows),
        f"Of {len(flat)} random networks with flat groups or none, from seed {FLAT_SEEDS[0]:,} on, "
        f"{sum(flat)} got a second level.",
        f"On 100,000 nodes in {len(result.communities)} flat communities, `detect` took "
        f"{first:.1f} s and `hierarchy` {second:.1f} s. The number of levels was {len(levels)}.",
    )


if __name__ == "__main__":
    main()
