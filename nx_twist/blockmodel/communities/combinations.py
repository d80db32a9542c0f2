"""Proposals for the global communities: the combinations of local labels that really occur.

Intersecting noisy local labels would invent a community from every slip. Here the combinations
get a learned prior, and those that the data does not need are dropped. Their nodes join the
likeliest one that is left.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from ...tensor import Array
from ..certainty import softmax
from .merging import STRIDE
from .partition import Partition, fill_every_group
from .score import Level, level_of, parameter_cost

# Weighing takes time in nodes times combinations, so only the commonest are weighed,
MOST_COMBINATIONS = 256
# on as many nodes as give this many cells.
CELLS = 500_000
# Where evidence is weak no combination is proven, so it must also be this much rarer than chance.
RARER_THAN_CHANCE = 0.3
EM_STEPS = 20


class Joint(NamedTuple):
    """A proposal for the global communities."""

    labels: Array
    confidence: Array
    level: Level


@dataclass(frozen=True, eq=False)
class Combinations:
    """The local partitions ``parts``, and the weight of each one's evidence."""

    parts: Sequence[Partition]
    weights: Array
    rng: np.random.Generator

    @cached_property
    def nodes(self) -> Array:
        return np.flatnonzero(np.any([part.labels >= 0 for part in self.parts], axis=0))

    @cached_property
    def _seen(self) -> tuple[Array, Array]:
        """The distinct rows of local labels, and each node's; the commonest fills in for -1."""
        best = [
            np.where(x.labels < 0, x.log_prior.argmax(), x.labels)[self.nodes] for x in self.parts
        ]
        code = np.zeros(len(self.nodes), int)
        for part, labels in zip(self.parts, best, strict=True):
            code = np.unique(code * part.k + labels, return_inverse=True)[1]
        first = np.unique(code, return_index=True)[1]
        return np.array([labels[first] for labels in best]).T, code

    @cached_property
    def _sample(self) -> tuple[Array, Array]:
        """Nodes and their weights, such that rare combinations are not sampled away."""
        code = self._seen[1]
        sizes = np.bincount(code)
        budget = CELLS / min(len(sizes), MOST_COMBINATIONS)
        rate = (
            np.minimum(1, budget / len(sizes) / sizes)[code] if len(code) > budget else 1 + 0 * code
        )
        drawn = self.rng.random(len(code)) < rate
        return self.nodes[drawn], 1 / rate[drawn]

    def all_that_occur(self) -> Joint:
        """The plain intersection, for when there are too many combinations to learn about."""
        labels = np.full(len(self.parts[0].labels), -1)
        labels[self.nodes] = self._seen[1]
        sure = np.prod([part.confidence() for part in self.parts], axis=0)
        return Joint(labels, sure, self._level(np.bincount(self._seen[1]), 0.0))

    @property
    def are_few(self) -> bool:
        return len(self._seen[0]) <= MOST_COMBINATIONS

    def share_in(self, rows: Array) -> float:
        """The share of the nodes whose own combination is one of ``rows``."""
        seen, code = self._seen
        kept = set(map(bytes, np.ascontiguousarray(rows)))
        return float(
            np.array([bytes(row) in kept for row in np.ascontiguousarray(seen)])[code].mean()
        )

    def ever_fewer(self, count: int | None) -> Iterator[tuple[Array, Level]]:
        """Sets of combinations: first all that the data needs, or ``count``, then ever fewer."""
        rows, code = self._seen
        rows = rows[np.argsort(-np.bincount(code), kind="stable")[:MOST_COMBINATIONS]]
        shape = [part.k for part in self.parts]
        if len(rows) < (count or 0) <= math.prod(shape) <= MOST_COMBINATIONS:
            # A faint class may be nobody's likeliest in some combinations, which are still there.
            rows = np.array(list(np.ndindex(*shape)))
        nodes, weight = self._sample
        table, needed = self._likelihood(rows, nodes), False
        own = sum(w * x.own_field()[nodes] for w, x in zip(self.weights, self.parts, strict=True))
        while True:
            sizes = _expected_sizes(table, weight)
            losses = _losses(table, sizes, weight)
            last = np.any([np.bincount(labels)[labels] == 1 for labels in rows.T], axis=0)
            drop = np.lexsort((losses, last))[: 1 + int(STRIDE * (len(rows) - (count or 1) - 1))]
            if count:
                needed = len(rows) <= count
            elif not needed:
                chance = np.exp(
                    sum(x.log_prior[z] for x, z in zip(self.parts, rows.T, strict=True))
                )
                unproven = losses < parameter_cost(3, weight.sum())
                invented = unproven & (
                    sizes < np.maximum(RARER_THAN_CHANCE * chance * weight.sum(), 0.5)
                )
                doomed = np.flatnonzero(invented & ~last)
                needed = not len(doomed)
                if not needed:
                    drop = doomed[np.argsort(losses[doomed], kind="stable")][: len(drop)]
            if needed:
                yield rows, self._level(sizes, weight @ np.maximum(own - table.max(axis=0), 0))
                if count or len(rows) <= 2:
                    return
            rows, table = np.delete(rows, drop, axis=0), np.delete(table, drop, axis=0)

    def assign(self, rows: Array, level: Level, filled: bool) -> Joint:
        """Give each node the likeliest of the combinations ``rows``."""
        nodes, weight = self._sample
        # A prior that leans on even sizes, since under weak evidence learned ones drift.
        sizes = _expected_sizes(self._likelihood(rows, nodes), weight, evenness=0.5)
        log_prior = np.log(sizes / sizes.sum())[:, None]
        labels, sure = np.full(len(self.parts[0].labels), -1), np.ones(len(self.parts[0].labels))
        for some in np.array_split(self.nodes, 1 + len(self.nodes) * len(rows) // CELLS):
            chances = softmax(self._likelihood(rows, some) + log_prior)
            labels[some], sure[some] = chances.argmax(axis=0), chances.max(axis=0)
        if filled and len(np.unique(labels[nodes])) < len(rows):
            logits = self._likelihood(rows, nodes) + log_prior
            labels[nodes] = fill_every_group(labels[nodes], logits)
            sure[nodes] = softmax(logits)[labels[nodes], np.arange(len(nodes))]
        return Joint(labels, sure, level)

    def _likelihood(self, rows: Array, nodes: Array) -> Array:
        each = zip(self.weights, self.parts, rows.T, strict=True)
        return reduce(np.add, (w * part.field_of(labels, nodes) for w, part, labels in each))

    def _level(self, sizes: Array, lost: float) -> Level:
        gains = [max(part.level.evidence + part.level.cost, 0) for part in self.parts]
        return level_of(sizes, float(self.weights @ gains) - lost)


def _expected_sizes(likelihood: Array, weight: Array, evenness: float = 0.0) -> Array:
    """By EM. ``evenness`` adds nodes to every combination, in proportion to the doubt."""
    odds = softmax(likelihood) + np.finfo(float).eps ** 2
    sizes = odds @ weight
    extra = evenness * (weight @ (1 - odds.max(axis=0))) / len(sizes) + np.finfo(float).eps
    for _ in range(EM_STEPS):
        sizes = sizes * (odds @ (weight / (sizes @ odds))) + extra
    return sizes


def _losses(likelihood: Array, sizes: Array, weight: Array) -> Array:
    """The log-likelihood lost by dropping each combination on its own."""
    if len(sizes) == 1:
        return np.full(1, np.inf)
    logits = likelihood + np.log(sizes)[:, None]
    lost = -np.log1p(-np.minimum(softmax(logits), 0.5))
    # One minus a chance near 1 rounds to 0, so a node's favourite is worked out in logarithms.
    cells = logits.argmax(axis=0), np.arange(logits.shape[1])
    top, logits[cells] = logits[cells], -np.inf
    second = logits.max(axis=0)
    lost[cells] = np.logaddexp(0, top - second - np.log(np.exp(logits - second).sum(axis=0)))
    share = np.minimum(sizes / sizes.sum(), 1 - np.finfo(float).eps)
    return lost @ weight + weight.sum() * np.log1p(-share)
