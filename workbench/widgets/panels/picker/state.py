"""The picker's state: its gather, the picks and times on it, and the edits. It has no widget."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import traitlets
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles, Indices
from workbench.processing.diagnosis.reciprocity import reciprocal_rows, reciprocal_times
from workbench.processing.gathers.sorting import coordinate
from workbench.processing.gathers.spread import ALONG, Spread
from workbench.processing.signal.events import follow_event, snap_times
from workbench.project.picks.imports import counted
from workbench.project.project import Edit, Project
from workbench.survey.matching import match_traces
from workbench.survey.picks import FIRST, STATION_COLUMNS
from workbench.survey.positions import OPTIONAL_POSITIONS
from workbench.widgets.panels.picker.gather_state import GatherState
from workbench.widgets.panels.picker.settings import PickerSettings


@dataclass(frozen=True, eq=False)
class Marks:
    """What belongs over one gather, in true time.

    `curves` has a computed time for each trace, by label. `reciprocal` has two rows: the
    fractional column of each reciprocal pick, and its time.
    """

    spread: Spread | None
    picks: pd.DataFrame
    curves: dict[str, Doubles] = field(default_factory=dict)
    reciprocal: Doubles = field(default_factory=lambda: np.empty((2, 0)))

    def are_on(self, spread: Spread | None) -> bool:
        """Whether `spread` has the same traces in the same order, however it draws them."""
        return bool(spread and self.spread and self.spread.table.equals(spread.table))


class PickerState(GatherState):
    """Follows a project until it is closed. Views observe its traits, and gestures call its edits.

    An edit takes columns of the gather and times as they are drawn, and is one step to undo.
    """

    marks: Any = traitlets.Any(help="Picks change at once; other times follow from another thread")
    phases: Any = traitlets.Tuple((FIRST,), help="Each stays listed when its last pick is deleted")
    curve_labels: Any = traitlets.Tuple((), help="Of the curves that were last computed")
    next_edits: Any = traitlets.Tuple((None, None), help="What undo and redo would do, in words")

    def __init__(self, project: Project, **settings: Any) -> None:
        if unknown := set(settings) - set(PickerSettings.class_trait_names()):
            raise TypeError(f"Picker has no setting {', '.join(sorted(unknown))}")
        super().__init__(project)
        guard, self.marks = self.status.guard, Marks(None, project.picks_on([]))
        self.curves_soon = self._debounced(self._compute_curves, delay=0.1, patience=0.6)
        self.reciprocal_soon = self._debounced(self._find_reciprocal, delay=0.25, patience=2)
        self._picture_soon = self._debounced(self.update_picture, delay=0.2, patience=1.5)
        self.observe(guard(self._load_picks), "phase")
        self.observe(self.reciprocal_soon, "show_reciprocal")
        self.observe(self._times_changed, ["show_model", "curves"])
        with self.status.catching():
            self._project_changed("traces")
        # These three decide which values the other settings may take.
        for name in sorted(settings, key=lambda name: name not in ("sort", "bin_width", "curves")):
            setattr(self, name, settings[name])
        self._closers.append(project.subscribe(guard(self._project_changed)))

    def show_pick(self, pick: pd.Series | Mapping[str, Any]) -> bool:
        """Open the trace and phase of one row of a pick table. False if it has no trace."""
        names = [*STATION_COLUMNS, *(name for name in OPTIONAL_POSITIONS if name in pick)]
        wanted = pd.DataFrame([{name: pick.get(name, 0.0) for name in names}])
        table, picks = self.project.traces.table, self.project.picks_by_trace
        row = int(match_traces(wanted, table)[0])
        if row < 0:
            self.status.warn("That pick has no trace in this project.")
            return False
        # Repeated shots have the same stations, so the pick's time decides between them.
        place = table[["source_x", "source_depth", "receiver_x", "receiver_z"]]
        same = picks[picks.index.isin(table.index[(place == place.iloc[row]).all(axis=1)])]
        row = next(iter(same.index[same.t2 == pick.get("t2")]), row)
        self.phase = pick.get("phase", self.phase)
        self.show_trace(row, pick.get("t2"))
        return True

    def pick(
        self, at: ArrayLike, drawn: ArrayLike, early: float | None = None, *, t2_only: bool = False
    ) -> None:
        """Pick the columns `at` around their `drawn` times, or from `early` to those times."""
        spread, traces, columns = self.picture.spread, self.picture.traces, np.asarray(at)
        t2 = spread.true_times(columns, drawn)
        t1 = t2 if early is None else spread.true_times(columns, early)
        recorded = (t2 >= traces.starts[columns]) & (t1 <= traces.ends[columns])
        if spread.moveouts is not None:
            recorded &= np.asarray(drawn) > 0
        if not recorded.any():
            self.status.warn("Nothing was recorded at that time, so no pick was made.")
            return
        columns, t1, t2 = columns[recorded], t1[recorded], t2[recorded]
        half: float | Doubles = self.window / 2
        if early is not None:
            half = (t2 - t1) / 2
        elif self.snap is not None:
            t1 = t2 = snap_times(self.source.read(spread.rows[columns]), t2, self.snap, self.period)
        middle = (t1 + t2) / 2
        if self.mode == "follow" and len(columns) == 1:
            columns, middle, correlation = self._follow(int(columns[0]), float(middle[0]))
            half, t2 = half / correlation**2, middle
        start, end = (None, t2) if t2_only or self.mode == "t2" else (middle - half, middle + half)
        self.project.set_picks(spread.rows[columns], start, end, self.phase)
        self._report("Saved", len(columns))

    def delete(self, columns: ArrayLike) -> None:
        """Delete the chosen phase's picks in these columns."""
        self._report("Deleted", self.project.delete_picks(self._rows(columns), self.phase))

    def delete_box(self, x_range: list[float], time_range: list[float]) -> None:
        """Delete the chosen phase's picks whose middles are drawn within these rising ranges."""
        spread = self.picture.spread
        picks = self._picks_on(spread.rows[slice(*spread.positions.searchsorted(x_range))])
        columns = spread.table.index.get_indexer(picks.index)
        drawn = spread.drawn_times(columns, (picks.t1.fillna(picks.t2) + picks.t2) / 2)
        self.delete(columns[(drawn >= time_range[0]) & (drawn <= time_range[1])])

    def toggle_enabled(self, columns: ArrayLike) -> None:
        """Disable the chosen phase's picks in these columns, or enable them if none is enabled."""
        enable = not self._picks_on(rows := self._rows(columns)).enabled.any()
        count = self.project.enable_picks(rows, self.phase, enable)
        self._report("Enabled" if enable and count else "Disabled", count)

    def undo(self) -> None:
        """Undo the last edit, and show where it was."""
        self._show_edit(self.project.undo(), "Undid", "undo")

    def redo(self) -> None:
        """Redo the last undone edit, and show where it is."""
        self._show_edit(self.project.redo(), "Redid", "redo")

    def update_picture(self) -> None:
        with self.lock:
            super().update_picture()
            self._load_picks()

    def _rows(self, columns: ArrayLike) -> Indices:
        return self.picture.spread.rows[np.asarray(columns, int)]

    def _picks_on(self, rows: ArrayLike) -> pd.DataFrame:
        picks = self.project.picks_on(rows)
        return picks[picks.phase == self.phase]

    def _follow(self, column: int, time: float) -> tuple[Indices, Doubles, Doubles]:
        """The event's columns, times and correlations on one leg, but for traces picked by hand."""
        spread = self.picture.spread
        leg = next(leg.columns for leg in spread.legs if column < leg.columns.stop)
        rows, column = spread.rows[leg], column - leg.start
        times, correlation = follow_event(self.source.read(rows), column, time, self.period)
        picks = self._picks_on(rows)
        free = ~np.isin(rows, picks.index[~picks.automatic])
        free[column] = True
        columns = np.flatnonzero(free & np.isfinite(times))
        return leg.start + columns, times[columns], correlation[columns]

    def _report(self, verb: str, count: int) -> None:
        self.status.info(f"{verb} {counted(count, 'pick')} ({self.phase}).")

    def _show_edit(self, edit: Edit | None, done: str, verb: str) -> None:
        spread = self.spread
        if edit and edit.rows and spread and not np.isin(edit.rows, spread.rows).any():
            self.show_trace(edit.rows[0])
        self.status.info(f"{done} {edit.description}." if edit else f"There is nothing to {verb}.")

    def _project_changed(self, topic: str) -> None:
        if topic == "model":
            self._times_changed()
        elif topic in ("traces", "picks"):
            self.next_edits = self.project.next_undo, self.project.next_redo
            (self.load_traces if topic == "traces" else self._load_picks)()

    def _times_changed(self, _change: object = None) -> None:
        self.curves_soon()
        if self.flatten is not None or self.datum is not None:
            self._picture_soon()

    def _list_phases(self, phases: Iterable[str]) -> None:
        self.phases = tuple(dict.fromkeys([*self.phases, *phases]))

    def _load_picks(self, _change: object = None) -> None:
        with self.lock:
            self._list_phases([*self.project.phases, self.phase])
            spread = self.spread
            picks = self.project.picks_on(spread.rows if spread else [])
            if self.marks.are_on(spread):
                self.marks = replace(self.marks, spread=spread, picks=picks)
            else:
                self.marks = Marks(spread, picks)
                self.curves_soon()
        self.reciprocal_soon()

    def _compute_curves(self) -> None:
        if (spread := self.spread) is None:
            return
        curves = self.source.curves(spread.table, model=self.show_model)
        with self.lock:
            # If the gather changed meanwhile, the new one has already asked for its own curves.
            if self.marks.are_on(spread):
                self._list_phases(label for label in curves if label not in self.curves)
                self.marks, self.curve_labels = replace(self.marks, curves=curves), tuple(curves)

    def _find_reciprocal(self) -> None:
        spread, sort, found = self.spread, self.sort, np.empty((2, 0))
        if spread is not None and self.show_reciprocal and sort in ("source", "receiver"):
            found = self._reciprocal_marks(spread, sort)
        with self.lock:
            if spread is self.marks.spread and not np.array_equal(found, self.marks.reciprocal):
                self.marks = replace(self.marks, reciprocal=found)

    def _reciprocal_marks(self, spread: Spread, sort: str) -> Doubles:
        line, spacing = self.source.line, self.source.spacing
        if not np.isin(spread.rows, line.index).all():  # The traces have just changed.
            return np.empty((2, 0))
        x, along = (coordinate(line.loc[spread.rows], name) for name in (sort, ALONG[sort]))
        picks = self._picks_on(reciprocal_rows(line, sort, x[0], spacing))
        picks = picks.loc[picks.enabled & picks.index.isin(line.index), ["t1", "t2"]]
        times = reciprocal_times(picks.join(line), sort, x[0], spacing)
        marks = []
        for leg in spread.legs:
            own, columns = along[leg.columns], np.arange(len(along))[leg.columns]
            near = times[times.x.between(own[0] - spacing / 4, own[-1] + spacing / 4)]
            marks.append([np.interp(near.x, own, columns), near.time])
        return np.hstack(marks)
