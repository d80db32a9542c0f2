"""The communities that the user gives, by node or as a node attribute."""

from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..runtime.validation import as_python, is_label, warn
from ..tensor import Array
from .network import applied, fetched


class KnownLabels(NamedTuple):
    """For each of some nodes, the position of its community in ``names``, or -1."""

    labels: Array
    names: list[Hashable]

    @classmethod
    def of(
        cls, given: Mapping[Hashable, Hashable], nodes: Sequence[Hashable], argument: str
    ) -> "KnownLabels":
        if given.keys().isdisjoint(nodes):
            # A table has its ids as text, and a matrix its nodes as numbers.
            by_text = {str(node): node for node in nodes}
            given = {by_text.get(str(node), node): label for node, label in given.items()}
        own = [given.get(node) for node in nodes]
        codes = {name: i for i, name in enumerate(dict.fromkeys(x for x in own if x is not None))}
        if not codes:
            raise ValueError(
                f"{argument} has none of the nodes: it has ids such as "
                f"{next(iter(given))!r}, and the layers such as {nodes[0]!r}"
            )
        if strangers := given.keys() - set(nodes):
            example = next(node for node in given if node in strangers)
            warn(
                f"{argument} has labels for {len(strangers):,} nodes that are in no layer, "
                f"or were left out by nodes=, such as {example!r}; they were not used"
            )
        return cls(np.array([codes.get(name, -1) for name in own]), list(codes))

    def names_in(self, renumbered: Array) -> list[Hashable]:
        """The names in the order of other numbers for the same communities."""
        known = self.labels >= 0
        pairs = np.unique(np.c_[renumbered[known], self.labels[known]], axis=0)
        return [self.names[i] for i in pairs[:, 1]]


def labels_per_node(
    given: Any, layers: Mapping[Hashable, Any], n_communities: int | None
) -> dict[Hashable, Hashable] | None:
    """Return the label of each node that has one. None, NaN and empty text are no label."""
    if given is None:
        return None
    if isinstance(given, str):
        found = fetched([applied(partial(_attribute, key=given), x) for x in layers.values()])
        parts = {f"the layer {name!r}": own for name, own in zip(layers, found, strict=True)}
    elif hasattr(given, "items") and not hasattr(given, "columns"):
        parts = {"one row": list(given.items())}
    else:
        raise TypeError(
            "known_communities must be a dict from node to label, or the name of a node "
            f"attribute, not a {type(given).__name__}"
        )
    labels: dict[Hashable, Hashable] = {}
    for where, pairs in parts.items():
        for node, value in pairs:
            label = as_python(value)
            if not isinstance(label, Hashable):
                raise TypeError(f"known_communities gives {node!r} the {label!r}, not one label")
            if is_label(label) and label != "" and labels.setdefault(node, label) != label:
                raise ValueError(
                    f"known_communities gives the node {node!r} the label {label!r} in {where}, "
                    f"but {labels[node]!r} before; a node has one global community"
                )
    if not labels:
        cause = f"no node has the attribute {given!r}" if isinstance(given, str) else "it is empty"
        raise ValueError(f"known_communities gives no label: {cause}")
    if n_communities not in (None, len(set(labels.values()))):
        raise ValueError(
            f"known_communities has {len(set(labels.values()))} communities, but n_communities is "
            f"{n_communities}; leave n_communities out"
        )
    return labels


def _attribute(layer: Any, key: str) -> list[tuple[Hashable, Any]]:
    return list(layer.nodes(data=key)) if isinstance(layer, nx.Graph) else []
