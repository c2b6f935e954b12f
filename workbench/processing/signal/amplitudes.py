"""Gain, trace normalisation and automatic gain control, on arrays of [trace, sample]."""

import numpy as np
from numpy.typing import ArrayLike

from workbench.core.arrays import Singles
from workbench.core.errors import InputError
from workbench.core.jit.kernels import kernel
from workbench.survey.traces import finite_singles


def finite_samples(amplitudes: ArrayLike) -> Singles:
    """The traces as float32, with zero for NaN and infinity, which a filter would spread."""
    return finite_singles(np.atleast_2d(np.asarray(amplitudes, np.float32)))


def apply_gain(amplitudes: ArrayLike, decibels: float) -> Singles:
    """Multiply by 10^(decibels / 20): 6 dB about doubles the amplitude."""
    return finite_samples(amplitudes) * np.float32(10 ** (decibels / 20))


def normalize(
    amplitudes: ArrayLike, *, each_trace: bool = True, stop: int | None = None
) -> Singles:
    """Scale traces so that their peak before sample `stop` is 1. Dead traces stay zero.

    Without `each_trace` all are divided by the median of the peaks, which keeps their relative
    amplitudes.
    """
    traces = finite_samples(amplitudes)
    peaks = np.empty(len(traces), np.float32)
    for index, trace in enumerate(traces):
        peaks[index] = np.abs(trace[:stop]).max(initial=0) or np.abs(trace).max(initial=0)
    if not each_trace and peaks.any():
        peaks[:] = np.median(peaks[peaks > 0])
    peaks[peaks == 0] = 1
    return traces / peaks[:, None]


def automatic_gain(amplitudes: ArrayLike, sample_interval: float, window: float) -> Singles:
    """Divide each sample by the RMS amplitude in a centred `window` (s), cut short at the ends."""
    if not 2 * sample_interval <= window < np.inf:
        raise InputError(
            f"the AGC window of {window:g} s holds fewer than three samples",
            cure="Make it several periods of the signal long.",
        )
    traces = np.ascontiguousarray(finite_samples(amplitudes))
    balanced = np.zeros_like(traces)
    _divide_by_rms(traces, min(round(window / sample_interval / 2), traces.shape[1]), balanced)
    return balanced


@kernel
def _divide_by_rms(traces: Singles, half: int, out: Singles) -> None:
    count = traces.shape[1]
    energy = np.zeros(count + 1)
    for trace in range(traces.shape[0]):
        for i in range(count):
            energy[i + 1] = energy[i] + np.float64(traces[trace, i]) ** 2
        for i in range(count):
            start, stop = max(i - half, 0), min(i + half + 1, count)
            # Far below an earlier arrival, the difference of two sums is only rounding.
            within = max(energy[stop] - energy[start], 1e-14 * energy[stop])
            if within > 0:
                out[trace, i] = traces[trace, i] / np.sqrt(within / (stop - start))
