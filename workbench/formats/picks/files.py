"""Reading and writing picks in any supported format."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.core.errors import InputError, Warn, issue_warning
from workbench.formats.files import AnyPath
from workbench.formats.picks import (
    pick_table,
    pyrefra,
    rayinvr_times,
    seisimager,
    sgt,
    tomo2d_times,
)
from workbench.formats.picks.pick_times import PickOptions
from workbench.formats.text.decoding import Text
from workbench.formats.units import SECONDS_PER
from workbench.survey.picks import FIRST, checked_picks, enabled_picks, without_idle_flags


@dataclass(frozen=True)
class PickFormat:
    """One file format. A file is written by the end of its name, and read by its content.

    `read` indexes its picks by line. `write` returns how many picks the format could hold.
    """

    name: str
    suffixes: tuple[str, ...]
    read: Callable[[Text, PickOptions], pd.DataFrame]
    write: Callable[[pd.DataFrame, AnyPath, Warn], int]
    recognises: Callable[[Text], bool] = lambda text: False


# The first that fits a name or a content is taken.
PICK_FORMATS = {
    "csv": PickFormat(
        "workbench CSV",
        (".csv",),
        pick_table.read_pick_table,
        pick_table.write_pick_csv,
        pick_table.is_own_csv,
    ),
    "rayinvr": PickFormat(
        "rayinvr",
        (".in", ".tx"),
        rayinvr_times.read_tx,
        rayinvr_times.write_tx,
        rayinvr_times.is_tx,
    ),
    "tomo2d": PickFormat(
        "tomo2d",
        (".tomo2d", ".tt"),
        tomo2d_times.read_tomo2d,
        tomo2d_times.write_tomo2d,
        tomo2d_times.is_tomo2d,
    ),
    "seisimager": PickFormat(
        "SeisImager", (".vs",), seisimager.read_vs, seisimager.write_vs, seisimager.is_vs
    ),
    "pyrefra": PickFormat(
        "PyRefra", ("picks.dat",), pyrefra.read_pyrefra, pyrefra.write_pyrefra, pyrefra.is_pyrefra
    ),
    "pygimli": PickFormat(
        "pyGIMLi", (".sgt", ".dat", ".data"), sgt.read_sgt, sgt.write_sgt, sgt.is_sgt
    ),
    "columns": PickFormat(
        "three columns", (".txt", ".asc"), pick_table.read_pick_table, pick_table.write_pick_columns
    ),
}
_SUPPORTED = ", ".join(f"{each.suffixes[0]} ({each.name})" for each in PICK_FORMATS.values())
_FIRST_LINES = {".vs": "1996 0 3.0", ".tomo2d": "the number of sources", ".in": "a shot: x 1 0 0"}


def read_picks(
    path: AnyPath,
    *,
    error: float | None = None,
    time_unit: str | None = None,
    first_phases: str | int | Iterable[str | int] = (),
    keep_disabled: bool = False,
    warn: Warn = issue_warning,
) -> pd.DataFrame:
    r"""Read picks: our CSV, pyGIMLi, rayinvr, tomo2d, SeisImager, PyRefra or bare columns.

    Parameters
    ----------
    path : str or Path
        The file. Its format is found from its content.
    error : float, s, optional
        The half-width of the windows of picks for which the file gives none. By default it is about
        2 % of the median time, and a warning states it.
    time_unit : {"s", "ms", "us"}, optional
        The unit of the file's times. By default it is the header's or the format's; a bare table's
        is guessed from its apparent velocities, and a warning states it.
    first_phases : str, int, or a sequence of them
        The phases that are first arrivals and are to be renamed "first", such as ``[1, 5]`` in a
        tx.in. Where a pair of stations has several of them, only the earliest is renamed.
    keep_disabled : bool
        Whether to keep the picks that the file marks as disabled, with `enabled` False.
    warn : function of a message, optional
        Is called with each guess that was made about the file. By default it issues an
        `InputWarning`.

    Returns
    -------
    pandas.DataFrame
        A row for each pick. `source` and `receiver` name its stations. `source_x`, `receiver_x`,
        the elevations `source_z` and `receiver_z`, and `source_depth` below the surface are in m.
        `phase` is "first" for a first arrival. The arrival lies in the window from `t1` to `t2`, in
        s; where `t1` is NaN, `t2` is only an upper bound.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("synthetic.txt").write_text("0 10 12.0\n0 20 22.0\n")  # shot x, receiver x, time
    >>> picks = wb.read_picks("synthetic.txt", time_unit="ms", error=0.001, warn=lambda _: None)
    >>> picks[["source_x", "receiver_x", "phase", "t1", "t2"]]
       source_x  receiver_x  phase     t1     t2
    0       0.0        10.0  first  0.011  0.013
    1       0.0        20.0  first  0.021  0.023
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
    picks = with_first_phases(picks, first_phases, path, warn)
    return picks if keep_disabled else _without_disabled(picks, path, warn)


