"""Tables of edges or events, with or without a header and a layer column."""

import ast
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from itertools import islice, repeat
from pathlib import Path
from typing import Any

import networkx as nx

from ...graphs.build import BETWEEN_LAYERS, LeftOut, graphs_from_columns
from ..options import Layers, Reading, ReadOptions, stem_and_suffix
from ..tables.events import Events, cut_events, suggest_window
from ..tables.guess import Origin, guess_roles
from ..tables.header import (
    check_for_unknown_header,
    drop_title,
    fit_to_header,
    header_test,
    take_header,
    warn_of_size_line,
)
from ..tables.matrices import matrix_in
from ..tables.names import plain
from ..tables.numbers import is_missing, is_number, parse_numbers, typed
from ..tables.roles import Roles, is_named, roles_by_header, roles_by_position
from ..tables.rows import SAMPLE_LINES, Rows, shown_row, split_rows
from ..tables.times import looks_like_times
from ..tables.wide import LONG_HEADER, WIDE_OPTIONS, lengthened
from ..text import fault, line_batches, read_lines, shown
from .muxviz import Names, names_beside

TABLE_OPTIONS = frozenset(option.name for option in fields(ReadOptions)) - {"wide"}
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")


def read_table(
    path: Path, options: ReadOptions, alone: bool, names: Names | None = None
) -> Reading:
    """If a table is not ``alone`` it is one layer, unless it has a layer column."""
    stem, suffix = stem_and_suffix(path)
    names = names or names_beside(path, options)
    # Events are read in batches, since there may be far more of them than edges.
    timed = options.time is not None
    lines = (
        next(line_batches(path, options.encoding))[1]
        if timed
        else read_lines(path, options.encoding)
    )
    rows = split_rows(path, lines, options.delimiter, options.comments, header_test(options))
    konect = _KONECT.match(lines[0])
    del lines

    def later_rows() -> Iterator[Rows]:
        for before, lines in islice(line_batches(path, options.encoding), 1, None):
            more = split_rows(path, lines, rows.delimiter, options.comments)
            yield replace(more, lines=[before + line for line in more.lines])

    origin = Origin(
        alone=alone,
        muxviz=suffix == ".edges" or bool(names.layers),
        multiplex="multiplex" in path.name,
        layers_named=bool(names.layers),
        weighted=suffix == ".edgelist" or bool(names.nodes),
        konect=bool(konect),
    )
    names = replace(names, two_mode=bool(konect and konect[1] == "bip"))
    reading = layers_from_rows(rows, stem, options, origin, names, later_rows)
    known = "KONECT" if konect else "muxViz" if names.nodes or names.layers else None
    return replace(reading, format=known or reading.format)


def layers_from_rows(
    rows: Rows,
    name: str,
    options: ReadOptions,
    origin: Origin,
    names: Names = Names(),  # noqa: B008
    later_rows: Callable[[], Iterable[Rows]] = tuple,
) -> Reading:
    if matrix := matrix_in(rows, name, options):
        return matrix
    heeds = TABLE_OPTIONS - ({"window", "dayfirst"} if options.time is None else set())
    header, extras = take_header(rows, options), None
    if not rows.fields:
        if origin.alone:
            raise fault(rows.path, None, "there are no edges in this file")
        return Reading({name: nx.Graph()} if options.time is None else {}, "table", heeds)
    if options.wide:
        return _wide_layers(rows, header, options)
    if header is None:
        drop_title(rows)
        warn_of_size_line(rows)
        extras = _dict_column(rows)
    width = len(header) if header else rows.usual_width()
    roles = (
        roles_by_header(rows, header, options, origin.alone)
        if header
        else _unheaded_roles(rows, width, options, origin)
    )
    if len({at for _, at in roles.named}) < len(roles.named):
        raise rows.fault(0, "source, target, layer, weight and time must be different columns")
    table = _Table(header, width, roles, options, names)
    layers = table.cut(rows, later_rows) if roles.times else table.split(rows, name, extras)
    described: dict[str, list[str]] = {}
    for role, at in roles.named:
        described.setdefault(role, []).append(repr(header[at]) if header else f"column {at}")
    return Reading(
        names.finished(layers),
        "table",
        heeds,
        {role: " and ".join(x) for role, x in described.items()},
    )


def _wide_layers(rows: Rows, header: list[str] | None, options: ReadOptions) -> Reading:
    if header is None and options.header is None:
        check_for_unknown_header(rows, len(rows.fields[0]))
    rows, order = lengthened(rows, header, options)
    table = _Table(LONG_HEADER, len(LONG_HEADER), Roles(0, 1, (2,), weight=3), options, Names())
    found = table.split(rows, "", None)
    blank = type(next(iter(found.values())))
    layers: Layers = {name: found[name] if name in found else blank() for name in order}
    return Reading(layers, "wide table", WIDE_OPTIONS)


def _unheaded_roles(rows: Rows, width: int, options: ReadOptions, origin: Origin) -> Roles:
    if options.header is None and width > 1:
        check_for_unknown_header(rows, width)
    if all(name is False for _, name in options.columns) and (
        origin.muxviz or not options.columns or width == 1
    ):
        roles = guess_roles(rows, width, origin) if options.layer is None or width == 1 else None
        if roles:
            return replace(roles, weight=None) if options.weight is False else roles
    return roles_by_position(rows, width, options, origin.alone)


