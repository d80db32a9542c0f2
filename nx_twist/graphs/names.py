"""What to call the nodes in pictures and reports."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import networkx as nx

# An attribute with fewer distinct values than this share of its nodes is a category, not a name.
DISTINCT = 0.9


def node_names(layers: Iterable[Any], nodes: Sequence[Hashable]) -> dict[Hashable, str]:
    """Each node's ``label`` or ``name``, where it has one. A category follows the node's id."""
    found: dict[str, dict[Hashable, str]] = {"label": {}, "name": {}}
    for graph in layers:
        if max(map(len, found.values())) < len(nodes) and _has_any(graph, found):
            for node, data in graph.nodes(data=True):
                for key, names in found.items():
                    if data.get(key) is not None and str(data[key]) not in ("", str(node)):
                        names.setdefault(node, str(data[key]))
    for names in found.values():
        if names and len(set(names.values())) >= DISTINCT * len(names):
            return names
    return {node: f"{node} ({name})" for node, name in (found["name"] | found["label"]).items()}


def _has_any(layer: Any, attributes: Iterable[str]) -> bool:
    if not isinstance(layer, nx.Graph):
        return False
    return not set().union(*layer._node.values()).isdisjoint(attributes)
