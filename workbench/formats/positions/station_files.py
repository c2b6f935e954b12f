"""Finding the stations of traces and of picks in station files."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError, Warn
from workbench.formats.files import AnyPath
from workbench.formats.positions.line import Line
from workbench.formats.positions.station_tables import StationFile, place_stations, read_stations
from workbench.survey.footprint import footprint_remarks
from workbench.survey.ground import Ground
from workbench.survey.positions import ROLES, coordinate, ground_above

_MOST = 0.8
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


def locate_stations(
    headers: pd.DataFrame,
    sources: AnyPath | StationFile | None,
    receivers: AnyPath | None,
    line: Line | None,
    warn: Warn,
) -> tuple[dict[str, Doubles], Line]:
    """What side files say of each row of `FileHeaders`, and the line that they were put on.

    For each role that has a file, that is its x, y, east and north (NaN where x and y are simply
    those). Where the headers' are not to be kept, it is also source_ground, source_depth,
    receiver_z and receiver_depth.
    """
    files = _read_files(sources, receivers, warn)
    placed, line = place_stations(files, line, warn)
    numbers = {role: _station_numbers(headers, role, file, warn) for role, file in files.items()}
    found = _looked_up(files, placed, numbers)
    if "source_z" in found:
        found["source_ground"] = found.pop("source_z") + found.get("source_depth", 0.0)
    if _bear_the_recorders_fix(headers, numbers):
        lacking = [name for name in ("source_ground", "receiver_z") if name not in found]
        if len(lacking) == 2 and headers[lacking].to_numpy().any():
            warn("The headers' elevations are not those of the stations, and are not used.")
        for role, name in ("receiver", "receiver_z"), ("source", "source_ground"):
            if name in lacking and role in files:
                found[name] = _ground_of_others(found, role)
                if role == "receiver":
                    found[name] -= found.get("receiver_depth", 0.0)
    if "receiver_depth" in found:
        _complete_holes(found, headers)
    if len(files) == 2:
        table = pd.DataFrame(dict.fromkeys(["source_ground", "receiver_z"], 0.0) | found)
        table["source_z"] = table.source_ground - found.get("source_depth", 0.0)
        for remark in footprint_remarks(table):
            warn(remark)
    return found, line


def locate_picks(
    picks: pd.DataFrame,
    labels: Mapping[str, NDArray],
    sources: AnyPath | None,
    receivers: AnyPath | None,
    warn: Warn,
) -> pd.DataFrame:
    """`picks` at the positions in side files, found by each role's `labels` or by its x."""
    files = _read_files(sources, receivers, warn)
    numbers = {}
    for role, file in files.items():
        own = labels.get(role)
        is_numbered = own is not None and own.dtype.kind == "f"
        if file.names:
            numbers[role] = _numbers_of_names(None if is_numbered else own, role, file)
            continue
        keys = {"their numbers in the picks": labels[role]} if is_numbered else {}
        if not np.isnan(x := coordinate(picks, f"{role}_x")).any():
            keys["the picks' positions, taken as numbers"] = x.round(6)
        numbers[role] = _pick_numbers(keys, role, file, warn)
    found = _looked_up(files, place_stations(files, None, warn)[0], numbers)
    for role, other in ROLES, ROLES[::-1]:
        if role not in files:
            warn(
                f"The {role}s keep the picks' positions. Check that those are metres on this line."
            )
            found[f"{role}_x"] = coordinate(picks, f"{role}_x")
        depth = found.get(f"{role}_depth", coordinate(picks, f"{role}_depth"))
        if f"{role}_z" not in found:
            ground = ground_above(picks, role)
            if not ground.any() and f"{other}_z" in found:
                ground = _ground_of_others(found, role)
            found[f"{role}_z"] = ground - depth
        elif f"{role}_depth" not in found:  # The file's z is then the ground's.
            found[f"{role}_z"] = found[f"{role}_z"] - depth
            found[f"{role}_depth"] = depth
    return picks.assign(**found)


def _read_files(
    sources: AnyPath | StationFile | None, receivers: AnyPath | None, warn: Warn
) -> dict[str, StationFile]:
    given = zip(ROLES, (sources, receivers), strict=True)
    return {
        role: file if isinstance(file, StationFile) else read_stations(file, warn)
        for role, file in given
        if file is not None
    }


