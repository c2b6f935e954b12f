"""What is odd about picks, before there is a model to compare them with."""

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.survey.picks import distances, pick_times


def mean_curve(reach: Doubles, times: Doubles) -> Doubles:
    """The median of the finite `times` at each distance, continued straight beyond both ends."""
    known = np.flatnonzero(np.isfinite(times))
    if not len(known):
        return np.full(len(reach), np.nan)
    bins = np.array_split(known[np.argsort(reach[known])], int(np.sqrt(len(known))))
    x, t = (np.array([np.median(values[rows]) for rows in bins]) for values in (reach, times))

    def slope(near: int, far: int) -> float:
        return max((t[far] - t[near]) / (x[far] - x[near]), 0) if x[far] > x[near] else 0.0

    before = slope(0, min(1, len(x) - 1)) * np.minimum(reach - x[0], 0)
    return np.interp(reach, x, t) + before + slope(len(x) // 2, -1) * np.maximum(reach - x[-1], 0)


def pick_residuals(picks: pd.DataFrame, computed: Doubles | None = None) -> Doubles:
    """Picks less `computed` times in s, or less their own mean time-distance curve.

    An upper bound has a residual only where it is broken, and else NaN.
    """
    times = pick_times(picks)
    if computed is None:
        computed = mean_curve(distances(picks), times)
    broken = picks.t2.to_numpy(float) - computed
    return np.where(np.isnan(times) & (broken < 0), broken, times - computed)
