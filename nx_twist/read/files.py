"""Read one file, in whichever format it is."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from ..runtime.process import ProcessSetting
from ..runtime.validation import collecting_warnings, warn
from .attributes import add_node_attributes
from .formats.arrays import FORMATS, read_arrays
from .formats.delimited import read_table
from .formats.graphfiles import GRAPH_FORMATS, read_graph_file
from .formats.mpx import read_mpx
from .formats.pajek import read_pajek
from .formats.parquet import read_parquet
from .formats.signatures import CLAIMS, tell_format
from .formats.spreadsheet import read_spreadsheet
from .formats.ucinet import read_ucinet
from .options import Reading, ReadOptions, stem_and_suffix
from .paths import Source
from .tables.layers import TIMING
from .tables.sidetables import read_node_table
from .text import FileFormatError, fault

_WHOLE_NETWORKS = {"mpx": read_mpx, "pajek": read_pajek, "ucinet": read_ucinet}


@contextmanager
def _collector_off() -> Iterator[None]:
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


# The collector would scan millions of new rows again and again, and find no garbage.
WITHOUT_COLLECTION = ProcessSetting(_collector_off)


def read_source(source: Source, options: ReadOptions, alone: bool) -> Reading:
    """If a table is not ``alone`` it is one layer, unless it has a layer column."""
    with WITHOUT_COLLECTION:
        reading = _by_format(source, options, alone and not source.label)
    if source.label and len(reading.layers) == 1 and options.time is None:
        reading = replace(reading, layers={source.label: next(iter(reading.layers.values()))})
    tables = list(reading.node_tables)
    for table in source.node_tables:
        try:
            tables.append(read_node_table(table, options))
        except FileFormatError as error:
            warn(f"left out {error}")
    for attributes in tables:
        add_node_attributes(reading.layers, attributes)
    reading = replace(reading, node_tables=tuple(tables))
    if reading.logs and not alone:
        # Held until all parts are read, their first rows could fill the memory.
        reading = replace(reading, logs=(partial(_events_again, source, options),))
    heeds = set(reading.heeds)
    # Any format can do without its weights, and a single layer is what layer=False asks for.
    if options.weight is False and "weight" not in heeds:
        heeds.add("weight")
        for graph in reading.layers.values():
            for *_, data in graph.edges(data=True):
                data.pop("weight", None)
    if options.layer is False and len(reading.layers) == 1:
        heeds.add("layer")
    return replace(reading, heeds=frozenset(heeds))


def _events_again(source: Source, options: ReadOptions) -> Iterator[Any]:
    with collecting_warnings():  # the first reading has given them
        logs = _by_format(source, options, alone=False).logs
    for log in logs:
        yield from log()


def refuse_unheeded(where: object, reading: Reading, options: ReadOptions) -> None:
    for name in options.given:
        if name not in reading.heeds:
            cause = f"has no effect on this format ({reading.format}); leave it out"
            if name in TIMING and "time" in reading.heeds:
                cause = "needs time, the column with the times"
            raise fault(where, None, f"the option {name} {cause}")


def format_of(source: Source, options: ReadOptions) -> str:
    if source.parts:
        return "parquet" if source.parts[0].suffix == ".parquet" else "table"
    return tell_format(source.path, options.encoding)


def _by_format(source: Source, options: ReadOptions, alone: bool) -> Reading:
    path = source.path
    kind = format_of(source, options)
    if kind in FORMATS:
        return read_arrays(path, kind, options)
    if kind in GRAPH_FORMATS:
        return read_graph_file(path, kind, options)
    if kind in _WHOLE_NETWORKS:
        return _WHOLE_NETWORKS[kind](path, options)
    if kind == "xlsx":
        return read_spreadsheet(path, options, alone)
    if kind == "parquet":
        return read_parquet(path, source.parts, options, alone)
    if kind == "config":
        raise fault(path, None, "a muxViz configuration cannot name another one")
    try:
        return read_table(source, options, alone)
    except FileFormatError as error:
        if (claim := CLAIMS.get(stem_and_suffix(path)[1])) is None:
            raise
        cause = f"this is not {claim}, and no table of edges either ({error})"
        raise fault(path, None, cause) from None
