"""Turning the times and errors of pick files into windows, and back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.arrays import Mask
from workbench.core.errors import InputError, Warn, unheard
from workbench.formats.files import AnyPath
from workbench.formats.positions.station_files import locate_picks
from workbench.formats.text.table import TextTable
from workbench.formats.units import SECONDS_PER
from workbench.survey.footprint import check_footprint, shortening
from workbench.survey.picks import (
    FIRST,
    PICK_COLUMNS,
    default_error,
    pick_errors,
    pick_times,
)
from workbench.survey.positions import MAP_COLUMNS, OPTIONAL_POSITIONS, coordinate, true_distances
from workbench.survey.stations import number_stations

# Apparent velocities in m/s. The range is a factor of 1,000 wide, so only one unit fits it.
_SLOWEST, _FASTEST = 20.0, 20_000.0
_MOST_NAMED = 30


@dataclass(frozen=True)
class PickOptions:
    """What the caller of `read_picks` knows about a file. Both numbers are in s."""

    error: float | None
    time_unit: float | None
    warn: Warn
    sources: AnyPath | None = None
    receivers: AnyPath | None = None

    @property
    def has_station_files(self) -> bool:
        """Whether station files give the positions of either role."""
        return self.sources is not None or self.receivers is not None

    @property
    def positions_warn(self) -> Warn:
        """Hears of the file's own positions, unless station files replace them all."""
        return self.warn if self.sources is None or self.receivers is None else unheard

    def locate(
        self, stations: pd.DataFrame, labels: Mapping[str, NDArray] | None = None
    ) -> pd.DataFrame:
        """`stations` where the station files put them. `labels` are the file's numbers or names."""
        if not self.has_station_files:
            return stations
        return locate_picks(stations, labels or {}, self.sources, self.receivers, self.warn)


def listed_lines(lines: Sequence[int]) -> str:
    """Such as "lines 3, 8, 12"."""
    more = f" and {len(lines) - _MOST_NAMED} more" if len(lines) > _MOST_NAMED else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:_MOST_NAMED]))}{more}"


def time_unit(
    table: TextTable, column: int, stations: pd.DataFrame, options: PickOptions, *, guess: bool
) -> float:
    """The seconds in one unit of a time column: the caller's, the header's, 1 or a guess."""
    stated = table.unit(column, SECONDS_PER)
    if stated and options.time_unit and stated != options.time_unit:
        options.warn(f"{table.path}: the given time unit overrides that of {table.title(column)}.")
    if chosen := options.time_unit or stated:
        return chosen
    times, lengths = table.numbers(column, gaps=True), true_distances(stations)
    usable = (times > 1e-12) & (lengths > 0)
    velocity = float(np.median(lengths[usable] / times[usable])) if usable.any() else None
    how = 'State the unit with --time-unit (time_unit="ms" in Python) or in the header: t/ms.'
    if not guess:
        if velocity and velocity < _SLOWEST:
            options.warn(
                f"{table.path}: times are read as seconds, which gives an apparent velocity of "
                f"only {velocity:.3g} m/s. {how}"
            )
        return 1.0
    if velocity is None:
        options.warn(f"{table.path}: no time unit is stated, and seconds are assumed.")
        return 1.0
    for name, unit in ("seconds", 1.0), ("milliseconds", 1e-3):
        if _SLOWEST <= velocity / unit < _FASTEST:
            options.warn(
                f"{table.path}: no time unit is stated; times are taken as {name}, which with "
                f"positions in metres gives an apparent velocity of {velocity / unit:.0f} m/s."
            )
            return unit
    raise InputError(
        f"the time unit cannot be told: the apparent velocity is {velocity:.3g} m/s in seconds "
        f"and {velocity * 1e3:.3g} m/s in milliseconds",
        file=table.path,
        place=table.title(column),
        cure=f"Check the order of the columns and that positions are in metres. {how}",
    )


def without_unpicked(windows: pd.DataFrame, table: TextTable, options: PickOptions) -> pd.DataFrame:
    """`windows`, one for each row of `table`, less those that only mark a missing pick."""
    is_mark = (windows.t2 <= 0) & (windows.t1.fillna(0.0) == windows.t2)
    unpicked = is_mark.to_numpy() & (true_distances(windows) > 1e-6)
    _name_unpicked(table, unpicked, options)
    return windows[~unpicked]


def _name_unpicked(table: TextTable, unpicked: Mask, options: PickOptions) -> None:
    if unpicked.any():
        lines = listed_lines(np.array(table.lines)[unpicked].tolist())
        options.warn(
            f"{table.path}: a time of 0 or less stands for 'no pick', so {unpicked.sum()} of "
            f"{unpicked.size} rows were left out: {lines}."
        )