def with_first_phases(
    picks: pd.DataFrame, phases: str | int | Iterable[str | int], path: AnyPath, warn: Warn
) -> pd.DataFrame:
    """Rename these `phases` of checked picks to "first". A string may list them with commas."""
    listed = str(phases).split(",") if isinstance(phases, str | int) else map(str, phases)
    names = [name.strip() for name in listed if name.strip()]
    if not names:
        return picks
    if absent := [name for name in names if name not in set(picks.phase)]:
        raise InputError(
            f"there is no phase {absent[0]}",
            file=path,
            cure=f"The phases are {', '.join(sorted(picks.phase.unique()))}.",
        )
    chosen = picks[picks.phase.isin([*names, FIRST])]
    pairs = chosen.assign(order=chosen.t1.fillna(chosen.t2) + chosen.t2).sort_values("order")
    earliest = pairs.groupby(["source_x", "source_z", "receiver_x", "receiver_z"]).phase
    is_first = pairs.phase == earliest.transform("first")
    if later := np.sum(~is_first & (pairs.phase != FIRST)):
        warn(f"{path}: {later} picks follow another phase at their stations, and keep their own.")
    return picks.assign(phase=picks.phase.mask(picks.index.isin(pairs.index[is_first]), FIRST))


def _without_disabled(picks: pd.DataFrame, path: AnyPath, warn: Warn) -> pd.DataFrame:
    kept = enabled_picks(picks)
    if len(kept) < len(picks):
        if kept.empty:
            raise InputError("every pick is disabled", file=path, cure="Enable some.")
        warn(f"{path}: {len(picks) - len(kept)} disabled picks were left out.")
    return kept


def write_picks(
    picks: pd.DataFrame, path: AnyPath, *, format: str | None = None, warn: Warn = issue_warning
) -> int:
    """Write picks in one of the formats that `read_picks` reads.

    Parameters
    ----------
    picks : pandas.DataFrame
        A table of picks, as from `read_picks` or `Project.picks`.
    path : str or Path
        The file to write. An existing one is replaced only once the new one is complete.
    format : str, optional
        "csv", "pygimli", "rayinvr", "tomo2d", "seisimager", "pyrefra" or "columns". By default it
        follows from the name: .csv, .sgt, .in, .tomo2d, .vs, picks.dat or .txt, in that order.
    warn : function of a message, optional
        Is told what the format cannot hold; only CSV holds everything. By default it issues an
        `InputWarning`.

    Returns
    -------
    int
        The number of picks written.

    Examples
    --------
    >>> picks = wb.synthetic_picks(wb.Sketch.flat(100, [30], [1000]).lay_out([0], [20, 40]))
    >>> wb.write_picks(picks, "synthetic.sgt")
    2
    >>> wb.read_picks("synthetic.sgt").receiver_x.tolist()
    [20.0, 40.0]
    """
    chosen, picks = format_by_name(path, format), without_idle_flags(checked_picks(picks))
    if chosen.write is not pick_table.write_pick_csv:
        picks = _without_disabled(picks, path, lambda note: warn(f"{note} Only .csv marks them."))
    return chosen.write(picks, path, warn)


def format_by_name(path: AnyPath, format: str | None = None) -> PickFormat:
    """The format that is asked for, or else the one in which a file of this name is written."""
    if format is not None:
        if format.lower() not in PICK_FORMATS:
            cure = f"Use one of {', '.join(PICK_FORMATS)}."
            raise InputError(f"'{format}' is not a format of picks", cure=cure)
        return PICK_FORMATS[format.lower()]
    name = Path(path).name.lower()
    for candidate in PICK_FORMATS.values():
        if {name, Path(name).suffix} & set(candidate.suffixes):
            return candidate
    raise InputError(
        "the name does not tell which format to write", file=path, cure=f"End it in {_SUPPORTED}."
    )


def _reader(text: Text) -> Callable[[Text, PickOptions], pd.DataFrame]:
    for candidate in PICK_FORMATS.values():
        if candidate.recognises(text):
            return candidate.read
    suffix = Path(text.path).suffix.lower()
    if suffix in _FIRST_LINES:
        raise InputError(
            f"this does not start as a {format_by_name(text.path).name} file does",
            file=text.path,
            cure=f"Its first line is {_FIRST_LINES[suffix]}. Rename a plain table to .txt.",
        )
    return sgt.read_sgt if suffix == ".sgt" else pick_table.read_pick_table
