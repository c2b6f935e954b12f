"""Stations are known by their position: numbering them, and finding the trace of a pick."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.arrays import Doubles, Integers, Mask
from workbench.core.errors import unheard
from workbench.survey.boreholes import holes_of, with_depths
from workbench.survey.ground import has_elevations
from workbench.survey.positions import ROLES, coordinate

_SOURCE_POSITION = ["source_x", "source_depth", "source_z", "source_y"]
_RECEIVER_POSITION = ["receiver_x", "receiver_depth", "receiver_z", "receiver_y"]
_TOLERANCE_IN_SPACINGS = 0.25


def number_stations(stations: pd.DataFrame) -> pd.DataFrame:
    """A copy of picks or traces whose distinct positions are numbered from 1, in order of x."""

    def numbers(position: list[str]) -> Integers:
        return _ranks(*(coordinate(stations, name).round(6) for name in position)) + 1

    return stations.assign(source=numbers(_SOURCE_POSITION), receiver=numbers(_RECEIVER_POSITION))


def number_shots(traces: pd.DataFrame) -> pd.DataFrame:
    """As `number_stations`, but a shot repeated into the same receivers gets the next number.

    The shots of one point into different spreads stay one gather.
    """
    table = number_stations(traces)
    source, receiver = table.source.to_numpy(), table.receiver.to_numpy()
    pair = pd.Series(source * (len(table) + 1) + receiver)
    if pair.is_unique:
        return table
    record = pd.Series(_ranks(table.file.to_numpy(), table.record.to_numpy(), source))
    repeat = record.groupby(pair).rank(method="dense").groupby(record).transform("median")
    return table.assign(source=_ranks(source, np.floor(repeat.to_numpy())) + 1)


def _ranks(*keys: NDArray) -> Integers:
    """Each row's place, from 0, among the distinct rows in order."""
    ranks = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        if key.size and np.any(key != key[0]):
            codes, distinct = pd.factorize(key, sort=True, use_na_sentinel=False)
            ranks = (
                pd.factorize(ranks * len(distinct) + codes, sort=True)[0] if ranks.any() else codes
            )
    return ranks


def position_warnings(traces: pd.DataFrame) -> list[str]:
    """What looks wrong in the positions of numbered traces."""
    if traces.empty:
        return []
    if not traces.source_x.any() and not traces.receiver_x.any():
        return [
            "The headers hold no geometry: every source and receiver is at x = 0. Give station "
            "files, or enter the positions in a project's geometry table."
        ]
    live = number_stations(traces).loc[~traces.dead, ["source", "receiver"]]
    if repeats := live.duplicated().sum():
        return [
            f"{repeats} traces have the source and receiver position of an earlier trace: "
            "repeated shots, several components, or positions that were not entered."
        ]
    return []


def station_spacing(stations: pd.DataFrame) -> float:
    """The usual distance in m between neighbours in a gather; 1 m if no gather has two traces.

    Down a hole, neighbours are above one another.
    """
    holes = holes_of(stations)
    spacings = [np.median(np.hypot(*np.diff(path[:, :2], axis=0).T)) for path in holes.paths]
    source_x, receiver_x = stations[["source_x", "receiver_x"]].to_numpy(float).round(6).T
    for gather, along, hole in [
        (source_x, receiver_x, holes.receiver),
        (receiver_x, source_x, holes.source),
    ]:
        order = np.lexsort((along, gather))
        order = order[hole[order] < 0]
        steps = np.diff(along[order])[np.diff(gather[order]) == 0]
        if steps.any():
            spacings.append(np.median(steps[steps > 0]))
    return float(min(spacings, default=1.0))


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
    tolerance = _TOLERANCE_IN_SPACINGS * station_spacing(traces)
    if "dead" in traces:
        traces = traces.sort_values("dead", kind="stable")
    names = [*_SOURCE_POSITION, *_RECEIVER_POSITION]
    place = pd.Series(_ranks(*(coordinate(traces, name).round(6) for name in names)), traces.index)
    distinct, picks = traces[~place.duplicated()], with_depths(picks, unheard)
    # Many formats have no y, and their picks still belong to the traces at their x.
    have_y = [_across(each).any() for each in (picks, distinct)]
    for by_y in [True] * any(have_y) + [False] * (not all(have_y)):
        for match in _match_in_holes, _match_at_surface:
            if (left := rows < 0).any():
                rows[left] = match(picks[left], distinct, by_y, tolerance)
    return rows if len(distinct) == len(traces) else _own_repeats(picks, rows, traces, place)


