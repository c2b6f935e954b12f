"""The geometry of a project, as tables to read and edits to make."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from workbench.core.arrays import Integers
from workbench.core.errors import InputError, Warn, issue_warning, printable
from workbench.formats.files import AnyPath
from workbench.formats.positions.station_files import locate_stations
from workbench.formats.records.headers import Overrides
from workbench.formats.units import FOOT
from workbench.project.database.content import Store
from workbench.project.edits.geometry_change import Draft, editing
from workbench.project.geometry.corrections import POSITIONS
from workbench.project.geometry.placement import checked_rows
from workbench.project.picks.imports import counted
from workbench.survey.ground import Ground
from workbench.survey.picks import STATION_COLUMNS

_RECEIVER = ["receiver_x", "receiver_z"]


class Geometry:
    """`project.geometry`: the positions and timing of a project's traces, and edits to them.

    Each method is one step that `project.undo` takes back. Shots and receivers are named by their
    numbers in `shots` and `receivers`, which follow the order of x and so may change with an edit.
    Picks move with their stations, and stay on the same samples when the timing changes.

    Examples
    --------
    >>> line = wb.Sketch.flat(100, [30], [1000]).lay_out([0], [20, 40, 60, 80])
    >>> stations = wb.synthetic_picks(line)
    >>> wb.write_segy(wb.simulate(1000, stations, 50, 0.12, announce=None).gather, "synthetic.sgy")
    >>> project = wb.open_project("line")
    >>> project.add_traces("synthetic.sgy")
    >>> project.geometry.lay_spread(None, first_x=10, spacing=5)
    >>> project.geometry.set_receivers([1, 2], elevation=[101.5, 102])
    >>> project.geometry.receivers[["x", "elevation"]].head(2).values.tolist()
    [[10.0, 101.5], [15.0, 102.0]]
    >>> project.undo().description
    'edit of 2 receivers'
    """

    def __init__(self, store: Store) -> None:
        self._store = store

    def __repr__(self) -> str:
        shots, receivers = (
            counted(len(self.shots), "shot"),
            counted(len(self.receivers), "receiver"),
        )
        return f"<Geometry: {shots}, {receivers}>"

    @property
    def shots(self) -> pd.DataFrame:
        """A table with a row for each shot, indexed by its number.

        It has `x`, the `elevation` of the surface, the `depth` below that, `first_channel_x` and
        `last_channel_x`, all in m; the `time_shift` in s; `dead` and `flipped`, which are true if
        all its traces are; its number of `traces`; and its `file`.
        """
        table = self._stations()
        shots = (
            table.assign(elevation=table.source_z + table.source_depth)
            .groupby("source")
            .agg(
                x=("source_x", "first"),
                elevation=("elevation", "first"),
                depth=("source_depth", "first"),
                time_shift=("time_shift", "first"),
                first_channel_x=("channel_x", "first"),
                last_channel_x=("channel_x", "last"),
                dead=("dead", "min"),
                flipped=("flipped", "min"),
                traces=("channel_x", "count"),
                file=("file", "first"),
            )
        )
        switches = shots[["dead", "flipped"]] == 1
        return shots.assign(**switches, file=shots.file.fillna("")).rename_axis("shot")

    @property
    def receivers(self) -> pd.DataFrame:
        """A table with a row for each receiver position, indexed by its number.

        It has `x` and `elevation` in m; `dead` and `flipped`, which are true if all its traces are;
        and its number of `traces`.
        """
        receivers = (
            self._stations()
            .groupby("receiver")
            .agg(
                x=("receiver_x", "first"),
                elevation=("receiver_z", "first"),
                dead=("dead", "min"),
                flipped=("flipped", "min"),
                traces=("channel_x", "count"),
            )
        )
        return receivers.assign(**receivers[["dead", "flipped"]] == 1)

    def set_shots(
        self,
        shots: ArrayLike,
        *,
        x: ArrayLike | None = None,
        elevation: ArrayLike | None = None,
        depth: ArrayLike | None = None,
        time_shift: ArrayLike | None = None,
        dead: ArrayLike | None = None,
        flipped: ArrayLike | None = None,
    ) -> None:
        """Change some shots. Give each value once for all of them, or once for each.

        Whatever is left as None stays as it is.

        Parameters
        ----------
        shots : int or array of int
            Their numbers in `shots`.
        x : float or array, m, optional
            The distance along the line.
        elevation : float or array, m, optional
            Of the surface above the shot.
        depth : float or array, m, optional
            Of the shot below that surface.
        time_shift : float or array, s, optional
            The total that is added to the headers' times, in place of any earlier shift.
        dead : bool or array of bool, optional
            Whether the traces read as zeros. The picks of traces that are marked dead are disabled.
        flipped : bool or array of bool, optional
            Whether the traces' polarity is reversed.
        """
        values = {"source_x": x, "source_ground": elevation, "source_depth": depth}
        values |= {"time_shift": time_shift, "dead": dead, "flipped": flipped}
        with editing(self._store) as draft:
            _set(draft, "source", shots, values)
            if (draft.layout.source_depth < 0).any():
                raise InputError("a shot's depth is negative", cure="Give it downward, in m.")

    def set_receivers(
        self,
        receivers: ArrayLike,
        *,
        x: ArrayLike | None = None,
        elevation: ArrayLike | None = None,
        dead: ArrayLike | None = None,
        flipped: ArrayLike | None = None,
    ) -> None:
        """Change some receivers, for every shot. Give each value once for all, or once for each.

        Whatever is left as None stays as it is.

        Parameters
        ----------
        receivers : int or array of int
            Their numbers in `receivers`.
        x, elevation : float or array, m, optional
            The distance along the line, and the receiver's elevation.
        dead : bool or array of bool, optional
            Whether the traces read as zeros. The picks of traces that are marked dead are disabled.
        flipped : bool or array of bool, optional
            Whether the traces' polarity is reversed.
        """
        values = {"receiver_x": x, "receiver_z": elevation, "dead": dead, "flipped": flipped}
        with editing(self._store) as draft:
            _set(draft, "receiver", receivers, values)

    def set_traces(
        self,
        rows: ArrayLike,
        *,
        receiver_x: ArrayLike | None = None,
        dead: ArrayLike | None = None,
        flipped: ArrayLike | None = None,
    ) -> None:
        """Change single traces. Give each value once for all of them, or once for each.

        Whatever is left as None stays as it is.

        Parameters
        ----------
        rows : int, or array of int or of bool
            Row numbers of the project's `traces.table`, or a mask.
        receiver_x : float or array, m, optional
            The receiver's distance along the line.
        dead : bool or array of bool, optional
            Whether the traces read as zeros. The picks of traces that are marked dead are disabled.
        flipped : bool or array of bool, optional
            Whether the traces' polarity is reversed.
        """
        with editing(self._store) as draft:
            rows = checked_rows(rows, draft.placed)
            _set(draft, "trace", rows, {"receiver_x": receiver_x, "dead": dead, "flipped": flipped})

    def reverse_channels(self, shots: ArrayLike | None = None) -> None:
        """Swap the first channel's position with the last's, and so on, in each record.

        Parameters
        ----------
        shots : int or array of int, optional
            Their numbers in `shots`; by default all.
        """
        with editing(self._store) as draft:
            for rows in _records(draft, shots):
                draft.layout.loc[rows, _RECEIVER] = draft.layout.loc[
                    rows[::-1], _RECEIVER
                ].to_numpy()
            draft.description = "reversal of channels"

    def lay_spread(self, shots: ArrayLike | None, first_x: ArrayLike, spacing: ArrayLike) -> None:
        """Put the channels of each record at even steps along the line.

        Parameters
        ----------
        shots : int, array of int, or None
            Their numbers in `shots`, or None for all.
        first_x : float or array, m
            The x of the first channel. For a roll-along spread, give one for each shot.
        spacing : float or array, m
            From each channel to the next: negative if they run toward smaller x.
        """
        with editing(self._store) as draft:
            layout = draft.layout
            numbers = np.unique(layout.source[draft.is_trace]) if shots is None else shots
            first, step = (
                _by_row(draft, "source", numbers, value, name)
                for name, value in (("first_x", first_x), ("spacing", spacing))
            )
            known = layout.dropna(subset="receiver_z")
            ground = Ground(known.receiver_x, known.receiver_z) if len(known) else None
            x, moved = layout.receiver_x.to_numpy(copy=True), np.zeros(len(layout), bool)
            for rows in _records(draft, numbers):
                x[rows], moved[rows] = first[rows] + step[rows] * np.arange(rows.size), True
            # Elevations belong to places, unless the headers gave them without any.
            if ground is not None and ground.x.size > 1:
                layout.loc[moved, "receiver_z"] = ground.elevation(x[moved])
            layout["receiver_x"] = x
            draft.description = f"spread of {counted(np.size(numbers), 'shot')}"

    def load_stations(
        self,
        sources: AnyPath | None = None,
        receivers: AnyPath | None = None,
        *,
        warn: Warn = issue_warning,
    ) -> None:
        """Take the stations' positions from files, matched by the numbers in the trace headers.

        Parameters
        ----------
        sources, receivers : str or Path, optional
            Station files with rows of `number x y z`, in m. Give either or both.
        warn : function of a message, optional
            Is called with each guess that was made about the file. By default it issues an
            `InputWarning`.
        """
        if sources is None and receivers is None:
            raise InputError("no station file is named", cure="Give sources, receivers or both.")
        with editing(self._store) as draft:
            _need_traces(draft)
            found, draft.line = locate_stations(
                draft.placed.raw.headers, sources, receivers, draft.line, draft.remarks.append
            )
            for name, values in found.items():
                draft.layout.loc[draft.is_trace, name] = values
            draft.description = "positions from station files"
        for remark in draft.remarks:
            warn(remark)

    def convert_feet(self) -> None:
        """Convert positions, elevations and depths from feet to m, except the topography."""
        with editing(self._store) as draft:
            draft.layout[POSITIONS] *= FOOT
            draft.scale, draft.description = FOOT, "conversion from feet"

    def put_receivers_on_bed(self) -> None:
        """Give the receivers that are in the water the elevation of the bed below them."""
        with editing(self._store) as draft:
            ground = draft.placed.ground
            if ground is None or ground.water_level is None:
                raise InputError("the project has no water", cure="Set the water level first.")
            bed = ground.elevation(draft.layout.receiver_x)
            if not np.any(under := bed < ground.water_level):
                raise InputError("no receiver is over water", cure="Load the bed as topography.")
            draft.layout.loc[under, "receiver_z"] = bed[under]
            draft.description = "receivers put on the bed"

    def stack_repeats(self) -> int:
        """Average the traces that share a shot position and a receiver into the first live one.

        Align them first with time shifts. The repeats stay in the table, as dead traces.

        Returns
        -------
        int
            The number of repeats that were averaged into another trace.
        """
        with editing(self._store) as draft:
            layout = draft.layout
            live = layout[draft.is_trace & ~layout.dead & ~layout.stacked]
            pairs = live[["source_x", "source_depth", "receiver_x"]].round(6)
            if pairs.assign(file=live.file, record=live.record).duplicated().any():
                raise InputError(
                    "channels of one record share a position, and would be added together",
                    cure="Enter their positions, or mark the other components dead.",
                )
            repeats = live.index[pairs.duplicated()]
            layout.loc[repeats, "stacked"] = True
            draft.description = f"stack of {counted(len(repeats), 'repeated trace')}"
        return len(repeats)

    def set_timing(
        self,
        rows: ArrayLike | None = None,
        *,
        first_sample: float | None = None,
        sample_interval: float | None = None,
        reduction_velocity: float | None = None,
    ) -> None:
        """Replace the timing that the headers give. Whatever is left as None stays as it is.

        Parameters
        ----------
        rows : int, or array of int or of bool, optional
            Row numbers of the project's `traces.table`, or a mask; by default all.
        first_sample : float, s, optional
            The time of the first sample after the shot, in place of the headers'. It is negative if
            recording starts before the shot.
        sample_interval : float, s, optional
            In place of the headers'.
        reduction_velocity : float, m/s, optional
            Give it if the samples are stored in reduced time, t - |offset| / velocity.
        """
        timing = Overrides(first_sample, sample_interval, reduction_velocity).timing
        with editing(self._store) as draft:
            _need_traces(draft)
            chosen = draft.is_trace if rows is None else checked_rows(rows, draft.placed)
            for name, value in timing.items():
                draft.layout.loc[chosen, "start" if name == "first_sample" else name] = value
            draft.description = "change of timing"

    def shift_shots(self, seconds: Mapping[int, float]) -> None:
        """Add to the times of some shots' traces and picks, as for a trigger that was off.

        Parameters
        ----------
        seconds : dict, s
            The time to add, by the shot's number in `geometry.shots`, as in ``{3: -0.002}``.
        """
        with editing(self._store) as draft:
            shifts = _by_row(draft, "source", list(seconds), list(seconds.values()), "a time shift")
            draft.layout["time_shift"] += np.nan_to_num(shifts)
            draft.description = f"time shift of {counted(len(seconds), 'shot')}"

    def _stations(self) -> pd.DataFrame:
        placed = self._store.current()
        table = placed.traces.table
        names = np.array([printable(path.name) for path in placed.traces.paths], object)
        traces = table[[*STATION_COLUMNS, "time_shift"]].assign(
            **table[["dead", "flipped"]].astype(float),
            channel_x=table.receiver_x,
            file=names[table.file.to_numpy()],
        )
        parts = [part for part in (traces, placed.loose[STATION_COLUMNS]) if len(part)]
        return pd.concat(parts or [traces]).reindex(columns=traces.columns)


def _need_traces(draft: Draft) -> None:
    if not draft.placed.traces:
        raise InputError("the project has no traces", cure="Add records first.")


def _by_row(draft: Draft, role: str, numbers: ArrayLike, value: ArrayLike, name: str) -> NDArray:
    """The value that each row of the layout gets from its station; NaN for the others."""
    labels = draft.layout.index if role == "trace" else pd.Index(draft.layout[role])
    wanted, noun = pd.Index(np.ravel(numbers)), "shot" if role == "source" else role
    if len(unknown := wanted.difference(labels.unique(), sort=False)):
        raise InputError(f"there is no {noun} {unknown[0]}", cure=f"See project.geometry.{noun}s.")
    try:
        values = np.broadcast_to(np.asarray(value, float), len(wanted))
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if not np.all(abs(values) < 1e15):
        raise InputError(f"{name} must be one number, or one for each {noun}")
    given = pd.Series(values, wanted)[~wanted.duplicated(keep="last")]
    return given.reindex(labels).to_numpy()


def _set(
    draft: Draft, role: str, numbers: ArrayLike, values: Mapping[str, ArrayLike | None]
) -> None:
    for name, value in values.items():
        if value is not None:
            new, column = _by_row(draft, role, numbers, value, name), draft.layout[name]
            draft.layout[name] = np.where(np.isnan(new), column, new).astype(column.dtype)
    if values.get("dead") is not None:  # A stacked repeat shows as dead, and is revived alike.
        draft.layout["stacked"] &= np.isnan(_by_row(draft, role, numbers, 0, "dead"))
    noun = "shot" if role == "source" else role
    which = f"{noun} {np.ravel(numbers)[0]}" if np.size(numbers) == 1 else None
    draft.description = f"edit of {which or counted(np.size(numbers), noun)}"


def _records(draft: Draft, shots: ArrayLike | None) -> list[Integers]:
    """The rows of each field record of these shots, in the order of its channels."""
    _need_traces(draft)
    chosen = draft.is_trace
    if shots is not None:
        chosen &= ~np.isnan(_by_row(draft, "source", shots, 0, "shots"))
    records = draft.layout[chosen].groupby(["source", "file", "record"]).groups
    return [rows.to_numpy() for rows in records.values()]
