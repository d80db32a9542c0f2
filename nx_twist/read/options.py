"""What the user may say about how to read files."""

from dataclasses import dataclass
from pathlib import Path

from ..validation import check_choice

ColumnName = str | int | bool | None


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    source: ColumnName = None
    target: ColumnName = None
    layer: ColumnName = None
    weight: ColumnName = None
    directed: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    comments: str = "#%"

    def __post_init__(self) -> None:
        if self.decimal is not None:
            check_choice("decimal", self.decimal, [".", ","])
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ValueError(f"delimiter must be one character, not {self.delimiter!r}")
        if not isinstance(self.comments, str):
            raise TypeError(f"comments must be a string of characters, not {self.comments!r}")
        if self.directed not in (None, True, False):
            raise TypeError(f"directed must be True, False or None, not {self.directed!r}")

    @property
    def columns(self) -> dict[str, ColumnName]:
        return {role: getattr(self, role) for role in ("source", "target", "layer", "weight")}


def stem_and_suffix(path: Path) -> tuple[str, str]:
    """The name and the lower-case extension, seen through ``.gz``."""
    inner = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    return inner.stem, inner.suffix.lower()
