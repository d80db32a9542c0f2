"""What `detect` and `embed` return."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from itertools import groupby
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, overload

import numpy as np

from .blockmodel.inference.matching import same_groups
from .blockmodel.model.order import Order
from .describe.frames import frame_of
from .describe.layers import layer_places
from .describe.nesting import Levels, level_table, paths
from .details import Details, Stored
from .runtime.validation import check_integer, warn
from .tensor import Array
from .text.summary import headline, html_summary, text_summary
from .text.words import Text, counted, some
from .twist.dendrogram import dendrogram, free_dendrogram

if TYPE_CHECKING:
    from pandas import DataFrame

Columns = dict[str, list[Any]]


class Segment(NamedTuple):
    """A run of consecutive layers, by name, that are of one class."""

    layer_class: int
    layers: list[Hashable]


@dataclass(frozen=True, kw_only=True, repr=False)
class Stability:
    """How well the result came back on resampled data, each figure from 0 to 1.

    Attributes
    ----------
    communities, classes : list of float
        By label: the group's mean best Jaccard overlap with the groups of a refit.
    local_communities : list of list of float
        The same for each class's communities, against the class that took most of its layers.
    nodes : dict of node to float
    layers : list of float
        The mean overlap between the item's group and its group in a refit; 0 for the label -1.
    """

    nodes: dict[Hashable, float]
    layers: list[float]
    communities: list[float]
    classes: list[float]
    local_communities: list[list[float]] = field(default_factory=list)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.2.0 had no figures for the local communities."""
        vars(self).update({"local_communities": []} | state)

    def __repr__(self) -> str:
        means = np.mean(self.communities), np.mean(self.classes)
        return "<Stability: communities {:.2f}, classes {:.2f} on average>".format(*means)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Embedding(Stored):
    """A Tucker decomposition of the adjacency tensor.

    Attributes
    ----------
    nodes, layers : list
        The order of the rows. Nodes are sorted unless `detect` was given their order.
    node_embedding, layer_embedding : ndarray of shape (n, r) and (L, m)
        Orthonormal columns, each with its largest entry positive.
    core : ndarray of shape (r, r, m)
    r, m : int
        The ranks. An estimated ``r`` is at most 24, however many communities there are.
    n_iter : int
        The number of power iterations.
    converged : bool
        Whether they stopped by themselves. Ranks above the data's own often keep them going.

    Examples
    --------
    >>> import networkx as nx, nx_twist
    >>> nx_twist.embed([nx.karate_club_graph()], r=2, m=1)
    <Embedding of 34 nodes and 1 layer, r=2, m=1>
    """

    nodes: list[Hashable]
    layers: list[Hashable]
    node_embedding: Array
    layer_embedding: Array
    core: Array
    r: int
    m: int
    n_iter: int
    converged: bool

    def layer_linkage(self, method: str = "average", *, constrained: bool = True) -> Array:
        """Return the hierarchy of layers, from distances in `layer_embedding`.

        For a `Result` of the default method, the distances are those by which the classes were
        found: between the layers' edges, or between how well each class's blocks predict them.

        Parameters
        ----------
        method : str, default "average"
            A method of `scipy.cluster.hierarchy.linkage`.
        constrained : bool, default True
            For such a `Result`, whether each class must be whole before any two join, so that a cut
            gives the classes. That changes the heights. Use False to show or to judge the classes.

        Returns
        -------
        ndarray of shape (L - 1, 4)
            A SciPy linkage matrix whose leaves are positions in `layers`.

        Examples
        --------
        >>> import nx_twist
        >>> graphs = nx_twist.mmsbm_graphs(100, 6, 2, seed=1).graphs
        >>> nx_twist.embed(graphs, r=3, m=2).layer_linkage().shape
        (5, 4)
        """
        return self._dendrogram(method, constrained)

    def _dendrogram(self, method: str, constrained: bool) -> Array:
        return dendrogram(self.layer_embedding, None, method)

    def __repr__(self) -> str:
        layers = counted(len(self.layers), "layer")
        return f"<Embedding of {len(self.nodes):,} nodes and {layers}, r={self.r}, m={self.m}>"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Embedding):
    """Layer classes, local and global communities, and all the members of `Embedding`.

    Labels count from 0 by decreasing group size. A node or layer without an edge has the label
    -1 and is in no group; so is, locally, a node without an edge in that class.

    Attributes
    ----------
    node_labels : dict of node to int
        Global communities; `communities` has them as sets.
    layer_labels : list of int
        Layer classes in input order; `layer_classes` has them as lists of names.
    local_labels : list of dict of node to int
        For each class, its communities; `local_communities` has them as sets.
    confidence : dict of node to float, or None
        The probability of each global label (0 for the label -1). None for the paper's method.
    layer_confidence : list of float, or None
        The same for each layer's class, in input order. None with ``known_classes``.
    alternatives : dict of str to list of int
        Under ``"n_classes"`` and ``"n_communities"``, up to three other counts that the data
        supports, best first. Pass one back to `detect` to get that many groups.
    stability : object, or None without ``resamples``
        Has ``nodes`` (a dict), ``layers``, ``communities``, ``classes`` and
        ``local_communities`` (lists): how well each came back on resampled data, from 0 to 1.
    block_matrices : list of ndarray
        For each class, the mean weight in one layer between a node of local community a and one
        of b; with ``directed=True``, from a to b. For unweighted layers, that is the probability
        of an edge. Past 2,048 communities it is a SciPy sparse array.
    method : {"refined", "paper"}
    estimated : tuple of str
        The arguments of `detect` that were estimated.
    notes : tuple of str
        What else was decided from the data, and what it does not support.
    weight : str or None
        The edge attribute that was read, which exports read too; ``"weight"`` for a function.
    prefix : str
        The prefix of the attributes that were written.
    class_names : list
        With ``known_classes``, your own name for each class; otherwise empty.
    community_names : list
        With ``known_communities``, your own name for each global community; otherwise empty.
    settings : dict
        The arguments of `detect` that bear on the result, as they were given, and ``"version"``.
        A function or a random generator is only named. ``==`` does not compare them.

    Examples
    --------
    >>> import networkx as nx, nx_twist
    >>> result = nx_twist.detect({"friends": nx.barbell_graph(6, 0)}, n_communities=2)
    >>> result.communities
    [{0, 1, 2, 3, 4, 5}, {6, 7, 8, 9, 10, 11}]
    >>> result.layer_classes
    [['friends']]
    """

    node_labels: dict[Hashable, int]
    layer_labels: list[int]
    local_labels: list[dict[Hashable, int]]
    confidence: dict[Hashable, float] | None
    block_matrices: list[Array]
    method: str
    estimated: tuple[str, ...]
    notes: tuple[str, ...]
    weight: Hashable
    prefix: str
    layer_confidence: list[float] | None = None
    alternatives: dict[str, list[int]] = field(
        default_factory=lambda: {"n_classes": [], "n_communities": []}
    )
    stability: Stability | None = None
    class_names: list[Hashable] = field(default_factory=list)
    community_names: list[Hashable] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict, compare=False)
    _details: Details = field(default_factory=Details)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_details" not in state:
            state["_details"] = Details.from_flat(state)
        super().__setstate__(state)

    @property
    def proposed_by(self) -> str | None:
        """The proposal that won the search for layer classes, such as ``"TWIST"``.

        It is None where there was no search, for the paper's method, and before release 0.5.0.
        """
        model = self._details.model
        return None if model is None else model.proposer

    @cached_property
    def communities(self) -> list[set[Hashable]]:
        """The global communities, largest first."""
        return [set(group) for group in groups_of(self.node_labels)]

    @cached_property
    def local_communities(self) -> list[list[set[Hashable]]]:
        """For each class, its communities, largest first."""
        return [[set(group) for group in groups_of(labels)] for labels in self.local_labels]

    @cached_property
    def local_tracks(self) -> list[list[int]]:
        """For each class, a number for each community, equal where they are the same group.

        Communities with one number share more than half of their members. The first class keeps its
        labels. Colours follow these numbers.
        """
        partitions = [label_array(self, j) for j in range(len(self.local_labels))]
        return [numbers.tolist() for numbers in same_groups(partitions)]

    @cached_property
    def layer_classes(self) -> list[list[Hashable]]:
        """The names of each class's layers, largest class first."""
        return groups_of(dict(zip(self.layers, self.layer_labels, strict=True)))

    @cached_property
    def segments(self) -> list[Segment]:
        """Runs of consecutive layers of one class, each with ``layer_class`` and ``layers``.

        With ``groups``, they come subject by subject, and none spans two.
        """
        order = Order.of(len(self.layers), True, self._details.groups)
        runs = groupby(order.sequence.tolist(), lambda i: (self.layer_labels[i], order.subjects[i]))
        return [Segment(label, [self.layers[i] for i in run]) for (label, _), run in runs]

    def _dendrogram(self, method: str, constrained: bool) -> Array:
        if not constrained:
            return free_dendrogram(layer_places(self), method)
        if self._details.layer_points is None:
            return super()._dendrogram(method, constrained)
        return dendrogram(self._details.layer_points, np.maximum(self.layer_labels, 0), method)

    def partition(self, G: Iterable[Hashable], layer_class: Hashable = None) -> list[set[Hashable]]:
        """Return a partition of exactly the nodes of ``G``, as NetworkX's measures need it.

        Parameters
        ----------
        G : NetworkX graph
        layer_class : int or class name, optional
            Use this class's local communities instead of the global ones.

        Returns
        -------
        list of set
            Nodes without a label come last, each on its own. It warns if none has one.

        Examples
        --------
        >>> import networkx as nx, nx_twist
        >>> G = nx.barbell_graph(6, 0)
        >>> result = nx_twist.detect([G], n_communities=2)
        >>> round(nx.community.modularity(G, result.partition(G)), 2)
        0.47
        """
        labels = labels_of(self, class_or_all(self, layer_class))
        own = {node: labels.get(node, -1) for node in G}
        if own and not any(node in labels for node in own):
            warn(
                f"none of these nodes is in the result, so each is on its own: they have ids such "
                f"as {next(iter(own))!r}, and the result such as {self.nodes[0]!r}"
            )
        alone = [{node} for node, label in own.items() if label < 0]
        return [set(group) for group in groups_of(own) if group] + alone

    @overload
    def node_table(
        self, *, as_frame: Literal[False] = False, hierarchy: Levels | None = None
    ) -> Columns: ...

    @overload
    def node_table(
        self, *, as_frame: Literal[True], hierarchy: Levels | None = None
    ) -> "DataFrame": ...

    def node_table(
        self, *, as_frame: bool = False, hierarchy: Levels | None = None
    ) -> "Columns | DataFrame":
        """Return a table with a row for each node.

        Parameters
        ----------
        as_frame : bool, default False
            Whether to return a DataFrame, and not a dict of columns.
        hierarchy : list of partitions, optional
            What `hierarchy` returned. Adds the columns ``level_0``, ``level_1``, ... and ``path``.

        Returns
        -------
        dict of str to list, or DataFrame
            ``node``, ``community``, ``confidence`` and ``stability`` if there are any,
            ``local_community_j`` for each class j, and any ``community_name``.

        Examples
        --------
        >>> import networkx as nx, nx_twist
        >>> nx_twist.detect([nx.barbell_graph(6, 0)]).node_table(as_frame=True).head(1).round(1)
           node  community  confidence  local_community_0
        0     0          0         1.0                  0
        """
        columns: dict[str, Mapping[Hashable, Any]] = {"community": self.node_labels}
        if self.confidence is not None:
            columns["confidence"] = self.confidence
        if self.stability is not None:
            columns["stability"] = self.stability.nodes
        columns |= {f"local_community_{j}": labels for j, labels in enumerate(self.local_labels)}
        table = {name: [values[node] for node in self.nodes] for name, values in columns.items()}
        if self.community_names:
            table["community_name"] = [[*self.community_names, None][k] for k in table["community"]]
        if hierarchy is not None:
            levels = level_table(hierarchy, self.nodes)
            table |= {f"level_{i}": labels for i, labels in enumerate(levels.tolist())}
            table["path"] = list(map(paths(levels, self.nodes).get, self.nodes))
        table = {"node": list(self.nodes), **table}
        return frame_of(table) if as_frame else table

    @overload
    def layer_table(self, *, as_frame: Literal[False] = False) -> Columns: ...

    @overload
    def layer_table(self, *, as_frame: Literal[True]) -> "DataFrame": ...

    def layer_table(self, *, as_frame: bool = False) -> "Columns | DataFrame":
        """Return a table with a row for each layer.

        Parameters
        ----------
        as_frame : bool, default False
            Whether to return a DataFrame, and not a dict of columns.

        Returns
        -------
        dict of str to list, or DataFrame
            ``layer``, ``layer_class``, and if there are any ``layer_confidence``,
            ``layer_stability``, ``class_name``, and the ``start`` and ``end`` of a window in time.

        Examples
        --------
        >>> import networkx as nx, nx_twist
        >>> nx_twist.detect({"a": nx.path_graph(3), "b": nx.empty_graph(3)}).layer_table()
        {'layer': ['a', 'b'], 'layer_class': [0, -1], 'layer_confidence': [1.0, 0.0]}
        """
        columns: dict[str, list[Any] | None] = {
            "layer": self.layers,
            "layer_class": self.layer_labels,
            "layer_confidence": self.layer_confidence,
            "layer_stability": self.stability.layers if self.stability else None,
        }
        if self.class_names:
            columns["class_name"] = [[*self.class_names, None][j] for j in self.layer_labels]
        if self._details.periods is not None:
            columns["start"], columns["end"] = map(list, zip(*self._details.periods, strict=True))
        table = {name: list(values) for name, values in columns.items() if values is not None}
        return frame_of(table) if as_frame else table

    def summary(self) -> str:
        """Return a few lines on what was found, and last the next step that fits it.

        A notebook shows them with a picture, if Matplotlib is installed.

        Examples
        --------
        >>> import networkx as nx, nx_twist
        >>> result = nx_twist.detect([nx.barbell_graph(6, 0)], n_communities=2)
        >>> print(result.summary().splitlines()[0])
        12 nodes in 1 layer: 1 layer class, 2 global communities
        """
        return Text(text_summary(self), self._repr_html_)

    def __repr__(self) -> str:
        return f"<Result: {headline(self)}>"

    def _repr_html_(self) -> str:
        picture = ""
        if find_spec("matplotlib"):
            picture = import_module(".plot._finding", __package__).picture_for_notebook(self)
        return html_summary(self, picture)


