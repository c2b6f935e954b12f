"""The result of a velocity inversion, or its state part of the way."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError, unheard
from workbench.core.stored import NOT_STORED, stored
from workbench.forward.eikonal.pairs import StationPairs
from workbench.inversion.common.misfit import Misfit
from workbench.inversion.common.result import Result, Status
from workbench.inversion.common.steps import Step, history_table, share_of_stage, status_after
from workbench.inversion.first_arrivals.discretise import mesh_of, slowness_on
from workbench.inversion.first_arrivals.illumination import Illumination
from workbench.inversion.first_arrivals.settings import Settings, Stage
from workbench.models.smooth.layers import VelocityModel
from workbench.models.smooth.velocity import SplineVelocity
from workbench.plotting.colors import ColorScale
from workbench.plotting.section import Lines, Section, ray_lines, station_markers
from workbench.survey.boreholes import holes_of
from workbench.survey.crooked import at_true_distances
from workbench.survey.ground import Ground, has_elevations, settle_stations, with_depths_below
from workbench.survey.picks import (
    FIRST,
    as_picked,
    enabled_picks,
    receiver_positions,
    same_picks,
    source_positions,
)

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure


@stored("Tomogram")
@dataclass(frozen=True, eq=False, repr=False)
class Tomogram(Result):
    """A velocity section, the first arrivals that it was fitted to, and the record of the run.

    It is made by `invert_velocity` or `assume_velocity`.

    Attributes
    ----------
    model : SplineVelocity, or LayeredVelocity after a joint refinement
        Read it with `velocity(x, z)` or `grid`.
    picks : pandas.DataFrame
        The first arrivals, as they were when the run began. On a crooked line their times are less
        a column `offset_correction`, in s; `residuals` has them as they were picked.
    computed : array, s
        Their times in the model.
    settings : Settings
        With the values that were chosen from the picks filled in.
    steps : tuple of Step
        One for each iteration; `history` has them as a table.
    stages_done : int
        How many of the `stages` have ended.
    notes : tuple of str
        What a reader of the section should know about the picks and the fit.
    origin : Tomogram or None
        After a joint refinement, the smooth tomogram that it started from.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> picks = wb.synthetic_picks(truth)
    >>> tomogram = wb.invert_velocity(picks)
    >>> print(f"RMS {1000 * tomogram.rms_s:.0f} ms, chi2 {tomogram.chi2:.0f}")
    RMS 1 ms, chi2 1
    >>> print(tomogram.velocity(50, [5, -10]).round(-2))  # in the air, and 10 m down
    [  nan 1000.]
    >>> print(tomogram.first_arrivals(picks.tail(1).assign(source_x=0, receiver_x=20)).round(3))
    [0.035]
    >>> tomogram.plot(rays=True).savefig("section.png")
    """

    model: VelocityModel
    picks: pd.DataFrame
    computed: Doubles
    settings: Settings
    steps: tuple[Step, ...]
    stages_done: int
    notes: tuple[str, ...] = ()
    origin: "Tomogram | None" = None
    # The `picks`, and the same as they were before any station was lowered onto the topography.
    _given: tuple[pd.DataFrame, ...] = field(default=(), metadata=NOT_STORED)

    joins_reports = False

    def __repr__(self) -> str:
        return (
            f"<Tomogram: {len(self.picks)} picks, RMS {1e3 * self.rms_s:.3g} ms, chi2 "
            f"{self.chi2:.3g}, {self.stages_done} of {len(self.stages)} stages done>"
        )

    @property
    def stages(self) -> tuple[Stage, ...]:
        """The whole schedule, done or not."""
        return tuple(self.settings.stages or ())

    @property
    def finished(self) -> bool:
        """Whether every stage has ended."""
        return self.stages_done >= len(self.stages)

    @property
    def ground(self) -> Ground:
        """The top of the model."""
        frame = self.model.frame
        return Ground(frame.x, frame.ground, frame.water_level, frame.water_velocity)

    @property
    def spacing(self) -> float:
        """The column spacing in m of the mesh on which times are computed."""
        return self.settings.spacing or self.model.frame.length / 200

    @property
    def smooth(self) -> "Tomogram":
        """This tomogram as it was before any joint refinement."""
        return self.origin or self

    @property
    def spline(self) -> SplineVelocity:
        """The velocity spline as it was before any joint refinement."""
        return self.smooth.model.layers[0]

    def is_up_to_date(self, picks: pd.DataFrame, topography: Ground | None = None) -> bool:
        """Whether the tomogram was fitted to exactly these first arrivals, on this ground.

        Parameters
        ----------
        picks : pandas.DataFrame
            A table of picks, as from `read_picks` or `Project.picks`.
        topography : Ground, optional
            Without it, only the picks and their stations are compared.

        Returns
        -------
        bool
        """
        picks, ground = enabled_picks(picks), self.smooth.ground
        if topography is not None and len(picks):
            try:
                picks, topography = settle_stations(picks, topography, unheard)
            except InputError:
                return False
            if not ground.is_same(topography):
                return False
        elif not has_elevations(picks):
            picks = ground.drape(picks)
        known = self._given if self._given and self._given[0] is self.picks else [self.picks]
        tables = [picks, with_depths_below(picks, ground, unheard)]
        return any(same_picks(one[one.phase == FIRST], each) for one in tables for each in known)

    # Its name in the first release, which programs may use.
    answers_to = is_up_to_date

    def status(self) -> Status:
        """How far the stages have come."""
        number, count = self.steps[-1].stage, len(self.stages)
        stage = self.stages[number - 1]
        done = number - 1 + share_of_stage(self.steps, stage.search, stage.iterations)
        doing = f"stage {number} of {count} ({stage.across} x {stage.down} nodes)"
        return status_after(self.steps, max(done, self.stages_done) / count, doing, self.finished)

    @cached_property
    def misfit(self) -> Misfit:
        """The observed times and the errors by which they were weighted."""
        return Misfit(self.picks, self.settings.norm)

    @property
    def rms_s(self) -> float:
        """The root mean square residual in s, over every pick that has both times."""
        return self.misfit.rms(self.computed)

    @property
    def chi2(self) -> float:
        """The mean of (residual / half-width of its window)², over picks with both times."""
        return self.misfit.chi2(self.computed)

    @property
    def residuals(self) -> pd.DataFrame:
        """The picks with their `computed` time and their `residual`, observed minus computed."""
        residual = self.misfit.residuals(self.computed)
        return as_picked(self.picks.assign(computed=self.computed, residual=residual))

    @property
    def history(self) -> pd.DataFrame:
        """A row for each iteration, numbered from 1."""
        return history_table(self.steps)

    def summary(self) -> dict[str, Any]:
        """The fit, overall and at the end of each stage begun, in types that JSON can hold."""
        stages, began = [], 0.0
        for number, stage in enumerate(self.stages, 1):
            if steps := [step for step in self.steps if step.stage == number]:
                last = steps[-1]
                stages.append(
                    {
                        "nodes": int(stage.nodes),
                        "across": int(stage.across),
                        "down": int(stage.down),
                        "search": stage.search,
                        "iterations": len(steps),
                        "evaluations": sum(step.evaluations for step in steps),
                        "smoothing": last.smoothing,
                        "cost": last.cost,
                        "rms_s": last.rms_s,
                        "chi2": last.chi2,
                        "seconds": last.seconds - began,
                    }
                )
                began = last.seconds
        fit = {"rms_s": self.rms_s, "chi2": self.chi2, "picks_used": len(self.picks)}
        return {**fit, "stages": stages, "finished": self.finished, "notes": list(self.notes)}

    def velocity(self, x: ArrayLike, z: ArrayLike) -> Doubles:
        """The velocity at some points.

        Parameters
        ----------
        x, z : float or array, m
            Distance along the line and elevation. They are broadcast together.

        Returns
        -------
        array, m/s
            NaN outside the model.
        """
        return np.where(self.model.frame.contains(x, z), self.model.at(x, z), np.nan)

    def first_arrivals(self, stations: pd.DataFrame) -> Doubles:
        """Compute first-arrival times in the model.

        Parameters
        ----------
        stations : pandas.DataFrame
            A table of picks or traces. Only its station columns are used, with positions in m. A
            station above the model's ground is taken to stand on it.

        Returns
        -------
        array, s
            A time for each row; NaN where a station is outside the model.
        """
        frame, times = self.model.frame, np.full(len(stations), np.nan)
        inside = np.ones(len(stations), bool)
        for end in ("source", "receiver"):
            x = stations[f"{end}_x"].to_numpy(float)
            inside &= frame.contains(x, np.minimum(stations[f"{end}_z"], frame.top(x)))
        if inside.any():
            pairs = self._pairs(stations[inside])
            times[inside] = pairs.times(slowness_on(pairs.mesh, self.model))
        return at_true_distances(times, stations, self.picks)

    @cached_property
    def illumination(self) -> Illumination:
        """Where the rays of the picks with both times go."""
        pairs = self._pairs(self.picks[self.misfit.two_sided])
        return Illumination.of(self.model.frame, pairs, slowness_on(pairs.mesh, self.model))

    @cached_property
    def grid(self) -> "xarray.Dataset":
        """`velocity` and ray `coverage` on a regular grid of z and x; NaN in the air."""
        import xarray

        frame, spacing = self.model.frame, self.spacing
        top, bottom = frame.ground.max(), frame.floor.min()
        height = float(f"{max(min(spacing, frame.depth / 100), (top - bottom) / 1000):.1g}")
        x = spacing * np.arange(np.ceil(frame.x[0] / spacing), frame.x[-1] / spacing)
        z = height * np.arange(np.floor(top / height), bottom / height, -1)
        velocity = self.velocity(x, z[:, None])
        coverage = np.where(np.isnan(velocity), np.nan, self.illumination.coverage(x, z[:, None]))
        rays = {"long_name": f"rays crossing a square of {spacing:g} m", "units": "1"}
        return xarray.Dataset(
            {
                "velocity": (("z", "x"), velocity, {"long_name": "velocity", "units": "m/s"}),
                "coverage": (("z", "x"), coverage, rays),
                "ground": ("x", frame.top(x), {"long_name": "ground elevation", "units": "m"}),
            },
            {
                "x": ("x", x, {"long_name": "distance", "units": "m"}),
                "z": ("z", z, {"long_name": "elevation", "units": "m", "positive": "up"}),
            },
        )

    @cached_property
    def section(self) -> Section:
        """The velocity, the ground and the stations, faded where no ray passes."""
        frame, light = self.model.frame, self.illumination
        # Colours span the rock that rays cross, so that guesses elsewhere take none of them.
        seen = self.model.at(light.x, light.z)[light.hits > 0]
        scale = ColorScale.of_velocities(*np.quantile(seen, [0.002, 0.998]))
        water = frame.water_level if frame.is_flooded and not frame.cover else None
        # The rock far above deep sensors is left off.
        top = frame.ground - frame.cover * (frame.ground - frame.floor)
        outline = frame.x, top, frame.floor
        section = Section(*outline, self.model.at, scale, light.reached, scale.levels(), water)
        ground = Lines([] if frame.cover else [np.c_[frame.x, frame.ground]], width=1.3)
        return section.adding(ground, *station_markers(self.picks)).with_holes(holes_of(self.picks))

    def plot(
        self,
        *,
        rays: bool = False,
        mask: bool = True,
        reflectors: Sequence[Result] = (),
        checkerboard: Result | None = None,
    ) -> "Figure":
        """Draw the velocity section. A tall one has a profile against depth beside it.

        Parameters
        ----------
        rays : bool
            Whether to add a sample of the rays.
        mask : bool
            Whether to fade the rock that no ray has crossed.
        reflectors : sequence of Reflector
            To draw on the section, with their error bars.
        checkerboard : Checkerboard, optional
            A test whose resolved area is outlined.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from workbench.plotting.render import profile_figure, section_figure

        section = self.section if mask else replace(self.section, coverage=None)
        for each in filter(None, [*reflectors, checkerboard]):
            section = each.drawn_over(section)
        section = section.adding(ray_lines(self.illumination.rays if rays else ()))
        return profile_figure(section) if section.is_tall else section_figure(section)

    def plot_coverage(self) -> "Figure":
        """How many rays cross each cell, with a sample of the rays."""
        from workbench.plotting.render import section_figure

        light = self.illumination

        def hits(x: Doubles, z: Doubles) -> Doubles:
            return np.where((count := light.coverage(x, z)) > 0.2, count, np.nan)

        most = max(float(self.grid.coverage.quantile(0.995)), 10)
        scale = ColorScale("Rays per cell", 1, most, "cividis_r", log=True)
        section = self.section.showing(hits, scale, coverage=None)
        return section_figure(section.adding(ray_lines(light.rays[::3], "black")))

    def plot_residuals(self) -> "Figure":
        """The residuals against offset, or among holes against depth, and by station."""
        from workbench.plotting.fit import residual_figure

        return residual_figure(self.residuals[self.misfit.two_sided], self.section.length_unit)

    def _pairs(self, stations: pd.DataFrame) -> StationPairs:
        mesh = mesh_of(self.model, self.spacing)
        return StationPairs(mesh, source_positions(stations), receiver_positions(stations))
