"""Tables of edges, with or without a header and a layer column."""

import ast
import re
from collections.abc import Hashable, Sequence
from itertools import repeat
from operator import itemgetter
from pathlib import Path
from typing import Any

import networkx as nx

from ..graphs.split import find_column, graphs_from_columns, matching_columns, plain
from ..validation import warn
from .foreign import refuse_matrix, refuse_other_formats, warn_of_size_line
from .numbers import is_number, parse_numbers
from .options import ColumnName, ReadOptions, stem_and_suffix
from .rows import SAMPLE_LINES, Rows, split_rows
from .text import NotAnEdgeListError, fault, read_lines, shown

Roles = dict[str, int | None]
# How far down a header is looked for.
TITLE_ROWS = 30


def table_rows(path: Path, options: ReadOptions) -> tuple[Rows, list[str] | None]:
    """The rows below the header, and the header if there is one."""
    named = {role: name for role, name in options.columns.items() if isinstance(name, str)}

    def is_header(fields: list[str]) -> bool:
        def has(role: str) -> bool:
            return bool(matching_columns(fields, role, named.get(role)))

        usual = all(matching_columns(fields, role) for role in ("source", "target"))
        return len(fields) > 1 and (usual or all(map(has, named or ("source", "target"))))

    lines = read_lines(path, options.encoding)
    refuse_other_formats(path, lines)
    rows = split_rows(path, lines, options.delimiter, options.comments, is_header)
    top = rows.fields[:TITLE_ROWS]
    # A title such as "Trade from A to B" has both words too, but not the width of the rows.
    found = [i for i, fields in enumerate(top) if is_header(fields)]
    fitting = [i for i in found if len(top[i]) - rows.usual_width() in (-1, 0)]
    if not found:
        if named and top:
            wanted = ", ".join(map(repr, named.values()))
            raise rows.fault(0, f"no header has the columns {wanted}; this row is {_row(top[0])}")
        return rows, None
    at = (fitting or found)[0]
    header = top[at]
    if any(len(fields) == len(header) for fields in top[:at]):
        warn(f"{path}, line {rows.lines[at]}: this is the header; the rows above it were left out")
    rows.drop(at + 1)
    if header in rows.fields:  # files that were joined end to end
        kept = [i for i, fields in enumerate(rows.fields) if fields != header]
        rows.fields, rows.lines = [rows.fields[i] for i in kept], [rows.lines[i] for i in kept]
    if rows.fields and set(map(len, rows.fields)) == {len(header) + 1}:
        names = [fields[0] for fields in rows.fields]
        # R's row names are distinct, and have no heading.
        if (
            len(set(names)) == len(names)
            and all(name.isdigit() for name in names)
            and (
                rows.delimiter != ","
                or not all(fields[-1].isdigit() for fields in rows.fields)
                or names[0] == "1"
            )
        ):
            header = ["", *header]
    return rows, header


def read_edge_list(path: Path, options: ReadOptions, *, alone: bool) -> dict[Hashable, nx.Graph]:
    """Read a table. If it is not ``alone`` it is one layer, unless it has a layer column."""
    return layers_from_rows(*table_rows(path, options), options, alone=alone)


def layers_from_rows(
    rows: Rows,
    header: list[str] | None,
    options: ReadOptions,
    *,
    alone: bool,
    roles: Roles | None = None,
) -> dict[Hashable, nx.Graph]:
    stem = stem_and_suffix(rows.path)[0]
    if not rows.fields:
        if alone:
            raise fault(rows.path, None, "there are no edges in this file")
        return {stem: nx.Graph()}
    extras: Sequence[dict[str, Any]] | None = None
    if header is None:
        drop_title(rows)
        warn_of_size_line(rows)
        extras = _dict_column(rows)
    width = len(header) if header else rows.usual_width()
    roles = roles or _roles(rows, header, width, options, alone)
    used = [at for at in roles.values() if at is not None]
    if len(set(used)) < len(used):
        raise rows.fault(0, "source, target, layer and weight must be different columns")
    _check_widths(rows, width, max(used) + 1 if header else width)
    columns = {
        role: list(map(itemgetter(at), rows.fields)) for role, at in roles.items() if at is not None
    }
    for role in ("source", "target", "layer"):
        if "" in columns.get(role, ()):
            raise rows.fault(columns[role].index(""), f"the {role} is missing")
    weights = None
    if "weight" in columns:
        weights = parse_numbers(columns["weight"], rows.delimiter, options.decimal, rows.fault)
    directed = options.directed
    if header:
        others = {name: i for i, name in enumerate(header) if i not in used and _is_named(name)}
        extras, declared = _other_columns(rows, others, options)
        directed = declared if directed is None else directed
    layers = columns.get("layer") or repeat(stem, len(rows.fields))
    return graphs_from_columns(
        columns["source"], columns["target"], layers, weights, extras, directed
    )


