"""Finding the trace of a pick, by the positions of its two stations."""

import numpy as np
import pandas as pd

from workbench.core.arrays import Doubles, Integers, Mask
from workbench.core.errors import unheard
from workbench.survey.boreholes import holes_of, with_depths
from workbench.survey.ground import has_elevations
from workbench.survey.positions import ROLES, across, coordinate
from workbench.survey.stations import ranks_of, station_spacing

_TOLERANCE_IN_SPACINGS = 0.25


def match_traces(picks: pd.DataFrame, table: pd.DataFrame) -> Integers:
    """For each pick, the row number of its trace in `table`, or -1 where it has none.

    Source and receiver must each agree within a quarter of the station spacing: along the line,
    across it, and down any hole. Of repeated traces, the one with the pick's `source` is taken, or
    else the first live one.
    """
    rows = np.full(len(picks), -1, np.int64)
    if picks.empty or table.empty:
        return rows
    traces = with_depths(table.reset_index(drop=True), unheard)
    tolerance = tolerance_of(traces)
    if "dead" in traces:
        traces = traces.sort_values("dead", kind="stable")
    names = [f"{role}_{axis}" for role in ROLES for axis in ("x", "y", "z", "depth")]
    place = pd.Series(
        ranks_of(*(coordinate(traces, name).round(6) for name in names)), traces.index
    )
    distinct = traces[~place.duplicated()]
    # Many formats have no y, and their picks still belong to the traces at their x.
    have_y = [across(each).any() for each in (picks, distinct)]
    for by_y in [True] * any(have_y) + [False] * (not all(have_y)):
        for match in _match_in_holes, _match_at_surface:
            left = rows < 0
            if have_y[0] and not by_y and match is _match_at_surface:
                # On a trace that has no y, a shot far beside the line would lose its distance.
                left &= ~shots_beside(picks, tolerance / _TOLERANCE_IN_SPACINGS / 2)
            if left.any():
                rows[left] = match(picks[left], distinct, by_y, tolerance)
    return rows if len(distinct) == len(traces) else _own_repeats(picks, rows, traces, place)


def tolerance_of(stations: pd.DataFrame) -> float:
    """How far in m a position may be from one of these stations, and still be that station."""
    return _TOLERANCE_IN_SPACINGS * station_spacing(stations)


def shots_beside(stations: pd.DataFrame, tolerance: float) -> Mask:
    """The rows whose shot stands off the path of the receivers, by more than its bends explain."""
    x, first = np.unique(stations.receiver_x.to_numpy(float), return_index=True)
    path = coordinate(stations, "receiver_y")[first]
    aside = coordinate(stations, "source_y") - np.interp(stations.source_x, x, path)
    return np.abs(aside) > max(tolerance, np.ptp(path))


def _keys(stations: pd.DataFrame, by_y: bool, level: str | None = None) -> Doubles:
    """The x of both stations, with their "z" or "depth" if a `level` is named."""
    axes = ["x", level] if level else ["x"]
    columns = [coordinate(stations, f"{role}_{axis}") for role in ROLES for axis in axes]
    return np.column_stack(columns + [across(stations)] * by_y)


def nearest_rows(wanted: Doubles, known: Doubles, tolerance: float) -> Integers:
    """The nearest row of `known` that is within `tolerance` in every column, or -1."""
    from scipy.spatial import KDTree  # Slow to import, and listing files does not need it.

    tree = KDTree(known)
    nearest = tree.query(wanted, distance_upper_bound=tolerance * known.shape[1] ** 0.5)[1]
    gaps = np.abs(known[np.minimum(nearest, len(known) - 1)] - wanted).max(axis=1)
    return np.where((nearest < len(known)) & (gaps < tolerance), nearest, -1)


def _is_buried(stations: pd.DataFrame) -> Mask:
    return (coordinate(stations, "source_depth") + coordinate(stations, "receiver_depth")) > 0


