"""The inversions that a project keeps."""

import shutil
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.errors import InputError
from workbench.inversion.tomogram import Tomogram
from workbench.project.run_files import load_tomogram, save_tomogram
from workbench.survey.picks import FIRST

_FILE = "tomogram.npz"


class RunStore(Mapping[int, Tomogram]):
    """A project's tomograms by number, each in a folder of its own.

    `current` is the one in use, which the panels show. In a project that was just opened it is the
    newest that can be read.
    """

    def __init__(self, folder: Path, notify: Callable[[str], object]) -> None:
        self._folder, self._notify = folder, notify
        self._lock = threading.RLock()
        self._current: tuple[int, Tomogram] | None = None

    def __iter__(self) -> Iterator[int]:
        names = [path.parent.name for path in self._folder.glob(f"*/{_FILE}")]
        return iter(sorted(int(name) for name in names if name.isdecimal()))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, number: int) -> Tomogram:
        if (current := self._current) and current[0] == number:
            return current[1]
        if not self._path(number).exists():
            raise KeyError(number)
        return load_tomogram(self._path(number))

    def __repr__(self) -> str:
        return f"<Runs {list(self)}>"

    @property
    def current(self) -> Tomogram | None:
        """The tomogram in use, or None if there is none."""
        chosen = self._chosen()
        return chosen[1] if chosen else None

    @property
    def current_number(self) -> int | None:
        """The number of `current`."""
        chosen = self._chosen()
        return chosen[0] if chosen else None

    def predict(self, stations: pd.DataFrame) -> dict[str, NDArray[np.float64]]:
        """Times in s that the run in use gives for rows of picks or traces, by phase."""
        current = self.current
        return {} if current is None else {FIRST: current.first_arrivals(stations)}

    def add(self, tomogram: Tomogram) -> int:
        """Keep a tomogram as a new run, put it in use, and return its number."""
        self._folder.mkdir(exist_ok=True)
        for number in count(max(self, default=0) + 1):
            # Making the folder claims the number, also against another kernel.
            with suppress(FileExistsError):
                self._path(number).parent.mkdir()
                break
        self.update(number, tomogram)
        return number

    def update(self, number: int, tomogram: Tomogram, *, save: bool = True) -> None:
        """Replace a run with a later state of it, and put that in use."""
        if save:
            save_tomogram(tomogram, self._path(number))
        with self._lock:
            self._current = number, tomogram
        if save:
            self._notify("runs")
        self._notify("model")

    def select(self, number: int) -> None:
        """Put a run in use."""
        self._check(number)
        self.update(number, self[number], save=False)

    def delete(self, number: int) -> None:
        """Remove a run from the disk, for good."""
        self._check(number)
        with self._lock:
            shutil.rmtree(self._path(number).parent)
            if self._current and self._current[0] == number:
                self._current = None
        self._notify("runs")
        self._notify("model")

    def _check(self, number: int) -> None:
        if number not in list(self):
            raise InputError(f"there is no run {number}", cure=f"The runs are {list(self)}.")

    def _path(self, number: int) -> Path:
        return self._folder / f"{number:04}" / _FILE

    def _chosen(self) -> tuple[int, Tomogram] | None:
        with self._lock:
            for number in reversed(list(self)) if self._current is None else ():
                # A damaged run says so when it is selected, and must not hide the others.
                with suppress(InputError):
                    self._current = number, self[number]
                    break
            return self._current
