"""The water and its bed, from the water depths in trace headers."""

import numpy as np
import pandas as pd

from workbench.core.errors import Warn
from workbench.survey.ground import Ground


def marine_stations(
    headers: pd.DataFrame, stations: pd.DataFrame, warn: Warn
) -> tuple[pd.DataFrame, Ground] | None:
    """`stations` with their elevations, and the bed; None if the headers show no water."""
    ground, source_water, receiver_z, receiver_water = (
        headers[name].to_numpy(float)
        for name in ("source_ground", "source_water", "receiver_z", "receiver_water")
    )
    afloat, under = source_water > 0, receiver_water > 0
    if not afloat.any() and not under.any():
        return None
    # The "surface" at a shot is the water's to some writers, and the bed to others.
    ground = np.where(afloat & np.isclose(ground, -source_water, rtol=0.02), 0.0, ground)
    level = float(np.median(ground[afloat])) if afloat.any() else 0.0
    as_depth = under & np.isclose(receiver_z, receiver_water, rtol=0.02)
    receiver_z = np.where(as_depth, level - receiver_water, receiver_z)
    blank = under & (receiver_z == 0)
    if np.any(abs(ground[afloat] - level) > 3) or np.any(receiver_z[under & ~blank] > level + 3):
        warn("The headers' water depths do not fit their elevations, and are not used.")
        return None

    source_x, receiver_x = stations.source_x.to_numpy(), stations.receiver_x.to_numpy()
    # Ocean-bottom instruments are few and each records many shots. A streamer's receivers move with
    # every shot.
    fixed = np.unique(receiver_x).size <= np.unique(source_x).size
    if blank.any():
        receiver_z = np.where(blank, level - fixed * receiver_water, receiver_z)
        warn(
            "The receivers have water depths but no elevations, and were put "
            + ("on the bed." if fixed else "at the surface, as a streamer.")
        )
    on_land = ~afloat & (ground > level)
    grounded = ~under & ((receiver_z > level) | (fixed & (receiver_z < level)))
    bed = Ground(
        np.r_[source_x[afloat], source_x[on_land], receiver_x[under], receiver_x[grounded]],
        np.r_[
            level - source_water[afloat],
            ground[on_land],
            level - receiver_water[under],
            receiver_z[grounded],
        ],
        water_level=level,
    )
    warn(
        f"The headers give water depths: the ground is the bed, under water up to z = {level:g} m."
    )
    depth = abs(headers.source_depth.to_numpy(float))
    source_z = np.where(afloat, level, ground) - depth
    return stations.assign(source_z=source_z, source_depth=depth, receiver_z=receiver_z), bed
