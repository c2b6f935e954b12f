"""A line's records, ground, picks and runs, kept in one folder."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.errors import InputError, Warn, in_file, issue_warning
from workbench.formats.files import AnyPath
from workbench.formats.picks.files import (
    pick_options,
    read_survey,
    with_first_phases,
    write_picks,
)
from workbench.formats.records.cutting import mention_unplaced, surveyed_shots
from workbench.formats.records.headers import Overrides
from workbench.formats.records.streams import is_stream, scan_stream
from workbench.formats.records.traces import scanned
from workbench.formats.topography import read_topography, with_topography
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
from workbench.survey.notes import as_notes, with_notes
from workbench.survey.picks import FIRST, PICK_COLUMNS, checked_picks
from workbench.survey.positions import (
    optional_positions,
    without_idle_positions,
)
from workbench.survey.tape import from_tape
from workbench.survey.traces import Traces


@dataclass(frozen=True)
class Edit:
    """A step that was undone or redone, and the rows of `traces.table` that it touched."""

    description: str
    rows: tuple[int, ...]


def open_project(folder: AnyPath) -> "Project":
    """Open a project, or start a new one.

    Parameters
    ----------
    folder : str or Path
        The project's folder, which may hold other files too. It is made if it does not exist.

    Returns
    -------
    Project

    Examples
    --------
    Every change is saved at once:

    >>> project = wb.open_project("line")
    >>> project.import_picks(wb.synthetic_picks(wb.Sketch.flat(100, [30], [1000]))).imported
    432
    >>> len(wb.open_project("line").picks)
    432
    """
    return Project(folder)


class Computed(Protocol):
    """Anything that was computed from picks."""

    def is_up_to_date(self, picks: pd.DataFrame, topography: Ground | None) -> bool:
        """Whether it was computed from exactly these picks, on this ground."""


class Project:
    """A line's records, ground, picks and inversions, kept in one folder.

    Every change is on the disk when its method returns. Any thread may use a project, and it
    follows what other kernels do to the same folder. A trace is named by its row number in
    `traces.table`.

    Parameters
    ----------
    folder : str or Path
        As for `open_project`: it is made if it does not exist, and may hold other files.

    Attributes
    ----------
    geometry : Geometry
        Tables of the shots and receivers, and methods that correct them.
    runs : RunStore
        The saved velocity inversions, by number.

    Examples
    --------
    >>> line = wb.Sketch.flat(100, [30], [1000]).lay_out([0], [20, 40, 60, 80])
    >>> stations = wb.synthetic_picks(line)
    >>> wb.write_segy(wb.simulate(1000, stations, 50, 0.12, announce=None).gather, "synthetic.sgy")
    >>> project = wb.open_project("line")
    >>> project.add_traces("synthetic.sgy")
    >>> project.set_picks([0, 1], t1=[0.019, 0.039], t2=[0.021, 0.041])
    2
    >>> project.shift_shots({1: 0.005})
    >>> project.picks.t2.round(3).tolist()
    [0.026, 0.046]
    >>> project.undo().description
    'time shift of 1 shot'
    >>> project.export_picks("synthetic.csv")
    2
    """

    def __init__(self, folder: AnyPath) -> None:
        self.folder = Path(folder).expanduser().resolve()
        self._subscribers: dict[object, Callable[[str], object]] = {}
        self._store = Store(self.folder, self.notify)
        self.geometry = Geometry(self._store)
        self._keeper = Keeper(self.notify, self.folder / "cache" / "lock")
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
        """The ground that `set_topography` stored, or None if there is none."""
        with self._store.transaction():
            return self._store.topography

    @property
    def picks(self) -> pd.DataFrame:
        """The enabled picks, ready to invert. Changing the table does not change the project.

        It carries the project's `warnings`, which so reach the notes of an inversion.
        """
        picks = self._store.current().picks
        picks = picks.loc[picks.enabled, [*PICK_COLUMNS, *optional_positions(picks)]]
        return with_notes(without_idle_positions(picks.reset_index(drop=True)), self.warnings)

    @property
    def picks_by_trace(self) -> pd.DataFrame:
        """All the picks, disabled ones included, with the columns `automatic` and `enabled`.

        The index is the row of each pick's trace in `traces.table`, or -1 if it has no trace.
        """
        return self._store.current().picks.set_index("row")

    def picks_on(self, rows: ArrayLike) -> pd.DataFrame:
        """The picks on some traces. It is quick even in a large project.

        Parameters
        ----------
        rows : int, or array of int or of bool
            Row numbers of the project's `traces.table`, or a mask.

        Returns
        -------
        pandas.DataFrame
            Those rows of `picks_by_trace`.
        """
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
        """Whether a result was computed from the picks, stations, ground and water as they are now.

        Parameters
        ----------
        result : Tomogram, Reflector or LayerFit
            The result to check.

        Returns
        -------
        bool
        """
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
        tape: bool = False,
        component: str | None = None,
        shot_times: AnyPath | None = None,
        record_length: float | None = None,
        warn: Warn = issue_warning,
    ) -> None:
        """Add records that `read_traces` reads. Check `warnings` afterwards for what was guessed.

        The files stay where they are, and are not changed. A file that was added before keeps its
        picks, and takes only the options that are given.

        Parameters
        ----------
        files : str, Path, a list of them, or obspy.Stream
            A file, a pattern such as ``"shots/*.sgy"``, a folder or a list of these. A Stream is
            copied into the project, as by `add_stream`.
        topography : Ground, str or Path, optional
            The ground or its file, as for `set_topography`.
        first_sample : float, s, optional
            The time of the first sample after the shot, in place of the headers'. It is negative if
            recording starts before the shot.
        sample_interval : float, s, optional
            In place of the headers'.
        reduction_velocity : float, m/s, optional
            Give it if the samples are stored in reduced time, t - |offset| / velocity.
        header_bytes : dict, optional
            The first bytes, counted from 1, of SEG-Y and SU fields that are not where the standard
            has them, such as ``{"source_x": 181, "offset": "233:float32"}``. Byte 0 leaves a field
            unread.
        sources, receivers : str or Path, optional
            Station files with rows of `number x y z`, in m, whose positions replace the headers'.
        tape : bool
            Whether the positions were measured along the ground. They are made horizontal as a
            step that can be undone, by `topography`, else the project's, else their elevations.
        component : {"vertical", "radial", "transverse", "all"}, optional
            By default the vertical, or a horizontal if there is no other. Each component keeps its
            own picks and corrections.
        shot_times : str or Path, optional
            A table of shots and their UTC times, which cuts continuous records into gathers. Those
            start at `first_sample`, and are copied into the project.
        record_length : float, s, optional
            When those gathers end, after the shot. The defaults are those of `read_traces`.
        warn : function of a message, optional
            Is told of files that were passed over, and of guesses about the topography and station
            files. By default it issues an `InputWarning`.
        """
        given = Overrides(
            first_sample, sample_interval, reduction_velocity, header_bytes or {}, component
        )
        ground = None if topography is None else _as_ground(topography, warn)
        # The ground can be checked only against true positions.
        with_stations = sources is not None or receivers is not None
        is_placed_later = with_stations or tape
        before = {path.resolve() for path in self.files}
        outdated: dict[Path, Path | None] = {}
        if shot_times is not None or record_length is not None:
            said: list[str] = []
            gathers, given, uncut = scanned(files, given, shot_times, record_length, said.append)
            for remark in said:
                warn(remark)
            # The table of shot times is not read again, so the gathers keep what was said of it.
            for gather in gathers:
                gather.remarks.extend(as_notes(said))
            files, outdated = record_edits.keep_gathers(self._store, gathers, given, uncut, warn)
            if receivers is None:
                mention_unplaced(gathers, warn)
        elif is_stream(files):
            files = record_edits.keep_stream(self.folder, scan_stream(files))
        again = record_edits.add(
            self._store, files, given, None if is_placed_later else ground, warn, outdated
        )
        if given.timing and again:
            traces = self.traces
            places = [at for at, path in enumerate(traces.paths) if path.resolve() in again]
            self.geometry.set_timing(traces.table.file.isin(places), **given.timing)
        if with_stations:
            shots: Any = sources
            if sources is None:
                shots = surveyed_shots(self.traces.headers, Path(shot_times or "the shot times"))
            self.geometry.load_stations(shots, receivers, warn=warn)
        if tape:
            # Station files have just placed every trace anew.
            kept = set() if with_stations else before - again
            ground = record_edits.make_horizontal(self._store, kept, with_stations, ground, warn)
        if is_placed_later and ground is not None:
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

        What is not given comes from the Stream's SEG-Y, SU, SEG-2 or SAC headers, or from its
        `stats.distance`.

        Parameters
        ----------
        stream : obspy.Stream
            The traces.
        source_x, receiver_x : float or array, m, optional
            Distances along the line: one for all the traces, or one for each.
        shot_time : obspy.UTCDateTime or a list of them, optional
            The instant of the shot: one for all the traces, or one for each.
        """
        scan = scan_stream(stream, source_x, receiver_x, shot_time)
        self.add_traces(record_edits.keep_stream(self.folder, scan))

    def remove_traces(self, files: AnyPath | Iterable[AnyPath]) -> None:
        """Take records out of the project. The files stay on the disk, and their picks are kept.

        Parameters
        ----------
        files : str, Path, or a list of them
            Some of the project's `files`.
        """
        record_edits.remove(self._store, _listed(files))

    def relink(self, places: AnyPath | Iterable[AnyPath]) -> int:
        """Find records that were moved or renamed, by their content.

        Parameters
        ----------
        places : str, Path, or a list of them
            Files, or folders to search with all their subfolders.

        Returns
        -------
        int
            How many of the missing records were found.
        """
        return record_edits.relink(self._store, _listed(places))

    def set_topography(
        self, topography: AnyPath | Ground | None, *, warn: Warn = issue_warning
    ) -> None:
        """Store a copy of the ground. Stations without elevations, and their picks, are put on it.

        Parameters
        ----------
        topography : Ground, str, Path or None
            The ground, or a file for `read_topography`. None removes the stored one.
        warn : function of a message, optional
            Is called with each guess that was made about the file. By default it issues an
            `InputWarning`.
        """
        ground = with_topography(self._store.current().stations, topography, False, warn)[1]
        with in_file(topography if isinstance(topography, str | os.PathLike) else None):
            record_edits.set_topography(self._store, ground)

    def set_water(self, level: float | None, velocity: float = Ground.water_velocity) -> None:
        """Put a sea or a lake over the ground.

        Parameters
        ----------
        level : float, m, or None
            The elevation of the water's surface. None removes the water.
        velocity : float, m/s
            Of sound in the water, from 1000 to 2000.
        """
        check_water(level, velocity)
        record_edits.set_water(self._store, level, velocity)

    def shift_shots(self, seconds: Mapping[int, float]) -> None:
        """Add to the times of some shots' traces and picks, as one step that can be undone.

        Parameters
        ----------
        seconds : dict, s
            The time to add, by the shot's number in `geometry.shots`, as in ``{3: -0.002}``.
        """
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
        """Pick some traces, replacing the picks that they have of this phase.

        Parameters
        ----------
        rows : int, or array of int or of bool
            Row numbers of the project's `traces.table`, or a mask.
        t1, t2 : float or array, s
            The window in which the arrival lies: one for all the traces, or one for each. Where
            `t1` is None or NaN, `t2` is only an upper bound.
        phase : str
            The picks' phase; by default the first arrival.
        automatic : bool
            Whether to mark them as automatic. If so, traces that a person has picked are skipped.

        Returns
        -------
        int
            How many picks were set.
        """
        return pick_edits.set_picks(self._store, rows, t1, t2, phase, automatic)

    def delete_picks(self, rows: ArrayLike, phase: str = FIRST) -> int:
        """Delete the picks of one phase on some traces.

        Parameters
        ----------
        rows : int, or array of int or of bool
            Row numbers of the project's `traces.table`, or a mask.
        phase : str
            The picks' phase; by default the first arrival.

        Returns
        -------
        int
            How many were deleted.
        """
        return pick_edits.delete(self._store, rows, phase, only_automatic=False)

    def enable_picks(self, rows: ArrayLike, phase: str = FIRST, enabled: bool = True) -> int:
        """Enable or disable picks. A disabled pick is kept, but is left out of `picks`.

        Parameters
        ----------
        rows : int, or array of int or of bool
            Row numbers of the project's `traces.table`, or a mask.
        phase : str
            The picks' phase; by default the first arrival.
        enabled : bool
            False disables them.

        Returns
        -------
        int
            How many changed.
        """
        return pick_edits.set_flag(self._store, rows, phase, "enabled", bool(enabled))

    def accept_automatic(self, rows: ArrayLike | None = None, phase: str = FIRST) -> int:
        """Mark automatic picks as a person's, so that later automatic picking leaves them alone.

        Parameters
        ----------
        rows : int, or array of int or of bool, optional
            Row numbers of the project's `traces.table`, or a mask; by default all.
        phase : str
            The picks' phase; by default the first arrival.

        Returns
        -------
        int
            How many were accepted.
        """
        return pick_edits.set_flag(self._store, rows, phase, "automatic", False)

    def drop_automatic(self, rows: ArrayLike | None = None, phase: str = FIRST) -> int:
        """Delete automatic picks, and keep those that a person made or accepted.

        Parameters
        ----------
        rows : int, or array of int or of bool, optional
            Row numbers of the project's `traces.table`, or a mask; by default all.
        phase : str
            The picks' phase; by default the first arrival.

        Returns
        -------
        int
            How many were deleted.
        """
        return pick_edits.delete(self._store, rows, phase, only_automatic=True)

    def import_picks(
        self,
        picks: AnyPath | pd.DataFrame,
        *,
        error: float | None = None,
        time_unit: str | None = None,
        first_phases: str | int | Iterable[str | int] = (),
        replace_all: bool = False,
        sources: AnyPath | None = None,
        receivers: AnyPath | None = None,
        tape: bool = False,
        warn: Warn = issue_warning,
    ) -> ImportSummary:
        """Add picks from a file or a table, as one step that can be undone.

        Picks that match no trace are kept, as are disabled ones.

        Parameters
        ----------
        picks : str, Path or pandas.DataFrame
            A file in any format that `read_picks` reads, or a table of picks in m and s.
        error : float, s, optional
            The half-width of the windows of picks for which the file gives none. By default it is
            about 2 % of the median time, and a warning states it.
        time_unit : {"s", "ms", "us"}, optional
            The unit of the file's times. By default it is the header's or the format's; a bare
            table's is guessed from its apparent velocities, and a warning states it.
        first_phases : str, int, or a sequence of them
            The phases that are first arrivals and are to be renamed "first", such as ``[1, 5]`` in
            a tx.in. Where a pair of stations has several of them, only the earliest is renamed.
        replace_all : bool
            Whether to delete all the project's picks first. By default only those of the same trace
            and phase are replaced.
        sources, receivers : str or Path, optional
            Station files with rows of `number x y z`, in m, for a file that numbers its stations.
        tape : bool
            Whether the positions were measured along the ground. The slopes are those of the
            project's topography, or else of the picks' own elevations.
        warn : function of a message, optional
            Is called with each remark on the input or the result. By default it issues an
            `InputWarning`.

        Returns
        -------
        ImportSummary
            The numbers of picks `imported`, `replaced`, `without_trace` and `repeated`.
        """
        said: list[str] = []
        if isinstance(picks, str | os.PathLike):
            options = pick_options(error, time_unit, sources, receivers, said.append)
            name, new = Path(picks).name, read_survey(picks, options, keep_disabled=True)[0]
        elif sources is not None or receivers is not None:
            raise InputError("station files are for a file of picks", cure="Leave them out.")
        else:
            name, new = "a table", checked_picks(picks)
        remarks: list[str] = []
        if tape:
            new = from_tape(new, self.topography, remarks.append, horizontal=True)[0]
        new = with_first_phases(new, first_phases, name, remarks.append)
        if len(new) and new.phase.str.isdecimal().all():
            remarks.append(
                f"{name}: its phases are numbers ({', '.join(sorted(new.phase.unique()))}). To "
                "invert first arrivals, say on import which phases those are."
            )
        summary = pick_edits.import_picks(self._store, name, new, replace_all, remarks)
        for remark in said + remarks:
            warn(remark)
        return summary

    def export_picks(
        self, path: AnyPath, *, format: str | None = None, warn: Warn = issue_warning
    ) -> int:
        """Write the project's picks to a file, as `write_picks` does.

        Parameters
        ----------
        path : str or Path
            The file to write.
        format : str, optional
            "csv", "pygimli", "rayinvr", "tomo2d", "seisimager", "pyrefra" or "columns". By default
            it follows from the name: .csv, .sgt, .in, .tomo2d, .vs, picks.dat or .txt, in that
            order.
        warn : function of a message, optional
            Is told what the format cannot hold; only CSV holds everything. By default it issues an
            `InputWarning`.

        Returns
        -------
        int
            The number of picks written.
        """
        picks = self.picks_by_trace
        order = ["phase", "source_x", "source_depth", "receiver_x", "receiver_depth"]
        picks = with_notes(
            picks.sort_values([name for name in order if name in picks]), self.warnings
        )
        if picks.empty:
            raise InputError("there are no picks to export", cure="Pick or import some first.")
        return write_picks(picks, path, format=format, warn=warn)

    def undo(self) -> Edit | None:
        """Take back the last change to picks or geometry, even one made before reopening.

        Returns
        -------
        Edit or None
            The change's `description` and the `rows` that it touched; None if there was none.
        """
        return self._step(forward=False)

    def redo(self) -> Edit | None:
        """Make the last undone change again.

        Returns
        -------
        Edit or None
            As from `undo`.
        """
        return self._step(forward=True)

    def subscribe(self, callback: Callable[[str], object]) -> Callable[[], object]:
        """Have a function called after each change to the project, on the thread that made it.

        Parameters
        ----------
        callback : function of a str
            Is given what changed: "traces" (also for the ground), "picks", "runs", "model",
            "layers", "chains", "sandbox" or "wells".

        Returns
        -------
        function
            Call it, with no arguments, to end the subscription.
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
