"""Excel workbooks: one table of edges, or a sheet for each layer."""

import datetime as dt
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np

from ...runtime.validation import warn
from ..options import Reading, ReadOptions, stem_and_suffix
from ..parts import combined, read_each
from ..tables.header import header_test, is_node_header
from ..tables.layers import table_layers
from ..tables.numbers import UNCOMPUTED, Exact, is_number
from ..tables.readings import Origin
from ..tables.refusals import UnclearEdgesError
from ..tables.sidetables import node_attributes
from ..tables.table import Column, Table
from ..text import FileFormatError, blaming, fault, read_binary
from .arrays import open_zip

# Excel's own limit. A damaged file can claim any row number, and all before it would be made up.
MAX_ROWS = 2**20
# Every row is padded to the widest. That may make this many cells per value, and these.
CELLS_PER_VALUE = 50
SPARE_CELLS = 5_000_000
_CHOOSE_SHEET = ". To read only some sheets, set sheet"
_ENTITIES = re.compile(rb"<\x00*!\x00*D\x00*O\x00*C\x00*T\x00*Y\x00*P\x00*E")
_FILLED = re.compile(rb"<(?:\w+:)?c(?: ([^>]*))?(?<!/)>(?!</)(.*?)</(?:\w+:)?c>", re.DOTALL)
_PLACE = re.compile(rb'\br="([A-Z]{1,3})(\d+)"')
_FORMULA = re.compile(rb"<(\w+:)?f\b")
_VALUE = re.compile(rb"<(\w+:)?(v>[^<]|is>)")


def read_spreadsheet(path: Path, options: ReadOptions, alone: bool) -> Reading:
    with blaming(path, "a spreadsheet"):
        sheets = {title: table for title, table in _sheets(path, options.sheet) if len(table)}
    nodes = [title for title, table in sheets.items() if is_node_header(table.row(0))]
    tables = {title: table for title, table in sheets.items() if title not in nodes} or sheets
    if not tables:
        raise fault(path, None, "there are no edges in this file")
    if options.sheet is None:
        tables = _without_notes(tables, options)
    only = len(tables) == 1
    origin = Origin(alone=alone and len(tables) == 1)

    def read(title: str) -> Reading:
        name = stem_and_suffix(path)[0] if only and options.sheet is None else title
        table = tables[title]
        if options.gives_ends:
            table = replace(table, n_fields=len(table.columns))
        try:
            return table_layers(table, name, options, origin)
        except UnclearEdgesError as error:
            # Left out, it would leave a sheet of codes or names to pass for the network.
            raise FileFormatError(f"{error}{'' if only else _CHOOSE_SHEET}") from None

    optional = not only and options.sheet is None
    readings = read_each(dict.fromkeys(tables, optional), read, spare=1)  # one may be notes
    reading = combined(readings, {title: title for title in readings})
    attributes = tuple(node_attributes(sheets[title], options) for title in nodes)
    heeds = reading.heeds - {"delimiter", "encoding", "comments"} | {"sheet"}
    return replace(reading, format="spreadsheet", heeds=heeds, node_tables=attributes)


def _without_notes(tables: dict[str, Table], options: ReadOptions) -> dict[str, Table]:
    """Notes have no header, and start with words that recur in no edge of any sheet."""
    is_header = header_test(options)
    words = {}
    headed = set()
    for title, table in tables.items():
        if headers := table.headers(is_header):
            headed.add(title)
            table = table.take(slice(headers[0] + 1, None))
        words[title] = {x for own in table.columns for x in own.used().listed if not is_number(x)}

    def is_notes(title: str) -> bool:
        if title in headed:
            return False
        first, second = (
            [x for x in tables[title].column(at).items() if x in words[title]] for at in (0, 1)
        )
        own = {*first, *second}
        is_new = all(own.isdisjoint(words[other]) for other in tables if other != title)
        is_wordy = bool(first) and 2 * max(len(first), len(second)) > len(tables[title])
        return is_wordy and len(own) == len(first) + len(second) and is_new

    notes = list(filter(is_notes, tables)) if len(tables) > 1 else []
    if len(notes) == len(tables):
        return tables
    for title in notes:
        warn(f"left out {tables[title].where}: it looks like notes; to read it, name it in sheet")
    return {title: table for title, table in tables.items() if title not in notes}


