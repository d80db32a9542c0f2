"""Threads for the length of one call."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

from ..tensor.store import Threads
from .process import ProcessSetting
from .progress import Progress
from .validation import check_integer


@cache
def _native_pools() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def _limiting_blas() -> Iterator[None]:
    """From a thread of its own, since threadpoolctl lets only the one that set a limit lift it."""
    with ThreadPoolExecutor(1) as keeper, ExitStack() as stack:
        blas = _native_pools().select(user_api="blas")
        limit = ExitStack()
        stack.callback(lambda: keeper.submit(limit.close).result())
        keeper.submit(lambda: limit.enter_context(blas.limit(limits=1))).result()
        yield


_ONE_BLAS_THREAD = ProcessSetting(_limiting_blas)


@cache
def _cores() -> int:
    from joblib import cpu_count  # it heeds the limits of containers, but is slow to import

    return int(cpu_count())


@contextmanager
def running(
    n_jobs: int | None, progress: bool | None = False, stages: int = 1
) -> Iterator[tuple[Threads, Progress]]:
    """Our own threads in place of BLAS's and OpenMP's, whose sums depend on their number."""
    if n_jobs is None or (isinstance(n_jobs, int) and n_jobs == -1):
        n_jobs = _cores()
    count = check_integer("n_jobs", n_jobs, 1, why="or None or -1 for all cores")
    with ExitStack() as stack:
        bar = Progress(progress, stages)
        stack.callback(bar.close)
        # Most BLAS libraries have one setting for the process, and OpenMP one for each thread.
        stack.enter_context(_ONE_BLAS_THREAD)
        stack.enter_context(_native_pools().limit(limits=1))
        pool = stack.enter_context(ThreadPoolExecutor(count)) if count > 1 else None
        yield Threads(pool, count), bar
