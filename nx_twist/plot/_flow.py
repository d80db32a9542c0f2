"""An alluvial diagram of the local communities."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from ..result import Result
from ..style.palette import class_name, community_name, hex_colour
from ..tensor import Array
from ._common import axes, label_array

MAX_CLASSES = 8
MAX_GROUPS = 15


def community_flow(
    result: Result, layer_classes: Sequence[int] | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw how local communities split and merge from one class to the next.

    Parameters
    ----------
    result : Result
    layer_classes : sequence of int, optional
        The classes, from left to right; by default the 8 largest.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
        A grey bar holds the nodes without an edge in a class, and communities past the 15th.

    Examples
    --------
    >>> import nx_twist
    >>> result = nx_twist.detect(nx_twist.mmsbm_graphs(100, 6, 2, out_in=0.1).graphs)
    >>> [tick.get_text() for tick in nx_twist.plot.community_flow(result).get_xticklabels()]
    ['L0', 'L1']
    """
    classes = (
        range(len(result.local_labels))[:MAX_CLASSES] if layer_classes is None else layer_classes
    )
    present = label_array(result, None) >= 0
    columns = [label_array(result, j)[present] for j in classes]
    columns = [
        np.where((labels < 0) | (labels >= MAX_GROUPS), MAX_GROUPS, labels) for labels in columns
    ]
    ax, tops, heights = axes(ax), [], np.zeros(present.sum())
    for x, labels in enumerate(columns):
        tops.append(_stack(labels, heights))
        heights = tops[-1][labels]
        for label, size in enumerate(np.bincount(labels)):
            if size:
                ax.bar(x, size, 0.14, tops[x][label], color=_colour(label), zorder=3)
            if size > len(labels) / 35 and label < MAX_GROUPS:
                middle = tops[x][label] + size / 2
                ax.text(
                    x, middle, community_name(label), ha="center", va="center", fontsize=8, zorder=4
                )
    along = np.linspace(0, 1, 40)
    ease = along**2 * (3 - 2 * along)
    for x, (left, right) in enumerate(pairwise(columns)):
        flows = np.zeros((MAX_GROUPS + 1,) * 2)
        np.add.at(flows, (left, right), 1)
        out, into = tops[x].copy(), tops[x + 1].copy()
        for a, b in sorted(
            np.argwhere(flows).tolist(), key=lambda ab: (tops[x][ab[0]], tops[x + 1][ab[1]])
        ):
            edge = out[a] + (into[b] - out[a]) * ease
            ax.fill_between(
                x + 0.07 + 0.86 * along, edge, edge + flows[a, b], color=_colour(a), alpha=0.4, lw=0
            )
            out[a] += flows[a, b]
            into[b] += flows[a, b]
    ax.set_xticks(range(len(columns)), [class_name(j) for j in classes])
    ax.set(yticks=[], xlim=(-0.3, len(columns) - 0.7), xlabel="layer class")
    ax.set_title("Local communities from class to class")
    ax.yaxis.set_inverted(True)
    ax.spines[:].set_visible(False)
    return ax


def _stack(labels: Array, heights: Array) -> Array:
    """Where each bar starts. Bars follow their nodes' earlier heights, so few ribbons cross."""
    sizes = np.bincount(labels, minlength=MAX_GROUPS + 1)
    middles = np.bincount(labels, heights, MAX_GROUPS + 1) / np.maximum(sizes, 1)
    middles[MAX_GROUPS] = np.inf
    order = np.argsort(middles, kind="stable")
    spans = (sizes + (sizes > 0) * 0.12 * len(labels) / np.count_nonzero(sizes))[order]
    return (np.cumsum(spans) - spans)[np.argsort(order)]


def _colour(label: int) -> str:
    return hex_colour(label if label < MAX_GROUPS else -1)
