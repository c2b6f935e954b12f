"""Synthetic picks of the caldera's reflections, as rough as a quick look at the records gives."""

from dataclasses import replace

import numpy as np
import pandas as pd

from workbench.demos.caldera import Caldera
from workbench.inversion.first_arrivals.given import assume_velocity
from workbench.inversion.first_arrivals.tomogram import Tomogram
from workbench.inversion.reflectors.background import Background
from workbench.survey.picks import PICK_COLUMNS

_DEPTH, _LONGEST_OFFSET, _EVERY = 2400.0, 700.0, 3


def caldera_background(caldera: Caldera) -> Tomogram:
    """The smoothed velocity, in place of a tomogram."""
    return assume_velocity(
        caldera.background, caldera.stations(), _DEPTH, topography=caldera.ground
    )


def caldera_picks(
    caldera: Caldera, background: Tomogram, phase: str, seed: int = 0
) -> pd.DataFrame:
    """Windows half a period wide, scattered about the true times of some short offsets."""
    stations = caldera.stations()
    stations = stations[abs(stations.receiver_x - stations.source_x) <= _LONGEST_OFFSET][::_EVERY]
    wide = background.model.frame.widened(caldera.ground.x[0] - 500, caldera.ground.x[-1] + 500)
    # The rock above the reflector is continued below it, where no leg of a reflection goes.
    above = Background(
        replace(wide, stretch=0.1),
        lambda x, z: caldera.vp(x, np.maximum(z, caldera.reflector(phase, x) + 1)),
        background.spacing / 2,
    )
    tables = above.tables(stations)
    times = tables.reflect(caldera.reflector(phase, tables.mesh.x)).times
    error = 0.25 / caldera.frequency
    middle = times + np.random.default_rng(seed).normal(0, error / 2, len(times))
    return stations.assign(phase=phase, t1=middle - error, t2=middle + error)[PICK_COLUMNS]
