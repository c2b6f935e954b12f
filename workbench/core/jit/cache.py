"""Where `tuned` keeps compiled kernels between runs."""

import os
import pickle
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import config
from numba.core.caching import FunctionCache, NullCache

from workbench.core.jit.notice import announce_compiling

_UNUSABLE = OSError, EOFError, pickle.UnpicklingError


class _ForgivingCache(FunctionCache):
    """A full disk, or a file that is cut off or another user's, costs time but stops no run."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(*_UNUSABLE):
            if (found := super().load_overload(sig, target_context)) is not None:
                return found
        announce_compiling(cached=True)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except _UNUSABLE:
            # The index is written first, and may now name the code of an older version.
            with suppress(OSError):
                self.flush()


class _NoCache(NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        announce_compiling(cached=False)


def attach_cache(dispatcher: Any) -> None:
    """This is all that `cache=True` does, but that raises where no folder can be written."""
    if not isinstance(dispatcher._cache, NullCache):
        raise TypeError("a dispatcher holds its cache in some new way")
    dispatcher._cache = _cache_for(dispatcher.py_func)


def _cache_for(function: Callable[..., Any]) -> Any:
    """A cache in the first folder that can be written, or one that keeps nothing.

    numba tries NUMBA_CACHE_DIR, the `__pycache__` beside the source and the user's cache folder,
    and then raises RuntimeError. A private temporary folder comes after those.
    """
    with suppress(RuntimeError):
        return _ForgivingCache(function)
    settings: Any = config
    chosen = settings.CACHE_DIR
    try:
        settings.CACHE_DIR = str(_private_folder())
        return _ForgivingCache(function)
    except (OSError, RuntimeError):
        return _NoCache()
    finally:
        settings.CACHE_DIR = chosen


def _private_folder() -> Path:
    """The same one in every run. Code is loaded from it, so it must be this user's alone."""
    # Windows has no user numbers, and gives each user a temporary folder.
    user = os.geteuid() if hasattr(os, "geteuid") else None
    folder = Path(tempfile.gettempdir(), f"workbench-kernels-{user or 0}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if user is not None and (found.st_uid != user or stat.S_IMODE(found.st_mode) & 0o077):
        raise PermissionError(f"{folder} is not private")
    return folder
