"""An ensemble's members as files among a command's results, so that it can be resumed."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from workbench._version import __version__
from workbench.appraisal.bounds.ensemble import Ensemble
from workbench.core.errors import InputError
from workbench.inversion.first_arrivals.settings import Settings
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.models.smooth.velocity import SplineVelocity
from workbench.project.stores import archive
from workbench.project.stores.chains import digest_of
from workbench.survey.ground import Ground
from workbench.survey.picks import FIRST, enabled_picks


class MemberFolder:
    """The folder `members` in `out`, for an ensemble of `size` that is made from these inputs.

    `tomogram` is that of an earlier ensemble from the same inputs, or None. An unfinished one from
    other inputs is refused, and a finished one will be replaced.
    """

    def __init__(
        self, out: Path, size: int, picks: pd.DataFrame, ground: Ground | None, settings: Settings
    ) -> None:
        self._folder, self._size, self._seed = out / "members", size, settings.seed
        self._run_file = self._folder / "run.npz"
        self._inputs = _described(picks, ground, settings)
        self.tomogram: Tomogram | None = None
        if not self._run_file.exists():
            return
        inputs, earlier_size, tomogram = self._read_run()
        changed = [name for name, value in self._inputs.items() if inputs.get(name) != value]
        if not changed:
            given = tomogram.picks, enabled_picks(picks[picks.phase == FIRST])
            self.tomogram = replace(tomogram, _given=given)
        elif 0 < (done := sum(number < earlier_size for number in self._files())) < earlier_size:
            raise InputError(
                f"an unfinished ensemble is here ({done} of {earlier_size} members), which cannot "
                f"be resumed because this run differs in its {', '.join(changed)}",
                file=self._folder,
                cure="Repeat the earlier command, give another --out, or delete this folder.",
            )

    def begin(self, tomogram: Tomogram) -> Ensemble:
        """The ensemble about `tomogram`, with whatever members it has here."""
        if self.tomogram is None:
            for path in self._files().values():
                path.unlink()
        archive.save((json.dumps(self._inputs), self._size, tomogram), self._run_file)
        kept = {n: _read_member(path) for n, path in self._files().items() if n < self._size}
        return Ensemble(tomogram, (), (), self._size, True, self._seed).including(kept)

    def keeping(self, snapshots: Iterator[Ensemble]) -> Iterator[Ensemble]:
        """The same snapshots, each after its new members have been written."""
        written = set(self._files())
        for ensemble in snapshots:
            for number, member in zip(ensemble.numbers, ensemble.members, strict=True):
                if number not in written:
                    archive.save(member, self._folder / f"member-{number:04}.npz")
                    written.add(number)
            yield ensemble

    def _files(self) -> dict[int, Path]:
        named = {path.stem.partition("-")[2]: path for path in self._folder.glob("member-*.npz")}
        return {int(name): path for name, path in named.items() if name.isdecimal()}

    def _read_run(self) -> tuple[dict[str, Any], int, Tomogram]:
        parts = archive.load(self._run_file)
        try:
            text, size, tomogram = parts
            return dict(json.loads(text)), int(size), tomogram.smooth
        except (AttributeError, TypeError, ValueError) as error:
            cure = "Give another --out, or delete this folder."
            raise InputError("this is no ensemble's run", file=self._run_file, cure=cure) from error


def _read_member(path: Path) -> SplineVelocity:
    if not isinstance(member := archive.load(path), SplineVelocity):
        raise InputError("this is no member of an ensemble", file=path, cure="Delete it.")
    return member


def _described(picks: pd.DataFrame, ground: Ground | None, settings: Settings) -> dict[str, Any]:
    """All that the members depend on, by the names that a refusal gives."""
    first = enabled_picks(picks[picks.phase == FIRST])
    surface = json.dumps(ground and asdict(ground), default=np.ndarray.tolist)
    inputs = {
        "picks": digest_of(first),
        "topography or water": hashlib.sha256(surface.encode()).hexdigest(),
        **{f"--{name.replace('_', '-')}": value for name, value in asdict(settings).items()},
        "version of the workbench": __version__,
    }
    return dict(json.loads(json.dumps(inputs)))