def drop_title(rows: Rows) -> None:
    """Drop a first row of words that is no edge, since it has another number of fields."""
    width, first = rows.usual_width(), rows.fields[0]
    words = " ".join(first).split()
    if len(first) != width and len(words) > 1 and sum(map(is_number, words)) < len(words) / 2:
        ends = {field for fields in rows.fields[1:] for field in fields[:2]}
        if ends.isdisjoint(first):
            warn(f"{rows.path}, line {rows.lines[0]}: {_row(first)} was taken for a title")
            rows.drop(1)


def _roles(
    rows: Rows, header: list[str] | None, width: int, options: ReadOptions, alone: bool
) -> Roles:
    given = options.columns
    if header is None:
        if width == 1:
            cause = "an edge needs a source and a target, but there is one field; set delimiter?"
            raise rows.fault(0, cause, NotAnEdgeListError)
        _refuse_unknown_header(rows, width)
        if all(name is None for name in given.values()):
            return _guessed_roles(rows, width, alone)
        given = _completed_positions(rows, given, width, alone)
    try:
        roles = {
            role: find_column(header or [""] * width, role, name) for role, name in given.items()
        }
    except ValueError as error:
        raise fault(rows.path, rows.lines[0] - bool(header), str(error)) from None
    spare = [
        name for i, name in enumerate(header or []) if i not in roles.values() and _is_named(name)
    ]
    spare = [name for name in spare if plain(name) not in ("type", "id", "label")]
    if alone and spare and roles["layer"] is None and given["layer"] is None:
        cause = f"there is no layer column; set layer to one of {', '.join(map(repr, spare[:12]))}"
        raise fault(rows.path, rows.lines[0] - 1, f"{cause}, or to False for a single layer")
    if header and roles["weight"] is None and given["weight"] is None:
        for name in spare:
            if plain(name) in ("value", "w", "count", "amount", "strength") or "weight" in plain(
                name
            ):
                warn(
                    f"{rows.path}: edges are unweighted; set weight to {name!r} to use that column"
                )
                break
    return roles


def _completed_positions(
    rows: Rows, given: dict[str, ColumnName], width: int, alone: bool
) -> dict[str, ColumnName]:
    """Fill in the columns that follow from those that the user numbered."""
    free = (i for i in range(width) if not any(i is at for at in given.values()))
    ends = {role: next(free, None) for role in ("source", "target") if given[role] is None}
    given, left = {**given, **ends}, list(free)
    if len(left) == 1 and given["weight"] is None and (given["layer"] is not None or not alone):
        return given | {"weight": left[0]}
    open_ = [role for role in ("layer", "weight") if given[role] is None]
    if left and ("weight" in open_ or (alone and open_)):
        raise rows.fault(0, f"set {' and '.join(open_)} too: to a column's position, or to False")
    return given


def _guessed_roles(rows: Rows, width: int, alone: bool) -> Roles:
    roles: Roles = {"source": 0, "target": 1, "layer": None, "weight": None}
    if width == 2:
        return roles
    sample = [fields for fields in rows.fields[:SAMPLE_LINES] if len(fields) == width]
    third = [fields[2] for fields in sample]
    numeric = sum(map(is_number, third)) > len(third) / 2
    ends = {field for fields in sample for field in fields[:2]}
    if width == 3 and numeric:
        fractional = any(re.search("[.,eE-]", text) for text in third)
        if not alone or fractional or stem_and_suffix(rows.path)[1] == ".edgelist":
            return roles | {"weight": 2}
        cause = "the third column may be the layer or the weight; add a header, or set one to 2"
        raise rows.fault(0, cause)
    if alone and not numeric and ends.isdisjoint(third):
        if width == 3:
            return roles | {"layer": 2}
        if width == 4 and is_number(sample[0][3]):
            return roles | {"layer": 2, "weight": 3}
    refuse_matrix(rows, width)
    cause = (
        f"cannot tell what the {width} columns of {_row(rows.fields[0])} are; add a header, or "
        "set source, target, layer and weight to their names or positions (from 0)"
    )
    raise rows.fault(0, cause, NotAnEdgeListError)


