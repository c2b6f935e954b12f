"""The Compare panel."""

import ipywidgets

from workbench.appraisal.resolution.comparison import Comparison, compare
from workbench.core.errors import InputError
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.project.project import Project
from workbench.widgets.kit.controls import button, checkbox, row
from workbench.widgets.kit.fields import Menu
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.views.figure_view import FigureView


class ComparePanel(ipywidgets.VBox):
    """Shows the runs chosen in `first` and `second`, and their difference."""

    def __init__(self, project: Project) -> None:
        super().__init__(layout={"width": "100%"})
        self.project, self.status = project, StatusLine()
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
        self._unsubscribe = project.subscribe(self.status.guard(self._follow))
        self._follow("runs")
        self.status.info("Choose two runs, or one run before and after its joint refinement.")

    def show(self) -> Comparison:
        """Compare the chosen runs, and draw them."""
        (one, first), (two, second) = map(self._chosen, (self.first, self.second), self.refined)
        comparison = compare(first, second, (one, two))
        self.figure.show(comparison.plot, comparison)
        self.status.info(f"They differ by {comparison.rms_percent:.2g} % RMS where both have rays.")
        return comparison

    def close(self) -> None:
        """Stop following the project."""
        if hasattr(self, "_unsubscribe"):
            self._unsubscribe()
        super().close()

    def _chosen(self, menu: Menu, refined: ipywidgets.Checkbox) -> tuple[str, Tomogram]:
        if menu.value is None:
            raise InputError("there is no run to compare", cure="Invert the first arrivals first.")
        run = self.project.runs[menu.value]
        if refined.value and run.joint:
            return f"Run {menu.value}, joint", run.best
        return f"Run {menu.value}", run.tomogram

    def _follow(self, topic: str) -> None:
        if topic == "runs":
            options = [(f"Run {number}", number) for number in self.project.runs]
            self.first.offer(options)
            self.second.offer(options, self.project.runs.current_number)
