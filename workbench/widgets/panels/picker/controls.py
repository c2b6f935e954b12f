"""The picker's rows of controls. The last holds the tools, of which one is open at a time."""

from functools import partial

import ipywidgets

from workbench.plotting.units import Unit
from workbench.processing.gathers.first_view import FirstView
from workbench.processing.signal.character import round_roughly
from workbench.widgets.kit.controls import checkbox, group, row
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.picker.fields import Choice, NumberField, tied
from workbench.widgets.panels.picker.settings import PickerSettings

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


class PickerControls(ipywidgets.VBox):
    """`buttons` are the panel's own: "previous", "next", "undo", "redo" and "reset"."""

    def __init__(
        self,
        settings: PickerSettings,
        status: StatusLine,
        buttons: dict[str, ipywidgets.Button],
        automatic: ipywidgets.Widget,
    ) -> None:
        self._settings, self._status = settings, status
        self.drawers: dict[str, ipywidgets.ToggleButton] = {}
        # As one row they wrap onto three lines beside the file browser; as two, onto four.
        rows = [row(*self._picking(buttons), *self._viewing(buttons)), self._tools(automatic)]
        super().__init__(rows, layout={"flex": "none"})

    def suit(self, first_view: FirstView, time: Unit, lowest: float, spacing: float) -> None:
        """Offer values that fit a line with this `lowest` elevation and station `spacing`."""
        period = first_view.period
        dominant = round_roughly(1 / period, 1)
        self.window.suggest(self._settings.window, time)
        self.agc.suggest(round_roughly(8 * period, 1), time)
        self.bandpass.suggest(tuple(f * dominant for f in (0.2, 0.4, 3, 4)))
        self.reduction.suggest(first_view.velocity)
        self.nmo.suggest(first_view.velocity)
        self.datum.suggest(lowest // 1)
        self.bins.suggest(round_roughly(2 * spacing))

    def _picking(self, buttons: dict[str, ipywidgets.Button]) -> list[ipywidgets.Widget]:
        menu = partial(Choice, self._settings)
        self.gathers = menu("gather", self._status, "The gather to show", "140px")
        self.phases = menu("phase", self._status, "The phase to pick and delete", "76px")
        self.new_phase = ipywidgets.Text(
            placeholder="new phase",
            tooltip="Name a reflection or later phase, and press Enter",
            continuous_update=False,
            layout={"width": "78px"},
        )
        self.new_phase.observe(self._status.guard(self._name_phase), "value")
        self.window = self._number("window", "Width", "s", "t2 - t1 of a click or a sweep ([ ])")
        modes = ipywidgets.ToggleButtons(
            options=list(_MODES), tooltips=list(_MODES.values()), style={"button_width": "auto"}
        )
        sorts = self._menu("sort", _SORTS, "What the traces of a gather share (S)")
        return [
            group(sorts, buttons["previous"], self.gathers, buttons["next"]),
            group(ipywidgets.Label("Phase"), self.phases, self.new_phase),
            group(tied(self._settings, "mode", modes)),
            self.window,
            self._menu("snap", _SNAPS, "Move clicks and sweeps onto the waveform (O)", "108px"),
        ]

    def _viewing(self, buttons: dict[str, ipywidgets.Button]) -> list[ipywidgets.Widget]:
        number = self._number
        self.agc = number("agc", "AGC", "s", "Automatic gain control, and its window (A)")
        self.bandpass = number(
            "bandpass", "Band-pass", "Hz", "Zero-phase: low cut, low pass, high pass, high cut (F)"
        )
        self.reduction = number(
            "reduction_velocity", "Reduce", "m/s", "Draw time less |offset| / velocity (R)"
        )
        return [
            group(
                self._menu("display", _DISPLAYS, "How traces are drawn (V)"),
                self._menu("x_axis", _AXES, "The horizontal axis"),
            ),
            number("gain", "Gain", "dB", "6 dB doubles the amplitude (up and down arrows)"),
            self._tick("normalize", "Normalise", "Scale each trace by its own peak"),
            self.agc,
            self.bandpass,
            self.reduction,
            group(buttons["undo"], buttons["redo"], buttons["reset"]),
        ]

    def _tools(self, automatic: ipywidgets.Widget) -> ipywidgets.Widget:
        number = self._number
        self.nmo = number("nmo_velocity", "NMO", "m/s", "Draw zero-offset time at this velocity")
        self.datum = number("datum", "Datum", "m", "Tomo-statics to this elevation, by the model")
        self.bins = number("bin_width", "Bins", "m", "The width of midpoint and offset gathers")
        self.flatten = self._menu(
            "flatten", [], "Draw a computed curve at time zero, with the semblance beside", "135px"
        )
        corrections = row(self.flatten, self.nmo, self.datum, self.bins)
        return row(
            self._menu("beside", _BESIDE, "A second view, to the right (G: magnifier)", "122px"),
            self._tick("show_model", "Model", "The current model's times (M)"),
            self._tick("show_reciprocal", "Reciprocal", "Other gathers' picks, ends exchanged"),
            group(
                self._drawer("Automatic", "Pick first arrivals automatically", automatic),
                self._drawer("Corrections", "Flattening, NMO and tomo-statics", corrections),
            ),
            automatic,
            corrections,
        )

    def _drawer(self, name: str, tooltip: str, content: ipywidgets.Widget) -> ipywidgets.Widget:
        handle = ipywidgets.ToggleButton(tooltip=tooltip, layout={"width": "auto"})
        self.drawers[name] = handle

        def slide(_change: object = None) -> None:
            handle.description = f"{name} {'◂' if handle.value else '▸'}"
            content.layout.display = None if handle.value else "none"
            for other in self.drawers.values():
                if handle.value and other is not handle:
                    other.value = False

        handle.observe(slide, "value")
        slide()
        return handle

    def _number(self, name: str, label: str, unit: str, tooltip: str) -> NumberField:
        return NumberField(
            self._settings,
            name,
            self._status,
            label=label,
            tooltip=tooltip,
            unit=Unit(unit, 1),
            several=name == "bandpass",
        )

    def _menu(self, name: str, options: list, tooltip: str, width: str = "94px") -> Choice:
        return Choice(self._settings, name, self._status, tooltip, width, options)

    def _tick(self, name: str, label: str, tooltip: str) -> ipywidgets.Widget:
        return tied(self._settings, name, checkbox(label, tooltip))

    def _name_phase(self, _change: object) -> None:
        name, self.new_phase.value = self.new_phase.value.strip(), ""
        if name:
            self._settings.phase = name
