"""The numba options and the threads that all kernels share."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

import numba

Item = TypeVar("Item")
Result = TypeVar("Result")

# Everything in fastmath but the promises that NaN and infinity never occur.
_FAST = {"nsz", "arcp", "contract", "afn", "reassoc"}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a serial function that releases the GIL.

    numba's cache misses a change to a callee in another file, so a kernel calls only kernels of
    its own file. `parallel=True` is avoided because it aborts when two threads enter it on macOS.
    """
    return numba.njit(function, nogil=True, cache=True, fastmath=_FAST, error_model="numpy")


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a small helper into its callers, so that their loops can be vectorised."""
    return numba.njit(function, inline="always", fastmath=_FAST, error_model="numpy")


def available_threads() -> int:
    """The cores that this process may use, which a scheduler may have limited."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    # Keyed by process, because a forked child inherits a pool but not its threads.
    return ThreadPoolExecutor(threads, thread_name_prefix="workbench")


def map_threads(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int | None = None
) -> list[Result]:
    """Apply `function` to each item, in order. It must not call `map_threads` itself."""
    items = list(items)
    threads = threads or available_threads()
    if threads == 1 or len(items) <= 1:
        return [function(item) for item in items]
    return list(_pool(threads, os.getpid()).map(function, items))
