"""PyRefra's picks.dat, whose stations are in shots.geo and receivers.geo beside it."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Integers
from workbench.core.errors import InputError, Warn
from workbench.formats.files import AnyPath, write_text
from workbench.formats.picks.gather_blocks import as_table, data_rows, first_rows
from workbench.formats.picks.pick_times import PickOptions, as_lines, timed_picks, with_windows
from workbench.formats.positions.station_tables import place_stations, read_stations
from workbench.formats.text.decoding import Text
from workbench.survey.picks import FIRST
from workbench.survey.positions import points

_SIDE_FILES = {"source": "shots.geo", "receiver": "receivers.geo"}
_SAME_PLACE = 0.01  # m


def is_pyrefra(text: Text) -> bool:
    """True for five bare columns that start with two station numbers."""
    rows = first_rows(text)
    if not rows or not rows[0].numbers == len(rows[0].cells) == 5:
        return False
    above = " ".join(text.lines[: rows[0].line - 1]).lower()
    names_columns = bool(re.search(r"(source|shot|src).*(receiver|geophone|rec)|\bsx\b", above))
    return not names_columns and all("".join(row.cells[:2]).isdecimal() for row in rows[:20])


def _beside(path: AnyPath) -> dict[str, Path]:
    return {role: Path(path).with_name(name) for role, name in _SIDE_FILES.items()}


def _stations(sides: dict[str, Path], path: AnyPath, warn: Warn) -> dict[str, pd.DataFrame]:
    """The positions of the shots and of the receivers of the picks in `path`, by number."""
    for side in sides.values():
        if not side.exists():
            raise InputError(
                f"five bare columns are PyRefra's picks, but there is no {side.name} beside them",
                file=path,
                cure="Put shots.geo and receivers.geo there, or add a header naming the columns.",
            )
    files = {role: read_stations(side, warn) for role, side in sides.items()}
    for file in files.values():
        if file.names:
            cure = "Number them as the picks do."
            raise InputError("its stations have names and not numbers", file=file.path, cure=cure)
    return place_stations(files, None, warn)[0]


def read_pyrefra(text: Text, options: PickOptions) -> pd.DataFrame:
    """The picks, indexed by line. A trace's second pick is of phase "2", and so on."""
    table = as_table(text, data_rows(text), "shot receiver time earliest latest", options.warn)
    picks = pd.DataFrame(index=pd.Index(table.lines, name="line"))
    given = {"source": options.sources, "receiver": options.receivers}
    sides = {role: Path(given[role] or side) for role, side in _beside(text.path).items()}
    for column, (role, stations) in enumerate(_stations(sides, text.path, options.warn).items()):
        numbers = table.numbers(column)
        rows = stations.index.get_indexer(numbers)
        if (rows < 0).any():
            at = int(rows.argmin())
            raise table.fault(at, f"{sides[role].name} has no station {numbers[at]:g}", "Add it.")
        picks[role] = numbers.astype(np.int64)
        picks[[f"{role}_{name}" for name in stations]] = stations.to_numpy()[rows]

    unit = options.time_unit or 1.0
    time, early, late = (table.numbers(column) * unit for column in (2, 3, 4))
    picks = picks.assign(t1=early, t2=late)
    if (bare := early == late).any():
        rows = [row for row, is_bare in zip(data_rows(text), bare, strict=True) if is_bare]
        part = as_table(text, rows, "shot receiver time earliest latest", options.warn)
        timed = with_windows(picks[bare], part, 2, None, unit, options)
        picks = pd.concat([picks[~bare], timed]).sort_index()
    if off := np.sum(~bare & (abs(time - (early + late) / 2) > 0.1 * abs(late - early))):
        options.warn(f"{text.path}: {off} times are off their windows' middles, which are used.")
    times = pd.Series(time, table.lines)[picks.index]
    order = times.groupby([picks.source, picks.receiver]).rank("first")
    if later := np.sum(order > 1):
        options.warn(f"{text.path}: {later} picks follow another on their trace: phase 2, 3, …")
    return picks.assign(phase=np.where(order == 1, FIRST, order.astype(int).astype(str)))


def write_pyrefra(picks: pd.DataFrame, path: AnyPath, warn: Warn) -> int:
    """Write the first arrivals. Station files that exist are the user's, and lend their numbers."""
    kept = timed_picks(picks, path, warn, holds_elevations=True, holds_y=True, phases=[FIRST])
    sides = _beside(path)
    places = {role: points(kept, role) for role in sides}
    if any(side.exists() for side in sides.values()):
        known = _stations(sides, path, warn)
        numbers = [_numbers(places[role], known[role], sides[role]) for role in sides]
        warn(f"{path}: stations are numbered as in the .geo files beside it, which are unchanged.")
    else:
        numbers = []
        for role, side in sides.items():
            distinct, rows = np.unique(places[role], axis=0, return_inverse=True)
            write_text(side, as_lines([np.arange(1, len(distinct) + 1), *distinct.T]))
            numbers.append(rows.ravel() + 1)
        warn(f"{path}: its stations were written to shots.geo and receivers.geo beside it.")
    write_text(path, as_lines([*numbers, *kept[["time", "t1", "t2"]].to_numpy().T]))
    return len(kept)


def _numbers(places: Doubles, stations: pd.DataFrame, path: Path) -> Integers:
    from scipy.spatial import KDTree  # Slow to import.

    # y and z only tell apart stations at one x: the picks may have had topography since.
    weights = [1, 1e-6, 1e-6]
    gaps, rows = KDTree(stations[["x", "y", "z"]].to_numpy() * weights).query(places * weights)
    if gaps.max() > _SAME_PLACE:
        raise InputError(
            f"it has no station at x = {places[gaps.argmax(), 0]:g} m, and is never overwritten",
            file=path,
            cure="Write the picks into another folder.",
        )
    return stations.index.to_numpy(np.int64)[rows]
