"""One order of nodes for all layers, whatever order they were added in."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import repeat
from numbers import Real
from typing import Any

import numpy as np

from ..runtime.validation import check_choice, warn
from ..tensor import Array, Layer
from ..tensor.layer import from_dense
from .edges import Edges


class FittedNodes(list[Hashable]):
    """The nodes of an earlier fit, as a choice of nodes. New layers may lack any or all of them."""


@dataclass
class Census:
    """How many layers hold each node. Matrices are only counted by size, to stay O(1) each."""

    named: Counter[Hashable] = field(default_factory=Counter)
    sizes: list[int] = field(default_factory=list)
    n_layers: int = 0

    @classmethod
    def of(cls, layers: Iterable[Edges]) -> "Census":
        census = cls()
        for layer in layers:
            census.n_layers += 1
            if isinstance(layer.names, range):
                census.sizes.append(len(layer.names))
            else:
                census.named.update(layer.names)
        return census

    def plus(self, other: "Census") -> "Census":
        return Census(
            self.named + other.named, self.sizes + other.sizes, self.n_layers + other.n_layers
        )

    def counts(self) -> Counter[Hashable]:
        counts = self.named.copy()
        for size, layers in Counter(self.sizes).items():
            counts.update(dict.fromkeys(range(size), layers))
        return counts


@dataclass(frozen=True, eq=False)
class Alignment:
    """The tensor's nodes in canonical order; ``index`` is None where they are ``0..n-1``.

    ``lonely`` holds the nodes that only one layer has, and ``asked`` the user's own order.
    """

    nodes: Sequence[Hashable]
    index: dict[Hashable, int] | None
    lonely: frozenset[Hashable] = frozenset()
    asked: Array | None = None

    def place(self, edges: Edges) -> Layer:
        """Renumber a layer's rows as the tensor's, and drop the nodes that it lacks."""
        n = len(self.nodes)
        matrix = edges.matrix
        rows = np.arange(matrix.shape[0]) if edges.rows is None else edges.rows
        if self.index is None:
            rows = rows if isinstance(edges.names, range) else np.array(edges.names, int)[rows]
            rows = np.where(rows < n, rows, -1)
        else:
            names = edges.names if edges.rows is None else [edges.names[i] for i in rows.tolist()]
            rows = np.fromiter(map(self.index.get, names, repeat(-1)), int, len(rows))
        if len(rows) and (rows[0] < 0 or (np.diff(rows) < 0).any()):
            order = np.argsort(rows)[np.count_nonzero(rows < 0) :]
            rows = rows[order]
            matrix = matrix[order][:, order]
            if not isinstance(matrix, np.ndarray):
                matrix.sort_indices()
            elif len(order) < len(edges.matrix):
                matrix = from_dense(matrix)  # what is left may have empty rows
        layer = Layer.pack(matrix, rows, n, edges.directed)
        return replace(layer, facts=layer.facts._replace(asymmetric=edges.asymmetric))

    def is_stranger(self, edges: Edges) -> bool:
        """Whether the layer has edges, but no node in common with any other layer."""
        return all(name in self.lonely for name in edges.names) and bool(edges.entries)


def align(census: Census, choice: str | Iterable[Hashable]) -> Alignment:
    """Choose the nodes: ``"union"``, ``"intersection"`` or the user's own."""
    if isinstance(choice, str) or not isinstance(choice, Iterable):
        check_choice("nodes", choice, ["union", "intersection"], "an iterable of nodes")
        if len(sizes := set(census.sizes)) > 1:
            warn(
                f"the matrices have from {min(sizes):,} to {max(sizes):,} rows, and row i of each "
                "was taken for node i; if rows were left out, give DataFrames with labels instead"
            )
        if not census.named:
            return Alignment(
                range((max if choice == "union" else min)(census.sizes, default=0)), None
            )
    counts = census.counts()
    clash = _clash_of_types(counts)
    asked = None
    if isinstance(choice, str):
        needed = 1 if choice == "union" else census.n_layers
        nodes = [node for node, layers in counts.items() if layers >= needed]
        if counts and not nodes:
            raise ValueError(
                "the layers share no node, so nodes='intersection' leaves nothing"
                + (f": {clash}" if clash else "")
            )
    elif isinstance(choice, FittedNodes):
        nodes = asked = list(choice)
        if other := next((size for size in census.sizes if size != len(choice)), None):
            warn(
                f"a matrix has {other:,} rows, but the fit had {len(choice):,} nodes. Row i was "
                "taken for node i; if rows were left out, give DataFrames with labels instead"
            )
    else:
        nodes = asked = _checked_nodes(choice, counts)
    if clash:
        warn(f"{clash}, and count as different nodes")
    nodes = canonical_order(nodes)
    index = dict(zip(nodes, range(len(nodes)), strict=True))
    lonely = frozenset(node for node, layers in counts.items() if layers == 1 < census.n_layers)
    ordered = asked is not None and not isinstance(choice, set | frozenset)
    if isinstance(choice, FittedNodes):
        lonely = frozenset()  # each new layer is judged alone
    order = np.array([index[node] for node in asked or []], int) if ordered else None
    return Alignment(nodes, index, lonely, order)


def warn_of_strangers(names: Sequence[Hashable]) -> None:
    if names:
        shown = ", ".join(map(repr, names[:3])) + (" and more" if len(names) > 3 else "")
        warn(f"these layers share no node with any other layer: {shown}; do their node ids match?")


def canonical_order(nodes: Iterable[Hashable]) -> list[Hashable]:
    listed: list[Any] = list(nodes)
    plain = set(map(type, listed)) in ({int}, {str})
    return sorted(listed, key=None if plain else _sort_key)


def _sort_key(node: Any) -> tuple[Any, ...]:
    if isinstance(node, Real):
        return (0, node)
    if isinstance(node, str):
        return (1, node)
    if isinstance(node, tuple):
        return (2, [_sort_key(part) for part in node])
    if isinstance(node, frozenset):
        return (3, sorted(_sort_key(part) for part in node))
    return (4, type(node).__qualname__, repr(node), hash(node))


def _clash_of_types(nodes: Counter[Hashable]) -> str:
    kinds = set(map(type, nodes))
    if len(kinds) > 1:
        for node in nodes:
            if not isinstance(node, str) and str(node) in nodes:
                return f"node ids such as {node!r} and {str(node)!r} differ only in type"
    return ""


def _checked_nodes(choice: Iterable[Hashable], known: Counter[Hashable]) -> list[Hashable]:
    nodes = list(choice)
    repeated = [node for node, count in Counter(nodes).items() if count > 1]
    if repeated:
        raise ValueError(f"nodes lists {repeated[0]!r} more than once")
    unknown = [node for node in nodes if node not in known]
    if len(unknown) == len(nodes):
        example = f"; the layers have ids such as {next(iter(known))!r}" if known else ""
        raise ValueError(f"none of the given nodes is in any layer{example}")
    if unknown:
        warn(f"{len(unknown)} of the given nodes, such as {unknown[0]!r}, are in no layer")
    return nodes
