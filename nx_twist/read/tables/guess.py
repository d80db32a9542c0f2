"""The roles of the columns of a table without a header, from the evidence of their values.

The two ends of edges share their values, which a layer or a weight does not. Times are no weights.
A reading is taken only if it is the only one left; otherwise the error gives each with its options.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product

from ...runtime.validation import warn
from ..text import FileFormatError, NotAnEdgeListError
from .header import is_date_and_clock
from .roles import Roles, is_numeric, sample
from .rows import Rows, shown_row
from .times import looks_like_times
from .wide import looks_wide

# Enough rows for the ends to meet again, in a file that is sorted by one of them.
EVIDENCE_ROWS = 200_000
# Two columns are the ends if they share this part of their values, and twice that of their rivals.
SHARED = 0.3
# One or two large weights can pass for times by chance.
FEWEST_TIMES = 3
# Up to this many weights may happen to be in order.
SORTED_BY_CHANCE = 10
# The largest share of edges that may be self-loops.
LOOPS = 0.1
# In fewer rows, ids meet too rarely to speak against what a file's name says.
TELLING_ROWS = 20
MOST_READINGS = 6


@dataclass(frozen=True)
class Origin:
    """What is known of a file besides its values."""

    alone: bool = True  # and not one layer of several
    muxviz: bool = False  # by its extension
    multiplex: bool = False  # by its name
    layers_named: bool = False  # in a file beside it
    weighted: bool = False  # if it has a third column, by its format
    konect: bool = False


def guess_roles(rows: Rows, width: int, origin: Origin) -> Roles:
    if width == 1:
        cause = "an edge needs a source and a target, but there is one field; set delimiter?"
        raise rows.fault(0, cause, NotAnEdgeListError)
    values = _Values(rows, width, origin)
    if known := values.extended() or values.muxviz():
        return known
    readings = list(values.readings())
    # That a column rises is too weak a sign of times to stand against an only other reading.
    firm = [
        x
        for x in readings
        if not x.times or x.times[0] < x.source or values.is_time(x.times[0]) or origin.konect
    ]
    plain = len(firm) == 1 and not (firm[0].times or values.is_wide or values.traits)
    if plain and (origin.alone or not firm[0].layers):
        at = firm[0].weight
        if at is not None and len(values.distinct[at]) > SORTED_BY_CHANCE and values.rises(at):
            warn(
                f"{rows.path}: column {at} was read as the weight, but rises as times do; "
                f"if it is, set time={at}"
            )
        return firm[0]
    raise values.refusal(readings)


@dataclass(frozen=True)
class _Values:
    rows: Rows
    width: int
    origin: Origin

    @cached_property
    def columns(self) -> list[list[str]]:
        whole = [fields for fields in self.rows.fields[:EVIDENCE_ROWS] if len(fields) == self.width]
        return list(map(list, zip(*whole, strict=True)))

    @cached_property
    def distinct(self) -> list[set[str]]:
        return list(map(set, self.columns))

    def overlap(self, one: int, other: int) -> float:
        return len(self.distinct[one] & self.distinct[other]) / len(
            self.distinct[one] | self.distinct[other]
        )

    def ends_at(self, first: int, rival: int) -> bool:
        """Whether the columns from ``first`` are plainly the ends, and not those from ``rival``."""
        own = self.overlap(first, first + 1)
        return own >= SHARED and own > 2 * self.overlap(rival, rival + 1)

    def is_time(self, at: int) -> bool:
        enough = len(self.columns[at]) >= FEWEST_TIMES or not is_numeric(self.rows, at)
        return enough and looks_like_times(list(self.distinct[at]))

    def extended(self) -> Roles | None:
        """``u layer v layer [weight]`` or ``layer u layer v [weight]``."""
        if self.width not in (4, 5) or self.origin.konect or (self.width == 5 and self.is_time(4)):
            return None
        rows = list(zip(*self.columns, strict=True))
        same = [sum(row[at] == row[at + 2] for row in rows) for at in (0, 1)]
        # Where the layers come first, the other pair of columns agrees in self-loops only.
        few_loops = same[1] <= LOOPS * len(rows) and len(self.distinct[0]) <= len(self.distinct[1])
        layer = 0 if same[0] > same[1] and (few_loops or not same[1]) else 1
        node, within = 1 - layer, same[layer]
        couplings = sum(row[node] == row[node + 2] and row[layer] != row[layer + 2] for row in rows)
        if self.width == 5:
            fits = 2 * (within + couplings) >= len(rows) or (
                self.origin.muxviz and self.overlap(layer, layer + 2) >= SHARED
            )
            fits = fits and is_numeric(self.rows, 4)
        else:
            # In `layer u v weight`, a constant column can match another by chance.
            fits = (
                2 * within > len(rows) - couplings
                and len(self.distinct[layer] & self.distinct[layer + 2]) > 1
            )
            telling = len(rows) >= TELLING_ROWS or within + couplings == len(rows)
            fits = fits and telling and self.overlap(layer, layer + 2) > 1 / 2
        if not fits:
            return None
        return Roles(node, node + 2, (layer,), layer + 2, 4 if self.width == 5 else None)

    def muxviz(self) -> Roles | None:
        """``layer u v [weight]``, unless the values speak against it."""
        origin = self.origin
        says_so = origin.layers_named or origin.multiplex
        if (
            not (origin.muxviz and (self.width == 4 or (self.width == 3 and says_so)))
            or origin.konect
        ):
            return None
        raw_times = self.is_time(0) and len(self.columns[0][0]) > 4
        telling = len(self.distinct[0]) > 1 and (
            len(self.columns[0]) >= TELLING_ROWS or not says_so
        )
        against = raw_times or self.is_time(self.width - 1) or (telling and self.ends_at(0, 1))
        against = against or (self.width == 4 and not is_numeric(self.rows, 3))
        if against and not origin.layers_named:
            return None
        return Roles(1, 2, (0,), weight=3 if self.width == 4 else None)

    @cached_property
    def source(self) -> int:
        """The first of the two ends."""
        if self.width > 3 and is_date_and_clock(*self.rows.fields[0][:2]):
            return 2
        return int(self.width > 2 and not self.origin.konect and self.ends_at(1, 0))

    @cached_property
    def is_wide(self) -> bool:
        """``[mark] u v weight weight ...``, as MultiTensor has it."""
        marks = all(len(values) == 1 for values in self.distinct[: self.source])
        return marks and looks_wide(self.rows, range(self.source + 2, self.width))

    @cached_property
    def traits(self) -> tuple[int, ...]:
        """The last two columns of a log, if they describe its two ends: ``t u v role role``."""
        source, at = self.source, self.width - 2
        if not source or at < source + 2 or len(self.distinct[at]) == 1:
            return ()
        ends, kinds = (self.columns[i] + self.columns[i + 1] for i in (source, at))
        one_each = len(set(zip(ends, kinds, strict=True))) == len(set(ends)) < len(ends) / 2
        return (at, at + 1) if one_each else ()

    def readings(self) -> Iterator[Roles]:
        first = self.source
        clocks = [
            i + 1
            for i, pair in enumerate(pairwise(self.rows.fields[0]))
            if is_date_and_clock(*pair)
        ]
        rest = sorted({*range(self.width)} - {first, first + 1, *clocks, *self.traits})
        if len(rest) > 3:
            return
        for kinds in product(*(self._kinds(at, first, len(rest)) for at in rest)):
            if len(set(kinds)) == len(kinds):
                at = dict(zip(kinds, rest, strict=True))
                layers, times = (
                    tuple(at[x] for x in at if x == kind) for kind in ("layer", "time")
                )
                yield Roles(first, first + 1, layers, None, at.get("weight"), times)

    def _kinds(self, at: int, first: int, n_others: int) -> list[str]:
        """The roles that a column which is not an end can have."""
        texts, origin = self.columns[at], self.origin
        if self.is_time(at):
            return ["time", "layer"] if len(texts[0]) == 4 else ["time"]
        if not is_numeric(self.rows, at):
            ends = self.distinct[first] | self.distinct[first + 1]
            return ["layer"] if ends.isdisjoint(self.distinct[at]) else []
        if origin.konect:
            return ["weight" if at == 2 else "time"]
        whole = not any(re.search("[.,eE-]", text) for text in sample(self.rows, at))
        if at > first and n_others == 1 and (origin.weighted or not origin.alone or not whole):
            return ["weight"]
        counted = self.distinct[at] in (
            {str(i + start) for i in range(len(self.distinct[at]))} for start in (0, 1)
        )
        return (
            ["weight"] * (at > first)
            + ["layer"] * whole
            + ["time"] * (not counted and self.rises(at))
        )

    def rises(self, at: int) -> bool:
        try:
            numbers = list(map(float, self.columns[at]))
        except ValueError:
            return False
        return len(self.distinct[at]) > 1 and numbers == sorted(numbers)

    def refusal(self, readings: list[Roles]) -> FileFormatError:
        first = shown_row(self.rows.fields[0])
        if self.width == 3 and len(readings) > 1 and readings[0].weight == 2:
            cause = "the third column may be the layer or the weight"
        elif len(readings) == 1 and readings[0].times:
            cause = f"column {readings[0].times[0]} of {first} looks like times"
        else:
            cause = f"cannot tell what the {self.width} columns of {first} are"
        ways = list(map(self._options, readings[:MOST_READINGS]))
        if self.is_wide:
            ends = f"source={self.source}, target={self.source + 1}"
            ways.insert(0, f"for 'a column of weights per layer' set {ends}, wide=True")
        ways = ways or [
            "add a header, or set source, target, layer, weight or time to positions (from 0)"
        ]
        # In a folder, a table that has no reading as one layer is something else.
        edges = any(roles.times or not roles.layers for roles in readings)
        kind = FileFormatError if edges else NotAnEdgeListError
        return self.rows.fault(0, "; ".join([cause, *ways]), kind)

    def _options(self, roles: Roles) -> str:
        words = " ".join(role for role, _ in sorted(roles.named, key=lambda pair: pair[1]))
        options = [f"{role}={at}" for role, at in roles.named]
        options += ["layer=False"] * (not roles.layers and not roles.times)
        options += ["weight=False"] * (bool(self.traits) and roles.weight is None)
        window = (
            " and a window such as '1d'"
            if roles.times and len(self.columns[roles.times[0]][0]) != 4
            else ""
        )
        return f"for '{words}' set {', '.join(options)}{window}"
