"""The flags of ``nx-twist``."""

import argparse
import re
from typing import Any

from .. import __version__


def _local_counts(text: str) -> int | list[int]:
    try:
        counts = [int(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected integers such as 3 or 3,2, not {text!r}"
        ) from None
    return counts[0] if len(counts) == 1 else counts


def _column(text: str) -> str | int | bool:
    if text.lower() in ("none", "false"):
        return False
    return int(text) if text.isdecimal() else text


def _columns(text: str) -> str | int | bool | list[str | int | bool]:
    return [_column(part.strip()) for part in text.split(",")] if "," in text else _column(text)


def _layer_weights(text: str) -> list[float] | dict[str, float]:
    try:
        if "=" not in text:
            return list(map(float, text.split(",")))
        # A name may hold commas, so only one that follows a number parts two layers.
        pairs = re.findall(r"(.+?)=([^,=]+)(?:,|$)", text)
        if ",".join(map("=".join, pairs)) == text:
            return {name: float(weight) for name, weight in pairs}
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(
        f"expected numbers such as 1,0.5 or tea=2,rice=1, not {text!r}"
    )


def _delimiter(text: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)


def make_parser(
    kind: type[argparse.ArgumentParser] = argparse.ArgumentParser,
) -> argparse.ArgumentParser:
    parser = kind(
        prog="nx-twist", description="Communities in multilayer networks.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"nx-twist {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    detect = commands.add_parser(
        "detect",
        help="find layer classes, and local and global communities",
        description="Find layer classes, and local and global communities. Counts that are not "
        "given are estimated.",
        epilog="example: nx-twist detect trade.csv -o trade.html -o trade.gexf",
        usage="%(prog)s FILE... [-r R] [-m M] [-o OUT] [--json] [options]",
        allow_abbrev=False,
    )
    add = detect.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        action="append",
        default=[],
        metavar="OUT",
        help="a .gexf file, an .html report or a folder for tables; may be repeated",
    )
    add("--json", action="store_true", help="print the labels as JSON instead of the summary")
    add(
        "--edges",
        choices=["layers", "classes", "sum"],
        default="layers",
        help="export every edge, one per pair and class, or one per pair (default: layers)",
    )
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a bar (default: on long runs in a terminal)",
    )
    add = detect.add_argument_group("detection").add_argument
    add("-r", type=int, help="Tucker rank of the nodes; bounds each class's local count")
    add("-m", type=int, help="Tucker rank of the layers; by default also the number of classes")
    add("--n-communities", type=int, metavar="N", help="global communities")
    add(
        "--n-local",
        type=_local_counts,
        metavar="N[,N...]",
        help="local communities, for all classes or for each",
    )
    add("--n-classes", type=int, metavar="N", help="layer classes")
    add(
        "--known-classes",
        metavar="[FILE:]COLUMN",
        help="take the classes from a table of layers; by default participants.csv beside them",
    )
    add(
        "--permutations",
        type=int,
        metavar="N",
        help="for the test of known classes; 0 for none (default: 999, or 0 with --scheduler)",
    )
    add(
        "--groups",
        metavar="[FILE:]COLUMN",
        help="each layer's subject, if subjects have several; classes are then their states",
    )
    add(
        "--known-communities",
        metavar="[FILE:]COLUMN",
        help="take some or all global communities from a node attribute, or a table of nodes",
    )
    add("--min-size", type=int, metavar="N", help="the fewest nodes in a community")
    add("--hierarchy", action="store_true", help="also find nested levels of communities")
    add("--overlap", action="store_true", help="also find the nodes in two global communities")
    add("--overlap-class", type=int, metavar="N", help="the same, for the communities of one class")
    add("--ordered", action="store_true", help="the layers are in time order")
    add("--track", action="store_true", help="also follow each node's community through the layers")
    add(
        "--layer-weights",
        type=_layer_weights,
        metavar="W,W...|NAME=W,...",
        help="each layer's weight in the communities",
    )
    add("--resamples", type=int, default=0, metavar="N", help="refits for stability, such as 20")
    add("--method", choices=["refined", "paper"], default="refined", help="(default: refined)")
    add("--nodes", choices=["union", "intersection"], default="union", help="(default: union)")
    add("--seed", type=int, default=0, help="(default: 0)")
    add("--n-jobs", type=int, metavar="N", help="threads (default: all cores)")
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="a Dask scheduler whose workers read one file per layer",
    )
    _add_input(detect)
    measured = detect.add_argument_group(
        "measurements", "Each FILE is then a table of numbers, as text or .npy."
    )
    add = measured.add_mutually_exclusive_group().add_argument
    add(
        "--signals",
        action="store_true",
        help="correlate the columns of each subject's file; --window and --step count rows",
    )
    add("--features", action="store_true", help="link the nearest rows of each view's file")
    add = measured.add_argument
    add("--surrogate", type=int, metavar="SEED", help="first give the signals random phases")
    add("-k", "--neighbours", dest="k", type=int, metavar="K", help="for each node (default: 10)")
    add(
        "--standardise",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="whether each feature gets the variance 1",
    )
    _add_missing(commands)
    return parser


