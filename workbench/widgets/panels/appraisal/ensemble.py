"""The Ensemble panel."""

from workbench.appraisal.bounds.ensemble import SPREAD_MEANING, iterate_ensemble, resume_ensemble
from workbench.project.project import Project
from workbench.widgets.kit.controls import checkbox, row
from workbench.widgets.kit.fields import IntegerField
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.run_panel import NO_RUN, RunPanel, run_in_use, stale_notes
from workbench.widgets.views.figure_view import FigureView

_HINT = "Run repeats the inversion from random starts, to show what stays the same."


class EnsemblePanel(RunPanel):
    """Repeats the run in use from random starts, and keeps the `Ensemble` with that run.

    Parameters
    ----------
    project : Project
        Its run in use is repeated.

    Attributes
    ----------
    size, resample
        Their `value`s are the number of members, and whether each draws its own picks.
    figure
        The picture that is shown. Its `value` is a PNG.

    Examples
    --------
    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> project = wb.open_project("line")
    >>> _ = project.import_picks(wb.synthetic_picks(truth.lay_out(5, 24)))
    >>> _ = project.runs.add(wb.invert_velocity(project.picks, stages=[wb.Stage(2, 4)]))
    >>> panel = wb.EnsemblePanel(project)
    >>> panel.size.value = 2
    >>> panel.run()
    >>> point = panel.wait().grid.sel(x=50, z=-10, method="nearest")
    >>> round(float(point["mean"]), -2)
    1000.0
    >>> panel.close()
    """

    def __init__(self, project: Project) -> None:
        super().__init__(project, "Repeat the inversion from random starts")
        self.size = IntegerField("Members", "How many inversions", 140, 20, least=2, most=10_000)
        self.resample = checkbox(
            "Resample the picks", "Each member draws its own, with replacement", True
        )
        self.figure = FigureView("420px")
        controls = row(self.size, self.resample, self.job_controls)
        self._meaning = StatusLine()
        self._meaning.info(SPREAD_MEANING)
        self.children = [controls, self.figure, self._meaning, self.status]
        self.status.guard(self._refresh)()

    def run(self) -> None:
        """Start a new ensemble. It returns at once."""
        tomogram = run_in_use(self.project).tomogram
        self._record(iterate_ensemble(tomogram, self.size.read(), resample=self.resample.value))

    def resume(self) -> None:
        """Compute the members that the ensemble lacks."""
        ensemble = run_in_use(self.project).ensemble
        if ensemble is None or ensemble.finished:
            super().resume()
        else:
            self._record(resume_ensemble(ensemble))

    def _can_resume(self) -> bool:
        run = self.project.runs.in_use
        return bool(run and run.ensemble and not run.ensemble.finished)

    def _draw(self) -> None:
        run = self.project.runs.in_use
        ensemble = run.ensemble if run else None
        self._report(ensemble, stale_notes(self.project), _HINT if run else NO_RUN)
        self._meaning.layout.display = None if ensemble else "none"
        self.figure.show(ensemble.plot if ensemble else None, ensemble)
