"""The layers behind a result, edge by edge, for exports and pictures."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import networkx as nx
import numpy as np

from ..details import details_of
from ..result import Result, lost_weight
from ..runtime.validation import warn
from ..tensor import Array, Layer
from .align import Alignment
from .arrays import named_cells
from .edges import extract, settled
from .fingerprint import fingerprint, probes, warn_of_changes
from .matrix_graph import MatrixGraph
from .network import Graphs, fetched, name_layers


def in_order_of(graphs: Graphs, result: Result) -> dict[Hashable, Any]:
    """The layers under the result's names and in its order."""
    if not isinstance(result, Result):
        raise TypeError(f"result must come from nx_twist.detect, not be a {type(result).__name__}")
    layers = name_layers(graphs)
    if len(layers) != len(result.layers):
        raise ValueError(
            f"the result is of {len(result.layers)} layers, but graphs has {len(layers)}"
        )
    positions = list(range(len(layers)))
    named = isinstance(graphs, Mapping) or list(layers) != positions
    if named and set(layers) == set(result.layers):
        layers = {name: layers[name] for name in result.layers}
    elif named and result.layers != positions:
        stranger = next(name for name in layers if name not in result.layers)
        raise ValueError(f"graphs has a layer {stranger!r}, but the result has none of that name")
    return dict(zip(result.layers, layers.values(), strict=True))


def layers_of(graphs: Graphs, result: Result) -> dict[Hashable, Any]:
    """The same, fetched if they are remote."""
    layers = in_order_of(graphs, result)
    return dict(zip(result.layers, fetched(list(layers.values())), strict=True))


def as_graph(layer: Any, name: Hashable) -> Any:
    if named := named_cells(layer, name):
        names, cells = named
        return MatrixGraph(cells, name, names)
    return settled(layer) if isinstance(layer, nx.Graph) else MatrixGraph(layer, name)


def pairs_of(
    graphs: Graphs, result: Result, layer_class: int | None = None
) -> Iterator[tuple[Array, Array, Array]]:
    """Each layer's pairs, or arcs, as positions in ``result.nodes``, and their weights."""
    for layer in _checked(layers_of(graphs, result), result, layer_class):
        (u, v) = layer.cells()
        arcs = layer.arcs
        listed = arcs != 0
        if not details_of(result).directed:
            listed &= u < v
        nodes = np.arange(len(result.nodes)) if layer.nodes is None else layer.nodes
        yield nodes[u[listed]], nodes[v[listed]], arcs[listed]


def check_layers(layers: dict[Hashable, Any], result: Result) -> None:
    """Warn if the layers are not those that the result was made from."""
    for _ in _checked(layers, result, None):
        pass


def _checked(
    layers: dict[Hashable, Any], result: Result, layer_class: int | None
) -> Iterator[Layer]:
    """Yield the layers of a class, or all, as `detect` read them. Then warn of any that differ."""
    details = details_of(result)
    positions = range(len(result.nodes))
    alignment = Alignment(result.nodes, dict(zip(result.nodes, positions, strict=True)))
    vectors = probes(np.array(positions))
    weight = details.weight_function or result.weight
    found = {}
    for i, (name, given) in enumerate(layers.items()):
        if layer_class in (None, result.layer_labels[i]):
            layer = alignment.place(extract(given, name, weight, details.directed))
            found[i] = fingerprint(layer, vectors)
            yield layer
    if lost := lost_weight(result):
        warn(f"{lost}, so the edge attribute {result.weight!r} was used in its place")
    else:
        warn_of_changes(found, details.fingerprints, result.layers)
