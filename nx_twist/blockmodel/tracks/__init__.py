"""Each node's community in each layer (section 11).

1. Start from the classes' communities. Propagate beliefs within each layer (`edge_model`) and
   across them (`chain` if they are ordered, or else `tree`), and learn how readily nodes move.
2. Do the same from Leiden's communities in windows of a few layers (`starts`).
3. Keep the first, unless another predicts `held_out` edges better. Finish on all edges.
4. In ordered layers, let groups that have lost contact part (`parting`). In full ones, take back
   the moves that the `scatter` between layers explains.
5. In ordered layers, number the groups by their members through the whole sequence (`identity`).
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...tensor import Array, Tensor
from ...tensor.states import Part, StateMatrix, States
from ...tensor.store import Threads
from ...twist.clustering import by_size
from ..inference.matching import SAME_GROUP, Numbering, matched, same_groups
from ..model.order import Order
from ..model.sums import Layers
from .chain import NodeChain, persistence
from .coupling import Coupling
from .edge_model import kinds_of_edges
from .held_out import HeldOut, beats_chance, is_better
from .identity import lasting_labels
from .parting import parted
from .rounds import Beliefs
from .scatter import are_full, beyond_scatter
from .starts import from_classes, from_windows, widths
from .tree import NodeTree

# Chosen: the share of the pairs that is held out.
HELD_OUT = 0.15
# Budget: the most edges that are held out.
MOST_HELD_OUT = 100_000
# Budget: the most rounds on all edges; those that a start from windows gets to prove itself; and
# those in which the labels from the classes lose what the held-out edges told them.
ROUNDS = 16
TRIAL_ROUNDS = 8
FORGETTING_ROUNDS = 2
# Budget: a start is given up if after so many rounds it has under this share of the first's gain.
FIRST_ROUNDS = 2
PROMISING = 0.75
# Budget: past this many entries, windows are tried only if this share of the labels has left the
# classes' communities.
QUICK_ENTRIES = 1_000_000
RESTLESS = 0.1


class Classes(NamedTuple):
    """What `detect` found: the labels of the layers, and the local and global ones of the nodes."""

    layers: Array
    local: Sequence[Array]
    nodes: Array


class Tracked(NamedTuple):
    """For each of the states: its label, the probability of that, and its weight inside there."""

    states: States
    labels: Array
    confidence: Array
    inside: Array


class _Problem(NamedTuple):
    """What every start and every trial shares."""

    counts: Tensor
    states: States
    side: Array
    classes: Array
    ordered: bool
    is_split: Array  # whether each state's class has communities

    @property
    def held_share(self) -> float:
        """The share of the pairs that is held out."""
        return min(HELD_OUT, 2 * MOST_HELD_OUT / self.counts.entries.sum())

    def edges(self, low: float, high: float) -> list[StateMatrix]:
        """Return each kind of edges, of the pairs whose random number is within these bounds."""
        return kinds_of_edges(self.counts, self.states, self.side, (low, high))

    def started(self, labels: Array, is_home: bool) -> Beliefs:
        """Return beliefs that start from the ``labels``, which may be those of the classes."""
        coupling: Coupling
        if self.ordered:
            coupling = NodeChain.of(self.states, labels, is_home)
        else:
            coupling = NodeTree.of(self.states, self.classes, labels, is_home)
        return Beliefs.of(self.states, self.classes, coupling, labels)

    def finished(self, beliefs: Beliefs, kinds: Sequence[StateMatrix]) -> tuple[Array, Array]:
        """Return the (states,) labels and their confidence, after steps 4 and 5."""
        if self.ordered and (apart := parted(beliefs, kinds)):
            beliefs = apart.settled(kinds, ROUNDS)
        labels = lasting_labels(self.states, beliefs.labels) if self.ordered else beliefs.labels
        if not are_full(self.counts):
            return labels, beliefs.confidence
        return beyond_scatter(
            self.counts, self.states, self.classes, labels, beliefs.confidence, self.ordered
        )


def find_tracks(
    layers: Layers, found: Classes, order: Order, most: int | None, threads: Threads
) -> Tracked:
    """Return each node's community in each layer. A window has at ``most`` so many.

    The layers of each subject must be consecutive.
    """
    counts = layers.counts
    ordered = order.in_time
    states = States.of(layers.counts, order.subjects)
    if ordered:
        counts = counts.scaled(layers=1 / persistence(layers, order.subjects))
    is_split = np.array([labels.max() > 0 for labels in found.local])[found.layers[states.layer]]
    problem = _Problem(counts, states, layers.side, found.layers, ordered, is_split)
    kinds = problem.edges(0, 1)
    home = from_classes(states, *found, matched)
    beliefs = problem.started(home, is_home=True).settled(kinds, ROUNDS)
    is_calm = home.any() and np.mean(beliefs.labels != home) < RESTLESS
    worth_trying = not is_calm or counts.entries.sum() <= QUICK_ENTRIES
    rival = None
    if states.n_layers > 1 and worth_trying:
        rival = _better_than(beliefs, _fresh_starts(problem, home, most, threads), problem)
    finalists = [beliefs] if rival is None else [rival.settled(kinds, ROUNDS)]
    if rival is not None and are_full(counts):
        # The held-out pairs share the noise of the rest, so the rival must also have real moves.
        finalists.insert(0, beliefs)
    finished = [problem.finished(x, kinds) for x in finalists]
    labels, confidence = max(finished, key=lambda x: _n_moves(states, x[0]))
    labels = _numbered_like(from_classes(states, *found, same_groups), labels)
    positive = kinds[: len(kinds) // 2] if counts.signed else kinds
    return Tracked(states, labels, confidence, np.sum([x.within(labels) for x in positive], axis=0))


def _fresh_starts(
    problem: _Problem, home: Array, most: int | None, threads: Threads
) -> Iterator[list[Array]]:
    """Yield Leiden's labels at each width; also for only those classes that have no communities."""
    counts, states, side, _, ordered, is_split = problem
    positive = StateMatrix.of(counts, states, Part(draws=(problem.held_share, 1))).tensor
    for width in widths(states, ordered):
        labels = from_windows(positive, states, side, width, most, ordered, threads)
        starts = [labels]
        if is_split.any() and not is_split.all():
            starts.append(np.where(is_split, home, _numbered_like(home, labels)))
        yield starts


