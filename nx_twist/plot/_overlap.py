"""Which communities share members."""

import numpy as np
from matplotlib.axes import Axes

from ..appearance.palette import hex_colour
from ..cover import Cover, check_cover, shared_members, titles_of
from ..result import Result
from ._common import HALOED, VERBATIM, axes, colour_numbers

MAX_GROUPS = 20


def overlap(cover: Cover, result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw the communities around a ring, with a line between each two that share members.

    Parameters
    ----------
    cover : Cover
        What `nx_twist.overlap` returned.
    result : Result
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
        With the 20 communities that share the most. A disc's area follows its number of members,
        and a line shows how many are in both.

    See Also
    --------
    nx_twist.overlap : Finds the nodes in two communities.

    Examples
    --------
    >>> import networkx as nx, nx_twist
    >>> graphs = [nx.compose(nx.complete_graph(range(22)), nx.complete_graph(range(20, 42)))]
    >>> result = nx_twist.detect(graphs)
    >>> nx_twist.plot.overlap(nx_twist.overlap(graphs, result), result).get_title()
    'Members that two communities share'
    """
    if cover is None:
        raise TypeError("overlap must come from nx_twist.overlap, not be None")
    check_cover(cover, result)
    ax = axes(ax, (6, 5.5))
    counts = {pair: len(members) for pair, members in shared_members(cover).items()}
    sizes = np.array(list(map(len, cover.communities)))
    shared = np.bincount(
        np.array(list(counts), int).ravel(), np.repeat([*counts.values()], 2), len(sizes)
    )
    shown = np.lexsort((-sizes, -shared))[:MAX_GROUPS]
    shown = np.sort(shown[sizes[shown] > 0])
    angles = np.pi / 2 - 2 * np.pi * np.arange(len(shown)) / len(shown)
    places = dict(zip(shown.tolist(), np.c_[np.cos(angles), np.sin(angles)], strict=True))
    for rank, ((one, other), count) in enumerate(counts.items()):
        if one in places and other in places:
            width = 0.5 + 6 * count / max(counts.values())
            ax.plot(
                *np.transpose([places[one], places[other]]), color="#999999", lw=width, alpha=0.6
            )
            if rank < MAX_GROUPS:  # off the middle, where opposite lines cross
                x, y = 0.62 * places[one] + 0.38 * places[other]
                ax.text(x, y, f"{count:,}", **HALOED)
    tints = [hex_colour(x) for x in colour_numbers(result, cover.layer_class)[shown]]
    areas = 40 + 5000 / max(len(shown), 5) * sizes[shown] / sizes.max()
    ax.scatter(np.cos(angles), np.sin(angles), areas, tints, zorder=3)
    for label, (x, y) in places.items():
        title = f"{titles_of(cover)[label]}\n({sizes[label]:,})"
        ax.text(1.32 * x, 1.32 * y, title, ha="center", va="center", fontsize=8, **VERBATIM)
    ax.set(xlim=(-1.55, 1.55), ylim=(-1.55, 1.55), aspect="equal")
    ax.set_axis_off()
    ax.set_title("Members that two communities share" if counts else "No overlap beats chance")
    return ax
