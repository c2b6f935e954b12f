"""Random roughness with von Karman's spectrum."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gamma

from workbench.core.arrays import Doubles
from workbench.core.checks import check_count, check_positive
from workbench.core.errors import InputError


@dataclass(frozen=True)
class VonKarman:
    """Heights of `rms` m about zero, which are alike over about `length` m.

    The `hurst` exponent runs from 0 (jagged) to 1 (smooth). At 0.5 the correlation is exponential.
    """

    rms: float
    length: float
    hurst: float = 0.7
    seed: int = 0

    def __post_init__(self) -> None:
        check_positive("the RMS height", self.rms, "a number of metres", required=True)
        check_positive("the correlation length", self.length, "a number of metres", required=True)
        if not (isinstance(self.hurst, Real) and 0 < self.hurst <= 1):
            cure = "Give a number above 0 (jagged) and up to 1 (smooth)."
            raise InputError(f"the Hurst exponent is {self.hurst!r}", cure=cure)
        check_count("the seed", self.seed, 0)

    def spectrum(self, wavenumber: ArrayLike) -> Doubles:
        """Power in m³ at wavenumbers in rad/m. Its integral over them all is 2π `rms`²."""
        scale = 2 * np.sqrt(np.pi) * gamma(self.hurst + 0.5) / gamma(self.hurst)
        decay = (1 + (np.asarray(wavenumber, float) * self.length) ** 2) ** (self.hurst + 0.5)
        return scale * self.rms**2 * self.length / decay

    def heights(self, count: int, spacing: float) -> Doubles:
        """One draw, at `count` points `spacing` m apart. It lacks waves too short for them."""
        # The transform is periodic, so a longer line keeps the two ends independent.
        padded = 8 * count
        white = np.fft.rfft(np.random.default_rng(self.seed).standard_normal(padded))
        power = self.spectrum(2 * np.pi * np.fft.rfftfreq(padded, spacing))
        return np.fft.irfft(white * np.sqrt(power / spacing), padded)[:count]
