"""Controls over a figure that follows them, for lessons."""

from collections.abc import Callable
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from workbench.core.errors import InputError
from workbench.widgets.kit.controls import row
from workbench.widgets.kit.debounce import Debouncer
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.views.figure_view import FigureView


class Explorer(ipywidgets.VBox):
    """Shows the figure that `draw` returns for the values of some widgets, and keeps it current.

    Unlike ``ipywidgets.interact``, it skips the values that a slider passed while it was drawing,
    and keeps the last figure in view meanwhile.

    Parameters
    ----------
    draw
        Takes each control's value by its name. It runs on a thread, so it should make its figure
        with ``matplotlib.figure.Figure`` and not with pyplot.
    **controls
        Widgets with a `value`, such as sliders. They are kept in `controls`.
    """

    def __init__(self, draw: Callable[..., Figure], **controls: ipywidgets.ValueWidget) -> None:
        self.controls, self.status, self.figure = controls, StatusLine(), FigureView()
        self._draw = draw
        self._draw_soon = Debouncer(self.status.guard(self._refresh), delay=0.05, patience=0.2)
        for name, control in controls.items():
            if not isinstance(control, ipywidgets.ValueWidget):
                cure = "Give a widget, such as ipywidgets.FloatSlider()."
                raise InputError(f"{control!r} is not a control", place=name, cure=cure)
            control.style.description_width = "initial"
            control.layout.width = control.layout.width or "340px"
            control.observe(self._draw_soon, "value")
        self._refresh()
        super().__init__([row(*controls.values()), self.figure, self.status])
        self.add_class("wb-explorer")

    def wait(self) -> None:
        """Block until the figure is that of the controls as they are."""
        self._draw_soon.flush()

    def _refresh(self) -> None:
        values: dict[str, Any] = {name: each.value for name, each in self.controls.items()}
        self.status.info("Computing…")
        self.figure.show(lambda: self._draw(**values))
        self.status.info("")
