"""Follow each node's community from layer to layer."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from .appearance.palette import track_name
from .blockmodel.communities.partition import combined
from .blockmodel.model.order import Order
from .blockmodel.tracks import Classes, find_tracks
from .describe.allegiance import allegiance, recruitment
from .describe.attributes import Values, node_categories
from .describe.events import History, Memberships, history_of
from .describe.frames import as_index
from .describe.track_names import Namer
from .details import Stored, details_of
from .fit.loading import layers_as_fitted, loaded_as_for
from .graphs.annotate import annotate_tracks
from .graphs.known_labels import KnownLabels
from .graphs.network import Graphs, Network
from .graphs.result_layers import in_order_of
from .result import Result, label_array
from .runtime.threads import running
from .runtime.validation import as_python, check_prefix, is_label
from .tensor import Array
from .tensor.store import Threads
from .text.tracked import event_lines, subject_lines
from .text.words import Text, counted, printable, some

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Tracks(Stored):
    """Each node's community in each layer where it has an edge, as `track` returns it.

    One numbering serves all layers. A community that matches a local one of the `Result` has its
    number of `Result.local_tracks`, so some numbers may be unused.

    Attributes
    ----------
    nodes, layers : list
        As in the `Result`.
    ordered : bool
        Whether the layers were taken to be in time order.
    prefix : str
        The prefix of the attributes that were written.

    Examples
    --------
    >>> import networkx as nx, nx_twist
    >>> graphs = {"May": nx.barbell_graph(6, 0), "June": nx.barbell_graph(6, 0)}
    >>> nx_twist.track(graphs, nx_twist.detect(graphs))
    <Tracks: 2 communities through 2 layers; no node changes its community>
    """

    nodes: list[Hashable]
    layers: list[Hashable]
    ordered: bool
    prefix: str
    # One entry for each node in each layer, layer by layer; the first two are positions.
    _node: Array
    _layer: Array
    _community: Array
    _confidence: Array
    _node_names: dict[Hashable, str]
    _track_names: dict[int, str] = field(default_factory=dict, compare=False)
    _periods: list[tuple[Any, Any]] | None = field(default=None, compare=False)
    _groups: list[Hashable] | None = None  # each layer's subject
    _event_names: dict[tuple[int, int], str] = field(default_factory=dict, compare=False)
    _categories: dict[Hashable, Values] = field(default_factory=dict, compare=False)

    @cached_property
    def by_group(self) -> dict[Hashable, "Tracks"]:
        """The tracks of each subject's own layers, if `detect` had ``groups``; otherwise empty.

        All have the same numbers for the communities. So ``tracks.by_group["ann"].flexibility`` is
        that of one subject, and ``tracks.flexibility`` that over all.
        """
        subjects = self._inside.order.subjects
        names = enumerate(dict.fromkeys(self._groups or []))
        return {name: among_layers(self, np.flatnonzero(subjects == i)) for i, name in names}

    @cached_property
    def labels(self) -> list[dict[Hashable, int]]:
        """For each layer, the community of each node that has an edge in it."""
        return self._by_layer(self._community)

    @cached_property
    def confidence(self) -> list[dict[Hashable, float]]:
        """The probability of each of the `labels`."""
        return self._by_layer(self._confidence)

    @cached_property
    def flexibility(self) -> dict[Hashable, float]:
        """For each node, the share of its steps in which its community changes.

        A step leads from one layer in which the node has an edge to the next. Without an order,
        it is the share of all pairs of such layers. No step or pair spans two subjects, and a node
        without any has 0.
        """
        n = len(self.nodes)
        seen = self._inside.seen

        def alike(*columns: Array) -> Array:
            cells = combined([seen.node, seen.subject, *columns])
            return np.bincount(seen.node, np.bincount(cells)[cells] - 1, n)

        if self.ordered:
            changes = np.bincount(self._movers(), minlength=n)
            chances = np.bincount(seen.node[seen.steps()[1]], minlength=n)
        else:
            chances = alike()
            changes = chances - alike(seen.community)
        return dict(zip(self.nodes, (changes / np.maximum(chances, 1)).tolist(), strict=True))

    def table(self) -> "DataFrame":
        """Return a row for each node in each layer: ``node, layer, community, confidence``.

        Examples
        --------
        >>> import networkx as nx, nx_twist
        >>> graphs = [nx.barbell_graph(6, 0)] * 2
        >>> nx_twist.track(graphs, nx_twist.detect(graphs, write=False), write=False).table().shape
        (24, 4)
        """
        return self._frame(slice(None), community=self._community, confidence=self._confidence)

    def moves(self) -> "DataFrame":
        """Return a row for each change: ``node, layer, before, after, confidence, with_group``.

        ``layer`` is the first in the new community; without an order, layers are compared as they
        were given. ``confidence`` is the smaller of the highest confidences in the stay before and
        in the stay after, so it is about the move and not about its exact time.
        ``with_group`` is False for a node that moved on its own. It is True if its community ended
        or the new one began then, or if three or more, and a quarter of the members, went alike.

        Examples
        --------
        >>> import networkx as nx, nx_twist
        >>> graphs = [nx.barbell_graph(8, 0) for _ in range(6)]
        >>> for graph in graphs[3:]:
        ...     graph.remove_node(0)
        ...     graph.add_edges_from((0, other) for other in range(8, 16))
        >>> moves = nx_twist.track(graphs, nx_twist.detect(graphs, ordered=True)).moves()
        >>> moves[["node", "layer"]].to_numpy().tolist()
        [[0, 3]]
        """
        owner = combined([self._node, self._inside.seen.subject])
        order = np.argsort(owner, kind="stable")
        owner = owner[order]
        community = self._community[order]
        starts = np.flatnonzero(
            (np.diff(owner, prepend=-1) != 0) | (np.diff(community, prepend=-1) != 0)
        )
        surest = np.maximum.reduceat(self._confidence[order], starts)
        stays = np.flatnonzero(np.diff(owner[starts]) == 0)
        stays = stays[np.argsort(order[starts[stays + 1]])]
        return self._frame(
            order[starts[stays + 1]],
            before=community[starts[stays]],
            after=community[starts[stays + 1]],
            confidence=np.minimum(surest[stays], surest[stays + 1]),
            with_group=self._inside.history.with_group,
        )

    def events(self) -> "DataFrame":
        """Return a row for each birth, death, merge and split: ``layer, event, community, others``.

        ``layer`` is the first after the change. In a merge, ``community`` takes in the ``others``,
        which end; in a split, they begin as parts of it. Neither is also listed as deaths or
        births. For those two, ``others`` are where the members went or came from. A community that
        comes back is born again under its old number, but one whose members are merely absent for
        a while has no event. Without an order, layers are compared as they were given.

        Examples
        --------
        >>> import networkx as nx, nx_twist
        >>> apart = nx.ring_of_cliques(3, 8)
        >>> joined = nx.compose(apart, nx.complete_graph(16))
        >>> graphs = [graph.copy() for graph in [apart] * 4 + [joined] * 4]
        >>> events = nx_twist.track(graphs, nx_twist.detect(graphs, ordered=True)).events()
        >>> events[["layer", "event"]].to_numpy().tolist()
        [[4, 'merge']]
        """
        import pandas as pd

        events = self._inside.history.events
        return pd.DataFrame(
            {
                "layer": as_index(self.layers)[np.array([x.layer for x in events], int)],
                "event": pd.Series([x.event for x in events], dtype=str),
                "community": np.array([x.community for x in events], int),
                "others": pd.Series([list(x.others) for x in events], dtype=object),
            }
        )

    def allegiance(self, nodes: Iterable[Hashable]) -> "DataFrame":
        """Return the share of layers in which each two of the ``nodes`` are in one community.

        Only layers in which both have an edge count; without any, the share is NaN.

        Examples
        --------
        >>> import networkx as nx, nx_twist
        >>> graphs = {"May": nx.barbell_graph(6, 0), "June": nx.barbell_graph(6, 0)}
        >>> nx_twist.track(graphs, nx_twist.detect(graphs)).allegiance([0, 1, 11])
             0    1    11
        0   1.0  1.0  0.0
        1   1.0  1.0  0.0
        11  0.0  0.0  1.0
        """
        import pandas as pd

        rows = positions_of(self, nodes)
        names = as_index([self.nodes[i] for i in rows])
        return pd.DataFrame(allegiance(self._inside.seen, rows, len(self.nodes)), names, names)

    def recruitment(self, systems: Mapping[Any, Hashable] | str) -> "DataFrame":
        """Return each node's mean `allegiance` to the others of its system, and to all the rest.

        A pair counts by the number of layers in which both have an edge.

        Parameters
        ----------
        systems : mapping from node to label, or str
            Fixed groups of the nodes, such as the systems of a brain atlas, or the node attribute
            that held them when `track` ran.

        Returns
        -------
        DataFrame
            It has the nodes as its index, and the columns ``system``, ``recruitment`` and
            ``integration``. A node without a system gets NaN, and counts for no other.

        Examples
        --------
        >>> import networkx as nx, nx_twist
        >>> graphs = [nx.barbell_graph(6, 0)]
        >>> tracks = nx_twist.track(graphs, nx_twist.detect(graphs))
        >>> table = tracks.recruitment({node: "abc"[node // 4] for node in range(12)})
        >>> table.round(2).loc[4].to_dict()
        {'system': 'b', 'recruitment': 0.33, 'integration': 0.5}
        """
        import pandas as pd

        labels, names = systems_of(self, systems)
        own, others = recruitment(self._inside.seen, labels)
        system = [[*names, None][label] for label in labels.tolist()]
        columns = {"system": system, "recruitment": own, "integration": others}
        return pd.DataFrame(columns, as_index(self.nodes).rename("node"))

    def summary(self) -> str:
        """Return a few lines: what happens to the communities, and then who moves on their own.

        Examples
        --------
        >>> import networkx as nx, nx_twist
        >>> graphs = {"May": nx.barbell_graph(6, 0), "June": nx.barbell_graph(6, 0)}
        >>> print(nx_twist.track(graphs, nx_twist.detect(graphs)).summary())
        2 communities through 2 layers; no node changes its community
        """
        lines = [self._headline()]
        if self.ordered:
            lines += event_lines(self._inside.history.events, self.layers, self._inside.title)
        if any(self.flexibility.values()):
            lines.append(self._on_movers())
            lines += subject_lines({x: own.flexibility for x, own in self.by_group.items()})
        return Text("\n".join(lines))

    def _headline(self) -> str:
        found = counted(len(np.unique(self._community)), "community", "communities")
        head = f"{found} through {counted(len(self.layers), 'layer')}"
        n_movers = np.count_nonzero(list(self.flexibility.values()))
        moving = f"{n_movers:,} of {counted(len(self.nodes), 'node')} in more than one"
        return f"{head}; {moving if n_movers else 'no node changes its community'}"

    def _movers(self) -> Array:
        """Return the node of each move, in the order of `moves`."""
        return self._node[self._inside.seen.moves()[1]]

    def _on_movers(self) -> str:
        mean = f"Mean flexibility {np.mean(list(self.flexibility.values())):.3f}"
        ranks = Counter(self.flexibility)
        who = "the most flexible"
        if self.ordered:
            alone = self._movers()[~self._inside.history.with_group].tolist()
            if not alone:
                return f"{mean}; every move is with a group."
            ranks = Counter(self.nodes[i] for i in alone)
            who = f"{counted(len(ranks), 'node')} moved on their own, most often"
        most = (node for node, rank in ranks.most_common(5) if rank)
        names = (printable(self._node_names.get(node, node), 28) for node in most)
        return f"{mean}; {who}: {', '.join(names)}."

    def __repr__(self) -> str:
        return f"<Tracks: {self._headline()}>"

    def __hash__(self) -> int:
        return hash((len(self.nodes), len(self.layers), len(self._node)))

    @cached_property
    def _inside(self) -> "Inside":
        order = Order.of(len(self.layers), self.ordered, self._groups)
        subject = order.subjects[self._layer]
        seen = Memberships(self._node, self._layer, self._community, self._confidence, subject)
        names = self._node_names, self._track_names, self._event_names
        return Inside(seen, order, *names, self._periods)

    @cached_property
    def _starts(self) -> Array:
        return np.searchsorted(self._layer, np.arange(len(self.layers) + 1))

    def _by_layer(self, values: Array) -> list[dict[Hashable, Any]]:
        nodes = [self.nodes[i] for i in self._node.tolist()]
        listed = values.tolist()
        return [dict(zip(nodes[a:b], listed[a:b], strict=True)) for a, b in pairwise(self._starts)]

    def _frame(self, rows: Array | slice, **columns: Array) -> "DataFrame":
        import pandas as pd

        node = as_index(self.nodes)[self._node[rows]]
        layer = as_index(self.layers)[self._layer[rows]]
        return pd.DataFrame({"node": node, "layer": layer, **columns})


@dataclass(frozen=True, eq=False)
class Inside:
    """What the pictures and the exports need to know of `Tracks`, beyond its members."""

    seen: Memberships
    order: Order
    node_names: dict[Hashable, str]
    track_names: dict[int, str]
    event_names: dict[tuple[int, int], str]  # by layer and community
    periods: list[tuple[Any, Any]] | None

    @cached_property
    def history(self) -> History:
        return history_of(self.seen)

    def title(self, number: int, event_layer: int | None = None) -> str:
        """A community's number, and its name if it has one: over all time, or in an event."""
        if event_layer is None:
            name = self.track_names.get(number)
        else:
            name = self.event_names.get((event_layer, number))
        return f"{track_name(number)} ({name})" if name else track_name(number)


def inside_of(tracks: Tracks) -> Inside:
    return tracks._inside


def track(
    graphs: Graphs,
    result: Result,
    *,
    write: bool = True,
    prefix: str | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Tracks:
    """Give each node a community in each layer, and so find who moves, and when.

    A node keeps the community of its class, or of the layer before if ``result`` is ordered,
    unless its edges say otherwise. How readily nodes move is learned from the data. Where the
    classes miss the communities, as under fast drift, they are sought afresh. Weights, signs and
    direction count as they did in `detect`. In full layers, such as correlations, a move must also
    stand out from the scatter between layers. With ``groups`` in `detect`, each subject is followed
    on its own. Nothing is random.

    Parameters
    ----------
    graphs : iterable of layers, or mapping from name to layer
        The layers that were given to `detect`.
    result : Result
    write : bool, default True
        Whether to set the node attributes ``layer_community``, ``layer_community_confidence`` and
        ``flexibility`` on each NetworkX layer. A node without an edge there gets the label -1.
    prefix : str, optional
        Put before the names of those attributes; by default the result's.
    n_jobs, progress
        As in `detect`.

    Returns
    -------
    Tracks

    See Also
    --------
    nx_twist.plot.tracks : A picture of the moves.
    overlap : Nodes that are in two communities at once.
    write_gexf : Plays the moves in Gephi, with ``tracks=``.

    Examples
    --------
    >>> import nx_twist
    >>> graphs = nx_twist.mmsbm_graphs(200, 8, 2, out_in=0.2, seed=1).graphs
    >>> tracks = nx_twist.track(graphs, nx_twist.detect(graphs))
    >>> graphs[3].nodes[5]["twist_layer_community"] == tracks.labels[3][5]
    True
    """
    layers = in_order_of(graphs, result)
    prefix = result.prefix if prefix is None else prefix
    check_prefix(prefix)
    with (
        running(n_jobs, progress, 2) as (threads, bar),
        loaded_as_for(result, layers, threads, bar) as network,
    ):
        bar.stage("tracks")
        tracks = _tracks_of(network, result, prefix, threads)
    if write:
        columns = tracks.labels, tracks.confidence, tracks.flexibility
        annotate_tracks(layers, prefix, *columns)
    return tracks


def positions_of(tracks: Tracks, nodes: Iterable[Hashable]) -> Array:
    wanted = list(nodes)
    index = {node: i for i, node in enumerate(tracks.nodes)}
    if strangers := [node for node in wanted if node not in index]:
        raise ValueError(
            f"{strangers[0]!r} is not a node; the tracks have ids such as {tracks.nodes[0]!r}"
        )
    return np.array([index[node] for node in wanted], int)


def systems_of(tracks: Tracks, systems: Any) -> tuple[Array, list[Hashable]]:
    """The number of each node's system, or -1, and the systems' names."""
    if isinstance(systems, str):
        if systems not in tracks._categories:
            kept = some(list(map(repr, tracks._categories)), 12) or "none"
            raise ValueError(
                f"the tracks know no node attribute {systems!r}, but {kept}; "
                "pass a dict from node to system"
            )
        values = tracks._categories[systems]
        systems = {node: values.get(node) for node in tracks.nodes}
    if not hasattr(systems, "items") or hasattr(systems, "columns"):
        raise TypeError(
            "systems must be a dict from node to label, or the name of a node attribute, "
            f"not a {type(systems).__name__}"
        )
    given = {
        node: as_python(x) for node, x in systems.items() if is_label(as_python(x)) and x != ""
    }
    if not given:
        raise ValueError("systems gives no node a label")
    return KnownLabels.of(given, tracks.nodes, "systems")


def among_layers(tracks: Tracks, layers: Array) -> Tracks:
    """The tracks in the layers at these positions, in that order."""
    listed = layers.tolist()
    starts = tracks._starts
    entries = np.concatenate([np.arange(starts[i], starts[i + 1]) for i in listed])
    place = {layer: i for i, layer in enumerate(listed)}
    names = tracks._event_names.items()

    def own(values: list[Any] | None) -> Any:
        return values and [values[i] for i in listed]

    return replace(
        tracks,
        layers=own(tracks.layers),
        _node=tracks._node[entries],
        _layer=np.repeat(np.arange(len(layers)), np.diff(starts)[layers]),
        _community=tracks._community[entries],
        _confidence=tracks._confidence[entries],
        _periods=own(tracks._periods),
        _groups=own(tracks._groups),
        _event_names={(place[at], k): name for (at, k), name in names if at in place},
    )


def check_tracks(tracks: Tracks | None, result: Result) -> None:
    if tracks is None:
        return
    if not isinstance(tracks, Tracks):
        raise TypeError(f"tracks must come from nx_twist.track, not be a {type(tracks).__name__}")
    if tracks.nodes != result.nodes or tracks.layers != result.layers:
        raise ValueError("the tracks have other nodes or layers than the result")


def _tracks_of(network: Network, result: Result, prefix: str, threads: Threads) -> Tracks:
    details = details_of(result)
    order = Order.of(len(result.layers), details.ordered, details.groups)
    filled = order.sequence[network.tensor.entries[order.sequence] > 0]
    position = np.argsort(np.asarray(network.alignment.asked))
    found = Classes(
        np.maximum(result.layer_labels, 0)[filled],
        [label_array(result, j)[position] for j in range(len(result.local_labels))],
        label_array(result, None)[position],
    )
    layers = layers_as_fitted(result, network, filled)[0]
    states, *columns = find_tracks(layers, found, order.select(filled), _most(result), threads)
    as_given = np.argsort(filled[states.layer], kind="stable")
    labels, confidence, inside = (column[as_given] for column in columns)
    layer = filled[states.layer[as_given]]
    node = position[states.node[as_given]]
    seen = Memberships(node, layer, labels, confidence, order.subjects[layer])
    categories = node_categories(network.layers.values(), result)
    namer = Namer.of(seen, inside, categories, result)
    return Tracks(
        nodes=result.nodes,
        layers=result.layers,
        ordered=details.ordered,
        prefix=prefix,
        _node=node,
        _layer=layer,
        _community=labels,
        _confidence=confidence,
        _node_names=details.node_names,
        _track_names=namer.of_tracks(),
        _periods=details.periods,
        _groups=details.groups,
        _event_names=namer.of_events(history_of(seen).events) if details.ordered else {},
        _categories=categories | {f"{result.prefix}community": _labelled(result)},
    )


def _labelled(result: Result) -> Values:
    return {node: label for node, label in result.node_labels.items() if label >= 0}


def _most(result: Result) -> int | None:
    """The most communities in one layer that the counts given to `detect` allow."""
    given = [result.settings.get(name) for name in ("r", "n_local", "n_communities")]
    return min((int(np.max(count)) for count in given if count is not None), default=None)
