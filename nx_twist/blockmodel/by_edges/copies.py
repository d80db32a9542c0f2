"""Layers that are copies of others. They are one observation, and so must not make a class."""

import numpy as np

from ...tensor import Array
from .cosines import ROUNDING, EdgeSpace

# Chosen: layers with fewer edges than this may be the same by chance.
FEWEST_EDGES = 10


def originals(space: EdgeSpace, n_edges: Array) -> Array:
    """Return the first layer that has each layer's edges, in the same proportions: (L,).

    Only the layers that are compared are looked at. ``n_edges`` has shape (L,).
    """
    some = space.compared
    is_same = (space.cosines > 1 - ROUNDING) & (n_edges[some, None] == n_edges[some])
    # Heavy weights that barely differ also have a cosine of 1, so the weights are compared too.
    first = np.arange(space.n_layers)
    suspects = np.flatnonzero(np.tril(is_same, -1).any(axis=1) & (n_edges[some] >= FEWEST_EDGES))
    if len(suspects) == 0:
        return first
    columns = space.shared[:, some].tocsc()
    for later in suspects:
        earlier = int(is_same[later].argmax())
        one, other = columns[:, [earlier]], columns[:, [later]]
        if abs(one - other).max() <= ROUNDING / 10 * abs(one).max():
            first[some[later]] = first[some[earlier]]
    return first
