"""Checks of single arguments, with messages that give the allowed range."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np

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


def check_choice(name: str, value: Any, choices: Sequence[str], otherwise: str = "") -> None:
    if not (isinstance(value, str) and value in choices):
        allowed = [*map(repr, choices), *filter(None, [otherwise])]
        raise ValueError(f"{name} must be {' or '.join(allowed)}, not {value!r}")


def generator(seed: Seed) -> np.random.Generator:
    if isinstance(seed, np.random.RandomState):
        return np.random.default_rng(seed.randint(2**31, size=4))
    if seed is None or isinstance(seed, np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(check_integer("seed", seed, 0, why="or a Generator, or None"))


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
    package, level = str(Path(__file__).parent), 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)
