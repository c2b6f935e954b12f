"""Where the two stations of a pick or a trace are, in space and on the map.

x runs along the line, y to its left, and z is the station's own elevation. A depth is below the
ground. East and north are as surveyed, in m or as longitude and latitude.
"""

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles

ROLES = ("source", "receiver")
MAP_COLUMNS = ["source_east", "source_north", "receiver_east", "receiver_north"]
OPTIONAL_POSITIONS = {
    **dict.fromkeys(["source_y", "receiver_y", "receiver_depth"], 0.0),
    **dict.fromkeys(MAP_COLUMNS, np.nan),
}
"""Columns that a table has only where they say something, and what their absence means."""


def coordinate(stations: pd.DataFrame, name: str) -> Doubles:
    """A column of positions, which may be one of the optional ones."""
    if name in stations:
        return stations[name].to_numpy(float)
    return np.full(len(stations), OPTIONAL_POSITIONS[name])


def optional_positions(stations: pd.DataFrame) -> list[str]:
    """The names of the optional columns that a table has."""
    return [name for name in OPTIONAL_POSITIONS if name in stations]


def with_all_positions(stations: pd.DataFrame) -> pd.DataFrame:
    """The table with every optional column."""
    absent = {name: value for name, value in OPTIONAL_POSITIONS.items() if name not in stations}
    return stations.assign(**absent) if absent else stations


def without_idle_positions(stations: pd.DataFrame) -> pd.DataFrame:
    """The table without the optional columns that say nothing. The two y go together."""

    def is_idle(*names: str) -> bool:
        return not any(np.nan_to_num(coordinate(stations, name)).any() for name in names)

    groups = [["source_y", "receiver_y"], ["receiver_depth"], MAP_COLUMNS]
    idle = [name for group in groups if is_idle(*group) for name in group if name in stations]
    return stations.drop(columns=idle) if idle else stations


def points(stations: pd.DataFrame, role: str) -> Doubles:
    """The (x, y, z) in m of each row's "source" or "receiver"."""
    return np.column_stack([coordinate(stations, f"{role}_{axis}") for axis in "xyz"])


def has_y(stations: pd.DataFrame) -> bool:
    """Whether any station is beside the line."""
    return any(coordinate(stations, f"{role}_y").any() for role in ROLES)


def across(stations: pd.DataFrame) -> Doubles:
    """How far each receiver is to the left of its source. It does not depend on where y is 0."""
    return coordinate(stations, "receiver_y") - coordinate(stations, "source_y")


def true_distances(stations: pd.DataFrame) -> Doubles:
    """The straight distance in m, in space, from each row's source to its receiver."""
    return np.linalg.norm(points(stations, "receiver") - points(stations, "source"), axis=1)


def ground_above(stations: pd.DataFrame, role: str) -> Doubles:
    """The elevation in m of the ground at each row's "source" or "receiver"."""
    return coordinate(stations, f"{role}_z") + coordinate(stations, f"{role}_depth")
