"""Reading and writing picks in any supported format."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from workbench.errors import InputError, Warn, issue_warning
from workbench.formats import pick_table, sgt
from workbench.formats.files import AnyPath
from workbench.formats.pick_times import PickOptions
from workbench.formats.text import Text
from workbench.formats.units import SECONDS_PER
from workbench.survey.picks import checked_picks, enabled_picks, without_idle_flags


@dataclass(frozen=True)
class PickFormat:
    """One file format. A file is written by its suffix, and read by its content.

    `read` indexes its picks by line. `write` returns how many picks the format could hold.
    """

    name: str
    suffixes: tuple[str, ...]
    read: Callable[[Text, PickOptions], pd.DataFrame]
    write: Callable[[pd.DataFrame, AnyPath, Warn], int]
    recognises: Callable[[Text], bool] = lambda text: False


PICK_FORMATS = [
    PickFormat("workbench CSV", (".csv",), pick_table.read_pick_table, pick_table.write_pick_csv),
    PickFormat("pyGIMLi", (".sgt", ".dat", ".data"), sgt.read_sgt, sgt.write_sgt, sgt.is_sgt),
    PickFormat(
        "three columns", (".txt", ".asc"), pick_table.read_pick_table, pick_table.write_pick_columns
    ),
]
_SUPPORTED = ", ".join(f"{each.suffixes[0]} ({each.name})" for each in PICK_FORMATS)


def read_picks(
    path: AnyPath,
    *,
    error: float | None = None,
    time_unit: str | None = None,
    keep_disabled: bool = False,
    warn: Warn = issue_warning,
) -> pd.DataFrame:
    """Read the workbench's CSV, a pyGIMLi .sgt file, or a table of source x, receiver x and time.

    Parameters
    ----------
    path
        The file. Its format is found from its content.
    error
        The half-width in s of picks for which the file gives none. By default it is about 2 % of
        the median time, and a warning states it.
    time_unit
        "s", "ms" or "us". By default it is the header's or the format's; a bare table's is
        guessed from its apparent velocities, and a warning states it.
    keep_disabled
        Keep the picks that the file marks as disabled, with `enabled` false.
    warn
        Receives every guess and default.

    Returns
    -------
    pandas.DataFrame
        One row per pick, in m and s, with the columns of the picks CSV.
    """
    if error is not None and not 0 < error < math.inf:
        raise InputError(f"the pick error is {error:g}", cure="Give a positive time in seconds.")
    if time_unit is not None and time_unit.lower() not in SECONDS_PER:
        raise InputError(f"'{time_unit}' is not a time unit", cure="Use s, ms or us.")
    unit = None if time_unit is None else SECONDS_PER[time_unit.lower()]
    text = Text(path)
    picks = _reader(text)(text, PickOptions(error, unit, warn))
    if picks.empty:
        raise InputError("the file holds no picks", file=path, cure="Check that it is complete.")
    picks = without_idle_flags(checked_picks(picks, path))
    return picks if keep_disabled else _without_disabled(picks, path, warn)


def _without_disabled(picks: pd.DataFrame, path: AnyPath, warn: Warn) -> pd.DataFrame:
    kept = enabled_picks(picks)
    if len(kept) < len(picks):
        if kept.empty:
            raise InputError("every pick is disabled", file=path, cure="Enable some.")
        warn(f"{path}: {len(picks) - len(kept)} disabled picks were left out.")
    return kept


def write_picks(picks: pd.DataFrame, path: AnyPath, *, warn: Warn = issue_warning) -> int:
    """Write picks in the format that the file's name asks for, and return how many were written.

    A .csv file holds everything. For .sgt (pyGIMLi) and .txt (source x, receiver x, time, error),
    `warn` is told what had to be left out. An existing file is replaced only by a complete one.
    """
    chosen, picks = format_by_name(path), without_idle_flags(checked_picks(picks))
    if chosen.write is not pick_table.write_pick_csv:
        picks = _without_disabled(picks, path, lambda note: warn(f"{note} Only .csv marks them."))
    return chosen.write(picks, path, warn)


def format_by_name(path: AnyPath) -> PickFormat:
    """The format in which a file of this name is written."""
    for candidate in PICK_FORMATS:
        if Path(path).suffix.lower() in candidate.suffixes:
            return candidate
    raise InputError(
        "the name does not tell which format to write", file=path, cure=f"End it in {_SUPPORTED}."
    )


def _reader(text: Text) -> Callable[[Text, PickOptions], pd.DataFrame]:
    for candidate in PICK_FORMATS:
        if candidate.recognises(text):
            return candidate.read
    if Path(text.path).suffix.lower() == ".sgt":
        return sgt.read_sgt
    if foreign := _lookalike(text):
        raise InputError(
            f"this is a {foreign} file, which is not supported",
            file=text.path,
            cure=f"Export the picks as {_SUPPORTED}.",
        )
    return pick_table.read_pick_table


def _lookalike(text: Text) -> str | None:
    """The name of a format whose lines would pass for three or four bare columns."""
    lines = [line for line in text.lines if line.strip()]
    if lines and lines[0].split()[:3] == ["1996", "0", "3.0"]:
        return "SeisImager"
    if lines and [word.strip("0.") for word in lines[-1].split()] == ["", "", "", "-1"]:
        return "rayinvr"
    return None
