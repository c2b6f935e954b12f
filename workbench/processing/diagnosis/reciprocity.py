"""A wave takes as long from A to B as from B to A, which checks picks and triggers."""

import numpy as np
import pandas as pd
import scipy.sparse
import scipy.sparse.linalg
from scipy.spatial import KDTree

from workbench.core.arrays import Doubles, Indices
from workbench.survey.boreholes import holes_of
from workbench.survey.picks import FIRST, pick_errors, pick_times
from workbench.survey.positions import coordinate, points
from workbench.survey.stations import station_spacing

# A time is interpolated between two picks at most this many station spacings apart.
_WIDEST_GAP = 2.5
_COLUMNS = ["source", "other", "source_x", "other_x", "time", "misfit", "error", "pick"]


def reciprocal_times(picks: pd.DataFrame, sort: str, x: float, spacing: float) -> pd.DataFrame:
    """What the other gathers' `picks`, of one phase, say of the "source" or "receiver" at `x`.

    Each other shot's time at `x` is this shot's time at that one's position, and likewise for
    receivers. Shots seldom stand on receivers, so it is interpolated between the picks on either
    side, which are about `spacing` m apart. Shot depth is not corrected for.

    Returns
    -------
    A row for each such gather: its `x`, and the `time` and `error` (a half-width) in s.
    """
    along = "receiver_x" if sort == "source" else "source_x"
    near = (picks[along] - x).abs() <= _WIDEST_GAP * spacing
    near &= coordinate(picks, "receiver_depth") == 0
    windows = picks[picks.t1.notna() & near & ((picks[f"{sort}_x"] - x).abs() > spacing / 2)]
    positions, values = windows[along].to_numpy(), np.c_[pick_times(windows), pick_errors(windows)]
    found = [
        (place, *_along(positions[members], values[members], np.array([x]), spacing)[0])
        for place, members in windows.groupby(f"{sort}_x").indices.items()
    ]
    return pd.DataFrame(found, columns=["x", "time", "error"], dtype=float).dropna()


def reciprocal_rows(table: pd.DataFrame, sort: str, x: float, spacing: float) -> Indices:
    """The rows of a table of traces whose picks `reciprocal_times` would use."""
    along = table["receiver_x" if sort == "source" else "source_x"].to_numpy()
    return np.flatnonzero(np.abs(along - x) <= _WIDEST_GAP * spacing)


def shot_pairs(picks: pd.DataFrame, phase: str = FIRST) -> pd.DataFrame:
    """Each shot's time at the position of another, beside the other's time at its position.

    Times are interpolated between the receivers on either side, but not in a survey with holes.
    Each pair comes twice, once from each end: `source`, `other`, their `source_x` and `other_x`,
    `time`, the `misfit` (this shot's time less the other's), its `error`, and the index label of
    this shot's nearest `pick`.
    """
    windows = picks[(picks.phase == phase) & picks.t1.notna()]
    if len(windows) and holes_of(windows).paths:
        return _pairs_in_space(windows)
    shots, spacing = windows.groupby("source").source_x.first(), station_spacing(windows)
    x, positions = shots.to_numpy(float), windows.receiver_x.to_numpy(float)
    values = np.c_[pick_times(windows), pick_errors(windows)]
    found = {}
    for shot, members in enumerate(map(windows.groupby("source").indices.get, shots.index)):
        there = _along(positions[members], values[members], x, spacing)
        for other in np.flatnonzero(
            np.isfinite(there[:, 0]) & (np.abs(x - x[shot]) > spacing)
        ).tolist():
            found[shot, other] = (*there[other], members)
    records = [
        (
            *shots.index[[shot, other]],
            *x[[shot, other]],
            time,
            time - back[0],
            np.hypot(error, back[1]),
            windows.index[members[np.abs(positions[members] - x[other]).argmin()]],
        )
        for (shot, other), (time, error, members) in found.items()
        if (back := found.get((other, shot)))
    ]
    return pd.DataFrame(records, columns=_COLUMNS)


