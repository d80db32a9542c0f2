"""A matrix seen as a graph."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse as sp

from .edges import among_linked, checked_matrix, not_a_layer, symmetrised


class MatrixGraph:
    """The part of a graph's interface that an export reads, over a matrix."""

    def __init__(self, layer: Any, name: Hashable) -> None:
        if not (sp.issparse(layer) or isinstance(layer, np.ndarray)):
            raise not_a_layer(layer, name)
        self.size = layer.shape[0]
        cells = sp.coo_array(checked_matrix(layer, name), copy=True)
        cells.sum_duplicates()
        cells.eliminate_zeros()
        self._directed = cells.nnz > 0 and symmetrised(among_linked(cells)[1]) is None
        keep = slice(None) if self._directed else cells.row <= cells.col
        self._cells = cells.row[keep], cells.col[keep], cells.data[keep]

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[int]:
        return iter(range(self.size))

    def is_directed(self) -> bool:
        return self._directed

    def is_multigraph(self) -> bool:
        return False

    def to_networkx(self, names: Sequence[Hashable] | None = None) -> nx.Graph:
        """With every node, under these ``names`` or as 0..n-1."""
        names = names or range(self.size)
        graph = nx.empty_graph(names, nx.DiGraph if self._directed else nx.Graph)
        graph.add_edges_from((names[u], names[v], data) for u, v, data in self.edges())
        return graph

    def edges(self, data: bool = True) -> Iterable[tuple[int, int, dict[str, Any]]]:
        rows, columns, values = self._cells
        unit = (values == 1).all()
        records = repeat({}) if unit else ({"weight": value} for value in values.tolist())
        return zip(rows.tolist(), columns.tolist(), records, strict=False)
