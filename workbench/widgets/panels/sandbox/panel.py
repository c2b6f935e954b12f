"""The Sandbox panel."""

import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd

from workbench.appraisal.sketch_fit import Observations
from workbench.core.errors import InputError, unheard
from workbench.forward.sketch_times import as_sketch
from workbench.inversion.first_arrivals.inversion import iterate_velocity
from workbench.models.layered.model import LayeredModel
from workbench.models.sketch.sketch import Sketch
from workbench.project.first_sketch import open_sketchbook
from workbench.project.project import Project
from workbench.project.stores.runs import RunRecorder
from workbench.project.synthetic_survey import SyntheticSurvey
from workbench.widgets.kit.controls import button, group, row
from workbench.widgets.kit.debounce import Debouncer
from workbench.widgets.kit.fields import NumberField
from workbench.widgets.kit.job_panel import JobPanel
from workbench.widgets.panels.sandbox.gestures import HINTS, Gestures
from workbench.widgets.panels.sandbox.handles import Handle, handles_of
from workbench.widgets.panels.sandbox.scene import Scene, Subject, shot_with_picks
from workbench.widgets.panels.sandbox.survey import SurveyTools
from workbench.widgets.panels.sandbox.tools import ModelTools, RoughnessTools

_STYLE = Path(__file__).with_name("sandbox.css").read_text(encoding="utf-8")
_SECTION_PAUSE = 0.2
_FOLDS = {
    "Survey": "Make synthetic data of this model, invert them, and compare",
    "Roughness": "Give a boundary random bumps",
    "Model": "Start afresh, or open or write a rayinvr model",
}