def _numbers_of_names(names: Iterable[object] | None, role: str, file: StationFile) -> Doubles:
    """The numbers that a file with named stations has given to these names."""
    if names is None:
        raise InputError(
            f"its stations have names, such as '{next(iter(file.names))}', but no {role} has one",
            file=file.path,
            cure=f"Number them as the {role}s are.",
        )
    codes, distinct = pd.factorize(np.array([str(name) for name in names]))
    if absent := [name for name in distinct if name.casefold() not in file.names]:
        shown = ", ".join(absent[:10]) + ", …" * (len(absent) > 10)
        raise InputError(f"it does not list the {role}s {shown}", file=file.path, cure="Add them.")
    return np.array([file.names[name.casefold()] for name in distinct])[codes]


def _looked_up(
    files: Mapping[str, StationFile],
    placed: Mapping[str, pd.DataFrame],
    numbers: Mapping[str, Doubles],
) -> dict[str, Doubles]:
    """The position columns that the files state, at each role's station numbers."""
    grounds = {
        role: (placed[role].z + placed[role].depth).round(6)
        for role, file in files.items()
        if "z" in file.table
    }
    # Zeros stand for unknown, except at sea or above a hole: beside stations that lie below them.
    any_below = any(ground.min() < 0 for ground in grounds.values())
    found = {}
    for role, file in files.items():
        names = ["x", "y", "east", "north", *(["depth"] if "depth" in file.table else [])]
        if role in grounds and (any_below or grounds[role].any()):
            names.append("z")
        listed = file.table.index.to_numpy()
        for name in names:
            values, extend = placed[role][name].to_numpy(), name in ("x", "east", "north")
            found[f"{role}_{name}"] = _at_numbers(numbers[role], listed, values, extend=extend)
    return found


def _ground_of_others(found: Mapping[str, Doubles], role: str) -> Doubles:
    """The ground at the stations of `role`, from the other role's elevations; 0 with none."""
    other, x = "receiver" if role == "source" else "source", found[f"{role}_x"]
    if f"{other}_ground" in found:
        return Ground(found[f"{other}_x"], found[f"{other}_ground"]).elevation(x)
    if f"{other}_z" in found:
        tops = found[f"{other}_z"] + found.get(f"{other}_depth", 0.0)
        return Ground(found[f"{other}_x"], tops).elevation(x)
    return np.zeros(x.size)


def _complete_holes(found: dict[str, Doubles], headers: pd.DataFrame) -> None:
    """Give buried receivers the elevation that their depth implies, and the shots their ground."""
    if "receiver_z" not in found:
        stated = headers.receiver_z.to_numpy(float)
        depths = found["receiver_depth"]
        if not stated.any():
            stated = headers.source_ground.to_numpy(float)
            stated = _ground_of_others(found, "receiver") if "source_ground" in found else stated
            tops = pd.Series(stated).groupby(found["receiver_x"]).transform("median")
            found["receiver_z"] = tops.to_numpy() - depths
        elif np.ptp(stated + depths) > np.ptp(stated):  # The headers give the collar's.
            found["receiver_z"] = stated - depths
    if "receiver_z" in found and "source_ground" not in found and not headers.source_ground.any():
        at = {"source_x": found["receiver_x"], **found}
        found["source_ground"] = _ground_of_others(at, "source")


def _bear_the_recorders_fix(headers: pd.DataFrame, numbers: Mapping[str, Doubles]) -> bool:
    """Whether the headers' positions are the recorder's own, and not the stations'.

    Then all the receivers of a record are at one point, or a receiver's elevation changes from
    one record to the next.
    """
    if "receiver" not in numbers:
        return False
    table = headers.assign(station=numbers["receiver"])
    place = ["receiver_east", "receiver_north", "receiver_z"]
    distinct = table.groupby(["file", "record"])[[*place, "station"]].nunique()
    several = distinct[distinct.station > 1]
    is_mapped = table[place[:2]].to_numpy().any()
    if is_mapped and len(several) and (several[place] == 1).all(axis=None):
        return True
    heights = table.groupby("station").receiver_z
    return bool(((heights.max() - heights.min()) > 0.1).mean() > 0.5)


