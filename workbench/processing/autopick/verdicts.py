"""Deciding whether each onset gets a window, only an upper bound, or no pick."""

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles
from workbench.processing.autopick import sides
from workbench.processing.autopick.smoothing import past_a_jump
from workbench.processing.autopick.waveform import Onsets

# Signal-to-noise ratios. A trace above _PLAIN needs no support from its neighbours. One above _SEEN
# may get an upper bound. The stack of its neighbours supports it if that is above _SUPPORTED.
_PLAIN, _SEEN, _SUPPORTED = 6.0, 2.5, 2.5
_ALIKE = 0.5


def windows(
    onsets: Onsets, side: pd.DataFrame, expected: Doubles, leeway: Doubles, period: float
) -> Doubles:
    """Rows t1 and t2 in s for one side of a gather; NaN where there is none."""
    time, strength = onsets.time, onsets.strength
    shared = (onsets.support > _SUPPORTED) & (onsets.likeness > _ALIKE) & (strength > 1.2)
    surprise = np.nan_to_num((time - expected) / leeway)
    # Where the other gathers put the arrival at this very time, less evidence will do.
    agreed = np.abs(time - expected) < np.minimum(leeway / 2, period / 3)
    shared |= agreed & (strength > 1.5) & ((onsets.likeness > _ALIKE / 2) | (strength > _SEEN))
    clear = (shared | (strength > _PLAIN)) & ((np.abs(surprise) < 2) | (strength > 2 * _PLAIN))
    # Noise can pass for an arrival here and there, but not on most of the traces around.
    company = pd.Series(clear).rolling(7, center=True, min_periods=1).mean().to_numpy()
    clear &= (company > 0.5) | (strength > _PLAIN)
    seen = clear | ((strength > _SEEN) & (surprise > -1) & (onsets.support > _SUPPORTED))
    clear[clear] = ~past_a_jump(time[clear], sides.reach(side)[clear], period)

    half = 2 * onsets.error
    # An arrival cannot precede its shot, and the window stays centred.
    half = np.where(time > 0, np.minimum(half, np.maximum(time, half / 2)), half)
    t2 = np.where(clear, time + half, time + half + period / 2)
    return np.where([clear & (t2 > 0), seen & (t2 > 0)], [time - half, t2], np.nan)
