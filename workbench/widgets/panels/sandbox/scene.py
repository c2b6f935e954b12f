"""Keeping the sandbox's two plots in step with its state."""

import time
from functools import partial
from itertools import permutations
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from workbench.appraisal.sketch_fit import shot_fit
from workbench.forward.sketch_times import Shot, phase_name
from workbench.models.sketch.sketch import Sketch
from workbench.survey.picks import FIRST
from workbench.widgets.kit.binding import StateMenu, linked
from workbench.widgets.kit.closing import Closing
from workbench.widgets.kit.controls import checkbox, group, show_if
from workbench.widgets.kit.fields import NumberField
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import Plot
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.sandbox.curves import SandboxCurves
from workbench.widgets.panels.sandbox.handles import handles_of
from workbench.widgets.panels.sandbox.section import SandboxSection
from workbench.widgets.panels.sandbox.state import SandboxState, shot_with_picks

# The least time in s between two drawings of the rays and colours during a drag.
_SECTION_PAUSE = 0.2


class Scene(Closing):
    """The `curves` and the `section`, and the controls of what they show."""

    def __init__(self, state: SandboxState, status: StatusLine) -> None:
        self._state, self.status = state, status
        self._latest_time, self._section_due = 1.0, 0.0
        # It draws on a thread of its own, and so skips the moves that arrive while it is drawing.
        self.redraw = self._debounced(self._draw, delay=0, patience=0)
        self._catch_up = self._debounced(self.redraw, delay=_SECTION_PAUSE, patience=_SECTION_PAUSE)
        menu = partial(StateMenu, state, status)
        self.picture = menu("picture", "The model, or what its survey recovered", 180)
        self.wave = menu("wave", "Whose rays and wavefronts to draw", 180)
        self.rays, self.fronts, self.later = (
            linked(state, name, checkbox(label, tooltip))
            for name, label, tooltip in [
                ("rays", "Rays", "From the shot to places along the ground"),
                ("fronts", "Fronts", "Where the wave is, at even steps of time"),
                ("later", "Later arrivals", "Reflections, and waves that others have overtaken"),
            ]
        )
        self.reduction = NumberField("Reduce (m/s)", "Take offset over this off each time", 180, "")
        self.reduction.bind(lambda: state.reduction, partial(setattr, state, "reduction"), status)
        state.observe(lambda _: self.reduction.write(state.reduction), "reduction")
        controls = [self.picture, self.wave, group(self.rays, self.fronts), self.later]
        self.curves = SandboxCurves(status)
        self.section = SandboxSection(status, [*controls, self.reduction])
        self.section.plot.observe(self.redraw, "limits")
        state.observe(self.redraw)
        for plot, other in permutations([self.curves.plot, self.section.plot]):
            plot.observe(partial(_share_x, other), "limits")

    def _draw(self) -> None:
        state, draft = self._state, self._state.draft
        sketch, dragging = draft or state.model, draft is not None
        if not dragging:
            reflections = [(f"Reflection {phase_name(k)}", k) for k in sketch.reflectors]
            self.wave.offer([("First arrival", 0), *reflections])
            self.picture.offer([(name, name) for name in state.pictures])
            show_if(len(self.picture.options) > 1, self.picture)
        shot = self._draw_times(sketch, dragging)
        handles = handles_of(sketch, shot.position[1], state.tool == "Ground")
        selected = next((each for each in handles if each.key == state.selection), None)
        self.section.show_handles(handles if state.picture == "Model" else [], selected)
        # Rays and colours are the slowest for the browser to draw, so a drag redraws them less
        # often than the lines, and once more when it pauses.
        if dragging and time.monotonic() < self._section_due:
            self.section.show_lines(sketch)
            self._catch_up()
        else:
            self._draw_section(sketch, shot, dragging)
            self._section_due = time.monotonic() + _SECTION_PAUSE

    def _draw_times(self, sketch: Sketch, draft: bool) -> Shot:
        """The upper plot. A `draft` leaves the axes as they are."""
        state, view = self._state, self.curves
        observed, survey = state.observations, state.shown_survey
        shot, picks = shot_with_picks(sketch, observed)
        curves, waves = shot.curves(), [0, *(sketch.reflectors if state.later else ())]
        if not draft:
            self._frame(sketch, curves, picks)
        view.show_curves(sketch, curves, waves)
        view.show_branches(sketch, curves, state.later)
        picks = picks if state.later else picks[picks.phase == FIRST]
        simulation = survey.simulation if survey else None
        view.show_data(sketch, picks, simulation.gather if simulation else None)
        fits = {"shot": shot_fit(shot, picks)} if len(picks) else {}
        if not draft and (fit := state.known_fit(sketch, observed)) is not None:
            fits["all"] = fit if state.later else fit.filter([FIRST], axis=0)
        source = "Synthetic" if observed and observed.synthetic else "Observed"
        view.write_key(waves, state.later, fits, source)
        return shot

    def _draw_section(self, sketch: Sketch, shot: Shot, draft: bool) -> None:
        """The lower plot, but for its handles."""
        state, survey = self._state, self._state.shown_survey
        recovery = survey.recovery if survey else None
        if recovery is not None and state.picture != "Model":
            self.section.show_lines(cast(Sketch, recovery.truth))
            self.section.show_waves([], [], "")
            self.section.show_recovery(recovery, state.picture == "Error")
            return
        wave = state.wave if state.wave in sketch.reflectors else 0
        steps = MaxNLocator(20, steps=[1, 2, 5, 10]).tick_values(0, self._latest_time)
        rays = shot.rays(wave) if state.rays else []
        fronts = shot.wavefronts(wave, steps[1]) if state.fronts else []
        self.section.show_lines(sketch)
        self.section.show_waves(rays, fronts, self.curves.clock.describe(steps[1]))
        self.section.show_model(sketch, draft)

    def _frame(self, sketch: Sketch, curves: pd.DataFrame, picks: pd.DataFrame) -> None:
        shots = receivers = np.empty(0)
        if self._state.surveying:
            shots, receivers = np.array(sketch.shots), np.array(sketch.receivers)
        elif (observed := self._state.observations) is not None:
            shots, receivers = observed.shots, np.unique(observed.picks.receiver_x)
        self.section.frame(sketch, shots, receivers)
        self.curves.reduction = self._state.reduction
        self._latest_time = float(np.nanmax(curves[FIRST].fillna(1e-6)))
        self.curves.frame(sketch, curves, picks, self.section.plot.home)


def _share_x(other: Plot, change: dict[str, Any]) -> None:
    """Zoom both plots along the line together, except when one moves to a home of its own."""
    new, plot = change["new"], change["owner"]
    if new != plot.home or other.home[:2] == new[:2]:
        other.limits = Limits(new.x_min, new.x_max, *other.limits[2:])
