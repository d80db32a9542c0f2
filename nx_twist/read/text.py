"""From a file's bytes to its text: the one place that decompresses and decodes."""

import codecs
import gzip
import re
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

import numpy as np

from ..runtime.validation import warn

MAX_LINE = 1_000_000
# Real edge lists and XML shrink by 5 to 50 times.
MAX_EXPANSION = 250
EXPANSION_ALLOWANCE = 20_000_000
# Bytes read at a time: more than the longest line can have. And those that tell the format.
BLOCK = 4 * MAX_LINE + 4
HEAD = 2**16

# The share of the allowance that each file of one input has used.
_EXCESS: ContextVar[dict[Path, float]] = ContextVar("excess")
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,80}encoding=[\"']([\w.-]+)")


class FileFormatError(ValueError):
    """A file is broken or ambiguous; the message has the file, the line and the cause."""


class NotAnEdgeListError(FileFormatError):
    """A file holds something else altogether, such as one label per node."""


Fault = type[FileFormatError]


def fault(
    path: object, line: int | None, cause: str, kind: Fault = FileFormatError
) -> FileFormatError:
    return kind(f"{path}, line {line}: {cause}" if line else f"{path}: {cause}")


@contextmanager
def blaming(path: object, what: str) -> Iterator[None]:
    """Whatever a library raises on a damaged file becomes a `fault` that names the file."""
    try:
        yield
    except FileFormatError:
        raise
    except Exception as error:
        where = re.search(r" at \((\d+), \d+\)", str(error))
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error)
        cause = f"cannot be read as {what}: {cause or type(error).__name__}"
        raise fault(path, int(where[1]) if where else None, cause) from None


