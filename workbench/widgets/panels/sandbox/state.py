"""The sandbox's state: its model, the data beside it, and what is chosen. It has no widget."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import traitlets

from workbench.appraisal.sketch_fit import Observations
from workbench.core.errors import InputError
from workbench.forward.sketch_times import Shot, as_sketch
from workbench.models.layered.model import LayeredModel
from workbench.models.outlines import checked_number
from workbench.models.sketch.sketch import Sketch
from workbench.project.first_sketch import open_sketchbook
from workbench.project.project import Project
from workbench.project.synthetic_survey import SyntheticSurvey
from workbench.survey.picks import PICK_COLUMNS
from workbench.widgets.kit.closing import Closing
from workbench.widgets.kit.messages import Messages
from workbench.widgets.panels.run_panel import hole_notes
from workbench.widgets.panels.sandbox.handles import Handle, handles_of

HINTS = {
    "Move": "Drag a node or the shot; drag a velocity up for faster. Shift moves a whole row. "
    "Double-click adds a node, and right-click removes one.",
    "Ground": "Draw the ground's new shape, over all of the line or a part.",
    "Layer": "Draw the top of a new layer, or click for a level one.",
    "Body": "Draw a loop around a new body.",
}
_NO_PICKS = pd.DataFrame(columns=PICK_COLUMNS, dtype=float)


def shot_with_picks(sketch: Sketch, observed: Observations | None) -> tuple[Shot, pd.DataFrame]:
    """The sketch's shot, as deep as the one that has picks there, and those picks."""
    picks = _NO_PICKS if observed is None else observed.of_shot(sketch)
    if picks.empty:
        return Shot(sketch, None), picks
    depth = picks.source_below.iloc[0]
    # The other shots of a hole share its x, and would be compared with this one's times.
    return Shot(sketch, depth), picks[np.isclose(picks.source_below, depth, atol=0.01)]


