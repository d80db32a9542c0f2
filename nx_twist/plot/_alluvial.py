"""An alluvial diagram: bars of groups, and ribbons of the nodes that two bars share.

The groups stand in one order in every column, so ribbons cross only where nodes change group.
"""

from collections.abc import Callable, Container
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import squareform

from ..appearance.palette import hex_colour
from ..tensor import Array
from ._common import HALOED

# A node with this label is left out of a column. Any other that is not shown goes in the grey bar.
NOT_DRAWN = -2
# The width of a bar, and the share of the height that lies between bars.
WIDTH = 0.2
GAPS = 0.12
# A bar with this share of the tallest column has room for a name.
ROOM = 1 / 35


def alluvial(
    ax: Axes,
    labels: Array,
    shown: Array,
    name: Callable[[int, int], str],
    present: Array,
    breaks: Container[int] = (),
) -> Array:
    """Draw the (nodes, columns) ``labels``, and return the ``shown`` ones from top to bottom.

    ``name(column, label)`` is written on a bar. Its pale part is the nodes that are not
    ``present``. No ribbon leads into the columns at the ``breaks``.
    """
    shown = shown[_order(_flows(_bars(labels, shown), len(shown)).sum(axis=0)[:-1, :-1])]
    bars = _bars(labels, shown)
    tints = [*map(hex_colour, shown.tolist()), hex_colour(-1)]
    sizes = np.array([np.bincount(bar + 1, minlength=len(tints) + 1)[1:] for bar in bars.T])
    height = sizes.sum(axis=1).max()
    spans = np.where(sizes > 0, sizes + GAPS * height / np.count_nonzero(sizes, axis=1).max(), 0)
    tops = np.cumsum(spans, axis=1) - spans
    for x, bar in enumerate(bars.T):
        used = np.flatnonzero(sizes[x])
        solid = np.bincount(bar + 1, present[:, x], len(tints) + 1)[1:]
        colours = [tints[i] for i in used]
        ax.bar([x] * len(used), solid[used], WIDTH, tops[x, used], color=colours, zorder=3)
        if np.any(solid < sizes[x]):
            ax.bar([x] * len(used), sizes[x, used], WIDTH, tops[x, used], color=colours, alpha=0.4)
        for i in np.flatnonzero(sizes[x, :-1] > ROOM * height):
            # Among many columns, a group is named only where it begins.
            if x == 0 or len(sizes) <= 8 or sizes[x - 1, i] <= ROOM * height:
                middle = tops[x, i] + sizes[x, i] / 2
                ax.text(x, middle, name(x, shown[i]), **HALOED)
    for x, flows in enumerate(_flows(bars, len(shown))):
        if x + 1 not in breaks:
            _ribbons(ax, x, flows, tops[x], tops[x + 1], tints)
    ax.set(yticks=[], xlim=(-0.3, len(sizes) - 0.7))
    ax.yaxis.set_inverted(True)
    ax.spines[:].set_visible(False)
    return shown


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


def _ribbons(ax: Axes, x: int, flows: Array, out: Array, into: Array, tints: list[str]) -> None:
    along = np.linspace(0, 1, 12)
    ease = along**2 * (3 - 2 * along)
    across = x + WIDTH / 2 + (1 - WIDTH) * along
    pairs = np.argwhere(flows).tolist()
    out = out.copy()
    into = into.copy()
    shapes = []
    for a, b in pairs:
        edge = out[a] + (into[b] - out[a]) * ease
        shapes.append(np.c_[np.r_[across, across[::-1]], np.r_[edge, edge[::-1] + flows[a, b]]])
        out[a] += flows[a, b]
        into[b] += flows[a, b]
    ax.add_collection(
        PolyCollection(shapes, facecolors=[tints[a] for a, _ in pairs], alpha=0.4, lw=0)
    )
