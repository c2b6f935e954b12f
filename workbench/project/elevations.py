"""One ground for traces, picks and topography, any of which may lack elevations.

A table's `surveyed` column says whether a row's file gave elevations at all.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from workbench.errors import Warn
from workbench.survey.ground import Ground, has_elevations, settle_stations
from workbench.survey.picks import STATION_COLUMNS
from workbench.survey.stations import match_traces

_COLUMNS = [*STATION_COLUMNS, "surveyed"]


def settle_survey(
    headers: pd.DataFrame,
    loose: pd.DataFrame,
    imported: pd.DataFrame,
    topography: Ground | None,
    warn: Warn,
) -> tuple[pd.DataFrame, pd.DataFrame, Ground]:
    """Traces and `loose` picks (those with no trace) on one ground, and that ground.

    Elevations come from the topography, else from the headers, else from `imported` picks.
    """
    raised = (headers.receiver_z != 0) | (headers.source_z + headers.source_depth != 0)
    headers = headers.assign(surveyed=raised.groupby(headers.file).transform("any").astype(bool))
    rows = match_traces(imported, headers)
    twins, twin_traces = imported[rows >= 0], headers.iloc[rows[rows >= 0]]
    headers = _with_imported_depths(headers, twins, twin_traces, warn)
    if _datums_differ(twins, twin_traces, warn):
        loose, imported = loose.assign(surveyed=False), imported.iloc[:0]

    stations = pd.concat([headers[_COLUMNS], loose[_COLUMNS]], ignore_index=True)
    if topography is not None:
        settle_stations(stations, topography, lambda _: None)  # refuses that of another line
    known = _known_ground(stations, imported[imported.surveyed], topography, warn)
    if known is not None:
        draped = known.drape(stations)
        for name in ("source_z", "receiver_z"):
            stations[name] = stations[name].where(stations.surveyed, draped[name])
    stations, ground = settle_stations(stations, None if topography is None else known, warn)
    if topography is None and not has_elevations(stations):
        warn(
            "There are no elevations, so the ground is flat at z = 0. If it is not, add topography."
        )

    def with_heights(table: pd.DataFrame, part: pd.DataFrame) -> pd.DataFrame:
        return table.assign(source_z=part.source_z.array, receiver_z=part.receiver_z.array)

    count = len(headers)
    return with_heights(headers, stations[:count]), with_heights(loose, stations[count:]), ground


def _with_imported_depths(
    headers: pd.DataFrame, twins: pd.DataFrame, twin_traces: pd.DataFrame, warn: Warn
) -> pd.DataFrame:
    buried = twins.source_depth.to_numpy() > 0
    depths = twins.source_depth[buried].groupby(twin_traces.source.to_numpy()[buried]).first()
    extra = headers.source.map(depths).fillna(0.0).where(headers.source_depth == 0, 0.0)
    if not extra.any():
        return headers
    warn("The headers give no shot depths; they are taken from the imported picks.")
    return headers.assign(
        source_depth=headers.source_depth + extra, source_z=headers.source_z - extra
    )


def _datums_differ(twins: pd.DataFrame, twin_traces: pd.DataFrame, warn: Warn) -> bool:
    both = twins.surveyed.to_numpy() & twin_traces.surveyed.to_numpy()
    if not both.any():
        return False
    gap = np.median(abs(twins.receiver_z.to_numpy() - twin_traces.receiver_z.to_numpy())[both])
    differ = gap > 0.002 * np.ptp(np.r_[twins.source_x, twins.receiver_x])
    if differ:
        warn(
            f"The elevations of the imported picks differ from the headers' by about {gap:.3g} m. "
            "The headers' are used."
        )
    return bool(differ)


def _known_ground(
    stations: pd.DataFrame, imported: pd.DataFrame, topography: Ground | None, warn: Warn
) -> Ground | None:
    """The ground as far as anything gives it."""
    x, z = _surface_points(stations[stations.surveyed])
    wanted = np.unique(_surface_points(stations[~stations.surveyed])[0])
    if wanted.size and len(imported):
        more_x, more_z = _surface_points(imported)
        _, first = np.unique(more_x.round(3), return_index=True)
        first = first[~np.isin(more_x[first].round(3), x.round(3))]
        x, z = np.r_[x, more_x[first]], np.r_[z, more_z[first]]
        if topography is None and first.size:
            warn("Stations without elevations take them from the imported picks.")
    if topography is not None:
        beyond = (x < topography.x[0]) | (x > topography.x[-1])
        x, z = np.r_[topography.x, x[beyond]], np.r_[topography.z, z[beyond]]
    if x.size == 0:
        return None
    if outside := np.count_nonzero((wanted < x.min() - 1e-3) | (wanted > x.max() + 1e-3)):
        warn(
            f"{outside} stations lie beyond the known elevations (x = {x.min():g} to "
            f"{x.max():g} m); the ground is taken as level there."
        )
    return Ground(x, z)


def _surface_points(stations: pd.DataFrame) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The x and z of each row's receiver and shot point, in the order of the rows."""
    return (
        np.c_[stations.receiver_x, stations.source_x].ravel(),
        np.c_[stations.receiver_z, stations.source_z + stations.source_depth].ravel(),
    )