def class_number(result: Result, layer_class: Hashable) -> int:
    """The label of a class that is given by its label, or by one of `Result.class_names`."""
    n_classes = len(result.local_labels)
    names = result.class_names
    is_number = isinstance(layer_class, Integral) and not isinstance(layer_class, bool)
    if layer_class in names and not (is_number and layer_class in range(n_classes)):
        return names.index(layer_class)
    why = f"or one of the names {some(list(map(repr, names)), 6)}" if names else ""
    if names and not is_number:
        raise ValueError(f"layer_class must be a label from 0 {why}, not {layer_class!r}")
    label = check_integer("layer_class", layer_class, 0, n_classes - 1, why)
    if label in names and names.index(label) != label:
        warn(
            f"layer_class={label} was taken for the label of the class that you call "
            f"{names[label]!r}. The class that you call {label} has the label {names.index(label)}"
        )
    return label


def class_or_all(result: Result, layer_class: Hashable) -> int | None:
    """The same, where None stands for all layers and their global communities."""
    return None if layer_class is None else class_number(result, layer_class)


def labels_of(result: Result, layer_class: int | None) -> dict[Hashable, int]:
    """The global labels, or one class's local ones."""
    return result.node_labels if layer_class is None else result.local_labels[layer_class]


def label_array(result: Result, layer_class: int | None) -> Array:
    """The same in the order of the nodes."""
    return np.fromiter(labels_of(result, layer_class).values(), int, len(result.nodes))


def lost_weight(result: Result) -> str | None:
    """A sentence, if the result no longer has the function that gave its weights."""
    given = result.settings.get("weight", result.weight)
    if result._details.weight_function is not None or given == result.weight:
        return None
    return f"the result was made with weight={given}, which a pickle or copy does not keep"


def weight_of(result: Result) -> Any:
    """The ``weight`` that `detect` was given, for reading the layers again."""
    if lost := lost_weight(result):
        raise ValueError(f"{lost}; run detect again, or store the weights in an edge attribute")
    return result._details.weight_function or result.weight


def groups_of(labels: Mapping[Hashable, int]) -> list[list[Hashable]]:
    """Return the items with each label from 0 on."""
    groups: list[list[Hashable]] = [[] for _ in range(max(labels.values(), default=-1) + 1)]
    for item, label in labels.items():
        if label >= 0:
            groups[label].append(item)
    return groups
