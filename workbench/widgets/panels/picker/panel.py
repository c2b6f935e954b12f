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

    Parameters
    ----------
    project : Project
        It holds the traces, and saves each edit at once.
    **settings
        Any of the keywords below. Each is also a trait, which can be set and observed later. Those
        that are left out are chosen to suit the records, and None turns a step off.

    Other Parameters
    ----------------
    sort : {"source", "receiver", "midpoint", "offset"}
        What the traces of a gather share.
    bin_width : float, m, optional
        Of midpoint and offset gathers.
    gather : int
        The number of the source, receiver or bin.
    selected : int, optional
        The row in `project.traces.table` of a highlighted trace.
    display : {"wiggle", "density"}
        How the traces are drawn.
    x_axis : {"position", "offset", "trace"}
        What places the traces across the plot.
    gain : float, dimensionless
        In dB, from -60 to 120.
    normalize : bool
        Whether each trace is scaled by its own peak.
    agc : float, s, optional
        The window of the automatic gain control.
    bandpass : four floats, Hz, optional
        The corners of a zero-phase filter, rising.
    reduction_velocity, nmo_velocity : float, m/s, optional
        Draw time less |offset| / velocity, or zero-offset time. These two and `flatten` turn each
        other off.
    flatten : str, optional
        The model's phase, or the label of one of the `curves`, to draw at time zero.
    datum : float, m, optional
        The elevation to which tomo-statics move the stations.
    show_model, show_reciprocal : bool
        Whether to draw the times of the model in use, and the reciprocal picks of other gathers.
    curves : dict
        Further curves by label. Each is a function of a table of stations that gives times in s.
    beside : {"magnifier", "spectrum", "stacks"}, optional
        A second plot, to the right.
    phase : str
        The phase that gestures pick and delete.
    mode : {"window", "t2", "follow", "delete", "box", "disable"}
        What the left button does.
    snap : {"onset", "peak", "trough"}, optional
        Where clicks and sweeps land on the waveform.
    window : float, s
        The width t2 - t1 that a click or a sweep gives.

    Attributes
    ----------
    plot
        The gather's plot. Its `limits` are the range in view.
    automatic
        Starts, stops, accepts and drops automatic picks.
    period, velocity : float
        Rough measures of the records, in s and m/s.
    state
        Holds all the values, for the views to observe.

    Examples
    --------
    >>> line = wb.Sketch.flat(100, [30], [1000]).lay_out([0, 100], [20, 40, 60, 80])
    >>> stations = wb.synthetic_picks(line)
    >>> wb.write_segy(wb.simulate(1000, stations, 50, 0.12, announce=None).gather, "synthetic.sgy")
    >>> project = wb.open_project("line")
    >>> project.add_traces("synthetic.sgy")
    >>> picker = wb.Picker(project, sort="source", gather=1, agc=0.05)
    >>> picker.step()
    >>> picker.gather, picker.agc
    (2, 0.05)
    >>> picker.close()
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
        """Move to another gather, stopping at the first or the last.

        Parameters
        ----------
        count : int
            How many gathers on, or back if it is negative.
        """
        self.state.step(count)

    def show_trace(self, row: int, time: float | None = None) -> None:
        """Open and highlight a trace.

        Parameters
        ----------
        row : int
            Its row in `project.traces.table`.
        time : float, s, optional
            A time on it to bring into view.
        """
        self.state.show_trace(row, time)

    def show_pick(self, pick: pd.Series | Mapping[str, Any]) -> bool:
        """Open and highlight the trace of a pick, and choose its phase.

        Parameters
        ----------
        pick : pandas.Series
            A row of a table of picks, such as ``project.picks.iloc[0]``.

        Returns
        -------
        bool
            Whether the project has its trace.
        """
        return self.state.show_pick(pick)

    def undo(self) -> None:
        """Undo the last edit, and show where it was."""
        self.state.undo()

    def redo(self) -> None:
        """Redo the last undone edit, and show where it is."""
        self.state.redo()
