"""Places of a picture that name their members when the pointer rests on them, in HTML."""

from collections.abc import Callable, Iterable, Sequence
from html import escape
from itertools import islice
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes

from ..tensor import Array
from ..text.words import printable

MOST_NAMED = 60
# Past this many places, the text would outweigh the picture.
MOST_PLACES = 3000
# A point reaches this share of the distance that so many would have in a grid over the picture.
REACH = 0.16

# The (points, 2) outline of a place in the data's coordinates, or one point; and its text.
Place = tuple[Array, str]

_PLACES: WeakKeyDictionary[Axes, Callable[[], Iterable[Place]]] = WeakKeyDictionary()


def on_hover(ax: Axes, places: Callable[[], Iterable[Place]]) -> None:
    """``places`` is called only for HTML. It must not refer to the axes, which would then stay."""
    _PLACES[ax] = places


def box(left: float, right: float, top: float, bottom: float) -> Array:
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom)])


def roll(title: str, members: Array, name: Callable[[int], object]) -> str:
    """The ``title``, and the names of the nodes at these positions."""
    names = ", ".join(printable(name(i), 40) for i in members[:MOST_NAMED].tolist())
    more = f" and {len(members) - MOST_NAMED:,} more" if len(members) > MOST_NAMED else ""
    return f"{title}: {names}{more}"


def overlay(ax: Axes) -> str:
    """Clear shapes to lay over the drawn figure. Browsers show their titles without a script."""
    if ax not in _PLACES:
        return ""
    figure = ax.figure
    size = np.array([1000, 1000 * figure.bbox.height / figure.bbox.width])
    to_figure = ax.transData + figure.transFigure.inverted()
    places = list(islice(_PLACES[ax](), MOST_PLACES))
    radius = REACH * 1000 / np.sqrt(len(places) + 100)
    shapes = []
    for outline, text in places:
        x, y = to_figure.transform(outline).T
        points = (np.c_[x, 1 - y] * size).round(1).tolist()
        shapes.append(_shape(points, radius, f"<title>{escape(text)}</title>"))
    return f'<svg viewBox="0 0 1000 {size[1]:.1f}" aria-hidden="true">{"".join(shapes)}</svg>'


def _shape(points: Sequence[Sequence[float]], radius: float, title: str) -> str:
    if len(points) == 1:
        ((x, y),) = points
        return f'<circle cx="{x:g}" cy="{y:g}" r="{radius:.1f}">{title}</circle>'
    corners = " ".join(f"{x:g},{y:g}" for x, y in points)
    return f'<polygon points="{corners}">{title}</polygon>'
