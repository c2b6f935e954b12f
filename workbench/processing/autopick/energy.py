"""Where energy first rises: a rough curve through one side of a gather."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from workbench.core.arrays import Doubles, Indices, Singles
from workbench.core.jit.kernels import kernel
from workbench.processing.autopick import sides
from workbench.processing.autopick.paths import best_path
from workbench.survey.positions import true_distances
from workbench.survey.traces import Gather

_STEPS = 12  # samples a period
# The corner of the high-pass in cycles a period, and the width of the smoothing in periods.
_DRIFT, BLUR = 0.25, 0.04
# What is under this share of the next cycles' energy is a precursor, such as a filter leaves.
_FAINTEST = 2e-4
# Noise alone sometimes reaches the score _CHANCE. A rise that scores more lowers the scores of all
# later ones, by _LATENESS times the excess, so that the first arrival wins over stronger events.
_CHANCE, _LATENESS = 0.35, 2.0
# The penalty for a jump of one period between traces is _STIFFNESS, plus _MOMENTUM for each trace
# that is nearer to the shot.
_STIFFNESS, _MOMENTUM = 2.0, 0.1
# Along a hole, times ahead may be this many times later than those so far lead one to expect.
_SLOW_LAYER = 1.5


def recorded(gather: Gather) -> tuple[Doubles, Doubles]:
    """The time in s of each trace's own first and last sample."""
    table = gather.table
    start = table.first_sample.to_numpy(float)
    return start, start + (table.samples.to_numpy() - 1) * table.sample_interval.to_numpy(float)


def conditioned(gather: Gather, period: float) -> Gather:
    """Filter out low-frequency drift and high-frequency noise, and scale each peak to 1.

    The filters do not ring ahead of an onset.
    """
    interval, samples = gather.sample_interval, period / gather.sample_interval
    first, last = (np.searchsorted(gather.times, time - interval / 2) for time in recorded(gather))
    traces = np.zeros_like(gather.amplitudes)
    _remove_drift(gather.amplitudes, first, last, samples / _DRIFT, traces)
    step = max(int(samples / 32), 1)
    gaussian_filter1d(traces, BLUR * samples, axis=1, truncate=3, output=traces)
    traces = np.ascontiguousarray(traces[:, ::step])
    peaks = np.maximum(traces.max(axis=1), -traces.min(axis=1))
    traces /= np.where(peaks > 0, peaks, 1)[:, None]
    return replace(gather, amplitudes=traces, sample_interval=interval * step)


def rough_curve(
    side: Gather, period: float, expected: Doubles | None = None, leeway: Doubles | None = None
) -> Doubles:
    """Times in s near the first arrivals of conditioned traces, which are in order of offset.

    A first arrival comes later with distance, but no faster than in proportion to it. A curve is
    penalised where it does otherwise, and where it is more than `leeway` from the `expected` times.
    Along a hole it may as well come sooner, as it does beyond a slow layer.
    """
    times, scores = _score_traces(side, period)
    if expected is not None and leeway is not None:
        for score, time, width in zip(scores, expected, leeway, strict=True):
            if np.isfinite(time):
                score -= 0.5 * np.clip(np.abs(times - time) / width - 1, 0, 2)

    reach = np.maximum(sides.reach(side.table), 1e-6)
    growth = np.maximum(reach / np.r_[reach[0], reach[:-1]], 1)
    fall = np.ones(len(reach))
    if sides.is_in_hole(side.table):
        steps = np.diff(reach, prepend=reach[0])
        growth = fall = 1 + steps / np.maximum(true_distances(side.table), 1e-6)
    stiffness = (_STIFFNESS + _MOMENTUM * np.arange(len(reach))) / _STEPS
    # The curve grows outward, so that far traces with only ground roll cannot pull it off.
    count = min(8, len(scores))
    while True:
        path = best_path(scores[:count], stiffness[:count], growth[:count], fall[:count])
        if count == len(scores):
            return times[path]
        outer = slice(count // 2, count)
        latest = np.median((times[path[outer]] + period) / reach[outer]) * reach + period
        if sides.is_in_hole(side.table):
            latest *= _SLOW_LAYER
        latest[:count] = times[path] + period
        for index in range(count // 2, len(scores)):
            scores[index, np.searchsorted(times, latest[index]) :] = -2
        count = min(count * 3 // 2, len(scores))


def _score_traces(side: Gather, period: float) -> tuple[Doubles, Singles]:
    """Times from the shot on, and each trace's score at them; zero where it has no record."""
    step, (start, end), own_times = period / _STEPS, recorded(side), side.times
    lead = int(np.clip(np.ceil(-start.min() / step), 0, 6 * _STEPS))
    times = step * np.arange(-lead, max(end.max() / step, _STEPS))
    scores = np.zeros((len(start), len(times)), np.float32)
    firsts, lasts = times.searchsorted(start - step / 2), times.searchsorted(end)
    for index, (first, last) in enumerate(zip(firsts, lasts, strict=True)):
        if last > first:
            trace = np.interp(times[first:last], own_times, side.amplitudes[index])
            scores[index, first:last] = _onset_scores(trace, _FAINTEST, _CHANCE, _LATENESS)
    return times[lead:], scores[:, lead:]


@kernel
def _remove_drift(
    traces: Singles, first: Indices, last: Indices, corner: float, out: Singles
) -> None:
    """Subtract a causal running mean. `corner` is the longest period that is kept, in samples."""
    share = 1 - np.exp(-2 * np.pi / corner)
    for index in range(len(traces)):
        own = traces[index, first[index] : last[index] + 1]
        level = np.float64(own[: int(corner / 32) + 1].astype(np.float64).mean())
        for i in range(len(own)):
            level += share * (own[i] - level)
            out[index, first[index] + i] = own[i] - level


@kernel
def _onset_scores(trace: Doubles, faintest: float, chance: float, lateness: float) -> Doubles:
    """A score for each sample: near 1 where the energy jumps, and less after an earlier jump."""
    count, ahead = len(trace), 2 * _STEPS // 3
    energy, after = np.zeros(count + 1), np.empty(count)
    for i in range(count):
        energy[i + 1] = energy[i] + trace[i] ** 2
    for i in range(count):
        after[i] = max(energy[min(i + ahead, count)] - energy[i], 0) / ahead
    # Next to the shot nothing is recorded ahead of the arrival, so the quietest part stands in.
    quiet = 8 * np.sort(after[:: _STEPS // 2])[count // (5 * _STEPS)]
    rise, scores, earlier = np.zeros(count), np.empty(count), 0.0
    for i in range(count):
        before = 0.0
        for span in (min(i, _STEPS), min(i, 6 * _STEPS)):
            before += 0.5 * (energy[i] - energy[i - span] + 3 * quiet) / (span + 3)
        if after[i] > before:
            floor = faintest * after[i : i + 2 * _STEPS + 1].max() + 1e-12
            root = np.sqrt((after[i] + floor) / (before + floor))
            rise[i] = (root - 1) / (root + 1)
        if i >= _STEPS:
            earlier = max(earlier, rise[i - _STEPS] - chance)
        scores[i] = rise[i] - min(lateness * earlier, rise[i] + 0.25)
    return scores
