"""The files that go with muxViz's edge lists: names of nodes and layers, and configurations."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

from ...runtime.validation import warn
from ..options import Layers, ReadOptions, stem_and_suffix
from ..tables.names import comparable
from ..tables.numbers import is_number
from ..tables.readings import Roles
from ..tables.sidetables import Attributes, attributes_in
from ..tables.table import Column, Table
from ..tables.text import load_text
from ..text import fault, filled_lines, shown, whole_text

_IDS = ("nodeid", "layerid", "id")
_CONFIG_LINE = re.compile(r"[^;]+\.(edges|txt|csv|tsv|dat|el|edgelist)(\.gz)?\s*;[^;]*;[^;]*")

# The files with the names of the nodes, and of the layers.
NameFiles = tuple[Path | None, Path | None]


@dataclass(frozen=True)
class Names:
    """What a table's ids stand for. In a ``two_mode`` table, each end counts from 1 by itself."""

    nodes: dict[str, str] = field(default_factory=dict)
    layers: dict[str, str] = field(default_factory=dict)
    attributes: Attributes = field(default_factory=dict)
    files: NameFiles = (None, None)
    two_mode: bool = False

    @classmethod
    def read(cls, nodes: Path | None, layers: Path | None, options: ReadOptions) -> "Names":
        names, attributes = _names(nodes, options) if nodes else ({}, {})
        return cls(names, _names(layers, options)[0] if layers else {}, attributes, (nodes, layers))

    def renamed(self, table: Table, roles: Roles) -> Table:
        """With names in place of the ids."""
        columns = list(table.columns)
        ends = [roles.source, roles.target]
        if self.two_mode:
            for at, side in zip(ends, ("left", "right"), strict=True):
                names = [f"{side} {id_}" for id_ in columns[at].listed]
                columns[at] = columns[at].recoded(Column.of(names))
        elif self.files[0] is not None:
            _rename(table, columns, ends, self.nodes, self.files[0])
        if self.files[1] is not None:
            layers = [at for role, at in roles.named if role == "layer"]
            _rename(table, columns, layers, self.layers, self.files[1])
        return replace(table, columns=columns)

    def in_order(self, layers: Layers) -> Layers:
        """In the order of the list of layers."""
        listed: Layers = {name: layers[name] for name in self.layers.values() if name in layers}
        return listed | layers


def _rename(
    table: Table, columns: list[Column], places: Sequence[int], names: dict[str, str], file: Path
) -> None:
    used = {at: columns[at].used() for at in places}
    ids = {id_ for column in used.values() for id_ in column.listed}
    if not ids <= names.keys() and ids <= set(names.values()):
        return  # the edges use the names themselves
    for at, column in used.items():
        for value, id_ in enumerate(column.listed):
            if id_ not in names:
                cause = f"the id {shown(id_)} is not in {file.name}"
                raise table.fault(column.first_row(value), cause)
        columns[at] = column.recoded(Column.of([names[id_] for id_ in column.listed]))


def name_files(path: Path) -> NameFiles:
    """The files of nodes and of layers that lie beside an ``.edges`` file."""
    stem, suffix = stem_and_suffix(path)
    if suffix != ".edges" and not stem.endswith("_multiplex"):
        return None, None

    def beside(*kinds: str) -> Path | None:
        bases = (stem, stem.removesuffix("_multiplex"))
        names = (f"{x}_{kind}.txt{gz}" for kind in kinds for x in bases for gz in ("", ".gz"))
        return next(filter(Path.is_file, map(path.with_name, names)), None)

    return beside("nodes", "layout"), beside("layers")


def is_config(path: Path, start: str) -> bool:
    """Lines of ``edges file;label;layout file``, and a sign that they are no edges themselves."""
    lines = [line.strip() for line in start.splitlines()[:30] if line.strip()]
    if not lines or any(line.count(";") != 2 for line in lines):
        return False
    if lists_files(path, start):
        return True
    if not all(map(_CONFIG_LINE.fullmatch, lines)):
        return False
    first, _, last = map(str.strip, lines[0].split(";"))
    return "config" in path.name.lower() or first.endswith(".edges") or last.endswith(".txt")


