"""From delimited text to columns. pandas splits the fields, and every row keeps its line."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from statistics import mode
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...runtime.validation import warn
from ...tensor import Array
from ..text import fault, shown
from .delimiters import SPACES, all_fields, fields_of, guess_delimiter
from .numbers import ERRORS
from .table import TITLE_ROWS, TOP_ROWS, Column, IsHeader, Table

# Every row is padded to the widest, which may make this many cells for each character, plus these.
CELLS_PER_CHARACTER = 10
SPARE_CELLS = 1_000_000
# Enough for the first rows, below any comments.
TOP_LINES = 20 * TOP_ROWS
# What makes pandas take a column for each kind of time.
_EXAMPLES = {"date": "2000-01-01", "number": "0"}
_TRAILING_COMMENT = re.compile(r'(?m)[ \t]#([ \t][^\n"]*)?$')


class TimeColumn(NamedTuple):
    """Where the first rows had ISO dates without a zone, or numbers: a key of `_EXAMPLES`."""

    at: int
    kind: str


def load_text(
    path: Path,
    text: str,
    delimiter: str | None,
    comments: str,
    is_header: IsHeader = lambda fields: False,
    before: int = 0,
    timed: TimeColumn | None = None,
    counts_empty: bool = False,
) -> Table:
    """The rows that are not empty. A header may stand behind a comment mark; it is then kept.

    ``before`` is the number of the file's lines before the ``text``. If the ``timed`` column holds
    what is expected, it comes as dates or numbers, which is far quicker than as text. If it
    ``counts_empty``, an empty field at the end of a row is a field, and not just padding.
    """
    if hint := re.match(r'(?i)"?sep=(.)"?[,;\t]*(?=\n|$)', text):  # Excel's
        delimiter = delimiter or hint[1]
        text = text[hint.end() :]
    top = text[: 2**21].split("\n", TOP_LINES)[:TOP_LINES]
    delimiter = delimiter or guess_delimiter(top, tuple(comments), is_header)
    if any(mark in text for mark in comments):
        text = _without_comments(path, text, top, delimiter, comments, is_header, before)
    if "{" in text:
        text = _with_dicts_quoted(text, delimiter)
    sample = [fields_of(line, delimiter) for line in top[:TOP_ROWS]]
    kinds = [len(set(fields)) for fields in zip_longest(*sample)]
    types = {at: "category" if 2 * n < len(sample) else "object" for at, n in enumerate(kinds)}
    frame = None
    if timed is not None:
        frame = _frame(path, text, delimiter, types | {timed.at: timed.kind}, before)
        if not _has_plain_times(frame[timed.at].to_numpy()):
            frame = None
    if frame is None:
        frame = _frame(path, text, delimiter, types, before)
    columns = [_column(cells.array[1:]) for _, cells in frame.items()]
    lines = before + np.arange(1, len(frame))
    if '"' in text:
        lines = _with_line_breaks(path, text, delimiter, columns, lines)
    table = Table(path, columns, lines, delimiter)
    if counts_empty and delimiter != SPACES:
        rows = (x for x in top[TOP_ROWS::-1] if x.strip() and not x.startswith(tuple(comments)))
        widths = [len(all_fields(row, delimiter)) for row in rows]
        table = replace(table, n_fields=mode(widths) if widths else None)
    table = table.take(table.widths > 0)
    return replace(table, columns=table.columns[: table.widths.max(initial=1)])


def _has_plain_times(times: Array) -> bool:
    """With no zone or gap. Dates must be past, as pandas takes "now" and "today" for some."""
    if times.dtype.kind == "M":
        return bool(times.max() < np.datetime64("today") - 1)
    return times.dtype.kind in "if" and bool(np.isfinite(times).all())


def _column(cells: Any) -> Column:
    if cells.dtype.kind in "Mif":
        return Column(np.arange(len(cells), dtype=np.int32), pd.Index(cells), is_tight=True)
    return Column.of_text(cells if isinstance(cells, pd.Categorical) else np.asarray(cells, object))


def _frame(path: Path, text: str, delimiter: str, types: dict[int, str], before: int) -> Any:
    """A row for each record, blank ones included, below one that is made up.

    pandas takes the number of fields from that row, and its letters keep ids such as 007 text.
    """
    if not delimiter.isascii():
        text = text.replace(delimiter, "\x1f")
        delimiter = "\x1f"
    data = text.encode("utf-8", "surrogatepass")
    line = None
    width = max(types, default=0) + 1
    timed = {at: kind for at, kind in types.items() if kind in _EXAMPLES}
    most = CELLS_PER_CHARACTER * len(text) + SPARE_CELLS
    while width < CELLS_PER_CHARACTER or width * text.count("\n") <= most:
        ruler = delimiter.join(_EXAMPLES[timed[at]] if at in timed else "x" for at in range(width))
        try:
            return pd.read_csv(
                io.BytesIO(f"{ruler}\n".encode() + data),
                sep=r"\s+" if delimiter == SPACES else delimiter,
                header=None,
                dtype={at: types.get(at, "object") for at in range(width) if at not in timed},
                parse_dates=[at for at, kind in timed.items() if kind == "date"],
                date_format="ISO8601",
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace='"' in text,  # slow, and other fields are stripped later
                low_memory=False,
            )
        except pd.errors.ParserError as error:
            if wider := re.search(r"in line (\d+), saw (\d+)", str(error)):
                line = before + int(wider[1]) - 1
                width = max(int(wider[2]), width + width // 2)
                continue
            start = re.search(r"at row (\d+)", str(error))
            raise fault(path, before + int(start[1]) if start else None, _UNCLOSED) from None
    raise fault(path, line, "a row has far more fields than the others; set delimiter?")


_UNCLOSED = "a quote is never closed"


def _with_line_breaks(
    path: Path, text: str, delimiter: str, columns: list[Column], lines: Array
) -> Array:
    """The rows' lines where a quoted field runs on. A stray quote must not swallow other rows."""
    breaks = sum(
        np.array([*(x.count("\n") for x in own.listed), 0])[own.codes]
        for own in columns
        if own.values.dtype == object
    )
    if not np.any(breaks):
        return lines
    breaks = np.asarray(breaks)
    texts = text.split("\n")
    first = lines[0]
    lines = lines + np.cumsum(breaks) - breaks
    for line, count in zip(lines[breaks > 0].tolist(), breaks[breaks > 0].tolist(), strict=True):
        record = "\n".join(texts[line - first : line - first + count + 1]).strip(" ")
        try:
            next(csv.reader([record], delimiter=delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            raise fault(path, line, _UNCLOSED) from None
    return lines


def _without_comments(
    path: Path,
    text: str,
    top: list[str],
    delimiter: str,
    comments: str,
    is_header: IsHeader,
    before: int,
) -> str:
    """Tell ``#tag,b`` the edge from ``#a,b`` the comment, by whether such names occur elsewhere."""
    marks = tuple(comments)
    rows = [fields_of(x, delimiter) for x in top[:TOP_ROWS] if not x.lstrip().startswith(marks)]
    widths = [len(fields) for fields in rows if fields]
    width = max(widths[::-1], key=widths.count, default=None)
    needs_header = not any(map(is_header, rows[:TITLE_ROWS]))
    found = dict[int, str]()
    doubtful = []
    for number, line in _marked_lines(text, comments, delimiter):
        unmarked = line.lstrip(comments + " ")
        found[number] = ""
        fields = fields_of(unmarked, delimiter)
        if is_header(fields):
            is_above = not any(x.strip() and not x.lstrip().startswith(marks) for x in top[:number])
            if needs_header and is_above and width in (None, len(fields)):
                found[number] = unmarked
                needs_header = False
        elif line.partition(delimiter)[0] in ERRORS:
            del found[number]  # a row that starts with #N/A
        elif line.startswith(marks) and line[1:2].isalnum() and len(fields) == width:
            doubtful.append((number, line))
    between = "[ \t]" if delimiter == SPACES else re.escape(delimiter) + " *"
    if doubtful and re.search(rf'\S{between}"?[{re.escape(comments)}]\w', text):
        found |= doubtful
    elif doubtful:
        number, line = doubtful[0]
        warn(
            f"{path}, line {before + number + 1}: {shown(line)} was taken for a comment "
            f"({len(doubtful)} such in all); if it is an edge, set comments to an empty string"
        )
    lines = text.split("\n", max(found, default=-1) + 1)
    for number, line in found.items():
        lines[number] = line
    text = "\n".join(lines)
    return _TRAILING_COMMENT.sub("", text) if delimiter == SPACES and "#" in comments else text


def _marked_lines(text: str, comments: str, delimiter: str) -> Iterator[tuple[int, str]]:
    """The number from 0 of each line that starts with a mark, unless it is within quotes."""
    number = -1
    end = 0
    is_quoted = False
    text = f"\n{text}"
    marks = re.escape(comments.replace(delimiter, ""))
    opening = re.compile(rf'(?:^|[\n{re.escape(delimiter)}]) *"(?:[^"]|"")*$')
    if not marks:
        return
    for found in re.finditer(rf"\n([ \t]*[{marks}][^\n]*)", text):
        skipped = text[end : found.start() + 1]
        number += skipped.count("\n")
        if skipped.count('"') % 2:
            is_quoted = not is_quoted and bool(opening.search(skipped))
        end = found.start() + 1 if is_quoted else found.end()
        if not is_quoted:
            yield number, found[1]


def _with_dicts_quoted(text: str, delimiter: str) -> str:
    """NetworkX's write_edgelist ends each line with a dict, which holds delimiters and quotes."""
    mark = "[ \t]" if delimiter == SPACES else re.escape(delimiter)
    line = re.compile(rf"(?m)^((?:(?:(?!{mark}).)+{mark}+){{2}})(\{{.*\}})[ \t]*$")
    if not line.match(text.lstrip("\n")):
        return text
    return line.sub(lambda found: '{}"{}"'.format(found[1], found[2].replace('"', '""')), text)
