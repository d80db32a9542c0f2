"""What ``nx-twist missing`` does: read, rank, print."""

import csv
import json
from argparse import Namespace
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any

from ..missing import COLUMNS, missing_edges
from ..read.layers import read_files
from ..read.options import ReadOptions
from ..read.paths import find_sources
from ..read.tables.names import comparable
from ..read.tables.table import TITLE_ROWS
from ..read.tables.text import load_text
from ..read.text import whole_text
from ..text.words import printable
from ..write.atomic import replacing
from ..write.tables import inert


def run(arguments: Namespace) -> str:
    """Do the work, and return the text to print."""
    reading = ReadOptions.among(vars(arguments))
    inputs = [file for source in find_sources(arguments.files, reading) for file in source.files]
    if arguments.output:
        _check_output(Path(arguments.output), [*inputs, *filter(None, [arguments.pairs])])
    found = read_files(arguments.files, reading)
    table = missing_edges(
        found.layers,
        arguments.top,
        pairs=arguments.pairs and _pairs(Path(arguments.pairs), found.layers, reading),
        directed=arguments.directed,
        weight=None if arguments.weight is False else "weight",
        seed=arguments.seed,
        n_jobs=arguments.n_jobs,
        progress=arguments.progress,
    )
    rows = [[*map(str, names), round(score, 4)] for *names, score in table.itertuples(index=False)]
    if arguments.output:
        with replacing(arguments.output) as (file,):
            safe = ([*map(inert, row[:3]), row[3]] for row in rows)
            csv.writer(file).writerows([table.columns, *safe])
    if arguments.json:
        edges = [dict(zip(table.columns, row, strict=True)) for row in rows]
        return json.dumps({"edges": edges, "read": found.account(), **table.attrs}, sort_keys=True)
    lines = ["\t".join(map(printable, row)) for row in [table.columns, *rows]]
    measured = (
        f"On hidden edges the AUC is {table.attrs['auc']:.3f}, and that of the degrees alone "
        f"{table.attrs['auc_degrees']:.3f}. Scores are for ranking, and are no probabilities."
    )
    if arguments.output:
        return "\n".join([measured, found.account(), f"Wrote {arguments.output}"])
    return "\n".join([*lines, measured, found.account()])


def _check_output(path: Path, inputs: Iterable[Any]) -> None:
    if path.suffix.lower() != ".csv" or not path.parent.is_dir():
        raise ValueError(f"cannot write {path}: give a .csv file in a folder that exists")
    if path.exists() and any(map(path.samefile, inputs)):
        raise ValueError(f"{path} is an input file and will not be overwritten")


def _pairs(path: Path, layers: dict[Hashable, Any], options: ReadOptions) -> list[list[Hashable]]:
    """In a file every name is text, so each stands for the layer or node that is written so."""
    table = load_text(path, whole_text(path, options.encoding), None, options.comments)
    titles = (list(map(comparable, table.row(i))) for i in range(min(len(table), TITLE_ROWS)))
    at, header = next(((i, x) for i, x in enumerate(titles) if set(COLUMNS) <= set(x)), (0, []))
    if not header:
        raise ValueError(f"{path} must be a table with the columns {', '.join(COLUMNS)}")
    table = table.take(slice(at + 1, None))
    nodes = {str(node): node for layer in layers.values() for node in getattr(layer, "nodes", [])}
    columns = []
    for title, known in zip(COLUMNS, ({str(x): x for x in layers}, nodes, nodes), strict=True):
        texts = table.column(header.index(title)).items("")
        if "" in texts:
            raise table.fault(texts.index(""), f"the {title} is missing")
        columns.append([known.get(text, text) for text in texts])
    return list(map(list, zip(*columns, strict=True)))
