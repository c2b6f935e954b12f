"""The picker's gather, and whichever narrow plots stand beside it."""

from contextlib import suppress

import ipywidgets
import traitlets

from workbench.widgets.kit.closing import Closing
from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.picker import captions, side_views
from workbench.widgets.panels.picker.state import PickerState
from workbench.widgets.views.gather_view import GatherView

_SIDE_VIEWS = {
    "semblance": side_views.SemblanceView,
    "magnifier": side_views.Magnifier,
    "spectrum": side_views.SpectrumView,
    "stacks": side_views.StacksView,
}


class GatherPlots(Closing, ipywidgets.HBox):
    """Draws the state's picture in `plot`. Each side view in `views` is made when first wanted."""

    def __init__(self, state: PickerState, status: StatusLine) -> None:
        self.plot = plot = GatherView(status)
        super().__init__([plot], layout={"width": "100%", "flex": "none"})
        self._state, self.status = state, status
        self.views: dict[str, side_views.SideView] = {}
        self._axis = captions.x_label(state)
        self.update_soon = self._debounced(self._update_sides, delay=0.12, patience=1)
        self._read_ahead_soon = self._debounced(self._read_ahead, delay=0.3, patience=5)
        self._closers.append(plot.close)
        traitlets.dlink((state, "mode"), (plot.pointer, "boxes"), lambda mode: mode == "box")
        plot.observe(self.update_soon, "limits")
        state.observe(status.guard(self._draw), "picture")
        state.observe(lambda _: plot.reveal(state.focus.x, state.focus.time), "focus")
        status.guard(self._draw)()

    def point(self, event: PointerEvent) -> None:
        """Have the magnifier, if it is shown, follow the pointer."""
        for view in self.children:
            if isinstance(view, side_views.Magnifier):
                view.point(event, self.plot)

    def _draw(self, _change: object = None) -> None:
        state, plot = self._state, self.plot
        if self._axis != (label := captions.x_label(state)):
            self._axis = label
            plot.reset_distance()
        if state.picture is not None:
            plot.follow(state.picture.spread, state.time_range)
        length, clock = 1.0 if state.x_axis == "trace" else state.length.size, state.clock
        time = f"{captions.time_label(state)} ({clock.name})"
        plot.label_axes(label, time, x_unit=length, y_unit=clock.size)
        plot.show(state.picture)
        self._arrange_sides()
        self._read_ahead_soon()

    def _arrange_sides(self) -> None:
        state = self._state
        aligned = state.flatten is not None or state.nmo_velocity is not None
        wanted = [name for name in ("semblance" if aligned else None, state.beside) if name]
        for name in wanted:
            if name not in self.views:
                self.views[name] = _SIDE_VIEWS[name](state, self.status)
                self._closers.append(self.views[name].close)
        self.children = [self.plot, *(self.views[name] for name in wanted)]
        if wanted:
            self.update_soon()

    def _update_sides(self) -> None:
        if (picture := self.plot.picture) is not None:
            for view in self.children[1:]:
                view.update(picture, self.plot.limits)

    def _read_ahead(self) -> None:
        # An error in the next gather is reported when that gather is opened.
        with suppress(Exception):
            if (picture := self._state.next_picture()) is not None:
                self.plot.read_ahead(picture)
