"""The Data panel's geometry table."""

import re
from collections.abc import Callable
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd

from workbench.core.errors import InputError, Warn, printable
from workbench.project.picks.imports import counted
from workbench.project.project import Project
from workbench.widgets.kit.controls import button, group, row
from workbench.widgets.kit.path_field import PathField
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.data.fields import NumberField, reporting
from workbench.widgets.panels.data.geometry_grid import Grid

_HEADINGS = {
    "x": "x (m)",
    "elevation": "elevation (m)",
    "depth": "depth (m)",
    "time_shift": "time shift (ms)",
    "first_channel_x": "first channel x (m)",
    "last_channel_x": "last channel x (m)",
    "receiver_x": "receiver x (m)",
}
_COLUMNS = {heading: name for name, heading in _HEADINGS.items()}
_READ_ONLY = {"traces", "file"}


class GeometryTable(ipywidgets.VBox):
    """Shots, receivers or one shot's traces, to edit in place. Each edit is a `Geometry` call."""

    def __init__(self, project: Project, status: StatusLine, refresh: Callable[[], object]) -> None:
        self.project, self._refresh = project, refresh
        self._acting = lambda action: reporting(action, status, refresh)
        self.kind = ipywidgets.ToggleButtons(
            options=["Shots", "Receivers", "Traces"], style={"button_width": "96px"}
        )
        self.shot = ipywidgets.Dropdown(layout={"width": "120px"})
        self.rows = ipywidgets.Text(
            placeholder="all, or 1-5, 8",
            tooltip="The rows that the buttons act on. Click a row's number to add it",
            layout={"width": "130px"},
        )
        self.grid = Grid(status.guard(self._typed), self._add_row)
        self.buttons = {
            label: button(label, tooltip, self._acting(action), status)
            for label, tooltip, action in self._actions()
        }
        self.first_x = NumberField("first channel at x", "m")
        self.spacing = NumberField("spacing", "m")
        self.roll = NumberField("roll per shot", "m", "0")
        self.sources_path, self.receivers_path = (
            PathField(label, "A file of: number x y z", project.folder, status)
            for label in ("Shot file", "Receiver file")
        )
        for field in self.sources_path, self.receivers_path:
            field.layout.flex = "1 1 0"
        b = self.buttons
        self._for_shots = row(b["Lay spread"], self.first_x, self.spacing, self.roll)
        top = row(
            group(self.kind, self.shot),
            group(ipywidgets.Label("Rows"), self.rows),
            group(b["Dead / live"], b["Flip"], b["Reverse channels"]),
            group(b["Undo"], b["Redo"]),
        )
        whole_line = group(b["Feet to metres"], b["Stack repeats"], b["Receivers on bed"])
        files = ipywidgets.HBox([self.sources_path, self.receivers_path, b["Load stations"]])
        super().__init__([top, self.grid, row(self._for_shots, whole_line), files])
        self.add_class("wb-geometry")
        self.kind.observe(status.guard(self._view_changed), "value")
        self.shot.observe(status.guard(self._view_changed), "value")

    def show(self) -> None:
        """Show the project as it is now."""
        kind, geometry = self.kind.value, self.project.geometry
        self.shot.layout.display = None if kind == "Traces" else "none"
        self._for_shots.layout.display = None if kind == "Shots" else "none"
        if kind == "Traces":
            table = self._traces()
        else:
            table = geometry.shots if kind == "Shots" else geometry.receivers
        if kind == "Shots":
            # In the order of the files, so that a row stays in its place when its x changes.
            order = dict.fromkeys([*self.project.traces.table.source.unique(), *table.index])
            table = table.assign(time_shift=1000 * table.time_shift).loc[list(order)]
        self.grid.show(table.round(4).rename(columns=_HEADINGS))
        self.buttons["Reverse channels"].disabled = kind != "Shots"
        ground = self.project.ground
        self.buttons["Receivers on bed"].disabled = ground is None or ground.water_level is None
        for label, step in ("Undo", self.project.next_undo), ("Redo", self.project.next_redo):
            self.buttons[label].disabled = step is None
            self.buttons[label].tooltip = f"{label} {step or ''}"

    def _actions(self) -> list[tuple[str, str, Callable[[Warn], str]]]:
        geometry = self.project.geometry
        return [
            ("Dead / live", "Dead traces read as zeros", lambda _: self._toggle("dead")),
            ("Flip", "Reverse the polarity", lambda _: self._toggle("flipped")),
            (
                "Reverse channels",
                "The cable was laid the other way",
                lambda _: self._made(geometry.reverse_channels, self._chosen()),
            ),
            ("Lay spread", "Space the channels of these shots evenly", self._lay_spread),
            (
                "Feet to metres",
                "Multiply every position by 0.3048",
                lambda _: self._made(geometry.convert_feet),
            ),
            (
                "Stack repeats",
                "Average repeated shots into the first",
                lambda _: self._made(geometry.stack_repeats),
            ),
            (
                "Receivers on bed",
                "Lower the receivers that are in the water onto its bed",
                lambda _: self._made(geometry.put_receivers_on_bed),
            ),
            ("Load stations", "Look up the headers' station numbers", self._load_stations),
            ("Undo", "", lambda _: self._stepped("Undid", self.project.undo())),
            ("Redo", "", lambda _: self._stepped("Redid", self.project.redo())),
        ]

    def _traces(self) -> pd.DataFrame:
        table = self.project.traces.table
        options = tuple((f"shot {number}", number) for number in np.unique(table.source).tolist())
        if options != self.shot.options:
            self.shot.options = options
        if self.shot.value is None and options:
            self.shot.index = 0
        own = table[table.source == self.shot.value]
        names = np.array([printable(path.name) for path in self.project.traces.paths], object)
        shown = own[["receiver_x", "dead", "flipped"]].assign(file=names[own.file.to_numpy()])
        return shown.set_axis(pd.RangeIndex(1, len(own) + 1, name="trace"))

    def _view_changed(self, _change: object) -> None:
        self.rows.value = ""
        self._refresh()

    def _add_row(self, label: object) -> None:
        self.rows.value = ", ".join(filter(None, [self.rows.value.strip(" ,"), str(label)]))

    def _chosen(self) -> list[Any]:
        """The labels that the Rows field names, in the order of the table."""
        shown = self.grid.table.index
        labels = {str(label): label for label in shown.sort_values().tolist()}
        text = re.sub(r"\s*[-–]\s*", "-", self.rows.value.strip())
        chosen = list(labels.values()) if text.lower() == "all" else []
        for word in [] if text.lower() == "all" else re.findall(r"[^\s,;]+", text):
            ends = [word] * 2 if word in labels else word.split("-")
            if len(ends) != 2 or not set(ends) <= set(labels):
                raise InputError(f"'{word}' is not in the table", place="Rows", cure="Type 1-5, 8.")
            first, last = sorted(list(labels).index(end) for end in ends)
            chosen += list(labels.values())[first : last + 1]
        if not chosen:
            raise InputError("no rows are chosen", cure="Type all, or their numbers, under Rows.")
        return shown[shown.isin(chosen)].tolist()

    def _typed(self, label: Any, heading: str, value: Any) -> None:
        def apply(_warn: Warn) -> str:
            name = _COLUMNS.get(heading, heading)
            if name in _READ_ONLY:
                raise InputError(f"the column '{name}' cannot be edited")
            if value is None:
                raise InputError(f"{heading} is empty", cure="Type a number.")
            if name in ("first_channel_x", "last_channel_x"):
                return self._move_spread(label, name, value)
            return self._set([label], name, value / 1000 if name == "time_shift" else value)

        try:
            self._acting(apply)()
        except InputError:
            self._refresh()  # The refused value goes from its cell.
            raise

    def _set(self, labels: list[Any], name: str, value: Any) -> str:
        geometry, table = self.project.geometry, self.project.traces.table
        if self.kind.value == "Traces":
            rows = table.index[table.source == self.shot.value][np.array(labels) - 1]
            return self._made(geometry.set_traces, rows, **{name: value})
        method = geometry.set_shots if self.kind.value == "Shots" else geometry.set_receivers
        return self._made(method, labels, **{name: value})

    def _toggle(self, name: str) -> str:
        labels = self._chosen()
        return self._set(labels, name, not self.grid.table.loc[labels, name].all())

    def _move_spread(self, shot: Any, end: str, x: float) -> str:
        """The first channel takes the spread along; the last one stretches it."""
        table = self.project.traces.table
        own = table[table.source == shot]
        if len(own) < 2 or len(own[["file", "record"]].drop_duplicates()) > 1:
            raise InputError(f"shot {shot} is not one spread", cure="Edit its traces instead.")
        first = own.receiver_x.iloc[0]
        if end == "first_channel_x":
            moved = own.receiver_x + x - first
            return self._made(self.project.geometry.set_traces, own.index, receiver_x=moved)
        spacing = (x - first) / (len(own) - 1)
        return self._made(self.project.geometry.lay_spread, shot, first, spacing)

    def _lay_spread(self, _warn: Warn) -> str:
        shots = self._chosen()
        first = self.first_x.required() + (self.roll.number() or 0) * np.arange(len(shots))
        return self._made(self.project.geometry.lay_spread, shots, first, self.spacing.required())

    def _load_stations(self, warn: Warn) -> str:
        fields = self.sources_path, self.receivers_path
        paths = [field.path() if field.text.value.strip() else None for field in fields]
        return self._made(self.project.geometry.load_stations, *paths, warn=warn)

    def _made(self, edit: Callable[..., object], *arguments: Any, **options: Any) -> str:
        traces, enabled = self.project.traces, len(self.project.picks)
        edit(*arguments, **options)
        if self.project.traces is traces:
            return "Nothing needed changing."
        lost = enabled - len(self.project.picks)
        outcome = f"Made the {self.project.next_undo}."
        return f"{outcome} Disabled {counted(lost, 'pick')} on dead traces." if lost else outcome

    @staticmethod
    def _stepped(verb: str, edit: Any) -> str:
        return f"{verb} {edit.description}." if edit else "There is no such step."
