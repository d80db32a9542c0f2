"""Gephi's spellings of time in a table's cells.

An edge exists in intervals, ``<[2001, 2003]; [2005, 2006]>``, or at moments, ``<[1, 3, 4]>``.
Its weight may change by moment, ``<[2010, 4]; [2011, 6]>``, or by interval, ``<[2010, 2012, 4]>``.
"""

import re
from collections.abc import Hashable, Sequence
from functools import partial

from ...graphs.build import LeftOut
from ..options import Layers, ReadOptions
from ..text import shown
from .extras import declared_direction
from .names import comparable, find_column, layer_columns
from .numbers import is_missing, parse_numbers
from .spells import ALWAYS, Spell, Spells, TimedEdge, bound
from .table import TOP_ROWS, Table

_ENTRY = r"([\[(])([^\[\]()]*)([\])])"
_CELL = re.compile(rf"<\s*{_ENTRY}(\s*;\s*{_ENTRY})*\s*>")
_EMPTY = ("", "<empty>")
_TIME_COLUMNS = ("timeset", "interval", "timeinterval", "timestamp", "timestamps")


def has_timesets(table: Table, names: Sequence[Hashable], options: ReadOptions) -> bool:
    """Whether the weights, or the times that were asked for, are in Gephi's spelling."""
    try:
        columns = [find_column(names, "weight", options.weight)]
        if options.time is not None and not isinstance(options.time, list):
            columns.append(find_column(names, "time", options.time))
    except ValueError:
        return False  # the usual route says what is wrong
    return any(_is_dynamic(table, at) for at in columns if at is not None)


def _is_dynamic(table: Table, at: int) -> bool:
    texts = table.column(at).take(slice(TOP_ROWS)).used().listed
    return any(isinstance(text, str) and _CELL.fullmatch(text) for text in texts)


def timeset_layers(
    tables: Sequence[Table], names: Sequence[Hashable], options: ReadOptions
) -> Layers:
    """The layers in time of a table, which may come in several batches."""
    first = tables[0]
    try:
        ends = [find_column(names, role, getattr(options, role)) for role in ("source", "target")]
        layers = layer_columns(names, options.layer)
        weight = find_column(names, "weight", options.weight)
        time = _time_column(first, names, options)
    except ValueError as error:
        raise first.fault(0, str(error)) from None
    are_moments = time is not None and _lists_moments(tables, time, names[time])
    edges = []
    labels: list[Hashable] = []
    left = LeftOut()
    for table in tables:
        if options.drop_missing_weights and weight is not None:
            missing = table.column(weight).where(lambda x: is_missing(str(x)), blank=True)
            left.weightless += int(missing.sum())
            table = table.take(~missing)
        for row, cells in enumerate(
            zip(*(table.column(at).items("") for at in range(len(names))), strict=True)
        ):
            source, target, *label = (cells[at] for at in [*ends, *layers] if at is not None)
            if "" in (source, target, *label):
                raise table.fault(row, "the source, the target or the layer is missing")
            spells = (
                [ALWAYS] if time is None else _spells(table, row, str(cells[time]), are_moments)
            )
            text = "1" if weight is None else str(cells[weight])
            edges.append(TimedEdge(source, target, spells, *_weights(table, row, text, options)))
            labels.append(tuple(label) if len(label) > 1 else next(iter(label), None))
    left.report(first.where)
    directed = options.directed
    if directed is None:
        directed = (
            any(declared_direction(x, names, list(range(len(names)))) for x in tables) or None
        )
    return Spells({}, edges).layers(first.where, labels, options, directed)


def _time_column(table: Table, names: Sequence[Hashable], options: ReadOptions) -> int | None:
    if options.time is not None:
        return find_column(names, "time", options.time)
    usual = (at for at, name in enumerate(names) if comparable(name) in _TIME_COLUMNS)
    return next((at for at in usual if _is_dynamic(table, at)), None)


def _lists_moments(tables: Sequence[Table], at: int, name: Hashable) -> bool:
    """Two moments are written as one interval is, so the column's other cells or name must tell."""
    texts = [str(text) for table in tables for text in table.column(at).used().listed]
    entries = [re.findall(_ENTRY, text) for text in texts]
    if "stamp" in comparable(name) or any(x[1].count(",") != 1 for own in entries for x in own):
        return True
    if "interval" not in comparable(name) and all(len(own) <= 1 for own in entries):
        doubt = "were read as intervals; if they are two moments each, call the column Timestamp"
        tables[0].warn(0, f"times such as {shown(texts[0])} {doubt}")
    return False


def _entries(table: Table, row: int, text: str) -> list[tuple[list[str], bool, bool]]:
    """The fields of each entry, and whether it is open at its start and at its end."""
    if not _CELL.fullmatch(text):
        raise table.fault(row, f"{shown(text)} is not in Gephi's form, such as <[2001, 2003]>")
    return [
        ([field.strip(' "') for field in inner.split(",")], start == "(", end == ")")
        for start, inner, end in re.findall(_ENTRY, text)
    ]


def _spells(table: Table, row: int, text: str, are_moments: bool) -> list[Spell]:
    if text in _EMPTY:
        return [ALWAYS]
    entries = _entries(table, row, text)
    if are_moments:
        return [Spell(time, time) for fields, *_ in entries for time in fields]
    return [Spell(bound(start), bound(end), *is_open) for (start, end), *is_open in entries]


def _weights(
    table: Table, row: int, text: str, options: ReadOptions
) -> tuple[list[tuple[Spell, float]], float]:
    """The weight in each spell, and that at other times."""
    numbers = partial(parse_numbers, refuse=lambda _, cause: table.fault(row, cause))
    if not text.startswith("<"):
        return [], numbers([text], table.delimiter, options.decimal)[0]
    changing = []
    for (*times, value), *is_open in _entries(table, row, text):
        if len(times) not in (1, 2):
            raise table.fault(row, f"each weight in {shown(text)} needs one or two times before it")
        spell = Spell(bound(times[0]), bound(times[-1]), *is_open)
        changing.append((spell, numbers([value], ",", ".")[0]))
    return changing, 1.0
