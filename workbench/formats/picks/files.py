"""Reading and writing picks in any supported format."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.core.errors import InputError, Warn, in_file, issue_warning
from workbench.formats.files import AnyPath
from workbench.formats.picks import (
    abem,
    pick_table,
    pyrefra,
    rayinvr_times,
    reflexw,
    seisimager,
    sgt,
    tomo2d_times,
)
from workbench.formats.picks.notes_file import read_notes, write_notes
from workbench.formats.picks.pick_times import PickOptions
from workbench.formats.positions.sensor_lists import is_sgt
from workbench.formats.text.decoding import Text
from workbench.formats.topography import with_topography
from workbench.formats.units import SECONDS_PER
from workbench.survey.footprint import check_footprint, footprint_remarks
from workbench.survey.ground import Ground, settle_stations
from workbench.survey.notes import notes_of, with_notes, without_notes
from workbench.survey.picks import FIRST, checked_picks, enabled_picks, without_idle_flags
from workbench.survey.positions import ROLES, without_idle_positions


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
    "abem": PickFormat("ABEM", (".pck",), abem.read_pck, abem.write_pck, abem.is_pck),
    "reflexw": PickFormat(
        "ReflexW", (".tom",), reflexw.read_tom, reflexw.write_tom, reflexw.is_tom
    ),
    "pyrefra": PickFormat(
        "PyRefra", ("picks.dat",), pyrefra.read_pyrefra, pyrefra.write_pyrefra, pyrefra.is_pyrefra
    ),
    "pygimli": PickFormat(
        "pyGIMLi", (".sgt", ".dat", ".data"), sgt.read_sgt, sgt.write_sgt, is_sgt
    ),
    "columns": PickFormat(
        "three columns", (".txt", ".asc"), pick_table.read_pick_table, pick_table.write_pick_columns
    ),
}
_SUPPORTED = ", ".join(f"{each.suffixes[0]} ({each.name})" for each in PICK_FORMATS.values())
_FIRST_LINES = {
    ".vs": "1996 0 3.0",
    ".tomo2d": "the number of sources",
    ".in": "a shot: x 1 0 0",
    ".tom": "a time, a code, and two stations as x y z or as x depth",
    ".pck": "such as 1: 0.0244 0 23.0 0.0 0.0 0.0",
}


def read_picks(
    path: AnyPath,
    *,
    error: float | None = None,
    time_unit: str | None = None,
    first_phases: str | int | Iterable[str | int] = (),
    keep_disabled: bool = False,
    sources: AnyPath | None = None,
    receivers: AnyPath | None = None,
    topography: AnyPath | Ground | None = None,
    tape: bool = False,
    warn: Warn = issue_warning,
) -> pd.DataFrame:
    r"""Read picks: CSV, pyGIMLi, rayinvr, tomo2d, SeisImager, PyRefra, ReflexW, ABEM or columns.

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
    sources, receivers : str or Path, optional
        Station files with rows of `number x y z`, in m, for a file that gives its stations by
        number. Their positions replace the file's.
    topography : Ground, str or Path, optional
        The ground, or its file. Stations without elevations are put on it.
    tape : bool
        Whether the positions were measured along the ground. They are then made horizontal, by the
        topography or by the stations' elevations. Invert such picks without that topography, whose
        distances may be the tape's: they have their elevations from it.
    warn : function of a message, optional
        Is called with each guess that was made about the file. By default it issues an
        `InputWarning`.

    Returns
    -------
    pandas.DataFrame
        A row for each pick. `source` and `receiver` name its stations. `source_x`, `receiver_x`,
        the elevations `source_z` and `receiver_z`, and `source_depth` below the surface are in m.
        `phase` is "first" for a first arrival. The arrival lies in the window from `t1` to `t2`, in
        s; where `t1` is NaN, `t2` is only an upper bound. Where they say something, there are also
        `source_y` and `receiver_y` to the left of the line, `receiver_depth`, and the map's
        `source_east`, `source_north`, `receiver_east` and `receiver_north`. The warnings stay with
        the table, and reach the report of its inversion.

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
    picks, _ = read_survey(
        path,
        pick_options(error, time_unit, sources, receivers, warn),
        first_phases=first_phases,
        keep_disabled=keep_disabled,
        topography=topography,
        tape=tape,
        settle=True,
    )
    return picks


