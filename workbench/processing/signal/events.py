"""Helping a hand: snapping a time to the waveform, and following an event across traces."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles, Singles
from workbench.core.errors import InputError
from workbench.processing.signal.coherence import correlation
from workbench.processing.signal.shifts import sampled
from workbench.survey.picks import distances
from workbench.survey.traces import Gather

FEATURES = ("onset", "peak", "trough")
_STEPS = 64  # samples a period
_LEAST_LIKENESS, _MOST_MISSES = 0.7, 3


def snap_times(gather: Gather, times: ArrayLike, feature: str, period: float) -> Doubles:
    """Each trace's time in s, moved to an "onset", "peak" or "trough" within half a `period`.

    A time stays where it is if its trace has no such feature there.
    """
    if feature not in FEATURES:
        raise InputError(f"cannot snap to {feature!r}", cure=f"Choose {', '.join(FEATURES)}.")
    given = np.broadcast_to(np.asarray(times, float), len(gather.amplitudes))
    if feature == "onset":
        return _onsets(gather, given, period)
    interval = gather.sample_interval
    reach = max(round(period / 2 / interval), 1)
    nearest = gather.first_sample + interval * np.round((given - gather.first_sample) / interval)
    lags = np.arange(-reach - 1, reach + 2)
    cut = sampled(gather, nearest[:, None] + interval * lags) * (1 if feature == "peak" else -1)
    before, middle, after = cut[:, :-2], cut[:, 1:-1], cut[:, 2:]
    is_top = (middle > before) & (middle >= after)
    # The highest wins over ripples of noise, and the nearer of two that are alike.
    merit = (middle - cut.min(axis=1, keepdims=True)) * (1 - 0.3 * np.abs(lags[1:-1]) / reach)
    best = np.where(is_top, merit, -1).argmax(axis=1)
    a, b, c = (values[np.arange(len(best)), best] for values in (before, middle, after))
    vertex = np.divide(a - c, 2 * (a - 2 * b + c), np.zeros_like(a), where=is_top.any(axis=1))
    return np.where(is_top.any(axis=1), nearest + interval * (best - reach + vertex), given)


def _onsets(gather: Gather, times: Doubles, period: float) -> Doubles:
    """The split into a quiet and a loud part that Akaike's criterion likes best."""
    lags = np.arange(-3 * _STEPS // 2, 3 * _STEPS // 4) * period / _STEPS
    cut = sampled(gather, times[:, None] + lags).astype(float)
    cut -= np.median(cut[:, :_STEPS], axis=1, keepdims=True)
    energy, split = np.cumsum(cut**2, axis=1), np.arange(_STEPS, 2 * _STEPS + 1)
    floor = 1e-4 * energy[:, -1:] / len(lags) + 1e-60
    quiet = energy[:, split] / (split + 1) + floor
    loud = (energy[:, -1:] - energy[:, split]) / (len(lags) - split - 1) + floor
    criterion = (split + 1) * np.log(quiet) + (len(lags) - split - 1) * np.log(loud)
    best = np.where(loud > quiet, criterion, np.inf).argmin(axis=1)
    return np.where((loud > quiet).any(axis=1), times + lags[split[best]], times)


def follow_event(gather: Gather, trace: int, time: float, period: float) -> tuple[Doubles, Doubles]:
    """Follow the waveform at `time` (s) on `gather.amplitudes[trace]` to both sides.

    Each trace is cross-correlated with a running mean of those before it, near the time to which
    their slope leads. Following ends after three poor matches in a row; dead traces do not count.

    Returns
    -------
    The time on each trace and its correlation, both NaN where the event was not found.
    """
    step, reach = period / _STEPS, distances(gather.table)
    before, after = 3 * _STEPS // 4, _STEPS
    times, likeness = np.full((2, len(reach)), np.nan)

    def windows(index: int, centre: float, slack: int) -> Singles:
        one = replace(gather, amplitudes=gather.amplitudes[index : index + 1])
        cut = sampled(one, centre + step * np.arange(-before - slack, after + slack)[None])[0]
        views = sliding_window_view(cut, before + after)
        views = views - views.mean(axis=1, keepdims=True)
        return views / (np.linalg.norm(views, axis=1, keepdims=True) + 1e-30)

    times[trace], likeness[trace] = time, 1.0
    for onward in (range(trace + 1, len(reach)), range(trace - 1, -1, -1)):
        pilot, found, misses = windows(trace, time, 0)[0], [trace], 0
        for index in onward:
            if not gather.amplitudes[index].any():
                continue
            last, further = found[-1], reach[index] - reach[found[-1]]
            # An event's slope lies between level and that of the line from the shot.
            steepest = abs(times[last]) / max(reach[last], abs(further), 1e-9)
            slope, doubt = steepest / 2, steepest / 2
            if np.ptp(reach[found[-5:]]) > abs(further) / 2:
                slope, doubt = np.polyfit(reach[found[-5:]], times[found[-5:]], 1)[0], doubt / 3
            slack = min(_STEPS // 3 + int(doubt * abs(further) / step), 8 * _STEPS)
            candidates = windows(index, times[last] + slope * further, slack)
            match, lags = correlation(candidates, pilot), np.arange(-slack, slack + 1)
            best = np.argmax(match - 0.15 * (lags / slack) ** 2)
            misses = 0 if match[best] >= _LEAST_LIKENESS else misses + 1
            if misses == _MOST_MISSES:
                break
            if not misses:
                times[index] = times[last] + slope * further + step * lags[best]
                likeness[index] = match[best]
                pilot = 0.75 * pilot + 0.25 * candidates[best]
                found.append(index)
    return times, likeness
