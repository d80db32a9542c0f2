"""A class's mean adjacency matrix: a square, or for two modes a rectangle."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.patches import Rectangle

from ..appearance.palette import community_name, hex_colour
from ..details import details_of, sides_of
from ..graphs.network import Graphs
from ..graphs.result_layers import pairs_of
from ..result import Result, class_number, label_array
from ..tensor import Array
from ..text.found import class_title
from ..text.words import printable
from ._common import VERBATIM, axes, colour_numbers, legend, names_of
from ._network import degrees

MAX_BINS = 300
MAX_NAMES = 40


class Line(NamedTuple):
    """The ``nodes`` along one side of the picture, ``step`` of them to a cell."""

    nodes: Array
    bounds: Array  # where each community starts, and last the end
    step: int
    cell: Array  # of every node of the network, or -1

    @classmethod
    def of(cls, nodes: Array, labels: Array) -> "Line":
        step = -(-len(nodes) // MAX_BINS)
        cell = np.full(len(labels), -1)
        cell[nodes] = np.arange(len(nodes)) // step
        return cls(nodes, np.searchsorted(labels[nodes], np.arange(labels.max() + 2)), step, cell)

    @property
    def sizes(self) -> Array:
        return np.bincount(self.cell[self.nodes])


def adjacency(
    graphs: Graphs, result: Result, layer_class: Hashable = 0, *, ax: Axes | None = None
) -> Axes:
    """Draw a class's mean adjacency matrix, with nodes ordered by local community and degree.

    In a two-mode network, the smaller side has the rows and the larger one the columns.

    Parameters
    ----------
    graphs : iterable of layers, or mapping from name to layer
        The layers that were given to `detect`.
    result : Result
    layer_class : int or class name, default 0
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
        Past 300 nodes, a cell is the mean over a bin of nodes. For a directed result of one mode,
        arcs go from rows to columns. Of two modes, up to 40 nodes of each are named.

    See Also
    --------
    between : The same, summed over each community.
    network : The nodes as a drawing.

    Examples
    --------
    >>> import nx_twist
    >>> graphs = nx_twist.mmsbm_graphs(100, 6, 2, out_in=0.1).graphs
    >>> ax = nx_twist.plot.adjacency(graphs, nx_twist.detect(graphs), layer_class=0)
    >>> ax.images[0].get_array().shape
    (100, 100)
    """
    layer_class = class_number(result, layer_class)
    labels = label_array(result, layer_class)
    layers = list(pairs_of(graphs, result, layer_class))
    order = np.lexsort((-degrees(layers, len(labels)), labels))[np.sum(labels < 0) :]
    side = sides_of(result)
    ends = [order, order]
    if side is not None:
        ends = sorted((order[side[order] == own] for own in (0, 1)), key=len)
    rows, columns = (Line.of(nodes, labels) for nodes in ends)
    both_ways = side is not None or not details_of(result).directed

    ax = axes(ax, (7, 5.5) if side is None else (10, 6.5))
    _draw_weights(ax, _mean_weights(layers, rows, columns, both_ways), rows, columns)
    numbers = colour_numbers(result, layer_class)
    for label in range(min(labels.max() + 1, MAX_BINS)):
        (left, right), (top, bottom) = (x.bounds[label : label + 2] for x in (columns, rows))
        frame = Rectangle((left, top), right - left, bottom - top, fill=False, lw=2, zorder=3)
        frame.set(edgecolor=hex_colour(numbers[label]), clip_on=False)
        ax.add_patch(frame)
    if side is None:
        named = np.flatnonzero(np.diff(rows.bounds) > len(order) / 30)
        middles = (rows.bounds[:-1] + rows.bounds[1:])[named] / 2
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_ticks(middles, list(map(community_name, named.tolist())))
    else:
        ax.set_aspect("auto")
        _name_nodes(ax.yaxis, rows, result, 0)
        _name_nodes(ax.xaxis, columns, result, 90)
        legend(ax, labels, community_name, numbers)
    own = result.layer_classes[layer_class]
    which = f"layer {printable(own[0], 40)}" if len(own) == 1 else f"{len(own):,} layers"
    ax.set_title(f"Class {class_title(result, layer_class)}: {which}", **VERBATIM)
    return ax


def _mean_weights(
    layers: list[tuple[Array, Array, Array]], rows: Line, columns: Line, both_ways: bool
) -> Array:
    image = np.zeros((len(rows.sizes), len(columns.sizes)))
    for u, v, weight in layers:
        for one, other in [(u, v), (v, u)] if both_ways else [(u, v)]:
            row, column = rows.cell[one], columns.cell[other]
            is_shown = (row >= 0) & (column >= 0)
            np.add.at(image, (row[is_shown], column[is_shown]), weight[is_shown])
    return image / np.outer(rows.sizes, columns.sizes) / len(layers)


def _draw_weights(ax: Axes, image: Array, rows: Line, columns: Line) -> None:
    sizes = np.abs(image[image != 0])
    top = float(np.quantile(sizes, 0.97)) if len(sizes) else 1.0
    # Heavy tails would leave all but a few cells white on a linear scale.
    gamma = 0.3 if len(sizes) and top > 10 * np.median(sizes) else 1
    signed = image.min() < 0
    shown = ax.imshow(
        image,
        cmap="RdBu_r" if signed else "Greys",
        norm=Normalize(-top, top) if signed else PowerNorm(gamma, 0, top),
        extent=(0, image.shape[1] * columns.step, len(image) * rows.step, 0),
        interpolation="nearest",
    )
    ax.figure.colorbar(shown, ax=ax, shrink=0.7, extend="max", label="mean weight per layer")


def _name_nodes(axis: Axis, line: Line, result: Result, rotation: int) -> None:
    named = np.arange(len(line.nodes))[:: -(-len(line.nodes) // MAX_NAMES)]
    names = [printable(name, 24) for name in names_of(result, line.nodes[named])]
    axis.set_ticks(named + 0.5, names, fontsize=7, rotation=rotation, **VERBATIM)
    if len(named) < len(line.nodes):
        axis.set_label_text(f"{len(line.nodes):,} nodes, of which {len(named)} are named")
