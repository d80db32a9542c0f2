"""The paper's figures of the two factors."""

from collections.abc import Hashable
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.cluster.hierarchy import leaves_list

from ..appearance.palette import hex_colour
from ..describe.layers import layer_places, layer_points
from ..details import details_of
from ..graphs.align import canonical_order
from ..graphs.network import Graphs
from ..graphs.per_layer import labels_per_layer
from ..graphs.result_layers import in_order_of
from ..result import Result, class_or_all, label_array
from ..runtime.validation import check_labels
from ..tensor import Array
from ..text.found import class_title, community_title
from ..text.times import brief_times
from ..text.words import printable
from ..twist.dendrogram import free_dendrogram
from ..twist.linalg import unit_rows
from ._common import (
    MAX_LEGEND,
    VERBATIM,
    axes,
    colour_numbers,
    colours,
    legend,
    name_points,
    names_of,
    sample,
)
from ._hover import on_hover

MAX_POINTS = 10_000
MAX_NAMES = 40
MAX_NAMED_LEAVES = 45
MAX_LINKED = 3000


def layer_embedding(
    result: Result, *, color: Any = None, graphs: Graphs | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the layers in the plane where they differ most, coloured by class and named.

    For the default method, the plane lies in the space in which the classes were found.

    Parameters
    ----------
    result : Result
    color : str, iterable, or mapping from name to value, optional
        Colour by this graph attribute, or by these values, such as the site of each scan. Numbers
        with over 12 distinct values get a colour scale.
    graphs : iterable of layers, or mapping from name to layer, optional
        The layers that were given to `detect`, if ``color`` names their attribute.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    layer_dendrogram : The layers as a tree.
    timeline : The layers in their order.

    Examples
    --------
    >>> import nx_twist
    >>> result = nx_twist.detect(nx_twist.mmsbm_graphs(100, 6, 2, out_in=0.1).graphs)
    >>> nx_twist.plot.layer_embedding(result).get_title()
    'Layers'
    """
    values = _values(result, color, graphs)
    ax = axes(ax)
    labels = np.array(result.layer_labels)
    shown = np.flatnonzero(labels >= 0)
    draw = partial(_scatter, ax, layer_points(result), present=labels >= 0, size=36)
    if values is None:
        points = draw(colours(labels))
        legend(ax, labels, partial(class_title, result))
    elif len(set(values)) > MAX_LEGEND and all(isinstance(x, Real) for x in values):
        points = draw(np.array(values, float))
        ax.figure.colorbar(ax.collections[-1], ax=ax, shrink=0.7)
    else:
        codes = {value: i for i, value in enumerate(canonical_order(set(values)))}
        coded = np.array([codes[value] for value in values])
        points = draw(colours(coded))
        legend(ax, np.where(labels >= 0, coded, -1), lambda k: printable(list(codes)[k], 28))
    name_points(ax, points, brief_times(result.layers), shown[sample(len(shown), MAX_NAMES)])
    texts = [
        f"{printable(result.layers[i], 60)} in {class_title(result, labels[i])}" for i in shown
    ]
    on_hover(ax, partial(zip, points[shown, None], texts))
    by = f", by {printable(color, 28)}" if isinstance(color, str) else ""
    ax.set_title(f"Layers{by}", **VERBATIM)
    return ax


def _values(result: Result, color: Any, graphs: Graphs | None) -> list[Hashable] | None:
    if isinstance(color, str) and graphs is None:
        raise ValueError(f"to colour by the graph attribute {color!r}, also pass graphs=")
    layers = dict.fromkeys(result.layers) if graphs is None else in_order_of(graphs, result)
    return check_labels("color", labels_per_layer("color", color, layers, graphs), result.layers)


def node_embedding(result: Result, layer_class: Hashable = None, *, ax: Axes | None = None) -> Axes:
    """Draw the nodes in the plane where they differ most, coloured by community.

    Parameters
    ----------
    result : Result
    layer_class : int or class name, optional
        Colour by this class's local communities instead of the global ones.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
        With at most 10,000 nodes, sampled.

    See Also
    --------
    network : The nodes with their edges.

    Examples
    --------
    >>> import nx_twist
    >>> result = nx_twist.detect(nx_twist.mmsbm_graphs(100, 6, 2, out_in=0.1).graphs)
    >>> nx_twist.plot.node_embedding(result, layer_class=1).get_title()
    'Nodes, by community in class L1'
    """
    layer_class = class_or_all(result, layer_class)
    labels = label_array(result, layer_class)
    ax = axes(ax)
    present = labels >= 0
    # The refined method corrects for degree, which is a row's length.
    corrected = result.method == "refined" and result.r > 1
    rows = unit_rows(result.node_embedding) if corrected else result.node_embedding
    size = float(np.clip(8000 / present.sum(), 3, 30))
    numbers = colour_numbers(result, layer_class)
    points = _scatter(ax, rows, colours(numbers[labels]), present, size)
    legend(ax, labels, partial(community_title, result, layer_class=layer_class), numbers)
    has_names = details_of(result).node_names or not all(
        isinstance(node, int) for node in result.nodes
    )
    if present.sum() <= 500 and has_names:
        prominence = np.linalg.norm(result.node_embedding, axis=1) * present
        order = np.argsort(-prominence, kind="stable")[: min(MAX_NAMES, present.sum())]
        name_points(ax, points, names_of(result, np.arange(len(labels))), order)
    where = "" if layer_class is None else f" in class {class_title(result, layer_class)}"
    ax.set_title(f"Nodes, by community{where}", **VERBATIM)
    return ax


def layer_dendrogram(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw the tree of the layers' distances, with branches coloured by class.

    It is ``layer_linkage(constrained=False)``, so it can disagree with the classes. Grey branches
    mix them. Layers without edges are left out.

    Parameters
    ----------
    result : Result
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
        With a leaf for each of up to 3,000 layers, marked by its class. Up to 45 are named.

    See Also
    --------
    layer_embedding : The layers as points.
    nx_twist.Result.layer_linkage : The tree, for SciPy.

    Examples
    --------
    >>> import nx_twist
    >>> result = nx_twist.detect(nx_twist.mmsbm_graphs(100, 6, 2, out_in=0.1).graphs)
    >>> len(nx_twist.plot.layer_dendrogram(result).get_yticklabels())
    6
    """
    filled = np.flatnonzero(np.array(result.layer_labels) >= 0)
    ax = axes(ax)
    kept = filled[sample(len(filled), MAX_LINKED)]
    merges = free_dendrogram(layer_places(result)[kept], "average")
    order = leaves_list(merges) if len(merges) else np.zeros(1, int)
    # Each leaf, and then each join, has a class or -1, a height and a place among the leaves.
    classes = [result.layer_labels[i] for i in kept]
    heights = [0.0] * len(kept) + merges[:, 2].tolist()
    places = np.argsort(order).tolist()
    branches = []
    for (left, right), height in zip(merges[:, :2].astype(int), merges[:, 2], strict=True):
        classes.append(classes[left] if classes[left] == classes[right] else -1)
        places.append((places[left] + places[right]) / 2)
        corners = [(heights[left], left), (height, left), (height, right), (heights[right], right)]
        branches.append([(x, places[k]) for x, k in corners])
    tints = list(map(hex_colour, classes))
    is_crowded = len(kept) > MAX_NAMED_LEAVES
    width = 0.6 if is_crowded else 1.3
    ax.add_collection(LineCollection(branches, colors=tints[len(kept) :], linewidths=width))
    reach = max(heights) or 1
    marks = [[(-0.06 * reach, y), (-0.01 * reach, y)] for y in places[: len(kept)]]
    thickness = min(300 / len(kept), 6)
    ax.add_collection(LineCollection(marks, colors=tints[: len(kept)], linewidths=thickness))
    named = np.arange(len(kept))[:: -(-len(kept) // MAX_NAMED_LEAVES)]
    names = [printable(x, 30) for x in brief_times([result.layers[i] for i in kept[order[named]]])]
    ax.set_yticks(named, names, fontsize=8 if len(named) < 30 else 7, **VERBATIM)
    ax.set(xlabel="distance between layers", title="Hierarchy of layers")
    ax.set(xlim=(-0.07 * reach, 1.03 * reach), ylim=(len(kept) - 0.5, -0.5))
    if is_crowded:
        ax.set_ylabel(f"{len(kept):,} layers, of which {len(named)} are named")
    legend(ax, np.array(result.layer_labels), partial(class_title, result))
    ax.spines[["top", "right", "left"]].set_visible(False)
    return ax


def _scatter(ax: Axes, rows: Array, tints: Array, present: Array, size: float) -> Array:
    """Plot the first two principal components, and return them for every row."""
    centred = rows - rows[present].mean(axis=0)
    directions = np.linalg.eigh(centred[present].T @ centred[present])[1][:, ::-1][:, :2]
    points = centred @ directions
    flat = points.shape[1] == 1
    if flat:
        points = np.column_stack([points, np.arange(len(points))])
    shown = np.flatnonzero(present)[sample(present.sum(), MAX_POINTS)]
    x, y = points[shown].T
    ax.scatter(x, y, s=size, c=tints[shown], linewidths=0, alpha=0.85)
    ax.set(xlabel="first component", ylabel="position in the input" if flat else "second component")
    ax.spines[["top", "right"]].set_visible(False)
    ax.margins(0.08)
    return points
