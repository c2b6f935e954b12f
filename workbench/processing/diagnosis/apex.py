"""The apex of a gather: the place along its spread where energy arrives first."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from workbench.core.arrays import Doubles
from workbench.processing.diagnosis.onsets import Onsets

FEWEST_TRACES = 6
# The traces beside a shot are no weaker than this share of the strongest.
_WEAKEST = 0.25
# A shot may be this many receiver spacings from its apex, as the ground differs on the two sides.
_LEEWAY = 0.7
_FLANK = 5


@dataclass(frozen=True)
class Apex:
    """The shot was between `low` and `high`, and most likely at `x`, all in m.

    If energy arrives first at an end of the spread, the shot may be anywhere beyond. Then one bound
    is infinite, and `x` is that end.
    """

    x: float
    low: float
    high: float

    @property
    def is_inside(self) -> bool:
        """Whether the shot has receivers on both sides."""
        return bool(np.isfinite(self.high - self.low))

    def allows(self, x: float) -> bool:
        """Whether the shot can have been here."""
        return self.low <= x <= self.high


def find_apex(receiver_x: Doubles, onsets: Onsets) -> Apex | None:
    """The apex of traces at these positions; None unless their times clearly show one."""
    live = np.flatnonzero(np.isfinite(onsets.strong))
    x, first = np.unique(receiver_x[live], return_index=True)
    if len(x) < FEWEST_TRACES:
        return None
    profile = _Profile(x, onsets.strong[live[first]], onsets.strength[live[first]], onsets)
    near_a_shot = np.flatnonzero(profile.loud >= _WEAKEST * profile.loud.max())
    # Noise can make a trace or two seem earlier than the true apex.
    for start in near_a_shot[np.argsort(profile.smooth[near_a_shot], kind="stable")][:4]:
        if tip := profile.tip(int(start)):
            return profile.bounds(*tip)
    return None


class _Profile:
    """Onset times and amplitudes along a spread, in order of x."""

    def __init__(self, x: Doubles, times: Doubles, strength: Doubles, onsets: Onsets) -> None:
        self.x, self.times, self.strength, self.onsets = x, times, strength, onsets
        self.loud, self.smooth = (median_filter(e, 3, mode="mirror") for e in (strength, times))

    def tip(self, top: int) -> tuple[int, int, int] | None:
        """The earliest trace near `top`, and the first and last that are level with it.

        None unless the times make a V about it.
        """
        times, last = self.times, len(self.x) - 1
        for _ in range(2):  # The median has blunted the tip.
            near = np.arange(max(top - 1, 0), min(top + 1, last) + 1)
            top = int(near[np.argmin(times[near])])
        bends = np.abs(np.diff(times[max(top - _FLANK - 1, 0) : top + _FLANK + 2], 2))
        jitter = max(float(np.quantile(bends, 0.35)), self.onsets.interval / 2)
        # Traces that began too late, or lie over a buried shot, are level with the earliest.
        left = right = top
        while left > 0 and times[left - 1] <= times[top] + jitter:
            left -= 1
        while right < last and times[right + 1] <= times[top] + jitter:
            right += 1
        flanks = [
            flank[: 2 * _FLANK] - times[top]
            for flank in (self.smooth[:left][::-1], self.smooth[right + 1 :])
        ]
        if max(map(len, flanks)) < 3:
            return None

        # Amplitudes that fall away from the same place are a second witness, unless the traces
        # were balanced. Far from any shot, where times are late, uneven ground can mimic that.
        by_distance = np.argsort(np.abs(self.x - self.x[top]))
        peak = np.median(self.strength[by_distance[:3]])
        fading = peak / np.median(self.strength[by_distance[len(times) // 2 :]])
        rise = np.median(np.concatenate([flank[:_FLANK] for flank in flanks]))
        if fading > 2.5 and peak > 0.85 * self.loud.max() and abs(times[top]) < 2 * rise:
            is_a_v = rise > jitter
        else:
            is_a_v = fading > 0.8 and all(_rises(flank, jitter) for flank in flanks)
        return (top, left, right) if is_a_v else None

    def bounds(self, top: int, left: int, right: int) -> Apex:
        """Where a shot can have been, given its `tip`."""
        x, strength, last = self.x, self.strength, len(self.x) - 1
        widest = np.diff(x[max(left - 1, 0) : right + 2]).max()
        slack = max(_LEEWAY * min(widest, np.median(np.diff(x))), widest / 2)
        if right - left > 1:
            centre, slack = (x[left] + x[right]) / 2, max(slack, (x[right] - x[left]) / 2)
        else:
            centre = _vertex(x, self.times, top)
        low, high = centre - slack, centre + slack
        # One bad onset can move the tip by a trace, so where amplitudes peak is possible too.
        around = np.arange(max(left - 2, 0), min(right + 2, last) + 1)
        loudest = int(around[np.argmax(strength[around])])
        if strength[loudest] > 1.5 * strength[around].min():
            left, right = min(left, loudest), max(right, loudest)
            peak = _vertex(x, -np.log(strength), loudest)
            low, high = min(low, peak - slack), max(high, peak + slack)
        # A flank of one trace counts only if that trace is weaker as well as later.
        if left == 0 or (left == 1 and strength[0] > 0.9 * strength[1]):
            centre, low = x[0], -np.inf
        if right == last or (right == last - 1 and strength[-1] > 0.9 * strength[-2]):
            centre, high = x[-1], np.inf
        return Apex(float(centre), float(low), float(high))


def _rises(flank: Doubles, jitter: float) -> bool:
    """Whether times after the tip's grow steadily, and by more than they scatter."""
    if len(flank) < 3:
        return bool(np.all(flank > -jitter))
    earlier, later = np.triu_indices(len(flank), 1)
    in_order = np.mean(flank[later] > flank[earlier] - jitter / 2)
    return bool(in_order >= 0.8 and np.median(flank) > 3 * jitter)


def _vertex(x: Doubles, values: Doubles, at: int) -> float:
    """The tip of the symmetric V through a point that is lower than its two neighbours."""
    if not 0 < at < len(x) - 1 or values[at] >= values[[at - 1, at + 1]].max():
        return float(x[at])
    x, values = x[at - 1 : at + 2], values[at - 1 : at + 2]
    rises = np.maximum(values[::2] - values[1], 0)
    slopes = rises / np.diff(x)
    if slopes[0] > slopes[1]:
        return float((x[1] + x[2] - rises[1] / slopes[0]) / 2)
    return float((x[0] + x[1] + rises[0] / slopes[1]) / 2)
