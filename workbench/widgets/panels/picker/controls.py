"""The picker's rows of controls. The last holds the tools, of which one is open at a time."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets
import traitlets

from workbench.core.errors import InputError
from workbench.plotting.units import Unit
from workbench.widgets.kit.binding import StateMenu, linked
from workbench.widgets.kit.controls import button, checkbox, fold, group, one_at_a_time, row
from workbench.widgets.kit.fields import ListField, NumberField, TextField
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.picker import captions
from workbench.widgets.panels.picker.state import PickerState

_MODES = {
    ("Window", "window"): "Drag along a trace for t1-t2; click or sweep for the width beside (W)",
    ("t2 only", "t2"): "The arrival is no later than this (T, or hold Shift)",
    ("Follow", "follow"): "Click an event to pick it on the traces to both sides (C)",
    ("Delete", "delete"): "Click or sweep to delete (D, or the right button)",
    ("Box", "box"): "Drag a box to delete the picks in it (B, or Shift and the right button)",
    ("Disable", "disable"): "Click or sweep to leave picks out of the inversion, or back in (E)",
}
_SORTS = [
    ("Shots", "source"),
    ("Receivers", "receiver"),
    ("Midpoints", "midpoint"),
    ("Offsets", "offset"),
]
_DISPLAYS = [("Wiggles", "wiggle"), ("Density", "density")]
_AXES = [("Position", "position"), ("Offset", "offset"), ("Trace no.", "trace")]
_SNAPS = [("No snap", None), *((f"Snap: {to}", to) for to in ("onset", "peak", "trough"))]
_BESIDE = [
    ("No side view", None),
    ("Magnifier", "magnifier"),
    ("Spectrum", "spectrum"),
    ("Velocity stacks", "stacks"),
]


class SettingField(ipywidgets.HBox):
    """A setting's number `field` and unit, after a `tick` if the setting can be turned off."""

    def __init__(
        self, state: PickerState, status: StatusLine, name: str, label: str, unit: str, tooltip: str
    ) -> None:
        self._state, self._name, self._unit = state, name, unit
        self.toggle = partial(state.toggle, name)
        optional = state.trait_defaults(name) is None
        self.tick = checkbox(label, tooltip) if optional else ipywidgets.Label(label)
        kind, width = (partial(ListField, count=4), 125) if unit == "Hz" else (NumberField, 54)
        self.field = kind("", tooltip, width, "", name=label).add_class(f"wb-{name}")
        self.field.bind(self._value, self._set, status)
        self._unit_label = ipywidgets.Label()
        layout = {"align_items": "center", "flex": "none"}
        super().__init__([self.tick, self.field, self._unit_label], layout=layout)
        self.tick.observe(status.guard(self._ticked), "value")
        state.observe(self._show, [name, "suggested", "clock"])
        self._show()

    def _value(self) -> Any:
        value = getattr(self._state, self._name)
        return self._state.suggested.get(self._name) if value is None else value

    def _set(self, _typed: object) -> None:
        self._state.status.info("")
        try:
            setattr(self._state, self._name, self.field.required())
        except traitlets.TraitError:
            trait: Any = self._state.traits()[self._name]
            cure = f"Type a number from {trait.min:g} to {trait.max:g}."
            raise InputError(f"{self.field.name} is {self.field.value!r}", cure=cure) from None

    def _ticked(self, _change: object) -> None:
        if self.tick.value != (getattr(self._state, self._name) is not None):
            self._state.status.info("")
            self.toggle()
            self._show()

    def _show(self, _change: object = None) -> None:
        unit = self._state.clock if self._unit == "s" else Unit(self._unit, 1)
        self._unit_label.value, self.field.unit_size = unit
        self.field.write(self._value())
        if isinstance(self.tick, ipywidgets.Checkbox):
            self.tick.value = getattr(self._state, self._name) is not None


