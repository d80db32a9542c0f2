"""The roles of a table's columns, where a header or the user names them."""

from dataclasses import dataclass, replace

from ...runtime.validation import warn
from ..options import ReadOptions
from ..text import fault
from .header import is_date_and_clock
from .names import LAYER_LIKE, WEIGHT_LIKE, find_column, layer_columns, other_end, plain
from .numbers import is_number
from .rows import SAMPLE_LINES, Rows
from .times import looks_like_times
from .wide import looks_wide

# Weaker names for the two ends, which count only once the header is known to be one.
_END_NAMES = [("i", "j"), ("u", "v"), ("sender", "receiver"), ("sender", "recipient")]


@dataclass(frozen=True)
class Roles:
    """Positions of columns. ``other_layer`` is the target's layer, if each end has its own."""

    source: int
    target: int
    layers: tuple[int, ...] = ()
    other_layer: int | None = None
    weight: int | None = None
    times: tuple[int, ...] = ()

    @property
    def named(self) -> list[tuple[str, int]]:
        """Each role with each of its columns."""
        found = [("source", self.source), ("target", self.target)]
        found += [("layer", at) for at in (*self.layers, self.other_layer) if at is not None]
        found += [("weight", self.weight)] if self.weight is not None else []
        return found + [("time", at) for at in self.times]

    def spare(self, width: int) -> list[int]:
        used = {at for _, at in self.named}
        return [at for at in range(width) if at not in used]


def sample(rows: Rows, at: int, most: int = SAMPLE_LINES) -> list[str]:
    return [fields[at] for fields in rows.fields[:most] if len(fields) > at and fields[at]]


def is_numeric(rows: Rows, at: int) -> bool:
    """By the majority, so that a bad value is reported as such."""
    texts = sample(rows, at)
    return sum(map(is_number, texts)) > len(texts) / 2


def is_named(heading: str) -> bool:
    """False for the headings that R and pandas give to row numbers."""
    return heading not in ("", "...1", "Unnamed: 0")


def roles_by_header(rows: Rows, header: list[str], options: ReadOptions, alone: bool) -> Roles:
    line, plains = rows.lines[0] - 1, list(map(plain, header))
    ends = options.source, options.target
    if ends == (None, None) and not {"source", "from"}.intersection(plains):
        ends = next((pair for pair in _END_NAMES if set(pair) <= set(plains)), ends)
    try:
        roles = _found(rows, header, options, *ends)
    except ValueError as error:
        if not (options.header and ends == (None, None)):
            raise fault(rows.path, line, str(error)) from None
        roles = _found(rows, header, options, *[i for i, x in enumerate(header) if is_named(x)][:2])
    spare = [at for at in roles.spare(len(header)) if is_named(header[at])]
    timed = [at for at in spare if looks_like_times(sample(rows, at))]
    weighty = [at for at in spare if plains[at] in WEIGHT_LIKE or "weight" in plains[at]]
    if not (roles.layers or options.layer is False):
        others = [at for at in spare if plains[at] not in ("type", "id", "label")]
        if alone and others and not roles.times:
            raise fault(rows.path, line, _no_layer_column(rows, header, others, timed, weighty))
        for at in spare:
            kinds = {text.lower() for text in sample(rows, at, len(rows.fields))}
            if plains[at] in LAYER_LIKE and len(kinds - {"directed", "undirected"}) > 1:
                warn(
                    f"{rows.path}: the column {header[at]!r} was not used; "
                    f"if it names the layer, set layer={header[at]!r}"
                )
                break
    if weighty and roles.weight is None and options.weight is None:
        warn(
            f"{rows.path}: edges are unweighted; "
            f"set weight to {header[weighty[0]]!r} to use that column"
        )
    return roles


