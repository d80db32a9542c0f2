"""The readings of a table that fit its values: which column is what."""

import re
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

from .dates import looks_like_years
from .names import LAYER_LIKE, TIME_LIKE, WEIGHT_LIKE, comparable
from .profile import SHARED, TELLING_ROWS, Profile, Profiles

# So many columns for one role already make too many readings to offer.
MOST_CANDIDATES = 4
# The largest share of edges that may be self-loops.
LOOPS = 0.1
_ID = re.compile(r"(^|[\W_])(id|Id|ID)$|[a-z](Id|ID)$")


@dataclass(frozen=True)
class Origin:
    """What is known of a table besides its values."""

    alone: bool = True  # and not one layer of several
    muxviz: bool = False  # by its extension
    multiplex: bool = False  # by its name
    layers_named: bool = False  # in a file beside it
    weighted: bool = False  # if it has a third column, by its format
    konect: bool = False


@dataclass(frozen=True)
class Roles:
    """Positions of columns. ``other_layer`` is the target's layer, if each end has its own."""

    source: int
    target: int
    layers: tuple[int, ...] = ()
    other_layer: int | None = None
    weight: int | None = None
    times: tuple[int, ...] = ()
    end: int | None = None

    @property
    def named(self) -> list[tuple[str, int]]:
        """Each role with each of its columns."""
        found = [("source", self.source), ("target", self.target)]
        found += [("layer", at) for at in (*self.layers, self.other_layer) if at is not None]
        found += [("weight", at) for at in [self.weight] if at is not None]
        found += [("time", at) for at in self.times]
        return found + [("end", at) for at in [self.end] if at is not None]

    def spare(self, width: int) -> list[int]:
        used = {at for _, at in self.named}
        return [at for at in range(width) if at not in used]


class Open(NamedTuple):
    """Which roles are still to be filled."""

    layer: bool
    weight: bool
    time: bool


def readings(profiles: Profiles, base: Roles, open_: Open, origin: Origin) -> list[Roles]:
    """The ways to fill the open roles that leave the fewest usable columns over."""
    kinds = {at: kinds_of(profiles, at, base, origin) for at in usable(profiles, base)}
    choices: list[list[int | None]] = []
    for role, is_open in zip(Open._fields, open_, strict=True):
        able = [at for at, own in kinds.items() if is_open and role in own]
        choices.append([*able[:MOST_CANDIDATES], None])
    found = []
    for layer, weight, time in product(*choices):
        roles = replace(
            base,
            layers=base.layers if layer is None else (layer,),
            weight=base.weight if weight is None else weight,
            times=base.times if time is None else (time,),
        )
        if len({at for _, at in roles.named}) == len(roles.named):
            found.append(_with_end(profiles, roles, kinds) if time is not None else roles)
    most = max(len(roles.named) for roles in found)
    return [roles for roles in found if len(roles.named) == most]


def _with_end(profiles: Profiles, roles: Roles, kinds: dict[int, list[str]]) -> Roles:
    start = roles.times[0]
    later = (at for at in roles.spare(len(profiles)) if at > start and "time" in kinds.get(at, ()))
    alike = (at for at in later if profiles[at].is_time == profiles[start].is_time)
    return replace(roles, end=next(alike, None))


def usable(profiles: Profiles, roles: Roles) -> list[int]:
    """The spare columns, but for row numbers, clocks beside a date, and traits of the ends."""
    spare = [at for at in roles.spare(len(profiles)) if at not in profiles.clocks]
    spare = [at for at in spare if profiles[at].heading is None or not profiles[at].is_index]
    traits = {
        x
        for at in spare
        if at + 1 in spare and are_traits(profiles, at, roles)
        for x in (at, at + 1)
    }
    return [at for at in spare if at not in traits]


def are_traits(profiles: Profiles, at: int, roles: Roles) -> bool:
    """Whether this column and the next describe the two ends, as in ``t u v role role``."""
    if profiles[at].n_kinds == 1 or not profiles.overlap(at, at + 1):
        return False
    ends, kinds = (
        profiles[one].column.items() + profiles[other].column.items()
        for one, other in ((roles.source, roles.target), (at, at + 1))
    )
    return len(set(zip(ends, map(str, kinds), strict=True))) == len(set(ends)) < len(ends) / 2


def kinds_of(profiles: Profiles, at: int, ends: Roles, origin: Origin) -> list[str]:
    """The roles that a column which is not an end can have."""
    own = profiles[at]
    if own.is_time:
        return _kinds_of_times(own)
    if not own.is_numeric:
        names_nodes = profiles.overlap(at, ends.source) + profiles.overlap(at, ends.target) > 0
        may_be_layer = own.n_kinds and own.repeats and (own.heading is not None or not names_nodes)
        return ["layer"] if may_be_layer else []
    if named := _kinds_by_name(own):
        return named
    if origin.konect:
        return ["weight" if at == 2 else "time"]
    is_third = at > ends.source and len(profiles) == 3 and own.heading is None
    if is_third and (origin.weighted or not origin.alone or not own.is_whole):
        return ["weight"]
    return _kinds_of_numbers(profiles, at, ends)


def _kinds_of_times(own: Profile) -> list[str]:
    if own.repeats and own.heading is None and own.are_days_in_words:
        return ["layer"]
    return ["time", "layer"] if own.is_years else ["time"]


def _kinds_by_name(own: Profile) -> list[str]:
    """The roles that the heading of a column of numbers gives, if it gives any."""
    name = comparable(own.heading)
    if name in TIME_LIKE:
        return ["time", "layer"] if own.is_counted or looks_like_years(own.texts) else ["time"]
    if name in LAYER_LIKE:
        return ["layer"]
    return ["weight"] if name in WEIGHT_LIKE or "weight" in name else []


