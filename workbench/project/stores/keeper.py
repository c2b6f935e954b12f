"""Files of a project that other panels and other kernels may change at any time."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from workbench.core.errors import InputError

Stamp = tuple[int, int, int] | None

# A killed kernel loses at most so many seconds of work.
_SAVE_EVERY = 2.0


def stamp_of(path: Path) -> Stamp:
    """What changes whenever a file is replaced; None if there is no such file."""
    try:
        # NFS gives a file's latest attributes only once it is opened.
        with path.open("rb") as file:
            found = os.fstat(file.fileno())
    except FileNotFoundError:
        return None
    except OSError:
        return 0, 0, 0  # Whoever reads it will say what is wrong.
    return found.st_ino, found.st_mtime_ns, found.st_size


class Keeper:
    """What the stores of one project share: its subscribers, and turns at changing its files.

    `exclusive` keeps other kernels from writing. A store of its own, on a bare folder, has neither.
    """

    def __init__(
        self,
        notify: Callable[[str], object] = lambda _: None,
        exclusive: Callable[[], AbstractContextManager[Any]] = nullcontext,
    ) -> None:
        self._notify, self._exclusive = notify, exclusive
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
            with self._lock, self._exclusive() if write and not self._writing else nullcontext():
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
