"""The local communities from class to class."""

from collections.abc import Hashable, Sequence

import numpy as np
from matplotlib.axes import Axes

from ..appearance.palette import community_name
from ..result import Result, class_number, label_array
from ..text.found import class_title
from ._alluvial import Names, alluvial
from ._common import VERBATIM, axes, colour_numbers, names_of

MAX_CLASSES = 8
MAX_GROUPS = 15


def community_flow(
    result: Result, layer_classes: Sequence[Hashable] | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw how local communities split and merge from one class to the next.

    Parameters
    ----------
    result : Result
    layer_classes : sequence of int or class name, optional
        The classes, from left to right; by default the 8 largest.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
        A grey bar holds the nodes without an edge in a class, and communities past the 15th.

    See Also
    --------
    tracks : The same from layer to layer.

    Examples
    --------
    >>> import nx_twist
    >>> result = nx_twist.detect(nx_twist.mmsbm_graphs(100, 6, 2, out_in=0.1).graphs)
    >>> [tick.get_text() for tick in nx_twist.plot.community_flow(result).get_xticklabels()]
    ['L0', 'L1']
    """
    shown = list(range(len(result.local_labels))[:MAX_CLASSES])
    if layer_classes is not None:
        shown = [class_number(result, j) for j in layer_classes]
    present = label_array(result, None) >= 0
    ax = axes(ax)
    local = [label_array(result, j)[present] for j in shown]
    numbers = [colour_numbers(result, j) for j in shown]
    labels = np.transpose([own[x] for own, x in zip(numbers, local, strict=True)])
    largest = np.unique(np.concatenate([own[:-1][:MAX_GROUPS] for own in numbers]))

    def name(column: int, number: int) -> str:
        return community_name(numbers[column].tolist().index(number))

    nodes = names_of(result, np.flatnonzero(present))
    names = Names(name, nodes.__getitem__)
    alluvial(ax, labels, largest, names, np.ones(labels.shape, bool))
    ax.set_xticks(range(len(shown)), [class_title(result, j) for j in shown], **VERBATIM)
    ax.set(xlabel="layer class", title="Local communities from class to class")
    return ax
