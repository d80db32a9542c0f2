"""What either method finds, as arrays in the tensor's order of nodes."""

from dataclasses import dataclass, field

from ..tensor import Array


@dataclass(frozen=True)
class Labels:
    """Labels by decreasing group size, and -1 where there is no edge."""

    layers: Array
    local: list[Array]
    nodes: Array


@dataclass(frozen=True)
class Doubts:
    """How far the labels can be trusted. The paper's method tells none of this."""

    confidence: Array | None = None
    layer_confidence: Array | None = None
    layer_points: Array | None = None  # the space in which the classes were found
    scores: dict[str, dict[int, float]] = field(default_factory=dict)  # by argument and count
    alternatives: dict[str, list[int]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    method_notes: tuple[str, ...] = ()  # on what was done, and no warning
    layer_places: Array | None = None  # at their true distances
    has_memory: bool = (
        False  # whether neighbouring layers are more alike than their classes explain
    )
    copies: dict[int, int] = field(default_factory=dict)  # the layer that each copy repeats
    blank_layers: tuple[int, ...] = ()  # those without communities, where others have some
