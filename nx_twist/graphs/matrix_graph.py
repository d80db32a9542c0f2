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

    def __init__(self, layer: Any, name: Hashable, nodes: Sequence[Hashable] | None = None) -> None:
        if not (sp.issparse(layer) or isinstance(layer, np.ndarray)):
            raise not_a_layer(layer, name)
        self._matrix = checked_matrix(layer, name, nodes)
        self.nodes = nodes or range(layer.shape[0])
        cells = self._cells()
        self._directed = cells.nnz > 0 and symmetrised(among_linked(cells)[1]) is None

    def __len__(self) -> int:
        return len(self.nodes)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.nodes)

    def is_directed(self) -> bool:
        return self._directed

    def is_multigraph(self) -> bool:
        return False

    def to_networkx(self) -> nx.Graph:
        graph = nx.empty_graph(self.nodes, nx.DiGraph if self._directed else nx.Graph)
        graph.add_edges_from(self.edges())
        return graph

    def edges(self, data: bool = True) -> Iterable[tuple[Any, Any, dict[str, Any]]]:
        cells = self._cells()
        keep = slice(None) if self._directed else cells.row <= cells.col
        values = cells.data[keep]
        records = repeat({}) if (values == 1).all() else ({"weight": x} for x in values.tolist())
        rows, columns = (
            map(self.nodes.__getitem__, x[keep].tolist()) for x in (cells.row, cells.col)
        )
        return zip(rows, columns, records, strict=False)

    def _cells(self) -> sp.coo_array:
        """They are not kept, since they take several times the memory of a dense matrix."""
        cells = sp.coo_array(self._matrix, copy=True)
        cells.sum_duplicates()
        cells.eliminate_zeros()
        return cells
