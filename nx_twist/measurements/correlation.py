"""From signals to a correlation matrix for each subject, or for each window of time."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ..describe.frames import as_index
from ..runtime.validation import Seed, check_integer, generator, warn
from ..tensor import Array
from ..text.words import counted
from .tables import Measured, check_distinct, named_tables

# Any two time steps give a correlation of 1 or -1.
FEWEST_STEPS = 3
# A signal is constant if it varies by less than this share of its size, as rounding does.
ROUNDING = 1e-12


def correlation_layers(
    series: Any, window: int | None = None, step: int | None = None, surrogate: Seed = None
) -> dict[Hashable, Any]:
    """Return the correlations between signals as layers: for each subject, or each window.

    Parameters
    ----------
    series : array or DataFrame, or mapping from subject to either
        Time runs down the rows, and each column is a node. Subjects may differ in length. In a list
        or a stack, they are named by position.
    window : int, optional
        The number of rows in a layer. Only whole windows count. By default it is all of them.
    step : int, optional
        Windows start this many rows apart, and so may overlap. By default it is the window.
    surrogate : int, optional
        A seed. Each subject's signals are first given random phases, the same for all nodes [1]_.
        That keeps their correlations and spectra, and removes any states. So whatever you find in
        the surrogate is no evidence of states.

    Returns
    -------
    dict of name to matrix
        Pearson's correlations, with 0 on the diagonal, as DataFrames if the nodes have names and
        otherwise as arrays. A layer is named by the label of its first row, by ``(subject, first
        row)``, or without a window by the subject.

    Warns
    -----
    UserWarning
        If values are missing or constant. Each two nodes then use the rows that both have. A node
        has no edge in a layer where it is constant, or lacks over half of the others' rows.

    See Also
    --------
    detect : Pass it ``ordered=True`` for windows, and ``groups`` for windows of several subjects.
    neighbour_layers : Layers from tables of features.

    References
    ----------
    .. [1] D. Prichard and J. Theiler, Phys. Rev. Lett. 73, 951 (1994).

    Examples
    --------
    >>> import numpy as np, nx_twist
    >>> signals = np.random.default_rng(0).normal(size=(100, 12))
    >>> list(nx_twist.correlation_layers(signals, window=40, step=20))
    [0, 20, 40, 60]
    >>> list(nx_twist.correlation_layers({"ann": signals, "bo": signals[:60]}, window=50))
    [('ann', 0), ('ann', 50), ('bo', 0)]
    """
    if window is None and step is not None:
        raise ValueError("step needs a window: set window to the number of rows in a layer")
    if window is not None:
        window = check_integer("window", window, FEWEST_STEPS, why="a number of rows")
    if step is not None:
        step = check_integer("step", step, 1, why="a number of rows")
    rng = None if surrogate is None else generator(surrogate, "surrogate")
    found = named_tables("series", series)
    subjects = found if isinstance(found, dict) else {0: found}
    _check(list(subjects.values()), window)
    layers: dict[Hashable, Any] = {}
    silent: dict[Hashable, list[Hashable]] = {}
    for subject, table in subjects.items():
        values = table.values if rng is None else with_random_phases(table.values, rng)
        length = window or len(values)
        has_names = table.rows is not None and len(set(table.rows)) == len(values)
        for first in range(0, len(values) - length + 1, step or length):
            name = table.rows[first] if table.rows and has_names else first
            if isinstance(found, dict) or window is None:
                name = subject if window is None else (subject, name)
            matrix, has_signal = correlations(values[first : first + length])
            layers[name] = _labelled(matrix, table.columns)
            if not has_signal.all():
                nodes = table.columns or range(len(matrix))
                silent[name] = [nodes[i] for i in np.flatnonzero(~has_signal).tolist()]
    _warn_of_gaps(list(subjects.values()), silent)
    return layers


def correlations(values: Array) -> tuple[Array, Array]:
    """Return the correlations of the (T, n) columns, and whether each has a signal.

    With sums over the rows that both have, ``r = cov(x, y) / sqrt(var(x) * var(y))``.
    """
    known = ~np.isnan(values)
    least = max(known.any(axis=1).sum() / 2, FEWEST_STEPS)
    n_known = known.sum(axis=0)
    sizes = np.nanmax(np.abs(values), axis=0, initial=np.finfo(float).tiny)
    values = np.where(known, values / sizes, 0)
    values = np.where(known, values - values.sum(axis=0) / np.maximum(n_known, 1), 0)
    has_signal = (np.abs(values).max(axis=0) > ROUNDING) & (n_known >= least)
    values[:, ~has_signal] = 0
    covariance = values.T @ values
    variance = covariance.diagonal()[:, None]
    if not known.all():
        shared = known.T @ known.astype(float)
        sums = values.T @ known
        covariance = (covariance - sums * sums.T / np.maximum(shared, 1)) * (shared >= FEWEST_STEPS)
        variance = (values**2).T @ known - sums**2 / np.maximum(shared, 1)
        variance[variance < ROUNDING * np.sum(values**2, axis=0)[:, None]] = 0
    scale = np.sqrt(variance * variance.T)
    matrix = np.divide(covariance, scale, out=np.zeros_like(scale), where=scale > 0)
    np.fill_diagonal(matrix, 0)
    return matrix.clip(-1, 1).astype(np.float32), has_signal


def with_random_phases(values: Array, rng: np.random.Generator) -> Array:
    """Return the (T, n) signals with each frequency shifted by one random phase in all columns.

    Missing values stand at their column's mean meanwhile, and are missing again afterwards.
    """
    known = ~np.isnan(values)
    mean = np.nansum(values, axis=0) / np.maximum(known.sum(axis=0), 1)
    spectrum = np.fft.rfft(np.where(known, values - mean, 0), axis=0)
    # The lowest frequency, and the highest of an even number of rows, have no phase.
    turned = slice(1, (len(values) + 1) // 2)
    spectrum[turned] *= np.exp(2j * np.pi * rng.random((len(spectrum[turned]), 1)))
    return np.where(known, np.fft.irfft(spectrum, len(values), axis=0) + mean, np.nan)


def _labelled(matrix: Array, nodes: list[Hashable] | None) -> Any:
    if nodes is None:
        return matrix
    import pandas as pd

    index = as_index(nodes)
    return pd.DataFrame(matrix, index, index, copy=False)


def _check(tables: list[Measured], window: int | None) -> None:
    for table in tables:
        if not isinstance(table.values, np.ndarray):
            raise TypeError(f"{table.title} is sparse; convert it with .toarray()")
        check_distinct(table.columns, table.title, "column")
        n_rows, n_nodes = table.values.shape
        if n_rows < (window or FEWEST_STEPS):
            raise ValueError(
                f"{table.title} has {counted(n_rows, 'row')}, but a layer needs "
                f"{window or FEWEST_STEPS}. Time must run down the rows"
            )
        if n_nodes < 2:
            raise ValueError(f"{table.title} has one column, but each node needs one of its own")
        first = tables[0]
        are_named = table.columns is not None and first.columns is not None
        if not are_named and (n_nodes, table.columns) != (first.values.shape[1], first.columns):
            raise ValueError(
                f"the columns of {table.title} cannot be matched with those of {first.title}. Give "
                "all as DataFrames, or as arrays with the same columns and time in the rows"
            )


def _warn_of_gaps(tables: list[Measured], silent: dict[Hashable, list[Hashable]]) -> None:
    if gaps := [table for table in tables if np.isnan(table.values).any()]:
        n_missing = sum(int(np.isnan(table.values).sum()) for table in gaps)
        where = gaps[0].cell(*np.argwhere(np.isnan(gaps[0].values))[0].tolist())
        warn(
            f"series lacks {counted(n_missing, 'value')}, as {gaps[0].title} does in {where}; "
            "each two nodes are correlated over the rows that both have"
        )
    if silent:
        name, nodes = next(iter(silent.items()))
        warn(
            f"in {counted(len(silent), 'layer')}, some nodes are constant or mostly missing, and "
            f"so have no edge there, such as {nodes[0]!r} in the layer {name!r}"
        )
