"""A layer as a list of edges, which becomes a NetworkX graph only if one is needed."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse as sp

from ..tensor import Array

Records = Callable[[], Sequence[dict[Any, Any]]]


@dataclass(eq=False)
class Listed:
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

    def is_reciprocated(self) -> bool:
        """Whether some pair is listed both ways round."""
        if np.all(self.source <= self.target) or np.all(self.source >= self.target):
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
        matrix, weights = self._counts, np.ones(1)
        if weighted and self.weights is not None:
            weights = self.weights.astype(float)
            matrix = self._summed(weights)
            weights = weights[self.source != self.target]
        if self.records is None:
            cells = matrix.tocoo()
            weights = cells.data[cells.row != cells.col]
        return matrix, bool(np.isin(weights, (0, 1)).all())

    def to_networkx(self) -> nx.Graph:
        ends = ([self.nodes[i] for i in x.tolist()] for x in (self.source, self.target))
        rows, repeats = zip(*ends, strict=True), self._n_pairs < len(self.source)
        weights = None if self.weights is None else self.weights.tolist()
        graph = nx.DiGraph() if self.directed else nx.Graph()
        if self.records is not None:
            if repeats:
                graph = nx.MultiDiGraph() if self.directed else nx.MultiGraph()
            for i, ((u, v), record) in enumerate(zip(rows, self.records(), strict=True)):
                data = record if weights is None else {**record, "weight": weights[i]}
                graph.add_edges_from([(u, v, data)])
        elif repeats:
            for (u, v), weight in zip(rows, weights or [1] * len(self.source), strict=True):
                earlier = graph.get_edge_data(u, v, {"weight": 0.0})["weight"]
                graph.add_edge(u, v, weight=earlier + float(weight))
        elif weights is not None:
            for (u, v), weight in zip(rows, weights, strict=True):
                graph.add_edge(u, v, weight=weight)  # quicker than add_weighted_edges_from
        else:
            graph.add_edges_from(rows)
        graph.graph.update(self.graph)
        for table in self.node_tables:
            for node, data in graph.nodes(data=True):
                data.update(table.get(node, {}))
        return graph

    @cached_property
    def _counts(self) -> sp.csr_array:
        return self._summed(np.ones(len(self.source), np.float32))

    @property
    def _n_pairs(self) -> int:
        if self.directed:
            return int(self._counts.nnz)
        both = self._counts + self._counts.T
        return int(both.nnz + np.count_nonzero(both.diagonal())) // 2

    def _summed(self, values: Array) -> sp.csr_array:
        return sp.csr_array((values, (self.source, self.target)), shape=(len(self.nodes),) * 2)


def as_networkx(layer: Any) -> Any:
    return layer.to_networkx() if isinstance(layer, Listed) else layer
