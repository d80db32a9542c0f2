"""Which other numbers of groups the data supports, from the scores of all that were tried."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from ..model.score import NO_STRUCTURE, Score

# Chosen: so many alternatives are offered, and each must have this share of the best score.
MOST_ALTERNATIVES = 3
LEAST_SHARE = 0.5
# Chosen: counts closer than this share of the larger are the same: 5 and 6 differ, 42 and 43 not.
SAME_COUNT = 0.1
# Chosen: a natural count is the best over a range of prices for entropy that spans this factor.
SHARPNESS = 2.0
# Chosen: scores within this share of each other change places with the seed.
ABOUT_EQUAL = 0.01


def best_scores(scores: Iterable[Score]) -> dict[int, float]:
    """Return the best score for each number of groups, in order."""
    return {x.n_groups: x.value for x in sorted(scores, key=lambda x: (x.n_groups, x.value))}


def natural_counts(scores: Sequence[Score], chosen: int) -> list[int]:
    """Return the counts after which a finer partition repays its entropy far less, best first.

    Each is the peak of ``evidence - price * entropy`` over a wide range of prices (equation 7.3),
    and so a sharp corner of the upper convex hull of the points (entropy, evidence). The finest
    partition counts only if two resolutions gave it. The ``chosen`` count is left out.

    The parameters are charged only what they gain by chance. Their full cost grows with the square
    of the count, which would bend the hull and make a corner of any partition between two levels.
    """
    values = best_scores(scores)
    scores = [x._replace(evidence=x.evidence + x.parsimony) for x in scores]
    hull = [NO_STRUCTURE]
    for score in sorted(scores, key=lambda x: (x.entropy, x.evidence)):
        if score.entropy > hull[-1].entropy or score.evidence > hull[-1].evidence:
            while len(hull) > 1 and _slope(hull[-2], hull[-1]) <= _slope(hull[-1], score):
                hull.pop()
            hull.append(score)
    slopes = [_slope(*pair) for pair in pairwise(hull)]
    if sum(x.n_groups == hull[-1].n_groups for x in scores) > 1:
        slopes.append(0.0)
    least = LEAST_SHARE * max(0, *values.values())
    corners = [
        score
        for score, (before, after) in zip(hull[1:], pairwise(slopes), strict=False)
        if before > SHARPNESS * max(after, 0) and values[score.n_groups] > least
    ]
    return distinct(
        [x.n_groups for x in sorted(corners, key=lambda x: -values[x.n_groups])], chosen
    )


def equally_good(scores: Sequence[Score]) -> list[int]:
    """Return the other counts that score about as well as the first of the ``scores``."""
    chosen = scores[0]
    close = [x for x in scores if x.evidence > 0 and x.value >= (1 - ABOUT_EQUAL) * chosen.value]
    return distinct([x.n_groups for x in sorted(close, key=lambda x: -x.value)], chosen.n_groups)


def hidden_count(scores: Sequence[Score], most: int) -> int | None:
    """Return the best count if it is over ``most``, and clearly better than all that are not."""
    best = max(scores, key=lambda x: x.value, default=NO_STRUCTURE)
    allowed = max(x.value for x in [*scores, NO_STRUCTURE] if x.n_groups <= most)
    return best.n_groups if (1 - ABOUT_EQUAL) * best.value > allowed else None


def is_forced(scores: Sequence[Score]) -> bool:
    """Return whether fewer groups, or none, have as much evidence as the first of the scores."""
    chosen = scores[0]
    return any(x.n_groups < chosen.n_groups and x.evidence >= chosen.evidence for x in scores)


def distinct(counts: Iterable[int], chosen: int) -> list[int]:
    """Return the first few ``counts`` that stand apart from the chosen one and from each other."""
    kept = [chosen]
    for count in counts:
        if all(abs(count - other) > SAME_COUNT * max(count, other) for other in kept):
            kept.append(count)
    return kept[1 : 1 + MOST_ALTERNATIVES]


def _slope(coarse: Score, fine: Score) -> float:
    """Return the evidence that the finer partition adds, per nat of entropy that it adds."""
    return (fine.evidence - coarse.evidence) / max(fine.entropy - coarse.entropy, 1e-9)
