"""The one way from a file's coordinates to positions on the line.

`readings` decides which coordinate is what, `line` projects, and `survey.footprint` judges the
shape that results.
"""

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.core.errors import Warn
from workbench.formats.files import AnyPath
from workbench.formats.positions.line import Line, mixed_coordinates
from workbench.formats.positions.readings import Coordinates, Links, with_unit_decided
from workbench.survey.positions import ROLES, coordinate

# Surveyors round to this many m, so a straight line seems to wander by as much.
_ROUNDING = 0.01


def place(
    given: Coordinates, links: Links | None, warn: Warn, line: Line | None = None
) -> tuple[pd.DataFrame, Line]:
    """The x, y, z, depth, east and north of stations, on `line` or on the one that fits them.

    East and north are NaN where x and y are simply those. With no elevations, the ground is at 0.
    """
    if line is None:
        given = with_unit_decided(given, links, warn)
        line = fitted_line(given, links)
    elif given.degrees and line.centre is None:
        raise mixed_coordinates()
    plan = given.plan
    x, y = line.project(plan)
    line.describe(y, warn)
    if not line.keeps_x or line.origin[1]:
        is_straight = abs(y).max() <= min(_ROUNDING, 1e-3 * np.ptp(x))
        y = np.zeros(x.size) if is_straight else y.round(4) + 0.0
    is_kept = line.keeps_x and np.array_equal(y, plan[:, 1])
    east, north = np.full((2, x.size), np.nan) if is_kept else plan.T
    depth = np.zeros(x.size) if given.depth is None else given.depth
    z = 0.0 - depth if given.z is None else given.z
    columns = {"x": x, "y": y, "z": z, "depth": depth, "east": east, "north": north}
    return pd.DataFrame(columns), line


def fitted_line(given: Coordinates, links: Links | None) -> Line:
    """The line of stations whose unit is known."""
    plan, spread = given.plan, None
    if links is not None:
        spread = max((_distinct(plan[rows]) for rows in (links.receivers, links.sources)), key=len)
    return Line.through(plan, geographic=bool(given.degrees), spread=spread)


def line_of(stations: pd.DataFrame) -> Line | None:
    """The line of picks or traces on the map, if they have map coordinates."""
    names = "x", "y", "east", "north"
    ends = np.vstack(
        [np.column_stack([coordinate(stations, f"{role}_{n}") for n in names]) for role in ROLES]
    )
    ends = ends[np.isfinite(ends).all(axis=1)]
    if not len(ends) or not np.ptp(ends[:, 2:], axis=0).any():
        return None
    return Line.that_gave(ends[:, :2], ends[:, 2:])


def in_pairs(count: int, times: Doubles | None = None) -> Links:
    """The links of coordinates that list the sources of `count` rows, and then their receivers."""
    return Links(np.arange(count), count + np.arange(count), times)


def by_role(placed: pd.DataFrame, links: Links) -> dict[str, Doubles]:
    """The position columns of picks or traces, from those of their stations."""
    return {
        f"{role}_{name}": placed[name].to_numpy()[rows]
        for role, rows in zip(ROLES, (links.sources, links.receivers), strict=True)
        for name in placed
    }


def about(path: AnyPath, warn: Warn) -> Warn:
    """`warn`, for remarks that do not name their file."""
    return lambda remark: warn(f"{path}: {remark}")


def _distinct(plan: Doubles) -> Doubles:
    places = np.unique(plan @ [1, 1j])
    return np.c_[places.real, places.imag]
