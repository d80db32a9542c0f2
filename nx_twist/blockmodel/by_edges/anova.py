"""Whether the cosines between layers differ by more than noise: an analysis of variance."""

import numpy as np
from scipy.special import fdtri

from ...tensor import Array

# Chosen: the chance of calling noise a difference between layers.
SIGNIFICANCE = 1e-4
# Derived: two layers have one cosine, and nothing to compare it with.
FEWEST_LAYERS = 3
# Budget: the steps that fit the layers' main effects.
EFFECT_STEPS = 15
_TINY = float(np.finfo(np.float32).eps)


def signal_to_noise(parts: Array, sizes: Array) -> float:
    """Return F - 1 for the cosines (equation 8.3), or 0 unless F is significant.

    ``parts[p]``, of shape (L, L), is what one random part of the pairs of nodes adds to the
    cosines. F is the variance of the parts' mean over the variance among the parts. The layers'
    `main_effects` are taken out first: that some are like all others, as dense ones are, is no
    class. ``sizes``, of shape (L,), has the root of each layer's number of edges.
    """
    n_parts, size = parts.shape[:2]
    off_diagonal = 1 - np.eye(size)
    parts = parts * off_diagonal
    if size > FEWEST_LAYERS:
        residual = _beyond_main_effects(parts)
        freedom = size * (size - 3) / 2
    else:
        # Free main effects would explain any three cosines, so the sizes stand in.
        residual = _beyond(parts, np.outer(sizes, sizes) * off_diagonal)
        freedom = 2
    between = n_parts * np.sum(residual.mean(axis=0) ** 2)
    ratio = between / max(residual.var(axis=0, ddof=1).sum(), _TINY**2)
    # Sparse layers share so few pairs that those make up the noise.
    meetings = np.count_nonzero(np.count_nonzero(parts, axis=0) > 1) / 2
    freedom = max(min(freedom, meetings), 1)
    needed = fdtri(freedom, freedom * (n_parts - 1), 1 - SIGNIFICANCE)
    return float(ratio - 1) if ratio > needed else 0.0


def main_effects(cosines: Array) -> Array:
    """Return the (L,) vector whose outer product is closest to the cosines off the diagonal.

    The (L, L) ``cosines`` have 0 on the diagonal. Each step is a damped least-squares update.
    """
    effect = np.sqrt(np.abs(cosines).mean(axis=1)) + _TINY
    for _ in range(EFFECT_STEPS):
        others = effect @ effect - effect**2 + _TINY**2
        effect = (effect + np.abs(cosines) @ effect / others) / 2
    return effect + _TINY


def _beyond(parts: Array, pattern: Array) -> Array:
    """Return each of the (P, L, L) ``parts`` less its projection on the (L, L) ``pattern``."""
    pattern = pattern / max(np.linalg.norm(pattern), _TINY)
    return parts - np.tensordot(parts, pattern)[:, None, None] * pattern


def _beyond_main_effects(parts: Array) -> Array:
    """Return each of the (P, L, L) ``parts`` less its best fit by main effects.

    With e the main effects of their sum, that fit has the form ``e[l] * x[m] + x[l] * e[m]``, which
    is linear in x and so treats all parts alike.
    """
    effect = main_effects(parts.sum(axis=0))
    off_diagonal = 1 - np.eye(parts.shape[1])
    normal = np.diag(off_diagonal @ effect**2) + np.outer(effect, effect) * off_diagonal
    fitted = np.linalg.lstsq(normal, (parts @ effect).T, rcond=None)[0].T[:, :, None] * effect
    return (parts - fitted - fitted.transpose(0, 2, 1)) * off_diagonal
