"""Global communities: the combinations of local labels that really occur.

Intersecting noisy local labels would invent a community from every slip. Here a prior over the
combinations is learned, those that the data does not need are dropped, and each node's local
labels are read from its global one, so the two always agree.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..tensor import Array
from .beliefs import Blocks, softmax

MAX_COMBINATIONS = 1000
SAMPLE_NODES = 20_000


@dataclass(frozen=True)
class Joint:
    """Node i has the local labels ``combinations[labels[i]]``, with probability ``confidence``."""

    combinations: Array
    labels: Array
    confidence: Array


def likeliest_combinations(logits: Sequence[Array]) -> tuple[Array, Array]:
    """The distinct rows of each node's best local labels, and which of them each node has."""
    best = [part.argmax(axis=0) for part in logits]
    code = np.zeros(len(best[0]), int)
    for part, labels in zip(logits, best, strict=True):
        code = code * len(part) + labels
        if code.max() > 2**40:
            code = np.unique(code, return_inverse=True)[1]
    _, first, inverse = np.unique(code, return_index=True, return_inverse=True)
    return np.array([labels[first] for labels in best]).T, inverse


def join(
    models: Sequence[Blocks],
    present: Sequence[Array],
    count: int | None,
    rng: np.random.Generator,
    *,
    keep_blocks: bool,
    smallest: int,
) -> Joint:
    """Label the nodes that are ``present`` in some class, in ``count`` communities if given.

    ``keep_blocks`` demands that every block keeps a node. Without a ``count``, communities
    expected to have fewer than ``smallest`` nodes are dissolved, and so are doubtful ones of
    up to twice that.
    """
    anywhere = np.any(present, axis=0)
    fields = [np.compress(anywhere, blocks.field, axis=1) for blocks in models]
    present = [mask[anywhere] for mask in present]
    logits = [field + blocks.log_prior for field, blocks in zip(fields, models, strict=True)]
    combinations, labels = likeliest_combinations(logits)
    if count is None and len(combinations) > MAX_COMBINATIONS and smallest <= 1:
        # With so many, there is too little to learn about each: the classes stay independent.
        sure = np.prod([softmax(part).max(axis=0) for part in logits], axis=0)
        return Joint(combinations, labels, sure)

    sample, weight = _stratified_sample(labels, rng)
    sizes = np.bincount(labels)
    common = np.argsort(-sizes, kind="stable")[: max(MAX_COMBINATIONS, count or 0)]
    combinations = combinations[common]
    sampled = [field[:, sample].astype(float) for field in fields]
    shape = [blocks.k for blocks in models]
    if count:
        combinations = _with_neighbours(combinations, shape, min(count, len(labels)))
    combinations = _prune(combinations, sampled, weight, models, count, smallest)
    if keep_blocks:
        combinations = _cover(combinations, sampled, weight, shape, grow=count is None)
    # A prior that leans on even sizes, since under weak evidence learned ones drift.
    sizes = _fit_sizes(_likelihood(combinations, sampled), weight, pseudo=0.5)
    log_prior = np.log(sizes / sizes.sum()).astype(np.float32)[:, None]

    def posterior(nodes: slice | Array) -> Array:
        return softmax(_likelihood(combinations, [field[:, nodes] for field in fields]) + log_prior)

    step = max(1, 2**20 // len(combinations))
    confidence = np.empty(len(labels))
    for first in range(0, len(labels), step):
        nodes = slice(first, first + step)
        chances = posterior(nodes)
        labels[nodes], confidence[nodes] = chances.argmax(axis=0), chances.max(axis=0)

    # A count that was given must be filled, so an empty group takes its likeliest spare node.
    groups = [(np.arange(len(combinations)), np.ones(len(labels), bool))] if count else []
    groups += list(zip(combinations.T, present, strict=True)) if keep_blocks else []
    for group_of, eligible in groups:
        for missing in np.setdiff1d(group_of, group_of[np.unique(labels[eligible])]):
            target = int(np.argmax(group_of == missing))
            spare = eligible & (np.bincount(labels[eligible], minlength=len(group_of))[labels] > 1)
            if spare.any():
                own = sum(
                    f[combinations[labels, j], np.arange(len(labels))] for j, f in enumerate(fields)
                )
                appeal = _likelihood(combinations[[target]], fields)[0] - own
                node = int(np.argmax(np.where(spare, appeal, -np.inf)))
                labels[node], confidence[node] = target, posterior(np.array([node]))[target, 0]
    return Joint(combinations, labels, confidence)


def _likelihood(combinations: Array, fields: Sequence[Array]) -> Array:
    total = fields[0][combinations[:, 0]]
    for field, labels in zip(fields[1:], combinations.T[1:], strict=True):
        total += field[labels]
    return total


def _stratified_sample(labels: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Nodes and their weights, such that rare labels are not sampled away."""
    sizes = np.bincount(labels)
    budget = min(SAMPLE_NODES, 2e6 / len(sizes))
    rate = np.minimum(1, max(budget / len(sizes), 5) / sizes)[labels]
    if len(labels) <= budget:
        return np.arange(len(labels)), np.ones(len(labels))
    sample = np.flatnonzero(rng.random(len(labels)) < rate)
    return sample, 1 / rate[sample]


def _fit_sizes(likelihood: Array, weight: Array, pseudo: float = 0.0) -> Array:
    """Expected community sizes, by EM; ``pseudo`` adds nodes in proportion to the doubt."""
    odds = softmax(likelihood) + 1e-300
    sizes = odds @ weight
    doubt = weight @ (1 - odds.max(axis=0))
    extra = pseudo * doubt / len(sizes) + 1e-9
    for _ in range(40):
        earlier, sizes = sizes, sizes * (odds @ (weight / (sizes @ odds))) + extra
        if np.abs(sizes - earlier).max() < 0.01:
            break
    return sizes


def _losses(likelihood: Array, sizes: Array, weight: Array) -> Array:
    """The log-likelihood lost by dropping each combination on its own."""
    logits = likelihood + np.log(sizes)[:, None]
    chances = softmax(logits)
    cells = logits.argmax(axis=0), np.arange(logits.shape[1])
    top = logits[cells]
    lost = -np.log1p(-np.minimum(chances, 0.5))
    # One minus a chance near 1 rounds to 0, so a node's favourite is worked out in logarithms.
    logits[cells] = -np.inf
    lost[cells] = np.logaddexp(0, top - np.logaddexp.reduce(logits, axis=0))
    return lost @ weight + weight.sum() * np.log1p(-np.minimum(sizes / sizes.sum(), 1 - 1e-9))


def _prune(
    combinations: Array,
    fields: Sequence[Array],
    weight: Array,
    models: Sequence[Blocks],
    count: int | None,
    smallest: int,
) -> Array:
    n = weight.sum()
    while len(combinations) > (count or 1):
        likelihood = _likelihood(combinations, fields)
        sizes = _fit_sizes(likelihood, weight)
        losses = _losses(likelihood, sizes, weight)
        last = np.any([np.bincount(labels)[labels] == 1 for labels in combinations.T], axis=0)
        if count:
            candidates = np.lexsort((losses, last))
            batch = 1 + (len(combinations) - count) // 10
        else:
            by_chance = n * np.exp(_likelihood(combinations, [b.log_prior for b in models])[:, 0])
            # Where the evidence is weak no combination is proven, so it must also be too rare.
            invented = (losses < 1.5 * np.log(n + 1)) & (sizes < 0.3 * by_chance)
            doubtful = (smallest > 1) & (sizes < 2 * smallest) & (losses < 2 * sizes)
            doomed = np.flatnonzero((invented | doubtful | (sizes < smallest - 0.5)) & ~last)
            candidates = doomed[np.argsort(losses[doomed], kind="stable")]
            batch = 1 + len(doomed) // 10
        if not len(candidates):
            break
        combinations = np.delete(combinations, candidates[:batch], axis=0)
    return combinations


def _with_neighbours(combinations: Array, shape: Sequence[int], count: int) -> Array:
    """Add combinations that differ from known ones in one label, until there are ``count``."""
    known = [tuple(row) for row in combinations.tolist()]
    seen = set(known)
    for row in known:  # grows while it is read
        for j, k in enumerate(shape):
            for label in range(k):
                if len(known) >= count:
                    return np.array(known)
                other = (*row[:j], label, *row[j + 1 :])
                if other not in seen:
                    seen.add(other)
                    known.append(other)
    return np.array(known)


def _cover(
    combinations: Array, fields: Sequence[Array], weight: Array, shape: Sequence[int], grow: bool
) -> Array:
    """Give every block a combination: a new one if ``grow``, else one that another can spare."""
    for j, k in enumerate(shape):
        for label in np.setdiff1d(np.arange(k), combinations[:, j]):
            affinity = softmax(_likelihood(combinations, fields)) @ (
                weight * softmax(fields[j])[label]
            )
            spare = np.bincount(combinations[:, j])[combinations[:, j]] > 1
            host = int(np.argmax(np.where(spare | grow, affinity, -1)))
            if grow:
                combinations, host = np.vstack([combinations, combinations[host]]), -1
            combinations[host, j] = label
    return combinations
