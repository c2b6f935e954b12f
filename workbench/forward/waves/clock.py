"""The time steps, and the way between their time and true time.

Leapfrog steps of length dt carry angular frequency w exactly as the wave equation carries
2 / dt * sin(w dt / 2). Warping the source's spectrum one way and the records' back removes the
whole error of the time step, so it can be as long as is stable.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.interpolate import make_interp_spline

from workbench.core.arrays import Doubles, Singles
from workbench.forward.waves.wavelets import LEAD_PERIODS, spectrum

# Each step in a sweep keeps four more rows in the cache.
MOST_STEPS_A_SWEEP = 8
_PADDING = 6
_BATCH_SAMPLES = 2_000_000


@dataclass(frozen=True)
class Clock:
    """Times are in s, and `frequency` is the wavelet's peak in Hz."""

    step: float
    duration: float
    sample_interval: float
    frequency: float
    wavelet: str

    @property
    def start(self) -> float:
        """When the first step begins."""
        return -LEAD_PERIODS[self.wavelet] / self.frequency

    @property
    def highest(self) -> float:
        """The frequency in Hz at which the source's spectrum has been tapered to nothing."""
        return min(6 * self.frequency, 0.7 / (np.pi * self.step))

    @property
    def stride(self) -> int:
        """The steps in a sweep, after each of which the receivers are read."""
        return min(int(0.5 / (self._stepped(self.highest) * self.step)), MOST_STEPS_A_SWEEP)

    @property
    def sweeps(self) -> int:
        """Enough to run a period past the record's end, over which it is tapered."""
        span = self.duration + 1 / self.frequency - self.start
        return math.ceil(span / (self.stride * self.step))

    @property
    def sweep_times(self) -> Doubles:
        """When each sweep ends."""
        return self.start + self.stride * self.step * np.arange(1, self.sweeps + 1)

    @property
    def samples(self) -> int:
        """The length of a trace."""
        return math.floor(self.duration / self.sample_interval + 1e-6) + 1

    def signal(self, delay: float) -> Singles:
        """The source at `delay` steps into each step, by sweep.

        It is the wavelet's half-integral, as spreading from a line takes half a derivative.
        """
        steps = self.sweeps * self.stride
        # The half-integral has a long tail, which must die away before it wraps round.
        size = fft.next_fast_len(2 * steps + int(200 / (self.frequency * self.step)), real=True)
        stepped = fft.rfftfreq(size, self.step)[1:]
        true = np.sin(np.pi * stepped * self.step) / (np.pi * self.step)
        values = spectrum(self.wavelet, self.frequency, true) / np.sqrt(1j * true / self.frequency)
        values *= _fade(3 * true / self.highest - 2)
        values *= np.exp(2j * np.pi * stepped * (self.start + delay * self.step))
        signal = fft.irfft(np.r_[0, values], size)[:steps] / self.step
        return signal.astype(np.float32).reshape(self.sweeps, self.stride)

    def traces(self, records: Singles, delay: float) -> Singles:
        """Traces from time zero, of rows that were read `delay` steps after each sweep's end."""
        interval, times = self.stride * self.step, self.sweep_times + delay * self.step
        taper = _fade((times - self.duration) * self.frequency).astype(np.float32)
        size = fft.next_fast_len(_PADDING * self.sweeps, real=True)
        known = fft.rfftfreq(size, interval)
        known = known[: np.searchsorted(known, self._stepped(self.highest)) + 4]
        length = fft.next_fast_len(int(2 * (times[-1] - self.start) / self.sample_interval), True)
        true = fft.rfftfreq(length, self.sample_interval)
        wanted = self._stepped(true[true < self.highest])
        # About the record's middle its spectrum turns slowly enough to be interpolated.
        middle = (times[0] + times[-1]) / 2
        centre = np.exp(2j * np.pi * known * (middle - times[0]))
        back = np.exp(-2j * np.pi * wanted * middle) * interval / self.sample_interval
        traces = np.empty((len(records), self.samples), np.float32)
        batch = max(1, _BATCH_SAMPLES // max(size, length))
        for first in range(0, len(records), batch):
            spectra = fft.rfft(records[first : first + batch] * taper, size)[:, : known.size]
            warped = make_interp_spline(known, spectra * centre, axis=1)(wanted) * back
            traces[first : first + batch] = fft.irfft(warped, length)[:, : self.samples]
        return traces

    def _stepped(self, true: float | Doubles) -> Doubles:
        return np.arcsin(np.pi * true * self.step) / (np.pi * self.step)


def _fade(position: Doubles) -> Doubles:
    """From 1 at 0 to 0 at 1."""
    return np.cos(np.pi / 2 * np.clip(position, 0, 1)) ** 2
