"""The tables of 3-D tomography: their columns and their checks.

A fault is placed by the index's name and label, so a reader that indexes its rows by line number
and names the index "line" gets messages that point into its file.
"""

from collections.abc import Sequence
from functools import partial
from os import PathLike

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Integers
from workbench.core.errors import InputError
from workbench.survey.picks import refuse_rows

File = str | PathLike[str] | None

POSITION = ["x", "y", "z"]
ENDS = [f"{end}_{axis}" for end in ("source", "receiver") for axis in POSITION]
COVARIANCE = ["cov_tt", "cov_tx", "cov_ty", "cov_xx", "cov_xy", "cov_yy"]
ZERO_OFFSET = [*POSITION, "time", "px", "py", *COVARIANCE]
WELL_EXTRAS = ["z_error", "velocity", "velocity_error"]
# Beyond any map coordinate, and small enough for its cube to be finite.
_LARGEST = 1e9
_LATEST = 60


class _Checker:
    """Holds a copy of a table whose `numbers` are finite floats."""

    def __init__(self, table: pd.DataFrame, what: str, numbers: Sequence[str], file: File) -> None:
        if not isinstance(table, pd.DataFrame):
            cause = f"the {what} must be a pandas table, not {type(table).__name__}"
            raise InputError(cause, cure="Read a file with one of multipath's readers.")
        if missing := [name for name in numbers if name not in table]:
            raise InputError(
                f"there is no column {', '.join(missing)} in the {what}",
                file=file,
                cure=f"It needs {', '.join(numbers)}.",
            )
        if table.empty:
            raise InputError(f"there are no rows in the {what}", file=file, cure="Add some.")
        self.table = table.copy()
        self.refuse = partial(refuse_rows, self.table, file=file)
        for name in numbers:
            self.to_numbers(name)

    def to_numbers(self, name: str, *, gaps: bool = False) -> None:
        values = pd.to_numeric(self.table[name], errors="coerce").astype(float)
        faulty = ~(values.abs() < _LARGEST) & ~(self.table[name].isna() & gaps)
        self.refuse(faulty, f"{name} is not a number under {_LARGEST:g}", "Correct it.")
        self.table[name] = values

    def to_labels(self, name: str) -> None:
        """Labels are text, so that 7, 7.0 and "7" are one branch."""
        labels = self.table[name]
        texts = labels.astype(str).str.strip().str.replace(r"^(-?\d+)\.0+$", r"\1", regex=True)
        self.refuse(labels.isna() | (texts == ""), f"{name} is empty", "Fill it in.")
        self.table[name] = texts

    def check_times(self, name: str) -> None:
        self.refuse(self.table[name] <= 0, "the time is not positive", "Give two-way times.")
        cure = "Times are in seconds, unless the heading says otherwise, as in 'time (ms)'."
        self.refuse(self.table[name] > _LATEST, f"the time is over {_LATEST} s", cure)

    def name_rays(self) -> None:
        """Give each row a branch of its own, numbered from 1 unless they are named."""
        if "branch" not in self.table:
            self.table.insert(0, "branch", np.arange(1, len(self.table) + 1))
        self.to_labels("branch")
        cure = "A branch is one zero-offset ray: name each once."
        self.refuse(self.table.branch.duplicated(), "this branch is named above too", cure)


def checked_horizon(horizon: pd.DataFrame, file: File = None) -> pd.DataFrame:
    """`branch`, and x, y and z of points on a reflector."""
    checker = _Checker(horizon, "horizon", POSITION, file)
    checker.name_rays()
    return checker.table


