"""The result of a 3-D inversion, or its state part of the way."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import xarray

from workbench.forward.rays3d.arrivals import ray_table
from workbench.forward.rays3d.ray_kernels import TRACED
from workbench.forward.rays3d.rays import OUTCOMES
from workbench.inversion.common.result import Page, Plate, Result, Status
from workbench.inversion.reflections3d.maps import FAILED_COLOR, grid_of, maps_of, midpoints
from workbench.inversion.reflections3d.model import Model
from workbench.inversion.reflections3d.model_files import model_files
from workbench.inversion.reflections3d.problem import VolumeState
from workbench.inversion.reflections3d.settings import Settings
from workbench.numerics.tensor_spline import TensorSpline
from workbench.plotting.section import Markers, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Iteration(NamedTuple):
    """One iteration; the first is the start.

    `cost` is the misfit per datum, with each `failed` ray charged as one of the worst. `rms_s` and
    `chi2` are of the picks that were traced. The smoothings and the damping are the next to use.
    """

    cost: float
    rms_s: float
    chi2: float
    zero_offset_rms_s: float
    emergence_rms_m: float
    failed: int
    reflector_smoothing: float
    velocity_smoothing: float
    damping: float
    seconds: float


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A 3-D model, the data that it was fitted to, and the record of the run.

    It is made by `multipath.invert`.

    Attributes
    ----------
    model, start : Model
        The latest model, and the one that the inversion began from.
    zero_offset, picks, wells : pandas.DataFrame
        The data. `wells` is None if there were none.
    settings : multipath.Settings
        With the spacings that were chosen from the data filled in.
    finished, converged : bool
        Whether the run has ended, and whether it ended because the misfit had stopped falling.
    depth_error : spline or None
        Once finished, `depth_error.at(x, y)` is the reflector's standard error in m.

    Examples
    --------
    Synthetic picks at 1500 m offset, over a level reflector under 1000 m of rock at 2000 m/s:

    >>> import numpy as np
    >>> import pandas as pd
    >>> x, y = np.mgrid[0:2001:250, 0:2001:250].reshape(2, -1)
    >>> horizon = pd.DataFrame({"x": x, "y": y, "z": -1000})
    >>> velocity = wb.multipath.Velocity.linear(2000)
    >>> rays = wb.multipath.demigrate(horizon, velocity, error=5, correlation_length=500)
    >>> picks = rays[["branch"]].assign(t1=1.245, t2=1.255, source_z=0, receiver_z=0)
    >>> picks = picks.assign(source_x=x - 750, source_y=y, receiver_x=x + 750, receiver_y=y)
    >>> slow = wb.multipath.Velocity.linear(1900)
    >>> fit = wb.multipath.invert(rays, picks, start=slow)
    >>> print(fit.residuals.computed.mean().round(3), fit.summary()["picks_used"])
    1.25 81
    >>> figure = fit.plot_section("x", at=1000, offset=(1500, 0))
    """

    start: Model
    zero_offset: pd.DataFrame
    picks: pd.DataFrame
    wells: pd.DataFrame | None
    settings: Settings
    steps: tuple[Iteration, ...]
    _state: VolumeState
    _remarks: tuple[str, ...] = ()
    finished: bool = False
    converged: bool = False
    depth_error: TensorSpline | None = None

    joins_reports = False

    def __repr__(self) -> str:
        return (
            f"<Fit: {len(self.zero_offset)} zero-offset rays and {len(self.picks)} picks, RMS "
            f"{1e3 * self.rms_s:.3g} ms, chi2 {self.chi2:.3g}, {self.steps[-1].failed} rays "
            f"failed, {len(self.steps) - 1} iterations>"
        )

    @property
    def model(self) -> Model:
        """The model after the latest iteration."""
        return self._state.model

    @property
    def rms_s(self) -> float:
        """The root mean square residual in s, over the picks that were traced."""
        return self.steps[-1].rms_s

    @property
    def chi2(self) -> float:
        """The mean of (residual / half-width of its window)², over the picks that were traced."""
        return self.steps[-1].chi2

    @property
    def history(self) -> pd.DataFrame:
        """A row for each iteration, with the start as 0."""
        return pd.DataFrame(list(self.steps), columns=Iteration._fields).rename_axis("iteration")

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """The picks, each with its `computed` time, `residual`, `kmah`, impact and `outcome`."""
        rays = ray_table(self._state.rays).rename(columns={"time": "computed"})
        rays.insert(1, "residual", self._state.residuals)
        return _beside(self.picks, rays)

    @cached_property
    def zero_offset_residuals(self) -> pd.DataFrame:
        """The zero-offset rays with their `residual` (s), `residual_x` and `residual_y` (m)."""
        rays = ray_table(self._state.zero_offset_rays).rename(columns={"time": "computed"})
        for at, name in enumerate(["residual", "residual_x", "residual_y"]):
            rays.insert(1 + at, name, self._state.zero_offset_residuals[:, at])
        return _beside(self.zero_offset, rays)

    @property
    def datum(self) -> float:
        """The z from which depths are counted: that of the zero-offset rays."""
        return float(self.zero_offset.z.median())

    @cached_property
    def grid(self) -> xarray.Dataset:
        """`velocity` on (z, y, x); `reflector`, `depth_error`, `misfit`, `hits` and `failed`."""
        return grid_of(self.model, self.residuals, self.depth_error)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the maps should know."""
        notes = list(self._remarks)
        for name, rays in (
            ("zero-offset rays", self._state.zero_offset_rays),
            ("picks", self._state.rays),
        ):
            causes = Counter(rays["status"][rays["status"] != TRACED].tolist())
            if causes:
                listed = ", ".join(f"{OUTCOMES[code]}: {n}" for code, n in causes.most_common())
                notes.append(f"{causes.total()} of {len(rays)} {name} were not traced ({listed}).")
        if self.finished and not self.converged:
            notes.append(f"The fit was still improving after {len(self.steps) - 1} iterations.")
        if self.finished and np.nan_to_num(self.chi2) > 4:
            notes.append(
                f"The picks are missed by {np.sqrt(self.chi2):.1f} times their uncertainty. Check "
                "their branches on the misfit map, or make the knots closer."
            )
        return tuple(notes)

    def summary(self) -> dict[str, Any]:
        """The fit, the counts of data and the settings, as they are written to summary.json."""
        last = self.steps[-1]
        return {
            "rms_s": last.rms_s,
            "chi2": last.chi2,
            "picks": len(self.picks),
            "picks_used": int(np.isfinite(self._state.residuals).sum()),
            "zero_offset_rays": len(self.zero_offset),
            "zero_offset_used": int(np.isfinite(self._state.zero_offset_residuals[:, 0]).sum()),
            "zero_offset_rms_s": last.zero_offset_rms_s,
            "emergence_rms_m": last.emergence_rms_m,
            "iterations": len(self.steps) - 1,
            "finished": self.finished,
            "converged": self.converged,
            "notes": list(self.notes),
            "settings": asdict(self.settings),
        }

    def status(self) -> Status:
        taken, last = len(self.steps) - 1, self.steps[-1]
        share = 1.0 if self.finished else max(taken / (taken + 4), taken / self.settings.iterations)
        text = (
            f"iteration {taken}: picks RMS {1e3 * last.rms_s:.3g} ms, chi2 {last.chi2:.3g}; "
            f"zero offset {1e3 * last.zero_offset_rms_s:.3g} ms and {last.emergence_rms_m:.3g} m; "
            f"{last.failed} rays failed"
        )
        return Status(share, text)

    def files(self) -> dict[str, Any]:
        return {
            **model_files(self.model, self.grid),
            "summary.json": self.summary(),
            "residuals.csv": self.residuals,
            "zero_offset_residuals.csv": self.zero_offset_residuals,
            "history.csv": self.history.reset_index(),
        }

    def plates(self) -> Iterator[Plate]:
        from workbench.inversion.reflections3d.figures import plot_history

        caption = (
            "The model and its misfit, faded where no pick reflects. The standard error takes "
            "the data's errors as independent, so it is a lower bound."
        )
        yield Plate("maps", "maps", self.plot(), caption)
        caption = (
            "Zero-offset times and rays along x, through the middle. The KMAH index counts "
            "the caustics that a ray has met."
        )
        yield Plate("x", "along-x", self.plot_section("x"), caption)
        yield Plate("y", "along-y", self.plot_section("y"), "The same along y.")
        caption = (
            "A ray that fails is charged as one of the worst, so that losing it never lowers "
            "the cost."
        )
        yield Plate("history", "history", plot_history(self.history), caption)

    def page(self) -> Page:
        return Page(Path(__file__).with_name("report.html"), {"summary": self.summary()})

    def maps(self) -> dict[str, Section]:
        """The maps that `plot` draws, by name, with the wells and the untraced picks marked."""
        maps = maps_of(self.grid, self.datum)
        if len(lost := np.transpose(midpoints(self.residuals[self.residuals.computed.isna()]))):
            crosses = Markers(lost, "cross", FAILED_COLOR, f"{len(lost)} not traced")
            maps["misfit"] = maps["misfit"].adding(crosses)
        if self.wells is not None:
            wells = Markers(self.wells[["x", "y"]].to_numpy(), "circle", "white", "wells")
            maps["depth"] = maps["depth"].adding(wells)
        return maps

    def plot(self) -> "Figure":
        """Maps of the depth, its error, the velocity and the misfit."""
        from workbench.inversion.reflections3d.figures import plot_maps

        return plot_maps(list(self.maps().values()))

    def plot_section(
        self,
        along: Literal["x", "y"] = "x",
        at: float | None = None,
        *,
        offset: tuple[float, float] = (0, 0),
    ) -> "Figure":
        """Draw the reflection's times and rays along a line, with the data that lie near it.

        Parameters
        ----------
        along : {"x", "y"}
            The direction of the line of midpoints.
        at : float, m, optional
            The line's y if it runs along x, or else its x. By default it runs through the middle.
        offset : (float, float), m
            The step in x and y from each source to its receiver.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from workbench.inversion.reflections3d.figures import plot_section

        return plot_section(
            self.model, along, at, offset, self.datum, (self.zero_offset, self.picks)
        )


def _beside(table: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    own = table.drop(columns=more.columns, errors="ignore").reset_index(drop=True)
    return pd.concat([own, more], axis=1)
