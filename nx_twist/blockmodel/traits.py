"""How a network departs from the block model, which decides how far that model is trusted."""

from dataclasses import dataclass

import numpy as np

from ..tensor import Array, Layer, Tensor
from ..tensor.products import Slice
from .spectrum import normalised, overlap


@dataclass(frozen=True)
class Traits:
    signed: bool = False
    patchy: bool = False  # layers differ in which nodes are active
    recurring: bool = False  # the same edges recur across layers
    rough: bool = False  # so far from a block model that its likelihood is no guide

    @property
    def centred(self) -> bool:
        """Whether each layer is measured against its own degrees rather than its class's."""
        return self.patchy and not self.rough


def degree_traits(tensor: Tensor) -> Traits:
    """What the degrees alone show."""
    degree, volume = tensor.degree, tensor.volume
    inverse = (degree.sum() / np.where(degree > 0, degree, np.inf)).astype(np.float32)
    squares, starlike = np.array(tensor.sweep(_degree_profile, inverse)[1]).T
    chi_squared = np.sum(squares / volume - volume)
    freedom = np.count_nonzero(degree) * (tensor.n_layers - 1)
    patchy = not tensor.signed and freedom > 0 and chi_squared > 1.5 * freedom
    # A star is explained by its degrees, and leaves nothing for blocks to explain.
    stars = patchy and starlike.mean() > 0.5
    # Full signed matrices are correlations, whose cells share their sampling errors.
    correlations = tensor.signed and np.median(tensor.entries) > np.count_nonzero(degree) ** 2 / 2
    return Traits(tensor.signed, bool(patchy), rough=bool(stars or correlations))


def with_overlap(tensor: Tensor, traits: Traits, axes: Array, rng: np.random.Generator) -> Traits:
    """Add what the layers have in common outside the structure in ``axes``."""
    found = overlap(normalised(tensor, centred=traits.centred), axes, rng)
    recurring = found.inflation > 1.25
    rough = traits.rough or (recurring and found.correlation > 0.03)
    return Traits(traits.signed, traits.patchy, recurring, rough)


def _degree_profile(layer: Layer, view: Slice, inverse: Array) -> tuple[None, tuple[float, bool]]:
    degree = layer.degree
    hub_share = degree.max() / degree.sum()
    starlike = hub_share > 0.1 and hub_share * np.count_nonzero(degree) > 4
    return None, (view.scale**2 * float(degree**2 @ layer.rows_of(inverse)), starlike)
