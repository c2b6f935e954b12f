"""The picker's two rows of controls, each tied to one of its settings."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets
import traitlets

from workbench.errors import InputError
from workbench.figures.units import Unit
from workbench.processing.character import round_roughly
from workbench.processing.first_view import FirstView
from workbench.widgets.controls import checkbox, group, row
from workbench.widgets.picker_settings import PickerSettings
from workbench.widgets.status import StatusLine


class NumberField(ipywidgets.HBox):
    """A setting of one or several numbers, typed in a unit, and with a tick if it can be off."""

    def __init__(
        self,
        settings: PickerSettings,
        name: str,
        status: StatusLine,
        *,
        label: str,
        tooltip: str,
        unit: Unit,
        several: bool = False,
    ) -> None:
        self._settings, self._name, self._status = settings, name, status
        self._unit, self._several, self._label = unit, several, label
        self._remembered: Any = getattr(settings, name)
        self._showing = False
        optional = self._remembered is None
        self.tick = checkbox(label, tooltip) if optional else ipywidgets.Label(label)
        self.field = ipywidgets.Text(
            continuous_update=False,
            tooltip=tooltip,
            layout={"width": "125px" if several else "54px"},
        ).add_class(f"wb-{name}")
        self._unit_label = ipywidgets.Label(unit.name)
        super().__init__(
            [self.tick, self.field, self._unit_label],
            layout={"align_items": "center", "flex": "none"},
        )
        self.tick.observe(lambda _: self._commit(self._ticked), "value")
        self.field.observe(lambda _: self._commit(self._typed), "value")
        settings.observe(self._show, name)
        self._show()

    def suggest(self, value: Any, unit: Unit | None = None) -> None:
        """Offer `value` for when the step is turned on."""
        self._remembered, self._unit = value, unit or self._unit
        self._show()

    def toggle(self) -> None:
        self.tick.value = not self.tick.value

    def _ticked(self) -> Any:
        return self._remembered if self.tick.value else None

    def _typed(self) -> Any:
        text = self.field.value
        if self._several:
            words = re.split(r"[\s,;/-]+", text.strip())
        else:
            words = [text if re.fullmatch(r"[1-9]\d*,\d{3}", text) else text.replace(",", ".")]
        try:
            numbers = [float(word) * self._unit.size for word in words]
        except ValueError:
            raise InputError(
                f"'{text}' is not {'a list of numbers' if self._several else 'a plain number'}",
                place=self._label,
                cure=f"Type it in {self._unit.name}, without the unit.",
            ) from None
        return numbers if self._several else numbers[0]

    def _commit(self, read: Callable[[], Any]) -> None:
        if self._showing:
            return
        self._status.info("")
        with self._status.catching():
            setattr(self._settings, self._name, read())
        self._show()

    def _show(self, _change: object = None) -> None:
        value = getattr(self._settings, self._name)
        if value is not None:
            self._remembered = value
        shown = self._remembered
        numbers = () if shown is None else shown if self._several else [shown]
        self._showing = True
        if isinstance(self.tick, ipywidgets.Checkbox):
            self.tick.value = value is not None
        self.field.value = ", ".join(f"{number / self._unit.size:g}" for number in numbers)
        self._unit_label.value = self._unit.name
        self._showing = False


class Choice(ipywidgets.Dropdown):
    """A setting whose options come and go."""

    options: tuple[tuple[str, Any], ...]

    def __init__(
        self, settings: PickerSettings, name: str, status: StatusLine, tooltip: str, width: str
    ) -> None:
        super().__init__(tooltip=tooltip, layout={"width": width})
        self._settings, self._name, self._offering = settings, name, False
        self.add_class(f"wb-{name}")
        self.observe(status.guard(self._chosen), "value")

    def offer(self, options: Sequence[tuple[str, Any]]) -> None:
        """Show these (label, value) pairs, with the setting's value chosen."""
        self._offering = True
        with self.hold_sync():
            if tuple(options) != self.options:
                self.options = tuple(options)
            self.value = getattr(self._settings, self._name) if options else None
        self._offering = False

    def _chosen(self, _change: object) -> None:
        if not self._offering and self.value is not None:
            setattr(self._settings, self._name, self.value)


