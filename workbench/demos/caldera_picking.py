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
    """Make a tomogram of the caldera's smoothed true velocity, to invert its reflectors in.

    Parameters
    ----------
    caldera : Caldera
        The true model.

    Returns
    -------
    Tomogram
        As from `assume_velocity`: it stands in for the result of a first-arrival inversion.

    Examples
    --------
    >>> background = wb.demos.caldera_background(wb.demos.Caldera())
    >>> print(background.velocity(4000, -500).round(-2))
    1900.0
    """
    return assume_velocity(
        caldera.background, caldera.stations(), _DEPTH, topography=caldera.ground
    )


def caldera_picks(
    caldera: Caldera, background: Tomogram, phase: str, seed: int = 0
) -> pd.DataFrame:
    """Make rough synthetic picks of one of the caldera's reflections.

    They are on every third trace with an offset of up to 700 m. Each window is half a period wide,
    and its middle is the true time plus noise with a standard deviation of an eighth of a period.

    Parameters
    ----------
    caldera : Caldera
        The true model, in which the times are computed.
    background : Tomogram
        From `caldera_background`. It gives only the extent and spacing of the mesh.
    phase : {"A", "B"}
        The upper or the lower reflector.
    seed : int
        Of the noise.

    Returns
    -------
    pandas.DataFrame
        A table of picks, in m and s, for `invert_reflector`.

    Examples
    --------
    >>> caldera = wb.demos.Caldera()
    >>> picks = wb.demos.caldera_picks(caldera, wb.demos.caldera_background(caldera), "A")
    >>> print(len(picks), (picks.t2 - picks.t1).mean().round(4))  # half a period at 8 Hz
    99 0.0625
    """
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
