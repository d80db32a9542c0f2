"""From whatever the user passed as ``graphs`` to named layers and their tensor."""

import os
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse as sp

from ..tensor import LocalStore, Tensor
from ..tensor.store import SHARD_ENTRIES, Threads
from .align import Alignment, Census, align, warn_of_strangers
from .arrays import TO_BUILDERS, conversion_hint, is_rectangle, layers_first
from .edges import Edges, Weight, extract

Graphs = Iterable[Any] | Mapping[Any, Any]


@dataclass(frozen=True)
class Network:
    """The layers as they were given, by name, and the tensor made of them."""

    layers: dict[Hashable, Any]
    alignment: Alignment
    tensor: Tensor


def name_layers(graphs: Graphs) -> dict[Hashable, Any]:
    """Name layers by mapping key, else by distinct ``G.name``, else by position."""
    is_matrix = getattr(graphs, "ndim", None) == 2
    if isinstance(graphs, nx.Graph) or is_matrix or hasattr(graphs, "columns"):
        raise TypeError(
            f"graphs must be a list or dict of layers, not one {type(graphs).__name__}; "
            "use nx_twist.split_layers to split a graph or table by layer, or pass [graph]"
            + ("" if isinstance(graphs, nx.Graph) else f"; {TO_BUILDERS}")
        )
    if isinstance(graphs, str | os.PathLike):
        raise TypeError("graphs must hold layers, not a path; read it with nx_twist.read_layers")
    if hint := conversion_hint(graphs):
        raise TypeError(
            f"graphs must be a list or dict of layers, not a {type(graphs).__name__}{hint}"
        )
    if isinstance(graphs, np.ndarray) and graphs.ndim == 3:
        graphs = layers_first(graphs)
    if isinstance(graphs, Mapping):
        layers = dict(graphs)
    elif isinstance(graphs, Iterable) and not is_remote(graphs):
        listed = list(graphs)
        names = [layer.name if isinstance(layer, nx.Graph) else "" for layer in listed]
        usable = all(isinstance(name, Hashable) and name not in ("", None) for name in names)
        distinct = usable and len(set(names)) == len(names)
        layers = dict(zip(names, listed, strict=True) if distinct else enumerate(listed))
    else:
        raise TypeError(f"graphs must be a list or dict of layers, not {type(graphs).__name__}")
    if not layers:
        raise ValueError("graphs holds no layers; at least 1 is needed")
    _check_rectangles(layers)
    return layers


def _check_rectangles(layers: Mapping[Hashable, Any]) -> None:
    """Rows and columns are known only by their place, so all layers must have the same."""
    for name, layer in layers.items():
        if is_rectangle(layer):
            if any(getattr(other, "shape", None) != layer.shape for other in layers.values()):
                raise ValueError(
                    f"layer {name!r} must be a square matrix, not of shape {layer.shape}, unless "
                    f"all layers have that shape and join the same two modes; {TO_BUILDERS}"
                )
            return


def is_remote(layer: Any) -> bool:
    """Whether this is a Dask delayed object or future, asked without importing Dask."""
    for module, name in (("dask.delayed", "Delayed"), ("distributed.client", "Future")):
        if module in sys.modules and isinstance(layer, getattr(sys.modules[module], name)):
            return True
    return False


def applied(function: Callable[[Any], Any], layer: Any) -> Any:
    """The ``function`` of a layer; for a remote one, a task that computes it where that lies."""
    if not is_remote(layer):
        return function(layer)
    from dask import delayed

    return delayed(function)(layer)


def fetched(items: list[Any]) -> list[Any]:
    """Bring the remote items here, all in one computation, so that shared work is done once."""
    lazy = {i: item for i, item in enumerate(items) if is_remote(item) and hasattr(item, "dask")}
    if lazy:
        import dask

        lazy = dict(zip(lazy, dask.compute(*lazy.values()), strict=True))
    here = (lazy.get(i, item) for i, item in enumerate(items))
    return [item.result() if is_remote(item) else item for item in here]


def build_network(
    layers: dict[Hashable, Any],
    weight: Weight,
    nodes: str | Iterable[Hashable],
    threads: Threads = Threads(),  # noqa: B008
    on_pass: Callable[[], object] = lambda: None,
    directed: bool = False,
) -> Network:
    """Extract and align the layers in this process."""

    def read(name: Hashable) -> Edges:
        return extract(layers[name], name, weight, directed)

    # Only large matrices release the interpreter's lock for long enough to gain from threads.
    large = all(sp.issparse(layer) and layer.nnz > SHARD_ENTRIES / 5 for layer in layers.values())
    readers = threads if large and not callable(weight) else Threads()
    extracted = []
    for edges in readers.map(read, list(layers)):
        extracted.append(edges)
        on_pass()
    return assemble(layers, extracted, nodes, threads, on_pass)


def assemble(
    layers: dict[Hashable, Any],
    extracted: list[Edges],
    nodes: str | Iterable[Hashable],
    threads: Threads,
    on_pass: Callable[[], object],
) -> Network:
    """Align layers whose edges are in this process."""
    alignment = align(Census.of(extracted), nodes)
    pairs = zip(layers, extracted, strict=True)
    warn_of_strangers([name for name, edges in pairs if alignment.is_stranger(edges)])
    large = all(edges.entries > SHARD_ENTRIES / 5 for edges in extracted)
    placed = list((threads if large else Threads()).map(alignment.place, extracted))
    store = LocalStore(len(alignment.nodes), placed, threads, on_pass)
    return Network(layers, alignment, Tensor.of(store))
