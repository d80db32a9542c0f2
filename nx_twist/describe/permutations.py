"""The labellings of the layers that would be as likely as the true one, if labels meant nothing."""

from dataclasses import dataclass

import numpy as np

from ..tensor import Array

# If each distinct labelling was drawn this many times on average, the chance that a given one was
# missed is under 1 in 20,000. They then count once each, and the test is exact.
EXHAUSTED = 10


@dataclass(frozen=True, eq=False)
class Design:
    """Which layers may exchange labels. ``subjects`` numbers each layer's subject, from 0."""

    subjects: Array | None
    ordered: bool

    def among(self, layers: Array) -> "Design":
        """Return the design of the layers at these positions."""
        if self.subjects is None:
            return self
        return Design(np.unique(self.subjects[layers], return_inverse=True)[1], self.ordered)

    def blocks(self, labels: Array) -> Array | None:
        """Return the block within which each layer's label moves; None if whole subjects swap."""
        if self.subjects is None:
            return np.zeros(len(labels), int)
        first = np.unique(self.subjects, return_index=True)[1]
        return None if np.array_equal(labels[first][self.subjects], labels) else self.subjects

    def describe(self, labels: Array) -> str:
        """Return what the labellings are, in a few words."""
        if self.blocks(labels) is None:
            return "permutations of whole subjects"
        how = "shifts in time" if self.ordered else "permutations"
        return how if self.subjects is None else f"{how} within subjects"

    def labellings(self, labels: Array, count: int, rng: np.random.Generator) -> Array:
        """Return the true (L,) ``labels`` and up to ``count`` others, as rows."""
        labels = labels.astype(np.min_scalar_type(labels.max()))
        if self.ordered and self.subjects is None:
            shifts = np.r_[0, 1 + rng.permutation(len(labels) - 1)[:count]]
            return np.array([np.roll(labels, shift) for shift in shifts])
        rows = np.vstack([labels, self.drawn(labels, count, rng)])
        distinct = list({row.tobytes(): row for row in rows}.values())
        return np.array(distinct) if EXHAUSTED * len(distinct) <= count else rows

    def drawn(self, labels: Array, count: int, rng: np.random.Generator) -> Array:
        """Return ``count`` independent random labellings, as rows."""
        blocks = self.blocks(labels)
        if blocks is None:
            assert self.subjects is not None
            of_subjects = labels[np.unique(self.subjects, return_index=True)[1]]
            return rng.permuted(np.tile(of_subjects, (count, 1)), axis=1)[:, self.subjects]
        rows = np.tile(labels, (count, 1))
        for block in range(blocks.max() + 1):
            own = np.flatnonzero(blocks == block)
            if self.ordered:
                shifts = rng.integers(len(own), size=(count, 1))
                rows[:, own] = labels[own][(np.arange(len(own)) + shifts) % len(own)]
            else:
                rows[:, own] = rng.permuted(rows[:, own], axis=1)
        return rows


def contrasts(members: Array, blocks: Array | None) -> Array:
    """Return the layers' weights in a difference, for each row of (labellings, L) ``members``.

    They add up to 0 within each block, so that what a subject's scans share drops out, and their
    squares add up to 1.
    """
    if blocks is None:
        centred = members - members.mean(axis=1, keepdims=True)
    else:
        centred = members - (np.bincount(blocks, members[0]) / np.bincount(blocks))[blocks]
    length = np.linalg.norm(centred, axis=1, keepdims=True)
    return (centred / np.where(length > 0, length, 1)).astype(np.float32)


def least_p_value(labellings: Array) -> float:
    """Return the share of the rows that split the layers as the first does, whatever the names."""
    first, true = np.unique(labellings[0], return_index=True, return_inverse=True)[1:]
    return float(np.mean((labellings[:, first][:, true] == labellings).all(axis=1)))


def p_values(statistic: Array) -> Array:
    """Return for each labelling the share of all that reach its ``statistic``.

    Values that differ by no more than rounding in single precision are equal.
    """
    rounding = 1e-3 * statistic.std() + 1e-6 * np.abs(statistic).max()
    return 1 - np.searchsorted(np.sort(statistic), statistic - rounding) / len(statistic)


def combined_p_value(statistics: Array) -> float:
    """Return the p-value of the first row of (labellings, kinds) ``statistics``.

    The labellings are ranked by their smallest p-value, and then by their mean one. So a test that
    tries several statistics is still one test (the non-parametric combination of Tippett).
    """
    each = np.column_stack([p_values(column) for column in statistics.T])
    rank = each.min(axis=1) + each.mean(axis=1) / len(each)
    return float(np.mean(rank <= rank[0] + 1e-12))


def n_reaching(thresholds: Array, values: Array) -> Array:
    """Return how many of the ``values`` reach each threshold, up to rounding."""
    lowered = thresholds - 1e-4 * np.maximum(np.abs(thresholds), 1)
    return len(values) - np.searchsorted(np.sort(values), lowered.astype(values.dtype))


def q_values(observed: Array, by_chance: Array, n_labellings: int) -> Array:
    """Return the false discovery rate at which each ``observed`` statistic would be reported.

    ``by_chance`` has the statistics of all items under ``n_labellings`` other labellings. At a
    threshold, the rate is the mean number that reach it by chance over the number observed. This
    is Benjamini and Hochberg's procedure on p-values from the pooled permutations.
    """
    order = np.argsort(observed)
    ranked = observed[order]
    rates = (n_reaching(ranked, by_chance) + 1) / n_labellings / n_reaching(ranked, ranked)
    found = np.empty(len(observed))
    found[order] = np.minimum(np.minimum.accumulate(rates), 1)
    return found
