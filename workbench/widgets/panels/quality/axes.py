"""What shots and receivers are plotted against: x on a line, and elevation down a hole."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Integers
from workbench.plotting.units import Unit
from workbench.survey.boreholes import holes_of

_METRES, _COUNT = Unit("m", 1), Unit("number", 1)


@dataclass(frozen=True, eq=False)
class StationAxis:
    """Each pick's station has one of the `places` on this axis. A curve keeps to one of `branches`.

    `z` is its elevation if it is down a hole, and else NaN.
    """

    name: str
    unit: Unit
    places: Doubles
    branches: Integers
    x: Doubles
    z: Doubles
    length: Unit

    def describe(self, pick: int) -> str:
        """Where the station of the pick in this row is."""
        along, z = self.length.describe(self.x[pick]), self.z[pick]
        return along if np.isnan(z) else f"x = {along}, z = {_METRES.describe(z)}"


def station_axes(picks: pd.DataFrame, length: Unit) -> dict[str, StationAxis]:
    """The axes of the "source" and the "receiver". Stations in several holes go by number."""
    holes = holes_of(picks) if len(picks) else None
    side = (picks.receiver_x >= picks.source_x).to_numpy(np.int64)
    axes = {}
    for role, noun in ("source", "Shot"), ("receiver", "Receiver"):
        hole = getattr(holes, role) if holes else np.zeros(0, np.int64)
        x, z = (picks[f"{role}_{axis}"].to_numpy(float) for axis in "xz")
        if np.all(hole < 0):
            name, unit, places = f"{noun} position", length, x
        elif np.all(hole == hole[0]):
            name, unit, places = f"{noun} elevation", _METRES, z
        else:
            name, unit, places = noun, _COUNT, picks[role].to_numpy(float)
        branches, z = np.where(hole < 0, side, hole + 2), np.where(hole < 0, np.nan, z)
        axes[role] = StationAxis(name, unit, places, branches, x, z, length)
    return axes
