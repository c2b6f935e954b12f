"""From a user's files to what the inversion takes."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from workbench.core.errors import InputError, Warn, in_file
from workbench.formats import tables3d as reading
from workbench.formats.files import AnyPath
from workbench.forward.rays3d.zero_offset import demigrate, from_time_surface
from workbench.inversion.reflections3d.model import Model
from workbench.inversion.reflections3d.model_files import read_model
from workbench.models.volume.model import Velocity
from workbench.survey import tables3d

Kind = Literal["horizon", "time-surface", "zero-offset"]


def velocity_named(text: str, gradient: float | None, datum: float) -> Model | Velocity:
    """A number in m/s at the datum, or the name of a NetCDF file."""
    try:
        speed = float(text)
    except ValueError:
        if gradient is not None:
            raise InputError(
                "a gradient goes with a number, not with a file", file=text, cure="Leave it out."
            ) from None
        return read_model(text)
    if 0 < speed < 50:
        raise InputError(f"the velocity is {speed:g} m/s", cure="Give it in m/s, not in km/s.")
    return Velocity.linear(speed, gradient or 0.0, datum)


@dataclass(frozen=True)
class Stack:
    """A file of what was picked on the stack, and how well. The `error` is in m or in s."""

    path: AnyPath
    kind: Kind
    error: float | None = None
    correlation_length: float | None = None
    datum: float = 0.0

    def rays(
        self, start: Model | Velocity | None, threads: int | None, warn: Warn
    ) -> tuple[pd.DataFrame, pd.Series]:
        """The zero-offset rays, and the branches in the file, some of which may have none."""
        if self.kind == "zero-offset":
            rays = reading.read_zero_offset(self.path, warn=warn)
            return rays, rays.branch
        in_depth = self.kind == "horizon"
        table = (reading.read_horizon if in_depth else reading.read_time_surface)(
            self.path, warn=warn
        )
        if start is None or self.error is None or self.correlation_length is None:
            raise InputError(
                f"a {self.kind.replace('-', ' ')} needs a velocity, an error and a "
                "correlation length",
                file=self.path,
                cure="Give the velocity of the migration, and errors such as 10 m over 1000 m."
                if in_depth
                else "Give a rough velocity, and errors such as 0.004 s over 500 m.",
            )
        with in_file(self.path):
            rays = (demigrate if in_depth else from_time_surface)(
                table,
                start.velocity if isinstance(start, Model) else start,
                error=self.error,
                correlation_length=self.correlation_length,
                datum=self.datum,
                threads=threads,
                warn=warn,
            )
        return rays, table.branch


def picks_on(path: AnyPath, rays: pd.DataFrame, branches: pd.Series, warn: Warn) -> pd.DataFrame:
    """The picks in a file, less those of `branches` that sent no ray."""
    picks = tables3d.checked_picks(reading.read_picks(path, warn=warn), path, branches.to_frame())
    orphans = ~picks.branch.isin(rays.branch)
    if orphans.any():
        warn(
            f"{path}: {orphans.sum()} picks are on branches with no zero-offset ray and are left "
            f"out; the first is line {picks.index[orphans][0]}."
        )
    return picks[~orphans]
