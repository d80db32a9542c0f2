"""From the rows of a table to its edges, and from those to a layer each."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...graphs.build import BETWEEN_LAYERS, LeftOut, layer_between
from ...graphs.edge_list import EdgeList, as_graphs
from ...graphs.edges import is_weight
from ...tensor import Array
from ..options import ReadOptions
from ..text import shown
from .numbers import ERRORS, Refuse, is_missing, parse_numbers
from .readings import Roles
from .table import Column, Table, shown_row

# The source, the target, the layer and the weight.
Edge = tuple[Hashable, Hashable, Hashable, float | None]
# Gives some columns of ids the names that they stand for.
Rename = Callable[[Table, Roles], Table]
# For some rows, a dict of further values each.
Extras = Callable[[Array], Sequence[dict[Any, Any]]]


class EdgeColumns(NamedTuple):
    """``ends`` has the sources and then the targets; ``table`` has the rows that they are from."""

    ends: Column
    layers: Column | None
    weights: Array | None
    table: Table


def edges_of(table: Table, roles: Roles, options: ReadOptions) -> EdgeColumns:
    def names(at: int) -> Column:
        column = table.column(at).used()
        if table.typed:
            return column
        return Column(column.codes, np.fromiter(map(str, column.values), object))  # not `Exact`

    ends = Column.joined([names(roles.source), names(roles.target)])
    columns = list(map(names, roles.layers))
    layers = None
    if columns:
        layers = Column.zipped(columns, tuple) if isinstance(options.layer, list) else columns[0]
    weights = None
    if roles.weight is not None:
        weights = weights_of(table.column(roles.weight), table, options.decimal, table.fault)
    return EdgeColumns(ends, layers, weights, table)


def checked_rows(
    table: Table,
    names: Sequence[Hashable] | None,
    roles: Roles,
    widths: tuple[int, int],
    options: ReadOptions,
    left: LeftOut,
) -> Table:
    """The rows that are whole edges. A row has between these ``widths`` of fields."""
    for at in [*roles.layers, *([] if roles.other_layer is None else [roles.other_layer])]:
        has_ends = (table.column(roles.source).codes >= 0) & (table.column(roles.target).codes >= 0)
        missing = has_ends & (table.column(at).codes < 0)
        if options.drop_missing_layers:
            left.layerless += int(missing.sum())
            table = table.take(~missing)
        elif missing.any() and names is not None:
            cause = f"the layer is missing, as {names[at]!r} is empty"
            cause += "; set drop_missing_layers to leave such edges out"
            raise table.fault(int(missing.argmax()), cause + _if_na(table))
    if options.drop_missing_weights and roles.weight is not None:
        missing = table.column(roles.weight).where(lambda x: is_missing(str(x)), blank=True)
        if not table.typed:
            missing &= table.widths >= roles.weight
        left.weightless += int(missing.sum())
        table = table.take(~missing)
    if not table.typed:
        _check_widths(table, *widths, roles.weight)
    for role, at in roles.named:
        column = table.column(at)
        if role not in ("weight", "end") and np.any(column.codes < 0):
            raise table.fault(column.first_row(-1), f"the {role} is missing{_if_na(table)}")
        if role in ("source", "target", "layer") and column.where(ERRORS.__contains__).any():
            row = int(column.where(ERRORS.__contains__).argmax())
            error = column.take([row]).items()[0]
            raise table.fault(row, f"the {role} is the spreadsheet error {error}, and not a name")
    return table


def _if_na(table: Table) -> str:
    return "; if it is a name such as NA, read the file with read_layers" if table.typed else ""


def within_layers(table: Table, roles: Roles, options: ReadOptions, left: LeftOut) -> Table:
    """The rows that are edges within a layer, which may be one for the edges between two."""
    if roles.other_layer is None:
        return table
    ends = table.column(roles.source), table.column(roles.target)
    layers = table.column(roles.layers[0]), table.column(roles.other_layer)
    crosses = ~layers[0].agrees_with(layers[1])
    between = crosses & ~ends[0].agrees_with(ends[1])
    if between.any() and not options.expects_between_layers:
        raise table.fault(int(between.argmax()), BETWEEN_LAYERS)
    if options.keep_between_layers:
        columns = list(table.columns)
        columns[roles.layers[0]] = Column.zipped(layers, _layer_of)
        table = replace(table, columns=columns)
        crosses &= ~between
    n_between = int(np.sum(between & crosses))
    left.between += n_between
    left.couplings += int(crosses.sum()) - n_between
    for touched, pair in ((left.nodes, ends), (left.layers, layers)):
        touched.update(dict.fromkeys(x for own in pair for x in own.take(crosses).used().listed))
    return table.take(~crosses)


def _layer_of(pair: Sequence[Hashable]) -> Hashable:
    return pair[0] if pair[0] == pair[1] else layer_between(pair)


def _check_widths(table: Table, fewest: int, most: int, weight: int | None) -> None:
    odd = (table.widths < fewest) | (table.widths > most)
    if odd.any():
        row = int(odd.argmax())
        cells = table.row(row)
        hint = "a value is missing"
        if len(cells) == weight:
            hint += " (drop_missing_weights leaves out edges without a weight)"
        if len(cells) > most:
            hint = "quote fields that hold the delimiter"
        raise table.fault(
            row, f"expected {most} fields but found {len(cells)} in {shown_row(cells)}; {hint}"
        )


def weights_of(column: Column, table: Table, decimal: str | None, refuse: Refuse) -> Array:
    column = column.used()
    if np.any(column.codes < 0):
        cause = "the weight is missing; set drop_missing_weights to leave such edges out"
        raise refuse(column.first_row(-1), cause)

    def refuse_value(value: int, cause: str) -> Exception:
        return refuse(column.first_row(value), cause)

    if not table.typed:
        numbers = parse_numbers(column.listed, table.delimiter, decimal, refuse_value)
        return np.array(numbers)[column.codes]
    values = np.asarray(column.values)
    if values.dtype.kind not in "biuf" or not np.isfinite(values).all():
        for i, value in enumerate(column.listed):
            if not is_weight(value):
                raise refuse_value(i, f"the weight {shown(str(value))} is not a finite number")
    return values[column.codes]


def listed_layers(
    ends: Column,
    layers: Column,
    weights: Array | None,
    extras: Extras | None,
    directed: bool | None,
) -> dict[Hashable, EdgeList]:
    """Directed, by default, if some pair is listed both ways round in one layer."""
    order = np.argsort(layers.codes, kind="stable")
    names = np.fromiter(ends.listed, object)
    bounds = np.cumsum(np.bincount(layers.codes, minlength=len(layers.values)))[:-1]
    found = {}
    both = ends.codes.reshape(2, -1)
    for name, rows in zip(layers.listed, np.split(order, bounds), strict=True):
        own = Column(both.take(rows, axis=1).ravel(), names).used()
        source, target = own.codes.reshape(2, -1)
        found[name] = EdgeList(
            own.listed,
            source,
            target,
            weights=None if weights is None else weights[rows],
            records=None if extras is None else partial(extras, rows),
        )
    if directed is None:
        directed = any(layer.is_reciprocated() for layer in found.values())
    for layer in found.values():
        layer.directed = directed
    return found


def graphs_of_edges(edges: Sequence[Edge], directed: bool | None) -> dict[Hashable, Any]:
    """The same from a list, as NetworkX graphs. Beside other weights, None stands for 1."""
    sources, targets, layers, given = zip(*edges, strict=True)
    weights = None if set(given) == {None} else np.array([1.0 if x is None else x for x in given])
    ends = Column.of(sources + targets)
    return as_graphs(listed_layers(ends, Column.of(layers), weights, None, directed))