def _no_layer_column(
    rows: Rows, header: list[str], spare: list[int], timed: list[int], weighty: list[int]
) -> str:
    # Years make good layers as they are, but raw times and weights do not.
    raw = [at for at in timed if len(sample(rows, at)[0]) > 4]
    raw += [
        at for at in spare if plain(header[at]) in ("t", "time", "timestamp") and at not in timed
    ]
    numbers = [at for at in spare if is_numeric(rows, at) and plain(header[at]) not in LAYER_LIKE]
    wide = numbers if looks_wide(rows, numbers, header) else []
    fit = ", ".join(repr(header[at]) for at in spare if at not in raw + weighty + wide)
    ways = ["set wide=True if each column of numbers is a layer"] * bool(wide)
    ways += [f"set layer to one of {fit[:200]}"] * bool(fit)
    ways += [f"set time={header[at]!r} with a window such as '1d'" for at in raw[:1]]
    return (
        f"there is no layer column; {', or '.join([*ways, 'set layer=False for a single layer'])}"
    )


def roles_by_position(rows: Rows, width: int, options: ReadOptions, alone: bool) -> Roles:
    """Fill in the columns that follow from those that the user numbered."""
    try:
        partial = _found(rows, [""] * width, options, 0, 0)
        given = [
            end if end is None else find_column([""] * width, role, end)
            for role, end in (("source", options.source), ("target", options.target))
        ]
    except ValueError as error:
        raise fault(rows.path, rows.lines[0], str(error)) from None
    taken = {*given, *(at for _, at in partial.named[2:])}
    free = [at for at in range(width) if at not in taken]
    if len(free) < given.count(None):
        raise rows.fault(0, f"{width} columns leave none for the source and the target")
    source, target = (free.pop(0) if end is None else end for end in given)
    roles = replace(partial, source=source, target=target)
    # The extended format has the layer twice.
    for at in free if len(roles.layers) == 1 and at_both_ends(roles, width) else ():
        if at - target == roles.layers[0] - source:
            roles, free = replace(roles, other_layer=at), [x for x in free if x != at]
    numbers = [at for at in free if is_numeric(rows, at) and not looks_like_times(sample(rows, at))]
    settled = bool(options.layer is not None or roles.times or not alone)
    if options.weight is None and settled and len(numbers) == 1 and (len(free) == 1 or roles.times):
        return replace(roles, weight=numbers[0])
    open_ = ["layer"] * (
        not settled or (options.layer is None and not roles.times and options.weight is None)
    )
    open_ += ["weight"] * (options.weight is None and bool(numbers or not settled))
    if free and ("weight" in open_ or (alone and open_)):
        raise rows.fault(0, f"set {' and '.join(open_)} too: to a column's position, or to False")
    return roles


def at_both_ends(roles: Roles, width: int) -> bool:
    """Whether the columns go ``u layer v layer`` or ``layer u layer v``."""
    return (
        width >= 4 and roles.target - roles.source == 2 and abs(roles.layers[0] - roles.source) == 1
    )


def _found(
    rows: Rows,
    header: list[str],
    options: ReadOptions,
    source: object = None,
    target: object = None,
) -> Roles:
    ends = [
        find_column(header, role, end) for role, end in (("source", source), ("target", target))
    ]
    if ends[0] is None or ends[1] is None:
        raise ValueError("source and target must be columns, not False")
    found = (find_column(header, role, name) for role, name in options.columns if role == "time")
    times = [at for at in found if at is not None]
    # A date and a time of day in two fields go together, whichever was named.
    for at in (times[0], times[0] - 1) if len(times) == 1 else ():
        if 0 <= at < len(rows.fields[0]) and is_date_and_clock(*rows.fields[0][at : at + 2]):
            times = [at, at + 1]
    layers = layer_columns(header, options.layer)
    layers = [at for at in layers if at not in times or options.layer is not None]
    other = other_end(header, layers[0]) if len(layers) == 1 else None
    weight = find_column(header, "weight", options.weight)
    return Roles(
        ends[0], ends[1], tuple(layers), None if other in ends else other, weight, tuple(times)
    )
