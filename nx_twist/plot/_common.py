"""Axes, legends and names, the same in every picture."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..result import Result, labels_of
from ..style.palette import hex_colour
from ..style.text import printable
from ..tensor import Array

MAX_LEGEND = 12
# Users' names are never read as mathematics or as TeX.
VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}


def axes(ax: Axes | None, size: tuple[float, float] = (7, 5.5)) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=size, layout="constrained")[1]
    return ax


def label_array(result: Result, layer_class: int | None) -> Array:
    return np.fromiter(labels_of(result, layer_class).values(), int, len(result.nodes))


def colours(labels: Array) -> Array:
    return np.array([hex_colour(label) for label in range(-1, labels.max() + 1)])[labels + 1]


def sample(count: int, most: int) -> Array:
    """At most ``most`` positions, always the same ones."""
    return np.sort(np.random.default_rng(0).permutation(count)[:most])


def legend(ax: Axes, labels: Array, name: Callable[[int], str]) -> None:
    sizes = np.bincount(labels[labels >= 0])
    handles = [
        Line2D([], [], marker="o", ls="", color=hex_colour(k), label=f"{name(k)} ({size:,})")
        for k, size in enumerate(sizes[:MAX_LEGEND])
    ]
    if len(sizes) > MAX_LEGEND:
        handles.append(Line2D([], [], ls="", label=f"{len(sizes) - MAX_LEGEND} more"))
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)


def name_points(ax: Axes, points: Array, names: Sequence[Hashable], order: Iterable[int]) -> None:
    """Write names beside points, in this ``order`` of priority, wherever there is room."""
    ax.autoscale_view()
    places = ax.transData.transform(points) * 72 / ax.figure.dpi
    middle = (ax.bbox.x0 + ax.bbox.x1) / 2 * 72 / ax.figure.dpi
    taken: list[tuple[float, float, float]] = []
    for i in order:
        text = printable(names[i], 26)
        width, (x, y) = 4.8 * len(text) + 4, places[i]
        inward = 1 if x < middle else -1
        for side, rise in ((inward, 0), (inward, 9), (inward, -9)):
            centre = x + side * (5 + width / 2)
            if all(
                abs(centre - a) > (width + w) / 2 or abs(y + rise - b) > 10 for a, b, w in taken
            ):
                taken.append((centre, y + rise, width))
                ax.annotate(
                    text,
                    points[i],
                    (5 * side, rise),
                    textcoords="offset points",
                    ha="left" if side > 0 else "right",
                    va="center",
                    fontsize=8,
                    in_layout=False,
                    bbox={"facecolor": "white", "alpha": 0.6, "pad": 0.5, "linewidth": 0},
                    **VERBATIM,
                )
                break
