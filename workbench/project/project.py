"""A line's records, ground, picks and runs, kept in one folder."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.errors import InputError, Warn, issue_warning
from workbench.formats.files import AnyPath
from workbench.formats.picks.files import read_picks, with_first_phases, write_picks
from workbench.formats.records.headers import Overrides
from workbench.formats.records.streams import is_stream, scan_stream
from workbench.formats.topography import read_topography
from workbench.project.database.content import Store
from workbench.project.edits import pick_edits, record_edits
from workbench.project.edits.geometry import Geometry
from workbench.project.geometry.placement import checked_rows
from workbench.project.picks import history
from workbench.project.picks.imports import ImportSummary, counted
from workbench.project.stores.chains import ChainStore
from workbench.project.stores.keeper import Keeper
from workbench.project.stores.layered import LayerStore
from workbench.project.stores.runs import RunStore
from workbench.project.stores.sketchbook import FILE_NAME, Sketchbook
from workbench.project.stores.wells import WellStore
from workbench.survey.ground import Ground, check_water
from workbench.survey.picks import FIRST, PICK_COLUMNS, checked_picks
from workbench.survey.traces import Traces


@dataclass(frozen=True)
class Edit:
    """A step that was undone or redone, and the rows of `traces.table` that it touched."""

    description: str
    rows: tuple[int, ...]


def open_project(folder: AnyPath) -> "Project":
    """Open the project in `folder`, or start one there. The folder may hold other files."""
    return Project(folder)


class Computed(Protocol):
    """Anything that was computed from picks."""

    def is_up_to_date(self, picks: pd.DataFrame, topography: Ground | None) -> bool: ...


class Project:
    """Made by `open_project`. Every change is on the disk when its method returns.

    Any thread may use it, and it follows what other kernels do to the same folder. A trace is named
    by its row number in `traces.table`.
    """

    def __init__(self, folder: AnyPath) -> None:
        self.folder = Path(folder).expanduser().resolve()
        self._subscribers: dict[object, Callable[[str], object]] = {}
        self._store = Store(self.folder, self.notify)
        self.geometry = Geometry(self._store)
        # SQLite's lock on the database also settles whose turn it is to write the other files.
        self._keeper = Keeper(self.notify, partial(self._store.database.transaction, write=True))
        self.runs = RunStore(self.folder / "runs", self._keeper)
        self.chains = ChainStore(self.folder, self._keeper)
        self.wells = WellStore(self.folder, self._keeper)
        self.layers = LayerStore(self.folder, self._keeper)
        self.sketchbook = Sketchbook(self.folder / FILE_NAME, self._keeper)

    def __repr__(self) -> str:
        traces, picks = counted(len(self.traces), "trace"), counted(len(self.picks), "pick")
        return f"<Project {self.folder}: {traces}, {picks}>"

    @property
    def files(self) -> list[Path]:
        """The records that the project refers to, including any that are missing."""
        return list(self._store.current().raw.paths.values())

    @property
    def traces(self) -> Traces:
        """The traces, with the project's elevations. Empty, and so false, if there are none."""
        return self._store.current().traces

    @property
    def ground(self) -> Ground | None:
        """The ground that traces and picks stand on; None while the project is empty."""
        return self._store.current().ground

    @property
    def topography(self) -> Ground | None:
        """What `set_topography` was given."""
        with self._store.transaction():
            return self._store.topography

    @property
    def picks(self) -> pd.DataFrame:
        """The enabled picks, ready to invert. Changing the table does not change the project."""
        picks = self._store.current().picks
        return picks.loc[picks.enabled, PICK_COLUMNS].reset_index(drop=True)

    @property
    def picks_by_trace(self) -> pd.DataFrame:
        """All picks, with `automatic` and `enabled`, indexed by their trace's row or else by -1."""
        return self._store.current().picks.set_index("row")

    def picks_on(self, rows: ArrayLike) -> pd.DataFrame:
        """The rows of `picks_by_trace` that are on these traces. It is quick in any project."""
        placed = self._store.current()
        return placed.picks_on(checked_rows(rows, placed)).set_index("row")

    @property
    def phases(self) -> list[str]:
        """The name "first", then those of the other phases that have picks."""
        return [FIRST, *sorted(self._store.current().phases - {FIRST})]

    @property
    def warnings(self) -> list[str]:
        """What was guessed, missing or inconsistent in the data as they are now."""
        with self._store.transaction() as connection:
            found = [*self._store.warnings, *history.standing_remarks(connection)]
        return list(dict.fromkeys(found))

    @property
    def next_undo(self) -> str | None:
        """A description of what `undo` would take back."""
        return self._next(forward=False)

    @property
    def next_redo(self) -> str | None:
        """A description of what `redo` would do again."""
        return self._next(forward=True)

    def is_up_to_date(self, result: Computed) -> bool:
        """Whether a result is of exactly the picks, stations, ground and water that are here."""
        return result.is_up_to_date(self.picks, self.ground)

    def add_traces(
        self,
        files: AnyPath | Iterable[AnyPath],
        topography: AnyPath | Ground | None = None,
        *,
        first_sample: float | None = None,
        sample_interval: float | None = None,
        reduction_velocity: float | None = None,
        header_bytes: Mapping[str, int | str] | None = None,
        sources: AnyPath | None = None,
        receivers: AnyPath | None = None,
        warn: Warn = issue_warning,
    ) -> None:
        """Refer to records: a file, a pattern, a folder or a list. Read `warnings` afterwards.

        The options are those of `read_traces`. A file that was added before keeps its picks, and
        takes only the options that are given. An ObsPy Stream goes to `add_stream`.
        """
        given = Overrides(first_sample, sample_interval, reduction_velocity, header_bytes or {})
        ground = None if topography is None else _as_ground(topography, warn)
        if is_stream(files):
            files = record_edits.keep_stream(self.folder, scan_stream(files))
        # The ground can be checked only against true positions.
        with_stations = sources is not None or receivers is not None
        again = record_edits.add(self._store, files, given, None if with_stations else ground, warn)
        if given.timing and again:
            traces = self.traces
            places = [at for at, path in enumerate(traces.paths) if path.resolve() in again]
            self.geometry.set_timing(traces.table.file.isin(places), **given.timing)
        if with_stations:
            self.geometry.load_stations(sources, receivers, warn=warn)
            if ground is not None:
                self.set_topography(ground)

    def add_stream(
        self,
        stream: Any,
        *,
        source_x: ArrayLike | None = None,
        receiver_x: ArrayLike | None = None,
        shot_time: Any = None,
    ) -> None:
        """Add an ObsPy Stream, of which the project keeps a copy.

        Positions (m) and the shot's `UTCDateTime` are one for all traces, or one for each. Those
        not given come from the Stream's SEG-Y, SU, SEG-2 or SAC headers, or its `stats.distance`.
        """
        scan = scan_stream(stream, source_x, receiver_x, shot_time)
        self.add_traces(record_edits.keep_stream(self.folder, scan))

    def remove_traces(self, files: AnyPath | Iterable[AnyPath]) -> None:
        """Stop referring to some of `files`. The records and their picks are kept."""
        record_edits.remove(self._store, _listed(files))

    def relink(self, places: AnyPath | Iterable[AnyPath]) -> int:
        """Find missing records in or below a folder, by their content; return how many were."""
        return record_edits.relink(self._store, _listed(places))

    def set_topography(
        self, topography: AnyPath | Ground | None, *, warn: Warn = issue_warning
    ) -> None:
        """Store a copy of the ground, from a file or a `Ground`; None removes it. Picks follow."""
        ground = None if topography is None else _as_ground(topography, warn)
        try:
            record_edits.set_topography(self._store, ground)
        except InputError as error:
            file = topography if isinstance(topography, str | os.PathLike) else None
            raise InputError(error.cause, file=error.file or file, cure=error.cure) from None

    def set_water(self, level: float | None, velocity: float = Ground.water_velocity) -> None:
        """Cover the ground with water up to an elevation in m, or with None leave it dry."""
        check_water(level, velocity)
        record_edits.set_water(self._store, level, velocity)

    def shift_shots(self, seconds: Mapping[int, float]) -> None:
        """Add seconds to the times of each shot's traces and picks, as one step to undo."""
        self.geometry.shift_shots(seconds)

    def set_picks(
        self,
        rows: ArrayLike,
        t1: ArrayLike | None,
        t2: ArrayLike,
        phase: str = FIRST,
        *,
        automatic: bool = False,
    ) -> int:
        """Give traces the window `t1` to `t2` (s), replacing their picks of that phase.

        Each is one value or one per trace. With `t1` None or NaN, `t2` is an upper bound.
        `automatic` picks skip the traces that a person has picked. Returns how many were set.
        """
        return pick_edits.set_picks(self._store, rows, t1, t2, phase, automatic)

    def delete_picks(self, rows: ArrayLike, phase: str = FIRST) -> int:
        """Delete the picks of a phase on these traces, and return how many there were."""
        return pick_edits.delete(self._store, rows, phase, only_automatic=False)

    def enable_picks(self, rows: ArrayLike, phase: str = FIRST, enabled: bool = True) -> int:
        """Put picks into `picks` or take them out, without deleting; return how many changed."""
        return pick_edits.set_flag(self._store, rows, phase, "enabled", bool(enabled))

    def accept_automatic(self, rows: ArrayLike | None = None, phase: str = FIRST) -> int:
        """Make the automatic picks of these traces, or of all, a person's; return how many."""
        return pick_edits.set_flag(self._store, rows, phase, "automatic", False)

    def drop_automatic(self, rows: ArrayLike | None = None, phase: str = FIRST) -> int:
        """Delete the automatic picks of these traces, or of all; return how many."""
        return pick_edits.delete(self._store, rows, phase, only_automatic=True)

    def import_picks(
        self,
        picks: AnyPath | pd.DataFrame,
        *,
        error: float | None = None,
        time_unit: str | None = None,
        first_phases: str | int | Iterable[str | int] = (),
        replace_all: bool = False,
        warn: Warn = issue_warning,
    ) -> ImportSummary:
        """Add picks from a file or a table, as one step that can be undone.

        They replace those of the same trace and phase, or with `replace_all` every pick. Picks with
        no trace are kept, as are disabled ones. The other options are those of `read_picks`.
        """
        remarks: list[str] = []
        if isinstance(picks, str | os.PathLike):
            name = Path(picks).name
            new = read_picks(
                picks, error=error, time_unit=time_unit, keep_disabled=True, warn=remarks.append
            )
        else:
            name, new = "a table", checked_picks(picks)
        new = with_first_phases(new, first_phases, name, remarks.append)
        if len(new) and new.phase.str.isdecimal().all():
            remarks.append(
                f"{name}: its phases are numbers ({', '.join(sorted(new.phase.unique()))}). To "
                "invert first arrivals, say on import which phases those are."
            )
        summary = pick_edits.import_picks(self._store, name, new, replace_all, remarks)
        for remark in remarks:
            warn(remark)
        return summary

    def export_picks(
        self, path: AnyPath, *, format: str | None = None, warn: Warn = issue_warning
    ) -> int:
        """Write the picks, as `write_picks` does; return how many the format could hold."""
        picks = self.picks_by_trace.sort_values(["phase", "source_x", "source_depth", "receiver_x"])
        if picks.empty:
            raise InputError("there are no picks to export", cure="Pick or import some first.")
        return write_picks(picks, path, format=format, warn=warn)

    def undo(self) -> Edit | None:
        """Take back the last change to picks or geometry, even one made before reopening."""
        return self._step(forward=False)

    def redo(self) -> Edit | None:
        """Make the last undone change again."""
        return self._step(forward=True)

    def subscribe(self, callback: Callable[[str], object]) -> Callable[[], object]:
        """Call `callback(topic)` after each change, on the thread that made it.

        The topics are "traces" (also for the ground), "picks", "runs", "model", "layers",
        "chains", "sandbox" and "wells". Returns a function that ends the subscription.
        """
        key = object()
        self._subscribers[key] = callback
        return lambda: self._subscribers.pop(key, None)

    def notify(self, topic: str) -> None:
        """Tell the subscribers of a change. One that fails does not keep it from the others."""
        for callback in self._subscribers.copy().values():
            try:
                callback(topic)
            except Exception:
                logging.getLogger(__name__).exception("A subscriber failed on %r", topic)

    def _next(self, *, forward: bool) -> str | None:
        with self._store.transaction() as connection:
            step = history.next_step(connection, forward=forward)
        return step[0] if step else None

    def _step(self, *, forward: bool) -> Edit | None:
        store = self._store
        with self._store.transaction(write=True) as connection:
            change = history.step(connection, forward=forward)
            if change is None:
                return None
            before = store.placed.rows_of_ids(change.removed.index)
            store.apply(connection, change)
            rows = np.union1d(before, store.placed.rows_of_ids(change.added.index))
        return Edit(change.description, tuple(rows.tolist()))


def _listed(files: AnyPath | Iterable[AnyPath]) -> Iterable[AnyPath]:
    return [files] if isinstance(files, str | os.PathLike) else files


def _as_ground(topography: AnyPath | Ground, warn: Warn) -> Ground:
    return topography if isinstance(topography, Ground) else read_topography(topography, warn=warn)
