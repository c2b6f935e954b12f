"""The numba options that all kernels share."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import event

from workbench.core.jit.cache import cache_for
from workbench.core.jit.notice import announce_compiling

# fastmath without approximate functions, or the promises that NaN and infinity never occur.
_FAST = {"nsz", "arcp", "contract", "reassoc"}
_kernels: set[Any] = set()


class _Announcer(event.Listener):
    """numba calls it for every function that it compiles, but not for one that it finds cached."""

    def on_start(self, started: Any) -> None:
        if (compiled := started.data["dispatcher"]) in _kernels:
            announce_compiling(cached=compiled.stats.cache_path is not None)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a serial function that releases the GIL.

    A helper from another file must be imported by name, for the cache to notice when it changes.
    `parallel=True` is avoided because it aborts when two threads enter it on macOS.
    """
    compiled: Any = numba.njit(function, nogil=True, fastmath=_FAST, error_model="numpy")
    # This is all that `cache=True` does, but that raises where no folder can be written.
    compiled._cache = cache_for(function)
    _kernels.add(compiled)
    return compiled


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a small helper into its callers. It may not allocate arrays.

    Reference counting is off, or each call with an array would cost two atomic operations.
    """
    options: dict[str, Any] = {"forceinline": True, "_nrt": False}
    return numba.njit(function, fastmath=_FAST, error_model="numpy", **options)
