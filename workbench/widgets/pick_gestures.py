"""Turning clicks and drags on a gather into edits of the project."""

import numpy as np
from numpy.typing import ArrayLike

from workbench.project.imports import counted
from workbench.project.project import Project
from workbench.widgets.gather_view import GatherView
from workbench.widgets.picker_settings import PickerSettings
from workbench.widgets.pointer import PointerEvent
from workbench.widgets.status import StatusLine

# A hand that drags along one trace wobbles by less than this.
_SWEEP_PIXELS = 14


class PickGestures:
    """Each gesture is one edit, and so one step of undo."""

    def __init__(
        self, project: Project, settings: PickerSettings, view: GatherView, status: StatusLine
    ) -> None:
        self._project, self._settings, self._view, self._status = project, settings, view, status

    def click(self, event: PointerEvent) -> None:
        if (column := self._view.column_at(event.x)) is not None:
            self._edit(event, [column], [event.y], [event.y], self._settings.window)

    def drag(self, event: PointerEvent) -> None:
        """Along one trace it gives that trace's window; across traces it sweeps."""
        if self._view.picture is None:
            return
        (start_x, start_time), (end_x, end_time) = event.path[0], event.path[-1]
        columns, times = self._view.picture.spread.swept(event.path)
        across, down = self._view.pixel
        sideways, upright = abs(end_x - start_x) / across, abs(end_time - start_time) / down
        if columns.size > 1 and sideways > max(_SWEEP_PIXELS, 0.15 * upright):
            self._edit(event, columns, times, times, self._settings.window)
        elif (column := self._view.column_at(start_x)) is not None:
            # A click that slipped sideways must not leave a window of no width, and a huge weight.
            width = self._settings.window if upright < 3 else 0.0
            early, late = sorted([start_time, end_time])
            self._edit(event, [column], [early], [late], width)

    def delete(self, event: PointerEvent) -> None:
        """Delete the pick of the trace under the pointer."""
        if (column := self._view.column_at(event.x)) is not None:
            self._edit(PointerEvent("click", button="right"), [column], [0], [0], 0)

    def _edit(
        self, event: PointerEvent, at: ArrayLike, early: ArrayLike, late: ArrayLike, widen: float
    ) -> None:
        picture, settings = self._view.picture, self._settings
        assert picture is not None
        rows, shifts = picture.spread.rows[np.asarray(at)], picture.spread.shifts[np.asarray(at)]
        if event.button == "right" or settings.mode == "delete":
            count = self._project.delete_picks(rows, settings.phase)
            self._status.info(f"Deleted {counted(count, 'pick')} ({settings.phase}).")
            return
        t1, t2 = shifts + early, shifts + late
        end = picture.first_sample + picture.sample_interval * picture.amplitudes.shape[1]
        recorded = (t2 >= picture.first_sample) & (t1 <= end)
        if not recorded.any():
            self._status.warn("Nothing was recorded at that time, so no pick was made.")
            return
        rows, t1, t2 = rows[recorded], t1[recorded], t2[recorded]
        if settings.mode == "t2" or event.shift:
            self._project.set_picks(rows, None, t2, settings.phase)
        else:
            self._project.set_picks(rows, t1 - widen / 2, t2 + widen / 2, settings.phase)
        self._status.info(f"Saved {counted(len(rows), 'pick')} ({settings.phase}).")
