"""A line's records, ground, picks and runs, kept in one folder."""

import logging
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from sqlite3 import Connection

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from workbench.errors import InputError, Warn, issue_warning
from workbench.formats.files import AnyPath
from workbench.formats.picks import read_picks, write_picks
from workbench.formats.topography import read_topography
from workbench.formats.traces import read_traces
from workbench.project import history, raw_files
from workbench.project.database import Database
from workbench.project.imports import ImportSummary, count_repeats, counted, superseded
from workbench.project.placement import Placed, trace_rows
from workbench.project.runs import RunStore
from workbench.survey.ground import Ground, has_elevations
from workbench.survey.picks import FIRST, PICK_COLUMNS, checked_picks
from workbench.survey.traces import Traces


@dataclass(frozen=True)
class Edit:
    """A step that was undone or redone, and the rows of `traces.table` that it touched."""

    description: str
    traces: tuple[int, ...]


def open_project(folder: AnyPath) -> "Project":
    """Open the project in `folder`, or start one there. The folder may hold other files."""
    return Project(folder)


class Project:
    """Made by `open_project`. Every change is on the disk when its method returns.

    Any thread may use it, and it follows what other kernels do to the same folder. A trace is named
    by its row number in `traces.table`.
    """

    def __init__(self, folder: AnyPath) -> None:
        self.folder = Path(folder).expanduser().resolve()
        self._database = Database(self.folder)
        self._lock = threading.Lock()
        self._subscribers: dict[object, Callable[[str], object]] = {}
        self._changed: set[str] = set()
        self._revision: int | None = None
        self._raw = raw_files.open_files({})
        self.runs = RunStore(self.folder / "runs", self.notify)
        with self._transaction():
            pass

    def __repr__(self) -> str:
        traces, picks = counted(len(self.traces), "trace"), counted(len(self.picks), "pick")
        return f"<Project {self.folder}: {traces}, {picks}>"

    @property
    def files(self) -> list[Path]:
        """The records that the project refers to, including any that are missing."""
        return list(self._current().raw.paths.values())

    @property
    def traces(self) -> Traces:
        """The traces, with the project's elevations. Empty, and so false, if there are none."""
        return self._current().traces

    @property
    def ground(self) -> Ground | None:
        """The ground that traces and picks stand on; None while the project is empty."""
        return self._current().ground

    @property
    def topography(self) -> Ground | None:
        """What `set_topography` was given."""
        with self._transaction():
            return self._topography

    @property
    def picks(self) -> pd.DataFrame:
        """A table of all picks, ready to invert. Changing it does not change the project."""
        return self._current().picks[PICK_COLUMNS].reset_index(drop=True)

    @property
    def picks_by_trace(self) -> pd.DataFrame:
        """`picks`, indexed by the row number of each one's trace, or -1 where it has none."""
        return self._current().picks.set_index("row")

    @property
    def phases(self) -> list[str]:
        """The name "first", then those of the other phases that have picks."""
        return [FIRST, *sorted(set(self._current().picks.phase.unique()) - {FIRST})]

    @property
    def warnings(self) -> list[str]:
        """What was guessed, missing or inconsistent in the data as they are now."""
        with self._transaction() as connection:
            remarks = history.standing_remarks(connection)
            found = [*self._raw.warnings, *self._conflicts, *self._placed.warnings, *remarks]
        return list(dict.fromkeys(found))

    @property
    def next_undo(self) -> str | None:
        """A description of what `undo` would take back."""
        with self._transaction() as connection:
            return history.next_step(connection, forward=False)

    @property
    def next_redo(self) -> str | None:
        """A description of what `redo` would do again."""
        with self._transaction() as connection:
            return history.next_step(connection, forward=True)

    def add_traces(
        self,
        files: AnyPath | Iterable[AnyPath],
        topography: AnyPath | Ground | None = None,
        *,
        warn: Warn = issue_warning,
    ) -> None:
        """Refer to records: a file, a pattern, a folder or a list. One added before is skipped.

        `topography` is passed to `set_topography`. Read `warnings` afterwards.
        """
        ground = None if topography is None else _as_ground(topography, warn)
        scanned = read_traces(files)
        with self._transaction(write=True) as connection:
            usable = {path.resolve() for path in [*self._raw.traces.paths, *scanned.paths]}
            raw_files.add_files(connection, self.folder, scanned.paths)
            if len(usable) > len(scanned.paths):
                scanned = read_traces([*self._raw.traces.paths, *scanned.paths])
            if ground is not None:
                _store_topography(connection, ground)
            self._load(connection, scanned, new_topography=ground is not None)

    def remove_traces(self, files: AnyPath | Iterable[AnyPath]) -> None:
        """Stop referring to some of `files`. The records and their picks are kept."""
        with self._transaction(write=True) as connection:
            raw_files.remove_files(connection, self.folder, map(Path, _listed(files)))
            self._load(connection)

    def set_topography(
        self, topography: AnyPath | Ground | None, *, warn: Warn = issue_warning
    ) -> None:
        """Store a copy of the ground, from a file or a `Ground`; None removes it. Picks follow."""
        ground = None if topography is None else _as_ground(topography, warn)
        with self._transaction(write=True) as connection:
            _store_topography(connection, ground)
            try:
                self._load(connection, new_topography=True)
            except InputError as error:
                file = topography if isinstance(topography, str | os.PathLike) else None
                raise InputError(error.cause, file=file, cure=error.cure) from None

    def set_picks(
        self, traces: ArrayLike, t1: ArrayLike | None, t2: ArrayLike, phase: str = FIRST
    ) -> None:
        """Give traces the window `t1` to `t2` (s), replacing their picks of that phase.

        Each is one value or one per trace. With `t1` None or NaN, `t2` is an upper bound.
        """
        placed = self._placed  # Row numbers mean what they did when the caller last looked.
        rows = _checked_rows(traces, placed)
        try:
            early, late = (np.broadcast_to(np.asarray(t, float), rows.shape) for t in (t1, t2))
        except (TypeError, ValueError):
            raise InputError("t1 and t2 must each be one time in s, or one per trace") from None
        new = placed.new_picks(rows).assign(phase=str(phase).strip(), t1=early, t2=late)
        new = checked_picks(new.set_axis(pd.Index(rows, name="trace")))
        new = new[~pd.Index(rows).duplicated(keep="last")]
        if new.empty:
            return
        with self._transaction(write=True) as connection:
            phase = new.phase.iloc[0]
            replaced = self._placed.ids_on(trace_rows(new, self._raw), phase)
            description = f"{counted(len(new), 'pick')} ({phase})"
            self._apply(connection, history.record(connection, description, new, replaced))

    def delete_picks(self, traces: ArrayLike, phase: str = FIRST) -> int:
        """Delete the picks of a phase on these traces, and return how many there were."""
        placed = self._placed
        places = placed.new_picks(_checked_rows(traces, placed))
        with self._transaction(write=True) as connection:
            ids = self._placed.ids_on(trace_rows(places, self._raw), phase)
            if len(ids):
                description = f"deletion of {counted(len(ids), 'pick')} ({phase})"
                self._apply(connection, history.record(connection, description, places[:0], ids))
        return len(ids)

    def import_picks(
        self,
        picks: AnyPath | pd.DataFrame,
        *,
        error: float | None = None,
        time_unit: str | None = None,
        replace_all: bool = False,
        warn: Warn = issue_warning,
    ) -> ImportSummary:
        """Add picks from a file or a table, as one step that can be undone.

        They replace those of the same trace and phase, or with `replace_all` every pick. Picks with
        no trace are kept. `error` and `time_unit` are as in `read_picks`.
        """
        remarks: list[str] = []
        if isinstance(picks, str | os.PathLike):
            name = Path(picks).name
            new = read_picks(picks, error=error, time_unit=time_unit, warn=remarks.append)
        else:
            name, new = "a table", checked_picks(picks)
        if extra := [str(column) for column in new if column not in PICK_COLUMNS]:
            remarks.append(f"{name}: a project does not keep the columns {', '.join(extra)}.")
        new = new[PICK_COLUMNS].assign(surveyed=has_elevations(new))
        with self._transaction(write=True) as connection:
            new["row"] = trace_rows(new, self._raw)
            existing = self._placed.picks
            replaced = existing.index if replace_all else superseded(existing, new)
            summary = ImportSummary(
                len(new), len(replaced), int((new.row < 0).sum()), count_repeats(new)
            )
            if summary.repeated:
                remarks.append(
                    f"{name}: {counted(summary.repeated, 'pick')} with the stations and phase of "
                    "an earlier one. All are kept and used, until their trace is picked again."
                )
            if len(new) or len(replaced):
                change = history.record(connection, f"import of {name}", new, replaced, remarks)
                self._load(connection)
                if own := change.removed.file_id.count():
                    lost = counted(own, "pick")
                    remarks.append(
                        f"{name} replaced {lost} made in this project; undo restores all."
                    )
        for remark in remarks:
            warn(remark)
        return summary

    def export_picks(self, path: AnyPath, *, warn: Warn = issue_warning) -> int:
        """Write the picks in the format that the name asks for; return how many it could hold."""
        picks = self.picks.sort_values(["phase", "source_x", "source_depth", "receiver_x"])
        if picks.empty:
            raise InputError("there are no picks to export", cure="Pick or import some first.")
        return write_picks(picks, path, warn=warn)

    def undo(self) -> Edit | None:
        """Take back the last change to the picks, even one made before the project was reopened."""
        return self._step(forward=False)

    def redo(self) -> Edit | None:
        """Make the last undone change again."""
        return self._step(forward=True)

    def subscribe(self, callback: Callable[[str], object]) -> Callable[[], object]:
        """Call `callback(topic)` after each change, on the thread that made it.

        The topics are "traces" (also for the ground), "picks", "runs" and "model". Returns a
        function that ends the subscription.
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

    @contextmanager
    def _transaction(self, *, write: bool = False) -> Iterator[Connection]:
        """Catch up with the disk, run the block, commit, and only then tell the subscribers."""
        with self._lock:
            with self._database.transaction(write=write) as connection:
                (revision,) = connection.execute("SELECT revision FROM state").fetchone()
                if revision != self._revision:
                    self._load(connection)
                if write:
                    self._revision = None  # Should the block or the commit fail, load afresh.
                yield connection
                if connection.total_changes:
                    revision += 1
                    connection.execute("UPDATE state SET revision = ?", (revision,))
            self._revision = revision
            topics, self._changed = self._changed, set()
        for topic in sorted(topics, reverse=True):
            self.notify(topic)

    def _current(self) -> Placed:
        with self._transaction():
            return self._placed

    def _load(
        self, connection: Connection, scanned: Traces | None = None, *, new_topography: bool = False
    ) -> None:
        paths = raw_files.listed_files(connection, self.folder)
        raw = self._raw
        if scanned is not None or paths != raw.paths:
            raw = raw_files.open_files(paths, scanned)
        points = connection.execute("SELECT x, z FROM topography").fetchall()
        topography = Ground(*np.transpose(points)) if points else None
        stored = history.existing_picks(connection), history.imported_stations(connection)
        conflicts = []
        try:
            placed = Placed.build(raw, *stored, topography)
        except InputError as error:
            if new_topography:
                raise
            conflicts.append(f"The topography is not used: {error}")
            placed = Placed.build(raw, *stored, None)
        self._raw, self._placed = raw, placed
        self._topography, self._conflicts = topography, conflicts
        self._changed |= {"traces", "picks"}

    def _apply(self, connection: Connection, change: history.Change) -> None:
        if placed := self._placed.after(change):
            self._placed = placed
            self._changed.add("picks")
        else:
            self._load(connection)

    def _step(self, *, forward: bool) -> Edit | None:
        with self._transaction(write=True) as connection:
            change = history.step(connection, forward=forward)
            if change is None:
                return None
            before = self._placed.picks.row.loc[change.removed.index]
            self._apply(connection, change)
            rows = np.union1d(before, self._placed.picks.row.loc[change.added.index])
        return Edit(change.description, tuple(rows[rows >= 0].tolist()))


def _listed(files: AnyPath | Iterable[AnyPath]) -> Iterable[AnyPath]:
    return [files] if isinstance(files, str | os.PathLike) else files


def _as_ground(topography: AnyPath | Ground, warn: Warn) -> Ground:
    return topography if isinstance(topography, Ground) else read_topography(topography, warn=warn)


def _store_topography(connection: Connection, ground: Ground | None) -> None:
    connection.execute("DELETE FROM topography")
    if ground is not None:
        points = np.c_[ground.x, ground.z].tolist()
        connection.executemany("INSERT INTO topography VALUES (?, ?)", points)


def _checked_rows(traces: ArrayLike, placed: Placed) -> NDArray[np.int64]:
    rows, count = np.ravel(traces), len(placed.traces)
    if rows.dtype == bool and rows.size == count:
        rows = np.flatnonzero(rows)
    if rows.size and (rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= count):
        raise InputError(
            f"not all of these are among the project's {counted(count, 'trace')}",
            cure="Give row numbers of project.traces.table.",
        )
    return rows.astype(np.int64)
