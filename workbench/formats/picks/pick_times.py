"""Turning the times and errors of pick files into windows, and back."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.errors import InputError, Warn
from workbench.formats.files import AnyPath
from workbench.formats.text.table import TextTable
from workbench.formats.units import SECONDS_PER
from workbench.survey.picks import (
    FIRST,
    PICK_COLUMNS,
    default_error,
    distances,
    pick_errors,
    pick_times,
)
from workbench.survey.stations import number_stations

# Apparent velocities in m/s. The range is a factor of 1,000 wide, so only one unit fits it.
_SLOWEST, _FASTEST = 20.0, 20_000.0


@dataclass(frozen=True)
class PickOptions:
    """What the caller of `read_picks` knows about a file. Both numbers are in s."""

    error: float | None
    time_unit: float | None
    warn: Warn


def time_unit(
    table: TextTable, column: int, stations: pd.DataFrame, options: PickOptions, *, guess: bool
) -> float:
    """The seconds in one unit of a time column: the caller's, the header's, 1 or a guess."""
    stated = table.unit(column, SECONDS_PER)
    if stated and options.time_unit and stated != options.time_unit:
        options.warn(f"{table.path}: the given time unit overrides that of {table.title(column)}.")
    if chosen := options.time_unit or stated:
        return chosen
    times, lengths = table.numbers(column, gaps=True), distances(stations)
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
    if np.any(times < 0):
        options.warn(
            f"{table.path}: {np.sum(times < 0)} picks are earlier than the shot; the first is "
            f"line {table.lines[np.argmax(times < 0)]}. Remove them if they stand for 'no pick'."
        )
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
    if not holds_elevations and kept[["source_z", "receiver_z"]].to_numpy().any():
        lacks("elevations", "they were left out")
    labels = ["source", "receiver"]
    if np.any(kept[labels].to_numpy() != number_stations(kept)[labels].to_numpy()):
        lacks("station labels", "stations will read back numbered in order of x")
    if "automatic" in kept and kept.automatic.any():
        lacks("mark for automatic picks", f"{kept.automatic.sum()} will read back as a person's")
    if further := [str(name) for name in picks if name not in [*PICK_COLUMNS, "automatic"]]:
        lacks("further columns", f"left out: {', '.join(further)}")
    return kept.assign(time=pick_times(kept), error=pick_errors(kept))


def as_lines(columns: list[NDArray]) -> str:
    """Columns of numbers separated by blanks, with every digit."""
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return "".join(" ".join(map(repr, row)) + "\n" for row in rows)
