"""The labelled fields of every panel.

Numbers are typed into text boxes and read by `typed_numbers`. The browser's own number boxes, which
ipywidgets uses, drop the characters that they do not know: ``1,5`` becomes 15 and ``−3`` becomes 3.
"""

import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, Self

import ipywidgets
import traitlets

from workbench.core.errors import InputError
from workbench.widgets.kit.controls import group
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.kit.typed_numbers import format_numbers, parse_number, parse_numbers

LABELLED = {"style": {"description_width": "initial"}}
_NO_READOUT = "<style>.wb-typed .widget-readout { display: none !important; }</style>"


def _appearance(label: str, tooltip: str, width: int | None) -> dict[str, Any]:
    cell = {"width": "auto", "min_width": "0", "margin": "0 2px"}
    layout = cell if width is None else {"width": f"{width}px", "flex": "none"}
    return {"description": label, "tooltip": tooltip, "layout": layout, **LABELLED}


class TextField(ipywidgets.Text):
    """`width` is in pixels and includes the label; with None the field fills a table's cell.

    Messages call the field by its `name`, or by its label if it has no name.
    """

    name = traitlets.Unicode()

    def __init__(
        self,
        label: str,
        tooltip: str,
        width: int | None = 170,
        placeholder: str = "auto",
        **traits: Any,
    ) -> None:
        super().__init__(placeholder=placeholder, **_appearance(label, tooltip, width) | traits)

    @property
    def text(self) -> Self:
        """The field itself, for scripts that set ``field.text.value`` as they do for a path."""
        return self

    def read(self) -> Any:
        """What is typed, or None if the field is empty."""
        return self.value.strip() or None

    def required(self) -> Any:
        """What is typed, which must not be nothing."""
        if (typed := self.read()) is None:
            raise InputError(f"{self.name or self.description} is empty", cure="Type a value.")
        return typed


class NumberField(TextField):
    """A number that may be left out. It is typed in a unit of `unit_size` m or s."""

    unit_size = traitlets.Any(1)
    whole = traitlets.Bool(False)

    def read(self) -> Any:
        number = parse_number(self.value, self.name or self.description, whole=self.whole)
        return None if number is None else number * self.unit_size

    def write(self, value: Any) -> None:
        """Show a value, or nothing for None, without taking it for the user's entry."""
        self._written = self._text_of(value)
        self.value = self._written

    @property
    def number(self) -> Any:
        """The number in m or s, or None if the field is empty. Setting it is like typing it."""
        return self.read()

    @number.setter
    def number(self, value: Any) -> None:
        self.value = self._text_of(value)

    def suggest(self, value: float | None) -> None:
        """Show what will be used while the field is empty."""
        self.placeholder = "auto" if value is None else f"auto: {value:g}"

    def bind(
        self, current: Callable[[], Any], apply: Callable[[Any], object], status: StatusLine
    ) -> Self:
        """Edit a value that is kept elsewhere: Enter, or leaving the field, calls `apply`.

        The field then shows the `current` value, so an entry that was refused does not linger.
        Call `write` when the value changes for any other reason.
        """

        def entered(change: Mapping[str, Any]) -> None:
            if change["new"] != self._written:
                with status.catching():
                    apply(self.read())
                self.write(current())

        self.continuous_update, self._written = False, self.value
        self.observe(entered, "value")
        return self

    def _text_of(self, value: Any) -> str:
        return "" if value is None else self._formatted(value)

    def _formatted(self, value: Any) -> str:
        return format_numbers([value if self.unit_size == 1 else value / self.unit_size])


class ListField(NumberField):
    """Several numbers, or exactly `count` of them."""

    count = traitlets.Int(None, allow_none=True)

    def numbers(self, count: int | None = None) -> tuple[Any, ...] | None:
        """What is typed, or None if the field is empty."""
        name = self.name or self.description
        return parse_numbers(self.value, name, count=count or self.count, whole=self.whole)

    def read(self) -> Any:
        return self.numbers()

    def _formatted(self, value: Any) -> str:
        return format_numbers(value)


class IntegerField(ipywidgets.Box):
    """A whole number whose `value` is an int from `min` to `max`, as in ``BoundedIntText``.

    Text that cannot be read leaves `value` as it was. Call `read` before using it, to refuse that.
    """

    value = traitlets.CInt()

    def __init__(
        self, label: str, tooltip: str, width: int, value: int, least: int, most: int = 2**31 - 1
    ) -> None:
        self.text = NumberField(label, tooltip, width, "", whole=True, continuous_update=False)
        super().__init__([self.text], layout={"flex": "none"})
        self.min, self.max, self.value = least, most, value
        self.text.observe(self._entered, "value")

    def read(self) -> int:
        self.value = self.text.required()
        return self.value

    def _entered(self, _change: object) -> None:
        with suppress(InputError):
            self.read()

    @traitlets.validate("value")
    def _clamp_and_show(self, proposal: Mapping[str, Any]) -> int:
        value = min(max(proposal["value"], self.min), self.max)
        self.text.write(value)
        return value


def with_number_field(slider: ipywidgets.Widget, status: StatusLine) -> ipywidgets.HBox:
    """A slider with a field in place of its own readout, which takes a typed ``1,500`` for 1."""

    def shown() -> float:
        return float(f"{slider.value:.7g}")

    field = NumberField("", "Type a value, and press Enter", 68, "")
    field.bind(shown, lambda _: setattr(slider, "value", field.required()), status).write(shown())
    slider.observe(lambda _: field.write(shown()), "value")
    traitlets.dlink((slider, "description"), (field, "name"), lambda label: label or "The value")
    style = ipywidgets.HTML(_NO_READOUT, layout={"display": "none"})
    return group(slider, field, style).add_class("wb-typed")


class Menu(ipywidgets.Dropdown):
    """A dropdown that calls `on_choice` for a user's choice, but not for the panel's own."""

    value: Any
    options: Any

    def __init__(
        self,
        label: str,
        tooltip: str,
        width: int | None,
        on_choice: Callable[[Any], object] = lambda _: None,
        options: Sequence[Any] = (),
    ) -> None:
        super().__init__(options=tuple(options), **_appearance(label, tooltip, width))
        self._offering, self._guard = False, threading.RLock()

        def changed(change: dict[str, Any]) -> None:
            with self._guard:
                by_user = not self._offering
            if by_user and change["new"] is not None:
                on_choice(change["new"])

        self.observe(changed, "value")

    def offer(self, options: Sequence[tuple[str, Any]], value: Any = None) -> None:
        """Set the (label, value) options. Without a `value`, the choice stays if it can."""
        with self._guard, self.hold_sync():
            self._offering, values = True, [each for _, each in options]
            wanted = self.value if value is None else value
            try:
                if tuple(options) != tuple(self.options):
                    self.options = tuple(options)
                self.value = wanted if wanted in values else next(iter(values), None)
            finally:
                self._offering = False
