"""The inner loops, compiled by numba. They know arrays only, and each has one caller in Python.

They release the interpreter's lock, so threads and Dask workers run them side by side. Sums are
never reordered, so a result does not depend on the number of threads or on the processor.

numba compiles a cached loop again only when its own file changes, so none calls into another file.
"""

from collections.abc import Callable
from typing import Any

import numba


def compiled(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """Compile on first use, and cache that beside the package or else in the user's folder."""
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither folder can be written to
        return numba.njit(**options)(function)


def compiled_in_place(function: Callable[..., Any]) -> Callable[..., Any]:
    """The same for a loop that makes no array, and so need not count references in every row."""
    return compiled(function, _nrt=False)
