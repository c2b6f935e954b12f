"""The Pick panel."""

from collections.abc import Mapping
from typing import Any

import ipywidgets
import pandas as pd

from workbench.project.project import Project
from workbench.widgets.kit.binding import StateTrait, relay_changes
from workbench.widgets.kit.panel import Panel
from workbench.widgets.panels.picker import keys
from workbench.widgets.panels.picker.automatic import AutomaticPicking
from workbench.widgets.panels.picker.controls import PickerControls
from workbench.widgets.panels.picker.gather_source import GatherSource
from workbench.widgets.panels.picker.gestures import PickGestures
from workbench.widgets.panels.picker.overlay import Overlay
from workbench.widgets.panels.picker.plots import GatherPlots
from workbench.widgets.panels.picker.settings import PickerSettings
from workbench.widgets.panels.picker.state import PickerState


class Picker(PickerSettings, Panel):
    """Shows a project's gathers and edits its picks.

    Its traits are those of `PickerSettings`, and may be given as keywords. `plot.limits` is the
    visible range, and `automatic` starts, stops, accepts and drops automatic picks. `period` (s)
    and `velocity` (m/s) are rough measures of the records. The values are kept in `state`, a
    `PickerState`, which the views observe.
    """

    # The base class gives editors the settings' types. These replace them with the state's own.
    vars().update({n: StateTrait(help=t.help) for n, t in PickerSettings.class_traits().items()})
    period, velocity, length, clock = (StateTrait() for _ in range(4))

    def __init__(self, project: Project, **settings: Any) -> None:
        self.state = state = PickerState(project, **settings)
        super().__init__(state.status)
        self.project = project
        relay_changes(self)
        self.stage = GatherPlots(state, self.status)
        self.plot = plot = self.stage.plot
        self.overlay = Overlay(state, plot)
        self.automatic = AutomaticPicking(state, self.status)
        self.controls = PickerControls(state, self.status, plot.reset, self.automatic)
        PickGestures(state, plot)
        plot.on_keys(keys.actions(state, plot))
        for kind in ("hover", "drag", "click", "release", "leave"):
            plot.on(kind, self.overlay.read_out)
            plot.on(kind, self.stage.point)
        footer = ipywidgets.HBox([self.status, ipywidgets.HTML(keys.HELP)]).add_class("wb-footer")
        self.children = [self.controls, self.stage, self.overlay, footer]
        self.add_class("wb-picker")
        self._closers += [state.close, self.automatic.stop, self.overlay.close, self.stage.close]

    @property
    def source(self) -> GatherSource:
        """Reads and filters the project's traces."""
        return self.state.source

    def step(self, count: int = 1) -> None:
        """Move on by `count` gathers, or back if it is negative."""
        self.state.step(count)

    def show_trace(self, row: int, time: float | None = None) -> None:
        """Open and highlight a row of `project.traces.table`, with `time` (s) in view."""
        self.state.show_trace(row, time)

    def show_pick(self, pick: pd.Series | Mapping[str, Any]) -> bool:
        """Open the trace and phase of one row of a pick table. False if it has no trace."""
        return self.state.show_pick(pick)

    def undo(self) -> None:
        """Undo the last edit, and show where it was."""
        self.state.undo()

    def redo(self) -> None:
        """Redo the last undone edit, and show where it is."""
        self.state.redo()
