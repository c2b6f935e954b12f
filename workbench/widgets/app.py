"""All the panels in one set of tabs."""

import pandas as pd

from workbench.project.diagnosis import TOPIC
from workbench.project.project import Project
from workbench.widgets.guide import Guide
from workbench.widgets.kit.lazy_tabs import LazyTabs
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.appraisal.checkerboard import CheckerboardPanel
from workbench.widgets.panels.appraisal.compare import ComparePanel
from workbench.widgets.panels.appraisal.ensemble import EnsemblePanel
from workbench.widgets.panels.appraisal.moved_out import MovedOutPanel
from workbench.widgets.panels.data.panel import DataPanel
from workbench.widgets.panels.invert.panel import InvertPanel
from workbench.widgets.panels.layers.panel import LayersPanel
from workbench.widgets.panels.multipath.panel import MultipathPanel
from workbench.widgets.panels.picker.panel import Picker
from workbench.widgets.panels.quality.panel import QualityPanel
from workbench.widgets.panels.reflectors.panel import ReflectorPanel
from workbench.widgets.panels.sampling.panel import SamplingPanel
from workbench.widgets.panels.sandbox.panel import Sandbox
from workbench.widgets.panels.wells.panel import WellPanel

_PATIENCE = 3.0  # s


class App(LazyTabs):
    """The workbench on one project. It ticks the steps that came out well, and says what is next.

    Each panel is built when its tab is first opened, or its attribute first used.

    Parameters
    ----------
    project : Project
        The line to work on.

    Attributes
    ----------
    data, picker, quality, invert, reflectors
        The `DataPanel`, `Picker`, `QualityPanel`, `InvertPanel` and `ReflectorPanel`.
    check
        Tabs that hold the panels `checkerboard`, `ensemble`, `moved_out`, `wells` and `compare`.
    models
        Tabs that hold the panels `sandbox`, `layers`, `sampling` and `multipath`.

    Examples
    --------
    As the last line of a cell, ``app`` shows it.

    >>> truth = wb.Sketch.flat(100, [30], [(500, 2000)])  # 500 m/s, rising 50 m/s per m
    >>> project = wb.open_project("line")
    >>> _ = project.import_picks(wb.synthetic_picks(truth.lay_out(5, 24)))
    >>> app = wb.App(project)
    >>> app.titles[:4]
    ('1  Data ✓', '2  Pick ✓', 'Quality', '3  Invert')
    >>> app.close()
    """

    def __init__(self, project: Project) -> None:
        self.project = project
        checks = {
            "checkerboard": ("Checkerboard", lambda: CheckerboardPanel(project)),
            "ensemble": ("Ensemble", lambda: EnsemblePanel(project)),
            "moved_out": ("Moved-out", lambda: MovedOutPanel(project)),
            "wells": ("Wells", lambda: WellPanel(project, self.picker)),
            "compare": ("Compare", lambda: ComparePanel(project)),
        }
        models = {
            "sandbox": ("Sandbox", lambda: Sandbox(project)),
            "layers": ("Layers", lambda: LayersPanel(project)),
            "sampling": ("Sampling", lambda: SamplingPanel(project)),
            "multipath": ("3-D", lambda: MultipathPanel(project)),
        }
        panels = {
            "data": ("1  Data", lambda: DataPanel(project)),
            "picker": ("2  Pick", lambda: Picker(project)),
            "quality": ("Quality", lambda: QualityPanel(project, self.show_pick)),
            "invert": ("3  Invert", lambda: InvertPanel(project, self.show_pick)),
            "reflectors": ("4  Reflectors", lambda: ReflectorPanel(project, self.show_pick)),
            "check": ("5  Check", lambda: LazyTabs(checks)),
            "models": ("Models", lambda: LazyTabs(models)),
        }
        self.status = StatusLine().add_class("wb-guide")
        super().__init__(panels, {name: self.status for name in panels if name != "models"})
        self.add_class("wb-app")
        guide_soon = self._debounced(self._guide, delay=0.5, patience=3)
        self._subscribe(project, guide_soon, "traces", "picks", "runs", "model", TOPIC)
        # The Data panel checks the records. On most lines that is done before the first advice.
        if data := self._built.get("data"):
            data.findings.wait(_PATIENCE)
        self.status.guard(self._guide)()

    def show_pick(self, pick: pd.Series) -> bool:
        """Turn to the Pick panel, at the trace and phase of a pick.

        Parameters
        ----------
        pick : pandas.Series
            A row of a table of picks, such as ``project.picks.iloc[0]``.

        Returns
        -------
        bool
            Whether the project has its trace.
        """
        found = self.picker.show_pick(pick)
        if found:
            self.turn_to("picker")
        return found

    def _guide(self) -> None:
        guide = Guide.of(self.project, wait=False)
        self.titles = [
            title + " ✓" * (name in guide.done) for name, (title, _) in self._panels.items()
        ]
        (self.status.warn if guide.is_warning else self.status.info)(f"Next: {guide.advice}")
