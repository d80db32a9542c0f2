"""Axes, legends and names, the same in every picture."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from ..appearance.palette import hex_colour
from ..details import details_of
from ..result import Result
from ..tensor import Array
from ..text.found import class_title
from ..text.words import printable

MAX_LEGEND = 12
# Names of so many characters, such as "31 Oct", fit side by side on an axis.
SHORT = 6
# Users' names are never read as mathematics or as TeX.
VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}
# A name in the middle of a box, readable on any colour.
HALOED: dict[str, Any] = VERBATIM | {"ha": "center", "va": "center", "size": 8, "zorder": 4}
HALOED["path_effects"] = [withStroke(linewidth=1.5, foreground="white")]


def axes(ax: Axes | None, size: tuple[float, float] = (7, 5.5)) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=size, layout="compressed")[1]
    return ax


def colour_numbers(result: Result, layer_class: int | None) -> Array:
    """The colour of each label, and last that of -1. A group has one colour in all classes."""
    if layer_class is None:
        return np.append(np.arange(len(result.communities)), -1)
    return np.array([*result.local_tracks[layer_class], -1])


def names_of(result: Result, positions: Array) -> list[Hashable]:
    nodes = (result.nodes[i] for i in positions.tolist())
    return [details_of(result).node_names.get(node, node) for node in nodes]


def communities_title(result: Result, layer_class: int | None) -> str:
    if layer_class is None:
        return "Global communities"
    return f"Communities in class {class_title(result, layer_class)}"


def colours(labels: Array) -> Array:
    used, places = np.unique(labels, return_inverse=True)
    return np.array([hex_colour(label) for label in used.tolist()])[places]


def sample(count: int, most: int) -> Array:
    """At most ``most`` positions, always the same ones."""
    return np.sort(np.random.default_rng(0).permutation(count)[:most])


def legend(
    ax: Axes, labels: Array, name: Callable[[int], str], numbers: Array | None = None
) -> None:
    """``numbers`` are the labels' colours, if not their own."""
    sizes = np.bincount(labels[labels >= 0])
    tints = colours(np.arange(len(sizes)) if numbers is None else numbers)
    handles = [
        Line2D([], [], marker="o", ls="", color=tints[k], label=f"{name(k)} ({size:,})")
        for k, size in enumerate(sizes[:MAX_LEGEND])
    ]
    if len(sizes) > MAX_LEGEND:
        handles.append(Line2D([], [], ls="", label=f"{len(sizes) - MAX_LEGEND} more"))
    side_legend(ax, handles)


def side_legend(ax: Axes, handles: Sequence[Artist]) -> None:
    # Given apart from the handles, a name that starts with an underscore is not dropped.
    names = [str(handle.get_label()) for handle in handles]
    box = ax.legend(
        handles, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9
    )
    for text in box.get_texts():
        text.set(**VERBATIM)


def name_points(ax: Axes, points: Array, names: Sequence[Hashable], order: Iterable[int]) -> None:
    """Write names beside points, in this ``order`` of priority, wherever there is room."""
    ax.autoscale_view()
    places = ax.transData.transform(points) * 72 / ax.figure.dpi
    middle = (ax.bbox.x0 + ax.bbox.x1) / 2 * 72 / ax.figure.dpi
    taken: list[tuple[float, float, float]] = []
    for i in order:
        text = printable(names[i], 26)
        width = 4.8 * len(text) + 4
        (x, y) = places[i]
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


def name_ticks(ax: Axes, places: Array, names: Sequence[str]) -> None:
    """Along the x axis, slanted unless they are short."""
    longest = max((len(line) for name in names for line in name.splitlines()), default=0)
    slant: dict[str, Any] = {"rotation": 45, "ha": "right"} if longest > SHORT else {}
    ax.set_xticks(places, names, fontsize=8, **slant, **VERBATIM)
