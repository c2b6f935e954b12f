"""The result of a velocity inversion, or its state part of the way."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles
from workbench.forward.eikonal.pairs import StationPairs
from workbench.inversion.common.misfit import Misfit
from workbench.inversion.first_arrivals.discretise import mesh_of, slowness_on
from workbench.inversion.first_arrivals.illumination import Illumination
from workbench.inversion.first_arrivals.settings import Settings, Stage
from workbench.models.smooth.layers import VelocityModel
from workbench.models.smooth.velocity import SplineVelocity
from workbench.survey.ground import Ground
from workbench.survey.picks import FIRST, receiver_positions, same_picks, source_positions

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure

    from workbench.inversion.reflectors.reflector import Reflector


class Step(NamedTuple):
    """One iteration. `cost` is the misfit per pick, and `seconds` the run's computing time."""

    stage: int
    cost: float
    rms_s: float
    chi2: float
    smoothing: float
    evaluations: int
    seconds: float

    @classmethod
    def of(
        cls,
        stage: int,
        misfit: Misfit,
        times: Doubles,
        smoothing: float,
        evaluations: int,
        earlier: Sequence["Step"],
        began: float,
    ) -> "Step":
        """The iteration that gave these `times`, and `began` at that `time.perf_counter()`."""
        seconds = (earlier[-1].seconds if earlier else 0) + time.perf_counter() - began
        fit = misfit.total(times) / len(times), misfit.rms(times), misfit.chi2(times)
        return cls(stage, *fit, float(smoothing), evaluations, seconds)


def history_table(steps: Sequence[Step]) -> pd.DataFrame:
    """A row for each iteration, numbered from 1."""
    return pd.DataFrame(
        list(steps), pd.RangeIndex(1, len(steps) + 1, name="iteration"), Step._fields
    )


@dataclass(frozen=True, eq=False, repr=False)
class Tomogram:
    """A velocity model, the first arrivals that it was fitted to, and how it came about.

    Attributes
    ----------
    model : SplineVelocity, or LayeredVelocity after a joint refinement
    picks : table
        The first arrivals, as they were when the run began.
    computed : array, s
        Their times in the model.
    settings : Settings
        With the choices that were taken from the picks filled in.
    steps : tuple of Step
    stages_done : int
    notes : tuple of str
        What a reader of the section should know about the picks and the fit.
    origin : Tomogram or None
        The smooth one from which a layered one was refined.
    """

    model: VelocityModel
    picks: pd.DataFrame
    computed: Doubles
    settings: Settings
    steps: tuple[Step, ...]
    stages_done: int
    notes: tuple[str, ...] = ()
    origin: "Tomogram | None" = None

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
        """Of the mesh on which times are computed, in m."""
        return self.settings.spacing or self.model.frame.length / 200

    @property
    def smooth(self) -> "Tomogram":
        """This tomogram as it was before any joint refinement."""
        return self.origin or self

    @property
    def spline(self) -> SplineVelocity:
        """The model of `smooth`."""
        return self.smooth.model.layers[0]

    def answers_to(self, picks: pd.DataFrame) -> bool:
        """Whether the first arrivals among `picks` are still those that were inverted."""
        return same_picks(picks[picks.phase == FIRST], self.picks)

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
        """The mean squared residual in half-widths of the windows, over the same picks."""
        return self.misfit.chi2(self.computed)

    @property
    def residuals(self) -> pd.DataFrame:
        """The picks with their `computed` time and their `residual`, observed minus computed."""
        residual = self.misfit.residuals(self.computed)
        return self.picks.assign(computed=self.computed, residual=residual)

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
        """The velocity in m/s at distances `x` and elevations `z`; NaN outside the model."""
        return np.where(self.model.frame.contains(x, z), self.model.at(x, z), np.nan)

    def first_arrivals(self, stations: pd.DataFrame) -> Doubles:
        """Times in s for the rows of a table of picks or traces; NaN beyond the model's ends.

        A station above the model's ground is taken to stand on it.
        """
        frame, times = self.model.frame, np.full(len(stations), np.nan)
        inside = np.ones(len(stations), bool)
        for end in ("source", "receiver"):
            x = stations[f"{end}_x"].to_numpy(float)
            inside &= frame.contains(x, np.minimum(stations[f"{end}_z"], frame.top(x)))
        if inside.any():
            pairs = self._pairs(stations[inside])
            times[inside] = pairs.times(slowness_on(pairs.mesh, self.model))
        return times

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

    def plot(
        self,
        *,
        rays: bool = False,
        mask: bool = True,
        reflectors: Sequence["Reflector"] = (),
        checkerboard: Any = None,
    ) -> "Figure":
        """The section as a matplotlib figure.

        `mask` fades the rock that no ray has crossed. A `checkerboard` outlines what it resolves.
        """
        from workbench.plotting.velocity import section_figure

        return section_figure(
            self, rays=rays, mask=mask, reflectors=reflectors, checkerboard=checkerboard
        )

    def plot_residuals(self) -> "Figure":
        """The residuals against offset and by station."""
        from workbench.plotting.fit import residual_figure

        return residual_figure(self)

    def _pairs(self, stations: pd.DataFrame) -> StationPairs:
        mesh = mesh_of(self.model, self.spacing)
        return StationPairs(mesh, source_positions(stations), receiver_positions(stations))