def _add_missing(commands: Any) -> None:
    missing = commands.add_parser(
        "missing",
        help="rank the edges that are likeliest to be missing",
        description="Rank the pairs without an edge by how much they look like edges.",
        epilog="example: nx-twist missing trade.csv --top 50 -o likely.csv",
        usage="%(prog)s FILE... [--top N] [--pairs FILE] [-o OUT] [--json] [options]",
        allow_abbrev=False,
    )
    add = missing.add_argument
    add("--top", type=int, default=100, metavar="N", help="the number of pairs (default: 100)")
    add("--pairs", metavar="FILE", help="score these instead: a CSV file of layer, source, target")
    add("-o", "--output", metavar="OUT", help="write the table to this .csv file")
    add("--json", action="store_true", help="print JSON instead of the table")
    add("--seed", type=int, default=0, help="(default: 0)")
    add("--n-jobs", type=int, metavar="N", help="threads (default: all cores)")
    add("--progress", action=argparse.BooleanOptionalAction, help="show a bar")
    _add_input(missing)


def _add_input(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a table of edges or events, one file per layer, or a folder: CSV, TSV, .xlsx, "
        "Parquet, muxViz, .mpx, Pajek, Infomap, UCINET DL, GraphML, GEXF, GML, JSON, "
        ".npy, .npz or .mat",
    )
    add = command.add_argument_group(
        "input", "A COLUMN is a name, or a position counted from 0."
    ).add_argument
    add("--source", type=_column, metavar="COLUMN")
    add("--target", type=_column, metavar="COLUMN")
    add("--layer", type=_columns, metavar="COLUMN[,...]", help="'none' reads the file as one layer")
    add("--weight", type=_column, metavar="COLUMN", help="'none' gives every edge the weight 1")
    add("--time", type=_columns, metavar="COLUMN", help="cut the events into layers by this column")
    add("--window", metavar="LENGTH", help="such as 15min, 1h, 1d, 1w, 1mo, 1y or a plain number")
    add("--step", metavar="LENGTH", help="how far apart windows start (default: the window)")
    add("--end", type=_column, metavar="COLUMN", help="when an edge ends, if it lasts")
    add("--origin", metavar="DATE", help="the date from which plain numbers of seconds count")
    add(
        "--sheet",
        type=_column,
        action="append",
        metavar="NAME",
        help="read this sheet; may be repeated",
    )
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="how to read 01/02/2024")
    add(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether the first row names the columns",
    )
    add("--wide", action="store_true", help="the table has a column of weights for each layer")
    add(
        "--wide-columns",
        dest="wide",
        type=lambda text: [_column(part.strip()) for part in text.split(",")],
        metavar="COLUMN,...",
        help="the same, for only these columns",
    )
    add(
        "--join",
        action=argparse.BooleanOptionalAction,
        help="whether the files are parts of one table (default: their names tell)",
    )
    add("--drop-between-layers", action="store_true", help="leave out edges between two layers")
    add("--keep-between-layers", action="store_true", help="make such edges layers of their own")
    add("--drop-missing-layers", action="store_true", help="leave out edges without a layer")
    add("--drop-missing-weights", action="store_true", help="leave out edges without a weight")
    add(
        "--directed",
        action=argparse.BooleanOptionalAction,
        help="read arcs, and let their direction count (default: read arcs if a pair is listed "
        "both ways round, but ignore their direction)",
    )
    add("--delimiter", type=_delimiter, metavar="CHAR", help="one character, 'tab' or 'space'")
    add("--decimal", choices=[".", ","], metavar="CHAR", help="the decimal mark, '.' or ','")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--comments", default="#%", metavar="CHARS", help="what starts a comment (default: #%%)")
