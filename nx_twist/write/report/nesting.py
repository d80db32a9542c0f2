"""The section of the report on communities within communities."""

from collections.abc import Iterator

import numpy as np

from ... import plot
from ...describe.groups import GroupWeights
from ...describe.nesting import Levels, level_table, paths
from ...plot._common import names_of
from ...plot._html import figure
from ...text.words import counted
from .parts import MAX_ROWS, aside, folded, members, table
from .study import Study


def section(study: Study, levels: Levels) -> Iterator[str]:
    result = study.result
    yield "<h2>Communities within communities</h2>"
    if len(levels) == 1:
        yield "<p>There is one level: no coarser or finer communities beat chance.</p>"
        return
    yield aside("Each level beats chance, given its neighbour. The path 0:2 is part 2 of group 0.")
    caption = "Each box is part of the one on its left. Point at it to see its members."
    yield figure(caption, plot.hierarchy, levels, result)
    labels = level_table(levels, result.nodes)
    path_of = paths(labels, result.nodes)
    summed = study.edges.summed(np.arange(len(result.layers)))
    for depth, level in enumerate(labels):
        groups = GroupWeights.of(*summed, level).members(level)
        steps = [path_of[result.nodes[own[0]]].split(":")[: depth + 1] for own in groups]
        rows = []
        for i in sorted(range(len(groups))[:MAX_ROWS], key=lambda i: list(map(int, steps[i]))):
            names = members(names_of(result, groups[i]), [False] * len(groups[i]))
            rows.append([":".join(steps[i]), counted(len(groups[i]), "node"), names])
        title = f"Level {depth}: {counted(len(groups), 'community', 'communities')}"
        if len(groups) > MAX_ROWS:
            title += f", of which these are the {MAX_ROWS} largest"
        yield folded(title, table(["Path", "Size", "Members"], rows, 2))