def shown(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def whole_text(path: Path, encoding: str | None, *, in_lines: bool = True) -> str:
    """With every kind of line ending as a newline. Unless ``in_lines``, it may be all one line."""
    text = _text(path, read_binary(path, limit_lines=in_lines), encoding)
    return _checked(path, text) if in_lines else text


def filled_lines(path: Path, encoding: str | None) -> list[tuple[int, str]]:
    """Each line that is not blank, stripped, with its number."""
    lines = enumerate(map(str.strip, whole_text(path, encoding).split("\n")), 1)
    return [(number, line) for number, line in lines if line]


def text_batches(path: Path, encoding: str | None) -> Iterator[tuple[int, str]]:
    """Whole lines, a few megabytes at a time, each time with the number of those before."""
    encoding = _known_encoding(first_bytes(path), encoding)
    before = 0
    rest = b""
    # Where a character takes several bytes, one of them can pass for a line break.
    wide = re.search("16|32", encoding or "")
    for block in _blocks(path, limit_lines=True):
        rest += block
        end = 1 + max(rest.rfind(b"\n"), rest.rfind(b"\r", 0, -1))
        in_quotes = b'"' in rest and rest.count(b'"', 0, end) % 2 and len(rest) < 3 * BLOCK
        if end and len(block) == BLOCK and not (wide or in_quotes):
            text = _checked(path, _text(path, rest[:end], encoding, before), before)
            yield before, text
            before = before + text.count("\n")
            rest = rest[end:]
    yield before, _checked(path, _text(path, rest, encoding, before), before)


def first_bytes(path: Path) -> bytes:
    """Enough of the start to tell the format by."""
    return next(_blocks(path, limit_lines=False, size=HEAD), b"")


def first_text(path: Path, encoding: str | None) -> str:
    """The same as text, with whatever cannot be decoded left out."""
    data = first_bytes(path)
    try:
        text = data.decode(_known_encoding(data, encoding) or "utf-8", "ignore")
    except (LookupError, UnicodeError):
        text = data.decode("ascii", "ignore")
    return re.sub("\r\n?", "\n", text.replace("\ufeff", ""))


def read_binary(path: Path, limit_lines: bool = False) -> bytes:
    return b"".join(_blocks(path, limit_lines))


@contextmanager
def one_input() -> Iterator[None]:
    """Within this block, all files share the allowance of `check_expansion`."""
    token = _EXCESS.set({})
    try:
        yield
    finally:
        _EXCESS.reset(token)


def check_expansion(
    path: Path, size: int, ratio: int = MAX_EXPANSION, allowance: int = EXPANSION_ALLOWANCE
) -> None:
    """Refuse a compressed file that has come to ``size`` bytes, if that is out of all measure."""
    excess = _EXCESS.get({})
    if (share := (size - ratio * path.stat().st_size) / allowance) > excess.get(path, 0):
        excess[path] = share
        if sum(excess.values()) > 1:
            it = "it expands" if len(excess) == 1 else "with the files before it, it expands"
            cause = f"{it} past the limit of {ratio} times its size"
            raise fault(path, None, f"{cause}; if that is right, unpack it or save it uncompressed")


def _text(path: Path, data: bytes, encoding: str | None, before: int = 0) -> str:
    text = _decode(path, data, encoding, before).rstrip("\x1a").replace("\ufeff", "")
    if "\r\r" in text[:10_000]:
        text = re.sub("\r+\n", "\n", text)
    if "\r" in text:  # far quicker to find than two characters
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = before + text.count("\n", 0, text.index("\0")) + 1
        raise fault(path, line, "this is binary data, not text; save it as CSV", NotAnEdgeListError)
    return text


def _checked(path: Path, text: str, before: int = 0) -> str:
    # A line that is too long spans one of these places.
    for at in range(0, len(text), MAX_LINE):
        start = text.rfind("\n", 0, at) + 1
        end = text.find("\n", at)
        if (len(text) if end < 0 else end) - start > MAX_LINE:
            raise _too_long(path, before + text.count("\n", 0, start) + 1)
    # macOS spells an accent as a separate character, which would make two nodes of one.
    return unicodedata.normalize("NFC", text)


def _too_long(path: Path, line: int) -> FileFormatError:
    return fault(path, line, f"the line is longer than the limit of {MAX_LINE:,} characters")


def _blocks(path: Path, limit_lines: bool, size: int | None = None) -> Iterator[bytes]:
    with path.open("rb") as raw:
        packed = raw.peek(2)[:2] == b"\x1f\x8b"
        stream = gzip.GzipFile(fileobj=raw) if packed else raw
        total = 0
        lines = 1
        try:
            while block := stream.read(size or BLOCK):
                if limit_lines and len(block) > 4 * MAX_LINE and not re.search(b"[\r\n]", block):
                    raise _too_long(path, lines)
                total += len(block)
                lines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
                if packed:
                    check_expansion(path, total)
                yield block
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise fault(path, None, f"the gzip data is damaged or cut short ({error})") from None


def _known_encoding(data: bytes, encoding: str | None) -> str | None:
    known = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if known is None and (declared := _DECLARED.match(data)):
        known = None if declared[1].lower().startswith(b"utf") else declared[1].decode()
    if known is None:
        even = data[:2000:2].count(0)
        odd = data[1:2000:2].count(0)
        if max(even, odd) > max(min(len(data), 2000) / 8, 4 * min(even, odd)):
            known = "utf-16-be" if even > odd else "utf-16-le"
    return known


def _decode(path: Path, data: bytes, encoding: str | None, before: int) -> str:
    known = _known_encoding(data, encoding)
    try:
        return data.decode(known or "utf-8")
    except LookupError:
        raise fault(path, None, f"there is no text encoding called {known!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    # A file that is partly valid UTF-8 is damaged or mixed, not in a code page.
    if known is None and b"\0" not in data and data.decode("utf-8", "ignore").isascii():
        with suppress(UnicodeDecodeError):
            text = data.decode("cp1252")
            sample = shown(text.split("\n")[line - 1].strip())
            warn(
                f"{path}, line {before + line}: not UTF-8, so read as Windows-1252 ({sample}); "
                "if that looks wrong, set encoding"
            )
            return text
    cause = f"this is not {known or 'UTF-8'} text; set encoding, for instance to cp1250"
    if known is None and b"\0" in data:
        cause = "this is binary data, not text; save it as CSV"
    kind = NotAnEdgeListError if b"\0" in data else FileFormatError
    raise fault(path, before + line, cause, kind)
