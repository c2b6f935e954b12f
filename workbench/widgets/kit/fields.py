"""Labelled fields that panels share."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets

from workbench.core.errors import InputError
from workbench.widgets.kit.controls import optional_number

LABELLED = {"style": {"description_width": "initial"}}


class TextField(ipywidgets.Text):
    """`width` is in pixels, with the label. Unless `live`, the value waits for Enter or leaving."""

    def __init__(
        self,
        label: str,
        tooltip: str,
        width: int = 170,
        placeholder: str = "auto",
        *,
        live: bool = True,
    ) -> None:
        super().__init__(
            description=label,
            tooltip=tooltip,
            placeholder=placeholder,
            continuous_update=live,
            layout={"width": f"{width}px", "flex": "none"},
            **LABELLED,
        )


class NumberField(TextField):
    """A number that may be left out."""

    @property
    def number(self) -> float | None:
        return optional_number(self.value, self.description.lower())

    @number.setter
    def number(self, value: float | None) -> None:
        self.value = "" if value is None else f"{value:.10g}"

    def suggest(self, value: float | None) -> None:
        """Show what will be used while it is empty."""
        self.placeholder = "auto" if value is None else f"auto: {value:g}"


class ListField(NumberField):
    """Several numbers, apart by commas or spaces."""

    def numbers(self, count: int | None = None) -> tuple[Any, ...] | None:
        """Whole numbers come as int. None if it is empty."""
        name, words = self.description.lower(), self.value.replace(",", " ").split()
        values = [optional_number(word, name) or 0.0 for word in words]
        if values and count not in (None, len(values)):
            raise InputError(f"{name} is {self.value!r}", cure=f"Type {count} numbers, or none.")
        return tuple(int(value) if value.is_integer() else value for value in values) or None


class Menu(ipywidgets.Dropdown):
    """A dropdown that calls `on_choice` for a user's choice, but not for the panel's own."""

    value: Any
    options: Any

    def __init__(
        self, label: str, tooltip: str, width: int, on_choice: Callable[[Any], object]
    ) -> None:
        super().__init__(
            description=label, tooltip=tooltip, layout={"width": f"{width}px"}, **LABELLED
        )
        self._offering, self._guard = False, threading.RLock()

        def changed(change: dict[str, Any]) -> None:
            with self._guard:
                by_user = not self._offering
            if by_user and change["new"] is not None:
                on_choice(change["new"])

        self.observe(changed, "value")

    def offer(self, options: Sequence[tuple[str, Any]], value: Any = None) -> None:
        """Set the (label, value) options. Without a `value`, the choice stays if it can."""
        with self._guard:
            self._offering, values = True, [each for _, each in options]
            wanted = self.value if value is None else value
            try:
                if tuple(options) != tuple(self.options):
                    self.options = tuple(options)
                self.value = wanted if wanted in values else next(iter(values), None)
            finally:
                self._offering = False
