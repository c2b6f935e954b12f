"""Gaussian noise in the band of the signal."""

from dataclasses import replace

import numpy as np
from scipy import fft

from workbench.forward.waves.checks import check_noise
from workbench.forward.waves.wavelets import spectrum
from workbench.survey.traces import Gather

_BATCH = 256


def add_noise(
    gather: Gather, snr: float, frequency: float, wavelet: str, seed: int, stream: int = 0
) -> Gather:
    """A copy in which each trace's RMS amplitude is `snr` times that of its noise.

    The noise has the wavelet's spectrum, so no filter can remove it. Each `stream` of one seed is
    independent.
    """
    check_noise(snr, seed)
    random, samples = np.random.default_rng([seed, stream]), gather.amplitudes.shape[1]
    size = fft.next_fast_len(2 * samples, real=True)
    colour = abs(spectrum(wavelet, frequency, fft.rfftfreq(size, gather.sample_interval)))
    amplitudes = gather.amplitudes.copy()
    for first in range(0, len(amplitudes), _BATCH):
        traces = amplitudes[first : first + _BATCH]
        white = random.standard_normal((len(traces), size))
        noise = fft.irfft(fft.rfft(white) * colour, size)[:, :samples]
        ratio = np.linalg.norm(traces.astype(float), axis=1) / np.linalg.norm(noise, axis=1)
        traces += noise * (ratio / snr)[:, None]
    return replace(gather, amplitudes=amplitudes)