def lists_files(path: Path, start: str) -> bool:
    """Whether each line starts with a file that lies beside this one, and goes on with no other."""

    def is_file(name: str) -> bool:
        with suppress(OSError, ValueError):  # a name too long, or with a null
            return "." in name and (path.parent / PureWindowsPath(name.strip()).name).is_file()
        return False

    rows = [re.split("[;,\t]", line) for line in start[:10_000].splitlines()[:30] if line.strip()]
    return bool(rows) and all(len(x) > 1 and is_file(x[0]) and not is_file(x[1]) for x in rows)


def read_config(path: Path, options: ReadOptions) -> Iterator[tuple[Path, str | None, NameFiles]]:
    """Each line has a file of edges, and either its layer's label or a file with all of those."""
    for number, line in filled_lines(path, options.encoding):
        if line.count(";") != 2:
            raise fault(path, number, "a muxViz configuration has lines of edges;label;layout")
        edges, label, layout = map(str.strip, line.split(";"))
        layers = _resolved(path, number, label) if label.endswith(".txt") else None
        nodes = _resolved(path, number, layout) if layout else None
        yield _resolved(path, number, edges), None if layers else label, (nodes, layers)


def _resolved(config: Path, line: int, written: str) -> Path:
    """Paths are written for another machine, so the longest tail that exists here is taken."""
    folder = config.parent
    parts = PureWindowsPath(written).parts
    for start in range(len(parts)):
        file = folder.joinpath(*parts[start:])
        with suppress(OSError):  # a name too long, or a loop of links
            below = ".." not in parts[start:] and file.is_relative_to(folder) and file.is_file()
            if below and file.resolve().is_relative_to(folder.resolve()):  # and not by a link
                return file
    cause = f"{shown(written)} is not in or below this file's folder; put it there"
    raise fault(config, line, cause)


def _names(path: Path, options: ReadOptions) -> tuple[dict[str, str], Attributes]:
    """Each id's name, and each name's further columns."""

    def is_header(fields: list[str]) -> bool:
        return any(comparable(field) in (*_IDS, "nodelabel", "layerlabel") for field in fields)

    table = load_text(path, whole_text(path, options.encoding), None, options.comments, is_header)
    rows = table.rows()
    at = next(iter(table.headers(is_header)), None)
    # Without a header, the columns of numbers at the end are coordinates, not part of the name.
    header = ["id", "label", *[""] * _trailing_numbers(rows)] if at is None else rows[at]
    if at is not None:
        table = table.take(slice(at + 1, None))
        rows = rows[at + 1 :]
    plains = list(map(comparable, header))
    id_at = next((i for i, title in enumerate(plains) if title in _IDS), None)
    label_at = next((i for i, x in enumerate(plains) if x.endswith(("label", "name"))), None)
    names: dict[str, str] = {}
    for row, fields in enumerate(rows):
        if at is not None and len(fields) < len(header):
            raise table.fault(row, f"expected {len(header)} fields but found {len(fields)}")
        if label_at is not None:  # a name may have spaces in it
            end = max(label_at + 1 + len(fields) - len(header), label_at + 1)
            fields[label_at:end] = [" ".join(fields[label_at:end])]
        id_ = str(row + 1) if id_at is None else fields[id_at]
        if id_ in names:
            raise table.fault(row, f"the id {shown(id_)} is listed twice")
        names[id_] = id_ if label_at is None or not fields[label_at] else fields[label_at]
    names = distinct_names(path, names)
    titles = {i: title for i, title in enumerate(header) if title and i not in (id_at, label_at)}
    by_name = list(zip(names.values(), rows, strict=True))
    return names, attributes_in(by_name, titles, table, options)


def distinct_names(path: Path, names: dict[str, str]) -> dict[str, str]:
    """Add the id to each name that several ids have."""
    repeated = {name for name, count in Counter(names.values()).items() if count > 1}
    if repeated:
        warn(f"{path}: names such as {shown(min(repeated))} are repeated, so their ids were added")
    return {id_: f"{name} ({id_})" if name in repeated else name for id_, name in names.items()}


def _trailing_numbers(rows: list[list[str]]) -> int:
    count = 0
    while rows and all(len(f) > count + 2 and is_number(f[-1 - count]) for f in rows):
        count += 1
    return count
