"""Reading the ground's elevation along the line from a side file."""

import numpy as np

from workbench.core.arrays import Doubles
from workbench.core.errors import InputError, Warn, issue_warning
from workbench.formats.files import AnyPath
from workbench.formats.picks.sgt import is_sgt, read_sgt_ground
from workbench.formats.text.column_names import vocabulary
from workbench.formats.text.decoding import Text
from workbench.formats.text.table import TextTable, read_table
from workbench.formats.units import METRES_PER
from workbench.survey.ground import Ground

_NAMES = vocabulary(
    distance="dist position chainage offset",
    x="",
    y="",
    z="elevation elev height altitude alt h topography topo ground surface",
    easting="east longitude lon",
    northing="north latitude lat",
    station="number id name point",
    depth="",
)
_NAME_THEM = "Add a header that names the distance along the line x and the elevation z."


def read_topography(path: AnyPath, *, warn: Warn = issue_warning) -> Ground:
    r"""Read the ground's elevation along the line.

    Parameters
    ----------
    path : str or Path
        A text table with two columns (distance and elevation), or with columns named x and z, or
        with the four columns `x easting northing z`. Values are in m, unless a heading gives
        another unit. A pyGIMLi .sgt file serves too.
    warn : function of a message, optional
        Is told which columns were taken, where there was a choice, and of points that share an x.
        By default it issues an `InputWarning`.

    Returns
    -------
    Ground

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("synthetic.csv").write_text("x,z\n0,200\n100,210\n")
    >>> print(wb.read_topography("synthetic.csv").elevation(50))
    205.0
    """
    text = Text(path)
    if is_sgt(text):
        x, z = read_sgt_ground(text, warn).T
    else:
        table = read_table(text, _NAMES, warn)
        if len(table) < 2:
            raise InputError(
                "the ground needs at least two points", file=path, cure="Give x and z for each."
            )
        x, z = (table.quantity(column, METRES_PER) for column in _columns(table, warn))
    if np.ptp(x) == 0:
        raise InputError(f"every point is at x = {x[0]:g} m", file=path, cure=_NAME_THEM)
    ground = Ground(x, z)
    if lower := np.count_nonzero(z < ground.elevation(x)):
        warn(f"{path}: {lower} points lie below another at the same x; the highest is used.")
    return ground


def _columns(table: TextTable, warn: Warn) -> tuple[int, int]:
    """The columns of distance and of elevation."""

    def first_of(*names: str) -> int | None:
        return next((column for name in names if (column := table.find(name)) is not None), None)

    width = len(table.headings)
    x, z = first_of("distance", "x"), first_of("z", "y")
    if z is None and first_of("depth") is not None:
        raise table.header_fault(
            "the table gives depth, but the ground is an elevation", "Give z, positive upward."
        )
    if x is None and first_of("easting", "northing") is not None and width < 4:
        raise table.header_fault(
            "the table has map coordinates but no distance along the line",
            "Add a column x with the distances that the picks and traces use.",
        )
    if x is not None and z is not None:
        y = table.find("y")
        if y is not None and y != z and not np.ptp(table.numbers(z)) and np.ptp(table.numbers(y)):
            z = y
    elif width == 2:
        x = (0 if z is None else 1 - z) if x is None else x
        z = 1 - x
    elif width in (3, 4) and x in (None, 0) and z in (None, width - 1):
        x, z = _unnamed_columns(table)
    else:
        raise InputError(
            f"it is not clear which of the {width} columns are x and z",
            file=table.path,
            cure=_NAME_THEM,
        )
    if width > 2:
        warn(f"{table.path}: took {table.title(x)} as x and {table.title(z)} as the elevation.")
    return x, z


def _unnamed_columns(table: TextTable) -> tuple[int, int]:
    """Tell `x y z` from `station x z`, and `x easting northing z` from `station x y z`."""
    last = len(table.headings) - 1
    if table.is_labels(0):
        return 1, last
    first, *middle, end = (table.numbers(column) for column in range(last + 1))
    if last == 2 and not np.ptp(end) and np.ptp(middle[0]) and not _counts_up(first):
        return 0, 1
    if not np.ptp(middle[0]) and last == 2:
        return 0, last
    if last == 3:
        walked = np.hypot(*np.diff(middle)).sum()
        if abs(abs(np.diff(first)).sum() - walked) <= 0.25 * walked or not _counts_up(first):
            return 0, last
    if _counts_up(first) and (last == 2 or not np.ptp(middle[1])):
        return 1, last
    if last == 2 and np.ptp(middle[0]) < 0.05 * np.ptp(first):
        return 0, last
    raise InputError(
        "no column is clearly the distance along the line", file=table.path, cure=_NAME_THEM
    )


def _counts_up(values: Doubles) -> bool:
    return bool(np.all(np.diff(values) == 1))
