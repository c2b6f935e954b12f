"""Traces cut out along a curve of times, so that an event on that curve lies level."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles, Indices, Singles
from workbench.core.errors import InputError
from workbench.core.jit.kernels import kernel
from workbench.processing.signal.filters import bandpass
from workbench.survey.traces import Gather, Traces

_TRACES_AT_ONCE = 500


def aligned(gather: Gather, times: ArrayLike, before: float, after: float) -> Singles:
    """Each trace from `before` s ahead of its time to `after` s past it, as [trace, sample].

    The samples lie at `aligned_lags`, so one is exactly on the curve. They are interpolated
    linearly, and are zero outside the record and on a trace whose time is NaN.
    """
    curve = np.asarray(times, float)
    if curve.shape not in ((), (len(gather.amplitudes),)):
        raise InputError(
            f"there are {curve.size} times for {len(gather.amplitudes)} traces",
            cure="Give one time in s for each trace.",
        )
    lags = aligned_lags(gather.sample_interval, before, after)
    return sampled(gather, np.broadcast_to(curve, len(gather.amplitudes))[:, None] + lags)


def aligned_lags(sample_interval: float, before: float, after: float) -> Doubles:
    """The time in s from the curve of each sample that `aligned` gives."""
    steps = np.arange(
        -round(before / sample_interval), round(after / sample_interval) + 1, dtype=np.float64
    )
    return sample_interval * steps


def sampled(gather: Gather, times: Doubles) -> Singles:
    """The amplitudes at `times` [trace, any], interpolated; zero outside the record and at NaN."""
    values = np.zeros(times.shape, np.float32)
    positions = (times - gather.first_sample) / gather.sample_interval
    _interpolate(np.ascontiguousarray(gather.amplitudes, np.float32), positions, values)
    return values


def cut_out(
    traces: Traces,
    rows: Indices,
    times: Doubles,
    lags: Doubles,
    corners: Sequence[float] | None = None,
) -> Singles:
    """Rows of a survey at `lags` from their `times`, band-passed and each scaled to an RMS of 1."""
    amplitudes = np.zeros((len(rows), len(lags)), np.float32)
    for part in np.array_split(np.argsort(rows), 1 + len(rows) // _TRACES_AT_ONCE):
        gather = traces.read(rows[part])
        if corners is not None:
            passed = bandpass(gather.amplitudes, gather.sample_interval, corners)
            gather = replace(gather, amplitudes=passed)
        amplitudes[part] = sampled(gather, times[part, None] + lags)
    amplitudes /= np.maximum(np.abs(amplitudes).max(axis=1, keepdims=True), 1e-30)
    return amplitudes / np.maximum(np.sqrt((amplitudes**2).mean(axis=1, keepdims=True)), 1e-30)


@kernel
def _interpolate(traces: Singles, positions: Doubles, out: Singles) -> None:
    last = traces.shape[1] - 1
    for trace in range(out.shape[0]):
        for i in range(out.shape[1]):
            position = positions[trace, i]
            if -1e-6 <= position <= last + 1e-6:
                left = int(position)
                step = traces[trace, min(left + 1, last)] - traces[trace, left]
                out[trace, i] = traces[trace, left] + (position - left) * step
