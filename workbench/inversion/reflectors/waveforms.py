"""The semblance of traces along computed reflection times (Vassallo & Zollo)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Indices, Singles
from workbench.core.errors import InputError
from workbench.core.jit.kernels import kernel
from workbench.processing.signal.coherence import dominant_period
from workbench.processing.signal.shifts import aligned_lags, cut_out
from workbench.survey.traces import Traces

# Samples in a period: enough for linear interpolation, and few enough to be quick.
_SAMPLES_PER_PERIOD = 16
# The independent values in one period of a band-limited trace.
_FREEDOM_PER_PERIOD = 2


def measure_event(
    traces: Traces, rows: Indices, times: Doubles, bandpass: Sequence[float] | None
) -> tuple[float, float]:
    """An event's period, and how long after its picked `times` its energy is centred, in s."""
    interval = float(traces.table.sample_interval.iloc[rows].min())
    reach = float(np.clip(0.15 * np.median(times), 16 * interval, 500 * interval))
    lags = aligned_lags(interval, reach, reach)
    amplitudes = cut_out(traces, rows, times, lags, bandpass)
    if not amplitudes.any():
        raise InputError("the picked traces are silent at their picks", cure="Check the records.")
    period = dominant_period(amplitudes * np.hanning(len(lags)), interval)
    near = (lags > -period) & (lags < 1.5 * period)
    energy = (amplitudes**2).mean(axis=0)[near]
    energy = (energy - energy.min()) ** 2 + 1e-30
    return period, float(lags[near] @ energy / energy.sum())


class Waveforms:
    """The part of each trace within `reach` s of a time, held for many measures of semblance.

    The window is `window` s long, and centred `delay` s after the computed time.
    """

    def __init__(
        self,
        traces: Traces,
        table: pd.DataFrame,
        times: Doubles,
        reach: float,
        event: tuple[float, float],
        window: float,
        bandpass: Sequence[float] | None,
    ) -> None:
        period, delay = event
        self._interval = period / _SAMPLES_PER_PERIOD
        # Interpolation thins noise near the Nyquist frequency, and a search would exploit that.
        if bandpass is None and period > 8 * table.sample_interval.max():
            bandpass = [0, 0.1 / period, 2.5 / period, 4 / period]
        lags = aligned_lags(self._interval, reach + window, reach + window)
        self._amplitudes = cut_out(traces, table.index.to_numpy(), times + delay, lags, bandpass)
        self._count = max(round(window / self._interval), 2)
        self._origins = times + lags[0] + window / 2
        self._freedom = _FREEDOM_PER_PERIOD * window / period

    def semblance(self, times: Doubles) -> float:
        """From 0 to 1, over all the traces together."""
        return _semblance(self._amplitudes, (times - self._origins) / self._interval, self._count)

    def deviance(self, semblance: float) -> float:
        """Minus twice the log-likelihood, up to a constant.

        Every window is taken to hold one unknown wavelet in Gaussian noise of unknown size. The
        best wavelet is the stack, which leaves the share 1 - semblance of the energy unexplained.
        """
        return len(self._origins) * self._freedom * float(np.log(max(1 - semblance, 1e-9)))

    def aicc(self, semblance: float, nodes: int) -> float:
        """Akaike's criterion, corrected for small samples. Lower is better."""
        values, unknowns = len(self._origins) * self._freedom, nodes + self._freedom + 1
        if values <= unknowns + 1:
            return np.inf
        return self.deviance(semblance) + 2 * unknowns * values / (values - unknowns - 1)


@kernel
def _semblance(amplitudes: Singles, starts: Doubles, count: int) -> float:
    traces, samples = amplitudes.shape
    stack, energy = np.zeros(count, np.float32), np.float32(1e-30)
    for trace in range(traces):
        # A time beyond what was cut out counts as a silent trace, which lowers the semblance.
        if 0 <= starts[trace] < samples - count - 1:
            first = np.uint64(starts[trace])
            share = np.float32(starts[trace] - first)
            for lag in range(count):
                left = amplitudes[trace, first + np.uint64(lag)]
                value = left + share * (amplitudes[trace, first + np.uint64(lag + 1)] - left)
                stack[lag] += value
                energy += value * value
    return float((stack * stack).sum() / (traces * energy))
