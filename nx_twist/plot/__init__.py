"""Pictures of a result. Needs the extra ``[plot]``.

Every function draws on ``ax``, or on a new figure, and returns the axes. Global communities have
the colours of the Gephi export, and a local one has the same colour in every class that it is in.
"""

try:
    import matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError(
        "plots and reports need matplotlib: in the checkout, run pip install '.[plot]'"
    ) from error

from ._adjacency import adjacency
from ._allegiance import allegiance
from ._between import between
from ._differences import differences
from ._embeddings import layer_dendrogram, layer_embedding, node_embedding
from ._flow import community_flow
from ._hierarchy import hierarchy
from ._network import network
from ._overlap import overlap
from ._timeline import timeline
from ._tracks import tracks

__all__ = [
    "adjacency",
    "allegiance",
    "between",
    "community_flow",
    "differences",
    "hierarchy",
    "layer_dendrogram",
    "layer_embedding",
    "network",
    "node_embedding",
    "overlap",
    "timeline",
    "tracks",
]
