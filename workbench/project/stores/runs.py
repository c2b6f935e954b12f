"""The inversions that a project keeps."""

import re
import shutil
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import count
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.appraisal.run import Run
from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.core.stored import NAMES
from workbench.inversion.common.result import Addition
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.reflectors.reflector import Reflector
from workbench.project.stores import archive
from workbench.project.stores.keeper import Keeper, Recorder, Stamp, stamp_of
from workbench.survey.picks import FIRST

_TOMOGRAM = "tomogram.npz"
_RUNS_KEPT_OPEN = 4
# File systems and sync programs leave such files as "._tomogram.npz" and "ensemble (copy).npz".
_OWN_NAME = re.compile(r"([a-z0-9]+)(-[0-9a-f]{12})?\.npz")


def _is_addition(name: str) -> bool:
    """Whether a file has the name that some kind of addition would be saved under."""
    with suppress(KeyError):
        if found := _OWN_NAME.fullmatch(name):
            kind = archive.kind_named(found[1])
            return issubclass(kind, Addition) and bool(found[2]) == (kind.slot is not Addition.slot)
    return False


def _loaded(path: Path, kind: Any, given: Tomogram | None = None) -> Any:
    if not isinstance(result := archive.load(path, given), kind):
        cause = f"it holds a {type(result).__name__}, which does not belong here"
        raise InputError(cause, file=path, cure="Move it out of the run's folder.")
    return result