@dataclass(frozen=True)
class _Table:
    header: list[str] | None
    width: int
    roles: Roles
    options: ReadOptions
    names: Names

    def cut(self, first: Rows, later_rows: Callable[[], Iterable[Rows]]) -> Layers:
        options, left = self.options, LeftOut()

        def batches() -> Iterator[Events]:
            nonlocal left
            left = LeftOut(options.drop_between_layers)
            yield self._events(first, left)[0]
            for rows in later_rows():
                if self.header:
                    fit_to_header(rows, self.header)
                yield self._events(rows, left)[0]

        layers = cut_events(batches, options.window, options.dayfirst, options.directed)
        left.report(first.path)
        if not layers:
            raise fault(first.path, None, "there are no edges left in this file")
        return layers

    def split(self, rows: Rows, name: str, extras: Sequence[dict[str, Any]] | None) -> Layers:
        left, directed = LeftOut(self.options.drop_between_layers), self.options.directed
        (sources, targets, _, layers, weights, _), rows = self._events(rows, left)
        left.report(rows.path)
        if not rows.fields:
            raise fault(rows.path, None, "there are no edges left in this file")
        if self.header:
            extras, declared = self._other_columns(rows, self.header)
            directed = declared if directed is None else directed
        if len(self.roles.layers) == 1 and layers:
            distinct = [str(layer) for layer in set(layers)]
            if looks_like_times(distinct) or all(map(is_number, distinct)):
                suggest_window(len(distinct), "time in place of layer, and ")
        named: Iterable[Hashable] = layers or repeat(name, len(sources))
        return graphs_from_columns(sources, targets, named, weights, extras, directed)

    def _events(self, rows: Rows, left: LeftOut) -> tuple[Events, Rows]:
        """The columns, and the rows that they are from."""
        roles, options = self.roles, self.options
        rows = self._usable(replace(rows), left)
        for role, at in roles.named:
            if role != "weight" and "" in (column := rows.column(at)):
                raise rows.fault(column.index(""), f"the {role} is missing")
        sources, targets = self.names.of_nodes(rows, roles.source, roles.target)
        columns = [self.names.of_layers(rows, at) for at in roles.layers]
        layers: Any = (
            list(zip(*columns, strict=True))
            if isinstance(options.layer, list)
            else next(iter(columns), None)
        )
        weights = None
        if roles.weight is not None:
            weights = parse_numbers(
                rows.column(roles.weight), rows.delimiter, options.decimal, rows.fault
            )
        times = list(map(" ".join, zip(*map(rows.column, roles.times), strict=True)))
        if times and "," in "".join(times[:SAMPLE_LINES]) and is_number(times[0]):
            times = [text.replace(",", ".") for text in times]
        return Events(sources, targets, times, layers, weights, rows.fault), rows

    def _usable(self, rows: Rows, left: LeftOut) -> Rows:
        roles = self.roles
        if self.options.drop_missing_weights and (at := roles.weight) is not None:
            kept = [
                i
                for i, x in enumerate(rows.fields)
                if len(x) < at or not is_missing("".join(x[at : at + 1]))
            ]
            left.weightless += len(rows.fields) - len(kept)
            rows.keep(kept)
        _check_widths(
            rows, self.width, max(at for _, at in roles.named) + 1 if self.header else self.width
        )
        if roles.other_layer is not None:
            kept = []
            for row, cells in enumerate(rows.fields):
                if cells[roles.layers[0]] == cells[roles.other_layer]:
                    kept.append(row)
                elif not left.crossing(cells[roles.source], cells[roles.target]):
                    raise rows.fault(row, BETWEEN_LAYERS)
            rows.keep(kept)
        return rows

    def _other_columns(
        self, rows: Rows, header: list[str]
    ) -> tuple[list[dict[str, Any]] | None, bool | None]:
        """Further columns as edge attributes, and the direction if Gephi's Type column gives it."""
        columns = {header[at]: at for at in self.roles.spare(self.width) if is_named(header[at])}
        records: list[dict[str, Any]] = [{} for _ in rows.fields] if columns else []
        directed = None
        for name, at in columns.items():
            cells = {i: x[at] for i, x in enumerate(rows.fields) if x[at:] and x[at]}
            kinds = {text.lower() for text in cells.values()} if plain(name) == "type" else set()
            if kinds and kinds <= {"directed", "undirected"}:
                directed = True if "directed" in kinds else None
            elif name != "weight":
                values = typed(list(cells.values()), rows.delimiter, self.options.decimal)
                for row, value in zip(cells, values, strict=True):
                    records[row][name] = value
        return records if any(records) else None, directed


def _check_widths(rows: Rows, width: int, needed: int) -> None:
    if all(needed <= found <= width for found in set(map(len, rows.fields))):
        return
    row = next(i for i, cells in enumerate(rows.fields) if not needed <= len(cells) <= width)
    cells = rows.fields[row]
    hint = "a value is missing (drop_missing_weights leaves out edges without a weight)"
    if len(cells) > width:
        hint = "quote fields that hold the delimiter"
    raise rows.fault(
        row, f"expected {width} fields but found {len(cells)} in {shown_row(cells)}; {hint}"
    )


def _dict_column(rows: Rows) -> list[dict[str, Any]] | None:
    """Take off the attribute dicts that NetworkX's write_edgelist ends its lines with."""
    if not rows.fields[0][-1].startswith("{") or len(rows.fields[0]) < 3:
        return None
    found = []
    for row, cells in enumerate(rows.fields):
        text = rows.delimiter.join(cells[2:])
        try:
            found.append(dict(ast.literal_eval(text)))
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            raise rows.fault(row, f"{shown(text)} is not a dict of plain values") from None
        del cells[2:]
    return found if any(found) else None
