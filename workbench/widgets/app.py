"""All the panels in one set of tabs."""

import ipywidgets
import pandas as pd

from workbench.project.project import Project
from workbench.widgets.data_panel import DataPanel
from workbench.widgets.invert_panel import InvertPanel
from workbench.widgets.picker import Picker


class App(ipywidgets.Tab):
    """The workbench on one project. Its panels are `data`, `picker` and `invert`."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self.data, self.picker = DataPanel(project), Picker(project)
        self.invert = InvertPanel(project, on_pick=self.show_pick)
        panels = {"1  Data": self.data, "2  Pick": self.picker, "3  Invert": self.invert}
        super().__init__(list(panels.values()), titles=list(panels), layout={"width": "100%"})
        self.add_class("wb-app")

    def show_pick(self, pick: pd.Series) -> bool:
        """Turn to the trace of one row of a pick table. False if it has none."""
        found = self.picker.show_pick(pick)
        if found:
            self.selected_index = self.children.index(self.picker)
        return found

    def close(self) -> None:
        """Close every panel."""
        for panel in getattr(self, "children", ()):
            panel.close()
        super().close()
