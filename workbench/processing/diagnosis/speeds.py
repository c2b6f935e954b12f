"""Speeds in the headers' units, which show whether those are metres."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Doubles, Mask
from workbench.processing.diagnosis.onsets import Onsets
from workbench.processing.diagnosis.shot_records import Record

SOUND = 340.0
"""The speed of the air wave in m/s. Heat and wind change it by up to `SOUND_LEEWAY` of that."""
SOUND_LEEWAY = 0.07
_FEWEST = 6


@dataclass(frozen=True)
class Speeds:
    """In the headers' lengths a second; NaN where the records do not show one.

    The `mean` is of the first arrival from the nearest receiver to the farthest ones. The `top` is
    its apparent speed beside the shot, and the `refractor` that far away, in both directions.
    """

    air: float
    mean: float
    top: float
    refractor: float


def measure_speeds(records: Sequence[Record]) -> Speeds:
    """The speeds that most of these records agree on. Their timing does not matter."""
    means, tops = [], []
    slownesses: dict[int, list[float]] = {-1: [], 1: []}
    for record in records:
        if record.onsets is None:
            continue
        onsets = record.onsets
        # What comes before the shot's own strong energy is no arrival of it.
        first = np.where(onsets.cut, np.nan, onsets.faint)
        earliest = np.nanmin(onsets.strong, initial=np.inf)
        first = np.where(first < earliest - onsets.period / 4, np.nan, first)
        for side, reach, times in _flanks(record, first):
            far = slice(len(reach) // 2, None)
            taken = np.maximum(times[far] - times[0], onsets.interval)
            means.append(np.median((reach[far] - reach[0]) / taken))
            if reach[0] <= record.spacing:
                tops.append((reach[1] - reach[0]) / max(times[1] - times[0], onsets.interval))
            slowness, on_line = _straight_line(reach[far], times[far], onsets.period / 16)
            if on_line.mean() > 0.6:
                slownesses[side].append(slowness)
    both_ways = np.mean([_median(each) for each in slownesses.values()])
    refractor = 1 / both_ways if both_ways > 0 else np.nan
    return Speeds(_air_speed(records), _median(means), _median(tops), float(refractor))


def _air_speed(records: Sequence[Record]) -> float:
    """The speed of a shrill, straight event behind the first arrival."""
    heard = [(e, e.onsets) for e in records if e.onsets and np.isfinite(e.onsets.shrill).any()]
    speeds = np.array([speed for each in heard for speed in _shrill_speeds(*each)])
    if not len(speeds):
        return np.nan
    close = np.abs(speeds / speeds[:, None] - 1) < SOUND_LEEWAY
    most = speeds[close[close.sum(axis=1).argmax()]]
    as_sound = speeds[np.abs(speeds / SOUND - 1) < SOUND_LEEWAY]
    if len(as_sound) >= max(2, len(most) / 3):  # Then the commoner event is something else.
        return float(np.median(as_sound))
    is_agreed = len(most) >= max(min(2, len(heard)), 0.6 * len(speeds))
    return float(np.median(most)) if is_agreed else np.nan


def _shrill_speeds(record: Record, onsets: Onsets) -> Iterator[float]:
    """One for each side of the shot on which bursts lie on a line through it."""
    earliest = np.nanmin(onsets.strong, initial=np.inf)
    # The air wave is the first arrival only over ground that is slower still.
    behind = np.where(onsets.shrill > onsets.faint + onsets.period / 8, onsets.shrill, np.nan)
    for _, reach, times in _flanks(record, behind):
        slowness, on_line = _straight_line(reach, times, onsets.period / 12)
        if on_line.sum() >= np.clip(len(reach) / 2, _FEWEST, 10):
            at_shot = np.median((times - slowness * reach)[on_line]) - earliest
            moveout = slowness * np.ptp(reach[on_line])
            if moveout > onsets.period / 2 and at_shot < onsets.period / 5:
                yield 1 / slowness


def _flanks(record: Record, times: Doubles) -> Iterator[tuple[int, Doubles, Doubles]]:
    """Each side of the shot that has enough known times: its sign, their distances, and those."""
    order = np.argsort(record.receiver_x)
    x, z, times = record.receiver_x[order], record.receiver_z[order], times[order]
    centre = record.likely_x
    reach = np.hypot(x - centre, z - np.interp(centre, x, z))
    for side in -1, 1:
        on_side = np.flatnonzero((side * (x - centre) > 0) & np.isfinite(times))[::side]
        if len(on_side) >= _FEWEST:
            yield side, reach[on_side], times[on_side]


def _straight_line(x: Doubles, y: Doubles, leeway: float) -> tuple[float, Mask]:
    """The slope of the line that most points keep to, and which do, to `leeway`."""
    some = np.unique(np.linspace(0, len(x) - 1, 24).astype(int))
    near, far = (some[each] for each in np.triu_indices(len(some), 2))
    run = x[far] - x[near]
    slopes = (y[far] - y[near]) / np.where(run > 0, run, np.inf)
    misses = y - y[near, None] - slopes[:, None] * (x - x[near, None])
    on_line = np.abs(misses) < leeway
    best = on_line[on_line.sum(axis=1).argmax()]
    if np.ptp(x[best]) <= 0:
        return 0.0, np.zeros(len(x), bool)
    return float(np.polyfit(x[best] - x[0], y[best], 1)[0]), best


def _median(values: Sequence[float]) -> float:
    return float(np.median(values)) if len(values) else np.nan
