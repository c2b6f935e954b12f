"""Marks on the rising half-cycle that begins near `ZERO` on a cut trace, as lags in periods."""

from typing import NamedTuple

import numpy as np

from workbench.core.arrays import Doubles
from workbench.processing.autopick.energy import BLUR

STEPS = 32  # samples a period
ZERO = 3 * STEPS  # the sample of a cut that lies on its curve
# The flank is timed at this share of the peak's height: above the noise, but before later arrivals
# distort the waveform.
_FLANK = 0.3
# The onset is where the slope, or the amplitude, passes the level of the noise. That threshold is
# kept between these shares of the steepest slope, and of the height.
_SLOPE, _HEIGHT = (0.12, 0.4), (0.03, 0.15)
# What smoothing adds to a rise time, in quadrature. It leaves synthetic onsets unbiased.
_SMEAR = 2.5 * BLUR


class _Rise(NamedTuple):
    """The samples of the `steepest` slope and of the `peak`, and the level it starts from."""

    steepest: int
    peak: int
    base: float
    height: float


def flank(trace: Doubles) -> float:
    """A point low on the rise, which noise moves far less than it does the onset."""
    rise = _rise(trace)
    return _crossing(trace, rise.peak, rise.base + _FLANK * rise.height) if rise else 0.0


def onset(trace: Doubles) -> tuple[float, float]:
    """Where the rise begins, and how long it takes to half its height.

    It begins midway between where its slope and where its height stand out from what came before.
    """
    rise = _rise(trace)
    if rise is None:
        return 0.0, 0.25
    slopes, quiet = np.gradient(trace), slice(ZERO - STEPS - STEPS // 8, ZERO - STEPS // 8)
    slope = np.clip(np.sqrt(np.mean(slopes[quiet] ** 2)), *slopes[rise.steepest] * np.array(_SLOPE))
    height = np.clip(trace[quiet].std(), *rise.height * np.array(_HEIGHT))
    by_slope = _crossing(slopes, rise.steepest, slope)
    by_height = _crossing(trace, rise.peak, rise.base + height)
    middle = _crossing(trace, rise.peak, rise.base + rise.height / 2)
    # Smoothing draws a sharp onset forward, and a slow one hardly at all.
    duration = np.sqrt(max((middle - (by_slope + by_height) / 2) ** 2 - _SMEAR**2, 0))
    return middle - duration, duration


def _rise(trace: Doubles) -> _Rise | None:
    slopes = np.gradient(trace)
    steepest = _climb(slopes, ZERO + int(slopes[ZERO : ZERO + STEPS // 5].argmax()))
    if slopes[steepest] <= 0:
        return None
    peak, base = _climb(trace, steepest), trace[steepest - STEPS // 3 : steepest].min()
    return _Rise(steepest, peak, base, trace[peak] - base)


def _climb(values: Doubles, start: int) -> int:
    """The next local maximum after `start`, looking at most a third of a period ahead."""
    stop = start + STEPS // 3
    while start < stop and values[start + 1] > values[start]:
        start += 1
    return start


def _crossing(values: Doubles, top: int, level: float) -> float:
    """Where `values` last rose through `level` on their way to `top`; failing that, zero lag."""
    for below in range(top - 1, ZERO - STEPS // 3, -1):
        if values[below] <= level < values[below + 1]:
            part = (level - values[below]) / (values[below + 1] - values[below])
            return (below + part - ZERO) / STEPS
    return 0.0
