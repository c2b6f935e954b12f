"""Stations are known by their position: numbering them, and finding the trace of a pick."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.core.arrays import Doubles, Integers
from workbench.survey.positions import coordinate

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
    """The usual distance in m between neighbours in a gather; 1 m if no gather has two traces."""
    source_x, receiver_x = stations[["source_x", "receiver_x"]].to_numpy(float).round(6).T
    spacings = []
    for gather, along in (source_x, receiver_x), (receiver_x, source_x):
        order = np.lexsort((along, gather))
        steps = np.diff(along[order])[np.diff(gather[order]) == 0]
        if steps.any():
            spacings.append(float(np.median(steps[steps > 0])))
    return min(spacings, default=1.0)


def match_traces(picks: pd.DataFrame, table: pd.DataFrame) -> Integers:
    """For each pick, the row number of its trace in `table`, or -1 where it has none.

    Source and receiver x must each agree within a quarter of the station spacing. Depth tells
    apart the shots of one hole. Of repeated traces, the first live one is taken.
    """
    from scipy.spatial import KDTree  # Slow to import, and listing files does not need it.

    rows = np.full(len(picks), -1, np.int64)
    if picks.empty or table.empty:
        return rows
    tolerance = _TOLERANCE_IN_SPACINGS * station_spacing(table)
    along = ["source_x", "receiver_x"]
    traces = table.reset_index(drop=True)
    if "dead" in traces:
        traces = traces.sort_values("dead", kind="stable")
    traces = traces.drop_duplicates([*along, "source_depth", "source_z"])
    pairs = traces[along].drop_duplicates()
    _, nearest = KDTree(pairs.to_numpy(float)).query(
        picks[along].to_numpy(float), p=np.inf, distance_upper_bound=tolerance
    )
    near = np.flatnonzero(nearest < len(pairs))
    candidates = (
        pairs.iloc[nearest[near]].assign(pick=near).merge(traces[along].assign(row=traces.index))
    )
    pick, row = candidates["pick"].to_numpy(), candidates["row"].to_numpy()

    pick_depth = picks.source_depth.to_numpy(float)[pick]
    trace_depth = table.source_depth.to_numpy(float)[row]
    if pick_depth.any() and trace_depth.any():
        misfit = np.abs(pick_depth - trace_depth)
    else:
        # Formats without a depth still show it in the shot's elevation.
        misfit = np.abs(_shot_heights(picks)[pick] - _shot_heights(table)[row])
    another_shot = (pick_depth > 0) & (trace_depth > 0) & (misfit > max(tolerance, 0.5))
    best_first = np.lexsort((row, misfit))
    best_first = best_first[~another_shot[best_first]]
    matched, best = np.unique(pick[best_first], return_index=True)
    rows[matched] = row[best_first[best]]
    return rows


def _shot_heights(stations: pd.DataFrame) -> Doubles:
    return (stations.source_z - stations.receiver_z).to_numpy(float)
