"""Files of a project that other panels and other kernels may change at any time."""

import os
import sqlite3
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import (
    ExitStack,
    closing,
    contextmanager,
    suppress,
)
from pathlib import Path
from typing import Any

from workbench.core.errors import InputError

Stamp = tuple[int, int] | None

# A killed kernel loses at most so many seconds of work.
_SAVE_EVERY = 2.0
_STAMPED = 16_384  # bytes at each end of a file


def stamp_of(path: Path) -> Stamp:
    """What changes with a file's content, but not when a sync program touches it; None for no file.

    Our JSON files begin with a checksum of the rest, and archives end with one of each array.
    """
    try:
        with path.open("rb") as file:
            head, size = file.read(_STAMPED), file.seek(0, os.SEEK_END)
            file.seek(max(size - _STAMPED, 0))
            return size, zlib.crc32(head + file.read())
    except FileNotFoundError:
        return None
    except OSError:
        return 0, 0  # Whoever reads it will say what is wrong.


class Keeper:
    """What the stores of one project share: its subscribers, and turns at changing its files.

    Kernels take turns by the file `lock`. No code but the stores' own may run within a turn.
    """

    def __init__(
        self, notify: Callable[[str], object] = lambda _: None, lock: Path | None = None
    ) -> None:
        self._notify, self._lock_file = notify, lock
        self._lock, self._depth, self._writing = threading.RLock(), 0, False
        self._topics: dict[str, None] = {}

    def changed(self, *topics: str) -> None:
        """Within a turn: have the subscribers told when it ends."""
        self._topics |= dict.fromkeys(topics)

    @contextmanager
    def turn(self, *, write: bool = False) -> Iterator[None]:
        """Lock out other threads and, if `write`, other kernels. These blocks may be nested."""
        topics: dict[str, None] = {}
        try:
            with self._lock, ExitStack() as held:
                if write and not self._writing and self._lock_file:
                    _hold(self._lock_file, held)
                was_writing, self._writing = self._writing, self._writing or write
                self._depth += 1
                try:
                    yield
                finally:
                    self._depth, self._writing = self._depth - 1, was_writing
                    if not self._depth:
                        topics, self._topics = self._topics, {}
        finally:
            for topic in topics:
                self._notify(topic)


def _hold(path: Path, held: ExitStack) -> None:
    """Lock an empty SQLite file, as that works wherever a project does and ends with its kernel."""
    # Where the folder cannot be written, the write that follows says so.
    with suppress(OSError, sqlite3.Error):
        path.parent.mkdir(exist_ok=True)
        connection = sqlite3.connect(path, timeout=30, isolation_level=None)
        held.enter_context(closing(connection)).executescript(
            "PRAGMA journal_mode = OFF; BEGIN IMMEDIATE"
        )


def changed_elsewhere(what: str) -> InputError:
    """The error for an action that would discard work which its user has not seen."""
    cure = "That work is shown now, and nothing is lost. Look at it, then try again."
    return InputError(f"another kernel has just changed {what}", cure=cure)


class Recorder:
    """Call it with each snapshot. It keeps all, and saves the first, the last and some between."""

    def __init__(self) -> None:
        self._saved_at, self._unsaved = -_SAVE_EVERY, None

    def __call__(self, snapshot: Any) -> None:
        self._record(snapshot, snapshot.finished or time.monotonic() - self._saved_at > _SAVE_EVERY)

    def flush(self) -> None:
        """Save the last snapshot, unless it has been."""
        if self._unsaved is not None:
            self._record(self._unsaved, save=True)

    def keep(self, snapshot: Any, save: bool) -> None:
        """Put a snapshot in its store, and if it is to `save`, on the disk."""
        raise NotImplementedError

    def _record(self, snapshot: Any, save: bool) -> None:
        self._unsaved = None
        self.keep(snapshot, save)
        if save:
            self._saved_at = time.monotonic()
        else:
            self._unsaved = snapshot
