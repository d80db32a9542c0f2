"""The weight within and between communities."""

from collections.abc import Hashable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm

from ..appearance.palette import hex_colour
from ..describe.edges import EdgeTable
from ..describe.groups import GroupWeights
from ..details import details_of
from ..graphs.network import Graphs
from ..graphs.result_layers import pairs_of
from ..result import Result, class_or_all, label_array
from ..text.found import community_title
from ..text.words import printable
from ._common import VERBATIM, axes, colour_numbers, communities_title, name_ticks, names_of

MAX_GROUPS = 16


def between(
    graphs: Graphs, result: Result, layer_class: Hashable = None, *, ax: Axes | None = None
) -> Axes:
    """Draw where each community's weight goes, in percent, and name its central members.

    Parameters
    ----------
    graphs : iterable of layers, or mapping from name to layer
        The layers that were given to `detect`.
    result : Result
    layer_class : int or class name, optional
        Use only this class's layers, and its local communities.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
        With the 16 largest communities. Weights count without their signs. The diagonal is the
        column ``inside`` of `Explanation.communities`. For a directed result, a cell has both
        directions, and in brackets the part that goes from its row to its column.

    See Also
    --------
    adjacency : The weights between single nodes.

    Examples
    --------
    >>> import networkx as nx, nx_twist
    >>> graphs = [nx.barbell_graph(5, 0)]
    >>> [text.get_text() for text in nx_twist.plot.between(graphs, nx_twist.detect(graphs)).texts]
    ['95', '5', '5', '95']
    """
    layer_class = class_or_all(result, layer_class)
    labels = label_array(result, layer_class)
    edges = EdgeTable.of(pairs_of(graphs, result, layer_class), len(labels))
    groups = GroupWeights.of(*edges.summed(np.arange(len(edges.n_edges))), labels)
    return draw_between(groups, result, layer_class, ax=axes(ax))


def draw_between(
    groups: GroupWeights, result: Result, layer_class: int | None, *, ax: Axes
) -> Axes:
    directed = details_of(result).directed
    weights = groups.between + groups.between.T
    totals = np.maximum(weights.sum(axis=1)[:MAX_GROUPS, None], np.finfo(float).tiny)
    shares, outgoing = (
        100 * x[:MAX_GROUPS][:, :MAX_GROUPS].toarray() / totals for x in (weights, groups.between)
    )
    colouring = PowerNorm(0.6, 0, 100)
    ax.imshow(shares, cmap="Blues", norm=colouring, interpolation="nearest", aspect="auto")
    for (a, b), share in np.ndenumerate(shares):
        if share >= 0.5:
            ink = "white" if share > 45 else "#222222"
            cell = f"{share:.0f}"
            if directed and a != b:
                cell += f"\n({outgoing[a, b]:.0f})"
            size = 6 if directed and len(shares) > MAX_GROUPS / 2 else 8
            ax.text(b, a, cell, ha="center", va="center", fontsize=size, color=ink)
    places = np.arange(len(shares))
    numbers = colour_numbers(result, layer_class)
    members = groups.members(label_array(result, layer_class))
    cores = (", ".join(printable(x, 16) for x in names_of(result, members[a][:2])) for a in places)
    titles = [community_title(result, a, layer_class) for a in places.tolist()]
    name_ticks(ax, places, titles)
    rows = [f"{core}  {titles[a]}" for a, core in enumerate(cores)]
    ax.set_yticks(places, rows, fontsize=8, **VERBATIM)
    tints = [hex_colour(numbers[a]) for a in places]
    ax.barh(places, 0.25, 0.9, -0.8, color=tints)
    ax.set(xlim=(-0.8, len(shares) - 0.5), ylim=(len(shares) - 0.5, -0.5))
    leaving = "\n(in brackets, the part that goes from row to column)" if directed else ""
    ax.set_xlabel(f"percent of the row's weight{leaving}")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.set_title(communities_title(result, layer_class), **VERBATIM)
    return ax
