"""Reading the tables of 3-D tomography. Each is indexed by the line of its file."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from workbench.core.errors import InputError, Warn, issue_warning
from workbench.formats.files import AnyPath
from workbench.formats.text.column_names import Vocabulary, key, vocabulary
from workbench.formats.text.decoding import Text
from workbench.formats.text.table import TextTable, read_table
from workbench.formats.units import METRES_PER, SECONDS_PER, SLOWNESSES, SPEEDS
from workbench.survey import tables3d
from workbench.survey.picks import refuse_rows

_PLACE = {"x": "easting east", "y": "northing north", "z": "elevation elev", "depth": "tvdss"}
_TIME = {"time": "t twt t0 traveltime two_way_time"}
_BRANCH = {"branch": "ray branch_id"}
_UNITS: dict[str, Mapping[str, float]] = {
    **dict.fromkeys(["time", "t1", "t2", "error"], SECONDS_PER),
    **dict.fromkeys(["velocity", "velocity_error"], SPEEDS),
    **dict.fromkeys(["px", "py"], SLOWNESSES),
    "cov_tt": dict.fromkeys(["s2", "s²", "s^2"], 1.0),
    **{name: dict.fromkeys(["s m", "s·m", "s*m"], 1.0) for name in ["cov_tx", "cov_ty"]},
    **{name: dict.fromkeys(["m2", "m²", "m^2"], 1.0) for name in ["cov_xx", "cov_xy", "cov_yy"]},
}
# A column that states no unit takes that of another in its group, though never from an error
# column.
_SAME_UNIT = [
    ("time", "t1", "t2", "error"),
    ("velocity", "velocity_error"),
    ("px", "py"),
    ("x", "y"),
    ("source_x", "source_y", "receiver_x", "receiver_y"),
    ("source_z", "receiver_z"),
    ("z", "depth", "z_error"),
]
_ERRORS = ("error", "velocity_error", "z_error")
# What interpretation programs write where a horizon was not picked.
_NULLS = [-999.25, -9999.25, -9999.0, -99999.0, -999999.0]
_SUMMARIES = {"total", "totals", "grandtotal", "sum", "mean", "average"}
_SLOWEST = 20.0
_LABELS = ("branch", "sheet", "well")


def read_horizon(path: AnyPath, *, warn: Warn = issue_warning) -> pd.DataFrame:
    r"""Read points on a reflector, for `demigrate`.

    Parameters
    ----------
    path : str or Path
        A text table with a header line. Values are in m and s, unless a heading gives another unit,
        as in "time (ms)". It has `x`, `y`, and the elevation `z` or else the `depth` below z = 0,
        and optionally a name for each point's `branch`. Three columns with no header are taken as
        x, y and z.
    warn : function of a message, optional
        Is called with each guess that was made about the file. By default it issues an
        `InputWarning`.

    Returns
    -------
    pandas.DataFrame
        `branch`, and `x`, `y` and `z` in m, indexed by the line of the file.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("synthetic.csv").write_text("x,y,z (km)\n0,0,-1.2\n500,0,-1.3\n")
    >>> wb.multipath.read_horizon("synthetic.csv").z.tolist()
    [-1200.0, -1300.0]
    """
    table = _read(path, vocabulary(**_PLACE, **_BRANCH), warn, bare=tables3d.POSITION)
    return tables3d.checked_horizon(_with_z(table, path, warn), path)


def read_time_surface(path: AnyPath, *, warn: Warn = issue_warning) -> pd.DataFrame:
    r"""Read points that were picked on an unmigrated stack, for `from_time_surface`.

    Parameters
    ----------
    path : str or Path
        A text table with a header line. Values are in m and s, unless a heading gives another unit,
        as in "time (ms)". It has `x`, `y` and the two-way `time`, and optionally each point's
        `branch` and the `sheet`, or limb of a bow-tie, that it lies on. Three columns with no
        header are taken as x, y and time.
    warn : function of a message, optional
        Is called with each guess that was made about the file. By default it issues an
        `InputWarning`.

    Returns
    -------
    pandas.DataFrame
        `branch`, `x` and `y` in m, `time` in s and `sheet`, indexed by the line of the file.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("synthetic.csv").write_text("x,y,twt (ms)\n0,0,1250\n500,0,1500\n")
    >>> wb.multipath.read_time_surface("synthetic.csv").time.tolist()
    [1.25, 1.5]
    """
    names = vocabulary(x=_PLACE["x"], y=_PLACE["y"], sheet="limb", **_TIME, **_BRANCH)
    table = tables3d.checked_time_surface(_read(path, names, warn, bare=["x", "y", "time"]), path)
    sheets = table.sheet.drop_duplicates()
    if len(alike := sheets[sheets.map(key).duplicated(keep=False)]):
        warn(f"{path}: {', '.join(map(repr, alike))} are spelt alike, but are different sheets.")
    return table


def read_zero_offset(path: AnyPath, *, warn: Warn = issue_warning) -> pd.DataFrame:
    """Read zero-offset rays with their covariances, for `multipath.invert`.

    Parameters
    ----------
    path : str or Path
        A text table with a header line. Values are in m and s, unless a heading gives another unit,
        as in "time (ms)". It has the columns that `demigrate` gives, of which `branch`,
        `correlation_length` and `kmah` may be left out.
    warn : function of a message, optional
        Is called with each guess that was made about the file. By default it issues an
        `InputWarning`.

    Returns
    -------
    pandas.DataFrame
        The rays, in m and s, indexed by the line of the file.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> x, y = np.mgrid[0:2001:250, 0:2001:250].reshape(2, -1)
    >>> horizon = pd.DataFrame({"x": x, "y": y, "z": -1000})
    >>> velocity = wb.multipath.Velocity.linear(2000)
    >>> rays = wb.multipath.demigrate(horizon, velocity, error=5, correlation_length=500)
    >>> rays.to_csv("synthetic.csv", index=False)
    >>> again = wb.multipath.read_zero_offset("synthetic.csv")
    >>> print(len(again), again.time.mean().round(3))
    81 1.0
    """
    names = vocabulary(
        **dict.fromkeys([*tables3d.ZERO_OFFSET, "correlation_length", "kmah"], "") | _TIME | _BRANCH
    )
    return tables3d.checked_zero_offset(_read(path, names, warn), path)


def read_picks(path: AnyPath, *, warn: Warn = issue_warning) -> pd.DataFrame:
    r"""Read 3-D reflection picks, for `multipath.invert`.

    Parameters
    ----------
    path : str or Path
        A text table with a header line. Values are in m and s, unless a heading gives another unit,
        as in "time (ms)". It has `branch`, which names each pick's zero-offset ray; `source_x`,
        `source_y`, `receiver_x` and `receiver_y`; `source_z` and `receiver_z`, which are 0 if both
        are left out; and either the window `t1` to `t2`, or a `time` and its standard `error`.
    warn : function of a message, optional
        Is called with each guess that was made about the file. By default it issues an
        `InputWarning`.

    Returns
    -------
    pandas.DataFrame
        `branch`, the six coordinates in m, and `t1` and `t2` in s, indexed by the line of the file.

    Examples
    --------
    >>> from pathlib import Path
    >>> header = "branch,sx,sy,sz,rx,ry,rz,time,error\n"
    >>> _ = Path("synthetic.csv").write_text(header + "7,0,0,0,1500,0,0,1.25,0.01\n")
    >>> pick = wb.multipath.read_picks("synthetic.csv").iloc[0]
    >>> print(pick.branch, pick.receiver_x, pick.t1, pick.t2)
    7 1500.0 1.24 1.26
    """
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
        cure = "Give one above 0, and any unit other than the time's as in 'error (ms)'."
        refuse_rows(table, error <= 0, "the error is not positive", cure, path)
        refuse_rows(
            table, (error >= time) & (time > 0), "the error is as long as the time", cure, path
        )
        table = table.assign(t1=time - error, t2=time + error)
    return tables3d.checked_picks(table, path)


def read_wells(path: AnyPath, *, warn: Warn = issue_warning) -> pd.DataFrame:
    r"""Read the depths and velocities that wells fix, for `multipath.invert`.

    Parameters
    ----------
    path : str or Path
        A text table with a header line. Values are in m and s, unless a heading gives another unit,
        as in "time (ms)". It has `x`, `y`, and the elevation `z` or else the `depth` below z = 0. A
        row gives the reflector's position, to within an optional `z_error`, or else the `velocity`
        at that point, to within an optional `velocity_error`. A missing error means an exact value.
    warn : function of a message, optional
        Is called with each guess that was made about the file. By default it issues an
        `InputWarning`.

    Returns
    -------
    pandas.DataFrame
        `x`, `y`, `z` and `z_error` in m, and `velocity` and `velocity_error` in m/s, with NaN where
        none was given. It is indexed by the line of the file.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("synthetic.csv").write_text("x,y,z,velocity\n0,0,-1200,\n0,0,-600,2100\n")
    >>> wells = wb.multipath.read_wells("synthetic.csv")
    >>> wells.z.tolist(), wells.velocity.tolist()
    ([-1200.0, -600.0], [nan, 2100.0])
    """
    extras = {"z_error": "depth_error", "velocity": "v vp", "velocity_error": "v_error"}
    table = _read(path, vocabulary(**_PLACE, **extras, well="name"), warn, bare=tables3d.POSITION)
    if "velocity" in table:
        slow = table.velocity.between(0, _SLOWEST, inclusive="neither")
        cure = "Velocities are in m/s, unless the heading says otherwise, as in 'velocity (km/s)'."
        refuse_rows(table, slow, f"the velocity is under {_SLOWEST:g} m/s", cure, path)
    return tables3d.checked_wells(_with_z(table, path, warn), path)


def _read(path: AnyPath, names: Vocabulary, warn: Warn, bare: Sequence[str] = ()) -> pd.DataFrame:
    """The columns that `names` knows, in m and s. One with no header may have the `bare` ones."""
    table = read_table(Text(path), names, warn)
    known = dict.fromkeys(names.values())
    columns = {name: column for name in known if (column := table.find(name)) is not None}
    if not any(each.text for each in table.headings):
        if len(table.headings) != len(bare):
            cure = f"Put a line above them with their names, out of {', '.join(known)}."
            raise InputError("the columns have no header", file=path, cure=cure)
        warn(f"{path}: there is no header, so the columns are taken as {', '.join(bare)}.")
        columns = {name: column for column, name in enumerate(bare)}
    unused = [column for column in range(len(table.headings)) if column not in columns.values()]
    if unused and columns:
        warn(f"{path}: not used: {', '.join(map(table.title, unused))}.")
    values = {name: _column(table, name, column, columns) for name, column in columns.items()}
    return pd.DataFrame(values, pd.Index(table.lines, name="line"))


def _labels(table: TextTable, column: int) -> list[str]:
    texts = table.texts(column)
    if len(texts) > 1 and key(texts[-1]) in _SUMMARIES and texts[-1] not in texts[:-1]:
        cause = f"{texts[-1]!r} looks like a spreadsheet's summary of the rows above"
        raise table.fault(len(texts) - 1, cause, "Remove the line, or give it another name.")
    # A spreadsheet with decimal commas writes branch 7 as 7,00.
    return [re.sub(r"^(-?\d+),00?$", r"\1", text) for text in texts]


def _column(table: TextTable, name: str, column: int, columns: Mapping[str, int]) -> object:
    if name in _LABELS:
        return _labels(table, column)
    group = next((group for group in _SAME_UNIT if name in group), ())
    others = [columns[each] for each in group if each in columns and each not in _ERRORS]
    stated = (table.unit(each, _UNITS.get(name, METRES_PER)) for each in [column, *others])
    factor = next(filter(None, stated), 1.0)
    values = table.numbers(column, gaps=name in tables3d.WELL_EXTRAS)
    nulls = np.isin(values, _NULLS)
    if name in tables3d.WELL_EXTRAS:
        values[nulls] = np.nan
    elif name in ("z", "depth", "time") and nulls.any():
        row = int(nulls.argmax())
        # It is a real value, not a null, if there are as many other values within 1 % of it.
        if nulls.sum() > np.sum(np.isclose(values, values[row], rtol=0.01) & ~nulls):
            cause = f"{values[row]:g} in {table.title(column)} is a mark for a missing value"
            raise table.fault(row, cause, "Remove such lines, or alter a real value's last digit.")
    return values * factor


def _with_z(table: pd.DataFrame, path: AnyPath, warn: Warn) -> pd.DataFrame:
    if "depth" not in table or "z" in table:
        return table
    warn(f"{path}: depth is taken as measured down from z = 0.")
    return table.assign(depth=-table.depth).rename(columns={"depth": "z"})
