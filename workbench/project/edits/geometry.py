"""The geometry of a project, as tables to read and edits to make."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.errors import InputError, Warn, issue_warning, printable
from workbench.formats.files import AnyPath
from workbench.formats.positions.deviation import apply_deviation
from workbench.formats.positions.placing import line_of
from workbench.formats.positions.station_files import locate_stations
from workbench.formats.records.headers import Overrides
from workbench.formats.units import FOOT
from workbench.project.database.content import Store
from workbench.project.edits.geometry_change import editing
from workbench.project.edits.geometry_rows import (
    by_row,
    channel_steps,
    checked_depths,
    lower_receivers,
    need_traces,
    record_rows,
    set_values,
    station_rows,
)
from workbench.project.geometry.corrections import POSITIONS
from workbench.project.geometry.placement import Placed, checked_rows
from workbench.project.picks.imports import counted
from workbench.survey.ground import Ground
from workbench.survey.picks import STATION_COLUMNS
from workbench.survey.positions import (
    MAP_COLUMNS,
    ROLES,
    coordinate,
    ground_above,
    optional_positions,
    with_all_positions,
)
from workbench.survey.repeats import repeated_traces

_RECEIVER = [name for name in POSITIONS if name.startswith("receiver")]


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
        all its traces are; its number of `traces`; and its `file`. Where stations stand beside the
        line it has their `y`, and on a map their `east` and `north`.
        """
        table = _stations(self._store.current())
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
                **_beside(table, "source"),
            )
        )
        switches = shots[["dead", "flipped"]] == 1
        return shots.assign(**switches, file=shots.file.fillna("")).rename_axis("shot")

    @property
    def receivers(self) -> pd.DataFrame:
        """A table with a row for each receiver position, indexed by its number.

        It has `x` and `elevation` in m; `dead` and `flipped`, which are true if all its traces are;
        its number of `traces`; and its `depth` in m below the ground. It may have `y`, `east` and
        `north`, as `shots` does.
        """
        table = _stations(self._store.current())
        receivers = (
            table.assign(depth=coordinate(table, "receiver_depth"))
            .groupby("receiver")
            .agg(
                x=("receiver_x", "first"),
                elevation=("receiver_z", "first"),
                dead=("dead", "min"),
                flipped=("flipped", "min"),
                traces=("channel_x", "count"),
                depth=("depth", "first"),
                **_beside(table, "receiver"),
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
        y: ArrayLike | None = None,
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
        y : float or array, m, optional
            The distance to the left of the line.
        """
        values = {"source_x": x, "source_y": y, "source_ground": elevation, "source_depth": depth}
        values |= {"time_shift": time_shift, "dead": dead, "flipped": flipped}
        with editing(self._store) as draft:
            if elevation is not None or depth is not None:
                draft.state_depths("source", station_rows(draft, "source", shots))
            set_values(draft, "source", shots, values)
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
        y: ArrayLike | None = None,
        depth: ArrayLike | None = None,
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
        y : float or array, m, optional
            The distance to the left of the line.
        depth : float or array, m, optional
            Below the ground. Unless `elevation` is given too, the ground stays where it is.
        """
        values = {"receiver_x": x, "receiver_y": y, "receiver_z": elevation}
        with editing(self._store) as draft:
            if depth is not None:
                lower_receivers(draft, by_row(draft, "receiver", receivers, depth, "depth"))
            set_values(draft, "receiver", receivers, values | {"dead": dead, "flipped": flipped})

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
            set_values(
                draft, "trace", rows, {"receiver_x": receiver_x, "dead": dead, "flipped": flipped}
            )

    def reverse_channels(self, shots: ArrayLike | None = None) -> None:
        """Swap the first channel's position with the last's, and so on, in each record.

        Parameters
        ----------
        shots : int or array of int, optional
            Their numbers in `shots`; by default all.
        """
        with editing(self._store) as draft:
            for rows in record_rows(draft, shots):
                steps, old = channel_steps(draft, rows), draft.layout.loc[rows, _RECEIVER]
                old = old.set_axis(steps).reindex(range(steps[-1] + 1))
                lost = old.index.difference(steps)
                old.loc[lost] = old.interpolate().loc[lost]
                draft.layout.loc[rows, _RECEIVER] = old.loc[steps[-1] - steps].to_numpy()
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
                by_row(draft, "source", numbers, value, name)
                for name, value in (("first_x", first_x), ("spacing", spacing))
            )
            known = layout.dropna(subset="receiver_z")
            ground = (
                Ground(known.receiver_x, ground_above(known, "receiver")) if len(known) else None
            )
            x, moved = layout.receiver_x.to_numpy(copy=True), np.zeros(len(layout), bool)
            for rows in record_rows(draft, numbers):
                x[rows], moved[rows] = first[rows] + step[rows] * channel_steps(draft, rows), True
            # Elevations belong to places, unless the headers gave them without any.
            if ground is not None and ground.x.size > 1:
                below = layout.receiver_depth[moved]
                layout.loc[moved, "receiver_z"] = ground.elevation(x[moved]) - below
            layout["receiver_x"] = x
            layout.loc[moved, "receiver_y"] = 0.0
            draft.description = f"spread of {counted(np.size(numbers), 'shot')}"

    def lay_hole(
        self, shots: ArrayLike | None, x: float, first_depth: ArrayLike, spacing: ArrayLike
    ) -> None:
        """Put the channels of each record at even steps down a vertical hole.

        Parameters
        ----------
        shots : int, array of int, or None
            Their numbers in `shots`, or None for all.
        x : float, m
            The hole's distance along the line.
        first_depth : float or array, m
            Of the first channel, below the ground. For a string that moves, give one for each shot.
        spacing : float or array, m
            From each channel to the next: negative if they run upward.
        """
        with editing(self._store) as draft:
            layout, ground = draft.layout, draft.placed.ground
            numbers = np.unique(layout.source[draft.is_trace]) if shots is None else shots
            given = {"x": x, "first_depth": first_depth, "spacing": spacing}
            at, first, step = (by_row(draft, "source", numbers, given[n], n) for n in given)
            for rows in record_rows(draft, numbers):
                depth = checked_depths(first[rows] + step[rows] * channel_steps(draft, rows))
                assert ground is not None
                z = (ground.elevation(at[rows]) - depth) + 0 * layout.receiver_z[rows]  # NaN stays.
                names = [f"receiver_{axis}" for axis in ("x", "y", "z", "depth")]
                layout.loc[rows, names] = np.c_[at[rows], np.zeros(rows.size), z, depth]
            draft.description = f"receiver string of {counted(np.size(numbers), 'shot')}"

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
            need_traces(draft)
            found, draft.line = locate_stations(
                draft.placed.raw.headers, sources, receivers, draft.line, draft.remarks.append
            )
            for name, values in found.items():
                draft.layout.loc[draft.is_trace, name] = values
            draft.description = "positions from station files"
        for remark in draft.remarks:
            warn(remark)

    def load_deviation(self, path: AnyPath, *, warn: Warn = issue_warning) -> None:
        """Move stations that are straight below their collars to where the holes really go.

        Parameters
        ----------
        path : str or Path
            A deviation table, as for `apply_deviation`.
        warn : function of a message, optional
            Is told how far each hole's stations moved, and what was assumed. By default it issues
            an `InputWarning`.
        """
        with editing(self._store) as draft:
            if draft.layout.empty:
                raise InputError("the project has no stations", cure="Add records or picks first.")
            plumb = with_all_positions(_stations(draft.placed).reset_index(drop=True))
            ground, tell = draft.placed.ground, draft.remarks.append
            true = with_all_positions(apply_deviation(plumb, path, topography=ground, warn=tell))
            for role in ROLES:
                draft.state_depths(role, np.ones(len(plumb), bool))
            # As changes, so that an unknown elevation stays unknown.
            plumb, true = (
                each.assign(source_ground=ground_above(each, "source")) for each in (plumb, true)
            )
            draft.layout[POSITIONS] += (true[POSITIONS] - plumb[POSITIONS]).round(9)
            draft.description = "deviation of holes"
        for remark in draft.remarks:
            warn(remark)

    def convert_feet(self) -> None:
        """Convert positions, elevations and depths from feet to m, except the topography."""
        with editing(self._store) as draft:
            line = line_of(draft.layout)
            in_degrees = MAP_COLUMNS if line and line.centre else []
            draft.layout[[name for name in POSITIONS if name not in in_degrees]] *= FOOT
            draft.scale, draft.description = FOOT, "conversion from feet"
            draft.remarks.append("Positions were converted from feet to metres.")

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
            live = draft.is_trace & ~layout.dead & ~layout.stacked
            repeats = layout.index[repeated_traces(layout, live)]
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
            need_traces(draft)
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
            shifts = by_row(draft, "source", list(seconds), list(seconds.values()), "a time shift")
            draft.layout["time_shift"] += np.nan_to_num(shifts)
            draft.description = f"time shift of {counted(len(seconds), 'shot')}"


def _stations(placed: Placed) -> pd.DataFrame:
    """A row for each trace, and then for each pick that has none."""
    table = placed.traces.table
    names = np.array([printable(path.name) for path in placed.traces.paths], object)
    columns = [*STATION_COLUMNS, *optional_positions(placed.loose)]
    traces = with_all_positions(table)[[*columns, "time_shift"]].assign(
        **table[["dead", "flipped"]].astype(float),
        channel_x=table.receiver_x,
        file=names[table.file.to_numpy()],
    )
    parts = [part for part in (traces, placed.loose[columns]) if len(part)]
    return pd.concat(parts or [traces]).reindex(columns=traces.columns)


def _beside(stations: pd.DataFrame, role: str) -> dict[str, tuple[str, str]]:
    """How to sum up those of the y, east and north of a station that the table has."""
    names = {axis: f"{role}_{axis}" for axis in ("y", "east", "north")}
    return {axis: (name, "first") for axis, name in names.items() if name in stations}
