"""Which files a path, a folder or a pattern stands for, and which of them were passed over."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from ..runtime.validation import PathLike, warn
from ..text.words import some
from .formats.signatures import CLAIMS
from .options import stem_and_suffix

SUFFIXES = {
    *("", ".csv", ".tsv", ".tab", ".txt", ".dat", ".el", ".ncol", ".edgelist", ".edges"),
    *(".mpx", ".net", ".paj", ".dl", ".json", *CLAIMS),
}
_NOT_A_LAYER = re.compile(
    r"(readme|licen[cs]e|copying|citation|metadata).*|participants|gprops|(.*_)?(layers|layout)"
)
# What Python, Windows, Spark and Databricks leave in a folder.
_MARKERS = re.compile(
    r"__pycache__|desktop\.ini|Thumbs\.db|_SUCCESS|_(common_|spark_)?metadata|_(started|committed)_.*"
)

Paths = PathLike | Iterable[PathLike]


def find_files(paths: Paths) -> tuple[dict[Path, bool], dict[Path, str]]:
    """Each file, and whether it was only found in a folder; and the names of a pattern's files."""
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    if not isinstance(given, Iterable) or isinstance(given, bytes):
        raise TypeError(f"expected a path or several, not a {type(paths).__name__}")
    files: dict[Path, bool] = {}
    labels: dict[Path, str] = {}
    for path in map(Path, given):
        matches = [path] if path.exists() else _matching(path)
        if not matches:
            raise FileNotFoundError(f"{path}: there is no such file or folder")
        found = [(file, file != x) for x in matches for file in (_listed(x) if x.is_dir() else [x])]
        for file, in_folder in found:
            if file in files:
                raise ValueError(f"{file} is given twice")
            files[file] = in_folder
        if len(matches) > 1:
            steps = {x: [*x.parent.parts, stem_and_suffix(x)[0]] for x, _ in found}
            labels |= differing(steps)
    if not files:
        raise ValueError("no files were given; at least 1 is needed")
    return files, labels


def several(files: list[Path]) -> ValueError:
    names = ", ".join(file.name for file in files)
    return ValueError(f"{files[0].parent}: this folder holds several networks; name one of {names}")


def _matching(pattern: Path) -> list[Path]:
    """Without hidden files, as in a shell."""
    found = Path(pattern.anchor).glob(str(pattern.relative_to(pattern.anchor)))
    return _in_order(path for path in found if not path.name.startswith("."))


def _in_order(paths: Iterable[Path]) -> list[Path]:
    def natural(path: Path) -> list[object]:
        parts = re.split(r"([0-9]+)", path.as_posix())
        return [int(part) if i % 2 else part for i, part in enumerate(parts)]

    return sorted(paths, key=natural)


def differing(paths: dict[Path, list[str]]) -> dict[Path, str]:
    """Each path's steps, without the first and last ones that all share."""
    steps = list(map(list, paths.values()))
    for end in (0, -1):
        while min(map(len, steps)) > 1 and len({own[end] for own in steps}) == 1:
            for own in steps:
                del own[end]
    return {path: "/".join(own) for path, own in zip(paths, steps, strict=True)}


def _listed(folder: Path) -> list[Path]:
    def is_expected(path: Path) -> bool:
        """Whether nobody would take it for a layer."""
        is_hidden = bool(_MARKERS.fullmatch(path.name)) or path.name.startswith((".", "~$"))
        return is_hidden or bool(_NOT_A_LAYER.fullmatch(stem_and_suffix(path)[0].lower()))

    def may_be_read(file: Path) -> bool:
        stem, suffix = stem_and_suffix(file)
        known = suffix in SUFFIXES or suffix[1:].isdigit() or stem == "out"  # KONECT's out.name
        return file.is_file() and known

    entries = [path for path in _in_order(folder.iterdir()) if not is_expected(path)]
    if folder / "_delta_log" in entries:
        entries.remove(folder / "_delta_log")
        warn(
            f"{folder}: its Delta log was not read, so rows that were deleted or overwritten count "
            "too; if there are any, load the table with deltalake and pass the DataFrame"
        )
    files = list(filter(may_be_read, entries))
    partitions = [path for path in entries if "=" in path.name and path.is_dir()]
    if partitions and not files:
        if skipped := _passed_over(folder, _in_order(set(entries) - set(partitions))):
            warn(f"{folder}: not all of this folder was read{skipped}")
        return [file for partition in partitions for file in _listed(partition)]
    # Beside other layers, JSON describes them and Parquet repeats them.
    files = [x for x in files if stem_and_suffix(x)[1] not in (".json", ".parquet")] or files
    files = [x for x in files if stem_and_suffix(x)[1] != ".json"] or files
    skipped = _passed_over(folder, _in_order(set(entries) - set(files)))
    if not files:
        raise ValueError(f"{folder}: this folder holds no edge lists or graph files{skipped}")
    if len(whole := [file for file in files if stem_and_suffix(file)[1] == ".mpx"]) > 1:
        raise several(whole)
    if skipped:
        warn(f"{folder}: not all of this folder was read{skipped}")
    return files


def _passed_over(folder: Path, paths: list[Path]) -> str:
    text = ""
    if folders := [path.name for path in paths if path.is_dir()]:
        text += (
            f"; for the subfolders {some(folders, 5)}, give a pattern such as '{folder}/*/*.csv'"
        )
    if kinds := sorted({stem_and_suffix(path)[1] for path in paths if not path.is_dir()}):
        pattern = f"{folder}/*{kinds[0]}*"
        text += f"; for files that end in {some(kinds, 5)}, give a pattern such as '{pattern}'"
    return text
