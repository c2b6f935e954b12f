"""The pulses that a source can send, as they arrive far from it."""

import numpy as np
from numpy.typing import NDArray

from workbench.core.arrays import Doubles

WAVELETS = {"causal": "its first break is the traveltime", "ricker": "its peak is the traveltime"}
LEAD_PERIODS = {"causal": 0.5, "ricker": 1.5}
"""How long before time zero a simulation starts."""
USUAL_CELLS = {"causal": 20, "ricker": 16}
"""In the slowest wave's length. A sharp onset takes higher frequencies, and so finer cells."""

# The length in periods that puts the causal pulse's spectral peak at the stated frequency.
_CAUSAL_PERIODS = 1.075


def spectrum(wavelet: str, peak: float, frequencies: Doubles) -> NDArray[np.complex128]:
    """The Fourier transform, in s, of a pulse of height 1 whose spectrum peaks at `peak` Hz.

    The causal pulse is one cycle of sin θ - ½ sin 2θ from time zero. Ricker's is centred on it.
    """
    ratio = frequencies / peak
    if wavelet == "ricker":
        return (2 / np.sqrt(np.pi) / peak * ratio**2 * np.exp(-(ratio**2))).astype(complex)
    cycles = ratio * _CAUSAL_PERIODS
    first, second = (np.sinc(cycles - n) - np.sinc(cycles + n) for n in (1, 2))
    scale = _CAUSAL_PERIODS / peak / (0.75 * np.sqrt(3))
    return 0.5j * scale * (first + second / 2) * np.exp(-1j * np.pi * cycles)
