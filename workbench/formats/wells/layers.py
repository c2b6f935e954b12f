"""From a well's samples, in metres and seconds, to layers of constant velocity."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from workbench.core.arrays import Doubles
from workbench.core.errors import Warn
from workbench.formats.wells.curves import WellFile

# Levels closer than this share of the usual spacing are one level, shot again.
_SAME_LEVEL = 0.02


class Layers(NamedTuple):
    depth: Doubles
    velocity: Doubles
    gaps: tuple[tuple[float, float], ...] = ()


def layers_from_times(
    file: WellFile, depth: Doubles, time: Doubles, origin: float, warn: Warn
) -> Layers:
    """Interval velocities from one-way times, which count from the depth `origin`."""
    rows = _usable_rows(file, depth, time, warn)
    steps = np.diff(depth[rows])
    level = np.r_[0, np.cumsum(steps > _SAME_LEVEL * np.median(steps[steps > 0]))]
    if repeats := len(rows) - level[-1] - 1:
        line = file.lines[rows[1:][np.diff(level) == 0][0]]
        warn(f"{file.path}: {repeats} repeated levels were averaged; the first is on line {line}.")
    count = np.bincount(level)
    depths, times = (np.bincount(level, values[rows]) / count for values in (depth, time))

    starts = isotonic_regression(times).blocks
    if pooled := len(times) - len(starts) + 1:
        row = rows[np.searchsorted(level, np.argmax(np.diff(times) <= 0) + 1)]
        if pooled > len(times) / 2 or len(starts) < 3:
            cure = "Give depths and times as positive downward, and check what the column holds."
            raise file.fault("the times do not grow with depth", cure, row)
        warn(
            f"{file.path}: time does not grow with depth at line {file.lines[row]}. {pooled} "
            "levels were averaged with their neighbours so that it does."
        )
        depths, times = (
            np.add.reduceat(values, starts[:-1]) / np.diff(starts) for values in (depths, times)
        )
    if depths[0] > origin and times[0] > 0:
        depths, times = np.r_[origin, depths], np.r_[0, times]
    return Layers(depths, np.diff(depths) / np.maximum(np.diff(times), 1e-12))


def layers_from_samples(file: WellFile, depth: Doubles, slowness: Doubles, warn: Warn) -> Layers:
    """Each sample holds halfway to the next. Across a gap, slowness changes evenly."""
    rows = _usable_rows(file, depth, slowness, warn)
    known, (top, bottom) = depth[rows], depth[rows[[0, -1]]]
    holes = np.sort(depth[np.isnan(slowness) & (depth > top) & (depth < bottom)])
    holes = np.setdiff1d(holes, known)
    after = np.searchsorted(known, holes)
    gaps = tuple((float(known[n - 1]), float(known[n])) for n in np.unique(after))
    if gaps:
        upper, lower = max(gaps, key=lambda gap: gap[1] - gap[0])
        warn(
            f"{file.path}: slowness was interpolated across {len(gaps)} gaps; the longest is "
            f"from {upper:g} to {lower:g} m."
        )
    at = np.insert(known, after, holes)
    values = np.insert(slowness[rows], after, np.interp(holes, known, slowness[rows]))
    edges = np.r_[top, (at[:-1] + at[1:]) / 2, bottom]
    thick = np.diff(edges) > 0
    return Layers(np.r_[top, edges[1:][thick]], 1 / values[thick], gaps)


def layers_from_tops(
    file: WellFile, top: Doubles, bottom: Doubles | None, slowness: Doubles, warn: Warn
) -> Layers:
    """Each velocity holds from its top to the next."""
    rows = _usable_rows(file, top, slowness, warn)
    tops = top[rows]
    if (same := np.diff(tops) == 0).any():
        raise file.fault("two layers have the same top", "Remove one.", rows[same.argmax() + 1])
    bottoms = np.full(len(rows), np.nan) if bottom is None else bottom[rows]
    if not (end := bottoms[-1]) > tops[-1]:
        end = 2 * tops[-1] - tops[-2]
        warn(f"{file.path}: the last layer has no bottom, and is taken to end at {end:g} m.")
    gaps = tuple((a, b) for a, b in zip(bottoms[:-1], tops[1:], strict=True) if a < b)
    return Layers(np.r_[tops, end], 1 / slowness[rows], gaps)


def _usable_rows(file: WellFile, depth: Doubles, values: Doubles, warn: Warn) -> np.ndarray:
    """Those with a depth and a value, from the top down."""
    usable = np.isfinite(depth) & np.isfinite(values)
    rows = np.flatnonzero(usable)
    if len(np.unique(depth[rows])) < 2:
        raise file.fault(
            "fewer than two depths have a value",
            f"Give more, or choose another curve from {file.listing}.",
        )
    if not usable.all():
        warn(
            f"{file.path}: {np.count_nonzero(~usable)} of {len(usable)} rows have no value; "
            f"the first is line {file.lines[usable.argmin()]}."
        )
    # A file that is listed upward also lists the two sides of a step upward.
    rows = rows[::-1] if depth[rows[0]] > depth[rows[-1]] else rows
    return rows[np.argsort(depth[rows], kind="stable")]
