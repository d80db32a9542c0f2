"""The futures that one call makes, so that it can release them however it ends."""

import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from distributed import Client, Future, worker_client
from distributed.worker import thread_state


class Holdings:
    """Garbage collection is not enough: a client keeps each error, whose traceback holds futures.

    The references are weak, so what a call is done with goes at once.
    """

    def __init__(self, client: Client) -> None:
        self.client = client
        self._futures: weakref.WeakValueDictionary[int, Future] = weakref.WeakValueDictionary()

    def keep(self, futures: Iterable[Future]) -> list[Future]:
        kept = []
        for future in futures:
            self._futures[id(future)] = future
            kept.append(future)
        return kept

    def map(
        self, function: Callable[..., Any], futures: Sequence[Future], **options: Any
    ) -> list[Future]:
        return self.keep(self.client.map(function, futures, pure=False, **options))

    def release(self) -> None:
        for future in list(self._futures.values()):
            future.release()


@contextmanager
def holding(client: Client) -> Iterator[Holdings]:
    """Inside a task, also give up its worker's thread, which our own tasks may need."""
    with ExitStack() as stack:
        if getattr(thread_state, "key", None) is not None:
            stack.enter_context(worker_client())
        held = Holdings(client)
        stack.callback(held.release)
        yield held
