"""How well aligned traces agree, on arrays of [trace, sample]."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import uniform_filter1d

from workbench.core.arrays import Doubles
from workbench.processing.signal.amplitudes import finite_samples


def stack(amplitudes: ArrayLike) -> Doubles:
    """The horizontal stack: the mean, at each sample, of the traces that are not all zero."""
    traces = finite_samples(amplitudes)
    return traces.sum(axis=0, dtype=float) / _live(traces)


def semblance(amplitudes: ArrayLike, window_samples: int) -> Doubles:
    """The share of the energy that survives stacking, in a centred window about each sample.

    It is 1 for equal traces, about 1 / N for N traces of noise, and 0 where all are silent. Traces
    that are all zero do not count (Neidell & Taner's measure).
    """
    traces = finite_samples(amplitudes).astype(float)
    window = max(int(window_samples), 1)
    stacked = uniform_filter1d(traces.sum(axis=0) ** 2, window, mode="constant")
    total = uniform_filter1d(np.einsum("ij,ij->j", traces, traces), window, mode="constant")
    # A running sum leaves rounding behind a strong event.
    heard = total > 1e-12 * total.max(initial=0)
    return np.clip(heard * stacked / (_live(traces) * np.where(heard, total, 1)), 0, 1)


def correlation(one: NDArray[np.floating], other: NDArray[np.floating]) -> Doubles:
    """The normalised product of two sets of traces along their last axis, from -1 to 1."""
    size = np.linalg.norm(one, axis=-1) * np.linalg.norm(other, axis=-1)
    return np.einsum("...i,...i", one, other) / (size + 1e-30)


def _live(traces: NDArray[np.floating]) -> int:
    return max(int(traces.any(axis=1).sum()), 1)


def dominant_period(amplitudes: NDArray[np.floating], sample_interval: float) -> float:
    """In s: that of the mean frequency, weighted toward the peak of the traces' mean power."""
    weights = (np.abs(np.fft.rfft(amplitudes)) ** 2).mean(axis=0, dtype=float)[1:] ** 2 + 1e-30
    return float(
        weights.sum() / (np.fft.rfftfreq(amplitudes.shape[1], sample_interval)[1:] @ weights)
    )
