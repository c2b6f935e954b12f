"""The gather, and whichever narrow plots stand beside it."""

from typing import TYPE_CHECKING

import ipywidgets

from workbench.widgets.kit.debounce import Debouncer
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.panels.picker import side_views as views

if TYPE_CHECKING:
    from workbench.widgets.panels.picker.panel import Picker

_KINDS = {
    "semblance": views.SemblanceView,
    "magnifier": views.Magnifier,
    "spectrum": views.SpectrumView,
    "stacks": views.StacksView,
}


class Stage(ipywidgets.HBox):
    """A side view is made when it is first asked for, and costs nothing while it is hidden."""

    def __init__(self, picker: "Picker") -> None:
        super().__init__([picker.plot], layout={"width": "100%", "flex": "none"})
        self._picker = picker
        self.views: dict[str, views.SideView] = {}
        self._shown: list[str] = []
        self.update_soon = Debouncer(picker.status.guard(self._update), delay=0.12, patience=1)

    def arrange(self) -> None:
        """Show the views that the settings ask for."""
        picker = self._picker
        level = picker.flatten is not None or picker.nmo_velocity is not None
        wanted = [name for name in ("semblance" * level, picker.beside) if name]
        for name in wanted:
            if name not in self.views:
                self.views[name] = _KINDS[name](picker)
        self._shown = wanted
        self.children = [picker.plot, *(self.views[name] for name in wanted)]
        if wanted:
            self.update_soon()

    def point(self, event: PointerEvent) -> None:
        magnifier = self.views.get("magnifier")
        if "magnifier" in self._shown and isinstance(magnifier, views.Magnifier):
            magnifier.point(event)

    def close(self) -> None:
        if hasattr(self, "update_soon"):
            self.update_soon.cancel()
            for view in self.views.values():
                view.close()
        super().close()

    def _update(self) -> None:
        plot = self._picker.plot
        if (picture := plot.picture) is not None:
            for name in self._shown:
                self.views[name].update(picture, plot.limits)
