"""The Sandbox panel."""

from pathlib import Path
from typing import Any

import ipywidgets
import pandas as pd

from workbench.appraisal.sketch_fit import Observations
from workbench.core.errors import InputError, unheard
from workbench.inversion.first_arrivals.inversion import iterate_velocity
from workbench.models.layered.model import LayeredModel
from workbench.models.sketch.sketch import Sketch
from workbench.project.project import Project
from workbench.project.stores.runs import RunRecorder
from workbench.widgets.kit.binding import linked
from workbench.widgets.kit.controls import button, fold, group, one_at_a_time, row, show_if
from workbench.widgets.kit.fields import NumberField
from workbench.widgets.kit.job_panel import JobPanel
from workbench.widgets.panels.sandbox.gestures import Gestures
from workbench.widgets.panels.sandbox.handles import Handle
from workbench.widgets.panels.sandbox.scene import Scene
from workbench.widgets.panels.sandbox.state import HINTS, SandboxState, shot_with_picks
from workbench.widgets.panels.sandbox.survey import SurveyTools
from workbench.widgets.panels.sandbox.tools import ModelTools, RoughnessTools

_STYLE = Path(__file__).with_name("sandbox.css").read_text(encoding="utf-8")


class Sandbox(JobPanel):
    """Build a model by hand, while its wavefronts, rays and time curves follow.

    Each gesture is a method of `Sketch`, as in ``sandbox.model = sandbox.model.add_layer(-20)``.

    Parameters
    ----------
    project : Project, optional
        Its picks are shown under the curves, and it keeps the model.
    model : Sketch or LayeredModel, optional
        By default the one that the project kept, or else one that suits its run or its picks.

    Attributes
    ----------
    survey
        Makes synthetic data of the model, inverts them and compares the result with it.
    state
        The `SandboxState` that holds the model and the choices, and that the views observe.

    Examples
    --------
    The direct wave takes 0.1 s to cross 100 m, until a fast layer carries a head wave past it:

    >>> sandbox = wb.Sandbox(model=wb.Sketch.flat(100, [30], [1000]).move_shot(0))
    >>> print(sandbox.times["first"].iloc[-1].round(2))
    0.1
    >>> sandbox.model = wb.Sketch.flat(100, [10, 20], [1000, 2500]).move_shot(0)
    >>> print(sandbox.times["first"].iloc[-1].round(2))
    0.06
    >>> sandbox.close()
    """

    def __init__(
        self, project: Project | None = None, model: Sketch | LayeredModel | None = None
    ) -> None:
        self.state = state = SandboxState(project, model)
        tooltip = "Invert the project's picks as a new run, starting from this model"
        super().__init__(tooltip, state.status)
        self.project = project
        self._build()
        self._closers += [state.close, self.scene.close, self.survey.close]
        state.observe(self._show_toolbar, ["revision", "selection", "tool"])
        self._show_toolbar()
        self._enable_controls()
        self.scene.redraw()
        self.scene.redraw.flush()

    @property
    def model(self) -> Sketch:
        """The model. Setting it, to a `Sketch` or a `LayeredModel`, is a step to undo."""
        return self.state.model

    @model.setter
    def model(self, model: Sketch | LayeredModel) -> None:
        self.state.model = model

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
        return self.state.fit

    def undo(self) -> None:
        """Take back the last change to the model."""
        self.state.undo()

    def redo(self) -> None:
        """Make the last undone change again."""
        self.state.redo()

    def run(self, **settings: Any) -> None:
        """Invert the project's picks from this model, as a new run. It returns at once.

        Parameters
        ----------
        **settings
            Any keywords of `Settings`, as for `invert_velocity`.
        """
        if (project := self.project) is None:
            raise InputError("the sandbox has no project", cure="Open it as Sandbox(project).")
        start, ground = self.model.at, project.ground
        run = iterate_velocity(
            project.picks, topography=ground, start=start, warn=unheard, **settings
        )
        self._start(run, RunRecorder(project.runs))

    def wait(self, timeout: float | None = None) -> Any:
        """Block until any run stops, and the plots have been drawn.

        Parameters
        ----------
        timeout : float, s, optional
            The longest wait. By default there is no limit.

        Returns
        -------
        Tomogram or None
            The run's result so far, if there is any.
        """
        result = super().wait(timeout)
        self.state.fit_soon.flush()
        self.scene.redraw.flush()
        return result

    @property
    def observations(self) -> Observations | None:
        """The picks that are shown: the project's, or under Survey the synthetic ones."""
        return self.state.observations

    @property
    def selected(self) -> Handle | None:
        """The handle whose value can be typed."""
        return self.state.selected

    def handles(self, sketch: Sketch | None = None) -> list[Handle]:
        """What can be dragged in a sketch, by default the model."""
        return self.state.handles(sketch)

    def select(self, handle: Handle | None) -> None:
        """Mark a handle, and offer its value for typing.

        Parameters
        ----------
        handle : Handle or None
            One of `handles()`, or None to mark nothing.
        """
        self.state.select(handle)

    def preview(self, sketch: Sketch | None) -> None:
        """Draw a sketch in place of the model, until the next change."""
        self.state.draft = sketch

    def step_shot(self, step: int) -> None:
        """Go to the next shot on the right, or for a negative `step` on the left."""
        self.state.step_shot(step)

    def _build(self) -> None:
        state, status = self.state, self.status
        self.scene = Scene(state, status)
        self.section = self.scene.section
        self.tool = ipywidgets.ToggleButtons(
            options=list(HINTS), tooltips=list(HINTS.values()), style={"button_width": "auto"}
        )
        self._undo = button("Undo", "Ctrl+Z", self.undo, status)
        self._redo = button("Redo", "Ctrl+Y", self.redo, status)
        self.typed = NumberField("Value", "Of what is selected. Enter sets it", 190, "click a node")
        self.typed.bind(self._selected_value, state.set_value, status)
        self.survey = SurveyTools(state)
        self.roughness, self.model_tools = RoughnessTools(state, status), ModelTools(state, status)
        drawers = [
            (self.survey, "Survey", "Make synthetic data of this model, invert them, and compare"),
            (self.roughness, "Roughness", "Give a boundary random bumps"),
            (self.model_tools, "Model", "Start afresh, or open or write a rayinvr model"),
        ]
        self.folds = {name: fold(drawer, name, tooltip) for drawer, name, tooltip in drawers}
        linked(state, "surveying", self.folds["Survey"])
        self._run.description, self._run.button_style = "Invert from here", ""
        show_if(self.project, self.job_controls)
        edits = linked(state, "tool", self.tool), group(self._undo, self._redo), self.typed
        bar = row(*edits, one_at_a_time(*self.folds.values()), self.job_controls)
        tools = [bar, self.survey, self.roughness, self.model_tools]
        for part in (*tools, status):
            part.layout.flex = "none"
        style = ipywidgets.HTML(f"<style>{_STYLE}</style>", layout={"display": "none"})
        self.children = [style, *tools, self.scene.curves, self.section, status]
        self.layout.height = "535px"
        self.add_class("wb-sandbox")
        Gestures(state, self.section.plot)

    def _selected_value(self) -> float | None:
        return float(f"{handle.value:.6g}") if (handle := self.selected) else None

    def _show_toolbar(self, _change: object = None) -> None:
        book, handle, plot = self.state.book, self.selected, self.section.plot
        self._undo.disabled, self._redo.disabled = not book.earlier, not book.later
        self.typed.description = handle.label if handle else "Value"
        self.typed.disabled = handle is None
        self.typed.write(self._selected_value())
        (plot.add_class if self.state.tool == "Move" else plot.remove_class)("wb-moving")

    def _enable_controls(self) -> None:
        super()._enable_controls()
        for control in (self._run, self._stop, self._resume):
            show_if(not control.disabled, control)
        show_if(self.running, self._bar)

    def _draw(self) -> None:
        tomogram = self._job.latest if self._job else None
        share, text = tomogram.status() if tomogram else (0, "")
        if tomogram and tomogram.finished and self.project:
            text += f". It is the project's run {self.project.runs.current_number}."
        self._tell(share, text, bool(tomogram and tomogram.finished), [])
