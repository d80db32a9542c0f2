"""Names and counts as readable text."""

import re
from collections.abc import Callable, Sequence

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(name: object, width: int | None = None) -> str:
    """A name on one line, with control characters spelled out."""
    text = _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(name))
    return text if width is None or len(text) <= width else text[: width - 3] + "..."


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def some(items: Sequence[str], most: int, between: str = ", ") -> str:
    if len(items) > most:
        items = [*items[:most], "..."]
    return between.join(items)


def listed(items: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


class Text(str):
    """Lines that a prompt or a notebook shows as lines, and not as one quoted string."""

    # Only a notebook calls this, so that nobody else waits for a picture.
    as_html: Callable[[], str] | None = None

    def __new__(cls, text: str, as_html: Callable[[], str] | None = None) -> "Text":
        made = super().__new__(cls, text)
        made.as_html = as_html
        return made

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Text, (str(self),)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str | None:
        return None if self.as_html is None else self.as_html()
