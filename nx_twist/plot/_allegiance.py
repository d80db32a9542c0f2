"""How often each two nodes share a community."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import squareform

from ..describe.allegiance import allegiance as shares_together
from ..tensor import Array
from ..text.words import printable
from ..tracking import Tracks, inside_of, positions_of, systems_of
from ._common import VERBATIM, axes, sample

MAX_NODES = 1000
MAX_NAMED = 40


def allegiance(
    tracks: Tracks,
    systems: Mapping[Any, Hashable] | str | None = None,
    *,
    nodes: Iterable[Hashable] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the share of layers in which each two nodes are in one community.

    Parameters
    ----------
    tracks : Tracks
    systems : mapping from node to label, or str, optional
        As in `Tracks.recruitment`. Nodes are then sorted by system, and those without one are left
        out. Otherwise nodes that are often together stand together.
    nodes : iterable of nodes, optional
        Draw only these. Of more than 1,000, a random 1,000 are drawn.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
        A pair is grey if no layer has an edge of both.

    See Also
    --------
    nx_twist.Tracks.allegiance : The same as a table.
    tracks : When the nodes move.

    Examples
    --------
    >>> import nx_twist
    >>> graphs = nx_twist.mmsbm_graphs(100, 6, 2, out_in=0.1).graphs
    >>> nx_twist.plot.allegiance(nx_twist.track(graphs, nx_twist.detect(graphs))).get_title()
    'Allegiance'
    """
    if not isinstance(tracks, Tracks):
        raise TypeError(f"tracks must come from nx_twist.track, not be a {type(tracks).__name__}")
    inside = inside_of(tracks)
    rows = np.unique(inside.seen.node) if nodes is None else positions_of(tracks, nodes)
    labels = np.zeros(len(tracks.nodes), int)
    names: list[Hashable] = []
    if systems is not None:
        labels, names = systems_of(tracks, systems)
    rows = rows[labels[rows] >= 0]
    if not len(rows):
        raise ValueError("there is no node to draw; at least 1 is needed, with a system if given")
    n_wanted = len(rows)
    rows = rows[sample(len(rows), MAX_NODES)]
    shares = shares_together(inside.seen, rows, len(tracks.nodes))
    order = _alike_together(shares)
    order = order[np.argsort(labels[rows[order]], kind="stable")]
    rows = rows[order]

    ax = axes(ax, (7.5, 6))
    ax.set_facecolor("#cccccc")
    image = ax.imshow(
        shares[np.ix_(order, order)], "Blues", vmin=0, vmax=1, interpolation="nearest"
    )
    ax.figure.colorbar(image, ax=ax, label="share of layers in one community", shrink=0.8)
    places: Array = np.zeros(0)
    titles = []
    if names:
        used, starts, sizes = np.unique(labels[rows], return_index=True, return_counts=True)
        for border in starts[1:] - 0.5:
            ax.axhline(border, color="#222222", linewidth=0.6)
            ax.axvline(border, color="#222222", linewidth=0.6)
        named = np.sort(np.argsort(-sizes, kind="stable")[:MAX_NAMED])
        places, titles = (starts + (sizes - 1) / 2)[named], [names[i] for i in used[named]]
    elif len(rows) <= MAX_NAMED:
        shown = (tracks.nodes[i] for i in rows)
        places, titles = np.arange(len(rows)), [inside.node_names.get(x, x) for x in shown]
    texts = [printable(title, 20) for title in titles]
    ax.set_xticks(places, texts, fontsize=8, rotation=90, **VERBATIM)
    ax.set_yticks(places, texts, fontsize=8, **VERBATIM)
    ax.tick_params(length=0)
    some = f"{len(rows):,} of " if len(rows) < n_wanted else ""
    ax.set(xlabel=f"{some}{n_wanted:,} nodes", title="Allegiance")
    return ax


def _alike_together(shares: Array) -> Array:
    """An order of the nodes in which those that are often together are neighbours."""
    if len(shares) < 3:
        return np.arange(len(shares))
    distances = squareform(1 - np.nan_to_num(shares), checks=False)
    return leaves_list(linkage(distances, "average"))
