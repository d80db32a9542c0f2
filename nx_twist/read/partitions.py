"""Folders such as ``year=2010/layer=tea``, whose names hold columns of the table in them."""

from pathlib import Path
from urllib.parse import unquote

# What Hive and Spark write for a missing value.
NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def top_folder(file: Path) -> Path:
    """The file's folder, or the one above its partitions."""
    return next(x for x in file.parents if "=" not in x.name)


def partition_of(folder: Path) -> dict[str, str]:
    """The columns and values with which the path ends."""
    if "=" not in folder.name:
        return {}
    key, value = folder.name.split("=", 1)
    return partition_of(folder.parent) | {key: unquote(value)}
