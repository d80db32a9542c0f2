"""Which other counts the data supports, from the figures of everything that was proposed."""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np

from .score import NO_STRUCTURE, Level

MOST_ALTERNATIVES = 3
# Another level must score this share of the best.
LEAST_SHARE = 0.5
# Counts closer than this share of the larger one are the same level: 5 and 6 differ, 42 and 43 not.
SAME_LEVEL = 0.1


def best_scores(levels: Iterable[Level]) -> dict[int, float]:
    """The best score for each count, in order."""
    return {level.k: level.score for level in sorted(levels, key=lambda x: (x.k, x.score))}


def other_levels(levels: Iterable[Level], chosen: int) -> list[int]:
    """The counts after which a finer partition repays its entropy most sharply less, best first.

    They are corners of the upper hull of evidence against entropy, so each would have been chosen
    at some other price for entropy.
    """

    def slope(coarse: Level, fine: Level) -> float:
        return (fine.full_evidence - coarse.full_evidence) / max(
            fine.entropy - coarse.entropy, 1e-9
        )

    hull = [NO_STRUCTURE]
    for level in sorted(levels, key=lambda level: level.entropy):
        if level.full_evidence > hull[-1].full_evidence:
            while len(hull) > 1 and slope(hull[-2], hull[-1]) <= slope(hull[-1], level):
                hull.pop()
            hull.append(level)
    slopes = [*(slope(*pair) for pair in pairwise(hull)), 0.0]
    least = LEAST_SHARE * max(level.score for level in hull)
    corners = [hull[1 + i] for i in np.argsort(np.diff(slopes), kind="stable")]
    kept = {x.k: x.score for x in corners if x.score >= least}
    return sorted(_distinct(kept, chosen), key=lambda count: -kept[count])


def other_peaks(scores: Mapping[int, float], chosen: int) -> list[int]:
    """The counts that score at least as well as their neighbours, the chosen aside, best first."""
    rest = {count: score for count, score in scores.items() if count != chosen}
    least = max(0.0, LEAST_SHARE * max(scores.values(), default=0))
    peaks = [
        count
        for count, score in rest.items()
        if score > least and all(score >= rest.get(count + step, -np.inf) for step in (-1, 1))
    ]
    return _distinct(sorted(peaks, key=lambda count: -rest[count]), chosen)


def _distinct(counts: Iterable[int], chosen: int) -> list[int]:
    """The first few that stand apart from the chosen count and from each other."""
    kept = [chosen]
    for count in counts:
        if all(abs(count - other) > SAME_LEVEL * max(count, other) for other in kept):
            kept.append(count)
    return kept[1 : 1 + MOST_ALTERNATIVES]
