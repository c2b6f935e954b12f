"""Where compiled kernels are kept between runs."""

import hashlib
import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import config
from numba.core.caching import FunctionCache, NullCache
from numba.extending import is_jitted


class _ForgivingCache(FunctionCache):
    """A full disk, or another user's file in a shared folder, costs time but stops no run."""

    def _index_key(self, sig: Any, codegen: Any) -> tuple[Any, ...]:
        """numba watches only a kernel's own file, and would miss a change to an imported helper."""
        own = self._py_func
        helpers = [each.py_func for each in own.__globals__.values() if is_jitted(each)]
        files = {each.__code__.co_filename for each in helpers} - {own.__code__.co_filename}
        digests = [hashlib.sha256(Path(file).read_bytes()).hexdigest() for file in sorted(files)]
        return (*super()._index_key(sig, codegen), *digests)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(OSError):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:
            # The index is written first, and may now name the code of an older version.
            with suppress(OSError):
                self.flush()


def cache_for(function: Callable[..., Any]) -> Any:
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
        return NullCache()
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
