"""Side files that give each station number its position."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError, Warn
from workbench.formats.files import AnyPath
from workbench.formats.positions.line import Line, check_straightness
from workbench.formats.text.column_names import vocabulary
from workbench.formats.text.decoding import Text
from workbench.formats.text.table import TextTable, read_table
from workbench.formats.units import METRES_PER

_NAMES = vocabulary(
    number="station no nr num n id point peg flag station_number station_id shot source receiver "
    "geophone channel sp ffid record shot_number receiver_number",
    x="easting east e distance dist position chainage",
    y="northing north",
    z="elevation elev height altitude alt h",
    longitude="lon long",
    latitude="lat",
    depth="shot_depth source_depth hole_depth",
)
_BARE = {2: ["number", "x"], 3: ["number", "x", "z"], 4: ["number", "x", "y", "z"]}
_MOST = 0.8
_HOW = "Give the columns number x y z, or name them in a header."
_KEYS = {
    "source": {
        "source_station": "the station numbers in the headers",
        "source_east": "the headers' source locations",
        "record": "the field record numbers",
        "file_number": "the numbers in the files' names",
    },
    "receiver": {
        "receiver_station": "the station numbers in the headers",
        "receiver_east": "the headers' receiver locations",
        "channel": "the channel numbers",
    },
}


@dataclass(frozen=True)
class StationFile:
    """`table` is indexed by number, in order, and has x, y, z and depth; NaN where not given."""

    path: Path
    table: pd.DataFrame
    geographic: bool

    @property
    def points(self) -> Doubles:
        """The map (x, y) of each station, with 0 for a coordinate that the file does not give."""
        return self.table[["x", "y"]].fillna(0.0).to_numpy()


def read_stations(path: AnyPath, warn: Warn) -> StationFile:
    """Read `number x y z`, `number x z`, `number x`, or columns under those names."""
    text = read_table(Text(path), _NAMES, warn)
    columns = _columns(text, warn)
    table = pd.DataFrame(
        np.nan, pd.Index(text.numbers(columns["number"])), ["x", "y", "z", "depth"]
    )
    geographic = "longitude" in columns
    for name in set(table) & set(columns):
        table[name] = text.quantity(columns[name], METRES_PER)
    if geographic:
        table["x"], table["y"] = (text.numbers(columns[name]) for name in ("longitude", "latitude"))
        if (off := (abs(table.x) > 360) | (abs(table.y) > 90)).any():
            raise text.fault(off.argmax(), "this is not on the globe", "Give decimal degrees.")
    if (table.depth < 0).any():
        raise text.fault((table.depth < 0).argmax(), "the depth is negative", "Give it downward.")
    repeated = table.reset_index().duplicated().to_numpy()
    if (conflict := table.index.duplicated() & ~repeated).any():
        row = int(conflict.argmax())
        raise text.fault(row, f"station {table.index[row]:g} has two positions", "Remove one.")
    return StationFile(Path(path), table[~repeated].sort_index(), geographic)


def _columns(table: TextTable, warn: Warn) -> dict[str, int]:
    if not len(table):
        raise InputError("the file lists no stations", file=table.path, cure=_HOW)
    named = {name: at for name in set(_NAMES.values()) if (at := table.find(name)) is not None}
    if {"longitude", "latitude"} <= set(named) and "x" not in named:
        named["x"] = named["longitude"]
    else:
        named.pop("longitude", None)
    if "x" in named and "number" not in named and 0 not in named.values():
        named["number"] = 0
    if "x" in named and "number" in named:
        unused = [at for at in range(len(table.headings)) if at not in named.values()]
        if titles := [table.title(at) for at in unused if table.is_numeric(at)]:
            warn(f"{table.path}: {', '.join(titles)} not used. The names are x, y, z and depth.")
        return {name: at for name, at in named.items() if name != "x" or "longitude" not in named}
    width = len(table.headings)
    while width > 2 and table.is_labels(width - 1):  # as PyRefra's component letter
        width -= 1
    if width not in _BARE or any(_BARE[width][at : at + 1] != [name] for name, at in named.items()):
        raise table.fault(0, "it is not clear which columns hold the station number and x", _HOW)
    if width == 3:
        warn(f"{table.path}: took the columns as station number, x and elevation.")
    return {name: at for at, name in enumerate(_BARE[width])}


def station_line(files: list[StationFile], known: Line | None, warn: Warn) -> Line:
    """The line of these stations: `known` if they lie along it, or else their own."""
    if len({file.geographic for file in files}) > 1:
        raise InputError(
            "only one of the station files is in degrees",
            file=files[0].path,
            cure="Give both the same coordinates.",
        )
    points = np.vstack([file.points for file in files])
    line = Line.through(points, geographic=files[0].geographic)
    if known is not None and not known.keeps_x and known.passes(points):
        line = known
    line.describe(line.project(points)[1], warn)
    return line


def locate_stations(
    headers: pd.DataFrame,
    sources: AnyPath | None,
    receivers: AnyPath | None,
    line: Line | None,
    warn: Warn,
) -> tuple[dict[str, Doubles], Line]:
    """What side files say of each row of `FileHeaders`, and the line that they were put on.

    That is any of source_x, source_ground, source_depth, receiver_x and receiver_z.
    """
    given = {"source": sources, "receiver": receivers}
    files = {role: read_stations(path, warn) for role, path in given.items() if path is not None}
    line = station_line(list(files.values()), line, warn)
    found = {}
    for role, file in files.items():
        numbers = _station_numbers(headers, role, file, warn)
        along, aside = line.project(file.points)
        known = {f"{role}_x": along, f"{role}_aside": aside}
        known["source_ground" if role == "source" else "receiver_z"] = file.table.z.to_numpy()
        if role == "source":
            known["source_depth"] = file.table.depth.to_numpy()
        for name, values in known.items():
            if not np.isnan(values).any():
                listed = file.table.index.to_numpy()
                found[name] = _at_numbers(numbers, listed, values, extend=name == f"{role}_x")
    # Zeros stand for unknown, except at sea: beside stations that lie below them.
    heights = [name for name in ("source_ground", "receiver_z") if name in found]
    if not any(found[name].min() < 0 for name in heights):
        found = {name: each for name, each in found.items() if name not in heights or each.any()}
    asides = [found.pop(f"{role}_aside") for role in files]
    if len(files) == 2:
        check_straightness(found["receiver_x"] - found["source_x"], asides[1] - asides[0], warn)
    return found, line


def _station_numbers(headers: pd.DataFrame, role: str, file: StationFile, warn: Warn) -> NDArray:
    """Each trace's station, by whichever of the headers' numbers the file fits."""
    listed = file.table.index.to_numpy()
    key = _best_key(headers, role, listed)
    if key is None:
        held = ", ".join(
            f"{what} are {headers[name].min():g} to {headers[name].max():g}"
            for name, what in _KEYS[role].items()
            if headers[name].any()
        )
        raise InputError(
            f"it lists stations {listed[0]:g} to {listed[-1]:g}, which are not the {role}s of the "
            f"records: {held or 'their headers have no numbers'}",
            file=file.path,
            cure=f"Number the stations as the headers do, or name the bytes of {role}_station.",
        )
    numbers = headers[key].to_numpy(float).round(6)
    warn(f"{file.path.name}: {role}s were looked up by {_KEYS[role][key]}.")
    if (absent := np.setdiff1d(numbers, listed)).size:
        if listed.size < 2:
            raise InputError(f"station {absent[0]:g} is not listed", file=file.path, cure="Add it.")
        shown = ", ".join(f"{number:g}" for number in absent[:5]) + ", …" * (absent.size > 5)
        warn(
            f"{file.path.name} does not list {absent.size} of the {role}s ({shown}); they were "
            "placed by their numbers, in step with their neighbours."
        )
    return numbers


def _best_key(headers: pd.DataFrame, role: str, listed: Doubles) -> str | None:
    """The first key whose numbers are all listed, or lie among those that are.

    Shots are often between stations, and then record numbers 1, 2, 3 would fit by chance. So a key
    that is all listed outranks an earlier one only if it also uses most of the list.
    """
    step = np.median(np.diff(listed)) if listed.size > 1 else 0
    count = len(headers[["file", "record"]].drop_duplicates() if role == "source" else headers)
    used = {key: np.unique(headers[key].to_numpy(float).round(6)) for key in _KEYS[role]}
    # Zeros are unset fields, and so, if anything else will do, is one number for many records.
    used = {key: each for key, each in used.items() if each.any() or key.endswith("_east")}
    for keys in [key for key in used if used[key].size > 1 or count == 1], list(used):
        whole = next((key for key in keys if np.isin(used[key], listed).all()), None)
        if whole and used[whole].size >= _MOST * listed.size:
            return whole
        for key in keys:
            among = (used[key] >= listed[0] - step) & (used[key] <= listed[-1] + step)
            if key == whole or (among.mean() >= _MOST and used[key].size > 1):
                return key
    return None


def _at_numbers(numbers: NDArray, listed: NDArray, values: NDArray, *, extend: bool) -> NDArray:
    found = np.interp(numbers, listed, values)
    if extend and listed.size > 1:
        slopes = np.diff(values) / np.diff(listed)
        found += slopes[0] * np.minimum(numbers - listed[0], 0)
        found += slopes[-1] * np.maximum(numbers - listed[-1], 0)
    return found
