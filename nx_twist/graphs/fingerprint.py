"""Two numbers for each layer, by which a result knows the layers that it was made from.

They are the number of stored edges and ``x @ A @ y / |A|``, where x and y have a fixed random
number for each node. Any other edges or names change the second, but another unit of weight does
not.
"""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
from scipy.linalg import norm

from ..runtime.validation import warn
from ..tensor import Array, Layer, Tensor
from ..tensor.pairs import uniform

Fingerprint = tuple[int, float]

# Rounding stays far below this. Between different layers, the second number varies by about 1.
TOLERANCE = 1e-4


def probes(positions: Array) -> Array:
    """Return x and y, of mean 0 and variance 1, for these positions in a result's nodes: (n, 2)."""
    return np.sqrt(12) * (np.column_stack([uniform(1, positions), uniform(2, positions)]) - 0.5)


def fingerprint(layer: Layer, vectors: Array) -> Fingerprint:
    """Return the fingerprint of a layer, from the `probes` of its tensor's nodes."""
    if not layer.facts.entries:
        return 0, 0.0
    # Half the scaling on each side keeps extreme weights from overflowing.
    x, y = layer.rows_of(vectors).T / np.sqrt(norm(layer.arcs.astype(float), check_finite=False))
    y = y.astype(layer.matrix.dtype)  # or the product would convert every weight
    image = layer.matrix @ y
    if layer.flow is not None:
        image += layer.flow @ y
    return int(layer.facts.entries), float(x @ image)


def fingerprints(tensor: Tensor, asked: Array | None) -> list[Fingerprint]:
    """Return those of all layers. ``asked`` has the tensor's row for each of the result's nodes."""
    positions = np.arange(tensor.n) if asked is None else np.argsort(asked)
    return tensor.sweep(_visit, probes(positions))[1]


def _visit(layer: Layer, scale: float, vectors: Array) -> tuple[None, Fingerprint]:
    return None, fingerprint(layer, vectors)


def warn_of_changes(
    found: Mapping[int, Fingerprint], known: Sequence[Fingerprint] | None, names: Sequence[Hashable]
) -> None:
    """Warn if the layers at some positions are not those that are ``known``."""
    if known is None:
        return
    changed = [i for i, own in found.items() if not _is_same(own, known[i])]
    if not changed:
        return
    first = changed[0]
    others = f" (and {len(changed) - 1:,} more)" if len(changed) > 1 else ""
    hint = "If edges, weights or the names of nodes have changed, run detect again"
    twins = [name for name, own in zip(names, known, strict=True) if _is_same(own, found[first])]
    if twins and found[first][0]:
        hint = f"It has the edges that {twins[0]!r} had; are the layers in another order?"
    warn(
        f"the layer {names[first]!r}{others} is not the one that detect was given, so the result's "
        f"labels may not fit it. {hint}"
    )


def _is_same(one: Fingerprint, other: Fingerprint) -> bool:
    return one[0] == other[0] and abs(one[1] - other[1]) < TOLERANCE
