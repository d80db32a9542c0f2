"""From lines of text to rows of fields: delimiters, quotes and comments."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path

from ...runtime.validation import warn
from ..text import FileFormatError, fault, shown
from .numbers import is_number

SPACES = " "
DELIMITERS = ("\t", ";", ",", "|", SPACES)
SAMPLE_LINES = 300
_TRAILING_COMMENT = re.compile(r"\s#(\s.*)?$")
_DECIMAL_COMMA_LAST = re.compile(r"[^,\s]+\s[^,]+\s-?\d+(,\d+)?")

IsHeader = Callable[[list[str]], bool]


@dataclass
class Rows:
    """The non-empty records of a file, and the line on which each starts."""

    path: Path | str  # as messages name it
    delimiter: str
    fields: list[list[str]]
    lines: list[int]

    def fault(
        self, row: int, cause: str, kind: type[FileFormatError] = FileFormatError
    ) -> FileFormatError:
        return fault(self.path, self.lines[row], cause, kind)

    def drop(self, count: int) -> None:
        del self.fields[:count], self.lines[:count]

    def keep(self, rows: Sequence[int]) -> None:
        self.fields, self.lines = [self.fields[i] for i in rows], [self.lines[i] for i in rows]

    def column(self, at: int) -> list[str]:
        return list(map(itemgetter(at), self.fields))

    def usual_width(self) -> int:
        """Of two equally common widths the later wins, since titles come first."""
        return Counter(map(len, self.fields[:SAMPLE_LINES][::-1])).most_common(1)[0][0]


def split_rows(
    path: Path,
    lines: list[str],
    delimiter: str | None,
    comments: str,
    is_header: IsHeader = lambda fields: False,
) -> Rows:
    """Split the lines. A header may stand behind a comment mark; it is then kept."""
    if hint := re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], re.IGNORECASE):  # Excel's
        delimiter, lines = delimiter or hint[1], ["", *lines[1:]]
    marks = tuple(comments)
    delimiter = delimiter or _guess_delimiter(lines, marks, is_header)
    rows = _records(path, lines, delimiter, marks)
    if not rows.fields or not any(map(is_header, rows.fields[:30])):
        for number, line in enumerate(lines[: rows.lines[0] - 1 if rows.lines else 30], 1):
            header = _fields(line.lstrip(comments + " "), delimiter)
            if is_header(header) and (not rows.fields or len(header) == rows.usual_width()):
                rows.fields.insert(0, header)
                rows.lines.insert(0, number)
                break
    if rows.fields and any(map("".join(lines).__contains__, marks)):
        return _with_marked_names(rows, lines, marks, is_header)
    return rows


def _with_marked_names(
    rows: Rows, lines: list[str], marks: tuple[str, ...], is_header: IsHeader
) -> Rows:
    """Tell ``#tag,b`` the edge from ``#a,b`` the comment, by whether such names occur elsewhere."""
    width, doubtful = rows.usual_width(), {}
    for number, line in enumerate(lines, 1):
        if line.startswith(marks) and line[1:2].isalnum():
            fields = _fields(line, rows.delimiter)
            if len(fields) == width and not is_header(_fields(line[1:], rows.delimiter)):
                doubtful[number] = fields
    for start, end in zip(rows.lines, rows.fields, strict=True) if doubtful else ():
        for inside in range(start, start + sum(field.count("\n") for field in end) + 1):
            doubtful.pop(inside, None)
    if not doubtful:
        return rows
    everything = (*rows.fields, *doubtful.values())
    if any(field.startswith(marks) for fields in everything for field in fields[1:]):
        merged = sorted([*zip(rows.lines, rows.fields, strict=True), *doubtful.items()])
        return Rows(rows.path, rows.delimiter, [f for _, f in merged], [n for n, _ in merged])
    first = min(doubtful)
    warn(
        f"{rows.path}, line {first}: {shown(lines[first - 1])} was taken for a comment "
        f"({len(doubtful)} such in all); if it is an edge, set comments to an empty string"
    )
    return rows


