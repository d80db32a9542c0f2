"""A picture as a piece of HTML."""

import base64
import io
import re
from collections.abc import Callable
from html import escape
from typing import Any, NamedTuple

from matplotlib import font_manager, rcParams
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FixedLocator

from ._hover import overlay

SQUARE = (6.6, 5.4)
LOW = (6.6, 3.0)
WIDE = (11.0, 3.8)
LARGE = (11.0, 5.5)
# Past this many bytes, a PNG is smaller and quicker to show.
MAX_SVG = 150_000
_RANDOM_ID = re.compile(rb'((?:id="|#)(?:[a-zA-Z]+|C\w+_))([0-9a-f]{10})(?=[")])')


class Drawn(NamedTuple):
    """The ``source`` of an image, and the ``overlay`` that names what lies under the pointer."""

    source: str
    overlay: str


def drawn(draw: Callable[..., Any], *arguments: Any, size: tuple[float, float]) -> Drawn:
    picture = Figure(figsize=size, layout="compressed")
    ax = draw(*arguments, ax=picture.add_subplot())
    _replace_missing_glyphs(ax)
    kind = "svg+xml"
    data = _as_svg(picture)
    if len(data) > MAX_SVG:
        png = io.BytesIO()
        picture.savefig(png, format="png", dpi=130, metadata={"Software": None})
        kind = "png"
        data = png.getvalue()
    return Drawn(f"data:image/{kind};base64,{base64.b64encode(data).decode()}", overlay(ax))


def figure(
    caption: str, draw: Callable[..., Any], *arguments: Any, size: tuple[float, float] = SQUARE
) -> str:
    source, shapes = drawn(draw, *arguments, size=size)
    wide = ' class="wide"' if size[0] > SQUARE[0] else ""
    image = f'<div><img alt="{escape(caption)}" src="{source}">{shapes}</div>'
    told = f"<figcaption>{escape(caption)}</figcaption>"
    return f'<figure{wide}><div class="picture">{image}</div>{told}</figure>\n'


def _as_svg(picture: Any) -> bytes:
    """The same bytes each time: Matplotlib's random ids are numbered instead."""
    svg = io.BytesIO()
    numbers = dict[bytes, int]()
    blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    picture.savefig(svg, format="svg", metadata=blank)
    return _RANDOM_ID.sub(
        lambda found: b"%s%d" % (found[1], numbers.setdefault(found[2], len(numbers))),
        svg.getvalue(),
    )


def row(*figures: str) -> str:
    return f'<div class="row">{"".join(figures)}</div>\n' if any(figures) else ""


def _replace_missing_glyphs(ax: Any) -> None:
    """A script that the fonts lack shows as boxes in a picture, but whole in the tables.

    Matplotlib would warn of each letter, and warnings can only be silenced for all threads.
    """
    families = (font_manager.FontProperties(family=[name]) for name in rcParams["font.family"])
    fonts = [font_manager.get_font(font_manager.findfont(family)) for family in families]

    def drawable(text: str) -> str:
        known = (x == "\n" or any(font.get_char_index(ord(x)) for font in fonts) for x in text)
        return "".join(char if has else "\u25a1" for char, has in zip(text, known, strict=True))

    legend = ax.get_legend()
    for text in (*ax.texts, ax.title, *(legend.get_texts() if legend else ())):
        text.set_text(drawable(text.get_text()))
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(axis.get_major_locator(), FixedLocator):
            names = [drawable(label.get_text()) for label in axis.get_ticklabels()]
            axis.set_major_formatter(FixedFormatter(names))
