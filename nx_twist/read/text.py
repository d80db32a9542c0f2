"""From a file's bytes to its text: the one place that decompresses and decodes."""

import codecs
import gzip
import re
import unicodedata
import zlib
from pathlib import Path

from ..validation import warn

MAX_LINE = 1_000_000
# Real edge lists and XML shrink by 5 to 50 times.
MAX_GZIP_RATIO, GZIP_ALLOWANCE = 250, 20_000_000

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


def fault(
    path: object, line: int | None, cause: str, kind: type[FileFormatError] = FileFormatError
) -> FileFormatError:
    return kind(f"{path}, line {line}: {cause}" if line else f"{path}: {cause}")


def shown(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def read_text(path: Path, encoding: str | None, *, limit_lines: bool = True) -> str:
    """The file's text, with every kind of line ending as a newline."""
    text = _decode(path, _read_bytes(path, limit_lines), encoding)
    text = text.rstrip("\x1a").replace("\ufeff", "")
    if "\r" in text:
        text = (
            re.sub("\r+\n|\r", "\n", text)
            if "\r\r" in text[:10_000]
            else text.replace("\r\n", "\n").replace("\r", "\n")
        )
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise fault(path, line, "this is binary data, not text; save it as CSV", NotAnEdgeListError)
    return text


def read_lines(path: Path, encoding: str | None) -> list[str]:
    # macOS spells an accent as a separate character, which would make two nodes of one.
    lines = unicodedata.normalize("NFC", read_text(path, encoding)).split("\n")
    if max(map(len, lines)) > MAX_LINE:
        raise _too_long(path, next(i for i, line in enumerate(lines, 1) if len(line) > MAX_LINE))
    return lines


def _too_long(path: Path, line: int) -> FileFormatError:
    return fault(path, line, f"the line is longer than the limit of {MAX_LINE:,} characters")


def _read_bytes(path: Path, limit_lines: bool) -> bytes:
    with path.open("rb") as raw:
        packed = raw.peek(2)[:2] == b"\x1f\x8b"
        stream = gzip.GzipFile(fileobj=raw) if packed else raw
        most = GZIP_ALLOWANCE + MAX_GZIP_RATIO * path.stat().st_size
        chunks: list[bytes] = []
        try:
            while chunk := stream.read(4 * MAX_LINE + 4):
                if limit_lines and len(chunk) > 4 * MAX_LINE and not re.search(b"[\r\n]", chunk):
                    raise _too_long(path, 1 + sum(part.count(b"\n") for part in chunks))
                chunks.append(chunk)
                if packed and sum(map(len, chunks)) > most:
                    cause = f"it expands past the limit of {MAX_GZIP_RATIO} times its size"
                    raise fault(path, None, f"{cause}; if that is right, unpack it first")
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise fault(path, None, f"the gzip data is damaged or cut short ({error})") from None
    return b"".join(chunks)


def _decode(path: Path, data: bytes, encoding: str | None) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        cause = "this is a spreadsheet or a zip archive; save it as CSV, or unpack it"
        raise fault(path, None, cause, NotAnEdgeListError)
    known = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if known is None and (declared := _DECLARED.match(data)):
        known = None if declared[1].lower().startswith(b"utf") else declared[1].decode()
    if known is None:
        even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
        if max(even, odd) > max(min(len(data), 2000) / 8, 4 * min(even, odd)):
            known = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return data.decode(known or "utf-8")
    except LookupError:
        raise fault(path, None, f"there is no text encoding called {known!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    # A file that is partly valid UTF-8 is damaged or mixed, not in a code page.
    if known is None and b"\0" not in data and data.decode("utf-8", "ignore").isascii():
        try:
            text = data.decode("cp1252")
        except UnicodeDecodeError:
            pass
        else:
            sample = shown(text.split("\n")[line - 1].strip())
            warn(
                f"{path}, line {line}: not UTF-8, so read as Windows-1252 ({sample}); "
                "if that looks wrong, set encoding"
            )
            return text
    cause = f"this is not {known or 'UTF-8'} text; set encoding, for instance to cp1250"
    raise fault(path, line, cause, NotAnEdgeListError if b"\0" in data else FileFormatError)
