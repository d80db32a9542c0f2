"""Read layers on the workers of a Dask cluster. Needs the extra ``[dask]``."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

try:
    from dask import delayed
    from distributed import get_worker
    from distributed import warn as warn_client
except ImportError as error:
    raise ImportError(
        "nx_twist.distributed needs Dask: in the checkout, run pip install '.[dask]'"
    ) from error

from .graphs.edge_list import as_networkx
from .graphs.periods import START
from .read.data_sets import with_parts_joined
from .read.files import format_of, read_source, refuse_unheeded
from .read.formats.arrays import FORMATS, read_matrices
from .read.formats.graphfiles import GRAPH_FORMATS
from .read.listing import Paths
from .read.options import ReadOptions
from .read.parts import identities, matched, matching_attribute, with_windows
from .read.paths import Source, find_sources, source_names
from .read.text import FileFormatError, fault
from .runtime.validation import collecting_warnings, warn

__all__ = ["read_layers"]


def read_layers(paths: Paths, **options: Any) -> dict[Hashable, Any]:
    """Name one file per layer, to be read on the workers when `nx_twist.detect` runs.

    Parameters
    ----------
    paths : path, or iterable of paths
        Files in the formats of `nx_twist.read_layers` that hold one layer each, or folders of
        them. The driver and every worker must see them under the same absolute paths.
    **options
        The keyword arguments of `nx_twist.read_layers`.

    Returns
    -------
    dict of name to dask.delayed.Delayed
        Each yields a graph, or the matrix in a binary file. Layers are named after their files.

    See Also
    --------
    nx_twist.read_layers : Reads the layers into this process.
    nx_twist.detect : The next step.

    Examples
    --------
    >>> import pathlib, tempfile, nx_twist, scipy.sparse
    >>> planted = nx_twist.mmsbm_graphs(200, 6, 2, out_in=0.1, sparse=True, seed=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     for i, layer in enumerate(planted.graphs):
    ...         scipy.sparse.save_npz(pathlib.Path(folder, f"day{i}.npz"), layer)
    ...     result = nx_twist.detect(nx_twist.distributed.read_layers(folder))
    >>> result.layers[0], len(result.communities)
    ('day0', 4)
    """
    settings = ReadOptions(**options)
    if settings.step is not None:
        raise ValueError(
            "step cuts a log into windows that overlap, but a cluster reads one file per layer; "
            "use nx_twist.read_layers"
        )
    found = with_parts_joined(find_sources(paths, settings), settings, by_layer=True)
    sources = source_names(found)
    settings = replace(settings, join=None)
    layers: dict[Hashable, Any] = {
        name: delayed(partial(_told, _read_one, _absolute(source), settings))()
        for source, name in sources.items()
    }
    if len(layers) > 1 and all(_kind(source, settings) in GRAPH_FORMATS for source in sources):
        key = delayed(partial(_told, matching_attribute))(
            list(map(delayed(identities), layers.values()))
        )
        return {name: delayed(matched)(layer, key) for name, layer in layers.items()}
    if len(layers) > 1 and (settings.time is not None or settings.window is not None):
        starts = {name: delayed(_start)(layer) for name, layer in layers.items()}
        checked = delayed(_check_windows)(list(starts), list(starts.values()))
        return {name: delayed(_after)(layer, checked) for name, layer in layers.items()}
    return layers


def _start(layer: Any) -> Any:
    return layer.graph.get(START)


def _check_windows(names: list[Hashable], starts: list[Any]) -> None:
    """Each file is a layer here, so two of them cannot share a window."""
    first: dict[Any, Hashable] = {}
    for name, start in zip(names, starts, strict=True):
        if start is not None and first.setdefault(start, name) != name:
            raise ValueError(
                f"the files {first[start]!r} and {name!r} both have events in the window {start}, "
                "but a cluster reads one file per layer; join them, or use nx_twist.read_layers"
            )


def _after(layer: Any, checked: None) -> Any:
    return layer


def _absolute(source: Source) -> Source:
    names = source.names and tuple(file and file.absolute() for file in source.names)
    tables = tuple(map(Path.absolute, source.node_tables))
    source = replace(source, parts=tuple(map(Path.absolute, source.parts)))
    return replace(source, path=source.path.absolute(), names=names, node_tables=tables)  # type: ignore[arg-type]


def _kind(source: Source, options: ReadOptions) -> str | None:
    with suppress(FileFormatError):  # the worker will say what is wrong
        return format_of(source, options)
    return None


def _read_one(source: Source, options: ReadOptions) -> Any:
    path = source.path
    layers = None
    if (kind := _kind(source, options)) in FORMATS and not options.given:
        # A matrix without names need not become a graph, which takes far more memory.
        matrices, labels = read_matrices(path, kind, options)
        are_square = all(matrix.shape[0] == matrix.shape[1] for matrix in matrices.values())
        if are_square and not (labels or source.node_tables):
            layers = matrices
    if layers is None:
        reading = read_source(source, options, alone=False)
        refuse_unheeded(path, reading, options)
        layers = with_windows(reading, options, path).layers
    if len(layers) != 1:
        cause = f"it holds {len(layers)} layers, but a cluster reads one file per layer"
        raise fault(path, None, cause)
    return as_networkx(next(iter(layers.values())))


def _told(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call the function, and pass its warnings on to the user, wherever this runs."""
    with collecting_warnings() as messages:
        result = function(*arguments)
    for message in messages:
        try:
            get_worker()
        except ValueError:
            warn(message)
        else:
            warn_client(message)
    return result
