"""Choose the roles of a table's columns, or say which readings there are to choose from.

What the user gives, and the usual names, come first. Other roles are filled from the values, but
only if one reading is left. Times always need the user, since they need a window.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

from ...runtime.validation import warn
from ..options import ReadOptions
from ..text import FileFormatError, NotAnEdgeListError
from .header import Header
from .names import END_PAIRS, comparable, find_column, layer_columns, matching_columns, other_end
from .profile import SHARED, TELLING_ROWS, Profiles, is_absent
from .readings import (
    Open,
    Origin,
    Roles,
    are_traits,
    extended,
    kinds_of,
    muxviz,
    readings,
    usable,
    wide_columns,
)
from .refusals import refusal
from .table import Table, shown_row
from .unused import warn_of_unused

# Two pairs of columns tie if one shares this part of what the other does; in few rows, half.
NEARLY = 0.9
# Up to this many weights may happen to be in order.
SORTED_BY_CHANCE = 10
# Gephi's columns, which a table of one layer may well have.
_GEPHI = ("type", "id", "label")
# A list of at least this share of all pairs is one of pairs, and not of edges.
ALL_PAIRS = 0.9


def choose_roles(
    table: Table, header: Header, profiles: Profiles, options: ReadOptions, origin: Origin
) -> Roles:
    if len(profiles) == 1:
        cause = "an edge needs a source and a target, but there is one field; set delimiter?"
        raise table.fault(0, cause, NotAnEdgeListError)
    choice = _Choice(table, header, profiles, options, origin)
    roles = choice.made()
    if len({at for _, at in roles.named}) < len(roles.named):
        raise choice.refusal("source, target, layer, weight and time must be different columns")
    choice.warn_of_zeros(roles)
    warn_of_unused(table.where, profiles, roles, options, origin)
    return roles


@dataclass(frozen=True)
class _Choice:
    table: Table
    header: Header
    profiles: Profiles
    options: ReadOptions
    origin: Origin

    def made(self) -> Roles:
        options = self.options
        names = self.header.names
        if (
            names is None
            and all(name is False for _, name in options.columns)
            and options.layer is None
        ):
            known = extended(self.profiles, self.origin, options.expects_between_layers)
            known = known or muxviz(self.profiles, self.origin)
            if known is not None and (
                self.origin.layers_named or not self._has_a_layer_per_edge(known)
            ):
                if not self.origin.layers_named:
                    self._warn_if_many_layers(known)
                return replace(known, weight=None) if options.weight is False else known
        try:
            bases, ends_are_named = self._given()
        except ValueError as error:
            raise self.refusal(str(error)) from None
        if names is not None and ends_are_named and not self.header.guessed:
            return self._by_names(bases[0])
        return self._by_values(bases)

    def _given(self) -> tuple[list[Roles], bool]:
        """The roles that options and usual names give, with each possible pair of ends."""
        options = self.options
        profiles = self.profiles
        names = self.header.names or [""] * len(profiles)
        found = (find_column(names, role, x) for role, x in options.columns if role == "time")
        times = [at for at in found if at is not None]
        # A date and a time of day in two fields go together, whichever was named.
        if len(times) == 1 and (clock := {times[0], times[0] + 1} & profiles.clocks):
            times = [min(clock) - 1, min(clock)]
        layers = layer_columns(names, options.layer)
        base = Roles(
            -1,
            -1,
            tuple(at for at in layers if at not in times or options.layer is not None),
            weight=find_column(names, "weight", options.weight),
            times=tuple(times),
            end=None if options.end is None else find_column(names, "end", options.end),
        )
        source, target = self._named_ends(names, base)
        if self.origin.konect and source is None and target is None:
            source = 0
            target = 1
        free = [at for at in base.spare(len(names)) if at not in (source, target, *profiles.clocks)]
        if source is not None and target is not None:
            pairs = [(source, target)]
        elif target is not None:
            pairs = [pair[::-1] for pair in profiles.ends(free, target)]
        else:
            pairs = profiles.ends(free, source)
        if not pairs:
            raise ValueError("no column is left for the source or the target")
        bases = [self._with_other_layer(replace(base, source=u, target=v)) for u, v in pairs]
        first = bases[0]
        bases[1:] = [
            x
            for x in bases[1:]
            if x.target != x.source + 1 or not are_traits(profiles, x.source, first)
        ]
        return bases, source is not None and target is not None

    def _named_ends(self, names: Sequence[Hashable], base: Roles) -> list[int | None]:
        given = [self.options.source, self.options.target]
        if any(name is False for name in given):
            raise ValueError("source and target must be columns, not False")
        plains = list(map(comparable, names))
        if given == [None, None] and not {"source", "from"} & set(plains):
            given = next((list(pair) for pair in END_PAIRS if set(pair) <= set(plains)), given)
        ends: list[int | None] = []
        # "from" and "to" may also say when an edge lasts.
        free = ["" if self._is_time(at, base) else name for at, name in enumerate(names)]
        for role, name in zip(("source", "target"), given, strict=True):
            if name is not None:
                ends.append(find_column(names, role, name))
            else:
                ends.append(find_column(free, role) if matching_columns(free, role) else None)
        return ends

    def _is_time(self, at: int, base: Roles) -> bool:
        if at in (*base.times, base.end):
            return True
        own = self.profiles[at]
        return len(self.profiles) > 3 and own.is_time and not own.is_numeric

    def _with_other_layer(self, roles: Roles) -> Roles:
        """Each end may have a column for its layer: by name, or as in ``u layer v layer``."""
        if len(roles.layers) != 1:
            return roles
        layer = roles.layers[0]
        other = None
        if self.header.names is not None:
            other = other_end(self.header.names, layer)
        elif roles.target - roles.source == 2 and abs(layer - roles.source) == 1:
            other = layer + 2
        if other is None or other not in roles.spare(len(self.profiles)):
            return roles
        agrees = self.profiles.agree(layer, other)
        is_within = agrees | self.profiles.agree(roles.source, roles.target)
        is_named = "layer" in comparable(self.profiles[other].heading)
        if is_named or self.options.expects_between_layers or (agrees.any() and is_within.all()):
            return replace(roles, other_layer=other)
        if self.profiles[layer].n_kinds > 1 and is_within.mean() >= NEARLY:
            warn(
                f"{self.table.where}: column {other} was not used, but mostly equals the layer; if "
                "it is the target's layer, set drop_between_layers"
            )
        return roles

    def _open(self, base: Roles) -> Open:
        options = self.options
        is_settled = bool(base.layers or base.times) or options.layer is False
        if options.columns and not self.origin.alone:
            is_settled = True
        return Open(not is_settled, base.weight is None and options.weight is None, not is_settled)

    def _by_names(self, base: Roles) -> Roles:
        """Where the ends are named, further columns may be mere attributes. None is guessed."""
        profiles = self.profiles
        open_ = self._open(base)
        if open_.layer and self.origin.alone:
            others = [
                at
                for at in usable(profiles, base)
                if comparable(profiles[at].heading) not in _GEPHI
            ]
            kinds = {kind for at in others for kind in kinds_of(profiles, at, base, self.origin)}
            if kinds & {"layer", "time"} or wide_columns(profiles, base) or self.table.typed:
                found = readings(profiles, base, open_, self.origin)
                found += readings(profiles, base, Open(False, open_.weight, False), self.origin)
                raise self.refusal("there is no layer column", found)
        if open_.weight and (marks := self._marks_the_edges(base)) is not None:
            warn(
                f"{self.table.where}: nearly all pairs are listed, so the 0 and 1 of "
                f"{profiles[marks].heading!r} were read as the weight; if not, set weight=False"
            )
            return replace(base, weight=marks)
        return base

    def _marks_the_edges(self, base: Roles) -> int | None:
        profiles = self.profiles
        numbers = [at for at in usable(profiles, base) if profiles[at].is_numeric]
        n = len(profiles[base.source].distinct | profiles[base.target].distinct) if numbers else 0
        if len(numbers) == 1 and profiles[numbers[0]].distinct == {"0", "1"}:
            n_pairs = profiles.n_combinations(base.source, base.target)
            if n_pairs >= max(ALL_PAIRS * n * (n - 1) / 2, TELLING_ROWS):
                return numbers[0]
        return None

    def _by_values(self, bases: list[Roles]) -> Roles:
        profiles = self.profiles
        open_ = self._open(bases[0])
        by_ends = [readings(profiles, base, open_, self.origin) for base in bases]
        found = [roles for own in by_ends for roles in own]
        # The usual order of the columns breaks a tie between ends that share their values.
        shares = [profiles.overlap(base.source, base.target) for base in bases]
        nearly = NEARLY if profiles.n_rows >= TELLING_ROWS else 1 / 2
        is_usual = self.header.names is None and bases[0].target == bases[0].source + 1
        if is_usual and (self.origin.weighted or shares[0] >= nearly * max(shares) > 0):
            by_ends = by_ends[:1]
        firm = []
        for own in by_ends:
            firm += [roles for roles in own if self._is_firm(roles, bases[0])] or own
        if len(firm) == 1 and self._is_safe(firm[0], bases[0]):
            self._warn_if_rising(firm[0], bases[0])
            if firm[0].layers != bases[0].layers:
                self._warn_if_many_layers(firm[0])
            return firm[0]
        if self.options.gives_ends and not (open_.layer or self.header.doubted):
            return bases[0]  # only the weight is open, and a warning names the columns for it
        if open_.layer and self.options.columns:
            found += readings(profiles, bases[0], Open(False, open_.weight, False), self.origin)
        if self.header.names is None and not self.options.columns:
            found = [roles for roles in found if not usable(profiles, roles)] or found
        raise self.refusal(self._doubt(found), found)

    def _is_firm(self, roles: Roles, base: Roles) -> bool:
        """That a column after the ends rises is too weak a sign of times to stand in the way."""
        if roles.times == base.times or self.origin.konect:
            return True
        time = self.profiles[roles.times[0]]
        return time.is_time or time.heading is not None or roles.times[0] < roles.source

    def _is_safe(self, roles: Roles, base: Roles) -> bool:
        profiles = self.profiles
        asked = bool(self.options.columns)
        if self.header.doubted or roles.times != base.times:
            return False
        if roles.layers != base.layers and (
            asked or not self.origin.alone or self._has_a_layer_per_edge(roles)
        ):
            return False
        if asked:
            return True
        has_evidence = (
            profiles.overlap(roles.source, roles.target) or profiles.n_rows >= TELLING_ROWS
        )
        if self.header.guessed and not has_evidence:
            return False
        is_whole = self.header.names is not None or not roles.spare(len(profiles))
        return is_whole and not wide_columns(profiles, base)

    def warn_of_zeros(self, roles: Roles) -> None:
        if (
            roles.weight is None
            or self._marks_the_edges(replace(roles, weight=None)) == roles.weight
        ):
            return
        if (share := self.profiles[roles.weight].column.where(is_absent).mean()) > 1 / 2:
            warn(
                f"{self.table.where}: {share:.0%} of the weights are 0, and such rows count as no "
                "edge; if that column is not the weight, set weight=False"
            )

    def _has_a_layer_per_edge(self, roles: Roles) -> bool:
        return self.profiles[roles.layers[0]].rarely_repeats

    def _warn_if_rising(self, roles: Roles, base: Roles) -> None:
        if roles.weight is not None and base.weight is None and not roles.times:
            own = self.profiles[roles.weight]
            if own.n_kinds > SORTED_BY_CHANCE and own.rises:
                warn(
                    f"{self.table.where}: column {roles.weight} was read as the weight, but rises "
                    f"as times do; if it is, set time={roles.weight}"
                )

    def _warn_if_many_layers(self, roles: Roles) -> None:
        """Ends that share few names are known only by their place."""
        profiles = self.profiles
        ends = (roles.source, roles.target)
        if profiles.overlap(*ends) >= SHARED or profiles.n_rows < TELLING_ROWS:
            return
        if profiles[roles.layers[0]].n_kinds > min(profiles[at].n_kinds for at in ends):
            warn(
                f"{self.table.where}: column {roles.layers[0]} was read as the layer, but has more "
                "kinds than one of the ends; if it is an end, set source, target and layer"
            )

    def _doubt(self, found: list[Roles]) -> str:
        if self.header.names is not None:
            row = shown_row(self.header.names)
            if self.header.doubted:
                return f"{row} looks like a header; if it is an edge, set header=False"
            if self.header.guessed:
                return f"{row} looks like a header, but does not say which column is what"
            return f"cannot tell which of the columns {row} is what"
        row = shown_row(self.table.row(0))
        width = len(self.profiles)
        ends_come_first = all((x.source, x.target) == (0, 1) for x in found)
        thirds = {(x.weight, x.layers) for x in found}
        if width == 3 and ends_come_first and {(2, ()), (None, (2,))} <= thirds:
            return "the third column may be the layer or the weight"
        if len(found) == 1 and found[0].times:
            return f"column {found[0].times[0]} of {row} looks like times"
        return f"cannot tell what the {width} columns of {row} are"

    def refusal(self, cause: str, found: Sequence[Roles] = ()) -> FileFormatError:
        return refusal(self.table, self.header, self.profiles, cause, found, self.origin.alone)
