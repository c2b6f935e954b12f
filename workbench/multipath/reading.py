"""Reading the tables of 3-D tomography. Each is indexed by the line of its file."""

from collections.abc import Mapping, Sequence

import pandas as pd

from workbench.errors import InputError, Warn, issue_warning
from workbench.formats.column_names import Vocabulary, vocabulary
from workbench.formats.files import AnyPath
from workbench.formats.text import Text
from workbench.formats.text_table import TextTable, read_table
from workbench.formats.units import FOOT, METRES_PER, SECONDS_PER
from workbench.multipath import tables

_PLACE = {"x": "easting east", "y": "northing north", "z": "elevation elev", "depth": "tvdss"}
_TIME = {"time": "t twt t0 traveltime two_way_time"}
_BRANCH = {"branch": "ray branch_id"}
_SPEEDS = {"m/s": 1.0, "km/s": 1000.0, "ft/s": FOOT}
_SLOWNESSES = {"s/m": 1.0, "s/km": 1e-3, "ms/m": 1e-3, "us/m": 1e-6, "µs/m": 1e-6}
_UNITS: dict[str, Mapping[str, float]] = {
    **dict.fromkeys(["time", "t1", "t2", "error"], SECONDS_PER),
    **dict.fromkeys(["velocity", "velocity_error"], _SPEEDS),
    **dict.fromkeys(["px", "py"], _SLOWNESSES),
    **{name: {"si": 1.0} for name in tables.COVARIANCE},
}
_LABELS = ("branch", "sheet", "well")


def read_horizon(path: AnyPath, *, warn: Warn = issue_warning) -> pd.DataFrame:
    """Points on a reflector: `x`, `y`, `z` or `depth`, and optionally their `branch`."""
    table = _read(path, vocabulary(**_PLACE, **_BRANCH), warn, bare=tables.POSITION)
    return tables.checked_horizon(_with_z(table, path, warn), path)


def read_time_surface(path: AnyPath, *, warn: Warn = issue_warning) -> pd.DataFrame:
    """Points on an unmigrated stack: `x`, `y`, two-way `time`, and optionally `sheet`, `branch`."""
    names = vocabulary(x=_PLACE["x"], y=_PLACE["y"], sheet="limb", **_TIME, **_BRANCH)
    return tables.checked_time_surface(_read(path, names, warn, bare=["x", "y", "time"]), path)


def read_zero_offset(path: AnyPath, *, warn: Warn = issue_warning) -> pd.DataFrame:
    """Zero-offset rays with their covariances, with the columns that `demigrate` gives."""
    names = vocabulary(
        **dict.fromkeys([*tables.ZERO_OFFSET, "correlation_length", "kmah"], "") | _TIME | _BRANCH
    )
    return tables.checked_zero_offset(_read(path, names, warn), path)


def read_picks(path: AnyPath, *, warn: Warn = issue_warning) -> pd.DataFrame:
    """`branch`, `source_x` to `receiver_z`, and `t1` and `t2` or else `time` and `error`."""
    ends = {f"source_{axis}": f"shot_{axis} src_{axis} s{axis}" for axis in "xyz"}
    ends |= {f"receiver_{axis}": f"rec_{axis} r{axis} g{axis}" for axis in "xyz"}
    names = vocabulary(**ends, **_TIME, **_BRANCH, t1="", t2="", error="err uncertainty sigma")
    table = _read(path, names, warn)
    if "source_z" not in table and "receiver_z" not in table and "source_x" in table:
        warn(f"{path}: for want of such columns, source_z and receiver_z are 0 throughout.")
        table = table.assign(source_z=0.0, receiver_z=0.0)
    if "time" in table and "t1" not in table and "t2" not in table:
        if "error" not in table:
            cure = "Add a column error with each time's uncertainty, or give t1 and t2."
            raise InputError("the times have no error", file=path, place="header", cure=cure)
        time, error = table.pop("time"), table.pop("error")
        table = table.assign(t1=time - error, t2=time + error)
    return tables.checked_picks(table, path)


def read_wells(path: AnyPath, *, warn: Warn = issue_warning) -> pd.DataFrame:
    """`x`, `y`, `z` or `depth`, and optionally `z_error`, `velocity` and `velocity_error`."""
    extras = {"z_error": "depth_error", "velocity": "v vp", "velocity_error": "v_error"}
    table = _read(path, vocabulary(**_PLACE, **extras, well="name"), warn, bare=tables.POSITION)
    return tables.checked_wells(_with_z(table, path, warn), path)


def _read(path: AnyPath, names: Vocabulary, warn: Warn, bare: Sequence[str] = ()) -> pd.DataFrame:
    """The columns that `names` knows, in m and s. One with no header may have the `bare` ones."""
    table = read_table(Text(path), names, warn)
    known = dict.fromkeys(names.values())
    columns = {name: column for name in known if (column := table.find(name)) is not None}
    if len(table.headings) == len(bare) and not any(each.text for each in table.headings):
        warn(f"{path}: there is no header, so the columns are taken as {', '.join(bare)}.")
        columns = {name: column for column, name in enumerate(bare)}
    unused = [column for column in range(len(table.headings)) if column not in columns.values()]
    if unused and columns:
        warn(f"{path}: not used: {', '.join(map(table.title, unused))}.")
    values = {name: _column(table, name, column, columns) for name, column in columns.items()}
    return pd.DataFrame(values, pd.Index(table.lines, name="line"))


def _column(table: TextTable, name: str, column: int, columns: Mapping[str, int]) -> object:
    if name in _LABELS:
        return table.texts(column)
    units = _UNITS.get(name, METRES_PER)
    # An error that states no unit is in that of its value, and t1 in that of t2.
    twins = {"error": "time", "t1": "t2", "t2": "t1", "velocity_error": "velocity"}
    twin = twins.get(name) or {"z_error": "z" if "z" in columns else "depth"}.get(name)
    factor = table.unit(column, units)
    if factor is None and twin and twin in columns:
        factor = table.unit(columns[twin], units)
    return table.numbers(column, gaps=name in tables.WELL_EXTRAS) * (factor or 1.0)


def _with_z(table: pd.DataFrame, path: AnyPath, warn: Warn) -> pd.DataFrame:
    if "depth" not in table or "z" in table:
        return table
    warn(f"{path}: depth is taken as measured down from z = 0.")
    return table.assign(depth=-table.depth).rename(columns={"depth": "z"})
