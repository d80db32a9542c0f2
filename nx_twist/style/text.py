"""Names and counts as readable text."""

import re

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(name: object, width: int | None = None) -> str:
    """A name on one line, with control characters spelled out."""
    text = _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(name))
    return text if width is None or len(text) <= width else text[: width - 3] + "..."


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"
