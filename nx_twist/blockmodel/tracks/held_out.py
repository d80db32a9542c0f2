"""Choose among sets of labels by how well they predict edges that they have not seen.

The same pairs are held out in every layer, so edges that recur cannot pass for communities.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ...tensor import Array
from ...tensor.states import StateMatrix, States
from ..certainty import entropy
from ..communities.score import CLARITY
from ..rows import owners, summed_by
from .rounds import Beliefs

# The shares of trust at which a prediction is tried, so that labels that are too sure still count.
TRUST = (0.25, 0.5, 0.75, 0.95)
# The lead over "no communities" that new labels need. It is high since several are tried on noise.
STANDARD_ERRORS = 3.0


class HeldOut(NamedTuple):
    """The edges of each kind, and the number of the pair that each belongs to."""

    kinds: list[sp.csr_array]
    pair: Array

    @classmethod
    def of(cls, kinds: Sequence[StateMatrix], states: States) -> "HeldOut":
        fetched = [matrix.fetched() for matrix in kinds]
        ends = np.hstack([[states.node[owners(x)], states.node[x.indices]] for x in fetched])
        cells = ends.min(axis=0).astype(np.int64) * states.n + ends.max(axis=0)
        return cls(fetched, np.unique(cells, return_inverse=True)[1])

    def scores(self, beliefs: Beliefs, seen: Sequence[StateMatrix]) -> Array:
        """Each pair's gain in log-likelihood, over ``(1 + H) ** CLARITY`` as for any partition."""
        ratios = np.concatenate(
            [
                beliefs.blocks(matrix).ratios(beliefs.table, pairs)
                for matrix, pairs in zip(seen, self.kinds, strict=True)
            ]
        )
        weights = np.concatenate([pairs.data for pairs in self.kinds])
        gains = max((weights * np.log1p(trust * (ratios - 1)) for trust in TRUST), key=np.sum)
        states = beliefs.states
        sizes = summed_by(states.layer, states.n_layers, beliefs.table)
        nats = entropy(sizes.data) - entropy(np.diff(states.starts))
        return np.bincount(self.pair, gains) / (1 + max(nats, 0)) ** CLARITY


def beats_chance(scores: Array) -> bool:
    return bool(scores.sum() > STANDARD_ERRORS * np.sqrt(scores @ scores))
