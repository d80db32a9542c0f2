"""Tell a file's format from its content. An extension is no proof."""

import re
from pathlib import Path

from ..options import stem_and_suffix
from ..text import NotAnEdgeListError, fault, first_bytes, first_text, read_binary
from .muxviz import is_config

# What an extension claims, for the message when the content is nothing that can be read.
CLAIMS = {
    **dict.fromkeys((".graphml", ".gexf", ".xml"), "XML"),
    **dict.fromkeys((".npy", ".npz", ".mat"), "a matrix saved by NumPy, SciPy or MATLAB"),
    **dict.fromkeys((".xlsx", ".xlsm"), "a spreadsheet"),
    ".gml": "GML",
    ".json": "JSON",
    ".parquet": "Parquet",
}
_BINARY = {b"\x93NUMPY": "npy", b"MATLAB 5.0": "mat", b"PAR1\x15": "parquet"}
_OTHER_BINARY = {
    b"MATLAB 7.3": "a MATLAB file of version 7.3; save it with the option -v7",
    b"\x89HDF": "an HDF5 file; load it with h5py, and give detect the arrays",
    b"\xd0\xcf\x11\xe0": "an old Excel spreadsheet; save it as .xlsx or CSV",
    b"\xe2\x9b\xbe gt": "graph-tool's own format; save it as GraphML",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it",
    b"\xfd7zXZ": "compressed with xz; unpack it",
    b"BZh91AY": "compressed with bzip2; unpack it",
    **{b"\x80%c" % x: "a pickle, which could run code and is never loaded" for x in range(2, 6)},
}
_THROUGH_A_FRAME = "load it with {}, and pass that DataFrame to read_layers or save it as CSV"
# Each program's first bytes, its extensions, and what loads its files.
_STATISTICS = {
    "Stata": (rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00", (), "pandas.read_stata"),
    "R": (rb"RD[XA][23]\n|X\n\0\0\0", (".rds", ".rda", ".rdata"), "pyreadr.read_r"),
    "SPSS": (rb"\$FL[23]@", (), "pandas.read_spss"),
    "SAS": (rb"\0{12}\xc2\xea\x81\x60", (), "pandas.read_sas"),
    "Feather": (rb"ARROW1\0", (), "pandas.read_feather"),
}
_COMMENTS = r"(?:[%#][^\n]*\n\s*)*+"
_LINKS = "intra|multilayer|multiplex|arcs|edges|links|bipartite"
_PAJEK = rf"(vertices|nodes)(\s+\d|\s*\n)|network\b|({_LINKS})([ \t]+\d+)?\s*\n"
_MPX = r"(type|version)\b|((actor|node|vertex|edge) attributes|layers|actors|edges)[ \t,]*\n"
_TEXT = {
    r'\{\s*"[^"\n]*"\s*:': "json",
    r"<\?xml\s|<!--|<!doctype\s+(?!html)|<(\w+:)?(graphml|gexf)[\s>]": "xml",
    rf"{_COMMENTS}((creator|version)\s[^\n]*\s++)*graph\s*\[": "gml",
    rf"{_COMMENTS}\*({_PAJEK})": "pajek",
    r"dl[\s,]+(n[mrc]?\s*=|n[mrc]?\s+\d+\s[^:]*:|format\s*=)": "ucinet",
    rf"(--[^\n]*\n\s*)*+#({_MPX})": "mpx",
}
_OTHER_TEXT = {
    r"%%?MatrixMarket\b": "Matrix Market; load it with scipy.io.mmread",
    r"""\[\s*(\{\s*"|\[\s*["\d-])""": "a JSON list; load it with pandas.read_json",
    r"(strict\s+)?(di)?graph(\s+[^\n{,;]*)?\s*\{": "Graphviz DOT; save it as GraphML",
    r"<!doctype\s+html|<html[\s>]": "a web page; download the file itself",
    r"nodedef>": "GDF; save it as GraphML",
    r"version https://git-lfs\.": "a Git LFS pointer; fetch the file with git lfs pull",
}


def tell_format(path: Path, encoding: str | None) -> str:
    """One of npy, npz, mat, xlsx, parquet, xml, gml, json, pajek, ucinet, mpx, config and table."""
    suffix = stem_and_suffix(path)[1]
    return _binary_format(path, suffix) or _text_format(path, suffix, encoding)


def _binary_format(path: Path, suffix: str) -> str | None:
    data = first_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        names = read_binary(path)
        if b"xl/workbook" in names or b".npy" in names:
            return "xlsx" if b"xl/workbook" in names else "npz"
        raise _other(
            path, "a zip archive or an unknown spreadsheet; unpack it, or save it as .xlsx"
        )
    for mark, kind in _BINARY.items():
        if data.startswith(mark):
            return kind
    for program, (magic, suffixes, loader) in _STATISTICS.items():
        if re.match(magic, data) or (suffix in suffixes and b"\0" in data):
            raise _other(path, f"a file of {program}; {_THROUGH_A_FRAME.format(loader)}")
    for mark, what in _OTHER_BINARY.items():
        if data.startswith(mark):
            raise _other(path, what)
    return None


def _text_format(path: Path, suffix: str, encoding: str | None) -> str:
    start = first_text(path, encoding).lstrip()
    for signature, kind in _TEXT.items():
        # A plain edge list may start with a comment such as #version 2.
        if re.match(signature, start, re.IGNORECASE) and (kind != "mpx" or _has_sections(start)):
            return kind
    for signature, what in _OTHER_TEXT.items():
        if re.match(signature, start, re.IGNORECASE):
            raise _other(path, what)
    if suffix in (".graphml", ".gexf", ".xml") and start.startswith("<"):
        return "xml"
    if suffix == ".gml" and re.search(r"\bgraph\s*\[", start):
        return "gml"
    # Every section of an mpx file is optional, so its bare edges look like any table.
    if suffix == ".mpx":
        return "mpx"
    return "config" if is_config(path, start) else "table"


def _has_sections(start: str) -> bool:
    return bool(re.search(r"(?m)^#(EDGES|ACTORS|LAYERS)[ \t,]*$", start))


def _other(path: Path, what: str) -> Exception:
    return fault(path, None, f"this is not a table of edges but {what}", NotAnEdgeListError)
