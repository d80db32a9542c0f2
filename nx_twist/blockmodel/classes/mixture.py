"""A whole model, and its evidence: a class for each layer, and a partition for each class.

    evidence = the classes' gains - the cost of the partitions - the cost of the classes

That is equation 8.10. Classes may share a partition, which is then paid for once, and a class may
have none.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...tensor import Array
from ...twist.clustering import by_size
from ..communities.fitter import deviates, members_of
from ..communities.partition import keep_every_group
from ..inference.class_chain import ClassChain
from ..model.counted import Counted
from ..model.order import Order
from ..model.score import LOG_PRIOR_ODDS, description_length

# Chosen: a cut through an even continuum of block matrices gains just what it costs, and one
# through a skewed continuum a quarter more. So classes that share a partition cost this share more.
CONTINUUM = 0.5
# Chosen: partitions are the same if each costs under this share given the other, as with 2% of the
# nodes mislabelled.
ALIKE = 0.15
# Chosen: with this mean probability of the layers' classes, faint communities hide no better ones.
SURE = 0.98

Partitions = Sequence[Counted | None]


@dataclass(frozen=True, eq=False)
class Mixture:
    """The (L,) ``classes``, and the partition of each, or None.

    ``confidence``, of shape (L,), is known if each layer was left out of its class to predict it.
    """

    classes: Array
    partitions: Partitions
    order: Order
    recurs: bool  # whether single edges recur within the classes, beyond what the blocks explain
    confidence: Array | None = None

    def with_shared(self, shared: Partitions) -> "Mixture":
        """Return the best model in which each class has its partition, a ``shared`` one or none."""

        def choices(common: Counted | None, price: float) -> Iterator[Counted | None]:
            for members, partition in zip(self.members, self.partitions, strict=True):
                gains: dict[Counted | None, float] = {None: 0.0}
                if partition:
                    gains[partition] = partition.fit(members).gain - price * partition.cost
                if common:
                    gains[common] = common.fit(members).gain
                yield max(gains, key=gains.__getitem__)

        # A class's own partition is tried as free, as paid for in full, and as out of reach.
        ways = dict.fromkeys(
            tuple(choices(common, price))
            for common in dict.fromkeys([None, *shared])
            for price in (0, 1, np.inf)
        )
        return max((replace(self, partitions=way) for way in ways), key=evidence_of)

    def __len__(self) -> int:
        return len(self.partitions)

    @cached_property
    def members(self) -> list[Array]:
        """The positions of each class's layers."""
        return members_of(self.classes)

    @cached_property
    def gains(self) -> Array:
        """The gain of each class, of shape (m,)."""
        pairs = zip(self.partitions, self.members, strict=True)
        return np.array([x.fit(members).gain if x else 0.0 for x, members in pairs])

    @cached_property
    def distinct(self) -> list[Counted]:
        """The partitions that some class has, the costliest first."""
        return sorted(filter(None, dict.fromkeys(self.partitions)), key=lambda x: -x.cost)

    @cached_property
    def kinds(self) -> Array:
        """A number for each class, which is the same for those that have the same communities."""

        def are_alike(one: Counted | None, other: Counted | None) -> bool:
            if one is other or one is None or other is None:
                return one is other
            return max(one.cost_given(other), other.cost_given(one)) < ALIKE * one.cost

        first = [
            next(j for j, other in enumerate(self.partitions) if are_alike(own, other))
            for own in self.partitions
        ]
        return np.unique(first, return_inverse=True)[1]

    @cached_property
    def evidence(self) -> float:
        """The log odds of this model against one class without communities (equation 8.10)."""
        return float(self.gains.sum() - sum(map(self._cost_of, self.distinct)) - self.class_cost)

    @cached_property
    def class_cost(self) -> float:
        """The nats that it takes to state the classes."""
        cost = in_full = ClassChain.of(self.classes, self.order).cost(self.classes)
        # A class that is left in doubt need not be stated in full. But beside a class without
        # communities, that would let the layers in which noise happens to agree choose themselves.
        if self.confidence is not None and all(self.partitions):
            cost = max(cost + np.log(self.confidence).sum(), 0)
        sharing = self.kinds[self.classes]
        cost += CONTINUUM * (in_full - ClassChain.of(sharing, self.order).cost(sharing))
        cost += LOG_PRIOR_ODDS * (len(self) - 1 - self.kinds.max())
        return float(cost)

    def _cost_of(self, partition: Counted) -> float:
        """Return the nats for a partition, given the likest of those before it (equation 3.11)."""
        earlier = self.distinct[: self.distinct.index(partition)]
        return min(map(partition.cost_given, earlier), default=partition.cost) + LOG_PRIOR_ODDS

    def is_faint(self, j: int) -> bool:
        """Return whether class j's communities hardly repay their labels, or show in a layer."""
        partition = self.partitions[j]
        if partition is None or self.gains[j] < LOG_PRIOR_ODDS * len(self.members[j]):
            return True
        uses = np.array([x is partition for x in self.partitions])
        return bool(self.gains[uses].sum() < 2 * description_length(partition.sizes))

    def deviates(self, j: int) -> bool:
        """Return whether the layers of class j owe much of their gain to their own matrices."""
        partition = self.partitions[j]
        return partition is not None and deviates(partition.fit(self.members[j]))

    def is_open(self, j: int) -> bool:
        """Return whether a part of class j may well have communities that the whole has not."""
        if len(self.members[j]) == 1:
            return False
        if not self.is_faint(j):
            return self.deviates(j)
        # Where edges recur, they would have shown what faint communities hide.
        if self.recurs:
            return False
        if len(self) == 1 or self.partitions[j] is None or self.deviates(j):
            return True
        if self.confidence is None:
            chances = ClassChain.of(self.classes, self.order).posterior(self.log_likelihood)
            return bool(chances.max(axis=1).mean() < SURE)
        return bool(self.confidence.mean() < SURE)

    @cached_property
    def log_likelihood(self) -> Array:
        """That of each layer under each class (equation 3.10), of shape (L, m)."""
        blank = np.zeros(len(self.classes))
        pairs = zip(self.partitions, self.members, strict=True)
        return np.column_stack([x.log_likelihood(members) if x else blank for x, members in pairs])

    def reassigned(self) -> "Mixture":
        """Return the model with each layer in its likeliest class, and the same partitions."""
        moved = likeliest_classes(self.log_likelihood, self.classes, self.order)
        classes = by_size(moved)
        partitions = [self.partitions[moved[members[0]]] for members in members_of(classes)]
        return Mixture(classes, partitions, self.order, self.recurs)


def likeliest_classes(log_likelihood: Array, classes: Array, order: Order) -> Array:
    """Return each layer's likeliest class. It stays where its own is as likely as any."""
    size = log_likelihood.shape[1]
    # Faint classes predict so little that their sizes would decide, and the largest take all.
    chances = ClassChain(np.full(size, 1 / size), order).posterior(log_likelihood)
    stays = np.isclose(chances[np.arange(len(classes)), classes], chances.max(axis=1))
    return keep_every_group(np.where(stays, classes, chances.argmax(axis=1)), classes)


def evidence_of(mixture: Mixture) -> float:
    """Return the evidence, by which models are sorted."""
    return mixture.evidence
