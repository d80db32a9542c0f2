"""An alluvial diagram: bars of groups, and ribbons of the nodes that two bars share.

The groups stand in one order in every column, so ribbons cross only where nodes change group.
"""

from collections.abc import Callable, Container, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import squareform

from ..appearance.palette import hex_colour
from ..tensor import Array
from ._common import HALOED
from ._hover import Place, box, on_hover, roll

# A node with this label is left out of a column. Any other that is not shown goes in the grey bar.
NOT_DRAWN = -2
# The width of a bar, and the share of the height that lies between bars.
WIDTH = 0.3
GAPS = 0.12
# A bar with this share of the tallest column has room for a name.
ROOM = 1 / 35
# Up to this many columns, every bar is named. Among more, a group is named only where it begins.
FEW_COLUMNS = 8


class Names(NamedTuple):
    """Of a ``group``, by its column and label, and of a ``node``, by its row."""

    group: Callable[[int, int], str]
    node: Callable[[int], object]


class Ribbon(NamedTuple):
    column: int
    source: int
    target: int
    outline: Array


def alluvial(
    ax: Axes, labels: Array, shown: Array, names: Names, present: Array, breaks: Container[int] = ()
) -> Array:
    """Draw the (nodes, columns) ``labels``, and return the ``shown`` ones from top to bottom.

    The hatched part of a bar is the nodes that are not ``present``. No ribbon leads into the
    columns at the ``breaks``.
    """
    shown = shown[_order(_flows(_bars(labels, shown), len(shown)).sum(axis=0)[:-1, :-1])]
    bars = _bars(labels, shown)
    tints = np.array([*map(hex_colour, shown.tolist()), hex_colour(-1)])
    sizes = np.array([np.bincount(bar + 1, minlength=len(tints) + 1)[1:] for bar in bars.T])
    height = sizes.sum(axis=1).max()
    spans = np.where(sizes > 0, sizes + GAPS * height / np.count_nonzero(sizes, axis=1).max(), 0)
    tops = np.cumsum(spans, axis=1) - spans
    for x, bar in enumerate(bars.T):
        solid = np.bincount(bar + 1, present[:, x], len(tints) + 1)[1:]
        _draw_bars(ax, x, tops[x], solid, sizes[x] - solid, tints)
        for i in np.flatnonzero(sizes[x, :-1] > ROOM * height):
            if x == 0 or len(sizes) <= FEW_COLUMNS or sizes[x - 1, i] <= ROOM * height:
                _name_bar(ax, x, tops[x, i] + sizes[x, i] / 2, names.group(x, shown[i]))
    ribbons = [
        ribbon
        for x, flows in enumerate(_flows(bars, len(shown)))
        if x + 1 not in breaks
        for ribbon in _ribbons(x, flows, tops[x], tops[x + 1])
    ]
    colours = [tints[ribbon.source] for ribbon in ribbons]
    outlines = [ribbon.outline for ribbon in ribbons]
    ax.add_collection(PolyCollection(outlines, facecolors=colours, alpha=0.4, lw=0))
    on_hover(ax, partial(_places, bars, shown, tops, ribbons, names))
    margin = WIDTH / 2 + 0.04 * len(sizes)  # for the names at both ends
    ax.set(yticks=[], xlim=(-margin, len(sizes) - 1 + margin))
    ax.yaxis.set_inverted(True)
    ax.spines[:].set_visible(False)
    return shown


def _draw_bars(ax: Axes, x: int, tops: Array, solid: Array, away: Array, tints: Array) -> None:
    used = np.flatnonzero(solid)
    if len(used):
        ax.bar([x] * len(used), solid[used], WIDTH, tops[used], color=tints[used], zorder=3)
    used = np.flatnonzero(away)
    if len(used):
        below = (tops + solid)[used]
        hatched = {"color": "white", "edgecolor": tints[used], "hatch": "/////", "linewidth": 0}
        ax.bar([x] * len(used), away[used], WIDTH, below, zorder=3, **hatched)  # type: ignore[arg-type]


def _name_bar(ax: Axes, x: int, y: float, name: str) -> None:
    """Beside the bar: on the left of the first column, and on the right of any other."""
    way, edge = (-1, "right") if x == 0 else (1, "left")
    place = x + way * WIDTH / 2, y
    ax.annotate(name, place, (2 * way, 0), textcoords="offset points", **HALOED).set(ha=edge)


def _places(
    bars: Array, shown: Array, tops: Array, ribbons: list[Ribbon], names: Names
) -> Iterator[Place]:
    def title(column: int, bar: int) -> str:
        return names.group(column, shown[bar]) if bar < len(shown) else "the rest"

    for x, own in enumerate(bars.T):
        for bar in np.unique(own[own >= 0]).tolist():
            members = np.flatnonzero(own == bar)
            outline = box(x - WIDTH / 2, x + WIDTH / 2, tops[x, bar], tops[x, bar] + len(members))
            yield outline, roll(title(x, bar), members, names.node)
    # The thin ones come last, and so lie on top.
    for x, source, target, outline in sorted(ribbons, key=lambda x: x.source != x.target):
        members = np.flatnonzero((bars[:, x] == source) & (bars[:, x + 1] == target))
        before, after = title(x, source), title(x + 1, target)
        step = before if source == target and before == after else f"From {before} to {after}"
        yield outline[[0, 4, 7, 11, 12, 16, 19, 23]], roll(step, members, names.node)


def _bars(labels: Array, shown: Array) -> Array:
    """Each label's place among the ``shown``; one past them for grey, and -1 for `NOT_DRAWN`."""
    place = np.full(max(labels.max(), 0) + 3, len(shown))
    place[shown] = np.arange(len(shown))
    place[NOT_DRAWN] = -1
    return place[labels]


def _flows(bars: Array, n_shown: int) -> Array:
    """How many nodes go from each bar to each in the next column: (columns - 1, bars, bars)."""
    size = n_shown + 2
    counts = [np.bincount(a * size + b, minlength=size**2) for a, b in pairwise(bars.T + 1)]
    return np.reshape(counts, (-1, size, size))[:, 1:, 1:]


def _order(flows: Array) -> Array:
    """An order of the groups in which those that exchange nodes are neighbours."""
    if len(flows) < 3:
        return np.arange(len(flows))
    both = flows + flows.T
    total = np.maximum(both.sum(axis=1), 1)
    distances = squareform(1 - both / np.minimum.outer(total, total), checks=False)
    return leaves_list(linkage(distances, "average", optimal_ordering=True))


def _ribbons(x: int, flows: Array, out: Array, into: Array) -> Iterator[Ribbon]:
    """From column x to the next. An outline has 12 points along the top, and 12 back."""
    along = np.linspace(0, 1, 12)
    ease = along**2 * (3 - 2 * along)
    across = x + WIDTH / 2 + (1 - WIDTH) * along
    out = out.copy()
    into = into.copy()
    for a, b in np.argwhere(flows).tolist():
        edge = out[a] + (into[b] - out[a]) * ease
        outline = np.c_[np.r_[across, across[::-1]], np.r_[edge, edge[::-1] + flows[a, b]]]
        yield Ribbon(x, a, b, outline)
        out[a] += flows[a, b]
        into[b] += flows[a, b]