def _pairs_in_space(windows: pd.DataFrame) -> pd.DataFrame:
    """The pairs of a survey in holes: picks whose stations are the same two, exchanged."""
    source, receiver = points(windows, "source"), points(windows, "receiver")
    stations = np.unique(receiver.round(6), axis=0)
    steps = KDTree(stations).query(stations, 2)[0][:, 1]
    spacing = np.median(steps) if len(stations) > 1 else 1.0
    _, back = KDTree(np.c_[source, receiver]).query(
        np.c_[receiver, source], p=np.inf, distance_upper_bound=spacing / 4
    )
    own = np.flatnonzero(back < len(windows))
    own = own[(back[back[own]] == own) & (back[own] != own)]
    back, times, errors = back[own], pick_times(windows), pick_errors(windows)
    shot, x = windows.source.to_numpy(), windows.source_x.to_numpy(float)
    values = shot[own], shot[back], x[own], x[back], times[own], times[own] - times[back]
    columns = *values, np.hypot(errors[own], errors[back]), windows.index[own]
    return pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))


def trigger_shifts(picks: pd.DataFrame) -> pd.DataFrame:
    """For each shot with reciprocal first arrivals, the time to add to it so that they agree.

    A late trigger makes all of a shot's times too short, so its `shift` (s) is positive. The fit
    is robust, and takes most shots to be right. Also gives `source_x`, the count of `pairs`, the
    standard `error` of the shift, and whether the shot is `suspect`: off by over three errors and
    by more than its windows' half-width, on three pairs or more. The index is the source's number.

    If many shots are off, and their shifts follow a trend or leave the pairs at odds, triggers are
    not the cause. Those shots are then `unexplained` instead.
    """
    pairs = shot_pairs(picks)
    shots = pairs.groupby("source").agg(
        source_x=("source_x", "first"), pairs=("misfit", "size"), width=("error", "median")
    )
    if pairs.empty:
        return shots.drop(columns="width").assign(
            shift=0.0, error=0.0, suspect=False, unexplained=False
        )
    own, other = (shots.index.get_indexer(pairs[end]) for end in ("source", "other"))
    identity = scipy.sparse.eye_array(len(shots), format="csr")
    design, misfit = identity[other] - identity[own], pairs.misfit.to_numpy(float)
    floor = max(0.1 * float(pairs.error.median()), 1e-7)
    shift, weight, pull = np.zeros(len(shots)), np.full(len(pairs), 1 / floor), 1 / floor
    for _ in range(20):  # Least absolute values, by reweighting.
        normal = design.T @ (design * weight[:, None]) + identity * (0.05 * pull)
        shift = scipy.sparse.linalg.spsolve(normal.tocsc(), design.T @ (weight * misfit))
        weight = 1 / np.maximum(np.abs(misfit - design @ shift), floor)
        pull = 1 / np.maximum(np.abs(shift), floor)
    scatter = max(1.5 * float(np.median(np.abs(misfit - design @ shift))), floor)
    error = 1.25 * scatter / np.sqrt(shots.pairs)
    suspect = (np.abs(shift) > np.maximum(3 * error, shots.width / np.sqrt(2))) & (shots.pairs >= 3)
    left = np.median(np.abs(misfit - design @ shift))
    is_mended = left <= max(np.median(np.abs(misfit)) / 3, floor)
    # A trigger's error owes nothing to that of the shot beside it.
    is_trend = np.median(np.abs(np.diff(shift))) < np.median(np.abs(shift)) / 2
    is_geometry = np.bool_(suspect.mean() > 1 / 3 and (is_trend or not is_mended))
    verdicts = {"suspect": suspect & ~is_geometry, "unexplained": suspect & is_geometry}
    return shots.drop(columns="width").assign(shift=shift, error=error, **verdicts)


def _along(positions: Doubles, values: Doubles, x: Doubles, spacing: float) -> Doubles:
    """Rows of `values` at `x`, where a position is close or two are on either side; else NaN."""
    order = np.argsort(positions)
    positions, values = positions[order], values[order]
    after = positions.searchsorted(x)
    left, right = np.r_[-np.inf, positions][after], np.r_[positions, np.inf][after]
    usable = (right - left <= _WIDEST_GAP * spacing) | (np.fmin(x - left, right - x) <= spacing / 4)
    there = np.column_stack([np.interp(x, positions, column) for column in values.T])
    return np.where(usable[:, None], there, np.nan)