def _refuse_unknown_header(rows: Rows, width: int) -> None:
    """A first row that names its columns in other words must not become an edge."""
    first, rest = rows.fields[0], [f for f in rows.fields[1:SAMPLE_LINES] if len(f) == width]
    if len(first) != width or not rest or any(map(is_number, first)):
        return
    over_numbers = any(all(is_number(fields[i]) for fields in rest) for i in range(width))
    roles = any(matching_columns(first, role) for role in ("source", "target", "layer", "weight"))
    paired = re.fullmatch(r"(\w{3,}?)_?(1 \1_?2|a \1_?b)|u v|i j", " ".join(first[:2]).lower())
    unused = not any(name in fields for fields in rows.fields[1:] for name in first[:2])
    if unused and (over_numbers or roles or paired):
        refuse_matrix(rows, width)
        cause = f"{_row(first)} looks like a header; set source and target to two of its names"
        raise rows.fault(0, cause)


def _check_widths(rows: Rows, width: int, needed: int) -> None:
    if all(needed <= found <= width for found in set(map(len, rows.fields))):
        return
    row = next(i for i, fields in enumerate(rows.fields) if not needed <= len(fields) <= width)
    fields = rows.fields[row]
    hint = (
        "; quote fields that hold the delimiter" if len(fields) > width else "; a value is missing"
    )
    raise rows.fault(
        row, f"expected {width} fields but found {len(fields)} in {_row(fields)}{hint}"
    )


def _dict_column(rows: Rows) -> list[dict[str, Any]] | None:
    """Take off the attribute dicts that NetworkX's write_edgelist ends its lines with."""
    if not rows.fields[0][-1].startswith("{") or len(rows.fields[0]) < 3:
        return None
    found = []
    for row, fields in enumerate(rows.fields):
        text = rows.delimiter.join(fields[2:])
        try:
            found.append(dict(ast.literal_eval(text)))
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            raise rows.fault(row, f"{shown(text)} is not a dict of plain values") from None
        del fields[2:]
    return found if any(found) else None


def _other_columns(
    rows: Rows, columns: dict[str, int], options: ReadOptions
) -> tuple[list[dict[str, Any]] | None, bool | None]:
    """Further columns as edge attributes, and the direction if Gephi's Type column gives it."""
    records: list[dict[str, Any]] = [{} for _ in rows.fields] if columns else []
    directed = None
    for name, at in columns.items():
        cells = {
            i: fields[at] for i, fields in enumerate(rows.fields) if fields[at:] and fields[at]
        }
        kinds = {text.lower() for text in cells.values()} if plain(name) == "type" else set()
        if kinds and kinds <= {"directed", "undirected"}:
            directed = True if "directed" in kinds else None
        elif name != "weight":
            for row, value in zip(
                cells, typed(list(cells.values()), rows.delimiter, options), strict=True
            ):
                records[row][name] = value
    return records if any(records) else None, directed


def typed(texts: list[str], delimiter: str, options: ReadOptions) -> Sequence[Any]:
    """An attribute's values: numbers if they all are, and none is a code such as 007."""
    if any(re.match(r"0\d|\d{16}", text) for text in texts):
        return texts
    if all(re.fullmatch(r"-?[0-9]{1,15}", text) for text in texts):
        return list(map(int, texts))
    try:
        return parse_numbers(texts, delimiter, options.decimal, lambda *_: ValueError())
    except ValueError:
        return texts


def _is_named(heading: str) -> bool:
    """False for the headings that R and pandas give to row numbers."""
    return heading not in ("", "...1", "Unnamed: 0")


def _row(fields: list[str]) -> str:
    return shown(" | ".join(fields))