class RunStore(Mapping[int, Run]):
    """`project.runs`: the saved velocity inversions, as a mapping from their numbers to runs.

    A run has a `tomogram`, and any `reflectors`, `joint` model, `checkerboard` and `ensemble` that
    were built on it. One run is in use, and the panels show it. In a project that was just opened,
    that is the newest that can be read. What other kernels add, change or delete is seen here too.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> picks = wb.synthetic_picks(truth)
    >>> runs = wb.open_project("line").runs
    >>> [runs.add(wb.invert_velocity(picks, depth=depth)) for depth in (40, 50)]
    [1, 2]
    >>> runs.select(1)
    >>> runs.delete(2)
    >>> list(runs), runs.current.settings.depth
    ([1], 40)
    """

    def __init__(self, folder: Path, keeper: Keeper) -> None:
        self._folder, self._keeper = folder, keeper
        # Of the files of each open run, as they were when they were read or written.
        self._stamps: dict[int, dict[str, Stamp]] = {}
        self._open: dict[int, Run] = {}
        # The files of each open run that are behind what is in memory: to write, or to delete.
        self._unsaved: defaultdict[int, set[str]] = defaultdict(set)
        self._number: int | None = None

    def __iter__(self) -> Iterator[int]:
        names = [path.parent.name for path in self._folder.glob(f"*/{_TOMOGRAM}")]
        return iter(
            sorted(int(name) for name in names if name.isdecimal() and name == f"{int(name):04}")
        )

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __contains__(self, number: object) -> bool:
        return isinstance(number, Integral) and (self._path(int(number)) / _TOMOGRAM).exists()

    def __getitem__(self, number: int) -> Run:
        with self._keeper.turn():
            if number not in self:
                raise KeyError(number)
            folder = self._path(number)
            names = [
                _TOMOGRAM,
                *sorted(filter(_is_addition, (path.name for path in folder.iterdir()))),
            ]
            stamps = {name: stamp_of(folder / name) for name in names}
            if number not in self._open:
                self._keep_open(number, self._load(number, stamps, {}))
            elif stamps != self._stamps[number]:
                # A file that has been damaged, or is half copied, must not take a whole run away.
                with suppress(InputError):
                    self._open[number] = self._load(number, stamps, self._stamps[number])
                    self._keeper.changed("runs", "model")
            self._stamps[number] = stamps
            return self._open[number]

    def __repr__(self) -> str:
        return f"<Runs {list(self)}>"

    @property
    def current_number(self) -> int | None:
        """The number of the run in use, or None if there is none."""
        with self._keeper.turn():
            if self._number not in self:
                self._number = None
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
        with self._keeper.turn():
            return None if (number := self.current_number) is None else self[number]

    @property
    def current(self) -> Tomogram | None:
        """The first-arrival tomogram of the run in use, or None if there is no run."""
        return run.tomogram if (run := self.in_use) else None

    @property
    def reflectors(self) -> dict[str, Reflector]:
        """The reflectors of the run in use, by phase."""
        return run.reflectors if (run := self.in_use) else {}

    def predict(self, stations: pd.DataFrame) -> dict[str, Doubles]:
        """Times in s that the run in use gives for rows of picks or traces, by phase."""
        if (run := self.in_use) is None:
            return {}
        reflections = {phase: each.times(stations) for phase, each in run.reflectors.items()}
        return {FIRST: run.best.first_arrivals(stations), **reflections}

    def add(self, result: Tomogram | Addition, *, save: bool = True) -> int:
        """Keep a result in the project.

        Parameters
        ----------
        result : Tomogram, Reflector, JointModel, Checkerboard or Ensemble
            A tomogram becomes a new run, and is put in use. Any other joins the run of its own
            tomogram, in place of an earlier one of its kind or, for a reflector, of its phase.
        save : bool
            If False, a result that joins a run is kept only in memory. A tomogram is always saved.

        Returns
        -------
        int
            The number of the run.
        """
        if isinstance(result, Tomogram):
            return self._add_run(result.smooth)
        if not isinstance(result, Addition) or type(result) not in NAMES:
            cure = "Pass it to write_results as `include`."
            raise InputError(f"a {type(result).__name__} is not kept with a run", cure=cure)
        with self._keeper.turn(write=save):
            base = result.tomogram.smooth
            known = [number for number in list(self._open) if self.holds(number, base)]
            number = known[-1] if known else self._add_run(base)
            before = self[number]
            run = self._open[number] = before.including([result])
            self._unsaved[number] |= {f"{slot}.npz" for slot in before.parts.keys() - run.parts}
            self._unsaved[number].discard(name := f"{result.slot}.npz")
            if save:
                if _TOMOGRAM in self._unsaved[number]:
                    self._save(number, _TOMOGRAM, base)
                self._save(number, name, result, base)
                for outdated in self._unsaved.pop(number):
                    (self._path(number) / outdated).unlink(missing_ok=True)
                    self._stamps[number].pop(outdated, None)
            self._announce(saved=save)
        return number

    def holds(self, number: int, tomogram: Tomogram) -> bool:
        """Whether a run is still of this very tomogram, which another kernel may have changed."""
        with self._keeper.turn():
            is_open = number in self._open and self._open[number].tomogram is tomogram
            return is_open and number in self and self[number].tomogram is tomogram

    def advance(
        self, number: int | None, last: Tomogram | None, state: Tomogram, save: bool
    ) -> int:
        """Put a later `state` in place of the tomogram `last` of a run, and put it in use.

        It becomes a new run if anything rests on that one, or if that one has been replaced.
        """
        with self._keeper.turn(write=save):
            if number and last and self.holds(number, last) and not self[number].additions:
                self.update(number, state, save=save)
                return number
            return self._add_run(state.smooth)

    def update(self, number: int, tomogram: Tomogram, *, save: bool = True) -> None:
        """Replace a run's tomogram with a later state of it, and put that in use."""
        with self._keeper.turn(write=save):
            if number in self and self[number].additions:
                cure = "Add the tomogram as a new run."
                raise InputError(f"run {number} has results that rest on its tomogram", cure=cure)
            if number not in self:
                self._stamps[number] = {}
            self._unsaved[number] = {_TOMOGRAM}
            if save:
                self._save(number, _TOMOGRAM, tomogram)
            self._number = number
            self._keep_open(number, Run(tomogram))
            self._announce(saved=save)

    def select(self, number: int) -> None:
        """Put a run in use, so that `current` and the panels show it.

        Parameters
        ----------
        number : int
            One of ``list(project.runs)``.
        """
        self._check(number)
        with self._keeper.turn():
            self[number]
            self._number = number
            self._announce(saved=True)

    def delete(self, number: int) -> None:
        """Remove a run, and everything that was built on it, from the disk. It cannot be undone.

        Parameters
        ----------
        number : int
            One of ``list(project.runs)``.
        """
        self._check(number)
        with self._keeper.turn(write=True):
            shutil.rmtree(self._path(number))
            self._open.pop(number, None)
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

    def _load(self, number: int, stamps: dict[str, Stamp], known: dict[str, Stamp]) -> Run:
        """Read the files whose `stamps` are not the `known` ones, and keep the rest of the run."""
        folder = self._path(number)
        if stamps.get(_TOMOGRAM) != known.get(_TOMOGRAM) or not known:
            run, known = Run(_loaded(folder / _TOMOGRAM, Tomogram)), {}
            self._unsaved.pop(number, None)
        else:
            run = self._open[number]
        parts = dict(run.parts)
        for name in sorted({*stamps, *known} - {_TOMOGRAM}):
            if name not in stamps:
                parts.pop(Path(name).stem, None)
            elif stamps[name] != known.get(name):
                addition = _loaded(folder / name, Addition, run.tomogram)
                if addition.slot == Path(name).stem:  # Or else it is somebody's backup.
                    parts[addition.slot] = addition
        return Run(run.tomogram, parts)

    def _save(self, number: int, name: str, result: object, given: object = None) -> None:
        archive.save(result, self._path(number) / name, given)
        self._stamps[number][name] = stamp_of(self._path(number) / name)
        self._unsaved[number].discard(name)

    def _keep_open(self, number: int, run: Run) -> None:
        self._open.pop(number, None)
        self._open[number] = run
        for old in [each for each in self._open if each != self._number][:-_RUNS_KEPT_OPEN]:
            del self._open[old]

    def _announce(self, *, saved: bool) -> None:
        self._keeper.changed(*["runs"] * saved, "model")

    def _check(self, number: int) -> None:
        if number not in self:
            raise InputError(f"there is no run {number}", cure=f"The runs are {list(self)}.")

    def _path(self, number: int) -> Path:
        return self._folder / f"{number:04}"


class RunRecorder(Recorder):
    """Keeps snapshots among the `runs`. Tomograms go on as run `number`, or else as a new run."""

    def __init__(self, runs: RunStore, number: int | None = None) -> None:
        super().__init__()
        self.number, self._runs = number, runs
        self._last = runs[number].tomogram if number and number in runs else None

    def keep(self, snapshot: Tomogram | Addition, save: bool) -> None:
        if isinstance(snapshot, Tomogram):
            self.number = self._runs.advance(self.number, self._last, snapshot, save)
            self._last = snapshot
        else:
            self.number = self._runs.add(snapshot, save=save)
