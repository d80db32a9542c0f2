"""What a proposer is given, and what it yields."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import pdist

from ...tensor import Array
from ...twist.clustering import by_size
from ..by_edges.cosines import EdgeSpace
from ..by_edges.memory import Memory
from ..classes.grouping import Grouping, compared, ward_cuts
from ..communities.fitter import Fitter
from ..model.order import Order

# Budget: the most classes that one proposal cuts from rows of the layers. Later ones cut further.
MOST_CLASSES = 12
# Chosen: classes are clear if they are this well separated, which a cut through noise is not.
CLEAR_SEPARATION = 0.7


@dataclass(frozen=True, eq=False)
class Problem:
    """The layers with the means to fit them, their cosines, and a cut if those differ."""

    fitter: Fitter
    order: Order
    space: EdgeSpace
    cut: Grouping | None
    memory: Memory

    def only_drift(self, classes: Array) -> bool:
        """Return whether the (L,) ``classes`` are no more than the layers' memory would give."""
        if not (self.order.in_time and self.memory.remains_within(classes)):
            return False
        return not self.memory.is_beaten_by(classes)


@dataclass(frozen=True, eq=False)
class Proposal:
    """Classes for the layers, of shape (L,).

    All are scored under the partitions that are known. If a proposal is ``bold``, its classes may
    have communities that none of those show, and so it is worth fitting anyway. If it is ``faint``,
    its layers are first moved by `few_blocks`.
    """

    labels: Array
    bold: bool = False
    faint: bool = False

    @cached_property
    def classes(self) -> Array:
        """The labels, numbered by size."""
        return by_size(self.labels)


def clear_count(rows: Array) -> int | None:
    """Return the number of classes that the layers' (L, any) rows clearly fall into, if any."""
    rows = rows[compared(len(rows))]
    cuts = ward_cuts(rows, min(len(rows) - 1, MOST_CLASSES), pdist(rows))
    clear = {k: cut.separation for k, cut in cuts.items() if cut.separation > CLEAR_SEPARATION}
    return max(clear, key=clear.__getitem__, default=None)


def split(classes: Array, members: Array, parts: Array) -> Array:
    """Return the (L,) classes with these ``members`` of one class cut into ``parts``."""
    finer = classes.copy()
    finer[members] = np.where(parts == 0, classes[members], classes.max() + parts)
    return finer
