"""The columns without a role, as attributes of the edges."""

import ast
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...tensor import Array
from ..text import shown
from .edges import Extras
from .names import comparable, is_named
from .table import Column, Table
from .values import values_in

_DIRECTIONS = {"directed", "undirected"}


def declared_direction(table: Table, names: Sequence[Hashable], spare: list[int]) -> bool | None:
    """Whether Gephi's Type column says that any edge is directed; None without such a column."""
    kinds = set().union(*(_directions(table, names, at) for at in spare))
    for at in (at for at in spare if not kinds and comparable(names[at]) == "type"):
        column = table.column(at).used()
        odd = column.where(lambda text: str(text).lower() not in _DIRECTIONS)
        if column.where(lambda text: str(text).lower() == "directed").any():
            doubt = "is not Directed or Undirected, so that column was not taken for the direction"
            text = shown(str(column.take([odd.argmax()]).items()[0]))
            table.warn(int(odd.argmax()), f"the type {text} {doubt}; for arcs, set directed=True")
    return "directed" in kinds if kinds else None


def other_columns(
    table: Table, names: Sequence[Hashable], spare: list[int], decimal: str | None
) -> Extras | None:
    """The attributes. In text, Gephi's Type column is none."""
    columns = {}
    for at in spare:
        column = table.column(at).used()
        is_filled = is_named(names[at]) and len(column.values)
        if table.typed or (is_filled and not _directions(table, names, at)):
            columns[names[at]] = column
    columns.pop("weight", None)

    def values_of(column: Column) -> list[Any]:
        if table.typed:
            return [*column.listed, np.nan]
        return [*values_in(column.listed, table.delimiter, decimal), None]

    converted: dict[Hashable, list[Any]] = {}

    def extras(rows: Array) -> list[dict[Any, Any]]:
        records: list[dict[Any, Any]] = [{} for _ in rows]
        for name, column in columns.items():
            if name not in converted:
                converted[name] = values_of(column)
            for record, code in zip(records, column.codes[rows].tolist(), strict=True):
                if (value := converted[name][code]) is not None:
                    record[name] = value
        return records

    return extras if columns else None


def _directions(table: Table, names: Sequence[Hashable], at: int) -> set[str]:
    if comparable(names[at]) != "type":
        return set()
    kinds = {str(text).lower() for text in table.column(at).used().listed}
    return kinds if kinds <= _DIRECTIONS else set()


def dict_column(table: Table) -> tuple[Table, Extras | None]:
    """Take off the dicts that NetworkX's write_edgelist ends its lines with."""
    if table.usual_width != 3 or not table.row(0)[-1].startswith("{"):
        return table, None
    column = table.columns[2].used()
    found = []
    for value, text in enumerate(column.listed):
        try:
            found.append(dict(ast.literal_eval(text)))
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            cause = f"{shown(text)} is not a dict of plain values"
            raise table.fault(column.first_row(value), cause) from None
    if np.any(table.widths != 3):
        raise table.fault(int(np.argmax(table.widths != 3)), "expected two nodes and a dict")

    def extras(rows: Array) -> list[dict[Any, Any]]:
        return [found[code] for code in column.codes[rows].tolist()]

    return replace(table, columns=table.columns[:2]), extras if any(found) else None
