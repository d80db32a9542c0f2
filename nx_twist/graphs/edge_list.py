"""A layer as a list of edges, which becomes a NetworkX graph only if one is needed."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse as sp

from ..tensor import Array

Records = Callable[[], Sequence[dict[Any, Any]]]


@dataclass(eq=False)
class EdgeList:
    """Row i is an edge from ``nodes[source[i]]`` to ``nodes[target[i]]``.

    Repeated rows are summed, unless they have ``records`` of other values, which a multigraph then
    keeps. ``graph`` has the layer's own attributes, as in NetworkX.
    """

    nodes: list[Hashable]
    source: Array
    target: Array
    weights: Array | None = None
    records: Records | None = None
    directed: bool = False
    graph: dict[Any, Any] = field(default_factory=dict)
    node_tables: list[dict[Hashable, dict[str, Any]]] = field(default_factory=list)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.nodes)

    def is_directed(self) -> bool:
        return self.directed

    def is_reciprocated(self) -> bool:
        """Whether some pair is listed both ways round."""
        if self._is_triangular:
            return False
        both = self._counts.multiply(self._counts.T)
        return both.nnz > np.count_nonzero(both.diagonal())

    def number_of_edges(self) -> int:
        return len(self.source) if self.records is not None else self._n_pairs

    def arcs(self, weighted: bool) -> tuple[sp.csr_array, bool]:
        """The summed rows as they are listed, and whether each edge of the graph weighs 1."""
        if not weighted and self.records is None:
            counts = self._counts if self.directed else sp.triu(self._counts + self._counts.T)
            return sp.csr_array(counts > 0, dtype=float), True
        matrix = self._counts
        weights = np.ones(1)
        if weighted and self.weights is not None:
            weights = self.weights.astype(float)
            matrix = self._summed(weights)
            weights = weights[self.source != self.target]
        if self.records is None:
            cells = matrix.tocoo()
            weights = cells.data[cells.row != cells.col]
        return matrix, bool(np.isin(weights, (0, 1)).all())

    def to_networkx(self) -> nx.Graph:
        graph = self._simple_graph() if self.records is None else self._graph_of(self.records())
        graph.graph.update(self.graph)
        for table in self.node_tables:
            for node, data in graph.nodes(data=True):
                data.update(table.get(node, {}))
        return graph

    def _simple_graph(self) -> nx.Graph:
        """Fills NetworkX's dicts of neighbours itself, in a third of the time of `add_edge`."""
        graph = nx.DiGraph() if self.directed else nx.Graph()
        ends = self._named_ends()
        graph.add_nodes_from(dict.fromkeys(ends))
        forward = graph._adj
        backward = graph._pred if self.directed else graph._adj
        rows = zip(ends[::2], ends[1::2], self._listed_weights(), strict=True)
        if self._has_repeats:
            for u, v, weight in rows:
                data = backward[v][u] = forward[u].setdefault(v, {"weight": 0.0})
                data["weight"] += float(weight)
        else:
            for u, v, weight in rows:
                forward[u][v] = backward[v][u] = {} if self.weights is None else {"weight": weight}
        return graph

    def _graph_of(self, records: Sequence[dict[Any, Any]]) -> nx.Graph:
        graph = nx.DiGraph() if self.directed else nx.Graph()
        if self._has_repeats:
            graph = nx.MultiDiGraph() if self.directed else nx.MultiGraph()
        if self.weights is not None:
            pairs = zip(records, self._listed_weights(), strict=True)
            records = [{**record, "weight": weight} for record, weight in pairs]
        ends = self._named_ends()
        graph.add_edges_from(zip(ends[::2], ends[1::2], records, strict=True))
        return graph

    def _named_ends(self) -> list[Hashable]:
        """The source and the target of each row in turn."""
        names = np.fromiter(self.nodes, object)
        return list(names[np.column_stack([self.source, self.target]).ravel()])

    def _listed_weights(self) -> list[Any]:
        return [1] * len(self.source) if self.weights is None else self.weights.tolist()

    @property
    def _has_repeats(self) -> bool:
        return self._n_pairs < len(self.source)

    @cached_property
    def _counts(self) -> sp.csr_array:
        return self._summed(np.ones(len(self.source), np.float32))

    @property
    def _is_triangular(self) -> bool:
        return bool(np.all(self.source <= self.target) or np.all(self.source >= self.target))

    @property
    def _n_pairs(self) -> int:
        if self.directed or self._is_triangular:
            return int(self._counts.nnz)
        both = self._counts + self._counts.T
        return int(both.nnz + np.count_nonzero(both.diagonal())) // 2

    def _summed(self, values: Array) -> sp.csr_array:
        return sp.csr_array((values, (self.source, self.target)), shape=(len(self.nodes),) * 2)


def as_networkx(layer: Any) -> Any:
    return layer.to_networkx() if isinstance(layer, EdgeList) else layer


def as_graphs(layers: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
    return {name: as_networkx(layer) for name, layer in layers.items()}
