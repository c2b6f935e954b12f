"""From a rough curve to onsets, by the first half-cycle that neighbouring traces share."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter, uniform_filter1d

from workbench.core.arrays import Doubles
from workbench.processing.autopick import sides
from workbench.processing.autopick.energy import recorded
from workbench.processing.autopick.half_cycle import STEPS, ZERO, flank, onset
from workbench.processing.autopick.paths import best_path
from workbench.processing.autopick.smoothing import foretold, steadied
from workbench.processing.signal.coherence import correlation
from workbench.processing.signal.shifts import sampled
from workbench.survey.traces import Gather

_LAGS = np.arange(-ZERO, ZERO) / STEPS
# Weak traces are mixed with their neighbours until they are about this far above the noise.
_WANTED_STRENGTH = 4.0
# The cost of a step of one period off the guide.
_STIFFNESS = 1.5
# _PULL is the penalty for each leeway of distance from the expected time. _EARLIER weighs the
# penalty on a swing that comes just after another clear one.
_PULL, _EARLIER = 0.4, 0.75
# A half-cycle under this share of the cycles after it is not seen.
_FAINTEST = 0.01
# The width, in traces, of the stack on which an onset is measured.
_PILOT = 2.5


class Onsets(NamedTuple):
    """For each trace: the `time` and its standard `error` in s, the `strength` of its first cycle
    over the noise, its `likeness` to its neighbours, the strength of their stack as its `support`,
    and the sign of its first motion.
    """

    time: Doubles
    error: Doubles
    strength: Doubles
    likeness: Doubles
    support: Doubles
    polarity: Doubles


class _Cut:
    """Traces about a curve, each with unit RMS amplitude over the cycles on either side of it."""

    def __init__(self, side: Gather, curve: Doubles, period: float, signs: Doubles) -> None:
        times = curve[:, None] + period * _LAGS
        values = sampled(side, times) * signs[:, None]
        size = np.sqrt(np.mean(values[:, np.abs(_LAGS) < 1] ** 2, axis=1, keepdims=True))
        self.values = values / (size + 1e-20)
        self.heard = times >= recorded(side)[0][:, None]
        # Where the record starts just ahead of the curve, its quiet parts stand in for the noise.
        self._hum = np.zeros(len(curve))
        for index in np.flatnonzero(~self.heard[:, ZERO - STEPS // 2]):
            trace = side.amplitudes[index]
            self._hum[index] = (
                3 * np.percentile(np.abs(trace[trace != 0]), 25) / (size[index, 0] + 1e-20)
            )
        self.strength = self.strength_of(self.values)

    def strength_of(self, traces: Doubles) -> Doubles:
        """The RMS amplitude of the first cycle over that of what was recorded ahead of it."""
        quiet, ratios = slice(ZERO - 2 * STEPS, ZERO - STEPS // 8), []
        heard = self.heard[:, quiet].sum(axis=1)
        unheard = np.maximum(STEPS // 2 - heard, 0)
        # Against slow noise, an arrival stands out better in the trace's slope.
        for values in (traces, np.gradient(traces, axis=1) * STEPS / (2 * np.pi)):
            signal = np.mean(values[:, ZERO : ZERO + STEPS] ** 2, axis=1)
            noise = np.sum(values[:, quiet] ** 2, axis=1) + unheard * self._hum**2 * signal / 2
            noise /= heard + unheard
            ratios.append(signal / (noise + 1e-4 * signal + 1e-20))
        return np.sqrt(np.maximum(*ratios))

    def mixed(self, width: float, *, itself: bool = True) -> Doubles:
        """For each trace, a sum of those within about `width` traces; clear ones count more."""
        usual = median_filter(self.strength, 5, mode="nearest")
        weighted = self.values * (np.minimum(self.strength, usual)[:, None] ** 2 + 1e-9)
        total = gaussian_filter1d(weighted, width, axis=0, mode="constant")
        return total if itself else total - weighted / (np.sqrt(2 * np.pi) * width)

    def likeness(self) -> Doubles:
        """The correlation of each trace's first cycle with its neighbours', or of their slopes."""
        pair = np.array([self.values, self.mixed(3, itself=False)])
        pair = pair[..., ZERO - STEPS // 2 : ZERO + STEPS]
        return np.maximum(correlation(*pair), correlation(*np.diff(pair)))

    def reinforced(self) -> Doubles:
        """Each trace, stacked with enough neighbours to reach the wanted signal-to-noise ratio."""
        strength = np.minimum(self.strength, median_filter(self.strength, 5, mode="nearest"))
        needed = _WANTED_STRENGTH**2 / np.maximum(strength**2 - 1, 0.1)
        widths = np.array([0.1, 0.5, 0.8, 1.3, 2, 3, 5])
        # A Gaussian of width w averages the noise of 2 w √π traces.
        chosen = np.abs(np.log(2 * np.sqrt(np.pi) * widths / needed[:, None])).argmin(axis=1)
        traces = np.empty_like(self.values)
        for index in np.unique(chosen):
            traces[chosen == index] = self.mixed(widths[index])[chosen == index]
        return traces


def refine(
    side: Gather, rough: Doubles, period: float, expected: Doubles, leeway: Doubles, polarity: float
) -> Onsets:
    """Find, near `rough`, where the first half-cycle begins on each conditioned trace.

    The rest of the line gives the `expected` times, their `leeway`, and the `polarity`, from -1 to
    1, to which first motion leans.
    """
    reach, signs = sides.reach(side.table), np.ones(len(rough))
    guide = foretold(rough, reach)
    traces = _Cut(side, guide, period, signs).reinforced()
    away = np.abs((guide - expected)[:, None] + period * _LAGS) / leeway[:, None]
    away = _PULL * np.minimum(np.nan_to_num(away), 2)
    choices = {sign: _track(sign * traces, -1.25, 0.5, away) for sign in (1, -1)}
    sign = max(choices, key=lambda sign: choices[sign][1] + 0.3 * sign * np.tanh(3 * polarity))

    guide = foretold(guide + period * choices[sign][0], reach)
    cut = _Cut(side, guide, period, signs)
    # A geophone that is wired the other way round mirrors its neighbours.
    mirrored = (cut.likeness() < -0.7) & (cut.strength > _WANTED_STRENGTH)
    signs = np.where(mirrored, -sign, sign)
    times = guide + period * _track(_Cut(side, guide, period, signs).reinforced(), -0.5, 0.5)[0]
    # The flank of the first half-cycle is timed more precisely than its onset. So the traces are
    # aligned on their flanks, and the onset is measured on their stack.
    flanks = np.array([flank(trace) for trace in _Cut(side, times, period, signs).reinforced()])
    times = times + period * (flanks - np.median(flanks))
    pilots = _Cut(side, times, period, signs).mixed(_PILOT)
    lags, rises = np.transpose([onset(pilot) for pilot in pilots])
    times = times + period * lags

    cut = _Cut(side, times, period, signs)
    # Noise of amplitude n moves a sine's zero crossing by n / 2π of a period.
    blur = period * np.hypot(1 / STEPS, 1 / (2 * np.pi * np.maximum(cut.strength, 0.5)))
    scatter = np.abs(times - foretold(times, reach))
    scatter = median_filter(scatter, 7, mode="reflect") + 0.3 * scatter
    emergence = period * rises / 3
    error = np.sqrt(blur**2 + scatter**2 + emergence**2 + side.sample_interval**2 / 16)
    times = steadied(times, reach, 2 * blur, period)
    return Onsets(times, error, cut.strength, cut.likeness(), cut.strength_of(cut.mixed(6)), signs)


def _track(
    traces: Doubles, earliest: float, latest: float, cost: Doubles | float = 0
) -> tuple[Doubles, float]:
    """The lags in periods at which traces first swing up, and the mean score."""
    within = (earliest <= _LAGS) & (latest >= _LAGS)
    swings = _swings(traces)
    # A swing counts for less where one as clear has come just before.
    earlier = maximum_filter1d(np.abs(swings), STEPS + 1, axis=1, origin=STEPS // 2)
    handicap = _EARLIER * np.maximum(np.roll(earlier, STEPS // 2, axis=1) - 0.5, 0)
    scores = (swings - handicap - cost)[:, within]
    stiffness = np.full(len(scores), _STIFFNESS / STEPS)
    # A stretch of wrong picks is penalised twice, where it leaves the curve and where it returns.
    # At the end of the spread it need not return, so the penalty there is doubled.
    stiffness[max(len(scores) - 3, len(scores) // 2) :] *= 2
    path = best_path(scores, stiffness)
    return _LAGS[within][path], float(scores[np.arange(len(path)), path].mean())


def _swings(traces: Doubles) -> Doubles:
    """The rise just after each sample over the scatter just before it, scaled so that 1 is 10x."""

    def mean(values: Doubles, start: int, stop: int) -> Doubles:
        running = uniform_filter1d(values, stop - start, axis=1, mode="nearest")
        return np.roll(running, -start - (stop - start) // 2, axis=1)

    past = -3 * STEPS // 4
    rise = mean(traces, 0, STEPS // 4) - mean(traces, -STEPS // 8, 0)
    unrest = np.maximum(mean(traces**2, past, 0) - mean(traces, past, 0) ** 2, 0)
    coming = np.maximum(mean(traces**2, 0, 3 * STEPS // 2), 0)
    return np.arcsinh(rise / np.sqrt(unrest + _FAINTEST**2 * coming + 1e-30)) / 3
