"""The Data panel's geometry table."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd

from workbench.core.errors import InputError, Warn, printable
from workbench.project.picks.imports import counted
from workbench.project.project import Project
from workbench.survey.boreholes import holes_of
from workbench.survey.positions import coordinate
from workbench.widgets.kit.controls import button, group, row, show_if
from workbench.widgets.kit.fields import Menu, NumberField, TextField
from workbench.widgets.kit.path_field import PathField
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.kit.typed_numbers import parse_number, parse_numbers
from workbench.widgets.panels.data.geometry_grid import Grid

_HEADINGS = {
    "x": "x (m)",
    "y": "y, to the left (m)",
    "elevation": "elevation (m)",
    "depth": "depth (m)",
    "time_shift": "time shift (ms)",
    "first_channel_x": "first channel x (m)",
    "last_channel_x": "last channel x (m)",
    "channel_depths": "channels at depth (m)",
    "receiver_x": "receiver x (m)",
    "receiver_depth": "receiver depth (m)",
}
_COLUMNS = {heading: name for name, heading in _HEADINGS.items()}
_READ_ONLY = {"traces", "file", "east", "north", "receiver_depth", "channel_depths"}
_UNCHANGED = "Nothing needed changing."

Action = Callable[[Warn], str]
"""Makes an edit, and returns its outcome in words."""


class GeometryTable(ipywidgets.VBox):
    """Shots, receivers or one shot's traces, to edit in place. Each edit is a `Geometry` call."""

    def __init__(
        self,
        project: Project,
        status: StatusLine,
        perform: Callable[[Action], object],
        refresh: Callable[[], object],
    ) -> None:
        self.project, self._perform, self._refresh = project, perform, refresh
        self.kind = ipywidgets.ToggleButtons(
            options=["Shots", "Receivers", "Traces"], style={"button_width": "96px"}
        )
        self.shot = Menu("", "Whose traces to show", 120, status.guard(self._view_changed))
        tooltip = "The rows that the buttons act on. Click a row's number to add it"
        self.rows = TextField("Rows", tooltip, 175, "all, or 1-5, 8")
        self.grid = Grid(status.guard(self._typed), self._add_row)
        self.buttons = {
            label: button(label, tooltip, partial(perform, action), status)
            for label, tooltip, action in self._actions()
        }
        self.lie = Menu(
            "", "Where the channels or the shots lie", 140, status.guard(self._lie_changed)
        )
        self.lie.offer([("Along the line", False), ("Down a hole", True)])
        first = "the first shot, or of its first channel"
        self.hole_x = NumberField("at x (m)", "The hole's distance along the line", 135, "")
        self.first_x = NumberField("first at x (m)", f"Of {first}", 165, "")
        self.first_depth = NumberField("first depth (m)", f"Of {first}", 175, "")
        self.spacing = NumberField("spacing (m)", "From one channel, or shot, to the next", 160, "")
        self.roll = NumberField("roll per shot (m)", "How far the spread moves on", 185, "0")
        self.sources_path, self.receivers_path = (
            PathField(label, "A file of: number x y z", project.folder, status)
            for label in ("Shot file", "Receiver file")
        )
        for field in self.sources_path, self.receivers_path:
            field.layout.flex = "1 1 0"
        b = self.buttons
        self._for_shots = row(
            group(b["Lay spread"], b["Lay shots"]),
            self.lie,
            self.first_x,
            self.hole_x,
            self.first_depth,
            self.spacing,
            self.roll,
        )
        top = row(
            group(self.kind, self.shot),
            self.rows,
            group(b["Dead / live"], b["Flip"], b["Reverse channels"]),
            group(b["Undo"], b["Redo"]),
        )
        whole_line = group(b["Feet to metres"], b["Stack repeats"], b["Receivers on bed"])
        files = ipywidgets.HBox([self.sources_path, self.receivers_path, b["Load stations"]])
        super().__init__([top, self.grid, row(self._for_shots, whole_line), files])
        self.add_class("wb-geometry")
        self._lie_changed(None)
        self.kind.observe(status.guard(self._view_changed), "value")

    def show(self) -> None:
        """Show the project as it is now."""
        kind, geometry = self.kind.value, self.project.geometry
        show_if(kind == "Traces", self.shot)
        show_if(kind == "Shots", self._for_shots)
        if kind == "Traces":
            table = self._traces()
        else:
            table = geometry.shots if kind == "Shots" else geometry.receivers
        if kind == "Shots":
            # In the order of the files, so that a row stays in its place when its x changes.
            order = dict.fromkeys([*self.project.traces.table.source.unique(), *table.index])
            table = table.assign(time_shift=1000 * table.time_shift).loc[list(order)]
            table = _with_channel_depths(table, self.project.traces.table)
        places = [name for name in ("x", "y", "elevation", "depth") if name in table]
        table = table[[*places, *table.columns.drop(places)]]
        # A degree needs more digits than a metre.
        digits = {name: 7 if name in ("east", "north") else 4 for name in table}
        self.grid.show(table.round(digits).rename(columns=_HEADINGS))
        self.buttons["Reverse channels"].disabled = kind != "Shots"
        ground = self.project.ground
        self.buttons["Receivers on bed"].disabled = ground is None or ground.water_level is None
        for label, step in ("Undo", self.project.next_undo), ("Redo", self.project.next_redo):
            self.buttons[label].disabled = step is None
            self.buttons[label].tooltip = f"{label} {step or ''}"

    def _actions(self) -> list[tuple[str, str, Action]]:
        geometry = self.project.geometry

        def on_whole_line(edit: Callable[[], object]) -> Action:
            return lambda _: self._apply(edit)

        feet = on_whole_line(geometry.convert_feet)
        stack = on_whole_line(geometry.stack_repeats)
        lower = on_whole_line(geometry.put_receivers_on_bed)
        return [
            ("Dead / live", "Dead traces read as zeros", lambda _: self._toggle("dead")),
            ("Flip", "Reverse the polarity", lambda _: self._toggle("flipped")),
            ("Reverse channels", "The cable was laid the other way", self._reverse_channels),
            ("Lay spread", "Space the channels of these shots evenly", self._lay_spread),
            ("Lay shots", "Space these shots evenly, in the order of the table", self._lay_shots),
            ("Feet to metres", "Multiply every position by 0.3048", feet),
            ("Stack repeats", "Average repeated shots into the first", stack),
            ("Receivers on bed", "Lower the receivers that are in the water onto its bed", lower),
            ("Load stations", "Look up the headers' station numbers", self._load_stations),
            ("Undo", "", lambda _: self._stepped("Undid", self.project.undo())),
            ("Redo", "", lambda _: self._stepped("Redid", self.project.redo())),
        ]

    def _traces(self) -> pd.DataFrame:
        table = self.project.traces.table
        self.shot.offer([(f"shot {number}", number) for number in np.unique(table.source).tolist()])
        own = table[table.source == self.shot.value]
        names = np.array([printable(path.name) for path in self.project.traces.paths], object)
        shown = own.filter(["receiver_x", "receiver_depth", "dead", "flipped"]).assign(
            file=names[own.file.to_numpy()]
        )
        return shown.set_axis(pd.RangeIndex(1, len(own) + 1, name="trace"))

    def _view_changed(self, _change: object) -> None:
        self.rows.value = ""
        self._refresh()

    def _lie_changed(self, _change: object) -> None:
        show_if(bool(self.lie.value), self.hole_x, self.first_depth)
        show_if(not self.lie.value, self.first_x)

    def _add_row(self, label: object) -> None:
        self.rows.value = ", ".join(filter(None, [self.rows.value.strip(" ,"), str(label)]))

    def _chosen(self) -> list[Any]:
        """The labels that the Rows field names, in the order of the table."""
        shown, text = self.grid.table.index, self.rows.value.strip()
        if text.lower() == "all" and len(shown):
            return shown.tolist()
        chosen: list[float] = []
        # A dash joins the number before it to the number after it.
        for part in re.split(r"(?<=\d)\s*[-–]\s*(?=\d)", text):
            numbers = parse_numbers(part, "Rows", whole=True) or ()
            if absent := [number for number in numbers if number not in shown]:
                cause = f"'{absent[0]}' is not in the table"
                raise InputError(cause, place="Rows", cure="Type 1-5, 8.")
            if chosen:
                first, last = sorted([chosen[-1], numbers[0]])
                chosen += shown[(shown >= first) & (shown <= last)].tolist()
            chosen += numbers
        if not chosen:
            raise InputError("no rows are chosen", cure="Type all, or their numbers, under Rows.")
        return shown[shown.isin(chosen)].tolist()

    def _typed(self, label: Any, heading: str, entry: Any, shown: Any) -> None:
        try:
            self._perform(lambda _: self._edit_cell(label, heading, entry, shown))
        except InputError:
            self._refresh()  # This takes the refused entry out of its cell.
            raise

    def _edit_cell(self, label: Any, heading: str, entry: Any, shown: Any) -> str:
        name = _COLUMNS.get(heading, heading)
        if name in _READ_ONLY:
            raise InputError(f"the column '{name}' cannot be edited")
        cell = f"{self.grid.table.index.name} {label}: {heading}"
        value = parse_number(entry, cell) if isinstance(entry, str) else entry
        if value is None:
            raise InputError(f"{cell} is empty", cure="Type a number.")
        if value == shown:  # What is shown may be rounded, and must not replace what is kept.
            return _UNCHANGED
        if name in ("first_channel_x", "last_channel_x"):
            return self._move_spread(label, name, value)
        return self._set([label], name, value / 1000 if name == "time_shift" else value)

    def _set(self, labels: list[Any], name: str, value: Any) -> str:
        geometry, table = self.project.geometry, self.project.traces.table
        if self.kind.value == "Traces":
            rows = table.index[table.source == self.shot.value][np.array(labels) - 1]
            return self._apply(geometry.set_traces, rows, **{name: value})
        method = geometry.set_shots if self.kind.value == "Shots" else geometry.set_receivers
        return self._apply(method, labels, **{name: value})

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
        if end == "last_channel_x" and (holes_of(table).receiver[own.index] >= 0).any():
            raise InputError(f"shot {shot} has receivers down a hole", cure="Edit the receivers.")
        if end == "first_channel_x":
            moved = own.receiver_x + x - first
            return self._apply(self.project.geometry.set_traces, own.index, receiver_x=moved)
        spacing = (x - first) / (len(own) - 1)
        return self._apply(self.project.geometry.lay_spread, shot, first, spacing)

    def _reverse_channels(self, _warn: Warn) -> str:
        return self._apply(self.project.geometry.reverse_channels, self._chosen())

    def _lay_spread(self, _warn: Warn) -> str:
        shots, geometry = self._chosen(), self.project.geometry
        roll = (self.roll.number or 0) * np.arange(len(shots))
        if self.lie.value:
            x, first = self.hole_x.required(), self.first_depth.required() + roll
            return self._apply(geometry.lay_hole, shots, x, first, self.spacing.required())
        first = self.first_x.required() + roll
        return self._apply(geometry.lay_spread, shots, first, self.spacing.required())

    def _lay_shots(self, _warn: Warn) -> str:
        shots, edit = self._chosen(), self.project.geometry.set_shots
        steps = self.spacing.required() * np.arange(len(shots))
        if self.lie.value:
            x, depth = self.hole_x.required(), self.first_depth.required() + steps
            return self._apply(edit, shots, x=x, depth=depth)
        return self._apply(edit, shots, x=self.first_x.required() + steps)

    def _load_stations(self, warn: Warn) -> str:
        paths = self.sources_path.optional_path(), self.receivers_path.optional_path()
        return self._apply(self.project.geometry.load_stations, *paths, warn=warn)

    def _apply(self, edit: Callable[..., object], *arguments: Any, **options: Any) -> str:
        traces, enabled = self.project.traces, len(self.project.picks)
        edit(*arguments, **options)
        if self.project.traces is traces:
            return _UNCHANGED
        lost = enabled - len(self.project.picks)
        outcome = f"Made the {self.project.next_undo}."
        if not np.array_equal(traces.table.source, self.project.traces.table.source):
            outcome += " The shots have new numbers, which follow their positions."
        return f"{outcome} Disabled {counted(lost, 'pick')} on dead traces." if lost else outcome

    @staticmethod
    def _stepped(verb: str, edit: Any) -> str:
        return f"{verb} {edit.description}." if edit else "There is no such step."


def _with_channel_depths(shots: pd.DataFrame, traces: pd.DataFrame) -> pd.DataFrame:
    """With the depths of each shot's first and last channel, if any receiver is buried."""
    depths = pd.Series(coordinate(traces, "receiver_depth"), traces.index)
    if not depths.any():
        return shots
    ends = depths.groupby(traces.source).agg(["first", "last"]).round(2)
    words = pd.Series([f"{first:g} to {last:g}" for first, last in ends.to_numpy()], ends.index)
    shots, is_plumb = shots.copy(), shots.first_channel_x.equals(shots.last_channel_x)
    at = list(shots).index("last_channel_x") + 1
    shots.insert(at, "channel_depths", words.reindex(shots.index, fill_value=""))
    return shots.drop(columns="last_channel_x") if is_plumb else shots
