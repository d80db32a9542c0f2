"""The few products that the mathematics asks of the tensor."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from .layer import Array, Layer
from .multiply import multiplied
from .stack import Stack, Stacked
from .store import Store, Visit


@dataclass(frozen=True, eq=False)
class Tensor:
    """A view of stored layers whose slice l is ``layer_scale[l] * S @ A[layers[l]] @ S``.

    ``S`` is the diagonal matrix of ``node_scale``. Views never copy edges, and products come
    back in the precision of the vectors that were given.
    """

    store: Store
    layers: Array
    layer_scale: Array
    node_scale: Array | None = None

    @classmethod
    def of(cls, store: Store) -> "Tensor":
        return cls(store, np.arange(len(store.facts)), np.ones(len(store.facts)))

    @property
    def n(self) -> int:
        return self.store.n

    @property
    def n_layers(self) -> int:
        return len(self.layers)

    @cached_property
    def entries(self) -> Array:
        """The number of non-zero cells in each layer: twice its edges."""
        facts = self.store.facts
        return np.array([facts[index].entries for index in self.layers.tolist()])

    @cached_property
    def signed(self) -> bool:
        return any(self.store.facts[index].signed for index in self.layers.tolist())

    @cached_property
    def directed(self) -> bool:
        return any(self.store.facts[index].directed for index in self.layers.tolist())

    def flows(self) -> "Tensor":
        """The antisymmetric parts of the layers. `sum_times` has only the symmetric ones."""
        return self.transform(Layer.flow_alone)

    def select(self, positions: Array) -> "Tensor":
        return replace(self, layers=self.layers[positions], layer_scale=self.layer_scale[positions])

    def scaled(self, *, layers: Array | float = 1.0, nodes: Array | None = None) -> "Tensor":
        """Multiply the layers' scales by ``layers``, and set the nodes' to ``nodes``."""
        return replace(self, layer_scale=self.layer_scale * layers, node_scale=nodes)

    def divided(self, factor: float) -> "Tensor":
        """All layers over one ``factor``. The degrees carry over, which saves a pass."""
        view = replace(self, layer_scale=self.layer_scale / factor)
        vars(view).update(
            _degrees=(self.degree / factor, self.volume / factor, self.n_active),
            balance=self.balance,
        )
        return view

    def summed(self) -> "Tensor":
        """A tensor with the same `sum_times`, which is all that it is good for."""
        store, weights = self.store.summed(
            dict(zip(self.layers.tolist(), self.layer_scale.tolist(), strict=True))
        )
        layers = np.array(list(weights))
        scales = np.array(list(weights.values()))
        return Tensor(store, layers, scales, self.node_scale)

    def transform(self, change: Callable[[Layer], Layer]) -> "Tensor":
        return replace(self, store=self.store.transform(change))

    def among(self, is_kept: Array) -> "Tensor":
        """The layers over fewer nodes. The (n,) mask must keep every node with a stored edge."""
        if is_kept.all():
            return self
        places = np.where(is_kept, np.cumsum(is_kept) - 1, -1)
        store: Any = self.store.transform(partial(Layer.renumbered, places=places))
        return Tensor(replace(store, n=int(is_kept.sum())), self.layers, self.layer_scale)

    def sweep(
        self, visit: Visit, *shared: Any, own: Sequence[Any] | Array | None = None
    ) -> tuple[Any, list[Any]]:
        """Call ``visit(layer, own[l], *shared)`` on each stored layer, in one pass.

        ``own`` is the layers' scales by default. ``visit`` returns a new array with a row for
        each of the layer's nodes, or None, and a small note. The sum of the arrays and the list
        of notes come back.
        """
        indices = self.layers.tolist()
        jobs = dict(zip(indices, self.layer_scale.tolist() if own is None else own, strict=True))
        found = self.store.sweep(visit, jobs, shared)
        return found.total, [found.notes[index] for index in indices]

    def sweep_stacks(self, visit: Callable[..., Any], *shared: Any) -> tuple[Any, list[Any]]:
        """Call ``visit(stack, *shared)`` on the layers that have edges, many sparse ones at a time.

        It returns something to add up, or None, and a note. Which layers share a `Stack` depends
        on the store, so a note on single layers must carry their positions.
        """
        own = zip(
            self.layers.tolist(), self.layer_scale.tolist(), self.entries.tolist(), strict=True
        )
        jobs = {index: (i, scale) for i, (index, scale, entries) in enumerate(own) if entries}
        found = self.store.sweep(Stacked(visit), jobs, shared)
        return found.total, [found.notes[index] for index in sorted(found.notes)]

    @cached_property
    def _degrees(self) -> tuple[Array, Array, Array]:
        by_node, notes = self.sweep_stacks(_degrees, self.n)
        volume = np.zeros(self.n_layers)
        n_active = np.zeros(self.n_layers)
        for positions, own_volume, own_active in notes:
            volume[positions] = own_volume
            n_active[positions] = own_active
        return np.zeros(self.n) if by_node is None else by_node, volume, n_active

    @property
    def degree(self) -> Array:
        """Each node's absolute weight over all layers, before `node_scale`."""
        return self._degrees[0]

    @property
    def volume(self) -> Array:
        """Each layer's absolute weight, before `node_scale`."""
        return self._degrees[1]

    @property
    def n_active(self) -> Array:
        """The number of nodes with an edge in each layer."""
        return self._degrees[2]

    @cached_property
    def balance(self) -> float:
        """The total weight over the total absolute weight: 1 unless some are negative."""
        if not self.signed:
            return 1.0
        plain = replace(self, node_scale=None)
        return float(plain.forms(np.ones((self.n, 1))).sum() / self.volume.sum())

    def sum_times(self, vectors: Array) -> Array:
        """``sum_l A_l @ vectors``."""
        return self.scale_rows(self.sweep(_times, self.scale_rows(vectors))[0])

    def square_times(self, vectors: Array) -> Array:
        """``sum_l A_l @ A_l.T @ vectors``: the Gram matrix of the mode-1 unfolding, applied.

        With direction it is the mean of that and of the mode-2 unfolding's.
        """
        total = self.sweep(_square_times, self.scale_rows(vectors), self._middle(vectors.dtype))[0]
        return self.scale_rows(total)

    def square_diagonal(self) -> Array:
        """The diagonal of the matrix that `square_times` applies."""
        middle = self._middle(np.float64)
        return self.sweep(_square_diagonal, middle)[0] * middle[:, 0]

    def forms(self, vectors: Array) -> Array:
        """``vectors.T @ A_l @ vectors`` for each layer, of shape (L, r, r)."""
        return np.array(self.sweep(_form, self.scale_rows(vectors))[1], dtype=float)

    def contract(self, vectors: Array, mixing: Array) -> tuple[Array, Array]:
        """The mode-1 unfolding of ``A x_2 vectors x_3 mixing``, (n, m r), and `forms` with it.

        With direction it is twice as wide, and spans the mode-2 unfolding as well.
        """
        own = list(zip(self.layer_scale.tolist(), mixing, strict=True))
        total, forms = self.sweep(_contract, self.scale_rows(vectors), self.directed, own=own)
        return self.scale_rows(total), np.array(forms, dtype=float)

    def gram(self, width: int = 1 << 21) -> Array:
        """Inner products of the layers, (L, L), from about ``width`` entries at a time."""
        step = max(1, int(width * self.n / max(1, self.entries.sum())))
        gram = np.zeros((self.n_layers, self.n_layers))
        for first in range(0, self.n, step):
            cells, values = zip(*self.sweep(_cells, first, first + step, self.n)[1], strict=True)
            # Only the filled cells get a column, since there are n squared in all.
            filled, columns = np.unique(np.concatenate(cells), return_inverse=True)
            pointers = np.cumsum([0, *map(len, cells)])
            flat = sp.csr_array(
                (np.concatenate(values), columns, pointers), shape=(self.n_layers, len(filled))
            )
            gram += (flat @ flat.T).toarray()
        return gram

    def scale_rows(self, vectors: Array) -> Array:
        if self.node_scale is None:
            return np.ascontiguousarray(vectors)
        return np.multiply(vectors, self.node_scale.astype(vectors.dtype)[:, None], order="C")

    def _middle(self, dtype: Any) -> Array:
        return self.scale_rows(self.scale_rows(np.ones((self.n, 1), dtype)))


