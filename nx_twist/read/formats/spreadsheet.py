"""Excel workbooks: one table of edges, or a sheet for each layer."""

import datetime as dt
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..attributes import add_node_attributes
from ..options import Reading, ReadOptions, stem_and_suffix
from ..parts import combined, read_each
from ..tables.guess import Origin
from ..tables.header import is_node_header
from ..tables.nodetables import node_attributes
from ..tables.rows import Rows
from ..text import blaming, fault, read_binary
from .arrays import open_zip
from .delimited import layers_from_rows

# Excel's own limit. A damaged file can claim any row number, and all before it would be made up.
MAX_ROWS = 2**20
_ENTITIES = re.compile(rb"<\x00*!\x00*D\x00*O\x00*C\x00*T\x00*Y\x00*P\x00*E")


def read_spreadsheet(path: Path, options: ReadOptions, alone: bool) -> Reading:
    with blaming(path, "a spreadsheet"):
        sheets = {title: rows for title, rows in _sheets(path) if rows.fields}
    nodes = [title for title, rows in sheets.items() if is_node_header(rows.fields[0])]
    tables = {title: rows for title, rows in sheets.items() if title not in nodes} or sheets
    if not tables:
        raise fault(path, None, "there are no edges in this file")
    only, origin = len(tables) == 1, Origin(alone=alone and len(tables) == 1)

    def read(title: str) -> Reading:
        name = stem_and_suffix(path)[0] if only else title
        return layers_from_rows(tables[title], name, options, origin)

    readings = read_each(dict.fromkeys(tables, not only), read, spare=1)  # one may be notes
    reading = combined(readings, {title: title for title in readings})
    for title in nodes:
        add_node_attributes(reading.layers, node_attributes(sheets[title], options))
    heeds = reading.heeds - {"delimiter", "encoding", "comments"}
    return replace(reading, format="spreadsheet", heeds=heeds)


def _sheets(path: Path) -> Iterator[tuple[str, Rows]]:
    from openpyxl import load_workbook  # slow to import

    data = read_binary(path)
    with open_zip(path, data) as archive:
        if any(_ENTITIES.search(archive.read(name)) for name in archive.namelist()):
            raise fault(path, None, "it declares XML entities, which can expand without limit")
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # many programs write them wrongly
        rows = Rows(f"{path}, sheet {sheet.title!r}", "\t", [], [])
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if number > MAX_ROWS:
                raise fault(rows.path, None, f"it has more than {MAX_ROWS:,} rows")
            fields = list(map(_text, values))
            while fields and not fields[-1]:
                fields.pop()
            if fields:
                rows.fields.append(fields)
                rows.lines.append(number)
        # A table need not start in column A.
        margin = min(
            (next(i for i, x in enumerate(fields) if x) for fields in rows.fields), default=0
        )
        yield sheet.title, replace(rows, fields=[fields[margin:] for fields in rows.fields])


def _text(value: Any) -> str:
    if isinstance(value, dt.datetime):
        # Days are stored as fractions, which miss whole seconds by a hair.
        moment = value + dt.timedelta(microseconds=500)
        text = moment.isoformat(" ", "milliseconds").removesuffix(".000")
        return text.removesuffix(" 00:00:00")
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    return "" if value is None else unicodedata.normalize("NFC", str(value).strip())
