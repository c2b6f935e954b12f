"""Turning clicks and drags on a gather into edits of the project."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles, Indices
from workbench.processing.gathers.picture import Picture
from workbench.processing.signal.events import follow_event, snap_times
from workbench.project.picks.imports import counted
from workbench.widgets.kit.pointer import PointerEvent

if TYPE_CHECKING:
    from workbench.widgets.panels.picker.panel import Picker

# A hand that drags along one trace wobbles by less than this.
_SWEEP_PIXELS = 14


class PickGestures:
    """Each gesture is one edit, and so one step of undo."""

    def __init__(self, picker: "Picker") -> None:
        self._picker, self._project = picker, picker.project
        self._view, self._status = picker.plot, picker.status

    def click(self, event: PointerEvent) -> None:
        if (column := self._view.column_at(event.x)) is not None:
            self._edit(event, [column], [event.y])

    def drag(self, event: PointerEvent) -> None:
        """Along one trace it gives that trace's window; across traces it sweeps."""
        if self._view.picture is None:
            return
        (start_x, start_time), (end_x, end_time) = event.path[0], event.path[-1]
        if self._picker.mode == "box" or (event.button == "right" and event.shift):
            self._delete_box(sorted([start_x, end_x]), sorted([start_time, end_time]))
            return
        columns, times = self._view.picture.spread.swept(event.path)
        across, down = self._view.pixel
        sideways, upright = abs(end_x - start_x) / across, abs(end_time - start_time) / down
        if columns.size > 1 and sideways > max(_SWEEP_PIXELS, 0.15 * upright):
            self._edit(event, columns, times)
        elif (column := self._view.column_at(start_x)) is not None:
            # A click that slipped sideways must not leave a window of no width, and a huge weight.
            early, late = sorted([start_time, end_time])
            self._edit(event, [column], [late], None if upright < 3 else early)

    def delete(self, event: PointerEvent) -> None:
        """Delete the pick of the trace under the pointer."""
        if (column := self._view.column_at(event.x)) is not None:
            self._delete(self._picture.spread.rows[[column]])

    def disable(self, event: PointerEvent) -> None:
        """Disable the pick of the trace under the pointer, or enable it again."""
        if (column := self._view.column_at(event.x)) is not None:
            self._switch(self._picture.spread.rows[[column]])

    @property
    def _picture(self) -> Picture:
        assert self._view.picture is not None
        return self._view.picture

    def _edit(
        self, event: PointerEvent, at: ArrayLike, drawn: ArrayLike, early: float | None = None
    ) -> None:
        """Act at `drawn` times on these columns, or on a window from `early` to them."""
        picker, spread, columns = self._picker, self._picture.spread, np.asarray(at)
        if event.button == "right" or picker.mode == "delete":
            self._delete(spread.rows[columns])
            return
        if picker.mode == "disable":
            self._switch(spread.rows[columns])
            return
        if picker.mode == "box":
            self._status.info("Drag a box around the picks to delete.")
            return
        t2 = spread.true_times(columns, drawn)
        t1 = t2 if early is None else spread.true_times(columns, early)
        traces = self._picture.traces
        recorded = (t2 >= traces.starts[columns]) & (t1 <= traces.ends[columns])
        if spread.moveouts is not None:
            recorded &= np.asarray(drawn) > 0
        if not recorded.any():
            self._status.warn("Nothing was recorded at that time, so no pick was made.")
            return
        columns, t1, t2 = columns[recorded], t1[recorded], t2[recorded]
        half: float | Doubles = picker.window / 2
        if early is not None:
            half = (t2 - t1) / 2
        elif picker.snap is not None:
            gather = picker.source.read(spread.rows[columns])
            t1 = t2 = snap_times(gather, t2, picker.snap, picker.period)
        middle = (t1 + t2) / 2
        if picker.mode == "follow" and len(columns) == 1:
            columns, middle, likeness = self._follow(int(columns[0]), float(middle[0]))
            half, t2 = half / likeness**2, middle
        if picker.mode == "t2" or event.shift:
            self._project.set_picks(spread.rows[columns], None, t2, picker.phase)
        else:
            rows = spread.rows[columns]
            self._project.set_picks(rows, middle - half, middle + half, picker.phase)
        self._report("Saved", len(columns))

    def _follow(self, column: int, time: float) -> tuple[Indices, Doubles, Doubles]:
        """The event's columns, times and correlations, but for those that a person has picked."""
        picker, rows = self._picker, self._picture.spread.rows
        times, likeness = follow_event(picker.source.read(rows), column, time, picker.period)
        picks = self._project.picks_on(rows)
        free = ~np.isin(rows, picks.index[(picks.phase == picker.phase) & ~picks.automatic])
        free[column] = True
        columns = np.flatnonzero(free & np.isfinite(times))
        return columns, times[columns], likeness[columns]

    def _delete(self, rows: ArrayLike) -> None:
        self._report("Deleted", self._project.delete_picks(rows, self._picker.phase))

    def _delete_box(self, x_range: list[float], time_range: list[float]) -> None:
        spread = self._picture.spread
        picks = self._project.picks_on(spread.rows[slice(*spread.positions.searchsorted(x_range))])
        picks = picks[picks.phase == self._picker.phase]
        middle = (picks.t1.fillna(picks.t2) + picks.t2) / 2
        drawn = spread.drawn_times(spread.table.index.get_indexer(picks.index), middle)
        self._delete(picks.index[(drawn >= time_range[0]) & (drawn <= time_range[1])])

    def _switch(self, rows: ArrayLike) -> None:
        picks, phase = self._project.picks_on(rows), self._picker.phase
        enable = not picks.enabled[picks.phase == phase].any()
        count = self._project.enable_picks(rows, phase, enable)
        self._report("Enabled" if enable and count else "Disabled", count)

    def _report(self, verb: str, count: int) -> None:
        self._status.info(f"{verb} {counted(count, 'pick')} ({self._picker.phase}).")
