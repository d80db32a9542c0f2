"""The nesting of communities."""

from collections.abc import Hashable, Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ..appearance.palette import hex_colour
from ..describe.nesting import Levels, level_table
from ..result import Result, label_array
from ..tensor import Array
from ..text.found import community_title
from ..text.words import counted
from ._common import HALOED, axes, names_of
from ._hover import Place, box, on_hover, roll

# A box with this share of the nodes has room for its name.
ROOM = 1 / 40
# With more boxes in a level, white lines between them would hide their colours.
MOST_OUTLINED = 200


def hierarchy(levels: Levels, result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw nested communities as an icicle plot: each lies beside the one that it is part of.

    Boxes are as tall as their number of nodes. They have the colour of their community in the
    result's own level, and coarser ones are grey.

    Parameters
    ----------
    levels : list of list of set
        As `nx_twist.hierarchy` returns them.
    result : Result
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    nx_twist.hierarchy : Finds the levels.

    Examples
    --------
    >>> import networkx as nx, nx_twist
    >>> graphs = [nx.ring_of_cliques(12, 6)]
    >>> result = nx_twist.detect(graphs, n_communities=3)
    >>> nx_twist.plot.hierarchy(nx_twist.hierarchy(graphs, result), result).get_title()
    'Communities within communities'
    """
    table = level_table(levels, result.nodes)
    own, layer_class = _own_level(table, result)
    order = np.lexsort(table[::-1])[np.sum(table[0] < 0) :]
    table = table[:, order]
    colours = np.arange(table[own].max() + 1)
    if layer_class is not None:
        colours = np.array(result.local_tracks[layer_class])
    ax = axes(ax)
    titles = []
    outlines = []
    for x, labels in enumerate(table):
        tops = np.flatnonzero(np.diff(labels, prepend=-1))
        bottoms = np.r_[tops[1:], len(labels)]
        tints = [hex_colour(k if x >= own else -1) for k in colours[table[own, tops]].tolist()]
        boxes = [box(x - 0.48, x + 0.48, *ends) for ends in np.c_[tops, bottoms].tolist()]
        outlines += boxes
        width = 1.0 if len(tops) <= MOST_OUTLINED else 0.1
        ax.add_collection(PolyCollection(boxes, facecolors=tints, edgecolors="white", lw=width))
        for top, bottom in zip(tops, bottoms, strict=True):
            if bottom - top >= ROOM * len(labels):
                name = f"{community_title(result, labels[top], layer_class)}: " if x == own else ""
                ax.text(x, (top + bottom) / 2, f"{name}{bottom - top:,}", **HALOED)
        titles.append(f"level {x}\n{counted(len(tops), 'group')}")
    on_hover(ax, partial(_places, outlines, names_of(result, order)))
    ax.set_xticks(range(len(table)), titles, fontsize=9)
    ax.set(xlim=(-0.5, len(table) - 0.5), ylim=(table.shape[1], 0), ylabel="nodes")
    ax.set_title("Communities within communities")
    ax.spines[:].set_visible(False)
    return ax


def _places(outlines: list[Array], names: list[Hashable]) -> Iterator[Place]:
    for outline in outlines:
        members = np.arange(*outline[[0, 2], 1].astype(int))
        yield outline, roll(counted(len(members), "node"), members, names.__getitem__)


def _own_level(table: Array, result: Result) -> tuple[int, int | None]:
    """The position of the result's own level, and the class whose communities it has."""
    for layer_class in (None, *range(len(result.local_labels))):
        matches = np.flatnonzero((table == label_array(result, layer_class)).all(axis=1))
        if len(matches):
            return int(matches[0]), layer_class
    raise ValueError("none of the levels is the result's own; are they of another result?")
