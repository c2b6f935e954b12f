"""Controls over a figure that follows them, for lessons."""

from collections.abc import Callable
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from workbench.core.errors import InputError
from workbench.widgets.kit.controls import row
from workbench.widgets.kit.fields import with_number_field
from workbench.widgets.kit.panel import Panel
from workbench.widgets.views.figure_view import FigureView

_SLIDERS = ipywidgets.IntSlider, ipywidgets.FloatSlider, ipywidgets.FloatLogSlider


class Explorer(Panel):
    """Shows the figure that `draw` returns for the values of some widgets, and keeps it current.

    Unlike ``ipywidgets.interact``, it skips the values that a slider passed while it was drawing,
    and keeps the last figure in view meanwhile.

    Parameters
    ----------
    draw : function
        Takes each control's value by its name. It runs on a thread, so it should make its figure
        with ``matplotlib.figure.Figure`` and not with pyplot.
    **controls : ipywidgets.ValueWidget
        Widgets with a `value`, such as sliders. They are kept in `controls`.

    Attributes
    ----------
    figure
        The picture that is shown. Its `value` is a PNG.

    Examples
    --------
    >>> import ipywidgets
    >>> from matplotlib.figure import Figure
    >>> def direct_wave(velocity):
    ...     figure = Figure(figsize=(4, 2))
    ...     figure.add_subplot().plot([0, 100], [0, 100 / velocity])
    ...     return figure
    >>> slider = ipywidgets.IntSlider(1000, min=300, max=3000, description="Velocity (m/s)")
    >>> panel = wb.Explorer(direct_wave, velocity=slider)
    >>> before, slider.value = panel.figure.value, 2000
    >>> panel.wait()
    >>> panel.figure.value != before
    True
    >>> panel.close()
    """

    def __init__(self, draw: Callable[..., Figure], **controls: ipywidgets.ValueWidget) -> None:
        super().__init__()
        self.controls, self.figure, self._draw = controls, FigureView(), draw
        self._draw_soon = self._debounced(self._refresh, delay=0.05, patience=0.2)
        shown = []
        for name, control in controls.items():
            if not isinstance(control, ipywidgets.ValueWidget):
                cure = "Give a widget, such as ipywidgets.FloatSlider()."
                raise InputError(f"{control!r} is not a control", place=name, cure=cure)
            control.style.description_width = "initial"
            typed = isinstance(control, _SLIDERS) and control.readout
            control.layout.width = control.layout.width or ("270px" if typed else "340px")
            shown.append(with_number_field(control, self.status) if typed else control)
            control.observe(self._draw_soon, "value")
        self._refresh()
        self.children = [row(*shown), self.figure, self.status]
        self.add_class("wb-explorer")

    def wait(self) -> None:
        """Block until the figure is that of the controls as they are."""
        self._draw_soon.flush()

    def _refresh(self) -> None:
        values: dict[str, Any] = {name: each.value for name, each in self.controls.items()}
        self.status.info("Computing…")
        self.figure.show(lambda: self._draw(**values))
        self.status.info("")
