"""The chains that a project keeps: the latest of each thing that was sampled."""

import hashlib
import json
import time
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd

from workbench.appraisal.sampling.column import ColumnProblem
from workbench.appraisal.sampling.posterior import Posterior
from workbench.appraisal.sampling.reflector import ReflectorProblem
from workbench.appraisal.sampling.velocity import VelocityProblem
from workbench.core.errors import InputError
from workbench.numerics.metropolis import Chains
from workbench.project.stores import archive

# Nothing else is constructed from a file. Their fields' names are part of the project format.
_PROBLEMS = {kind.__name__: kind for kind in (ColumnProblem, ReflectorProblem, VelocityProblem)}
# A killed kernel loses at most so many seconds of work.
_SAVE_EVERY = 3.0


@dataclass(frozen=True, eq=False)
class Kept:
    """A posterior, the `entries` that were typed for it, and the `digest` of the picks then."""

    posterior: Posterior
    entries: dict[str, Any]
    digest: str


def digest_of(picks: pd.DataFrame) -> str:
    """What tells these picks from any others, in whatever order they are."""
    columns = ["source_x", "source_z", "receiver_x", "receiver_z", "phase", "t1", "t2"]
    return str(pd.util.hash_pandas_object(picks[columns], index=False).sum())


class ChainStore:
    """Posteriors by subject, in the folder `sampling` of a project.

    A file that cannot be read counts as none, and its subject is among the `faults`.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder / "sampling"
        self._open: dict[str, Kept] = {}
        self.faults: dict[str, str] = {}

    def get(self, subject: str) -> Kept | None:
        """The latest on a subject, if there is any."""
        if subject not in self._open and (path := self._path(subject)).exists():
            try:
                self._open.setdefault(subject, _read(path))
            except InputError as error:
                self.faults[subject] = str(error)
        return self._open.get(subject)

    def put(self, subject: str, kept: Kept, *, save: bool = True) -> None:
        """Replace what there is on a subject, on the disk too if it is to `save`."""
        self._open[subject] = kept
        if save:
            problem, chains = kept.posterior.problem, kept.posterior.chains
            about = {"seed": kept.posterior.seed, "entries": kept.entries, "digest": kept.digest}
            parts = type(problem).__name__, _fields(problem), _fields(chains), json.dumps(about)
            archive.save(parts, self._path(subject))

    def _path(self, subject: str) -> Path:
        # A phase's name may hold anything, and two may differ only in case.
        kind, _, phase = subject.partition(" ")
        suffix = f"-{hashlib.sha256(phase.encode()).hexdigest()[:12]}" if phase else ""
        return self._folder / f"{kind}{suffix}.npz"


class ChainRecorder:
    """Call it with each snapshot. It shows all, and saves the first, the last and some between."""

    def __init__(
        self, store: ChainStore, subject: str, entries: dict[str, Any], digest: str
    ) -> None:
        self._store, self._subject, self._about = store, subject, (entries, digest)
        self._unsaved: Kept | None = None
        self._saved_at = -_SAVE_EVERY

    def __call__(self, posterior: Posterior) -> None:
        self._unsaved = Kept(posterior, *self._about)
        self._store.put(self._subject, self._unsaved, save=False)
        if time.monotonic() - self._saved_at > _SAVE_EVERY:
            self.flush()

    def flush(self) -> None:
        """Save the last snapshot, unless it has been."""
        if self._unsaved is not None:
            self._store.put(self._subject, self._unsaved)
            self._unsaved, self._saved_at = None, time.monotonic()


def _fields(value: Any) -> list[tuple[str, Any]]:
    return [(field.name, getattr(value, field.name)) for field in fields(value)]


def _read(path: Path) -> Kept:
    parts = archive.load(path)
    try:
        kind, problem, chains, text = parts
        about = json.loads(text)
        posterior = Posterior(
            _PROBLEMS[kind](**dict(problem)), Chains(**dict(chains)), about["seed"]
        )
        return Kept(posterior, about["entries"], about["digest"])
    except (LookupError, TypeError, ValueError) as error:
        cure = "Update the workbench, or sample again."
        raise InputError("these chains cannot be read", file=path, cure=cure) from error
