"""The Invert panel."""

from collections.abc import Callable
from pathlib import Path

import ipywidgets
import pandas as pd

from workbench.core.errors import InputError, unheard
from workbench.formats.files import AnyPath
from workbench.inversion.first_arrivals.inversion import (
    iterate_velocity,
    resume_velocity,
    update_velocity,
)
from workbench.inversion.first_arrivals.settings import Settings
from workbench.processing.diagnosis.findings import headline
from workbench.project.diagnosis import TOPIC, notes_beyond_data, open_findings
from workbench.project.picks.imports import counted
from workbench.project.project import Project
from workbench.project.run_report import export_run
from workbench.project.stores.runs import RunRecorder
from workbench.widgets.kit.controls import button, checkbox, fold, group, row
from workbench.widgets.kit.fields import Menu
from workbench.widgets.panels.invert.form import InversionForm
from workbench.widgets.panels.run_panel import STALE, RunPanel, run_in_use
from workbench.widgets.views.fit_views import CostView, ResidualView
from workbench.widgets.views.section_view import SectionView, with_plots

_NO_RUN = "There is no model yet. Run takes all its settings from the first-arrival picks."


class InvertPanel(RunPanel):
    """Runs velocity inversions in the background, and shows the project's current one.

    Parameters
    ----------
    project : Project
        Its first arrivals are inverted, and it keeps each run.
    on_pick : function of a pandas.Series, optional
        Is given the row of a pick that was clicked. ``picker.show_pick`` opens its trace.

    Attributes
    ----------
    live
        While this checkbox is on, the model is updated a moment after each edit of the picks.
    section, cost, residuals
        The plots.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> project = wb.open_project("line")
    >>> _ = project.import_picks(wb.synthetic_picks(truth.lay_out(5, 24)))
    >>> panel = wb.InvertPanel(project)
    >>> panel.settings = wb.Settings(stages=[wb.Stage(2, 4)])
    >>> panel.run()
    >>> print(panel.wait().velocity(50, -10).round(-2), list(project.runs))
    1000.0 [1]
    >>> panel.close()
    """

    def __init__(
        self, project: Project, on_pick: Callable[[pd.Series], object] | None = None
    ) -> None:
        super().__init__(project, "Start a new run", topics=("model", TOPIC))
        self._on_pick = on_pick
        self._live_run: RunRecorder | None = None
        self._follow_soon = self._debounced(self._follow_picks, delay=0.5, patience=3)
        self._build()
        self._subscribe(project, self._follow_soon, "picks", "traces")
        with self.status.catching():
            if (current := project.runs.current) and not current.finished:
                self.settings = current.settings
            self._form.suggest()
            self._refresh()

    @property
    def settings(self) -> Settings:
        """What the next run will use."""
        return self._form.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self._form.settings = settings

    def run(self) -> None:
        """Start a new run on the picks as they are now. It returns at once."""
        project, settings = self.project, self.settings
        run = iterate_velocity(project.picks, settings, topography=project.ground, warn=unheard)
        self._record(run)

    def resume(self) -> None:
        """Go on with the run that is shown, with any later stages as the table now has them."""
        current, table = self.project.runs.current, self._form.table
        if current is None:
            raise InputError("there is no run to resume", cure="Press Run.")
        stages = table.stages if table.edited else current.stages
        if len(stages) <= current.stages_done:
            raise InputError(
                "this run has done all its stages",
                cure="Add one under 'Stages and settings', or press Run for a new run.",
            )
        if self._is_paused_at(current) and stages == current.stages:
            super().resume()
        else:
            recorder = RunRecorder(self.project.runs, self.project.runs.current_number)
            self._start(resume_velocity(current, stages, warn=unheard), recorder)

    def update(self) -> None:
        """Fit the picks as they are now, from the current model. It returns at once.

        Updates share one run of their own, so the run that they began from is kept.
        """
        project, runs = self.project, self.project.runs
        run = update_velocity(
            project.picks, runs.current, self.settings, topography=project.ground, warn=unheard
        )
        if self._live_run is None or self._live_run.number != runs.current_number:
            self._live_run = RunRecorder(runs)
        self._start(run, self._live_run)

    def export(self, folder: AnyPath | None = None) -> Path:
        """Write the report, tables and figures of the run that is shown.

        Parameters
        ----------
        folder : str or Path, optional
            By default it is the project's `results/run-N`, for run number N.

        Returns
        -------
        Path
            The folder.
        """
        run_in_use(self.project)
        self.status.info("Writing the report…")
        out = export_run(self.project, folder, self._form.formats)
        self.status.info(f"Wrote report.html, the model and the residuals to {out}")
        return out

    def _build(self) -> None:
        status = self.status
        self._form = InversionForm(self.project, status)
        self.section, self.cost = SectionView(status), CostView(status)
        self.residuals = ResidualView(status, self._on_pick)
        self.live = checkbox("Re-invert as I pick", "Update the model a moment after each edit")
        self.live.observe(self._follow_soon, "value")
        self._resume.tooltip = "Go on, or run stages that you added"
        self._runs = Menu("", "The run in use", 80, status.guard(self._choose))
        self._export = button(
            "Export", "Write a report, the model and residuals", self.export, status
        )
        settings = fold(self._form, "Stages and settings", "The method, grids and smoothing")
        self.children = [
            row(self.job_controls, settings, self.live, group(self._runs, self._export)),
            self._form,
            with_plots(self.section, self.cost, self.residuals),
            ipywidgets.HBox(
                [status, self.residuals.key], layout={"justify_content": "space-between"}
            ),
        ]
        self.add_class("wb-invert")

    def _follow_picks(self) -> None:
        self._form.suggest()
        current = self.project.runs.current
        if self.live.value and not (current and self.project.is_up_to_date(current)):
            if not self.running:
                self.update()
                return
            self._follow_soon()
        self._report_on_current()

    def _choose(self, number: int) -> None:
        self._job = None
        self.project.runs.select(number)

    def _can_resume(self) -> bool:
        return self.project.runs.current is not None

    def _report_on_current(self) -> None:
        current, notes = self.project.runs.current, []
        if current is not None and not self.running:
            notes = [] if self.project.is_up_to_date(current) else [STALE]
            notes += (own := notes_beyond_data(self.project, current.notes))
            if count := len(current.notes) - len(own):
                notes.append(f"The report also has the {counted(count, 'warning')} shown in Data.")
        if findings := open_findings(self.project):
            notes.insert(0, f"{headline(findings)} Put that right in Data: it spoils the section.")
            if current is None and not self.running:
                self._tell(0, "", False, notes)
                return
        self._report(current, notes, _NO_RUN)

    def _draw(self) -> None:
        runs = self.project.runs
        run = runs.in_use
        current = run.tomogram if run else None
        self._runs.offer([(f"Run {number}", number) for number in runs], runs.current_number)
        self._runs.disabled, self._export.disabled = self.running or not run, not run
        self.cost.show(current.steps if current else ())
        if current:
            self._form.table.show_results(current.stages, current.summary()["stages"])
        self._report_on_current()
        self.section.show(current, checkerboard=run.checkerboard if run else None)
        self.residuals.show_tomogram(current)