class SandboxState(Closing, traitlets.HasTraits):
    """Follows a project until it is closed. Views observe its traits, and gestures call it.

    The model is the current sketch of `book`, and is kept nowhere else.
    """

    revision = traitlets.Int(0, help="Goes up whenever the model may have changed")
    fits_made = traitlets.Int(0, help="Goes up when the fit to all picks has been computed anew")
    draft: Any = traitlets.Any(None, help="A sketch that is drawn in place of the model in a drag")
    selection: Any = traitlets.Any(None, help="The key of the selected handle")
    tool = traitlets.Enum(list(HINTS), "Move")
    survey: Any = traitlets.Any(None, help="The latest `SyntheticSurvey`")
    surveying = traitlets.Bool(False, help="Show the survey's stations and picks")

    picture = traitlets.Enum(["Model", "Recovered", "Error"], "Model")
    wave = traitlets.Int(0, help="The boundary whose reflection has rays, or 0 for first arrivals")
    rays, fronts, later = (traitlets.Bool(True) for _ in range(3))
    reduction = traitlets.Float(None, allow_none=True, help="The reduction velocity, in m/s")

    def __init__(self, project: Project | None, model: Sketch | LayeredModel | None = None) -> None:
        if not isinstance(project, Project | None):
            cure = "Give a project, or a model as Sandbox(model=...)."
            raise InputError(f"a {type(project).__name__} is not a project", cure=cure)
        super().__init__()
        self.project, notes = project, list[str]()
        self.status: Messages = Messages()
        given = None if model is None else as_sketch(model)
        self.book = open_sketchbook(project, given, notes.append)
        self._observed: tuple[object, Observations | None] = (None, None)
        self._fit: tuple[Sketch, Observations, pd.DataFrame] | None = None
        self._picks_version, self._reading = object(), threading.Lock()
        self.fit_soon = self._debounced(self._fit_all, delay=0.4, patience=5)
        if project is not None:
            notes += hole_notes(project.picks)
            self._subscribe(project, self._picks_changed, "picks", "traces")
            self._subscribe(project, self.refresh, "sandbox")
        self.fit_soon()
        self._hint()
        if notes:
            self.status.warn("\n".join(notes))

    @property
    def model(self) -> Sketch:
        """The model. Setting it, to a `Sketch` or a `LayeredModel`, is a step to undo."""
        return self.book.current

    @model.setter
    def model(self, model: Sketch | LayeredModel) -> None:
        self._step(lambda: self.book.change(as_sketch(model)))

    @property
    def shown_survey(self) -> SyntheticSurvey | None:
        """The survey, unless a project's own picks are shown in its place."""
        return self.survey if self.surveying or self.project is None else None

    @property
    def pictures(self) -> list[str]:
        """The values that `picture` can take now."""
        survey = self.shown_survey
        return ["Model", "Recovered", "Error"] if survey and survey.recovery else ["Model"]

    @property
    def observations(self) -> Observations | None:
        """The picks that are shown: the project's, or under Survey the synthetic ones."""
        survey, project = self.shown_survey, self.project
        source = survey.picks if survey else self._picks_version
        with self._reading:
            if source is not self._observed[0]:
                picks = survey.picks if survey else project.picks if project else None
                ground = survey.truth.ground if survey else project.ground if project else None
                found = None
                if picks is not None and len(picks) and ground is not None:
                    found = Observations(picks, ground, synthetic=survey is not None)
                self._observed = source, found
            return self._observed[1]

    @property
    def fit(self) -> pd.DataFrame:
        """By phase, how the model fits all the picks that are shown."""
        sketch, observed = self.model, self.observations
        if observed is None:
            raise InputError("there are no picks to fit", cure="Pick, import or make some.")
        known = self.known_fit(sketch, observed)
        self._fit = sketch, observed, observed.fit(sketch) if known is None else known
        return self._fit[2]

    @property
    def selected(self) -> Handle | None:
        """The handle whose value can be typed."""
        handles = self.handles() if self.selection else ()
        return next((each for each in handles if each.key == self.selection), None)

    def known_fit(self, sketch: Sketch, observed: Observations | None) -> pd.DataFrame | None:
        """The `fit` if it is already computed. It does not depend on which shot is in view."""
        if (fit := self._fit) is None or fit[1] is not observed:
            return None
        return fit[2] if fit[0].move_shot(sketch.shot) == sketch else None

    def handles(self, sketch: Sketch | None = None) -> list[Handle]:
        """What can be dragged in a sketch, by default the model."""
        sketch = sketch or self.model
        shot_z = shot_with_picks(sketch, self.observations)[0].position[1]
        return handles_of(sketch, shot_z, whole_ground=self.tool == "Ground")

    def select(self, handle: Handle | None) -> None:
        """Mark a handle, or none."""
        self.selection = handle.key if handle else None

    def set_value(self, value: float | None) -> None:
        """Give the selected handle a velocity in m/s, or an elevation or a position in m."""
        if value is not None and (handle := self.selected):
            self.model = handle.with_value(self.model, value)

    def remove(self, handle: Handle | None, whole_layer: bool = False) -> None:
        """Remove a node or a body, or the layer under a boundary's node."""
        if handle is not None:
            sketch, whole = self.model, whole_layer and handle.kind == "top"
            self.model = sketch.remove_layer(handle.layer) if whole else handle.removed(sketch)
            self.select(None)

    def draw(self, stroke: np.ndarray) -> None:
        """Make the ground, a layer or a body, as the `tool` says, from rows of (x, z)."""
        sketch = self.model
        if self.tool == "Ground":
            self.model = sketch.draw_boundary(int(sketch.layers.water), stroke)
            return
        if self.tool == "Body":
            self.model = sketch.paint(stroke)
        else:
            self.model = sketch.add_layer(stroke if len(stroke) > 1 else stroke[0, 1])
        # What was just made is selected, so that its velocity can be typed.
        old = {(each.x, each.value) for each in self.handles(sketch) if each.is_velocity}
        new = [each for each in self.handles() if each.kind in ("upper", "body")]
        self.tool = "Move"
        self.select(next((each for each in new if (each.x, each.value) not in old), None))

    def step_shot(self, step: int) -> None:
        """Go to the next shot on the right, or for a negative `step` on the left."""
        observed, here = self.observations, self.model.shot
        shots = np.array(self.model.shots) if observed is None else observed.shots
        beyond = shots[shots > here] if step > 0 else shots[shots < here][::-1]
        if len(beyond):
            self.model = self.model.move_shot(beyond[0])

    def show_survey(self, survey: SyntheticSurvey) -> None:
        """Take a survey's latest snapshot, and turn to its picks or to what it has recovered."""
        had_recovery, self.survey = "Recovered" in self.pictures, survey
        if survey.picks is None:
            return
        self.surveying = True
        if survey.recovery is None and (observed := self.observations) is not None:
            self.model = self.model.move_shot(observed.nearest_shot(self.model.shot))
        elif survey.recovery is not None and not had_recovery:
            self.picture = "Recovered"

    def undo(self) -> None:
        """Take back the last change to the model."""
        self._step(self.book.undo)

    def redo(self) -> None:
        """Make the last undone change again."""
        self._step(self.book.redo)

    def refresh(self) -> None:
        """Have the views show the book's current sketch, whoever changed it."""
        self.draft, self.picture = None, "Model"
        self.wave = self.wave if self.wave in self.model.reflectors else 0
        self.revision += 1
        self.fit_soon()

    @traitlets.validate("reduction")
    def _positive(self, proposal: Any) -> float:
        return checked_number("the reduction velocity", proposal["value"], "m/s", positive=True)

    @traitlets.observe("tool")
    def _hint(self, _change: object = None) -> None:
        self.status.info(HINTS[self.tool])

    @traitlets.observe("surveying", "survey")
    def _data_changed(self, _change: object) -> None:
        self.picture = self.picture if self.picture in self.pictures else "Model"
        self.fit_soon()

    def _step(self, change: Callable[[], None]) -> None:
        revision = self.revision
        try:
            change()
        finally:
            if self.revision == revision:  # A project has not already told of the change.
                self.refresh()
        if self.status.latest.level != "info":
            self._hint()

    def _picks_changed(self) -> None:
        self._picks_version = object()
        self.fit_soon()

    def _fit_all(self) -> None:
        if self.observations is not None and not self.fit.reached.any() and self.project:
            self.status.warn("The model reaches no pick. Under Model, press From the project.")
        self.fits_made += 1
