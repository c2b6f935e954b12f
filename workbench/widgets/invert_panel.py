"""The Invert panel."""

import threading
from collections.abc import Callable, Iterator
from pathlib import Path

import ipywidgets
import pandas as pd

from workbench.errors import InputError
from workbench.formats.files import AnyPath
from workbench.inversion import progress
from workbench.inversion.settings import Settings
from workbench.inversion.tomogram import Tomogram
from workbench.inversion.velocity import iterate_velocity, resume_velocity
from workbench.project.jobs import Job
from workbench.project.project import Project
from workbench.project.recorder import RunRecorder
from workbench.project.results import write_results
from workbench.project.staleness import picks_changed_since
from workbench.widgets.controls import button, group, legend_html, row
from workbench.widgets.debounce import Debouncer
from workbench.widgets.fit_views import INSIDE_COLOR, OUTSIDE_COLOR, CostView, ResidualView
from workbench.widgets.invert_settings import SettingsForm
from workbench.widgets.section_view import SectionView
from workbench.widgets.status import StatusLine

_NO_RUN = "There is no model yet. Run takes all its settings from the first-arrival picks."


class InvertPanel(ipywidgets.VBox):
    """Runs velocity inversions in the background, and shows the project's current one.

    Parameters
    ----------
    on_pick
        Is given the pick of a residual that was clicked. ``picker.show_pick`` opens its trace.
    """

    def __init__(
        self, project: Project, on_pick: Callable[[pd.Series], object] | None = None
    ) -> None:
        super().__init__(layout={"width": "100%"})
        self.project, self.status, self._on_pick = project, StatusLine(), on_pick
        self._job: Job[Tomogram] | None = None
        self._listing = threading.RLock()
        self._is_listing = False
        self._draw_soon = Debouncer(self.status.guard(self._draw), delay=0.05, patience=0.25)
        self._follow_soon = Debouncer(self.status.guard(self._follow_picks), delay=0.5, patience=3)
        self._build()
        self._unsubscribe = project.subscribe(self._project_changed)
        with self.status.catching():
            if (current := project.runs.current) and not current.finished:
                self.settings = current.settings
            self._form.suggest()
            self._draw()

    @property
    def settings(self) -> Settings:
        """What the next run will use."""
        return self._form.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self._form.settings = settings

    @property
    def running(self) -> bool:
        """Whether an inversion is being computed."""
        return self._job is not None and self._job.busy

    def run(self) -> None:
        """Start a new run on the picks as they are now. It returns at once."""
        self._refuse_while_running()
        project, settings = self.project, self.settings
        run = iterate_velocity(project.picks, settings, topography=project.ground, warn=_unheard)
        self._start(run, None)

    def stop(self) -> None:
        """Rest after the iteration in hand. The model so far is kept."""
        if self._job is not None and self._job.busy:
            self._job.stop()
            self.status.info("Stopping…")

    def resume(self) -> None:
        """Go on with the run that is shown, with any later stages as the table now has them."""
        self._refuse_while_running()
        current, table = self.project.runs.current, self._form.table
        if current is None:
            raise InputError("there is no run to resume", cure="Press Run.")
        stages = table.stages if table.edited else current.stages
        if len(stages) <= current.stages_done:
            raise InputError(
                "this run has done all its stages",
                cure="Add one under 'Stages and settings', or press Run for a new run.",
            )
        job = self._job
        if job and job.state == "stopped" and job.latest is current and stages == current.stages:
            job.start()
            self._draw_soon()
        else:
            run = resume_velocity(current, stages, warn=_unheard)
            self._start(run, self.project.runs.current_number)

    def wait(self, timeout: float | None = None) -> Tomogram | None:
        """Block until the run rests, or for `timeout` s, and return the model so far."""
        if self._job is not None:
            self._job.wait(timeout)
        self._draw_soon.flush()
        return self.project.runs.current

    def export(self, folder: AnyPath | None = None) -> Path:
        """Write the shown run's report and tables, by default into the project's `results`."""
        runs = self.project.runs
        if (current := runs.current) is None:
            raise InputError("there is no run to export", cure="Press Run.")
        out = Path(folder or self.project.folder / "results" / f"run-{runs.current_number}")
        self.status.info("Writing the report…")
        write_results(current, out, title=f"{self.project.folder.name}, run {runs.current_number}")
        self.status.info(f"Wrote report.html, the model and the residuals to {out}")
        return out

    def close(self) -> None:
        """Stop the run, and stop following the project."""
        if hasattr(self, "_unsubscribe"):
            self.stop()
            self._unsubscribe()
            self._draw_soon.cancel()
            self._follow_soon.cancel()
        super().close()

    def _build(self) -> None:
        status = self.status
        self._form = SettingsForm(self.project, status)
        self._form.layout.display = "none"
        self.section, self.cost = SectionView(status), CostView(status)
        self.residuals = ResidualView(status, self._open_pick)
        self._buttons = {
            "run": button("Run", "Start a new run", self.run, status, button_style="primary"),
            "stop": button("Stop", "Pause, and keep the model so far", self.stop, status),
            "resume": button("Resume", "Go on, or run stages that you added", self.resume, status),
            "export": button(
                "Export", "Write a report, the model and residuals", self.export, status
            ),
        }
        self._bar = ipywidgets.FloatProgress(max=1, layout={"width": "110px"})
        self._runs = ipywidgets.Dropdown(tooltip="The run in use", layout={"width": "90px"})
        self._runs.observe(status.guard(self._run_chosen), "value")
        fold = ipywidgets.ToggleButton(description="Stages and settings", layout={"width": "auto"})
        ipywidgets.dlink(
            (fold, "value"), (self._form.layout, "display"), lambda shown: None if shown else "none"
        )
        run, stop, resume, export = self._buttons.values()
        key = legend_html({"inside its window": INSIDE_COLOR, "outside": OUTSIDE_COLOR})
        key_box = ipywidgets.HTML(key, layout={"flex": "none"})
        self.children = [
            row(
                self._form.method,
                group(run, stop, resume, self._bar),
                fold,
                group(self._runs, export),
            ),
            self._form,
            self.section,
            ipywidgets.HBox([self.cost, self.residuals]),
            ipywidgets.HBox([status, key_box], layout={"justify_content": "space-between"}),
        ]
        self.add_class("wb-invert")

    def _refuse_while_running(self) -> None:
        if self.running:
            raise InputError("a run is still going", cure="Stop it first.")

    def _start(self, snapshots: Iterator[Tomogram], number: int | None) -> None:
        recorder = RunRecorder(self.project.runs, number)

        def rested(job: Job[Tomogram]) -> None:
            try:
                recorder.flush()
            except InputError as error:
                job.error = job.error or error
            self._draw_soon()

        if self._job is not None:
            self._job.wait()
        self._job = Job(snapshots, recorder, rested)
        self.status.info("Starting…" if progress.is_compiled() else progress.COMPILING)
        self._bar.value = 0
        self._job.start()
        self._enable_controls()

    def _project_changed(self, topic: str) -> None:
        if topic in ("model", "runs"):
            self._draw_soon()
        else:
            self._follow_soon()

    def _follow_picks(self) -> None:
        self._form.suggest()
        if not self.running:
            self._tell(self.project.runs.current)

    def _run_chosen(self, change: dict) -> None:
        with self._listing:
            if not self._is_listing and change["new"] is not None:
                self._job = None
                self.project.runs.select(change["new"])

    def _open_pick(self, pick: pd.Series) -> None:
        text = (
            f"Shot at {pick.source_x:g} m, receiver at {pick.receiver_x:g} m: "
            f"residual {1e3 * pick.residual:.3g} ms."
        )
        if self._on_pick is not None and self._on_pick(pick) is False:
            text += " It has no trace in this project."
        self.status.info(text)

    def _enable_controls(self) -> None:
        running, nothing = self.running, self.project.runs.current is None
        self._buttons["run"].disabled = running
        self._buttons["stop"].disabled = not running
        self._buttons["resume"].disabled = self._runs.disabled = running or nothing
        self._buttons["export"].disabled = nothing

    def _draw(self) -> None:
        runs = self.project.runs
        current = runs.current
        with self._listing:
            self._is_listing = True
            options = tuple((f"Run {number}", number) for number in runs)
            if options != self._runs.options:
                self._runs.options = options
            self._runs.value = runs.current_number if runs.current_number in runs else None
            self._is_listing = False
        steps = current.steps if current else ()
        self.cost.show([step.stage for step in steps], [step.cost for step in steps])
        self._bar.value = progress.share_done(current) if current else 0
        if current:
            self._form.table.show_results(current.stages, current.summary()["stages"])
        self._enable_controls()
        self._tell(current)
        self.section.show(current)
        self.residuals.show(current)

    def _tell(self, current: Tomogram | None) -> None:
        job = self._job
        if job is not None and job.error is not None:
            self.status.error(job.error)
        elif current is None:
            self.status.info(_NO_RUN)
        elif self.running:
            self.status.info(f"Running {progress.describe(current)}")
        else:
            text = (
                f"{'Finished' if current.finished else 'Stopped in'} {progress.describe(current)}"
            )
            notes = list(current.notes)
            if picks_changed_since(current, self.project.picks):
                notes.insert(0, "The picks have changed since this run began. Run uses them all.")
            (self.status.warn if notes else self.status.info)("\n".join([text, *notes]))


def _unheard(_note: str) -> None:
    """The panel reads a run's notes from its tomograms."""