def _across(stations: pd.DataFrame) -> Doubles:
    """How far each receiver is to the left of its source. It does not depend on where y is 0."""
    return coordinate(stations, "receiver_y") - coordinate(stations, "source_y")


def _keys(stations: pd.DataFrame, by_y: bool, level: str | None = None) -> Doubles:
    """The x of both stations, with their "z" or "depth" if a `level` is named."""
    axes = ["x", level] if level else ["x"]
    columns = [coordinate(stations, f"{role}_{axis}") for role in ROLES for axis in axes]
    return np.column_stack(columns + [_across(stations)] * by_y)


def _nearest(wanted: Doubles, known: Doubles, tolerance: float) -> Integers:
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
    found, by_depth = (
        _nearest(_keys(picks, by_y, level), _keys(traces, by_y, level), tolerance)
        for level in ("z", "depth")
    )
    # Depths may hang from a guessed ground, and would then match the next sensor down as well.
    # So they count only if every buried pick has a trace.
    buried = _is_buried(picks)
    if (
        buried.any()
        and (by_depth[buried] >= 0).all()
        and np.sum(by_depth >= 0) > np.sum(found >= 0)
    ):
        found = by_depth
    return np.where(found < 0, -1, traces.index.to_numpy()[found])


def _match_at_surface(
    picks: pd.DataFrame, traces: pd.DataFrame, by_y: bool, tolerance: float
) -> Integers:
    """By x, for receivers that have their place to themselves, whatever the elevations."""
    rows, shallow = np.full(len(picks), -1), tolerance / _TOLERANCE_IN_SPACINGS
    in_hole = holes_of(traces).receiver >= 0
    traces = traces[~in_hole | (coordinate(traces, "receiver_depth") == 0) & ~in_hole.all()]
    if traces.empty:
        return rows
    keys = _keys(traces, by_y)
    pair = _ranks(*keys.T)
    nearest = _nearest(_keys(picks, by_y), keys[np.unique(pair, return_index=True)[1]], tolerance)
    nearest[
        coordinate(picks, "receiver_depth") > shallow + coordinate(traces, "receiver_depth").max()
    ] = -1
    wanted = pd.DataFrame({"pair": nearest, "pick": np.arange(len(picks))})
    candidates = wanted.merge(pd.DataFrame({"pair": pair, "trace": np.arange(len(traces))}))
    pick, trace = candidates["pick"].to_numpy(), candidates["trace"].to_numpy()

    pick_depth = picks.source_depth.to_numpy(float)[pick]
    trace_depth = traces.source_depth.to_numpy(float)[trace]
    if pick_depth.any() and trace_depth.any():
        misfit = np.abs(pick_depth - trace_depth)
        comparable = (pick_depth > 0) & (trace_depth > 0)
    else:
        # Formats without a depth still show it in the shot's elevation.
        misfit = np.abs(_shot_heights(picks)[pick] - _shot_heights(traces)[trace])
        comparable = np.zeros(len(pick), bool)
    if has_elevations(picks):
        comparable |= holes_of(traces).source[trace] >= 0
    best_first = np.lexsort((trace, np.abs(_across(picks)[pick] - _across(traces)[trace]), misfit))
    best_first = best_first[~(comparable & (misfit > max(tolerance, 0.5)))[best_first]]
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
