"""From the arrays of a fit to a `Result` in the user's own names and order."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..describe.strength import on_strength
from ..details import Details
from ..graphs.build import LEFT_OUT
from ..graphs.edges import Weight
from ..graphs.fingerprint import fingerprints
from ..graphs.names import node_names
from ..graphs.network import Network
from ..graphs.periods import periods_of
from ..methods import Paper
from ..result import Embedding, Result, Stability
from ..tensor import Array, Tensor
from ..tensor.pairs import between_groups
from ..text.words import printable
from ..twist.power import Factors
from . import notes
from .labels import Labels
from .run import Fit, Task
from .stability import Overlaps

# With more communities a block matrix is mostly empty, and would outweigh the edges.
MOST_DENSE_BLOCKS = 2048
# The notes say what the reader left out of this many files at most.
MOST_FILES_NAMED = 5


def make_embedding(network: Network, factors: Factors) -> Embedding:
    nodes = network.alignment.nodes
    asked = network.alignment.asked
    rows = factors.nodes if asked is None else factors.nodes[asked]
    return Embedding(
        nodes=list(nodes) if asked is None else [nodes[i] for i in asked],
        layers=list(network.layers),
        node_embedding=np.array(rows, float),
        layer_embedding=np.array(factors.layers, float),
        core=factors.core,
        r=factors.nodes.shape[1],
        m=factors.layers.shape[1],
        n_iter=factors.n_iter,
        converged=bool(factors.converged),
    )


def make_result(
    network: Network,
    task: Task,
    fit: Fit,
    overlaps: Overlaps | None,
    settings: dict[str, Any],
    weight: Weight,
    groups: list[Hashable] | None,
) -> Result:
    embedding = make_embedding(network, fit.factors)
    asked = network.alignment.asked
    labels = fit.labels
    doubts = fit.doubts

    def by_node(values: Array) -> dict[Hashable, Any]:
        ordered = values if asked is None else values[asked]
        return dict(zip(embedding.nodes, ordered.tolist(), strict=True))

    said = [*doubts.notes, *doubts.method_notes]
    layer_names = list(network.layers)
    if doubts.copies:
        said.append(
            notes.on_copies({layer_names[i]: layer_names[j] for i, j in doubts.copies.items()})
        )
    if doubts.blank_layers:
        said.append(notes.on_blank_layers([layer_names[i] for i in doubts.blank_layers]))
    if fit.model and (side := fit.model.layout.side).any():
        said.append(notes.on_sides(side, labels.nodes >= 0, network.alignment.nodes))
    records = (getattr(layer, "graph", None) for layer in network.layers.values())
    left_out = dict.fromkeys(
        str(x[LEFT_OUT]) for x in records if isinstance(x, dict) and LEFT_OUT in x
    )
    said += [printable(sentence) for sentence in list(left_out)[:MOST_FILES_NAMED]]
    facts = dict(zip(network.layers, network.tensor.store.facts, strict=True))
    if settings["directed"]:
        if symmetric := [name for name, x in facts.items() if x.entries and not x.asymmetric]:
            said.append(notes.on_missing_direction(symmetric))
    elif any(x.asymmetric for x in facts.values()):
        said.append(notes.on_unused_direction(isinstance(task.method, Paper)))
    if confounded := on_strength(labels.layers, network.tensor.volume, network.tensor.entries // 2):
        said.append(confounded)
    estimated = [name for name, value in vars(task.counts).items() if value is None]
    community_names = []
    if task.known_communities is not None:
        community_names = task.known_communities.names_in(labels.nodes)
        estimated.remove("n_communities")
    return Result(
        **embedding.__getstate__(),
        node_labels=by_node(labels.nodes),
        layer_labels=labels.layers.tolist(),
        local_labels=[by_node(local) for local in labels.local],
        confidence=None if doubts.confidence is None else by_node(doubts.confidence),
        layer_confidence=None
        if doubts.layer_confidence is None
        else doubts.layer_confidence.tolist(),
        alternatives={"n_classes": [], "n_communities": []} | doubts.alternatives,
        stability=overlaps
        and Stability(
            nodes=by_node(overlaps.nodes),
            layers=overlaps.layers.tolist(),
            communities=overlaps.communities.tolist(),
            classes=overlaps.classes.tolist(),
            local_communities=[own.tolist() for own in overlaps.local],
        ),
        block_matrices=_block_matrices(network.tensor, labels),
        method="paper" if isinstance(task.method, Paper) else "refined",
        estimated=tuple(estimated),
        notes=tuple(said),
        weight="weight" if callable(weight) else weight,
        class_names=task.class_names(labels.layers),
        community_names=community_names,
        settings=settings,
        prefix=settings["prefix"],
        _details=Details(
            ordered=task.order.in_time,
            groups=groups,
            has_memory=doubts.has_memory,
            directed=settings["directed"],
            periods=periods_of(network.layers),
            layer_edges=(network.tensor.entries // 2).tolist(),
            fingerprints=fingerprints(network.tensor, asked),
            layer_points=doubts.layer_points,
            layer_places=doubts.layer_places,
            node_names=node_names(network.layers.values(), embedding.nodes),
            scores=doubts.scores,
            method_notes=doubts.method_notes,
            model=fit.model and fit.model.reordered(asked),
            weight_function=weight if callable(weight) else None,
        ),
    )


def _block_matrices(tensor: Tensor, labels: Labels) -> list[Any]:
    """For each class, the mean weight per layer of a pair of nodes, by their local communities."""
    matrices = []
    for j, local in enumerate(labels.local):
        members = tensor.select(np.flatnonzero(labels.layers == j))
        totals = between_groups(members, local)
        if not members.directed:
            totals = totals / 2 + totals.T / 2  # against rounding
        cells = sp.coo_array(totals)
        sizes = np.bincount(local + 1)[1:]
        pairs = sizes[cells.row] * (sizes[cells.col] - np.where(cells.row == cells.col, 1, 0))
        cells.data = cells.data / np.maximum(pairs, 1) / members.n_layers
        matrices.append(cells.toarray() if len(sizes) <= MOST_DENSE_BLOCKS else cells.tocsr())
    return matrices
