"""Which gather the picker shows, and how it is processed. There is no widget in it."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import traitlets

from workbench.core.errors import InputError
from workbench.plotting.units import distance_unit, time_unit
from workbench.processing.gathers.first_view import FirstView
from workbench.processing.gathers.legs import has_holes
from workbench.processing.gathers.picture import Picture
from workbench.processing.gathers.sorting import coordinate, places
from workbench.processing.gathers.spread import ALONG, Spread
from workbench.processing.signal.character import round_roughly
from workbench.project.project import Project
from workbench.widgets.kit.closing import Closing
from workbench.widgets.kit.messages import Messages
from workbench.widgets.panels.picker.gather_source import GatherSource
from workbench.widgets.panels.picker.settings import MOVEOUTS, PickerSettings

_PROCESSING = ["display", "gain", "normalize", "agc", "bandpass", "beside"]
_LAYOUT = ["sort", "bin_width", "gather", "x_axis", "datum", *MOVEOUTS]
_MOST_WIGGLES = 400
_NO_TRACES = "There are no traces to pick. Add records in the Data panel, or with add_traces()."


@dataclass(frozen=True, eq=False)
class Focus:
    """A point to bring into view. Each is a new request, even for the same point."""

    x: float
    time: float | None


class GatherState(Closing, PickerSettings):
    """The settings, and the `picture` that follows from them. `lock` is held while it changes."""

    period = traitlets.CFloat(0.1, help="The records' dominant period in s, roughly")
    velocity = traitlets.CFloat(1000.0, help="That of their first arrivals in m/s, roughly")
    length: Any = traitlets.Any(distance_unit(0), help="The unit of distance that suits them")
    clock: Any = traitlets.Any(time_unit(0), help="The unit of time that suits them")
    picture: Any = traitlets.Any(None, help="The gather as it is to be drawn, if there is one")
    focus: Any = traitlets.Any(None, help="The last `Focus` that was asked for")
    suggested: Any = traitlets.Dict(help="By setting, the value that it takes when turned on")

    def __init__(self, project: Project) -> None:
        super().__init__()
        self.project, self.lock = project, threading.RLock()
        self.status: Messages = Messages()
        self.time_range = (0.0, 1.0)
        self._source: GatherSource | None = None
        self._first_view: FirstView | None = None
        self._batching, self._direction = False, 1
        self.observe(self.status.guard(self._setting_changed), [*_PROCESSING, *_LAYOUT])

    @property
    def source(self) -> GatherSource:
        """Reads and filters the project's traces."""
        if self._source is None:
            raise InputError(_NO_TRACES)
        return self._source

    @property
    def spread(self) -> Spread | None:
        """The gather's traces, and where they are drawn."""
        return picture.spread if (picture := self.picture) else None

    @property
    def gathers(self) -> Any:
        """The position in m of each gather of the chosen sort, by its number."""
        return None if self._source is None else self._source.sorting.positions

    def step(self, count: int = 1) -> None:
        """Move on by `count` gathers, or back if it is negative."""
        if self._source is None:
            return
        numbers, self._direction = self.gathers.index, 1 if count > 0 else -1
        place, end = numbers.get_loc(self.gather) + count, "last" if count > 0 else "first"
        self.status.info("" if 0 <= place < len(numbers) else f"This is the {end} gather.")
        self.gather = numbers[np.clip(place, 0, len(numbers) - 1)]

    def show_trace(self, row: int, time: float | None = None) -> None:
        """Open and highlight a row of `project.traces.table`, with `time` (s) in view."""
        with self.lock:
            self.gather, self.selected = self.source.sorting.numbers[row], row
            if (spread := self.spread) is not None:
                column = spread.table.index.get_loc(row)
                drawn = np.nan if time is None else float(spread.drawn_times(column, time))
                self.focus = Focus(spread.positions[column], None if np.isnan(drawn) else drawn)

    def toggle(self, name: str) -> None:
        """Turn a step such as "agc" off, or on again with the value that it last had."""
        setattr(self, name, self.suggested.get(name) if getattr(self, name) is None else None)

    def next_picture(self) -> Picture | None:
        """The gather that one more step the same way would show, so that it can be read ahead."""
        numbers = self.gathers.index
        place = numbers.get_loc(self.gather) + self._direction
        if 0 <= place < len(numbers) and self.flatten is None:
            return self.source.picture(numbers[place], self.time_range)
        return None

    def update_picture(self) -> None:
        """Make the picture anew from the settings and the project."""
        with self.lock:
            source, picture = self._source, None
            with self.status.catching():
                picture = source.picture(self.gather or 0, self.time_range) if source else None
            self.picture = picture

    def load_traces(self) -> None:
        """Take the project's traces as they are now, and stay near the same place on the line."""
        with self._one_update():
            traces, before, spread = self.project.traces, self._source, self.spread
            self._source = GatherSource(self.project, self, self.status) if traces else None
            if not traces:
                self._first_view = None
                self.status.warn(_NO_TRACES)
                return
            if before is None or before.traces.paths != traces.paths:
                self.selected = None
                self._measure_records()
            self._go_near(None if spread is None else places(spread.table, self.sort).mean())
            self._measure_time_range()

    @traitlets.validate("gather")
    def _existing_gather(self, proposal: Mapping[str, Any]) -> int | None:
        if self._source is not None and proposal["value"] not in (numbers := self.gathers.index):
            raise InputError(
                f"there is no {self.sort} {proposal['value']}",
                cure=f"They are numbered {numbers.min()} to {numbers.max()}.",
            )
        return proposal["value"]

    @traitlets.observe(
        "agc", "bandpass", "reduction_velocity", "nmo_velocity", "datum", "bin_width"
    )
    def _remember(self, change: Mapping[str, Any]) -> None:
        if change["new"] is not None:
            self.suggested = self.suggested | {change["name"]: change["new"]}

    @contextmanager
    def _one_update(self) -> Iterator[None]:
        """Change several settings, then make the picture once."""
        with self.lock:
            outer, self._batching = self._batching, True
            try:
                yield
            finally:
                self._batching = outer
            self.update_picture()

    def _measure_records(self) -> None:
        """Take the units from the records. The first records also give the first settings."""
        is_first, table = self._first_view is None, self.source.table
        self._first_view = view = FirstView.measure(self.project.traces)
        self.length = distance_unit(np.ptp(np.r_[table.source_x, table.receiver_x]))
        self.clock = time_unit(view.time_range(None)[1])
        self.period, self.velocity = view.period, view.velocity
        if not is_first:
            return
        self.status.info("")
        self.sort, self.gain = view.sort, view.gain
        self.window = round_roughly(view.period / 4, 1)
        self.reduction_velocity = view.velocity if view.needs_reduction else None
        placed = has_holes(table) or np.ptp(coordinate(table, ALONG[self.sort])) > 0
        self.x_axis = "position" if placed else "trace"
        crowded = pd.Series(self.source.sorting.numbers).value_counts().median() > _MOST_WIGGLES
        self.display = "density" if crowded else "wiggle"
        self.suggested = {
            "agc": round_roughly(8 * view.period, 1),
            "bandpass": tuple(f * round_roughly(1 / view.period, 1) for f in (0.2, 0.4, 3, 4)),
            "reduction_velocity": view.velocity,
            "nmo_velocity": view.velocity,
            "datum": min(table.source_z.min(), table.receiver_z.min()) // 1,
            "bin_width": round_roughly(2 * self.source.spacing),
        }

    def _go_near(self, place: complex | None) -> None:
        gathers = self.source.sorting.places
        if place is None:
            self.gather = gathers.index[0]
        elif not np.isclose(gathers.get(self.gather, np.nan), place, rtol=0):
            self.gather = (gathers - place).abs().idxmin()

    def _measure_time_range(self) -> None:
        if (view := self._first_view) is None:
            return
        if self.flatten is not None:
            self.time_range = (-6 * self.period, 8 * self.period)
        elif self.nmo_velocity is not None or self.beside == "stacks":
            self.time_range = (0.0, view.record[1])
        else:
            picks = self.project.picks_by_trace
            t2 = picks.t2[picks.index.isin(self.source.table.index)]
            picked = self.source.table.loc[t2.index].assign(t2=t2.to_numpy())
            self.time_range = view.time_range(self.reduction_velocity, picked)

    def _setting_changed(self, change: Mapping[str, Any]) -> None:
        with self.lock:
            if self._batching or self._source is None:
                return
            name, old_sort = change["name"], self.sort
            with self._one_update():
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
                    self._stay_in_place(old_sort)

    def _stay_in_place(self, old_sort: str) -> None:
        """After re-sorting, open the gather of the selected trace, or else the nearest one."""
        if (before := self.spread) is None:
            self._go_near(None)
        elif self.selected in before.table.index:
            self.gather = self.source.sorting.numbers[self.selected]
        else:
            stations = {self.sort, old_sort} == {"source", "receiver"}
            self._go_near(np.median(places(before.table, old_sort if stations else self.sort)))
