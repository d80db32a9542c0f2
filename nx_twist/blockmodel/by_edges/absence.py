"""Whether classes of layers only record that a few nodes happen to be absent.

Layers that lack the same hub are alike, and fall into tight clusters however random their edges
are. Who takes part can be real structure, as for the airlines of one region. But then many nodes
come and go together, whereas any single node divides the layers in two.
"""

import numpy as np
import scipy.sparse as sp
from scipy.spatial.distance import pdist, squareform

from ...tensor import Array
from ...tensor.sampling import unit_layers
from ...tensor.stack import membership
from ..model.presence import gain_of_presence
from ..model.probability import entropy
from ..model.sums import Layers
from .anova import main_effects
from .cosines import EdgeSpace

# Tuned on 1,900 random networks, whose false classes had at least 0.44 and at most 2.9: classes
# rest on absence if that gives this share of their contrast, and is worth fewer nodes than these.
SHARE_OF_CONTRAST = 1 / 3
FEWEST_NODES = 3.0
# Budget: the shuffles of the classes that show what chance gains.
N_SHUFFLES = 8
_TINY = float(np.finfo(np.float32).eps)


def rest_on_absence(layers: Layers, space: EdgeSpace, classes: Array) -> bool:
    """Return whether a few absent nodes explain the tested layers' ``classes`` (equation 8.12)."""
    tested = space.tested
    observed = contrast(space.tested_cosines, classes)
    present, weight = presence_in(layers, tested)
    predicted = contrast((present @ (present * weight).T).toarray() ** 2, classes)
    if not predicted > SHARE_OF_CONTRAST * observed > 0:
        return False
    return worth_in_nodes(present, classes) < FEWEST_NODES


def presence_in(layers: Layers, positions: Array) -> tuple[sp.csr_array, Array]:
    """Return which nodes have an edge in each of these layers, (L, n), and their (n,) weights.

    A node's weight is what its edges add to the cosine of two layers that both have it, on average.
    """
    sample = layers.sample
    rows = unit_layers([sample], layers.counts.select(positions))
    ends = membership(sample.low, layers.counts.n) + membership(sample.high, layers.counts.n)
    present = sp.csr_array(abs(rows) @ ends > 0, dtype=float)
    n_layers = present.sum(axis=0)
    shared = (rows.sum(axis=0) ** 2 - rows.power(2).sum(axis=0)) @ ends
    return present, np.maximum(shared, 0) / np.maximum(n_layers * (n_layers - 1), 1)


def contrast(similarities: Array, classes: Array) -> float:
    """Return 1 less the (L, L) ``similarities`` across the ``classes`` over those within them.

    Each of the two sums is first divided by what the layers' main effects predict of it.
    """
    hollow = similarities - np.diag(similarities.diagonal())
    hollow /= np.abs(hollow).max() or 1
    effect = main_effects(hollow)
    seen = squareform(hollow, checks=False)
    expected = squareform(np.outer(effect, effect), checks=False)
    apart = pdist(classes[:, None], "hamming") > 0
    across = seen[apart].sum() / expected[apart].sum()
    within = seen[~apart].sum() / expected[~apart].sum()
    return float(1 - across / max(within, _TINY))


def worth_in_nodes(present: sp.csr_array, classes: Array) -> float:
    """Return what the classes tell about who is ``present`` beyond chance, over their entropy.

    No node gains more than that entropy, so at least this many nodes must follow the classes.
    """
    sizes = np.bincount(classes)

    def gain(labels: Array) -> float:
        return gain_of_presence(sp.csr_array(present.T @ membership(labels, len(sizes))), sizes)

    # The seed is fixed, so that the verdict depends on the layers alone.
    rng = np.random.default_rng(0)
    by_chance = np.mean([gain(rng.permutation(classes)) for _ in range(N_SHUFFLES)])
    return float(gain(classes) - by_chance) / (len(classes) * entropy(sizes))
