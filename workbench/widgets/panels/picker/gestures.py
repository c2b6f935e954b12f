"""Turning clicks and drags on a gather into calls of the picker's edits."""

from numpy.typing import ArrayLike

from workbench.widgets.kit.pointer import PointerEvent
from workbench.widgets.panels.picker.state import PickerState
from workbench.widgets.views.gather_view import GatherView

# A drag that strays sideways by no more than this is taken to follow one trace.
_SWEEP_PIXELS = 14


class PickGestures:
    """Listens to the pointer over `plot`."""

    def __init__(self, state: PickerState, plot: GatherView) -> None:
        self._state, self._plot = state, plot
        plot.on("click", self._click)
        plot.on("release", self._drag)

    def _click(self, event: PointerEvent) -> None:
        if (column := self._plot.column_at(event.x)) is not None:
            self._edit(event, [column], [event.y])

    def _drag(self, event: PointerEvent) -> None:
        """Along one trace it gives that trace's window; across traces it sweeps."""
        if self._plot.picture is None:
            return
        (start_x, start_time), (end_x, end_time) = event.path[0], event.path[-1]
        early, late = sorted([start_time, end_time])
        if self._state.mode == "box" or (event.button == "right" and event.shift):
            self._state.delete_box(sorted([start_x, end_x]), [early, late])
            return
        columns, times = self._plot.picture.spread.swept(event.path)
        across, down = self._plot.pixel
        sideways, upright = abs(end_x - start_x) / across, (late - early) / down
        if columns.size > 1 and sideways > max(_SWEEP_PIXELS, 0.15 * upright):
            self._edit(event, columns, times)
        elif (column := self._plot.column_at(start_x)) is not None:
            # A click that slipped sideways would give a window of no width, and so a huge weight.
            self._edit(event, [column], [late], None if upright < 3 else early)

    def _edit(
        self, event: PointerEvent, columns: ArrayLike, drawn: ArrayLike, early: float | None = None
    ) -> None:
        state = self._state
        if event.button == "right" or state.mode == "delete":
            state.delete(columns)
        elif state.mode == "disable":
            state.toggle_enabled(columns)
        elif state.mode == "box":
            state.status.info("Drag a box around the picks to delete.")
        else:
            state.pick(columns, drawn, early, t2_only=event.shift)
