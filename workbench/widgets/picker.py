"""The Pick panel."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import ipywidgets
import numpy as np
import pandas as pd
import traitlets

from workbench.errors import InputError
from workbench.figures.units import distance_unit, time_unit
from workbench.processing.character import round_roughly
from workbench.processing.first_view import FirstView
from workbench.processing.spread import ALONG, Spread
from workbench.project.project import Edit, Project
from workbench.survey.picks import FIRST, STATION_COLUMNS
from workbench.survey.stations import match_traces
from workbench.widgets import picker_captions, picker_keys
from workbench.widgets.controls import button
from workbench.widgets.debounce import Debouncer
from workbench.widgets.gather_source import GatherSource
from workbench.widgets.gather_view import GatherView, phase_colors
from workbench.widgets.pick_gestures import PickGestures
from workbench.widgets.picker_controls import PickerControls
from workbench.widgets.picker_settings import PickerSettings
from workbench.widgets.pointer import PointerEvent
from workbench.widgets.status import StatusLine

_DRAWN_WITH = ["display", "gain", "normalize", "agc", "bandpass"]
_LAID_OUT_BY = ["sort", "gather", "x_axis", "reduction_velocity"]
_MOST_WIGGLES = 400
_NO_TRACES = "There are no traces to pick. Add records in the Data panel, or with add_traces()."


class Picker(PickerSettings, ipywidgets.VBox):
    """Shows a project's gathers and edits its picks.

    Its traits are those of `PickerSettings`, and may be given as keywords. `plot.limits` is the
    visible range.
    """

    def __init__(self, project: Project, **settings: Any) -> None:
        if unknown := set(settings) - set(PickerSettings.class_trait_names()):
            raise TypeError(f"Picker has no setting {', '.join(sorted(unknown))}")
        self._source: GatherSource | None = None
        super().__init__(layout={"width": "100%"})
        self.project, self.status = project, StatusLine()
        self.plot = GatherView(self.status)
        self._lock = threading.RLock()
        self._batching = False
        self._first_view: FirstView | None = None
        self._time_range = (0.0, 1.0)
        self._length, self._clock = distance_unit(0), time_unit(0)
        self._picks = project.picks_by_trace[:0]
        self._colors = phase_colors([])
        self._computed: pd.Series | None = None
        self._named_phases = {FIRST: None}
        self._model_soon = Debouncer(self.status.guard(self._draw_model), delay=0.1, patience=0.6)
        self._marks_soon = Debouncer(self.status.guard(self._draw_marks))
        self._build()
        self._bind_pointer()

        guard = self.status.guard
        self.observe(guard(self._setting_changed), [*_DRAWN_WITH, *_LAID_OUT_BY])
        self.observe(guard(lambda _: self._load_picks()), "phase")
        self.observe(self._marks_soon, "selected")
        self.observe(self._model_soon, "show_model")
        self.plot.observe(self._marks_soon, "limits")
        self.plot.pointer.observe(self._marks_soon, "box_size")
        self._unsubscribe = project.subscribe(guard(self._project_changed))
        with self.status.catching():
            self._load_traces()
        for name in sorted(settings, key=lambda name: name != "sort"):
            setattr(self, name, settings[name])

    def step(self, count: int = 1) -> None:
        """Move on by `count` gathers, or back if it is negative."""
        if self._source is None:
            return
        numbers = self._source.stations().index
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
            self.gather = self.project.traces.table[self.sort].iloc[row]
            self.selected = row
            if (spread := self._spread) is None:
                return
            column = spread.table.index.get_loc(row)
            drawn = None if time is None else time - spread.shifts[column]
            self.plot.reveal(spread.positions[column], drawn)
            self._draw_marks()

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
            self._model_soon.cancel()
            self._marks_soon.cancel()
            self.plot.close()
        super().close()

    @property
    def _spread(self) -> Spread | None:
        picture = self.plot.picture
        return picture.spread if picture else None

    def _build(self) -> None:
        status = self.status
        self._buttons = {
            "previous": button("◀", "Previous gather (←)", lambda: self.step(-1), status),
            "next": button("▶", "Next gather (→)", self.step, status),
            "undo": button("Undo", "", self.undo, status),
            "redo": button("Redo", "", self.redo, status),
            "reset": button("Reset view", "Show the whole gather (Home)", self.plot.reset, status),
        }
        self.controls = PickerControls(self, status, self._buttons)
        self._readout = ipywidgets.HTML(picker_captions.HINT).add_class("wb-readout")
        self._legend = ipywidgets.HTML().add_class("wb-legend")
        self.children = [
            self.controls,
            self.plot,
            ipywidgets.HBox([self._readout, self._legend]),
            ipywidgets.HBox([status, ipywidgets.HTML(picker_keys.HELP)]).add_class("wb-footer"),
        ]
        self.add_class("wb-picker")

    def _bind_pointer(self) -> None:
        gestures = PickGestures(self.project, self, self.plot, self.status)
        self.plot.on("click", gestures.click)
        self.plot.on("release", gestures.drag)
        for kind in ("hover", "drag", "click", "leave"):
            self.plot.on(kind, self._read_out)
        self.plot.on_keys(picker_keys.actions(self, gestures))

    @traitlets.validate("gather")
    def _existing_gather(self, proposal: Mapping[str, Any]) -> int | None:
        if self._source and proposal["value"] not in (numbers := self._source.stations().index):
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

    def _project_changed(self, topic: str) -> None:
        if topic == "traces":
            self._load_traces()
        elif topic == "picks":
            self._load_picks()
        elif topic == "model":
            self._model_soon()

    def _load_traces(self) -> None:
        with self._one_redraw():
            traces, before, spread = self.project.traces, self._source, self._spread
            self._source = GatherSource(traces, self, self.status) if traces else None
            if not traces:
                self._first_view = None
                self.status.warn(_NO_TRACES)
                return
            if before is None or before.traces.paths != traces.paths:
                self.selected = None
                self._adopt(FirstView.measure(traces), is_new=self._first_view is None)
            self._go_near(None if spread is None else spread.table[f"{self.sort}_x"].iloc[0])
            self._measure_time_range()

    def _adopt(self, first_view: FirstView, *, is_new: bool) -> None:
        """Take units and suggestions from the traces; and settings, unless work has begun."""
        self._first_view, table = first_view, self.project.traces.table
        self._length = distance_unit(np.ptp(np.r_[table.source_x, table.receiver_x]))
        self._clock = time_unit(first_view.time_range(None)[1])
        if is_new:
            self.status.info("")
            self.sort, self.gain = first_view.sort, first_view.gain
            self.window = round_roughly(first_view.period / 4, 1)
            self.reduction_velocity = first_view.velocity if first_view.needs_reduction else None
            self.x_axis = "position" if table[f"{ALONG[self.sort]}_x"].nunique() > 1 else "trace"
            crowded = table.groupby(self.sort).size().median() > _MOST_WIGGLES
            self.display = "density" if crowded else "wiggle"
            self.controls.suit(first_view, self._clock)

    def _go_near(self, x: float | None) -> None:
        assert self._source is not None
        stations = self._source.stations()
        if x is None:
            self.gather = stations.index[0]
        elif stations.get(self.gather) != x:
            self.gather = (stations - x).abs().idxmin()

    def _measure_time_range(self) -> None:
        if self._first_view is not None:
            picks = self.project.picks_by_trace
            picks = picks[picks.index >= 0]
            self._time_range = self._first_view.time_range(self.reduction_velocity, picks)

    def _setting_changed(self, change: Mapping[str, Any]) -> None:
        with self._lock:
            if self._batching or self._source is None:
                return
            name, before = change["name"], self._spread
            with self._one_redraw():
                if name == "sort":
                    self._follow_into_sort(before, change["old"])
                elif name == "reduction_velocity":
                    self._measure_time_range()
                if name in ("sort", "x_axis"):
                    self.plot.reset_distance()

    def _follow_into_sort(self, before: Spread | None, old_sort: str) -> None:
        if before is not None and self.selected in before.table.index:
            self.gather = before.table[self.sort].loc[self.selected]
        else:
            self._go_near(None if before is None else before.table[f"{old_sort}_x"].iloc[0])

    def _draw_gather(self) -> None:
        source, before, picture = self._source, self._spread, None
        name = "Shot" if self.sort == "source" else "Receiver"
        stations = source.stations().items() if source else ()
        self.controls.gathers.offer(
            [(f"{n} at {self._length.describe(x)}", n) for n, x in stations]
        )
        # A gather that cannot be read is left blank, so that nobody picks on the one before it.
        with self.status.catching():
            picture = source.picture(self._time_range) if source else None
        if picture is not None:
            self.plot.follow(picture.spread, self._time_range)
        self._label_axes(name)
        self.plot.show(picture)
        self._load_picks()
        after = self._spread
        if before is None or after is None or not before.same_layout(after):
            self._computed = None
            self.plot.draw_model(None)
            self.plot.mark_cursor(None)
            self._model_soon()

    def _label_axes(self, name: str) -> None:
        length, velocity = self._length, self.reduction_velocity
        along = "Receiver" if self.sort == "source" else "Shot"
        x_label = {
            "position": f"{along} position ({length.name})",
            "offset": f"Offset from the {name.lower()} ({length.name})",
            "trace": "Trace number",
        }[self.x_axis]
        time = "Time" if velocity is None else f"Time − |offset| / {velocity:g} m/s"
        self.plot.label_axes(
            x_label,
            f"{time} ({self._clock.name})",
            x_unit=1.0 if self.x_axis == "trace" else length.size,
            y_unit=self._clock.size,
        )

    def _load_picks(self) -> None:
        with self._lock:
            spread, picks = self._spread, self.project.picks_by_trace
            self._picks = picks[picks.index.isin(spread.rows if spread else [])]
            # A phase keeps its colour, and its place in the menu even while it has no picks.
            self._named_phases |= dict.fromkeys([*self.project.phases, self.phase])
            self._colors = phase_colors(self._named_phases)
            self._draw_marks()
            self.controls.phases.offer([(phase, phase) for phase in self._named_phases])
            for name, edit in [("undo", self.project.next_undo), ("redo", self.project.next_redo)]:
                self._buttons[name].disabled = edit is None
                self._buttons[name].tooltip = f"{name.title()} {edit}" if edit else ""

    def _draw_marks(self) -> None:
        with self._lock:
            spread = self._spread
            self.plot.draw_picks(self._picks, self._colors, self.phase)
            shown = spread is not None and self.selected in spread.table.index
            self.plot.mark_selection(
                spread.table.index.get_loc(self.selected) if spread and shown else None
            )
            count, has_model = len(spread.rows) if spread else 0, self._computed is not None
            self._legend.value = picker_captions.legend(
                self._picks, self._colors, count, self.plot.stride, has_model
            )

    def _draw_model(self) -> None:
        spread, tomogram = self._spread, self.project.runs.current
        computed = None
        if spread is not None and tomogram is not None and self.show_model:
            computed = pd.Series(np.asarray(tomogram.first_arrivals(spread.table)), spread.rows)
        with self._lock:
            now = self._spread
            if spread is not None and (now is None or not spread.same_layout(now)):
                return  # The gather changed meanwhile, and has asked for its own times.
            self._computed = computed
            self.plot.draw_model(None if computed is None else spread, computed)
            self._draw_marks()

    def _read_out(self, event: PointerEvent) -> None:
        with self._lock:
            spread, column = self._spread, self.plot.column_at(event.x)
            self.plot.mark_cursor(column)
            if spread is None or column is None:
                self._readout.value = picker_captions.HINT
                return
            row, picks = spread.rows[column], self._picks
            self._readout.value = picker_captions.readout(
                spread.table.iloc[column],
                event.y + spread.shifts[column],
                picks[(picks.index == row) & (picks.phase == self.phase)],
                np.nan if self._computed is None else self._computed[row],
                self._length,
                self._clock,
            )

    def _report(self, edit: Edit | None, done: str, verb: str) -> None:
        if edit is None:
            self.status.info(f"There is nothing to {verb}.")
            return
        spread = self._spread
        if edit.traces and spread is not None and not np.isin(edit.traces, spread.rows).any():
            self.show_trace(edit.traces[0])
        self.status.info(f"{done} {edit.description}.")
