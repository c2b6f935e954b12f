"""Long computations in the background."""

import threading
from collections.abc import Callable, Iterator
from typing import Generic, Literal, TypeVar

Snapshot = TypeVar("Snapshot")
State = Literal["running", "stopping", "stopped", "finished", "failed"]


class Job(Generic[Snapshot]):
    """Steps a generator of snapshots on a thread of its own.

    A stopped job keeps its generator, so resuming it gives what an unbroken run would have.

    Parameters
    ----------
    on_snapshot
        Called on the job's thread with each snapshot.
    on_rest
        Called there, with the job, when it has stopped, finished or failed.
    """

    def __init__(
        self,
        snapshots: Iterator[Snapshot],
        on_snapshot: Callable[[Snapshot], object],
        on_rest: Callable[["Job[Snapshot]"], object],
    ) -> None:
        self.state: State = "stopped"
        self.latest: Snapshot | None = None
        self.error: Exception | None = None
        self._snapshots, self._on_snapshot, self._on_rest = snapshots, on_snapshot, on_rest
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None

    @property
    def busy(self) -> bool:
        """Whether it is still computing."""
        return self.state in ("running", "stopping")

    def start(self) -> None:
        """Begin, or go on after `stop`."""
        with self._lock:
            if self.state == "stopping":
                self.state = "running"
            elif self.state == "stopped":
                self.state = "running"
                self._thread = threading.Thread(target=self._work, args=[self._thread], daemon=True)
                self._thread.start()

    def stop(self) -> None:
        """Ask it to rest after the snapshot in hand. It does not wait."""
        with self._lock:
            if self.state == "running":
                self.state = "stopping"

    def wait(self, timeout: float | None = None) -> bool:
        """Wait until it rests, for at most `timeout` s, and say whether it does."""
        if thread := self._thread:
            thread.join(timeout)
        return not (thread and thread.is_alive())

    def _work(self, previous: threading.Thread | None) -> None:
        if previous:
            previous.join()
        try:
            for snapshot in self._snapshots:
                self.latest = snapshot
                self._on_snapshot(snapshot)
                with self._lock:
                    if self.state == "stopping":
                        self.state = "stopped"
                        break
            else:
                self.state = "finished"
        except Exception as error:
            self.error, self.state = error, "failed"
        self._on_rest(self)
