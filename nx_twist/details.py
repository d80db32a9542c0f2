"""What the summary, the pictures and the exports need to know of a result, beyond its members."""

from collections.abc import Hashable
from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from .blockmodel.model.deviation import ClassMatrix
from .blockmodel.model.tables import Layout
from .tensor import Array


class Stored:
    """A dataclass that users pickle: it compares arrays by value, and opens older pickles."""

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        compared = (member.name for member in self._members() if member.compare)
        return all(_same(getattr(self, name), getattr(other, name)) for name in compared)

    def __getstate__(self) -> dict[str, Any]:
        """Without what is cached."""
        return {member.name: getattr(self, member.name) for member in self._members()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Members that an earlier release lacked are left empty."""
        for member in self._members():
            if member.default_factory is not MISSING:
                vars(self)[member.name] = member.default_factory()
        vars(self).update(state)

    def _members(self) -> Any:
        return fields(self)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedModel(Stored):
    """What the default method has fitted besides the labels. Nodes are in the result's order."""

    power: float  # of the weights
    capped: bool  # whether outsized weights were capped
    layout: Layout  # the nodes' sides, and the cells of the matrices
    partitions: list[Array | None]  # by class: the labels that its matrix is for, if it has any
    matrices: list[ClassMatrix | None]
    deviating: list[bool]  # by class: whether its layers have block matrices of their own
    is_clear: bool  # whether the partitions are beyond doubt, and so hold for new layers
    proposer: str | None  # of the classes, if they were sought
    basis: str | None  # what they differ in

    def reordered(self, order: Array | None) -> "FittedModel":
        """The model with its nodes in this ``order``."""
        if order is None:
            return self
        partitions = [None if labels is None else labels[order] for labels in self.partitions]
        layout = self.layout._replace(side=self.layout.side[order])
        return replace(self, layout=layout, partitions=partitions)


@dataclass(frozen=True, eq=False, kw_only=True)
class Details(Stored):
    """Internal facts on a `Result`, which `details_of` returns."""

    ordered: bool = False
    groups: list[Hashable] | None = None  # each layer's subject
    # Whether neighbouring layers are more alike than their classes explain.
    has_memory: bool = field(default=False, compare=False)
    directed: bool = False
    periods: list[tuple[Any, Any]] | None = None  # each layer's start and end in time
    layer_edges: list[int] | None = None
    fingerprints: list[tuple[int, float]] | None = field(default=None, compare=False)
    # Where the layers lie in the space in which the default method found the classes.
    layer_points: Array | None = None
    # The same at their true distances; the last column is each one's in a direction of its own.
    layer_places: Array | None = field(default=None, compare=False)
    node_names: dict[Hashable, str] = field(default_factory=dict, compare=False)
    scores: dict[str, dict[int, float]] = field(default_factory=dict)  # by argument and count
    # Those of the result's notes that describe the method, and are no warning.
    method_notes: tuple[str, ...] = field(default=(), compare=False)
    # None for the paper's method, and in results of release 0.4.0 or earlier.
    model: FittedModel | None = field(default=None, compare=False)
    weight_function: Any = field(default=None, compare=False)

    @classmethod
    def from_flat(cls, state: dict[str, Any]) -> "Details":
        """Take the details out of the state of a `Result` of release 0.3.0 or earlier."""
        names = {"layer_places": "_true_places"}
        flat = {x.name: names.get(x.name, f"_{x.name}") for x in fields(cls)}
        found = {name: state.pop(old) for name, old in flat.items() if old in state}
        on_weights = (note for note in state["notes"] if note.startswith("Weights were raised"))
        return cls(**found, method_notes=tuple(on_weights))

    def __getstate__(self) -> dict[str, Any]:
        """Without the user's weight function, which may not survive pickling."""
        return super().__getstate__() | {"weight_function": None}


def details_of(result: Any) -> Details:
    """Return the details of a `Result`."""
    details: Details = result._details
    return details


def sides_of(result: Any) -> Array | None:
    """Return the side, 0 or 1, of each node of a two-mode network; None for any other."""
    model = details_of(result).model
    return model.layout.side if model is not None and model.layout.side.any() else None


def _same(one: Any, other: Any) -> bool:
    if sp.issparse(one) and sp.issparse(other):
        return one.shape == other.shape and not (one != other).nnz
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return np.array_equal(one, other)
    if isinstance(one, list) and one and getattr(one[0], "ndim", 0) == 2:
        return len(one) == len(other) and all(map(_same, one, other))
    return bool(one == other)
