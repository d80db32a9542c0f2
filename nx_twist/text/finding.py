"""What was found, in the few sentences with which a report opens."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from ..details import details_of
from .found import Found, class_title, in_time, n_communities, typical_layers
from .summary import DIFFERENCES
from .words import counted, listed

# With more classes, the table tells them better than sentences do.
MOST_TOLD = 4


def on_layers(result: Found) -> Iterator[str]:
    n_classes = len(result.local_labels)
    if len(result.layers) == 1:
        return
    yield f"The {len(result.layers):,} layers {_grouping(result)}."
    model = details_of(result).model
    if model is not None and model.basis:
        yield f"The classes {DIFFERENCES[model.basis]}"
    if not 1 < n_classes <= MOST_TOLD:
        return
    for j, layers in enumerate(result.layer_classes):
        title = f"Class {class_title(result, j)}"
        if not (in_time(result) or result.class_names):
            title += f" ({typical_layers(result, j, 3)})"
        count = n_communities(result, j)
        groups = f"{count:,} communities" if count > 1 else "no communities"
        yield f"{title} has {counted(len(layers), 'layer')} and {groups}."


def _grouping(result: Found) -> str:
    classes = counted(len(result.local_labels), "class", "classes")
    if result.class_names:
        return f"are in the {classes} that you gave"
    if "n_classes" not in result.estimated:
        return f"were put into {classes}, as you asked"
    if len(result.local_labels) == 1:
        return "show no change of state" if in_time(result) else "fall into no distinct classes"
    if in_time(result) and not details_of(result).groups:
        labels = [label for label, _ in result.segments if label >= 0]
        changes = sum(before != after for before, after in pairwise(labels))
        return f"pass through {classes}, or states, with {counted(changes, 'change')}"
    return f"fall into {classes}"


def on_nodes(result: Found) -> str:
    sizes = Counter(label for label in result.node_labels.values() if label >= 0)
    nodes = counted(sizes.total(), "node")
    if result.community_names:
        return f"The {nodes} are in the {counted(len(sizes), 'community', 'communities')} given."
    scope = "Over all layers, the" if len(result.layers) > 1 else "The"
    if len(sizes) == 1:
        by_chance = " that beat chance" if "n_communities" in result.estimated else ""
        return f"{scope} {nodes} form no communities{by_chance}."
    low, high = min(sizes.values()), max(sizes.values())
    members = f"{low:,} to {high:,} members" if low < high else f"{counted(low, 'member')} each"
    if low < high and len(sizes) <= MOST_TOLD:
        members = f"{listed([f'{sizes[k]:,}' for k in sorted(sizes)])} members"
    return f"{scope} {nodes} form {len(sizes):,} communities, of {members}."
