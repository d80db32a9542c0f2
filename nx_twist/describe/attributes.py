"""How the labels agree with the user's own attributes of nodes and of graphs."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..graphs.annotate import GRAPH_ATTRIBUTES, LATER_ATTRIBUTES, NODE_ATTRIBUTES
from ..graphs.periods import END, START
from ..result import Result, labels_of
from ..tensor import Array
from .permutations import Design, contrasts, p_values
from .shifts import handicaps

# Whole numbers with more values than these are taken for a measure, such as an age.
MOST_NUMBERED = 20
# The adjustment for chance is slow, and a sample of this many items is precise enough.
MOST_COMPARED = 5000

Values = dict[Hashable, Hashable]


class Agreement(NamedTuple):
    """The adjusted mutual information of an attribute with a set of labels, over n items."""

    attribute: Hashable
    labels: str
    agreement: float
    n: int
    p_value: float = np.nan


def agreements(
    layers: Sequence[Any], result: Result, design: Design, count: int, rng: np.random.Generator
) -> Iterator[Agreement]:
    """Those of graph attributes are tested against ``count`` other labellings."""
    graphs = {i: graph for i, graph in enumerate(layers) if isinstance(graph, nx.Graph)}

    def nodes_in(layer_class: int | None) -> Iterator[tuple[Hashable, Any]]:
        for i, graph in graphs.items():
            if layer_class in (None, result.layer_labels[i]):
                yield from graph.nodes(data=True)

    of_layers = _categories(((i, graph.graph) for i, graph in graphs.items()), result)
    for key, items, columns in _compared(of_layers, dict(enumerate(result.layer_labels))):
        order = np.argsort(np.array(list(items)))
        p_value = np.nan
        if count:
            among = design.among(np.array(list(items))[order])
            p_value = _p_value(
                among, among.labellings(columns[0, order], count, rng), columns[1, order]
            )
        yield Agreement(key, "layer classes", _agreement(columns), len(items), p_value)
    for j in (None, *range(len(result.local_labels))):
        title = "global" if j is None else f"local {j}"
        for key, items, columns in _compared(
            _categories(nodes_in(j), result), labels_of(result, j)
        ):
            yield Agreement(key, title, _agreement(columns), len(items))


def node_categories(layers: Iterable[Any], result: Result) -> dict[Hashable, Values]:
    """The values of each of the user's node attributes that could be a category."""
    records = (x for graph in layers if isinstance(graph, nx.Graph) for x in graph.nodes(data=True))
    return _categories(records, result)


def best_attribute(
    categories: Mapping[Hashable, Values], labels: Mapping[Hashable, int], least: float
) -> Values:
    """The values of the attribute that agrees best with the labels, and by over ``least``."""
    found = [(_agreement(columns), own) for _, own, columns in _compared(categories, labels)]
    return max([(least, {}), *found], key=lambda pair: pair[0])[1]


def _compared(
    categories: Mapping[Hashable, Values], labels: Mapping[Hashable, int]
) -> Iterator[tuple[Hashable, Values, Array]]:
    """Each attribute, its values, and those and the labels as (2, items) numbers."""
    for key, values in categories.items():
        own = {item: value for item, value in values.items() if labels.get(item, -1) >= 0}
        if _is_categorical(list(own.values())):
            codes: dict[Hashable, int] = {}
            coded = [codes.setdefault(value, len(codes)) for value in own.values()]
            yield key, own, np.array([coded, [labels[item] for item in own]])


def _p_value(design: Design, labellings: Array, classes: Array) -> float:
    """The share of the labellings that have as much mutual information with the classes."""

    def concentration(codes: Array) -> float:
        sizes = np.unique(codes, return_counts=True)[1]
        return float(sizes @ np.log(sizes))

    m = np.int64(classes.max() + 1)
    shared = np.array(
        [concentration(x.astype(int) * m + classes) - concentration(x) for x in labellings]
    )
    shared += len(classes) * np.log(len(classes)) - concentration(classes)
    blocks = design.blocks(labellings[0])
    if design.ordered and blocks is not None:
        commonest = np.argsort(-np.bincount(labellings[0]), kind="stable")[:MOST_NUMBERED]
        members = np.array([contrasts(labellings == value, blocks) for value in commonest])
        shared *= handicaps(members, (classes == np.arange(m)[:, None]).astype(float), blocks)
    return float(p_values(shared)[0])


def _categories(records: Iterable[tuple[Hashable, Any]], result: Result) -> dict[Hashable, Values]:
    """For each attribute, each item's commonest value among those that could be a category."""
    names = (*NODE_ATTRIBUTES, *LATER_ATTRIBUTES, *GRAPH_ATTRIBUTES)
    ours = {prefix + name for prefix in (result.prefix, "twist_") for name in names} | {START, END}
    seen: dict[Hashable, Counter[tuple[Hashable, Hashable]]] = defaultdict(Counter)
    for item, data in records:
        for key, value in data.items():
            if key not in ours and _may_be_category(value):
                seen[key][item, value] += 1
    return {key: dict(pair for pair, _ in own.most_common()[::-1]) for key, own in seen.items()}


def _may_be_category(value: Any) -> bool:
    if isinstance(value, float):
        return value.is_integer()
    return isinstance(value, str | Integral | np.bool_) and value != ""


def _is_categorical(values: Sequence[Hashable]) -> bool:
    """Some values must differ, and most must repeat."""
    distinct = set(values)
    if len(distinct) > MOST_NUMBERED and not any(isinstance(value, str) for value in distinct):
        return False
    return 2 <= len(distinct) <= (len(values) + 1) / 2


def _agreement(columns: Array) -> float:
    from sklearn.metrics import adjusted_mutual_info_score  # slow to import

    sample = np.random.default_rng(0).permutation(columns.shape[1])[:MOST_COMPARED]
    return float(adjusted_mutual_info_score(*columns[:, sample]))
