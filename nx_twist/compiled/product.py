"""A sparse matrix times a few vectors, with the processor's vector instructions.

numba does not vectorise a sum over scattered rows, so that loop is written in LLVM's own terms.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from . import compiled_in_place

Array = NDArray[Any]

# Wide rows of the vectors are fetched from memory this many entries before they are needed.
AHEAD = 24


def _typed_sum_row(
    _: Any, entries: Any, scale: Any, vectors: Any, places: Any, out: Any, lanes: Any
) -> Any:
    """Set ``out[i, c] = sum(scale * weight * vectors[column, c])`` over the entries of a row i.

    ``places`` has i, and the starts of two runs of so many ``lanes`` of c. Those may overlap, so
    that any width is covered without reading past a row.
    """
    if not isinstance(lanes, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        def array(kind: Any, value: Any) -> Any:
            return context.make_array(kind)(context, builder, value)

        def run_at(table: Any, row: Any, start: Any) -> Any:
            place = builder.add(builder.mul(row, width), start)
            return builder.bitcast(builder.gep(table.data, [place]), run.as_pointer())

        def read(values: Any, place: Any, stored: Any, wanted: Any) -> Any:
            value = builder.load(builder.gep(values.data, [place]))
            return context.cast(builder, value, stored.dtype, wanted)

        def spread(value: Any) -> Any:
            copies = run(None)
            for lane in range(run.count):
                copies = builder.insert_element(copies, value, cgutils.int32_t(lane))
            return copies

        columns, weights, first, last = cgutils.unpack_tuple(builder, given[0])
        columns, weights = array(entries[0], columns), array(entries[1], weights)
        table = array(vectors, given[2])
        width = cgutils.unpack_tuple(builder, table.shape)[1]
        own, *starts = cgutils.unpack_tuple(builder, given[3])
        run = ir.VectorType(context.get_value_type(vectors.dtype), lanes.literal_value)
        totals = [cgutils.alloca_once_value(builder, run(None)) for _ in starts]
        with cgutils.for_range(builder, last, start=first) as loop:
            later = builder.add(loop.index, last.type(AHEAD))
            later = builder.select(builder.icmp_signed("<", later, columns.nitems), later, first)
            later = read(columns, later, entries[0], types.intp)
            row = read(columns, loop.index, entries[0], types.intp)
            weight = spread(read(weights, loop.index, entries[1], vectors.dtype))
            for start, total in zip(starts, totals, strict=True):
                if run.count > 2:
                    _prefetch(builder, run_at(table, later, start))
                term = builder.fmul(weight, builder.load(run_at(table, row, start), align=1))
                builder.store(builder.fadd(builder.load(total), term), total)
        factor = spread(context.cast(builder, given[1], scale, vectors.dtype))
        for start, total in zip(starts, totals, strict=True):
            scaled = builder.fmul(factor, builder.load(total))
            builder.store(scaled, run_at(array(out, given[4]), own, start), align=1)
        return context.get_dummy_value()

    return types.none(entries, scale, vectors, places, out, lanes), generate


# Compiled code calls it without the first argument.
_sum_row: Any = intrinsic(prefer_literal=True)(_typed_sum_row)


def _prefetch(builder: Any, pointer: Any) -> None:
    """Ask for the data at the pointer to be brought into every cache, for reading."""
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    hints = map(cgutils.int32_t, (0, 3, 1))
    builder.call(function, [builder.bitcast(pointer, cgutils.voidptr_t), *hints])


@compiled_in_place
def multiply(matrix: tuple[Array, Array, Array], scale: float, vectors: Array, out: Array) -> None:
    """Write ``scale * matrix @ vectors`` into ``out``, for a CSR triple and arrays in C order."""
    weights, columns, pointers = matrix
    width = vectors.shape[1]
    for i in range(len(out)):
        row = columns, weights, np.intp(pointers[i]), np.intp(pointers[i + 1])
        if width >= 8:
            for first in range(0, width, 16):
                places = i, min(first, width - 8), min(first + 8, width - 8)
                _sum_row(row, scale, vectors, places, out, 8)
        elif width >= 4:
            _sum_row(row, scale, vectors, (i, 0, width - 4), out, 4)
        elif width >= 2:
            _sum_row(row, scale, vectors, (i, 0, width - 2), out, 2)
        elif width:
            _sum_row(row, scale, vectors, (i, 0, width - 1), out, 1)


@compiled_in_place
def add_rows(total: Array, places: Array, rows: Array) -> None:
    """Add each of the ``rows`` to the row of the ``total`` at its place."""
    for i in range(len(places)):
        into, row = total[places[i]], rows[i]
        for c in range(len(row)):
            into[c] += row[c]
