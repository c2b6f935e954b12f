"""Keeping the sandbox's two plots in step with its model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import permutations
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from workbench.appraisal.sketch_fit import Observations, shot_fit
from workbench.forward.sketch_times import Shot, phase_name
from workbench.models.outlines import checked_number
from workbench.models.sketch.sketch import Sketch
from workbench.project.synthetic_survey import SyntheticSurvey
from workbench.survey.picks import FIRST, PICK_COLUMNS
from workbench.widgets.kit.controls import checkbox, group
from workbench.widgets.kit.fields import Menu, NumberField
from workbench.widgets.kit.limits import Limits
from workbench.widgets.kit.plot import Plot
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.sandbox.curves import SandboxCurves
from workbench.widgets.panels.sandbox.section import SandboxSection

_NO_PICKS = pd.DataFrame(columns=PICK_COLUMNS, dtype=float)


def shot_with_picks(sketch: Sketch, observed: Observations | None) -> tuple[Shot, pd.DataFrame]:
    """The sketch's shot, as deep as the one that has picks there, and those picks."""
    picks = _NO_PICKS if observed is None else observed.of_shot(sketch)
    return Shot(sketch, picks.source_below.iloc[0] if len(picks) else None), picks


@dataclass(frozen=True, eq=False)
class Subject:
    """A model, the data behind it, and its `fit` to all of those if that is known."""

    sketch: Sketch
    observed: Observations | None
    survey: SyntheticSurvey | None
    fit: pd.DataFrame | None
    surveying: bool


class Scene:
    """The `curves` and the `section`, and the controls of what they show."""

    def __init__(self, status: StatusLine, redraw: Callable[[], object]) -> None:
        self.picture = Menu("", "The model, or what its survey recovered", 180, lambda _: redraw())
        self.wave = Menu("", "Whose rays and wavefronts to draw", 180, lambda _: redraw())
        self.rays = checkbox("Rays", "From the shot to places along the ground")
        self.fronts = checkbox("Fronts", "Where the wave is, at even steps of time")
        self.later = checkbox("Later arrivals", "Reflections, and waves that others have overtaken")
        self.reduction = NumberField("Reduce (m/s)", "Take offset over this off each time", 180, "")
        self.reduction.continuous_update = False
        self.rays.value = self.fronts.value = self.later.value = True
        for control in (self.rays, self.fronts, self.later, self.reduction):
            control.observe(lambda _: redraw(), "value")
        controls = [self.picture, self.wave, group(self.rays, self.fronts), self.later]
        self.curves = SandboxCurves(status)
        self.section = SandboxSection(status, [*controls, self.reduction])
        self.section.plot.observe(lambda _: redraw(), "limits")
        self._status, self._latest = status, 1.0
        for plot, other in permutations([self.curves.plot, self.section.plot]):
            plot.observe(partial(_share_x, other), "limits")

    def offer(self, subject: Subject) -> None:
        """Fill the menus."""
        reflections = [(f"Reflection {phase_name(k)}", k) for k in subject.sketch.reflectors]
        self.wave.offer([("First arrival", 0), *reflections])
        recovered = subject.survey is not None and subject.survey.recovery is not None
        pictures = ["Model", "Recovered", "Error"] if recovered else ["Model"]
        self.picture.offer([(name, name) for name in pictures])
        self.picture.layout.display = None if recovered else "none"

    def turn_to(self, picture: str) -> None:
        """Show the "Model", or what was "Recovered" of it."""
        self.picture.offer(self.picture.options, picture)

    def draw_times(self, subject: Subject, draft: bool) -> Shot:
        """The upper plot. A `draft` leaves the axes as they are."""
        sketch, observed, view = subject.sketch, subject.observed, self.curves
        shot, picks = shot_with_picks(sketch, observed)
        curves, waves = shot.curves(), [0, *(sketch.reflectors if self.later.value else ())]
        if not draft:
            self._frame(subject, curves, picks)
        view.show_curves(sketch, curves, waves)
        view.show_branches(sketch, curves, self.later.value)
        picks = picks if self.later.value else picks[picks.phase == FIRST]
        simulation = subject.survey.simulation if subject.survey else None
        view.show_data(sketch, picks, simulation.gather if simulation else None)
        fits = {"shot": shot_fit(shot, picks)} if len(picks) else {}
        if subject.fit is not None and not draft:
            fits["all"] = subject.fit if self.later.value else subject.fit.filter([FIRST], axis=0)
        source = "Synthetic" if observed and observed.synthetic else "Observed"
        view.write_key(waves, self.later.value, fits, source)
        return shot

    def draw_section(self, subject: Subject, shot: Shot, draft: bool) -> None:
        """The lower plot, but for its handles."""
        recovery = subject.survey.recovery if subject.survey else None
        if recovery is not None and self.picture.value != "Model":
            self.section.show_lines(cast(Sketch, recovery.truth))
            self.section.show_waves([], [], "")
            self.section.show_recovery(recovery, self.picture.value == "Error")
            return
        wave = self.wave.value if self.wave.value in subject.sketch.reflectors else 0
        steps = MaxNLocator(20, steps=[1, 2, 5, 10]).tick_values(0, self._latest)
        rays = shot.rays(wave) if self.rays.value else []
        fronts = shot.wavefronts(wave, steps[1]) if self.fronts.value else []
        self.section.show_lines(subject.sketch)
        self.section.show_waves(rays, fronts, self.curves.clock.describe(steps[1]))
        self.section.show_model(subject.sketch, draft)

    def _frame(self, subject: Subject, curves: pd.DataFrame, picks: pd.DataFrame) -> None:
        sketch, observed = subject.sketch, subject.observed
        shots = receivers = np.empty(0)
        if subject.surveying:
            shots, receivers = np.array(sketch.shots), np.array(sketch.receivers)
        elif observed is not None:
            shots, receivers = observed.shots, np.unique(observed.picks.receiver_x)
        self.section.frame(sketch, shots, receivers)
        with self._status.catching():
            if (speed := self.reduction.number) is not None:
                checked_number("the reduction velocity", speed, "m/s", positive=True)
            self.curves.reduction = speed
        self._latest = float(np.nanmax(curves[FIRST].fillna(1e-6)))
        self.curves.frame(sketch, curves, picks, self.section.plot.home)


def _share_x(other: Plot, change: dict[str, Any]) -> None:
    """Zoom along the line together. A new home is left for each plot to go to by itself."""
    new, plot = change["new"], change["owner"]
    if new != plot.home or other.home[:2] == new[:2]:
        other.limits = Limits(new.x_min, new.x_max, *other.limits[2:])
