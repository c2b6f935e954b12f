"""The legs of a survey: the surface and each hole. A station's place on its leg is its x or depth.

`with_holes` marks a table once, as one gather may show too little of a hole to find it. The other
functions take any rows of such a table, and in an unmarked one every station is at the surface.
"""

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Integers
from workbench.core.errors import unheard
from workbench.survey.boreholes import holes_of, with_depths
from workbench.survey.positions import ROLES, coordinate, true_distances

SURFACE = -1


def with_holes(table: pd.DataFrame) -> pd.DataFrame:
    """Picks or traces with their stations' holes and depths; the table itself if it has no hole."""
    deep = with_depths(table, unheard)
    found = holes_of(deep)
    receiver = _with_short_hole(deep, "receiver", found.receiver, found.source)
    source = _with_short_hole(deep, "source", found.source, receiver)
    if np.all((source == SURFACE) & (receiver == SURFACE)):
        return table
    crosshole = np.mean((source != SURFACE) & (receiver != SURFACE)) > 0.5
    return deep.assign(source_hole=source, receiver_hole=receiver, crosshole=crosshole)


def has_holes(table: pd.DataFrame) -> bool:
    """Whether the survey that these rows come from has a hole."""
    return "source_hole" in table


def is_crosshole(table: pd.DataFrame) -> bool:
    """Whether most of that survey is from hole to hole."""
    return has_holes(table) and bool(table.crosshole.any())


def leg_of(table: pd.DataFrame, role: str) -> Integers:
    """The number of the hole of each row's "source" or "receiver", or `SURFACE`."""
    return table[f"{role}_hole"].to_numpy() if has_holes(table) else np.full(len(table), SURFACE)


def depth_in_hole(table: pd.DataFrame, role: str) -> Doubles:
    """In m. It is 0 for a station of the surface, even in a shot hole."""
    return np.where(leg_of(table, role) == SURFACE, 0.0, coordinate(table, f"{role}_depth"))


def place_on_leg(table: pd.DataFrame, role: str) -> Doubles:
    """The x in m of a station at the surface, and the depth of one in a hole."""
    at_surface = leg_of(table, role) == SURFACE
    return np.where(at_surface, coordinate(table, f"{role}_x"), depth_in_hole(table, role))


def horizontal_offsets(table: pd.DataFrame) -> Doubles:
    """The distance in m on the map. It is negative where the receiver's x is the smaller."""
    along, aside = (
        coordinate(table, f"receiver_{axis}") - coordinate(table, f"source_{axis}") for axis in "xy"
    )
    return np.where(along < 0, -1, 1) * np.hypot(along, aside)


def offsets(table: pd.DataFrame) -> Doubles:
    """As `horizontal_offsets`, but the straight distance where either station is in a hole."""
    level = horizontal_offsets(table)
    if not has_holes(table):
        return level
    in_hole = (leg_of(table, "source") != SURFACE) | (leg_of(table, "receiver") != SURFACE)
    return np.where(in_hole, np.copysign(true_distances(table), level), level)


def unrolled(table: pd.DataFrame) -> pd.DataFrame:
    """The stations as on one level line: the surface, and then each hole far beyond the last.

    What is written for neighbours along a line then holds for neighbours along a hole.
    """
    if not has_holes(table):
        return table
    places = {role: place_on_leg(table, role) for role in ROLES}
    far = 100 * (1 + np.abs(list(places.values())).max())
    x = {f"{role}_x": places[role] + far * (leg_of(table, role) - SURFACE) for role in ROLES}
    return table[list(ROLES)].assign(**x, source_z=0.0, source_depth=0.0, receiver_z=0.0)


def _with_short_hole(table: pd.DataFrame, role: str, own: Integers, other: Integers) -> Integers:
    """A role's holes, where it may have too few stations for one to be found by its shape."""
    x, depth = coordinate(table, f"{role}_x"), coordinate(table, f"{role}_depth")
    if not depth.any() or np.any(own != SURFACE):
        return own
    is_string = np.ptp(depth) > np.ptp(x) and np.unique(depth).size > 2
    opposite = coordinate(table, "source_depth" if role == "receiver" else "receiver_depth")
    # As for one record of a crosshole survey: it is as deep as a station of the other hole.
    faces_a_hole = depth.min() >= opposite[other != SURFACE].min(initial=np.inf) > 0
    in_hole = is_string or (faces_a_hole and np.ptp(x) < depth.min())
    return np.full(len(table), other.max() + 1) if in_hole else own
