"""The result of a reflector inversion, or its state part of the way."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles
from workbench.core.errors import unheard
from workbench.core.stored import stored
from workbench.formats.file_names import name_digest
from workbench.forward.reflections import Reflections, ReflectionTables
from workbench.inversion.common.misfit import Misfit
from workbench.inversion.common.result import Addition, Status
from workbench.inversion.common.steps import Step, history_table, share_of_stage, status_after
from workbench.inversion.first_arrivals.discretise import mesh_of, slowness_on
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.reflectors.background import Background
from workbench.models.frame import Frame
from workbench.models.interface import Interface
from workbench.numerics.direct_search import Direct
from workbench.plotting.section import Boundary, Section, ray_lines
from workbench.survey.crooked import at_true_distances
from workbench.survey.ground import Ground, has_elevations, settle_stations
from workbench.survey.picks import (
    as_picked,
    distances,
    enabled_picks,
    receiver_positions,
    same_picks,
    source_positions,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure


TWO_STEP_BARS = "90 % bars; they leave out the error of the background velocity"
JOINT_BARS = "90 % bars, including the trade-off with velocity"
_RAYS_DRAWN = 120


@stored("ReflectorSettings")
@dataclass(frozen=True)
class ReflectorSettings:
    """The choices that `invert_reflector` was given, with the defaults filled in."""

    nodes: tuple[int, ...]
    until_rms: float
    seed: int
    trust_background: bool
    search: Direct = "simplex"


@stored("StageScore")
class StageScore(NamedTuple):
    """How well a stage's model aligns the waveforms."""

    nodes: int
    semblance: float
    aicc: float


