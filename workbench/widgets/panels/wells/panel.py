"""The Wells panel."""

import threading
from math import isnan
from typing import TYPE_CHECKING, Any

import ipywidgets

from workbench.appraisal.ties import well_figures as look
from workbench.appraisal.ties.depth_tie import strongest_step
from workbench.appraisal.ties.well_tie import WellTie, tie_well
from workbench.core.errors import InputError, unheard
from workbench.formats.files import AnyPath
from workbench.formats.wells.files import read_well
from workbench.forward.flat.column import well_reflection
from workbench.project.project import Project
from workbench.survey.well import Well
from workbench.widgets.kit.controls import button, group, legend_html, row, text_html
from workbench.widgets.kit.fields import Menu, NumberField
from workbench.widgets.kit.panel import Panel
from workbench.widgets.kit.plot import INK
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.panels.wells.form import WellForm
from workbench.widgets.panels.wells.views import LogView, MoveoutView

if TYPE_CHECKING:
    from workbench.widgets.panels.picker.panel import Picker

_SNAP_PIXELS = 6
_PARAGRAPH = '<div style="line-height: 17px; margin: 6px 0; overflow-wrap: anywhere">{}</div>'
_KEY = {
    "Log": look.LOG_COLOR,
    "Filtered log": look.FILTERED_COLOR,
    "Model (dotted: no rays)": look.MODEL_COLOR,
    "Reflector with its bar, and its picks near the well": look.REFLECTOR_COLOR,
    "Top, or strongest velocity step": look.MARKER_COLOR,
    "Chosen depth, and its reflection on level ground": INK,
}


