from itertools import permutations

import numpy as np
import pytest

from nx_twist import misclustering_rate


@pytest.mark.parametrize("seed", range(20))
def test_matches_a_search_over_all_matchings(seed):
    rng = np.random.default_rng(seed)
    truth, found = (rng.integers(rng.integers(1, 6), size=15) for _ in range(2))
    best = min(np.mean(np.array(order)[found] != truth) for order in permutations(range(5)))
    assert misclustering_rate(truth, found) == pytest.approx(best)


def test_mappings_are_matched_by_key():
    assert misclustering_rate({"a": 0, "b": 0, "c": 1}, {"c": 5, "a": 7, "b": 7}) == 0
    with pytest.raises(ValueError, match="same items"):
        misclustering_rate([0, 1], [0, 1, 1])
