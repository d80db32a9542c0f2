"""Tables as text: CSV, TSV and edge lists, with what muxViz and KONECT add to them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from ..options import Reading, ReadOptions, stem_and_suffix
from ..paths import Source
from ..tables.header import header_test
from ..tables.layers import table_layers
from ..tables.matrices import plain_matrix
from ..tables.readings import Origin
from ..tables.table import Table
from ..tables.text import TimeColumn, load_text
from ..text import text_batches, whole_text
from .muxviz import Names, name_files

_KONECT = re.compile(r"%[ \t]*(sym|asym|bip)\b")


def read_table(source: Source, options: ReadOptions, alone: bool) -> Reading:
    """If a table is not ``alone`` it is one layer, unless it has a layer column."""
    path = source.path
    stem, suffix = stem_and_suffix(path)
    names = Names.read(*source.names or name_files(path), options)
    if source.parts:
        texts = (whole_text(part, options.encoding).removesuffix("\n") for part in source.parts)
        text = "\n".join(filter(None, texts))
    elif options.time is None:
        text = whole_text(path, options.encoding)
    else:
        # Events are read in batches, since there may be far more of them than edges.
        text = next(text_batches(path, options.encoding))[1]
    if not (names.nodes or names.layers) and (matrix := plain_matrix(text, stem, options)):
        return matrix
    is_header = header_test(options)
    table = load_text(
        path, text, options.delimiter, options.comments, is_header, counts_empty=options.gives_ends
    )
    konect = _KONECT.match(text[:100])
    del text

    def later(timed: TimeColumn | None) -> Iterator[Table]:
        for before, text in islice(text_batches(path, options.encoding), 1, None):
            yield load_text(
                path, text, table.delimiter, options.comments, before=before, timed=timed
            )

    origin = Origin(
        alone=alone,
        muxviz=suffix == ".edges" or bool(names.layers),
        multiplex="multiplex" in path.name,
        layers_named=bool(names.layers),
        weighted=suffix == ".edgelist" or bool(names.nodes),
        konect=bool(konect),
    )
    names = replace(names, two_mode=bool(konect and konect[1] == "bip"))
    if konect and konect[1] == "asym" and options.directed is None:
        options = replace(options, directed=True)
    reading = table_layers(table, stem, options, origin, rename=names.renamed, later=later)
    if konect:
        reading = replace(reading, format="KONECT", direction_guessed=False)
    elif names.nodes or names.layers:
        reading = replace(reading, format="muxViz")
    return replace(reading, layers=names.in_order(reading.layers), node_tables=(names.attributes,))
