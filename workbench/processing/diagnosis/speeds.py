"""Speeds in the headers' units, which show whether those are metres."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Doubles, Mask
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
    speeds, listened = [], 0
    for record in records:
        if record.onsets is None or np.isnan(record.onsets.shrill).all():
            continue
        onsets, listened = record.onsets, listened + 1
        # The air wave is the first arrival only over ground that is slower still.
        behind = np.where(onsets.shrill > onsets.faint + onsets.period / 8, onsets.shrill, np.nan)
        for _, reach, times in _flanks(record, behind):
            slowness, on_line = _straight_line(reach, times, onsets.period / 12)
            if on_line.sum() < max(_FEWEST, len(reach) / 2):
                continue
            at_shot = np.median((times - slowness * reach)[on_line]) - np.nanmin(onsets.strong)
            if (
                slowness * np.ptp(reach[on_line]) > onsets.period / 2
                and at_shot < onsets.period / 5
            ):
                speeds.append(1 / slowness)
    middle = _median(speeds)
    close = np.abs(np.array(speeds) / middle - 1) < SOUND_LEEWAY
    return middle if close.sum() >= max(min(2, listened), 0.7 * len(speeds)) else np.nan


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
    half = len(x) // 2
    run = x[-half:] - x[:half]
    slopes = (y[-half:] - y[:half]) / np.where(run > 0, run, np.inf)
    misses = y - y[:half, None] - slopes[:, None] * (x - x[:half, None])
    on_line = np.abs(misses) < leeway
    best = on_line[on_line.sum(axis=1).argmax()]
    if np.ptp(x[best]) <= 0:
        return 0.0, np.zeros(len(x), bool)
    return float(np.polyfit(x[best] - x[0], y[best], 1)[0]), best


def _median(values: Sequence[float]) -> float:
    return float(np.median(values)) if len(values) else np.nan
