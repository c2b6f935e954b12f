"""The threads that all kernels share, and the limit on those of BLAS."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from numbers import Integral
from typing import TypeVar

from threadpoolctl import OpenBLASController, ThreadpoolController

from workbench.core.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

_THREAD_NAME = "workbench-pool"
_mapping = threading.local()


def available_threads() -> int:
    """The cores that this process may use, which a scheduler may have limited."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def check_threads(threads: int | None) -> None:
    """Refuse a count of threads that is neither None, for all cores, nor a positive integer."""
    if threads is not None and not (isinstance(threads, Integral) and threads >= 1):
        raise InputError(f"threads is {threads!r}", cure="Give a whole number from 1 up.")


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    # Keyed by process, because a forked child inherits a pool but not its threads.
    return ThreadPoolExecutor(threads, thread_name_prefix=_THREAD_NAME)


def map_threads(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int | None = None
) -> list[Result]:
    """Apply `function` to each item, and give the results in order. Within itself it is serial.

    The caller works too, as waking one more thread and being woken by it costs a tenth of a
    short job.
    """
    items = list(items)
    threads = threads or available_threads()
    if threads == 1 or len(items) <= 1 or getattr(_mapping, "busy", False):
        return [function(item) for item in items]
    waiting, results = deque(enumerate(items)), dict[int, Result]()

    def work() -> None:
        _mapping.busy = True
        try:
            while True:
                try:
                    index, item = waiting.popleft()
                except IndexError:
                    return
                results[index] = function(item)
        finally:
            # After an error or Ctrl-C, no thread takes another item.
            waiting.clear()
            _mapping.busy = False

    pool = _pool(threads - 1, os.getpid())
    helpers = [pool.submit(work) for _ in range(min(threads, len(items)) - 1)]
    work()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return [results[index] for index in range(len(items))]


class _BlasLimit:
    """Holds BLAS to one thread for as long as any of our threads asks for it."""

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0
        self._controller: ThreadpoolController | None = None

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if self._users == 0:
                self._controller = self._controller or ThreadpoolController()
                _take_over_blas()
                self._limit = self._controller.limit(limits=1, user_api="blas")
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    _take_over_blas()
                    self._limit.restore_original_limits()
                    _take_over_blas()


def _take_over_blas() -> None:
    """From version 3.8, threadpoolctl ignores all threads but the one that last set a limit."""
    if release := getattr(OpenBLASController, "clear_controlling_thread", None):
        release(force=True)


# BLAS's own threads would fight ours for the cores, and round differently with their count.
serial_blas = _BlasLimit()


def with_serial_blas(snapshots: Iterator[Item]) -> Iterator[Item]:
    """Hold BLAS to one thread while a generator computes, but not while its caller does."""
    while True:
        with serial_blas():
            snapshot = next(snapshots, None)
        if snapshot is None:
            return
        yield snapshot


def last_of(snapshots: Iterable[Item]) -> Item:
    """Run a computation to its end, keeping only the last snapshot."""
    return deque(snapshots, maxlen=1)[0]
