"""Records whose time zero is not the instant of the shot."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from workbench.core.arrays import Doubles
from workbench.processing.diagnosis.findings import Cure, Finding, for_each_row, listed
from workbench.processing.diagnosis.shot_records import SLOWEST_SOIL, Record, finding, rows_of

_NEAREST = 5  # traces on which a record is timed
_MS = 1e3


@dataclass(frozen=True, eq=False)
class _Start:
    """A record's onsets in s, by distance in m from the shot, but for those that are cut off."""

    record: Record
    reach: Doubles
    times: Doubles
    period: float
    interval: float

    @cached_property
    def slowness(self) -> float:
        """In s/m, from the nearest trace to one that is about a spacing farther."""
        least = 0.7 * self.record.spacing
        other = min(np.searchsorted(self.reach, self.reach[0] + least), len(self.reach) - 1)
        run = max(self.reach[other] - self.reach[0], least)
        return max(float(self.times[other] - self.times[0]) / run, 0.0)

    @property
    def is_inside(self) -> bool:
        return bool(self.record.apex and self.record.apex.is_inside)


def mistimed(records: Sequence[Record]) -> Iterator[Finding]:
    """A delay that all the records share, and then those that differ from the rest."""
    starts = [start for record in records if (start := _start(record))]
    if not starts:
        return
    delays = _delays(starts)
    usual = [start for start in starts if start not in delays]
    if shared := _shared_delay(usual, records):
        yield shared
    elif len(starts) < 3:  # Too few to have a rule, but either may be impossible by itself.
        yield from filter(None, (_shared_delay([each], [each.record]) for each in starts))
    # Beside an off-end shot, a delay and a distance look alike.
    for is_inside in True, False:
        if odd := {each: delay for each, delay in delays.items() if each.is_inside == is_inside}:
            yield _odd_ones(odd, is_inside)


def without_false_apexes(records: Sequence[Record]) -> list[Record]:
    """All but the off-end shots whose apex within the spread is also late.

    Two faults in one record are less likely than a dip in the arrivals of a distant shot.
    """
    doubted = {
        each
        for each in records
        if each.is_astray and not each.receiver_x.min() <= each.source_x <= each.receiver_x.max()
    }
    if not doubted:
        return list(records)
    delays = _delays([start for record in records if (start := _start(record))])
    false = doubted & {start.record for start, delay in delays.items() if delay > 0}
    return [each for each in records if each not in false]


def _start(record: Record) -> _Start | None:
    apex, onsets = record.apex, record.onsets
    if apex is None or onsets is None or (record.is_astray and not apex.is_inside):
        return None
    is_off = apex.is_inside and abs(apex.x - record.source_x) > record.spacing / 2
    reach = np.abs(record.receiver_x - (apex.x if is_off else record.source_x))
    order = np.argsort(reach)
    order = order[np.isfinite(onsets.strong[order])]
    if reach[order[0]] > 2.1 * record.spacing:
        return None
    order = order[~onsets.cut[order]]
    if len(order) < _NEAREST:
        return None
    return _Start(record, reach[order], onsets.strong[order], onsets.period, onsets.interval)


