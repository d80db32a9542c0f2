"""Where layers live, and how a function is mapped over them: the seam for threads and Dask."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np

from .layer import DENSE_SHARE, Array, Layer, LayerFacts, dense_sum
from .stack import STACK_ENTRIES, Stack, Stacked

T = TypeVar("T")

# visit(layer, its own argument, *shared) -> (rows to add up over layers, a note on the layer)
Visit = Callable[..., tuple[Array | None, Any]] | Stacked
Jobs = Mapping[int, Any]

# Shards do not depend on the number of threads, so neither does the rounding of a sum.
SHARD_ENTRIES = 500_000
# Up to this many entries, about 40 MB, the latest stacks are kept. So is one of all layers, if they
# have at most so many each: a call for such a layer costs more than its edges do.
PACKED_ENTRIES = 2_000_000
SPARSE_ENTRIES = 2000


@dataclass(frozen=True)
class Sweep:
    total: Any  # None, an array or a sparse matrix
    notes: dict[int, Any]

    def __sizeof__(self) -> int:
        return 100 * len(self.notes) + (0 if self.total is None else 8 * self.total.size)

    def plus(self, other: "Sweep") -> "Sweep":
        if self.total is None or other.total is None:
            total = other.total if self.total is None else self.total
        else:
            total = self.total + other.total
        return Sweep(total, self.notes | other.notes)


class Store(Protocol):
    @property
    def n(self) -> int: ...

    @property
    def facts(self) -> Sequence[LayerFacts]: ...

    def sweep(self, visit: Visit, jobs: Jobs, shared: tuple[Any, ...]) -> Sweep:
        """Visit the layers named in ``jobs``: one pass, or one round on a cluster."""

    def transform(self, change: Callable[[Layer], Layer]) -> "Store":
        """A store of ``change(layer)`` for each layer; ``change`` keeps the edges in place."""

    def summed(self, weights: Mapping[int, float]) -> tuple["Store", Mapping[int, float]]:
        """A store and weights with the same weighted sum, cheaper to multiply many times."""


def sweep_shard(
    layers: Mapping[int, Layer] | Sequence[Layer],
    n: int,
    visit: Visit,
    jobs: Jobs,
    shared: tuple[Any, ...],
    stacks: "Stacks | None" = None,
) -> Sweep:
    """Visit some of the ``layers``. ``stacks`` has what earlier passes have built from them."""
    if isinstance(visit, Stacked):
        stacks = stacks or Stacks(layers, n)
        found = Sweep(None, {})
        for group in shard(jobs, lambda index: layers[index].facts.entries, STACK_ENTRIES):
            stack = stacks.of(group, [jobs[i] for i in group])
            part, note = visit.visit(stack, *shared)
            found = found.plus(Sweep(part, {group[0]: note}))
        return found
    total = None
    notes = {}
    for index, own in jobs.items():
        layer = layers[index]
        rows, notes[index] = visit(layer, own, *shared)
        if rows is None:
            continue
        if total is None and layer.nodes is None:
            total = rows
            continue
        if total is None:
            total = np.zeros((n, *rows.shape[1:]), rows.dtype)
        layer.add_rows(total, rows)
    return Sweep(total, notes)


@dataclass(frozen=True)
class Stacks:
    """Builds stacks of the ``layers``, and keeps the latest while they have at ``most`` entries.

    A search passes over the same few layers many times. ``packed`` is the stack of them all.
    """

    layers: Mapping[int, Layer] | Sequence[Layer]
    n: int
    most: int = 0
    packed: Stack | None = None
    _kept: dict[tuple[int, ...], tuple[Stack, int]] = field(default_factory=dict)

    def of(self, group: list[int], jobs: Sequence[tuple[int, float]]) -> Stack:
        key = tuple(group)
        if known := self._kept.get(key):
            stack = known[0].rescaled(jobs)
            self._kept[key] = stack, known[1]
            return stack
        if self.packed is None or len(group) == 1:
            stack = Stack.of([self.layers[i] for i in group], jobs, self.n)
        else:
            stack = self.packed.select(group, jobs)
        if self.most and len(group) > 1:
            entries = sum(layer.facts.entries for layer in stack.layers)
            if entries + sum(size for _, size in list(self._kept.values())) > self.most:
                self._kept.clear()
            self._kept[key] = stack, entries
        return stack


def shard(indices: Iterable[int], entries: Callable[[int], int], size: int) -> list[list[int]]:
    """Group consecutive layers until each group holds ``size`` entries."""
    groups: list[list[int]] = []
    held = size
    for index in indices:
        if held >= size:
            groups.append([])
            held = 0
        groups[-1].append(index)
        held += entries(index)
    return groups


@dataclass(frozen=True)
class Threads:
    """An ordered map over a pool, with only a few results waiting at any time."""

    pool: Executor | None = None
    count: int = 1

    def map(self, function: Callable[[Any], T], items: Iterable[Any]) -> Iterator[T]:
        if self.pool is None or (isinstance(items, Sized) and len(items) < 2):
            yield from map(function, items)
            return
        waiting: deque[Future[T]] = deque()
        for item in items:
            waiting.append(self.pool.submit(function, item))
            if len(waiting) > self.count:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


@dataclass(frozen=True, eq=False)
class LocalStore:
    """Layers in this process."""

    n: int
    layers: Sequence[Layer]
    threads: Threads = Threads()
    on_pass: Callable[[], object] = lambda: None
    facts: Sequence[LayerFacts] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "facts", [layer.facts for layer in self.layers])

    @cached_property
    def _stacks(self) -> Stacks:
        """Stacks are kept only where a second copy of the layers is small."""
        entries = sum(facts.entries for facts in self.facts)
        if entries > PACKED_ENTRIES:
            return Stacks(self.layers, self.n)
        packed = None
        if entries <= SPARSE_ENTRIES * len(self.layers):
            packed = Stack.of(self.layers, [(i, 1.0) for i in range(len(self.layers))], self.n)
        return Stacks(self.layers, self.n, PACKED_ENTRIES, packed)

    def _shards(self, indices: Iterable[int]) -> list[list[int]]:
        # Each shard fills a matrix of n rows, which should cost less than its edges do.
        return shard(indices, lambda i: self.facts[i].entries, max(SHARD_ENTRIES, 5 * self.n))

    def sweep(self, visit: Visit, jobs: Jobs, shared: tuple[Any, ...]) -> Sweep:
        stacks = self._stacks if isinstance(visit, Stacked) else None

        def run(group: list[int]) -> Sweep:
            own = {i: jobs[i] for i in group}
            return sweep_shard(self.layers, self.n, visit, own, shared, stacks)

        total = None
        notes = {}
        for part in self.threads.map(run, self._shards(jobs)):
            notes.update(part.notes)
            if total is None:
                total = part.total
            elif part.total is not None:
                total += part.total
        self.on_pass()
        return Sweep(total, notes)

    def transform(self, change: Callable[[Layer], Layer]) -> "LocalStore":
        def run(group: list[int]) -> list[Layer]:
            return [change(self.layers[index]) for index in group]

        parts = self.threads.map(run, self._shards(range(len(self.layers))))
        return replace(self, layers=[layer for part in parts for layer in part])

    def summed(self, weights: Mapping[int, float]) -> tuple["LocalStore", Mapping[int, float]]:
        def run(group: list[int]) -> tuple[Layer, float]:
            if len(group) == 1:
                return self.layers[group[0]], weights[group[0]]
            members = [self.layers[index] for index in group]
            is_full = sum(x.facts.entries for x in members) >= DENSE_SHARE * self.n**2
            if is_full and all(layer.is_dense for layer in members):
                return dense_sum(members, [weights[index] for index in group], self.n), 1.0
            jobs = [(index, weights[index]) for index in group]
            return self._stacks.of(group, jobs).summed(self.n), 1.0

        groups = self._shards(weights)
        if all(self.layers[index].is_dense for index in weights) and self.n**2 <= SHARD_ENTRIES:
            groups = [list(weights)]
        layers, factors = zip(*self.threads.map(run, groups), strict=True)
        return replace(self, layers=layers), dict(enumerate(factors))
