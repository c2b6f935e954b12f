"""The Reflectors panel."""

from collections.abc import Callable
from functools import partial
from typing import get_args

import ipywidgets
import pandas as pd

from workbench.appraisal.run import Run
from workbench.core.errors import InputError, unheard
from workbench.inversion.joint.inversion import iterate_joint
from workbench.inversion.joint.joint_model import JointModel
from workbench.inversion.reflectors.inversion import (
    PAPER_NODES,
    iterate_reflector,
    resume_reflector,
)
from workbench.inversion.reflectors.reflector import Reflector
from workbench.inversion.reflectors.screening import STALE as STALE_VELOCITY
from workbench.inversion.reflectors.semblance import iterate_semblance
from workbench.numerics.direct_search import Direct
from workbench.project.project import Project
from workbench.survey.picks import FIRST
from workbench.widgets.kit.controls import button, fold, row
from workbench.widgets.kit.fields import ListField, Menu, NumberField
from workbench.widgets.panels.run_panel import NO_RUN, STALE, RunPanel, run_in_use
from workbench.widgets.views.figure_view import FigureView
from workbench.widgets.views.fit_views import CostView, ResidualView
from workbench.widgets.views.section_view import SectionView, with_plots

_NO_PHASE = "There are no reflection picks. In the Pick panel, name a new phase and pick it."
_FIGURES = {"Stages": Reflector.plot_stages, "Points": Reflector.plot_points}