def _delays(starts: Sequence[_Start]) -> dict[_Start, float]:
    """By how many s the energy is late, in the records where that is beyond doubt.

    Slower ground under a shot delays its traces in proportion to their times, and a trigger
    delays all alike. So the delay must also be left when it is carried back to the shot.
    """
    if len(starts) < 3:
        return {}
    delays, at_shot, firsts, jitters = np.zeros((4, len(starts)))
    zero, beside = _usual_times(starts, np.array([0, starts[0].record.spacing]))
    for index, start in enumerate(starts):
        reach, times = start.reach[:_NEAREST], start.times[:_NEAREST]
        usual = _usual_times(starts, reach)
        late = times - usual
        jitters[index] = np.median(np.abs(late - np.median(late)))
        earlier, later = np.triu_indices(_NEAREST, 1)
        run = usual[later] - usual[earlier]
        apart = run > 0.25 * np.ptp(usual)
        growth = np.median((late[later] - late[earlier])[apart] / run[apart]) if apart.any() else 0
        delays[index], firsts[index] = np.median(late[:3]), min(usual[0], beside) - zero
        at_shot[index] = np.median((late - growth * (usual - zero))[:3])
        if abs(np.median(late)) < abs(at_shot[index]):
            at_shot[index] = np.median(late)
        if at_shot[index] > 0:  # An onset that missed the arrival is late too, but seldom three.
            at_shot[index] = late[:3].min(initial=at_shot[index], where=late[:3] > -start.period)
    surely = np.where(delays * at_shot > 0, np.fmin(abs(delays), abs(at_shot)), 0)
    period = np.median([start.period for start in starts])
    # Among a few records, the one that is mistimed must not set the standard.
    scatter = np.sort(np.abs(delays))[len(delays) // 2 - 1]
    least = max(4 * scatter, 4 * np.median(jitters), period / 10, 4 * starts[0].interval)
    # With one flank, an error in a shot's distance does not cancel.
    margins = np.array([1 if start.is_inside else 2 for start in starts])
    certain = surely > margins * np.maximum(least, firsts / 2)
    return {starts[index]: float(delays[index]) for index in np.flatnonzero(certain).tolist()}


def _usual_times(starts: Sequence[_Start], reach: Doubles) -> Doubles:
    """The median over the records of the onset at these distances, continued toward the shot."""
    curves = []
    for start in starts[:: max(len(starts) // 20, 1)]:
        short = np.minimum(reach - start.reach[0], 0)
        curves.append(np.interp(reach, start.reach, start.times) + short * start.slowness)
    return np.median(curves, axis=0)


def _shared_delay(starts: Sequence[_Start], records: Sequence[Record]) -> Finding | None:
    """A start that no ground explains: before the shot, or long after it."""
    inside = [start for start in starts if start.is_inside]
    if not inside:
        return None
    period = np.median([start.period for start in inside])
    latest = np.median([start.times[:3] for start in inside])
    earliest = np.median([np.median((e.times - e.reach / SLOWEST_SOIL)[:3]) for e in inside])
    # A zero-phase wavelet, as of a correlated sweep, begins up to a period before its time.
    if latest > -period and earliest < period / 2:
        return None
    zero = float(np.median([each.times[0] - each.reach[0] * each.slowness for each in inside]))
    zero = round(zero, 4)
    rows = rows_of(records)
    other = " Shots that were deep or far off the line would look the same." * (zero > 0)
    return finding(
        "trigger error",
        records,
        f"the time of the first sample is wrong, or the trigger was: energy leaves the shot at "
        f"{zero * _MS:.3g} ms, not at 0.{other} Give the recorder's delay, or shift the times by "
        f"{-zero * _MS:+.3g} ms.",
        Cure(f"Shift by {-zero * _MS:+.3g} ms", rows, time_shift=np.full(len(rows), -zero)),
    )


def _odd_ones(delays: dict[_Start, float], are_inside: bool) -> Finding:
    records = [start.record for start in delays]
    shifts = [round(-delay, 4) for delay in delays.values()]
    names = tuple(record.name for record in records)
    amounts = ", ".join(
        f"{abs(shift) * _MS:.3g} ms {'late' if shift < 0 else 'early'}" for shift in shifts[:20]
    )
    other = "" if are_inside else " Off the spread's end, a misplaced shot would look the same."
    several = len(records) > 1
    label = f"Shift {len(records)} records" if several else f"Shift by {shifts[0] * _MS:+.3g} ms"
    return Finding(
        "trigger error",
        names,
        f"{listed(names, 20)}: mistimed by a trigger error. Beside the shot, energy arrives "
        f"{amounts}{', …' * (len(shifts) > 20)}, compared with the other records.{other} Shift the "
        f"times, or leave {'these records' if several else 'this record'} out.",
        rows_of(records),
        Cure(label, rows_of(records), time_shift=for_each_row(shifts, [e.rows for e in records])),
    )
