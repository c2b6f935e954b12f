"""Inputs that the parts of the Data panel share."""

from collections.abc import Callable

import ipywidgets

from workbench.core.errors import InputError, Warn
from workbench.widgets.kit.status import StatusLine


class NumberField(ipywidgets.HBox):
    """A labelled number that may be left empty. `size` is that of its unit, in m or s."""

    def __init__(
        self, label: str, unit: str, placeholder: str = "", *, size: float = 1.0, tooltip: str = ""
    ) -> None:
        self._label, self._unit, self._size = label, unit, size
        self.text = ipywidgets.Text(
            placeholder=placeholder, tooltip=tooltip, layout={"width": "74px"}
        )
        caption = ipywidgets.Label(f"{label} ({unit})")
        super().__init__([caption, self.text], layout={"flex": "none"})

    def number(self) -> float | None:
        typed = self.text.value.strip()
        try:
            return float(typed.replace(",", ".").replace("−", "-")) * self._size if typed else None
        except ValueError:
            raise InputError(
                f"'{typed}' is not a number", place=self._label, cure=f"Type it in {self._unit}."
            ) from None

    def required(self) -> float:
        if (number := self.number()) is None:
            raise InputError("it is empty", place=self._label, cure=f"Type it in {self._unit}.")
        return number


def reporting(
    action: Callable[[Warn], str], status: StatusLine, then: Callable[[], object]
) -> Callable[[], None]:
    """A call of `action` that shows its outcome and its remarks."""

    def act() -> None:
        remarks: list[str] = []
        status.info("Working…")
        outcome = action(remarks.append)
        (status.warn if remarks else status.info)(" ".join([outcome, *remarks]).strip())
        then()

    return act
