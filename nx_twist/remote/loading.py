"""Extract, align and shard layers on the workers; only node names come to the driver."""

import warnings
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from dask import delayed
from distributed import Client

from ..graphs.align import Alignment, Census, align, warn_of_strangers
from ..graphs.edges import Edges
from ..tensor.layer import LayerFacts
from ..tensor.store import shard
from .store import Parcel, RemoteStore, Shard, tree

# About 64 MB: large enough to hide a task's overhead, small enough to spill and to balance.
MOST_SHARD_ENTRIES = 8_000_000


def load(
    client: Client,
    tasks: list[Any],
    layer_names: list[Hashable],
    nodes: str | Iterable[Hashable],
    on_pass: Callable[[], object],
) -> tuple[Alignment, RemoteStore]:
    """``tasks`` yield each layer's `Edges`."""
    extracted = client.compute(tasks)
    entries = client.gather(client.map(_entries, extracted))
    census = client.compute(tree([delayed(_census)(edges) for edges in extracted])).result()
    alignment = align(census, nodes)
    on_pass()

    # Layers are grouped on the worker that has them, so no edges move.
    holders = client.who_has(extracted)
    by_worker: dict[str, list[int]] = {}
    for index, future in enumerate(extracted):
        by_worker.setdefault(min(holders.get(future.key) or [""]), []).append(index)
    size = min(
        MOST_SHARD_ENTRIES, 1 + sum(entries) // (2 * max(sum(client.nthreads().values()), 1))
    )
    groups = [
        group for own in by_worker.values() for group in shard(own, entries.__getitem__, size)
    ]
    with warnings.catch_warnings():
        # The names travel as a task, not by scatter, so that they outlive any worker.
        warnings.filterwarnings("ignore", "Sending large graph")
        names = client.submit(_unpacked, Parcel(alignment), pure=False)
    shards = [
        client.submit(_place, names, Parcel(group), *(extracted[i] for i in group), pure=False)
        for group in groups
    ]
    del extracted
    reports: dict[int, tuple[LayerFacts, bool]] = {}
    for report in client.gather(client.map(_report, shards)):
        reports.update(report)
    warn_of_strangers([name for i, name in enumerate(layer_names) if reports[i][1]])
    home = {index: number for number, group in enumerate(groups) for index in group}
    positions = range(len(tasks))
    facts, homes = [reports[i][0] for i in positions], [home[i] for i in positions]
    return alignment, RemoteStore(client, len(alignment.nodes), facts, shards, homes, on_pass)


def _entries(edges: Edges) -> int:
    return int(edges.matrix.nnz)


def _census(edges: Edges) -> Census:
    return Census.of([edges])


def _unpacked(parcel: Parcel) -> Any:
    return parcel.value


def _place(alignment: Alignment, group: Parcel, *extracted: Edges) -> Shard:
    pairs = list(zip(group.value, extracted, strict=True))
    strangers = {index for index, edges in pairs if alignment.is_stranger(edges)}
    return Shard({index: alignment.place(edges) for index, edges in pairs}, strangers)


def _report(held: Shard) -> dict[int, tuple[LayerFacts, bool]]:
    return {index: (layer.facts, index in held.strangers) for index, layer in held.layers.items()}
