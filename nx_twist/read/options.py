"""What the user may say about how to read files, and what a reader says back."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from ..runtime.validation import check_choice
from ..text.words import counted, printable
from .lengths import check_step, moment_of

# A name or a position; False for none, and None to look for the usual names.
ColumnName = Hashable
# A table's layers are `EdgeList` until graphs are needed.
Layers = dict[Hashable, Any]

_ROLES = ("source", "target", "layer", "weight", "time", "end")
_SWITCHES = (
    "directed",
    "dayfirst",
    "header",
    "join",
    "drop_missing_layers",
    "drop_missing_weights",
)
# What may be done with edges between two layers.
BETWEEN_OPTIONS = frozenset({"drop_between_layers", "keep_between_layers"})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    source: ColumnName = None
    target: ColumnName = None
    layer: Any = None  # a column or a list of them
    weight: ColumnName = None
    time: Any = None  # a column, or a list of a date's and a clock's
    window: Any = None
    step: Any = None
    end: ColumnName = None
    origin: Any = None
    sheet: Any = None  # a name or position, or a list of them
    dayfirst: bool | None = None
    directed: bool | None = None
    header: bool | None = None
    wide: Any = False  # True, or a list of columns
    join: bool | None = None
    drop_between_layers: bool = False
    keep_between_layers: bool = False
    drop_missing_layers: bool = False
    drop_missing_weights: bool = False
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    comments: str = "#%"

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "ReadOptions":
        """The options among a function's arguments, or a command's."""
        return cls(**{x.name: arguments[x.name] for x in fields(cls) if x.name in arguments})

    def __post_init__(self) -> None:
        self._normalise()
        if self.decimal is not None:
            check_choice("decimal", self.decimal, [".", ","])
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ValueError(f"delimiter must be one character, not {self.delimiter!r}")
        if not isinstance(self.comments, str):
            raise TypeError(f"comments must be a string of characters, not {self.comments!r}")
        for name in (*_SWITCHES, *BETWEEN_OPTIONS):
            if getattr(self, name) not in (None, True, False):
                raise TypeError(f"{name} must be True, False or None, not {getattr(self, name)!r}")
        if self.drop_between_layers and self.keep_between_layers:
            raise ValueError("set drop_between_layers or keep_between_layers, but not both")
        if self.wide == [] or not (isinstance(self.wide, list) or self.wide in (None, True, False)):
            raise TypeError(f"wide must be True, False or a list of columns, not {self.wide!r}")
        check_step(self.step, self.window)
        if self.origin is not None:
            moment_of(self.origin)

    def _normalise(self) -> None:
        """Several columns become a list, and False for a column of times becomes None."""
        if isinstance(self.wide, Iterable) and not isinstance(self.wide, str):
            object.__setattr__(self, "wide", list(self.wide))
        for name in ("layer", "time", "sheet"):
            if isinstance(getattr(self, name), tuple):
                object.__setattr__(self, name, list(getattr(self, name)))
        for name in ("time", "end"):
            if getattr(self, name) is False:
                object.__setattr__(self, name, None)

    @property
    def columns(self) -> list[tuple[str, ColumnName]]:
        """Each role with each column that was given for it."""
        given = ((role, getattr(self, role)) for role in _ROLES)
        listed = ((role, own if isinstance(own, list) else [own]) for role, own in given)
        return [(role, name) for role, names in listed for name in names if name is not None]

    @property
    def gives_ends(self) -> bool:
        return self.source is not None and self.target is not None

    @property
    def expects_between_layers(self) -> bool:
        return self.drop_between_layers or self.keep_between_layers

    @property
    def given(self) -> list[str]:
        """The names of the options that are not at their defaults."""
        changed = [x.name for x in fields(self) if getattr(self, x.name) is not x.default]
        return [x for x in changed if x != "comments" or self.comments != ReadOptions.comments]


@dataclass(frozen=True)
class Reading:
    """A file's layers, its ``format``, its columns' ``roles``, and the options it ``heeds``."""

    layers: Layers
    format: str
    heeds: frozenset[str]
    roles: dict[str, str] = field(default_factory=dict)
    own_ids: bool = False  # whether the program that wrote it may have numbered the nodes afresh
    # A log has no layers until all its parts are read. Each of these yields one part's events.
    logs: tuple[Callable[[], Iterable[Any]], ...] = ()
    node_tables: tuple[dict[Hashable, dict[str, Any]], ...] = ()  # attributes, for then
    direction_guessed: bool = False  # from whether some pair is listed both ways round

    def account(self) -> str:
        """One line on what was read."""
        graphs = self.layers.values()
        sizes = {
            "node": len(set().union(*graphs)),
            "edge": sum(graph.number_of_edges() for graph in graphs),
            "layer": len(graphs),
        }
        roles = ", ".join(f"{role} {column}" for role, column in self.roles.items())
        counts = ", ".join(counted(count, what) for what, count in sizes.items())
        kind = f"{self.format} ({roles})" if roles else self.format
        return printable(f"Read {kind}: {counts}.")


def stem_and_suffix(path: Path) -> tuple[str, str]:
    """The name and the lower-case extension, seen through ``.gz``."""
    inner = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    return inner.stem, inner.suffix.lower()
