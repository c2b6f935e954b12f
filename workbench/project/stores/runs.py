"""The inversions that a project keeps."""

import hashlib
import shutil
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.appraisal.run import Addition, Run
from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.reflectors.reflector import Reflector
from workbench.project.stores import archive
from workbench.survey.picks import FIRST

_TOMOGRAM = "tomogram.npz"
_RUNS_KEPT_OPEN = 4


def _file_name(addition: Addition) -> str:
    if isinstance(addition, Reflector):
        # A phase's name may hold anything, and two may differ only in case.
        return f"reflector-{hashlib.sha256(addition.phase.encode()).hexdigest()[:12]}.npz"
    return f"{type(addition).__name__.lower()}.npz"


def _loaded(path: Path, kind: Any, given: Tomogram | None = None) -> Any:
    if not isinstance(result := archive.load(path, given), kind):
        cause = f"it holds a {type(result).__name__}, which does not belong here"
        raise InputError(cause, file=path, cure="Move it out of the run's folder.")
    return result


class RunStore(Mapping[int, Run]):
    """A project's runs by number, each in a folder of its own.

    One is in use, and the panels show it. In a project that was just opened that is the newest
    that can be read.
    """

    def __init__(self, folder: Path, notify: Callable[[str], object]) -> None:
        self._folder, self._notify = folder, notify
        self._lock = threading.RLock()
        self._open: dict[int, Run] = {}
        self._number: int | None = None

    def __iter__(self) -> Iterator[int]:
        names = [path.parent.name for path in self._folder.glob(f"*/{_TOMOGRAM}")]
        return iter(
            sorted(int(name) for name in names if name.isdecimal() and name == f"{int(name):04}")
        )

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, number: object) -> bool:
        return number in list(self)

    def __getitem__(self, number: int) -> Run:
        with self._lock:
            if number not in self._open:
                if number not in self:
                    raise KeyError(number)
                self._keep_open(number, self._load(number))
            return self._open[number]

    def __repr__(self) -> str:
        return f"<Runs {list(self)}>"

    @property
    def current_number(self) -> int | None:
        """The number of the run in use, or None if there is none."""
        with self._lock:
            for number in reversed(list(self)) if self._number is None else ():
                # A damaged run says so when it is selected, and must not hide the others.
                with suppress(InputError):
                    self[number]
                    self._number = number
                    break
            return self._number

    @property
    def in_use(self) -> Run | None:
        """The run in use."""
        with self._lock:
            return None if (number := self.current_number) is None else self[number]

    @property
    def current(self) -> Tomogram | None:
        """Its first-arrival tomogram."""
        return run.tomogram if (run := self.in_use) else None

    @property
    def reflectors(self) -> dict[str, Reflector]:
        """Its reflectors by phase."""
        return run.reflectors if (run := self.in_use) else {}

    def predict(self, stations: pd.DataFrame) -> dict[str, Doubles]:
        """Times in s that the run in use gives for rows of picks or traces, by phase."""
        if (run := self.in_use) is None:
            return {}
        reflections = {phase: each.times(stations) for phase, each in run.reflectors.items()}
        return {FIRST: run.best.first_arrivals(stations), **reflections}

    def add(self, result: Tomogram | Addition, *, save: bool = True) -> int:
        """Keep a result, and return the number of its run.

        A tomogram becomes a new run, and is put in use. A reflector, joint model, checkerboard or
        ensemble joins the run of its tomogram, in place of an earlier one.
        """
        if isinstance(result, Tomogram):
            return self._add_run(result.smooth)
        with self._lock:
            base = result.tomogram.smooth
            known = [number for number, run in self._open.items() if run.tomogram is base]
        number = known[-1] if known else self._add_run(base)
        with self._lock:
            self._open[number] = run = self[number].including([result])
            if save:
                archive.save(result, self._path(number) / _file_name(result), base)
                if run.joint is None:
                    (self._path(number) / "jointmodel.npz").unlink(missing_ok=True)
        self._announce(saved=save)
        return number

    def update(self, number: int, tomogram: Tomogram, *, save: bool = True) -> None:
        """Replace a run's tomogram with a later state of it, and put that in use."""
        with self._lock:
            if number in self._open and self._open[number].additions:
                cure = "Add the tomogram as a new run."
                raise InputError(f"run {number} has results that rest on its tomogram", cure=cure)
            if save:
                archive.save(tomogram, self._path(number) / _TOMOGRAM)
            self._number = number
            self._keep_open(number, Run(tomogram))
        self._announce(saved=save)

    def select(self, number: int) -> None:
        """Put a run in use."""
        self._check(number)
        with self._lock:
            self[number]
            self._number = number
        self._announce(saved=True)

    def delete(self, number: int) -> None:
        """Remove a run from the disk, for good."""
        self._check(number)
        with self._lock:
            shutil.rmtree(self._path(number))
            self._open.pop(number, None)
            self._number = None if self._number == number else self._number
        self._announce(saved=True)

    def _add_run(self, tomogram: Tomogram) -> int:
        self._folder.mkdir(exist_ok=True)
        for number in count(max(self, default=0) + 1):
            # Making the folder claims the number, also against another kernel.
            with suppress(FileExistsError):
                self._path(number).mkdir()
                break
        self.update(number, tomogram)
        return number

    def _load(self, number: int) -> Run:
        tomogram = _loaded(self._path(number) / _TOMOGRAM, Tomogram)
        files = [path for path in self._path(number).glob("*.npz") if path.name != _TOMOGRAM]
        files.sort(key=lambda path: (not path.name.startswith("reflector"), path.name))
        return Run(tomogram).including(_loaded(path, Addition, tomogram) for path in files)

    def _keep_open(self, number: int, run: Run) -> None:
        self._open.pop(number, None)
        self._open[number] = run
        for old in [each for each in self._open if each != self._number][:-_RUNS_KEPT_OPEN]:
            del self._open[old]

    def _announce(self, *, saved: bool) -> None:
        if saved:
            self._notify("runs")
        self._notify("model")

    def _check(self, number: int) -> None:
        if number not in self:
            raise InputError(f"there is no run {number}", cure=f"The runs are {list(self)}.")

    def _path(self, number: int) -> Path:
        return self._folder / f"{number:04}"
