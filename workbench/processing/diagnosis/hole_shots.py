"""Shots into a hole that the headers put in one place, as when their depths were not entered."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from scipy.stats import rankdata

from workbench.processing.diagnosis.apex import FEWEST_TRACES
from workbench.processing.diagnosis.findings import Finding
from workbench.processing.diagnosis.shot_records import Record, finding

_OPPOSED = -0.6  # A rank correlation of onsets. That of true repeats is near 1.


def repeats_in_holes(records: Sequence[Record]) -> list[list[int]]:
    """Groups of indices of the records that share a shot's position and a string of receivers."""
    groups: dict[bytes, list[int]] = {}
    for index, each in enumerate(records):
        z = np.nan_to_num(np.r_[each.source_z, each.receiver_z])
        if not each.on_line and np.ptp(z[1:]) > np.ptp(each.receiver_x):
            places = np.r_[each.source_x, each.receiver_x, z].round(3) + 0.0
            groups.setdefault(places.tobytes(), []).append(index)
    return [group for group in groups.values() if len(group) > 1]


def false_repeats(groups: Sequence[Sequence[Record]]) -> Iterator[Finding]:
    """A finding for each group in which arrivals run down the hole in one record, and up in one."""
    for group in groups:
        heard = [each for each in group if each.onsets]
        pairs = {pair: _likeness(*pair) for pair in combinations(heard, 2)}
        if pairs and min(pairs.values()) < _OPPOSED:
            one, other = min(pairs, key=pairs.__getitem__)
            yield finding(
                "misplaced shot",
                group,
                "these shots have one position, but are no repeats: the arrivals run one way along "
                f"the hole in {one.name}, and the other way in {other.name}. Enter the depths of "
                "the shots in the geometry table, or give station files.",
            )


def _likeness(one: Record, other: Record) -> float:
    """The rank correlation of two records' onsets; 0 unless each runs smoothly along its string."""
    assert one.onsets is not None
    assert other.onsets is not None
    times = np.array([one.onsets.strong, other.onsets.strong])
    times = times[:, np.isfinite(times).all(axis=0)]
    if times.shape[1] < FEWEST_TRACES:
        return 0.0
    bends = np.median(np.abs(np.diff(times, 2)), axis=1) + one.onsets.interval
    if np.any(np.ptp(np.quantile(times, [0.1, 0.9], axis=1), axis=0) < 5 * bends):
        return 0.0
    return float(np.corrcoef(rankdata(times, axis=1))[0, 1])