def with_windows(
    stations: pd.DataFrame,
    table: TextTable,
    time_column: int,
    error_column: int | None,
    unit: float,
    options: PickOptions,
) -> pd.DataFrame:
    """`stations`, one for each row of `table`, with t1 and t2 at the time -+ the error."""
    times = table.numbers(time_column, gaps=True) * unit
    errors = np.zeros(len(table))
    if error_column is not None:
        error_unit = table.unit(error_column, SECONDS_PER) or unit
        errors = np.nan_to_num(table.numbers(error_column, gaps=True)) * error_unit
    if np.any(errors < 0):
        raise table.fault(
            int(np.argmax(errors < 0)), "the error is negative", "Give the window's half-width."
        )
    timed = ~np.isnan(times)
    if not timed.all():
        options.warn(
            f"{table.path}: {np.sum(~timed)} rows have no time and were left out; the first is "
            f"line {table.lines[np.argmin(timed)]}."
        )
    # At the shot itself a time of 0 is true, and one a little below it is within its error.
    slack = np.where(errors > 0, errors, options.error or default_error(times))
    unpicked = np.where(true_distances(stations) > 1e-6, times <= 0, times < -slack)
    _name_unpicked(table, unpicked, options)
    timed &= ~unpicked
    lacking = timed & (errors == 0)
    if lacking.any():
        errors[lacking] = error = options.error or default_error(times)
        if options.error is None:
            options.warn(
                f"{table.path}: {lacking.sum()} picks have no error and were given a default of "
                f"±{error * 1e3:g} ms. Give the pick error to use another."
            )
    elif options.error is not None:
        options.warn(f"{table.path}: every pick has its own error, so the given one is not used.")
    return stations.assign(t1=times - errors, t2=times + errors)[timed]


def timed_picks(
    picks: pd.DataFrame,
    path: AnyPath,
    warn: Warn,
    *,
    holds_elevations: bool,
    holds_y: bool = False,
    phases: list[str] | None = None,
) -> pd.DataFrame:
    """The picks that a format of times can hold, of `phases` or of all, with `time` and `error`.

    Warns of every row and column that the format has no place for.
    """

    def lacks(what: str, outcome: str) -> None:
        warn(f"{path}: this format holds no {what}; {outcome}.")

    later = ~picks.phase.isin(picks.phase.unique() if phases is None else phases)
    others = ", ".join(picks.phase[later].unique())
    bounds = picks.t1.isna() & ~later
    kept = picks[~later & ~bounds]
    if kept.empty:
        which = "first arrivals" if phases == [FIRST] else "picks"
        raise InputError(
            f"this format holds only {which} with both t1 and t2, and there are none",
            file=path,
            cure=f"Say which of the phases {others} are first arrivals, or write a .csv file."
            if later.all()
            else "Write a .csv file.",
        )
    if later.any():
        what = "later phases" if phases == [FIRST] else "further phases"
        lacks(what, f"{later.sum()} picks of phase {others} were left out")
    if bounds.any():
        lacks("upper bounds", f"{bounds.sum()} picks with t2 only were left out")
    if kept.source_depth.any():
        lacks("source depths", "buried shots will read back as lying on the ground")
    if coordinate(kept, "receiver_depth").any():
        lacks("receiver depths", "they were left out")
    if not holds_y and ("source_y" in kept or "receiver_y" in kept):
        # Without y, nothing would show that these stations are not a line.
        check_footprint(kept, path)
        lost = shortening(kept).max(initial=0.0)
        warn(f"{path}: y was left out, so distances will read back up to {lost:.1%} too short.")
    if any(name in kept for name in MAP_COLUMNS):
        lacks("map coordinates", "they were left out")
    if not holds_elevations and kept[["source_z", "receiver_z"]].to_numpy().any():
        lacks("elevations", "they were left out")
    labels = ["source", "receiver"]
    if np.any(kept[labels].to_numpy() != number_stations(kept)[labels].to_numpy()):
        lacks("station labels", "stations will read back numbered in order of x")
    if "automatic" in kept and kept.automatic.any():
        lacks("mark for automatic picks", f"{kept.automatic.sum()} will read back as a person's")
    known = [*PICK_COLUMNS, *OPTIONAL_POSITIONS, "automatic"]
    if further := [str(name) for name in picks if name not in known]:
        lacks("further columns", f"left out: {', '.join(further)}")
    return kept.assign(time=pick_times(kept), error=pick_errors(kept))


def as_lines(columns: list[NDArray]) -> str:
    """Columns of numbers separated by blanks, with every digit."""
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return "".join(" ".join(map(repr, row)) + "\n" for row in rows)
