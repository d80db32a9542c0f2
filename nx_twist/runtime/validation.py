"""Checks of single arguments, with messages that give the allowed range."""

import os
import sys
import warnings
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral, Real
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import NDArray

PathLike = str | os.PathLike[str]
Seed = int | np.random.Generator | np.random.RandomState | None

_COLLECTED: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def check_integer(name: str, value: Any, low: int, high: int | None = None, why: str = "") -> int:
    allowed = f"of at least {low}" if high is None else f"from {low} to {high}"
    message = f"{name} must be an integer {allowed}{f' ({why})' if why else ''}, not {value!r}"
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(message)
    if int(value) < low or (high is not None and int(value) > high):
        raise ValueError(message)
    return int(value)


def check_prefix(prefix: object) -> None:
    if not isinstance(prefix, str):
        raise TypeError(f"prefix must be a string, not {prefix!r}")


def check_choice(name: str, value: Any, choices: Sequence[str], otherwise: str = "") -> None:
    if not (isinstance(value, str) and value in choices):
        allowed = [*map(repr, choices), *filter(None, [otherwise])]
        raise ValueError(f"{name} must be {' or '.join(allowed)}, not {value!r}")


def check_layer_weights(given: Any, names: Sequence[Hashable]) -> NDArray[Any] | None:
    """One positive number for each of the layers called ``names``; None if they are all equal."""
    if given is None:
        return None
    if isinstance(given, dict):
        known = set(names)
        if strangers := [name for name in given if name not in known]:
            raise ValueError(
                f"layer_weights names {strangers[0]!r}, "
                f"but the layers have names such as {names[0]!r}"
            )
        given = [given.get(name, 1) for name in names]
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise TypeError(f"layer_weights must be a list or dict of numbers, not {given!r}")
    weights = list(given)
    if len(weights) != len(names):
        raise ValueError(
            f"layer_weights has {len(weights)} numbers, but there are {len(names)} layers"
        )
    for name, value in zip(names, weights, strict=True):
        if not (isinstance(value, Real) and 0 < float(value) < np.inf):
            raise ValueError(f"layer_weights must be positive numbers, but {name!r} has {value!r}")
    shares = np.array(weights, float) / max(weights)
    # A smaller share has no say in single precision, and its square would vanish.
    return None if shares.min() == 1 else np.maximum(shares, np.finfo(np.float32).eps)


def check_labels(argument: str, given: Any, names: Sequence[Hashable]) -> list[Hashable] | None:
    """A label for each of the layers called ``names``. A dict may have more."""
    if given is None:
        return None
    if isinstance(given, dict):
        if absent := [name for name in names if name not in given]:
            example = f"; it has names such as {next(iter(given))!r}" if given else ""
            raise ValueError(f"{argument} has no label for the layer {absent[0]!r}{example}")
        given = [given[name] for name in names]
    if not isinstance(given, list):
        raise TypeError(
            f"{argument} must be a list or dict of labels, or the name of a graph attribute, "
            f"not {given!r}"
        )
    if len(given) != len(names):
        raise ValueError(f"{argument} has {len(given)} labels, but there are {len(names)} layers")
    labels = list(map(as_python, given))
    for name, label in zip(names, labels, strict=True):
        if not is_label(label):
            raise ValueError(
                f"{argument} has {label!r} for the layer {name!r}, which cannot be a label; "
                "give it one, or leave the layer out"
            )
    return labels


def as_python(label: Any) -> Any:
    return label.item() if isinstance(label, np.number | np.str_ | np.bool_) else label


def is_label(label: Any) -> bool:
    """NaN, and the missing values of pandas, are not equal to themselves."""
    return label is not None and isinstance(label, Hashable) and (label == label) is True


def check_known_classes(
    given: Any, names: Sequence[Hashable], n_classes: int | None
) -> list[Hashable] | None:
    labels = check_labels("known_classes", given, names)
    if labels is not None and n_classes not in (None, len(set(labels))):
        raise ValueError(
            f"known_classes has {len(set(labels))} classes, but n_classes is {n_classes}; "
            "leave n_classes out"
        )
    return labels


def generator(seed: Seed, argument: str = "seed") -> np.random.Generator:
    if isinstance(seed, np.random.RandomState):
        return np.random.default_rng(seed.randint(2**31, size=4))
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(check_integer(argument, seed, 0, why="or a Generator, or None"))


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Gather this thread's `warn` messages; `warnings.catch_warnings` is not safe in threads."""
    messages: list[str] = []
    token = _COLLECTED.set(messages)
    try:
        yield messages
    finally:
        _COLLECTED.reset(token)


def warn(message: str) -> None:
    """Issue a UserWarning that points at the user's own line."""
    if (collected := _COLLECTED.get()) is not None:
        collected.append(message)
        return
    package = str(Path(__file__).parents[1])
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_code.co_filename.startswith(package):
        frame = frame.f_back
        level = level + 1
    warnings.warn(message, UserWarning, stacklevel=level)
