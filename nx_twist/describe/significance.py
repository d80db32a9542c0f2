"""Permutation tests of known classes: overall, for each class, and for each node and pair.

Each feature of a layer is divided by its deviation over all layers, which no labelling changes. For
a class of s out of L layers, a feature's *difference* is then

    d = (mean in the class - mean elsewhere) * sqrt(s (L - s) / L)

The features are each pair's and each node's share of the layer (see `EdgeTable.shares`), and the
logarithm of its total weight. A pair's statistic is d ** 2. A node's is the larger of its own |d|
and the root of its pairs' sum, each in standard deviations of its values by chance. A class has
four statistics, so that both a faint difference everywhere and a clear one in one place are found:
the sum over the pairs, the largest pair, the largest node, and the total weight.

Labels in time are shifted, and each shift's d has the handicap that `shifts` explains.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from ..tensor import Array
from ..tensor.stack import membership
from ..tensor.store import Threads
from .edges import EdgeTable
from .permutations import Design, combined_p_value, contrasts, least_p_value, n_reaching, q_values
from .shifts import handicaps

# The usual level: from this p-value or false discovery rate on, a difference is put down to chance.
SIGNIFICANCE = 0.05
# Labellings that measure each node's statistic by chance. Its deviation is then right to a tenth.
N_PILOTS = 50
# The differences that are held at a time, and those that are pooled for the false discovery rate.
BATCH = 2**20
# They come from at least this many labellings, whatever the size.
FEWEST_POOLED = 10
# From this share of filled cells on, a dense product is quicker.
DENSE_SHARE = 0.1


class Verdict(NamedTuple):
    """The overall test, and what it takes to say it in words."""

    p_value: float
    least_p_value: float  # that any data could give with these classes
    n_labellings: int
    design: str
    only_in_strength: bool
    is_one_change: bool = False  # whether it compares before with after, in one sequence


class Work(NamedTuple):
    """The threads that share the labellings, and what to call after each batch of those."""

    threads: Threads
    tick: Callable[[], None]


class ClassTest(NamedTuple):
    """One class against the others: its p-value, and a q-value for each node and each pair."""

    p_value: float
    nodes: Array
    pairs: Array


@dataclass(frozen=True, eq=False)
class _Features:
    """Each is of shape (features, L), in units of its deviation."""

    pairs: Any
    strengths: list[Any]  # of the nodes; with direction, in and out
    total: Array
    tested: Array  # the pairs that two layers have; any other can tell nothing
    ends: sp.csr_array  # (nodes, tested pairs)

    @classmethod
    def of(cls, edges: EdgeTable, layers: Array, directed: bool) -> "_Features":
        shares = sp.csr_array(edges.shares[layers].T)
        tested = np.flatnonzero(np.diff(shares.indptr) > 1)
        sources = membership(edges.source, edges.n).T
        targets = membership(edges.target, edges.n).T
        sides = [sources, targets] if directed else [sources + targets]
        return cls(
            _standardised(shares[tested]),
            [_standardised(sp.csr_array(side @ abs(shares))) for side in sides],
            _standardised(sp.csr_array(np.log(edges.strength[None, layers]))),
            tested,
            sp.csr_array(sp.csc_array(sources + targets)[:, tested], dtype=np.float32),
        )

    def handicaps(self, contrasts: Array, blocks: Array) -> Array:
        """Return those of shifts in time, for each of the four statistics: (labellings, 4)."""

        def of(features: Any, slowest: bool) -> Array:
            return handicaps(contrasts[None], features, blocks, slowest)

        pair = of(self.pairs, slowest=True)
        node = np.max([pair, *(of(x, slowest=True) for x in self.strengths)], axis=0)
        return np.c_[of(self.pairs, slowest=False), pair, node, of(self.total, slowest=False)]

    def differences(self, contrasts: Array, threads: Threads) -> Iterator[tuple[Array, Array]]:
        """Yield d ** 2 by pair and the raw statistics by node, for a few ``contrasts`` at a time.

        Their shapes are (pairs, labellings) and (kinds, nodes, labellings).
        """
        step = max(BATCH // sum(self.ends.shape), 1)

        def of_batch(first: int) -> tuple[Array, Array]:
            batch = np.ascontiguousarray(contrasts[first : first + step].T)
            pairs = self.pairs @ batch
            pairs *= pairs
            own = (np.abs(strength @ batch) for strength in self.strengths)
            return pairs, np.array([np.sqrt(self.ends @ pairs), *own])

        return threads.map(of_batch, range(0, len(contrasts), step))


def _standardised(features: sp.csr_array) -> Any:
    """Return the rows over their deviations, with the median variance added as in the effects."""
    squares = features.power(2).mean(axis=1)
    variance = squares - features.mean(axis=1) ** 2
    varies = variance > 1e-10 * squares  # beyond rounding
    scale = np.zeros(len(variance))
    if varies.any():
        scale[varies] = 1 / np.sqrt(variance[varies] + np.median(variance[varies]))
    scaled = features.multiply(scale[:, None])
    if features.nnz < DENSE_SHARE * np.prod(features.shape, dtype=float):
        return sp.csr_array(scaled, dtype=np.float32)
    dense = scaled.toarray()
    return (dense - dense.mean(axis=1, keepdims=True)).astype(np.float32)


def _against_others(
    features: _Features, contrasts: Array, pilots: Array, factors: Array, work: Work
) -> tuple[Array, Array, Array]:
    """Return a class's (labellings, 4) statistics, and the q-values of its nodes and pairs.

    The squared differences behind each statistic are multiplied by its ``factors``.
    """
    mean = 0.0
    squares = 0.0
    for _, raw in features.differences(pilots, work.threads):
        mean += raw.sum(axis=2, keepdims=True, dtype=float) / len(pilots)
        squares += np.square(raw, dtype=float).sum(axis=2, keepdims=True) / len(pilots)
    # The floor keeps a node that only rounding moves at 0.
    deviation = np.sqrt(np.maximum(squares - mean**2, 1e-4))
    overall = []
    pooled_nodes = _Pool()
    pooled_pairs = _Pool()
    for pairs, raw in features.differences(contrasts, work.threads):
        work.tick()
        own = factors[len(pooled_pairs.largest) :][: pairs.shape[1]].astype(np.float32)
        overall.append(np.square(raw[0], dtype=float).sum(axis=0) * own[:, 0])
        pooled_pairs.add(pairs * own[:, 1])
        pooled_nodes.add(np.max((raw - mean) / deviation, axis=0) * np.sqrt(own[:, 2]))
    total = np.square(features.total @ contrasts.T)[0] * factors[:, 3]
    statistics = np.c_[np.concatenate(overall), pooled_pairs.largest, pooled_nodes.largest, total]
    return statistics, pooled_nodes.q_values(), pooled_pairs.q_values()


class _Pool:
    """The statistics of all items under the first few labellings, and the largest under each."""

    def __init__(self) -> None:
        self._rows: list[Array] = []
        self.largest: list[float] = []

    def add(self, batch: Array) -> None:
        room = 1 + max(BATCH // max(len(batch), 1), FEWEST_POOLED) - len(self._rows)
        self._rows.extend(batch.T[:room])
        self.largest.extend(batch.max(axis=0, initial=0).tolist())

    def q_values(self) -> Array:
        """A few labellings cannot vouch for a lone item, but the largest values of them all can."""
        observed, *by_chance = self._rows
        if not by_chance:
            return np.ones(len(observed))
        pooled = q_values(observed, np.concatenate(by_chance), len(by_chance))
        return np.minimum(pooled, n_reaching(observed, np.array(self.largest)) / len(self.largest))


def against_chance(
    edges: EdgeTable,
    classes: Array,
    directed: bool,
    design: Design,
    count: int,
    rng: np.random.Generator,
    work: Work,
) -> tuple[Verdict, list[ClassTest]]:
    """Test two or more (L,) ``classes`` against ``count`` other labellings.

    No q-value is below its class's p-value or the overall one, so nothing is reported within a
    difference that chance explains.
    """
    layers = np.flatnonzero((classes >= 0) & (edges.n_edges > 0))
    design = design.among(layers)
    labels = classes[layers]
    features = _Features.of(edges, layers, directed)
    labellings = design.labellings(labels, count, rng)
    pilots = design.drawn(labels, N_PILOTS, rng)
    blocks = design.blocks(labels)
    n_classes = classes.max() + 1

    def against_others(j: int) -> tuple[Array, Array, Array]:
        own = contrasts(labellings == j, blocks)
        factors = np.ones((len(own), 4))
        if design.ordered and blocks is not None:
            factors = features.handicaps(own, blocks)
        return _against_others(features, own, contrasts(pilots == j, blocks), factors, work)

    # Of two classes, each one against the other is the same test.
    found = list(map(against_others, range(1 if n_classes == 2 else n_classes)))
    each = np.array([statistics for statistics, _, _ in found])
    overall = np.c_[each[:, :, 0].sum(axis=0), each[:, :, 1:].max(axis=0)]
    p_value = combined_p_value(overall)
    tests = []
    for statistics, nodes, pairs in found:
        own = combined_p_value(statistics)
        all_pairs = np.ones(len(edges.source))
        all_pairs[features.tested] = pairs
        least = max(own, p_value)
        tests.append(ClassTest(own, np.maximum(nodes, least), np.maximum(all_pairs, least)))
    verdict = Verdict(
        p_value,
        least_p_value(labellings),
        len(labellings) - 1,
        design.describe(labels),
        combined_p_value(overall[:, :3]) >= SIGNIFICANCE,
        design.ordered and design.subjects is None and int(np.count_nonzero(np.diff(labels))) == 1,
    )
    return verdict, tests * 2 if n_classes == 2 else tests
