"""Names for tracked communities: the attribute that they match, or their central members.

A community's members change. So it has one name for all its time, and another in each event, which
comes from those who were in it then.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..blockmodel.tracks.identity import usual_labels
from ..details import details_of
from ..result import Result
from ..tensor import Array
from ..text.words import counted, printable
from .attributes import Values, best_attribute
from .events import Event, Memberships

# An attribute names the communities if it agrees with them this well. A community then takes the
# name of one or two values, if those have this share of its members.
MATCHES = 0.5
COVERS = 0.75
N_NAMED = 2


def members_of(seen: Memberships, weight: Array) -> dict[int, Array]:
    """Return each community's nodes, by decreasing sum of the entries' ``weight`` there."""
    totals = sp.csr_array((weight, (seen.community, seen.node)))
    found = {}
    for community in np.flatnonzero(np.diff(totals.indptr)).tolist():
        own = slice(totals.indptr[community], totals.indptr[community + 1])
        found[community] = totals.indices[own][np.argsort(-totals.data[own], kind="stable")]
    return found


@dataclass(frozen=True, eq=False)
class Namer:
    """``inside`` has each entry's weight in its community, and ``values`` the nodes' attribute."""

    seen: Memberships
    inside: Array
    result: Result
    values: Mapping[Hashable, Hashable]
    n_values: int

    @classmethod
    def of(
        cls, seen: Memberships, inside: Array, categories: Mapping[Hashable, Values], result: Result
    ) -> "Namer":
        usual = np.full(len(result.nodes), -1)
        usual[seen.node] = usual_labels(seen.node, seen.community)
        labels = dict(zip(result.nodes, usual.tolist(), strict=True))
        values = best_attribute(categories, labels, MATCHES)
        return cls(seen, inside, result, values, len(set(values.values())))

    def of_tracks(self) -> dict[int, str]:
        return {number: self._name(own) for number, own in self._entries().items()}

    def of_events(self, events: Sequence[Event]) -> dict[tuple[int, int], str]:
        """By layer and community: from its last layer before a merge or death, or else its next."""
        seen = self.seen
        entries = self._entries()
        names = {}
        for layer, event, community, others in events:
            subject = seen.subject[np.searchsorted(seen.layer, layer).clip(max=len(seen.layer) - 1)]
            for number in [community, *others] if event in ("merge", "split") else [community]:
                own = entries[number][seen.subject[entries[number]] == subject]
                layers = seen.layer[own]
                place = int(np.searchsorted(layers, layer))
                # The whole that a merge forms, or a split ends, may lack that layer.
                if event in ("merge", "death"):
                    place = max(place - 1, 0)
                nearest = layers[min(place, len(layers) - 1)]
                names[layer, number] = self._name(own[layers == nearest])
        return names

    def _entries(self) -> dict[int, Array]:
        order = np.argsort(self.seen.community, kind="stable")
        numbers, starts = np.unique(self.seen.community[order], return_index=True)
        return dict(zip(numbers.tolist(), np.split(order, starts[1:]), strict=True))

    def _name(self, entries: Array) -> str:
        positions, member, times = np.unique(
            self.seen.node[entries], return_inverse=True, return_counts=True
        )
        nodes = self.result.nodes
        if self.values:
            members = (nodes[i] for i in positions.tolist())
            if name := self._commonest(zip(members, times.tolist(), strict=True)):
                return name
        weights = np.bincount(member, self.inside[entries]).astype(np.float32)
        order = np.argsort(-weights, kind="stable")
        # Among equals, the first are no more central than the rest.
        rest = weights[order[N_NAMED:]].max(initial=-np.inf)
        central = [nodes[i] for i in positions[order[weights[order] > rest]].tolist()]
        if not central:
            return counted(len(positions), "node")
        spelled = (details_of(self.result).node_names.get(node, node) for node in central)
        return "with " + ", ".join(printable(name, 16) for name in spelled)

    def _commonest(self, members: Iterable[tuple[Hashable, int]]) -> str:
        totals: Counter[Hashable] = Counter()
        for node, time in members:
            totals[self.values.get(node)] += time
        common = [pair for pair in totals.most_common() if pair[0] is not None]
        # All the values together would name any group.
        for count in range(1, min(N_NAMED, self.n_values - 1) + 1):
            if sum(total for _, total in common[:count]) >= COVERS * totals.total():
                return " + ".join(printable(value, 16) for value, _ in common[:count])
        return ""