class WellPanel(Panel):
    r"""Loads wells, compares them with the model in use, and draws their reflections.

    Parameters
    ----------
    project : Project
        It keeps the wells.
    picker : Picker, optional
        The reflection from the chosen depth is also drawn over its gathers.

    Attributes
    ----------
    wells : mapping
        The project's wells, by name.
    well : Well or None
        The one that is shown.
    tie : WellTie or None
        How it compares with the run in use, if there is one.
    column
        The plot of the log and the model against depth.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("synthetic.csv").write_text("depth (m),one-way time (ms)\n100,50\n400,150\n")
    >>> panel = wb.WellPanel(wb.open_project("line"))
    >>> well = panel.load("synthetic.csv", x=500, name="W1")
    >>> print(list(panel.project.wells), well.velocity.round())
    ['W1'] [2000. 3000.]
    >>> panel.close()
    """

    def __init__(self, project: Project, picker: "Picker | None" = None) -> None:
        super().__init__()
        self.project, self._picker = project, picker
        self.wells = project.wells
        self.well: Well | None = None
        self.tie: WellTie | None = None
        self._wavelength: float | None = None
        self._depth: float | None = None
        self._curve_label: str | None = None
        self._lock = threading.RLock()
        self._draw_soon = self._debounced(self._follow_project, delay=0.4, patience=5)
        self._build()
        self._subscribe(project, self._draw_soon, "traces", "picks", "runs", "model", "wells")
        with self.status.catching():
            self.select(next(iter(self.wells), None))
            if faults := self.wells.faults:
                self.status.warn("\n".join(map(str, faults)))

    def load(self, path: AnyPath, x: float, **options: Any) -> Well:
        """Read a well, keep it in the project in place of any of its name, and show it.

        Parameters
        ----------
        path : str or Path
            A VSP or checkshot table, or a LAS sonic log.
        x : float, m
            The well's distance along the line.
        **options
            Any keywords of `read_well` but `warn`, since remarks go to the status line.

        Returns
        -------
        Well
        """
        notes: list[str] = []
        well = read_well(path, x, warn=notes.append, **options)
        verb = "Replaced" if well.name in self.wells else "Loaded"
        self.wells.add(well)
        self.select(well.name)
        text = f"{verb} {well.name}, logged from {well.depth[0]:g} to {well.depth[-1]:g} m."
        remarks = [note.removeprefix(f"{path}: ") for note in notes]
        self.status.report(text, [remark[0].upper() + remark[1:] for remark in remarks])
        return well

    def select(self, name: str | None) -> None:
        """Show one of the project's wells.

        Parameters
        ----------
        name : str or None
            One of `wells`, or None to show no well.
        """
        with self._lock:
            wells = dict(self.wells)
            if name is not None and name not in wells:
                raise InputError(f"there is no well {name!r}", cure=f"The wells are {list(wells)}.")
            self.well, self._depth = None if name is None else wells[name], None
            self._names.offer([(each, each) for each in wells], name)
            self._draw()

    def remove(self) -> None:
        """Take the well that is shown out of the project."""
        name = self._shown().name
        self.wells.remove(name)
        self.select(next(iter(self.wells), None))
        self.status.info(f"Removed {name} from the project. Its file is untouched.")

    def set_wavelength(self, wavelength: float | None) -> None:
        """Filter the log at this wavelength in m. None leaves the choice to the tie."""
        with self._lock:
            if wavelength is not None:
                self._shown().low_pass(wavelength)
            self._wavelength = wavelength
            self._draw()
            self.status.info("")

    def set_depth(self, depth: float | None) -> None:
        """Draw the reflection from this depth in m, here and over the gathers. None clears it."""
        with self._lock:
            notes: list[str] = []
            text = ""
            if depth is not None:
                well_reflection(self._shown(), depth, warn=notes.append)
                where = "" if self._picker is None else " here and over the picker's gathers"
                text = f"The reflection from {depth:g} m is drawn{where}."
            self._depth = depth
            self._draw_reflection()
            self.status.report(text, notes)

    def _build(self) -> None:
        status = self.status
        self.form = WellForm(self.project.folder, status, self.load)
        self.column, self.moveout = LogView(status), MoveoutView(status)
        self.column.on("click", self._clicked)
        self._names = Menu("Well", "The well to show", 220, status.guard(self.select))
        self._wavelength_field = NumberField(
            "Filter wavelength (m)", "Shorter detail is averaged out of the log", 245
        ).bind(lambda: self._wavelength, self.set_wavelength, status)
        purpose = "Draws that depth's reflection, to tell which phase it is"
        self._depth_field = NumberField("Reflection from depth (m)", purpose, 265, "click the log")
        self._depth_field.bind(lambda: self._depth, self.set_depth, status)
        self._remove = button("Remove", "Take this well out of the project", self.remove, status)
        self._clear = button("Clear", "Stop drawing it", lambda: self.set_depth(None), status)
        self.facts = ipywidgets.HTML(
            layout={"width": "290px", "flex": "none", "max_height": "370px", "overflow": "auto"}
        )
        self.children = [
            self.form,
            row(
                group(self._names, self._remove),
                self._wavelength_field,
                group(self._depth_field, self._clear),
            ),
            ipywidgets.HBox([self.column, self.moveout, self.facts]),
            status,
        ]
        self.add_class("wb-wells")

    def _shown(self) -> Well:
        if self.well is None:
            raise InputError("there is no well yet", cure="Load one.")
        return self.well

    def _clicked(self, event: PointerEvent) -> None:
        # A click just under a step would put its fast rock above the reflector, so it snaps.
        near = _SNAP_PIXELS * self.column.pixel[1]
        step = strongest_step(self._shown(), event.y - near, event.y + near, near)
        self.set_depth(float(f"{event.y:.4g}") if isnan(step) else step)

    def _follow_project(self) -> None:
        """Draw the well as the project has it now, or another if it has been removed."""
        with self._lock:
            names, name = list(self.wells), self.well.name if self.well else None
            # Showing no well is a choice only if there were some to choose from.
            if name not in names and (name or (names and not self._names.options)):
                self.select(next(iter(names), None))
                self.status.info(f"{name} is no longer in the project." if name else "")
                return
            self.well = self.wells.get(name) if name else None
            self._names.offer([(each, each) for each in names], name)
            try:
                if self._depth is not None:
                    well_reflection(self._shown(), self._depth, warn=unheard)
            except InputError:
                self._depth = None
                self.status.info(f"{name} was replaced by a log without the chosen depth.")
            self._draw()

    def _draw(self) -> None:
        with self._lock:
            well, wavelength = self.well, self._wavelength
            self.tie, facts = self._tied()
            used = self.tie.wavelength if self.tie else wavelength
            self.column.show(well, well.low_pass(used) if well and used else None, self.tie)
            self._wavelength_field.suggest(used if wavelength is None else None)
            self._wavelength_field.write(wavelength)
            for control in (self._names, self._remove, self._wavelength_field, self._depth_field):
                control.disabled = well is None
            key = "<br>".join(legend_html({label: color}) for label, color in _KEY.items())
            parts = [*map(text_html, facts), key if well else ""]
            self.facts.value = "".join(map(_PARAGRAPH.format, parts))
            self._draw_reflection()

    def _tied(self) -> tuple[WellTie | None, list[str]]:
        """The tie if there can be one, and what to say of it."""
        well, runs = self.well, self.project.runs
        if well is None:
            return None, ["Load a well to check the model against it, or to identify a reflection."]
        datum = "the ground" if well.datum is None else f"an elevation of {well.datum:g} m"
        place = f"{well.name} is at x = {well.x:g} m. Its depths are below {datum}."
        if (run := runs.in_use) is None:
            return None, [place, "Invert the first arrivals to compare a model with it."]
        try:
            tie = tie_well(run.best, well, run.reflectors, wavelength=self._wavelength)
        except InputError as error:
            return None, [place, str(error)]
        return tie, [place, *tie.describe()]

    def _draw_reflection(self) -> None:
        well, depth, ground = self.well, self._depth, self.project.ground
        self.column.mark(depth)
        self.moveout.show(well, depth, self.project.picks, ground)
        self._depth_field.write(depth)
        self._clear.disabled = depth is None
        if self._picker is None or (depth is None and self._curve_label is None):
            return
        curves = dict(self._picker.curves)
        curves.pop(self._curve_label, None)
        self._curve_label = None
        if well is not None and depth is not None:
            self._curve_label = f"{well.name}, {depth:g} m"
            curves[self._curve_label] = well_reflection(
                well, depth, topography=ground, warn=unheard
            )
        self._picker.curves = curves
