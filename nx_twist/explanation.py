"""Say what the classes and communities mean."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .blockmodel.model.order import Order
from .describe.attributes import agreements
from .describe.edges import EdgeTable
from .describe.members import Shares
from .describe.permutations import Design
from .describe.significance import ClassTest, Verdict, Work, against_chance
from .describe.strength import on_strength
from .details import details_of
from .graphs.network import Graphs
from .graphs.per_layer import labels_per_layer
from .graphs.result_layers import layers_of, pairs_of
from .result import Result, weight_of
from .runtime.threads import running
from .runtime.validation import Seed, check_integer, check_labels, generator
from .text.explained import ON_DEPENDENCE, summary_lines, verdict_text
from .text.found import in_time
from .text.words import Text

if TYPE_CHECKING:
    from pandas import DataFrame

Subjects = Iterable[Hashable] | Mapping[Any, Hashable] | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Explanation:
    """What `explain` returns: DataFrames, each with the most telling rows of a class first.

    With ``known_classes``, those with a ``layer_class`` also have a ``class_name``. With
    ``known_communities``, ``communities`` and ``members`` have a ``community_name``.

    Attributes
    ----------
    p_value : float or None
        Whether known classes differ at all, by a permutation test. None for classes that were found
        in the data, which differ in it by construction.
    classes : DataFrame
        ``layer_class, p_value``: each known class against the others.
    layers : DataFrame
        ``layer_class, layer, typicality, edges, strength, modularity``. Typicality is 1 at the
        centre of the class, and 0.5 as far from it as the layers usually are from the centre of
        them all. It is lower for a layer of few edges: by half for five. The modularity is that of
        the class's communities in the layer as `detect` read it, so without self-loops.
    edges : DataFrame
        ``layer_class, source, target, effect, in_class, elsewhere, q_value``. The effect is Cohen's
        d of the pair's share of a layer's root weights (or plain ones, if signed), positive if that
        is larger in the class. The next two are plain mean weights per layer. ``q_value`` is the
        false discovery rate among all pairs, listed or not; it is NaN for classes that were found.
        Empty for a single class.
    nodes : DataFrame
        ``layer_class, node, name, effect, in_class, elsewhere, change, q_value``. The effect is the
        root mean square of its pairs', beyond sampling, and has no sign. The next two are its mean
        strength per layer. ``change`` is its absolute strength in the class over that elsewhere,
        less 1; with direction there are also ``change_in`` and ``change_out``.
    members : DataFrame
        ``node, community, inside, second, second_share, participation``: each node's share of
        absolute weight in its global community, the other community with the largest share (-1 if
        there is none) and that share, and 1 less the sum of all its squared shares.
    communities : DataFrame
        ``layer_class, community, size, inside, core, track, matches``, first for the global ones,
        which have no ``layer_class`` or ``track``. ``inside`` is the share of the members' absolute
        weight that stays within, and ``core`` lists those with the most of it. Local communities
        with one ``track`` are the same group; ``matches`` lists the others as (class, community).
    attributes : DataFrame
        ``attribute, labels, agreement, n, p_value``: the adjusted mutual information of each
        categorical attribute with the ``"layer classes"``, or the ``"global"`` or ``"local j"``
        communities. Only the first kind has a p-value, which is for that attribute alone.
    notes : tuple of str
        Warnings, such as that the classes follow the layers' size.

    Examples
    --------
    >>> import networkx as nx, nx_twist
    >>> graphs = [nx.karate_club_graph()]
    >>> why = nx_twist.explain(graphs, nx_twist.detect(graphs, n_communities=2))
    >>> why.attributes.attribute[0], bool(why.attributes.agreement[0] > 0.7)
    ('club', True)
    """

    layers: "DataFrame"
    nodes: "DataFrame"
    edges: "DataFrame"
    communities: "DataFrame"
    attributes: "DataFrame"
    notes: tuple[str, ...]
    classes: "DataFrame" = field(default_factory=lambda: _no_rows("layer_class", "p_value"))
    members: "DataFrame" = field(
        default_factory=lambda: _no_rows("node", "community", *Shares._fields)
    )
    p_value: float | None = None
    _verdict: str | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """What release 0.3.0 lacked is left empty."""
        if "members" not in state:
            nodes = state["nodes"]
            state |= {
                "classes": _no_rows("layer_class", "p_value"),
                "members": _no_rows("node", "community", *Shares._fields),
                "layers": state["layers"].assign(modularity=np.nan),
                "nodes": nodes.assign(change=nodes.in_class / nodes.elsewhere - 1, q_value=np.nan),
                "edges": state["edges"].assign(q_value=np.nan),
                "attributes": state["attributes"].assign(p_value=np.nan),
            }
        vars(self).update(state)

    def summary(self) -> str:
        """Return the test's verdict, a line or two for each class, and the attributes that agree.

        For known classes, it lists only nodes with a false discovery rate under 5%.

        Examples
        --------
        >>> import networkx as nx, nx_twist
        >>> graphs = {"friends": nx.barbell_graph(6, 0)}
        >>> nx_twist.explain(graphs, nx_twist.detect(graphs)).summary()
        Class L0: typical layers friends
        """
        return Text("\n".join(summary_lines(self, self._verdict)))

    def __repr__(self) -> str:
        return str(self.summary())


def _no_rows(*columns: str) -> "DataFrame":
    import pandas as pd

    return pd.DataFrame(columns=list(columns))


def explain(
    graphs: Graphs,
    result: Result,
    *,
    top: int | None = 100,
    permutations: int = 999,
    groups: Subjects = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Explanation:
    """Say what sets each class apart, who is at the core of each community, and what agrees.

    Known classes are tested against chance, by permuting their labels. Layers in time are shifted
    instead, with an allowance for how slowly they change. Classes that were found in the data get
    effect sizes only, but their match with a graph attribute is tested. Layers on a Dask cluster
    are fetched.

    Parameters
    ----------
    graphs : iterable of layers, or mapping from name to layer
        The layers that were given to `detect`.
    result : Result
    top : int or None, default 100
        The most nodes, and the most edges, to list for each class. None lists all.
    permutations : int, default 999
        How many other labellings to try; 0 for no tests. No p-value is below 1 over one more.
    groups : iterable of labels, mapping from name to label, or str, optional
        Each layer's subject, or the graph attribute that holds it. Give it if subjects have
        several layers. Labels are then permuted among whole subjects, or within each subject if
        the class varies there. By default they are the ``groups`` of `detect`.
    seed, n_jobs, progress
        As in `detect`.

    Returns
    -------
    Explanation

    See Also
    --------
    nx_twist.plot.differences : A picture of the nodes that differ most.
    LayerClassifier : Whether the class of a new layer can be predicted.
    write_html : A report with these tables.

    Examples
    --------
    >>> import networkx as nx, nx_twist
    >>> graphs = [nx.barbell_graph(6, 0) for _ in range(4)]
    >>> for graph in graphs[2:]:
    ...     graph.add_edge(0, 11)
    >>> result = nx_twist.detect(graphs, known_classes=["old", "old", "new", "new"])
    >>> nx_twist.explain(graphs, result).edges[["class_name", "source", "target"]].head(1)
      class_name  source  target
    0        old       0      11
    """
    if top is not None:
        top = check_integer("top", top, 1, why="or None for all")
    layers = layers_of(graphs, result)
    weight_of(result)  # refuses weights that cannot be read again
    test = ChanceOptions.of(graphs, layers, result, permutations, groups, seed)
    with running(n_jobs, progress, 2) as (threads, bar):
        edges = EdgeTable.of(pairs_of(layers, result), len(result.nodes))
        bar.stage("differences")
        return explanation_of(layers, edges, result, top, test, Work(threads, bar.tick))


class ChanceOptions(NamedTuple):
    """The checked arguments of a permutation test."""

    design: Design
    permutations: int
    rng: np.random.Generator

    @classmethod
    def of(
        cls,
        graphs: Graphs,
        layers: dict[Hashable, Any],
        result: Result,
        permutations: int,
        groups: Subjects,
        seed: Seed,
    ) -> "ChanceOptions":
        permutations = check_integer("permutations", permutations, 0)
        given = details_of(result).groups
        if groups is not None:
            given = labels_per_layer("groups", groups, layers, graphs)
        labels = check_labels("groups", given, result.layers)
        subjects = None if labels is None else Order.of(len(labels), names=labels).subjects
        return cls(Design(subjects, in_time(result)), permutations, generator(seed))


def explanation_of(
    layers: dict[Hashable, Any],
    edges: EdgeTable,
    result: Result,
    top: int | None,
    test: ChanceOptions,
    work: Work,
) -> Explanation:
    from .describe import tables  # needs pandas

    classes = np.array(result.layer_labels)
    verdict: Verdict | None = None
    tests: list[ClassTest] = []
    if len(result.class_names) > 1 and test.permutations:
        verdict, tests = against_chance(edges, classes, details_of(result).directed, *test, work)
    nodes, pairs = tables.difference_tables(edges, result, tests, top)
    notes = [on_strength(classes, edges.strength, edges.n_edges)]
    is_independent = test.design.subjects is None and not test.design.ordered
    if verdict and is_independent and details_of(result).has_memory:
        notes.append(ON_DEPENDENCE)
    return Explanation(
        layers=tables.layer_table(edges, result),
        nodes=nodes,
        edges=pairs,
        communities=tables.community_table(edges, result),
        attributes=tables.attribute_table(list(agreements(list(layers.values()), result, *test))),
        notes=tuple(filter(None, notes)),
        classes=tables.class_table(result, tests),
        members=tables.member_table(edges, result),
        p_value=None if verdict is None else verdict.p_value,
        _verdict=None if verdict is None else verdict_text(verdict),
    )


def verdict_of(why: Explanation) -> str | None:
    """The outcome of the overall test in a sentence, if there was one."""
    return why._verdict
