"""The classes of the layers through time."""

import datetime as dt
from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ..blockmodel.model.order import Order
from ..details import details_of
from ..result import Result
from ..tensor import Array
from ..text.found import DOUBTFUL, class_title
from ..text.times import short_times
from ..text.words import printable
from ._common import VERBATIM, axes, colours, legend, name_ticks

MAX_NAMES = 24
# A gap of more than this many windows is closed up.
LONG_GAP = 4
# The strip of classes below the bars, and the space between them, in heights of the tallest bar.
STRIP = 0.09
GAP = 0.02


def timeline(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw a bar for each layer, coloured by class and as tall as its number of edges.

    The share of a bar that is solid is the layer's confidence. A strip below repeats the classes,
    so that the thinnest layers show. Layers that were cut from events, or are named by ISO dates,
    stand at their own times, with gaps where nothing happened. Long gaps, such as nights, are
    closed up and marked by a dotted line. Any other layers stand in input order.

    If `detect` had ``groups``, each subject has a row of its own instead.

    Parameters
    ----------
    result : Result
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    tracks : The communities through time.

    Examples
    --------
    >>> import nx_twist
    >>> graphs = nx_twist.mmsbm_graphs(100, 4, 2, out_in=0.1, layer_labels=[0, 0, 1, 1]).graphs
    >>> nx_twist.plot.timeline(nx_twist.detect(graphs, ordered=True)).get_title()
    'Layer classes through time'
    """
    ax = axes(ax, (10, 3.8))
    labels = np.array(result.layer_labels)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title("Layer classes through time")
    legend(ax, labels, partial(class_title, result))
    if groups := details_of(result).groups:
        _draw_subjects(ax, result, groups)
        return ax
    left, right = _spans(ax, result)
    height = np.array(details_of(result).layer_edges or np.ones(len(labels)), float)
    sure = np.array(result.layer_confidence or np.ones(len(labels)))
    top = height.max()
    zero = np.zeros(len(labels))
    for low, high, alpha in (
        (zero, sure * height, 1.0),
        (sure * height, height, 0.3),
        (zero - (STRIP + GAP) * top, zero - GAP * top, 1.0),
    ):
        corners = np.array([(left, low), (right, low), (right, high), (left, high)])
        boxes = list(corners.transpose(2, 0, 1))
        # A hairline keeps a layer in sight even if it is narrower than a pixel.
        style: dict[str, Any] = {
            "edgecolors": "face",
            "linewidths": 0.3 if alpha == 1 else 0,
            "alpha": alpha,
        }
        ax.add_collection(PolyCollection(boxes, facecolors=colours(labels), **style))
    margin = 0.01 * (right.max() - left.min())
    ax.set_xlim(left.min() - margin, right.max() + margin)
    ax.set_ylim(-(STRIP + 2 * GAP) * top, 1.05 * top)
    ax.set_yticks(
        [
            y
            for y in ax.get_yticks()
            if 0 <= y <= 1.05 * top and details_of(result).layer_edges and y % 1 == 0
        ]
    )
    doubt = "; the pale part is doubt" if np.any(sure[labels >= 0] < DOUBTFUL) else ""
    ax.set_ylabel(f"edges{doubt}")
    return ax


def _draw_subjects(ax: Axes, result: Result, groups: list[Hashable]) -> None:
    """A row for each subject, with a box for each of its layers that is as tall as it is sure."""
    order = Order.of(len(groups), True, groups)
    row = order.subjects
    left = order.times
    half = 0.45 * np.array(result.layer_confidence or np.ones(len(row)))
    corners = np.array([(left + x, row + y * half) for x, y in ((0, -1), (1, -1), (1, 1), (0, 1))])
    tints = colours(np.array(result.layer_labels))
    boxes = list(corners.transpose(2, 0, 1))
    ax.add_collection(PolyCollection(boxes, facecolors=tints, edgecolors="face", linewidths=0.3))
    names = [printable(name, 20) for name in dict.fromkeys(groups)]
    named = np.arange(len(names))[:: -(-len(names) // MAX_NAMES)]
    ax.set_yticks(named, [names[i] for i in named], fontsize=8, **VERBATIM)
    ax.set(xlim=(0, left.max() + 1), ylim=(len(names) - 0.5, -0.5))
    ax.set_xlabel("layers of each subject; a lower box is in more doubt")


def as_numbers(periods: list[tuple[Any, Any]]) -> Array:
    """The (2, L) starts and ends; dates as matplotlib counts them, on the data's own clock."""
    bounds: Any = [bound for period in periods for bound in period]
    if isinstance(bounds[0], str):
        bounds = dates.date2num([dt.datetime.fromisoformat(x).replace(tzinfo=None) for x in bounds])
    return np.reshape(bounds, (-1, 2)).T.astype(float)


def _spans(ax: Axes, result: Result) -> tuple[Array, Array]:
    """Where each layer starts and ends on the axis, which this also labels."""
    periods = details_of(result).periods
    if periods is None:
        places = np.arange(len(result.layers))
        named = places[:: -(-len(places) // MAX_NAMES)]
        name_ticks(ax, named, short_times([result.layers[i] for i in named]))
        return places - 0.5, places + 0.5
    if isinstance(periods[0][0], str):
        # The numbers are the data's own clock, which matplotlib must not convert to its time zone.
        locator = dates.AutoDateLocator(tz=dt.UTC)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=dt.UTC))
    left, right = as_numbers(periods)
    starts, period, sharing = np.unique(left, return_inverse=True, return_counts=True)
    # An instant lasts until the next could begin, and layers of one window share its width.
    step = np.diff(starts).min() if len(starts) > 1 else 1.0
    # Windows that overlap are drawn up to the start of the next.
    right = np.minimum(right, np.append(starts[1:], np.inf)[period]) if len(starts) > 1 else right
    width = np.where(right > left, right - left, step) / sharing[period]
    turn = np.argsort(np.argsort(period, kind="stable")) - (np.cumsum(sharing) - sharing)[period]
    left = left + turn * width
    return _closed_up(ax, result, left, left + width, float(np.median(width * sharing[period])))


def _closed_up(
    ax: Axes, result: Result, left: Array, right: Array, window: float
) -> tuple[Array, Array]:
    """With each long gap shrunk to one ``window``. The axis then names where stretches begin."""
    order = np.argsort(left, kind="stable")
    gaps = np.r_[0, left[order][1:] - np.maximum.accumulate(right[order])[:-1]]
    is_long = gaps > LONG_GAP * window
    if not is_long.any():
        return left, right
    shift = np.cumsum(np.where(is_long, gaps - window, 0))[np.argsort(order)]
    left = left - shift
    right = right - shift
    resumed = order[is_long]
    for place in left[resumed] - window / 2:
        ax.axvline(place, color="#999999", linestyle=":", linewidth=0.8)
    room = (right.max() - left.min()) / MAX_NAMES
    named = [order[0]]
    between: Any = order[:: max(1, len(order) // 8)] if len(resumed) < 4 else []
    for i in [*resumed, *between]:
        if np.abs(left[named] - left[i]).min() >= room:
            named.append(i)
    starts = result.layer_table()["start"]
    named.sort(key=left.__getitem__)
    name_ticks(ax, left[named], short_times([starts[i] for i in named]))
    return left, right
