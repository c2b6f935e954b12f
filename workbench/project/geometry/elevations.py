"""One ground for traces, picks and topography, any of which may lack elevations.

An elevation that nothing has given yet is NaN.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from workbench.core.arrays import Doubles
from workbench.core.errors import Warn, unheard
from workbench.survey.boreholes import holes_of
from workbench.survey.ground import Ground, has_elevations, settle_stations, with_depths_below
from workbench.survey.matching import match_traces
from workbench.survey.positions import (
    ROLES,
    coordinate,
    ground_above,
)

HEIGHTS = ["source_z", "receiver_z"]
_LEVELS = [*HEIGHTS, "source_depth", "receiver_depth"]
_POSITIONS = ["source_x", "receiver_x", *_LEVELS]
Water = tuple[float | None, float]
"""The level in m, or None for no water, and the velocity in m/s."""


def blank_unknown(stations: pd.DataFrame, files: ArrayLike) -> pd.DataFrame:
    """A copy with NaN elevations for each file that has the ground at zero throughout."""
    raised = (ground_above(stations, "source") != 0) | (ground_above(stations, "receiver") != 0)
    known = np.isin(files, np.unique(np.asarray(files)[raised]))
    return stations.assign(**{name: stations[name].where(known) for name in HEIGHTS})


def filled(stations: pd.DataFrame) -> pd.DataFrame:
    """A copy in which unknown ground is at zero, as files have it."""
    return stations.assign(
        source_z=stations.source_z.fillna(0.0 - stations.source_depth),
        receiver_z=stations.receiver_z.fillna(0.0 - stations.get("receiver_depth", 0.0)),
    )


def settle_survey(
    headers: pd.DataFrame,
    loose: pd.DataFrame,
    imported: pd.DataFrame,
    topography: Ground | None,
    water: Water,
    warn: Warn,
) -> tuple[pd.DataFrame, pd.DataFrame, Ground]:
    """Traces and `loose` picks (those with no trace) on one ground, and that ground.

    Elevations come from the topography, else from the headers, else from `imported` picks.
    """
    rows = match_traces(filled(imported), filled(headers))
    twins, twin_traces = imported[rows >= 0], headers.iloc[rows[rows >= 0]]
    headers = _with_imported_depths(headers, twins, twin_traces, warn)
    if _datums_differ(twins, twin_traces, warn):
        loose, imported = loose.assign(source_z=np.nan, receiver_z=np.nan), imported.iloc[:0]

    stations = pd.concat([headers[_POSITIONS], loose[_POSITIONS]], ignore_index=True)
    stations, imported = (
        _with_holes(stations, topography, warn),
        _with_holes(imported, topography, unheard),
    )
    level, velocity = water
    if topography is not None:
        topography = replace(topography, water_level=level, water_velocity=velocity)
        settle_stations(filled(stations), topography, unheard)  # refuses another line's
    known = _known_ground(stations, imported, topography, warn)
    if known is not None and topography is None and level is not None:
        known = replace(known, water_level=level)
    if level is not None and (stations.receiver_z.isna() & (stations.receiver_depth == 0)).any():
        warn("Receivers without elevations are at the water's surface, until put on the bed.")
    stations = filled(stations) if known is None else stations.fillna(known.drape(stations))
    if topography is None:
        ground = Ground.through_stations(stations, level, velocity)
        if not has_elevations(stations):
            lack = (
                "The ground has no elevations, so it"
                if holes_of(stations).paths
                else "There are no elevations, so the ground"
            )
            warn(f"{lack} is flat at z = 0. If it is not, add topography.")
        elif level is not None:
            warn("The bed is taken to run through the receivers. If not, load it as topography.")
    else:
        stations, ground = settle_stations(
            stations, known, warn if has_elevations(stations) else unheard
        )

    def with_heights(table: pd.DataFrame, part: pd.DataFrame) -> pd.DataFrame:
        return table.assign(**{name: part[name].array for name in _LEVELS})

    count = len(headers)
    return with_heights(headers, stations[:count]), with_heights(loose, stations[count:]), ground


def _with_holes(stations: pd.DataFrame, topography: Ground | None, warn: Warn) -> pd.DataFrame:
    """With the depths of stations down holes. Where z is itself a depth, it is no elevation."""
    stations = _with_shared_depths(stations)
    known = stations.dropna(subset=HEIGHTS)
    found = with_depths_below(known, topography, warn)
    if found is known:
        return stations
    if not has_elevations(found):
        found = found.assign(**dict.fromkeys(HEIGHTS, np.nan))
    stations = stations.copy()
    stations.loc[found.index, _LEVELS] = found[_LEVELS]
    return stations


def _with_shared_depths(stations: pd.DataFrame) -> pd.DataFrame:
    """A depth that one row states of a station holds in the rows of other files too."""
    for role in ROLES:
        depth = coordinate(stations, f"{role}_depth")
        if depth.any() and not depth.all():
            place = [stations[f"{role}_{axis}"].to_numpy(float).round(3) for axis in "xz"]
            stated = pd.Series(depth).groupby(place).transform("max").fillna(0.0).to_numpy()
            stations = stations.assign(**{f"{role}_depth": np.where(depth > 0, depth, stated)})
    return stations


def _with_imported_depths(
    headers: pd.DataFrame, twins: pd.DataFrame, twin_traces: pd.DataFrame, warn: Warn
) -> pd.DataFrame:
    buried = (twins.source_depth.to_numpy() > 0) & (holes_of(twin_traces).source < 0)
    depths = twins.source_depth[buried].groupby(twin_traces.source.to_numpy()[buried]).first()
    extra = headers.source.map(depths).fillna(0.0).where(headers.source_depth == 0, 0.0)
    if not extra.any():
        return headers
    warn("The headers give no shot depths; they are taken from the imported picks.")
    return headers.assign(
        source_depth=headers.source_depth + extra, source_z=headers.source_z - extra
    )


def _datums_differ(twins: pd.DataFrame, twin_traces: pd.DataFrame, warn: Warn) -> bool:
    both = twins.receiver_z.notna().to_numpy() & twin_traces.receiver_z.notna().to_numpy()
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
    x, z = _surface_points(stations)
    wanted = np.unique(x[np.isnan(z)])
    x, z = x[~np.isnan(z)], z[~np.isnan(z)]
    if wanted.size and len(imported := imported.dropna(subset=HEIGHTS)):
        more_x, more_z = _surface_points(imported)
        _, first = np.unique(more_x.round(3), return_index=True)
        first = first[~np.isin(more_x[first].round(3), x.round(3))]
        x, z = np.r_[x, more_x[first]], np.r_[z, more_z[first]]
        if topography is None and first.size:
            warn("Stations without elevations take them from the imported picks.")
    if topography is None and x.size == 0:
        return None
    ground = Ground(x, z) if topography is None else topography.extended(x, z)
    low, high = ground.x[[0, -1]]
    if outside := np.count_nonzero((wanted < low - 1e-3) | (wanted > high + 1e-3)):
        warn(
            f"{outside} stations lie beyond the known elevations (x = {low:g} to "
            f"{high:g} m); the ground is taken as level there."
        )
    return ground


def _surface_points(stations: pd.DataFrame) -> tuple[Doubles, Doubles]:
    """The x and z of each row's receiver and shot point, in the order of the rows."""
    return (
        np.c_[stations.receiver_x, stations.source_x].ravel(),
        np.c_[ground_above(stations, "receiver"), ground_above(stations, "source")].ravel(),
    )
