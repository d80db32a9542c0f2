"""Layers as arrays: stacks, labelled DataFrames, and objects that need converting first."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp

from ..runtime.validation import warn
from ..tensor import Array

# A table of edges has at most this many columns of numbers, so a wider one is a matrix.
WIDEST_EDGE_LIST = 5
# Measurements fill at least this share of their table. Links between two modes seldom do.
MEASURED_SHARE = 0.9
TO_BUILDERS = (
    "if these are signals in time or features, make layers of them with "
    "nx_twist.correlation_layers or neighbour_layers (--signals or --features)"
)
_CONVERSIONS = {
    "igraph": "convert each igraph graph with graph.to_networkx()",
    "xarray": "convert an xarray object with .to_numpy(), or each layer with .to_pandas()",
    "graph_tool": "save graph-tool graphs as GraphML, and read them with nx_twist.read_layers",
    "torch": "convert a torch tensor with .numpy()",
}


def conversion_hint(value: object) -> str:
    """What to do with an object of another library, to be put after an error; or nothing."""
    if isinstance(value, str):
        return "; read files with nx_twist.read_layers"
    homes = (kind.__module__.partition(".")[0] for kind in type(value).__mro__)
    return next((f"; {_CONVERSIONS[home]}" for home in homes if home in _CONVERSIONS), "")


def layers_first(stack: Array) -> Array:
    """A stack of square matrices, whose layers were along its first or last axis."""
    first = stack.shape[1] == stack.shape[2]
    last = stack.shape[0] == stack.shape[1]
    if not (first or last):
        raise ValueError(
            f"a stack of layers must have the shape (L, n, n) or (n, n, L), not {stack.shape}; "
            f"for matrices of two modes, pass a list of them; {TO_BUILDERS}"
        )
    if first and last and stack.dtype.kind in "biuf":
        # A cube: only symmetry tells which two axes are the nodes.
        first, last = (
            np.allclose(stack, stack.transpose(axes), equal_nan=True)
            for axes in ((0, 2, 1), (1, 0, 2))
        )
        if not (first or last):
            warn(
                f"the stack has the shape {stack.shape}, so its first axis was taken for the layers"
            )
    return np.moveaxis(stack, -1, 0) if last and not first else stack


def without_odd_diagonal(matrix: Any) -> Any:
    """NaN or infinity on the diagonal, as in Fisher's z of correlations, is no edge."""
    if not sp.issparse(matrix):
        odd = ~np.isfinite(np.asarray(matrix).diagonal())
        return np.where(np.diag(odd), 0, matrix) if odd.any() else matrix
    if matrix.format in ("csr", "csc", "coo") and np.isfinite(matrix.data).all():
        return matrix
    cells = sp.coo_array(matrix)
    kept = (cells.row != cells.col) | np.isfinite(cells.data)
    return sp.coo_array((cells.data[kept], (cells.row[kept], cells.col[kept])), shape=cells.shape)


def is_frame(value: object) -> bool:
    # The type is asked, since a Dask object has every attribute.
    return hasattr(type(value), "iloc") and hasattr(value, "columns")


def is_rectangle(array: Any) -> bool:
    """Whether it is a matrix of two modes. A narrow one is more likely a list of edges."""
    if not (sp.issparse(array) or isinstance(array, np.ndarray)):
        return False
    is_matrix = array.ndim == 2 and array.dtype.kind in "biuf"
    return is_matrix and array.shape[0] != array.shape[1] and min(array.shape) > WIDEST_EDGE_LIST


def looks_measured(cells: Any) -> bool:
    """Whether a matrix of two modes is too full of fractions or signs to be a network."""
    if sp.issparse(cells):
        return False
    values = np.asarray(cells, float)
    values = values[np.isfinite(values)]
    is_full = np.count_nonzero(values) > MEASURED_SHARE * len(values)
    return bool(is_full and np.any((values < 0) | (values % 1 != 0)))


def warn_of_measurements(layers: Mapping[Hashable, Any]) -> None:
    """The first layer stands for all."""
    name, layer = next(iter(layers.items()))
    cells = layer.to_numpy(float, na_value=np.nan) if is_two_mode_frame(layer) else layer
    if (cells is not layer or is_rectangle(layer)) and looks_measured(cells):
        warn(f"layer {name!r} was read as edges between its rows and its columns; {TO_BUILDERS}")


def named_cells(layer: Any, name: Hashable) -> tuple[list[Hashable], Any] | None:
    """The nodes and the square matrix of a DataFrame or a rectangle; None for anything else."""
    if is_frame(layer):
        return frame_cells(layer, name)
    if not is_rectangle(layer):
        return None
    sides = zip(("row", "column"), layer.shape, strict=True)
    cells = sp.csr_array(
        np.ma.filled(layer, 0) if np.ma.isMaskedArray(layer) else layer, dtype=float
    )
    return [f"{side} {i + 1}" for side, size in sides for i in range(size)], _both_modes(cells)


def _both_modes(cells: sp.csr_array) -> sp.csr_array:
    return sp.csr_array(sp.bmat([[None, cells], [cells.T, None]]))


def is_two_mode_frame(frame: Any) -> bool:
    """Whether it has numbers, and other labels on each side. Row numbers make a table of edges."""
    if not is_frame(frame) or not all(kind.kind in "biuf" for kind in frame.dtypes):
        return False
    rows, columns = ({str(label) for label in side} for side in (frame.index, frame.columns))
    has_ends = {x.lower() for x in columns} & {"source", "target", "from", "to"}
    is_narrow_list = frame.index.dtype.kind in "iu" and len(columns) <= WIDEST_EDGE_LIST
    return rows.isdisjoint(columns) and not has_ends and not is_narrow_list


def frame_cells(frame: Any, name: Hashable) -> tuple[list[Hashable], Any]:
    """A DataFrame's labels, and its cells as a square matrix in their order."""
    rows = frame.index.tolist()
    columns = frame.columns.tolist()
    if set(rows) != set(columns):
        # pandas reads a header as text but an index as numbers, or leaves the rows unnamed.
        if set(map(str, rows)) == set(map(str, columns)):
            by_text = dict(zip(map(str, rows), rows, strict=True))
            columns = [by_text[str(column)] for column in columns]
        elif rows == list(range(len(columns))) and not {"source", "target"} <= set(columns):
            rows = columns
    if len(set(rows)) < len(rows) or len(set(columns)) < len(columns):
        raise ValueError(f"layer {name!r} has a label twice among its rows or columns")
    if set(rows) != set(columns) and is_two_mode_frame(frame):
        cells = sp.csr_array(frame.to_numpy(float, na_value=np.nan))
        return rows + columns, _both_modes(cells)
    if set(rows) != set(columns):
        odd = next(label for label in [*columns, *rows] if (label in rows) != (label in columns))
        raise ValueError(
            f"layer {name!r} must have the same labels on its rows and columns, but {odd!r} is on "
            "one side only; for a table of edges, use nx_twist.split_layers; "
            f"{TO_BUILDERS}"
        )
    place = {label: i for i, label in enumerate(columns)}
    return rows, frame.to_numpy()[:, [place[label] for label in rows]]