class PickerControls(ipywidgets.VBox):
    """`buttons` are the panel's own: "previous", "next", "undo", "redo" and "reset"."""

    def __init__(
        self, settings: PickerSettings, status: StatusLine, buttons: dict[str, ipywidgets.Button]
    ) -> None:
        self._settings = settings
        self.gathers = Choice(settings, "gather", status, "The gather to show", "165px")
        self.phases = Choice(settings, "phase", status, "The phase to pick and delete", "85px")
        self.new_phase = ipywidgets.Text(
            placeholder="new phase",
            tooltip="Name a reflection or later phase, and press Enter",
            continuous_update=False,
            layout={"width": "85px"},
        )
        self.new_phase.observe(status.guard(self._name_phase), "value")

        def number(name: str, label: str, unit: str, tooltip: str) -> NumberField:
            options: dict[str, Any] = {"unit": Unit(unit, 1), "several": name == "bandpass"}
            return NumberField(settings, name, status, label=label, tooltip=tooltip, **options)

        self.window = number("window", "Width", "s", "t2 - t1 of a click or a sweep ([ and ])")
        self.agc = number("agc", "AGC", "s", "Automatic gain control, and its window (A)")
        self.bandpass = number(
            "bandpass", "Band-pass", "Hz", "Zero-phase: low cut, low pass, high pass, high cut (F)"
        )
        self.reduction = number(
            "reduction_velocity", "Reduce", "m/s", "Draw time less |offset| / velocity (R)"
        )
        modes = ipywidgets.ToggleButtons(
            options=[("Window", "window"), ("t2 only", "t2"), ("Delete", "delete")],
            tooltips=[
                "Drag along a trace for t1-t2; click or sweep for the width beside (W)",
                "The arrival is no later than this (T, or hold Shift)",
                "Click or sweep to delete (D, or the right button)",
            ],
            style={"button_width": "auto"},
        )
        gain = number("gain", "Gain", "dB", "6 dB doubles the amplitude (up and down arrows)")
        sorts = [("Shots", "source"), ("Receivers", "receiver")]
        displays = [("Wiggles", "wiggle"), ("Density", "density")]
        axes = [("Position", "position"), ("Offset", "offset"), ("Trace no.", "trace")]
        picking = row(
            group(
                self._menu("sort", sorts, "Shot or receiver gathers (S)"),
                buttons["previous"],
                self.gathers,
                buttons["next"],
            ),
            group(ipywidgets.Label("Phase"), self.phases, self.new_phase),
            group(self._tied("mode", modes)),
            self.window,
            group(buttons["undo"], buttons["redo"]),
            buttons["reset"],
        )
        viewing = row(
            group(
                self._menu("display", displays, "How traces are drawn (V)"),
                self._menu("x_axis", axes, "The horizontal axis"),
            ),
            gain,
            self._tied("normalize", checkbox("Normalise", "Scale each trace by its own peak")),
            self.agc,
            self.bandpass,
            self.reduction,
            self._tied("show_model", checkbox("Model", "The current model's first arrivals (M)")),
        )
        super().__init__([picking, viewing], layout={"flex": "none"})

    def suit(self, first_view: FirstView, time: Unit) -> None:
        """Offer values and units that fit this line."""
        period = first_view.period
        dominant = round_roughly(1 / period, 1)
        self.window.suggest(self._settings.window, time)
        self.agc.suggest(round_roughly(8 * period, 1), time)
        self.bandpass.suggest(tuple(f * dominant for f in (0.2, 0.4, 3, 4)))
        self.reduction.suggest(first_view.velocity)

    def _menu(self, name: str, options: list[tuple[str, str]], tooltip: str) -> ipywidgets.Widget:
        menu = ipywidgets.Dropdown(options=options, tooltip=tooltip, layout={"width": "94px"})
        return self._tied(name, menu)

    def _tied(self, name: str, control: ipywidgets.Widget) -> ipywidgets.Widget:
        traitlets.link((self._settings, name), (control, "value"))
        return control.add_class(f"wb-{name}")

    def _name_phase(self, _change: object) -> None:
        name, self.new_phase.value = self.new_phase.value.strip(), ""
        if name:
            self._settings.phase = name
