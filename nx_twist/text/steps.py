"""The next step that fits a result."""

from collections.abc import Container, Iterator
from typing import NamedTuple

from ..details import details_of
from .found import DOUBTFUL, Found, n_communities

# If this share of the nodes is in doubt, the groups themselves may not hold.
MANY_DOUBTFUL = 0.25


class Step(NamedTuple):
    """What to ``call`` in Python, the command's ``flag`` for it, and what either ``does``."""

    call: str
    flag: str
    does: str


TEST = Step("nx_twist.explain(graphs, result)", "", "tests whether your classes differ")
FOLLOW = Step("nx_twist.track(graphs, result)", "--track", "shows who changes community, and when")
SEEK = FOLLOW._replace(does="looks for communities that change from layer to layer")
RESAMPLE = Step(
    "nx_twist.detect(graphs, resamples=20), with your other arguments,",
    "--resamples 20",
    "shows which groups would come back in other data",
)
EXPLAIN = TEST._replace(does="says what sets the classes apart")
NEST = Step(
    "nx_twist.hierarchy(graphs, result)", "--hierarchy", "finds communities within communities"
)
REPORT = Step(
    'nx_twist.write_html(graphs, result, "report.html")',
    "-o report.html",
    "writes a report with pictures and the members of each group",
)


def next_step(result: Found) -> list[str]:
    """A sentence for a user of Python, unless nothing was found and nothing is left to try."""
    return [f"Next, {step.call} {step.does}." for step in _steps(result)][:1]


def next_flag(result: Found, given: Container[str]) -> list[str]:
    """The same for a user of the command, who has ``given`` some flags already."""
    steps = (step for step in _steps(result) if step.flag and step.flag not in given)
    return [f"Next, {step.flag} {step.does}." for step in steps][:1]


def _steps(result: Found) -> Iterator[Step]:
    """All that fit, the most pressing first."""
    has_classes = len(result.local_labels) > 1
    has_layers = len(result.layers) > 1
    if not has_classes and n_communities(result) == 1:
        if has_layers:
            yield SEEK
        return
    if len(result.class_names) > 1:
        yield TEST
    if has_layers and details_of(result).ordered:
        yield FOLLOW
    if not result.stability and _is_doubtful(result):
        yield RESAMPLE
    if has_classes:
        yield EXPLAIN
    elif result.alternatives.get("n_communities"):
        yield NEST
    yield REPORT


def _is_doubtful(result: Found) -> bool:
    is_forced = "n_communities" not in result.estimated and not result.community_names
    if result.confidence is None or is_forced:
        return True
    sure = [result.confidence[node] for node, label in result.node_labels.items() if label >= 0]
    return sum(share < DOUBTFUL for share in sure) > MANY_DOUBTFUL * len(sure)
