"""Layers given as Dask delayed objects or futures."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import dask

from ..graphs.edges import Weight, extract
from ..graphs.network import Network, assemble, is_remote
from ..tensor import Tensor
from ..tensor.store import Threads


@contextmanager
def remote_network(
    layers: dict[Hashable, Any],
    weight: Weight,
    nodes: str | Iterable[Hashable],
    threads: Threads,
    on_pass: Callable[[], object],
    directed: bool,
) -> Iterator[Network]:
    """Use the futures' own client or the active one, else Dask's local scheduler."""
    tasks = [
        dask.delayed(partial(extract, name=name, weight=weight, directed=directed))(
            layer if is_remote(layer) else dask.delayed(layer, traverse=False)
        )
        for name, layer in layers.items()
    ]
    client = _client(layers.values())
    if client is None:
        yield assemble(layers, list(dask.compute(*tasks)), nodes, threads, on_pass)
        return
    from .holdings import holding
    from .loading import load

    with holding(client) as held:
        alignment, store = load(held, tasks, list(layers), nodes, on_pass)
        yield Network(layers, alignment, Tensor.of(store))


def _client(layers: Iterable[Any]) -> Any:
    try:
        from distributed import Future, get_client

        return next((x.client for x in layers if isinstance(x, Future)), None) or get_client()
    except (ImportError, ValueError):
        return None
