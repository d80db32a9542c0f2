"""The one route from a loaded table to its layers."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, fields
from functools import partial
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np

from ...graphs.build import LeftOut
from ...graphs.edge_list import as_graphs
from ..options import BETWEEN_OPTIONS, Reading, ReadOptions
from ..text import fault
from .dates import looks_like_times, read_iso
from .delimiters import SPACES
from .edges import Extras, Rename, checked_rows, edges_of, listed_layers, within_layers
from .events import Events, suggest_window
from .extras import declared_direction, dict_column, other_columns
from .header import Header, fitted_to, take_header
from .matrices import matrix_in
from .names import is_named
from .numbers import is_number
from .profile import Profiles
from .readings import Origin, Roles
from .roles import choose_roles
from .table import TOP_ROWS, Column, Table
from .text import TimeColumn
from .timesets import has_timesets, timeset_layers
from .wide import read_wide

# The further tables of a log, given what its times have been so far.
Later = Callable[[TimeColumn | None], Iterable[Table]]

TIMING = frozenset({"window", "step", "dayfirst", "end", "origin"})
TABLE_OPTIONS = frozenset(option.name for option in fields(ReadOptions)) - {"wide", "sheet", "join"}
TYPED_OPTIONS = TABLE_OPTIONS - {"header", "delimiter", "decimal", "encoding", "comments"}


def table_layers(
    table: Table,
    name: Hashable,
    options: ReadOptions,
    origin: Origin,
    *,
    names: list[Hashable] | None = None,
    rename: Rename = lambda table, roles: table,
    later: Later = lambda timed: (),
) -> Reading:
    """``name`` is that of the only layer, if it comes to that.

    A typed table comes with its columns' ``names``. A log may go on in ``later`` tables.
    """
    header = Header(names)
    extras = None
    if names is None and len(table):
        if matrix := matrix_in(table, name, options):
            return matrix
        table, extras = dict_column(table)
        header, table = take_header(table, options)
    heeds = TABLE_OPTIONS - TIMING if options.time is None else TABLE_OPTIONS
    if not len(table):
        if origin.alone:
            raise fault(table.where, None, "there are no edges in this file")
        return Reading({name: nx.Graph()} if options.time is None else {}, "table", heeds)
    if options.wide:
        return read_wide(table, header, options)
    if header.names is not None and has_timesets(table, header.names, options):
        rest = [] if options.time is None else later(None)
        batches = [table, *(x if x.typed else fitted_to(x, header.names) for x in rest)]
        unheeded = {"end", "drop_missing_layers", *BETWEEN_OPTIONS}
        layers = timeset_layers(batches, header.names, options)
        return Reading(layers, "table", TABLE_OPTIONS - unheeded)
    profiles = Profiles(table, header.names)
    roles = choose_roles(table, header, profiles, options, origin)
    cutter = _Cutter(header, len(profiles), roles, options, rename, table.n_fields is not None)
    if roles.times:
        return Reading(
            {}, "table", heeds, cutter.account(), logs=(partial(cutter.events, table, later),)
        )
    layers, guessed = cutter.by_layer(table, name, extras)
    if not layers:
        raise fault(table.where, None, "there are no edges left in this file")
    return Reading(layers, "table", heeds, cutter.account(), direction_guessed=guessed)


@dataclass(frozen=True)
class _Cutter:
    header: Header
    width: int
    roles: Roles
    options: ReadOptions
    rename: Rename
    counts_empty: bool  # whether a row may end in empty fields

    def by_layer(
        self, table: Table, name: Hashable, extras: Extras | None
    ) -> tuple[dict[Hashable, Any], bool]:
        """The layers, and whether neither the user nor the table gave their direction."""
        options = self.options
        left = LeftOut()
        table = self._rows(table, left)
        if not len(table):
            left.report(table.where)
            return {}, False
        ends, layers, weights, _ = edges_of(table, self.roles, options)
        has_dicts = extras is not None
        declared = self._declared(table)
        if self.header.names is not None:
            spare = self.roles.spare(self.width)
            extras = other_columns(table, self.header.names, spare, options.decimal)
        directed = options.directed
        # "Undirected" is not enforced: edges that are listed from both ends would weigh double.
        if directed is None and declared:
            directed = True
        if layers is None:
            layers = Column(np.zeros(len(table), np.int32), np.fromiter([name], object))
        elif len(self.roles.layers) == 1:
            texts = list(map(str, layers.listed[:TOP_ROWS]))
            if looks_like_times(texts) or all(map(is_number, texts)):
                suggest_window(len(layers.values), "time in place of layer, and ")
        found = listed_layers(ends, layers, weights, extras, directed)
        left.report(table.where, found)
        guessed = options.directed is None and declared is None
        # Only a graph knows a weight that is inside a dict.
        return as_graphs(found) if has_dicts else found, guessed

    def events(self, first: Table, later: Later) -> Iterator[Events]:
        roles = self.roles
        left = LeftOut()
        for part in chain([first], map(self._fitted, later(self._time_column(first)))):
            table = self._rows(part, left)
            times = table.column(roles.times[0])
            if len(roles.times) > 1 and len(table):
                times = Column.zipped(list(map(table.column, roles.times)), _with_blanks)
            ends = None if roles.end is None else table.column(roles.end)
            edges = edges_of(table, roles, self.options)
            yield Events(edges, times, ends, table.fault, bool(self._declared(table)), left)

    def _declared(self, table: Table) -> bool | None:
        if self.header.names is None:
            return None
        return declared_direction(table, self.header.names, self.roles.spare(self.width))

    def account(self) -> dict[str, str]:
        """Each role's columns, and those without one."""
        names = self.header.names
        described = dict[str, list[str]]()
        unused = [at for at in self.roles.spare(self.width) if names is None or is_named(names[at])]
        for role, at in (*self.roles.named, *(("unused", at) for at in unused)):
            described.setdefault(role, []).append(
                f"column {at}" if names is None else repr(names[at])
            )
        return {role: " and ".join(columns) for role, columns in described.items()}

    def _time_column(self, first: Table) -> TimeColumn | None:
        if first.typed or len(self.roles.times) > 1:
            return None
        # Joining a date to its time of day moves the columns from their places in the file.
        if first.delimiter == SPACES and " " in "".join(first.row(0)):
            return None
        at = self.roles.times[0]
        texts = first.column(at).take(slice(TOP_ROWS)).used().values
        if len(texts) and read_iso(texts) is not None:
            return TimeColumn(at, "date")
        return TimeColumn(at, "number") if all(map(is_number, texts)) else None

    def _fitted(self, table: Table) -> Table:
        if self.header.names is None or table.typed:
            return table
        return fitted_to(table, self.header.names)

    def _rows(self, table: Table, left: LeftOut) -> Table:
        fewest = self.width
        if self.header.names is not None or self.roles.end is not None or self.counts_empty:
            fewest = max(at for role, at in self.roles.named if role != "end") + 1
        widths = fewest, self.width
        table = checked_rows(table, self.header.names, self.roles, widths, self.options, left)
        return within_layers(self.rename(table, self.roles), self.roles, self.options, left)


def _with_blanks(parts: Iterable[object]) -> str:
    """A date that is typed comes with a midnight, which the time of day replaces."""
    return " ".join(str(part).removesuffix(" 00:00:00") for part in parts)
