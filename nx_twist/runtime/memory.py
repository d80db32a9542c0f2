"""How much memory this process may use."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

# Windows does not tell, so only the absurd is refused there.
UNKNOWN = 1e12


def available_memory(root: Path = Path("/")) -> float:
    """The least of the physical memory and the limits of the process, its container or job."""
    try:
        limits = [float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))]
    except (AttributeError, ValueError, OSError):
        limits = [UNKNOWN]
    with suppress(ImportError):  # Windows has no such limits
        import resource

        soft = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
        limits += [limit for limit in soft if limit != resource.RLIM_INFINITY]
    for file in _limit_files(root):
        with suppress(OSError, ValueError):  # absent, or "max"
            limits.append(int(file.read_text()))
    return min(limits)


def _limit_files(root: Path) -> Iterator[Path]:
    """For both versions of Linux's control groups: this process's group and all above it."""
    groups = {"/"}
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            controllers, _, group = line.partition(":")[2].partition(":")
            if not controllers or "memory" in controllers.split(","):
                groups |= {group, *map(str, PurePosixPath(group).parents)}
    for group in groups:
        yield root / "sys/fs/cgroup" / group.lstrip("/") / "memory.max"
        yield root / "sys/fs/cgroup/memory" / group.lstrip("/") / "memory.limit_in_bytes"
