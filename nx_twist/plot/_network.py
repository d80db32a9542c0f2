"""The network as nodes and lines."""

from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection

from ..appearance.layout import community_layout, given_layout
from ..graphs.network import Graphs
from ..graphs.result_layers import pairs_of
from ..result import Result, class_or_all, label_array
from ..tensor import Array
from ..text.found import community_title
from ..text.words import printable
from ._common import (
    VERBATIM,
    axes,
    colour_numbers,
    colours,
    communities_title,
    legend,
    name_points,
    names_of,
    sample,
)
from ._hover import on_hover

MAX_NODES = 3000
MAX_EDGES = 4000


def network(
    graphs: Graphs,
    result: Result,
    layer_class: Hashable = None,
    *,
    pos: Mapping[Hashable, Any] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the network coloured by community, laid out as in the Gephi export.

    Parameters
    ----------
    graphs : iterable of layers, or mapping from name to layer
        The layers that were given to `detect`.
    result : Result
    layer_class : int or class name, optional
        Draw only this class's layers, and group the nodes by its local communities.
    pos : mapping from node to (x, y), optional
        Your own places, such as a NetworkX layout or a map. Nodes without one are left out.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
        With at most 3,000 nodes and 4,000 edges, sampled.

    See Also
    --------
    adjacency : A picture that stays readable for dense networks.
    nx_twist.write_gexf : The same layout in Gephi.

    Examples
    --------
    >>> import nx_twist
    >>> graphs = nx_twist.mmsbm_graphs(100, 6, 2, out_in=0.1).graphs
    >>> nx_twist.plot.network(graphs, nx_twist.detect(graphs)).get_title()
    'Global communities'
    """
    layer_class = class_or_all(result, layer_class)
    labels = label_array(result, layer_class)
    layers = list(pairs_of(graphs, result, layer_class))
    degree = degrees(layers, len(labels))
    shown = np.flatnonzero(labels >= 0)
    if pos is not None:
        shown = shown[[result.nodes[i] in pos for i in shown]]
    shown = shown[sample(len(shown), MAX_NODES)]
    if pos is None:
        points, radii = community_layout(labels[shown], degree[shown], result.node_embedding[shown])
    else:
        points, radii = given_layout([pos[result.nodes[i]] for i in shown], degree[shown])
    place = np.full(len(labels), -1)
    place[shown] = np.arange(len(shown))
    ends = (np.column_stack([place[u], place[v]]) for u, v, _ in layers)
    pairs = np.vstack([pair[(pair >= 0).all(axis=1)] for pair in ends])
    pairs = pairs[sample(len(pairs), MAX_EDGES)]

    ax = axes(ax)
    numbers = colour_numbers(result, layer_class)
    alpha = float(np.clip(250 / max(len(pairs), 1), 0.05, 0.5))
    ax.add_collection(
        LineCollection(list(points[pairs]), colors="#444444", linewidths=0.4, alpha=alpha)
    )
    discs = EllipseCollection(
        2.2 * radii,
        2.2 * radii,
        0,
        units="xy",
        offsets=points,
        offset_transform=ax.transData,
        facecolors=colours(numbers[labels[shown]]),
        zorder=3,
    )
    ax.add_collection(discs)
    reach = 2 * radii.max()
    ax.update_datalim([points.min(axis=0) - reach, points.max(axis=0) + reach])
    ax.autoscale_view()
    ax.set_aspect("equal")
    ax.apply_aspect()
    ax.set_axis_off()
    legend(ax, labels, partial(community_title, result, layer_class=layer_class), numbers)
    names = names_of(result, shown)
    groups = (community_title(result, label, layer_class) for label in labels[shown].tolist())
    texts = [f"{printable(name, 60)} in {group}" for name, group in zip(names, groups, strict=True)]
    on_hover(ax, partial(zip, points[:, None], texts))
    if not all(isinstance(name, int) for name in names):
        order = np.argsort(-degree[shown], kind="stable")
        hubs = order[np.unique(labels[shown][order], return_index=True)[1]]
        name_points(ax, points, names, order if len(names) <= 40 else hubs[:24])
    ax.set_title(communities_title(result, layer_class), **VERBATIM)
    return ax


def degrees(layers: list[tuple[Array, Array, Array]], n: int) -> Array:
    return np.bincount(np.concatenate([ends for u, v, _ in layers for ends in (u, v)]), minlength=n)