def _better_than(
    known: Beliefs, starts: Iterable[list[Array]], problem: _Problem
) -> Beliefs | None:
    """Return the best of the ``starts``, if it predicts better than the ``known`` beliefs.

    They come by increasing width. Once a width does worse than a narrower one that beat chance,
    the windows blur the moves, and wider ones are not tried.
    """
    seen = problem.edges(problem.held_share, 1)
    held = HeldOut.of(problem.edges(0, problem.held_share), problem.states, problem.is_split)
    bar = held.scores(known.settled(seen, FORGETTING_ROUNDS), seen)

    def tried(labels: Array) -> tuple[Beliefs, Array]:
        trial = problem.started(labels, is_home=False).settled(seen, FIRST_ROUNDS)
        scores = held.scores(trial, seen)
        if beats_chance(bar) and scores.sum() < PROMISING * bar.sum():
            return trial, scores
        trial = trial.settled(seen, TRIAL_ROUNDS - FIRST_ROUNDS)
        return trial, held.scores(trial, seen)

    best = None
    highest = bar.sum()
    narrower = -np.inf
    for of_one_width in starts:
        trials, found = zip(*map(tried, of_one_width), strict=True)
        for trial, scores in zip(trials, found, strict=True):
            if scores.sum() > highest and is_better(scores, bar):
                best = trial
                highest = scores.sum()
        leading = max(found, key=np.sum)
        if leading.sum() < narrower:
            break
        if beats_chance(leading):
            narrower = leading.sum()
    return best


def _n_moves(states: States, labels: Array) -> int:
    """Return how many of the (states,) labels differ from their node's last."""
    return int(np.sum((states.previous >= 0) & (labels != labels[states.previous])))


def _numbered_like(home: Array, labels: Array) -> Array:
    """Return the labels renumbered, so that one of the classes' communities gets its number."""
    numbering = Numbering(len(home))
    everyone = np.arange(len(home))
    if home.any():
        numbering.remember(everyone, home)
    return numbering.number(everyone, by_size(labels), SAME_GROUP)[by_size(labels)]
