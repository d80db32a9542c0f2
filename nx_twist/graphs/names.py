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
        if isinstance(graph, nx.Graph) and max(map(len, found.values())) < len(nodes):
            for node, data in graph.nodes(data=True):
                if data.keys().isdisjoint(found):
                    continue
                for key, names in found.items():
                    if data.get(key) is not None and str(data[key]) not in ("", str(node)):
                        names.setdefault(node, str(data[key]))
    for names in found.values():
        if names and len(set(names.values())) >= DISTINCT * len(names):
            return names
    return {node: f"{node} ({name})" for node, name in (found["name"] | found["label"]).items()}
