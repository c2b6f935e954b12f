"""Receivers that cannot be where the headers put them, and cables that were laid backward."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from workbench.core.arrays import Doubles, Indices
from workbench.processing.diagnosis.findings import Cure, Finding, listed
from workbench.processing.diagnosis.shot_records import Record, by_spread, finding, rows_of

_MOST = 0.7
# A cable has a half, a third or a quarter of the channels, or one of these counts.
_TAKEOUTS = (12, 24)


def impossible_spreads(records: Sequence[Record]) -> Iterator[Finding]:
    """Channels that all stand in one place, or that leave the line of the others."""
    if heaped := [each for each in records if np.ptp(each.receiver_x) < 1e-6]:
        yield finding(
            "impossible spread",
            heaped,
            f"an impossible spread, as every channel is at x = {heaped[0].receiver_x[0]:g} m. "
            "Give station files, or lay the spread out in the geometry table.",
        )
    odd = [
        (group, *found)
        for group in by_spread(each for each in records if np.ptp(each.receiver_x) >= 1e-6)
        if (found := _stray_channels(group))
    ]
    if not odd:
        return
    concerned = [record for group, *_ in odd for record in group]
    _, fault, _ = odd[0]
    cure, advice = None, "Enter the receivers' positions in the geometry table."
    if all(even is not None for *_, even in odd):
        x = np.concatenate([even for group, _, even in odd for _ in group])
        cure = Cure("Put the channels in step", rows_of(concerned), receiver_x=x)
        advice = "Put them in step with the other channels."
    yield finding(
        "impossible spread", concerned, f"an impossible spread, as {fault}. {advice}", cure
    )


def _stray_channels(group: Sequence[Record]) -> tuple[str, Doubles | None] | None:
    """What is wrong with one spread, and its even positions if most channels keep to those."""
    x, spacing = group[0].receiver_x, group[0].spacing
    # Dead channels may have left gaps in the rows.
    channel = group[0].rows - group[0].rows[0]
    times = [each.onsets.strong for each in group if each.onsets]
    is_live = np.isfinite(times).any(axis=0) if times else np.ones(len(x), bool)
    if is_live.sum() < 3:
        return None
    step = np.median(np.diff(x) / np.diff(channel))
    even = step * channel + np.median(x - step * channel)
    stray = np.abs(x - even) > spacing / 2
    mended = np.where(stray, even, x) if step and stray.mean() < 1 - _MOST else None

    # Where a dead channel is does not matter.
    x, even, channel = x[is_live], even[is_live], channel[is_live]
    times, order = [each[is_live] for each in times], np.argsort(x, kind="stable")
    gaps = np.diff(x[order])
    if gaps.min() < 1e-6:
        twins = np.flatnonzero(np.abs(x - x[order[gaps.argmin()]]) < 1e-6)
        named = listed(map(str, channel[twins] + 1), 4)
        return f"channels {named} are at one position, x = {x[twins[0]]:g} m", mended
    if abs(np.sign(np.diff(x)).sum()) < len(x) - 1:
        if _runs_on_by_channel(times, order):
            worst = int(np.abs(x - even).argmax())
            return (
                f"the arrivals run on from channel to channel, but the positions do not: channel "
                f"{channel[worst] + 1} is at x = {x[worst]:g} m"
            ), mended
    elif gaps.max() > 2 * (gaps.sum() - gaps.max()):
        at = int(gaps.argmax())
        steps = np.abs([np.diff(t[order]) for t in times]).reshape(-1, len(gaps))
        known = steps[np.isfinite(steps[:, at])]
        if len(known) and np.median(known[:, at]) < 3 * np.nanmedian(known):
            pair = listed(map(str, np.sort(channel[order[at : at + 2]]) + 1))
            return f"channels {pair} are {gaps[at]:g} m apart, but arrive like neighbours", mended
    return None


def _runs_on_by_channel(times: Sequence[Doubles], order: Indices) -> bool:
    """Whether times are closer between neighbouring channels than between neighbouring positions.

    Only the pairs that are neighbours in one way, and not in the other, are compared.
    """
    by_position = {(min(pair), max(pair)) for pair in pairwise(order.tolist())}
    by_channel = set(pairwise(range(len(order))))
    steps = [
        [step for t in times for a, b in pairs if np.isfinite(step := abs(t[a] - t[b]))]
        for pairs in (by_channel - by_position, by_position - by_channel)
    ]
    return all(steps) and bool(np.median(steps[0]) < np.median(steps[1]) / 2)


def reversed_sections(records: Sequence[Record]) -> Iterator[Finding]:
    """One of a spread's several cables, if it was laid backward: arrivals jump at its ends."""
    for group in by_spread(records):
        heard = [each for each in group if each.onsets]
        heard = heard[:: max(len(heard) // 15, 1)]
        channel = group[0].rows - group[0].rows[0]
        count = int(channel[-1]) + 1
        if len(heard) < 2 or abs(np.sign(np.diff(group[0].receiver_x)).sum()) < len(channel) - 1:
            continue
        sizes = {count // 2, count // 3, count // 4, *_TAKEOUTS}
        sections = [
            np.flatnonzero(channel // size == number)
            for size in sizes
            if 6 <= size < count and not count % size
            for number in range(count // size)
        ]
        gains = [_smoothing(heard, section) if len(section) > 3 else 0 for section in sections]
        if not any(gains):
            continue
        section = sections[int(np.argmax(gains))]
        order = np.arange(len(channel))
        order[section] = section[::-1]
        turned = [replace(each, receiver_x=each.receiver_x[order]) for each in heard]
        astray = sum(each.is_astray for each in turned)
        if _agreeing(turned) > max(_agreeing(heard), 5 * astray):
            first, last = channel[section[[0, -1]]] + 1
            partner = np.concatenate([each.rows[order] for each in group])
            yield finding(
                "reversed cable",
                group,
                f"the cable of channels {first} to {last} is reversed: the arrivals jump where it "
                "joins the rest, and run on once it is turned. Reverse those channels.",
                Cure(f"Reverse channels {first} to {last}", rows_of(group), partner=partner),
            )


def _smoothing(records: Sequence[Record], section: Indices) -> float:
    """How many usual steps smaller the jumps at a section's ends are if it is turned, or 0."""
    jumps = []
    for record in records:
        assert record.onsets is not None
        times = record.onsets.strong
        before, inside, after = (
            part[np.isfinite(part)] for part in np.split(times, [section[0], section[-1] + 1])
        )
        if len(inside) > 3 and len(before) + len(after) > 3:
            usual = max(np.median(np.abs(np.diff(inside))), record.onsets.interval)
            few = max(len(inside) // 10, 1)
            ends = np.array([np.median(inside[:few]), np.median(inside[-few:])])
            beside = [np.median(e) if len(e) else np.nan for e in (before[-few:], after[:few])]
            jumps.append([np.nansum(abs(way - beside)) / usual for way in (ends, ends[::-1])])
    if len(jumps) < 2:
        return 0
    laid, turned = np.median(jumps, axis=0)
    return float(laid - turned) if laid > 3 * max(turned, 1) else 0


def _agreeing(records: Sequence[Record]) -> int:
    return sum(each.apex is not None and not each.is_astray for each in records)


def reversed_spreads(records: Sequence[Record]) -> Finding | None:
    """Records whose apex is the mirror image of their shot, if that explains most that stray."""
    astray = [each for each in records if each.is_astray]
    mirrored = [each for each in astray if fits_reversed(each)]
    if len(mirrored) < max(2, _MOST * len(astray)):
        return None
    # A shot in mid-spread fits both ways, and goes with the others into the same spread.
    turned = []
    for group in by_spread(records):
        own = [each for each in group if each in mirrored]
        if all(each.is_astray or fits_reversed(each) for each in group if each.apex):
            turned += group if own else []
        elif len(own) > 2:  # Two shots that have swapped places look the same.
            turned += own
    if sum(each in turned for each in mirrored) < max(2, _MOST * len(astray)):
        return None
    example = max(mirrored, key=lambda each: bool(each.apex and each.apex.is_inside))
    return finding(
        "reversed cable",
        turned,
        f"the cable is reversed. In {len(mirrored)} records energy arrives first at the mirror "
        f"image of the shot's position: in {example.name} {example.where_first()}, not "
        f"{example.source_x:g} m. Reverse the channels. If instead the shots were counted from "
        "the other end, that mirrors the section.",
        reversal(turned),
    )


def fits_reversed(record: Record) -> bool:
    """Whether a record's apex would be at its shot if its channels were in the other order."""
    if record.apex is None:
        return False
    x = np.sort(record.receiver_x)
    beyond = record.source_x - np.clip(record.source_x, x[0], x[-1])
    return record.apex.allows(float(np.interp(record.source_x, x, x[::-1]) - beyond))


def reversal(records: Sequence[Record]) -> Cure:
    """The cure that reverses all the channels of these records."""
    partner = np.concatenate([each.rows[::-1] for each in records])
    return Cure("Reverse the channels", rows_of(records), partner=partner)
