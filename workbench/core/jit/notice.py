"""Telling the user of the compiler's waits and fallback. It imports no numba, to start fast."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from workbench.core.errors import Warn, unheard

Snapshot = TypeVar("Snapshot")

COMPILING = (
    "Compiling for this computer. The first use of each method waits for up to half a minute."
)
NOT_CACHED = "Nothing can be cached, so every run will wait. Set NUMBA_CACHE_DIR to a folder."
_SAME_WAIT = 60.0  # seconds between two compilations that one notice covers


class _Audience:
    """Is told once in each wait, however many kernels that has."""

    def __init__(self, tell: Callable[[str], object], warn: Warn = unheard) -> None:
        self._tell, self.warn, self._last = tell, warn, -math.inf

    def hear(self, notice: str) -> None:
        now = time.monotonic()
        if now - self._last > _SAME_WAIT:
            self._tell(notice)
        self._last = now


_STDERR = _Audience(lambda notice: print(notice, file=sys.stderr, flush=True))
_audiences: list[_Audience] = []


@contextmanager
def compiling_told_to(tell: Callable[[str], object], warn: Warn = unheard) -> Iterator[None]:
    """Within the block, send the notice to `tell` instead of stderr, and any fallback to `warn`.

    It holds for all threads: numba has one compiler lock, so they all wait when one compiles.
    """
    audience = _Audience(tell, warn)
    _audiences.append(audience)
    try:
        yield
    finally:
        _audiences.remove(audience)


def with_compiling_told_to(
    tell: Callable[[str], object], snapshots: Iterator[Snapshot], warn: Warn = unheard
) -> Iterator[Snapshot]:
    """As `compiling_told_to` while a generator computes, but not while it is paused."""
    while True:
        with compiling_told_to(tell, warn):
            snapshot = next(snapshots, None)
        if snapshot is None:
            return
        yield snapshot


def announce_compiling(cached: bool) -> None:
    """Say that a kernel is about to be compiled, and whether the result will be kept."""
    for audience in list(_audiences) or [_STDERR]:
        audience.hear(COMPILING if cached else f"{COMPILING} {NOT_CACHED}")


def announce_fallback(message: str) -> None:
    """Pass on that kernels fell back, since a notebook does not show a thread's warnings."""
    for audience in list(_audiences):
        audience.warn(message)