def _kinds_of_numbers(profiles: Profiles, at: int, ends: Roles) -> list[str]:
    own = profiles[at]
    follows = at > ends.source
    kinds = []
    is_id = own.is_whole and _ID.search(str(own.heading))
    if not is_id and (
        follows or own.heading is not None or not _numbers_layers(profiles, at, ends)
    ):
        kinds.append("weight")
    is_unit = follows and own.distinct == {"1"} and own.n_rows >= TELLING_ROWS
    if own.is_whole and own.repeats and not is_unit:
        kinds.append("layer")
    if (own.rises and not own.is_counted) or ("layer" in kinds and own.rarely_repeats):
        kinds.append("time")
    return kinds


def _numbers_layers(profiles: Profiles, at: int, ends: Roles) -> bool:
    """Whether a column before the ends sorts the rows, or tells apart those of one pair."""
    pair = ends.source, ends.target
    own = profiles[at]
    others = [profiles[x] for x in ends.spare(len(profiles)) if x != at]
    if not own.is_whole or any(x.is_time or not x.is_numeric for x in others):
        return False
    if own.is_grouped or own.rises:
        return True
    # Weights tell rows apart too, so that says nothing if a column of fewer kinds sorts them.
    if any(x.is_grouped and 1 < x.n_kinds < own.n_kinds for x in others):
        return False
    return profiles.n_combinations(*pair) < profiles.n_combinations(at, *pair) == profiles.n_rows


def wide_columns(profiles: Profiles, ends: Roles) -> list[int]:
    """The columns of a wide table: numbered alike, or each without some of the pairs."""
    spare = [
        at for at in usable(profiles, ends) if profiles[at].heading is not None or at > ends.target
    ]
    numbers = [at for at in spare if profiles[at].is_numeric and not profiles[at].is_time]
    if len(numbers) < 2:
        return []
    headings = [profiles[at].heading for at in numbers]
    if None not in headings and len({re.sub(r"\d+", "", str(x)) for x in headings}) == 1:
        return numbers
    once_each = profiles.n_combinations(ends.source, ends.target) == profiles.n_rows
    return numbers if once_each and all(profiles[at].has_gaps for at in numbers) else []


def extended(profiles: Profiles, origin: Origin, is_expected: bool) -> Roles | None:
    """``u layer v layer [weight]`` or ``layer u layer v [weight]``."""
    width = len(profiles)
    n_rows = profiles.n_rows
    if width not in (4, 5) or origin.konect or (width == 5 and profiles[4].is_time):
        return None
    same = [profiles.agree(at, at + 2) for at in (0, 1)]
    first, second = (int(rows.sum()) for rows in same)
    # Where the layers come first, the other pair of columns agrees in self-loops only.
    few_loops = second <= LOOPS * n_rows and profiles[0].n_kinds <= profiles[1].n_kinds
    layer = 0 if first > second and (few_loops or not second) else 1
    node = 1 - layer
    within = int(same[layer].sum())
    couplings = int(sum(same[node] & ~same[layer]))
    shared = profiles.overlap(layer, layer + 2)
    if width == 5:
        fits = 2 * (within + couplings) >= n_rows or (origin.muxviz and shared >= SHARED)
        fits = fits and profiles[4].is_numeric
    else:
        # In `layer u v weight`, a constant column can match another by chance.
        several = len(profiles[layer].distinct & profiles[layer + 2].distinct) > 1
        telling = n_rows >= TELLING_ROWS or within + couplings == n_rows
        fits = 2 * within > n_rows - couplings and several and telling and shared > 1 / 2
    if not fits:
        layer = 0 if profiles[0].n_kinds < profiles[1].n_kinds else 1
        node = 1 - layer
        if not _alternate(profiles, layer, is_expected):
            return None
    return Roles(node, node + 2, (layer,), layer + 2, 4 if width == 5 else None)


def _alternate(profiles: Profiles, layer: int, is_expected: bool) -> bool:
    """Whether nodes and layers alternate by their values, however many edges cross layers."""
    if len(profiles) == 5 and not profiles[4].is_numeric:
        return False
    if not is_expected and profiles.n_rows < TELLING_ROWS:
        return False
    of_layers = profiles.overlap(layer, layer + 2)
    of_nodes = profiles.overlap(1 - layer, 3 - layer)
    # In `u v layer weight` and `layer u v weight`, the ends are neighbours.
    of_neighbours = max(profiles.overlap(at, at + 1) for at in range(3))
    several = len(profiles[layer].distinct & profiles[layer + 2].distinct) > 1
    return several and of_layers > 1 / 2 and of_nodes >= SHARED and of_nodes > of_neighbours


def muxviz(profiles: Profiles, origin: Origin) -> Roles | None:
    """``layer u v [weight]`` in a file that is named so, unless the values speak against it."""
    width = len(profiles)
    says_so = origin.layers_named or origin.multiplex
    if origin.konect or not (origin.muxviz and (width == 4 or (width == 3 and says_so))):
        return None
    first = profiles[0]
    last = profiles[width - 1]
    is_long = profiles.n_rows >= TELLING_ROWS
    ends = profiles.overlap(1, 2)
    rivals = profiles.overlap(0, 1)
    against = [
        first.is_time and not first.is_years,
        last.is_time,
        first.n_kinds > 1 and (is_long or not says_so) and rivals >= SHARED and rivals > 2 * ends,
        is_long and profiles[2].n_kinds == 1,
        width == 4 and not last.is_numeric,
        width == 4 and ends < SHARED and last.n_kinds >= TELLING_ROWS and last.rises,
    ]
    if any(against) and not origin.layers_named:
        return None
    return Roles(1, 2, (0,), weight=3 if width == 4 else None)
