"""Stations are known by their position: numbering them, and finding the trace of a pick."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_SOURCE_POSITION = ["source_x", "source_depth", "source_z"]
_RECEIVER_POSITION = ["receiver_x", "receiver_z"]
_TOLERANCE_IN_SPACINGS = 0.25


def number_stations(stations: pd.DataFrame) -> pd.DataFrame:
    """A copy of picks or traces whose distinct positions are numbered from 1, in order of x."""

    def numbers(position: list[str]) -> NDArray[np.int64]:
        to_micrometres = stations[position].round(6)
        return to_micrometres.groupby(position, dropna=False).ngroup().to_numpy(np.int64) + 1

    return stations.assign(source=numbers(_SOURCE_POSITION), receiver=numbers(_RECEIVER_POSITION))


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


def match_traces(picks: pd.DataFrame, table: pd.DataFrame) -> NDArray[np.int64]:
    """For each pick, the row number of its trace in `table`, or -1 where it has none.

    Source and receiver x must each agree within a quarter of the station spacing. Depth tells
    apart the shots of one hole. Of repeated traces, the first is taken.
    """
    from scipy.spatial import KDTree  # Slow to import, and listing files does not need it.

    rows = np.full(len(picks), -1, np.int64)
    if picks.empty or table.empty:
        return rows
    tolerance = _TOLERANCE_IN_SPACINGS * station_spacing(table)
    along = ["source_x", "receiver_x"]
    traces = table.reset_index(drop=True).drop_duplicates([*along, "source_depth", "source_z"])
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


def _shot_heights(stations: pd.DataFrame) -> NDArray[np.float64]:
    return (stations.source_z - stations.receiver_z).to_numpy(float)
