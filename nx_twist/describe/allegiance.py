"""How often nodes share a community, in pairs and by system."""

import numpy as np
import scipy.sparse as sp

from ..blockmodel.communities.partition import combined
from ..tensor import Array
from .events import Memberships


def allegiance(seen: Memberships, rows: Array, n: int) -> Array:
    """Return for each two of these nodes the share of their common layers in one community."""

    def shared(groups: Array) -> Array:
        cells = np.ones(len(groups)), (seen.node, groups)
        members = sp.csr_array(cells, shape=(n, groups.max() + 1))[rows]
        return (members @ members.T).toarray()

    both = shared(seen.layer)
    return shared(combined([seen.layer, seen.community])) / np.where(both > 0, both, np.nan)


def recruitment(seen: Memberships, systems: Array) -> tuple[Array, Array]:
    """Return each node's mean allegiance to the others in its system, and to those outside it.

    Each pair counts by the layers in which both have an edge, so no table of pairs is needed. A
    node whose number in the (n,) ``systems`` is -1 gets NaN, and counts for no other.
    """
    kept = systems[seen.node] >= 0
    node, layer, community = seen.node[kept], seen.layer[kept], seen.community[kept]

    def companions(*columns: Array) -> Array:
        cells = combined(columns)
        return np.bincount(node, np.bincount(cells)[cells] - 1, len(systems))

    if not kept.any():
        return np.full(len(systems), np.nan), np.full(len(systems), np.nan)
    together = companions(layer, community, systems[node])
    possible = companions(layer, systems[node])
    outside = companions(layer, community) - together, companions(layer) - possible
    own, others = (x / np.where(y > 0, y, np.nan) for x, y in ((together, possible), outside))
    return own, others
