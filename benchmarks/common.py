"""What the benchmarks share: counts, peak memory, and pages of results."""

import ctypes
import os
import platform
import sys
import threading
import time
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace

import psutil

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "docs" / "results"

# The benchmarks draw the same networks as the tests.
sys.path.append(str(ROOT / "tests" / "support"))

# The true counts of mmsbm_graphs(n, n_layers, 3) with its defaults.
COUNTS = {"r": 4, "m": 3, "n_local": 2, "n_communities": 8}


def machine():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "networkx"))
    return (
        f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB; "
        f"Python {platform.python_version()}, {libraries}"
    )


@contextmanager
def measured():
    """Seconds taken, and the peak of resident memory above its level at the start, in MB."""
    trim_heap()
    process, done = psutil.Process(), threading.Event()
    before = process.memory_info().rss
    found = SimpleNamespace(seconds=0.0, megabytes=0.0)

    def watch():
        while True:
            last = done.wait(0.005)
            found.megabytes = max(found.megabytes, (process.memory_info().rss - before) / 1e6)
            if last:
                return

    watcher = threading.Thread(target=watch)
    watcher.start()
    start = time.perf_counter()
    try:
        yield found
    finally:
        found.seconds = time.perf_counter() - start
        done.set()
        watcher.join()


def timed(call):
    """What the call returns, and the seconds that it took."""
    start = time.perf_counter()
    return call(), time.perf_counter() - start


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(folder, name, title, command, *parts):
    """Print a page of results and save it, with the command and the machine that gave it."""
    origin = f"Written by `python benchmarks/{command}` on {machine()}."
    page = "\n\n".join([f"# {title}", origin, *parts]) + "\n"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.md").write_text(page, "utf-8")
    print(page)


def trim_heap():
    """Hand freed memory back to the system, or its reuse would hide part of the next peak."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)
