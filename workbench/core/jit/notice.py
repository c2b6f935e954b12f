"""Telling the user that a wait is the compiler's. It imports no numba, so commands start fast."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

Snapshot = TypeVar("Snapshot")

COMPILING = (
    "Compiling for this computer. The first use of each method waits for up to half a minute."
)
NOT_CACHED = "Nothing can be cached, so every run will wait. Set NUMBA_CACHE_DIR to a folder."
_SAME_WAIT = 60.0  # seconds between two compilations that one notice covers


class _Audience:
    """Is told once in each wait, however many kernels that has."""

    def __init__(self, tell: Callable[[str], object]) -> None:
        self._tell, self._last = tell, -math.inf

    def hear(self, notice: str) -> None:
        now = time.monotonic()
        if now - self._last > _SAME_WAIT:
            self._tell(notice)
        self._last = now


_STDERR = _Audience(lambda notice: print(notice, file=sys.stderr, flush=True))
_audiences: list[_Audience] = []


@contextmanager
def compiling_told_to(tell: Callable[[str], object]) -> Iterator[None]:
    """Within the block, send the notice to `tell` instead of stderr.

    It holds for all threads: numba has one compiler lock, so they all wait when one compiles.
    """
    audience = _Audience(tell)
    _audiences.append(audience)
    try:
        yield
    finally:
        _audiences.remove(audience)


def with_compiling_told_to(
    tell: Callable[[str], object], snapshots: Iterator[Snapshot]
) -> Iterator[Snapshot]:
    """Send the notice to `tell` while a generator computes, but not while it is paused."""
    while True:
        with compiling_told_to(tell):
            snapshot = next(snapshots, None)
        if snapshot is None:
            return
        yield snapshot


def announce_compiling(cached: bool) -> None:
    """Say that a kernel is about to be compiled, and whether the result will be kept."""
    for audience in list(_audiences) or [_STDERR]:
        audience.hear(COMPILING if cached else f"{COMPILING} {NOT_CACHED}")
