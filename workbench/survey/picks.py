"""The table of picks: its columns, its checks and what is derived from it."""

from functools import partial
from os import PathLike

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError
from workbench.survey.positions import MAP_COLUMNS, optional_positions, with_all_positions

FIRST = "first"
STATION_COLUMNS = [
    "source",
    "source_x",
    "source_z",
    "source_depth",
    "receiver",
    "receiver_x",
    "receiver_z",
]
POSITION_COLUMNS = ["source_x", "source_z", "source_depth", "receiver_x", "receiver_z"]
PICK_COLUMNS = [*STATION_COLUMNS, "phase", "t1", "t2"]
FLAGS = {"automatic": False, "enabled": True}
"""Optional columns of a pick table, and what their absence means."""

CORRECTION = "offset_correction"
"""A column of picks that are being inverted: the s taken off their times on a crooked line."""

_TRUTHS = {
    **dict.fromkeys(["true", "yes", "y", "1", "1.0", "wahr", "vrai", "vero", "verdadero"], True),
    **dict.fromkeys(["false", "no", "n", "0", "0.0", "falsch", "faux", "falso"], False),
}


def refuse_rows(
    table: pd.DataFrame,
    faulty: ArrayLike,
    cause: str,
    cure: str,
    file: str | PathLike[str] | None = None,
) -> None:
    """Refuse a table with any `faulty` row, and name the first by the index: "line 12", "row 3"."""
    if np.any(faulty):
        place = f"{table.index.name or 'row'} {table.index[np.argmax(faulty)]}"
        raise InputError(cause, file=file, place=place, cure=cure)


def checked_picks(picks: pd.DataFrame, file: str | PathLike[str] | None = None) -> pd.DataFrame:
    """A copy of `picks` with typed contract columns first, any others after, and a fresh index.

    A fault is placed by the index's name and label, so a reader that indexes its rows by line
    number and names the index "line" gets messages that point into its file.
    """
    if not isinstance(picks, pd.DataFrame):
        raise InputError(
            f"picks must be a pandas table, not {type(picks).__name__}",
            cure="Read a file with read_picks().",
        )
    missing = [name for name in PICK_COLUMNS if name not in picks]
    if missing:
        raise InputError(
            f"the picks have no column {', '.join(missing)}",
            file=file,
            cure=f"The columns are {', '.join(PICK_COLUMNS)}.",
        )
    order = PICK_COLUMNS + [name for name in picks if name not in PICK_COLUMNS]
    table = (picks if list(picks) == order else picks[order]).copy()

    refuse = partial(refuse_rows, table, file=file)

    # In arrays, because pandas's operators would take a tenth of a small inversion.
    numbers = {}
    for name in [*POSITION_COLUMNS, *optional_positions(table), "t2", "t1"]:
        given = column = table[name]
        if given.dtype != float:
            table[name] = column = pd.to_numeric(given, errors="coerce").astype(float)
        numbers[name] = column.to_numpy()
        faulty = ~np.isfinite(numbers[name])
        if name in ("t1", *MAP_COLUMNS):
            faulty &= pd.notna(given.to_numpy())
        refuse(faulty, f"{name} is not a number", "Correct it.")
    refuse(numbers["t1"] > numbers["t2"], "t1 is later than t2", "A window runs from t1 to t2.")
    for name in ("source_depth", "receiver_depth"):
        refuse(numbers.get(name, 0) < 0, f"{name} is negative", "It is the depth below ground.")
    codes, phases = pd.factorize(table["phase"])
    # A gap has the code -1.
    unnamed = np.array([*(not str(phase).strip() for phase in phases), True])
    refuse(unnamed[codes], "the phase has no name", f"First arrivals are called '{FIRST}'.")
    table["phase"] = table["phase"].astype(str)
    for name, default in FLAGS.items():
        if name in table and table[name].dtype != bool:
            words = table[name].astype(object).fillna("").astype(str).str.strip().str.lower()
            flags = words.map(_TRUTHS | {"": default})
            refuse(flags.isna(), f"{name} is neither true nor false", "Write true or false.")
            table[name] = flags.astype(bool)
    return table.reset_index(drop=True)


def without_idle_flags(picks: pd.DataFrame) -> pd.DataFrame:
    """`picks` without the flag columns that hold nothing but their default."""
    idle = [name for name in FLAGS if name in picks and (picks[name] == FLAGS[name]).all()]
    return picks.drop(columns=idle)


def enabled_picks(picks: pd.DataFrame) -> pd.DataFrame:
    """The rows of checked picks that are not disabled."""
    if "enabled" not in picks:
        return picks
    return picks[picks.enabled].drop(columns="enabled").reset_index(drop=True)


def pick_times(picks: pd.DataFrame) -> Doubles:
    """The middle of each window in s; NaN where a pick is only an upper bound."""
    return (picks.t1.to_numpy(float) + picks.t2.to_numpy(float)) / 2


def pick_errors(picks: pd.DataFrame) -> Doubles:
    """The half-width of each window in s; NaN where a pick is only an upper bound."""
    return (picks.t2.to_numpy(float) - picks.t1.to_numpy(float)) / 2


def default_error(times: Doubles) -> float:
    """The uncertainty in s given to all picks of a file that states none.

    It is 2 % of the median time, to one digit: about 0.3 ms on a hammer spread and 1.5 ms on a
    200 m line. It stops at 0.1 s, which is what crustal picks are usually given.
    """
    usable = times[np.isfinite(times) & (times > 0)]
    typical = float(np.median(usable)) if usable.size else 0.05
    return float(f"{min(0.02 * typical, 0.1):.1g}")


def source_positions(stations: pd.DataFrame) -> Doubles:
    """The (x, z) of each row's source."""
    return np.column_stack([stations[f"source_{axis}"].to_numpy(float) for axis in "xz"])


def receiver_positions(stations: pd.DataFrame) -> Doubles:
    """The (x, z) of each row's receiver."""
    return np.column_stack([stations[f"receiver_{axis}"].to_numpy(float) for axis in "xz"])


def distances(stations: pd.DataFrame) -> Doubles:
    """The straight distance in m from each row's source to its receiver."""
    return np.hypot(*(receiver_positions(stations) - source_positions(stations)).T)


def as_picked(picks: pd.DataFrame) -> pd.DataFrame:
    """Picks or residuals with any `CORRECTION` given back to their times."""
    if CORRECTION not in picks:
        return picks
    times = [name for name in ("t1", "t2", "computed") if name in picks]
    restored = {name: picks[name] + picks[CORRECTION].fillna(0.0) for name in times}
    return picks.assign(**restored).drop(columns=CORRECTION)


def same_picks(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Whether two tables hold the same windows at the same places, in any order.

    They may differ by rounding alone: a nanosecond, or a nanometre.
    """
    if len(one) != len(other) or one.empty:
        return len(one) == len(other)
    numbers = [*POSITION_COLUMNS, "source_y", "receiver_y", "receiver_depth", "t2", "t1"]
    first, second = (
        with_all_positions(as_picked(table)).sort_values(["phase", *numbers])
        for table in (one, other)
    )
    same_phases = np.array_equal(first.phase.to_numpy(), second.phase.to_numpy())
    return same_phases and np.allclose(first[numbers], second[numbers], 0, 1e-9, equal_nan=True)
