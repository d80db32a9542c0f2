"""What to say when a table can be read in several ways: the options of each, or the columns."""

from collections.abc import Hashable, Sequence

from ...graphs.arrays import TO_BUILDERS
from ...text.words import counted, printable
from ..text import FileFormatError, NotAnEdgeListError, fault
from .header import Header
from .profile import SHARED, Profile, Profiles
from .readings import Roles, wide_columns
from .table import Table

# With more readings than these, any list of them would be a guess. The columns are shown instead.
MOST_OFFERED = 2
MOST_SHOWN = 40
N_EXAMPLES = 4


class UnclearEdgesError(NotAnEdgeListError):
    """A table has no reading as one layer, although it does look like one of edges."""


def refusal(
    table: Table,
    header: Header,
    profiles: Profiles,
    cause: str,
    found: Sequence[Roles],
    alone: bool,
) -> FileFormatError:
    """``found`` are the readings that fit. The first has the likeliest ends."""
    # The options will go to the other files too, whose headers may have words of their own.
    by_position = header.guessed and not alone
    kind = FileFormatError
    if found:
        ends = Roles(found[0].source, found[0].target)
        wide = wide_columns(profiles, ends)
        found = [roles for roles in dict.fromkeys(found) if not set(roles.layers) & set(wide)]
        ways = [_hint(roles, profiles, by_position) for roles in found]
        if wide:
            options = f"{_options(ends, profiles, by_position)}, wide=True"
            ways.insert(0, f"for 'a column of weights per layer' set {options}")
        if len(ways) <= MOST_OFFERED:
            cause = "; ".join([cause, *ways])
        else:
            cause += _columns(profiles, bool(wide))
        # In a folder, a table that has no reading as one layer is something else.
        if not (wide or header.doubted or any(x.times or not x.layers for x in found)):
            has_key = profiles[0].n_kinds == profiles.n_rows
            is_lookup = has_key and profiles.overlap(ends.source, ends.target) < SHARED
            kind = NotAnEdgeListError if is_lookup else UnclearEdgesError
    line = None if table.typed else header.line or int(table.lines[0])
    return fault(table.where, line, cause, kind)


def _hint(roles: Roles, profiles: Profiles, by_position: bool) -> str:
    words = " ".join(role for role, _ in sorted(roles.named, key=lambda pair: pair[1]))
    options = _options(roles, profiles, by_position)
    if not roles.layers and not roles.times:
        options += ", layer=False"
    if roles.weight is None and any(profiles[at].is_numeric for at in roles.spare(len(profiles))):
        options += ", weight=False"
    if roles.times and not profiles[roles.times[0]].is_years:
        options += " and a window such as '1d'"
    return f"for '{words}' set {options}"


def _options(roles: Roles, profiles: Profiles, by_position: bool) -> str:
    first: dict[str, int] = {}
    for role, at in roles.named:
        first.setdefault(role, at)
    if by_position:
        return ", ".join(["header=True", *(f"{role}={at}" for role, at in first.items())])
    return ", ".join(f"{role}={option_for(profiles, at)!r}" for role, at in first.items())


def _columns(profiles: Profiles, may_be_wide: bool) -> str:
    lines = [f". In its first {counted(profiles.n_rows, 'row')}, the columns are:"]
    for at in range(min(len(profiles), MOST_SHOWN)):
        own = profiles[at]
        name = "" if own.heading is None else f" {printable(own.heading, 30)!r}"
        examples = ", ".join(printable(text, 24) for text in own.texts[:N_EXAMPLES])
        values = f", {own.n_kinds:,} distinct, such as {examples}" if own.n_kinds else ""
        lines.append(f"{at}{name}: {_kind(own)}{values}")
    if len(profiles) > MOST_SHOWN:
        lines.append(f"and {len(profiles) - MOST_SHOWN:,} more")
    lines.append(
        "Give each role a column's name or position: source=..., target=..., layer=... (or "
        "layer=False for none), weight=... (or weight=False). For events, add time=... and "
        "window=..."
    )
    if may_be_wide:
        lines.append("For a column of weights per layer, give the two ends and wide=True")
    if 2 * sum(own.is_numeric and not own.is_whole for own in profiles) > len(profiles):
        lines.append(f"Or {TO_BUILDERS}")
    return "\n  ".join(lines)


def _kind(own: Profile) -> str:
    if not own.n_kinds:
        return "empty"
    if own.is_time:
        return "years" if own.is_years else "times"
    if own.is_numeric:
        return "whole numbers" if own.is_whole else "numbers"
    return "text"


def option_for(profiles: Profiles, at: int) -> Hashable:
    """The column's name, or its position if it has none of its own."""
    heading = profiles[at].heading
    is_own = heading not in (None, "") and sum(x.heading == heading for x in profiles) == 1
    return heading if is_own else at