def _pick_numbers(keys: Mapping[str, Doubles], role: str, file: StationFile, warn: Warn) -> Doubles:
    """Each pick's station, by the key that is all listed and uses most of the list."""
    listed = file.table.index.to_numpy()
    used = {what: np.unique(values) for what, values in keys.items()}
    fitting = [what for what in used if np.isin(used[what], listed).all()]
    fitting = fitting or [what for what in used if _lie_among(used[what], listed)]
    if not fitting:
        held = "; ".join(f"{what}, are {at[0]:g} to {at[-1]:g}" for what, at in used.items())
        raise InputError(
            f"it lists stations {listed[0]:g} to {listed[-1]:g}, which are not the {role}s of the "
            f"picks: {held or 'those have names and not numbers'}",
            file=file.path,
            cure="Number the stations as the picks do.",
        )
    # In a tie the last wins: labels 1, 2, 3 fit by chance more easily than positions do.
    what = max(fitting[::-1], key=lambda what: np.isin(used[what], listed).sum())
    warn(f"{file.path.name}: {role}s were looked up by {what}.")
    for other in fitting:
        if not np.array_equal(keys[other], keys[what]):
            warn(f"{file.path.name}: {other} would fit too, and give other places. Check them.")
    _mention_absent(keys[what], role, file, warn)
    return keys[what]


def _station_numbers(headers: pd.DataFrame, role: str, file: StationFile, warn: Warn) -> NDArray:
    """Each trace's station, by whichever of the headers' numbers the file fits."""
    codes = headers.get(f"{role}_code")
    if file.names:
        return _numbers_of_names(codes, role, file)
    listed = file.table.index.to_numpy()
    # Where stations have codes, as nodes do, no other number in the headers means anything.
    is_coded = codes is not None and codes.notna().all()
    if is_coded:
        key = f"{role}_station" if _lie_among(headers[f"{role}_station"].unique(), listed) else None
    else:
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
    if not is_coded:
        warn(f"{file.path.name}: {role}s were looked up by {_KEYS[role][key]}.")
    _mention_absent(numbers, role, file, warn)
    return numbers


def _mention_absent(numbers: Doubles, role: str, file: StationFile, warn: Warn) -> None:
    listed = file.table.index.to_numpy()
    if (absent := np.setdiff1d(numbers, listed)).size:
        if listed.size < 2:
            raise InputError(f"station {absent[0]:g} is not listed", file=file.path, cure="Add it.")
        shown = ", ".join(f"{number:g}" for number in absent[:5]) + ", …" * (absent.size > 5)
        warn(
            f"{file.path.name} does not list {absent.size} of the {role}s ({shown}); they were "
            "placed by their numbers, in step with their neighbours."
        )


def _best_key(headers: pd.DataFrame, role: str, listed: Doubles) -> str | None:
    """The first key whose numbers are all listed, or lie among those that are.

    Shots are often between stations, and then record numbers 1, 2, 3 would fit by chance. So a key
    that is all listed outranks an earlier one only if it also uses most of the list.
    """
    count = len(headers[["file", "record"]].drop_duplicates() if role == "source" else headers)
    used = {key: np.unique(headers[key].to_numpy(float).round(6)) for key in _KEYS[role]}
    # Zeros are unset fields, and so, if anything else will do, is one number for many records.
    used = {key: each for key, each in used.items() if each.any() or key.endswith("_east")}
    for keys in [key for key in used if used[key].size > 1 or count == 1], list(used):
        whole = next((key for key in keys if np.isin(used[key], listed).all()), None)
        if whole and used[whole].size >= _MOST * listed.size:
            return whole
        for key in keys:
            if key == whole or (_lie_among(used[key], listed) and used[key].size > 1):
                return key
    return None


def _lie_among(numbers: Doubles, listed: Doubles) -> bool:
    step = np.median(np.diff(listed)) if listed.size > 1 else 0
    return bool(np.mean((numbers >= listed[0] - step) & (numbers <= listed[-1] + step)) >= _MOST)


def _at_numbers(numbers: NDArray, listed: NDArray, values: NDArray, *, extend: bool) -> NDArray:
    found = np.interp(numbers, listed, values)
    if extend and listed.size > 1:
        slopes = np.diff(values) / np.diff(listed)
        found += slopes[0] * np.minimum(numbers - listed[0], 0)
        found += slopes[-1] * np.maximum(numbers - listed[-1], 0)
    return found
