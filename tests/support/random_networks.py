"""Random multilayer networks of many shapes, whose classes and communities are beyond doubt.

A seed draws a shape and one of three truths: "nothing" (no classes and no communities), "alike"
(one class with communities) or "classes" (each with communities of its own, or with the same
communities and six nodes that are tied far more strongly). Classes may also join another's
communities in pairs, or be a layer of noise.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from sklearn.metrics import adjusted_mutual_info_score

import nx_twist

TRUTHS = ("nothing", "alike", "classes")
FORMS = (
    "binary",
    "counts",
    "signed",
    "two-mode",
    "directed",
    "disassortative",
    "similarities",
    "many groups",
    "thousands of layers",
    "few edges differ",
    "own block matrices",
    "joined in pairs",
    "a giant community",
    "a failed layer",
)
# The adjusted mutual information from which labels count as right.
RIGHT = 0.9


class Draw(NamedTuple):
    shape: dict
    layers: list
    classes: np.ndarray
    local: list
    marked: np.ndarray  # the nodes whose edges differ, and which may be a community of their own


def log_uniform(rng, low, high):
    return round(np.exp(rng.uniform(np.log(low), np.log(high))))


def draw_sizes(rng, truth, form):
    """The number of nodes, that of layers, and each class's number of communities."""
    n = log_uniform(rng, 30, 400)
    n_layers = log_uniform(rng, 1, 50)
    most_groups = int(np.clip(n // 20, 2, 6))
    fewest_groups = 2
    if form == "many groups":
        n = log_uniform(rng, 300, 900)
        n_layers = log_uniform(rng, 1, 12)
        fewest_groups, most_groups = n // 40, n // 20
    if form == "thousands of layers":
        n = log_uniform(rng, 40, 100)
        n_layers = log_uniform(rng, 1100, 3000)
        most_groups = 3
    if form == "few edges differ":
        n = log_uniform(rng, 40, 150)
        n_layers = log_uniform(rng, 15, 500)
        most_groups = n // 20
    if form == "disassortative":
        most_groups = min(most_groups, 3)
    n_classes = int(rng.integers(2, 6)) if truth == "classes" else 1
    if form == "own block matrices":
        n = log_uniform(rng, 100, 300)
        n_layers = n_classes * log_uniform(rng, 10, 25)
        most_groups = 4
    if form == "joined in pairs":
        n = log_uniform(rng, 240, 800)
        n_layers = log_uniform(rng, 6, 30)
        n_classes = min(n_classes, 2)
        most_groups = n // 50
    if form == "a giant community":
        n = log_uniform(rng, 400, 1200)
        n_layers = log_uniform(rng, 1, 8)
        fewest_groups, most_groups = 4, 10
    if form == "a failed layer":
        n_layers = log_uniform(rng, 8, 150)
    counts = rng.integers(fewest_groups, most_groups + 1, n_classes).tolist()
    if form == "joined in pairs" and n_classes == 2:
        counts[1] = 2 * counts[0]
    return n, n_layers, counts


def draw_shape(rng, truth, form):
    n, n_layers, counts = draw_sizes(rng, truth, form)
    n_classes = len(counts)
    shape = {
        "truth": truth,
        "form": form,
        "n": n,
        "layers": max(n_layers, n_classes),
        "counts": [1] if truth == "nothing" else counts,
        "ordered": bool(rng.random() < 0.3),
        "rare class": bool(n_classes > 1 and rng.random() < 0.35),
        "hubs": bool(rng.random() < 0.4),
        "uneven": bool(rng.random() < 0.4),
        "absent": bool(rng.random() < 0.25),
    }
    shape["copy"] = bool(rng.random() < 0.15)
    if form in ("own block matrices", "joined in pairs"):
        # A lone layer may have a faint matrix, or differ too little from the others.
        shape["rare class"] = False
    if form == "a failed layer" and n_classes > 1:
        shape |= {"counts": [*counts[:-1], 1], "rare class": True}
    if form == "few edges differ":
        # Absent nodes would change far more edges, and a lone layer is only an outlier.
        shape |= {"counts": shape["counts"][:1] * n_classes, "absent": False, "rare class": False}
    return shape


def draw_classes(rng, shape):
    """Ordered layers come in runs. A rare class has one layer in 200, and at least one."""
    n_layers, n_classes = shape["layers"], len(shape["counts"])
    n_rare = 1 + n_layers // 200 if shape["rare class"] else 0
    common = np.arange(n_layers - n_rare) % (n_classes - bool(n_rare))
    classes = np.r_[common, np.full(n_rare, n_classes - 1)]
    return np.sort(classes) if shape["ordered"] else rng.permutation(classes)


def draw_labels(rng, n, k):
    """Groups whose sizes differ by up to twofold."""
    bounds = np.cumsum(rng.uniform(1, 2, k))
    return rng.permutation(np.searchsorted(bounds / bounds[-1], (np.arange(n) + 0.5) / n))


def draw_layer(rng, shape, labels, activity, degree):
    form, n, k = shape["form"], len(labels), labels.max() + 1
    together = labels[:, None] == labels
    if form == "similarities":
        steps = 12 * round(degree)
        shared = rng.normal(size=(k, steps))[labels] * np.sqrt(activity)[:, None] * (k > 1)
        return np.corrcoef(shared + 1.3 * rng.normal(size=(n, steps))) - np.eye(n)
    rate = np.where(together, 7 * (k - 1) + 1, 1.0)
    if form == "disassortative":
        rate = np.where(together, 1.0, 15 if k > 1 else 1)
    if form == "own block matrices":
        blocks = np.triu(rng.uniform(0.05, 1, (k, k)) ** 2)
        rate = (blocks + np.triu(blocks, 1).T)[labels][:, labels]
    if form == "a giant community":
        rate = np.where(together, 20 / np.bincount(labels)[labels], 1 / n)
    if form == "signed":
        rate = np.ones((n, n))
    if form == "two-mode":
        left = np.arange(n) < 0.4 * n
        rate = rate * (left[:, None] != left)
    rate = rate * np.outer(activity, activity)
    rate *= degree / rate.sum(axis=1).mean()
    weights = rng.random((n, n)) < rate
    if form == "few edges differ":
        weights = np.where(together, 3, 1) * rng.lognormal(0, 3 / degree, (n, n))
        weights[np.ix_(shape["marked"], shape["marked"])] *= 6
    if form == "counts":
        weights = rng.poisson(rate * shape["scale"])
    if form == "signed":
        weights = weights * np.where(rng.random((n, n)) < np.where(together, 0.95, 0.05), 1, -1)
        if k == 1:
            weights = weights * rng.choice([-1, 1], (n, n))
    if form == "directed":
        return weights * (1.0 - np.eye(n))
    upper = np.triu(weights, 1).astype(float)
    return upper + upper.T


def draw(seed):
    rng = np.random.default_rng(seed)
    shape = draw_shape(rng, TRUTHS[seed % 3], FORMS[seed // 3 % len(FORMS)])
    n = shape["n"]
    classes = draw_classes(rng, shape)
    local = [draw_labels(rng, n, k) for k in shape["counts"]]
    if shape["form"] == "joined in pairs":
        local[0] = local[-1] // len(local)
    if shape["form"] == "a giant community":
        local = [np.minimum(rng.permutation(n) // 20, k - 1) for k in shape["counts"]]
    activity = np.minimum(1 + rng.pareto(3, n), 4) if shape["hubs"] else np.ones(n)
    degree = min(rng.uniform(14, 24), n / 3)
    if shape["form"] == "signed":
        degree *= max(shape["counts"]) / 2
    if shape["form"] == "thousands of layers":
        degree = rng.uniform(4, 8)
    options = shape | {"scale": log_uniform(rng, 1, 100)}
    marked = rng.choice(n, (len(local), 6), replace=False)
    if shape["form"] == "few edges differ" and len(local) > 1:
        local = local[:1] * len(local)
    else:
        marked = marked[:, :0]
    layers = []
    for j in classes:
        options["marked"] = marked[j]
        density = 2 ** rng.uniform(-0.5, 1.2) if shape["uneven"] else 1
        matrix = draw_layer(rng, options, local[j], activity, degree * density)
        if shape["absent"]:
            present = rng.random(n) > 0.15
            matrix = matrix * np.outer(present, present)
        layers.append(sp.csr_array(matrix))
    if shape["copy"] and len(layers) > 2 * len(local):
        layers.append(layers[-1].copy())
        classes = np.append(classes, classes[-1])
    return Draw(shape, layers, classes, local, marked)


def is_beyond_doubt(found):
    """Whether 99% of the nodes are tied most closely to their own community, in each class."""
    # Own block matrices cancel in a sum. Ten layers of them leave no node in doubt.
    if found.shape["truth"] == "nothing" or found.shape["form"] == "own block matrices":
        return True
    sign = -1 if found.shape["form"] == "disassortative" else 1
    for j, labels in enumerate(found.local):
        total = sum(found.layers[i] for i in np.flatnonzero(found.classes == j))
        total = total + total.T
        degree = abs(total).sum(axis=1)
        members = np.eye(labels.max() + 1)[labels]
        closest = np.argmax(sign * (total @ members) / (degree @ members), axis=1)
        if np.mean((closest == labels)[degree > 0]) < 0.99:
            return False
    return True


def detected(found):
    directed = found.shape["form"] == "directed"
    return nx_twist.detect(found.layers, ordered=found.shape["ordered"], directed=directed)


def verdict(found, result):
    """Return "right", or that classes or communities were "false" (too many) or "missed"."""

    def compared(truth, labels, what):
        excess = len(set(labels)) - len(set(truth))
        must_be_exact = what == "classes" or len(set(truth)) == 1
        if adjusted_mutual_info_score(truth, labels) < RIGHT or (excess and must_be_exact):
            return f"false {what}" if excess > 0 else f"missed {what}"
        return None

    faults = [compared(found.classes, result.layer_labels, "classes")]
    for j, truth in enumerate(found.local):
        own = result.layer_labels[np.flatnonzero(found.classes == j)[0]]
        labels = np.array(list(result.local_labels[own].values()))
        labels[found.marked[j]] = -1
        faults.append(compared(truth[labels >= 0], labels[labels >= 0], "communities"))
    return next(filter(None, faults), "right")
