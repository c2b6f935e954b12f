"""Times on a crooked line, corrected for the distance that projection onto a section takes away.

A wave covers the true distance between two stations, and a 2-D model knows only the shorter one in
its plane. Each time is moved from the one to the other along its phase's mean time-distance curve.
"""

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.core.errors import Warn
from workbench.survey.footprint import check_footprint
from workbench.survey.picks import CORRECTION, FIRST, as_picked, distances, pick_times
from workbench.survey.positions import across, true_distances
from workbench.survey.traces import Traces

_BINS = 40
# A correction under this share of the time is far inside any pick's window, and is not mentioned.
_NOTICEABLE = 0.005


def straightened(picks: pd.DataFrame, warn: Warn) -> pd.DataFrame:
    """Checked picks with the times that they would have in the section. `as_picked` undoes it.

    Stations that cover an area are refused.
    """
    picks = as_picked(picks)
    if not across(picks).any():
        return picks
    check_footprint(picks)
    time = np.where(picks.t1.isna(), picks.t2, pick_times(picks))
    share = np.zeros(len(picks))
    for rows in picks.groupby("phase").indices.values():
        own = picks.iloc[rows]
        in_section, in_space = _mean_times(own, own)
        share[rows] = (in_space - in_section) / np.maximum(in_space, 1e-12)
    correction = share * np.maximum(time, 0)
    if (noticed := share > _NOTICEABLE).any():
        warn(
            f"The line is crooked, or stations stand beside it: {noticed.sum()} of {len(picks)} "
            "times were corrected from the true distances to those in the section, typically by "
            f"{np.median(share[noticed]):.1%} and at most by {1e3 * correction.max():.2g} ms. "
            "This assumes that the ground does not change across the line."
        )
    return picks.assign(
        t1=picks.t1 - correction, t2=picks.t2 - correction, **{CORRECTION: correction}
    )


def at_true_distances(times: Doubles, stations: pd.DataFrame, picks: pd.DataFrame) -> Doubles:
    """Times that were computed in the section, as they arrive at `stations` beside it.

    `picks` are those of the phase, which give its curve.
    """
    if not across(stations).any():
        return times
    in_section, in_space = _mean_times(stations, as_picked(picks))
    return times + in_space - in_section


def straightened_traces(traces: Traces, picks: pd.DataFrame) -> Traces:
    """The traces, each moved so that the phase of `picks` comes at its time in the section."""
    table = traces.table
    if not across(table).any():
        return traces
    delays = at_true_distances(np.zeros(len(table)), table, picks)
    return traces.with_table(table.assign(first_sample=table.first_sample - delays))


def _mean_times(stations: pd.DataFrame, picks: pd.DataFrame) -> tuple[Doubles, Doubles]:
    """The usual time of one phase's `picks` at each row's distance in the section, and in space."""
    curve = _mean_curve(picks)
    return np.interp(distances(stations), *curve), np.interp(true_distances(stations), *curve)


def _mean_curve(picks: pd.DataFrame) -> tuple[Doubles, Doubles]:
    """Distances in m and times in s that never fall, to far beyond the last pick."""
    from scipy.optimize import isotonic_regression

    reach, time = true_distances(picks), pick_times(picks)
    usable = (reach > 0) & (time > 0)
    if not usable.any():
        return np.array([0.0, 1e9]), np.array([0.0, 1e6])
    reach, time = reach[usable], time[usable]
    # Narrow bins near the shot, where the curve bends.
    edges = np.geomspace(np.quantile(reach, 0.01), 1.001 * reach.max(), _BINS)
    bins = pd.DataFrame({"reach": reach, "time": time}).groupby(np.digitize(reach, edges))
    reach, time = bins.median().to_numpy().T
    reach, time = np.r_[0, reach], isotonic_regression(time, weights=bins.size().to_numpy(float)).x
    if picks.phase.iloc[0] == FIRST:
        # It starts at the shot and only gains speed, which keeps the noise out of its slope.
        widths = np.diff(reach)
        slopes = np.diff(time, prepend=0) / widths
        slopes = isotonic_regression(slopes, weights=widths, increasing=False).x
        time = np.r_[0, np.cumsum(slopes * widths)]
    else:
        time = np.r_[time[0], time]
    middle = min(np.searchsorted(reach, reach[-1] / 2), len(reach) - 2)
    slope = (time[-1] - time[middle]) / (reach[-1] - reach[middle])
    return np.r_[reach, 100 * reach[-1]], np.r_[time, time[-1] + 99 * reach[-1] * slope]
