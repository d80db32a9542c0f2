"""The nodes that set the classes apart."""

from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..appearance.palette import hex_colour
from ..describe.significance import SIGNIFICANCE
from ..explanation import Explanation, verdict_of
from ..text.explained import comparisons, leading, titles_in
from ..text.words import printable
from ._common import MAX_LEGEND, VERBATIM, axes, side_legend

MAX_ROWS = 16
# A node that is stronger by more than this many percent is drawn at the edge, with its figure.
MOST_PERCENT = 300
GREY = "#555555"
NONE = "No node differs more than the others."


def differences(why: Explanation, *, ax: Axes | None = None) -> Axes:
    """Draw the nodes that differ most between the classes, and how their strength changes.

    For known classes, the title gives the verdict of the test, and a hollow mark is a difference
    that chance explains. A node near 0% has other neighbours, but no more or less weight.

    Parameters
    ----------
    why : Explanation
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
        With about 16 rows, shared among the 12 largest classes. Of two classes, the second is set
        against the first. With direction, a node has a mark for each way.

    See Also
    --------
    nx_twist.explain : The tables that this draws.
    layer_embedding : How far apart the classes lie.

    Examples
    --------
    >>> import nx_twist
    >>> graphs = nx_twist.mmsbm_graphs(100, 6, 2, out_in=0.1).graphs
    >>> nx_twist.plot.differences(nx_twist.explain(graphs, nx_twist.detect(graphs))).get_title()
    'The nodes that differ most. The classes were not tested.'
    """
    if not isinstance(why, Explanation):
        raise TypeError(f"why must come from nx_twist.explain, not be a {type(why).__name__}")
    if why.nodes.empty:
        raise ValueError("the layers form one class, so there are no differences to draw")
    ax = axes(ax)
    titles = titles_in(why)
    against = dict(list(comparisons(why).items())[:MAX_LEGEND])
    # With direction, a loss one way would hide a gain the other way.
    marks = {"change_in": "s", "change_out": "o"} if "change_in" in why.nodes else {"change": "o"}
    names: list[str] = []
    for j in against:
        for row in leading(why.nodes, j, max(MAX_ROWS // len(against), 2)).itertuples():
            for i, (column, mark) in enumerate(marks.items()):
                y = len(names) + 0.35 * (i - (len(marks) - 1) / 2)
                _draw_change(ax, getattr(row, column), y, mark, j, row.q_value >= SIGNIFICANCE)
            names.append(printable(row.name, 28))
    ax.axvline(0, color="#999999", linewidth=0.8, zorder=0)
    ax.set_yticks(range(len(names)), names, fontsize=8, **VERBATIM)
    ax.set_ylim(max(len(names), 1) - 0.5, -0.5)
    ax.spines[["top", "right"]].set_visible(False)
    where = "each class against the others"
    handles = [_handle(titles[j], "o", hex_colour(j)) for j in against]
    if len(against) == 1:
        ((j, other),) = against.items()
        where, handles = f"{titles[j]} against {other}", []
    ax.set_xlabel(f"strength in {where} (%)", **VERBATIM)
    if len(marks) > 1:
        handles += [_handle("received", "s", GREY), _handle("sent", "o", GREY)]
    if (why.nodes.q_value >= SIGNIFICANCE).any():
        handles.append(_handle("chance", "o", GREY, mfc="white"))
    if handles:
        side_legend(ax, handles)
    untested = "The nodes that differ most. The classes were not tested."
    ax.set_title(fill(verdict_of(why) or (untested if names else NONE), 60), fontsize=10)
    return ax


def _draw_change(ax: Axes, change: float, y: float, mark: str, label: int, hollow: bool) -> None:
    if np.isnan(change):
        return
    percent = min(100 * change, MOST_PERCENT)
    colour = hex_colour(label)
    ax.hlines(y, 0, percent, colour, linewidth=1)
    ax.plot(percent, y, mark, color=colour, markerfacecolor="white" if hollow else colour, ms=5)
    if percent == MOST_PERCENT:
        beyond = "only here" if np.isinf(change) else f"{1 + change:,.0f} times"
        ax.annotate(beyond, (percent, y), (6, 0), textcoords="offset points", va="center", size=7)
        ax.update_datalim([(1.15 * percent, y)])


def _handle(label: str, mark: str, colour: str, **style: Any) -> Line2D:
    return Line2D([], [], marker=mark, ls="", color=colour, label=label, **style)
