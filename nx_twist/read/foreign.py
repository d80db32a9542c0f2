"""Other formats whose lines would pass for edges, told by their content and not their name."""

import re
from pathlib import Path

from ..validation import warn
from .numbers import is_number
from .rows import Rows
from .text import NotAnEdgeListError, fault

_SIGNATURES = {
    r"%%?MatrixMarket\b": "Matrix Market; load it with scipy.io.mmread",
    r"(%.*\n\s*)*\*(vertices\s+\d|network\b)": "Pajek; load it with networkx.read_pajek",
    r"""\{\s*"[^"\n]*"\s*:|\[\s*(\{\s*"|\[\s*["\d-])""": "JSON; load it with json and NetworkX",
    r"(strict\s+)?(di)?graph(\s+[^\n{,;]*)?\s*\{": "Graphviz DOT; save it as GraphML",
    r"(creator\s.*\s+)?(version\s.*\s+)?graph\s*\[": "GML; give it the extension .gml",
    r"<\?xml\s|<(graphml|gexf)[\s>]": "XML; give it the extension .graphml or .gexf",
    r"<!doctype\s+html|<html[\s>]": "a web page; download the file itself",
    r"dl[\s,]+n\s*=": "UCINET DL; save it as GraphML",
    r"nodedef>": "GDF; save it as GraphML",
    r"version https://git-lfs\.": "a Git LFS pointer; fetch the file with git lfs pull",
}


def refuse_other_formats(path: Path, lines: list[str]) -> None:
    start = "\n".join(line[:200] for line in lines[:30]).lstrip()
    for signature, what in _SIGNATURES.items():
        if re.match(signature, start, re.IGNORECASE):
            raise fault(path, None, f"this is no table of edges but {what}", NotAnEdgeListError)


def refuse_matrix(rows: Rows, width: int) -> None:
    """Name an adjacency matrix as such, with or without names along its sides."""
    if (
        width > 4
        and len(rows.fields) - width in (0, 1)
        and all(map(is_number, rows.fields[-1][1:]))
    ):
        cause = "this looks like an adjacency matrix; load it with NumPy and give detect the array"
        raise rows.fault(0, cause, NotAnEdgeListError)


def warn_of_size_line(rows: Rows) -> None:
    """Some edge lists open with their numbers of nodes and edges, which read like an edge."""
    first, edges = rows.fields[0], len(rows.fields) - 1
    if len(first) in (2, 3) and first[-1] == str(edges) and all(map(str.isdecimal, first)):
        nodes = {name for fields in rows.fields[1:] for name in fields[:2]}
        if 2 < len(nodes) <= float(first[0]):
            warn(
                f"{rows.path}, line {rows.lines[0]}: this was read as an edge, but may be the "
                "numbers of nodes and edges; if so, put # before it"
            )
