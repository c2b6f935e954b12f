"""The Compare panel."""

import ipywidgets

from workbench.appraisal.resolution.comparison import Comparison, compare
from workbench.core.errors import InputError
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.project.project import Project
from workbench.widgets.kit.controls import button, checkbox, row
from workbench.widgets.kit.fields import Menu
from workbench.widgets.kit.panel import Panel
from workbench.widgets.views.figure_view import FigureView


class ComparePanel(Panel):
    """Shows two runs, and their difference.

    Parameters
    ----------
    project : Project
        Its runs are offered.

    Attributes
    ----------
    first, second
        Menus whose `value`s are the numbers of the runs. The first is taken from the second.
    figure
        The picture that is shown. Its `value` is a PNG.

    Examples
    --------
    >>> stations = wb.synthetic_picks(wb.Sketch.flat(100, [30], [1000]).lay_out([0], [40, 80]))
    >>> project = wb.open_project("line")
    >>> slow = wb.assume_velocity(lambda x, z: 1000 - 20 * z, stations, depth=30)
    >>> fast = wb.assume_velocity(lambda x, z: 1100 - 22 * z, stations, depth=30)
    >>> project.runs.add(slow), project.runs.add(fast)
    (1, 2)
    >>> panel = wb.ComparePanel(project)
    >>> round(panel.show().rms_percent)
    10
    >>> panel.close()
    """

    def __init__(self, project: Project) -> None:
        super().__init__()
        self.project = project
        self._in_use: int | None = None
        self.first = Menu("First", "The run to compare with", 140)
        self.second = Menu("Second", "The first is taken from this one", 160)
        self.refined = [checkbox("jointly refined", "Where the run has been") for _ in range(2)]
        self.refined[1].value = True
        show = button(
            "Show", "Draw both and their difference", self.show, self.status, button_style="primary"
        )
        self.figure = FigureView()
        choices = [self.first, self.refined[0], self.second, self.refined[1]]
        self.children = [row(*choices, show), self.figure, self.status]
        self._subscribe(project, self._follow_runs, "runs")
        self._follow_runs()
        self.status.info("Choose two runs, or one run before and after its joint refinement.")

    def show(self) -> Comparison:
        """Compare the chosen runs, and draw them.

        Returns
        -------
        Comparison
            As from `compare`.
        """
        (one, first), (two, second) = map(self._chosen, (self.first, self.second), self.refined)
        comparison = compare(first, second, (one, two))
        self.figure.show(comparison.plot, comparison)
        self.status.info(f"They differ by {comparison.rms_percent:.2g} % RMS where both have rays.")
        return comparison

    def _chosen(self, menu: Menu, refined: ipywidgets.Checkbox) -> tuple[str, Tomogram]:
        if menu.value is None:
            raise InputError("there is no run to compare", cure="Invert the first arrivals first.")
        run = self.project.runs[menu.value]
        if refined.value and run.joint:
            return f"Run {menu.value}, joint", run.best
        return f"Run {menu.value}", run.tomogram

    def _follow_runs(self) -> None:
        options = [(f"Run {number}", number) for number in self.project.runs]
        self.first.offer(options)
        # A job in another panel saves every few seconds, which must not undo the user's choice.
        before, self._in_use = self._in_use, self.project.runs.current_number
        self.second.offer(options, None if self._in_use == before else self._in_use)
