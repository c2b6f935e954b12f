"""Rough measures of a gather, from which the first view and the default settings are chosen."""

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike, NDArray

from workbench.processing.amplitudes import finite_samples


def strong_onsets(amplitudes: ArrayLike) -> NDArray[np.intp]:
    """The sample at which each trace first reaches half of its peak; 0 for a dead trace.

    This is no pick, but the first arrival is seldom later.
    """
    traces = finite_samples(amplitudes)
    strength = np.abs(traces - np.median(traces, axis=1, keepdims=True))
    return np.argmax(strength >= 0.5 * strength.max(axis=1, keepdims=True), axis=1)


def dominant_period(amplitudes: ArrayLike, sample_interval: float) -> float:
    """The period in s that halves the power of the traces, each counting equally."""
    traces = finite_samples(amplitudes).astype(float)
    power = np.abs(scipy.fft.rfft(traces)[:, 1:]) ** 2
    total = power.sum(axis=1, keepdims=True)
    live = (total[:, 0] > 0) & (np.ptp(traces, axis=1) > 0)
    if not live.any():
        return 16 * sample_interval
    spectrum = (power[live] / total[live]).mean(axis=0)
    # White noise raises every frequency alike, and would pull the answer toward Nyquist.
    signal = np.cumsum(np.maximum(spectrum - np.median(spectrum), 0))
    middle = np.searchsorted(signal, signal[-1] / 2)
    return float(traces.shape[1] * sample_interval / (middle + 1))


def round_roughly(value: float, digits: int = 2) -> float:
    """`value` to so many significant digits, for a default that a person will read."""
    return float(f"{value:.{digits}g}")
