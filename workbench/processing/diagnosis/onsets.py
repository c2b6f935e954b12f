"""Where energy sets in on each trace, judged from its samples alone."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from workbench.core.arrays import Doubles, Mask, Singles
from workbench.processing.signal.character import dominant_period
from workbench.survey.traces import Gather

FEWEST_SAMPLES = 64
# What is under this share of a trace's peak does not count as its strong energy. So the clank of
# a falling weight, or the ringing of a filter, is not taken for the shot.
_STRONG, _FAINT = 0.03, 0.001
# Noise alone peaks at about five times the RMS of its quietest stretch.
_CLEAR = 9.0
_STRETCHES = 16
_SHORTEST = 8  # samples from which a level of noise is taken


@dataclass(frozen=True, eq=False)
class Onsets:
    """For each trace, the time in s of its `strong` energy and of its first `faint` energy.

    Both are NaN on a dead or noisy trace. One that is `cut` was already shaking when recording
    began. `shrill` is the time of a burst of high frequencies, such as the air wave, if there is
    one. `strength` is the range of the samples; the dominant `period` and the `interval` are in s.
    """

    strong: Doubles
    faint: Doubles
    shrill: Doubles
    cut: Mask
    strength: Doubles
    period: float
    interval: float


def find_onsets(gather: Gather, *, listen_for_air: bool) -> Onsets:
    """The onsets of a gather, whose positions are not used."""
    strength = gather.amplitudes.max(axis=1).astype(float) - gather.amplitudes.min(axis=1)
    # Zeros ahead of every trace are padding, whose end is no arrival.
    padding = min(int(gather.amplitudes.any(axis=0).argmax()), len(gather.times) - FEWEST_SAMPLES)
    traces, start = _centred(gather.amplitudes[:, padding:]), gather.times[padding]
    count, length = traces.shape
    power = traces**2
    whole = length // _STRETCHES * _STRETCHES
    quiet = power[:, :whole].reshape(count, _STRETCHES, -1).mean(axis=2).min(axis=1)
    clearest = np.argsort(np.where(strength > 0, quiet, np.inf))[: max(count // 2, 1)]
    period = dominant_period(traces[clearest[:: max(count // 16, 1)]], 1.0)

    found = np.array([_onsets_of(*each, period) for each in zip(power, quiet, strict=True)], float)
    # A geophone that is far weaker than both its neighbours is not in the ground.
    beside = np.pad(strength, 1, mode="reflect")
    found[_CLEAR * strength < np.fmin(beside[:-2], beside[2:])] = np.nan
    bursts = _shrill_bursts(traces, period) if listen_for_air else np.full(count, np.nan)
    interval = gather.sample_interval
    strong, faint, shrill = (start + interval * samples for samples in (*found.T, bursts))
    return Onsets(strong, faint, shrill, found[:, 0] == 0, strength, period * interval, interval)


def _centred(amplitudes: Singles) -> Singles:
    """The samples less each trace's constant offset, with a peak of 1 or, if dead, 0."""
    traces = amplitudes / 4  # The difference of two huge samples must not overflow.
    traces -= np.median(traces[:, :: max(traces.shape[1] // 128, 1)], axis=1, keepdims=True)
    peaks = np.abs(traces).max(axis=1, keepdims=True)
    return (traces / np.where(peaks > 0, peaks, 1)).astype(np.float32, copy=False)


def _onsets_of(power: Singles, quiet: float, period: float) -> tuple[float, float]:
    """The samples at which strong and faint energy begin; 0 if that was before the first."""
    energy = np.cumsum(power, dtype=float)
    # On a clipped trace even a short click reaches the peak, but it has little of the energy.
    energy = energy[: max(np.argmax(power > 0.25), energy.searchsorted(0.1 * energy[-1])) + 4]
    strong = _change_point(energy, _STRONG**2)
    if strong >= max(_SHORTEST, period / 2):
        quiet = min(quiet, energy[strong - 1] / strong)
    if quiet > _CLEAR**-2 or not energy[-1]:
        return np.nan, np.nan
    if power[:_SHORTEST].mean() > max(_CLEAR**2 * quiet, (3 * _STRONG) ** 2):
        return 0, 0
    # Ground roll may outweigh the wave that runs just ahead of it.
    if strong - (ahead := _earlier(energy, strong, (_STRONG / 3) ** 2)) < 1.5 * period:
        strong = ahead
    return strong, _earlier(energy, strong, _FAINT**2)


def _earlier(energy: Doubles, onset: int, floor: float) -> int:
    """A clear rise in power ahead of an onset, to well over `floor`; or else that onset."""
    if onset < 3:
        return onset
    rise = _change_point(energy[:onset], floor)
    between = (energy[onset - 1] - energy[rise - 1]) / (onset - rise)
    # A few samples can be small by chance.
    margin = _CLEAR * max(_SHORTEST / rise, 1) ** 2
    return rise if between > max(margin * energy[rise - 1] / rise, _CLEAR * floor) else onset


def _change_point(energy: Doubles, floor: float) -> int:
    """The sample that best parts a trace into a quiet and a louder stretch.

    This is Akaike's criterion on cumulative `energy`, blind to any power under `floor`.
    """
    before = np.arange(1, len(energy))
    after = before[::-1]
    early, late = energy[:-1] / before, (energy[-1] - energy[:-1]) / after
    cost = before * np.log(early + floor) + after * np.log(late + floor)
    return 1 + int(np.argmin(np.where(late >= early, cost, np.inf)))


def _shrill_bursts(traces: Singles, period: float) -> Doubles:
    """The sample at which each trace is richest in frequencies far above the dominant one.

    The sharp front of a slower, deeper wave is rich in them too. So a burst does not count where
    the low frequencies leap at the same time.
    """
    high, width = traces, max(period / 40, 0.7)
    for _ in range(3):
        high = high - gaussian_filter1d(high, width, axis=1, truncate=3)
    envelope = uniform_filter1d(high**2, max(round(6 * width), 3), axis=1)
    low, half = (traces - high) ** 2, max(round(period / 2), 2)
    before = uniform_filter1d(low, half, axis=1, origin=(half - 1) // 2)
    after = uniform_filter1d(low, half, axis=1, origin=-(half // 2))
    usual = np.median(envelope[:, ::4], axis=1)
    envelope[after > 4 * (before + envelope)] = 0
    return np.where(envelope.max(axis=1) > _CLEAR * usual, envelope.argmax(axis=1), np.nan)