def pick_options(
    error: float | None,
    time_unit: str | None,
    sources: AnyPath | None,
    receivers: AnyPath | None,
    warn: Warn,
) -> PickOptions:
    """These arguments of `read_picks`, checked."""
    if error is not None and not 0 < error < math.inf:
        raise InputError(f"the pick error is {error:g}", cure="Give a positive time in seconds.")
    if time_unit is not None and time_unit.lower() not in SECONDS_PER:
        raise InputError(f"'{time_unit}' is not a time unit", cure="Use s, ms or us.")
    unit = None if time_unit is None else SECONDS_PER[time_unit.lower()]
    return PickOptions(error, unit, warn, sources, receivers)


def read_survey(
    path: AnyPath,
    options: PickOptions,
    *,
    first_phases: str | int | Iterable[str | int] = (),
    keep_disabled: bool = False,
    topography: AnyPath | Ground | None = None,
    tape: bool = False,
    is_horizontal: bool = False,
    settle: bool = False,
) -> tuple[pd.DataFrame, Ground | None]:
    """As `read_picks`, with the topography on the picks' own x. See `with_topography`.

    The stations are put on that ground only if they are to `settle`.
    """
    said: list[str] = []

    def warn(remark: str) -> None:
        said.append(remark)
        options.warn(remark)

    text = Text(path)
    picks = _reader(text)(text, replace(options, warn=warn))
    if picks.empty:
        raise InputError("the file holds no picks", file=path, cure="Check that it is complete.")
    picks = without_idle_flags(without_idle_positions(checked_picks(picks, path)))
    picks = with_first_phases(picks, first_phases, path, warn)
    check_footprint(enabled_picks(picks), path)
    if not keep_disabled:
        picks = _without_disabled(picks, path, warn)

    def name_file(remark: str) -> None:
        warn(remark if remark.startswith(f"{topography}: ") else f"{path}: {remark}")

    earlier = read_notes(path) or []
    picks = with_notes(picks, earlier)
    with in_file(path):
        picks, ground = with_topography(
            picks, topography, tape, name_file, horizontal=is_horizontal
        )
        if settle and ground is not None:
            picks, _ = settle_stations(picks, ground, name_file)
    for remark in footprint_remarks(enabled_picks(picks)):
        name_file(remark)

    # What was said of the file that these picks came from need not be said of this one too.
    fresh = [
        remark
        for remark in said
        if not any(old.endswith(remark.removeprefix(f"{path}: ")) for old in earlier)
    ]
    return with_notes(picks, [*earlier, *fresh]), ground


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
    ends = [name for role in ROLES for axis in "xyz" if (name := f"{role}_{axis}") in picks]
    earliest = pairs.groupby(ends).phase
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
        The file to write. An existing one is replaced only once the new one is complete. Any
        notes that the table has from its reading go beside it, under its name and `.notes.txt`.
    format : str, optional
        "csv", "pygimli", "rayinvr", "tomo2d", "seisimager", "pyrefra", "reflexw", "abem" or
        "columns". By default it follows from the name: .csv, .sgt, .in, .tomo2d, .vs, picks.dat,
        .tom, .pck or .txt, in that order.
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
    chosen, picks = format_by_name(path, format), checked_picks(picks)
    notes, losses = notes_of(picks), []

    def lose(remark: str) -> None:
        losses.append(remark)
        warn(remark)

    picks = without_idle_flags(without_idle_positions(without_notes(picks)))
    if chosen.write is not pick_table.write_pick_csv:
        picks = _without_disabled(picks, path, lambda note: lose(f"{note} Only .csv marks them."))
    written = chosen.write(picks, path, lose)
    # A note may speak of a column that this format has lost.
    write_notes(notes_of(with_notes(picks, [*notes, *losses] if notes else [])), path, warn)
    return written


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
