"""Layer classes, local and global communities in multilayer networks.

The names in ``__all__`` and the modules ``baselines``, ``plot`` and ``distributed`` are the
public interface. Every other module is internal.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "0.5.0"

__all__ = [
    "Cover",
    "Embedding",
    "Explanation",
    "LayerClassifier",
    "LayerClustering",
    "Paper",
    "Planted",
    "Refined",
    "Result",
    "Tracks",
    "baselines",
    "correlation_layers",
    "detect",
    "embed",
    "explain",
    "hierarchy",
    "misclustering_rate",
    "missing_edges",
    "mmsbm_graphs",
    "neighbour_layers",
    "overlap",
    "read_layers",
    "split_layers",
    "track",
    "write_gexf",
    "write_html",
    "write_tables",
]

if _TYPE_CHECKING:
    from . import baselines
    from .cover import Cover, overlap
    from .detection import detect, embed
    from .estimator import LayerClassifier, LayerClustering
    from .explanation import Explanation, explain
    from .generators import Planted, mmsbm_graphs
    from .levels import hierarchy
    from .measurements.correlation import correlation_layers
    from .measurements.neighbours import neighbour_layers
    from .methods import Paper, Refined
    from .metrics import misclustering_rate
    from .missing import missing_edges
    from .read.layers import read_layers
    from .read.split import split_layers
    from .result import Embedding, Result
    from .tracking import Tracks, track
    from .write.gexf import write_gexf
    from .write.report import write_html
    from .write.tables import write_tables
else:
    # Names load on first use, so that `nx-twist --help` does not wait for scikit-learn.
    _HOMES = {
        "Cover": "cover",
        "Embedding": "result",
        "Explanation": "explanation",
        "LayerClassifier": "estimator",
        "LayerClustering": "estimator",
        "Paper": "methods",
        "Planted": "generators",
        "Refined": "methods",
        "Result": "result",
        "Tracks": "tracking",
        "correlation_layers": "measurements.correlation",
        "detect": "detection",
        "embed": "detection",
        "explain": "explanation",
        "hierarchy": "levels",
        "misclustering_rate": "metrics",
        "missing_edges": "missing",
        "mmsbm_graphs": "generators",
        "neighbour_layers": "measurements.neighbours",
        "overlap": "cover",
        "read_layers": "read.layers",
        "split_layers": "read.split",
        "track": "tracking",
        "write_gexf": "write.gexf",
        "write_html": "write.report",
        "write_tables": "write.tables",
    }

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            return getattr(_import_module(f".{_HOMES[name]}", __name__), name)
        if name in ("baselines", "plot", "distributed"):
            return _import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__", "distributed", "plot"]
