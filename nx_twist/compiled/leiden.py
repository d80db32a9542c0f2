"""The two steps of the Leiden algorithm that visit single nodes (Traag, Waltman and van Eck, 2019).

A graph is a symmetric CSR triple of data, indices and pointers, whose diagonal is ignored. With the
``price`` gamma / volume, a node of the degree d gains this modularity by joining a group:

    its weight to the group  -  price * d * the group's degree
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import compiled, compiled_in_place

Array = NDArray[Any]
Graph = tuple[Array, Array, Array]

# A move must gain this share of the node's degree, or rounding could move it to and fro.
LEAST_GAIN = 1e-9


@compiled_in_place
def _tally(graph: Graph, node: int, labels: Array, weight_to: Array, met: Array) -> int:
    """Add up the node's weight to each group, list those in ``met``, and return their number."""
    weights, neighbours, pointers = graph
    n_met = 0
    for entry in range(np.uint64(pointers[node]), np.uint64(pointers[node + 1])):
        other = np.uint32(neighbours[entry])
        if other != node:
            group = np.uint32(labels[other])
            # The slot is kept only for a new group. A branch here would often be mispredicted.
            met[n_met] = group
            n_met += weight_to[group] == 0
            weight_to[group] += weights[entry]
    return n_met


@compiled
def _groups(labels: Array, degree: Array) -> tuple[Array, Array, Array, int]:
    """Return each group's degree and size, and a stack of the unused labels with its height."""
    n = len(labels)
    totals = np.zeros(n)
    sizes = np.zeros(n, np.int32)
    for node in range(n):
        totals[labels[node]] += degree[node]
        sizes[labels[node]] += 1
    unused = np.empty(n, np.int32)
    n_unused = 0
    for label in range(n):
        if not sizes[label]:
            unused[n_unused] = label
            n_unused += 1
    return totals, sizes, unused, n_unused


@compiled
def move_nodes(graph: Graph, degree: Array, price: float, labels: Array) -> None:
    """Move each node to its best group, or into a new one. Its neighbours are then seen again."""
    neighbours, pointers = graph[1:]
    n = len(labels)
    totals, sizes, unused, n_unused = _groups(labels, degree)
    queue = np.empty(n, np.int32)
    for i in range(n):
        queue[i] = i
    is_waiting = np.ones(n, np.bool_)
    weight_to = np.zeros(n)
    met = np.empty(n + 1, np.uint32)
    head, tail = 0, n
    while head < tail:
        node = queue[head % n]
        head += 1
        is_waiting[node] = False
        n_met = _tally(graph, node, labels, weight_to, met)
        home = best = np.int64(labels[node])
        totals[home] -= degree[node]
        rate = price * degree[node]
        most = weight_to[home] - rate * totals[home] + LEAST_GAIN * degree[node]
        if most < 0 and sizes[home] > 1:
            best, most = unused[n_unused - 1], 0.0
        for group in met[:n_met]:
            gain = weight_to[group] - rate * totals[group]
            weight_to[group] = 0
            if gain > most:
                best, most = group, gain
        totals[best] += degree[node]
        if best == home:
            continue
        labels[node] = best
        if not sizes[best]:
            n_unused -= 1
        sizes[best] += 1
        sizes[home] -= 1
        if not sizes[home]:
            unused[n_unused] = home
            n_unused += 1
        for other in neighbours[pointers[node] : pointers[node + 1]]:
            if not is_waiting[other] and labels[other] != best:
                is_waiting[other] = True
                queue[tail % n] = other
                tail += 1


@compiled
def refine(graph: Graph, degree: Array, price: float, labels: Array, inside: Array) -> Array:
    """Return parts of the groups, each of which is connected. A part is named by one of its nodes.

    Every node starts alone, and may then join the best part of its group that it has an edge to.
    Both must be *well connected*: linked to the rest of the group at least as the price expects.
    ``inside`` has each node's weight to the others of its group, and is overwritten.
    """
    n = len(labels)
    whole = np.zeros(n)
    parts = np.empty(n, np.int32)
    for node in range(n):
        whole[labels[node]] += degree[node]
        parts[node] = node
    totals = degree.copy()
    is_alone = np.ones(n, np.bool_)
    weight_to = np.zeros(n)
    met = np.empty(n + 1, np.uint32)
    for node in range(n):
        volume = whole[labels[node]]
        if not is_alone[node] or inside[node] < price * degree[node] * (volume - degree[node]):
            continue
        best, most, link = node, 0.0, 0.0
        for part in met[: _tally(graph, node, parts, weight_to, met)]:
            if labels[part] == labels[node]:
                gain = weight_to[part] - price * degree[node] * totals[part]
                if gain > most and inside[part] >= price * totals[part] * (volume - totals[part]):
                    best, most, link = part, gain, weight_to[part]
            weight_to[part] = 0
        if best != node:
            parts[node] = best
            is_alone[best] = False
            totals[best] += degree[node]
            inside[best] += inside[node] - 2 * link
    return parts
