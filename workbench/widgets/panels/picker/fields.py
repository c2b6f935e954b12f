"""Controls that are each tied to one of the picker's settings."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets
import traitlets

from workbench.core.errors import InputError
from workbench.plotting.units import Unit
from workbench.widgets.kit.controls import checkbox
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.picker.settings import PickerSettings

_OFF = object()  # A menu takes None to mean that nothing is chosen.


def tied(settings: PickerSettings, name: str, control: ipywidgets.Widget) -> ipywidgets.Widget:
    traitlets.link((settings, name), (control, "value"))
    return control.add_class(f"wb-{name}")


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
    """A menu of (label, value) pairs, which may come and go."""

    options: tuple[tuple[str, Any], ...]

    def __init__(
        self,
        settings: PickerSettings,
        name: str,
        status: StatusLine,
        tooltip: str,
        width: str,
        options: Sequence[tuple[str, Any]] = (),
    ) -> None:
        super().__init__(tooltip=tooltip, layout={"width": width, "flex": "none"})
        self._settings, self._name, self._offering = settings, name, False
        self.add_class(f"wb-{name}")
        self.offer(options)
        self.observe(status.guard(self._chosen), "value")
        settings.observe(lambda _: self.offer(self.options), name)

    def offer(self, options: Sequence[tuple[str, Any]]) -> None:
        """Show these pairs, with the setting's value chosen."""
        listed = tuple((label, _OFF if value is None else value) for label, value in options)
        value = getattr(self._settings, self._name)
        value = _OFF if value is None else value
        self._offering = True
        with self.hold_sync():
            if listed != self.options:
                self.options = listed
            self.value = value if any(value == offered for _, offered in listed) else None
        self._offering = False

    def _chosen(self, _change: object) -> None:
        if not self._offering and self.value is not None:
            setattr(self._settings, self._name, None if self.value is _OFF else self.value)
