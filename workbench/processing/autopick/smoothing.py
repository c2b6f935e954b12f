"""Predicting each time from its neighbours, on one side of a gather.

`reach` is each trace's distance from the gather's station in m, in increasing order.
"""

import numpy as np
from scipy.ndimage import median_filter
from scipy.sparse import diags_array
from scipy.sparse.linalg import spsolve

from workbench.core.arrays import Doubles, Mask


def foretold(times: Doubles, reach: Doubles) -> Doubles:
    """Predict each time as the median of the five nearest, after removing the local slope."""
    if len(times) < 3:
        return times
    gaps = np.diff(reach)
    slopes = np.diff(times) / np.maximum(gaps, 1e-9)
    # Repeated shots have no slope between them.
    apart = gaps > 0.1 * gaps.mean()
    slopes[apart], slopes[~apart] = median_filter(slopes[apart], 5, mode="nearest"), 0
    trend = np.r_[0, np.cumsum(slopes * gaps)]
    return trend + median_filter(times - trend, 5, mode="nearest")


def steadied(times: Doubles, reach: Doubles, errors: Doubles, period: float) -> Doubles:
    """Times drawn toward the line through their two neighbours, as far as their errors allow."""
    if len(times) < 3:
        return times
    gaps = np.maximum(np.diff(reach), 1e-9)
    share = gaps[1:] / (gaps[1:] + gaps[:-1])
    shape = (len(share), len(times))
    bend = diags_array([-share, np.ones(len(share)), share - 1], offsets=[0, 1, 2], shape=shape)
    # Curves bend most near the shot and across gaps, and rough ground bends them everywhere.
    span = (gaps[1:] + gaps[:-1]) / np.maximum(reach[1:-1], 1e-9)
    usual = median_filter(np.abs(bend @ times), 9, mode="reflect")
    freedom = (period / 48) ** 2 + (1.5 * usual) ** 2 + (0.05 * times[1:-1] * span**2) ** 2
    steady, trust, stiffness = times, errors**-2, 1 / freedom
    for _ in range(3):  # Reweighted, so that neither a stray time nor a true kink is spread.
        normal = diags_array(trust) + bend.T @ diags_array(stiffness) @ bend
        steady = spsolve(normal.tocsc(), trust * times)
        trust = 1 / (errors**2 + (steady - times) ** 2 / 2)
        stiffness = 1 / (freedom + (bend @ steady) ** 2 / 2)
    return steady


def past_a_jump(times: Doubles, reach: Doubles, period: float) -> Mask:
    """Mark the times that have jumped to a later event, as when the first arrival fades out."""
    late = np.zeros(len(times), bool)
    if len(times) < 5:
        return late
    times = median_filter(times, 5, mode="nearest")
    debt = 0.0
    for i in range(1, len(times)):
        # Times are compared with those up to 20 traces back, so that the return from a stretch of
        # early picks is not taken for a jump.
        near = slice(max(i - 20, i // 2), max(i - 2, i // 2 + 1))
        allowed = np.max((times[near] + period / 4) / np.maximum(reach[near], 1e-9)) * reach[i]
        if times[i] - allowed > 1.5 * period:
            debt = max(debt, times[i] - allowed)
        elif times[i] < times[max(i - 3, 0)] - debt / 2:
            debt = 0.0
        late[i] = debt > 0
    return late