def _records(path: Path, lines: list[str], delimiter: str, marks: tuple[str, ...]) -> Rows:
    whole = "".join(lines)
    if not any(mark in whole for mark in ('"', "{", *marks)):
        if delimiter == SPACES:
            split = list(map(str.split, lines))
        else:
            bare = whole.replace(delimiter, "")
            padded = bare.split(None, 1) != [bare]
            split = [line.split(delimiter) for line in lines]
            split = [_trimmed(row) if padded or not row[-1] else row for row in split]
        numbers = [number for number, fields in enumerate(split, 1) if fields]
        return Rows(path, delimiter, list(filter(None, split)), numbers)
    rows = Rows(path, delimiter, [], [])
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if line.lstrip().startswith(marks) and not line.startswith(delimiter.strip() or "\0"):
            continue
        if "#" in marks and "#" in line and '"' not in line and delimiter == SPACES:
            line = _TRAILING_COMMENT.sub("", line)
        fields = (
            _quoted(path, number, line, numbered, delimiter)
            if '"' in line
            else _fields(line, delimiter)
        )
        if fields:
            rows.fields.append(fields)
            rows.lines.append(number)
    return rows


def _fields(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        try:
            return _trimmed(next(_reader(iter([line]), delimiter, strict=False), []))
        except csv.Error:
            return []
    if delimiter != SPACES:
        return _trimmed(line.split(delimiter))
    # NetworkX's write_edgelist ends each line with a dict, which holds spaces.
    return (
        line.strip().split(None, 2)
        if line.rstrip().endswith("}") and " {" in line
        else line.split()
    )


def _trimmed(fields: list[str]) -> list[str]:
    fields = list(map(str.strip, fields))
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _reader(lines: Iterator[str], delimiter: str, strict: bool) -> Iterator[list[str]]:
    if delimiter == SPACES:
        lines = (line.replace("\t", " ").strip(" ") for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _quoted(
    path: Path, number: int, line: str, rest: Iterator[tuple[int, str]], delimiter: str
) -> list[str]:
    """One record with quotes, which may run on over the next lines."""
    taken = [line + "\n"]

    def supply() -> Iterator[str]:
        yield taken[0]
        for _, following in rest:
            taken.append(following + "\n")
            yield taken[-1]
        taken.append("")

    try:
        fields = next(_reader(supply(), delimiter, strict=False))
        if len(taken) > 1:
            next(_reader(iter(taken), delimiter, strict=True))
    except csv.Error:
        limit = csv.field_size_limit()
        cause = f"a quote is never closed, or its field is over the limit of {limit:,} characters"
        raise fault(path, number, cause) from None
    return _trimmed(fields)


def _guess_delimiter(lines: list[str], marks: tuple[str, ...], is_header: IsHeader) -> str:
    head = [line for line in lines[: 20 * SAMPLE_LINES] if line.strip(" \t,;")]
    sample = [line for line in head if not line.lstrip().startswith(marks)][:SAMPLE_LINES]
    for delimiter in DELIMITERS:
        if any(is_header(_fields(line, delimiter)) for line in sample[:30]):
            return delimiter
    if sample and all(re.match(r"[^\s,;]+ [^\s,;]+ \{.*\}\s*$", line) for line in sample):
        return SPACES
    if all(_DECIMAL_COMMA_LAST.fullmatch(line.strip()) for line in sample) and "\t" not in "".join(
        sample
    ):
        return SPACES

    def regularity(delimiter: str) -> float:
        widths = Counter(len(_fields(line, delimiter)) for line in sample)
        if delimiter == SPACES:
            return max((count for width, count in widths.items() if width > 1), default=0) * 0.9
        return sum(count for width, count in widths.items() if width > 1)

    best = max(DELIMITERS, key=regularity)
    return best if regularity(best) and not (best == "\t" and _mixes_blanks(sample)) else SPACES


def _mixes_blanks(sample: list[str]) -> bool:
    """Whether spaces part fields as tabs do, and are not within names such as New York."""
    by_blank, by_tab = [line.split() for line in sample], [_fields(line, "\t") for line in sample]
    if len(set(map(len, by_blank))) > 1 or '"' in "".join(sample):
        return False
    if len(set(map(len, by_tab))) > 1:
        return True
    if not any(" " in field for fields in by_tab for field in fields[:2]):
        return False
    if all(is_number(word) for words in by_blank for word in words):
        return True
    # The two ends of edges have names in common.
    shared = ({x[0] for x in rows} & {x[1] for x in rows if x[1:]} for rows in (by_blank, by_tab))
    return bool(next(shared) and not next(shared))


def shown_row(fields: list[str]) -> str:
    return shown(" | ".join(fields))
