"""Each node's community from layer to layer."""

from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from textwrap import fill

import numpy as np
import scipy.sparse as sp
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ..appearance.palette import hex_colour, rgb, track_name
from ..blockmodel.inference.sparse_rows import row_argmax
from ..runtime.validation import check_choice
from ..tensor import Array
from ..text.times import short_times
from ..text.words import printable
from ..tracking import Tracks, among_layers, inside_of, positions_of
from ._alluvial import NOT_DRAWN, Names, alluvial
from ._common import MAX_LEGEND, VERBATIM, axes, name_ticks, side_legend
from ._timeline import LONG_GAP, as_numbers

MAX_COLUMNS = 24
MAX_BANDS = 24
MAX_NAMED_ROWS = 60
# A group is grey if it has under this share of all bars, and at most this share of the columns.
SMALL = 0.015
BRIEF = 0.5
# The rows and columns of a picture of nodes by layers.
MAX_CELLS = 1000


def tracks(
    tracks: Tracks,
    kind: str | None = None,
    *,
    nodes: Iterable[Hashable] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw how the communities carry on, split and merge from layer to layer.

    Parameters
    ----------
    tracks : Tracks
    kind : {"flow", "nodes"}, optional
        An alluvial diagram, or a row for each node with a cell for each layer. By default the
        second for up to 60 nodes.
    nodes : iterable of nodes, optional
        Draw only these.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
        Past 24 layers (1,000 for ``"nodes"``), a column has each node's commonest community in
        several. ``"flow"`` keeps up to 24 communities in one order, so ribbons cross only where
        nodes move; small and passing ones are grey. ``"nodes"`` shows the 1,000 most flexible.

    See Also
    --------
    nx_twist.track : Follows the nodes.
    allegiance : How often each two nodes are together.

    Examples
    --------
    >>> import nx_twist
    >>> graphs = nx_twist.mmsbm_graphs(100, 6, 2, out_in=0.1).graphs
    >>> nx_twist.plot.tracks(nx_twist.track(graphs, nx_twist.detect(graphs))).get_title()
    'Communities from layer to layer'
    """
    if not isinstance(tracks, Tracks):
        raise TypeError(f"tracks must come from nx_twist.track, not be a {type(tracks).__name__}")
    rows = np.unique(inside_of(tracks).seen.node) if nodes is None else positions_of(tracks, nodes)
    if not len(rows):
        raise ValueError("nodes is empty; at least 1 is needed")
    if kind is None:
        kind = "nodes" if len(rows) <= MAX_NAMED_ROWS else "flow"
    check_choice("kind", kind, ["flow", "nodes"])
    ax = axes(ax, (10, 5.5))
    tracks = among_layers(tracks, inside_of(tracks).order.sequence)
    new_subjects = 1 + np.flatnonzero(np.diff(inside_of(tracks).order.subjects))
    gaps = np.union1d(_long_gaps(tracks), new_subjects)
    bounds = _windows(len(tracks.layers), gaps, MAX_COLUMNS if kind == "flow" else MAX_CELLS)
    draw = _draw_flow if kind == "flow" else _draw_rows
    shown, caption = draw(ax, tracks, rows, bounds)
    if len(bounds) <= len(tracks.layers):
        pooled = f"A column pools up to {np.diff(bounds).max():,} layers"
        caption.append(f"{pooled}, and has each node's commonest community in them.")
    marked = np.flatnonzero(np.isin(bounds, gaps))
    for column in marked:
        ax.axvline(column - 0.5, color="#333333", linestyle=":", linewidth=1)
    if len(marked):
        between = "part subjects, and mark" if len(new_subjects) else "are"
        caption.append(f"Dotted lines {between} gaps in time.")
    titles = {k: inside_of(tracks).title(k) for k in shown.tolist()}
    side_legend(ax, [Patch(color=hex_colour(k), label=title) for k, title in titles.items()])
    _name_columns(ax, [tracks.layers[i] for i in bounds[:-1]])
    ax.set_xlabel(fill(" ".join(caption), 125), fontsize=8, color="#555555")
    ax.set_title("Communities from layer to layer")
    return ax


def _long_gaps(tracks: Tracks) -> Array:
    """The layers that follow a long time without any, such as a night."""
    periods = inside_of(tracks).periods
    if periods is None or len(periods) < 2:
        return np.zeros(0, int)
    starts, ends = as_numbers(periods)
    usual = np.median(ends - starts) or np.median(np.diff(starts))
    return 1 + np.flatnonzero(starts[1:] - ends[:-1] > LONG_GAP * usual)


def _windows(n_layers: int, gaps: Array, most: int) -> Array:
    """The bounds of at ``most`` so many columns. If the gaps are few, no column spans one."""
    stretches = np.r_[0, gaps, n_layers] if len(gaps) < most else np.array([0, n_layers])
    lengths = np.diff(stretches)
    width = -(-n_layers // most)
    while np.sum(-(-lengths // width)) > most:
        width += 1
    parts = (np.linspace(a, b, -((a - b) // width) + 1) for a, b in pairwise(stretches))
    return np.unique(np.concatenate(list(parts)).round().astype(int))


def _in_windows(tracks: Tracks, rows: Array, bounds: Array) -> tuple[Array, Array]:
    """The nodes' commonest community in each window, and its confidence: (rows, windows)."""
    seen = inside_of(tracks).seen
    labels = []
    sure = []
    shape = len(tracks.nodes), seen.community.max() + 1
    for low, high in pairwise(np.searchsorted(seen.layer, bounds)):
        node = seen.node[low:high]
        cells = seen.confidence[low:high], (node, seen.community[low:high])
        support = sp.csr_array(cells, shape=shape)[rows]
        labels.append(row_argmax(support, support.data))
        times = np.bincount(node, minlength=shape[0])[rows]
        sure.append(np.ravel(support.max(axis=1).toarray()) / np.maximum(times, 1))
    return np.transpose(labels), np.transpose(sure)


def _largest(labels: Array, most: int) -> Array:
    sizes = np.bincount(labels[labels >= 0])
    return np.sort(np.argsort(-sizes, kind="stable")[: min(most, np.count_nonzero(sizes))])


def _is_passing(labels: Array) -> Array:
    """Whether each of the (nodes, columns) ``labels`` is that of a small and short-lived group."""
    size = max(labels.max(), 0) + 1
    sizes = np.array([np.bincount(own[own >= 0], minlength=size) for own in labels.T])
    is_small = sizes.sum(axis=0) < SMALL * sizes.sum()
    is_brief = np.count_nonzero(sizes, axis=0) <= BRIEF * len(sizes)
    return (is_small & is_brief)[np.maximum(labels, 0)]


def _draw_flow(ax: Axes, tracks: Tracks, rows: Array, bounds: Array) -> tuple[Array, list[str]]:
    """Return the communities for the legend, and sentences for the caption."""
    labels = _in_windows(tracks, rows, bounds)[0]
    present = labels >= 0
    # A node that is away stays in its band, if it comes back.
    last_seen = np.maximum.accumulate(np.where(present, np.arange(labels.shape[1]), -1), axis=1)
    comes_back = np.logical_or.accumulate(present[:, ::-1], axis=1)[:, ::-1]
    kept = np.take_along_axis(labels, last_seen, axis=1)
    labels = np.where((last_seen >= 0) & comes_back, kept, NOT_DRAWN)
    largest = _largest(np.where(_is_passing(labels), -1, labels), MAX_BANDS)
    subjects = inside_of(tracks).order.subjects
    breaks = 1 + np.flatnonzero(subjects[bounds[:-2]] != subjects[bounds[2:] - 1])
    given = inside_of(tracks).node_names
    nodes = [tracks.nodes[i] for i in rows.tolist()]
    names = Names(lambda _, k: track_name(k), lambda i: given.get(nodes[i], nodes[i]))
    shown = alluvial(ax, labels, largest, names, present, breaks)
    caption = ["A ribbon from one colour to another is nodes that move."]
    if np.any(labels[~present] >= 0):
        caption.append("The hatched part of a bar is members who have no edge then, but come back.")
    if not np.isin(labels[present], shown).all():
        caption.append("Grey holds the small and passing groups.")
    return shown, caption


def _draw_rows(ax: Axes, tracks: Tracks, rows: Array, bounds: Array) -> tuple[Array, list[str]]:
    """Likewise."""
    flexibility = np.fromiter(tracks.flexibility.values(), float)
    rows = rows[np.argsort(-flexibility[rows], kind="stable")[:MAX_CELLS]]
    labels, sure = _in_windows(tracks, rows, bounds)
    # Rows are sorted by the first community of each node, and then by its last.
    present = labels >= 0
    everyone = np.arange(len(rows))
    first = labels[everyone, present.argmax(axis=1)]
    last = labels[:, ::-1][everyone, present[:, ::-1].argmax(axis=1)]
    order = np.lexsort((flexibility[rows], last, first))
    used, places = np.unique(labels, return_inverse=True)
    tints = np.array([rgb(label) for label in used.tolist()])[places.reshape(labels.shape)] / 255
    ax.imshow((1 - (1 - tints) * sure[:, :, None])[order], aspect="auto", interpolation="nearest")
    if len(rows) <= MAX_NAMED_ROWS:
        shown = (tracks.nodes[i] for i in rows[order])
        names = [printable(inside_of(tracks).node_names.get(node, node), 24) for node in shown]
        ax.set_yticks(everyone, names, fontsize=8 if len(rows) < 35 else 6, **VERBATIM)
    else:
        ax.set(yticks=[], ylabel=f"{len(rows):,} nodes")
    return _largest(labels, MAX_LEGEND), ["A pale cell is in doubt, and a white one has no edge."]


def _name_columns(ax: Axes, layers: Sequence[Hashable]) -> None:
    named = np.arange(len(layers))[:: -(-len(layers) // MAX_COLUMNS)]
    name_ticks(ax, named, short_times([layers[i] for i in named]))
