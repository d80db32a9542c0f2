"""What the values of each column say about the roles that it can have."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from numbers import Real

import numpy as np

from ...tensor import Array
from .dates import is_date_and_clock, is_day_in_words, looks_like_times, looks_like_years
from .names import is_named
from .numbers import is_missing, is_number
from .table import TOP_ROWS, Column, Table, combinations_in

# Enough rows for the ends to meet again, in a file that is sorted by one of them.
EVIDENCE_ROWS = 200_000
# Two columns may be the ends if they share this part of their values.
SHARED = 0.3
# One or two large weights can pass for times by chance.
FEWEST_TIMES = 3
# A pair of columns with this many times fewer kinds than another is not the ends.
FEWER = 4
# In fewer rows, values meet too rarely to speak against the usual order of the columns.
TELLING_ROWS = 20
# A log in several parts starts anew now and then, but rises in this share of its steps.
MOSTLY = 0.95
# The ends are looked for among this many columns.
MOST_COMPARED = 30
# More layers than these, with fewer edges each, are more likely to be times or ids.
MANY_LAYERS = 100
FEWEST_EDGES = 5
_ZERO = re.compile(r"(?i)[+-]?[.,]?0[0.,]*(e[+-]?\d+)?|false")


@dataclass(frozen=True, eq=False)
class Profile:
    column: Column
    heading: Hashable = None

    @cached_property
    def texts(self) -> list[str]:
        """The first distinct values."""
        return [str(value) for value in self.column.values[: 5 * TOP_ROWS].tolist()]

    @cached_property
    def distinct(self) -> set[Hashable]:
        return set(map(str, self.column.listed))

    @property
    def n_kinds(self) -> int:
        return len(self.column.values)

    @property
    def n_rows(self) -> int:
        return len(self.column.codes)

    @cached_property
    def is_numeric(self) -> bool:
        """By the majority, so that a bad value is reported as such."""
        top = self.column.take(slice(TOP_ROWS)).items("")
        known = [x for x in top if not (isinstance(x, str) and is_missing(x))]
        return sum(isinstance(x, Real) or is_number(str(x)) for x in known) > len(known) / 2

    @cached_property
    def is_whole(self) -> bool:
        """Whether all are counts, such as could number the layers."""
        return self.is_numeric and all(x.isdecimal() for x in self.texts if is_number(x))

    @cached_property
    def is_time(self) -> bool:
        if self.is_numeric and self.n_rows < FEWEST_TIMES:
            return False
        return looks_like_times([text for text in self.texts if not is_missing(text)])

    @property
    def is_years(self) -> bool:
        return self.is_time and looks_like_years(self.texts)

    @property
    def are_days_in_words(self) -> bool:
        """Such as 1 May 2024 without a clock, which may just as well name the waves of a study."""
        return all(map(is_day_in_words, self.texts))

    @cached_property
    def is_counted(self) -> bool:
        """Whether the values are 0, 1, 2 and so on, or 1, 2, 3."""
        starts = (0, 1) if self.is_whole else ()
        return any(self.distinct == set(map(str, range(x, x + self.n_kinds))) for x in starts)

    @property
    def is_index(self) -> bool:
        if self.heading is not None and not is_named(self.heading):
            return True
        return self.n_kinds == self.n_rows >= TELLING_ROWS and self.is_counted and self.rises

    @property
    def repeats(self) -> bool:
        """Whether some value comes twice, or the rows are too few to tell."""
        return self.n_kinds < self.n_rows or self.n_rows < TELLING_ROWS

    @property
    def rarely_repeats(self) -> bool:
        """Whether it has too many values, of too few rows each, to be taken for the layer."""
        return self.n_kinds > max(MANY_LAYERS, self.n_rows / FEWEST_EDGES)

    @cached_property
    def rises(self) -> bool:
        try:
            steps = np.diff(np.array(self.column.listed, float)[self.column.codes])
        except (ValueError, TypeError, IndexError):
            return False
        steps = steps[steps != 0]
        return self.n_kinds > 1 and np.mean(steps > 0) >= MOSTLY

    @property
    def is_grouped(self) -> bool:
        """Whether the rows of each value follow one another."""
        return np.count_nonzero(np.diff(self.column.codes)) == self.n_kinds - 1

    @cached_property
    def has_gaps(self) -> bool:
        """Whether some cells are 0 or empty."""
        return bool(self.column.where(is_absent, blank=True).any())


def is_absent(value: object) -> bool:
    return bool(_ZERO.fullmatch(str(value)))


class Profiles(Sequence[Profile]):
    """A profile for each column, and what they have in common."""

    def __init__(self, table: Table, names: Sequence[Hashable] | None) -> None:
        self.first = table.take(slice(1))
        table = table.take(slice(EVIDENCE_ROWS))
        width = table.usual_width
        if names is None and table.n_fields is None:
            table = table.take(table.widths == width)
        headings = [None] * width if names is None else names
        self._all = [Profile(table.column(i).used(), x) for i, x in enumerate(headings)]
        self.n_rows = len(table)

    def __len__(self) -> int:
        return len(self._all)

    def __getitem__(self, at: int) -> Profile:  # type: ignore[override]
        return self._all[at]

    @cached_property
    def clocks(self) -> set[int]:
        """The columns with the time of day to a date just before them."""
        first = [str(self.first.column(at).items("")[0]) for at in range(len(self))]
        return {at for at in range(1, len(self)) if is_date_and_clock(*first[at - 1 : at + 1])}

    def overlap(self, one: int, other: int) -> float:
        ours = self[one].distinct
        theirs = self[other].distinct
        return len(ours & theirs) / max(len(ours | theirs), 1)

    def agree(self, one: int, other: int) -> Array:
        """For each row, whether the two columns have the same value."""
        return self[one].column.agrees_with(self[other].column)

    def n_combinations(self, *columns: int) -> int:
        return int(combinations_in([self[at].column for at in columns]).max()) + 1

    def follows_from(self, at: int, other: int) -> bool:
        """Whether each of the ``other``'s values, which repeat, always has the same one here."""
        repeats = self[other].n_kinds <= self.n_rows / 2
        return repeats and self.n_combinations(at, other) == self[other].n_kinds

    def ends(self, free: list[int], known: int | None = None) -> list[tuple[int, int]]:
        """The pairs of columns that may be the two ends, the likeliest first.

        Ends share their values. Where no columns do, as in two-mode networks, they come first or
        have the most kinds.
        """
        able = [at for at in free if self._may_be_end(at)][:MOST_COMPARED]
        if known is None:
            pairs = list(combinations(able if len(able) > 1 else free[:2], 2))
        else:
            pairs = [(known, at) for at in able or free[:1]]
        shares = {pair: self.overlap(*pair) for pair in pairs}
        # Codes such as 0 and 1 are shared by any columns that have them.
        most = max((self._fewest_kinds(x) for x in pairs if shares[x] or x == pairs[0]), default=0)
        for pair in pairs[1:]:
            if self[pair[0]].is_numeric and self._fewest_kinds(pair) < min(most, FEWER):
                shares[pair] = 0
        best = max(shares.values(), default=0)
        is_long = self.n_rows >= TELLING_ROWS
        if best < SHARED:
            return self._two_modes(pairs) if is_long and pairs else pairs[:1]
        found = [pair for pair, share in shares.items() if share >= best / 2]
        most = max(map(self._fewest_kinds, found))
        found = [pair for pair in found if FEWER * self._fewest_kinds(pair) > most]
        # Small numbers meet by chance, so ends that lie apart cannot oust the first two columns.
        first, second = found[0]
        by_position = self[first].is_numeric and self[first].heading is None
        if found[0] != pairs[0] and second != first + 1 and by_position:
            return [pairs[0], *found] if is_long else pairs[:1]
        return found

    def _two_modes(self, pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
        """The first pair, and the one with the most kinds. Numbers are no rivals to words."""
        first = pairs[0]
        words = [pair for pair in pairs if not any(self[at].is_numeric for at in pair)]
        richest = max(words if first in words else pairs, key=self._fewest_kinds)
        # Without a header, the usual order of the columns is worth this much.
        head_start = 2 if self[first[0]].heading is None else 1
        if self._fewest_kinds(richest) > head_start * self._fewest_kinds(first):
            return [first, richest]
        return [first]

    def _fewest_kinds(self, pair: tuple[int, int]) -> int:
        return min(self[at].n_kinds for at in pair)

    def _may_be_end(self, at: int) -> bool:
        own = self[at]
        if own.is_numeric:
            # Ids may look like years or Unix times, but then another column has them too.
            others = (x for x in range(min(len(self), MOST_COMPARED)) if x != at)
            is_shared = own.is_time and any(self.overlap(at, x) >= SHARED for x in others)
            is_measure = any(
                "." in x.removesuffix(".0") or "," in x for x in own.texts if is_number(x)
            )
            return (
                not (own.is_index and own.heading is not None)
                and not is_measure
                and (is_shared or not own.is_time)
            )
        return not own.is_time
