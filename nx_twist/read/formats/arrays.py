"""Matrices and stacks of them in NumPy's and MATLAB's files. Nothing is ever unpickled."""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse as sp
from scipy.io.matlab import MatlabFunction, MatlabOpaque

from ...graphs.arrays import TO_BUILDERS, is_rectangle, layers_first, without_odd_diagonal
from ...graphs.build import LeftOut
from ...runtime.validation import warn
from ..options import Reading, ReadOptions, stem_and_suffix
from ..tables.matrices import MATRIX_OPTIONS, graph_of_matrix, two_mode_graph
from ..text import (
    BLOCK,
    MAX_EXPANSION,
    NotAnEdgeListError,
    blaming,
    check_expansion,
    fault,
    read_binary,
)

FORMATS = {"npy": "NumPy array", "npz": "NumPy archive", "mat": "MATLAB"}
# A sparse network that is saved dense shrinks up to 900 times, and nothing but zeros 1,030 times.
DENSE_EXPANSION = 900
DENSE_ALLOWANCE = 200_000_000
# A sparse matrix can claim any size in a few bytes. So many nodes and layers need no edges to show.
FREE_NODES = 1_000_000
FREE_LAYERS = 10_000
_MATLAB_HEADER = 128
_MATLAB_COMPRESSED = 15


def read_arrays(path: Path, kind: str, options: ReadOptions) -> Reading:
    matrices, labels = read_matrices(path, kind, options)
    with blaming(path, FORMATS[kind]):
        n_nodes = sum(max(matrix.shape) for matrix in matrices.values())
        if n_nodes > FREE_NODES + MAX_EXPANSION * path.stat().st_size:
            cause = f"it declares {n_nodes:,} nodes but has few edges; give detect the matrices"
            raise fault(path, None, cause)
        layers = {
            name: graph_of_matrix(x, name, labels, options)
            if x.shape[0] == x.shape[1]
            else two_mode_graph(x, None, None, options)
            for name, x in matrices.items()
        }
    return Reading(layers, FORMATS[kind], MATRIX_OPTIONS | ({"layer"} if kind != "npy" else set()))


def read_matrices(
    path: Path, kind: str, options: ReadOptions
) -> tuple[dict[Any, Any], list[str] | None]:
    """Each layer by name, and the nodes' names if the file has one list of them."""
    with blaming(path, FORMATS[kind]):
        data = read_binary(path)
        arrays = dict({"npy": _npy, "npz": _npz, "mat": _mat}[kind](path, data))
        found = {name: x for name, x in arrays.items() if _holds_layers(x)}
        if not found or isinstance(options.layer, str):
            found |= {name: x for name, x in arrays.items() if is_rectangle(x)}
        if isinstance(options.layer, str):
            found = {
                name: x for name, x in found.items() if name.partition(" ")[0] == options.layer
            }
        if not found:
            shapes = ", ".join(f"{name} {x.shape}" for name, x in list(arrays.items())[:10])
            wanted = f" called {options.layer!r}" if isinstance(options.layer, str) else ""
            cause = (
                f"it has no square matrix or stack of them{wanted}, but only: {shapes or 'nothing'}"
            )
            if any(x.ndim > 1 and x.dtype.kind == "f" for x in arrays.values()):
                cause += f"; {TO_BUILDERS}"
            raise fault(path, None, cause, NotAnEdgeListError)
        for name, array in found.items():
            is_stack = array.ndim == 3 and sp.issparse(array)
            if (
                is_stack
                and array.shape[0 if array.shape[1] == array.shape[2] else 2]
                > FREE_LAYERS + array.nnz
            ):
                raise fault(path, None, f"it declares the shape {array.shape} but has few edges")
            if is_rectangle(array):
                warn(f"{path}: {name} {array.shape} is not square, so it was read as two modes")
        found = {name: layers_first(x) if x.ndim == 3 else x for name, x in found.items()}
        sizes = {x.shape[-1] for x in found.values()}
        if len(sizes) > 1:
            listed = ", ".join(f"{name!r} {x.shape}" for name, x in list(found.items())[:10])
            raise fault(path, None, f"its arrays differ in size; set layer to one of {listed}")
        texts = [x.ravel() for x in arrays.values() if x.dtype.kind == "U" and x.size in sizes]
        labels = [str(x).strip() for x in texts[0]] if len(texts) == 1 else None
        stem = stem_and_suffix(path)[0]
        layers = dict[str, Any]()
        for name, array in found.items():
            name = stem if len(found) == 1 else name
            layers |= (
                {f"{name} {i}": x for i, x in enumerate(array)}
                if array.ndim == 3
                else {name: array}
            )
        left = LeftOut()
        if options.drop_missing_weights:
            for name, matrix in layers.items():
                layers[name] = matrix = without_odd_diagonal(matrix.astype(float))
                values = matrix.data if sp.issparse(matrix) else matrix
                left.weightless += int(np.isnan(values).sum())
                values[np.isnan(values)] = 0
    left.report(path)
    return layers, labels if labels and len(set(labels)) == len(labels) else None


