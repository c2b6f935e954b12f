"""Turning a burst of requests into one call."""

import atexit
import threading
import time
from collections.abc import Callable
from weakref import WeakSet


class Debouncer:
    """Call it as often as you like: `function` runs on a timer thread once the calls pause.

    Runs never overlap, and the last request is always followed by one. A traceback on a thread is
    lost in a notebook, so wrap `function` in `StatusLine.guard`.

    Parameters
    ----------
    delay
        The pause to wait for, in s.
    patience
        The longest wait in s while calls keep coming.
    """

    def __init__(
        self, function: Callable[[], object], delay: float = 0.08, patience: float = 0.4
    ) -> None:
        self._function, self._delay, self._patience = function, delay, max(patience, delay)
        self._timer: threading.Timer | None = None
        self._deadline = 0.0
        self._scheduling = threading.Lock()
        self._running = threading.RLock()
        _ALL.add(self)

    def __call__(self, *_: object) -> None:
        """Request a run. Arguments are ignored, so that this can be any observer."""
        with self._scheduling:
            now = time.monotonic()
            if self._timer is None:
                self._deadline = now + self._patience
            else:
                self._timer.cancel()
            self._timer = threading.Timer(min(self._delay, self._deadline - now), self.flush)
            self._timer.daemon = True
            self._timer.start()

    def flush(self) -> None:
        """Wait for a run in progress, then make a requested one at once on this thread."""
        with self._running:
            if self.cancel():
                self._function()

    def cancel(self) -> bool:
        """Drop the request, and say whether there was one."""
        with self._scheduling:
            timer, self._timer = self._timer, None
        if timer is not None:
            timer.cancel()
        return timer is not None


_ALL: WeakSet[Debouncer] = WeakSet()


@atexit.register
def _finish() -> None:
    """Python kills timer threads at exit, which aborts the process if one is in C++ code."""
    for each in list(_ALL):
        each.cancel()
        # It is never released, so that no further run begins.
        each._running.acquire(timeout=2)
