"""Layers from files of signals or of features."""

from argparse import Namespace
from collections.abc import Hashable
from typing import Any, NamedTuple

from ..measurements.correlation import correlation_layers
from ..measurements.neighbours import neighbour_layers
from ..read.measured import HEEDS, read_measured
from ..read.options import ReadOptions
from ..text.words import counted


class Built(NamedTuple):
    """The layers, a line on what was read, and each layer's subject if there are several."""

    layers: dict[Hashable, Any]
    account: str
    groups: list[Hashable] | None = None


def check_building(arguments: Namespace, reading: ReadOptions) -> None:
    """Refuse the flags that would have no effect."""
    needs = {
        "--surrogate needs --signals": arguments.surrogate is not None and not arguments.signals,
        "-k needs --features": arguments.k is not None and not arguments.features,
        "--no-standardise needs --features": not (arguments.standardise or arguments.features),
    }
    for cause, is_wrong in needs.items():
        if is_wrong:
            raise ValueError(cause)
    if not (arguments.signals or arguments.features):
        return
    heeds = HEEDS if arguments.signals else HEEDS - {"window", "step"}
    unheeded = [name for name in reading.given if name not in heeds]
    if arguments.scheduler:
        unheeded.append("scheduler")
    if unheeded:
        kind = "signals" if arguments.signals else "features"
        raise ValueError(f"--{unheeded[0].replace('_', '-')} has no effect with --{kind}")


def built(arguments: Namespace, reading: ReadOptions) -> Built:
    tables = read_measured(arguments.files, reading)
    if arguments.features:
        graphs = neighbour_layers(tables, arguments.k, standardise=arguments.standardise)
        k = next(iter(graphs.values())).graph["k"]
        read = counted(len(tables), "table")
        return Built(
            dict(graphs), f"Read {read} of features, and linked each node to its {k} nearest."
        )
    window, step = (_rows(name, getattr(reading, name)) for name in ("window", "step"))
    is_one = len(tables) == 1 and window is not None
    series = next(iter(tables.values())) if is_one else tables
    layers = correlation_layers(series, window, step, arguments.surrogate)
    what = "correlations" if arguments.surrogate is None else "correlations of their surrogates"
    read, made = counted(len(tables), "table"), counted(len(layers), "layer")
    account = f"Read {read} of signals, and made {made} of {what}."
    names: Any = list(layers)
    groups = None if is_one or window is None else [subject for subject, _ in names]
    return Built(layers, account, groups)


def _rows(name: str, text: str | None) -> int | None:
    if text is not None and not text.isdecimal():
        raise ValueError(f"with --signals, --{name} is a number of rows, not {text!r}")
    return None if text is None else int(text)
