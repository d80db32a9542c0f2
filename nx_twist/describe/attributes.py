"""How the labels agree with the user's own attributes of nodes and of graphs."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from numbers import Integral
from typing import Any

import networkx as nx
import numpy as np
from sklearn.metrics import adjusted_mutual_info_score

from ..graphs.annotate import GRAPH_ATTRIBUTES, NODE_ATTRIBUTES, TRACK_ATTRIBUTES
from ..graphs.periods import END, START
from ..result import Result

# Whole numbers with more values than these are taken for a measure, such as an age.
MOST_NUMBERED = 20
# The adjustment for chance is slow, and a sample of this many items is precise enough.
MOST_COMPARED = 5000

Values = dict[Hashable, Hashable]


def agreements(layers: Sequence[Any], result: Result) -> Iterator[tuple[Hashable, str, float, int]]:
    """The attribute, the set of labels, their adjusted mutual information, and over how many."""
    names = (*NODE_ATTRIBUTES, *TRACK_ATTRIBUTES, *GRAPH_ATTRIBUTES)
    ours = {prefix + name for prefix in (result.prefix, "twist_") for name in names} | {START, END}
    graphs = {i: graph for i, graph in enumerate(layers) if isinstance(graph, nx.Graph)}

    def compared(
        records: Iterable[tuple[Hashable, Any]], title: str, labels: Mapping[Hashable, int]
    ) -> Iterator[tuple[Hashable, str, float, int]]:
        for key, values in _categories(records, ours).items():
            pairs = [(x, labels[item]) for item, x in values.items() if labels.get(item, -1) >= 0]
            if _is_categorical([value for value, _ in pairs]):
                yield key, title, _agreement(pairs), len(pairs)

    def nodes_in(layer_class: int | None) -> Iterator[tuple[Hashable, Any]]:
        for i, graph in graphs.items():
            if layer_class in (None, result.layer_labels[i]):
                yield from graph.nodes(data=True)

    records = ((i, graph.graph) for i, graph in graphs.items())
    yield from compared(records, "layer classes", dict(enumerate(result.layer_labels)))
    yield from compared(nodes_in(None), "global", result.node_labels)
    for j, labels in enumerate(result.local_labels):
        yield from compared(nodes_in(j), f"local {j}", labels)


def _categories(records: Iterable[tuple[Hashable, Any]], ours: set[str]) -> dict[Hashable, Values]:
    """For each attribute, each item's commonest value among those that could be a category."""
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


def _agreement(pairs: Sequence[tuple[Hashable, int]]) -> float:
    codes: dict[Hashable, int] = {}
    columns = np.array([(codes.setdefault(value, len(codes)), label) for value, label in pairs])
    columns = columns[np.random.default_rng(0).permutation(len(columns))[:MOST_COMPARED]]
    return float(adjusted_mutual_info_score(*columns.T))
