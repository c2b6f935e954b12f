"""Rough measures of a gather, from which the first view and the default settings are chosen."""

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike
from scipy.ndimage import uniform_filter1d

from workbench.core.arrays import Doubles, Indices
from workbench.processing.signal.amplitudes import finite_samples


def rough_onsets(amplitudes: ArrayLike, period_in_samples: float) -> Indices:
    """The sample at which each trace first stands clear of its start. Too rough to be a pick."""
    traces = finite_samples(amplitudes)
    strength = np.abs(traces - np.median(traces, axis=1, keepdims=True))
    envelope = uniform_filter1d(strength, max(round(period_in_samples / 2), 3), axis=1)
    peak = envelope.max(axis=1, keepdims=True)
    noise = np.maximum(envelope[:, :1], np.percentile(envelope, 20, axis=1, keepdims=True))
    return np.argmax(envelope >= np.clip(4 * noise, 0.03 * peak, 0.5 * peak), axis=1)


def dominant_period(amplitudes: ArrayLike, sample_interval: float) -> float:
    """The period in s of the frequency that has half the power below it. Traces count equally."""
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


def amplitude_spectrum(amplitudes: ArrayLike, sample_interval: float) -> tuple[Doubles, Doubles]:
    """Frequencies in Hz, and the RMS amplitude spectrum of the traces, each counting equally."""
    traces = finite_samples(amplitudes).astype(float)
    traces -= traces.mean(axis=1, keepdims=True)
    count = traces.shape[1]
    ramp = np.minimum((np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5) * 10 / count, 1)
    length = scipy.fft.next_fast_len(max(count, 1024), real=True)
    power = np.abs(scipy.fft.rfft(traces * np.sin(np.pi / 2 * ramp) ** 2, length)) ** 2
    power /= power.sum(axis=1, keepdims=True) + 1e-300
    return scipy.fft.rfftfreq(length, sample_interval), np.sqrt(power.mean(axis=0))


def round_roughly(value: float, digits: int = 2) -> float:
    """`value` to so many significant digits, for a default that a person will read."""
    return float(f"{value:.{digits}g}")
