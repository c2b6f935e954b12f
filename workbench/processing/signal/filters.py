"""The zero-phase trapezoid band-pass."""

from collections.abc import Sequence

import numpy as np
import scipy.fft
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles, Singles
from workbench.core.errors import InputError
from workbench.processing.signal.amplitudes import finite_samples

_TRACES_AT_ONCE = 256


def bandpass(amplitudes: ArrayLike, sample_interval: float, corners: Sequence[float]) -> Singles:
    """Filter traces [trace, sample] without shifting them in time.

    The response rises linearly from 0 to 1 between the first two `corners` (Hz) and falls between
    the last two: Improta et al. (2002) use 5, 10, 40, 50. Two zeros make a low-pass filter.
    """
    check_corners(corners, 0.5 / sample_interval)
    traces = finite_samples(amplitudes)
    count = traces.shape[1]
    # The padding keeps late ground roll from wrapping round into the time before the first arrival.
    length = scipy.fft.next_fast_len(2 * count, real=True)
    response = trapezoid(scipy.fft.rfftfreq(length, sample_interval), corners)
    filtered = np.empty_like(traces)
    for start in range(0, len(traces), _TRACES_AT_ONCE):
        block = traces[start : start + _TRACES_AT_ONCE]
        # A constant offset would be a step where the padding starts, and would ring.
        mean = block.mean(axis=1, keepdims=True)
        spectrum = scipy.fft.rfft(block - mean, length) * response
        passed = scipy.fft.irfft(spectrum, length)[:, :count] + mean * response[0]
        filtered[start : start + _TRACES_AT_ONCE] = passed
    return filtered


def check_corners(corners: Sequence[float], nyquist: float = np.inf) -> None:
    """Refuse corners that make no trapezoid below `nyquist` (Hz)."""
    listed = ", ".join(f"{corner:g}" for corner in corners)
    ordered = len(corners) == 4 and np.all(np.diff([0, *corners]) >= 0) and corners[0] < corners[3]
    if not ordered or not np.isfinite(corners).all():
        raise InputError(
            f"the band-pass corners {listed} Hz are not four rising frequencies",
            cure="Give low cut, low pass, high pass and high cut, such as 5, 10, 40, 50.",
        )
    if corners[0] >= nyquist:
        raise InputError(
            f"the band {listed} Hz lies above the Nyquist frequency of {nyquist:g} Hz",
            cure="Lower the corners.",
        )


def trapezoid(frequencies: Doubles, corners: Sequence[float]) -> Singles:
    """The band-pass's response at `frequencies`."""
    low_cut, low_pass, high_pass, high_cut = corners
    response = np.interp(frequencies, [low_cut, low_pass, high_pass, high_cut], [0, 1, 1, 0])
    response[(frequencies >= low_pass) & (frequencies <= high_pass)] = 1
    return response.astype(np.float32)
