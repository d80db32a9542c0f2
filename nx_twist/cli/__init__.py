"""The ``nx-twist`` command: its options and its errors. It imports nothing heavy."""

import argparse
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _say("error", f"{message} (see {self.prog} --help)")
        sys.exit(2)


def _local_counts(text: str) -> int | list[int]:
    try:
        counts = [int(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"expected integers such as 3 or 3,2, not {text!r}"
        ) from None
    return counts[0] if len(counts) == 1 else counts


def _column(text: str) -> str | int | bool:
    return False if text.lower() in ("none", "false") else int(text) if text.isdecimal() else text


def _delimiter(text: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="nx-twist", description="Communities in multilayer networks.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"nx-twist {__version__}")
    detect = parser.add_subparsers(dest="command", required=True).add_parser(
        "detect",
        help="find layer classes, and local and global communities",
        description="Find layer classes, and local and global communities. Counts that are not "
        "given are estimated.",
        epilog="example: nx-twist detect trade.csv -o trade.html -o trade.gexf",
        usage="%(prog)s FILE... [-r R] [-m M] [-o OUT] [--json] [options]",
        allow_abbrev=False,
    )
    detect.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a table of edges, one file per layer or a folder of them: CSV, TSV, .edges, .mpx, "
        "GraphML, GEXF, GML or .npz",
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
    add("--method", choices=["refined", "paper"], default="refined", help="(default: refined)")
    add("--nodes", choices=["union", "intersection"], default="union", help="(default: union)")
    add("--seed", type=int, default=0, help="(default: 0)")
    add("--n-jobs", type=int, metavar="N", help="threads (default: all cores)")
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="a Dask scheduler whose workers read one file per layer",
    )
    add = detect.add_argument_group(
        "input", "A COLUMN is a name, or a position counted from 0."
    ).add_argument
    add("--source", type=_column, metavar="COLUMN")
    add("--target", type=_column, metavar="COLUMN")
    add("--layer", type=_column, metavar="COLUMN", help="'none' reads the file as one layer")
    add("--weight", type=_column, metavar="COLUMN", help="'none' gives every edge the weight 1")
    add(
        "--directed",
        action=argparse.BooleanOptionalAction,
        help="(default: if a pair is listed both ways round)",
    )
    add("--delimiter", type=_delimiter, metavar="CHAR", help="one character, 'tab' or 'space'")
    add("--decimal", choices=[".", ","], metavar="CHAR", help="the decimal mark, '.' or ','")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--comments", default="#%", metavar="CHARS", help="what starts a comment (default: #%%)")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = _parser().parse_args(argv)
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as for Ctrl-C
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            from .run import run

            text = run(arguments)
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except KeyboardInterrupt:
        _say("error", "interrupted")
        return 130
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, TypeError, OSError, MemoryError, ImportError) as error:
        _say("error", str(error) or type(error).__name__)
        return 1
    except Exception as error:
        _say("error", f"{type(error).__name__}: {error}")
        return 1
    finally:
        signal.signal(signal.SIGTERM, earlier)
    return 0


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _say("warning", str(message))


def _say(level: str, message: str) -> None:
    line = "".join(char if char.isprintable() else " " for char in message)
    print(f"nx-twist: {level}: {line}", file=sys.stderr)