def _match_in_holes(
    picks: pd.DataFrame, traces: pd.DataFrame, by_y: bool, tolerance: float
) -> Integers:
    """By elevation, or by depth where the two tables have different datums."""
    if not _is_buried(traces).any():
        return np.full(len(picks), -1)
    found = nearest_rows(_keys(picks, by_y, "z"), _keys(traces, by_y, "z"), tolerance)
    if (found >= 0).all():
        return traces.index.to_numpy()[found]
    # A depth below a guessed ground would match some other sensor as well. So the picks' must be
    # their file's own, and as the traces' may be guessed, every buried pick must find one.
    deep = with_depths(picks, unheard)
    if _is_buried(picks).any() or not has_elevations(deep):
        by_depth = nearest_rows(_keys(deep, by_y, "depth"), _keys(traces, by_y, "depth"), tolerance)
        is_whole = _is_buried(deep).any() and (by_depth[_is_buried(deep)] >= 0).all()
        if is_whole and np.sum(by_depth >= 0) > np.sum(found >= 0):
            found = by_depth
    return np.where(found < 0, -1, traces.index.to_numpy()[found])


def _match_at_surface(
    picks: pd.DataFrame, traces: pd.DataFrame, by_y: bool, tolerance: float
) -> Integers:
    """By x, whatever the elevations, for receivers that are not down a hole."""
    rows, holes = np.full(len(picks), -1), holes_of(traces)
    usable = (holes.receiver < 0) | (coordinate(traces, "receiver_depth") == 0)
    if not usable.any():
        return rows
    traces, picks, at_hole = (
        traces[usable],
        with_depths(picks, unheard),
        (holes.source >= 0)[usable],
    )
    for path in holes.paths:
        x = traces.receiver_x.to_numpy()
        at_hole |= (x > path[:, 0].min() - tolerance) & (x < path[:, 0].max() + tolerance)
    keys = _keys(traces, by_y)
    pair = ranks_of(*keys.T)
    nearest = nearest_rows(
        _keys(picks, by_y), keys[np.unique(pair, return_index=True)[1]], tolerance
    )
    # Headers may leave out that the geophones were dug in, but not that they hang in a hole.
    deepest = coordinate(traces, "receiver_depth").max() + 2 * tolerance
    nearest[coordinate(picks, "receiver_depth") > deepest] = -1
    wanted = pd.DataFrame({"pair": nearest, "pick": np.arange(len(picks))})
    candidates = wanted.merge(pd.DataFrame({"pair": pair, "trace": np.arange(len(traces))}))
    pick, trace = candidates["pick"].to_numpy(), candidates["trace"].to_numpy()

    pick_depth = picks.source_depth.to_numpy(float)[pick]
    trace_depth = traces.source_depth.to_numpy(float)[trace]
    # Formats without a depth still show it in the shot's elevation.
    misfit = heights = np.abs(_shot_heights(picks)[pick] - _shot_heights(traces)[trace])
    if pick_depth.any() and trace_depth.any():
        misfit = np.abs(pick_depth - trace_depth)
    elsewhere = (pick_depth > 0) & (trace_depth > 0) & (misfit > max(tolerance, 0.5))
    if has_elevations(picks):
        elsewhere |= at_hole[trace] & (heights > tolerance)
    best_first = np.lexsort((trace, np.abs(across(picks)[pick] - across(traces)[trace]), misfit))
    best_first = best_first[~elsewhere[best_first]]
    matched, best = np.unique(pick[best_first], return_index=True)
    rows[matched] = traces.index.to_numpy()[trace[best_first[best]]]
    return rows


def _own_repeats(
    picks: pd.DataFrame, rows: Integers, traces: pd.DataFrame, place: pd.Series
) -> Integers:
    """`rows`, moved to the live repeat of their shot that has the pick's own number."""
    if "source" not in picks or "source" not in traces:
        return rows
    live = traces[~traces.dead] if "dead" in traces else traces
    names = pd.MultiIndex.from_arrays([place[live.index], live.source.astype(str)])
    first = ~names.duplicated()
    wanted = pd.MultiIndex.from_arrays(
        [place.reindex(rows, fill_value=-1), picks.source.astype(str)]
    )
    own = names[first].get_indexer(wanted)
    return np.where(own < 0, rows, np.append(live.index[first], -1)[own])


def _shot_heights(stations: pd.DataFrame) -> Doubles:
    return (stations.source_z - stations.receiver_z).to_numpy(float)
