"""A picture as a piece of HTML."""

import base64
import io
from collections.abc import Callable
from typing import Any

SQUARE, LOW, WIDE = (6.6, 5.4), (6.6, 3.0), (11.0, 3.8)


def figure(
    caption: str, draw: Callable[..., Any], *arguments: Any, size: tuple[float, float] = SQUARE
) -> str:
    from matplotlib.figure import Figure

    picture, png = Figure(figsize=size, layout="constrained"), io.BytesIO()
    _replace_missing_glyphs(draw(*arguments, ax=picture.add_subplot()))
    picture.savefig(png, format="png", dpi=130, metadata={"Software": None})
    source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
    wide = ' class="wide"' * (size == WIDE)
    image = f'<img alt="{caption}" src="{source}">'
    return f"<figure{wide}>{image}<figcaption>{caption}</figcaption></figure>\n"


def row(*figures: str) -> str:
    return f'<div class="row">{"".join(figures)}</div>\n'


def _replace_missing_glyphs(ax: Any) -> None:
    """A script that the fonts lack shows as boxes in a picture, but whole in the tables.

    Matplotlib would warn of each letter, and warnings can only be silenced for all threads.
    """
    from matplotlib import font_manager, rcParams
    from matplotlib.ticker import FixedFormatter, FixedLocator

    families = (font_manager.FontProperties(family=[name]) for name in rcParams["font.family"])
    fonts = [font_manager.get_font(font_manager.findfont(family)) for family in families]

    def drawable(text: str) -> str:
        known = (any(font.get_char_index(ord(char)) for font in fonts) for char in text)
        return "".join(char if has else "\u25a1" for char, has in zip(text, known, strict=True))

    for text in ax.texts:
        text.set_text(drawable(text.get_text()))
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(axis.get_major_locator(), FixedLocator):
            names = [drawable(label.get_text()) for label in axis.get_ticklabels()]
            axis.set_major_formatter(FixedFormatter(names))
