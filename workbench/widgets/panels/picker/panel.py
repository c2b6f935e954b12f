"""The Pick panel."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
import traitlets

from workbench.core.errors import InputError
from workbench.plotting.units import distance_unit, time_unit
from workbench.processing.gathers.first_view import FirstView
from workbench.processing.gathers.sorting import coordinate
from workbench.processing.gathers.spread import ALONG, Spread
from workbench.processing.signal.character import round_roughly
from workbench.project.project import Edit, Project
from workbench.survey.picks import STATION_COLUMNS
from workbench.survey.stations import match_traces
from workbench.widgets.kit.controls import button
from workbench.widgets.kit.debounce import Debouncer
from workbench.widgets.kit.status import StatusLine
from workbench.widgets.panels.picker import captions, keys
from workbench.widgets.panels.picker.automatic import AutomaticPicking
from workbench.widgets.panels.picker.controls import PickerControls
from workbench.widgets.panels.picker.gather_source import GatherSource
from workbench.widgets.panels.picker.gestures import PickGestures
from workbench.widgets.panels.picker.overlay import Overlay
from workbench.widgets.panels.picker.settings import MOVEOUTS, PickerSettings
from workbench.widgets.panels.picker.stage import Stage
from workbench.widgets.views.gather_view import GatherView

_DRAWN_WITH = ["display", "gain", "normalize", "agc", "bandpass", "beside"]
_LAID_OUT_BY = ["sort", "bin_width", "gather", "x_axis", "datum", *MOVEOUTS]
_MOST_WIGGLES = 400
_NO_TRACES = "There are no traces to pick. Add records in the Data panel, or with add_traces()."


class Picker(PickerSettings, ipywidgets.VBox):
    """Shows a project's gathers and edits its picks.

    Its traits are those of `PickerSettings`, and may be given as keywords. `plot.limits` is the
    visible range, and `automatic` starts, stops, accepts and drops automatic picks. `period` (s)
    and `velocity` (m/s) are rough measures of the records.
    """

    def __init__(self, project: Project, **settings: Any) -> None:
        if unknown := set(settings) - set(PickerSettings.class_trait_names()):
            raise TypeError(f"Picker has no setting {', '.join(sorted(unknown))}")
        self._source: GatherSource | None = None
        super().__init__(layout={"width": "100%"})
        self.project, self.status = project, StatusLine()
        self.length, self.clock = distance_unit(0), time_unit(0)
        self.period, self.velocity = 0.1, 1000.0
        self._lock = threading.RLock()
        self._batching, self._heading = False, 1
        self._first_view: FirstView | None = None
        self._time_range = (0.0, 1.0)
        self._listed: object = None
        self._redraw_soon = Debouncer(self.status.guard(self._redraw), delay=0.2, patience=1.5)
        self._read_ahead_soon = Debouncer(self._read_ahead, delay=0.3, patience=5)
        self._build()
        self._bind()
        self._unsubscribe = project.subscribe(self.status.guard(self._project_changed))
        with self.status.catching():
            self._load_traces()
        for name in sorted(settings, key=lambda name: name not in ("sort", "bin_width", "curves")):
            setattr(self, name, settings[name])

    @property
    def source(self) -> GatherSource:
        """Reads and filters the project's traces."""
        if self._source is None:
            raise InputError(_NO_TRACES)
        return self._source

    def step(self, count: int = 1) -> None:
        """Move on by `count` gathers, or back if it is negative."""
        if self._source is None:
            return
        numbers = self._source.sorting.positions.index
        self._heading = 1 if count > 0 else -1
        place = numbers.get_loc(self.gather) + count
        self.status.info(
            ""
            if 0 <= place < len(numbers)
            else f"This is the {'last' if count > 0 else 'first'} gather."
        )
        self.gather = numbers[np.clip(place, 0, len(numbers) - 1)]

    def show_trace(self, row: int, time: float | None = None) -> None:
        """Open and highlight a row of `project.traces.table`, with `time` (s) in view."""
        with self._lock:
            self.gather = self.source.sorting.numbers[row]
            self.selected = row
            if (spread := self._spread) is None:
                return
            column = spread.table.index.get_loc(row)
            drawn = None if time is None else float(spread.drawn_times(column, time))
            self.plot.reveal(spread.positions[column], None if pd.isna(drawn) else drawn)
            self.overlay.draw()

    def show_pick(self, pick: pd.Series | Mapping[str, Any]) -> bool:
        """Open the trace and phase of one row of a pick table. False if it has no trace."""
        wanted = pd.DataFrame([{name: pick.get(name, 0.0) for name in STATION_COLUMNS}])
        table, picks = self.project.traces.table, self.project.picks_by_trace
        row = int(match_traces(wanted, table)[0])
        if row < 0:
            self.status.warn("That pick has no trace in this project.")
            return False
        # Of repeated shots, only the time tells which one was picked.
        place = ["source_x", "source_depth", "receiver_x"]
        same = picks[(picks[place] == table[place].iloc[row]).all(axis=1) & (picks.index >= 0)]
        row = next(iter(same.index[same.t2 == pick.get("t2")]), row)
        self.phase = pick.get("phase", self.phase)
        self.show_trace(row, pick.get("t2"))
        return True

    def undo(self) -> None:
        """Undo the last edit, and show where it was."""
        self._report(self.project.undo(), "Undid", "undo")

    def redo(self) -> None:
        """Redo the last undone edit, and show where it is."""
        self._report(self.project.redo(), "Redid", "redo")

    def close(self) -> None:
        """Stop following the project."""
        if hasattr(self, "_unsubscribe"):
            self._unsubscribe()
            self.automatic.stop()
            self._redraw_soon.cancel()
            self._read_ahead_soon.cancel()
            for part in (self.overlay, self.stage, self.plot):
                part.close()
        super().close()

    @property
    def _spread(self) -> Spread | None:
        picture = self.plot.picture
        return picture.spread if picture else None

    def _build(self) -> None:
        status = self.status
        self.plot = GatherView(status)
        self._buttons = {
            "previous": button("◀", "Previous gather (←)", lambda: self.step(-1), status),
            "next": button("▶", "Next gather (→)", self.step, status),
            "undo": button("Undo", "", self.undo, status),
            "redo": button("Redo", "", self.redo, status),
            "reset": button("Reset", "Show the whole gather (Home)", self.plot.reset, status),
        }
        self.overlay, self.stage = Overlay(self), Stage(self)
        self.automatic = AutomaticPicking(self)
        self.controls = PickerControls(self, status, self._buttons, self.automatic)
        footer = ipywidgets.HBox([status, ipywidgets.HTML(keys.HELP)]).add_class("wb-footer")
        self.children = [self.controls, self.stage, self.overlay, footer]
        self.add_class("wb-picker")

    def _bind(self) -> None:
        gestures, guard, overlay = PickGestures(self), self.status.guard, self.overlay
        self.plot.on("click", gestures.click)
        self.plot.on("release", gestures.drag)
        for kind in ("hover", "drag", "click", "release", "leave"):
            self.plot.on(kind, overlay.read_out)
            self.plot.on(kind, self.stage.point)
        self.plot.on_keys(keys.actions(self, gestures))
        traitlets.dlink((self, "mode"), (self.plot.pointer, "boxes"), lambda mode: mode == "box")

        self.observe(guard(self._setting_changed), [*_DRAWN_WITH, *_LAID_OUT_BY])
        self.observe(guard(lambda _: overlay.load_picks()), "phase")
        self.observe(overlay.draw_soon, "selected")
        self.observe(overlay.reciprocal_soon, "show_reciprocal")
        self.observe(lambda _: self._times_changed(), ["show_model", "curves"])
        self.plot.observe(overlay.draw_soon, "limits")
        self.plot.observe(self.stage.update_soon, "limits")
        self.plot.pointer.observe(overlay.draw_soon, "box_size")

    @traitlets.validate("gather")
    def _existing_gather(self, proposal: Mapping[str, Any]) -> int | None:
        numbers = self._source.sorting.positions.index if self._source else None
        if numbers is not None and proposal["value"] not in numbers:
            raise InputError(
                f"there is no {self.sort} {proposal['value']}",
                cure=f"They are numbered {numbers.min()} to {numbers.max()}.",
            )
        return proposal["value"]

    @contextmanager
    def _one_redraw(self) -> Iterator[None]:
        """Change several settings, then draw once."""
        with self._lock:
            outer, self._batching = self._batching, True
            try:
                yield
            finally:
                self._batching = outer
            self._draw_gather()

    def _redraw(self) -> None:
        with self._lock:
            self._draw_gather()

    def _project_changed(self, topic: str) -> None:
        if topic == "traces":
            self._load_traces()
        elif topic == "picks":
            self.overlay.load_picks()
            self._name_edits()
        elif topic == "model":
            self._times_changed()

    def _times_changed(self) -> None:
        self.overlay.curves_soon()
        if self.flatten is not None or self.datum is not None:
            self._redraw_soon()

    def _load_traces(self) -> None:
        with self._one_redraw():
            traces, before, spread = self.project.traces, self._source, self._spread
            self._source = GatherSource(self.project, self, self.status) if traces else None
            self._name_edits()
            if not traces:
                self._first_view = None
                self.status.warn(_NO_TRACES)
                return
            if before is None or before.traces.paths != traces.paths:
                self.selected = None
                self._adopt(FirstView.measure(traces), is_new=self._first_view is None)
            self._go_near(None if spread is None else coordinate(spread.table, self.sort).mean())
            self._measure_time_range()

    def _adopt(self, first_view: FirstView, *, is_new: bool) -> None:
        """Take units and suggestions from the traces; and settings, unless work has begun."""
        self._first_view, table = first_view, self.project.traces.table
        self.length = distance_unit(np.ptp(np.r_[table.source_x, table.receiver_x]))
        self.clock = time_unit(first_view.time_range(None)[1])
        self.period, self.velocity = first_view.period, first_view.velocity
        if is_new:
            self.status.info("")
            self.sort, self.gain = first_view.sort, first_view.gain
            self.window = round_roughly(first_view.period / 4, 1)
            self.reduction_velocity = first_view.velocity if first_view.needs_reduction else None
            self.x_axis = "position" if table[f"{ALONG[self.sort]}_x"].nunique() > 1 else "trace"
            crowded = table.groupby(self.sort).size().median() > _MOST_WIGGLES
            self.display = "density" if crowded else "wiggle"
            lowest = min(table.source_z.min(), table.receiver_z.min())
            self.controls.suit(first_view, self.clock, lowest, self.source.spacing)

    def _go_near(self, x: float | None) -> None:
        positions = self.source.sorting.positions
        if x is None:
            self.gather = positions.index[0]
        elif not np.isclose(positions.get(self.gather, np.nan), x, rtol=0):
            self.gather = (positions - x).abs().idxmin()

    def _measure_time_range(self) -> None:
        if (first_view := self._first_view) is None:
            return
        if self.flatten is not None:
            self._time_range = (-6 * self.period, 8 * self.period)
        elif self.nmo_velocity is not None or self.beside == "stacks":
            self._time_range = (0.0, first_view.record[1])
        else:
            picks = self.project.picks_by_trace
            picks = picks[picks.index >= 0]
            self._time_range = first_view.time_range(self.reduction_velocity, picks)

    def _setting_changed(self, change: Mapping[str, Any]) -> None:
        with self._lock:
            if self._batching or self._source is None:
                return
            name, before, old_sort = change["name"], self._spread, self.sort
            with self._one_redraw():
                if name == "sort":
                    old_sort = change["old"]
                elif name == "beside" and self.beside == "stacks":
                    self.sort, self.reduction_velocity, self.flatten = "midpoint", None, None
                elif name in MOVEOUTS and change["new"] is not None:
                    for other in set(MOVEOUTS) - {name}:
                        setattr(self, other, None)
                if name in (*MOVEOUTS, "beside"):
                    self._measure_time_range()
                if self.sort != old_sort or name == "bin_width":
                    self._follow_into_sort(before, old_sort)
                if self.sort != old_sort or name == "x_axis":
                    self.plot.reset_distance()

    def _follow_into_sort(self, before: Spread | None, old_sort: str) -> None:
        if before is None:
            self._go_near(None)
        elif self.selected in before.table.index:
            self.gather = self.source.sorting.numbers[self.selected]
        else:
            stations = {self.sort, old_sort} == {"source", "receiver"}
            self._go_near(np.median(coordinate(before.table, old_sort if stations else self.sort)))

    def _draw_gather(self) -> None:
        source, picture = self._source, None
        sorting = source.sorting if source else None
        if sorting is not self._listed:
            self._listed, gathers = sorting, sorting.positions.items() if sorting else ()
            self.controls.gathers.offer(
                [(f"{n} at {self.length.describe(x)}", n) for n, x in gathers]
            )
        with self.status.catching():
            picture = source.picture(self.gather or 0, self._time_range) if source else None
        if picture is not None:
            self.plot.follow(picture.spread, self._time_range)
        self.plot.label_axes(
            captions.x_label(self, self.length),
            captions.time_label(self, self.clock),
            x_unit=1.0 if self.x_axis == "trace" else self.length.size,
            y_unit=self.clock.size,
        )
        self.plot.show(picture)
        self.overlay.show(self._spread)
        self.stage.arrange()
        self._read_ahead_soon()

    def _read_ahead(self) -> None:
        # Whatever is wrong with the next gather is said when it is opened.
        with suppress(Exception):
            numbers = self.source.sorting.positions.index
            place = numbers.get_loc(self.gather) + self._heading
            if 0 <= place < len(numbers) and self.flatten is None:
                self.plot.read_ahead(self.source.picture(numbers[place], self._time_range))

    def _name_edits(self) -> None:
        for name, edit in [("undo", self.project.next_undo), ("redo", self.project.next_redo)]:
            self._buttons[name].disabled = edit is None
            self._buttons[name].tooltip = f"{name.title()} {edit}" if edit else ""

    def _report(self, edit: Edit | None, done: str, verb: str) -> None:
        if edit is None:
            self.status.info(f"There is nothing to {verb}.")
            return
        spread = self._spread
        if edit.rows and spread is not None and not np.isin(edit.rows, spread.rows).any():
            self.show_trace(edit.rows[0])
        self.status.info(f"{done} {edit.description}.")
