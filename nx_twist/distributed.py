"""Read layers on the workers of a Dask cluster. Needs the extra ``[dask]``."""

from collections.abc import Hashable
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

from .read.layers import read_file, read_matrix
from .read.options import ReadOptions, stem_and_suffix
from .read.paths import Paths, layer_files, layer_names
from .read.text import fault
from .validation import collecting_warnings, warn

__all__ = ["read_layers"]


def read_layers(paths: Paths, **options: Any) -> dict[Hashable, Any]:
    """Name one file per layer, to be read on the workers when `nx_twist.detect` runs.

    Parameters
    ----------
    paths : path, or iterable of paths
        Files in the formats of `nx_twist.read_layers`, SciPy ``.npz`` included, or folders of
        them. The driver and every worker must see them under the same absolute paths.
    **options
        The keyword arguments of `nx_twist.read_layers`.

    Returns
    -------
    dict of name to dask.delayed.Delayed
        Each yields a graph, or a sparse matrix for ``.npz``. Layers are named after their files.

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
    return {
        name: delayed(partial(_read_one, file.absolute(), settings))()
        for file, name in layer_names(layer_files(paths)).items()
    }


def _read_one(path: Path, options: ReadOptions) -> Any:
    if stem_and_suffix(path)[1] == ".npz":
        return read_matrix(path)
    with collecting_warnings() as messages:
        layers = read_file(path, options, alone=False)
    for message in messages:
        try:
            get_worker()
        except ValueError:
            warn(message)
        else:
            warn_client(message)
    if len(layers) != 1:
        cause = f"it holds {len(layers)} layers, but a cluster reads one file per layer"
        raise fault(path, None, cause)
    return next(iter(layers.values()))
