"""The classes of Ward's tree on the cosines between the layers."""

from collections.abc import Iterator

from ..classes.mixture import Mixture
from .proposal import Problem, Proposal


def proposals(problem: Problem, best: Mixture) -> Iterator[Proposal]:
    """Yield the best cut, whether or not it beats a cloud. The evidence judges it."""
    if problem.cut:
        yield Proposal(problem.cut.classes, bold=True)