class Sandbox(JobPanel):
    """Build a model by hand, while its wavefronts, rays and time curves follow.

    Each gesture is a method of `Sketch`, as in ``sandbox.model = sandbox.model.add_layer(-20)``.

    Parameters
    ----------
    project
        Its picks are shown under the curves, and it keeps the model.
    model
        By default the one that the project kept, or else one that suits its run or its picks.

    Attributes
    ----------
    survey
        Makes synthetic data of the model, inverts them and compares the result with it.
    """

    def __init__(
        self, project: Project | None = None, model: Sketch | LayeredModel | None = None
    ) -> None:
        if not isinstance(project, Project | None):
            cure = "Give a project, or a model as Sandbox(model=...)."
            raise InputError(f"a {type(project).__name__} is not a project", cure=cure)
        super().__init__("Invert the project's picks as a new run, starting from this model")
        self.project, notes = project, list[str]()
        self._book = open_sketchbook(
            project, None if model is None else as_sketch(model), notes.append
        )
        self._draft: Sketch | None = None
        self._section_due = 0.0
        self._selected: tuple[str, int, int] | None = None
        self._data: tuple[object, Observations | None] = (None, None)
        self._fit: tuple[Sketch, Observations, pd.DataFrame] | None = None
        self._picks_version, self._reading = object(), threading.Lock()
        # Drawing on a thread of its own skips the moves that came meanwhile.
        self._redraw = Debouncer(self.status.guard(self._draw_scene), delay=0, patience=0)
        self._fit_soon = Debouncer(self.status.guard(self._fit_all), delay=0.4, patience=5)
        self._catch_up = Debouncer(self._redraw, delay=_SECTION_PAUSE, patience=_SECTION_PAUSE)
        self._closers += [self._redraw.cancel, self._fit_soon.cancel, self._catch_up.cancel]
        self._build()
        if project is not None:
            self._closers.append(project.subscribe(self._project_changed))
        self._tool_changed()
        self._model_changed()
        self._redraw.flush()
        self._enable_controls()
        if notes:
            self.status.warn("\n".join(notes))

    @property
    def model(self) -> Sketch:
        """The model. Setting it, to a `Sketch` or a `LayeredModel`, is a step to undo."""
        return self._book.current

    @model.setter
    def model(self, model: Sketch | LayeredModel) -> None:
        self._step(lambda: self._book.change(as_sketch(model)))

    @property
    def times(self) -> pd.DataFrame:
        """The curves in s, indexed by x: "first", and "R1", "R2"... off each boundary.

        "above 1", "above 2"... are what would come first without the rock under that boundary.
        """
        return shot_with_picks(self.model, self.observations)[0].curves()

    @property
    def fit(self) -> pd.DataFrame:
        """By phase, how the model fits all the picks that are shown.

        The columns are the `boundary` that fits a reflection best, the counts of `picks` and of
        those `reached`, and the `rms_s` and `chi2` of the reached picks that have both times.
        """
        sketch, observed = self.model, self.observations
        if observed is None:
            raise InputError("there are no picks to fit", cure="Pick, import or make some.")
        known = self._known_fit(sketch, observed)
        self._fit = sketch, observed, observed.fit(sketch) if known is None else known
        return self._fit[2]

    def undo(self) -> None:
        """Take back the last change to the model."""
        self._step(self._book.undo)

    def redo(self) -> None:
        """Make the last undone change again."""
        self._step(self._book.redo)

    def run(self, **settings: Any) -> None:
        """Invert the project's picks from this model, as a new run. It returns at once."""
        if (project := self.project) is None:
            raise InputError("the sandbox has no project", cure="Open it as Sandbox(project).")
        start, ground = self.model.at, project.ground
        run = iterate_velocity(
            project.picks, topography=ground, start=start, warn=unheard, **settings
        )
        self._start(run, RunRecorder(project.runs))

    def wait(self, timeout: float | None = None) -> Any:
        """Block until any run rests and the plots are drawn, and return the run's tomogram."""
        result = super().wait(timeout)
        self._fit_soon.flush()
        self._redraw.flush()
        return result

    def close(self) -> None:
        if hasattr(self, "survey"):
            self.survey.close()
        super().close()

    @property
    def observations(self) -> Observations | None:
        """The picks that are shown: the project's, or under Survey the synthetic ones."""
        survey, project = self._shown_survey(), self.project
        source = survey.picks if survey else self._picks_version
        with self._reading:
            if source is not self._data[0]:
                picks = survey.picks if survey else project.picks if project else None
                ground = survey.truth.ground if survey else project.ground if project else None
                found = None
                if picks is not None and len(picks) and ground is not None:
                    found = Observations(picks, ground, synthetic=survey is not None)
                self._data = source, found
            return self._data[1]

    @property
    def selected(self) -> Handle | None:
        """The handle whose value can be typed."""
        return next((each for each in self.handles() if each.key == self._selected), None)

    def handles(self, sketch: Sketch | None = None) -> list[Handle]:
        """What can be dragged in a sketch, by default the model."""
        sketch = sketch or self.model
        shot_z = shot_with_picks(sketch, self.observations)[0].position[1]
        return handles_of(sketch, shot_z, whole_ground=self.tool.value == "Ground")

    def select(self, handle: Handle | None) -> None:
        """Mark a handle, and offer its value for typing."""
        self._selected = handle.key if handle else None
        self._show_value()
        self._redraw()

    def preview(self, sketch: Sketch | None) -> None:
        """Draw a sketch in place of the model, until the next change."""
        self._draft = sketch
        self._redraw()

    def step_shot(self, step: int) -> None:
        """Go to the next shot on the right, or for a negative `step` on the left."""
        observed, here = self.observations, self.model.shot
        shots = np.array(self.model.shots) if observed is None else observed.shots
        beyond = shots[shots > here] if step > 0 else shots[shots < here][::-1]
        if len(beyond):
            self.model = self.model.move_shot(beyond[0])

    def _build(self) -> None:
        status = self.status
        self.scene = Scene(status, self._redraw)
        self.section = self.scene.section
        self.tool = ipywidgets.ToggleButtons(
            options=list(HINTS), tooltips=list(HINTS.values()), style={"button_width": "auto"}
        )
        self.tool.observe(self._tool_changed, "value")
        self._undo = button("Undo", "Ctrl+Z", self.undo, status)
        self._redo = button("Redo", "Ctrl+Y", self.redo, status)
        self.typed = NumberField("Value", "Of what is selected. Enter sets it", 190, "click a node")
        self.typed.continuous_update = False
        self.typed.observe(status.guard(self._set_typed), "value")
        self.folds = {
            name: ipywidgets.ToggleButton(description=name, tooltip=tip, layout={"width": "auto"})
            for name, tip in _FOLDS.items()
        }
        self.survey = SurveyTools(self, self._survey_changed)
        self.roughness, self.model_tools = RoughnessTools(self), ModelTools(self)
        drawers: list[ipywidgets.Box] = [self.survey, self.roughness, self.model_tools]
        for fold, drawer in zip(self.folds.values(), drawers, strict=True):
            ipywidgets.dlink(
                (fold, "value"), (drawer.layout, "display"), lambda shown: None if shown else "none"
            )
            fold.observe(status.guard(self._unfolded), "value")
        self._run.description, self._run.button_style = "Invert from here", ""
        self.job_controls.layout.display = None if self.project else "none"
        edits = self.tool, group(self._undo, self._redo), self.typed
        bar = row(*edits, group(*self.folds.values()), self.job_controls)
        bar.layout.flex = status.layout.flex = "none"
        style = ipywidgets.HTML(f"<style>{_STYLE}</style>", layout={"display": "none"})
        self.children = [style, bar, *drawers, self.scene.curves, self.section, status]
        self.layout.height = "535px"
        self.add_class("wb-sandbox")
        Gestures(self)

    def _step(self, change: Callable[[], None]) -> None:
        try:
            change()
        finally:
            self._draft = None
            self.scene.turn_to("Model")
            self._model_changed()
        if self.status.level != "info":
            self.status.info(HINTS[self.tool.value])

    def _model_changed(self) -> None:
        self._undo.disabled, self._redo.disabled = not self._book.earlier, not self._book.later
        self._redraw()
        self._fit_soon()
        self._show_value()
        self.survey.follow_model()
        self.roughness.follow_model()

    def _tool_changed(self, _change: object = None) -> None:
        plot = self.section.plot
        (plot.add_class if self.tool.value == "Move" else plot.remove_class)("wb-moving")
        self.status.info(HINTS[self.tool.value])
        self._redraw()

    def _unfolded(self, change: dict[str, Any]) -> None:
        for fold in self.folds.values():
            if change["new"] and fold is not change["owner"]:
                fold.value = False
        self._model_changed()

    def _project_changed(self, topic: str) -> None:
        if topic in ("picks", "traces"):
            self._picks_version = object()
            self._fit_soon()

    def _shown_survey(self) -> SyntheticSurvey | None:
        hidden = self.project is not None and not self.folds["Survey"].value
        return None if hidden else self.survey.result

    def _survey_changed(self) -> None:
        survey = self.survey.result
        if survey is None or survey.picks is None:
            return
        self.folds["Survey"].value = True
        observed = self.observations
        if survey.recovery is None and observed is not None:
            self.model = self.model.move_shot(observed.nearest_shot(self.model.shot))
        elif len(self.scene.picture.options) == 1:
            self.scene.offer(self._subject())
            self.scene.turn_to("Recovered")
        self._redraw()

    def _show_value(self) -> None:
        handle = self.selected if self._selected else None
        self.typed.description = handle.label if handle else "Value"
        self.typed.disabled = handle is None
        self.typed.number = float(f"{handle.value:.6g}") if handle else None

    def _set_typed(self, _change: object) -> None:
        handle, number = self.selected, self.typed.number
        if handle and number is not None and number != float(f"{handle.value:.6g}"):
            self.model = handle.with_value(self.model, number)

    def _known_fit(self, sketch: Sketch, observed: Observations | None) -> pd.DataFrame | None:
        if (fit := self._fit) is None or fit[1] is not observed:
            return None
        return fit[2] if fit[0].move_shot(sketch.shot) == sketch else None

    def _fit_all(self) -> None:
        if self.observations is not None and not self.fit.reached.any() and self.project:
            self.status.warn("The model reaches no pick. Under Model, press From the project.")
        self._redraw()

    def _subject(self) -> Subject:
        sketch, observed = self._draft or self.model, self.observations
        fit, surveying = self._known_fit(sketch, observed), self.folds["Survey"].value
        return Subject(sketch, observed, self._shown_survey(), fit, surveying)

    def _draw_scene(self) -> None:
        subject = self._subject()
        draft = subject.sketch is not self.model
        if not draft:
            self.scene.offer(subject)
        shot = self.scene.draw_times(subject, draft)
        handles = handles_of(subject.sketch, shot.position[1], self.tool.value == "Ground")
        selected = next((each for each in handles if each.key == self._selected), None)
        self.section.show_handles(handles if self.scene.picture.value == "Model" else [], selected)
        # Rays and colours cost the browser most, so in a drag they skip turns and catch up after.
        if draft and time.monotonic() < self._section_due:
            self.section.show_lines(subject.sketch)
            self._catch_up()
        else:
            self.scene.draw_section(subject, shot, draft)
            self._section_due = time.monotonic() + _SECTION_PAUSE

    def _enable_controls(self) -> None:
        super()._enable_controls()
        for control in (self._run, self._stop, self._resume):
            control.layout.display = "none" if control.disabled else None
        self._bar.layout.display = None if self.running else "none"

    def _draw(self) -> None:
        tomogram = self._job.latest if self._job else None
        share, text = tomogram.status() if tomogram else (0, "")
        if tomogram and tomogram.finished and self.project:
            text += f". It is the project's run {self.project.runs.current_number}."
        self._tell(share, text, bool(tomogram and tomogram.finished), [])
