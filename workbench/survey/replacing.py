"""Which earlier picks are picked again by new ones, where no trace says so.

Two tables may differ in z or y at one x because they are of different stations, or because the same
stations were surveyed anew or passed through a poorer format. In doubt both picks are kept.
"""

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Integers, Mask
from workbench.core.errors import unheard
from workbench.survey.boreholes import with_depths
from workbench.survey.ground import has_elevations
from workbench.survey.matching import match_traces, nearest_rows, shots_beside, tolerance_of
from workbench.survey.picks import pick_times
from workbench.survey.positions import ROLES, coordinate, has_y, points

# Stations that differ by less across the line, or outside a known hole in height, are one. In m.
_APART = 0.5


def earlier_picks(new: pd.DataFrame, old: pd.DataFrame) -> Integers:
    """For each new pick, the row number of an old one with the same stations, or -1."""
    if new.empty or old.empty:
        return np.full(len(new), -1)
    tolerance = tolerance_of(old)
    in_space = (np.hstack([points(each, role) for role in ROLES]) for each in (new, old))
    rows = nearest_rows(next(in_space), next(in_space), tolerance)
    if (rows >= 0).all():
        return rows
    by_x, new = match_traces(new, old), with_depths(new, unheard)
    twins, apart = old.iloc[by_x], max(tolerance, _APART)
    is_same = _level_agrees(new, twins, old, apart) & _side_agrees(new, old, by_x, apart)
    return np.where(rows >= 0, rows, np.where(is_same, by_x, -1))


def _gaps(new: pd.DataFrame, twins: pd.DataFrame, name: str) -> Doubles:
    return np.abs(coordinate(new, name) - coordinate(twins, name))


def _are_copies(new: pd.DataFrame, twins: pd.DataFrame) -> Mask:
    return np.isclose(pick_times(new), pick_times(twins), rtol=1e-3, atol=1e-5)


def _make_a_line(stations: pd.DataFrame, role: str) -> bool:
    """Whether there are three or more, and they lie beside one another rather than above."""
    steps = np.abs(np.diff(np.unique(points(stations, role)[:, ::2].round(3), axis=0), axis=0))
    return len(steps) >= 2 and bool(np.mean(steps[:, 0] > steps[:, 1]) > 0.5)


def _level_agrees(new: pd.DataFrame, twins: pd.DataFrame, old: pd.DataFrame, apart: float) -> Mask:
    moved = []
    for role in ROLES:
        depth = f"{role}_depth"
        as_deep = (coordinate(new, depth) > 0) & (_gaps(new, twins, depth) <= apart)
        moved.append((_gaps(new, twins, f"{role}_z") > apart) & ~as_deep)
    # A line that is given again with other elevations was levelled anew, or has another datum.
    lines = np.array([[_make_a_line(each, role) for role in ROLES] for each in (new, old)])
    agrees = (~moved[0] | lines[:, 0].all()) & (~moved[1] | lines[:, 1].all())
    if lines.any():
        agrees |= moved[0] & moved[1]
    if not any(coordinate(new, f"{role}_depth").any() for role in ROLES):
        agrees |= _are_copies(new, twins) & (lines[0].any() or not has_elevations(new))
    return agrees


def _side_agrees(new: pd.DataFrame, old: pd.DataFrame, rows: Integers, apart: float) -> Mask:
    twins = old.iloc[rows]
    agrees = np.maximum(*(_gaps(new, twins, f"{role}_y") for role in ROLES)) <= apart
    new_has_y, old_has_y = has_y(new), has_y(old)
    if new_has_y == old_has_y:
        return agrees
    stated, own = (new, np.arange(len(new))) if new_has_y else (old, rows)
    # One table shows the bends of the line, and the other leaves them out.
    if np.ptp(coordinate(stated, "receiver_y")) > 0:
        agrees |= ~shots_beside(stated, apart)[own]
    return agrees | (old_has_y & _are_copies(new, twins))
