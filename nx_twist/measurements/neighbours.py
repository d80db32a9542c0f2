"""From tables of features to a graph of nearest neighbours for each."""

from collections.abc import Hashable
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse as sp

from ..graphs.align import canonical_order
from ..runtime.validation import check_integer, warn
from ..tensor import Array
from ..text.words import counted
from .correlation import ROUNDING
from .tables import Measured, check_distinct, named_tables

# The best on real tables of 40 to 2,000 nodes; see benchmarks/neighbours.py.
NEIGHBOURS = 10


def neighbour_layers(
    tables: Any, k: int | None = None, *, standardise: bool = True
) -> dict[Hashable, nx.Graph]:
    """Link each node to its nearest neighbours, in a layer for each table of features.

    Parameters
    ----------
    tables : mapping from name to DataFrame, array or sparse matrix
        Each has a row for each node, and features in its columns. Rows are matched by index, or in
        arrays by position. A table may lack some nodes, or have rows that are wholly missing.
    k : int, optional
        The number of neighbours. By default it is 10, or a quarter of the nodes if that is less. It
        can change the communities, so compare the results at half and at twice that.
    standardise : bool, default True
        Whether to give each feature the variance 1, so that its unit does not matter. Turn it off
        for features of one unit, such as principal components. Distances are Euclidean.

    Returns
    -------
    dict of name to networkx.Graph
        Two nodes have an edge if either is among the other's nearest. Ties are broken at random,
        the same way whatever the order of the rows. The graph attribute ``k`` has the number.

    Raises
    ------
    ValueError
        If a row lacks only some of its values, or no feature of a table varies.

    See Also
    --------
    correlation_layers : Layers from signals in time.

    Examples
    --------
    >>> import pandas as pd, nx_twist
    >>> size = pd.DataFrame({"height": [1.0, 1.1, 5.0, 5.2]}, index=["ivy", "fern", "oak", "elm"])
    >>> layers = nx_twist.neighbour_layers({"size": size}, k=1)
    >>> list(layers["size"].edges)
    [('elm', 'oak'), ('fern', 'ivy')]
    """
    if not isinstance(standardise, bool | np.bool_):
        raise TypeError(f"standardise must be True or False, not {standardise!r}")
    found = named_tables("tables", tables)
    views: dict[Hashable, Measured] = found if isinstance(found, dict) else {0: found}
    _check_rows(list(views.values()))
    complete = {name: _complete_rows(table) for name, table in views.items()}
    fewest = min(len(nodes) for nodes, _ in complete.values())
    if k is None:
        k = int(np.clip(fewest // 4, 1, NEIGHBOURS))
    k = check_integer("k", k, 1, fewest - 1, "under the number of nodes in the smallest table")
    layers = {}
    for name, (nodes, values) in complete.items():
        sources, targets = _nearest(_scaled(values, standardise, views[name].title), k)
        layers[name] = graph = nx.empty_graph(nodes)
        graph.graph["k"] = k
        graph.add_edges_from((nodes[u], nodes[v]) for u, v in zip(sources, targets, strict=True))
    return layers


def _check_rows(tables: list[Measured]) -> None:
    first = tables[0]
    for table in tables:
        check_distinct(table.rows, table.title, "row")
        if first.rows is None or table.rows is None:
            if first.rows != table.rows or first.values.shape[0] != table.values.shape[0]:
                raise ValueError(
                    f"the rows of {table.title} cannot be matched with those of {first.title}. "
                    "Give all as DataFrames indexed by node, or as arrays with the same rows"
                )
        elif set(first.rows).isdisjoint(table.rows):
            warn(
                f"{table.title} shares no node with {first.title}: its index has ids such as "
                f"{table.rows[0]!r}, and the other such as {first.rows[0]!r}"
            )
        elif len(table.rows) != len(first.rows) and _are_numbered(table) and _are_numbered(first):
            warn(
                f"{table.title} and {first.title} differ in length, and their rows were matched by "
                "number. If a column names the nodes, make it the index"
            )


def _are_numbered(table: Measured) -> bool:
    return table.rows == list(range(table.values.shape[0]))


def _complete_rows(table: Measured) -> tuple[list[Hashable], Any]:
    """The nodes that have values, in an order that follows from their names, and their rows."""
    values = table.values
    missing = values != values
    n_missing = np.ravel(missing.sum(axis=1))
    if len(partial := np.flatnonzero((n_missing > 0) & (n_missing < values.shape[1]))):
        row = int(partial[0])
        where = table.cell(row, int(missing[[row]].nonzero()[1][0]))
        raise ValueError(
            f"{table.title} lacks some values in {counted(len(partial), 'row')}, as in {where}. "
            "Fill them in, or drop those rows or columns; a table need not have every node"
        )
    names = table.rows or range(len(n_missing))
    place = {names[i]: i for i in np.flatnonzero(n_missing == 0).tolist()}
    if len(place) < 2:
        raise ValueError(
            f"{table.title} has values for {counted(len(place), 'node')}; 2 are needed"
        )
    nodes = canonical_order(set(place))
    return nodes, values[[place[node] for node in nodes]]


def _scaled(values: Any, standardise: bool, title: str) -> Any:
    """The features that vary, over their standard deviations if asked."""
    low, high = (
        x.toarray().ravel() if sp.issparse(x) else x for x in (values.min(0), values.max(0))
    )
    varies = high - low > ROUNDING * np.maximum(np.abs(low), np.abs(high))
    if not varies.any():
        raise ValueError(f"no feature of {title} varies, so no node is nearer than another")
    values = values[:, np.flatnonzero(varies)]
    if not sp.issparse(values):
        values = values - values.mean(axis=0)  # or large values would lose their differences
    if not standardise:
        return values
    deviation = np.sqrt((values * values).mean(axis=0) - values.mean(axis=0) ** 2)
    return sp.csr_array(values / deviation) if sp.issparse(values) else values / deviation


def _nearest(values: Any, k: int) -> tuple[list[int], list[int]]:
    """Each row k times, and the k others that are nearest to it."""
    from sklearn.neighbors import NearestNeighbors

    # In their own order, ties would favour the nodes whose names come first.
    order: Array = np.random.default_rng(0).permutation(values.shape[0])
    found = NearestNeighbors(n_neighbors=k).fit(values[order]).kneighbors(return_distance=False)
    return order.repeat(k).tolist(), order[found].ravel().tolist()
