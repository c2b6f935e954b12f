"""Reading the ground's elevation along the line from a side file."""

import numpy as np
import pandas as pd

from workbench.core.errors import InputError, Warn, in_file, issue_warning
from workbench.formats.files import AnyPath
from workbench.formats.positions.ground_columns import NAME_THEM, NAMES, ground_layout, plan_of
from workbench.formats.positions.line import Line
from workbench.formats.positions.placing import about, line_of
from workbench.formats.positions.sensor_lists import is_sgt, read_sgt_ground
from workbench.formats.text.decoding import Text
from workbench.formats.text.table import read_table
from workbench.formats.units import METRES_PER
from workbench.survey.ground import Ground
from workbench.survey.tape import from_tape, ground_of_level


def read_topography(path: AnyPath, *, warn: Warn = issue_warning) -> Ground:
    r"""Read the ground's elevation along the line.

    Parameters
    ----------
    path : str or Path
        A text table with two columns (distance and elevation), or with columns named x and z, or
        with three or four whose numbers show which is which, such as `x easting northing z`. Values
        are in m, unless a heading gives another unit. A pyGIMLi .sgt file serves too.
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
    return _read_ground(path, None, warn)[0]


def with_topography(
    stations: pd.DataFrame,
    topography: AnyPath | Ground | None,
    tape: bool,
    warn: Warn,
    *,
    horizontal: bool = False,
) -> tuple[pd.DataFrame, Ground | None]:
    """Picks or traces and their topography, both with the same horizontal x. No z is changed.

    A file in map coordinates is projected onto the stations' line. With `tape` the stations' x were
    measured along the ground; so may the topography's be, unless they are known to be `horizontal`.
    """
    if topography is not None and not isinstance(topography, Ground):
        topography, is_stated = _read_ground(topography, line_of(stations), warn)
        horizontal |= is_stated
    if tape:
        return from_tape(stations, topography, warn, horizontal=horizontal)
    if topography is not None and not horizontal:
        topography = ground_of_level(stations, topography, warn) or topography
    return stations, topography


def _read_ground(path: AnyPath, line: Line | None, warn: Warn) -> tuple[Ground, bool]:
    """The ground, and whether the file shows that its distances are horizontal."""
    text, is_horizontal = Text(path), False
    if is_sgt(text):
        placed = read_sgt_ground(text, warn)
        x, z = placed.x.to_numpy(), (placed.z + placed.depth).to_numpy()
        if line is not None and line.passes(plan := placed[["east", "north"]].to_numpy()):
            x = line.project(plan)[0]
    else:
        table = read_table(text, NAMES, warn)
        if len(table) < 2:
            raise InputError(
                "the ground needs at least two points", file=path, cure="Give x and z for each."
            )
        with in_file(path):
            layout = ground_layout(table, line, about(path, warn))
        z, is_horizontal = table.quantity(layout.z, METRES_PER), layout.is_horizontal
        if line is None or layout.y is None:
            x = table.quantity(layout.x, METRES_PER)
        else:
            x = line.project(plan_of(table, layout.x, layout.y))[0]
    if np.ptp(x) == 0:
        raise InputError(f"every point is at x = {x[0]:g} m", file=path, cure=NAME_THEM)
    ground = Ground(x, z)
    if lower := np.count_nonzero(z < ground.elevation(x)):
        warn(f"{path}: {lower} points lie below another at the same x; the highest is used.")
    return ground, is_horizontal
