"""Keeping a run in its project while it is being computed."""

import time

from workbench.inversion.tomogram import Tomogram
from workbench.project.runs import RunStore

# A killed kernel loses at most so many seconds of a run.
_SAVE_EVERY = 2.0


class RunRecorder:
    """Call it with each snapshot. It saves the first, each stage's last, and some between."""

    def __init__(self, runs: RunStore, number: int | None = None) -> None:
        self.number = number
        self._runs, self._saved_at, self._stages_done = runs, -_SAVE_EVERY, -1
        self._unsaved: Tomogram | None = None

    def __call__(self, tomogram: Tomogram) -> None:
        self._unsaved = tomogram
        due = time.monotonic() - self._saved_at > _SAVE_EVERY
        if self.number is None or due or tomogram.stages_done != self._stages_done:
            self.flush()
        else:
            self._runs.update(self.number, tomogram, save=False)

    def flush(self) -> None:
        """Save the last snapshot, unless it has been."""
        if (tomogram := self._unsaved) is None:
            return
        if self.number is None:
            self.number = self._runs.add(tomogram)
        else:
            self._runs.update(self.number, tomogram)
        self._unsaved, self._stages_done = None, tomogram.stages_done
        self._saved_at = time.monotonic()
