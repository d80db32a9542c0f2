"""Extract, align and shard layers on the workers; only node names come to the driver."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

from dask import delayed

from ..graphs.align import Alignment, Census, align, warn_of_strangers
from ..graphs.edges import Edges
from ..runtime.validation import collecting_warnings, warn
from ..tensor.layer import LayerFacts
from ..tensor.store import shard
from .holdings import Holdings
from .store import Parcel, RemoteStore, Shard, tree

# About 64 MB: large enough to hide a task's overhead, small enough to spill and to balance.
MOST_SHARD_ENTRIES = 8_000_000


def load(
    held: Holdings,
    tasks: list[Any],
    layer_names: list[Hashable],
    nodes: str | Iterable[Hashable],
    on_pass: Callable[[], object],
) -> tuple[Alignment, RemoteStore]:
    """``tasks`` yield each layer's `Edges`."""
    client = held.client
    extracted = held.keep(client.compute(tasks))
    entries = client.gather(held.map(_entries, extracted))
    # The names are put in order by a task, so that they outlive any worker.
    census = tree([delayed(_census)(edges) for edges in extracted])
    chosen = Parcel(list(nodes) if isinstance(nodes, Iterator) else nodes)
    (names,) = held.keep(client.compute([delayed(_aligned)(census, chosen)]))
    alignment, messages = names.result()
    for message in messages:
        warn(message)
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
    shards = held.keep(
        client.submit(_place, names, Parcel(group), *(extracted[i] for i in group), pure=False)
        for group in groups
    )
    del extracted
    reports: dict[int, tuple[LayerFacts, bool]] = {}
    for report in client.gather(held.map(_report, shards)):
        reports.update(report)
    warn_of_strangers([name for i, name in enumerate(layer_names) if reports[i][1]])
    home = {index: number for number, group in enumerate(groups) for index in group}
    positions = range(len(tasks))
    facts = [reports[i][0] for i in positions]
    homes = [home[i] for i in positions]
    return alignment, RemoteStore(held, len(alignment.nodes), facts, shards, homes, on_pass)


def _entries(edges: Edges) -> int:
    return edges.entries


def _census(edges: Edges) -> Census:
    return Census.of([edges])


def _aligned(census: Census, nodes: Parcel) -> tuple[Alignment, list[str]]:
    with collecting_warnings() as messages:
        return align(census, nodes.value), messages


def _place(names: tuple[Alignment, list[str]], group: Parcel, *extracted: Edges) -> Shard:
    alignment = names[0]
    pairs = list(zip(group.value, extracted, strict=True))
    strangers = {index for index, edges in pairs if alignment.is_stranger(edges)}
    return Shard({index: alignment.place(edges) for index, edges in pairs}, strangers)


def _report(held: Shard) -> dict[int, tuple[LayerFacts, bool]]:
    return {index: (layer.facts, index in held.strangers) for index, layer in held.layers.items()}
