"""Communities that share members."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from .blockmodel.inference.sparse_rows import kept, owners
from .blockmodel.overlap import find_overlap
from .describe.frames import as_index
from .details import Stored, details_of
from .fit.loading import layers_of_class, loaded_as_for
from .graphs.annotate import annotate_class
from .graphs.network import Graphs
from .graphs.result_layers import in_order_of
from .result import Result, class_or_all, label_array
from .runtime.threads import running
from .runtime.validation import check_prefix, warn
from .tensor import Array
from .tensor.pairs import skeleton
from .text.found import community_title
from .text.words import Text, counted, printable, some

if TYPE_CHECKING:
    from pandas import DataFrame

# So many of a node's edges tell its shares well enough. More are sampled.
EDGES_PER_NODE = 100
# The edges whose triangles are counted.
N_SAMPLED = 1000
# Edges are no independent evidence if their ends share this many of their neighbours, and twice as
# many as random members of one community do.
MANY_TRIANGLES = 0.3
MOST_LISTED = 8
ON_TRIANGLES = (
    "the edges close far more triangles than the communities explain, as in graphs of nearest "
    "neighbours; a node that merely lies near a border can then look like a member of both sides"
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Cover(Stored):
    """Communities that may share nodes, as `overlap` returns them.

    Attributes
    ----------
    nodes : list
        As in the `Result`.
    layer_class : int or None
        The class whose local communities these are, or None for the global ones.
    prefix : str
        The prefix of the attributes that were written.
    notes : tuple of str
        Reasons for caution.

    Examples
    --------
    >>> import networkx as nx, nx_twist
    >>> graphs = [nx.compose(nx.complete_graph(range(22)), nx.complete_graph(range(20, 42)))]
    >>> nx_twist.overlap(graphs, nx_twist.detect(graphs))
    <Cover: 2 of 42 nodes belong to two communities>
    """

    nodes: list[Hashable]
    layer_class: int | None
    prefix: str
    notes: tuple[str, ...]
    # Each has a row for the nodes' first community and one for their second, which may be -1.
    _community: Array
    _share: Array
    _probability: Array
    _titles: list[str]
    _node_names: dict[Hashable, str] = field(default_factory=dict, compare=False)

    @cached_property
    def communities(self) -> list[set[Hashable]]:
        """The members of each community, numbered as in the result.

        A community that is only a blend of two others is empty, and its members are in those.
        """
        found: list[set[Hashable]] = [set() for _ in self._titles]
        for labels in self._community.tolist():
            for node, label in zip(self.nodes, labels, strict=True):
                if label >= 0:
                    found[label].add(node)
        return found

    def table(self) -> "DataFrame":
        """Return a row for each membership: ``node, community, share, probability``.

        A node's shares add up to 1. The probability is that it belongs to this community.

        Examples
        --------
        >>> import networkx as nx, nx_twist
        >>> graphs = [nx.compose(nx.complete_graph(range(22)), nx.complete_graph(range(20, 42)))]
        >>> table = nx_twist.overlap(graphs, nx_twist.detect(graphs)).table()
        >>> table[table.node == 20].share.round(1).tolist()
        [0.5, 0.5]
        """
        import pandas as pd

        node, rank = np.nonzero(self._community.T >= 0)
        names = "community", "share", "probability"
        columns = {name: getattr(self, f"_{name}")[rank, node] for name in names}
        return pd.DataFrame({"node": as_index(self.nodes)[node], **columns})

    def summary(self) -> str:
        """Return a few lines: which communities share members, and who those are.

        Examples
        --------
        >>> import networkx as nx, nx_twist
        >>> graphs = [nx.barbell_graph(8, 0)]
        >>> nx_twist.overlap(graphs, nx_twist.detect(graphs)).summary()
        No overlap beats chance: each node belongs to one community.
        """
        lines = [f"{headline(self)}."]
        pairs = list(shared_members(self).items())
        for (one, other), members in pairs[:MOST_LISTED]:
            nodes = (self.nodes[i] for i in members[:6])
            names = some([printable(self._node_names.get(x, x), 28) for x in nodes], 5)
            both = f"{self._titles[one]} and {self._titles[other]}"
            lines.append(f"  {both} share {counted(len(members), 'node')}: {names}")
        if rest := pairs[MOST_LISTED:]:
            lines.append(f"  table() also has {counted(len(rest), 'further pair')} of communities.")
        if blends := [x for x, own in zip(self._titles, self.communities, strict=True) if not own]:
            lines.append(f"These only blend two others, which got their members: {some(blends, 5)}")
        return Text("\n".join([*lines, *self.notes]))

    def __repr__(self) -> str:
        return f"<Cover: {headline(self)}>"

    def __hash__(self) -> int:
        return hash((len(self.nodes), self.layer_class))


def overlap(
    graphs: Graphs,
    result: Result,
    layer_class: Hashable = None,
    *,
    write: bool = True,
    prefix: str | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Cover:
    """Give a node a second community where its edges show that it belongs to both.

    That takes more than doubt about its label, or many edges outside. Two communities must explain
    its edges better than any one does, and overlap must beat chance in the network as a whole.
    Weights count as in `detect`, but direction and negative weights are ignored. Nothing is random.

    Parameters
    ----------
    graphs : iterable of layers, or mapping from name to layer
        The layers that were given to `detect`.
    result : Result
    layer_class : int or class name, optional
        Use only this class's layers, and its local communities. Do that for each class if the
        classes have little in common.
    write : bool, default True
        Whether to set the node attributes ``second_community`` (-1 for none) and ``second_share``
        on each NetworkX layer, or on those of the class.
    prefix : str, optional
        Put before the names of those attributes; by default the result's.
    n_jobs, progress
        As in `detect`.

    Returns
    -------
    Cover

    Warns
    -----
    UserWarning
        If the network has so many triangles that the overlap may be false.

    See Also
    --------
    track : Nodes that change their community from layer to layer.
    nx_twist.plot.overlap : A picture of which communities share members.

    Examples
    --------
    >>> import networkx as nx, nx_twist
    >>> graphs = [nx.compose(nx.complete_graph(range(22)), nx.complete_graph(range(20, 42)))]
    >>> one, other = nx_twist.overlap(graphs, nx_twist.detect(graphs)).communities
    >>> one & other
    {20, 21}
    """
    layers = in_order_of(graphs, result)
    chosen = class_or_all(result, layer_class)
    prefix = result.prefix if prefix is None else prefix
    check_prefix(prefix)
    with (
        running(n_jobs, progress, 2) as (threads, bar),
        loaded_as_for(result, layers, threads, bar) as network,
    ):
        bar.stage("overlap")
        own = layers_of_class(result, network, chosen)
        matrix = skeleton(own.pooled.tensor, EDGES_PER_NODE)
        matrix = kept(matrix, matrix.data, matrix.data > 0)
        asked = np.asarray(network.alignment.asked)
        labels = label_array(result, chosen)[np.argsort(asked)]
        found = find_overlap(matrix, own.side, labels)
    notes = []
    if found.second.max() >= 0 and _has_many_triangles(matrix, labels):
        warn(ON_TRIANGLES)
        notes.append(f"{ON_TRIANGLES.capitalize()}.")
    cover = Cover(
        nodes=result.nodes,
        layer_class=chosen,
        prefix=prefix,
        notes=tuple(notes),
        _community=np.array([found.first, found.second])[:, asked],
        _share=np.array([1 - found.share, found.share])[:, asked],
        _probability=np.array([found.of_first, found.of_second])[:, asked],
        _titles=[community_title(result, label, chosen) for label in range(labels.max() + 1)],
        _node_names=details_of(result).node_names,
    )
    if write:
        is_member = [chosen in (None, label) for label in result.layer_labels]
        annotate_class(layers, is_member, prefix, second_columns(cover))
    return cover


def _has_many_triangles(matrix: sp.csr_array, labels: Array) -> bool:
    linked = sp.csr_array(matrix > 0, dtype=np.float32)
    rng = np.random.default_rng(0)
    edges = rng.integers(matrix.nnz, size=N_SAMPLED)
    one = owners(matrix)[edges]
    by_label = np.argsort(labels, kind="stable")
    first = np.searchsorted(labels[by_label], labels[one], "left")
    end = np.searchsorted(labels[by_label], labels[one], "right")
    fellows = by_label[rng.integers(first, end)]

    def shared(other: Array) -> float:
        return float(linked[one].multiply(linked[other]).sum() / linked[one].sum())

    return shared(matrix.indices[edges]) > max(MANY_TRIANGLES, 2 * shared(fellows))


def headline(cover: Cover) -> str:
    count = int(np.sum(cover._community[1] >= 0))
    if not count:
        return "No overlap beats chance: each node belongs to one community"
    verb = "belongs" if count == 1 else "belong"
    return f"{count:,} of {counted(len(cover.nodes), 'node')} {verb} to two communities"


def titles_of(cover: Cover) -> list[str]:
    return cover._titles


def shared_members(cover: Cover) -> dict[tuple[int, int], list[int]]:
    """The positions of the nodes that each two communities share: the most and the surest first."""
    found = defaultdict(list)
    both = np.flatnonzero(cover._community[1] >= 0)
    both = both[np.argsort(-cover._probability[1, both], kind="stable")]
    for i, low, high in zip(both.tolist(), *np.sort(cover._community[:, both], 0), strict=True):
        found[int(low), int(high)].append(i)
    return {pair: found[pair] for pair in sorted(found, key=lambda x: (-len(found[x]), x))}


def second_columns(cover: Cover) -> dict[str, dict[Hashable, Any]]:
    """Each node's second community and its share, under the names of those attributes."""
    columns = {"second_community": cover._community[1], "second_share": cover._share[1]}
    return {name: dict(zip(cover.nodes, x.tolist(), strict=True)) for name, x in columns.items()}


def check_cover(cover: Cover | None, result: Result) -> None:
    if cover is None:
        return
    if not isinstance(cover, Cover):
        raise TypeError(f"overlap must come from nx_twist.overlap, not be a {type(cover).__name__}")
    is_known = (cover.layer_class or 0) < len(result.local_labels)
    if not (cover.nodes == result.nodes and is_known) or (
        len(cover._titles) != label_array(result, cover.layer_class).max() + 1
    ):
        raise ValueError("the overlap has other nodes or communities than the result")