def _degrees(stack: Stack, n: int) -> tuple[Array, tuple[Array, Array, Array]]:
    degree = stack.unscaled_degree * stack.by_row(stack.scales)
    by_layer = stack.positions, stack.totals(degree), stack.totals(degree > 0)
    return np.bincount(stack.nodes, degree, n), by_layer


def _times(layer: Layer, scale: float, vectors: Array) -> tuple[Array, None]:
    return multiplied(layer.matrix, layer.rows_of(vectors), scale), None


def _square_times(layer: Layer, scale: float, vectors: Array, middle: Array) -> tuple[Array, None]:
    def twice(matrix: Any) -> Array:
        once = multiplied(matrix, layer.rows_of(vectors), scale)
        once *= layer.rows_of(middle)
        return multiplied(matrix, once, scale)

    if layer.flow is None:
        return twice(layer.matrix), None
    return twice(layer.matrix) - twice(layer.flow), None


def _square_diagonal(layer: Layer, scale: float, middle: Array) -> tuple[Array, None]:
    squares = layer.with_arcs(lambda arcs: (arcs * scale) ** 2)
    return squares.matrix @ layer.rows_of(middle)[:, 0], None


def _form(layer: Layer, scale: float, vectors: Array) -> tuple[None, Array]:
    rows = layer.rows_of(vectors)
    image = multiplied(layer.matrix, rows, scale)
    if layer.flow is not None:
        image += multiplied(layer.flow, rows, scale)
    return None, rows.T @ image


def _contract(
    layer: Layer, own: tuple[float, Array], vectors: Array, directed: bool
) -> tuple[Array, Array]:
    scale, mixing = own
    rows = layer.rows_of(vectors)
    image = multiplied(layer.matrix, rows, scale)
    rank = rows.shape[1]
    mixed = (np.eye(rank)[:, None, :] * mixing[:, None]).reshape(rank, -1).astype(vectors.dtype)
    if not directed:
        return image @ mixed, rows.T @ image
    flow = np.zeros_like(image) if layer.flow is None else multiplied(layer.flow, rows, scale)
    return np.hstack([image @ mixed, flow @ mixed]), rows.T @ (image + flow)


def _cells(
    layer: Layer, scale: float, first: int, last: int, n: int
) -> tuple[None, tuple[Array, Array]]:
    nodes = np.arange(n) if layer.nodes is None else layer.nodes.astype(np.int64)
    low, high = np.searchsorted(nodes, [first, last])
    part = sp.coo_array(layer.matrix[low:high])
    return None, (nodes[low + part.row] * n + nodes[part.col], scale * part.data.astype(float))