def checked_time_surface(surface: pd.DataFrame, file: File = None) -> pd.DataFrame:
    """`branch`, x, y and the two-way `time`, on sheets that each have one time at each place."""
    checker = _Checker(surface, "time surface", ["x", "y", "time"], file)
    checker.name_rays()
    if "sheet" not in surface:
        checker.table["sheet"] = "1"
    checker.to_labels("sheet")
    table = checker.table
    checker.check_times("time")
    checker.refuse(
        table.duplicated(["sheet", "x", "y"]) & ~table.duplicated(["sheet", "x", "y", "time"]),
        "this place has another time above",
        "Give each limb of a bow-tie its own name in a column 'sheet'.",
    )
    return table


def checked_zero_offset(rays: pd.DataFrame, file: File = None) -> pd.DataFrame:
    """`branch`, the `ZERO_OFFSET` columns, and optionally `correlation_length`."""
    checker = _Checker(rays, "zero-offset rays", ZERO_OFFSET, file)
    checker.name_rays()
    table = checker.table
    checker.check_times("time")
    checker.refuse(
        np.hypot(table.px, table.py) > 0.02,
        "px and py are too large for any rock",
        "Give them in s/m.",
    )
    if "correlation_length" in table:
        checker.to_numbers("correlation_length")
        checker.refuse(
            table.correlation_length < 0, "correlation_length is negative", "Correct it."
        )
    matrices = covariances(table)
    spreads = np.sqrt(np.maximum(np.einsum("nii->ni", matrices), 1e-30))
    correlations = matrices / (spreads[:, :, None] * spreads[:, None, :])
    checker.refuse(
        np.linalg.eigvalsh(correlations)[:, 0] < 1e-9,
        "the covariance is not positive definite",
        "Give variances, in s², s·m and m², with all their digits.",
    )
    return table


def checked_picks(
    picks: pd.DataFrame, file: File = None, zero_offset: pd.DataFrame | None = None
) -> pd.DataFrame:
    """`branch`, the `ENDS`, `t1` and `t2`. Each branch must be one of `zero_offset`, if given."""
    checker = _Checker(picks, "picks", [*ENDS, "t1", "t2"], file)
    if "branch" not in picks:
        cure = "Name the zero-offset ray from which each pick was followed."
        raise InputError("there is no column branch in the picks", file=file, cure=cure)
    checker.to_labels("branch")
    table = checker.table
    checker.refuse(table.t1 >= table.t2, "t2 is not later than t1", "A window needs a width.")
    checker.check_times("t2")
    if zero_offset is not None:
        strays = ~table.branch.isin(zero_offset.branch)
        checker.refuse(
            strays,
            f"no zero-offset ray has the branch {table.branch.iloc[strays.argmax()]!r}",
            "Name a branch of the horizon, or take the pick out.",
        )
    return table


def checked_wells(wells: pd.DataFrame, file: File = None) -> pd.DataFrame:
    """x, y, z and the `WELL_EXTRAS`. A row gives a velocity, or else the reflector's z."""
    checker = _Checker(wells, "wells", POSITION, file)
    table = checker.table
    for name in WELL_EXTRAS:
        if name not in table:
            table[name] = np.nan
        checker.to_numbers(name, gaps=True)
        checker.refuse(table[name] < 0, f"{name} is negative", "Correct it.")
    checker.refuse(table.velocity == 0, "the velocity is zero", "Leave it empty to give a depth.")
    checker.refuse(
        table.velocity.isna() & (table.velocity_error > 0),
        "there is a velocity_error but no velocity",
        "Give both, or neither.",
    )
    checker.refuse(
        table.velocity.notna() & (table.z_error > 0),
        "there is both a velocity and a z_error",
        "Give the reflector and the velocity on rows of their own.",
    )
    return table


def covariances(zero_offset: pd.DataFrame) -> Doubles:
    """The 3 x 3 matrix of each ray's time, x and y."""
    return zero_offset[COVARIANCE].to_numpy(float)[:, [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]


def branch_rows(zero_offset: pd.DataFrame, picks: pd.DataFrame) -> Integers:
    """The position in `zero_offset` of each pick's ray."""
    return pd.Index(zero_offset.branch).get_indexer(picks.branch).astype(np.int64)
