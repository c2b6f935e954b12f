"""A layered model with the picks that it predicts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.arrays import Doubles, Mask
from workbench.core.errors import InputError, Warn, issue_warning
from workbench.core.stored import stored
from workbench.core.threads import check_threads
from workbench.formats.file_names import interface_files
from workbench.formats.models.rayinvr import write_layers
from workbench.forward.layered.codes import Phases, checked_phases
from workbench.forward.layered.phases import Arrivals, trace_phases
from workbench.inversion.common.misfit import Misfit, with_bars
from workbench.inversion.common.result import Page, Plate, Result, Status
from workbench.inversion.common.steps import Step, history_table
from workbench.inversion.layered.coverage import gridded, interface_table
from workbench.inversion.layered.settings import LayerSettings
from workbench.inversion.layered.wells import reflector_row
from workbench.models.layered.model import LayeredModel
from workbench.plotting import style
from workbench.plotting.section import Section, ray_lines, station_markers
from workbench.survey.crooked import straightened
from workbench.survey.ground import has_elevations
from workbench.survey.notes import notes_of, warn_anew, without_notes
from workbench.survey.picks import (
    as_picked,
    checked_picks,
    enabled_picks,
    receiver_positions,
    same_picks,
    source_positions,
)

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure

NODE_COLUMNS = ["part", "number", "x", "start", "value", "error", "resolution"]


@stored("LayerFit")
@dataclass(frozen=True, eq=False, repr=False)
class LayerFit(Result):
    """A layered model, and the times that it gives for some picks.

    It is made by `layer_times` or `invert_layers`.

    Attributes
    ----------
    model : LayeredModel
    picks : pandas.DataFrame
        The picks whose phases have ray codes, with no station above the model's top.
    phases : dict
        The ray codes of each phase.
    computed : array, s
        The time of each pick; NaN where no ray of its phase arrives.
    codes : array of str
        The ray code that gave each time.
    nodes : pandas.DataFrame
        After an inversion, each free node's `start`, `value` and standard `error`, in m or m/s, and
        its `resolution`, from 0 (set by the start) to 1 (set by the data).
    start : LayeredModel or None
        The model from which an inversion began.

    Examples
    --------
    >>> truth = wb.flat_model([20, 10], [1000, 2500], extent=(0, 100))
    >>> picks = wb.synthetic_picks(truth)
    >>> fit = wb.layer_times(truth, picks, {"R1": "1.2"}, warn=lambda _: None)
    >>> print(fit.by_phase.reached["R1"], round(fit.chi2))
    432 1
    >>> ray = fit.rays("R1", shot=0, most=1)[0]
    >>> print(ray[:, 1].min().round())  # the elevation of its reflection point
    -20.0
    >>> figure = fit.plot()
    """

    model: LayeredModel
    picks: pd.DataFrame
    phases: Mapping[str, tuple[str, ...]]
    computed: Doubles
    codes: NDArray[np.object_]
    remarks: tuple[str, ...] = ()
    nodes: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=NODE_COLUMNS))
    start: LayeredModel | None = None
    settings: LayerSettings = field(default_factory=LayerSettings)
    steps: tuple[Step, ...] = ()
    stages: int = 0
    stages_done: int = 0
    damping: float = 0.0

    joins_reports = False

    def __repr__(self) -> str:
        return f"<LayerFit: {self.describe()}>"

    def describe(self) -> str:
        """The fit in a line."""
        rms, chi2 = (float(f"{value:.3g}") for value in (1e3 * self.rms_s, self.chi2))
        count = f"{self.reached.sum()} of {len(self.picks)} picks reached"
        fit = f", RMS {rms:g} ms, chi2 {chi2:g}"
        return count + (fit if np.isfinite(self.chi2) else "")

    @property
    def finished(self) -> bool:
        """Whether no stage of an inversion is left."""
        return self.stages_done >= self.stages

    @property
    def reached(self) -> Mask:
        """Which picks have a ray of their phase."""
        return np.isfinite(self.computed)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader should know: the `remarks` on the input, and which picks are missed."""
        missed = self.picks.phase[~self.reached].value_counts(sort=False)
        listed = ", ".join(f"{count} of phase {name}" for name, count in missed.items())
        lost = f"No ray of their phase reaches {missed.sum()} picks ({listed}): they have no time."
        return (*self.remarks, lost) if listed else self.remarks

    @cached_property
    def misfit(self) -> Misfit:
        """The observed times and their errors."""
        return Misfit(self.picks, self.settings.norm)

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """The picks with their `computed` time, its ray `code`, and observed minus computed."""
        residual = self.misfit.residuals(self.computed)
        return as_picked(
            self.picks.assign(computed=self.computed, code=self.codes, residual=residual)
        )

    @cached_property
    def _squares(self) -> pd.DataFrame:
        residual = self.residuals.residual.where(self.misfit.two_sided)
        return self.picks.assign(
            reached=self.reached,
            mean_s=residual,
            rms_s=residual**2,
            chi2=(residual / self.misfit.errors) ** 2,
        )

    @property
    def rms_s(self) -> float:
        """The root mean square residual in s, over the reached picks that have both times."""
        return float(np.sqrt(self._squares.rms_s.mean()))

    @property
    def chi2(self) -> float:
        """The mean of (residual / half-width)², over the reached picks with both times."""
        return float(self._squares.chi2.mean())

    def _fit_by(self, *keys: str) -> pd.DataFrame:
        means = {name: (name, "mean") for name in ("mean_s", "rms_s", "chi2")}
        groups = self._squares.groupby(list(keys))
        table = groups.agg(picks=("reached", "size"), reached=("reached", "sum"), **means)
        return table.assign(rms_s=np.sqrt(table.rms_s))

    @property
    def by_phase(self) -> pd.DataFrame:
        """Counts of `picks` and of those `reached`, `mean_s`, `rms_s` and `chi2` for each phase."""
        table = self._fit_by("phase")
        return table.loc[[name for name in self.phases if name in table.index]]

    @property
    def by_shot(self) -> pd.DataFrame:
        """The columns of `by_phase` for each shot, indexed by its x in m."""
        return self._fit_by("source_x")

    @property
    def history(self) -> pd.DataFrame:
        """A row for each iteration, numbered from 1."""
        return history_table(self.steps)

    @cached_property
    def arrivals(self) -> Arrivals:
        """The rays. They are too large to save, so a result from disk traces them again."""
        return trace_picks(self.model, self.picks, self.phases, self.misfit)

    def knowing(self, arrivals: Arrivals) -> "LayerFit":
        """Store `arrivals` that are already traced, so as not to trace them again; return self."""
        vars(self)["arrivals"] = arrivals
        return self

    def rays(
        self, phase: str | None = None, shot: float | None = None, most: int = 200
    ) -> list[Doubles]:
        """The ray paths of some of the picks.

        Parameters
        ----------
        phase : str, optional
            Only the picks of this phase; by default those of all phases.
        shot : float, m, optional
            Only the picks of the shot at this x; by default those of all shots.
        most : int
            The most rays to return. If there are more, an even sample is taken.

        Returns
        -------
        list of arrays, m
            Rows of (x, z) along each ray.
        """
        chosen = self.reached & (phase is None or (self.picks.phase == phase).to_numpy())
        chosen &= shot is None or np.isclose(self.picks.source_x, shot, 1e-9)
        chosen &= np.cumsum(chosen) % max(-(-chosen.sum() // most), 1) == 0
        return self.arrivals.paths.of_pairs(chosen).lines()

    @property
    def extent(self) -> tuple[float, float]:
        """The first and last x of the model and the stations, in m."""
        x = np.r_[self.model.extent, self.picks.source_x, self.picks.receiver_x]
        return float(x.min()), float(x.max())

    @cached_property
    def grid(self) -> "xarray.Dataset":
        """`velocity` and ray `coverage` on a regular grid of z and x; NaN outside the rock."""
        return gridded(self.model, self.extent, self.arrivals.paths)

    def summary(self) -> dict[str, Any]:
        """The fit, overall, by phase, by shot and by stage, in types that JSON can hold."""

        def rows(table: pd.DataFrame) -> list[dict[str, Any]]:
            return table.astype(object).where(table.notna(), None).to_dict("records")

        groups = self.history.groupby("stage")
        stages = groups[["cost", "rms_s", "chi2"]].last().assign(iterations=groups.size())
        phases = zip(self.by_phase.index, rows(self.by_phase), strict=True)
        return rows(pd.DataFrame({"rms_s": [self.rms_s], "chi2": [self.chi2]}))[0] | {
            "picks_used": int(self.reached.sum()),
            "picks_unreached": int((~self.reached).sum()),
            "stages": rows(stages.reset_index()),
            "phases": {name: {"codes": list(self.phases[name]), **fit} for name, fit in phases},
            "shots": rows(self.by_shot.reset_index()),
            "finished": self.finished,
            "notes": list(self.notes),
        }

    def is_up_to_date(self, picks: pd.DataFrame, topography: object = None) -> bool:
        """Whether it was computed for exactly these picks. The ground is the model's own."""
        try:
            return same_picks(placed_picks(self.model, picks, self.phases)[0], self.picks)
        except InputError:
            return False

    def status(self) -> Status:
        if not self.steps:
            return Status(1.0, f"tracing: {self.describe()}")
        done = sum(step.stage > self.stages_done for step in self.steps)
        where = f"stage {self.steps[-1].stage} of {self.stages}, iteration {len(self.steps)}"
        share = (self.stages_done + done / (done + 4)) / self.stages
        return Status(share, f"{where}: {self.describe()}")

    def files(self) -> dict[str, Any]:
        """The files to export. A phase that belongs to one boundary gets an interface table."""
        files: dict[str, Any] = dict.fromkeys(["velocity.csv", "velocity.nc"], self.grid)
        files["summary.json"] = self.summary()
        files["residuals.csv"] = self.residuals.drop(columns="residual")
        for phase, name in interface_files(self.phases).items():
            if (row := reflector_row(self.model, self.phases[phase])) is not None:
                files[name] = interface_table(self.model, row, self.nodes, self.extent).round(3)
        if self.steps:
            files |= {"nodes.csv": self.nodes.round(4), "v.in": partial(write_layers, self.model)}
        return files

    def plates(self) -> Iterator[Plate]:
        from workbench.plotting.fit import cost_figure

        caption = (
            "Velocity, boundaries and a sample of the rays. Thick lines are floating reflectors."
        )
        yield Plate("section", "section", self.plot(), caption)
        caption = "Picked windows and computed times, for at most twelve shots."
        yield Plate("times", "times", self.plot_times(), caption)
        if self.steps:
            caption = "At a resolution of 1 the data decide a node; at 0 the starting model does."
            yield Plate("resolution", "resolution", self.plot_resolution(), caption)
            names = [*["layer stripping"] * (self.stages - 1), "all free nodes"]
            caption = "The cost of each iteration, over all reached picks."
            yield Plate("cost", "cost", cost_figure(self.history, names), caption)

    def page(self) -> Page:
        values = {"line": self.describe(), "summary": self.summary(), "settings": self.settings}
        values["nodes"] = self.nodes.to_dict("records")
        return Page(Path(__file__).with_name("report.html"), values)

    def section(self, phases: Sequence[str], shot: float | None = None, most: int = 60) -> Section:
        """The model and the shots, with at `most` so many rays of each of some phases."""
        colors = style.phase_colors(self.phases)
        rays = [ray_lines(self.rays(n, shot, most), colors[n], f"Phase {n}") for n in phases]
        shots = station_markers(self.picks)[1]
        return Section.of_layers(self.model, self.extent).adding(shots, *rays)

    def plot(self, *, rays: bool = True) -> "Figure":
        """Draw the velocity section and its boundaries.

        Parameters
        ----------
        rays : bool
            Whether to add a sample of each phase's rays.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from workbench.plotting.render import section_figure

        return section_figure(self.section(list(self.phases) if rays else []), wanted=0.4)

    def plot_times(self) -> "Figure":
        """Picks and computed times, shot by shot."""
        from workbench.inversion.layered.figures import times_figure

        table = with_bars(self.residuals)
        return times_figure(table, list(self.phases), Section.of_layers(self.model).length_unit)

    def plot_resolution(self) -> "Figure":
        """The resolution and error of each free node."""
        from workbench.inversion.layered.figures import resolution_figure

        if self.nodes.empty:
            raise InputError("this model has not been inverted", cure="Use invert_layers().")
        return resolution_figure(self.model, self.nodes, self.extent)


def layer_times(
    model: LayeredModel,
    picks: pd.DataFrame,
    phases: Phases,
    *,
    threads: int | None = None,
    warn: Warn = issue_warning,
) -> LayerFit:
    """Compute the time of each pick's phase in a layered model.

    Parameters
    ----------
    model : LayeredModel
        From `read_layers`, `flat_model` or `LayeredModel`.
    picks : pandas.DataFrame
        A table of picks, as from `read_picks` or `Project.picks`. Stations without elevations are
        put on the model's top.
    phases : dict
        The ray codes of each phase of the picks, as in ``{"Pg": ["1.1", "2.1"], "PmP": "3.2"}``.
        With layers counted from 1, "L.1" turns in layer L, "L.2" reflects off its base, and "L.3"
        is the head wave along its base. "F1" reflects off floating reflector 1, and "first" is the
        first arrival. A pick takes the earliest of its codes. Picks of other phases are left out.
    threads : int, optional
        How many threads to use; by default one for each core. The result does not depend on it.
    warn : function of a message, optional
        Is called with each remark on the input or the result. By default it issues an
        `InputWarning`.

    Returns
    -------
    LayerFit
        Its `computed` holds the times in s. See also its `residuals`, `by_phase` and `plot()`.

    Examples
    --------
    At 30 m offset, a reflection from 20 m deep has two legs of 25 m, at 1000 m/s:

    >>> model = wb.flat_model([20, 10], [1000, 2500], extent=(0, 100))
    >>> picks = wb.synthetic_picks(wb.Sketch(model).lay_out([0], [30]))
    >>> fit = wb.layer_times(model, picks, {"first": "first", "R1": "1.2"})
    >>> print(fit.computed.round(3))
    [0.03 0.05]
    """
    check_threads(threads)
    table, codes, remarks = placed_picks(model, picks, phases)
    found = trace_picks(model, table, codes, Misfit(table), threads)
    fit = LayerFit(model, table, codes, found.times, found.codes, remarks).knowing(found)
    for note in fit.notes:
        warn_anew(picks, warn)(note)
    return fit


def trace_picks(
    model: LayeredModel,
    picks: pd.DataFrame,
    phases: Mapping[str, tuple[str, ...]],
    misfit: Misfit,
    threads: int | None = None,
) -> Arrivals:
    """The rays of picks that `placed_picks` gave."""
    ends, names = (source_positions(picks), receiver_positions(picks)), picks.phase.to_numpy(object)
    return trace_phases(model, *ends, names, phases, misfit.observed, threads)


def placed_picks(
    model: LayeredModel, picks: pd.DataFrame, phases: Phases
) -> tuple[pd.DataFrame, dict[str, tuple[str, ...]], tuple[str, ...]]:
    """The picks of the mapped phases on the model, those phases, and remarks on both."""
    if not isinstance(model, LayeredModel):
        raise InputError(
            f"a {type(model).__name__} is no layered model",
            cure="Use read_layers() or LayeredModel.from_layers().",
        )
    codes, table = checked_phases(phases, model), enabled_picks(checked_picks(picks))
    remarks = list(notes_of(picks))
    present, ground = list(table.phase.unique()), model.ground
    absent = [name for name in codes if name not in present]
    known = f"The picks' phases are: {', '.join(sorted(present)) or 'none'}."
    if len(absent) == len(codes):
        raise InputError(f"there are no picks of phase {', '.join(absent)}", cure=known)
    if absent:
        remarks.append(f"There are no picks of phase {', '.join(absent)}. {known}")
    placed = table if has_elevations(table) else ground.drape(table)
    if len(others := table.phase[~table.phase.isin(list(codes))]):
        names = ", ".join(sorted(others.unique()))
        remarks.append(f"{len(others)} picks are left out, as phase {names} has no ray code.")
    placed = without_notes(placed[table.phase.isin(list(codes))]).reset_index(drop=True)
    placed = straightened(placed, remarks.append)

    x, z = np.unique(np.vstack([source_positions(placed), receiver_positions(placed)]), axis=0).T
    start, end = model.extent
    beyond = np.abs(x - np.clip(x, start, end)) > 1e-6 * (end - start)
    varies = any(len(nodes.x) > 1 for *_, nodes in model.parts())
    if beyond.all() and varies:
        raise InputError(
            f"the model covers x = {start:g} to {end:g} m, but the stations lie at {x.min():g} to "
            f"{x.max():g} m",
            cure="Give both along the same line. A v.in file is in km.",
        )
    if beyond.any() and varies:
        remarks.append(f"{beyond.sum()} stations lie beyond the model, which is continued level.")
    if (z < model.boundary(-1, x)).all():
        raise InputError("the stations lie under the model's floor", cure="Give both one datum.")
    height, noticeable = z - model.boundary(0, x), 5e-4 * np.ptp(x)
    if height.max() > noticeable:
        remarks.append(
            f"{np.sum(height > noticeable)} stations stood up to {height.max():.3g} m above the "
            "model's top and were lowered onto it. Check that both use one datum."
        )
    placed = placed.assign(
        source_z=np.minimum(placed.source_z, model.boundary(0, placed.source_x)),
        receiver_z=np.minimum(placed.receiver_z, model.boundary(0, placed.receiver_x)),
    )
    return placed, {name: codes[name] for name in codes if name in present}, tuple(remarks)
