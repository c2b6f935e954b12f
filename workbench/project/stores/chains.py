"""The chains that a project keeps: the latest of each thing that was sampled."""

import json
from dataclasses import asdict, dataclass
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.appraisal.sampling.posterior import Posterior
from workbench.core.errors import InputError
from workbench.core.stored import NAMES, stored_fields
from workbench.formats.file_names import name_digest
from workbench.numerics.metropolis import Chains
from workbench.project.stores import archive
from workbench.project.stores.keeper import Keeper, Recorder, Stamp, changed_elsewhere, stamp_of
from workbench.survey.ground import Ground


@dataclass(frozen=True, eq=False)
class Kept:
    """A posterior, the `entries` that were typed for it, and the `digest` of its data."""

    posterior: Posterior
    entries: dict[str, Any]
    digest: str

    def is_up_to_date(self, picks: pd.DataFrame, topography: Ground | None = None) -> bool:
        """Whether exactly these picks were sampled, on this ground."""
        # The first release recorded the picks alone.
        return self.digest in (digest_of(picks), digest_of(picks, topography))


def digest_of(picks: pd.DataFrame, topography: Ground | None = None) -> str:
    """What tells these picks, in whatever order, and any ground under them, from all others."""
    columns = ["source_x", "source_z", "receiver_x", "receiver_z", "phase", "t1", "t2"]
    columns += [name for name in ("source_y", "receiver_y") if name in picks]
    digest = str(pd.util.hash_pandas_object(picks[columns], index=False).sum())
    if topography is None:
        return digest
    return f"{digest} {name_digest(json.dumps(asdict(topography), default=list), 32)}"


class ChainStore:
    """Posteriors by subject, in the folder `sampling` of a project.

    A file that cannot be read counts as none, and its subject is among the `faults`.
    """

    def __init__(self, folder: Path, keeper: Keeper | None = None) -> None:
        self._folder, self._keeper = folder / "sampling", keeper or Keeper()
        self._open: dict[str, Kept] = {}
        self._stamps: dict[str, Stamp] = {}
        self.faults: dict[str, str] = {}

    def get(self, subject: str) -> Kept | None:
        """The latest on a subject, from whichever panel or kernel, if there is any."""
        with self._keeper.turn():
            self._catch_up(subject)
            return self._open.get(subject)

    def put(self, subject: str, kept: Kept, *, save: bool = True) -> None:
        """Replace what there is on a subject, on the disk too if it is to `save`."""
        with self._keeper.turn(write=save):
            self._open[subject] = kept
            if save:
                _write(kept, self._path(subject))
                self._stamps[subject] = stamp_of(self._path(subject))
            self._keeper.changed("chains")

    def recorder(self, subject: str, entries: dict[str, Any], digest: str) -> Recorder:
        """For chains that are to replace those on a subject, which their user must have seen."""
        with self._keeper.turn():
            if subject in self._stamps and self._catch_up(subject):
                raise changed_elsewhere("these chains")
            return _ChainRecorder(self, subject, entries, digest)

    def advance(self, subject: str, last: Kept | None, kept: Kept, save: bool) -> None:
        """Put `kept` in place of `last`. If other chains have come between, both are saved."""
        with self._keeper.turn(write=save):
            if (there := self.get(subject)) is None or there is last:
                self.put(subject, kept, save=save)
                return
            path = self._path(subject)
            names = (path.with_stem(f"{path.stem}-displaced-{number}") for number in count(1))
            _write(kept, aside := next(name for name in names if not name.exists()))
        cause = "another panel or kernel has begun other chains on this subject, so these stopped"
        raise InputError(cause, file=aside, cure=f"To go on with them, rename this to {path.name}.")

    def _catch_up(self, subject: str) -> bool:
        """Read a subject's file if it has changed, and say whether it had."""
        stamp = stamp_of(self._path(subject))
        if stamp == self._stamps.setdefault(subject, None):
            return False
        self._stamps[subject] = stamp
        self._open.pop(subject, None)
        self.faults.pop(subject, None)
        try:
            if stamp is not None:
                self._open[subject] = _read(self._path(subject))
        except InputError as error:
            self.faults[subject] = str(error)
        self._keeper.changed("chains")
        return True

    def _path(self, subject: str) -> Path:
        kind, _, phase = subject.partition(" ")
        return self._folder / (f"{kind}-{name_digest(phase)}.npz" if phase else f"{kind}.npz")


class _ChainRecorder(Recorder):
    def __init__(self, store: ChainStore, subject: str, *about: Any) -> None:
        super().__init__()
        self._store, self._subject, self._about = store, subject, about
        self._last = store.get(subject)

    def keep(self, snapshot: Posterior, save: bool) -> None:
        kept = Kept(snapshot, *self._about)
        self._store.advance(self._subject, self._last, kept, save)
        self._last = kept


def _write(kept: Kept, path: Path) -> None:
    problem, chains = kept.posterior.problem, kept.posterior.chains
    picks, _, ground = kept.digest.partition(" ")
    about = {
        "seed": kept.posterior.seed,
        "entries": kept.entries,
        "digest": picks,
        "ground": ground,
    }
    fields = [list(stored_fields(each).items()) for each in (problem, chains)]
    archive.save((NAMES[type(problem)], *fields, json.dumps(about)), path)


def _read(path: Path) -> Kept:
    parts = archive.load(path)
    try:
        kind, problem, chains, text = parts
        about = json.loads(text)
        posterior = Posterior(
            archive.kind_named(kind)(**dict(problem)), Chains(**dict(chains)), about["seed"]
        )
        return Kept(
            posterior, about["entries"], f"{about['digest']} {about.get('ground', '')}".strip()
        )
    except (LookupError, TypeError, ValueError) as error:
        cure = "Update the workbench, or sample again."
        raise InputError("these chains cannot be read", file=path, cure=cure) from error