def _sheets(path: Path, wanted: Any) -> Iterator[tuple[str, Table]]:
    from openpyxl import load_workbook  # slow to import

    data = read_binary(path)
    with open_zip(path, data) as archive:
        if any(_ENTITIES.search(archive.read(name)) for name in archive.namelist()):
            raise fault(path, None, "it declares XML entities, which can expand without limit")
        sheets = load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
        if wanted is not None:
            sheets = [
                _sheet(path, sheets, x) for x in (wanted if isinstance(wanted, list) else [wanted])
            ]
        for sheet in sheets:
            where = f"{path}, sheet {sheet.title!r}"
            if wanted is None and sheet.sheet_state != "visible":
                warn(f"left out {where}: it is hidden; to read it, name it in sheet")
            else:
                yield sheet.title, _table(where, sheet, archive)


def _sheet(path: Path, sheets: list[Any], wanted: Any) -> Any:
    for sheet in sheets:
        if sheet.title == str(wanted):
            return sheet
    if isinstance(wanted, int) and 0 <= wanted < len(sheets):
        return sheets[wanted]
    titles = ", ".join(repr(sheet.title) for sheet in sheets[:20])
    raise fault(path, None, f"there is no sheet {wanted!r} among {titles}")


def _table(where: str, sheet: Any, archive: ZipFile) -> Table:
    height, width, uncomputed = _survey(where, archive.read(sheet._worksheet_path))
    sheet.reset_dimensions()  # many programs write them wrongly
    rows = []
    lines = []
    for line, values in enumerate(
        sheet.iter_rows(max_row=height, max_col=width, values_only=True), 1
    ):
        if line > MAX_ROWS:
            raise fault(where, None, f"it has more than {MAX_ROWS:,} rows")
        fields = list(map(_text, values))
        for at in uncomputed.get(line, ()):
            fields[at] = UNCOMPUTED
        if any(fields):
            rows.append(fields)
            lines.append(line)
    columns = [Column.of(cells) for cells in zip_longest(*rows)]
    # A table need not start in column A.
    filled = [at for at, column in enumerate(columns) if len(column.values)]
    return Table(
        where, columns[min(filled, default=0) : max(filled, default=0) + 1], np.array(lines, int)
    )


def _survey(where: str, xml: bytes) -> tuple[int | None, int | None, dict[int, list[int]]]:
    """How far the filled cells reach, and by row the formulas that have no value.

    openpyxl would pad each row up to a cell with only a style, and take such formulas for empty.
    """
    from openpyxl.utils import column_index_from_string

    height = 1
    width = 1
    n_filled = 0
    uncomputed = dict[int, list[int]]()
    for n_filled, cell in enumerate(_FILLED.finditer(xml), 1):  # noqa: B007
        if (place := _PLACE.search(cell[1] or b"")) is None:
            return None, None, {}
        row = int(place[2])
        column = column_index_from_string(place[1].decode())
        height = max(height, row)
        width = max(width, column)
        # A formula that gives an empty text is marked as a string.
        if _FORMULA.search(cell[2]) and not _VALUE.search(cell[2]) and b't="str"' not in cell[1]:
            uncomputed.setdefault(row, []).append(column - 1)
    if height > MAX_ROWS or height * width > CELLS_PER_VALUE * n_filled + SPARE_CELLS:
        raise fault(where, None, f"its few cells lie {height:,} rows and {width:,} columns apart")
    if uncomputed:
        warn(
            f"{where}, line {min(uncomputed)}: formulas that were never computed have no value; "
            "open the file in a spreadsheet program, and save it"
        )
    return height, width, uncomputed


def _text(value: Any) -> str | None:
    if isinstance(value, dt.datetime):
        # Days are stored as fractions, which miss whole seconds by a hair.
        moment = value + dt.timedelta(microseconds=500)
        text = moment.isoformat(" ", "milliseconds").removesuffix(".000")
        return text.removesuffix(" 00:00:00")
    if isinstance(value, float):
        return Exact(int(value) if value.is_integer() and abs(value) < 2**53 else value)
    return None if value is None else unicodedata.normalize("NFC", str(value).strip()) or None