@stored("Reflector")
@dataclass(frozen=True, eq=False, repr=False)
class Reflector(Addition):
    """An interface, the reflections that it was fitted to, and the velocity that it lies in.

    It is made by `invert_reflector`, `refine_by_semblance` or `refine_jointly`.

    Attributes
    ----------
    phase : str
        The reflection's name in the picks.
    tomogram : Tomogram
        The background velocity. After a joint refinement it is layered, and the reflector is the
        base of its layer number `layer`, counted from 0.
    model : Interface
        The spline: its nodes' `x` and `z` in m.
    picks : pandas.DataFrame
        The picks of this phase.
    reflections : Reflections
        The computed time and reflection point of each of the `picks`.
    stage_models : tuple of Interface
        The model at the end of each stage that is done.
    bars : array, m, or None
        Once it is finished, rows of x and of how far the 90 % error bar reaches below and above the
        model. `interface` has them as a table.
    drift : float, s/m
        The time error of the background for each metre of offset, as estimated from the residuals.
    notes : tuple of str
        What a reader should know about the picks and the fit.
    converted : float, Tomogram or None
        For a P-to-S reflection, the Vp/Vs ratio or the S model.
    scores : tuple of StageScore
        After `refine_by_semblance`, the semblance and AICc of the model that it began from, and of
        each of its stages.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [20, 10], [1000, 2500])  # a reflector 20 m deep
    >>> picks = wb.synthetic_picks(truth.lay_out(5, 24)).query("phase == 'R1'")
    >>> cover = wb.assume_velocity(lambda x, z: 1000 + 0 * z, picks, depth=30)
    >>> reflector = wb.invert_reflector(cover, picks, "R1", nodes=[2])
    >>> print(reflector.elevation(50).round())
    -20.0
    >>> pair = picks.head(1).assign(source_x=35, receiver_x=65)  # two legs of 25 m
    >>> print(reflector.times(pair).round(3), len(reflector.rays(pair)))
    [0.05] 2
    >>> figure = reflector.plot(rays=True)
    """

    phase: str
    tomogram: Tomogram
    model: Interface
    picks: pd.DataFrame
    reflections: Reflections
    settings: ReflectorSettings
    steps: tuple[Step, ...] = ()
    stage_models: tuple[Interface, ...] = ()
    bars: Doubles | None = None
    drift: float = 0.0
    layer: int | None = None
    notes: tuple[str, ...] = ()
    converted: float | Tomogram | None = None
    scores: tuple[StageScore, ...] = ()

    def __repr__(self) -> str:
        return (
            f"<Reflector {self.phase!r}: {len(self.picks)} picks, {len(self.model.x)} nodes, "
            f"RMS {1e3 * self.rms_s:.3g} ms{', joint' if self.is_joint else ''}>"
        )

    @property
    def finished(self) -> bool:
        """Whether the inversion has ended."""
        return self.bars is not None

    @property
    def is_joint(self) -> bool:
        """Whether the velocity was refined with it."""
        return self.layer is not None

    @property
    def bars_meaning(self) -> str:
        """A sentence on which errors the bars include, to be shown beside them."""
        return JOINT_BARS if self.is_joint else TWO_STEP_BARS

    @property
    def slot(self) -> str:
        return f"reflector-{name_digest(self.phase)}"

    def is_up_to_date(self, picks: pd.DataFrame, topography: Ground | None = None) -> bool:
        """Whether it and its tomogram were fitted to exactly these picks, on this `topography`."""
        if not self.tomogram.is_up_to_date(picks, topography):
            return False
        own = enabled_picks(picks if has_elevations(picks) else self.tomogram.ground.drape(picks))
        tables = [own[own.phase == self.phase], self.picks]
        if topography is not None and len(tables[0]):
            tables = [settle_stations(each, topography, unheard)[0] for each in tables]
        return same_picks(*tables)

    def status(self) -> Status:
        """How far the stages have come."""
        number = self.steps[-1].stage
        count = max(len(self.settings.nodes), number + (len(self.scores) == 1))
        share = (number - 1 + share_of_stage(self.steps, "simplex")) / count
        doing = f"reflector {self.phase} on {len(self.model.x)} nodes"
        if scores := "; ".join(f"{each.semblance:.2f} on {each.nodes}" for each in self.scores):
            doing += f" (semblance {scores})"
        return status_after(self.steps, share, doing, self.finished)

    def drawn_over(self, section: Section) -> Section:
        meaning = self.bars_meaning if self.finished else ""
        return section.adding(Boundary(self.interface, f"Reflector {self.phase}", meaning))

    @cached_property
    def misfit(self) -> Misfit:
        """The observed times and the errors by which they were weighted."""
        return Misfit(self.picks, self.tomogram.settings.norm)

    @property
    def rms_s(self) -> float:
        """The root mean square residual in s, over every pick that has both times."""
        return self.misfit.rms(self.reflections.times)

    @property
    def chi2(self) -> float:
        """The mean of (residual / half-width of its window)², over picks with both times."""
        return self.misfit.chi2(self.reflections.times)

    @property
    def history(self) -> pd.DataFrame:
        """A row for each iteration, numbered from 1."""
        return history_table(self.steps)

    @property
    def residuals(self) -> pd.DataFrame:
        """The picks with `computed`, `residual`, and the columns of `points_of`."""
        times = self.reflections.times
        table = self.picks.assign(computed=times, residual=self.misfit.residuals(times))
        return as_picked(table.assign(**self._describe(self.picks, self.reflections)))

    @property
    def interface(self) -> pd.DataFrame:
        """A table of `x`, `z` and the 90 % bar `z_low` to `z_high`, in m, under the stations."""
        stations = np.r_[self.picks.source_x, self.picks.receiver_x]
        count = max(round(np.ptp(stations) / self.tomogram.spacing), 100) + 1
        x = np.linspace(stations.min(), stations.max(), count)
        z, bars = self.elevation(x), np.full((1, 3), np.nan) if self.bars is None else self.bars
        below, above = (np.interp(x, bars[:, 0], bars[:, side]) for side in (1, 2))
        return pd.DataFrame({"x": x, "z": z, "z_low": z - below, "z_high": z + above})

    def elevation(self, x: ArrayLike) -> Doubles:
        """The elevation of the reflector.

        Parameters
        ----------
        x : float or array, m
            Distance along the line.

        Returns
        -------
        array, m
        """
        if self.layer is not None:
            return self.tomogram.model.layers[self.layer].frame.bottom(x)
        return np.minimum(self.model.elevation(x), self.tomogram.model.frame.top(x))

    def points_of(self, stations: pd.DataFrame) -> pd.DataFrame:
        """Compute where and when the waves between some stations reflect.

        Parameters
        ----------
        stations : pandas.DataFrame
            A table of picks or traces. Only its station columns are used, with positions in m.

        Returns
        -------
        pandas.DataFrame
            For each row: the `computed` time (s), `reflection_x` and `reflection_z` (m), `on_edge`
            for points that fall on the model's edge and are not to be trusted, and `wide_angle` for
            offsets of more than twice the reflector's depth.
        """
        tables = self._tables(stations)
        found = tables.reflect(self.elevation(tables.mesh.x))
        return pd.DataFrame(
            {"computed": found.times, **self._describe(stations, found)}, stations.index
        )

    def times(self, stations: pd.DataFrame) -> Doubles:
        """Compute reflection times.

        Parameters
        ----------
        stations : pandas.DataFrame
            A table of picks or traces. Only its station columns are used, with positions in m.

        Returns
        -------
        array, s
            A time for each row; NaN where a station or the reflection point is beyond the model.
        """
        frame, points = self._frame, self.points_of(stations)
        ends = stations[["source_x", "receiver_x"]].to_numpy()
        inside = ((ends >= frame.x[0]) & (ends <= frame.x[-1])).all(axis=1)
        times = np.where(inside & ~points.on_edge, points.computed, np.nan)
        return at_true_distances(times, stations, self.picks)

    def rays(self, picks: pd.DataFrame | None = None) -> list[Doubles]:
        """Trace the rays of some picks.

        Parameters
        ----------
        picks : pandas.DataFrame, optional
            A table of picks or traces. Only its station columns are used, with positions in m. By
            default, a sample of up to 120 of the reflector's own picks.

        Returns
        -------
        list of arrays, m
            Rows of (x, z) along each leg. A pick has two legs, or none if it reflects on the
            model's edge.
        """
        if picks is None:
            picks = self.picks.sample(min(len(self.picks), _RAYS_DRAWN), random_state=0)
        tables = self._tables(picks)
        found = tables.reflect(self.elevation(tables.mesh.x))
        groups = tables.legs(found, np.flatnonzero(~found.on_edge))
        return [rays.path(n, tables.mesh) for pairs, rays, _ in groups for n in range(len(pairs))]

    def summary(self) -> dict[str, Any]:
        """The fit, overall and at the end of each stage, in types that JSON can hold."""
        last = {step.stage: step for step in self.steps}
        stages = [
            {"nodes": len(model.x), "rms_s": last[number].rms_s, "chi2": last[number].chi2}
            for number, model in enumerate(self.stage_models, 1)
        ]
        return {
            "rms_s": self.rms_s,
            "chi2": self.chi2,
            "picks_used": len(self.picks),
            "picks_on_edge": int(self.reflections.on_edge.sum()),
            "joint": self.is_joint,
            "bars": self.bars_meaning,
            "stages": stages,
            "semblance_stages": [score._asdict() for score in self.scores],
            "notes": list(self.notes),
        }

    def plot(self, *, rays: bool = False) -> "Figure":
        """Draw the reflector on the velocity section, with its residuals and reflection points.

        Parameters
        ----------
        rays : bool
            Whether to add a sample of the reflected rays.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from workbench.inversion.reflectors.figures import reflector_figure

        section = self.tomogram.section.adding(ray_lines(self.rays() if rays else ()))
        return reflector_figure(self.residuals, self.drawn_over(section))

    def plot_points(self) -> "Figure":
        """Only the residuals and the density of reflection points."""
        from workbench.inversion.reflectors.figures import points_figure

        return points_figure(self.residuals, self.tomogram.section)

    def plot_stages(self) -> "Figure":
        """The model at the end of each stage, side by side."""
        from workbench.inversion.reflectors.figures import stages_figure

        models = self.stage_models or (self.model,)
        fits = {step.stage: step.rms_s for step in self.steps}
        scores = dict(zip(range(len(models), 0, -1), reversed(self.scores), strict=False))
        stages = []
        for number, model in enumerate(models, 1):
            title = f"{len(model.x)} nodes, RMS {1e3 * fits.get(number, np.nan):.3g} ms"
            if score := scores.get(number):
                title += f"\nsemblance {score.semblance:.2f}, AICc {score.aicc:.0f}"
            stages.append((model, self.bars if model is self.model else None, title))
        has_bars = self.finished and not self.is_joint
        return stages_figure(stages, self.tomogram.ground, self.bars_meaning if has_bars else "")

    @cached_property
    def background(self) -> Background:
        """The tomogram, continued as far as the reflections need."""
        return Background.of(self.tomogram, self.picks, self.converted)

    @property
    def _frame(self) -> Frame:
        return self.tomogram.model.frame if self.is_joint else self.background.frame

    def _tables(self, stations: pd.DataFrame) -> ReflectionTables:
        if self.layer is None:
            return self.background.tables(stations)
        model = self.tomogram.model
        mesh = mesh_of(model, self.tomogram.spacing).down_to(self.layer)
        ends = source_positions(stations), receiver_positions(stations)
        return ReflectionTables(mesh, slowness_on(mesh, model), *ends)

    def _describe(self, stations: pd.DataFrame, found: Reflections) -> dict[str, Any]:
        depth = (stations.source_z + stations.receiver_z).to_numpy() / 2 - found.z
        return {
            "reflection_x": found.x,
            "reflection_z": found.z,
            "on_edge": found.on_edge,
            "wide_angle": distances(stations) > 2 * depth,
        }