class PickerControls(ipywidgets.VBox):
    """Each control shows and sets a trait of the state. `reset` shows the whole gather."""

    def __init__(
        self,
        state: PickerState,
        status: StatusLine,
        reset: Callable[[], object],
        automatic: ipywidgets.Box,
    ) -> None:
        self._state, self._status = state, status
        self._menu = partial(StateMenu, state, status)
        self._number = partial(SettingField, state, status)
        self._listed: object = None
        # Picking and viewing share a row: on a narrow screen it wraps onto fewer lines than two.
        rows = [row(*self._picking(), *self._viewing(reset)), self._tools(automatic)]
        super().__init__(rows, layout={"flex": "none"})
        for show, names in [
            (self._list_gathers, ["picture"]),
            (self._list_phases, ["phases"]),
            (self._list_curves, ["curve_labels", "flatten"]),
            (self._name_edits, ["next_edits"]),
        ]:
            state.observe(show, names)
            show()

    def _picking(self) -> list[ipywidgets.Widget]:
        state, status = self._state, self._status
        self.gathers = self._menu("gather", "The gather to show", 140)
        self.phases = self._menu("phase", "The phase to pick and delete", 76)
        tooltip = "Name a reflection or later phase, and press Enter"
        self.new_phase = TextField("", tooltip, 78, "new phase", continuous_update=False)
        self.new_phase.observe(status.guard(self._name_phase), "value")
        self.window = self._number("window", "Width", "s", "t2 - t1 of a click or a sweep ([ ])")
        modes = ipywidgets.ToggleButtons(
            options=list(_MODES), tooltips=list(_MODES.values()), style={"button_width": "auto"}
        )
        sorts = self._menu("sort", "What the traces of a gather share (S)", 94, _SORTS)
        back = button("◀", "Previous gather (←)", lambda: state.step(-1), status)
        return [
            group(sorts, back, self.gathers, button("▶", "Next gather (→)", state.step, status)),
            group(ipywidgets.Label("Phase"), self.phases, self.new_phase),
            group(linked(state, "mode", modes)),
            self.window,
            self._menu("snap", "Move clicks and sweeps onto the waveform (O)", 108, _SNAPS),
        ]

    def _viewing(self, reset: Callable[[], object]) -> list[ipywidgets.Widget]:
        number, status = self._number, self._status
        self.agc = number("agc", "AGC", "s", "Automatic gain control, and its window (A)")
        self.bandpass = number(
            "bandpass", "Band-pass", "Hz", "Zero-phase: low cut, low pass, high pass, high cut (F)"
        )
        self.reduction = number(
            "reduction_velocity", "Reduce", "m/s", "Draw time less |offset| / velocity (R)"
        )
        self._undo = button("Undo", "", self._state.undo, status)
        self._redo = button("Redo", "", self._state.redo, status)
        whole = button("Reset", "Show the whole gather (Home)", reset, status)
        return [
            group(
                self._menu("display", "How traces are drawn (V)", 94, _DISPLAYS),
                self._menu("x_axis", "The horizontal axis", 94, _AXES),
            ),
            number("gain", "Gain", "dB", "6 dB doubles the amplitude (up and down arrows)"),
            self._tick("normalize", "Normalise", "Scale each trace by its own peak"),
            self.agc,
            self.bandpass,
            self.reduction,
            group(self._undo, self._redo, whole),
        ]

    def _tools(self, automatic: ipywidgets.Box) -> ipywidgets.Widget:
        number = self._number
        self.nmo = number("nmo_velocity", "NMO", "m/s", "Draw zero-offset time at this velocity")
        self.datum = number("datum", "Datum", "m", "Tomo-statics to this elevation, by the model")
        self.bins = number("bin_width", "Bins", "m", "The width of midpoint and offset gathers")
        self.flatten = self._menu(
            "flatten", "Draw a computed curve at time zero, with the semblance beside", 135
        )
        corrections = row(self.flatten, self.nmo, self.datum, self.bins)
        self.drawers = {
            "Automatic": _drawer(automatic, "Automatic", "Pick first arrivals automatically"),
            "Corrections": _drawer(corrections, "Corrections", "Flattening, NMO and tomo-statics"),
        }
        return row(
            self._menu("beside", "A second view, to the right (G: magnifier)", 122, _BESIDE),
            self._tick("show_model", "Model", "The current model's times (M)"),
            self._tick("show_reciprocal", "Reciprocal", "Other gathers' picks, ends exchanged"),
            one_at_a_time(*self.drawers.values()),
            automatic,
            corrections,
        )

    def _tick(self, name: str, label: str, tooltip: str) -> ipywidgets.Widget:
        return linked(self._state, name, checkbox(label, tooltip))

    def _name_phase(self, _change: object) -> None:
        name, self.new_phase.value = self.new_phase.read(), ""
        if name:
            self._state.phase = name

    def _list_gathers(self, _change: object = None) -> None:
        if (gathers := self._state.gathers) is not self._listed:
            self._listed = gathers
            names = [] if gathers is None else captions.gather_names(self._state)
            self.gathers.offer(names)
            longest = max((len(name) for name, _ in names), default=0)
            self.gathers.layout.width = f"{max(140, 7 * longest + 35)}px"

    def _list_phases(self, _change: object = None) -> None:
        self.phases.offer([(phase, phase) for phase in self._state.phases])

    def _list_curves(self, _change: object = None) -> None:
        labels = dict.fromkeys([*self._state.curve_labels, *filter(None, [self._state.flatten])])
        options = [(f"Flatten on {label}", label) for label in labels]
        self.flatten.offer([("No flattening", None), *options])

    def _name_edits(self, _change: object = None) -> None:
        for control, edit in zip((self._undo, self._redo), self._state.next_edits, strict=True):
            control.disabled = edit is None
            control.tooltip = f"{control.description} {edit}" if edit else ""


def _drawer(content: ipywidgets.Box, name: str, tooltip: str) -> ipywidgets.ToggleButton:
    """A fold whose arrow points the way that its `content` will slide."""
    handle = fold(content, name, tooltip)
    arrows = {False: f"{name} ▸", True: f"{name} ◂"}
    traitlets.dlink((handle, "value"), (handle, "description"), arrows.get)
    return handle