class ReflectorPanel(RunPanel):
    """Inverts reflections in the velocity of the run in use, and keeps them with that run.

    Parameters
    ----------
    project : Project
        It needs reflection picks, and a run.
    on_pick : function of a pandas.Series, optional
        Is given the row of a pick that was clicked. ``picker.show_pick`` opens its trace.

    Attributes
    ----------
    phase
        A menu whose `value` names the reflection to invert.
    nodes
        A field whose `value` is the number of nodes in each stage, as text such as "2, 3, 5".
    section, cost, residuals
        The plots.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [20, 10], [1000, 2500])  # a reflector 20 m deep
    >>> project = wb.open_project("line")
    >>> _ = project.import_picks(wb.synthetic_picks(truth.lay_out(5, 24)))
    >>> _ = project.runs.add(wb.assume_velocity(lambda x, z: 1000 + 0 * z, project.picks, depth=30))
    >>> panel = wb.ReflectorPanel(project)
    >>> panel.phase.value, panel.nodes.value = "R1", "2"
    >>> panel.run()
    >>> print(panel.wait().elevation([25, 75]).round())
    [-20. -20.]
    >>> panel.close()
    """

    def __init__(
        self, project: Project, on_pick: Callable[[pd.Series], object] | None = None
    ) -> None:
        super().__init__(project, "Find the reflector in the smooth velocity model")
        status = self.status
        self.phase = Menu("Phase", "The reflection to invert", 135, self._draw_soon)
        usual = ", ".join(map(str, PAPER_NODES))
        self.nodes = ListField("Nodes", "Of the spline, in each stage", 170, usual, whole=True)
        self.search = Menu(
            "Search", "How each stage looks for its best model", 150, options=get_args(Direct)
        )
        self.vp_vs = NumberField(
            "Vp/Vs", "For a wave that goes down as P and comes up as S", 140, "P to P"
        )
        self._semblance = button(
            "Refine by semblance",
            "Add stages of 9 and 17 nodes that align the waveforms, with no further picks. Run on "
            "2, 3, 5 nodes first.",
            self.refine_by_semblance,
            status,
        )
        self._joint = button(
            "Refine jointly",
            "Refine every reflector together with the velocity above and below it. This removes "
            "the smooth model's bias, and gives bars that include the velocity's error.",
            self.refine_jointly,
            status,
        )
        self.view = ipywidgets.ToggleButtons(
            options=["Section", *_FIGURES],
            tooltips=["The reflector in the model", "The stages side by side", "Where it reflects"],
            style={"button_width": "auto"},
        )
        self.view.observe(self._draw_soon, "value")
        self.section, self.cost = SectionView(status, "215px"), CostView(status, "Cost")
        self.residuals = ResidualView(status, on_pick)
        self._figure = FigureView("440px")
        self._live = with_plots(self.section, self.cost, self.residuals)
        more = row(self.nodes, self.search, self.vp_vs, self._semblance)
        settings = fold(more, "Settings", "Nodes, the search, converted waves and semblance")
        self.children = [
            row(self.phase, self.job_controls, self._joint, settings, self.view),
            more,
            self._live,
            self._figure,
            ipywidgets.HBox(
                [status, self.residuals.key], layout={"justify_content": "space-between"}
            ),
        ]
        self.add_class("wb-reflectors")
        status.guard(self._refresh)()

    def run(self) -> None:
        """Invert the chosen phase on its picks as they are now. It returns at once."""
        self._draw_soon.flush()
        tomogram = run_in_use(self.project).tomogram
        if self.phase.value is None:
            raise InputError(_NO_PHASE)
        nodes = self.nodes.numbers() or PAPER_NODES
        run = iterate_reflector(
            tomogram,
            self.project.picks,
            self.phase.value,
            nodes=nodes,
            search=self.search.value,
            converted=self.vp_vs.number,
            warn=unheard,
        )
        self._record(run)

    def refine_jointly(self) -> None:
        """Refine all the run's reflectors with its velocity. It returns at once."""
        reflectors = [
            each for each in run_in_use(self.project).two_step.values() if not each.converted
        ]
        self._record(iterate_joint(reflectors, warn=unheard))

    def refine_by_semblance(self) -> None:
        """Refine the chosen reflector from the waveforms. It returns at once."""
        reflector = run_in_use(self.project).two_step.get(self.phase.value)
        if reflector is None:
            raise InputError("there is no reflector to refine", cure="Press Run first.")
        self._record(iterate_semblance(reflector, self.project.traces, search=self.search.value))

    def resume(self) -> None:
        """Go on with the inversion or the refinement that is shown."""
        result = self._result(self.project.runs.in_use)
        if result is None or result.finished or self._is_paused_at(result):
            super().resume()
        elif isinstance(result, JointModel):
            self._record(iterate_joint(result.reflectors, warn=unheard))
        else:
            self._record(resume_reflector(result, warn=unheard))

    def _result(self, run: Run | None) -> Reflector | JointModel | None:
        reflector = run.reflectors.get(self.phase.value) if run else None
        return run.joint if run and reflector and reflector.is_joint else reflector

    def _can_resume(self) -> bool:
        result = self._result(self.project.runs.in_use)
        return result is not None and not result.finished

    def _notes(self, reflector: Reflector) -> list[str]:
        notes = [note for note in reflector.notes if note != STALE_VELOCITY]
        if not self.project.is_up_to_date(reflector.tomogram):
            return [STALE_VELOCITY, *notes]
        return notes if self.project.is_up_to_date(reflector) else [STALE, *notes]

    def _draw(self) -> None:
        run = self.project.runs.in_use
        phases = dict.fromkeys([*self.project.phases, *(run.reflectors if run else ())])
        self.phase.offer([(phase, phase) for phase in phases if phase != FIRST])
        result, reflector = self._result(run), run.reflectors.get(self.phase.value) if run else None
        self._joint.disabled = self.running or not (run and run.two_step)
        self._semblance.disabled = self.running or reflector is None
        hint = NO_RUN if run is None else _NO_PHASE if self.phase.value is None else "Press Run."
        self._report(result, self._notes(reflector) if reflector and not self.running else [], hint)

        draw = _FIGURES.get(self.view.value) if run and reflector else None
        self._live.layout.display = self.residuals.key.layout.display = "none" if draw else None
        if run and reflector and draw:
            shown = run.two_step[reflector.phase] if draw is Reflector.plot_stages else reflector
            self._figure.show(partial(draw, shown), draw, shown)
            return
        self._figure.show(None)
        self.cost.show(result.steps if result else ())
        self.residuals.show_reflector(reflector)
        tomogram = reflector.tomogram if reflector else run.tomogram if run else None
        others = list(run.reflectors.values()) if run else []
        self.section.show(tomogram, others, run.checkerboard if run else None, rays_of=reflector)
