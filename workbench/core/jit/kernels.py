"""The decorators of all compiled functions, and the fallback if a newer numba breaks `tuned`.

numba is not touched until a kernel is called. So whether it fails on import, on decorating or on
compiling, it fails in that call, which then tries the next mode.
"""

import hashlib
import threading
import warnings
from collections.abc import Callable
from functools import update_wrapper
from importlib import import_module
from pathlib import Path
from types import FunctionType
from typing import Any

from workbench.core.jit.lanes import Operation
from workbench.core.jit.notice import announce_fallback

# The module that compiles, and whether it caches. numba's own cache raises on a read-only disk.
Mode = tuple[str, bool]
_modes: tuple[Mode, ...] = (("tuned", True), ("plain", True), ("plain", False))
_lock = threading.RLock()


class _Compiled:
    """A function that is compiled once in each mode that it is called in."""

    def __init__(self, kind: str, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._kind, self._function = kind, function
        self._dispatchers: dict[Mode, Any] = {}
        # Read now, since the package may be upgraded before the first call.
        self._digests = {_digest(function.__code__.co_filename)}

    def __reduce__(self) -> str:
        return self._function.__qualname__

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        failures = []
        for mode in _modes:
            try:
                dispatcher = self._dispatchers.get(mode) or self._dispatcher(mode)
                result = dispatcher(*arguments, **keywords)
            except Exception as error:
                # The compiler is Python. An error with no Python beneath it came from a kernel
                # that ran, and which may have changed its arguments.
                beneath = error.__traceback__ and error.__traceback__.tb_next
                if not (beneath and beneath.tb_frame.f_globals):
                    raise
                failures.append(error)
            else:
                if failures:
                    _fall_back(mode, failures[0])
                return result
        # What no mode can compile is a fault of the kernel or its arguments.
        raise failures[-1]

    def _dispatcher(self, mode: Mode) -> Any:
        """Of a copy of the function, whose globals are this mode's helpers and operations."""
        with _lock:
            if mode in self._dispatchers:
                return self._dispatchers[mode]
            compiler, function = import_module(f"{__package__}.{mode[0]}"), self._function
            scope = dict(function.__globals__)
            for name in function.__code__.co_names:
                if isinstance(used := scope.get(name), _Compiled):
                    scope[name] = used._dispatcher(mode)
                    self._digests |= used._digests
                elif isinstance(used, Operation):
                    scope[name] = getattr(compiler, used.name)
            copy = FunctionType(function.__code__, scope, argdefs=function.__defaults__)
            # The name is that of the cache's files. numba watches only a kernel's own source, and
            # would load the code of another mode, or of a helper that has since changed.
            sources = b"".join(sorted({_digest(compiler.jit.__code__.co_filename), *self._digests}))
            copy.__qualname__ += f"_{mode[0]}_{hashlib.sha256(sources).hexdigest()[:8]}"
            cached = mode[1] and self._kind == "kernel"
            self._dispatchers[mode] = compiler.jit(copy, self._kind, cached)
            return self._dispatchers[mode]


def _digest(file: str) -> bytes:
    return hashlib.sha256(Path(file).read_bytes()).digest()


def _fall_back(mode: Mode, failure: Exception) -> None:
    """Give up the modes before this one, and warn the first time."""
    global _modes
    with _lock:
        before, _modes = _modes, _modes[_modes.index(mode) :] if mode in _modes else _modes
    if before[0][0] == "tuned":
        cause = f"{type(failure).__name__}: {failure}".splitlines()[0]
        message = (
            f"The workbench's fast kernels do not work with this version of numba ({cause}). "
            "It falls back to plain numba, which is as accurate, but slower to compile and to run. "
            "Upgrade the workbench, or install an older numba."
        )
        announce_fallback(message)
        warnings.warn(message, RuntimeWarning, stacklevel=3)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a serial function that releases the GIL, and cache it.

    The compiled functions and `lanes` operations that it calls must be plain names in its own
    body, not attributes of a module, and may not call it back. `parallel=True` is avoided because
    it aborts when two threads enter it on macOS.
    """
    return _Compiled("kernel", function)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a small helper into its callers. It may not allocate arrays."""
    return _Compiled("inlined", function)


def helper(function: Callable[..., Any]) -> Any:
    """As `inlined`, but left as a call. That halves the compile time of deep nests."""
    return _Compiled("helper", function)
