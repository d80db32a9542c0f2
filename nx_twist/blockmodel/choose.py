"""Choose the classes of the layers: proposals compete on the evidence of the whole model.

This is the search of section 8. It starts from the classes by edges if those beat chance, and else
from TWIST's. Every proposer then offers changes, and the first that raises the evidence is taken,
until none does.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..tensor import Array, Tensor
from ..twist.clustering import by_size
from .classes.fitting import best_of_one_fewer, fitted, settled, with_known_partitions
from .classes.mixture import Mixture, evidence_of
from .model.correlations import have_few_steps
from .propose import PROPOSERS, twist
from .propose.proposal import Problem, Proposal

# Tuned on the labelled networks: where edges recur, the blocks leave much unexplained. Classes that
# the edges do not show must then have this factor more evidence, for each doubling of their number.
OVER_EDGES = 1.1
# Budget: there are as many trials as passes in a second, within these bounds. A layer costs as much
# as so many entries.
FEWEST_TRIALS = 3
MOST_TRIALS = 12
ENTRIES_PER_SECOND = 30_000_000
ENTRIES_PER_LAYER = 20_000
# Budget: the rounds of moving layers under fixed partitions, and of fitting those again.
MOVES = 5
REFITS = 2


@dataclass(eq=False)
class Choice:
    """The ``best`` model so far, and the name of the proposer that ``won``."""

    problem: Problem
    by_edges: Array  # the (L,) classes that the edges show: one, unless their cut beats chance
    best: Mixture
    won: str
    trials: int  # the bold proposals that may still fail
    evidence: dict[int, float] = field(default_factory=dict)  # the best for each number of classes
    refused: int | None = None  # the number of classes that had more evidence, but are no states
    drifts: bool = False  # whether that is because they only cut a drift
    _fitted: set[bytes] = field(default_factory=set)
    _beaten: set[tuple[bytes, int]] = field(default_factory=set)

    @classmethod
    def of(cls, problem: Problem, trials: int | None) -> "Choice":
        """Return the outcome of the search."""
        fitter = problem.fitter
        first = by_size(twist.first_classes(problem))
        cut = problem.cut
        if cut and (cut.beats_noise or fitter.counts.n_classes):
            by_edges = by_size(cut.classes)
            start, won = fitted(problem, by_edges), "Ward's tree"
        else:
            by_edges = np.zeros_like(first)
            start, won = settled(problem, first), "TWIST"
        if trials is None and start.recurs:
            # Such edges seldom leave the blocks anything to find, but for a cut that they refused.
            trials = 0 if by_edges.any() else 1
        if trials is None:
            trials = _affordable_trials(fitter.layers.counts)
        choice = cls(problem, by_edges, start, won, trials)
        choice._record(start)
        choice.best = choice._record(choice._improved(start))
        if won != "TWIST":
            is_open = [j for j in range(len(start)) if start.is_open(j)]
            faint = any(map(start.is_faint, is_open))
            choice._takes(Proposal(first, bool(is_open), faint), "TWIST")
        while any(choice._takes(proposal, name) for name, proposal in choice._proposals()):
            pass
        while len(choice.best) < (fitter.counts.n_classes or 0):
            # No proposal reaches the given count, so single layers are set apart.
            classes = choice.best.classes.copy()
            classes[choice.best.members[0][-1]] = len(choice.best)
            choice.best = choice._record(fitted(problem, by_size(classes), choice.best))
        choice._keep_only_states()
        choice._lend_partitions()
        return choice

    def _keep_only_states(self) -> None:
        """Go back to the classes by edges if the best need not be states.

        The evidence takes the layers for independent and their noise for normal. So it cannot tell
        states from kinds of subject, from a drift, or from correlations over a few time steps.
        """
        problem = self.problem
        classes = self.best.classes
        if len(self.best) == 1 or np.array_equal(classes, self.by_edges):
            return
        are_shared = problem.order.are_shared(classes)
        self.drifts = are_shared and problem.only_drift(classes)
        counts = problem.fitter.layers.counts
        if are_shared and not self.drifts and not have_few_steps(counts, classes):
            return
        self.refused = len(self.best)
        if problem.cut or not problem.fitter.counts.n_classes:
            self.best = fitted(problem, self.by_edges)
            self.won = "Ward's tree"
            self.evidence = {len(self.best): self.best.evidence}

    def _lend_partitions(self) -> None:
        """Give each class that finds no communities by itself those that the model has for it.

        If its layers are alike and no other class has them, its sum was right to refuse them.
        """
        best = self.best
        fitter = self.problem.fitter
        fitter.of_classes(best.classes)
        for j, partition in enumerate(best.partitions):
            if partition and (best.deviates(j) or best.partitions.count(partition) > 1):
                fitter.lend(best.members[j], partition)

    @property
    def rests_on_edges(self) -> bool:
        """Whether the classes are those by edges, and those tell more than the blocks do."""
        best = self.best
        if len(best) == 1 or not np.array_equal(best.classes, self.by_edges):
            return False
        return best.recurs or best.evidence <= self.evidence.get(1, -np.inf)

    def _proposals(self) -> Iterator[tuple[str, Proposal]]:
        """Yield each proposer's changes to the best model, with the proposer's name."""
        for name, proposals in PROPOSERS.items():
            for proposal in proposals(self.problem, self.best):
                yield name, proposal
                if self.trials <= 0 and proposal.faint:
                    return

    def _takes(self, proposal: Proposal, name: str) -> bool:
        """Score a proposal, and return whether it has become the best model."""
        classes = proposal.classes
        count = self.problem.fitter.counts.n_classes
        if np.array_equal(classes, self.best.classes) and not proposal.faint:
            return False
        trials = self.trials
        screened = self._record(with_known_partitions(classes, self.best))
        if count and len(screened) < count <= len(self.best):
            return False
        if not self._is_better(self._with_count(screened)):
            if not (proposal.bold and self.trials > 0) or classes.tobytes() in self._fitted:
                return False
            self.trials -= 1
        self._fitted.add(classes.tobytes())
        if proposal.faint:
            has_count = len(self.best) >= (count or 0)
            found = settled(self.problem, classes, self.best, screened=has_count)
        else:
            found = self._improved(fitted(self.problem, classes, self.best))
        if count and len(found) > count:
            classes = self._with_count(self._record(found)).classes
            fit = settled if proposal.faint else fitted
            found = self._improved(fit(self.problem, classes, self.best))
        if not self._is_better(self._record(found)):
            return False
        self.trials = trials
        self._beaten.add(_identity(self.best))
        if not np.array_equal(found.classes, self.best.classes):
            self.won = name
        self.best = found
        return True

    def _is_better(self, rival: Mixture) -> bool:
        """Return whether the ``rival`` is to replace the best model. A given count comes first."""
        best = self.best
        count = self.problem.fitter.counts.n_classes
        if count and len(rival) != len(best):
            return abs(len(rival) - count) < abs(len(best) - count)
        if _identity(rival) in self._beaten or self._joins_classes_by_edges(rival, best):
            return False
        ours, theirs = rival.evidence, best.evidence
        if rival.recurs and best.recurs:
            ours, theirs = self._priced(rival), self._priced(best)
        # Fewer classes win a tie, and anything else must gain a nat.
        return ours >= theirs if len(rival) < len(best) else ours > theirs + 1

    def _joins_classes_by_edges(self, rival: Mixture, best: Mixture) -> bool:
        """Return whether the ``rival`` joins layers that the edges tell apart, for no good reason.

        Blocks cannot see single edges. So such layers are joined only if their cosines differ by
        noise alone, if deviating block matrices explain them, or for far more evidence. But single
        layers may move between classes that differ in their communities.
        """
        cut = self.problem.cut
        if not (cut and cut.beats_noise):
            return False
        if len(rival) >= min(cut.n_classes, len(best)):
            shares_communities = best.kinds.max() + 1 < len(best)
            if not (shares_communities and np.array_equal(best.classes, self.by_edges)):
                return False
            if not any(np.ptp(self.by_edges[members]) for members in rival.members):
                return False
        if len(rival) > 1 and rival.evidence > OVER_EDGES * max(best.evidence + best.class_cost, 0):
            return False
        if best.recurs:
            return True
        joined = (j for j, members in enumerate(rival.members) if np.ptp(self.by_edges[members]))
        return any(
            not rival.deviates(j) and self.problem.space.signal_among(rival.members[j]) > 0
            for j in joined
        )

    def _priced(self, mixture: Mixture) -> float:
        """Return the evidence of a model whose edges recur, at the price of equation 8.11."""
        if np.array_equal(mixture.classes, self.by_edges):
            if self.problem.fitter.counts.n_classes:
                return np.inf
            # The edges have paid for these classes, which need no block matrices of their own.
            return max(mixture.evidence + mixture.class_cost, self.evidence.get(1, 0), 0)
        # Layers without any communities may leave their class at no price.
        homes = [np.unique(self.by_edges[members]) for members in mixture.members]
        staying = [home[0] for home, x in zip(homes, mixture.partitions, strict=True) if x]
        if max(map(len, homes)) == 1 and len(set(staying)) == len(staying):
            return mixture.evidence
        return mixture.evidence / OVER_EDGES ** max(np.log2(len(mixture)), 1)

    def _record(self, mixture: Mixture) -> Mixture:
        """Note the model's evidence, and return the model."""
        size = len(mixture)
        self.evidence[size] = max(mixture.evidence, self.evidence.get(size, -np.inf))
        return mixture

    def _improved(self, best: Mixture) -> Mixture:
        """Move layers and dissolve classes, and fit again, while that raises the evidence."""
        for _ in range(REFITS):
            if best.confidence is not None or best.recurs:
                break
            moved = best
            for _ in range(MOVES):
                later = self._pruned(moved.reassigned()) if len(moved) > 1 else moved
                is_vetoed = self._joins_classes_by_edges(later, moved)
                if is_vetoed or later.evidence <= moved.evidence + 1:
                    break
                moved = later
            if moved is best:
                break
            best = max(fitted(self.problem, moved.classes, moved), moved, key=evidence_of)
        return best

    def _pruned(self, mixture: Mixture) -> Mixture:
        """Dissolve classes while that raises the evidence, unless the user gave their number."""
        while len(mixture) > 2 and not self.problem.fitter.counts.n_classes:
            fewer = best_of_one_fewer(self._record(mixture))
            if fewer.evidence <= mixture.evidence or self._joins_classes_by_edges(fewer, mixture):
                break
            mixture = fewer
        return mixture

    def _with_count(self, mixture: Mixture) -> Mixture:
        """Return the model with classes dissolved until it has no more than the user's count."""
        while len(mixture) > (self.problem.fitter.counts.n_classes or len(mixture)):
            mixture = best_of_one_fewer(mixture)
        return mixture


def _identity(mixture: Mixture) -> tuple[bytes, int]:
    """Return what tells a model from others, so that the search never returns to it."""
    return mixture.classes.tobytes(), round(mixture.evidence)


def _affordable_trials(tensor: Tensor) -> int:
    """Return the trials that the work allows. That is not timed, so a seed gives one result."""
    work = tensor.entries.sum() + ENTRIES_PER_LAYER * tensor.n_layers
    return int(np.clip(ENTRIES_PER_SECOND / work, FEWEST_TRIALS, MOST_TRIALS))