def open_zip(path: Path, data: bytes, *limits: int) -> zipfile.ZipFile:
    """Members cannot yield more than the sizes that they declare, so those are what is limited."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_expansion(path, sum(member.file_size for member in archive.infolist()), *limits)
    return archive


def _holds_layers(array: Any) -> bool:
    shape = array.shape
    square = len(shape) in (2, 3) and (shape[-1] == shape[-2] > 1 or shape[0] == shape[1] > 1)
    return square and array.dtype.kind in "biuf" and 0 not in shape


def _npy(path: Path, data: bytes, name: str = "array") -> Iterator[tuple[str, Any]]:
    stream = io.BytesIO(data)
    version = np.lib.format.read_magic(stream)
    formats = np.lib.format
    shape, _, dtype = (
        formats.read_array_header_1_0 if version == (1, 0) else formats.read_array_header_2_0
    )(stream)
    if dtype.hasobject:
        cause = "it holds pickled objects, which could run code; save plain arrays of numbers"
        raise fault(path, None, cause)
    if np.prod(shape, dtype=float) * max(dtype.itemsize, 1) > len(data):
        raise fault(path, None, "it is cut short")
    yield name, np.load(io.BytesIO(data), allow_pickle=False)


def _npz(path: Path, data: bytes) -> Iterator[tuple[str, Any]]:
    with open_zip(path, data, DENSE_EXPANSION, DENSE_ALLOWANCE) as archive:
        members = [name for name in archive.namelist() if name.endswith(".npy")]
        arrays = [
            pair for x in members for pair in _npy(path, archive.read(x), x.removesuffix(".npy"))
        ]
    if {"format.npy", "shape.npy", "data.npy"} <= set(members):
        arrays = [("matrix", _checked(sp.load_npz(io.BytesIO(data))))]
    yield from arrays


def _checked(matrix: Any) -> Any:
    """SciPy trusts its indices, and would read outside the arrays of a damaged file."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


def _mat(path: Path, data: bytes) -> Iterator[tuple[str, Any]]:
    order = "<" if data[_MATLAB_HEADER - 2 : _MATLAB_HEADER] == b"IM" else ">"
    at = _MATLAB_HEADER
    total = 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        packed = data[at + 8 : at + 8 + size]
        unpacker = zlib.decompressobj()
        while kind == _MATLAB_COMPRESSED and (block := unpacker.decompress(packed, BLOCK)):
            packed = unpacker.unconsumed_tail
            total = total + len(block)
            check_expansion(path, total, DENSE_EXPANSION, DENSE_ALLOWANCE)
        at += 8 + size
    for name, value in scipy.io.loadmat(io.BytesIO(data)).items():
        if not name.startswith("__"):
            yield from _unpacked(name, value)


def _unpacked(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The arrays in a variable, which may be a cell array or a struct."""
    # An empty struct, or an object of a MATLAB class such as string or table.
    if not hasattr(value, "dtype") or isinstance(value, MatlabOpaque | MatlabFunction):
        return
    if sp.issparse(value):
        yield name, _checked(value)
    elif value.dtype.names:
        for field in value.dtype.names:
            yield from _unpacked(f"{name}.{field}", value[field])
    elif value.dtype.hasobject:
        cells = list(value.ravel(order="F"))
        if all(getattr(x, "size", 0) == 1 and x.dtype.kind == "U" for x in cells):
            yield name, np.array([x.item() for x in cells], str)
        else:
            for i, cell in enumerate(cells):
                yield from _unpacked(f"{name} {i}" if len(cells) > 1 else name, cell)
    else:
        yield name, value
