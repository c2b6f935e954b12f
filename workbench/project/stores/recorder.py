"""Keeping a result in its project while it is being computed."""

import time

from workbench.appraisal.run import Addition
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.project.stores.runs import RunStore

# A killed kernel loses at most so many seconds of work.
_SAVE_EVERY = 2.0


class Recorder:
    """Call it with each snapshot. It shows all, and saves the first, the last and some between.

    Tomograms go on as run `number`, or as a new run if there is none or others rest on that one.
    """

    def __init__(self, runs: RunStore, number: int | None = None) -> None:
        self.number = number
        self._runs, self._saved_at = runs, -_SAVE_EVERY
        self._unsaved: Tomogram | Addition | None = None

    def __call__(self, snapshot: Tomogram | Addition) -> None:
        self._record(snapshot, snapshot.finished or time.monotonic() - self._saved_at > _SAVE_EVERY)

    def flush(self) -> None:
        """Save the last snapshot, unless it has been."""
        if self._unsaved is not None:
            self._record(self._unsaved, save=True)

    def _record(self, snapshot: Tomogram | Addition, save: bool) -> None:
        runs, number = self._runs, self.number
        if not isinstance(snapshot, Tomogram):
            self.number = runs.add(snapshot, save=save)
        elif number is None or number not in runs or runs[number].additions:
            self.number, save = runs.add(snapshot), True
        else:
            runs.update(number, snapshot, save=save)
        self._unsaved = None if save else snapshot
        if save:
            self._saved_at = time.monotonic()
