"""Let a worker reuse memory from one layer's product to the next.

Dask starts workers with ``MALLOC_TRIM_THRESHOLD_`` set, so that glibc returns freed memory at
once. Every thin matrix is then mapped and faulted in afresh, which costs as much as the product.
"""

import ctypes
import os
import platform
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


@cache
def _mallopt() -> Callable[[int, int], int] | None:
    return ctypes.CDLL(None).mallopt if platform.libc_ver()[0] == "glibc" else None


@contextmanager
def reusing_memory() -> Iterator[None]:
    """Raise the thresholds to those that glibc reaches by itself, then put Dask's back."""
    trim = os.environ.get("MALLOC_TRIM_THRESHOLD_", "")
    mallopt = (
        _mallopt() if trim.isdecimal() and "MALLOC_MMAP_THRESHOLD_" not in os.environ else None
    )
    if mallopt is None:
        yield
        return
    mallopt(_M_MMAP_THRESHOLD, 2**25)
    mallopt(_M_TRIM_THRESHOLD, 2**26)
    try:
        yield
    finally:
        mallopt(_M_MMAP_THRESHOLD, 2**17)
        mallopt(_M_TRIM_THRESHOLD, int(trim))
